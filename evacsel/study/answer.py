"""The answer of a run: every figure and table that the terminal, the page, the UI or a file shows.

Each has one name, and is computed once, when it is first asked for. So JSON does not pay for the
page, and no surface can give a figure another value.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from evacsel.analysis.bottlenecks import (
    Bottleneck,
    Bottlenecks,
    find_bottlenecks,
    locate_bottlenecks,
)
from evacsel.analysis.catches import Catches, locate_catches
from evacsel.analysis.estimates import MOST_STRANDING, PlanEstimate, PlanFigures
from evacsel.analysis.fresh_days import estimate_day_effort, replicate_days
from evacsel.analysis.groups import GroupFigures, assess_groups
from evacsel.analysis.history import Timeline, record_histories
from evacsel.analysis.instructions import Instructions, build_instructions
from evacsel.analysis.models import get_abilities
from evacsel.analysis.one_day import HomeZones
from evacsel.analysis.other_sides import Side, assess_sides, name_sides
from evacsel.analysis.outlook import (
    ArrivalBand,
    ZoneOutlook,
    compute_arrival_bands,
    compute_zone_outlooks,
)
from evacsel.analysis.paired import PlanDifference, measure_difference
from evacsel.analysis.reviews import PlanReview, review_own_plans
from evacsel.analysis.risk import (
    FEWEST_RANGE_DAYS,
    Risk,
    Risks,
    SaferPlan,
    assess_risks,
    find_safer_plans,
    is_clearly_better,
)
from evacsel.analysis.variants import (
    Robustness,
    WrongAssumption,
    assess_robustness,
    assess_variants,
    leaves_at_once,
)
from evacsel.analysis.worth import PlanWorth, assess_worth
from evacsel.core.effort import count_affordable
from evacsel.network.one_way_out import Neighbourhood, find_one_way_out
from evacsel.network.plans import Plan
from evacsel.parallel.work import ALONE, Work
from evacsel.planning.bound import compute_lower_bound
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.problem import Problem
from evacsel.selection.result import Result
from evacsel.simulation.outcome import Outcome

MOST_ASSESSED = 20
_FEWEST_ASSESSED = 2
_SECONDS = 60.0  # of effort, which in the traffic model sets the number between those two


def count_assessed(simulator: PlanSimulator) -> int:
    """Count how many of the chosen plans may get fresh days."""
    if not get_abilities(simulator.model).drivers:
        return MOST_ASSESSED
    effort = FEWEST_RANGE_DAYS * estimate_day_effort(simulator)
    return count_affordable(_SECONDS, effort, fewest=_FEWEST_ASSESSED, most=MOST_ASSESSED)


@dataclass(frozen=True)
class Clearance:
    """How one plan ends at mean conditions."""

    clearance: float  # the last arrival; the area is clear then only if nobody is lost
    stranded: int
    gridlocks: int = 0  # times that a ring of full roads formed
    caught: int = 0


@dataclass(frozen=True)
class AtMeanConditions:
    """The best plan beside the reference: `nearest`, or `no-plan` in the traffic model."""

    best: Clearance
    reference: Clearance


class Answer:
    """A selection's result, and how the chosen plans fare.

    The plans are `assessed`, on fresh days and at mean conditions, once the selection has ended,
    or as `assess` says. Else, and where the alternatives are no plans, those figures are None or
    empty. `work` may be changed at any time, and serves the figures that are still to come.
    """

    def __init__(
        self, problem: Problem, result: Result, work: Work = ALONE, *, assess: bool | None = None
    ) -> None:
        self.problem = problem
        self.result = result
        self.work = work
        self.scenario = problem.scenario
        self.evacuation = problem.scenario.evacuation
        self.ranked = all(estimate.replications for estimate in result.selected)
        wanted = result.finished if assess is None else assess
        self.assessed = bool(wanted and self.ranked and problem.plan_simulator)
        self._outcomes: dict[str, Outcome] = {}
        self._memory: dict[object, Any] = {}  # the fresh days so far, which the figures share

    @property
    def objective(self) -> str | None:
        """What the means measure, if they are of plans."""
        return self.evacuation.model.objective if self.evacuation else None

    @cached_property
    def plans(self) -> dict[str, Plan]:
        """The plans and the reference by their ids, or nothing if the alternatives are no plans."""
        simulator = self.problem.plan_simulator
        return {plan.id: plan for plan in simulator.all_plans} if simulator else {}

    @property
    def best(self) -> Plan:
        """The plan that ranks first."""
        return self.plans[self.result.selected[0].id]

    # On fresh days

    @cached_property
    def risks(self) -> Risks | None:
        """The average and bad days of the chosen plans, as far as `count_assessed` allows."""
        if not self.assessed:
            return None
        return assess_risks(
            self._simulator, self._chosen, self.result.seed, self._work, in_detail=True
        )

    @property
    def beats_reference(self) -> bool | None:
        """Whether a chosen plan beats the reference by more than the tolerance."""
        if (risks := self.risks) is None:
            return None
        tolerance = self.result.tolerance
        return any(is_clearly_better(risk, risks.reference, tolerance) for risk in risks.plans)

    @cached_property
    def robustness(self) -> tuple[Robustness, ...]:
        """How the choice holds if drivers behave otherwise."""
        if not self.assessed:
            return ()
        seed, tolerance = self.result.seed, self.result.tolerance
        return tuple(assess_robustness(self._simulator, self._chosen, seed, tolerance, self._work))

    @cached_property
    def hazard_sides(self) -> dict[str, str]:
        """The side from which each case of the hazard comes, by its name, or "" if it has none."""
        return name_sides(self._simulator) if self.assessed else {}

    @cached_property
    def other_sides(self) -> tuple[Side, ...]:
        """How the best plan and the reference fare if the hazard comes from each side."""
        if not self.assessed:
            return ()
        return assess_sides(self._simulator, self.best.id, self.result.seed, self._work)

    @property
    def with_survey_curve(self) -> Risk | None:
        """The best plan with realistic departures, if a town's people all leave at minute 0."""
        if not (self.evacuation and leaves_at_once(self.evacuation.model)):
            return None
        return next((r.risk.plans[0] for r in self.robustness if r.variation == "survey"), None)

    @cached_property
    def worth(self) -> PlanWorth | None:
        """What is lost without each measure of the best plan, where the model has measures."""
        if not (self.assessed and get_abilities(self._simulator.model).streets):
            return None
        return assess_worth(self._simulator, self.best, self.result.seed, self._work)

    @cached_property
    def catches(self) -> Catches | None:
        """Who a hazard catches under the best plan, on the first of the days when it does."""
        if not self.risks:
            return None
        return locate_catches(self._simulator, self.risks.plans[0], self.result.seed, self._work)

    @cached_property
    def groups(self) -> tuple[GroupFigures, ...]:
        """Each group under the best plan, on the days of `risks`, if there are several groups."""
        return self._assess_groups(self.best.id) if self.risks else ()

    @cached_property
    def reference_groups(self) -> tuple[GroupFigures, ...]:
        """The same under the reference."""
        if not self.risks or self.risks.reference.id == self.best.id:
            return self.groups
        return self._assess_groups(self.risks.reference.id)

    @cached_property
    def reviews(self) -> dict[str, PlanReview]:
        """The planner's own plans beside the best, by id, the best on fresh days first."""
        if not (self.risks and self.outcome):
            return {}
        ranking = [estimate.id for estimate in self.result.alternatives]
        return review_own_plans(
            self._simulator, ranking, self.risks, self.outcome, self.result.seed, self._work
        )

    def compare_with_best(self, name: str) -> PlanDifference:
        """Compare one of the `reviews`' plans with the best, on the days that both have had."""
        ids, seed, days = (name, self.best.id), self.result.seed, self.reviews[name].days
        own, best = replicate_days(self._simulator, ids, seed, days, self._work).values()
        plans = self.plans[name], self.best
        return measure_difference(self._simulator, plans, (own, best), self.result.tolerance)

    @cached_property
    def fresh(self) -> dict[str, Risk]:
        """Every plan that has had fresh days: the chosen, the reference and the planner's own."""
        own = {name: review.risk for name, review in self.reviews.items()}
        return self.risks.by_id | own if self.risks else {}

    @cached_property
    def safer_on_bad_days(self) -> list[SaferPlan]:
        """Those of them that clearly lose fewer than the best plan on their worst 5% of days."""
        if not (self.risks and self.risks.plans[0].tail):
            return []
        return find_safer_plans(self._simulator, self.risks.plans[0], self.fresh.values())

    @cached_property
    def figures(self) -> dict[str, PlanFigures]:
        """Every plan's figures: from fresh days if it has had any, or else from the selection."""
        figures = {}
        for each in self.result.alternatives:
            if isinstance(each, PlanEstimate):
                mean = each.mean and each.mean + self._luck_of_the_inputs
                p90, last = (mean if self.objective == o else None for o in ("p90", "clearance"))
                if each.stranding > MOST_STRANDING:
                    p90 = last = None
                figures[each.id] = PlanFigures(p90, last, each.lost, each.stranding, fresh=False)
        for name, risk in self.fresh.items():
            p90 = risk.shown_90.mean if risk.shown_90 else None
            last = risk.shown_100.mean if risk.shown_100 else None
            tail = risk.tail.mean if risk.tail else None
            figures[name] = PlanFigures(p90, last, risk.lost, risk.stranding, True, tail)
        return figures

    # At mean conditions

    def get_outcome(self, name: str) -> Outcome:
        """Return a plan's evacuation at mean conditions."""
        if name not in self._outcomes:
            engine = self._simulator.quickest_engine
            position = self._simulator.position[name]
            self._outcomes[name] = engine.simulate(position, engine.mean_conditions())
        return self._outcomes[name]

    @property
    def outcome(self) -> Outcome | None:
        """The best plan's evacuation."""
        return self.get_outcome(self.best.id) if self.assessed else None

    @property
    def at_mean_conditions(self) -> AtMeanConditions | None:
        """How the best plan and the reference end."""
        if not self.assessed:
            return None
        both = map(self.get_outcome, (self.best.id, self._simulator.reference.id))
        return AtMeanConditions(
            *(Clearance(o.clearance, o.stranded, o.gridlocks, o.caught) for o in both)
        )

    @cached_property
    def bound(self) -> float | None:
        """A clearance time that no routing can beat, where that says anything of the best plan."""
        outcome = self.outcome
        if outcome is None or outcome.lost or outcome.stayed or outcome.in_refuge:
            return None
        return compute_lower_bound(self.scenario, [self.best])

    @cached_property
    def tight_places(self) -> tuple[Bottleneck, ...]:
        """The fullest places, with their letters. `bottlenecks` measures what each is worth."""
        outcome = self.outcome
        return locate_bottlenecks(self._simulator.network, self.best, outcome) if outcome else ()

    @property
    def last_zone(self) -> str:
        """The zone that the best plan gets out last, if there are several and all get out."""
        return HomeZones(self._simulator.network).find_last(self.outcome) if self.outcome else ""

    @cached_property
    def one_way_out(self) -> tuple[Neighbourhood, ...]:
        """The neighbourhoods that one blocked road cuts off, the largest first."""
        return tuple(find_one_way_out(self._simulator.network)) if self.assessed else ()

    # The rest are for the page, and only for an assessed answer

    @property
    def outcomes(self) -> dict[str, Outcome]:
        """The evacuations at mean conditions of the chosen, best first, and of the reference."""
        return {name: self.get_outcome(name) for name in self._risks.by_id}

    @cached_property
    def closed(self) -> Outcome | None:
        """The best plan's evacuation if every closure happens, where mean conditions omit some."""
        engine = self._simulator.quickest_engine
        usual = engine.mean_conditions()
        closed = engine.distributions.chance > 0
        if np.array_equal(usual.closed, closed):
            return None
        return engine.simulate(
            self._simulator.position[self.best.id], usual._replace(closed=closed)
        )

    @cached_property
    def histories(self) -> dict[str, Timeline]:
        """The best plan and the reference minute by minute, unless they are too large to record."""
        names = self.best.id, self._simulator.reference.id
        return record_histories(self._simulator, {name: self.get_outcome(name) for name in names})

    @cached_property
    def bands(self) -> dict[str, ArrivalBand]:
        """The evacuation curves of the chosen and the reference."""
        ids = list(self._risks.by_id)
        days = self._risks.replications if get_abilities(self._simulator.model).drivers else None
        return compute_arrival_bands(self._simulator, ids, self.result.seed, self._work, days=days)

    @cached_property
    def zone_outlooks(self) -> dict[str, ZoneOutlook]:
        """Each zone's time under the best plan, on the days of `risks`."""
        days, work = self._risks.replications, self._work
        return compute_zone_outlooks(self._simulator, self.best.id, self.result.seed, days, work)

    @cached_property
    def bottlenecks(self) -> Bottlenecks:
        """The places that hold the best plan back, and what relieving each saves."""
        outcome = self.get_outcome(self.best.id)
        return find_bottlenecks(self._simulator, self.best, outcome, self.result.seed, self._work)

    @cached_property
    def instructions(self) -> Instructions:
        """The best plan with fixed shares, and how it then fares."""
        outcome, work = self.get_outcome(self.best.id), self._work
        return build_instructions(self._simulator, outcome, self._risks, self.result.seed, work)

    @cached_property
    def variants(self) -> tuple[WrongAssumption, ...]:
        """The best plan if one assumption is wrong, the one that matters most first."""
        known = self._risks, self.robustness, self.instructions, self.get_outcome(self.best.id)
        return assess_variants(self._simulator, *known, self.result.seed, self._work)

    @property
    def _simulator(self) -> PlanSimulator:
        assert self.problem.plan_simulator
        return self.problem.plan_simulator

    @property
    def _risks(self) -> Risks:
        assert self.risks
        return self.risks

    @property
    def _luck_of_the_inputs(self) -> float:
        """What to add to the selection's means, whose days drew other inputs than the fresh ones.

        Without it, a plan that lost could be shown with a better time than the best.
        """
        if not (self.risks and self._simulator.model.ranges):
            return 0.0
        fresh, selected = self.risks.plans[0].mean, self.result.selected[0].mean
        return 0.0 if fresh is None or selected is None else fresh - selected

    @property
    def _chosen(self) -> list[str]:
        return [each.id for each in self.result.selected[: count_assessed(self._simulator)]]

    def _assess_groups(self, name: str) -> tuple[GroupFigures, ...]:
        if len(self._simulator.model.all_groups) < 2:
            return ()
        days = self._risks.replications
        return assess_groups(self._simulator, name, self.result.seed, days, self._work)

    @property
    def _work(self) -> Work:
        return self.work.remembering(self._memory)
