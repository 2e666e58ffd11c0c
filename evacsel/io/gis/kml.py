"""The placemarks of a KML or KMZ file. It is read here, since GDAL follows links in it."""

import html
import io
import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.words import counted
from evacsel.io.gis.layer import Feature
from evacsel.io.import_context import ImportContext
from evacsel.io.tables.text import read_unpacked
from evacsel.io.xml_files import Record, XmlReader
from evacsel.network import limits
from evacsel.network.roads import Point

SUFFIXES = (".kml", ".kmz")
TIMES = {"when": "timestamp", "begin": "begin", "end": "end"}  # the attributes that they become
# ArcGIS writes a feature's attributes as a table in its description.
TABLE_ROW = re.compile(r"<t[dh][^<>]*>([^<]*)</t[dh]>\s*<td[^<>]*>([^<]*)</td>", re.IGNORECASE)


def read_folders(path: Path, context: ImportContext) -> dict[tuple[str, ...], list[Feature]]:
    """The placemarks, by the names of the folders that they are in, from the outermost."""
    reader = _KmlReader(path)
    reader.parse(context, read_document(path))
    if reader.links and reader.folders:
        context.warn(
            f"{path}: what {counted(reader.links, 'link')} to other sources would add was not "
            "read. If it is needed, save those placemarks from Google Earth into the file."
        )
    elif reader.links:
        raise InputError(
            f"{path}: only links to other sources, which are never opened. Open it in Google "
            "Earth, and save the placemarks themselves."
        )
    elif not reader.folders:
        raise InputError(
            f"{path}: is KML with no placemarks. If it is a picture laid over the map, export the "
            "shapes or the raster that it was made from."
        )
    return reader.folders


def read_document(path: Path) -> bytes:
    """A file's KML. That of a KMZ is the first one at the top of its archive."""
    data = read_unpacked(path)
    if not data.startswith(b"PK"):
        return data
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [m for m in archive.infolist() if m.filename.lower().endswith(".kml")]
            if not members:
                raise InputError(f"{path}: is a zip with no KML in it. Give it the name of a zip.")
            main = min(members, key=lambda m: (m.filename.count("/"), m.filename != "doc.kml"))
            if main.file_size > limits.MAX_FILE_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than {limits.MAX_FILE_BYTES / 2**20:,.0f} MB, which "
                    "is the limit. Cut it down to the area that is to be evacuated."
                )
            return archive.read(main)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError):
        raise InputError(
            f"{path}: is damaged, cut short or has a password. Download or save it again."
        ) from None


def select(features: list[Feature], shapes: tuple[str, ...]) -> list[Feature]:
    """Those with `points`, `lines` or `polygons`, without the pins and paths that label them."""
    import shapely

    if "lines" in shapes:
        return [feature for feature in features if feature.lines or feature.point]
    kept = []
    for feature in features:
        own = replace(feature, lines=[], point=feature.point if "points" in shapes else None)
        # An outline that was drawn as a path stands for the area inside it.
        for line in feature.lines if feature.shape is None and "points" not in shapes else ():
            if len(line) > 3 and line[0] == line[-1]:
                own.add_shape(shapely.Polygon(line))
        if own.point or (own.shape is not None and "polygons" in shapes):
            kept.append(own)
    return kept


class _KmlReader(XmlReader):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "kml", "KML")
        self.folders: dict[tuple[str, ...], list[Feature]] = {}
        self.links = 0
        self._count = 0
        self._around: list[Record] = []  # the name and times of each open folder
        self._feature: Feature | None = None
        self._rings: list[list[Point]] = []

    def start(self, tag: str, attributes: Record) -> None:
        if tag == "Folder":
            self._around.append({})
        elif tag == "NetworkLink":
            self.links += 1
        elif tag == "Polygon":
            self._rings = []
        elif tag == "Placemark":
            self._count += 1
            self._feature = Feature(self._count, {})
            if self._count > limits.MAX_ROWS:
                raise self.refuse(f"more than {limits.MAX_ROWS:,} placemarks. Cut it down.")

    def end(self, tag: str, attributes: Record, text: str) -> None:
        parents = [name for name, _ in self.open[-2:]]
        if tag == "Folder":
            self._around.pop()
        elif self._feature is not None:
            self._add_to_placemark(self._feature, tag, attributes, text.strip())
        elif tag == "name" and parents[-1:] == ["Folder"]:
            self._around[-1]["name"] = text.strip()
        elif tag in TIMES and parents[:1] == ["Folder"] and parents[1].startswith("Time"):
            self._around[-1][TIMES[tag]] = text.strip()

    def _add_to_placemark(self, feature: Feature, tag: str, attributes: Record, text: str) -> None:
        import shapely

        parent, about = self.open[-1]
        if tag == "Placemark":
            for folder in reversed(self._around):
                if feature.properties.keys().isdisjoint(TIMES.values()):
                    feature.properties |= {k: v for k, v in folder.items() if k != "name"}
            names = tuple(folder.get("name", "") for folder in self._around)
            self.folders.setdefault(names, []).append(feature)
            self._feature = None
        elif tag == "name" and parent == "Placemark" and text:
            feature.properties["name"] = text
        elif tag == "description":
            for title, value in TABLE_ROW.findall(text):
                feature.properties.setdefault(html.unescape(title), html.unescape(value))
        elif tag == "SimpleData" or (tag == "value" and parent == "Data"):
            feature.properties[(about if tag == "value" else attributes).get("name", "")] = text
        elif tag in TIMES and parent.startswith("Time") and self.open[-2][0] == "Placemark":
            feature.properties[TIMES[tag]] = text
        elif tag == "coordinates" and text:
            self._add_points(feature, parent, self._parse_points(text))
        elif tag == "Polygon" and self._rings:
            feature.add_shape(shapely.Polygon(self._rings[0], self._rings[1:]))

    def _add_points(self, feature: Feature, parent: str, points: list[Point]) -> None:
        boundary = self.open[-2][0]
        if parent == "Point":
            feature.point = points[0]
        elif len(points) < (3 if parent == "LinearRing" else 2):
            raise self.refuse("a line needs two positions, and a polygon three. Draw it again.")
        elif boundary.endswith("BoundaryIs"):
            self._rings.insert(0 if boundary == "outerBoundaryIs" else len(self._rings), points)
        elif parent in ("LineString", "LinearRing"):
            feature.lines.append(points)

    def _parse_points(self, text: str) -> list[Point]:
        try:
            positions = (word.split(",")[:2] for word in re.sub(r"\s*,\s*", ",", text).split())
            points = [(float(x), float(y)) for x, y in positions]
        except ValueError:
            points = []
        if not points or not all(abs(x) <= 360 and abs(y) <= 90 for x, y in points):
            raise self.refuse("coordinates must be longitude,latitude pairs. Export it again.")
        return points
