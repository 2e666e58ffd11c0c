"""Lifting the measures that hold a zone back for no better reason than a time.

Times are of those who leave, and a refuge is near. So a plan can shorten them without making
anyone safer: by holding a zone in the hazard's path, leaving a slow one untold, or sending one to
a refuge. Each such measure must therefore earn its place by a figure that it cannot flatter.
"""

from evacsel.network.plans import Measure, Plan
from evacsel.network.plans.plan import Step
from evacsel.planning.measure_search.pruning import is_worse
from evacsel.planning.measure_search.racing import Racetrack
from evacsel.planning.measure_search.space import SearchSpace
from evacsel.planning.measure_search.trials import Figure, count_tolls, time_the_endangered


def lift_restraints(track: Racetrack, plan: Plan, days: int) -> Plan:
    """Take away each restraint that does not clearly help those in danger, on so many days."""
    space = track.runner.space
    for measure in reversed(plan.measures):
        if figure := _choose_figure(space, measure):
            freer = space.change(plan, [Step(drop=measure.slot)])
            restrained, free = track.compare([plan, freer], days, figure)
            if not is_worse(free, restrained, errors=2):
                return lift_restraints(track, freer, days)  # the others may have rested on it
    return plan


def _choose_figure(space: SearchSpace, measure: Measure) -> Figure | None:
    """The figure that a measure must improve, if the score is not enough."""
    restraint = measure.get_restraint(space.terrain)
    if restraint and space.threatens(measure):
        return count_tolls
    return time_the_endangered if restraint == "no order" else None
