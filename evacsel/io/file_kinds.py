"""What a file really is, by its first bytes, so that an error can name it and a way out."""

import re
import zipfile
from pathlib import Path

from evacsel.core.errors import InputError

_STARTS = {
    rb"II[*+]\x00|MM\x00[*+]": "a TIFF raster",
    rb"CDF[\x01\x02\x05]": "a NetCDF file",
    rb"\x89HDF": "an HDF5 or NetCDF file",
    rb"GRIB": "a GRIB file",
    rb"EHFA_HEADER": "an ERDAS Imagine raster",
    rb"DS(AA|BB|RB)": "a Surfer grid",
    rb"\s*(north|proj):": "a GRASS ASCII grid",
    rb"\s*<VRTDataset": "a GDAL virtual raster",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"%PDF": "a PDF document",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!|BZh\d|\xfd7zXZ": "a packed archive",
    rb"SQLite format 3": "an SQLite database or a GeoPackage",
    rb"PAR1": "a Parquet file",
    rb"fgb\x03": "a FlatGeobuf file",
    rb"\x00\x00\x27\x0a": "a shapefile",
    rb"(?s)\s*(<.*)?<(\w+:)?kml": "a KML file",
    rb"(?s)\s*(<.*)?<(\w+:)?FeatureCollection": "a GML file",
    rb"(?is)\s*(<\?[^>]*>\s*|<!--.*?-->\s*)*<(!doctype )?html": "a web page",
    rb"(?s)\s*(<.*)?<gpx": "a GPX file",
    rb"AC10\d\d": "an AutoCAD drawing",
    rb"\s*0\s+SECTION\s": "a DXF drawing",
    rb"version https://git-lfs": "a Git LFS pointer",
    rb'(?s)\s*\{.{0,200}"type"\s*:\s*"Topology"': "TopoJSON",
    rb'(?s)\s*\{.{0,300}"osm3s"': "Overpass's JSON",
    rb'\x1e|\{[^\n]*"Feature"[^\n]*\}\r?\n\{': "GeoJSON with a feature on each line",
    rb'(?s)\s*\{.*"(esriGeometry|rings")': "Esri's JSON",
    rb'\x1e?\{[^\n]*"Feature"[^\n]*\}\s*\n\x1e?\{': "a sequence of features, one to a line",
    rb'(?s)\s*\{.*"(Feature|FeatureCollection)"': "GeoJSON",
}
_SUFFIXES = {
    ".bil": "a binary grid with no .hdr beside it",
    ".flt": "a binary grid with no .hdr beside it",
    ".adf": "an ArcInfo binary grid",
    ".tab": "a MapInfo table",
    ".mif": "a MapInfo table",
    ".xyz": "an XYZ grid",
    ".csv": "a table",
    ".gml": "a GML file",
    ".dxf": "a DXF drawing",
    ".dwg": "an AutoCAD drawing",
    ".fgb": "a FlatGeobuf file",
    ".parquet": "a Parquet file",
    ".vrt": "a GDAL virtual file",
    **dict.fromkeys(
        (".geojsonl", ".geojsons", ".geojsonseq"), "GeoJSON with a feature on each line"
    ),
    **dict.fromkeys((".dbf", ".shx", ".prj", ".cpg"), "a part of a shapefile"),
    **dict.fromkeys((".7z", ".rar", ".tar", ".tgz"), "a packed archive"),
}
_IN_ZIP = {".kml": "a KMZ file", "workbook.xml": "an Excel workbook"}
_READ = (
    "",
    "a table",
    "a table of points",
    "an Excel workbook",
    "GeoJSON",
    "a KML file",
    "a KMZ file",
)
_READ_AS = {"a shapefile": ".shp", "an SQLite database or a GeoPackage": ".gpkg"}
_ADVICE = {
    "a web page": "The download may have failed: fetch the file itself.",
    "a Git LFS pointer": "Fetch the file itself, with `git lfs pull`.",
    "a part of a shapefile": "Give the .shp that it belongs to.",
    "a packed archive": "Unpack it first.",
    "Overpass's JSON": "Ask Overpass for `[out:xml]`, and save that as a .osm file.",
    "an AutoCAD drawing": "Save it as DXF, and export that from your GIS as a GeoPackage.",
} | dict.fromkeys(("a picture", "a PDF document"), "Ask for the GIS layer that it was made from.")
_RASTERS = re.compile("raster|grid|NetCDF|GRIB")


def refuse_other_format(path: Path, wanted: str) -> None:
    """Refuse a file of `roads`, `people` and so on that is neither a table nor a layer we read."""
    try:
        kind = name_format(path) if path.is_file() else ""
    except OSError:
        return  # its reader says why
    suffix = path.suffix.lower()
    is_unpacked_by_us = kind == "a packed archive" and (
        suffix in (".zip", ".kmz", ".xlsx", ".xlsm")
        or (suffix == ".gz" and ".tar." not in path.name)
    )
    if kind in (*_READ, "an empty file") or is_unpacked_by_us or _READ_AS.get(kind) == suffix:
        return
    if "JSON" in kind and kind not in _ADVICE:
        kind += " and is not a GeoJSON FeatureCollection"
    if suffix == ".shx":
        kind = "a part of a shapefile"
    advice = "Export it from your GIS as a GeoPackage, or run `ogr2ogr layer.gpkg FILE`."
    if kind in _READ_AS and suffix not in (".sqlite", ".db"):
        raise InputError(f"{path}: is {kind}. Give it a name that ends in {_READ_AS[kind]}.")
    if _RASTERS.search(kind) and wanted == "people":
        advice = "Export it from your GIS as a GeoTIFF, or run `gdal_translate FILE people.tif`."
    elif _RASTERS.search(kind):
        advice = "Give a layer of shapes: a GeoPackage, a shapefile, GeoJSON or KML."
    raise InputError(
        f"{path}: is {kind}, so it is not read for the {wanted}. {_ADVICE.get(kind, advice)}"
    )


def name_format(path: Path) -> str:
    """The file's format as a sentence names it, such as "a NetCDF file", or "" if not known."""
    if path.is_dir():
        return _SUFFIXES[".adf"] if (path / "hdr.adf").is_file() else "a folder"
    with path.open("rb") as stream:
        start = stream.read(2048).removeprefix(b"\xef\xbb\xbf")
    if not start:
        return "an empty file"
    if start.startswith(b"PK\x03\x04"):
        try:
            with zipfile.ZipFile(path) as archive:
                names = [name.lower() for name in archive.namelist()]
        except zipfile.BadZipFile:
            names = []
        found = (kind for end, kind in _IN_ZIP.items() if any(n.endswith(end) for n in names))
        return next(found, "a packed archive")
    found = (kind for pattern, kind in _STARTS.items() if re.match(pattern, start))
    return next(found, _SUFFIXES.get(path.suffix.lower(), ""))
