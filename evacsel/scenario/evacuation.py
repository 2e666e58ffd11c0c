"""An evacuation scenario as a problem: its plans are the alternatives."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.scenario.danger import assess_danger
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.problem import CAUGHT, COLUMNS, SCORE, STRANDED, STRANDING, VALUE, Problem
from evacsel.simulation.conditions import Stratum, list_strata
from evacsel.simulation.outcome import compute_objective, compute_score


class EvacuationProblem(PlanSimulator, Problem):
    """The problem of choosing among a scenario's plans."""

    goal = "min"
    noun = "plan"
    shares_conditions = True
    can_strand = True

    @property
    def plan_simulator(self) -> PlanSimulator:
        return self

    @property
    def resolution(self) -> float:
        return self.engine.resolution

    @property
    def default_tolerance(self) -> float:
        return self.engine.default_tolerance

    @property
    def objective_is_chance(self) -> bool:
        return self.model.objective == "deadline"

    @property
    def objective_is_people(self) -> bool:
        return self.model.objective == "caught"

    def estimate_effort(self, *, stratified: bool) -> float:
        return self.engine.effort * len(self._strata[stratified])

    def on_quickest_engine(self) -> "EvacuationProblem":
        assert self.scenario.evacuation
        evacuation = replace(self.scenario.evacuation, model=replace(self.model, engine=None))
        scenario = replace(self.scenario, evacuation=evacuation)
        return EvacuationProblem(scenario, self.plans, self.reference, self.searched)

    @cached_property
    def _strata(self) -> dict[bool, list[Stratum]]:
        return {stratified: list_strata(self.model, stratified) for stratified in (False, True)}

    @cached_property
    def _neglects(self) -> NDArray[np.bool_]:
        """Whether each plan leaves people in danger with no order, where no toll would show it."""
        if not any(plan.effect.told for plan in self.all_plans):
            return np.zeros(len(self.all_plans), np.bool_)
        danger = assess_danger(self.scenario.terrain, self.model)
        return np.array([bool(danger.list_neglected(plan)) for plan in self.all_plans])

    def replicate(
        self,
        seed: int,
        alternatives: ArrayLike,
        replications: ArrayLike,
        *,
        common: bool = False,
        stratified: bool = True,
    ) -> NDArray[np.float64]:
        model = self.model
        plans = np.array(alternatives, dtype=np.int64, ndmin=1)
        days = np.array(replications, dtype=np.int64, ndmin=1)
        if plans.shape != days.shape or plans.ndim != 1:
            raise ValueError("give as many replications as alternatives")
        rows = np.zeros((COLUMNS, len(plans)))
        engine = self.engine
        # What the selector and the confirmation conclude rests on independent days.
        distributions = engine.distributions._replace(even_inputs=False)
        for stratum in self._strata[stratified]:
            weight = stratum.weight
            brief = engine.replicate(
                seed,
                plans,
                days,
                common=common,
                distributions=stratum.apply_to(distributions),
                with_p90=model.objective == "p90",
            )
            values = compute_objective(model, brief)
            # Times are of those who leave, so such a plan ranks as if it lost one more person.
            ranked = brief._replace(stranded=brief.stranded + self._neglects[plans])
            rows[SCORE] += weight * compute_score(model, compute_objective(model, ranked), ranked)
            if (loses := brief.lost > 0).any():
                if not self.objective_is_people:
                    values[loses] = 0
                rows[STRANDING] += weight * loses
                rows[CAUGHT] += weight * brief.caught
                rows[STRANDED] += weight * brief.stranded
            rows[VALUE] += weight * values
        return rows.T
