"""Plans as lists of measures. Each kind of measure has one file, and `kinds.py` lists them."""

from evacsel.network.plans.plan import NO_PLAN, Measure, Plan
from evacsel.network.routes import FreeOrder, Opening, Route

__all__ = ["NO_PLAN", "FreeOrder", "Measure", "Opening", "Plan", "Route"]
