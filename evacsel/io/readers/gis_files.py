"""Shapefiles, GeoPackages and file geodatabases, also in a zip, and KML."""

from pathlib import Path

from evacsel.io.gis import datasets, kml
from evacsel.io.gis.reading import has_lines, read_layer, read_roads
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.features import network_from_layer
from evacsel.io.readers.format import Format
from evacsel.io.readers.geojson import read_places
from evacsel.io.readers.raw_network import RawNetwork


def read(path: Path, context: ImportContext) -> RawNetwork:
    """The roads in a file's layer of lines, with the nodes of its layer of junctions."""
    roads, nodes = read_roads(path, context)
    given = context.options.nodes
    if given and given.suffix.lower() in datasets.SUFFIXES:
        nodes = read_layer(given, context, "nodes")
    return network_from_layer(roads, context, nodes)


FORMAT = Format(
    (*datasets.SUFFIXES, *kml.SUFFIXES),
    read,
    recognises=lambda path, context: False,
    holds_roads=lambda path, context: has_lines(path),
    read_places=read_places,
    second_choice=True,
)
