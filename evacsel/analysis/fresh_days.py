"""Simulating plans, and variants of their scenario, on days that took no part in choosing them.

A plan is chosen partly because its replications were lucky, so those would flatter it. The fresh
days of a seed are numbered, and day n is the same for every plan, variant and figure. Each day is
played once for each stratum of the closures, and the strata are weighted by their chances.

Days are kept in the work's journal by plan and variant, and not by the figure that asked for them.
So figures share their days, and a stored run does not play them again.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.day_details import DayDetails, dump_details, load_details
from evacsel.analysis.models import get_abilities
from evacsel.core import streams
from evacsel.core.effort import count_affordable
from evacsel.core.errors import InputError
from evacsel.parallel.work import Work
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.conditions import list_strata
from evacsel.simulation.outcome import Outcome, Replications

Floats = NDArray[np.float64]

_SECONDS_A_JOB = 0.1
_LONGEST_JOB = 4  # times the usual


@dataclass(frozen=True)
class Variant:
    """A change to a scenario or its plans, which each worker makes for itself.

    A subclass has a few small fields, since they are sent with each job and are a journal's key.
    """

    may_fail: ClassVar[bool] = False  # whether it is left out if it passes a limit of the model

    @property
    def adds_people(self) -> bool:
        """Whether a day can lose more people than the scenario has."""
        return False

    def apply(self, simulator: PlanSimulator) -> PlanSimulator:
        """Make the changed simulator."""
        return simulator

    def scale_capacities(self, simulator: PlanSimulator) -> Floats | float:
        """Give the factor on each link's drawn capacity."""
        return 1.0


AS_ASSUMED = Variant()
# Only the last, since a county's engine is large.
_applied: WeakKeyDictionary[PlanSimulator, tuple[Variant, PlanSimulator]] = WeakKeyDictionary()


class Series(NamedTuple):
    """The fresh days of one plan under one variant."""

    plan: str  # its id in the changed simulator
    variant: Variant = AS_ASSUMED


class _Piece(NamedTuple):
    """What the journal keeps under one key."""

    seed: int
    series: Series
    days: range
    form: str  # "times", "p90" (with the 90% time too) or "details"


def derive_fresh_seed(seed: int) -> int:
    """Derive the seed of days that the selection with this seed never saw."""
    return int(streams.stream(seed, streams.FRESH, 0, 0))


def list_weights(simulator: PlanSimulator) -> Floats:
    """List the weights of a day's strata, which add up to 1."""
    return np.array([stratum.weight for stratum in list_strata(simulator.model)])


def estimate_day_effort(simulator: PlanSimulator, plans: int = 1) -> float:
    """Estimate the seconds that so many plans take for one day."""
    return simulator.quickest_engine.effort * plans * len(list_strata(simulator.model))


def vary(simulator: PlanSimulator, ids: Sequence[str], **changes: Any) -> PlanSimulator:
    """Make a simulator of some plans and the reference, with another `model` or `network`."""
    scenario = simulator.scenario
    assert scenario.evacuation
    scenario = replace(scenario, evacuation=replace(scenario.evacuation, **changes))
    return PlanSimulator(scenario, tuple(map(simulator.find_plan, ids)), simulator.reference)


def apply_variant(simulator: PlanSimulator, variant: Variant) -> PlanSimulator:
    """Return the simulator of a variant."""
    if variant == AS_ASSUMED:
        return simulator
    last = _applied.get(simulator)
    if last is None or last[0] != variant:
        if (changed := variant.apply(simulator)) is simulator:
            return simulator
        last = _applied[simulator] = variant, changed
    return last[1]


def replicate_days(
    simulator: PlanSimulator,
    ids: Sequence[str],
    seed: int,
    days: int,
    work: Work,
    *,
    with_p90: bool = True,
) -> dict[str, Replications]:
    """Give each plan's figures by [day, stratum]."""
    wanted = dict.fromkeys(map(Series, ids), days)
    found = replicate_series(simulator, wanted, seed, work, with_p90=with_p90)
    return {series.plan: own for series, own in found.items()}


def replicate_series(
    simulator: PlanSimulator,
    wanted: Mapping[Series, int],
    seed: int,
    work: Work,
    *,
    with_p90: bool = True,
) -> dict[Series, Replications]:
    """Give the figures of so many days of each series, by [day, stratum].

    A series is left out if its variant may fail, and does.
    """
    # The traffic model has the 90% time at no cost.
    form = "p90" if with_p90 or get_abilities(simulator.model).drivers else "times"
    days = {series: range(count) for series, count in wanted.items()}
    return {
        series: Replications(*np.concatenate(pieces).transpose(2, 0, 1))
        for series, pieces in _gather(simulator, days, seed, form, work).items()
    }


def detail_days(
    simulator: PlanSimulator, ids: Sequence[str], seed: int, days: Sequence[int], work: Work
) -> dict[str, list[DayDetails]]:
    """Give each plan's details, for each stratum of each day in turn."""
    weights = list_weights(simulator).tolist()
    found = _gather(simulator, dict.fromkeys(map(Series, ids), days), seed, "details", work)
    return {
        series.plan: [
            load_details(data, weight)
            for piece in pieces
            for day in piece
            for data, weight in zip(day, weights, strict=True)
        ]
        for series, pieces in found.items()
    }


def _gather(
    simulator: PlanSimulator,
    wanted: Mapping[Series, Sequence[int]],
    seed: int,
    form: str,
    work: Work,
) -> dict[Series, list[Any]]:
    """Each series' pieces in order, from the journal or else from the workers."""
    effort = estimate_day_effort(simulator)
    by_day = get_abilities(simulator.model).drivers  # the paper's model's days are too quick
    size = 1 if by_day else count_affordable(_SECONDS_A_JOB, effort + 1e-3 * (form == "details"))
    pieces = {
        series: [_Piece(seed, series, run, form) for run in _cut_into_runs(days, size)]
        for series, days in wanted.items()
    }
    data = {piece: work.journal.recall(piece) for own in pieces.values() for piece in own}
    missing = [piece for piece, found in data.items() if found is None]
    done, total = 0, sum(len(piece.days) for piece in missing)
    if work.executor and by_day:
        work.executor.expect(total * effort)
    jobs = list(_make_jobs(missing, size * effort, work.executor.count if work.executor else 1))
    for job, results in zip(jobs, work.map(_play, simulator, jobs), strict=True):
        for piece, (figures, details) in zip(job, results, strict=False):
            data[piece] = details or figures
            if details:
                work.journal.keep(piece, details.copy)
            if by_day or not details:
                work.journal.keep(piece._replace(form="p90") if details else piece, figures.copy)
        done += sum(len(piece.days) for piece in job)
        work.on_progress("Fresh replications", done, total)
    found = {series: [data[piece] for piece in own] for series, own in pieces.items()}
    return {series: own for series, own in found.items() if None not in own}


def _cut_into_runs(days: Sequence[int], most: int) -> list[range]:
    if isinstance(days, range):
        return [days[first : first + most] for first in range(0, len(days), most)]
    return [range(day, day + 1) for day in days]


def _make_jobs(pieces: list[_Piece], effort: float, workers: int) -> Iterator[list[_Piece]]:
    """A variant needs an engine of its own, so it goes to as few workers as keep all busy."""
    by_variant = defaultdict(list)
    for piece in pieces:
        by_variant[piece.series.variant].append(piece)
    least = count_affordable(_SECONDS_A_JOB, effort, most=max(1, len(pieces) // (2 * workers)))
    for variant, own in by_variant.items():
        size = least
        if variant != AS_ASSUMED:
            size = max(least, min(len(pieces) // (3 * workers), _LONGEST_JOB * least))
        yield from (own[first : first + size] for first in range(0, len(own), size))


def _play(simulator: PlanSimulator, pieces: list[_Piece]) -> list[tuple[list[Any], list[Any]]]:
    """Give each piece's figures[day][stratum][field of `Replications`], and its details."""
    variant = pieces[0].series.variant
    try:
        varied, factors = apply_variant(simulator, variant), variant.scale_capacities(simulator)
        if pieces[0].form == "details":
            return [_detail(varied, piece) for piece in pieces]
        return [_replicate(varied, factors, piece) for piece in pieces]
    except InputError:
        if variant.may_fail:
            return []
        raise


def _replicate(
    simulator: PlanSimulator, capacity_factors: Floats | float, piece: _Piece
) -> tuple[list[Any], list[Any]]:
    engine = simulator.quickest_engine
    capacity = engine.distributions.capacity.copy()
    capacity[:, 0] *= capacity_factors
    by_stratum = [
        engine.replicate(
            derive_fresh_seed(piece.seed),
            np.full(len(piece.days), simulator.position[piece.series.plan]),
            np.array(piece.days),
            common=True,
            distributions=stratum.apply_to(engine.distributions._replace(capacity=capacity)),
            with_p90=piece.form == "p90",
        )
        for stratum in list_strata(simulator.model)
    ]
    return np.array(by_stratum).transpose(2, 0, 1).tolist(), []


def _detail(simulator: PlanSimulator, piece: _Piece) -> tuple[list[Any], list[Any]]:
    engine = simulator.quickest_engine
    plan, seed = simulator.position[piece.series.plan], derive_fresh_seed(piece.seed)
    strata = [each.apply_to(engine.distributions) for each in list_strata(simulator.model)]
    figures, details = [], []
    for day in piece.days:
        drawn = (engine.draw_conditions(seed, day, distributions=each) for each in strata)
        outcomes = [engine.simulate(plan, conditions) for conditions in drawn]
        figures.append([_list_figures(outcome) for outcome in outcomes])
        details.append([dump_details(simulator, outcome) for outcome in outcomes])
    return figures, details


def _list_figures(outcome: Outcome) -> list[float]:
    """One row of `Replications`."""
    named = {
        "last_arrival": outcome.clearance,
        "p90": outcome.clearance if outcome.p90 is None else outcome.p90,
        "mean": outcome.mean or 0.0,
    }
    return [float(named[k] if k in named else getattr(outcome, k)) for k in Replications._fields]
