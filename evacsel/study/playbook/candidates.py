"""The plans that a playbook is chosen from: the scenarios' own, and a search's for each case."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from evacsel.core.errors import InputError
from evacsel.core.words import counted
from evacsel.network.plans import Plan
from evacsel.network.plans.kinds import are_equivalent
from evacsel.parallel.opening import open_executor
from evacsel.parallel.work import Work
from evacsel.planning.carrying import carry_plan
from evacsel.planning.plan_set import gather_plans, get_planner, needs_search, require_evacuation
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.scenario import Scenario
from evacsel.selection.playbook.settings import MOST_PAIRS
from evacsel.storage import format_3 as stored
from evacsel.storage.plans import dump_plan, load_plan
from evacsel.study.playbook.cases import Case

KEPT_OF_A_SEARCH = 3

_SECONDS_A_SEARCH = 10.0  # very roughly


class Candidates:
    """Plans by id, the reference first. All lie on the roads of `home`, on which none is shut."""

    def __init__(self, home: Scenario, scenarios: Sequence[Scenario]) -> None:
        """Gather those that need no search."""
        self._home = home
        self._scenarios = scenarios
        self.plans: dict[str, Plan] = {}
        self.warnings: list[str] = []
        for scenario in scenarios:
            found = gather_plans(scenario, needed=())
            self.warnings += found.warnings
            for plan in (found.reference, *found.plans):
                self._add(plan, scenario)

    def refuse_too_many(self, counts: Sequence[int]) -> None:
        """Refuse more pairs than the limit, given how many cases each scenario has."""
        searches = sum(n for n, s in zip(counts, self._scenarios, strict=True) if needs_search(s))
        plans, cases = len(self.plans) + KEPT_OF_A_SEARCH * searches, sum(counts)
        if plans * cases > MOST_PAIRS:
            found = f", with {KEPT_OF_A_SEARCH} from each case's search," * bool(searches)
            fewer = "list your own in plans.file" if searches else "lower plans.list_limit"
            raise InputError(
                f"{self._home.name}: {counted(plans, 'plan')}{found} × {counted(cases, 'case')} "
                f"make {plans * cases:,} pairs, and a playbook's limit is {MOST_PAIRS:,}. Name "
                "fewer cases, such as a scenario for each closure that matters in place of "
                f"--each-closure. For fewer plans, {fewer}."
            )

    def search(self, cases: Sequence[Case], work: Work, on_found: Callable[[Case], None]) -> None:
        """Add the best that a search finds for each case, as "CASE-1", "CASE-2" and so on."""
        cases = [case for case in cases if needs_search(case.scenario)]
        kept = {case.name: work.journal.recall(("plans", case.name)) for case in cases}
        new = _search_each([case for case in cases if kept[case.name] is None], work)
        for case in cases:
            if (records := kept[case.name]) is None:
                work.journal.keep(("plans", case.name), (records := next(new)).copy)
            for record in records:
                plan = load_plan(stored.Plan.model_validate(record), case.scenario.terrain)
                self._add(replace(plan, id=f"{case.name}-{plan.id}"), case.scenario, is_new=True)
            on_found(case)

    def _add(self, plan: Plan, scenario: Scenario, *, is_new: bool = False) -> None:
        """Add a plan, unless it is there under its id or, if it `is_new`, under any."""
        try:
            plan = carry_plan(plan, scenario, self._home)
        except InputError:
            self.warnings.append(
                f"Plan '{plan.id}' of {scenario.name} is left out, since it does not fit the roads "
                f"of {self._home.name}. Name first the scenario that has the most roads."
            )
            return
        if is_new and any(are_equivalent(plan, other) for other in self.plans.values()):
            return
        while (namesake := self.plans.get(plan.id)) and not are_equivalent(plan, namesake):
            plan = replace(plan, id=f"{plan.id} ({scenario.name})")
        self.plans.setdefault(plan.id, plan)


def _search_each(cases: Sequence[Case], work: Work) -> Iterator[list[Any]]:
    """One search keeps few workers busy. So where there are enough, a worker takes whole ones."""
    count = len(cases)
    if work.executor and 1 < work.executor.count < 2 * count - 1:
        work.executor.expect(count * _SECONDS_A_SEARCH)
        work.on_progress("Searching for each case's plans", 0, count)
        scenarios = [case.scenario for case in cases]
        for done, records in enumerate(work.map(_search_alone, None, scenarios), start=1):
            yield records
            work.on_progress("Searching for each case's plans", done, count)
        return
    for number, case in enumerate(cases, start=1):
        part = work.called(f"Searching for plans, case {number} of {count}")
        yield _search(case.scenario, part.section(("search", case.name)))


def _search_alone(_: None, scenario: Scenario) -> list[Any]:
    with open_executor(1) as executor:
        return _search(scenario, Work(executor))


def _search(scenario: Scenario, work: Work) -> list[Any]:
    """The best plans that a search finds, in their stored form."""
    model, table = require_evacuation(scenario).model, scenario.document.plans
    found = get_planner(scenario).search(scenario.make_terrain(), model, table, work)
    return [dump_plan(plan).model_dump(mode="json") for plan in found[:KEPT_OF_A_SEARCH]]


def pose_case(case: Case, plans: Sequence[Plan], home: Scenario) -> EvacuationProblem:
    """Make a case's problem, of those plans that can be followed there. The first always can."""
    scenario = case.scenario
    fitting = [reference := carry_plan(plans[0], home, scenario)]
    for plan in plans[1:]:
        with suppress(InputError):
            carried = carry_plan(plan, home, scenario)
            # The paper's model sends people round a shut road, as part of any plan.
            if get_planner(scenario).routes_everyone or not carried.needs_shut_road:
                fitting.append(carried)
    return EvacuationProblem(scenario, tuple(fitting), reference).on_quickest_engine()
