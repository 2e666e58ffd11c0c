"""A converted network while people and shelters are being put on it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from evacsel.io.converted_roads import ConvertedRoads
from evacsel.io.import_context import ImportContext
from evacsel.io.node_lookup import NodeLookup
from evacsel.io.placement.sites import Mask, Positions, Sites
from evacsel.io.tables import numerals
from evacsel.io.tables.text import clean, quoted, spelling_key
from evacsel.io.topology.cutting import Cut, cut_roads
from evacsel.network import limits, reachability
from evacsel.network.roads import Point

NODE_SPACING = 500.0  # metres, at most, between the nodes that homes on a long road are given


class Mention(Protocol):
    """Where a node is named: in a row of a table, or in an option."""

    @property
    def place(self) -> str:
        """The words for it in a message."""

    def add_problem(self, message: str) -> None:
        """Record a mistake there."""


class Locator:
    """A finder of the nodes that a file gave."""

    def __init__(self, roads: ConvertedRoads) -> None:
        self._roads = roads
        self._network = roads.network
        self._lookup = NodeLookup(roads.network)

    def knows(self, text: str) -> bool:
        """Whether a text is the id or the name of a node, even of one that was left out."""
        left_out = text in self._roads.off_road or text in self._roads.outside
        return left_out or bool(self._lookup.match(text))

    def as_point(self, text: str) -> Point | None:
        """The coordinates in a text like `X,Y`, unless a node is called that."""
        values = [numerals.parse(part.strip()) for part in clean(text).split(",")]
        numbers = [v for v in values if v is not None and abs(v) < limits.MAX_VALUE]
        if len(values) == len(numbers) == 2 and self._roads.points and not self.knows(text):
            return numbers[0], numbers[1]
        return None

    def find(self, text: str, place: Mention) -> int | None:
        """The node with this id, else the only one that it names. If none, that is a problem."""
        text = clean(text)
        if text in self._network.node_index:
            return self._network.node_index[text]
        if text in self._roads.outside:
            place.add_problem(f"node {quoted(text)} is outside the area. Choose another.")
        elif text in self._roads.off_road:
            place.add_problem(f"node {quoted(text)} is on no road for cars. Choose another.")
        elif len(called := self._lookup.match(text)) == 1:
            return called[0]
        elif called:
            place.add_problem(self._lookup.explain(text))
        else:
            place.add_problem(f"there is no node {quoted(text)}. {self._hint(text)}".strip())
        return None

    @cached_property
    def _by_spelling(self) -> dict[str, str]:
        return {spelling_key(name): name for name in self._network.node_index}

    def _hint(self, text: str) -> str:
        if twin := self._by_spelling.get(spelling_key(text)):
            return f"Ids are text; did you mean {quoted(twin)}?"
        return self._lookup.advise(text)


@dataclass
class OptionMention:
    """An option that names a node, as a place at which there can be a problem."""

    place: str
    problems: list[str]

    def add_problem(self, message: str) -> None:
        """Record a mistake in the option."""
        self.problems.append(f"{self.place}: {message}")


class Residents(NamedTuple):
    """People who live at a point or in a polygon, and were put at a node."""

    node: int
    people: float
    zone: str  # as their row gives it
    home: Any  # a point, or Shapely's polygon
    groups: Mapping[str, float]  # the share of them in each


class TownDraft:
    """Roads, with the people and shelters that have been added so far."""

    def __init__(self, roads: ConvertedRoads, context: ImportContext) -> None:
        self.roads = roads
        self.context = context
        self.nodes = list(roads.network.nodes)
        self.locator = Locator(roads)
        self.people: dict[int, float] = defaultdict(float)  # by node, not yet rounded
        self.groups: dict[str, dict[int, float]] = {}  # those of them in each group, by node
        self.usual: dict[int, int] = {}  # people who are being replaced; they weigh a zone's homes
        self.problems: list[str] = []  # those that are in no table
        self.residents: list[Residents] = []
        self.added_nodes = 0

    @cached_property
    def sites(self) -> Sites:
        """Where homes and shelters can join the roads."""
        return Sites(self.roads)

    def add_to_groups(self, at: int, people: float, shares: Mapping[str, float]) -> None:
        """Count some of a node's people in their groups, or with a negative number no longer."""
        for name, share in shares.items():
            self.groups.setdefault(name, defaultdict(float))[at] += people * share

    def shelters(self) -> list[int]:
        """The nodes that are shelters."""
        return [i for i, node in enumerate(self.nodes) if node.shelter]

    def can_reach_shelter(self) -> set[int]:
        """The nodes from which a route leads to a shelter, and the shelters."""
        ends = reachability.link_ends(self.roads.network)
        return reachability.can_reach_shelter(self.nodes, ends)

    def homes(self) -> list[int]:
        """Where people may be put: not at a shelter, nor where no route leads to one."""
        homes = [i for i in sorted(self.can_reach_shelter()) if not self.nodes[i].shelter]
        return homes or list(range(len(self.nodes)))

    def mask(self, nodes: list[int] | set[int]) -> Mask:
        """For each node, whether it is one of these."""
        return np.isin(np.arange(len(self.nodes)), list(nodes))

    def describe(self, at: int) -> str:
        """A node's id, with its name or that of its largest road."""
        node = self.nodes[at]
        roads = [link for link in self.roads.network.links if link.head == at and link.name]
        name = node.name or (max(roads, key=lambda link: link.capacity).name if roads else "")
        return f"{node.id} ({name})" if name else node.id

    def add_nodes(self, cuts: Iterable[Cut]) -> dict[Cut, int]:
        """Cut roads, and return the new nodes' positions."""
        self.roads, positions = cut_roads(self.roads, cuts, "n")
        self.nodes += self.roads.network.nodes[len(self.nodes) :]
        self.added_nodes += len(positions)
        self.__dict__.pop("sites", None)
        return positions

    def nodes_for(self, chosen: Positions, usable: Mask) -> list[int]:
        """The node that stands for each of some sites: the nearest `usable` one along its road.

        A long road of a drawn map gets new nodes for that, which makes `sites` other ones.
        """
        sites = self.sites
        tails = sites.tail[chosen]
        heads = sites.head[chosen]
        parts = np.ones(len(chosen), dtype=int)
        if self.roads.drawn and not self.context.options.keeps_nodes:
            parts = np.maximum(1, np.ceil(sites.road_length[chosen] / NODE_SPACING)).astype(int)
        stops = np.rint(sites.share[chosen] * parts).astype(int)
        stops = np.where((stops == 0) & ~usable[tails] & usable[heads], 1, stops)
        stops = np.where((stops == parts) & ~usable[heads] & usable[tails], parts - 1, stops)
        nodes: list[int] = np.where(stops == 0, tails, heads).tolist()
        between = np.flatnonzero((stops > 0) & (stops < parts)).tolist()
        cuts = {i: (int(sites.link[chosen[i]]), float(stops[i] / parts[i])) for i in between}
        if cuts:
            positions = self.add_nodes(cuts.values())
            for i, cut in cuts.items():
                nodes[i] = positions[cut]
        return nodes
