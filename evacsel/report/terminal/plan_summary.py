"""What a plan asks of whom, as a table whose length does not grow with the sources."""

from collections import Counter
from collections.abc import Sequence

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from evacsel.analysis.bottlenecks import Bottleneck
from evacsel.analysis.groups import GroupFigures
from evacsel.analysis.instructions import describe_order
from evacsel.analysis.one_day import ZoneFlow, count_route_loads, group_movements, group_trips
from evacsel.core.words import capitalised, counted
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans import Plan
from evacsel.network.roads import Network
from evacsel.report.fleet_text import describe_fleet, describe_left_behind, write_sheets
from evacsel.report.formatting import printable
from evacsel.report.group_text import explain_times, tabulate_groups
from evacsel.report.place_text import name_bottleneck
from evacsel.report.plan_text import (
    FEW_SOURCES,
    describe_route,
    describe_start_and_share,
    write_order,
)
from evacsel.report.terminal.tables import add_row, build_table, plain, plain_table
from evacsel.simulation.outcome import FleetOutcome, Outcome, Trips

MOST_ROWS = 24
_MOST_SHEETS = 20


def render_plan(network: Network, plan: Plan, loads: Sequence[int] | None = None) -> RenderableType:
    """Each source's routes if there are few sources, else a table by zone and shelter."""
    few = len(network.sources) <= FEW_SOURCES
    parts = (
        [_render_by_route(network, plan, loads)] if few else _render_by_zone(network, plan, loads)
    )
    if plan.reversed:
        parts += [
            Text(printable(str(each))) for each in describe_order(network, plan).roads.values()
        ]
    return Group(*parts)


def render_order(
    network: Network, plan: Plan, outcome: Outcome | None = None, *, with_routes: bool = True
) -> RenderableType:
    """Render a plan's sentences, and its routes if they are few."""
    table = Table.grid(padding=(0, 1))
    for line in write_order(network, plan, outcome):
        table.add_row("-", Text(line, overflow="fold"))
    parts: list[RenderableType] = [table]
    if with_routes and plan.openings and len(network.sources) <= FEW_SOURCES:
        loads = count_route_loads(plan, outcome) if outcome else None
        parts += ["", _render_by_route(network, plan, loads)]
    return Group(*parts)


def render_bottlenecks(network: Network, bottlenecks: Sequence[Bottleneck]) -> list[RenderableType]:
    """Render the places that are full for longest, by their letters."""
    names = PlaceNames(network)
    rows = [
        {
            "": bottleneck.letter,
            "Place": capitalised(name_bottleneck(names, bottleneck)),
            ">People": f"{bottleneck.people:,}",
        }
        for bottleneck in bottlenecks
    ]
    return [build_table(rows)] if rows else []


def render_fleets(
    network: Network, fleets: Sequence[FleetOutcome], *, with_sheets: bool = False
) -> list[RenderableType]:
    """Render what each fleet does and whom it leaves behind, and perhaps the drivers' sheets."""
    if not fleets:
        return []
    names = PlaceNames(network)
    lines = [*map(describe_fleet, fleets), *describe_left_behind(names, fleets)]
    parts: list[RenderableType] = list(map(plain, lines))
    sheets = write_sheets(names, fleets) if with_sheets else []
    for sheet in sheets[:_MOST_SHEETS]:
        parts += ["", plain(f"{sheet.title}. {sheet.start}"), build_table(sheet.rows)]
    if rest := len(sheets[_MOST_SHEETS:]):
        parts.append(f"… and {counted(rest, 'more vehicle')}, which --json lists.")
    return parts


def render_groups(groups: Sequence[GroupFigures]) -> list[RenderableType]:
    """Render what becomes of each group, if there are several."""
    rows = tabulate_groups(groups)
    return [build_table(rows), explain_times(groups)] if rows else []


def render_trips(network: Network, trips: Trips) -> list[RenderableType]:
    """Render where the traffic model's people end up, with or without a route."""
    movements = group_trips(network, trips, by_exit=True)
    if len({movement.zone for movement in movements}) > MOST_ROWS:
        movements = group_trips(network, trips, by_exit=True, by_zone=False)
    return _render_movements(network, movements, staged=False) if movements else []


def _render_by_route(network: Network, plan: Plan, loads: Sequence[int] | None) -> RenderableType:
    table = plain_table("Route", "Way", ">Minutes", *([] if loads is None else [">People"]))
    for index, opening in enumerate(plan.openings):
        route = opening.route
        way = describe_route(network, route) + describe_start_and_share(opening)
        way += "" if plan.terrain.shut.isdisjoint(route.links) else " (shut)"
        load = [] if loads is None else [f"{loads[index]:,}"]
        add_row(table, route.id(network), way, f"{route.time(network):.1f}", *load)
    return table


def _render_by_zone(
    network: Network, plan: Plan, loads: Sequence[int] | None
) -> list[RenderableType]:
    movements = group_movements(network, plan, loads, by_exit=True)
    if len({movement.zone for movement in movements}) > MOST_ROWS:
        movements = group_movements(network, plan, loads, by_exit=True, by_zone=False)
    staged = any(movement.starts[1] for movement in movements)
    parts = _render_movements(network, movements, staged=staged)
    free = Counter(opening.route.source for opening in plan.openings if opening.share is None)
    if loads is None and max(free.values(), default=0) > 1:
        parts.append(Text("Where a place has several routes, its split is an estimate."))
    return parts


def _render_movements(
    network: Network, movements: Sequence[ZoneFlow], *, staged: bool
) -> list[RenderableType]:
    largest = set(sorted(movements, key=lambda movement: -movement.people)[:MOST_ROWS])
    zoned = any(movement.zone for movement in movements)
    names = PlaceNames(network)
    rows = []
    for movement in filter(largest.__contains__, movements):
        row = {"Zone": movement.zone or "(none)"} if zoned else {}
        row["Goes to"] = names.name_exit(movement.shelter)
        row[">People"] = f"{movement.people:,}"
        row[">Longest trip"] = f"{movement.longest:.1f} min"
        if staged:
            row[">Start"] = "–".join(dict.fromkeys(f"{start:g}" for start in movement.starts))
        rows.append(row)
    parts: list[RenderableType] = [build_table(rows)]
    if rest := [movement.people for movement in movements if movement not in largest]:
        parts.append(Text(f"… and {counted(len(rest), 'smaller flow')}, {sum(rest):,} in all."))
    return parts
