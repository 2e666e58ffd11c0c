"""What the figures rest on: the scenario in words, the model's limits, and the command."""

import math

from evacsel.core.shell import format_command
from evacsel.core.words import capitalised, counted, listed
from evacsel.network.place_names import PlaceNames
from evacsel.network.roads import Network
from evacsel.report import group_text
from evacsel.report.formatting import percent
from evacsel.report.hazard_text import HAZARD_LIMITS, describe_hazard
from evacsel.report.models import get_words
from evacsel.report.objective import describe_people
from evacsel.report.place_text import describe_shelters, join_places, name_stretch
from evacsel.report.plan_text import count_built_in
from evacsel.report.range_text import list_ranges
from evacsel.scenario.own_simulator.select_problem import SelectProblem
from evacsel.scenario.problem import Problem
from evacsel.scenario.scenario import Scenario
from evacsel.scenario.schema import Mobilisation
from evacsel.selection.catalog import POLICIES
from evacsel.selection.result import Result
from evacsel.simulation.model import Closure, Model

_WALKING = (
    "Walkers know every way and every refuge, and take the shortest way on level, open ground. How "
    "much they and the cars hinder each other is an assumption. Queues shown are those of cars."
)
_AID = (
    "This is a planning aid. It compares plans within a model, and does not forecast how long a "
    "real evacuation will take. Check the capacities, head counts and routes on the ground."
)
_NO_HAZARD = (
    "The hazard is not simulated. It enters only through the closures and the slowdown above."
)
_COMMON_LIMITS = (
    "The intervals and the confidence cover chance in the simulation and the inputs' ranges, not "
    "other errors in the data or the model, and only the plans that were compared.",
)

_CURVES = {
    "drill": "People leave as in the 2019 drill at Roxborough Park, Colorado",
    "survey": "People leave as residents said they would in the City of Berkeley's 2025 study",
}


def list_limits(scenario: Scenario) -> tuple[str, ...]:
    """List what the scenario's model leaves out."""
    if scenario.evacuation is None:
        return ()
    own = get_words(scenario.evacuation.model).limits
    hazard = HAZARD_LIMITS if scenario.evacuation.model.hazard else _NO_HAZARD
    own += (_WALKING,) * scenario.evacuation.model.has_walkers
    return (_AID, *own, hazard, *_COMMON_LIMITS)


def list_assumptions(problem: Problem) -> list[tuple[str, str]]:
    """Topics, each with what is assumed of it."""
    scenario = problem.scenario
    if scenario.evacuation is None:
        if simulator := scenario.document.simulator:
            what = f"{counted(len(problem.ids), problem.noun)}, simulated by {simulator.label}"
            return [
                ("Problem", f"{what}. Its outcomes are taken as they come."),
                *[("Warning", warning) for warning in scenario.warnings],
            ]
        table = scenario.document.synthetic
        if table is None:  # a problem that no scenario poses
            return [("Problem", f"{counted(len(problem.ids), problem.noun)}.")]
        means = "fixed" if problem.prior is None else "drawn from a prior that the policy knows"
        what = f"{len(problem.ids):,} synthetic alternatives with {table.distribution} output"
        return [("Problem", f"{what}. Their true means are {means}. Nothing is evacuated.")]
    network = scenario.evacuation.network
    model = scenario.evacuation.model
    spread = f", give or take {model.people_cv:.0%} at each source" if model.people_cv else ""
    people = (
        f"{network.people:,}{spread}, who leave from {counted(len(network.sources), 'source')}."
    )
    names = PlaceNames(network)
    unlimited = any(network.nodes[index].places is None for index in network.shelters)
    room = " Where no number of places is given, there is room for all." if unlimited else ""
    return [
        ("People", f"{people} {describe_people(scenario)}".strip()),
        ("Leaving", _describe_departures(scenario.document.mobilisation, model)),
        ("Shelters" if model.area else "Safe places", f"{describe_shelters(names, 20)}.{room}"),
        *group_text.list_facts(network, model),
        ("Roads", _describe_roads(network, model)),
        *[
            ("Closure", _describe_closure(names, closure))
            for closure in model.closures
            if closure.chance
        ],
        *([("Hazard", describe_hazard(model.hazard))] if model.hazard else []),
        *get_words(model).list_rules(model),
        ("Ranges", _describe_ranges(model)),
        ("Plans", _describe_plans(problem)),
        *[("Warning", warning) for warning in scenario.warnings],
    ]


def _describe_ranges(model: Model) -> str:
    if not model.ranges:
        return "There are none: the inputs were taken as exact."
    return (
        "The values above are those of a typical day, which the maps show. For every other figure, "
        f"each day draws its own from these ranges. {' '.join(list_ranges(model))}"
    )


def _describe_departures(curve: Mobilisation | None, model: Model) -> str:
    if curve is None:
        who = "Everyone else" if any(each.mobilisation for each in model.groups) else "Everyone"
        return f"{who} is ready at minute 0. Add the time that warning and packing take."
    if curve.curve:
        last = model.mobilisation[-1][0]
        return f"{_CURVES[curve.curve]} (the {curve.curve} curve), the last at minute {last:g}."
    if curve.table:
        points = [f"{share:.0%} by minute {minute:g}" for minute, share in curve.table]
        return f"People get ready over time: {listed(points, 12)}."
    pace = {"s-curve": "most of them midway", "early": "most of them early", "late": "most late"}
    return f"People get ready over {curve.minutes:g} min, {pace.get(curve.shape or '', 'evenly')}."


def _describe_roads(network: Network, model: Model) -> str:
    def spread(cv: float, own: int) -> str:
        if own == len(network.links):
            return "as given for each link"
        return f"by {cv:.0%}" + (f" ({counted(own, 'link')} by their own figure)" if own else "")

    capacity = spread(model.capacity_cv, sum(k.capacity_sd is not None for k in network.links))
    time = spread(model.time_cv, sum(k.time_sd is not None for k in network.links))
    text = (
        f"{counted(len(network.links), 'one-way link')}. From day to day, capacities vary "
        f"{capacity}, and travel times {time} (standard deviations)."
    )
    if model.slowdown != 1 or model.slowdown_cv:
        variation = f", give or take {model.slowdown_cv:.0%}," if model.slowdown_cv else ""
        text += (
            f" One factor of {model.slowdown:g}{variation} "
            "stretches all times and cuts all capacities."
        )
    return text


def _describe_closure(names: PlaceNames, closure: Closure) -> str:
    roads = capitalised(join_places([name_stretch(names, [link]) for link in closure.links]))
    extent = f"down to {100 * closure.capacity:g}% of capacity" if closure.capacity else "closed"
    end = "on" if math.isinf(closure.until) else f"to minute {closure.until:g}"
    chance = f", with a chance of {percent(closure.chance)}" if closure.chance < 1 else ""
    known = "People know beforehand." if closure.known else "People find out when they get there."
    known += " Those who are on it already are held up too." * closure.crash
    return f"{roads}: {extent} from minute {closure.at:g} {end}{chance}. {known}"


def _describe_plans(problem: Problem) -> str:
    assert problem.scenario.evacuation
    assert problem.plan_simulator
    own = len(problem.scenario.evacuation.own_plans)
    table = problem.scenario.document.plans
    parts = [f"{own:,} from the planner's own file"] if own else []
    built_in = count_built_in(problem.scenario.evacuation)
    if (made := len(problem.ids) - own - built_in) and problem.plan_simulator.searched:
        parts.append(f"{made:,} that a search put forward, which may have missed better ones")
    elif made:
        ways = f"{table.use} of each source's {table.routes} quickest routes"
        parts.append(f"{made:,} made by opening {ways} in every combination")
    if built_in:
        parts.append("nearest and no-plan, which are always ranked")
    return f"{', and '.join(parts)}."


def build_command(problem: Problem, result: Result) -> str | None:
    """Build the command that repeats the run, with the settings that may have changed since.

    There is none for a function or a policy that was passed from Python.
    """
    if isinstance(problem, SelectProblem) or result.policy not in POLICIES:
        return None
    scenario = problem.scenario
    settings = {
        "policy": result.policy,
        "top": len(result.selected),
        "budget": result.budget,
        "seed": result.seed,
    }
    words = ["evacsel", "run", scenario.name]
    for override in scenario.overrides:
        if override.partition("=")[0].strip() not in {f"selection.{key}" for key in settings}:
            words += ["--set", override]
    for key, value in settings.items():
        words += [f"--{key}", str(value)]
    if scenario.document.simulator:
        words.append("--allow-code")
    return format_command(*words, "--report", "report.html")
