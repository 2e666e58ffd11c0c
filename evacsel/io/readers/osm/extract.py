"""The ways and nodes of an OpenStreetMap file that concern roads, read with osmium."""

import bz2
import gzip
import os
import re
import shutil
import tempfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from evacsel.core.errors import InputError
from evacsel.io.import_context import ImportContext
from evacsel.io.road_classes import RoadClasses, is_walkable
from evacsel.io.tables.text import clean, read_bytes
from evacsel.io.xml_files import root_element
from evacsel.network import crs, limits
from evacsel.network.roads import Point

RESTRICTIONS = ("restriction", "restriction:motorcar", "restriction:motor_vehicle")
DELETED = re.compile(rb"""<(node|way|relation)\s[^>]*\baction=["']delete["'][^>]*>""")


@dataclass(slots=True)
class OsmWay:
    """A road, or a stretch of one whose other nodes the file lacks."""

    id: int
    tags: dict[str, str]
    nodes: list[int]
    points: list[Point]


@dataclass(slots=True)
class TurnRestriction:
    """A relation that bans turns, with the ids of its members."""

    tags: dict[str, str]
    members: dict[str, list[int]]  # by role and type: `from w`, `via n`, `via w` and `to w`


@dataclass
class Extract:
    """What a file says of its roads and footways."""

    ways: list[OsmWay] = field(default_factory=list)
    footways: list[OsmWay] = field(default_factory=list)
    node_tags: dict[int, dict[str, str]] = field(default_factory=dict)  # of signals, gates, ...
    left_out: Counter[str] = field(default_factory=Counter)  # ways, by the reason
    incomplete: int = 0  # ways with nodes that the file lacks
    restrictions: list[TurnRestriction] = field(default_factory=list)
    deleted: set[str] = field(default_factory=set)  # in an editor, such as `w12` for a way


def recognises(path: Path, context: ImportContext) -> bool:
    """Whether a file is OpenStreetMap's, by its name or its content."""
    named = path.suffix.lower() == ".pbf" or ".osm" in map(str.lower, path.suffixes[-2:])
    return named or root_element(path) == "osm"


def read_extract(path: Path, context: ImportContext) -> Extract:
    """The file's roads, or those near the user's area."""
    import osmium

    encoding = _encoding(path)
    with _name_for_osmium(path) as name:
        return _read_file(osmium.io.File(name, encoding), encoding, path, context)


@contextmanager
def _name_for_osmium(path: Path) -> Iterator[str]:
    """The file's name, or a copy's: on Windows, osmium cannot open a path in another script."""
    # osmium would hand a name that looks like an address to curl. An absolute path never does.
    name = str(path.absolute())
    if name.isascii() or os.name != "nt":
        yield name
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield shutil.copyfile(name, os.path.join(folder, "extract"))


def _read_file(file: Any, encoding: str, path: Path, context: ImportContext) -> Extract:
    import osmium

    extract = Extract()
    try:
        extract.deleted = _find_deleted(path, encoding)
        _read_ways(file, extract, path, context)
        wanted = osmium.filter.KeyFilter("highway", "barrier", "ford")
        for node in _objects(file, osmium.osm.NODE, wanted):
            if f"n{node.id}" not in extract.deleted:
                extract.node_tags[node.id] = dict(node.tags)
        turns = osmium.filter.TagFilter(*(("type", kind) for kind in RESTRICTIONS))
        for relation in _objects(file, osmium.osm.RELATION, turns):
            if f"r{relation.id}" not in extract.deleted:
                members: dict[str, list[int]] = {}
                for member in relation.members:
                    members.setdefault(f"{member.role} {member.type}", []).append(member.ref)
                extract.restrictions.append(TurnRestriction(dict(relation.tags), members))
    except InputError:
        raise
    except (
        RuntimeError,
        ValueError,
        IndexError,
        EOFError,
        zlib.error,
        osmium.InvalidLocationError,
    ) as error:
        raise InputError(
            f"{path}: cannot be read as OpenStreetMap data ({clean(str(error))[:100]}). "
            "It may be cut short; download it again."
        ) from None
    return extract


def _encoding(path: Path) -> str:
    """The file's format as osmium calls it. A .pbf must also end where its last block does."""
    data = read_bytes(path)
    if data.startswith((b"\x1f\x8b", b"BZh")):
        return "osm.bz2" if data.startswith(b"BZh") else "osm.gz"
    if b"OSMHeader" not in data[:20]:
        return "pbf" if path.suffix.lower() == ".pbf" and b"<" not in data[:10] else "osm"
    return "pbf"


def _find_deleted(path: Path, encoding: str) -> set[str]:
    """What an editor has marked with `action="delete"`, which osmium does not look at."""
    if encoding == "pbf":
        return set()
    openers: dict[str, Any] = {"osm": open, "osm.gz": gzip.open, "osm.bz2": bz2.open}
    with openers[encoding](path, "rb") as stream:
        data = stream.read(2000)
        # A packed download is not unpacked a second time for this.
        if encoding == "osm" or re.search(rb"JOSM|upload=|action=", data):
            data += stream.read(limits.MAX_FILE_BYTES)
    return {
        f"{found[1][:1].decode()}{int(number[1])}"
        for found in (DELETED.finditer(data) if b"delete" in data else ())
        if (number := re.search(rb"""\sid=["'](-?\d{1,19})["']""", found[0]))
    }


def _objects(file: Any, kind: Any, *handlers: Any) -> Iterator[Any]:
    import osmium

    objects: Any = osmium.FileProcessor(file, kind)
    for handler in handlers:
        objects = objects.with_filter(handler)
    return (each for each in objects if each.visible)


def _ways_have_locations(file: Any) -> bool:
    """Whether they say where their nodes are, as after Overpass's `out geom`."""
    import osmium

    for way in _objects(file, osmium.osm.WAY):
        if len(way.nodes):
            return any(node.location.valid() for node in way.nodes)
    return False


def _read_ways(file: Any, extract: Extract, path: Path, context: ImportContext) -> None:
    import osmium

    handlers: list[Any] = [osmium.filter.KeyFilter("highway")]
    if not _ways_have_locations(file):  # osmium would write over those that they have
        # Nodes get a pass of their own, since Overpass may list them after the ways.
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        with osmium.io.Reader(file, osmium.osm.NODE) as reader:
            osmium.apply(reader, locations)
        handlers.append(locations)
    before = None  # the id and version of the last way
    classes = RoadClasses(context.options.classes)
    unsaved: dict[int, Point] | None = None  # an editor's new nodes, whose ids are below 0
    box = context.area.surroundings(crs.DEGREES) if context.area else None
    for way in _objects(file, osmium.osm.WAY, *handlers):
        if before and before[0] == way.id and before[1] != way.version:
            raise InputError(
                f"{path}: has several versions of way {way.id}, as a history file does. "
                "Download the present map, or cut out one date with `osmium time-filter`."
            )
        before = way.id, way.version
        if f"w{way.id}" in extract.deleted:
            extract.left_out["deleted"] += 1
            continue
        nodes = [node.ref for node in way.nodes]
        if unsaved is None and min(nodes, default=0) < 0:
            every = _objects(file, osmium.osm.NODE)
            unsaved = {n.id: (n.lon, n.lat) for n in every if n.id < 0 and n.location.valid()}
        points = [
            (n.lon, n.lat) if n.location.valid() else (unsaved or {}).get(n.ref) for n in way.nodes
        ]
        if box and not box.meets([point for point in points if point]):
            continue
        tags = dict(way.tags)
        road = classes.find(tags["highway"])
        if tags.get("area") == "yes" or (road and not road.drive):
            extract.left_out["area" if road and road.drive else clean(tags["highway"])] += 1
            if road and not road.drive and is_walkable(tags["highway"]):
                extract.footways += _stretches(OsmWay(way.id, tags, [], []), nodes, points)
            continue
        extract.incomplete += None in points
        extract.ways += _stretches(OsmWay(way.id, tags, [], []), nodes, points)
        limits.check_size(path, links=len(extract.ways), advice=context.area_advice)


def _stretches(empty: OsmWay, nodes: list[int], points: list[Point | None]) -> list[OsmWay]:
    """The runs of a way whose nodes are in the file."""
    runs = [empty]
    for node, point in zip(nodes, points, strict=True):
        if point is None:
            runs.append(OsmWay(empty.id, empty.tags, [], []))
        elif node not in runs[-1].nodes[-1:]:
            runs[-1].nodes.append(node)
            runs[-1].points.append(point)
    return [run for run in runs if len(run.nodes) > 1]
