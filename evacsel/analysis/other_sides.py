"""Whether an order for one hazard would do harm if the hazard came from another side."""

from dataclasses import dataclass, replace

from evacsel.analysis.fresh_days import Series, Variant, vary
from evacsel.analysis.precision import allow_days, take_sample
from evacsel.analysis.risk import Risk, is_clearly_better, summarise_risks
from evacsel.io.hazard.options import HazardOptions
from evacsel.network.compass import EIGHT_POINTS
from evacsel.parallel.work import Work
from evacsel.scenario.plan_simulator import PlanSimulator

_SECONDS = 0.4  # of effort for each side, which limits its days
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
    sides = name_sides(simulator)
    variants = [_FromSide(name, side, case) for case, side in sides.items() if len(sides) > 1]
    if model_case := next((case for case, side in sides.items() if side), None):
        others = (side for side in EIGHT_POINTS if side not in sides.values())
        variants += [_FromSide(name, side, model_case, is_turned=True) for side in others]
    if not variants:
        return ()
    pairs = [(Series(name, each), Series(simulator.reference.id, each)) for each in variants]
    allowance = allow_days(simulator, _SECONDS, 2, most=_MOST_DAYS)
    sample = take_sample(simulator, pairs, allowance, seed, work.called("A hazard from elsewhere"))
    found = []
    for each in variants:
        risks = summarise_risks(simulator, [name], sample, each)
        case = "" if each.is_turned else each.case
        found.append(Side(each.side, case, risks.plans[0], risks.reference, sample.days))
    return tuple(found)


@dataclass(frozen=True)
class _FromSide(Variant):
    """One of the hazard's cases alone, or one like it from another side."""

    plan: str
    side: str
    case: str
    is_turned: bool = False

    def apply(self, simulator: PlanSimulator) -> PlanSimulator:
        from evacsel.io.hazard.fronts import make_front, turn_case

        hazard, network = simulator.model.hazard, simulator.network
        assert hazard
        case = next(each for each in hazard.cases if each.name == self.case)
        if self.is_turned:
            options = HazardOptions(kind="fire", for_walkers=bool(case.stretches))
            number = EIGHT_POINTS.index(self.side)
            if fronts := simulator.scenario.document.hazard.fronts:
                speed = fronts.speed * simulator.scenario.document.hazard.speed
                distance = fronts.distance
                case = make_front(self.side, network, number, speed, distance, options)
            else:
                case = turn_case(network, case, number, options)
        model = replace(simulator.model, hazard=replace(hazard, cases=(case,)))
        return vary(simulator, [self.plan], model=model)
