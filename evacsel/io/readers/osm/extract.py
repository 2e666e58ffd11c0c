"""The ways and nodes of an OpenStreetMap file that concern roads, read with osmium."""

import os
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from evacsel.core.errors import InputError
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.xml_files import root_element
from evacsel.io.road_classes import RoadClasses
from evacsel.io.tables.text import clean, read_bytes
from evacsel.network import crs, limits
from evacsel.network.roads import Point


@dataclass(slots=True)
class OsmWay:
    """A road, or a stretch of one whose other nodes the file lacks."""

    id: int
    tags: dict[str, str]
    nodes: list[int]
    points: list[Point]


@dataclass
class Extract:
    """What a file says of the roads for cars."""

    ways: list[OsmWay] = field(default_factory=list)
    node_tags: dict[int, dict[str, str]] = field(default_factory=dict)  # of signals, gates, ...
    left_out: Counter[str] = field(default_factory=Counter)  # ways, by the reason
    incomplete: int = 0  # ways with nodes that the file lacks
    restrictions: int = 0  # of turns


def recognises(path: Path, context: ImportContext) -> bool:
    """Whether a file is OpenStreetMap's, by its name or its content."""
    named = path.suffix.lower() == ".pbf" or ".osm" in map(str.lower, path.suffixes[-2:])
    return named or root_element(path) == "osm"


def read_extract(path: Path, context: ImportContext) -> Extract:
    """The file's roads, or those near the user's area."""
    import osmium

    encoding = _encoding(path)
    with _name_for_osmium(path) as name:
        return _read_file(osmium.io.File(name, encoding), path, context)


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


def _read_file(file: Any, path: Path, context: ImportContext) -> Extract:
    import osmium

    extract = Extract()
    try:
        _read_ways(file, extract, path, context)
        wanted = osmium.filter.KeyFilter("highway", "barrier")
        for node in _objects(file, osmium.osm.NODE, wanted):
            extract.node_tags[node.id] = dict(node.tags)
        turns = osmium.filter.TagFilter(("type", "restriction"))
        extract.restrictions = sum(1 for _ in _objects(file, osmium.osm.RELATION, turns))
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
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
