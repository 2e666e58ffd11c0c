"""What a file really is, by its first bytes, so that an error can name it."""

import re
import zipfile
from pathlib import Path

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
    rb"(?s).*<kml": "a KML file",
    rb"(?s).*<(\w+:)?FeatureCollection": "a GML file",
    rb"(?is).*<(!doctype )?html": "a web page",
    rb'(?s)\s*\{.*"(esriGeometry|rings")': "Esri's JSON",
    rb'(?s)\s*\{.*"(Feature|FeatureCollection)"': "GeoJSON",
}
_SUFFIXES = {
    ".bil": "a binary grid with no .hdr beside it",
    ".flt": "a binary grid with no .hdr beside it",
    ".adf": "an ArcInfo binary grid",
    ".tab": "a MapInfo table",
    ".mif": "a MapInfo table",
    ".xyz": "a table of points",
    ".csv": "a table",
}
_IN_ZIP = {".kml": "a KMZ file", "workbook.xml": "an Excel workbook"}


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
