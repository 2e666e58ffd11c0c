"""One plan against another on the same days, and whether it is really better or worse."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from evacsel.analysis.fresh_days import Floats, list_weights
from evacsel.analysis.statistics import estimate_paired_difference
from evacsel.network.plans import Plan
from evacsel.scenario.danger import assess_danger
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.selection.tail import score_at_own_threshold
from evacsel.simulation.engine import (
    TOLERATED_CHANCE,
    TOLERATED_PEOPLE,
    TOLERATED_SHARE,
    TOLERATED_TAIL,
)
from evacsel.simulation.model import SLACK
from evacsel.simulation.outcome import Replications, compute_objective

Verdict = Literal["better", "worse", "same"]
Figure = Literal["lost", "tail", "deadline", "clearance", "p90", "mean", "span"]

_FEWEST_TIMED = 0.1  # the share of days on which both get all out, for times to be compared


class Gap(NamedTuple):
    """By how much one figure is higher under the first plan. Lower is better."""

    figure: Figure
    mean: float
    half_width: float  # of its 95% interval
    tolerance: float  # a gap that is too small to matter

    @property
    def is_sure(self) -> bool:
        """Whether chance does not explain it."""
        return abs(self.mean) > self.half_width + SLACK

    @property
    def matters(self) -> bool:
        """Whether it is beyond the tolerance."""
        return abs(self.mean) > self.tolerance + SLACK


@dataclass(frozen=True)
class PlanDifference:
    """A plan's figures less another's, day by day."""

    gaps: tuple[Gap, ...]  # in the order in which they count: people before minutes
    days: int
    neglect: int = 0  # 1 if only the first leaves people in danger with no order, -1 the other

    @property
    def verdict(self) -> Verdict:
        """The first gap that is sure and matters decides, unless one before it points away."""
        if self.neglect:
            return "worse" if self.neglect > 0 else "better"
        signs = set()
        for gap in (gap for gap in self.gaps if gap.matters):
            signs.add(gap.mean > 0)
            if gap.is_sure and len(signs) == 1:
                return "worse" if gap.mean > 0 else "better"
        return "same"

    @property
    def is_open(self) -> bool:
        """Whether there is no verdict, and more days might still find a gap that matters."""
        could_matter = (abs(gap.mean) + gap.half_width > gap.tolerance + SLACK for gap in self.gaps)
        return self.verdict == "same" and any(could_matter)


def measure_difference(
    simulator: PlanSimulator,
    plans: tuple[Plan, Plan],
    figures: tuple[Replications, Replications],
    tolerance: float,
) -> PlanDifference:
    """Compare two plans on the fresh days that both have had. `tolerance` is the objective's."""
    model = simulator.model
    days = min(len(each.last_arrival) for each in figures)
    own, other = (Replications(*(column[:days] for column in each)) for each in figures)
    weights = np.broadcast_to(list_weights(simulator), own.last_arrival.shape)
    gaps = []

    def add(figure: Figure, differences: Floats, weights: Floats, usual: float) -> None:
        is_objective = model.objective == {"lost": "caught"}.get(figure, figure)
        if gap := estimate_paired_difference(differences, weights, small_sample=True):
            gaps.append(Gap(figure, *gap, tolerance if is_objective else usual))

    if own.lost.any() or other.lost.any():
        if model.objective == "tail":
            one, two = (score_at_own_threshold(each.lost, weights[0]) for each in (own, other))
            add("tail", one - two, weights, TOLERATED_TAIL)
        else:
            add("lost", own.lost - other.lost, weights, TOLERATED_PEOPLE)
    if model.objective == "deadline":
        one, two = (np.maximum(compute_objective(model, e), e.lost > 0) for e in (own, other))
        add("deadline", one - two, weights, TOLERATED_CHANCE)
    timed = weights * (own.lost == own.caught_staying) * (other.lost == other.caught_staying)
    if timed.sum() >= _FEWEST_TIMED * days and timed.any(axis=1).sum() > 1:
        usual = TOLERATED_SHARE * float(np.average(other.last_arrival, weights=timed))
        if model.objective in ("p90", "mean", "span"):
            minutes = compute_objective(model, own) - compute_objective(model, other)
            add(model.objective, minutes, timed, usual)
        else:
            add("clearance", own.last_arrival - other.last_arrival, timed, usual)
    neglect = 0
    if any(plan.effect.told for plan in plans):
        danger = assess_danger(simulator.scenario.terrain, model)
        neglect = bool(danger.list_neglected(plans[0])) - bool(danger.list_neglected(plans[1]))
    return PlanDifference(tuple(gaps), days, neglect)
