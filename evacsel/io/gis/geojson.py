"""A GeoJSON file (RFC 7946) as a layer. It is read here, since GDAL follows links in it."""

import json
import re
from itertools import islice
from pathlib import Path
from typing import Any

from evacsel.core.errors import InputError
from evacsel.io.gis.layer import Feature, Layer, as_properties, as_text
from evacsel.io.tables.text import read_text
from evacsel.network import limits
from evacsel.network.roads import Point

SUFFIXES = (".geojson", ".json")
GEOMETRIES = ("Polygon", "MultiPolygon", "GeometryCollection")  # that are found as whole files
_BETWEEN_PARTS = re.compile(r"\]\s*\]\s*,\s*\[\s*\[")


def read_geojson(path: Path, warnings: list[str], advice: str | None = limits.CUT_IT_DOWN) -> Layer:
    """The features of a file. `advice` is for too many lines; None if an area will cut them."""
    text = read_text(path, warnings)
    # Counted in the text, since a parsed file takes ten times as much memory.
    if advice is not None:
        limits.check_size(path, links=_count_lines(text), advice=advice)
    if text.count('"Feature"') > limits.MAX_ROWS:
        raise InputError(
            f"{path}: more than {limits.MAX_ROWS:,} features, which is the limit. "
            "Cut it down to the area that is to be evacuated."
        )
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid JSON: {error.msg}. Export it again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: is not GeoJSON that can be read. Export it again.") from None
    kind = document.get("type") if isinstance(document, dict) else None
    if kind not in ("FeatureCollection", "Feature", *GEOMETRIES):
        raise InputError(f"{path}: is not a GeoJSON FeatureCollection. Export it as one.")
    listed = document.get("features", [{"geometry": document} if kind in GEOMETRIES else document])
    features = []
    for number, feature in enumerate(listed if isinstance(listed, list) else [], start=1):
        try:
            features.append(_feature(number, feature))
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
            raise InputError(
                f"{path}, feature {number}: its geometry or properties are malformed. "
                "A line needs two or more [x, y] positions, and a polygon's ring four."
            ) from None
    return Layer(path, "GeoJSON", features, _crs_name(document.get("crs")))


def _count_lines(text: str) -> int:
    """Count the lines, and the further parts of a multi-line unless rings could pass for those."""
    count = text.count('LineString"')
    if 'MultiLineString"' in text and 'Polygon"' not in text:
        count += sum(1 for _ in islice(_BETWEEN_PARTS.finditer(text), limits.MAX_LINKS + 1))
    return count


def _crs_name(member: Any) -> str:
    """The name in the `crs` member that GeoJSON had before RFC 7946, and that GDAL still writes."""
    properties = member.get("properties") if isinstance(member, dict) else None
    if isinstance(properties, dict):
        for key in ("name", "code", "href"):  # a link is taken for a name, and never followed
            if properties.get(key):
                return str(properties[key])
    return str(member or "")


def _feature(number: int, source: Any) -> Feature:
    feature = Feature(number, as_properties(source.get("properties") or {}))
    if "id" in source:
        feature.properties.setdefault("id", as_text(source["id"]))
    _add_geometry(feature, source.get("geometry") or {})
    return feature


def _add_geometry(feature: Feature, geometry: Any) -> None:
    kind = geometry.get("type")
    coordinates = geometry.get("coordinates")
    if kind == "GeometryCollection":
        for part in geometry.get("geometries") or ():
            _add_geometry(feature, part or {})
    elif not coordinates:
        return
    elif kind == "Point":
        feature.point = _point(coordinates)
    elif kind in ("LineString", "MultiLineString"):
        for part in filter(None, [coordinates] if kind == "LineString" else coordinates):
            if len(part) < 2:
                raise ValueError("a line of one point")
            feature.lines.append([_point(position) for position in part])
    elif kind in ("Polygon", "MultiPolygon", "MultiPoint"):
        import shapely

        if kind == "MultiPoint":
            feature.add_shape(shapely.MultiPoint(list(map(_point, coordinates))))
            return
        for rings in filter(None, [coordinates] if kind == "Polygon" else coordinates):
            outer, *holes = (list(map(_point, ring)) for ring in rings)
            feature.add_shape(shapely.Polygon(outer, holes))


def _point(position: Any) -> Point:
    x, y = map(float, position[:2] if isinstance(position, list) else ())
    if not (abs(x) < limits.MAX_VALUE and abs(y) < limits.MAX_VALUE):
        raise ValueError("not a finite position")
    return x, y
