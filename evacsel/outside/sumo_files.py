"""A case as SUMO's input files. `netconvert` builds the network from the plain ones."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from evacsel.network.roads import CONNECTOR
from evacsel.outside.case import Case, CaseJunction, CaseRoad

BUILD = "build.netccfg"
RUN = "run.sumocfg"
NETWORK = "network.net.xml"
_NODES = "network.nod.xml"
_EDGES = "network.edg.xml"
_CONNECTIONS = "network.con.xml"
_VEHICLES = "vehicles.rou.xml"
_ADDITIONS = "zones-and-closures.add.xml"
INPUTS = (RUN, BUILD, NETWORK, _NODES, _EDGES, _CONNECTIONS, _VEHICLES, _ADDITIONS)
# What SUMO writes.
TRIPS = "tripinfo.xml"
STATISTICS = "statistics.xml"

# Right of way, from the least. A class that is not listed ranks as "unclassified".
_CLASSES = [
    CONNECTOR,
    "service",
    "residential",
    "unclassified",
    "tertiary",
    "ramp",
    "secondary",
    "primary",
    "trunk",
    "motorway",
]
_SHORTEST = 7.5  # metres: a default car and its gap
_FASTEST = 50.0  # metres a second, for a road whose time is 0
_FOR_EVER = 10**7  # seconds


def format_files(case: Case, seed: int) -> dict[str, str]:
    """The text of each file, by its name."""
    names = _Names(case)
    files = {
        _NODES: _describe_nodes(case, names),
        _EDGES: _describe_edges(case, names),
        _CONNECTIONS: _describe_connections(case, names),
        _VEHICLES: _describe_vehicles(case, names),
        _ADDITIONS: _describe_zones_and_closures(case, names),
        BUILD: _describe_build(),
        RUN: _describe_run(case, seed),
    }
    for root in files.values():
        indent(root)
    return {
        name: f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'
        for name, root in files.items()
    }


def name_edges(case: Case) -> list[str]:
    """SUMO's id for each road."""
    return _make_ids(road.id for road in case.roads)


def _make_ids(ids: Iterable[str]) -> list[str]:
    """The ids with only the characters that SUMO takes everywhere, and still all different."""
    taken: dict[str, None] = {}
    for position, text in enumerate(ids):
        plain = re.sub(r"[^A-Za-z0-9_.-]", "_", text)
        taken[f"{plain}#{position}" if plain in taken or not plain else plain] = None
    return list(taken)


class _Names:
    """SUMO's ids, and the roads at each junction."""

    def __init__(self, case: Case) -> None:
        self.nodes = _make_ids(junction.id for junction in case.junctions)
        self.edges = name_edges(case)
        self.leaving: dict[int, list[int]] = defaultdict(list)
        self.entering: dict[int, list[int]] = defaultdict(list)
        for number, road in enumerate(case.roads):
            self.leaving[road.tail].append(number)
            self.entering[road.head].append(number)

    def join(self, roads: Iterable[int]) -> str:
        return " ".join(self.edges[road] for road in roads)


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    """Add an element. `from_` stands for `from`, and an empty attribute is left out."""
    texts = {
        name.rstrip("_"): f"{value:.2f}" if isinstance(value, float) else str(value)
        for name, value in attributes.items()
    }
    return SubElement(parent, tag, {name: text for name, text in texts.items() if text})


def _describe_nodes(case: Case, names: _Names) -> Element:
    root = Element("nodes")
    if case.projection:
        nowhere = "0,0,0,0"  # netconvert works the bounds out
        _add(
            root,
            "location",
            netOffset="0,0",
            convBoundary=nowhere,
            origBoundary=nowhere,
            projParameter=case.projection,
        )
    for number, junction in enumerate(case.junctions):
        entering = [case.roads[road] for road in names.entering[number]]
        x, y = junction.point
        kind = _choose_control(junction, entering) if names.leaving[number] else "priority"
        program = "actuated" if junction.officer and kind == "traffic_light" else ""
        _add(root, "node", id=names.nodes[number], x=x, y=y, type=kind, tlType=program)
    return root


def _choose_control(junction: CaseJunction, entering: Sequence[CaseRoad]) -> str:
    if len(entering) < 2:
        return "priority"
    if junction.officer or junction.control == "signal":
        return "traffic_light"
    if junction.control == "all-way":
        return "allway_stop"
    if junction.control == "stop":
        return "allway_stop" if len(set(map(_rank, entering))) == 1 else "priority_stop"
    return "priority"


def _rank(road: CaseRoad) -> int:
    return _CLASSES.index(road.road_class if road.road_class in _CLASSES else "unclassified")


def _describe_edges(case: Case, names: _Names) -> Element:
    root = Element("edges")
    pairs = {(road.tail, road.head) for road in case.roads}
    for road, edge in zip(case.roads, names.edges, strict=True):
        controls = {case.junctions[end].control for end in (road.tail, road.head)}
        one_way = (road.head, road.tail) not in pairs
        on_ring = one_way and controls == {"roundabout"}
        _add(
            root,
            "edge",
            id=edge,
            from_=names.nodes[road.tail],
            to=names.nodes[road.head],
            name="".join(filter(str.isprintable, road.name)),
            priority=len(_CLASSES) if on_ring else _rank(road),
            numLanes=road.lanes,
            speed=_find_speed(road),
            length=max(road.length, _SHORTEST),
            shape=" ".join(f"{x},{y}" for x, y in road.shape),
        )
    return root


def _find_speed(road: CaseRoad) -> float:
    if not road.time:
        return _FASTEST
    length = road.length or _SHORTEST
    return min(max(length / road.time, 0.2), _FASTEST)  # SUMO takes under 0.1 for standing


def _describe_connections(case: Case, names: _Names) -> Element:
    """Every turn, since netconvert would leave out some that the routes take."""
    root = Element("connections")
    at_closures = {case.roads[restriction.road].tail for restriction in case.restrictions}
    for road, edge in zip(case.roads, names.edges, strict=True):
        leaving = names.leaving[road.head]
        onward = [other for other in leaving if case.roads[other].head != road.tail]
        for other in leaving if road.head in at_closures or not onward else onward:
            _add(root, "connection", from_=edge, to=names.edges[other])
    return root


def _describe_vehicles(case: Case, names: _Names) -> Element:
    root = Element("routes")
    routes = dict.fromkeys(vehicle.route for vehicle in case.vehicles if vehicle.route)
    route_ids = {route: f"route{number}" for number, route in enumerate(routes)}
    for route, route_id in route_ids.items():
        _add(root, "route", id=route_id, edges=names.join(route))
    for number, vehicle in enumerate(case.vehicles):
        common = {"id": number, "depart": vehicle.departure, "departLane": "best"}
        if vehicle.route:
            _add(root, "vehicle", **common, route=route_ids[vehicle.route])
        else:
            home = f"home:{names.nodes[vehicle.start]}"
            _add(root, "trip", **common, fromTaz=home, toTaz=f"goal:{vehicle.goal}")
    return root


def _describe_zones_and_closures(case: Case, names: _Names) -> Element:
    root = Element("additional")
    for start in sorted({vehicle.start for vehicle in case.vehicles if not vehicle.route}):
        zone = _add(root, "taz", id=f"home:{names.nodes[start]}")
        for road in names.leaving[start]:
            _add(zone, "tazSource", id=names.edges[road], weight=1)
    for number, exits in enumerate(case.goals):
        zone = _add(root, "taz", id=f"goal:{number}")
        for road in (road for junction in exits for road in names.entering[junction]):
            _add(zone, "tazSink", id=names.edges[road], weight=1)
    for road, spells in _find_closed_spells(case).items():
        edge = names.edges[road]
        signs = names.join(names.entering[case.roads[road].tail]) or edge
        rerouter = _add(root, "rerouter", id=f"closure:{edge}", edges=signs)
        for begin, end in spells:
            interval = _add(rerouter, "interval", begin=begin, end=end)
            _add(interval, "closingReroute", id=edge, disallow="all")
    return root


def _find_closed_spells(case: Case) -> dict[int, list[tuple[int, int]]]:
    """When each road is closed, with closures that overlap joined.

    The seconds are whole, since SUMO hangs on a closure that begins and ends within one step.
    """
    spells: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for closure in sorted(case.restrictions, key=lambda restriction: restriction.begin):
        begin, end = (round(min(second, _FOR_EVER)) for second in (closure.begin, closure.end))
        if closure.share or begin == end:
            continue
        earlier = spells[closure.road]
        if earlier and begin <= earlier[-1][1]:
            begin, earlier_end = earlier.pop()
            end = max(end, earlier_end)
        earlier.append((begin, end))
    return spells


def _describe_options(options: dict[str, object]) -> Element:
    root = Element("configuration")
    for name, value in options.items():
        _add(root, name, value=value)
    return root


def _describe_build() -> Element:
    return _describe_options(
        {
            "node-files": _NODES,
            "edge-files": _EDGES,
            "connection-files": _CONNECTIONS,
            "output-file": NETWORK,
            "xml-validation": "never",
        }
    )


def _describe_run(case: Case, seed: int) -> Element:
    options: dict[str, object] = {
        "net-file": NETWORK,
        "route-files": _VEHICLES,
        "additional-files": _ADDITIONS,
        "tripinfo-output": TRIPS,
        "statistic-output": STATISTICS,
        "seed": seed % 2**31,
        # Without these, one blocked junction or one timid driver can hold up a town for ever.
        "time-to-teleport": 300,
        "ignore-junction-blocker": 15,
        "time-to-impatience": 60,
        "xml-validation": "never",
    }
    if case.goals:
        period = math.ceil(min(case.reroute, _FOR_EVER))
        options["device.rerouting.period"] = period
        options["device.rerouting.pre-period"] = period
        options["device.rerouting.with-taz"] = "true"
    if any(restriction.share == 0 for restriction in case.restrictions):
        options["ignore-route-errors"] = "true"  # a closure may leave a driver no way, for a time
    return _describe_options(options)
