"""An evacuation scenario as a problem: its plans are the alternatives."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.scenario.danger import assess_danger
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.problem import CAUGHT, COLUMNS, SCORE, STRANDED, STRANDING, VALUE, Problem
from evacsel.simulation.bad_days import find_most_lost
from evacsel.simulation.conditions import Distributions, Stratum, list_strata
from evacsel.simulation.outcome import GroupOutcome, Replications, compute_objective, compute_score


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
        return self.model.counts_people

    @property
    def objective_is_tail(self) -> bool:
        return self.model.objective == "tail"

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
        parts = self._replicate_strata(seed, alternatives, replications, common, stratified)
        return np.asarray(sum(weight * rows for weight, rows in parts))

    def replicate_strata(
        self, seed: int, alternatives: ArrayLike, replications: ArrayLike, *, stratified: bool
    ) -> list[tuple[float, NDArray[np.float64]]]:
        return list(self._replicate_strata(seed, alternatives, replications, True, stratified))

    def replicate_by_group(
        self, seed: int, plans: NDArray[np.int64], days: NDArray[np.int64], *, stratified: bool
    ) -> Iterator[tuple[float, NDArray[np.float64], list[tuple[GroupOutcome, ...]]]]:
        """As `replicate_strata`, and also the groups of each of a stratum's evacuations."""
        for weight, distributions in self._list_distributions(stratified):
            drawn = self.engine.draw_days(
                seed, plans, days, common=True, distributions=distributions
            )
            brief, groups = self.engine.replicate_by_group(plans, drawn)
            yield weight, self.tabulate(plans, brief), groups

    def _list_distributions(self, stratified: bool) -> list[tuple[float, Distributions]]:
        # What the selector and the confirmation conclude rests on independent days.
        distributions = self.engine.distributions._replace(even_inputs=False)
        return [(each.weight, each.apply_to(distributions)) for each in self._strata[stratified]]

    def _replicate_strata(
        self,
        seed: int,
        alternatives: ArrayLike,
        replications: ArrayLike,
        common: bool,
        stratified: bool,
    ) -> Iterator[tuple[float, NDArray[np.float64]]]:
        plans = np.array(alternatives, dtype=np.int64, ndmin=1)
        days = np.array(replications, dtype=np.int64, ndmin=1)
        if plans.shape != days.shape or plans.ndim != 1:
            raise ValueError("give as many replications as alternatives")
        for weight, distributions in self._list_distributions(stratified):
            brief = self.engine.replicate(
                seed,
                plans,
                days,
                common=common,
                distributions=distributions,
                with_p90=self.model.objective == "p90",
            )
            yield weight, self.tabulate(plans, brief)

    def tabulate(self, plans: NDArray[np.int64], days: Replications) -> NDArray[np.float64]:
        """Give a row of `COLUMNS` for each evacuation, which was of one of the plans."""
        model = self.model
        rows = np.zeros((COLUMNS, len(plans)))
        # Times are of those who leave, so a plan that neglects some ranks as if it lost one more.
        ranked = days._replace(stranded=days.stranded + self._neglects[plans])
        rows[SCORE] = compute_score(model, compute_objective(model, ranked), ranked)
        rows[VALUE] = compute_objective(model, days)
        if (loses := days.lost > 0).any():
            if not self.objective_is_people:
                rows[VALUE, loses] = 0
            rows[STRANDING] = loses
            rows[CAUGHT] = days.caught
            rows[STRANDED] = days.stranded
        return rows.T

    @property
    def most_lost(self) -> int:
        """The highest toll by which a plan can be ranked on one day."""
        return find_most_lost(self.engine) + int(self._neglects.any())
