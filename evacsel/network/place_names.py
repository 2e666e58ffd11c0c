"""Junctions, exits and roads as an order names them, also where the network has few names."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property

from evacsel.core.words import join_words, listed
from evacsel.network.compass import CENTRAL, EIGHT_POINTS, Compass
from evacsel.network.crs import DEGREES, transform
from evacsel.network.exits import list_exits
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.streets import list_streets_by_node, street_name


class PlaceNames:
    """A namer of places.

    A place with no name of its own is told by its latitude and longitude, which a phone can find.
    Its id stands in only where those are not known.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.compass = Compass(network)
        self.exits = list_exits(network)
        self._streets = list_streets_by_node(network)

    def name_exit(self, node: int) -> str:
        """An exit, shelter or refuge, as it follows "for"."""
        own = self.network.nodes[node]
        if own.refuge:
            return f"the refuge at {own.name or self.name_junction(node)}"
        name = self._exit_name(node)
        if not name and node in self._compass_exits:
            return self._compass_exits[node]
        if not name:
            side = self.compass.side([node]) if node in self.exits else ""
            if side in ("", CENTRAL):
                return f"{'shelter' if own.shelter else 'exit'} {own.id}"
            return f"exit {own.id}, in the {side}"
        return name if self._exit_counts[name] <= 1 else f"{name} ({self._tell_apart(node)})"

    def name_junction(self, node: int) -> str:
        """A junction, as it follows "at"."""
        own = self.network.nodes[node]
        streets = self._streets[node][:2]
        crossing = " and ".join(streets)
        if own.name:
            return f"{own.name} ({crossing})" if len(streets) == 2 else own.name
        if len(streets) == 2:
            is_unique = self._crossing_counts[frozenset(streets)] == 1
            return crossing if is_unique else f"{crossing} ({self._tell_apart(node, 'junction')})"
        position = self.locate(node)
        junction = f"the junction at {position}" if position else f"junction {own.id}"
        if streets:
            return f"{junction}, on {crossing}"
        side = self.compass.side([node])
        return junction + {"": "", CENTRAL: ", in the centre"}.get(side, f", in the {side}")

    def name_road(self, links: Sequence[int]) -> str:
        """A run of links, with its two ends: "Skyway, from Neal Road to Pearson Road"."""
        streets = self.list_streets(links)
        start = self.name_end(self.network.links[links[0]].tail, streets)
        end = self.name_end(self.network.links[links[-1]].head, streets)
        road = f"{join_words(streets)}," if streets else "the road"
        return f"{road} from {start} to {end}"

    def name_heading(self, links: Sequence[int]) -> str:
        """The direction of a run of links, such as "westbound", or "" without coordinates."""
        start = self.network.links[links[0]].tail
        heading = self.compass.heading(start, self.network.links[links[-1]].head)
        return heading and f"{heading}bound"

    def name_stream(self, link: int) -> str:
        """The traffic on a link: "westbound on Marin Avenue", or "from junction 12"."""
        street = street_name(self.network.links[link])
        tail = self.network.links[link].tail
        origin = f"from {self.name_end(tail, [street])}"
        heading = self.name_heading([link])
        if street:
            return f"{heading} on {street}" if heading else f"on {street}, {origin}"
        if heading and not self.network.nodes[tail].name and self.locate(tail):
            return heading
        return f"{heading}, {origin}" if heading else origin

    def name_waypoints(self, links: Sequence[int]) -> str:
        """Where a run of unnamed links goes: "junctions 4, 9 and 12"."""
        real = [
            self.network.links[k] for k in links if self.network.links[k].road_class != CONNECTOR
        ]
        nodes = [self.network.nodes[link.tail] for link in real]
        picked = list(dict.fromkeys(nodes[i] for i in (0, len(nodes) // 2, -1))) if nodes else []
        labels = join_words([node.label for node in picked])
        if not picked or any(node.name for node in picked):
            return labels
        if position := self.locate(real[len(real) // 2].tail):
            return f"the junction at {position}"
        return f"junctions {labels}" if len(picked) > 1 else f"junction {labels}"

    def list_streets(self, links: Sequence[int]) -> list[str]:
        """The names of the streets that some links are on, each once and in order."""
        names = (street_name(self.network.links[link]) for link in links)
        return list(dict.fromkeys(filter(None, names)))

    def name_leg(self, node: int, neighbour: int) -> str:
        """A road as one sees it from a junction: "Clark Road on the north side"."""
        links = [*self.network.between(node, neighbour), *self.network.between(neighbour, node)]
        street = next(iter(self.list_streets(links)), "the road")
        if (bearing := self.compass.bearing(node, neighbour)) is None:
            return f"{street} towards {self.name_end(neighbour, [street])}"
        return f"{street} on the {EIGHT_POINTS[round(bearing / 45) % 8]} side"

    def name_homes(self, sources: Sequence[int], most: int) -> str:
        """Some sources, by their names, or else by the streets with most of their people."""
        people = Counter[str]()
        for source in sources:
            own = self.network.nodes[source]
            street = self._streets[source][-1:]  # the narrowest, which is the likeliest to be home
            people[own.name or "".join(street) or self.name_end(source, ())] += own.people
        return listed([name for name, _ in people.most_common()], most)

    def name_end(self, node: int, along: Sequence[str]) -> str:
        """A node as an end of a stretch of the streets `along`: by the street that crosses."""
        own = self.network.nodes[node]
        across = [street for street in self._streets[node] if street not in along]
        if own.name or across:
            return own.name or across[0]
        if node in self._compass_exits:
            return self._compass_exits[node]
        position = self.locate(node)
        return f"({position})" if position else f"junction {own.id}"

    def locate(self, node: int) -> str:
        """A node's latitude and longitude, "37.8855, -122.2643", or "" if they are not known."""
        own = self.network.nodes[node]
        if not self.network.crs or own.x is None or own.y is None:
            return ""
        ((longitude, latitude),) = transform([(own.x, own.y)], self.network.crs, DEGREES)
        return f"{latitude:.4f}, {longitude:.4f}" if math.isfinite(latitude) else ""

    def _tell_apart(self, node: int, noun: str = "node") -> str:
        return self.locate(node) or f"{noun} {self.network.nodes[node].id}"

    def _exit_name(self, node: int) -> str:
        name = self.network.nodes[node].name
        if not name and self._streets[node]:
            name = f"{self._streets[node][0]} exit"
        return f"the {name}" if name.endswith(" exit") and name[:4].lower() != "the " else name

    @cached_property
    def _compass_exits(self) -> dict[int, str]:
        """Exits with no name, on a real map: "the west exit", and "west exit 2" among several."""
        by_side = defaultdict(list)
        for node in self.exits:
            side = self.compass.side([node])
            if side and not self._exit_name(node) and self.locate(node):
                by_side[side].append(node)
        return {
            node: f"{side} exit {number}" if len(nodes) > 1 else f"the {side} exit"
            for side, nodes in by_side.items()
            for number, node in enumerate(self._put_in_line(nodes), start=1)
        }

    def _put_in_line(self, nodes: list[int]) -> list[int]:
        """From west to east, or from north to south if they are spread further that way."""
        eastings = {node: self.network.nodes[node].x or 0 for node in nodes}
        southings = {node: -(self.network.nodes[node].y or 0) for node in nodes}
        along = max(eastings, southings, key=lambda at: max(at.values()) - min(at.values()))
        return sorted(nodes, key=along.__getitem__)

    @cached_property
    def _exit_counts(self) -> Counter[str]:
        return Counter(map(self._exit_name, self.exits))

    @cached_property
    def _crossing_counts(self) -> Counter[frozenset[str]]:
        return Counter(frozenset(streets[:2]) for streets in self._streets)
