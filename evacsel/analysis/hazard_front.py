"""The line at which a hazard stands at one of its minutes, at its usual speed."""

from typing import Any

import numpy as np
import shapely
from contourpy import LineType, contour_generator
from numpy.typing import NDArray

from evacsel.simulation.hazard import HazardCase, lay_out_surroundings

Floats = NDArray[np.float64]

_HAIR = 1e-3  # minutes, so that a place which is reached at the very minute lies behind the line
_FLAT = 1e-5  # of the longest time, by which a straight front's minutes may miss a plane


def trace_front(case: HazardCase, minute: float) -> Any | None:
    """Trace the edge of what the hazard has reached, wherever it goes on from there.

    That is Shapely's MultiLineString in the network's coordinates, or None if the hazard has
    reached nothing yet. Far from the town only its nearest stretch is kept.
    """
    if case.grid is None:
        return None
    west, south, east, north = case.grid.bounds
    rows, columns = case.grid.minutes.shape
    xs = west + (east - west) * (np.arange(columns) + 0.5) / columns
    ys = north - (north - south) * (np.arange(rows) + 0.5) / rows
    picture = shapely.box(xs[0], ys[-1], xs[-1], ys[0])
    line = _trace_level(xs, ys, case.grid.minutes.astype(np.float64), minute)
    if case.surroundings:
        far_xs, far_ys = lay_out_surroundings(case.grid.bounds)
        far = _trace_level(far_xs, far_ys, case.surroundings.minutes.astype(np.float64), minute)
        if not far.is_empty:
            window = picture.buffer(1.2 * far.distance(picture) + np.sqrt(picture.area) / 4)
            line = line.union(far.intersection(window).difference(picture))
    parts = [part for part in shapely.get_parts(line) if part.length]
    if not parts:
        return None
    merged = shapely.line_merge(shapely.MultiLineString(parts)).simplify((xs[1] - xs[0]) / 10)
    return shapely.MultiLineString(list(shapely.get_parts(merged)))


def _trace_level(xs: Floats, ys: Floats, minutes: Floats, minute: float) -> Any:
    """Ground that the hazard never reaches makes no edge, unless it has no other."""
    minutes = _extend_plane(xs, ys, minutes)
    lines: Any = []
    for field in (np.ma.masked_invalid(minutes), np.minimum(minutes, 2 * minute + 1)):
        if not lines and (minutes[np.isfinite(minutes)] > minute).any():
            lines = contour_generator(xs, ys, field, line_type=LineType.Separate).lines(
                minute + _HAIR
            )
    return shapely.MultiLineString([points for points in lines if len(points) > 1])


def _extend_plane(xs: Floats, ys: Floats, minutes: Floats) -> Floats:
    """Give a straight front its minutes before 0, without which lines near its start bend."""
    is_timed = minutes > 0
    if is_timed.all() or is_timed.sum() < len(xs) or not np.isfinite(minutes).all():
        return minutes
    terms = np.stack(np.broadcast_arrays(1.0, xs - xs.mean(), (ys - ys.mean())[:, None]), axis=-1)
    plane: Floats = terms @ np.linalg.lstsq(terms[is_timed], minutes[is_timed])[0]
    is_straight = np.abs(np.maximum(plane, 0) - minutes).max() <= _FLAT * minutes.max()
    return plane if is_straight else minutes
