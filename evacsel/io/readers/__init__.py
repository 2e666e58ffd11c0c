"""Readers of other programs' road networks, one format a file.

Each module has a `FORMAT` (see `format.py`), whose reader gives a `RawNetwork`. `io.importing`
makes a network of that. To add a format, write such a module and give it a line below.
"""

from typing import NamedTuple


class Registration(NamedTuple):
    """A format as the help knows it, without importing its reader."""

    title: str
    module: str


# Where a file's suffix does not settle its format, they are tried in this order.
FORMATS = {
    "tntp": Registration("TNTP", "evacsel.io.readers.tntp"),
    "osm": Registration("OpenStreetMap", "evacsel.io.readers.osm"),
    "gis": Registration(
        "a shapefile, GeoPackage, geodatabase or KML", "evacsel.io.readers.gis_files"
    ),
    "matsim": Registration("MATSim", "evacsel.io.readers.matsim"),
    "sumo": Registration("SUMO", "evacsel.io.readers.sumo"),
    "graphml": Registration("GraphML", "evacsel.io.readers.graphml"),
    "geojson": Registration("GeoJSON", "evacsel.io.readers.geojson"),
    "gmns": Registration("GMNS", "evacsel.io.readers.gmns"),
    "table": Registration("a table of links", "evacsel.io.readers.link_table"),
}
