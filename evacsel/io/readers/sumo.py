"""SUMO's .net.xml, as netconvert and netedit write it."""

from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from evacsel.io.import_context import ImportContext
from evacsel.io.readers.columns import table_from_records
from evacsel.io.readers.format import Format
from evacsel.io.readers.places import read_nodes
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.road_classes import family
from evacsel.io.tables import numerals
from evacsel.io.tables.text import quoted
from evacsel.io.xml_files import Record, XmlReader, root_element
from evacsel.network import geometry, limits
from evacsel.network.lines import Line
from evacsel.network.roads import Point

INSIDE_JUNCTIONS = ("internal", "crossing", "walkingarea")  # the functions of edges that are
CONTROLS = {"priority_stop": "stop", "allway_stop": "all-way"} | dict.fromkeys(
    ("traffic_light", "traffic_light_unregulated", "traffic_light_right_on_red"), "signal"
)


def read(path: Path, context: ImportContext) -> RawNetwork:
    """The edges that cars may use, and their junctions."""
    file = _NetReader(path)
    file.parse(context)
    links = table_from_records(path, context, "links", file.edges)
    raw = RawNetwork("SUMO", links, crs=file.crs, lines=file.lines, one_way_by_definition=True)
    raw.geographic = False
    raw.units = {"length": ("m", "SUMO"), "speed": ("m/s", "SUMO")}
    raw.from_osm = file.from_osm
    if file.junctions:
        raw.nodes = read_nodes(context, table_from_records(path, context, "nodes", file.junctions))
    for name in file.on_roundabouts & set(raw.nodes):
        raw.nodes[name] = replace(raw.nodes[name], control=raw.nodes[name].control or "roundabout")
    _add_junction_lengths(raw, file.stated_lengths)
    _read_connections(raw, file.connections)
    context.assume("SUMO's signal programs are not read.")
    return raw


def _read_connections(raw: RawNetwork, connections: dict[str, dict[str, str]]) -> None:
    """Ban the turns that no connection makes, and give each edge the sign that its own imply."""
    roads = [row for row in raw.links.rows if row.raw("uses") == "car"]
    leaving = defaultdict(list)
    entering = Counter(row.raw("to") for row in roads)
    for row in roads:
        leaving[row.raw("from")].append(row)
    bans = []
    for row in roads:
        if states := connections.get(row.raw("id")):
            onward = [
                other for other in leaving[row.raw("to")] if other.raw("to") != row.raw("from")
            ]
            bans += [(row.raw("id"), r.raw("id")) for r in onward if r.raw("id") not in states]
            own = {states.get(other.raw("id")) for other in onward}
            if entering[row.raw("to")] > 1 and "M" not in own:
                row.set("sign", "stop" if "s" in own else "yield" if "m" in own else "")
    raw.ban_turns(bans)


def _add_junction_lengths(raw: RawNetwork, stated: set[int]) -> None:
    """Lanes stop short of the junctions' middles, so links are measured from middle to middle."""
    for index, (row, line) in enumerate(zip(raw.links.rows, raw.lines or (), strict=True)):
        ends = [raw.nodes.get(row.raw(end)) for end in ("from", "to")]
        points = [(n.x, n.y) for n in ends if n and n.x is not None and n.y is not None]
        lane = numerals.parse(row.raw("length"))
        if index not in stated and len(points) == 2 and lane is not None:
            [whole] = geometry.line_lengths([(points[0], *line[1:-1], points[1])], "")
            row.set("length", repr(round(max(lane, whole), 4)))


class _NetReader(XmlReader):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "net", "a SUMO network")
        self.edges: list[tuple[int, Record]] = []
        self.lines: list[Line] = []
        self.junctions: list[tuple[int, Record]] = []
        self.on_roundabouts: set[str] = set()
        self.stated_lengths: set[int] = set()  # edges whose length is not that of their shape
        self.connections: dict[str, dict[str, str]] = defaultdict(dict)  # states, by both edges
        self.crs = ""
        self.from_osm = False
        self._offset = (0.0, 0.0)  # by which netconvert moved the projected coordinates
        self._lanes: list[Record] = []
        self._barred: set[str] = set()  # lanes that cars may not use

    def start(self, tag: str, attributes: Record) -> None:
        if tag == "location" and attributes.get("projParameter", "!") not in ("!", "-", "."):
            self.crs = attributes["projParameter"]
            self._offset = self._point(attributes.get("netOffset", "0,0"))
        elif tag == "edge":
            self._lanes = []
        elif tag == "lane":
            self._lanes.append(attributes)
            if not _allows_cars(attributes):
                self._barred.add(attributes.get("id", ""))
        elif tag == "connection":
            self._add_connection(attributes)
        elif tag == "roundabout":
            self.on_roundabouts.update(attributes.get("nodes", "").split())
        elif tag == "junction" and attributes.get("type") != "internal":
            x, y = self._point(f"{attributes.get('x')},{attributes.get('y')}")
            junction = {"id": attributes.get("id", ""), "x": repr(x), "y": repr(y)}
            junction["control"] = CONTROLS.get(attributes.get("type", ""), "")
            self.junctions.append((self.line, junction))

    def end(self, tag: str, attributes: Record, text: str) -> None:
        if tag == "edge" and attributes.get("function") not in INSIDE_JUNCTIONS:
            if "length" in attributes:
                self.stated_lengths.add(len(self.edges))
            self.edges.append((self.line, self._read_edge(attributes)))
            shape = attributes.get("shape", "").split()
            self.lines.append(tuple(map(self._point, shape)) if len(shape) > 1 else ())
        limits.check_size(self.path, nodes=len(self.junctions), links=len(self.edges))

    def _add_connection(self, attributes: Record) -> None:
        start, end = attributes.get("from", ""), attributes.get("to", "")
        lanes = f"{start}_{attributes.get('fromLane')}", f"{end}_{attributes.get('toLane')}"
        if _allows_cars(attributes) and self._barred.isdisjoint(lanes):
            self.connections[start][end] = attributes.get("state", "")

    def _read_edge(self, attributes: Record) -> Record:
        if not self._lanes:
            raise self.refuse("this edge has no lanes. Build the network with netconvert.")
        edge = {key: attributes.get(key, "") for key in ("id", "from", "to", "name")}
        lanes = [lane for lane in self._lanes if _allows_cars(lane)]
        fastest = max(lanes or self._lanes, key=lambda k: numerals.parse(k.get("speed", "")) or 0)
        edge |= {key: fastest.get(key, "") for key in ("length", "speed")}
        on_foot = any(_allows(lane, "pedestrian") for lane in self._lanes)
        modes = "car" if lanes else "walk" if on_foot else "other modes"
        edge |= {"lanes": str(len(lanes)), "modes": modes, "sign": ""}
        kind = attributes.get("type", "").partition("|")[0]
        self.from_osm |= kind.startswith("highway.")
        kind = kind.removeprefix("highway.")
        if attributes.get("function") == "connector":
            kind = "connector"
        return edge | {"class": "service" if lanes and family(kind) == "footway" else kind}

    def _point(self, text: str) -> Point:
        x, y = (numerals.parse(part) for part in [*text.split(","), ""][:2])
        if x is None or y is None or max(abs(x), abs(y)) > limits.MAX_VALUE:
            raise self.refuse(f"{quoted(text)} is no position. Build the network with netconvert.")
        return round(x - self._offset[0], 6), round(y - self._offset[1], 6)


def _allows_cars(lane: Record) -> bool:
    return _allows(lane, "passenger")


def _allows(lane: Record, vehicle_class: str) -> bool:
    names = {vehicle_class, "all"}
    if lane.get("allow"):
        return bool(names & set(lane["allow"].split()))
    return not names & set(lane.get("disallow", "").split())


def _recognises(path: Path, context: ImportContext) -> bool:
    return root_element(path) == "net"


FORMAT = Format((".xml", ".gz"), read, _recognises, holds_roads=_recognises, second_choice=True)
