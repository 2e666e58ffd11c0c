"""Links and nodes from OpenStreetMap's ways, which meet exactly where they share a node."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.io.import_context import ImportContext
from evacsel.io.messages import counted
from evacsel.io.readers.columns import table_from_records
from evacsel.io.readers.drawn_roads import cut_into_links
from evacsel.io.readers.osm.barriers import split_at_barriers
from evacsel.io.readers.osm.extract import Extract, OsmWay, read_extract
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.road_classes import parse_control
from evacsel.io.topology.noding import DrawnLine, open_loops
from evacsel.network import crs, limits
from evacsel.network.plane import LocalPlane
from evacsel.network.roads import Control, Node

TAGS = (
    *("highway", "name", "oneway", "junction", "service", "bridge", "tunnel", "layer"),
    *("access", "vehicle", "motor_vehicle", "motorcar"),
    *("lanes", "lanes:forward", "lanes:backward", "lanes:both_ways"),
    *("maxspeed", "maxspeed:forward", "maxspeed:backward"),
)
STOP_LINE = 40.0  # metres before a junction, within which a signal or a sign is the junction's


def read(path: Path, context: ImportContext) -> RawNetwork:
    """The roads in a file. Nodes keep OpenStreetMap's ids."""
    extract = read_extract(path, context)
    if not extract.ways:
        raise _no_roads(path, extract, context)
    context.system = crs.DEGREES
    records = [(way.id, _record(way, context)) for way in extract.ways]
    links = table_from_records(path, context, "links", records, "way")
    raw = RawNetwork("OpenStreetMap", links, crs=crs.DEGREES, geographic=True, two_way=True)
    raw.from_osm = True
    raw.left_out = extract.left_out
    raw.units["speed"] = ("km/h", "OpenStreetMap")
    plane = LocalPlane([way.points[0] for way in extract.ways], crs.DEGREES)
    pieces = split_at_barriers(extract, context)
    legs = Counter[int]()
    for _, way in pieces:
        legs.update(way.nodes[:-1])
        legs.update(way.nodes[1:])
    ends = {node for _, way in pieces for node in (way.nodes[0], way.nodes[-1])}
    lines = []
    for row, way in pieces:
        line = DrawnLine(row, way.points)
        line.stops = {i: way.points[i] for i, n in enumerate(way.nodes) if n in ends or legs[n] > 2}
        open_loops(line, plane)
        lines.append(line)
        for vertex, (x, y) in line.stops.items():
            raw.nodes[str(way.nodes[vertex])] = Node(str(way.nodes[vertex]), x=x, y=y)
    limits.check_size(path, nodes=len(raw.nodes), advice=context.area_advice)
    cut_into_links(raw, lines, lambda line, at: str(pieces[line][1].nodes[at]), crs.DEGREES)
    raw.made = set(raw.nodes)
    for _, way in pieces:
        for node, control in _find_controls(way, extract, legs, plane).items():
            if raw.nodes[str(node)].control != "signal":
                raw.nodes[str(node)] = replace(raw.nodes[str(node)], control=control)
    _report(path, extract, context)
    return raw


def _record(way: OsmWay, context: ImportContext) -> dict[str, str]:
    tags = way.tags
    wanted = (*TAGS, *context.options.columns.values())
    record = {"highway": "", "oneway": ""} | {key: tags[key] for key in wanted if key in tags}
    record["name"] = tags.get("name") or tags.get("ref", "")
    for key in ("oneway:vehicle", "oneway:motor_vehicle", "oneway:motorcar"):
        record["oneway"] = tags.get(key, record["oneway"])
    return record


def _find_controls(
    way: OsmWay, extract: Extract, legs: Counter[int], plane: LocalPlane
) -> dict[int, Control]:
    """The control of a way's junctions. Signals and signs are often mapped at the stop line."""
    controls: dict[int, Control] = {}
    for at, node in enumerate(way.nodes):
        tags = extract.node_tags.get(node, {})
        if not (control := parse_control(tags.get("highway", ""))):
            continue
        reached = plane.distances_along(way.points)
        facing = tags.get("traffic_signals:direction") or tags.get("direction")
        ahead = {"forward": 1, "backward": -1}.get(facing or "", 0)
        near = [
            (abs(reached[i] - reached[at]), other)
            for i, other in enumerate(way.nodes)
            if legs[other] > 2 and (i - at) * ahead >= 0
        ]
        if near and min(near)[0] <= STOP_LINE:
            controls[min(near)[1]] = control
        elif at in (0, len(way.nodes) - 1):
            controls[node] = control
    return controls


def _no_roads(path: Path, extract: Extract, context: ImportContext) -> InputError:
    if context.area:
        return context.no_roads_in_area(path)
    if extract.incomplete:
        return InputError(f"{path}: has ways, but not their nodes. Export it with both.")
    return InputError(
        f"{path}: has no way with a highway tag for cars. It may be cut short; download it again."
    )


def _report(path: Path, extract: Extract, context: ImportContext) -> None:
    if extract.incomplete:
        context.warn(
            f"{path}: lacks some nodes of {counted(extract.incomplete, 'way')}, which end where "
            "their nodes do. That is usual only at the edge of an extract."
        )
    if extract.restrictions:
        banned = counted(extract.restrictions, "turn restriction")
        context.assume(f"Every turn is allowed, despite the file's {banned}.")
    if timed := sum(any(key.endswith(":conditional") for key in w.tags) for w in extract.ways):
        context.assume(f"Rules that hold only at times, on {counted(timed, 'way')}, are not read.")
