"""A case as SUMO's input files. `netconvert` builds the network from the plain ones."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from evacsel.network.roads import CONNECTOR
from evacsel.outside.case import Case, CaseJunction, CaseRoad
from evacsel.simulation.traffic.junctions import CLASSES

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
ROUTES = "routes-driven.xml"

_CLASSES = (CONNECTOR, *CLASSES)  # by right of way, from the least
_SHORTEST = 7.5  # metres: a default car and its gap
_FASTEST = 50.0  # metres a second, for a road whose time is 0
_ONE_CROSSING = 30  # metres, at most, between two signals of one crossing
_FOR_EVER = 10**7  # seconds
_PATIENCE = 300  # seconds for which a vehicle stands before SUMO lifts it on: its default
ONWARD = "onward:"  # starts the id of an edge that stands for the connector after an exit


def format_files(case: Case, seed: int, *, patient: bool = False) -> dict[str, str]:
    """The text of each file, by its name. If `patient`, no jam is lifted while a closure lasts."""
    names = _Names(case)
    files = {
        _NODES: _describe_nodes(case, names),
        _EDGES: _describe_edges(case, names),
        _CONNECTIONS: _describe_connections(case, names),
        _VEHICLES: _describe_vehicles(case, names),
        _ADDITIONS: _describe_zones_and_closures(case, names),
        BUILD: _describe_build(case),
        RUN: _describe_run(case, names, seed, patient),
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
        # SUMO's drivers weigh only edges. So where the time onward from an exit is more than that
        # from another, each road to it gets an edge for the difference: by goal, then by road.
        self.onward: list[dict[int, float]] = [
            {
                road: extra
                for junction, seconds in exits.items()
                if (extra := seconds - min(exits.values())) >= 1
                for road in self.entering[junction]
            }
            for exits in case.goals
        ]

    def list_onward(self) -> Iterator[tuple[str, int, float]]:
        """Each of those edges: its id, which is also its end's, its road and its seconds."""
        for goal, extras in enumerate(self.onward):
            for road, seconds in extras.items():
                yield self.name_last_edge(goal, road), road, seconds

    def name_last_edge(self, goal: int, road: int) -> str:
        """The edge on which a trip to a goal ends, if it leaves by this road."""
        return f"{ONWARD}{goal}:{road}" if road in self.onward[goal] else self.edges[road]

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
    arriving = [[case.roads[k] for k in names.entering[at]] for at in range(len(case.junctions))]
    kinds = [
        _choose_control(junction, arriving[number]) if names.leaving[number] else "priority"
        for number, junction in enumerate(case.junctions)
    ]
    joined = _join_signals(case, kinds)
    for number, junction in enumerate(case.junctions):
        entering, kind = arriving[number], kinds[number]
        x, y = junction.point
        _add(
            root,
            "node",
            id=names.nodes[number],
            x=x,
            y=y,
            type=kind,
            tl=names.nodes[joined[number]] if number in joined else "",
            tlType="actuated" if kind == "traffic_light" else "",
            rightOfWay="edgePriority" if any(road.sign for road in entering) else "",
        )
    for name, road, _ in names.list_onward():
        before, at = _find_last_stretch(case, case.roads[road])
        end = at + 30 * (at - before) / (abs(at - before) or 1)
        _add(root, "node", id=name, x=end.real, y=end.imag)
    return root


def _join_signals(case: Case, kinds: Sequence[str]) -> dict[int, int]:
    """The signals that share a program, each with the first of them.

    A map draws the crossing of a divided road as two or four nodes. Lights that changed each on
    their own there would stop the cars between them.
    """
    groups: dict[int, set[int]] = {}
    for road in case.roads:
        ends = {road.tail, road.head}
        if road.length <= _ONE_CROSSING and [kinds[at] for at in ends] == ["traffic_light"] * 2:
            group = ends.union(*(groups.get(at, ()) for at in ends))
            groups |= dict.fromkeys(group, group)
    return {at: min(group) for at, group in groups.items()}


def _find_last_stretch(case: Case, road: CaseRoad) -> tuple[complex, complex]:
    line = road.shape or [case.junctions[end].point for end in (road.tail, road.head)]
    return complex(*line[-2]), complex(*line[-1])


def _choose_control(junction: CaseJunction, entering: Sequence[CaseRoad]) -> str:
    signs = {road.sign for road in entering}
    if junction.officer or junction.control == "signal":
        return "traffic_light" if len(entering) > 1 else "priority"
    if junction.control == "all-way" or signs == {"stop"}:
        return "allway_stop"
    return "priority_stop" if "stop" in signs else "priority"


def _find_priority(road: CaseRoad, on_ring: bool) -> int:
    """Its right of way. Where signs decide, SUMO makes only the edges of priority 0 stop."""
    if road.sign in ("stop", "yield"):
        return int(road.sign == "yield")
    return 2 + (len(_CLASSES) if on_ring or road.sign == "priority" else _rank(road))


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
            priority=_find_priority(road, on_ring),
            numLanes=road.lanes,
            speed=_find_speed(road),
            length=max(road.length, _SHORTEST),
            shape=" ".join(f"{x},{y}" for x, y in road.shape),
        )
    for name, number, seconds in names.list_onward():
        road = case.roads[number]
        speed = _find_speed(road)
        length = max(speed * seconds, _SHORTEST)
        ends = {"from_": names.nodes[road.head], "to": name}
        _add(root, "edge", id=name, **ends, numLanes=road.lanes, speed=speed, length=length)
    return root


def _find_speed(road: CaseRoad) -> float:
    if not road.time:
        return _FASTEST
    length = road.length or _SHORTEST
    return min(max(length / road.time, 0.2), _FASTEST)  # SUMO takes under 0.1 for standing


def _describe_connections(case: Case, names: _Names) -> Element:
    """Every turn that is allowed, since netconvert would leave out some that the routes take."""
    root = Element("connections")
    at_closures = {case.roads[closure.road].tail for closure in case.closures}
    taken = {turn for route in {v.route for v in case.vehicles} for turn in pairwise(route)}
    leading_on = set()
    for name, number, _ in names.list_onward():
        for lane in range(case.roads[number].lanes):  # with no need to give way to anyone
            ends = {"from_": names.edges[number], "to": name, "fromLane": lane, "toLane": lane}
            _add(root, "connection", **ends, pass_="true")
        leading_on.add(number)
    for number, road in enumerate(case.roads):
        allowed = [k for k in names.leaving[road.head] if (number, k) not in case.banned_turns]
        onward = [k for k in allowed if case.roads[k].head != road.tail or (number, k) in taken]
        for other in allowed if road.head in at_closures or not onward else onward:
            _add(root, "connection", from_=names.edges[number], to=names.edges[other])
        if not allowed and number not in leading_on:
            _add(root, "connection", from_=names.edges[number])  # or netconvert would guess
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
            _add(zone, "tazSink", id=names.name_last_edge(number, road), weight=1)
    for road, spells in case.find_shut_spells().items():
        edge = names.edges[road]
        signs = names.join(names.entering[case.roads[road].tail]) or edge
        rerouter = _add(root, "rerouter", id=f"closure:{edge}", edges=signs)
        for begin, end in spells:  # in whole seconds: SUMO hangs on one that is within a step
            interval = _add(rerouter, "interval", begin=int(begin), end=int(min(end, _FOR_EVER)))
            _add(interval, "closingReroute", id=edge, disallow="all")
            if case.refuge is not None:  # for those who can no longer reach their own goal
                _add(interval, "destProbReroute", id=f"goal:{case.refuge}-sink")
    return root


def _describe_options(options: dict[str, object]) -> Element:
    root = Element("configuration")
    for name, value in options.items():
        _add(root, name, value=value)
    return root


def _describe_build(case: Case) -> Element:
    return _describe_options(
        {
            "node-files": _NODES,
            "edge-files": _EDGES,
            "connection-files": _CONNECTIONS,
            "output-file": NETWORK,
            "lefthand": str(case.drive_on_left).lower(),
            "xml-validation": "never",
        }
    )


def _describe_run(case: Case, names: _Names, seed: int, patient: bool) -> Element:
    spells = [spell for each in case.find_shut_spells().values() for spell in each]
    longest = int(max((end - begin for begin, end in spells if end < _FOR_EVER), default=0))
    period = math.ceil(min(case.reroute, _FOR_EVER))
    options: dict[str, object] = {
        "net-file": NETWORK,
        "route-files": _VEHICLES,
        "additional-files": _ADDITIONS,
        "tripinfo-output": TRIPS,
        "statistic-output": STATISTICS,
        "seed": seed % 2**31,
        # Without these, one blocked junction or one timid driver can hold up a town for ever.
        "time-to-teleport": _PATIENCE + patient * longest,
        "ignore-junction-blocker": 15,
        "time-to-impatience": 60,
        "xml-validation": "never",
    }
    if case.goals:
        options["device.rerouting.period"] = period
        options["device.rerouting.pre-period"] = period
        options["device.rerouting.with-taz"] = "true"
    if spells:
        # The first in line at a closed road waits for it to open, or for another way to be found.
        options["time-to-teleport.disconnected"] = longest + min(period, _PATIENCE) + 1
        options["ignore-route-errors"] = "true"  # a closure may leave a driver no way, for a time
    if spells or any(names.onward):
        options["vehroute-output"] = ROUTES
        options["vehroute-output.exit-times"] = options["vehroute-output.last-route"] = "true"
    return _describe_options(options)
