"""A comparison of scenarios and stored runs: its words, and its page."""
