"""The start, the run and the dialogs."""
