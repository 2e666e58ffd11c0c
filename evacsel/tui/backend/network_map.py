"""A network laid out for the map widget: its real roads, in their true shapes."""

from collections import defaultdict

import numpy as np

from evacsel.analysis.on_foot import draw_walkways
from evacsel.network.place_names import PlaceNames
from evacsel.network.positions import NodePositions, place_nodes
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.streets import street_name
from evacsel.network.walkways import list_walkways
from evacsel.report.plan_names import is_town
from evacsel.scenario.scenario import Evacuation
from evacsel.tui.map_data import Floats, Ints, NetworkMap, WalkwayMap

_RANKS = {"motorway": 0, "trunk": 0, "ramp": 0, "primary": 0, "secondary": 0, "tertiary": 1}
_LARGEST_FRAME = 0.6  # of the map's width, beyond which all of it is shown


def build_network_map(evacuation: Evacuation) -> NetworkMap:
    """Lay out a network. Virtual connectors are left out, unless there is nothing else."""
    network = evacuation.network
    positions = place_nodes(network)
    points = positions.points
    roads = [i for i, link in enumerate(network.links) if link.road_class != CONNECTOR]
    roads = roads or list(range(len(network.links)))
    straight = np.stack([points[network.tails], points[network.heads]], axis=1)
    shapes = [positions.shapes.get(link, straight[link]) for link in roads]
    starts = np.vstack([np.empty((0, 2)), *(shape[:-1] for shape in shapes)])
    ends = np.vstack([np.empty((0, 2)), *(shape[1:] for shape in shapes)])

    shelters = _place_shelters(network, roads)
    town = is_town(evacuation)
    names = [street_name(link) for link in network.links]
    streets = {name: i for i, name in enumerate(dict.fromkeys(filter(None, names)))}
    labels = [shelters.get(i, node.label) for i, node in enumerate(network.nodes)]
    if town:
        labels = _label_town(
            network, [*shelters, *network.refuges], by_id=not streets and not positions.metres
        )
    for virtual in set(network.shelters) - set(shelters):
        labels[virtual] = ""
    drawn = np.vstack([starts, ends, points[[*network.sources, *shelters]]])
    area = set(evacuation.model.area.nodes if evacuation.model.area else ())
    corner = drawn.min(axis=0)
    return NetworkMap(
        points=points - corner,
        size=drawn.max(axis=0) - corner,
        schematic=positions.kind == "schematic",
        metres=positions.metres,
        labels=tuple(labels),
        tails=network.tails,
        heads=network.heads,
        ranks=_rank_roads(network),
        streets=np.array([streets.get(name, -1) for name in names], np.int64),
        street_names=tuple(streets),
        segments=np.stack([starts, ends], axis=1) - corner,
        segment_links=np.repeat(np.array(roads, np.int64), [len(shape) - 1 for shape in shapes]),
        sources=network.sources,
        shelters=tuple(shelters),
        closable=tuple(
            link for each in evacuation.model.closures if each.chance for link in each.links
        ),
        zones=_place_zones(network, points) if town else {},
        is_town=town,
        town=_frame_town(network, points - corner, list(shelters)) if town else None,
        refuges=network.refuges,
        border=tuple(k for k in roads if network.tails[k] in area and network.heads[k] not in area),
        walkways=_lay_out_walkways(network, positions, corner)
        if evacuation.model.has_walkers
        else None,
    )


def _frame_town(network: Network, points: Floats, shelters: list[int]) -> Floats | None:
    """Two corners around nearly all the people and the shelters near them, or None for all."""
    people = [network.nodes[source].people for source in network.sources]
    if not any(people):
        return None
    homes = points[list(network.sources)]
    low, high = np.quantile(homes, [0.005, 0.995], axis=0, weights=people, method="inverted_cdf")
    reach = (high - low).max() / 2
    ends = points[shelters]
    inside = np.vstack(
        [low, high, ends[((ends > low - reach) & (ends < high + reach)).all(axis=1)]]
    )
    whole = np.ptp(points, axis=0).max()
    margin = max(np.ptp(inside, axis=0).max(), whole / np.sqrt(len(points)) * 2) * 0.04
    frame = np.array([inside.min(axis=0) - margin, inside.max(axis=0) + margin])
    is_small = whole / 100 < np.ptp(frame, axis=0).max() < _LARGEST_FRAME * whole
    return frame if is_small else None


def _lay_out_walkways(network: Network, positions: NodePositions, corner: Floats) -> WalkwayMap:
    lines = draw_walkways(network, positions)
    pieces = [np.stack([line[:-1], line[1:]], axis=1) for line in lines.values()]
    owners = np.repeat(np.array(list(lines), np.int64), [len(own) for own in pieces])
    is_footway = np.array([way.forward is None for way in list_walkways(network)], np.bool_)
    return WalkwayMap(
        np.vstack([np.empty((0, 2, 2)), *pieces]) - corner, owners, is_footway[owners]
    )


def _rank_roads(network: Network) -> Ints:
    """Rank links from 0 to 2: by class or, if no main road has a known class, by capacity."""
    ranks = np.array([_RANKS.get(link.road_class, 2) for link in network.links], np.int64)
    if (ranks < 2).any() or not len(ranks):
        return ranks
    return 2 - np.searchsorted(np.quantile(network.capacities, [0.6, 0.85]), network.capacities)


def _label_town(network: Network, shelters: list[int], *, by_id: bool) -> list[str]:
    """Label nodes as the orders do. Ids are of use only where there is nothing else to go by."""
    labels = [node.label if by_id else node.name for node in network.nodes]
    names = PlaceNames(network)
    for node in shelters:
        labels[node] = names.name_exit(node).removeprefix("the ")
    return labels


def _place_zones(network: Network, points: Floats) -> dict[str, int]:
    homes = defaultdict(list)
    for source in network.sources:
        homes[network.nodes[source].zone].append(source)
    return {
        zone: own[int(np.hypot(*(points[own] - points[own].mean(axis=0)).T).argmin())]
        for zone, own in homes.items()
        if zone
    }


def _place_shelters(network: Network, roads: list[int]) -> dict[int, str]:
    """Label the nodes at which shelters are drawn.

    A shelter that no real road reaches, such as one that stands for all exits from a town, is
    drawn wherever a connector to it leaves a real road.
    """
    on_roads = {*network.tails[roads].tolist(), *network.heads[roads].tolist()}
    labels: dict[int, str] = {}
    for shelter in network.shelters:
        exits = []
        if shelter not in on_roads:
            exits = sorted(on_roads.intersection(network.tails[network.heads == shelter].tolist()))
        labels |= dict.fromkeys(exits or [shelter], network.nodes[shelter].label)
    return labels
