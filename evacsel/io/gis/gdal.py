"""Listing and reading the layers of a checked dataset, with GDAL by way of pyogrio."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from evacsel.core.errors import InputError
from evacsel.io.gis.datasets import Dataset, check_dataset, find_part
from evacsel.io.gis.layer import Feature, Layer, as_properties, as_text
from evacsel.io.import_context import Area
from evacsel.network import crs, limits

# A second guard, behind the checks in datasets.py. They hold only while a file is being read.
OFFLINE = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "OGR_SQLITE_ALLOW_EXTERNAL_ACCESS": "NO",
    "OGR_SQLITE_STATIC_VIRTUAL_OGR": "NO",
    "OGR_SQLITE_LOAD_EXTENSIONS": "",
}
SHAPES = {
    "Point": "points",
    "Polygon": "polygons",
    "Surface": "polygons",
    "Line": "lines",
    "Curve": "lines",
}
SHAPE_OF_TYPE = {1: "points", 3: "lines", 5: "polygons", 8: "points"}  # a shapefile's, modulo 10
_EXACT_IN_A_FLOAT = 2**53


@dataclass(frozen=True)
class LayerEntry:
    """A layer that has not been read yet."""

    dataset: Dataset
    name: str
    holds: str  # "points", "lines", "polygons", "shapes" if it may be any, or "rows" if it has none


def list_layers(dataset: Dataset) -> list[LayerEntry]:
    """The layers of a dataset."""
    if dataset.format == "shapefile":  # one that is incomplete matters only if it is chosen
        with dataset.file.open("rb") as stream:
            code = int.from_bytes(stream.read(36)[32:], "little")
        return [LayerEntry(dataset, dataset.file.stem, SHAPE_OF_TYPE.get(code % 10, "shapes"))]
    check_dataset(dataset)
    with _gdal(dataset) as pyogrio:
        listed = pyogrio.list_layers(dataset.file).tolist()
    return [LayerEntry(dataset, name, _holds(kind)) for name, kind in listed]


def _holds(kind: str | None) -> str:
    if kind is None:
        return "rows"
    return next((shapes for word, shapes in SHAPES.items() if word in kind), "shapes")


def read_entry(
    entry: LayerEntry, most: int, area: Area | None = None, advice: str = limits.CUT_IT_DOWN
) -> Layer:
    """A layer's features, or those near `area`. More than `most` are refused."""
    import numpy as np
    import shapely

    dataset = entry.dataset
    check_dataset(dataset)
    which = {} if dataset.format == "shapefile" else {"layer": entry.name}
    with _gdal(dataset) as pyogrio:
        facts = pyogrio.read_info(dataset.file, **which)
        system = facts["crs"] or ""
        if "undefined" in system.lower():  # how a GeoPackage says that it does not know
            system = ""
        known = crs.exact_name(system) if system else None
        box = tuple(area.surroundings(known)) if area and known else None
        count = 0 if box else facts["features"]
        if count <= most:
            options = which | {"bbox": box, "max_features": most + 1, "force_2d": True}
            titles, numbers, shapes, columns = _read(pyogrio, dataset, options)
            count = len(numbers)
    layer = Layer(dataset.shown, dataset.format, [], system, entry.name if which else "")
    if count > most:
        raise InputError(
            f"{layer.place}: more than {most:,} features, which is the limit. {advice}"
        )
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb([None] * count if shapes is None else shapes, on_invalid="ignore")
    if not (np.abs(shapely.get_coordinates(shapes)) < limits.MAX_VALUE).all():
        raise InputError(f"{layer.place}: has coordinates that are no numbers. Export it again.")
    first = 1 if dataset.format == "shapefile" else 0  # its ids count from 0
    # A spatial index gives features in an order of its own.
    for i in np.argsort(numbers).tolist():
        values = {title: column[i] for title, column in zip(titles, columns, strict=True)}
        feature = Feature(int(numbers[i]) + first, as_properties(values))
        layer.cut_short += not as_text(values.get("other_tags") or '"').endswith('"')
        feature.add_shape(shapes[i])
        layer.features.append(feature)
    return layer


def _read(
    pyogrio: Any, dataset: Dataset, options: dict[str, Any]
) -> tuple[list[str], Any, Any, list[list[Any]]]:
    """The titles, the features' ids, their geometry, and each column's values."""
    options = options | {"return_fids": True, "datetime_as_string": True}
    try:
        facts, numbers, shapes, arrays = pyogrio.raw.read(dataset.file, **options)
    except UnicodeError:  # it says that it is UTF-8, and is not
        facts, numbers, shapes, arrays = pyogrio.raw.read(
            dataset.file, encoding="cp1252", **options
        )
    # By way of text, a 32-bit 0.1 stays 0.1.
    columns = [(a.astype(str).astype(float) if a.dtype == "f4" else a).tolist() for a in arrays]
    for i, (title, kind) in enumerate(zip(facts["fields"], facts["dtypes"], strict=True)):
        has_blanks = kind == "int64" and arrays[i].dtype.kind == "f"
        if has_blanks and (abs(arrays[i]) >= _EXACT_IN_A_FLOAT).any():
            whole = _read_integers(pyogrio, dataset, options, title)
            columns[i] = [whole.get(number) for number in numbers.tolist()]
    if dataset.format == "shapefile" and not find_part(dataset.file, ".cpg"):
        columns = [list(map(_mend_encoding, column)) for column in columns]
    return facts["fields"].tolist(), numbers, shapes, columns


def _read_integers(
    pyogrio: Any, dataset: Dataset, options: dict[str, Any], title: str
) -> dict[int, int]:
    """A column's values by feature, without its blanks, which make pyogrio give it as floats."""
    where = '"{}" IS NOT NULL'.format(title.replace('"', '""'))
    _, numbers, _, (values,) = pyogrio.raw.read(
        dataset.file, columns=[title], where=where, **options
    )
    return dict(zip(numbers.tolist(), values.tolist(), strict=True))


def _mend_encoding(value: Any) -> Any:
    """Without its .cpg, a shapefile's text is read as Latin-1. Mostly it is UTF-8 or cp1252."""
    if isinstance(value, str) and not value.isascii():
        for encoding in ("utf-8", "cp1252"):
            with suppress(UnicodeError):
                return value.encode("latin-1").decode(encoding)
    return value


@contextmanager
def _gdal(dataset: Dataset) -> Iterator[Any]:
    """Yield pyogrio, kept off the network, with its errors as ours."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    before = {option: pyogrio.get_gdal_config_option(option) for option in OFFLINE}
    pyogrio.set_gdal_config_options(OFFLINE)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield pyogrio
    except (DataSourceError, DataLayerError, UnicodeError) as error:
        cause = str(error).replace(str(dataset.file), dataset.file.name).partition("\n")[0]
        raise InputError(
            f"{dataset.shown}: cannot be read as a {dataset.format} ({cause[:100]}). "
            "Export it again."
        ) from None
    finally:
        pyogrio.set_gdal_config_options(before)
