"""What a scenario holds, and what is doubtful in it, before anything is selected."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from evacsel.analysis.models import get_abilities
from evacsel.core.errors import InputError
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.network.limits import MAX_TICKS
from evacsel.network.plans import Plan
from evacsel.network.roads import Network
from evacsel.parallel.work import Work
from evacsel.planning.bound import compute_clearance_bound, explain_missing_bound
from evacsel.planning.plan_set import PlanSet, gather_plans
from evacsel.planning.preparation import prepare_problem
from evacsel.scenario.problem import SCORE
from evacsel.scenario.scenario import Evacuation, Scenario
from evacsel.scenario.selection_settings import choose_policy, resolve_settings
from evacsel.selection.catalog import look_up_policy
from evacsel.simulation.outcome import too_long
from evacsel.simulation.registry import create_engine, find_engine

_NEAR = 0.5  # of the limit, beyond which a slow day may pass it


@dataclass(frozen=True)
class CheckResult:
    """What a check has found."""

    scenario: Scenario
    alternatives: int
    warnings: tuple[str, ...]
    plans: PlanSet | None = None  # None, like the rest, for a synthetic scenario
    bound: float | None = None
    no_bound: str | None = None  # why there is none
    trial: tuple[str, float] | None = None  # an alternative, and what a [simulator] gave for it


def check(scenario: Scenario, on_progress: ProgressCallback = no_progress) -> CheckResult:
    """Check a loaded scenario. Loading has refused what cannot run at all.

    The traffic model's search is left for `run`. The paper's is done here, and kept for it.
    """
    warnings = [*scenario.warnings, *_check_policies(scenario)]
    if scenario.document.simulator:
        return _try_simulator(scenario, warnings, on_progress)
    if (evacuation := scenario.evacuation) is None:
        from evacsel.scenario.synthetic import SyntheticProblem

        return CheckResult(scenario, len(SyntheticProblem(scenario).ids), tuple(warnings))
    bound = compute_clearance_bound(evacuation)
    with _naming(scenario):
        _check_tick_bound(evacuation, bound)
    no_bound = explain_missing_bound(evacuation)

    if bound is None and no_bound is None:
        no_bound = "no routing gets everyone to a shelter"
        warnings.append(f"{scenario.name}: {_why_stranded(evacuation)}")
    elif (room := _count_places(evacuation.network)) is not None:
        most = evacuation.model.count_most_people(evacuation.network)
        if evacuation.network.people <= room < most:
            warnings.append(
                f"{scenario.name}: the shelters have {room:,} places, and the range of "
                f"people.scale goes up to {most:,} people. So on some days they are all full."
            )
    needed = () if get_abilities(evacuation.model).streets else None
    plans = gather_plans(scenario, Work(on_progress=on_progress), needed=needed)
    warnings += plans.warnings
    with _naming(scenario):
        slow = _check_ticks(evacuation, tuple(plans.by_id.values()), on_progress)
    warnings += [f"{scenario.name}: {warning}" for warning in slow]
    return CheckResult(scenario, len(plans.plans), tuple(warnings), plans, bound, no_bound)


@contextmanager
def _naming(scenario: Scenario) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{scenario.name}: {error}") from None


def _try_simulator(
    scenario: Scenario, warnings: list[str], on_progress: ProgressCallback
) -> CheckResult:
    """Simulate the first replication twice, to see that it works and that it repeats."""
    problem = prepare_problem(scenario)
    settings = resolve_settings(problem)
    outcomes = []
    for done in range(2):
        on_progress("Trying the simulator", done, 2)
        row = problem.replicate(settings.seed, [0], [0], common=settings.common)[0]
        outcomes.append(float(row[SCORE]))
    if outcomes[0] != outcomes[1]:
        warnings.append(
            f"{scenario.origins.place('simulator')} gave {outcomes[0]} and then {outcomes[1]} for "
            "the same seed, so runs will not repeat. Take all chance from the generator or the "
            "seed that it is given."
        )
    trial = problem.ids[0], outcomes[0]
    return CheckResult(scenario, len(problem.ids), tuple(warnings), trial=trial)


def _check_policies(scenario: Scenario) -> list[str]:
    """Refuse unknown policies, and return the notes on the experiment's ambiguous ones."""
    document = scenario.document
    place = scenario.origins.place
    problems: list[str] = []
    notes = []
    try:
        choose_policy(scenario)
    except InputError as error:
        problems += error.problems
    for spelling in filter(None, document.experiment.policies or ()):
        try:
            match = look_up_policy(
                spelling, prefer_title=True, place=place("experiment", "policies")
            )
        except InputError as error:
            problems += error.problems
        else:
            notes += [match.note] if match.note else []
    if problems:
        raise InputError(*problems)
    return notes


def _count_places(network: Network) -> int | None:
    """The places of all the shelters, or None if any has room for everyone."""
    places = [network.nodes[shelter].places for shelter in network.shelters]
    return None if None in places else sum(filter(None, places))


def _why_stranded(evacuation: Evacuation) -> str:
    network = evacuation.network
    if (room := _count_places(network)) is not None and room < network.people:
        return (
            f"the shelters have {room:,} places for {network.people:,} people, so every plan "
            f"strands at least {network.people - room:,}. Add places or a shelter."
        )
    return (
        "some people can reach no shelter with room, so every plan strands them. "
        "Check the closures and the shelters' places."
    )


def _check_tick_bound(evacuation: Evacuation, bound: float | None) -> None:
    """Refuse a scenario whose lower bound is past the limit already."""
    if bound is not None and bound / evacuation.model.step > MAX_TICKS:
        raise too_long(evacuation.model)


def _check_ticks(
    evacuation: Evacuation, plans: Sequence[Plan], on_progress: ProgressCallback
) -> list[str]:
    """Refuse plans that pass the limit at mean conditions, and warn of one that comes near it.

    They are simulated only where they might, which spares most checks the compiling.
    """
    network = evacuation.network
    model = evacuation.model
    if _overestimate_ticks(evacuation, plans) < _NEAR * MAX_TICKS:
        return []
    engine = create_engine(network, model, plans, find_engine(model, "quickest").name)
    ticks = {}
    for position, plan in enumerate(plans):
        on_progress("Plans at mean conditions", position, len(plans))
        try:
            outcome = engine.simulate(position, engine.mean_conditions())
        except InputError as error:
            raise InputError(f"plan '{plan.id}': {error}") from None
        ticks[plan.id] = outcome.clearance / model.step
    slowest = max(ticks, key=ticks.__getitem__)
    if ticks[slowest] < _NEAR * MAX_TICKS:
        return []
    return [
        f"plan '{slowest}' takes {ticks[slowest]:,.0f} ticks at mean conditions, so a slow day "
        f"may pass the limit of {MAX_TICKS:,} and stop a run. Set a longer model.step."
    ]


def _overestimate_ticks(evacuation: Evacuation, plans: Sequence[Plan]) -> float:
    """As if all waited to the last, and then went along every link and queued for the narrowest."""
    network = evacuation.network
    model = evacuation.model
    waits = [start for plan in plans for measure in plan.measures for start in measure.starts]
    ready = [minute for group in model.all_groups for minute, _ in model.curve_of(group)]
    reopenings = [closure.until for closure in model.closures if closure.until < math.inf]
    narrowest = network.capacities.min(initial=math.inf) * (1 - model.traffic.background)
    narrowest *= math.prod(closure.capacity for closure in model.closures if closure.capacity)
    moving = (network.times.sum() + network.people / narrowest) * max(model.slowdown, 1)
    if speeds := [group.speed for group in model.groups if group.mode == "walk"]:
        metres = sum(link.length or 0 for link in network.links + network.footways)
        least = min((link.capacity for link in network.footways), default=math.inf)
        moving += 0.06 * metres / min(speeds) + network.people / least
    minutes = sum(max(each, default=0) for each in (waits, ready, reopenings)) + moving
    return float(minutes / model.step + len(network.links))  # a link's time is rounded up
