"""A plan's id in another run, where shut roads may have amended it."""

from collections.abc import Collection

from evacsel.network.plans.kinds import AMENDED


def find_counterpart(name: str, others: Collection[str]) -> str:
    """Find the id that a plan has among others, where it may be amended or whole. "": none."""
    whole = name.removesuffix(AMENDED)
    return next((each for each in (whole + AMENDED, whole) if each in others), "")
