"""The sentences around an estimate's tables, which the terminal and the page share."""

import math

from evacsel.analysis.models import get_abilities
from evacsel.analysis.variants import leaves_at_once
from evacsel.core.words import capitalised, counted, listed
from evacsel.network.plans import NO_PLAN
from evacsel.report.estimate.tables import (
    SAFE_AGAIN,
    SOME_DAYS,
    STATUS_WORDS,
    UNSAFE_EARLIER,
    list_told,
)
from evacsel.report.formatting import letter
from evacsel.report.objective import describe_people
from evacsel.report.range_text import format_range, list_ranges
from evacsel.simulation.ranges import ORDER_AT
from evacsel.study.estimate.last_order import CONFIDENCE
from evacsel.study.estimate.results import ScenarioEstimate, TimeEstimate

LIMITS = (
    "This is a planning aid, and no forecast. Check the capacities, head counts and routes on the "
    "ground.",
    "Those who leave do so once. Nobody fetches family, refuses to go or needs help to move, "
    "unless the scenario has a group that does. Drivers know every road.",
    "A hazard's spread is taken from its file, and only its speed varies. Smoke and embers ahead "
    "of the front are left out.",
    "The intervals and the confidence cover chance in the simulation and the inputs' ranges, and "
    "not other errors in the data or the model.",
)
_MEANINGS = {
    "never_safe": "not even an order at minute 0 was shown to be safe",
    "unsafe_road": "the homes keep a way out, but even after an order at minute 0 drivers meet the "
    "hazard on the road. The zone needs another route, and no deadline helps",
    "no_limit": "the hazard can catch some, but within that chance at every minute that was tried",
    "not_reached": "the hazard never reached the zone, its way out or its drivers",
}


def describe_scope(estimate: TimeEstimate) -> str:
    """Say who leaves, and on how many days."""
    who = "Everyone is told to leave."
    if not all(zone.ordered for column in estimate.scenarios for zone in column.zones):
        who = f"Told to leave: {listed(list_told(estimate), 12) or 'nobody'}."
    if estimate.shadow is not None:
        shares = dict.fromkeys(f"{100 * c.model.response.shadow:g}%" for c in estimate.scenarios)
        who += f" With no order or warning, {' or '.join(shares)} of a zone leave (the shadow)."
    if any(zone.staying for column in estimate.scenarios for zone in column.zones):
        who += " The figures are of those who leave."
    days = counted(estimate.replications, "day")
    told = (minute for each in estimate.scenarios for minute in each.days.plan.effect.told.values())
    start = "the plan's minute 0" if any(map(math.isfinite, told)) else "the order"
    text = f"{who} Times are minutes from {start}, and means of {days} (seed {estimate.seed})."
    if any(column.model.ranges for column in estimate.scenarios):
        text += " Each day draws its inputs from the ranges: see `evacsel sensitivity`."
    return text


def describe_setting(column: ScenarioEstimate) -> str:
    """Say in a few words what a scenario's plan and hazard are."""
    hazard = column.model.hazard
    order = f", order at the hazard's minute {hazard.order_at:g}" if hazard else ""
    if orders := column.model.find_range(ORDER_AT):
        order = f", order at the hazard's {format_range(orders)}"
    return ("no plan" if column.plan == NO_PLAN.id else f"plan {column.plan}") + order


def describe_assumptions(column: ScenarioEstimate) -> str:
    """Say what sets a scenario apart: its description, people, departures, roads and hazard."""
    document = column.scenario.document
    model = column.model
    sentences = [document.description, describe_people(column.scenario)]
    if curve := document.mobilisation:
        name = f" on the {curve.curve} curve" if curve.curve else ""
        sentences.append(f"People leave{name} over {model.mobilisation[-1][0]:g} min.")
    if model.slowdown != 1:
        sentences.append(f"Roads are {model.slowdown:g} times as slow.")
    if closures := [closure for closure in model.closures if closure.chance]:
        links = [column.network.link_label(closure.links[0]) for closure in closures]
        sentences.append(f"Closures: {listed(links, 4)}.")
    if model.hazard:
        files = listed([case.name for case in model.hazard.cases], 4)
        sentences.append(f"The hazard is {files}, and its speed varies by {model.hazard.cv:.0%}.")
    if model.ranges:
        sentences += ["Each day draws its own value of these.", *list_ranges(model)]
    return " ".join(filter(None, sentences))


def list_cautions(estimate: TimeEstimate) -> list[str]:
    """List what a reader must know before relying on the figures."""
    cautions = []
    for position, column in enumerate(estimate.scenarios):
        if exposed := [zone for zone in column.zones if zone.staying_in_hazard]:
            people = counted(sum(zone.staying_in_hazard for zone in exposed), "person", "people")
            cautions.append(
                f"{_name(estimate, [position])}the hazard reaches the homes of {people} who are "
                f"not told to leave or will not go, in {listed([zone.id for zone in exposed])}. "
                "They would be caught, and are in none of these figures."
            )
    columns = list(enumerate(estimate.scenarios))
    if at_once := [position for position, each in columns if leaves_at_once(each.model)]:
        cautions.append(
            f"{_name(estimate, at_once)}everyone is in a car at minute 0, which tests the roads "
            "but is no forecast. For realistic departures, add --set mobilisation.curve=survey."
        )
    if paper := [position for position, each in columns if not get_abilities(each.model).drivers]:
        cautions.append(
            f"{_name(estimate, paper)}the paper's model is used, in which everyone follows a "
            "plan, and which has no 90% time for a zone."
        )
    assumed = dict.fromkeys(line for _, each in columns for line in each.scenario.assumed)
    return [*map(capitalised, cautions), *assumed]


def list_time_notes(estimate: TimeEstimate) -> list[str]:
    """List the notes on the times: their margin, and their marks."""
    groups = [each.times for each in estimate.scenarios]
    groups += [zone.times for each in estimate.scenarios for zone in each.zones]
    times = [time for group in groups for time in (group.p90, group.clearance) if time]
    notes = []
    if margins := [t.half_width for t in times if t.half_width is not None and t.reached == 1]:
        which = "" if all(time.reached in (0, 1) for time in times) else " of an unmarked time"
        widest = math.ceil(10 * max(margins) - 1e-9) / 10
        notes.append(f"The widest 95% interval{which} is ± {widest:.1f} min.")
    if any(0 < time.reached < 1 for time in times):
        notes.append(
            f"{SOME_DAYS} Only of the days on which that many get to safety. "
            "On the others they are caught or stranded."
        )
    return notes


def list_order_notes(estimate: TimeEstimate) -> list[str]:
    """List what a last safe order is, and the words and marks that the table has for it."""
    if not estimate.has_hazard:
        return []
    orders = [zone.last_safe_order for each in estimate.scenarios for zone in each.zones]
    notes = [
        "A last safe order is the latest minute, on the hazard's clock, at which a zone can be "
        f"told to leave with at most a {100 * estimate.chance:g}% chance that anyone who "
        f"leaves it is caught or stranded ({CONFIDENCE:.0%} confidence). It counts on no earlier "
        "warning, and allows for no wait. The other zones may be told with it, as the plan says, "
        "or each at its own last safe order."
    ]
    notes += [
        f"{STATUS_WORDS[status]}: {meaning}."
        for status, meaning in _MEANINGS.items()
        if any(order.status == status for order in orders)
    ]
    found = [order for order in orders if order.status == "found"]
    if any(order.unsafe_earlier for order in found):
        notes.append(
            f"{UNSAFE_EARLIER} Some earlier orders are not safe: drivers meet the hazard on the "
            "road. The zone needs another route."
        )
    if any(order.safe_again for order in found):
        notes.append(
            f"{SAFE_AGAIN} After it, drivers meet the hazard on the road. The homes keep a way out."
        )
    return notes


def describe_one_way_out(estimate: TimeEstimate) -> str:
    """Say how many people have one way out."""
    where = _name(estimate, [0])
    if not estimate.one_way_out:
        return capitalised(f"{where}no home has only one way out.")
    people = sum(each.people for each in estimate.one_way_out)
    everyone = estimate.scenarios[0].network.people
    neighbourhoods = counted(len(estimate.one_way_out), "neighbourhood")
    return f"{where}{people:,} of {everyone:,} people have one way out, in {neighbourhoods}."


def _name(estimate: TimeEstimate, positions: list[int]) -> str:
    """The start of a sentence on some of the scenarios, which is empty if they are all."""
    if len(positions) == len(estimate.scenarios):
        return ""
    return f"In {listed([letter(position) for position in positions])}, "
