"""Links and nodes from OpenStreetMap's ways, which meet exactly where they share a node."""

from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.words import counted
from evacsel.io import access
from evacsel.io.converted_roads import RawFootway
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.barriers import split_at_barriers
from evacsel.io.readers.columns import table_from_records
from evacsel.io.readers.drawn_roads import cut_into_links
from evacsel.io.readers.osm.extract import RESTRICTIONS, Extract, OsmWay, read_extract
from evacsel.io.readers.raw_network import RawNetwork, Spot
from evacsel.io.tables.text import clean
from evacsel.io.topology.noding import DrawnLine, open_loops
from evacsel.network import crs, limits
from evacsel.network.plane import LocalPlane
from evacsel.network.roads import Node, Point

TAGS = (
    *("highway", "name", "oneway", "junction", "bridge", "tunnel", "layer"),
    *access.ROAD_TAGS,
    *("lanes", "lanes:forward", "lanes:backward", "lanes:both_ways"),
    *("maxspeed", "maxspeed:forward", "maxspeed:backward"),
)


def read(path: Path, context: ImportContext) -> RawNetwork:
    """The roads in a file. Nodes keep OpenStreetMap's ids."""
    extract = read_extract(path, context)
    if not extract.ways:
        raise _no_roads(path, extract, context)
    context.system = crs.DEGREES
    wanted = {*TAGS, *context.options.columns.values()}
    records = [(way.id, _record(way, wanted)) for way in extract.ways]
    links = table_from_records(path, context, "links", records, "way")
    raw = RawNetwork("OpenStreetMap", links, crs=crs.DEGREES, geographic=True, two_way=True)
    raw.from_osm = True
    raw.left_out = extract.left_out
    raw.units["speed"] = ("km/h", "OpenStreetMap")
    plane = LocalPlane([way.points[0] for way in extract.ways], crs.DEGREES)
    _join_at_antimeridian(extract.ways)
    pieces = _close_barriers(raw, extract, context)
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
    _add_footways(raw, extract)
    _ban_turns(raw, extract)
    _report(path, extract, context)
    return raw


def _record(way: OsmWay, wanted: set[str]) -> dict[str, str]:
    tags = way.tags
    record = {"highway": "", "oneway": ""} | {key: tags[key] for key in tags if key in wanted}
    return record | {"name": _name(way)}


def _name(way: OsmWay) -> str:
    return way.tags.get("name") or way.tags.get("ref", "")


def _join_at_antimeridian(ways: list[OsmWay]) -> None:
    """Make one node of the two at which a road ends at 180° east and goes on at 180° west."""
    ends = [(way, at) for way in ways for at in (0, -1) if abs(way.points[at][0]) == 180]
    east = {way.points[at][1]: way.nodes[at] for way, at in ends if way.points[at][0] > 0}
    for way, at in ends:
        longitude, latitude = way.points[at]
        if longitude < 0 and latitude in east:
            way.nodes[at] = east[latitude]
            way.points[at] = 180.0, latitude


def _close_barriers(
    raw: RawNetwork, extract: Extract, context: ImportContext
) -> list[tuple[int, OsmWay]]:
    """The pieces of the ways between barriers, each after its way's position."""
    paths = [list(map(str, way.nodes)) for way in extract.ways]
    points: dict[Spot, Point] = {}
    for path, way in zip(paths, extract.ways, strict=True):
        points.update(zip(path, way.points, strict=True))
    for node, tags in extract.node_tags.items():
        if point := points.get(str(node)):
            lowered = {key: value.lower() for key, value in tags.items()}
            raw.point_tags[str(node)] = raw.point_tags[point] = lowered
    stretches = split_at_barriers(raw, paths, points, context)
    return [
        (row, OsmWay(way.id, way.tags, way.nodes[part], way.points[part]))
        for row, way in enumerate(extract.ways)
        for part in stretches[row]
    ]


def _add_footways(raw: RawNetwork, extract: Extract) -> None:
    """Cut the footways wherever they meet a road or each other."""
    on_roads = {node for way in extract.ways for node in way.nodes}
    uses = Counter(node for way in extract.footways for node in way.nodes)
    for way in extract.footways:
        if not access.allows_walkers(way.tags):
            continue
        last = len(way.nodes) - 1
        inner = [i for i in range(1, last) if way.nodes[i] in on_roads or uses[way.nodes[i]] > 1]
        bridge = way.tags.get("bridge", "no") != "no"
        for start, end in pairwise([0, *inner, last]):
            line = tuple(way.points[start : end + 1])
            ends = str(way.nodes[start]), str(way.nodes[end])
            raw.footways.append(RawFootway(*ends, line, clean(_name(way)), bridge))


def _ban_turns(raw: RawNetwork, extract: Extract) -> None:
    """Turn the restrictions that always hold for cars at one junction into banned turns."""
    beside: dict[str, list[tuple[int, str]]] = defaultdict(list)  # each way and the node along it
    for row in raw.links.rows if extract.restrictions else ():
        beside[row.raw("from")].append((row.line, row.raw("to")))
        beside[row.raw("to")].append((row.line, row.raw("from")))
    ways = {way for legs in beside.values() for way, _ in legs}
    for restriction in extract.restrictions:
        tags = restriction.tags
        members = restriction.members
        rule = next((tags[key] for key in RESTRICTIONS[::-1] if key in tags), "")
        exempt = {"motorcar", "motor_vehicle"} & set(tags.get("except", "").split(";"))
        is_timed = any(key in tags for key in ("restriction:conditional", "hour_on", "day_on"))
        if exempt or ways.isdisjoint(members.get("from w", ())) or "on_red" in rule:
            continue
        if not rule or "hour_on" in tags or "day_on" in tags or "via n" not in members:
            raw.unread_bans += bool(rule or is_timed)
            continue
        via = str(members["via n"][0])
        starts = [node for way, node in beside[via] if way in members["from w"]]
        named = [node for way, node in beside[via] if way in members.get("to w", ())]
        if members["from w"] == members.get("to w") and rule == "no_u_turn":
            raw.banned_turns += [(start, via, start) for start in starts]
        elif not (0 < len(starts) <= len(members["from w"])) or not (
            0 < len(named) <= len(members["to w"])
        ):
            raw.unread_bans += 1  # a way that runs through the junction could mean either side
        else:
            others = [node for _, node in beside[via] if node not in named]
            ends = others if rule.startswith("only_") else named
            raw.banned_turns += [(start, via, end) for start in starts for end in ends]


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
    if timed := sum(any(key.endswith(":conditional") for key in w.tags) for w in extract.ways):
        context.assume(f"Rules that hold only at times, on {counted(timed, 'way')}, are not read.")
