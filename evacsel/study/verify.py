"""Plans driven in an outside simulator, beside our own times."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import NamedTuple

from evacsel.analysis.models import get_abilities
from evacsel.core.errors import ArgumentError, InputError, suggest
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.network.plans import NO_PLAN
from evacsel.outside.case import Case
from evacsel.outside.registry import SIMULATORS
from evacsel.outside.simulator import OutsideSimulator, OutsideTimes, summarise
from evacsel.parallel.work import Work
from evacsel.planning.plan_set import require_evacuation
from evacsel.planning.preparation import prepare_evacuation
from evacsel.scenario.scenario import Scenario
from evacsel.study.handover import Handover

_OWN_PLANS = 2  # that are verified if none is named
_MEASURED: dict[str, Callable[[OutsideTimes], float | None]] = {
    "p90": lambda times: times.p90,
    "clearance": lambda times: None if times.unfinished else times.clearance,
}


@dataclass(frozen=True)
class VerifiedPlan:
    """One plan's times in our model, and in each run of the outside simulator."""

    id: str
    ours: OutsideTimes
    runs: tuple[OutsideTimes, ...]

    @property
    def theirs(self) -> OutsideTimes:
        """The runs' mean times, with the most teleports and unfinished trips of any run."""
        return OutsideTimes(
            p90=_average([run.p90 for run in self.runs]),
            clearance=fmean(run.clearance for run in self.runs),
            vehicles=self.runs[0].vehicles,
            unfinished=max(run.unfinished for run in self.runs),
            teleports=max(run.teleports for run in self.runs),
        )


class Gain(NamedTuple):
    """The share of a time with no plan that a plan saves. None: a time is never reached."""

    ours: float | None
    theirs: float | None
    low: float | None = None  # the 95% interval of theirs, over two seeds or more
    high: float | None = None


@dataclass(frozen=True)
class Verification:
    """A second opinion on some plans."""

    scenario: Scenario
    simulator: str  # its name in the registry
    title: str
    version: str
    seeds: tuple[int, ...]
    plans: tuple[VerifiedPlan, ...]
    warnings: tuple[str, ...]  # what the outside simulator could not be given
    no_plan: VerifiedPlan | None = None  # what gains are over; only the traffic model has it

    def compute_gains(self, plan: VerifiedPlan) -> dict[str, Gain] | None:
        """A plan's gain over no plan, in the 90% time and in the time until all are safe."""
        base = self.no_plan
        if base is None or plan.id == base.id:
            return None
        return {
            name: compute_gain(
                [get(times) for times in (base.ours, *base.runs)],
                [get(times) for times in (plan.ours, *plan.runs)],
            )
            for name, get in _MEASURED.items()
        }


def verify_plans(
    scenario: Scenario,
    simulator: str,
    plan_ids: Sequence[str] = (),
    *,
    runs: int = 1,
    on_progress: ProgressCallback = no_progress,
) -> Verification:
    """Drive plans at mean conditions in an outside simulator, `runs` times each.

    Without `plan_ids`, these are the best of the planner's own plans, `nearest`, and in the
    traffic model `no-plan`. That one is then driven even if it is not named, for the gains. The
    runs' seeds count up from the scenario's.
    """
    name = simulator.lower()
    if name not in SIMULATORS:
        raise ArgumentError("with", f" {simulator}: no such simulator. {suggest(name, SIMULATORS)}")
    outside = SIMULATORS[name]
    version = outside.find_version()
    ids = list(dict.fromkeys(plan_ids)) or _choose_plans(scenario, on_progress)
    handover = Handover(scenario, ids, on_progress)
    seeds = tuple(scenario.document.selection.seed + run for run in range(runs))
    warnings = list(handover.warnings)

    def verify(plan_id: str) -> VerifiedPlan:
        ours, case = handover.make_case(plan_id)
        warnings.extend([*case.warnings, *outside.list_warnings(case)])
        theirs = _drive(outside, case, seeds, f"{outside.title} drives {plan_id}", on_progress)
        return VerifiedPlan(plan_id, ours, theirs)

    plans = {plan_id: verify(plan_id) for plan_id in ids}
    no_plan = None
    if get_abilities(require_evacuation(scenario).model).drivers:
        try:
            no_plan = plans.get(NO_PLAN.id) or verify(NO_PLAN.id)
        except InputError as error:  # free drivers need far more of UXsim's memory
            warnings.append(f"There are no gains, since no-plan cannot be driven. {error}")
    unique = tuple(dict.fromkeys(warnings))
    return Verification(
        scenario, name, outside.title, version, seeds, tuple(plans.values()), unique, no_plan
    )


def compute_gain(before: Sequence[float | None], after: Sequence[float | None]) -> Gain:
    """The gain between two lists of our time and each seed's, by the ratio of paired means."""
    from scipy.special import stdtrit

    ours = 1 - after[0] / before[0] if before[0] and after[0] is not None else None
    pairs = [(a, b) for a, b in zip(before[1:], after[1:], strict=True) if a and b is not None]
    if len(pairs) < len(before) - 1:
        return Gain(ours, None)
    base = fmean(a for a, _ in pairs)
    ratio = fmean(b for _, b in pairs) / base
    if len(pairs) == 1:
        return Gain(ours, 1 - ratio)
    error = stdev(b - ratio * a for a, b in pairs) / base / len(pairs) ** 0.5
    half_width = float(stdtrit(len(pairs) - 1, 0.975)) * error
    return Gain(ours, 1 - ratio, 1 - ratio - half_width, 1 - ratio + half_width)


def _choose_plans(scenario: Scenario, on_progress: ProgressCallback) -> list[str]:
    evacuation = require_evacuation(scenario)
    references = get_abilities(evacuation.model).built_in_plans
    own = [plan.id for plan in evacuation.own_plans if plan.id not in references]
    if len(own) > _OWN_PLANS:
        plans = prepare_evacuation(scenario, Work(on_progress=on_progress), needed=own)
        engine = plans.quickest_engine
        scores: dict[str, tuple[int, float]] = {}
        for plan_id in own:
            on_progress("Choosing plans", len(scores), len(own))
            outcome = engine.simulate(plans.position[plan_id], engine.mean_conditions())
            scores[plan_id] = outcome.people - outcome.evacuated, outcome.clearance
        own = sorted(own, key=scores.__getitem__)[:_OWN_PLANS]
    return [*own, *references]


def _drive(
    outside: OutsideSimulator,
    case: Case,
    seeds: Sequence[int],
    what: str,
    on_progress: ProgressCallback,
) -> tuple[OutsideTimes, ...]:
    runs: list[OutsideTimes] = []
    count = len(case.vehicles)

    def on_arrivals(arrived: int) -> None:
        on_progress(what, len(runs) * count + arrived, len(seeds) * count)

    on_arrivals(0)
    for seed in seeds:
        runs.append(summarise(case, outside.drive(case, seed, on_arrivals)))
    return tuple(runs)


def _average(minutes: Sequence[float | None]) -> float | None:
    known = [value for value in minutes if value is not None]
    return fmean(known) if len(known) == len(minutes) else None
