"""A layer of features, whatever file it came from."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from evacsel.io.tables import numerals
from evacsel.network import crs
from evacsel.network.roads import Point


@dataclass(slots=True)
class Feature:
    """A shape with its attributes."""

    number: int  # in its layer, from 1
    properties: dict[str, str]
    lines: list[list[Point]] = field(default_factory=list)
    point: Point | None = None
    shape: Any = None  # Shapely's polygons, or several points

    def add_shape(self, shape: Any) -> None:
        """Take in the parts of a Shapely geometry. Heights are dropped."""
        import shapely

        kind = "" if shape is None or shape.is_empty else shape.geom_type
        if kind == "LineString":
            self.lines.append([(x, y) for x, y in shapely.get_coordinates(shape).tolist()])
        elif kind == "Point" or (kind == "MultiPoint" and len(shape.geoms) == 1):
            x, y = shapely.get_coordinates(shape)[0].tolist()
            self.point = x, y
        elif kind in ("MultiLineString", "GeometryCollection"):
            for part in shape.geoms:
                self.add_shape(part)
        elif kind:
            valid = shapely.make_valid(shapely.force_2d(shape))
            self.shape = valid if self.shape is None else self.shape.union(valid)

    def points(self) -> list[Point]:
        """Points that show where it is: all those of its lines, and one of any other shape."""
        found = [point for line in self.lines for point in line]
        if self.point:
            found.append(self.point)
        if self.shape is not None:
            inside = self.shape.representative_point()
            found.append((inside.x, inside.y))
        return found


@dataclass
class Layer:
    """Features that share a coordinate system."""

    path: Path
    format: str
    features: list[Feature]
    system: str = ""  # as the file names it, until `settle_system` has made it a known one or ""
    name: str = ""  # within a file that has several
    cut_short: int = 0  # features whose OpenStreetMap tags did not fit in a shapefile's field

    @property
    def place(self) -> str:
        """The file and layer, as a message names them."""
        return f"{self.path}, layer '{self.name}'" if self.name else str(self.path)

    def move_to(self, system: str) -> None:
        """Transform all the features into another coordinate system."""
        if system == self.system:
            return
        drawn = [p for feature in self.features for line in feature.lines for p in line]
        spots = [feature for feature in self.features if feature.point]
        both = [*drawn, *(feature.point for feature in spots if feature.point)]
        moved = ((x, y) for x, y in crs.transform(both, self.system, system).tolist())
        for feature in self.features:
            feature.lines = [[next(moved) for _ in line] for line in feature.lines]
        for feature in spots:
            feature.point = next(moved)
        shaped = [feature for feature in self.features if feature.shape is not None]
        shapes = crs.transform_shapes([f.shape for f in shaped], self.system, system)
        for feature, shape in zip(shaped, shapes, strict=True):
            feature.shape = shape
        self.system = system


def as_properties(values: Mapping[str, Any]) -> dict[str, str]:
    """A feature's attributes as text."""
    properties = {key: as_text(value) for key, value in values.items()}
    # GDAL packs the OpenStreetMap tags that have no field of their own into one.
    for key, value in re.findall(r'"([^"]*)"=>"([^"]*)"', properties.pop("other_tags", "")):
        properties.setdefault(key, value)
    return properties


def as_text(value: Any) -> str:
    """An attribute's value as a table would hold it."""
    if isinstance(value, dict) or (isinstance(value, list) and dict in map(type, value)):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, list):
        return ";".join(map(as_text, value))
    if isinstance(value, float):
        return "" if math.isnan(value) else numerals.format_number(value)
    return "" if value is None or isinstance(value, bytes) else str(value)
