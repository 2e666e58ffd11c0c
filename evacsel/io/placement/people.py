"""People from a table or a file of trips, or spread evenly over the homes."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.words import counted, first_few
from evacsel.io.import_context import ImportContext
from evacsel.io.messages import counted_people
from evacsel.io.placement.groups import Shares, read_shares
from evacsel.io.placement.homes import Household, Share, place_households
from evacsel.io.placement.repeats import count_once
from evacsel.io.placement.town import OptionMention, Residents, TownDraft
from evacsel.io.placement.whereabouts import locate_rows, split_locations, to_map
from evacsel.io.readers import tntp
from evacsel.io.readers.columns import report_columns
from evacsel.io.readers.unused_columns import COUNT_WORDS, list_whole_number_columns
from evacsel.io.tables.table import Row, Table
from evacsel.io.tables.text import fold, quoted
from evacsel.network.population import apportion

COUNTS = ("people", "vehicles", "count")  # the columns that can count them, best first
ROWS_A_PLACE = 3


def add_people(
    town: TownDraft, table: Table, *, of_nodes: bool = False, in_groups: bool = False
) -> None:
    """Add a table's people, and if `in_groups`, to the groups that it gives too.

    `of_nodes` says that it lists the nodes, most of which have none.
    """
    context = town.context
    column = next((c for c in COUNTS if c in table), None)
    is_told = context.options.row_per_vehicle or context.options.row_per_person
    if is_told and not of_nodes:
        column = None
    elif column is None:
        _check_no_count(table, context)
    report_columns(
        context, table, ("people", "vehicles") if of_nodes else ("node", "x", "y", *COUNTS[:2])
    )
    per_person = column is None and context.options.row_per_person
    each = context.people_per_vehicle if column in (None, "vehicles") and not per_person else 1
    if column is None:
        what = "person" if per_person else "vehicle"
        remedy = "" if is_told or each == 1 else f" ({context.names.row_per_person})"
        tell = context.warn if table.shapes and not is_told else context.assume
        tell(f"Each of the {len(table.rows):,} rows of {table.path.name} is one {what}{remedy}.")
    elif column == "count":
        context.assume(
            f"{quoted(table.title(column))} counts people ({context.names.column} vehicles=TITLE)."
        )
    others = [title for title in list_whole_number_columns(table) if "pop" in fold(title)]
    if column and others and "people" not in context.options.columns:
        context.warn(
            f"{table.path}: people are from {quoted(table.title(column))}, and not from "
            f"{first_few(list(map(quoted, others)), 4)} ({context.names.column} people=TITLE)."
        )
    split_locations(town, table)
    numbers = [(row.head_count(column) if column else 1.0) * each for row in table.rows]
    shared = read_shares(table, numbers, context) if in_groups else [{}] * len(numbers)
    if column and not of_nodes and table.rows:
        numbers = count_once(table, column, numbers)
    blank = [str(row.line) for row in table.rows if column and not row.raw(column)]
    if blank and not of_nodes and "shelter" not in table:
        context.warn(
            f"{table.path}, {table.counted_in} {first_few(blank)}: "
            f"{table.title(column or '')} has no value, which counts as nobody."
        )
    rows = [row for row, number in zip(table.rows, numbers, strict=True) if number]
    groups = [shares for shares, number in zip(shared, numbers, strict=True) if number]
    numbers = [number for number in numbers if number]
    if not rows and not table.problems:
        table.add_problem("has nobody in it. Fill in the people.")
    if "zone" in table and not any(c in table for c in ("node", "id", "x")):
        _add_by_zone(town, rows, numbers, groups)
        return
    found = locate_rows(town, table, rows)
    if column is None and found.nodes and _are_numbered(table):
        table.warn(
            f"{quoted(table.title('id'))} was read as each row's node, though it may only number "
            f"the rows. If another column gives the place, name it with {context.names.column} "
            f"node=TITLE or {context.names.column} location=TITLE."
        )
    shares = [Share(i, at, numbers[i]) for i, at in found.nodes.items()]
    if found.points:
        placed = list(found.points)
        households = [
            Household(rows[i], numbers[i], found.points[i], found.shapes.get(i)) for i in placed
        ]
        shares += [
            share._replace(household=placed[share.household])
            for share in place_households(town, households, table.path.name)
        ]
    zones: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for i, at, number in shares:
        town.people[at] += number
        town.add_to_groups(at, number, groups[i])
        if zone := rows[i].text("zone"):
            zones[at][zone] += number
        if i in found.points:
            home = found.shapes.get(i, found.points[i])
            town.residents.append(Residents(at, number, zone, home, groups[i]))
    for at, votes in zones.items():
        town.nodes[at] = replace(town.nodes[at], zone=max(votes, key=votes.__getitem__))


def _are_numbered(table: Table) -> bool:
    """Whether rows are placed by an id that is different in each, as residents' numbers are."""
    ids = {row.raw("id") for row in table.rows}
    return "node" not in table and "x" not in table and len(ids) == len(table.rows) > 1


def _add_by_zone(
    town: TownDraft, rows: list[Row], numbers: list[float], groups: list[Shares]
) -> None:
    context = town.context
    members = defaultdict(list)
    for at in town.homes():
        members[town.nodes[at].zone].append(at)
    totals: dict[str, float] = defaultdict(float)
    in_groups: dict[str, Counter[str]] = defaultdict(Counter)
    for row, number, shares in zip(rows, numbers, groups, strict=True):
        if zone := row.text("zone", required=True):
            totals[zone] += number
            in_groups[zone].update({name: number * share for name, share in shares.items()})
    absent = {zone: totals.pop(zone) for zone in list(totals) if zone not in members}
    if absent:
        _report_absent_zones(rows[0].table, absent, context)
    on_street = _nodes_on_streets(town)
    for zone, number in totals.items():
        parts: Mapping[int, float]
        if usual := {at: town.usual[at] for at in members[zone] if at in town.usual}:
            parts = apportion(round(number), usual)
        else:
            centroids = [at for at in members[zone] if not town.nodes[at].through]
            homes = centroids or [at for at in members[zone] if at in on_street] or members[zone]
            parts = dict.fromkeys(homes, number / len(homes))
        for at, part in parts.items():
            town.people[at] += part
            town.add_to_groups(at, part, {name: n / number for name, n in in_groups[zone].items()})
    context.assume("A zone's people are at its centroid, or else spread over its nodes.")


def _report_absent_zones(table: Table, people: dict[str, float], context: ImportContext) -> None:
    in_vehicles = "people" not in table and "vehicles" in table
    each = context.people_per_vehicle

    def amount(number: float) -> str:
        return counted(number / each, "vehicle") if in_vehicles else counted_people(number)

    zones = first_few([f"{quoted(zone)} ({amount(number)})" for zone, number in people.items()])
    what = f"no node with a way out is in zone {zones}."
    if context.options.drop_cut_off:
        table.warn(f"{what} They were left out, and no result counts them.")
    else:
        table.add_problem(
            f"{what} Check the zones, or leave these out with {context.names.drop_cut_off}."
        )


def _nodes_on_streets(town: TownDraft) -> set[int]:
    """The nodes that are not only on motorways and their ramps."""
    links = zip(town.roads.network.links, town.roads.families, strict=True)
    return {
        end for k, name in links if name not in ("motorway", "ramp") for end in (k.tail, k.head)
    }


def find_home(town: TownDraft, text: str, option: str, people: float) -> int | None:
    """The node at which an option puts people: by id, by name, or by coordinates as `X,Y`."""
    place = OptionMention(option, town.problems)
    point = town.locator.as_point(text)
    if point is None:
        return town.locator.find(text, place)
    [point] = to_map(town, [point], option)
    shares = place_households(town, [Household(place, people or 1, point)], option)
    if shares:
        town.context.assume(f"{option} is node {town.describe(shares[0].node)}.")
    return shares[0].node if shares else None


def add_trips(town: TownDraft, path: Path) -> None:
    """Add a vehicle at its origin for each trip of a TNTP trip table."""
    trips = tntp.read_trips(path, town.context)
    for origin, number in trips.items():
        place = f"{path}, origin {origin}"
        if (
            number
            and (at := town.locator.find(origin, OptionMention(place, town.problems))) is not None
        ):
            town.people[at] += number * town.context.people_per_vehicle
    town.context.assume(
        f"Each of the {sum(trips.values()):,.0f} trips in {path.name} is a vehicle that has to "
        f"leave from its origin ({town.context.names.people}, {town.context.names.source})."
    )


def spread_people(town: TownDraft, people: int) -> None:
    """Spread people evenly over the centroids, else the residential nodes, else all nodes."""
    network = town.roads.network
    local = {
        end
        for link, family in zip(network.links, town.roads.families, strict=True)
        if family == "residential"
        for end in (link.tail, link.head)
    }
    homes = town.homes()
    chosen, kind = next(
        (nodes, kind)
        for nodes, kind in (
            ([at for at in homes if not town.nodes[at].through], "zone centroid"),
            ([at for at in homes if at in local], "residential node"),
            (sorted(_nodes_on_streets(town).intersection(homes)), "node"),
            (homes, "node"),
        )
        if nodes
    )
    for at, number in zip(chosen, _split_evenly(people, len(chosen)), strict=True):
        town.people[at] += number
    town.context.assume(
        f"Spread {people:,} people evenly over the {counted(len(chosen), kind)} with a way out."
    )


def _check_no_count(table: Table, context: ImportContext) -> None:
    """Refuse to count rows as vehicles if some column could count the people."""
    spare = list_whole_number_columns(table)
    if not spare:
        return
    places = {(row.raw("node") or row.raw("id"), row.raw("x"), row.raw("y")) for row in table.rows}
    likely = [title for title in spare if COUNT_WORDS.search(fold(title))]
    titles = first_few(list(map(quoted, likely or spare)))
    names = context.names
    message = (
        f"{table.path}: no column is known to count people. If {titles} does, name it with "
        f"{names.column} people=TITLE or {names.column} vehicles=TITLE. If each row is one "
        f"vehicle, add {names.row_per_vehicle}, and if one person, {names.row_per_person}."
    )
    # A table with a row for each vehicle has many rows for each place.
    if likely or len(table.rows) < ROWS_A_PLACE * len(places):
        raise InputError(message)
    context.warn(message)


def _split_evenly(total: int, parts: int) -> list[int]:
    return [(i + 1) * total // parts - i * total // parts for i in range(parts)]
