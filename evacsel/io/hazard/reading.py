"""Reading a file, or a series of depths, as a case of a hazard on a network."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from evacsel.core.errors import InputError
from evacsel.core.words import first_few
from evacsel.io.file_kinds import name_format
from evacsel.io.gis.reading import SUFFIXES
from evacsel.io.hazard.clock import is_from_fire_model, read_clock
from evacsel.io.hazard.depths import sample_depths
from evacsel.io.hazard.options import Bounds, Flags, Floats, HazardOptions, Integers, Places, Reach
from evacsel.io.hazard.rasters import open_raster, sample_raster
from evacsel.io.messages import counted_people
from evacsel.io.tables.text import quoted
from evacsel.network import crs
from evacsel.network.plane import find_system
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.streets import street_name
from evacsel.network.walkways import Walkway, cut_line, list_walkways, trace_walkway
from evacsel.simulation.hazard import HazardCase, HazardGrid, lay_out_surroundings

_GRID_CELLS = 160  # along the longer side of the picture that is kept for maps
_GRID_MARGIN = 0.25  # around the network, as a share of its longer side

BRIDGE_ADVICE = (
    'If a river is there from the start, set hazard.kind to "water", and in links.csv give '
    "bridge = yes to each link over it or on its bank."
)

_TO_RASTER = "Convert it to a GeoTIFF, in a GIS or with: gdal_translate {} hazard.tif"
_TO_POLYGONS = "Convert it to a GeoPackage, in a GIS or with: ogr2ogr hazard.gpkg {}"
# The way out for a format that is not read, by a word of its name.
_ADVICE = {
    "NetCDF": "Convert its variable of arrival times to a GeoTIFF, in a GIS or with: "
    "gdal_translate NETCDF:{}:VARIABLE hazard.tif",
    "no .hdr": "Put the .hdr of the same name beside it.",
    "archive": "Unpack it, and give the file that it holds.",
    "picture": "It holds colours and no times. Give the model's own output.",
    "document": "Give the model's own output, or draw the perimeters in a GIS.",
    "web page": "The download seems to have failed. Download it again.",
    "empty": "Copy or export it again.",
    "folder": "Give a file in it, or for a grid of depths at each time, give it as hazard.depths.",
    "GeoJSON": "End its name with .geojson.",
    "shapefile": "End its name with .shp, and keep its other files beside it.",
    "GeoPackage": "If it is a GeoPackage, end its name with .gpkg.",
    "MapInfo": _TO_POLYGONS,
    "table": "If its rows are a grid's cells, keep only x, y and the time, and run: "
    "gdal_translate -if XYZ {} hazard.tif",
    "Excel": "Give a raster, or polygons with a time each.",
    "raster": _TO_RASTER,
    "grid": _TO_RASTER,
    "GRIB": _TO_RASTER,
    "": _TO_POLYGONS,
}


def read_hazard_case(
    path: Path, network: Network, options: HazardOptions
) -> tuple[HazardCase, list[str]]:
    """Read a raster or polygons, and return the case with the warnings about it."""
    return sample_case(str(path), path.name, partial(_sample_file, path), network, options)


def read_depth_case(
    pattern: str, paths: list[Path], network: Network, options: HazardOptions
) -> tuple[HazardCase, list[str]]:
    """Read the grids of depth that a pattern names, and return the case with its warnings."""
    return sample_case(pattern, pattern, partial(sample_depths, pattern, paths), network, options)


def name_streets(network: Network, links: Iterable[int]) -> str:
    """The first few streets of some links, for a warning."""
    names = (street_name(network.links[link]) or network.link_label(link) for link in links)
    return first_few(list(dict.fromkeys(names)), 4)


def sample_case(
    place: str,
    name: str,
    sample: Callable[[HazardOptions, Places, list[str]], Reach],
    network: Network,
    options: HazardOptions,
) -> tuple[HazardCase, list[str]]:
    """Make a case of whatever tells when a hazard reaches some places, with the warnings."""
    nodes = locate_nodes(place, network)
    system = find_system(network)
    vertices, owners = _trace_links(network, nodes)
    is_road = np.array([link.road_class != CONNECTOR for link in network.links], np.bool_)
    # A virtual shelter may lie far off, and would only make the picture coarse.
    pictured = np.concatenate([nodes[list(network.sources)], vertices[is_road[owners]]])
    if options.for_walkers:
        ends = [end for link in network.footways for end in (link.tail, link.head)]
        pictured = np.concatenate([pictured, nodes[ends]])
    bounds, columns, centres = _lay_out_grid(pictured if len(pictured) else nodes, system)
    xs, ys = lay_out_surroundings(bounds)
    around = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    if system == crs.DEGREES:
        around[:, 1] = around[:, 1].clip(-90, 90)
    places = Places(np.concatenate([nodes, centres, around]), vertices, owners, system)
    walkways = list_walkways(network) if options.for_walkers else ()
    warnings: list[str] = []
    try:
        reach = sample(options, _with_stretches(places, network, walkways), warnings)
    except OSError as error:
        raise InputError(
            f"{error.filename or place}: cannot be read: {error.strerror or error}. "
            "Check its permissions."
        ) from error
    clock = read_clock(place, np.append(reach.points, reach.lines), reach.times, options, warnings)
    splits = len(nodes), len(places.points), len(places.points) + len(network.links)
    at_nodes, picture, at_links, at_stretches = np.split(clock.minutes, splits)
    if options.start and clock.reading and not clock.has_origin:
        warnings.append(f"{place}: its times are no dates, so hazard.start was not used.")
    if np.isinf(reach.lines).all():
        from evacsel.io.hazard.misses import explain_miss

        cause = explain_miss(reach, vertices, system)
        warnings.append(f"{place}: the hazard misses the network, so nobody is caught. {cause}")
    warnings += _doubt_edge(place, network, reach)
    if options.kind == "water":
        at_nodes, at_links = _raise_bridges(network, at_nodes, at_links)
        on_bridge = [way.link.bridge for way in walkways for _ in range(way.stretches)]
        at_stretches = np.where(on_bridge, math.inf, at_stretches)
    elif options.kind is None and not is_from_fire_model(reach.times):
        warnings += _doubt_bridges(place, network, at_nodes, at_links)
    if reach.times.are_frames and clock.first:
        at_ends = np.minimum(at_nodes[network.tails], at_nodes[network.heads])
        warnings += _doubt_first_frame(
            place, network, (at_links == clock.first) & (at_links < at_ends)
        )
    near, far = (part.astype("<f4").tobytes() for part in np.split(picture, [len(centres)]))
    grid = HazardGrid(bounds, columns, near)
    wide = HazardGrid(bounds, len(xs), far)
    minutes = tuple(at_nodes.tolist()), tuple(at_links.tolist())
    stretches = tuple(at_stretches.tolist())
    return HazardCase(name, *minutes, grid, clock.reading, clock.assumed, stretches, wide), warnings


def _with_stretches(places: Places, network: Network, walkways: Sequence[Walkway]) -> Places:
    """The places, with a line for each stretch of the walkways after those of the links."""
    vertices, owners = [places.vertices], [places.owners]
    first = len(network.links)
    for walkway in walkways:
        points, parts = cut_line(trace_walkway(network, walkway), walkway.stretches)
        vertices.append(points)
        owners.append(first + parts)
        first += walkway.stretches
    return places._replace(vertices=np.concatenate(vertices), owners=np.concatenate(owners))


def _sample_file(path: Path, options: HazardOptions, places: Places, warnings: list[str]) -> Reach:
    if opened := open_raster(path, options.field):
        with opened as raster:
            return sample_raster(path, raster, options, places, warnings)
    kind = name_format(path)
    suffix = path.suffix.lower()
    is_misnamed = kind in ("Esri's JSON", "a web page", "an empty file")
    if (suffix in SUFFIXES and not is_misnamed) or kind in ("a KML file", "a KMZ file"):
        from evacsel.io.hazard.polygons import sample_polygons

        return sample_polygons(path, options, places, warnings)
    if kind:
        advice = next(text for word, text in _ADVICE.items() if word in kind)
        name = f'"{path}"' if " " in str(path) else path
        kind = f"no GeoTIFF but {kind}" if suffix in (".tif", ".tiff") else kind
        raise InputError(f"{path}: is {kind}, which is not read as a hazard. {advice.format(name)}")
    raise InputError(
        f"{path}: is no GeoTIFF, no ESRI ASCII grid (which starts with ncols), and no file of "
        "polygons (GeoJSON, shapefile, GeoPackage, file geodatabase or KML). Export it as one."
    )


def _doubt_edge(place: str, network: Network, reach: Reach) -> list[str]:
    """Warn of homes that the hazard runs towards, but that its raster does not cover."""
    if reach.unseen is None or np.isinf(reach.lines).all():
        return []
    homes = [network.nodes[node] for node in network.sources if reach.unseen[node]]
    if not homes:
        return []
    zones = first_few(list(dict.fromkeys(home.zone for home in homes if home.zone)), 4)
    people = counted_people(sum(home.people for home in homes))
    return [
        f"{place}: the hazard runs off the edge of its raster, and the homes of {people} lie "
        f"outside it there{f', in {zones}' if zones else ''}. They count as never reached. Give a "
        "raster that covers them."
    ]


def _doubt_first_frame(place: str, network: Network, is_wet: Flags) -> list[str]:
    """Warn of roads that are wet between dry ends in the first grid, as those over a river are."""
    if not is_wet.any():
        return []
    streets = name_streets(network, np.flatnonzero(is_wet).tolist())
    return [f"{place}: its first grid has {streets} under water already. {BRIDGE_ADVICE}"]


def _raise_bridges(network: Network, nodes: Floats, links: Floats) -> tuple[Floats, Floats]:
    """The minutes if water passes under bridges, and so closes one only by reaching an end."""
    is_bridge = np.array([link.bridge for link in network.links], np.bool_)
    is_ashore = np.array([bool(node.people or node.shelter) for node in network.nodes])
    is_ashore[network.tails[~is_bridge]] = is_ashore[network.heads[~is_bridge]] = True
    on_deck = np.zeros_like(is_ashore)
    on_deck[network.tails[is_bridge]] = on_deck[network.heads[is_bridge]] = True
    on_roads = is_ashore | on_deck
    for link in network.footways:
        ends = [end for end in (link.tail, link.head) if end < len(nodes) and not on_roads[end]]
        (on_deck if link.bridge else is_ashore)[ends] = True
    nodes = np.where(on_deck & ~is_ashore, math.inf, nodes)
    return nodes, np.where(is_bridge, np.minimum(nodes[network.tails], nodes[network.heads]), links)


def _doubt_bridges(place: str, network: Network, nodes: Floats, links: Floats) -> list[str]:
    """Warn of bridges that would stay open longer if the hazard were known to be water."""
    sooner = np.flatnonzero(links < _raise_bridges(network, nodes, links)[1])
    if not len(sooner):
        return []
    sooner = sooner[np.argsort(links[sooner], kind="stable")].tolist()
    first = links[sooner[0]]
    when = f"from its minute {first:,.0f}" if first else "from the start"
    return [
        f"{place}: it closes bridges {when}: {name_streets(network, sooner)}. Set hazard.kind to "
        '"water", which passes under a bridge and leaves it open, or to "fire", which does not.'
    ]


def locate_nodes(place: str, network: Network) -> Floats:
    """The nodes' coordinates, without which no hazard can be laid on them."""
    if missing := [quoted(node.id) for node in network.nodes if None in (node.x, node.y)]:
        raise InputError(
            f"{place}: a hazard needs every node's place, and these have none: "
            f"{first_few(missing)}. Give x and y in nodes.csv."
        )
    return np.array([(node.x, node.y) for node in network.nodes], np.float64)


def _trace_links(network: Network, nodes: Floats) -> tuple[Floats, Integers]:
    """The vertices of all the links' lines, and the link of each."""
    lines = [link.geometry or (nodes[link.tail], nodes[link.head]) for link in network.links]
    owners = np.repeat(np.arange(len(lines)), np.array([len(line) for line in lines], np.int64))
    return np.array([point for line in lines for point in line], np.float64).reshape(-1, 2), owners


def _lay_out_grid(points: Floats, system: str) -> tuple[Bounds, int, Floats]:
    """The bounds and columns of a grid of square cells around some points, and its centres."""
    low = points.min(axis=0)
    high = points.max(axis=0)
    squeeze = math.cos(math.radians(low[1] + high[1]) / 2) if system == crs.DEGREES else 1.0
    scale = np.array([squeeze, 1.0])
    margin = _GRID_MARGIN * (((high - low) * scale).max() or 1.0) / scale
    low = low - margin
    high = high + margin
    sides = (high - low) * scale
    columns, rows = np.round(_GRID_CELLS * sides / sides.max()).astype(int).tolist()
    xs = low[0] + (np.arange(columns) + 0.5) * (high[0] - low[0]) / columns
    ys = high[1] - (np.arange(rows) + 0.5) * (high[1] - low[1]) / rows
    centres = np.column_stack([np.tile(xs, rows), np.repeat(ys, columns)])
    return (float(low[0]), float(low[1]), float(high[0]), float(high[1])), columns, centres
