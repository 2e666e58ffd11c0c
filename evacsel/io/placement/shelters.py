"""Shelters and refuges from a table, a layer or an option."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evacsel.core.words import counted, first_few
from evacsel.io.network_folder.reading import read_shelter
from evacsel.io.network_folder.traffic_columns import mark_refuge
from evacsel.io.placement.exits import name_exits
from evacsel.io.placement.homes import DETOUR, KERB
from evacsel.io.placement.sites import Frontage, Mask, Positions
from evacsel.io.placement.town import Mention, OptionMention, TownDraft
from evacsel.io.placement.whereabouts import (
    check_on_map,
    distances_to,
    far_limit,
    locate_rows,
    to_map,
)
from evacsel.io.readers.columns import report_columns
from evacsel.io.readers.unused_columns import PLACES, warn_of_role
from evacsel.io.tables.table import Row, Table, parse_flag
from evacsel.io.tables.text import fold, quoted
from evacsel.io.topology.doubts import label_parts
from evacsel.network.roads import Node, Point

SCRAP = 0.2  # of the largest part of the roads, below which an unconnected part is a scrap
NO_LIMIT = {"unlimited", "nolimit", "yes", "all"}  # in place of a number of places
# Folded words for a shelter's status.
OPEN = {"open", "opened", "active", "activated", "available", "operational", "operating"}
SHUT = {"closed", "close", "full", "inactive", "deactivated", "unavailable", "notopen", "destroyed"}


def add_shelters(town: TownDraft, table: Table, *, every_row: bool) -> None:
    """Make a shelter of every row, or else of the rows that the column `shelter` marks."""
    if every_row and not table.rows:
        table.warn("has no shelter in it. Fill it in.")
    rows = []
    room = []
    # In a table of shelters, a column of that name often holds what they are called.
    marks = table.has_values("shelter") and not (every_row and _holds_names(table))
    for row in table.rows:
        shelter, places = read_shelter(row) if marks else (True, None)
        if (every_row or fold(table.title("places")) == "places") and row.raw("places"):
            places = None if fold(row.raw("places")) in NO_LIMIT else row.whole_number("places")
        if shelter and every_row:
            places = _find_free_places(town, row, places, is_list=not marks)
        # In a list, a refuge is no shelter unless a column says so.
        if shelter and places != 0 and (marks or not _is_refuge(row)):
            rows.append(row)
            room.append(places)
    if every_row:
        report_columns(town.context, table, ("node", "x", "y", "places"))
        if "places" not in table and not marks:
            town.context.assume(
                f"{table.path.name} gives no places, so each shelter has room for everyone "
                f"({town.context.names.column} places=TITLE)."
            )
        warn_of_role(table, PLACES, town.context)
    for row, places, at in zip(rows, room, _find_nodes(town, table, rows), strict=True):
        if at is None:
            continue
        node = town.nodes[at]
        name = row.text("name") or ("" if marks else row.raw("shelter"))
        if node.shelter and node.name != name and node.name and name:
            row.warn(f"shares node {quoted(node.id)} with another shelter; their places add up.")
            name = f"{node.name} / {name}"
            places = node.places + places if node.places and places else None
        elif node.shelter and not name and node.places and places:
            row.warn(f"node {quoted(node.id)} is a shelter already; their places add up.")
            places += node.places
        town.nodes[at] = replace(node, shelter=True, places=places, name=name or node.name)


def add_refuges(town: TownDraft, table: Table) -> None:
    """Make a refuge of each row that the column `refuge` marks."""
    if not (rows := [row for row in table.rows if _is_refuge(row)]):
        return
    for row, at in zip(rows, _find_nodes(town, table, rows), strict=True):
        if at is not None:
            node = mark_refuge(town.nodes[at], row)
            places = node.refuge_places
            if not places and fold(row.raw("places")) not in NO_LIMIT:
                places = row.whole_number("places")
            name = node.name or row.text("name")
            town.nodes[at] = replace(node, refuge=places != 0, refuge_places=places, name=name)


def _is_refuge(row: Row) -> bool:
    return bool(row.raw("refuge")) and mark_refuge(Node(""), row).refuge


def _find_nodes(town: TownDraft, table: Table, rows: list[Row]) -> list[int | None]:
    whereabouts = locate_rows(town, table, rows)
    found = [whereabouts.nodes.get(i) for i in range(len(rows))]
    if placed := list(whereabouts.points):
        labels = [rows[i].raw("name") for i in placed]
        points = list(whereabouts.points.values())
        nodes = _snap(town, points, [rows[i] for i in placed], labels, table.path.name)
        for i, at in zip(placed, nodes, strict=True):
            found[i] = at
    return found


def _find_free_places(
    town: TownDraft, row: Row, places: int | None, *, is_list: bool
) -> int | None:
    """A listed shelter's room, by its status and those who are in it. 0 leaves it out."""
    table = row.table
    column = town.context.names.column
    called = f"shelter {quoted(row.raw('name'))}" if row.raw("name") else "this shelter"
    status = row.raw("status")
    flag = parse_flag(status)
    if flag is False or fold(re.split(r"\s*[-(,/]", status)[0]) in SHUT:
        row.warn(
            f"{called} is marked as {quoted(status)} in {table.title('status')}, and was left out. "
            f"To use it all the same, add {column} status=."
        )
        return 0
    if status and not flag and fold(status) not in OPEN:
        row.warn(f"{called} has the status {quoted(status)}, and was taken to be open.")
    if places == 0:
        row.warn(f"{called} has 0 places, and was left out. If its size is not known, fill it in.")
    elif places is None and is_list and "places" in table and not row.raw("places"):
        row.warn(
            f"{called} is of unknown size, since {table.title('places')} is blank, and was taken "
            "to have room for everyone. Fill it in, or write unlimited."
        )
    elif places and is_list and (taken := row.whole_number("occupied")):
        rest = f"which leaves {places - taken:,}" if taken < places else "so it was left out"
        row.warn(
            f"{taken:,} of the {places:,} places of {called} are taken, by "
            f"{table.title('occupied')}, {rest}. To use them all, add {column} occupied=."
        )
        return max(0, places - taken)
    return places


def find_shelter(town: TownDraft, text: str, option: str) -> int | None:
    """The node that an option makes a shelter: by id, by name, or by coordinates as `X,Y`."""
    place = OptionMention(option, town.problems)
    point = town.locator.as_point(text)
    if point is None:
        return town.locator.find(text, place)
    [at] = _snap(town, to_map(town, [point], option), [place], [""], option)
    if at is not None:
        town.context.assume(f"{option} is node {town.describe(at)}.")
        name_exits(town, [at])
    return at


def _snap(
    town: TownDraft, points: list[Point], places: Sequence[Mention], labels: list[str], owner: str
) -> list[int | None]:
    """The node for each of some shelters, on the nearest road by which people can get there."""
    context = town.context
    on_map = np.flatnonzero(check_on_map(town, points, places)).tolist()
    nodes: list[int | None] = [None] * len(points)
    if not on_map:
        return nodes
    kept = [points[i] for i in on_map]
    entered = town.mask(town.roads.network.heads.tolist())
    chosen, off_scrap = _choose_sites(town, kept, entered)
    found = town.nodes_for(chosen, entered)
    moved = distances_to(town, kept, found)
    for i, at, distance, scrap in zip(on_map, found, moved, off_scrap, strict=True):
        nodes[i] = at
        far = town.roads.plane.format_distance(distance)
        what = f"shelter {quoted(labels[i])}" if labels[i] else "this shelter"
        if scrap:
            what += f" is nearest to a road that joins nothing, and was put on another, {far} away."
        elif distance > far_limit(town):
            what += f" is far from any node, and was moved {far} to the nearest."
        else:
            continue
        context.warn(f"{places[i].place}: {what}")
        context.mark_doubt("shelter", what[0].upper() + what[1:], points[i], town.roads.points[at])
    farthest = town.roads.plane.format_distance(moved.max())
    if not isinstance(places[0], OptionMention):
        context.assume(
            f"Moved {counted(len(kept), 'shelter')} of {owner} to a node of the nearest road, by "
            f"at most {farthest}."
        )
    return nodes


def _choose_sites(town: TownDraft, points: list[Point], entered: Mask) -> tuple[Positions, Mask]:
    """Each point's site, and whether a nearer one was passed over for being on a scrap of road."""
    sites = town.sites
    spots = town.roads.plane.to_metres(points)
    parts = label_parts(town.roads)[sites.head]
    sizes = np.bincount(parts, sites.weight)
    reached = entered[sites.head]
    main = reached & (sizes[parts] >= SCRAP * sizes.max())
    chosen, away = sites.nearest(spots, main)
    # A building beside a motorway is reached by a street. An exit is on the motorway itself.
    street, to_street = sites.nearest(spots, main & (sites.frontage < Frontage.NONE))
    chosen = np.where((away > KERB) & (to_street < away + DETOUR), street, chosen)
    scrap, to_scrap = sites.nearest(spots, reached & ~main)
    stays = to_scrap + DETOUR < away
    return np.where(stays, scrap, chosen), ~stays & (to_scrap < away)


def add_destinations(town: TownDraft, table: Table) -> None:
    """Make shelters of a table's destinations, if nobody starts from them."""
    index = town.roads.network.node_index
    ends = dict.fromkeys(row.raw("destination") for row in table.rows)
    if all(end in index for end in ends) and not any(r.raw("node") in ends for r in table.rows):
        for end in ends:
            town.nodes[index[end]] = replace(town.nodes[index[end]], shelter=True)
        town.context.assume(
            f"Shelters are the destinations in {table.path.name}: {first_few(list(ends))}. "
            f"Anyone may go to any of them ({town.context.names.shelter})."
        )


def _holds_names(table: Table) -> bool:
    trial = Table(table.path, table.header)
    for row in table.rows:
        read_shelter(Row(trial, row.line, row.cells))
    return len(trial.problems) > len(table.rows) / 2
