"""What a playbook's files need beyond its figures: each plan's orders, and trigger lines."""

from dataclasses import replace
from functools import cached_property

from evacsel.parallel.work import ALONE, Work
from evacsel.planning.plan_set import require_evacuation
from evacsel.selection.result import Estimate, Result
from evacsel.study.estimate.triggers import Trigger, find_triggers
from evacsel.study.order_sheets import OrderSheets
from evacsel.study.playbook.candidates import pose_case
from evacsel.study.playbook.cases import Case, vary_model
from evacsel.study.playbook.results import Entry, Playbook

_MOST_DAYS = 100  # for the zones' times on a plan's sheets


class PlanSheets(OrderSheets):
    """The answer for one of a playbook's plans, as far as its orders need it.

    It is for the likeliest of the plan's cases, joined by the others of the same scenario.
    """

    def __init__(self, playbook: Playbook, plan: str, work: Work) -> None:
        cases = sorted((e.case for e in playbook.list_entries(plan)), key=lambda c: -c.weight)
        self.cases = [case for case in cases if case.origin == cases[0].origin]
        self.case = _join_cases(self.cases)
        plans = playbook.reference, playbook.candidates[plan]
        chosen = (Estimate(plan, None, None, playbook.spent),)
        settings = playbook.settings
        shared = {
            key: getattr(settings, key) for key in ("budget", "tolerance", "seed", "policy", "goal")
        }
        result = Result(chosen, chosen, playbook.spent, confidence=playbook.confidence, **shared)
        problem = pose_case(self.case, plans, playbook.home)
        super().__init__(problem, result, work, min(playbook.days, _MOST_DAYS))


def _join_cases(cases: list[Case]) -> Case:
    """One case with the hazards of all, in which a road is shut only if it is in all."""
    first = cases[0]
    model = require_evacuation(first.scenario).model
    if first.shut and any(case.shut != first.shut for case in cases):
        first = replace(
            first, shut=(), scenario=vary_model(first.scenario, closures=model.closures[:-1])
        )
    if model.hazard is None:
        return first
    hazards = (require_evacuation(case.scenario).model.hazard for case in cases)
    spreads = dict.fromkeys(hazard.cases[0] for hazard in hazards if hazard)
    hazard = replace(model.hazard, cases=tuple(spreads))
    return replace(first, scenario=vary_model(first.scenario, hazard=hazard))


class PlaybookDetails:
    """Figures that take some seconds. `work` may be changed at any time."""

    def __init__(self, playbook: Playbook, work: Work = ALONE) -> None:
        self.playbook = playbook
        self.work = work

    @cached_property
    def triggers(self) -> list[tuple[Entry, tuple[Trigger, ...]]]:
        """Each case that has a hazard, with its zones' triggers under its plan."""
        entries = [entry for entry in self.playbook.entries if entry.simulator.model.hazard]
        found = []
        for number, entry in enumerate(entries, start=1):
            work = self.work.called(f"Trigger lines, case {number} of {len(entries)}")
            found.append((entry, find_triggers(entry.simulator, entry.plan, entry.seed, work)))
        return found

    def list_sheets(self) -> list[PlanSheets]:
        """List the answer for each of the playbook's plans."""
        return [PlanSheets(self.playbook, plan, self.work) for plan in self.playbook.chosen]
