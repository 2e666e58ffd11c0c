"""The commands. Each declares its flags, under the names of its function's keywords."""
