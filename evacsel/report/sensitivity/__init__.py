"""The sensitivity of an answer to its inputs: its words, its figures and its page."""
