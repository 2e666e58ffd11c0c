"""GeoJSON (RFC 7946): lines are roads, and points and polygons are places."""

from pathlib import Path

from evacsel.io.gis.geojson import SUFFIXES
from evacsel.io.gis.reading import read_layer
from evacsel.io.import_context import REVIEW_FILE, ImportContext
from evacsel.io.readers.features import network_from_layer, place_table
from evacsel.io.readers.format import Format, first_bytes
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.tables.table import Table
from evacsel.io.tables.text import read_unpacked


def read(path: Path, context: ImportContext) -> RawNetwork:
    """The roads that a file's lines make."""
    return network_from_layer(read_layer(path, context, "roads"), context)


def read_places(path: Path, context: ImportContext, kind: str) -> Table:
    """A layer's points and polygons as a table of `nodes`, `people`, `shelters` or `zones`."""
    return place_table(read_layer(path, context, kind), context, kind)


def _recognises(path: Path, context: ImportContext) -> bool:
    return first_bytes(path).startswith(b"{")


def _holds_roads(path: Path, context: ImportContext) -> bool:
    return path.name != REVIEW_FILE and b"LineString" in read_unpacked(path).replace(b"\0", b"")


FORMAT = Format(SUFFIXES, read, _recognises, holds_roads=_holds_roads, read_places=read_places)
