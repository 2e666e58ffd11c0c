"""When a raster's hazard reaches points and lines, from one pass over its cells."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np

from evacsel.io.gis.datasets import find_part
from evacsel.io.hazard import dates
from evacsel.io.hazard.ascii_grid import is_ascii_grid, open_ascii_grid
from evacsel.io.hazard.cells import Raster, find_touches
from evacsel.io.hazard.options import Bounds, Flags, Floats, HazardOptions, Places, Reach, Times
from evacsel.io.hazard.zeros import ZeroCensus, describe_mark
from evacsel.io.tables.text import quoted
from evacsel.network import crs, geometry

_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def open_raster(path: Path, field: str) -> AbstractContextManager[Raster] | None:
    """The file as a raster, by its content, or None if it is none that can be read."""
    if not path.is_file():
        return None
    with path.open("rb") as stream:
        is_tiff = stream.read(4) in _TIFF_MARKS
    if is_tiff or (path.suffix.lower() in (".bil", ".flt") and find_part(path, ".hdr")):
        from evacsel.io.hazard.geotiff import open_binary_grid, open_geotiff

        return (open_geotiff if is_tiff else open_binary_grid)(path, field)
    return open_ascii_grid(path) if is_ascii_grid(path) else None


class RasterOverlay:
    """Places laid over a raster's cells, which gathers what a pass over those cells shows."""

    def __init__(
        self,
        path: Path,
        raster: Raster,
        options: HazardOptions,
        places: Places,
        warnings: list[str],
    ) -> None:
        self._raster = raster
        self._count = len(places.points)
        self._system = _settle_system(path, raster, options, places.system, warnings)
        vertices = np.concatenate([places.points, places.vertices])
        if self._system and places.system:
            vertices = crs.transform(vertices, places.system, self._system)
        if self._system and crs.is_in_degrees(self._system):  # ocean models count from 0 to 360
            middle = raster.to_points(np.array([raster.columns, raster.rows]) / 2)[0]
            vertices[:, 0] += 360 * np.round(np.nan_to_num(middle - vertices[:, 0]) / 360)
        self._cells = raster.to_cells(vertices[: self._count])
        owners = np.append(np.arange(self._count), self._count + places.owners)
        self._touches = find_touches(raster, vertices, owners)
        self._size = int(owners[-1]) + 1
        self._values = np.full(len(self._touches.rows), math.inf)
        # The times along the first and last column, and the first and last row.
        self._rim = [np.full(n, math.inf) for n in (raster.rows,) * 2 + (raster.columns,) * 2]
        self._corners: list[tuple[int, int]] = []  # around the cells that are reached

    def add(self, strip: Floats, first_row: int) -> None:
        """Take in the times of some rows, NaN where there is none. A cell's earliest counts."""
        rows = slice(first_row, first_row + len(strip))
        touches = self._touches
        own = slice(*np.searchsorted(touches.rows, [rows.start, rows.stop]))
        pairs = [
            (self._values[own], strip[touches.rows[own] - first_row, touches.columns[own]]),
            (self._rim[0][rows], strip[:, 0]),
            (self._rim[1][rows], strip[:, -1]),
        ]
        if first_row == 0:
            pairs.append((self._rim[2], strip[0]))
        if rows.stop == self._raster.rows:
            pairs.append((self._rim[3], strip[-1]))
        for kept, found in pairs:
            np.fmin(kept, found, out=kept)
        reached = ~np.isnan(strip)
        if reached.any():
            down = first_row + np.flatnonzero(reached.any(axis=1))
            across = np.flatnonzero(reached.any(axis=0))
            self._corners += [(across[0], down[0]), (across[-1] + 1, down[-1] + 1)]

    def forget(self, value: float) -> None:
        """Make a value mean never."""
        for kept in (self._values, *self._rim):
            kept[kept == value] = math.inf

    def finish(self, times: Times) -> Reach:
        """When each place is first reached."""
        first = np.full(self._size, math.inf)
        np.minimum.at(first, self._touches.owners, self._values)
        points, lines = first[: self._count], first[self._count :]
        return Reach(points, lines, times, self._find_bounds(), self._system, self._find_unseen())

    def _find_unseen(self) -> Flags:
        """The points beyond an edge, where the hazard reaches that edge roughly opposite them."""
        column, row = self._cells.T
        beyond = -column, column - self._raster.columns, -row, row - self._raster.rows
        unseen = np.zeros(self._count, np.bool_)
        for times, distance, along in zip(
            self._rim, beyond, (row, row, column, column), strict=True
        ):
            reached = np.flatnonzero(np.isfinite(times)) + 0.5
            within = 2 * distance + 3  # cells to either side
            low, high = np.searchsorted(reached, [along - within, along + within])
            unseen |= (distance > 0) & (high > low)
        return unseen

    def _find_bounds(self) -> Bounds | None:
        if not self._corners:
            return None
        left, top = np.min(self._corners, axis=0)
        right, bottom = np.max(self._corners, axis=0)
        cells = np.array([(x, y) for x in (left, right) for y in (top, bottom)])
        points = self._raster.to_points(cells)
        if self._system and crs.is_in_degrees(self._system) and points[:, 0].min() > 180:
            points[:, 0] -= 360
        west, south = points.min(axis=0).tolist()
        east, north = points.max(axis=0).tolist()
        return west, south, east, north


def number_strips(raster: Raster) -> Iterator[tuple[Floats, int]]:
    """Each strip, with the number of its first row."""
    first_row = 0
    for strip in raster.strips:
        yield strip, first_row
        first_row += len(strip)


def sample_raster(
    path: Path, raster: Raster, options: HazardOptions, places: Places, warnings: list[str]
) -> Reach:
    """Find when a raster of arrival times reaches some places, in one pass over its cells."""
    overlay = RasterOverlay(path, raster, options, places, warnings)
    census = ZeroCensus()
    negatives: set[float] = set()  # a few of them
    above = np.full((1, raster.columns), np.nan)  # the row before the strip
    for strip, first_row in number_strips(raster):
        if (large := strip >= dates.LEAST_DATE).any():
            strip[large] = np.where(dates.could_be_dates(strip[large]), strip[large], np.nan)
        if (negative := strip[strip < 0]).size:
            if len(negatives) < 3:
                negatives |= {negative.min(), negative.max(), negative[len(negative) // 2]}
            strip[strip < 0] = np.nan
        overlay.add(strip, first_row)
        census.add_times(strip[strip > 0])
        _count_zeros(census, strip, above, first_row, raster.rows)
        above = strip[-1:]
    for mark in census.list_marks():
        overlay.forget(mark)
        warnings.append(describe_mark(str(path), mark))
    for mark in census.marks.difference(census.list_marks()):
        census.first, census.last = min(census.first, mark), max(census.last, mark)
    census.has_blanks = census.zeros + census.times < raster.rows * raster.columns
    if len(negatives) > 2:
        warnings.append(
            f"{path}: its negative cells were read as never reached. If they are times, count "
            "them from the hazard's start, and set hazard.order_at."
        )
    are_dates = dates.LEAST_DATE <= census.first < math.inf  # among which 0 is no date
    zero = "never" if are_dates else options.zero or census.judge(str(path), "cells", warnings)
    if zero == "never":
        overlay.forget(0)
    if are_dates and raster.is_coarse:
        warnings.append(
            f"{path}: holds dates as 32-bit floats, which miss them by minutes or more. Export it "
            "with 64 bits, or with times that count from the hazard's start."
        )
    first = 0.0 if census.zeros and zero == "start" else census.first
    return overlay.finish(Times(first, census.last, raster.labels))


def _count_zeros(
    census: ZeroCensus, strip: Floats, above: Floats, first_row: int, rows: int
) -> None:
    zero = np.concatenate([above == 0, strip == 0])
    if not zero.any():
        return
    census.zeros += int(np.count_nonzero(zero[1:]))
    beside = np.zeros_like(zero)
    beside[1:] |= zero[:-1]
    beside[:-1] |= zero[1:]
    beside[1:, 1:] |= zero[1:, :-1]
    beside[1:, :-1] |= zero[1:, 1:]
    for values in (above[beside[:1]], strip[beside[1:]]):
        census.add_borders(values[values > 0])
    rim = np.isin(first_row + np.arange(len(strip)), (0, rows - 1))
    census.are_on_rim |= bool(zero[1:][rim].any() or zero[:, [0, -1]].any())


def _settle_system(
    path: Path, raster: Raster, options: HazardOptions, of_network: str, warnings: list[str]
) -> str:
    """The file's own system, else the user's, else degrees if it looks so, else none."""
    corners = raster.to_points(np.array([(0, 0), (raster.columns, raster.rows)]))
    stated = crs.exact_name(raster.system) if raster.system else None
    if stated and (not options.crs or crs.is_meant_for(stated, corners)):
        if options.crs and crs.standard_name(options.crs) != crs.standard_name(stated):
            warnings.append(
                f"{path}: says that it is in {crs.describe(stated)}, so hazard.crs was not used."
            )
        return stated
    if options.crs:
        return options.crs
    if raster.system:
        warnings.append(
            f"{path}: its coordinate system {quoted(raster.system)} is unknown, so that of the "
            "network was taken. Give it with hazard.crs."
        )
    return crs.DEGREES if of_network and look_like_degrees(corners) else ""


def look_like_degrees(points: Floats) -> bool:
    """Whether points seem to be longitudes, up to 180 or to 360, and latitudes."""
    return geometry.look_geographic([(x - 360 * (180 < x <= 360), y) for x, y in points.tolist()])
