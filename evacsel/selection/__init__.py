"""Choosing the best few of many alternatives from noisy replications."""
