"""When polygons, each with a time, reach points and lines. Where they overlap, the first counts."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from evacsel.core.errors import InputError, suggest
from evacsel.core.words import counted
from evacsel.io.gis.layer import Feature, Layer
from evacsel.io.gis.reading import read_layer_onto
from evacsel.io.hazard import dates
from evacsel.io.hazard.clock import TIME_WORDS, find_unit, split_words
from evacsel.io.hazard.options import (
    DEFAULT_FIELD,
    Floats,
    HazardOptions,
    Label,
    Places,
    Reach,
    Times,
)
from evacsel.io.hazard.rasters import look_like_degrees
from evacsel.io.hazard.zeros import ZeroCensus, describe_mark
from evacsel.io.messages import fold_repeats
from evacsel.io.tables import numerals
from evacsel.io.tables.text import fold, quoted
from evacsel.network import crs

# The attributes with the times of FARSITE, Phoenix, the United States' mapped perimeters, and KML.
_KNOWN_FIELDS = re.compile(
    r"elapsedmi(nutes)?|hourburnt|(poly)?(polygon|perimeter)datetime|perdattime|timestamp|begin"
)
_KML_TIMES = "timestamp", "begin"
_BLANKS = ("", "na", "nan", "null", "none", "never", "inf", "infinity", "nodata")
_NO_DATA = re.compile(r"-(1|9{2,})(\.0*)?")


def sample_polygons(
    path: Path, options: HazardOptions, places: Places, warnings: list[str]
) -> Reach:
    """Find when a layer of polygons reaches some places."""
    layer, doubts = read_layer_onto(
        places.system, path, "hazard", given_crs=options.crs, name=options.layer
    )
    warnings += doubts
    # Beside perimeters, a point is an ignition or a label.
    features = [each for each in layer.features if each.lines or each.shape is not None]
    features = features or [each for each in layer.features if each.point]
    if len(features) < len(layer.features):
        count = counted(len(layer.features) - len(features), "feature")
        warnings.append(f"{layer.place}: {count} with no area, which cannot reach anyone.")
    features = [each for each in features if _get_fire_type(each) != "barrier"]
    shapes = np.array([_find_area(layer, feature) for feature in features], dtype=object)
    shapes, system = _wrap_longitudes(shapes, layer.system, places.system)
    values, times = _read_times(layer, features, options, warnings)
    is_enclave = np.array([_get_fire_type(each) == "enclavefire" for each in features], np.bool_)
    shapes = _cut_out(shapes, values, is_enclave)[~is_enclave]
    values = values[~is_enclave]
    _doubt_blanks(layer, shapes, values, warnings)
    census = ZeroCensus()
    census.add_times(values[np.isfinite(values) & (values > 0)])
    for mark in census.list_marks():
        values[values == mark] = math.inf
        warnings.append(describe_mark(layer.place, mark))
    if (values == 0).any() and _zeros_mean_never(layer, shapes, values, options, warnings):
        values[values == 0] = math.inf
    shapes = shapes[np.isfinite(values)]
    values = values[np.isfinite(values)]

    lines = shapely.linestrings(places.vertices, indices=places.owners)
    targets = np.append(shapely.points(places.points), lines)
    polygons, touched = shapely.STRtree(targets).query(shapes, predicate="intersects")
    first = np.full(len(targets), math.inf)
    np.minimum.at(first, touched, values[polygons])
    bounds = tuple(shapely.total_bounds(shapes).tolist()) if len(shapes) else None
    times = replace(times, first=values.min(initial=math.inf), last=values.max(initial=0))
    points, lines = np.split(first, [len(places.points)])
    return Reach(points, lines, times, bounds, system, has_enclaves=bool(is_enclave.any()))


def _get_fire_type(feature: Feature) -> str:
    """What FARSITE calls a feature: an expanding fire, an unburnt enclave, or a barrier."""
    properties = feature.properties
    spellings = ("Fire_Type", "FIRE_TYPE", "fire_type")
    return next((fold(properties[name]) for name in spellings if name in properties), "")


def _find_area(layer: Layer, feature: Feature) -> Any:
    """A feature's polygons. Fire models may draw a perimeter as a closed line."""
    parts = [] if feature.shape is None else [feature.shape]
    rings = [line for line in feature.lines if len(line) > 3 and line[0] == line[-1]]
    parts += [shapely.make_valid(shapely.Polygon(ring)) for ring in rings]
    if len(rings) < len(feature.lines) or not any(part.area for part in parts):
        raise InputError(
            f"{layer.place}, feature {feature.number}: is no polygon. Draw the area that the "
            "hazard has reached by each time, or give a raster."
        )
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)


def _wrap_longitudes(shapes: Any, system: str, of_network: str) -> tuple[Any, str]:
    """The shapes and their system, with longitudes from 180 to 360 made western ones."""
    if not len(shapes) or not of_network or system not in ("", crs.DEGREES):
        return shapes, system
    corners = shapely.total_bounds(shapes).reshape(2, 2)
    if corners[0, 0] <= 180 or not (system or look_like_degrees(corners)):
        return shapes, system
    western = shapely.transform(shapes, lambda points: points - (360, 0))
    return crs.transform_shapes(western, crs.DEGREES, of_network), of_network


def _cut_out(shapes: Any, values: Floats, is_enclave: Any) -> Any:
    """Make each enclave a hole in the perimeters of its time, but not in a spot fire within it."""
    shapes = shapes.copy()
    for enclave in np.flatnonzero(is_enclave):
        hole = shapes[enclave]
        around = np.flatnonzero((values == values[enclave]) & ~is_enclave)
        around = around[shapely.area(shapely.envelope(shapes[around])) > hole.envelope.area]
        around = around[shapely.intersects(hole, shapes[around])]
        shapes[around] = shapely.difference(shapes[around], hole)
    return shapes


def _doubt_blanks(layer: Layer, shapes: Any, values: Floats, warnings: list[str]) -> None:
    """In a grid, a cell with no time never burns. A perimeter with none has more likely lost it."""
    blank = np.isinf(values)
    if blank.any() and (count := _count_overlapping(shapes[blank], shapes[~blank])):
        warnings.append(
            f"{layer.place}: {counted(count, 'polygon')} with no time, read as never reached, "
            "though others overlap there. Give each perimeter its time."
        )


def _count_overlapping(shapes: Any, others: Any) -> int:
    """How many of the shapes overlap one of the others by much of the smaller's area."""
    own, other = shapely.STRtree(others).query(shapes, predicate="intersects")
    shared = shapely.area(shapely.intersection(shapes[own], others[other]))
    smaller = np.minimum(shapely.area(shapes[own]), shapely.area(others[other]))
    return len(set(own[shared > smaller / 4].tolist()))


def _zeros_mean_never(
    layer: Layer, shapes: Any, values: Floats, options: HazardOptions, warnings: list[str]
) -> bool:
    zeros = shapes[values == 0]
    is_timed = np.isfinite(values) & (values > 0)
    if is_timed.any() and values[is_timed].min() >= dates.LEAST_DATE:
        return True  # among dates, 0 is none
    if options.zero:
        return options.zero == "never"
    if _count_overlapping(zeros, shapes[is_timed]):  # perimeters that grow from the first
        return False
    census = ZeroCensus(len(zeros), has_blanks=math.inf in values, are_on_rim=len(zeros) > 1)
    census.has_blanks |= len(zeros) == 1  # an ignition
    census.add_times(values[is_timed])
    _, beside = shapely.STRtree(shapes[is_timed]).query(zeros, predicate="intersects")
    census.add_borders(values[is_timed][np.unique(beside)])
    return census.judge(layer.place, "polygons", warnings) == "never"


def _choose_field(layer: Layer, field: str) -> tuple[str, tuple[str, ...]]:
    """The attribute with the times, and what choosing it has assumed."""
    names = list(dict.fromkeys(name for feature in layer.features for name in feature.properties))
    if alike := [name for name in names if fold(name) == fold(field)]:
        return field if field in alike else alike[0], ()
    if field == DEFAULT_FIELD:
        filled = [n for n in names if any(each.properties.get(n) for each in layer.features)]
        if known := [name for name in filled if _KNOWN_FIELDS.fullmatch(fold(name))]:
            return known[0], ()
        words = {*TIME_WORDS[:6], "elapsed", "date", "datetime"}
        likely = [
            name
            for name in filled
            if words & set(split_words(name))
            or find_unit(Label("", name, "field"))
            or _is_date(layer.features[0].properties.get(name, ""))
        ]
        if len(likely) == 1:
            return likely[0], (
                f"Its times were assumed to be those in {quoted(likely[0])}. "
                "Set hazard.field to confirm it.",
            )
    raise InputError(
        f"{layer.place}: has no attribute {quoted(field)}. Set hazard.field to the one with "
        f"each polygon's time. {suggest(field, names)}"
    )


def _is_date(text: str) -> bool:
    return numerals.parse_either(text) is None and dates.parse_date(text) is not None


def _read_times(
    layer: Layer, features: list[Feature], options: HazardOptions, warnings: list[str]
) -> tuple[Floats, Times]:
    """Each feature's time, infinite where it has none, and what the layer says of them."""
    name, assumed = _choose_field(layer, options.field)
    labels = (
        Label("its attribute", name, "field"),
        Label("its layer's name", layer.name, "file"),
        Label("its name", layer.path.stem, "file"),
    )
    texts = [feature.properties.get(name, "").strip() for feature in features]
    if layer.format == "KML" and name in _KML_TIMES:  # a placemark has either
        texts = [next(filter(None, map(f.properties.get, _KML_TIMES)), "") for f in features]
    given = [
        t for t in dict.fromkeys(texts) if fold(t) not in _BLANKS and not _NO_DATA.fullmatch(t)
    ]
    parsed = {text: numerals.parse_either(numerals.normalise(text)) for text in given}
    numbers = {text: number for text, number in parsed.items() if number is not None}
    read = None
    if given and len(numbers) < len(given) / 2:
        read = dates.read_dates(given, options.start, f"{layer.place}: {name}")
    elif clocks := _find_clock_times(name, numbers, options):
        read = _read_clock_times(layer, name, clocks, options)
    if read and read.seconds:
        numbers, assumed = read.seconds, (*assumed, *read.assumed)
    marks = numerals.decimal_marks_in(given)
    problems = []
    for feature, text in zip(features, texts, strict=True):
        place = f"{layer.place}, feature {feature.number}: {name} is"
        doubt = numerals.AMBIGUOUS.fullmatch(text)
        if text in parsed and text not in numbers:
            problems.append(
                f"{place} {quoted(text)}. Give all as numbers that count from the hazard's start, "
                f"or all as dates such as {dates.EXAMPLE}."
            )
        elif doubt and (doubt[1] == "," or "," in marks):
            problems.append(f"{place} {quoted(text)}, which can be read in two ways. Write 1234.5.")
    if problems:
        raise InputError(*fold_repeats(problems))
    values = np.array([numbers.get(text, math.inf) for text in texts], np.float64)
    are_dates = bool(read and read.seconds)
    if not are_dates:
        values[(values >= dates.LEAST_DATE) & ~dates.could_be_dates(values)] = math.inf
    if negatives := int(np.count_nonzero(values < 0)):
        warnings.append(
            f"{layer.place}: {counted(negatives, 'polygon')} with a negative time, read as never "
            "reached. Count times from the hazard's start, and set hazard.order_at."
        )
        values[values < 0] = math.inf
    return values, Times(0, 0, labels, are_dates=are_dates, assumed=assumed)


def _find_clock_times(
    name: str, numbers: dict[str, float], options: HazardOptions
) -> dict[str, str]:
    """Numbers such as 1310 as `13:10`, if all may be times of day and their name says so."""
    words = set(split_words(name))
    if options.unit or not numbers:
        return {}
    values = list(numbers.values())
    if any(value % 1 or not 0 <= value <= 2400 or value % 100 > 59 for value in values):
        return {}
    if "hhmm" in words or (fold(name) == "hour" and max(values) >= 200):
        return {text: f"{n // 100:.0f}:{n % 100:02.0f}" for text, n in numbers.items()}
    return {}


def _read_clock_times(
    layer: Layer, name: str, clocks: dict[str, str], options: HazardOptions
) -> dates.Dates:
    properties = layer.features[0].properties
    if elapsed := next((each for each in properties if fold(each).startswith("elapsedmi")), ""):
        raise InputError(
            f"{layer.place}: {name} is a time of day. Set hazard.field to {quoted(elapsed)}."
        )
    return dates.read_times_of_day(clocks, options.start, f"{layer.place}: {name}")
