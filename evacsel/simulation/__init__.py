"""Conditions, equilibrium loads, movement, outcome: one evacuation."""
