"""A compass rose, for a playbook whose cases are the sides from which a hazard comes."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from evacsel.io.hazard.fronts import find_side
from evacsel.network.compass import INITIALS
from evacsel.study.playbook.results import Entry

_INNER, _OUTER = 34, 150  # pixels


class Petal(NamedTuple):
    """One side. Places are relative to the middle of the rose."""

    entry: Entry
    side: str
    path: str
    inside: complex  # for the plan
    outside: complex  # for the direction


def draw_rose(entries: Sequence[Entry]) -> list[Petal]:
    """Draw a petal for each case, or none unless each has a hazard from a side of its own."""
    sides = [side for entry in entries if (side := _find_side(entry)) is not None]
    if len(set(sides)) < len(entries):
        return []
    half = math.pi / len(INITIALS)
    petals = []
    for entry, side in zip(entries, sides, strict=True):
        angle = -2 * half * side  # y points down
        corners = (_INNER, -half), (_OUTER, -half), (_OUTER, half), (_INNER, half)
        a, b, c, d = (cmath.rect(radius, angle + turn) for radius, turn in corners)
        path = (
            f"M{_write(a)}L{_write(b)}A{_OUTER} {_OUTER} 0 0 1 {_write(c)}"
            f"L{_write(d)}A{_INNER} {_INNER} 0 0 0 {_write(a)}Z"
        )
        places = (cmath.rect(radius, angle) for radius in (0.7 * _OUTER, _OUTER + 19))
        petals.append(Petal(entry, INITIALS[side], path, *places))
    return petals


def _find_side(entry: Entry) -> int | None:
    if (hazard := entry.simulator.model.hazard) is None:
        return None
    if (name := entry.case.name.upper()) in INITIALS:
        return INITIALS.index(name)
    return find_side(entry.simulator.network, hazard.cases[0])


def _write(point: complex) -> str:
    return f"{point.real:.1f} {point.imag:.1f}"
