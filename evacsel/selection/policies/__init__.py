"""Sampling policies, one a file. `evacsel.selection.dispatch` says what a file provides."""
