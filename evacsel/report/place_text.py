"""Bottlenecks, roads and shelters, named as people on the ground know them."""

from collections.abc import Sequence

import numpy as np

from evacsel.analysis.bottlenecks import Bottleneck
from evacsel.core.words import counted, listed
from evacsel.network.place_names import PlaceNames
from evacsel.network.roads import CONNECTOR, Network


def name_bottleneck(names: PlaceNames, bottleneck: Bottleneck) -> str:
    """Name a bottleneck's stretch of road, or its junction, for the middle of a sentence."""
    if bottleneck.junction is None:
        return name_stretch(names, bottleneck.links)
    junction = names.name_junction(bottleneck.junction)
    return junction if "junction " in junction[:13] else f"the junction at {junction}"


def name_stretch(names: PlaceNames, links: Sequence[int]) -> str:
    """Name links that follow each other: "Skyway southbound, from Elliott Road to Neal Road".

    With no street name, it is told by its direction, the part of town, and where it starts.
    """
    network = names.network
    first = network.links[links[0]].tail
    last = network.links[links[-1]].head
    streets = names.list_streets(links)
    if not streets and (position := names.locate(first)) and not network.nodes[first].name:
        side = names.compass.side([first, last])
        where = {"": "", "central": " in the centre"}.get(side, f" in the {side}")
        road = " ".join(filter(None, [names.name_heading(links), "road"]))
        return f"the {road}{where}, from ({position}) to {names.name_end(last, ())}"
    if not streets and not (network.nodes[first].name or network.nodes[last].name):
        return f"the road {network.nodes[first].id} → {network.nodes[last].id}"
    return names.name_road(links)


def describe_shelters(names: PlaceNames, most: int) -> str:
    """Count and name the places where people are safe: "2 exits: the north exit and …"."""
    nodes = names.network.nodes
    ends = [node for node in names.network.shelters if not _is_virtual(names.network, node)]
    ends = list(dict.fromkeys([*ends, *names.exits]))
    labels = [
        names.name_exit(end)
        + ("" if (places := nodes[end].places) is None else f" ({counted(places, 'place')})")
        for end in ends
    ]
    if has_exits(names.network):
        labels.sort()
    noun = "exit" if has_exits(names.network) else "shelter"
    return f"{counted(len(ends), noun)}: {join_places(labels, most)}"


def join_places(places: Sequence[str], most: int = 8) -> str:
    """List places, with semicolons between them if their names have commas."""
    if not any(", " in place for place in places):
        return listed(places, most)
    rest = [f"and {len(places) - most:,} more"] if places[most:] else []
    return "; ".join([*places[:most], *rest])


def has_exits(network: Network) -> bool:
    """Whether some shelter is no place, and only stands for the roads that leave the map."""
    return any(_is_virtual(network, node) for node in network.shelters)


def _is_virtual(network: Network, shelter: int) -> bool:
    links = [network.links[link] for link in np.flatnonzero(network.heads == shelter)]
    return len(links) > 1 and all(link.road_class == CONNECTOR for link in links)
