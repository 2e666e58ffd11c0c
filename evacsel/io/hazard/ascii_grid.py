"""ESRI ASCII grids. GDAL reads any word among the cells as 0, which here would mean "at once"."""

import math
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import TextIO

import numpy as np

from evacsel.core.errors import InputError
from evacsel.io.gis.datasets import find_part
from evacsel.io.hazard.cells import STRIP_CELLS, Raster, check_cell_count, list_labels
from evacsel.io.hazard.options import Floats, Label
from evacsel.io.tables import numerals
from evacsel.io.tables.text import MARKS, quoted, read_text

_KEYS = "ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize|dx|dy|nodata_value|nodata"
_HEADER_LINE = re.compile(rf"\s*({_KEYS})\s+(\S+)\s*", re.IGNORECASE)
_LONGEST_LINE = 2**22  # characters that are read at once


def is_ascii_grid(path: Path) -> bool:
    """Whether a file starts as a grid's header does."""
    with _open_text(path) as stream:
        return bool(re.match(rf"\s*({_KEYS})\s", stream.read(200), re.IGNORECASE))


@contextmanager
def open_ascii_grid(path: Path) -> Iterator[Raster]:
    """Open a grid, with the coordinate system of its .prj and the unit of its .aux.xml."""
    with _open_text(path) as stream:
        lines = _number_lines(stream)
        header: dict[str, float] = {}
        for number, line in lines:
            if found := _HEADER_LINE.fullmatch(line):
                header[found[1].lower()] = _parse(found[2], path, number)
            elif line.strip():
                lines = chain([(number, line)], lines)
                break
        rows, columns, placement = _lay_out(path, header)
        no_data = header.get("nodata_value", header.get("nodata", math.nan))
        strips = _read_strips(path, lines, rows, columns, no_data)
        yield Raster(rows, columns, placement, read_system(path), _read_labels(path), strips)


def _open_text(path: Path) -> TextIO:
    with path.open("rb") as stream:
        start = stream.read(4)
    encoding = next((name for mark, name in MARKS if start.startswith(mark)), "utf-8-sig")
    return path.open(encoding=encoding, errors="replace")


def _number_lines(stream: TextIO) -> Iterator[tuple[int, str]]:
    """The lines with their numbers. A very long one comes in parts, which end between words."""
    number = 1
    while line := stream.readline(_LONGEST_LINE):
        while not line[-1].isspace() and len(line) < _LONGEST_LINE + 99 and (end := stream.read(1)):
            line += end
        yield number, line.rstrip("\x1a")
        number += line.endswith("\n")


def _lay_out(path: Path, header: dict[str, float]) -> tuple[int, int, Floats]:
    def get(*keys: str) -> float:
        value = next((header[key] for key in keys if key in header), math.nan)
        if not math.isfinite(value):
            raise InputError(f"{path}: its header gives no {keys[0]}. Export the grid again.")
        return value

    columns = get("ncols")
    rows = get("nrows")
    width = get("cellsize", "dx")
    height = get("cellsize", "dy")
    if min(width, height) <= 0 or min(rows, columns) < 1 or rows % 1 or columns % 1:
        raise InputError(
            f"{path}: ncols and nrows must be whole numbers above 0, and cellsize above 0. "
            "Export the grid again."
        )
    check_cell_count(path, int(rows), int(columns))
    west = get("xllcorner", "xllcenter") - ("xllcorner" not in header) * width / 2
    south = get("yllcorner", "yllcenter") - ("yllcorner" not in header) * height / 2
    placement = np.array([[width, 0, west], [0, -height, south + rows * height]])
    return int(rows), int(columns), placement


def _read_strips(
    path: Path, lines: Iterator[tuple[int, str]], rows: int, columns: int, no_data: float
) -> Iterator[Floats]:
    waiting: list[Floats] = []
    count = 0
    given = 0
    for number, line in lines:
        waiting.append(_parse_line(line, path, number))
        count += len(waiting[-1])
        if count > rows * columns:
            raise InputError(
                f"{path}, line {number}: has more than the {columns:,} × {rows:,} cells that its "
                "header states. Export the grid again."
            )
        if count - given >= STRIP_CELLS or (count == rows * columns and count > given):
            values = np.concatenate(waiting)
            whole = len(values) - len(values) % columns
            waiting = [values[whole:]]
            given += whole
            strip = values[:whole].reshape(-1, columns)
            yield np.where(strip == no_data, np.nan, strip)
    if count < rows * columns:
        raise InputError(
            f"{path}: is cut short, with {count:,} of its {rows * columns:,} cells. "
            "Copy or export it again."
        )


def _parse_line(line: str, path: Path, number: int) -> Floats:
    if line.strip():
        try:
            return np.fromstring(line, sep=" ")
        except ValueError:
            pass
    return np.array([_parse(word, path, number) for word in line.split()], np.float64)


def _parse(word: str, path: Path, number: int) -> float:
    """A number with either decimal mark. Grids never group thousands."""
    try:
        return float(numerals.normalise(word).replace(",", "."))
    except ValueError:
        raise InputError(
            f"{path}, line {number}: {quoted(word)} is not a number. Cells are numbers with "
            "spaces between them, and NODATA_value where the hazard never comes."
        ) from None


def read_system(path: Path) -> str:
    """The coordinate system in the .prj beside a raster, or ""."""
    file = find_part(path, ".prj")
    text = read_text(file).strip() if file else ""
    if not text.lower().startswith("projection"):
        return text
    # ArcInfo's older form, which GDAL reads only from beside a grid.
    import rasterio

    with tempfile.TemporaryDirectory() as folder:
        grid = Path(folder, "grid.asc")
        grid.write_text("ncols 1\nnrows 1\nxllcorner 5\nyllcorner 5\ncellsize 1\n0\n", "utf-8")
        grid.with_suffix(".prj").write_text(text, "utf-8")
        with rasterio.open(grid, driver="AAIGrid") as dataset:
            return str(dataset.crs.to_wkt()) if dataset.crs else text


def _read_labels(path: Path) -> tuple[Label, ...]:
    file = path.with_name(f"{path.name}.aux.xml")
    notes = read_text(file) if file.is_file() else ""
    tags = '<UnitType>|key="units?">', "<Description>", 'key="Creator">'
    found = (re.search(rf"(?:{tag})([^<]*)<", notes, re.IGNORECASE) for tag in tags)
    return list_labels(path, *(each[1] if each else "" for each in found))
