"""Who goes first at each junction, and which turns are banned there."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from evacsel.core.words import counted, first_few
from evacsel.io.access import Tags
from evacsel.io.converted_roads import NamedTurn
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.raw_network import RawLink, RawNetwork, Spot
from evacsel.io.road_classes import parse_control
from evacsel.io.tables.table import parse_flag
from evacsel.network.lines import Line
from evacsel.network.plane import LocalPlane
from evacsel.network.roads import Control, Network, Node, Sign

STOP_LINE = 40.0  # metres before a junction, within which a signal or a sign is the junction's
BY_STRENGTH: tuple[Control, ...] = ("", "stop", "all-way", "roundabout", "signal")
# Values of `traffic_signals` for lights that give no junction's roads their turns.
OTHER_SIGNALS = {
    "emergency",
    "ramp_meter",
    "train_priority",
    "tram_priority",
    "level_crossing",
    "bridge",
}

Leg = tuple[int, bool]  # a raw link's position, and whether it is driven from its tail to its head


def add_controls(
    nodes: list[Node], raw: RawNetwork, links: list[RawLink], shapes: list[Line], system: str
) -> list[Node]:
    """The nodes with their controls. The links get the signs that stand before junctions."""
    controls = {node.id: node.control for node in nodes}
    drawn = {
        (row.number("x"), row.number("y")): control
        for table in raw.places
        for row in table.rows
        if row.raw("control") and (control := parse_control(row.raw("control")))
        if not (row.raw("node") or row.raw("id")) and row.raw("x") and row.raw("y")
    }
    for node in nodes if drawn else ():
        controls[node.id] = node.control or drawn.get((node.x, node.y), "")
    if raw.point_tags:
        _StopLines(raw, links, shapes, system).settle(controls)
    for link in links:
        if "roundabout" in link.row.raw("junction").lower():
            for end in (link.tail, link.head):
                controls[end] = "signal" if controls[end] == "signal" else "roundabout"
    return [n if n.control == controls[n.id] else replace(n, control=controls[n.id]) for n in nodes]


class _StopLines:
    """Signals and signs, which are often mapped where drivers stop and not on the junction."""

    def __init__(
        self, raw: RawNetwork, links: list[RawLink], shapes: list[Line], system: str
    ) -> None:
        self._raw = raw
        self._links = links
        self._shapes = shapes
        self._system = system
        self._entering: dict[str, list[Leg]] = defaultdict(list)
        self._leaving: dict[str, list[Leg]] = defaultdict(list)
        # Each road at a node. A graph has a link for each of its directions.
        self._roads: dict[str, set[tuple[str, frozenset[Spot]]]] = defaultdict(set)
        for i, link in enumerate(links):
            between = frozenset(shapes[i][1:-1])
            for along in (True, False):
                start, end = self._ends((i, along))
                self._roads[start].add((end, between))
                if along or link.two_way:
                    self._leaving[start].append((i, along))
                    self._entering[end].append((i, along))

    def settle(self, controls: dict[str, Control]) -> None:
        """Put each signal and sign at its junction."""
        on_junctions, before_junctions = self._find_points(controls)
        for node, control in on_junctions:
            controls[node] = _stronger(controls[node], control)
        for node, approaches in before_junctions.items():
            # Pedestrians' signals on several of a junction's roads are the junction's own.
            signalled = {leg for leg, tags in approaches if _read_control(tags) == "signal"}
            for leg, tags in approaches:
                control = _read_control(tags)
                if control == "signal" and _is_for_pedestrians(tags) and len(signalled) < 2:
                    continue
                controls[node] = _stronger(controls[node], control)
                if control in ("stop", "all-way") or tags["highway"] == "give_way":
                    self._set_sign(leg, "stop" if control else "yield")
            signs = [self._links[i].signs[not along] for i, along in self._entering[node]]
            if len(signs) > 1 and set(signs) == {"stop"}:
                controls[node] = _stronger(controls[node], "all-way")

    def _find_points(
        self, controls: dict[str, Control]
    ) -> tuple[list[tuple[str, Control]], dict[str, list[tuple[Leg, Tags]]]]:
        """The controls that are on a node, and the tagged points on each junction's approaches."""
        tagged = {
            spot: tags
            for spot, tags in self._raw.point_tags.items()
            if tags.get("highway") == "give_way" or parse_control(tags.get("highway", ""))
        }
        on_nodes: dict[str, Tags] = {}
        near: dict[Spot, list[tuple[float, Leg]]] = defaultdict(list)
        for i, (link, shape) in enumerate(zip(self._links, self._shapes, strict=True)):
            spots: list[Spot] = [link.tail, *shape[1:-1], link.head]
            for at, spot in enumerate(spots):
                tags = tagged.get(spot) or (tagged.get(shape[at]) if shape else None)
                if tags is None:
                    continue
                tagged[spot] = tags
                if isinstance(spot, str):
                    on_nodes[spot] = tags
                if not (isinstance(spot, str) and self._is_junction(spot)):
                    near[spot] += self._find_approaches(i, at, tags)
        approaches: dict[str, list[tuple[Leg, Tags]]] = defaultdict(list)
        for spot, found in near.items():
            if found:
                leg = min(found)[1]
                approaches[self._ends(leg)[1]].append((leg, tagged[spot]))
        own: list[tuple[str, Control]] = []
        for node, tags in on_nodes.items():
            controls[node] = ""
            is_elsewhere = near[node] or _is_for_pedestrians(tags) or "direction" in tags
            if self._is_junction(node) or not is_elsewhere:
                own.append((node, _read_control(tags)))
        return own, approaches

    def _find_approaches(self, index: int, vertex: int, tags: Tags) -> Iterator[tuple[float, Leg]]:
        """How far the junctions are that a vertex's drivers come to next, and by which leg."""
        link = self._links[index]
        if not self._shapes[index]:
            return
        reached = self._plane.distances_along(self._shapes[index])
        facing = tags.get("traffic_signals:direction") or tags.get("direction")
        is_turned = link.is_back or parse_flag(link.row.raw("reversed")) is True
        is_turned ^= (
            not self._raw.directions_listed
            and not link.is_back
            and link.tail != link.row.raw("from")
        )
        waiting = [
            (float(reached[-1] - reached[vertex] if along else reached[vertex]), (index, along))
            for along in ((True, False) if link.two_way else (True,))
            if facing != ("backward" if along != is_turned else "forward")
        ]
        heapq.heapify(waiting)
        seen = {leg for _, leg in waiting}
        while waiting and waiting[0][0] <= STOP_LINE:
            metres, leg = heapq.heappop(waiting)
            start, end = self._ends(leg)
            if self._is_junction(end):
                yield metres, leg
                continue
            for onward in self._leaving[end]:
                shape = self._shapes[onward[0]]
                if self._ends(onward)[1] != start and onward not in seen and shape:
                    seen.add(onward)
                    length = float(self._plane.distances_along(shape)[-1])
                    heapq.heappush(waiting, (metres + length, onward))

    @cached_property
    def _plane(self) -> LocalPlane:
        return LocalPlane([shape[0] for shape in self._shapes if shape], self._system)

    def _ends(self, leg: Leg) -> tuple[str, str]:
        link = self._links[leg[0]]
        return (link.tail, link.head) if leg[1] else (link.head, link.tail)

    def _is_junction(self, node: str) -> bool:
        return len(self._roads[node]) > 2

    def _set_sign(self, leg: Leg, sign: Sign) -> None:
        link = self._links[leg[0]]
        link.signs = (sign, link.signs[1]) if leg[1] else (link.signs[0], sign)


def _read_control(tags: Tags) -> Control:
    control = parse_control(tags.get("highway", "")) or ""
    kind = tags.get("traffic_signals")
    if control == "signal" and kind in OTHER_SIGNALS:
        return ""
    if control == "signal" and kind == "blinker":  # it only flashes, and some roads stop
        return "stop"
    return "all-way" if control == "stop" and tags.get("stop") == "all" else control


def _is_for_pedestrians(tags: Tags) -> bool:
    kind = tags.get("traffic_signals", "")
    return "crossing" in kind or (not kind and tags.get("crossing") == "traffic_signals")


def _stronger(one: Control, other: Control) -> Control:
    return max(one, other, key=BY_STRENGTH.index)


def with_banned_turns(
    network: Network, turns: tuple[NamedTurn, ...], context: ImportContext
) -> Network:
    """The network with those of the turns that it has. No road is left without a way on."""
    index = network.node_index
    placed = ((index.get(a, -1), index.get(b, -1), index.get(c, -1)) for a, b, c in turns)
    kept = {t: None for t in placed if network.between(*t[:2]) and network.between(*t[1:])}
    onward = defaultdict(set)
    for link in network.links if kept else ():
        onward[link.tail].add(link.head)
    trapped = {
        (start, via)
        for start, via, _ in kept
        if all((start, via, end) in kept for end in onward[via] - {start} or onward[via])
    }
    kept = {turn: None for turn in kept if turn[:2] not in trapped}
    if trapped:
        places = first_few(
            [f"{network.nodes[a].id} → {network.nodes[b].id}" for a, b in sorted(trapped)], 3
        )
        context.assume(f"No turn is banned where all the ways on would be: after {places}.")
    if kept:
        context.assume(f"Banned {counted(len(kept), 'turn')}, which turns.csv lists.")
    return replace(network, banned_turns=tuple(kept))
