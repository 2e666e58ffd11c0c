"""Choose the best evacuation plans by simulation, and know how sure the choice is."""

__version__ = "0.1.0"
