"""From a raw network to one-way links in people a minute and minutes, with nobody on them yet."""

from collections import Counter
from dataclasses import replace

import numpy as np

from evacsel.core.errors import InputError
from evacsel.core.words import counted
from evacsel.io.converted_roads import ConvertedRoads, RawFootway
from evacsel.io.import_context import ImportContext
from evacsel.io.importing.capacities import find_capacities, is_per_lane
from evacsel.io.importing.diagnostics import report_topology
from evacsel.io.importing.junctions import add_controls
from evacsel.io.importing.raw_links import read_raw_links
from evacsel.io.importing.street_details import StreetDetails, find_crs, find_details, fit_lines
from evacsel.io.importing.travel_times import find_times
from evacsel.io.importing.unit_inference import UnitInference
from evacsel.io.readers.raw_network import RawLink, RawNetwork, is_bridge, layer_of
from evacsel.io.road_classes import RoadClasses
from evacsel.network import geometry, limits
from evacsel.network.lines import Line, fit_between
from evacsel.network.roads import Link, Network, Node, Sign

MOST_LEVELS = 12


def convert(raw: RawNetwork, context: ImportContext) -> ConvertedRoads:
    """The roads for cars in a raw network, with every gap filled and every unit converted."""
    classes = RoadClasses(context.options.classes, for_paper=context.options.model == "paper")
    if classes.table:
        context.tables.append(classes.table)
        context.files.append(classes.table.path)
    raw_links = read_raw_links(raw, context, classes)
    if not raw_links:
        raise InputError(*context.problems())
    advice = context.area_advice if raw.drawn else limits.CUT_IT_DOWN
    limits.check_size(raw.links.path, links=sum(1 + k.two_way for k in raw_links), advice=advice)
    context.system = find_crs(raw, context, raw_links)
    shapes = fit_lines(raw, context, raw_links)
    map_lengths = _map_lengths(raw, raw_links, shapes, context.system)
    map_metres = map_lengths if context.system else [0.0] * len(map_lengths)
    inference = UnitInference(raw, context, raw_links, map_metres)
    per_lane = is_per_lane(raw, context)
    capacities = find_capacities(raw, context, raw_links, inference, per_lane=per_lane)
    times, timed_lengths = find_times(raw, context, raw_links, inference, map_lengths)
    details = find_details(
        raw,
        context,
        raw_links,
        inference,
        capacities=capacities,
        per_lane=per_lane,
        timed_lengths=timed_lengths,
        shapes=shapes,
    )

    _note_paper_capacities(context, raw_links, capacities, details)
    nodes = add_controls(_nodes_on(raw_links, raw), raw, raw_links, shapes, context.system)
    index = {node.id: position for position, node in enumerate(nodes)}
    links = []
    families = []
    off_ground = []
    raised = _find_off_ground(raw_links)
    for i, ids in enumerate(_link_ids(raw_links, context)):
        raw_link = raw_links[i]
        link = Link(
            ids[0],
            index[raw_link.tail],
            index[raw_link.head],
            _rounded(capacities[i]),
            _rounded(times[i]),
            capacity_sd=_deviation(raw_link, "capacity", capacities[i]),
            time_sd=_deviation(raw_link, "time", times[i]),
            name=raw_link.name,
            length=details[i].length,
            lanes=details[i].lanes,
            road_class=details[i].road_class,
            geometry=details[i].geometry,
            sign=raw_link.signs[0],
            bridge=is_bridge(raw_link.row),
            modes="" if raw_link.walkers else "car",
        )
        links.append(link)
        if raw_link.two_way:
            links.append(_link_back(link, ids[1], raw_link.signs[1]))
        families += [raw_link.family] * len(ids)
        off_ground += [raised[i]] * len(ids)
    limits.check_size(raw.links.path, nodes=len(nodes), advice=advice)
    network = Network(tuple(nodes), tuple(links), context.system)
    report_topology(network, raw, context)
    if raw.unread_bans:
        context.assume(
            f"Passed over {counted(raw.unread_bans, 'turn restriction')} that hold only at times, "
            "or not at one junction."
        )
    named = {*raw.nodes, *(row.raw(end) for row in raw.links.rows for end in ("from", "to"))}
    return ConvertedRoads(
        network,
        tuple(families),
        tuple(off_ground),
        off_road=frozenset(named - set(index)),
        made=frozenset(raw.made),
        drawn=raw.drawn,
        banned_turns=tuple(dict.fromkeys(raw.banned_turns)),
        footways=tuple(_convert_footway(way, raw, inference) for way in raw.footways),
    )


def _note_paper_capacities(
    context: ImportContext,
    raw_links: list[RawLink],
    capacities: list[float],
    details: list[StreetDetails],
) -> None:
    """Record what the classes' capacities become if the traffic model turns out not to serve."""
    classes = RoadClasses(context.options.classes, for_paper=True)
    for link, capacity, own in zip(raw_links, capacities, details, strict=True):
        if "capacity" not in link.measures:
            lower = classes.find(link.road.name) or classes.other
            if lower.capacity != link.road.capacity:
                share = lower.capacity / link.road.capacity
                key = own.road_class, _rounded(capacity)
                context.paper_capacities[key] = _rounded(capacity * share)


def _convert_footway(way: RawFootway, raw: RawNetwork, inference: UnitInference) -> RawFootway:
    """A footway with its length in metres, and its line from tail to head if its ends are known."""
    ends = (raw.nodes.get(end) for end in (way.tail, way.head))
    points = tuple((n.x, n.y) for n in ends if n and n.x is not None and n.y is not None)
    if len(points) == 2 and not raw.drawn:
        way = way._replace(line=(way.line and fit_between(way.line, *points)) or points)
    return way._replace(length=way.length and way.length * inference.factor("length"))


def count_links(raw: RawNetwork, context: ImportContext) -> Counter[int]:
    """How many links each row would make, by its line or feature."""
    links = read_raw_links(raw, context, RoadClasses(context.options.classes))
    return Counter(link.row.line for link in links for _ in range(1 + link.two_way))


def _find_off_ground(raw_links: list[RawLink]) -> list[bool]:
    """Which links are bridges or tunnels. Files number the ground 0 or 1: it is the commonest."""
    levels = [
        [link.row.raw(end) or layer_of(link.row) or "0" for end in ("from_level", "to_level")]
        for link in raw_links
    ]
    counts = Counter(level for ends in levels for level in ends)
    ground = max(counts, key=lambda level: (counts[level], level == "0"))
    if counts[ground] < 4 * counts["0"]:
        ground = "0"
    # A column of heights tells nothing of bridges.
    return [len(counts) <= MOST_LEVELS and ground not in ends for ends in levels]


def _nodes_on(raw_links: list[RawLink], raw: RawNetwork) -> list[Node]:
    """The nodes at which links end: those that the file lists, and then the others."""
    ends = dict.fromkeys(end for link in raw_links for end in (link.tail, link.head))
    listed = [node for name, node in raw.nodes.items() if name in ends]
    return listed + [Node(name) for name in ends if name not in raw.nodes]


def _link_back(link: Link, id: str, sign: Sign) -> Link:
    return replace(
        link, id=id, tail=link.head, head=link.tail, geometry=link.geometry[::-1], sign=sign
    )


def _rounded(value: float) -> float:
    return float(f"{value:.9g}")


def _deviation(raw_link: RawLink, quantity: str, mean: float) -> float | None:
    """A standard deviation, converted as its mean was."""
    deviation = raw_link.row.number(f"{quantity}_sd", least=0)
    given = raw_link.measures.get(quantity, (0, None))[0]
    return None if deviation is None or not given else _rounded(deviation * mean / given)


def _map_lengths(
    raw: RawNetwork, raw_links: list[RawLink], shapes: list[Line], system: str
) -> list[float]:
    """The length of each link's line, else of the straight line between its ends, else 0."""
    if raw.drawn_lengths:
        return [raw_link.drawn or 0.0 for raw_link in raw_links]
    lengths: list[float] = np.nan_to_num(geometry.line_lengths(shapes, system), posinf=0).tolist()
    return lengths


def _link_ids(raw_links: list[RawLink], context: ImportContext) -> list[list[str]]:
    """The ids of each reading's one or two links: the file's where they tell links apart."""
    ids = [
        [name, name + "r"] if raw_link.two_way else [name]
        for raw_link in raw_links
        for own in [raw_link.row.raw("id")]
        for name in [own + "r" if own and raw_link.is_back else own]
    ]
    flat = [name for names in ids for name in names]
    if all(names[0] for names in ids) and len(set(flat)) == len(flat):
        if len(flat) > len(ids):
            context.assume("The link back along a two-way road has the road's id with r after it.")
        return ids
    if any(names[0] for names in ids):
        context.assume("The file's link ids are not all different, so links are numbered from 1.")
    numbers = iter(range(1, len(flat) + 1))
    return [[str(next(numbers)) for _ in names] for names in ids]
