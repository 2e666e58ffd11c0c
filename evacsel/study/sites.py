"""Where a tower or a refuge would save most, among sites that the user names."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from evacsel.analysis.fresh_days import list_weights, replicate_days
from evacsel.analysis.statistics import PairedDifference, estimate_paired_difference
from evacsel.core.errors import ArgumentError, InputError
from evacsel.core.words import counted
from evacsel.network.plans import NO_PLAN
from evacsel.parallel.work import Work
from evacsel.planning.plan_set import require_evacuation
from evacsel.scenario.scenario import Scenario
from evacsel.scenario.schema import Selection
from evacsel.scenario.selection_settings import HAZARD_INITIAL
from evacsel.scenario.sites import NO_SITE, Site, SiteProblem, find_site
from evacsel.selection.result import Result
from evacsel.study.run import Run
from evacsel.study.simulate import prepare_plan

MOST_ALTERNATIVES = 200
_MOST_ASSESSED = 10  # of the best alternatives, that are simulated again on fresh days
_CONFIDENCE = 0.95
_BUDGET_FOR_EACH = 200


@dataclass(frozen=True)
class SiteWorth:
    """What building at some sites does on an average fresh day. The figures are people."""

    id: str
    sites: tuple[Site, ...]
    lost: float  # caught or stranded
    saved: PairedDifference  # against building nothing, on the same days
    in_refuge: float  # more than with nothing built


@dataclass(frozen=True)
class SiteChoice:
    """The selector's choice among the sites, and what the best of them are worth."""

    scenario: Scenario
    plan: str
    result: Result
    days: int  # the fresh ones
    lost: float  # with nothing built
    worths: tuple[SiteWorth, ...]  # in the selector's order

    @property
    def best(self) -> SiteWorth | None:
        """The chosen alternative, unless that is to build nothing."""
        return None if self.result.selected[0].id == NO_SITE else self.worths[0]

    @property
    def helps(self) -> bool:
        """Whether the fresh days show that the best saves anyone."""
        return bool(self.best and self.best.saved.mean > self.best.saved.half_width)


def pose_sites(
    scenario: Scenario,
    names: Sequence[str],
    work: Work,
    *,
    places: int | None,
    build: int,
    plan: str | None,
) -> SiteProblem:
    """Make the problem of building at so many of the sites, under a plan or else with none."""
    evacuation = require_evacuation(scenario)
    if not evacuation.model.hazard:
        raise InputError(
            f"{scenario.name} has no hazard, so a refuge would save nobody. Add a [hazard]."
        )
    sites = list(dict.fromkeys(find_site(evacuation.network, name, places) for name in names))
    _check_sites(scenario, sites, build)
    choices = [c for c in combinations(sites, build) if len({site.node for site in c}) == build]
    plans, plan = prepare_plan(scenario, plan or NO_PLAN.id, work.on_progress)
    assert plans.plan_simulator
    counting = replace(evacuation, model=replace(evacuation.model, objective="caught"))
    selection = _choose_settings(scenario, len(choices) + 1)
    document = scenario.document.model_copy(update={"selection": selection})
    scenario = replace(scenario, evacuation=counting, document=document)
    return SiteProblem(scenario, plans.plan_simulator.find_plan(plan), choices)


def _check_sites(scenario: Scenario, sites: Sequence[Site], build: int) -> None:
    nodes = require_evacuation(scenario).network.nodes
    for site in sites:
        node = nodes[site.node]
        if node.refuge and (node.refuge_places or node.places) is None:
            raise ArgumentError(
                "site", f": {node.label} is a refuge for everyone already. Leave it out."
            )
    if build > (count := len({site.node for site in sites})):
        raise ArgumentError("build", f" is {build}, of {counted(count, 'site')}. Name more sites.")
    if (count := math.comb(len(sites), build)) > MOST_ALTERNATIVES:
        raise ArgumentError(
            "site",
            f": they make {count:,} alternatives, and the limit is {MOST_ALTERNATIVES}. Name "
            "fewer, or build fewer at once.",
        )


def _choose_settings(scenario: Scenario, count: int) -> Selection:
    """A file's `[selection]` is about its plans, so only its seed and what was set now count."""
    own = scenario.document.selection
    given = {key: value for key, value in own if f"selection.{key}" in scenario.origins.overridden}
    budget = given.get("budget") or _BUDGET_FOR_EACH * count
    initial = max(2, min(HAZARD_INITIAL, budget // count))
    usual: dict[str, object] = {"confidence": _CONFIDENCE, "initial": initial}
    usual["common_random_numbers"] = True
    if not given.get("confirm"):
        usual["budget"] = budget
    return Selection.model_validate(usual | given | {"top": 1, "seed": own.seed})


def choose_site(run: Run, days: int, work: Work) -> SiteChoice:
    """Run the selection of a `SiteProblem`, and measure the best on days that it never saw."""
    problem = run.problem
    assert isinstance(problem, SiteProblem)
    result = run.finish(work.on_progress)
    plan = problem.towns[0].ids[0]
    ranked = [problem.ids.index(each.id) for each in result.alternatives if each.id != NO_SITE]
    assessed = [0, *ranked[:_MOST_ASSESSED]]
    figures = []
    for done, position in enumerate(assessed):
        work.on_progress("Alternatives on fresh days", done, len(assessed))
        town = problem.towns[position]
        figures.append(replicate_days(town, [plan], result.seed, days, Work(work.executor))[plan])
    without = figures[0]
    weights = np.tile(list_weights(problem.towns[0]), (days, 1))
    worths = []
    for position, own in zip(assessed[1:], figures[1:], strict=True):
        saved = estimate_paired_difference(without.lost - own.lost, weights, small_sample=True)
        assert saved
        lost = float(np.average(own.lost, weights=weights))
        in_refuge = float(np.average(own.in_refuge - without.in_refuge, weights=weights))
        worths.append(
            SiteWorth(problem.ids[position], problem.choices[position], lost, saved, in_refuge)
        )
    lost = float(np.average(without.lost, weights=weights))
    return SiteChoice(problem.scenario, plan, result, days, lost, tuple(worths))
