"""Placing a still map's names, beside points and along streets, so that none covers another."""

import cmath
import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from unicodedata import east_asian_width

import numpy as np
import shapely

from evacsel.report.html.map.lines import Line, measure, to_rows, to_shapes

LINE_HEIGHT = 12
# Of each kind of name, against `_estimate_width`. A street that a sheet has told of is in bold.
_WIDTHS = {"zone": 1.04, "exit": 0.92, "street": 0.9, "node": 0.9, "place": 0.95, "told": 1}
_LONGEST_LINE = 18  # letters
_LONGEST_WORD = 28  # letters, up to which a word stays whole
_MOST_LINES = 4
_STRAIGHTNESS = 0.94  # of the street beside a name: the chord's share of its length
_CROSSING = 45  # pixels that a name had better move than have a leader run through one
_TURNS = [cmath.rect(1, math.pi / 4 * turn) for turn in (-2, 2, 0, 4, -1, -3, 1, 3)]


@dataclass(frozen=True)
class Name:
    """A name on a map."""

    kind: str  # one of `_WIDTHS`
    lines: tuple[str, ...]
    at: complex  # its middle
    angle: float = 0.0  # degrees
    note: str = ""  # a further line, in lighter type
    leader: tuple[complex, complex] | None = None  # a line to its place, if that is some way off


class Lettering:
    """A placer of names in a window. The earlier choose first."""

    def __init__(self, width: float, height: float) -> None:
        self.names: list[Name] = []
        self.texts: set[str] = set()  # of those names
        self._size = complex(width, height)
        self._window = shapely.box(1, 1, width - 1, height)
        self._taken: list[Any] = []
        self._boxes: list[Any] = []  # of the names alone
        self._leaders: list[Any] = []
        self._lines = shapely.STRtree([])

    def block(self, at: complex, radius: float) -> None:
        """Keep names off a sign."""
        self._taken.append(shapely.Point(at.real, at.imag).buffer(radius, quad_segs=2))

    def block_box(self, low: complex, high: complex) -> None:
        """Keep names off a rectangle."""
        self._taken.append(shapely.box(low.real, low.imag, high.real, high.imag))

    def avoid(self, lines: Iterable[Line]) -> None:
        """Keep names off these lines where there is a choice."""
        self._lines = shapely.STRtree(to_shapes(lines))

    def find_room(self, at: complex, radius: float) -> complex:
        """Find and take the place for a sign: at a point, or else as near as there is room."""
        spots = [at, *(at + turn * radius * steps for steps in (2.1, 3.6) for turn in _TURNS)]
        boxes = {spot: _box(spot, complex(radius, radius) * 0.9) for spot in spots}
        costs = {
            spot: round(abs(spot - at)) + (spot != at) * self._measure_under(box)
            for spot, box in boxes.items()
            if self._is_free(box)
        }
        spot = min(costs, key=costs.__getitem__, default=at)
        self.block(spot, radius)
        return spot

    def put_beside(
        self, kind: str, text: str, at: complex, gap: float, note: str = "", reach: float = 0
    ) -> Name | None:
        """Put a name beside a point, or on it if the `gap` is 0. It is left out if nothing fits.

        It may stand up to `reach` further off, with a leader.
        """
        return self._put_near(kind, text, _wrap(text, _MOST_LINES), at, (gap, reach), note)

    def point_at(self, street: str, at: complex, reach: float) -> Name | None:
        """Put a street's whole name near a point of it, with a leader, if there is room."""
        return self._put_near("told", street, _wrap(street, None), at, (7, reach), "")

    def _put_near(
        self,
        kind: str,
        text: str,
        lines: tuple[str, ...],
        at: complex,
        distances: tuple[float, float],
        note: str,
    ) -> Name | None:
        gap, reach = distances
        rows = [*lines, note] if note else lines
        widest = max(map(_estimate_width, rows), default=0) * _WIDTHS[kind]
        half = complex(widest + 2, LINE_HEIGHT * len(rows)) / 2
        point = shapely.Point(at.real, at.imag)
        least, best = math.inf, None
        for spot, distance in _list_spots(at, half, gap, reach):
            if distance < least and self._holds(spot) and self._is_free(box := _box(spot, half)):
                leader = shapely.shortest_line(box, point)
                crossed = shapely.intersects(self._boxes, leader).sum()
                cost = distance + self._measure_under(box) / 1.5 + _CROSSING * crossed
                if cost < least:
                    least, best = cost, (spot, box, leader)
        if not (best and lines):
            return None
        spot, box, leader = best
        ends = None
        if kind == "told" or leader.length > (gap + 9 if gap else 0.5):
            ends = complex(*leader.coords[0]), at
            self._leaders.append(leader)
        self._add(Name(kind, lines, spot, note=note, leader=ends), text, box)
        return self.names[-1]

    def _add(self, name: Name, text: str, box: Any) -> None:
        self.names.append(name)
        self.texts.add(text)
        self._taken.append(box)
        self._boxes.append(box)

    def put_along(
        self, text: str, lines: Sequence[Line], gap: float = 8.5, kind: str = "street"
    ) -> bool:
        """Put a street's name beside a straight stretch of it. Return whether there was room."""
        width = _estimate_width(text) * _WIDTHS[kind]
        # A name that lay along another street would be taken for that one's.
        most_under = 0.6 * width if kind == "told" else math.inf
        stretches = [each for line in lines for each in _list_stretches(line, width)]
        least, best = math.inf, None
        for at, heading, cost in sorted(stretches, key=lambda stretch: stretch[2]):
            for spot in (at - heading * 1j * gap, at + heading * 1j * gap):
                if cost < least and self._holds(spot):
                    box = _box(spot, complex(width / 2 + 2, 5), heading)
                    under = self._measure_under(box) if self._is_free(box) else math.inf
                    if cost + under < least and under < most_under:
                        least, best = cost + under, (spot, heading, box)
        if best:
            spot, heading, box = best
            self._add(Name(kind, (text,), spot, math.degrees(cmath.phase(heading))), text, box)
        return bool(best)

    def _holds(self, spot: complex) -> bool:
        """A quick test, before the slow one of a box around the spot."""
        return 0 < spot.real < self._size.real and 0 < spot.imag < self._size.imag

    def _measure_under(self, box: Any) -> float:
        """The length of the lines to avoid that a box covers. A leader counts as a long one."""
        near = self._lines.geometries[np.sort(self._lines.query(box))]
        length = box.intersection(shapely.multilinestrings(near)).length if len(near) else 0.0
        return float(length + _CROSSING * shapely.intersects(self._leaders, box).sum())

    def _is_free(self, box: Any) -> bool:
        return bool(self._window.contains(box) and not shapely.intersects(self._taken, box).any())


def _wrap(text: str, most_lines: int | None) -> tuple[str, ...]:
    width = max(_LONGEST_LINE, min(_LONGEST_WORD, max(map(len, text.split()), default=0)))
    return tuple(
        textwrap.wrap(text, width, max_lines=most_lines, placeholder="…", break_on_hyphens=False)
    )


def _estimate_width(text: str) -> float:
    """A text's width in pixels, a little too generously for most typefaces."""
    return sum(11.5 if east_asian_width(letter) in "WF" else 6.2 for letter in text)


def _box(middle: complex, half: complex, heading: complex = 1) -> Any:
    corners = np.array([half, half.conjugate(), -half, -half.conjugate()])
    return shapely.polygons(to_rows(middle + heading * corners))


def _list_spots(
    at: complex, half: complex, gap: float, reach: float
) -> Iterator[tuple[complex, float]]:
    """Where the middle of a box might go, and what its distance costs."""
    if not gap:
        yield at, 0
        for turn in _TURNS:
            yield at + complex(turn.real * half.real, turn.imag * half.imag) * 0.7, 6
    for further in range(0, int(reach) + 1, 14):
        for rank, turn in enumerate(_TURNS):
            clear = complex(round(turn.real) * half.real, round(turn.imag) * half.imag)
            yield at + clear + turn * (gap + further + 1), 12 + further + rank / 4


def _list_stretches(line: Line, width: float) -> Iterator[tuple[complex, complex, float]]:
    """The middle, the direction of reading and a cost, for stretches that can carry a name."""
    distances = measure(line)
    length = float(distances[-1])
    if length < 0.6 * width:
        return
    span = min(width, length)
    middles = np.linspace(span / 2, length - span / 2, min(15, 1 + int(length // 16)))
    points = np.interp(middles[:, None] + np.array([-0.5, 0, 0.5]) * span, distances, line)
    for middle, (start, centre, end) in zip(middles.tolist(), points.tolist(), strict=True):
        if abs(end - start) >= _STRAIGHTNESS * span:
            heading = (end - start) / abs(end - start) * (1 if end.real >= start.real else -1)
            at = (centre + (start + end) / 2) / 2
            yield at, heading, 2 * (span - abs(end - start)) + 8 * abs(middle / length - 0.5)
