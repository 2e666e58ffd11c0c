"""Choosing a few alternatives that between them cover weighted cases. See docs/regret.md."""
