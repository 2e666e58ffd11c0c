"""Whether an order for one hazard would do harm if the hazard came from another side."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from evacsel.analysis.fresh_days import estimate_day_effort, vary
from evacsel.analysis.risk import Risk, assess_risks, is_clearly_better
from evacsel.core.effort import count_affordable
from evacsel.io.hazard.options import HazardOptions
from evacsel.network.compass import EIGHT_POINTS
from evacsel.parallel.work import Work
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.hazard import HazardCase

_SECONDS = 0.4  # of effort for each side, which sets its number of days
_FEWEST_DAYS = 8
_MOST_DAYS = 200


@dataclass(frozen=True)
class Side:
    """A plan and the reference, on the same fresh days, under a hazard from one side."""

    side: str  # a point of the compass, or "" for one of the scenario's cases that has none
    case: str  # the name of the scenario's own case, or "" if it has none from there
    plan: Risk
    reference: Risk
    days: int

    @property
    def does_harm(self) -> bool:
        """Whether the plan loses more people than the reference, by more than chance explains."""
        assert self.plan.losses
        fewer = self.plan.losses.fewer
        is_sure = fewer.mean + fewer.half_width < 0
        return is_sure and is_clearly_better(self.reference, self.plan, float("inf"))


def name_sides(simulator: PlanSimulator) -> dict[str, str]:
    """The side from which each of the hazard's cases comes, by its name. "": it has none."""
    if not simulator.model.hazard:
        return {}
    from evacsel.io.hazard.fronts import find_side

    table = simulator.scenario.document.hazard
    can_turn = table.fronts or table.known_kind != "water"  # a flood comes from where the water is
    sides = {
        case.name: find_side(simulator.network, case) if can_turn else None
        for case in simulator.model.hazard.cases
    }
    return {name: "" if side is None else EIGHT_POINTS[side] for name, side in sides.items()}


def assess_sides(simulator: PlanSimulator, name: str, seed: int, work: Work) -> tuple[Side, ...]:
    """Try a plan under each of several cases alone, and from each side that has no case."""
    hazard = simulator.model.hazard
    if not hazard or name == simulator.reference.id:
        return ()
    effort = estimate_day_effort(simulator, 2)
    days = count_affordable(_SECONDS, effort, fewest=_FEWEST_DAYS, most=_MOST_DAYS)
    found = []
    for side, own, case in _list_cases(simulator):
        model = replace(simulator.model, hazard=replace(hazard, cases=(case,)))
        part = work.section(("side", side, own)).called(f"A hazard from elsewhere ({own or side})")
        risks = assess_risks(vary(simulator, [name], model=model), [name], seed, part, days=days)
        found.append(Side(side, own, risks.plans[0], risks.reference, days))
    return tuple(found)


def _list_cases(simulator: PlanSimulator) -> Iterator[tuple[str, str, HazardCase]]:
    from evacsel.io.hazard.fronts import make_front, turn_case

    assert simulator.model.hazard
    network, document = simulator.network, simulator.scenario.document
    cases = {case.name: case for case in simulator.model.hazard.cases}
    sides = name_sides(simulator)
    if len(cases) > 1:
        yield from ((sides[name], name, case) for name, case in cases.items())
    first = next((cases[name] for name, side in sides.items() if side), None)
    options = HazardOptions(kind="fire", for_walkers=bool(first and first.stretches))
    for number, side in enumerate(EIGHT_POINTS):
        if first and side not in sides.values():
            if fronts := document.hazard.fronts:
                case = make_front(side, network, number, fronts.speed, fronts.distance, options)
            else:
                case = turn_case(network, first, number, options)
            yield side, "", case
