"""One evacuation in full, as text."""

import math

import numpy as np
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from evacsel.analysis.catches import Catches
from evacsel.analysis.one_day import ZoneTimes, count_route_loads
from evacsel.core.words import capitalised, counted
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans import Route
from evacsel.network.roads import Network
from evacsel.report.answer_text import describe_outcome_notes, describe_survey_times
from evacsel.report.formatting import format_time, printable
from evacsel.report.group_text import describe_caught_staying, describe_others, tabulate_others
from evacsel.report.hazard_text import describe_losses, describe_places, tabulate_catches
from evacsel.report.place_text import has_exits, name_stretch
from evacsel.report.plan_names import PlanNames, is_town, refer_to_plan
from evacsel.report.plan_text import describe_route
from evacsel.report.range_text import describe_drawn
from evacsel.report.terminal.plan_summary import (
    render_bottlenecks,
    render_fleets,
    render_groups,
    render_order,
    render_plan,
    render_trips,
)
from evacsel.report.terminal.tables import (
    add_row,
    bold,
    build_table,
    join_sections,
    plain_table,
)
from evacsel.simulation.conditions import ORDER_AT, Conditions
from evacsel.simulation.hazard import Hazard
from evacsel.simulation.outcome import Load, Outcome
from evacsel.study.simulate import Simulation

_MOST_LINKS = 10
_MOST_ROWS = 24
_BAR = 36


def render_simulation(simulation: Simulation) -> list[RenderableType]:
    """Render who goes where, who waits where, and when they arrive."""
    network = simulation.network
    plan = simulation.plan
    outcome = simulation.outcome
    seed = simulation.seed
    hazard = simulation.model.hazard
    assert simulation.scenario.evacuation
    town = is_town(simulation.scenario.evacuation)
    typical = "on a typical day" if town else "at mean conditions"
    day = typical if seed is None else f"on one day drawn with seed {seed}"
    title = f"{simulation.scenario.title}: {refer_to_plan(plan.id)}, {day}"
    parts: list[RenderableType] = [
        bold(title),
        *([Text(f"{PlanNames(simulation.scenario.evacuation).describe(plan)}.")] if town else []),
        _describe_ending(outcome, hazard=hazard is not None),
        *filter(
            None,
            [
                describe_caught_staying(outcome.caught_staying, outcome.caught),
                describe_others(outcome, "In all,"),
            ],
        ),
    ]
    if survey := simulation.with_survey_curve:
        clearance = None if survey.lost else survey.clearance
        parts.append(
            Text(describe_survey_times(survey.p90, clearance, hazard=bool(hazard)), style="bold")
        )
    parts += describe_outcome_notes(outcome)
    if simulation.drawn:
        parts.append(describe_drawn(simulation.drawn))
    if hazard:
        parts.append(printable(_describe_day(hazard, simulation.conditions)))
        parts += [Text(printable(line)) for line in hazard.assumptions]
    if seed is None and any(0 < closure.chance < 1 for closure in simulation.model.closures):
        parts.append(
            f"{capitalised(typical)} a closure happens only if it is more likely than not."
        )
    if outcome.trips is not None:
        orders = render_order(network, plan, outcome)
    else:
        orders = render_plan(network, plan, count_route_loads(plan, outcome))
    sections: dict[str, list[RenderableType]] = {
        "Who is caught": _render_catches(simulation.catches),
        "By group": render_groups(simulation.groups),
        "Fleets": render_fleets(network, outcome.fleets, with_sheets=True),
        "Minutes by zone": _render_zones(simulation.zones, outcome),
        "Who goes where" if outcome.trips is None else "The plan": [
            orders,
            *_describe_detours(network, outcome),
        ],
        "Who ends up where": render_trips(network, outcome.trips) if outcome.trips else [],
        f"Bottlenecks, {typical}": render_bottlenecks(network, simulation.bottlenecks),
        "Who waits where": [_render_waits(simulation, town=town)],
        "Shelters": _render_shelters(network, outcome),
        "Refuges": _render_refuges(network, outcome),
        "Arrivals": [_render_arrivals(outcome)] if outcome.evacuated else [],
    }
    return parts + join_sections(sections)


def _describe_day(hazard: Hazard, conditions: Conditions) -> str:
    case = hazard.cases[conditions.hazard_case].name
    others = f", one of {len(hazard.cases):,} cases," if hazard.cases[1:] else ""
    speed = conditions.hazard_speed
    order_at = round(conditions.hazard[ORDER_AT], 2)
    pace = "its usual speed" if speed == 1 else f"{speed:.2f} times its usual speed"
    return (
        f"The hazard is {case}{others} at {pace}, and the order is given at its minute "
        f"{order_at:,g}. This is one day. `evacsel evaluate` simulates many."
    )


def _describe_ending(outcome: Outcome, *, hazard: bool) -> str:
    everyone = counted(outcome.people, "person", "people")
    if outcome.lost:
        losses = describe_losses(outcome, noun=False)
        text = f"The area is never cleared: of {everyone}, {losses}."
        if outcome.evacuated:
            who = "The others who leave" if outcome.stayed else "The others"
            text += f" {who} are safe by minute {format_time(outcome.clearance, outcome)}."
        return text
    if not outcome.evacuated and outcome.stayed:
        return f"Of {everyone}, nobody leaves."
    if others := outcome.stayed + outcome.outside:
        where = " the area" if outcome.outside else ""
        everyone = f"the {outcome.people - others:,} who leave{where}, of {everyone}"
    time = format_time(outcome.clearance, outcome)
    return (
        f"Clearance: {time} {'minute' if time == '1' else 'minutes'} for {everyone}. "
        f"90% are safe by minute {format_time(outcome.p90 or 0, outcome)}, "
        f"and nobody is {'caught or ' if hazard else ''}stranded."
    )


def _render_zones(zones: tuple[ZoneTimes, ...], outcome: Outcome) -> list[RenderableType]:
    if not zones or (outcome.trips is None and outcome.stranded):
        return []

    def format_minute(minute: float | None, otherwise: str) -> str:
        if minute == 0 and outcome.outside:
            return "outside"
        return otherwise if minute is None else format_time(minute, outcome)

    slowest = sorted(
        zones, key=lambda zone: -math.inf if zone.clearance is None else -zone.clearance
    )
    rows = []
    for zone in slowest[:_MOST_ROWS]:
        row = {"Zone": zone.id or "(none)", ">People": f"{zone.people:,}"}
        row |= tabulate_others(zone, zones)
        otherwise = "–" if zone.stayed == zone.people else "never"
        if outcome.trips is not None:
            row[">90% safe"] = format_minute(zone.p90, otherwise)
        row[">All safe"] = format_minute(zone.clearance, otherwise)
        rows.append(row)
    parts: list[RenderableType] = [build_table(rows)]
    if rest := len(slowest[_MOST_ROWS:]):
        parts.append(f"… and {counted(rest, 'quicker zone')}, which --json lists.")
    return parts


def _describe_detour(network: Network, load: Load) -> str:
    way = describe_route(network, Route(load.source, 0, load.links))
    who = f"{load.people:,} cannot use the plan's routes"
    if not load.stranded:
        return f"{who}, and go {way}."
    return f"{who}: {load.people - load.stranded:,} go {way}, and {load.stranded:,} are stranded."


def _describe_detours(network: Network, outcome: Outcome) -> list[str]:
    detours = [load for load in outcome.loads if load.opening is None]
    lines = [_describe_detour(network, load) for load in detours[:_MOST_LINKS]]
    if rest := detours[_MOST_LINKS:]:
        going = sum(load.people - load.stranded for load in rest)
        lines.append(f"{going:,} more take other detours.")
    if outcome.rerouted:
        lines.append(f"{outcome.rerouted:,} turn away from a closed road and take another way.")
    return lines


def _render_waits(simulation: Simulation, *, town: bool) -> RenderableType:
    network = simulation.network
    outcome = simulation.outcome
    names = PlaceNames(network)
    letters = {link: place.letter for place in simulation.bottlenecks for link in place.links}
    waited = np.flatnonzero(outcome.waits)
    if not len(waited) and outcome.trips is not None:
        return "Nobody queues."
    if not len(waited):
        return "Nobody queues on the way. (People set out at their route's pace.)"
    table = plain_table(
        "", "To get onto", ">People\nthrough", ">Person-\nminutes", ">Minutes\neach"
    )
    worst = waited[np.argsort(-outcome.waits[waited], kind="stable")]
    for link in worst[:_MOST_LINKS].tolist():
        people = int(outcome.flows[link])
        waiting = float(outcome.waits[link])
        each = f"{waiting / people:.1f}" if people else "–"
        place = capitalised(name_stretch(names, [link])) if town else network.link_label(link)
        add_row(table, letters.get(link, ""), place, f"{people:,}", f"{waiting:,.1f}", each)
    if len(rest := worst[_MOST_LINKS:]):
        add_row(
            table, "", counted(len(rest), "more link"), "", f"{outcome.waits[rest].sum():,.1f}", ""
        )
    return table


def _render_shelters(network: Network, outcome: Outcome) -> list[RenderableType]:
    if has_exits(network) and len(network.shelters) == 1:  # it is no place, and takes everyone
        return []
    table = plain_table("Shelter", ">People", ">Places")
    names = PlaceNames(network)
    fullest = np.argsort(-outcome.shelters, kind="stable")
    for index in sorted(fullest[:_MOST_ROWS].tolist()):
        node = network.nodes[network.shelters[index]]
        places = "no limit" if node.places is None else f"{node.places:,}"
        name = names.name_exit(network.shelters[index])
        add_row(table, name, f"{outcome.shelters[index]:,}", places)
    if len(rest := fullest[_MOST_ROWS:]):
        add_row(table, counted(len(rest), "more shelter"), f"{outcome.shelters[rest].sum():,}", "")
    return [table]


def _render_refuges(network: Network, outcome: Outcome) -> list[RenderableType]:
    if not network.refuges or outcome.refuges is None:
        return []
    names = PlaceNames(network)
    fullest = np.argsort(-outcome.refuges, kind="stable")[:_MOST_ROWS]
    rows = []
    for index in sorted(fullest.tolist()):
        node = network.nodes[network.refuges[index]]
        places = node.refuge_places or node.places
        rows.append(
            {
                "Refuge": node.name or names.name_junction(network.refuges[index]),
                ">People": f"{outcome.refuges[index]:,}",
                ">Places": "no limit" if places is None else f"{places:,}",
            }
        )
    return [build_table(rows)]


def _render_arrivals(outcome: Outcome) -> Table:
    minutes, safe = _count_safe(outcome)
    arrived = np.diff(safe, prepend=0)
    table = plain_table(">By minute", ">Arrived", ">Safe in all", "")
    for minute, count, total in zip(minutes, arrived.tolist(), safe, strict=True):
        bar = "█" * round(_BAR * count / arrived.max())
        add_row(table, f"{minute:g}", f"{count:,}", f"{total:,}", bar)
    return table


def _count_safe(outcome: Outcome) -> tuple[list[float], list[int]]:
    """Evenly spaced minutes, few enough for a table, and the people who are safe by each."""
    safe = outcome.arrivals.cumsum()
    first = int(np.argmax(safe > 0))
    stride = math.ceil((len(safe) - first) / _MOST_ROWS)
    if outcome.trips is None:
        ticks = sorted(range(len(safe) - 1, first - 1, -stride))
    else:  # whole minutes, where the step allows them
        a_minute = max(1, round(1 / outcome.step))
        stride = a_minute * math.ceil(stride / a_minute)
        ticks = [tick for tick in range(0, len(safe) - 1 + stride, stride) if tick >= first]
    return [tick * outcome.step for tick in ticks], safe[np.minimum(ticks, len(safe) - 1)].tolist()


def _render_catches(catches: Catches | None) -> list[RenderableType]:
    """Render where and when people are caught or stranded, if any are."""
    if catches is None or not catches.total.lost:
        return []
    parts: list[RenderableType] = [printable(describe_places(catches))]
    for heading, rows in (("Home zone", catches.zones), ("Street", catches.streets)):
        parts += ["", build_table(tabulate_catches(heading, rows, catches.days))]
    return parts
