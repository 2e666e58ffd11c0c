"""The marks and names on a map. What is written first stays, and the rest gives way to it."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len

from evacsel.tui.events import PlanDetail
from evacsel.tui.map_data import Spot
from evacsel.tui.widgets.map.sheet import MapSheet

SPOT_STYLE = "bold reverse danger"
FLEET_STOPS = {"depot": "□", "pickup": "+"}
_MOST_STOPS = 12
POST = "◆"
CONTRAFLOW = "⇉"
CLOSED = "×"
REFUGE = "⌂"
BORDER = "¦"

_CELLS_PER_NAME = 18  # with less room than this for each node, a kind of name is left out
_CELLS_PER_LOAD = 45
_CELLS_PER_STREET = 100
_MOST_LOADS = 10  # the largest, and each figure once
_LONGEST_NAME = 24


def mark_places(sheet: MapSheet, spots: Sequence[Spot], detail: PlanDetail | None) -> None:
    """Mark the refuges, shelters, sources, bottlenecks, closures, measures and the area's edge."""
    network = sheet.network
    for node in network.refuges:
        sheet.mark_node(node, REFUGE, "bold doubt")
    for node in network.shelters:
        sheet.mark_node(node, "■", "bold chosen")
    if not network.is_town:
        for node in _list_sources(sheet):
            sheet.mark_node(node, "●", "bold")
    for spot in spots:
        if spot.junction is not None:
            sheet.mark_node(spot.junction, spot.letter, SPOT_STYLE, nearby=True)
        else:
            middle_first = np.roll(spot.links, -(len(spot.links) // 2)).tolist()
            shares = 0.5, 0.3, 0.7, 0.1, 0.9
            if not any(sheet.mark_link(k, spot.letter, SPOT_STYLE, *shares) for k in middle_first):
                end = int(network.heads[spot.links[-1]])
                sheet.mark_node(end, spot.letter, SPOT_STYLE, nearby=True)
    for node in detail.posts if detail else ():
        sheet.mark_node(node, POST, "bold teal", nearby=True)
    for node, kind in detail.fleet_stops[:_MOST_STOPS] if detail else ():
        sheet.mark_node(node, FLEET_STOPS[kind], "bold other", nearby=True)
    for link in network.closable:
        sheet.mark_link(link, CLOSED, "bold danger", 0.5, 0.7, margin=1)
    for link in detail.reversed_links if detail and network.is_town else ():
        sheet.mark_link(link, CONTRAFLOW, "bold teal", 0.5, 0.3, margin=3)
    for link in network.border:
        sheet.mark_link(link, BORDER, "bold doubt", 0.6, 0.4)


def name_shelters(sheet: MapSheet) -> None:
    """Name the shelters. One that is drawn at each of its exits is named at only one."""
    network = sheet.network
    shelters = {network.labels[node]: node for node in network.shelters if sheet.seen[node]}
    for label, node in list(shelters.items())[: max(3, sheet.area // (8 * _CELLS_PER_NAME))]:
        _name_node(sheet, node, label, "bold chosen")
    for node in network.refuges[: len(shelters) + 3]:
        if sheet.seen[node] and node not in network.shelters:
            _name_node(sheet, node, network.labels[node], "bold doubt")


def name_zones(sheet: MapSheet) -> None:
    """Name a town's zones, if there is room for them all."""
    zones = {name: node for name, node in sheet.network.zones.items() if sheet.seen[node]}
    if sum(min(cell_len(name), _LONGEST_NAME) for name in zones) <= sheet.area / 12:
        for name, node in zones.items():
            _name_node(sheet, node, name, "bold", margin=1)


def name_nodes(sheet: MapSheet) -> None:
    """Name the sources and the junctions, where there is room."""
    network = sheet.network
    sources = [] if network.is_town else _list_sources(sheet)
    if len(sources) * 4 * _CELLS_PER_NAME <= sheet.area:
        for node in sources:
            _name_node(sheet, node, network.labels[node], "bold")
    if sheet.room < _CELLS_PER_NAME:
        return
    for node in sorted(
        set(np.flatnonzero(sheet.seen).tolist()) - {*network.shelters, *network.refuges, *sources}
    ):
        label = network.labels[node]
        if len(label) <= 3:
            x, y = sheet.cells[node].tolist()
            sheet.canvas.place(x, y, label, "muted", margin=1)
        elif (
            sheet.room >= _CELLS_PER_STREET
            and network.is_town
            and sheet.mark_node(node, "•", "muted")
        ):
            _name_node(sheet, node, label, "muted")


def name_streets(sheet: MapSheet, drawn: NDArray[np.bool_]) -> None:
    """Name the streets in sight, the main and the long first."""
    network = sheet.network
    streets = network.streets[network.segment_links]
    pieces = np.flatnonzero(drawn & (streets >= 0) & (sheet.lengths > 0))
    weights = sheet.lengths * 0.4 ** network.ranks[network.segment_links]
    lengths = np.bincount(streets[pieces], sheet.lengths[pieces])
    weight = np.bincount(streets[pieces], weights[pieces])
    left = sheet.area // _CELLS_PER_STREET
    for street in np.argsort(-weight, kind="stable")[: 3 * left].tolist():
        if left and lengths[street] >= 12:
            own = pieces[streets[pieces] == street]
            left -= _name_street(sheet, own, _shorten(network.street_names[street]))


def write_loads(sheet: MapSheet, detail: PlanDetail, style: str) -> None:
    """Write the largest loads on their roads, where there is room."""
    network = sheet.network
    if sheet.room >= _CELLS_PER_LOAD:
        shown = np.flatnonzero(
            detail.flows * (sheet.seen[network.tails] | sheet.seen[network.heads])
        )
        shown = shown[np.unique(-detail.flows[shown], return_index=True)[1]]
        for link in shown[:_MOST_LOADS].tolist():
            sheet.mark_link(link, f"({detail.flows[link]:,})", style, 0.5, 0.65, margin=1)


def write_scale(sheet: MapSheet) -> None:
    """Write north and a bar of a round distance in a free corner at the left, if they are known."""
    canvas = sheet.canvas
    if sheet.network.metres is None or canvas.width < 30:
        return
    metres_per_cell = 2 * sheet.network.metres / sheet.scale[0]
    power = 10 ** math.floor(math.log10(10 * metres_per_cell))
    metres = max(step * power for step in (1, 2, 5) if step * power <= 10.001 * metres_per_cell)
    distance = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    bar = "─" * (round(metres / metres_per_cell) - 1)
    rows = canvas.height - 1, 0, 1, 2
    any(canvas.place(0, y, f"N↑ ├{bar}┤ {distance}", "muted", margin=1) for y in rows)


def _list_sources(sheet: MapSheet) -> list[int]:
    if sheet.room < _CELLS_PER_NAME / 3:
        return []
    return [node for node in sheet.network.sources if sheet.seen[node]]


def _shorten(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _name_node(sheet: MapSheet, node: int, name: str, style: str, margin: int = 0) -> None:
    x, y = sheet.cells[node].tolist()
    text = _shorten(name)
    width = cell_len(text)
    centred = min(max(0, x - width // 2), sheet.canvas.width - width)
    spots = [(x + 1, y), (x - width, y), (centred, y - 1), (centred, y + 1)]
    if sheet.network.is_town:  # where it hides the least of the roads
        hidden = {spot: sheet.canvas.count_filled(spot[0], spot[1], width) for spot in spots}
        most = width / 3 if sheet.is_dense and node in sheet.network.shelters else width
        spots = sorted((spot for spot in spots if hidden[spot] <= most), key=hidden.__getitem__)
    any(sheet.canvas.place(*spot, text, style, margin or spot[1] != y) for spot in spots)


def _name_street(sheet: MapSheet, pieces: NDArray[np.int64], name: str) -> bool:
    """Write the name near its street's middle: across it, or beside it where it would hide it."""
    middles = sheet.middles[pieces]
    centre = np.average(middles, axis=0, weights=sheet.lengths[pieces])
    cells = np.rint(middles[np.argsort(np.hypot(*(middles - centre).T))]).astype(np.int64) // [2, 4]
    width = cell_len(name)
    canvas = sheet.canvas
    for x, y in list(dict.fromkeys(map(tuple, cells.tolist())))[:12]:
        left = x - width // 2
        is_level = canvas.count_filled(left, y, width) > width / 2
        rows = [y - 1, y + 1] if is_level else []
        rows = [row for row in rows if canvas.count_filled(left, row, width) <= width / 3]
        if any(canvas.place(left, row, name, "italic plain", margin=2) for row in (*rows, y)):
            return True
    return False
