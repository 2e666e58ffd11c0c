"""The movements through each junction: which conflict, and who gives way to whom.

A junction's roads are numbered the way that a roundabout turns, with two sides each: the even one
leaves and the odd one arrives. A movement is a chord from one side to another, and two movements
conflict if their chords cross or end together. `headways.py` says what that costs.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from evacsel.network.geometry import look_geographic
from evacsel.network.roads import CONNECTOR, Link, Network, Point
from evacsel.simulation.model import TrafficSettings
from evacsel.simulation.traffic import headways
from evacsel.simulation.traffic.chains import Chain
from evacsel.simulation.traffic.records import CONFLICT, MOVEMENT_RULE, NONE, Records

# Right of way, from the least. A class that is not listed ranks as "unclassified".
CLASSES = (
    *("service", "residential", "unclassified", "tertiary", "ramp"),
    *("secondary", "primary", "trunk", "motorway"),
)
_SAME_ROAD = 30  # degrees, at most, between the two directions of one road
_STRAIGHT = 45  # degrees, at most, by which a movement that is no turn bends
_MOST_ROADS = 12  # of a junction. A node with more stands for no real place

Bearing = float | None


class Signs:
    """Who has to stop at each node, and who has right of way. Empty side streets count too."""

    def __init__(self, network: Network, settings: TrafficSettings) -> None:
        self._network = network
        self.controls: dict[int, str] = {}  # "all-way", "roundabout" or "signal"
        self.stops: set[int] = set()  # links that end at a stop sign
        self.motorway = {
            end for k in network.links if k.road_class == "motorway" for end in (k.tail, k.head)
        }
        signed = {link.head for link in network.links if link.sign}
        touching = defaultdict(list)
        for index, link in enumerate(network.links):
            for end in {link.tail, link.head} if link.road_class != CONNECTOR else ():
                if (network.nodes[end].control or end in signed) and end not in self.motorway:
                    touching[end].append(index)
        for node, links in touching.items() if settings.junctions else ():
            self._read(node, links, signals=settings.signals)

    @property
    def slowing(self) -> set[int]:
        """The nodes that slow even a lone stream."""
        nodes = {node for node, control in self.controls.items() if control != "signal"}
        return nodes | {self._network.links[link].head for link in self.stops}

    def rank(self, index: int) -> tuple[int, int]:
        """A link's right of way at its end: by its sign, and then by its class."""
        link = self._network.links[index]
        gives_way = index in self.stops or link.sign == "yield"
        return 0 if gives_way else 1 + (link.sign == "priority"), _rank_class(link)

    def is_ring(self, index: int) -> bool:
        """Whether a link is a part of a roundabout that is drawn as a ring."""
        link = self._network.links[index]
        ends = {self.controls.get(link.tail), self.controls.get(link.head)}
        return ends == {"roundabout"} and not self._network.between(link.head, link.tail)

    @cached_property
    def _cuts(self) -> dict[int, tuple[int, int]]:
        """The nodes that only cut a one-way link in two, each with those before and after it."""
        network = self._network
        ins, outs = (
            np.bincount(e, minlength=len(network.nodes)) for e in (network.heads, network.tails)
        )
        cuts = set(np.flatnonzero((ins == 1) & (outs == 1)).tolist())
        before = {link.head: link.tail for link in network.links if link.head in cuts}
        pairs = {k.tail: (before[k.tail], k.head) for k in network.links if k.tail in cuts}
        return {node: ends for node, ends in pairs.items() if ends[0] != ends[1]}

    def _find_neighbour(self, node: int, link: Link) -> int:
        """The other end of a link's road, however that is cut."""
        leaves = link.tail == node
        end = link.head if leaves else link.tail
        while end in self._cuts and end != node:
            end = self._cuts[end][leaves]
        return end

    def _read(self, node: int, touching: list[int], *, signals: bool) -> None:
        links = {index: self._network.links[index] for index in touching}
        entering = {index: link for index, link in links.items() if link.head == node}
        signs = [link.sign for link in entering.values()]
        classes = set(map(_rank_class, links.values()))
        control: str = self._network.nodes[node].control
        is_bend = len({self._find_neighbour(node, link) for link in links.values()} - {node}) < 3
        if is_bend and control != "all-way":
            control = ""
        all_stop = (control == "stop" and len(classes) == 1 and not any(signs)) or (
            control in ("", "stop") and len(signs) > 1 and set(signs) == {"stop"}
        )
        if all_stop or (control == "signal" and not signals):
            control = "all-way"
        if self._network.nodes[node].control == "roundabout":  # a ring's node may have two links
            control = "roundabout"
        if control not in ("", "stop"):
            self.controls[node] = control
            return
        for index, link in entering.items():
            is_minor = control == "stop" and _rank_class(link) < max(classes)
            if link.sign == "stop" or (is_minor and not link.sign):
                self.stops.add(index)


def _rank_class(link: Link) -> int:
    return CLASSES.index(link.road_class if link.road_class in CLASSES else "unclassified")


class _Arm(NamedTuple):
    """A road as it leaves a junction or arrives at it. Homes and connectors have no side."""

    side: int = NONE
    lanes: int = 1
    axis: int = NONE  # the same for two roads that lie opposite each other
    rank: tuple[int, int] = (0, 0)
    stops: bool = False
    is_ring: bool = False


class _Shape(NamedTuple):
    """All that decides a junction's rules. A town has few shapes, however many junctions."""

    control: str
    arriving: tuple[_Arm, ...]
    leaving: tuple[_Arm, ...]
    turns: tuple[int, ...]  # the kind of each movement if it has to give way. Empty: no map


class _Movement(NamedTuple):
    number: int  # among its junction's
    approach: int
    start: _Arm
    end: _Arm
    turn: int


class Junctions:
    """The tables of movements and their conflicts, built junction by junction."""

    def __init__(self, network: Network, settings: TrafficSettings) -> None:
        self.signs = Signs(network, settings)
        self._network = network
        self._settings = settings
        points = [(n.x, n.y) for n in network.nodes if n.x is not None and n.y is not None]
        self._in_degrees = bool(points) and look_geographic(points)
        self._conflicts: list[tuple[float, ...]] = []
        self._rules: list[Records] = [np.zeros(0, MOVEMENT_RULE)]
        self._count = 0  # of their rows
        self._known: dict[_Shape, int] = {}

    @property
    def conflicts(self) -> Records:
        """The conflicts of all the movements so far."""
        return np.array(self._conflicts, CONFLICT)

    @property
    def rules(self) -> Records:
        """The rules of all the movements so far."""
        return np.concatenate(self._rules, dtype=MOVEMENT_RULE)

    def lay_out(
        self, node: int, arriving: Sequence[tuple[Chain, int]], leaving: Sequence[Chain]
    ) -> int:
        """Where a node's `rules` begin, approach by approach. NONE: it is no junction.

        Each approach is the chain on whose road it comes, and its own last link or NONE.
        """
        links = self._network.links
        signs = self.signs
        ends = [(chain, link) for chain, link in arriving if link != NONE]
        ends += [(chain, chain.links[0]) for chain in leaving]
        real = {chain: k for chain, k in ends if links[k].road_class != CONNECTOR}
        control = signs.controls.get(node, "")
        slows = control not in ("", "signal") or not signs.stops.isdisjoint(dict(arriving).values())
        if not self._settings.junctions or node in signs.motorway or len(real) < 3 - 2 * slows:
            return NONE
        bearings = {chain: self._find_bearing(node, links[k]) for chain, k in real.items()}
        roads = _group_directions(bearings)
        if len(roads) > _MOST_ROADS or (len(roads) < 3 and not slows):
            return NONE
        side_of = {chain: 2 * number for number, road in enumerate(roads) for chain in road}
        angles = [bearings[road[0]] for road in roads]
        known = [angle for angle in angles if angle is not None]
        axes = _pair_opposites(known) if known == angles else list(range(len(roads)))

        def arm(chain: Chain, link: int, arrives: bool) -> _Arm:
            if link == NONE or links[link].road_class == CONNECTOR or chain not in side_of:
                return _Arm()
            side = side_of[chain]
            lanes = max(1, round(links[link].lanes or 1))
            if not arrives:
                return _Arm(side, lanes)
            facts = signs.rank(link), link in signs.stops, signs.is_ring(link)
            return _Arm(side + 1, lanes, axes[side // 2], *facts)

        starts = tuple(arm(chain, link, True) for chain, link in arriving)
        finishes = tuple(arm(chain, chain.links[0], False) for chain in leaving)
        pairs = product(starts, finishes) if known == angles else ()
        turns = tuple(_name_turn(known[a.side // 2], known[b.side // 2]) for a, b in pairs)
        shape = _Shape(control, starts, finishes, turns)
        if shape not in self._known:
            self._known[shape] = self._count
            table, conflicts = _tabulate(shape)
            table = table.copy()
            for name in ("first_foe", "first_rival", "end_rival"):
                table[name] += len(self._conflicts)
            self._rules.append(table)
            self._conflicts += conflicts
            self._count += len(table)
        return self._known[shape]

    def _find_bearing(self, node: int, link: Link) -> Bearing:
        """Degrees from the node along the link, growing the way that a roundabout turns."""
        shape: Sequence[Point] = link.geometry
        if not shape:
            ends = self._network.nodes[link.tail], self._network.nodes[link.head]
            shape = [(end.x, end.y) for end in ends if end.x is not None and end.y is not None]
        if link.head == node:
            shape = shape[::-1]
        mirror = -1 if self._settings.drive_on == "left" else 1
        for x, y in shape[1:]:
            east = x - shape[0][0]
            north = y - shape[0][1]
            if east or north:
                squeeze = math.cos(math.radians(y)) if self._in_degrees else 1.0
                return math.degrees(math.atan2(north, mirror * east * squeeze)) % 360
        return None


@lru_cache(maxsize=4096)  # the variants of a town have nearly all their shapes in common
def _tabulate(shape: _Shape) -> tuple[Records, list[tuple[float, ...]]]:
    """A shape's rules, and the conflicts that they point to."""
    conflicts: list[tuple[float, ...]] = []
    pairs = list(product(enumerate(shape.arriving), shape.leaving))
    turns = shape.turns or [headways.CROSSING] * len(pairs)
    movements = [
        _Movement(number, approach, start, end, turns[number])
        for number, ((approach, start), end) in enumerate(pairs)
    ]
    real = [each for each in movements if NONE not in (each.start.side, each.end.side)]
    table = np.zeros(len(movements), MOVEMENT_RULE)
    table["kind"] = NONE
    for own in (each for each in movements if each.start.side != NONE):
        others = [other for other in real if other.start.side != own.start.side]
        rivals = [other for other in others if _conflict(own, other, bool(shape.turns))]
        kind, foes = _find_foes(shape, own, others, rivals)
        row = table[own.number]
        row["kind"] = kind
        row["stops"] = own.start.stops
        row["one_lane"] = _has_one_lane(shape, own)
        row["first_foe"] = len(conflicts)
        conflicts += foes
        row["first_rival"] = len(conflicts)
        conflicts += sorted(_list_phases(shape, own, others), key=lambda row: row[2])
        row["end_rival"] = len(conflicts)
    return table, conflicts


def _group_directions(bearings: dict[Chain, Bearing]) -> list[list[Chain]]:
    """The roads around a node in order, each as its one or two directions."""
    roads: list[list[Chain]] = []
    for chain, bearing in bearings.items():
        for road in roads:
            apart = abs((bearing or 0) - (bearings[road[0]] or 0))
            same_ends = {chain.tail, chain.head} == {road[0].tail, road[0].head}
            if bearing is None:  # two roads may join the same two junctions
                same_ends &= all(other.tail != chain.tail for other in road)
            if same_ends and min(apart, 360 - apart) <= _SAME_ROAD:
                road.append(chain)
                break
        else:
            roads.append([chain])
    return sorted(roads, key=lambda road: bearings[road[0]] or 0)


def _pair_opposites(bearings: list[float]) -> list[int]:
    """Each road's axis. The straightest pairs share one first."""
    axes = list(range(len(bearings)))
    single = set(axes)
    bends = [(abs(bearings[b] - bearings[a] - 180), a, b) for a, b in combinations(axes, 2)]
    for bend, one, other in sorted(bends):
        if bend <= _STRAIGHT and single >= {one, other}:
            single -= {one, other}
            axes[other] = one
    return axes


def _name_turn(start: float, end: float) -> int:
    angle = (end - start) % 360 or 360
    if abs(angle - 180) <= _STRAIGHT:
        return headways.CROSSING
    return headways.NEAR_TURN if angle < 180 else headways.FAR_TURN


def _conflict(own: _Movement, other: _Movement, mapped: bool) -> bool:
    """Whether two movements from different roads cross or merge."""
    if own.end.side in (NONE, other.end.side):
        return own.end.side != NONE
    if not mapped:  # only the two directions of one road are sure to pass each other
        return (own.start.side, other.start.side) != (other.end.side + 1, own.end.side + 1)
    return _passes(own, other.start.side) != _passes(own, other.end.side)


def _passes(movement: _Movement, side: int) -> bool:
    """Whether a movement would pass a side on its way round a roundabout."""
    start = movement.start.side
    return (side - start) % (2 * _MOST_ROADS) < (movement.end.side - start) % (2 * _MOST_ROADS)


def _has_one_lane(shape: _Shape, own: _Movement) -> bool:
    """A turn is made from one lane, unless it is into the widest way on: then the road bends."""
    ways_on = (way for way in shape.leaving if way.side not in (NONE, own.start.side - 1))
    forks = any(way != own.end and way.lanes >= own.end.lanes for way in ways_on)
    is_turn = own.turn != headways.CROSSING and own.end.side != NONE
    return is_turn and own.start.lanes > 1 and forks


def _find_foes(
    shape: _Shape, own: _Movement, others: list[_Movement], rivals: list[_Movement]
) -> tuple[int, list[tuple[float, ...]]]:
    """A movement's kind where no signal works, and the rows of those that it has to heed."""
    if shape.control == "all-way":
        arms = enumerate(shape.arriving)
        return headways.ALL_WAY, [
            (0, approach, arm.axis == own.start.axis, False, 0, 0)
            for approach, arm in arms
            if arm.side not in (NONE, own.start.side)
        ]
    if shape.control == "roundabout":
        if own.start.is_ring:
            return headways.PRIORITY, []
        weight = 1.0
        if any(arm.is_ring for arm in shape.arriving):
            circling = [o for o in rivals if o.start.is_ring and o.end.side == own.end.side]
        elif shape.turns:
            circling = [other for other in others if _passes(other, own.start.side)]
        else:  # with no map, half of the others are taken to pass
            circling, weight = others, 0.5
        return headways.ROUNDABOUT, [_heed(own, other, weight, 0) for other in circling]

    foes = []
    above = [other for other in rivals if other.start.rank > own.start.rank]
    for other in above:
        if other.end.side != own.end.side:
            foes.append(_heed(own, other, 1, 0))
        elif own.end.lanes < own.start.lanes + other.start.lanes:  # else it has a lane of its own
            foes.append(_heed(own, other, 1 / other.start.lanes, 0))
    kind = own.turn if above or own.start.stops else headways.PRIORITY
    if above and own.turn == headways.CROSSING and {o.end.side for o in above} == {own.end.side}:
        kind = headways.NEAR_TURN  # it crosses nothing
    # Equals that merge take turns at no cost, as fast as the next road admits them.
    for other in (o for o in rivals if o.start.rank == own.start.rank and o.end != own.end):
        if other.start.axis != own.start.axis or own.turn == other.turn:
            foes.append(_heed(own, other, 0, 1 / other.start.lanes))
        elif own.turn > other.turn:
            foes.append(_heed(own, other, 1, 0))
            kind = headways.ACROSS_ONCOMING if kind == headways.PRIORITY else kind
    return kind, foes


def _heed(own: _Movement, other: _Movement, priority: float, crossing: float) -> tuple[float, ...]:
    return other.number, other.approach, 0, other.end.side == own.end.side, priority, crossing


def _list_phases(
    shape: _Shape, own: _Movement, others: list[_Movement]
) -> Iterator[tuple[float, ...]]:
    """The rows of a movement's rivals at a signal, where those of one phase go together.

    Green is given to a road and the one opposite, so all who come on any other road are rivals.
    """
    mapped = bool(shape.turns)
    for other in others if own.end.side != NONE else ():
        if _conflict(own, other, mapped) or (mapped and other.start.axis != own.start.axis):
            low, high = sorted((other.start.side // 2, other.end.side // 2))
            phase = other.start.axis if mapped else low * _MOST_ROADS + high
            yield other.number, other.approach, phase, other.end.side == own.end.side, 0, 0
