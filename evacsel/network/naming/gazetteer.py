"""Every junction, exit and stretch of street in words, for lists to choose from."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from evacsel.core.words import capitalised, join_words
from evacsel.network.compass import EIGHT_POINTS, FOUR_POINTS
from evacsel.network.naming.street_index import Street, StreetIndex
from evacsel.network.paths import LinkPath
from evacsel.network.place_names import PlaceNames
from evacsel.network.plane import LocalPlane
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.streets import Streets, list_streets_by_node, street_name

QUOTED_ID = re.compile(r"(?<!\w)(?<![Pp]lan )(?<!link )'([^']+)'(?!\w)")  # in a message
_MAIN_CLASSES = ("motorway", "trunk", "primary", "secondary", "tertiary")
_SPUR = 1 / 3  # of a street's longest run, below which a run is no direction of the street


@dataclass(frozen=True)
class NamedNode:
    """A junction, an exit, a shelter or a refuge, with its label."""

    label: str
    node: int


@dataclass(frozen=True)
class Direction:
    """One direction of a stretch, with its label."""

    label: str
    links: LinkPath  # in their order of travel


@dataclass(frozen=True)
class Stretch:
    """A whole street, or a part of a road between two junctions, with its label."""

    label: str
    links: tuple[int, ...]  # in both directions
    directions: tuple[Direction, ...]
    is_whole: bool = False


class Gazetteer:
    """A list of a network's places, each with a label that no other of its kind has.

    A place with no name is told by its distance and direction from one that has. An id is used only
    where the network has neither names nor coordinates to go by.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.names = PlaceNames(network)
        self.streets = StreetIndex(network, self.names.compass)

    @cached_property
    def junctions(self) -> tuple[NamedNode, ...]:
        """The nodes at which three or more roads meet, those with the most capacity first."""
        legs = self._runs.legs
        nodes = [node for node in sorted(legs) if len(legs[node]) > 2]
        nodes.sort(key=lambda node: -sum(link.capacity for link in legs[node].values()))
        return tuple(NamedNode(self.label_with_streets(node), node) for node in nodes)

    @cached_property
    def goals(self) -> tuple[NamedNode, ...]:
        """The exits, shelters and refuges to which an order can send drivers."""
        nodes = dict.fromkeys([*self.names.exits, *self.network.refuges])
        return tuple(NamedNode(self.labels[node], node) for node in nodes)

    def label_with_streets(self, node: int) -> str:
        """A node's label and any of its streets that this leaves out, so that each finds it."""
        others = [street for street in self.streets_at[node] if street not in self.labels[node]]
        return self.labels[node] + f", on {join_words(others)}" * bool(others)

    @cached_property
    def labels(self) -> list[str]:
        """The label of each node: "High Street & Mill Lane", or "Junction 300 m east of Abbey"."""
        nodes = range(len(self.network.nodes))
        plain = [self._landmarks.get(node) or self._describe(node) for node in nodes]
        return self._tell_all_apart(plain, [[node] for node in nodes])

    def reword(self, text: str) -> str:
        """A message with the labels of nodes in place of their ids in quotes."""
        index = self.network.node_index
        return QUOTED_ID.sub(
            lambda found: f"'{self.labels[index[found[1]]]}'" if found[1] in index else found[0],
            text,
        )

    def name_node(self, node: int) -> str:
        """A node by its own name or by two streets that meet there, or else ""."""
        if name := self.network.nodes[node].name:
            return self._qualify(name, node, self.by_name[name.casefold()])
        pairs = list(combinations(self.streets_at[node], 2))
        if not pairs:
            return ""
        pair = min(pairs, key=lambda pair: len(self.list_crossings(*pair)) > 1)
        return self._qualify(" & ".join(pair), node, self.list_crossings(*pair))

    def name_street(self, street: Street) -> str:
        """A street's name, with its side of town if it has namesakes: "Church Lane (north)"."""
        namesakes = self.streets.find(street.name)
        if len(namesakes) == 1:
            return street.name
        marks = self.tell_apart([each.nodes for each in namesakes])
        return f"{street.name} ({marks[namesakes.index(street)]})"

    def name_end(self, street: str, node: int) -> str:
        """A node as an end of a stretch of a street: by its name or a cross street, or else ""."""
        if self.network.nodes[node].name:
            return self.name_node(node)
        across = [name for name in self.streets_at[node] if name.casefold() != street.casefold()]
        if not across:
            return ""
        other = min(across, key=lambda other: len(self.list_crossings(street, other)) > 1)
        return self._qualify(other, node, self.list_crossings(street, other))

    def list_crossings(self, one: str, other: str) -> list[int]:
        """List the nodes at which streets of two names meet."""
        nodes = self._nodes_on
        return sorted(nodes.get(one.casefold(), set()) & nodes.get(other.casefold(), set()))

    def tell_apart(self, places: Sequence[Collection[int]]) -> list[str]:
        """A word for each of some places, given as their nodes: "north", "south 2", or a number."""
        middles = np.array([self.points[list(nodes)].mean(axis=0) for nodes in places])
        if np.isnan(middles).any():
            return [str(number) for number in range(1, len(places) + 1)]
        for points in (FOUR_POINTS, EIGHT_POINTS):
            sides = [_name_side(offset, points) for offset in middles - middles.mean(axis=0)]
            if len(set(sides)) == len(sides):
                return sides
        totals = Counter(sides)
        seen = Counter[str]()
        for place, side in enumerate(sides):
            seen[side] += 1
            sides[place] += f" {seen[side]}" * (totals[side] > 1)
        return sides

    @cached_property
    def stretches(self) -> tuple[Stretch, ...]:
        """Each street, the main ones first, and after it its parts. Unnamed roads come last."""
        network = self.network

        def weigh(links: Sequence[int]) -> float:
            return -float(network.capacities[list(links)] ** 3 @ network.times[list(links)])

        index = self.streets
        streets = [street for name in index.names for street in index.find(name)]
        found = []
        for street in sorted(streets, key=lambda street: weigh(street.links)):
            label = self.name_street(street)
            directions = self._direct(label, self.list_main_runs(street.runs), street.name)
            found.append(Stretch(label, street.links, directions, is_whole=True))
            parts = self._cut(street.name, street.runs)
            found += [self._make_part(street.name, runs) for runs in parts if len(parts) > 1]
        real = (k for k, link in enumerate(network.links) if link.road_class != CONNECTOR)
        unnamed = self._runs.split_into_runs(k for k in real if not street_name(network.links[k]))
        rest = [self._make_part("", runs) for runs in self._cut("", unnamed)]
        found += sorted(rest, key=lambda stretch: -network.capacities[stretch.links[0]])
        places = [index.list_ends(stretch.links) for stretch in found]
        labels = self._tell_all_apart([stretch.label for stretch in found], places)
        return tuple(_relabel(stretch, label) for stretch, label in zip(found, labels, strict=True))

    def list_main_runs(self, runs: Sequence[LinkPath]) -> list[LinkPath]:
        """List the runs that are not mere spurs of the longest."""
        sizes = [self.streets.measure(run) for run in runs]
        return [run for run, size in zip(runs, sizes, strict=True) if size >= _SPUR * max(sizes)]

    @cached_property
    def streets_at(self) -> list[list[str]]:
        """The names of the streets at each node, the widest first."""
        spelled = self.streets.names
        return [
            list(dict.fromkeys(spelled[name.casefold()] for name in names))
            for names in list_streets_by_node(self.network)
        ]

    @cached_property
    def by_name(self) -> dict[str, list[int]]:
        """The nodes that have each name, by its lower case."""
        found = defaultdict(list)
        for index, node in enumerate(self.network.nodes):
            if node.name:
                found[node.name.casefold()].append(index)
        return dict(found)

    def _cut(self, street: str, runs: Iterable[LinkPath]) -> list[list[LinkPath]]:
        """A street's parts between cross streets, or a road's between junctions, each as runs."""
        parts = defaultdict(list)
        for part in (part for run in runs for part in self._cut_run(street, run)):
            ends = self.network.links[part[0]].tail, self.network.links[part[-1]].head
            # A divided road's two sides have nodes of their own, but the same cross streets.
            names = frozenset(self._name_across(street, node) for node in ends)
            is_plain = street and len(names) == 2 and all(names)
            parts[names if is_plain else frozenset(ends)].append(part)
        return list(parts.values())

    def _cut_run(self, street: str, run: LinkPath) -> Iterator[LinkPath]:
        start = 0
        for end, link in enumerate(run, start=1):
            node = self.network.links[link].head
            is_junction = not street and len(self._runs.legs[node]) > 2
            if end == len(run) or is_junction or self._name_across(street, node):
                yield run[start:end]
                start = end

    def _name_across(self, street: str, node: int) -> str:
        across = (name for name in self.streets_at[node] if name != street)
        return self.network.nodes[node].name or next(across, "")

    def _make_part(self, street: str, runs: list[LinkPath]) -> Stretch:
        nodes = self.streets.list_nodes(runs[0])
        ends = [self._name_across(street, node) for node in (nodes[0], nodes[-1])]
        is_main = self.network.links[runs[0][0]].road_class in _MAIN_CLASSES
        road = street or ("Unnamed main road" if is_main else "Unnamed road")
        where = self._locate(self.points[[nodes[0], nodes[-1]]].mean(axis=0), street)
        if street and not all(ends) and any(ends):
            ends = [end or self._name_stop(nodes[-place]) for place, end in enumerate(ends)]
        if all(ends) or not where:
            start, end = (end or self.labels[nodes[-place]] for place, end in enumerate(ends))
            where = f"from {start} to {end}"
        label = f"{road}, {where}"
        links = tuple(link for run in runs for link in run)
        return Stretch(label, links, self._direct(label, runs, street))

    def _name_stop(self, node: int) -> str:
        return "its end" if len(self._runs.legs[node]) == 1 else "a junction"

    def _direct(self, label: str, runs: Sequence[LinkPath], street: str) -> tuple[Direction, ...]:
        """The directions of a stretch: by the compass if that tells them apart, else by an end."""
        words = [self.names.name_heading(run) for run in runs]
        if not all(words) or len(set(words)) < len(words):
            heads = [self.network.links[run[-1]].head for run in runs]
            words = [f"towards {self.name_end(street, n) or self.labels[n]}" for n in heads]
        if len(set(words)) < len(words):
            words = [f"{word} ({number})" for number, word in enumerate(words, start=1)]
        return tuple(
            Direction(f"{label}, {word}", run) for word, run in zip(words, runs, strict=True)
        )

    def _describe(self, node: int) -> str:
        street = next(iter(self.streets_at[node]), "")
        legs = len(self._runs.legs[node])
        if street and legs == 1:
            return f"End of {street}"
        noun = "Junction" if legs > 2 else "Road's end" if legs == 1 else "Place"
        noun = "Shelter" if self.network.nodes[node].shelter else noun
        if where := self._locate(self.points[node], street):
            return f"{street}, {where}" if street else f"{noun} {where}"
        return f"{noun} {self.network.nodes[node].id}" + f", on {street}" * bool(street)

    def _locate(self, point: NDArray[np.float64], street: str) -> str:
        """Where a point is, "300 m east of Abbey", or "" if there is nothing to go by."""
        nodes, spots = self._landmark_spots
        if not len(nodes) or np.isnan(point).any():
            return ""
        distances = np.hypot(*(point - spots).T)
        nearest = int(distances.argmin())
        node = int(nodes[nearest])
        is_on_it = street in self.streets_at[node]
        landmark = (is_on_it and self._name_across(street, node)) or self._landmarks[node]
        landmark = re.sub(r"^The (?=\S+ exit$)", "the ", landmark)
        side = _name_side(point - spots[nearest], EIGHT_POINTS)
        if self._plane is None:
            return f"{side} of {landmark}"
        return f"{max(10, round(float(distances[nearest]), -1)):,.0f} m {side} of {landmark}"

    @cached_property
    def _landmarks(self) -> dict[int, str]:
        """The nodes that have a name, or are exits or crossings, each with its words."""
        network = self.network
        found = {node: name for node in range(len(network.nodes)) if (name := self.name_node(node))}
        for node in dict.fromkeys([*self.names.exits, *network.shelters]):
            if not network.nodes[node].name and (name := self._name_exit(node)):
                found[node] = name
        labels = self._tell_all_apart(list(found.values()), [[node] for node in found])
        return dict(zip(found, labels, strict=True))

    def _name_exit(self, node: int) -> str:
        """As an order calls it, unless that is by its id or its coordinates."""
        if streets := self.streets_at[node]:
            return f"{streets[0]} exit"
        if node not in self.names.exits:
            return "Any exit" if len(self.network.shelters) == 1 else ""
        if self.names.locate(node) and not self.network.nodes[node].refuge:
            return capitalised(self.names.name_exit(node))
        side = self.names.compass.side([node])
        return side and f"The {side} exit"

    @cached_property
    def _landmark_spots(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        on_roads = [node for node in self._landmarks if self._runs.legs.get(node)]
        nodes = np.array(on_roads, np.int64)
        nodes = nodes[~np.isnan(self.points[nodes]).any(axis=1)]
        return nodes, self.points[nodes]

    def _qualify(self, name: str, node: int, namesakes: list[int]) -> str:
        if len(namesakes) < 2 or node not in namesakes:
            return name
        return f"{name} ({self.tell_apart([[each] for each in namesakes])[namesakes.index(node)]})"

    def _tell_all_apart(self, labels: list[str], places: Sequence[Collection[int]]) -> list[str]:
        alike = defaultdict(list)
        for position, label in enumerate(labels):
            alike[label.casefold()].append(position)
        for positions in (positions for positions in alike.values() if len(positions) > 1):
            marks = self.tell_apart([places[position] for position in positions])
            for position, mark in zip(positions, marks, strict=True):
                labels[position] += f" ({mark})"
        return labels

    @cached_property
    def _nodes_on(self) -> dict[str, set[int]]:
        nodes = defaultdict(set)
        for node, names in enumerate(self.streets_at):
            for name in names:
                nodes[name.casefold()].add(node)
        return dict(nodes)

    @cached_property
    def _runs(self) -> Streets:
        return Streets(self.network)

    @cached_property
    def _plane(self) -> LocalPlane | None:
        """None if nothing gives the map's scale."""
        nodes = self.network.nodes
        is_placed = nodes and all(node.x is not None and node.y is not None for node in nodes)
        return LocalPlane.to_scale(self.network) if is_placed else None

    @cached_property
    def points(self) -> NDArray[np.float64]:
        """Each node's place, in metres if there is a plane. One that has none is not a number."""
        points = np.array([(node.x, node.y) for node in self.network.nodes], np.float64)
        return self._plane.to_metres(points) if self._plane else points.reshape(-1, 2)


def _name_side(offset: NDArray[np.float64], points: Sequence[str]) -> str:
    return points[round(math.atan2(offset[1], offset[0]) / math.tau * len(points)) % len(points)]


def _relabel(stretch: Stretch, label: str) -> Stretch:
    directions = tuple(
        Direction(label + each.label.removeprefix(stretch.label), each.links)
        for each in stretch.directions
    )
    return Stretch(label, stretch.links, directions, stretch.is_whole)
