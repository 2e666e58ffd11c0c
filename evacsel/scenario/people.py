"""A scenario's people: who is where by `[people]`, and when they are ready by `[mobilisation]`."""

import re
from collections.abc import Callable

from evacsel.core.errors import InputError
from evacsel.io.node_lookup import PlaceError
from evacsel.io.place_lookup import PlaceLookup
from evacsel.network import limits
from evacsel.network.population import apportion, scale_people, with_people
from evacsel.network.reachability import can_reach_shelter, link_ends
from evacsel.network.roads import Network
from evacsel.network.zones import extend_zones
from evacsel.scenario.places import report_at
from evacsel.scenario.reading import LoadedDocument
from evacsel.scenario.schema import Mobilisation, People
from evacsel.scenario.walking import has_walkers, list_usable_ends
from evacsel.simulation.model import CURVES, Curve

# The share of people who are ready, against the share of the mobilisation time that has passed.
_SHAPES: dict[str, Callable[[float], float]] = {
    "uniform": lambda x: x,
    "s-curve": lambda x: x * x * (3 - 2 * x),
    "early": lambda x: x * (2 - x),
    "late": lambda x: x * x,
}


def change_people(
    loaded: LoadedDocument, network: Network, warnings: list[str]
) -> tuple[Network, Network]:
    """Return the network with its people from the file and scaled, and then also added to.

    The zones stay as they were, and a node that gains its first people joins the nearest.
    """
    table = loaded.document.people
    if table == People():
        return network, network
    changed = network
    if table.file is not None:
        changed = _read_file(loaded, table.file, network, warnings)
    changed = extend_zones(changed, network.sources)
    changed = scaled = with_people(
        changed, scale_people(changed, range(len(network.nodes)), table.scale)
    )
    people = {index: node.people for index, node in enumerate(changed.nodes)}
    lookup = PlaceLookup(changed)
    for name, count in table.add.items():
        place = loaded.origins.place("people", "add", name)
        for node, part in apportion(count, find_homes(lookup, name, place, warnings)).items():
            people[node] += part
    changed = extend_zones(with_people(changed, people), network.sources)
    if changed.sources or not loaded.document.has_added_groups:
        check_people(changed, loaded.origins.place("people"), may_walk=has_walkers(loaded.document))
    return scaled, changed


def _read_file(loaded: LoadedDocument, name: str, network: Network, warnings: list[str]) -> Network:
    from evacsel.io.placement.population import read_people

    path = loaded.find_file("people", "file", name=name)
    people, doubts = read_people(path, network, loaded.document.traffic.people_per_vehicle)
    warnings += doubts
    return with_people(network, dict.fromkeys(range(len(network.nodes)), 0) | people)


def find_homes(lookup: PlaceLookup, word: str, place: str, warnings: list[str]) -> dict[int, int]:
    """The nodes that a key of people names, each with its weight. It is read as in a plans file."""
    network = lookup.network
    zones = dict.fromkeys(node.zone for node in network.nodes if node.zone)
    kind = ""
    name = word
    prefixed = re.fullmatch(r"(node|zone):\s*(.+)", word, re.IGNORECASE)
    if prefixed and lookup.node(word) is None and word not in zones:
        kind = prefixed[1].lower()
        name = prefixed[2]
    node = None if kind == "zone" else lookup.node(name)
    homes = {}
    if name in zones and kind != "node":
        members = [index for index, each in enumerate(network.nodes) if each.zone == name]
        homes = _weigh_homes(network, members)
    if homes and (node is None or name not in network.node_index):
        return homes
    if node is None:
        with report_at(place):
            if lookup.match(name) and kind != "zone":
                raise PlaceError(lookup.explain(name))
            if not kind and (along := lookup.match_nodes_along(name)):
                return _weigh_homes(network, along)
        advice = lookup.advise(name, zones)
        raise InputError(f"{place}: there is no node or zone '{name}'. {advice}")
    if homes and list(homes) != [node]:
        warnings.append(
            f"{place}: '{name}' is both a node and a zone, and was read as the node. "
            f'Write "node:{name}" or "zone:{name}" to say which.'
        )
    return {node: 1}


def _weigh_homes(network: Network, members: list[int]) -> dict[int, int]:
    """A zone's or a street's homes by their people, or its nodes alike if nobody has to leave."""
    nodes = network.nodes
    homes = {node: nodes[node].people for node in sorted({*members} & {*network.sources})}
    served = can_reach_shelter(nodes, link_ends(network))
    usable = [node for node in members if node in served and not nodes[node].shelter]
    return homes or dict.fromkeys(usable or members, 1)


def check_people(network: Network, place: str, *, may_walk: bool) -> None:
    """Refuse people who cannot get out, or do not fit into the shelter that they are at."""
    limits.check_size(place, people=network.people)
    if not network.sources:
        raise InputError(f"{place} leaves nobody who has to move. Check its scale or its file.")
    served = can_reach_shelter(network.nodes, list_usable_ends(network, may_walk=may_walk))
    problems = []
    for index, node in enumerate(network.nodes):
        start = f"{place} puts {node.people:,} people at '{node.id}'"
        if node.people and index not in served:
            problems.append(f"{start}, from which no road leads to a shelter. Choose another node.")
        elif node.places is not None and node.people > node.places:
            problems.append(
                f"{start}, a shelter with {node.places:,} places. Give it more under [shelters]."
            )
    if problems:
        raise InputError(*problems)


def build_curve(table: Mobilisation | None) -> Curve:
    """Build the departure curve that a table describes."""
    if table is None:
        return ()
    if table.curve:
        return CURVES[table.curve]
    if table.table:
        return table.table if table.table[0][0] == 0 else ((0.0, 0.0), *table.table)
    assert table.minutes
    shape = _SHAPES[table.shape or "uniform"]
    return tuple((table.minutes * i / 200, shape(i / 200)) for i in range(201))
