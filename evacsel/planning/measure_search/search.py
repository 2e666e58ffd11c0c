"""The search from end to end: climb, drop what is worth nothing, and keep the plans that differ."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from evacsel.core.effort import count_affordable
from evacsel.network.plans import Measure, Plan
from evacsel.network.plans.kinds import KINDS
from evacsel.network.plans.plan import Step
from evacsel.parallel.work import ALONE, Work
from evacsel.planning.measure_search.climbing import PRICE, Climb
from evacsel.planning.measure_search.pruning import Pruner, is_worse
from evacsel.planning.measure_search.racing import Racetrack
from evacsel.planning.measure_search.restraints import lift_restraints
from evacsel.planning.measure_search.space import SearchSpace
from evacsel.planning.measure_search.trials import TrialRunner

# The work grows with a simulation's effort, but more slowly: it is 45 s of one core at 20 ms.
_SECONDS = 45.0
_AT_EFFORT = 0.02
_MOST_TRIALS = 2400
# A city still has so many trials, or as many as fit into so many seconds, and a county the fewest.
_CITY_TRIALS = 700
_MOST_SECONDS = 300.0
_FEWEST_TRIALS = 375

_CLIMBING_SHARE = 0.6  # of the trials; the rest are for pruning and for the last comparison
_FINALISTS = 6
_MOST_ENDS = 3
_OTHER_IDEA = 0.5
_MOST_RIVALS = 10
_LEAST_DIFFERENCE = 0.25  # the share of two plans' measures that only one of them has


def count_trials(effort: float, *, has_start: bool = False) -> int:
    """Count the replications that a search is given, where each takes `effort` seconds."""
    seconds = min(_SECONDS * (effort / _AT_EFFORT) ** 0.5, _MOST_SECONDS)
    fewest = count_affordable(_MOST_SECONDS, effort, fewest=_FEWEST_TRIALS, most=_CITY_TRIALS)
    trials = count_affordable(seconds, effort, fewest=fewest, most=_MOST_TRIALS)
    return max(_FEWEST_TRIALS // 2, trials // 3) if has_start else trials


def search(
    space: SearchSpace,
    count: int,
    work: Work = ALONE,
    start: Sequence[Plan] = (),
    on_best: Callable[[Plan, float], None] | None = None,
) -> list[list[Measure]]:
    """Find up to `count` plans that beat no plan and differ from each other, the best first.

    Each is given as its measures, in the order of their worth. From the plans of `start`, a third
    of the trials will do. `on_best` hears of each round's leader and its gain.
    """
    runner = TrialRunner(space)
    budget = count_trials(runner.engine.effort, has_start=bool(start))
    track = Racetrack(runner, budget, work)
    days = int(np.clip(budget // 150, 4, 16))
    pruner = Pruner(track, days)

    ranked = Climb(track, start, int(_CLIMBING_SHARE * budget)).run(on_best)
    best, *others = _pick_ends(track, ranked, days)
    rivals = [pruner.prune(best)]
    rivals += [pruner.prune(end) for end in others if track.spent < 0.8 * budget]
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
    if work.executor:  # a county's engine is large
        work.executor.release(runner)
    return [pruner.in_order_of_worth(plan) for plan in chosen[:count]]


def _find_helpful(track: Racetrack, rivals: list[Plan], days: int) -> dict[Plan, float]:
    """The plans that clearly beat no plan, each with how much more it scores.

    One that is in doubt is judged afresh on more days, since its gain may come on rare ones. Where
    the trials are spent, that is only one which seems to help.
    """
    helpful = {}
    for count in (days, 4 * days):
        if rivals:
            no_plan, *scores = track.compare([track.runner.space.no_plan, *rivals], count)
            can_spare = track.spent + 4 * days * (1 + len(rivals)) <= track.budget
            doubtful = []
            for rival, own in zip(rivals, scores, strict=True):
                if is_worse(no_plan, own, errors=2):
                    helpful[rival] = float((own - no_plan).mean())
                elif is_worse(no_plan, own) or (can_spare and not is_worse(own, no_plan, errors=2)):
                    doubtful.append(rival)
            rivals = doubtful
    return helpful


def _pick_ends(track: Racetrack, ranked: Sequence[Plan], days: int) -> list[Plan]:
    """The best of the climb's plans on new days, and then the best that differ from it."""
    finalists = ranked[:_FINALISTS]
    prices = [1 + PRICE * len(plan.measures) for plan in finalists]
    ends = [finalists[int((track.compare(finalists, days).mean(axis=1) * prices).argmin())]]
    for plan in ranked[: ranked.index(track.runner.space.no_plan)]:
        if len(ends) < _MOST_ENDS and all(_difference(plan, end) >= _OTHER_IDEA for end in ends):
            ends.append(plan)
    return ends


def _list_parts(space: SearchSpace, plan: Plan) -> Iterator[Plan]:
    """The plan with whole kinds of measures left out, for a town that cannot have them all."""
    groups = [[kind for kind in KINDS if kind.is_for_zone == side] for side in (True, False)]
    for kinds in (*groups, *([kind] for kind in reversed(KINDS))):
        if steps := [Step(drop=m.slot) for kind in kinds for m in plan.list_kind(kind)]:
            yield space.change(plan, steps)


def _difference(one: Plan, other: Plan) -> float:
    ours, theirs = ({measure.gist for measure in plan.measures} for plan in (one, other))
    return len(ours ^ theirs) / len(ours | theirs)
