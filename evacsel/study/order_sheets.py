"""The figures for the order of any one plan, whether it was recommended or not."""

from dataclasses import replace
from functools import cached_property

from evacsel.analysis.bottlenecks import Bottlenecks
from evacsel.analysis.history import Timeline
from evacsel.analysis.risk import Risks, assess_risks
from evacsel.network.plans import Plan
from evacsel.parallel.work import Work
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.problem import Problem
from evacsel.selection.result import Estimate, Result
from evacsel.study.answer import Answer


class OrderSheets(Answer):
    """An answer as far as the sheets of its first plan need it, from so many fresh days."""

    def __init__(self, problem: Problem, result: Result, work: Work, days: int | None) -> None:
        super().__init__(problem, result, work, assess=True)
        self._days = days

    @classmethod
    def of_plan(cls, answer: Answer, plan: Plan, work: Work) -> "OrderSheets":
        """The sheets of a plan in a run's scenario. One that has had fresh days keeps them."""
        simulator = answer.problem.plan_simulator
        assert simulator
        problem = EvacuationProblem(answer.scenario, (plan,), simulator.reference)
        chosen = (Estimate(plan.id, None, None, 1),)
        result = replace(answer.result, selected=chosen, alternatives=chosen)
        review = answer.reviews.get(plan.id)
        days = review.days if review else answer.risks.replications if answer.risks else None
        if answer.plans.get(plan.id) != plan:  # the run's days are kept under its own plans' ids
            return cls(problem, result, work.section(plan.measures), days)
        return cls(problem, result, work.remembering(answer._memory), days)

    @cached_property
    def risks(self) -> Risks:
        seed, days = self.result.seed, self._days
        return assess_risks(
            self._simulator, self._chosen, seed, self._work, days=days, in_detail=True
        )

    @cached_property
    def histories(self) -> dict[str, Timeline]:
        return {}

    @cached_property
    def bottlenecks(self) -> Bottlenecks:
        return Bottlenecks(found=(), together=None, tried=0, days=0)
