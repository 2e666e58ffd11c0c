"""The search from end to end: climb, drop what is worth nothing, and keep the plans that differ."""

from collections.abc import Iterator
from random import Random

import numpy as np

from evacsel.core.effort import count_affordable
from evacsel.network.plans import Measure, Plan
from evacsel.network.plans.kinds import KINDS
from evacsel.network.plans.plan import Step
from evacsel.parallel.work import ALONE, Work
from evacsel.planning.measure_search.climbing import Climb
from evacsel.planning.measure_search.pruning import Pruner, is_worse
from evacsel.planning.measure_search.racing import Racetrack
from evacsel.planning.measure_search.restraints import lift_restraints
from evacsel.planning.measure_search.space import SearchSpace
from evacsel.planning.measure_search.trials import TrialRunner

# The work grows with a simulation's effort, but more slowly: it is 90 s of one core at 20 ms.
_SECONDS = 90.0
_AT_EFFORT = 0.02
_MOST_SECONDS = 300.0
_FEWEST_TRIALS = 300
_MOST_TRIALS = 6000

_CLIMBING_SHARE = 0.75  # of the trials; the rest are for pruning and for the last comparison
_MOST_CLIMBS = 4
_MOST_RIVALS = 10
_LEAST_DIFFERENCE = 0.25  # the share of two plans' measures that only one of them has


def search(space: SearchSpace, count: int, work: Work = ALONE) -> list[list[Measure]]:
    """Find up to `count` plans that beat no plan and differ from each other, the best first.

    Each is given as its measures, in the order of their worth.
    """
    runner = TrialRunner(space)
    effort = runner.engine.effort
    seconds = min(_SECONDS * (effort / _AT_EFFORT) ** 0.5, _MOST_SECONDS)
    budget = count_affordable(seconds, effort, fewest=_FEWEST_TRIALS, most=_MOST_TRIALS)
    track = Racetrack(runner, budget, work)
    days = int(np.clip(budget // 350, 4, 16))
    pruner = Pruner(track, days)

    ends = _climb(track, int(_CLIMBING_SHARE * budget))
    rivals = [pruner.prune(end) for end in ends]
    for simpler in dict.fromkeys(part for rival in rivals for part in _list_parts(space, rival)):
        if space.allows(simpler) and len(rivals) < _MOST_RIVALS:
            rivals.append(pruner.prune(simpler) if track.spent < 0.9 * budget else simpler)
    rivals = [lift_restraints(track, rival, 4 * days) for rival in dict.fromkeys(rivals)]
    rivals = [rival for rival in dict.fromkeys(rivals) if rival != space.no_plan]

    helpful = _find_helpful(track, rivals, 2 * days)
    chosen: list[Plan] = []
    for rival in sorted(helpful, key=helpful.__getitem__):
        if all(_difference(rival, other) >= _LEAST_DIFFERENCE for other in chosen):
            chosen.append(rival)
    return [pruner.in_order_of_worth(plan) for plan in chosen[:count]]


def _find_helpful(track: Racetrack, rivals: list[Plan], days: int) -> dict[Plan, float]:
    """The plans that clearly beat no plan, each with how much more it scores.

    One that only seems to is judged afresh on more days, since its gain may come on rare ones.
    """
    helpful = {}
    for count in (days, 4 * days):
        if rivals:
            no_plan, *scores = track.compare([track.runner.space.no_plan, *rivals], count)
            better = {
                r: own for r, own in zip(rivals, scores, strict=True) if is_worse(no_plan, own)
            }
            for rival, own in better.items():
                if is_worse(no_plan, own, errors=2):
                    helpful[rival] = float((own - no_plan).mean())
            rivals = [rival for rival in better if rival not in helpful]
    return helpful


def _climb(track: Racetrack, until: int) -> list[Plan]:
    """Climb from no plan. While trials are left, climb again after a few steps at random."""
    space = track.runner.space
    random = Random(1)
    ends = [Climb(track, space.no_plan, random).run(until)]
    while len(ends) < _MOST_CLIMBS and track.spent < until * len(ends) / (len(ends) + 1):
        first = space.no_plan
        for _ in range(len(ends) + 1):
            steps = space.propose_steps(first, track.diagnose(first))
            if steps:
                first = space.change(first, random.choices(list(steps), list(steps.values())))
        ends.append(Climb(track, first, random).run(until))
    return list(dict.fromkeys(ends))


def _list_parts(space: SearchSpace, plan: Plan) -> Iterator[Plan]:
    """The plan with whole kinds of measures left out, for a town that cannot have them all."""
    groups = [[kind for kind in KINDS if kind.is_for_zone == side] for side in (True, False)]
    for kinds in (*groups, *([kind] for kind in reversed(KINDS))):
        if steps := [Step(drop=m.slot) for kind in kinds for m in plan.list_kind(kind)]:
            yield space.change(plan, steps)


def _difference(one: Plan, other: Plan) -> float:
    ours, theirs = ({measure.gist for measure in plan.measures} for plan in (one, other))
    return len(ours ^ theirs) / len(ours | theirs)
