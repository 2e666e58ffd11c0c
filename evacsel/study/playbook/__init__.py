"""The work of `evacsel playbook`: list the cases, gather plans, choose a few, and assess them."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from evacsel.core.effort import count_affordable
from evacsel.core.errors import InputError
from evacsel.core.shell import format_command
from evacsel.network.plans import Plan
from evacsel.parallel.work import Work
from evacsel.planning.carrying import align_scenarios
from evacsel.planning.plan_set import needs_search
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.problem import STRANDING, VALUE
from evacsel.scenario.scenario import Scenario
from evacsel.selection.playbook.selector import PlaybookSelector
from evacsel.selection.playbook.settings import (
    INITIAL,
    Cases,
    check_budget,
    resolve_playbook_settings,
)
from evacsel.selection.settings import Settings
from evacsel.storage.playbooks import PlaybookFile, PlaybookRequest
from evacsel.study.playbook.candidates import Candidates, pose_case
from evacsel.study.playbook.cases import Case, check_alike, count_cases, list_cases, vary_model
from evacsel.study.playbook.results import Playbook, assess_playbook
from evacsel.study.playbook.sampling import Sampler, derive_case_seed

_log = logging.getLogger(__name__)

CONFIDENCE = 0.95
HAZARD_INITIAL = 30  # a few fast days have most of a hazard's toll
TOLERATED_TOLL = 0.01  # of the toll with no plan

_SECONDS = 30.0  # of effort, which sets the budget
_BUDGET_FOR_EACH = 500
_LARGEST_BUDGET = 100_000


class Draft(NamedTuple):
    """One case while the work goes on. Its means are the selection's, and so flatter the plan."""

    case: str  # its title
    is_searched: bool  # whether its search is over, or it needs none
    plan: str | None = None
    mean: float | None = None  # None also where the objective is a time, and someone was lost
    no_plan: float | None = None
    replications: int = 0


class Stage(NamedTuple):
    """The playbook so far."""

    drafts: tuple[Draft, ...]
    confidence: float | None = None


def make_request(
    scenarios: Sequence[Scenario], each_closure: bool, weights: Mapping[str, float]
) -> PlaybookRequest:
    """Join these arguments with the scenarios' `[playbook]`.

    A file's own budget and initial replications are sized for a run, so only overrides count.
    """
    first = scenarios[0]
    tables = [scenario.document.playbook for scenario in scenarios]
    sizes = (
        getattr(first.document.selection, key)
        if f"selection.{key}" in first.origins.overridden
        else None
        for key in ("budget", "initial")
    )
    return PlaybookRequest(
        tuple(scenarios),
        each_closure or any(table.each_closure for table in tables),
        {name: weight for table in tables for name, weight in table.weights.items()}
        | dict(weights),
        *sizes,
    )


class PlaybookStudy:
    """A request whose cases are listed and within the limit. Use it as a context manager."""

    def __init__(self, request: PlaybookRequest) -> None:
        """Raises InputError, before any search, for scenarios that make no playbook."""
        self.request = request
        check_alike(request.scenarios)
        scenarios = align_scenarios(request.scenarios)
        self._home = vary_model(scenarios[0], closures=())
        self._candidates = Candidates(self._home, scenarios)
        self._candidates.refuse_too_many(count_cases(scenarios, request.each_closure))
        self.cases = list_cases(scenarios, request.each_closure, request.weights)
        if request.budget:  # the searches may yet add to the pairs
            pairs = len(self._candidates.plans) * len(self.cases)
            check_budget(request.budget, pairs, request.initial or INITIAL)
        self._file: PlaybookFile | None = None

    @classmethod
    def open(cls, path: Path, *, write: bool, budget: int | None = None) -> Self:
        """Open a stored playbook. Without `write`, it must be finished."""
        with ExitStack() as on_failure:
            file = PlaybookFile.open(path, write=write)
            on_failure.callback(file.close)
            if not write and (file.has_other_rules or not file.is_finished):
                cause = "is of older rules of the traffic model" * file.has_other_rules
                raise InputError(
                    f"{path}: its playbook {cause or 'is not finished'}. To finish it: "
                    + format_command("evacsel", "resume", path)
                )
            if file.has_other_rules:
                _log.warning("%s is of older rules of the traffic model, and starts again.", path)
                file.start_again()
            if budget is not None:
                file.extend(budget)
            study = cls(file.request)
            study._file = file
            on_failure.pop_all()
        return study

    def save_as(self, path: Path) -> None:
        """Keep the work in a new file."""
        self._file = PlaybookFile.create(path, self.request)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()

    def run(self, work: Work, on_stage: Callable[[Stage], object]) -> Playbook:
        """Do the work that is left, and tell `on_stage` whenever the playbook may have changed."""
        file = self._file
        work = replace(work, journal=file.journal) if file else work
        plans = self._gather_plans(work, on_stage)
        problems: list[EvacuationProblem] = []
        for case in self.cases:
            work.on_progress("Laying the plans on each case", len(problems), len(self.cases))
            problems.append(pose_case(case, plans, self._home))
        allowed = np.array([[plan.id in each.position for each in problems] for plan in plans])
        cases = Cases(np.array([case.weight for case in self.cases]), allowed, fallback=0)
        effort = float(np.mean([each.estimate_effort(stratified=True) for each in problems]))
        selector = PlaybookSelector(cases, self._resolve_settings(cases, problems, effort))
        sampler = Sampler(selector, problems, effort, file.run_file if file else None)
        sampler.run(work, lambda: on_stage(self._describe_stage(sampler, plans, problems[0])))
        standing, settings = selector.standing, selector.settings
        assert standing
        ids = [plan.id for plan in plans]
        entries, additions, days = assess_playbook(
            self.cases, problems, ids, standing, settings.seed, work
        )
        if file:
            file.finish()
        return Playbook(
            scenarios=self.request.scenarios,
            home=self._home,
            candidates=dict(zip(ids, plans, strict=True)),
            entries=entries,
            additions=additions,
            chosen=tuple(ids[a] for a in standing.chosen),
            settings=settings,
            spent=standing.spent,
            confidence=standing.confidence,
            days=days,
            warnings=tuple(dict.fromkeys([*self._candidates.warnings, *self._list_doubts()])),
        )

    def _list_doubts(self) -> Iterator[str]:
        first = self.request.scenarios[0]
        if len(self.cases) == 1:
            yield (
                f"{first.name} is only one case, which needs only one plan. Name more scenarios, "
                "list several files or fronts under [hazard], or add --each-closure."
            )
        if first.document.selection.confirm or "selection.policy" in first.origins.overridden:
            yield (
                "selection.policy and selection.confirm have no effect on a playbook, which has a "
                "policy of its own and no confirmation."
            )

    def _gather_plans(self, work: Work, on_stage: Callable[[Stage], object]) -> list[Plan]:
        drafts = {c.name: Draft(c.title, not needs_search(c.scenario)) for c in self.cases}

        def on_found(case: Case) -> None:
            drafts[case.name] = Draft(case.title, is_searched=True)
            on_stage(Stage(tuple(drafts.values())))

        on_stage(Stage(tuple(drafts.values())))
        if self._file and (stored := self._file.read_plans(self._home.terrain)):
            return stored
        self._candidates.search(self.cases, work, on_found)
        plans = list(self._candidates.plans.values())
        if self._file:
            self._file.write_plans(plans)
        return plans

    def _resolve_settings(
        self, cases: Cases, problems: Sequence[EvacuationProblem], effort: float
    ) -> Settings:
        request = self.request
        given = request.scenarios[0].document.selection
        pairs = int(cases.allowed.sum())
        initial = request.initial or INITIAL
        if not request.initial and any(each.model.hazard for each in problems):
            affordable = request.budget // pairs if request.budget else HAZARD_INITIAL
            initial = max(INITIAL, min(HAZARD_INITIAL, affordable))
        most = min(_BUDGET_FOR_EACH * pairs, _LARGEST_BUDGET)
        usual = max(2 * initial * pairs, count_affordable(_SECONDS, effort, most=most))
        tolerance = given.tolerance
        if tolerance is None:
            tolerance = problems[0].default_tolerance
            if problems[0].objective_is_people:
                toll = cases.weights @ _estimate_tolls(problems, given.seed)
                tolerance = max(tolerance, float(f"{TOLERATED_TOLL * toll:.1g}"))
        return resolve_playbook_settings(
            cases,
            goal="min",
            top=given.top,
            budget=request.budget or usual,
            initial=initial,
            seed=given.seed,
            tolerance=tolerance,
            confidence=given.confidence or CONFIDENCE,
            common=given.common_random_numbers is not False,
            resolution=problems[0].resolution,
        )

    def _describe_stage(
        self, sampler: Sampler, plans: Sequence[Plan], problem: EvacuationProblem
    ) -> Stage:
        standing = sampler.selector.standing
        assert standing
        has_penalty = (sampler.totals[..., STRANDING] > 0) & (not problem.objective_is_people)
        drafts = []
        for i, (case, used) in enumerate(zip(self.cases, standing.used, strict=True)):
            mean, no_plan = (
                None if has_penalty[a, i] else float(standing.means[a, i]) for a in (used, 0)
            )
            count = int(standing.counts[:, i].sum())
            drafts.append(Draft(case.title, True, plans[used].id, mean, no_plan, count))
        return Stage(tuple(drafts), standing.confidence)


def _estimate_tolls(problems: Sequence[EvacuationProblem], seed: int) -> list[float]:
    """Each case's toll with no plan, roughly."""
    days = np.arange(HAZARD_INITIAL)
    return [
        problem.replicate(derive_case_seed(seed, case), 0 * days, days, common=True)[
            :, VALUE
        ].mean()
        for case, problem in enumerate(problems)
    ]
