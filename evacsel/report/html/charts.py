"""The shapes of the page's charts: the ranking's intervals, and evacuation curves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.outlook import ArrivalBand
from evacsel.report.objective import ObjectiveFormat
from evacsel.selection.result import Estimate

Tick = tuple[float, str]  # where, and its label


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20 and so on, up or down, that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def round_values(low: float, high: float, most: int) -> list[float]:
    """List at most about `most` round values from `low` to `high`, for an axis."""
    step = round_step((high - low) / most)
    return [i * step for i in range(math.ceil(low / step - 1e-9), int(high / step + 1e-9) + 1)]


class IntervalAxis:
    """One axis for the intervals of some estimates, from 0 to 100 across its cell."""

    def __init__(self, estimates: Sequence[Estimate], objective: ObjectiveFormat) -> None:
        self.objective = objective
        ends = [end for each in estimates if each.mean is not None for end in self._ends(each)]
        low = min(ends, default=0.0)
        high = max(ends, default=1.0)
        margin = 0.1 * (high - low) if high - low > 1e-6 * abs(high) else 0.05 * (abs(high) or 1)
        self.low = low - margin
        self.high = high + margin

    @property
    def ticks(self) -> list[Tick]:
        """The axis's marks, clear of its ends."""
        values = round_values(self.low, self.high, 5)
        scale = 100 if self.objective.unit == "%" else 1
        inside = [value for value in values if 5 < self._place(value) < 95]
        return [(self._place(value), f"{value * scale:,.7g}") for value in inside]

    def place_interval(self, estimate: Estimate) -> list[float]:
        """Where its interval begins, its mean lies, and its interval ends."""
        return [self._place(value) for value in self._ends(estimate)]

    def _ends(self, estimate: Estimate) -> list[float]:
        assert estimate.mean is not None
        values = [estimate.mean + side * (estimate.half_width or 0) for side in (-1, 0, 1)]
        least, most = {"min": (0, math.inf), "%": (0, 1)}.get(
            self.objective.unit, (-math.inf, math.inf)
        )
        return [min(max(value, least), most) for value in values]

    def _place(self, value: float) -> float:
        return 100 * (value - self.low) / (self.high - self.low)


@dataclass(frozen=True)
class DrawnCurve:
    """One plan's evacuation curve: its band and its median."""

    band: str  # SVG paths
    middle: str


@dataclass(frozen=True)
class CurveChart:
    """Axes and evacuation curves, in pixels."""

    width: int
    height: int
    box: tuple[int, int, int, int]  # left, top, right and bottom of the plot
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    curves: dict[str, DrawnCurve]
    deadline: float | None  # where it lies


def build_curve_chart(
    bands: dict[str, ArrivalBand], deadline: float | None, width: int, height: int
) -> CurveChart:
    """All of the bands on one pair of axes, for the page to show some."""
    left = 42
    top = 10
    right = width - 14
    bottom = height - 38
    end = 1.03 * max(float(band.minutes[-1]) for band in bands.values()) or 1.0
    if deadline and end < deadline * 1.03 < 2 * end:
        end = deadline * 1.03

    def line(minutes: NDArray[np.float64], shares: NDArray[np.float64]) -> list[str]:
        xs = left + (right - left) * np.append(minutes / end, 1)
        ys = bottom - (bottom - top) * np.append(shares, shares[-1])
        return [f"{x:.1f} {y:.1f}" for x, y in zip(xs, ys, strict=True)]

    curves = {
        name: DrawnCurve(
            f"M{' '.join(line(band.minutes, band.high) + line(band.minutes, band.low)[::-1])}Z",
            f"M{' '.join(line(band.minutes, band.middle))}",
        )
        for name, band in bands.items()
    }
    minutes = round_values(0, end, width // 60)
    return CurveChart(
        width,
        height,
        (left, top, right, bottom),
        [(left + (right - left) * minute / end, f"{minute:,g}") for minute in minutes],
        [(bottom - (bottom - top) * part / 4, f"{25 * part}%") for part in range(5)],
        curves,
        left + (right - left) * deadline / end if deadline and deadline <= end else None,
    )
