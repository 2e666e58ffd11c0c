"""A TOML file, validated once, becomes a problem: alternatives and a way to replicate one."""
