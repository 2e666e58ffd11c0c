"""A compass rose, for a playbook whose cases are the sides from which a hazard comes."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from evacsel.study.playbook.results import Entry

_POINTS = (
    *("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE"),
    *("S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"),
)
_INNER, _OUTER = 34, 150  # pixels


class Petal(NamedTuple):
    """One side. Places are relative to the middle of the rose."""

    entry: Entry
    path: str
    inside: complex  # for the plan
    outside: complex  # for the direction


def draw_rose(entries: Sequence[Entry]) -> list[Petal]:
    """Draw a petal for each case, or none unless every case is named for a point of its own."""
    names = [entry.case.name.upper() for entry in entries]
    if not set(names) <= set(_POINTS) or len(set(names)) < len(names):
        return []
    steps = [_POINTS.index(name) for name in names]
    half = math.pi / (16 if any(step % 2 for step in steps) else 8)
    petals = []
    for entry, step in zip(entries, steps, strict=True):
        angle = (step / 8 - 0.5) * math.pi
        corners = (_INNER, -half), (_OUTER, -half), (_OUTER, half), (_INNER, half)
        a, b, c, d = (cmath.rect(radius, angle + turn) for radius, turn in corners)
        path = (
            f"M{_write(a)}L{_write(b)}A{_OUTER} {_OUTER} 0 0 1 {_write(c)}"
            f"L{_write(d)}A{_INNER} {_INNER} 0 0 0 {_write(a)}Z"
        )
        places = (cmath.rect(radius, angle) for radius in (0.7 * _OUTER, _OUTER + 19))
        petals.append(Petal(entry, path, *places))
    return petals


def _write(point: complex) -> str:
    return f"{point.real:.1f} {point.imag:.1f}"
