"""Which case an order is for, so that a what-if's page cannot pass for the ordinary one."""

from dataclasses import replace

from evacsel.core.words import listed
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans import Plan
from evacsel.report.formatting import whole_percent
from evacsel.report.place_text import join_places, name_stretch
from evacsel.scenario.overrides import as_override
from evacsel.scenario.scenario import Scenario

# These tables say how plans are found and judged. All others say what happens on the day.
_METHOD = ("selection", "experiment", "playbook", "plans", "model", "description")
_LONGEST_CHANGE = 40  # characters, past which only its key is given


def retitle(scenario: Scenario) -> Scenario:
    """Return the scenario with its overrides in its title, unless one of them is a title."""
    overrides = list(map(as_override, scenario.overrides))
    if scenario.evacuation is None or any(each.key == "title" for each in overrides):
        return scenario
    changes = {}
    for each in (each for each in overrides if each.parts[0] not in _METHOD):
        if each.parts[0] != "closures":
            is_short = len(each.text) <= _LONGEST_CHANGE
            changes[each.key] = each.text if is_short else f"other {each.key}"
        else:
            roads = _name_closed(scenario)
            changes["closures"] = f"{roads} closed" if roads else "no road closed"
    if not changes:
        return scenario
    title = f"{scenario.title}. What if: {listed(list(changes.values()), 4)}"
    return replace(scenario, document=scenario.document.model_copy(update={"title": title}))


def describe_closures(scenario: Scenario) -> list[str]:
    """Say on page 1 that the order is for a day with closures, if it is."""
    assert scenario.evacuation
    closures = [each for each in scenario.evacuation.model.closures if each.chance]
    if not closures:
        return []
    if not closures[1:] and closures[0].chance < 1:
        event = f"{_name_closed(scenario)} being {'narrowed' if closures[0].capacity else 'closed'}"
        return [f"This order allows for {event}, on {whole_percent(closures[0].chance)} of days."]
    is_plain = all(each.chance == 1 and not each.capacity for each in closures)
    state = "closed" if is_plain else "closed or narrowed, or at risk of it"
    return [f"This order is for a day with {_name_closed(scenario)} {state}."]


def describe_detours(plan: Plan) -> list[str]:
    """Say that a plan is not carried out as it is written, if it needs a shut road."""
    note = "The plan was written for a road that is shut. The order leaves that road out."
    return [note] * plan.needs_shut_road


def _name_closed(scenario: Scenario) -> str:
    assert scenario.evacuation
    names = PlaceNames(scenario.evacuation.network)
    roads: list[str] = []
    for closure in (each for each in scenario.evacuation.model.closures if each.chance):
        roads += names.list_streets(closure.links) or [name_stretch(names, closure.links[:1])]
    return join_places(list(dict.fromkeys(roads)), 3)
