"""Sampling bad days on purpose, with the weights that undo it.

Drawing a day costs little beside simulating it. So many are drawn, and one is kept, most often one
that is extreme in some way. Its weight is how much likelier a fair pick was to keep it. Closures
that happen by chance are made more frequent as well. Any day can be kept, so a weighted mean is
right on average wherever the bad days come from.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from evacsel.core import streams
from evacsel.simulation.conditions import CASE, ORDER_AT, Conditions
from evacsel.simulation.engine import Engine
from evacsel.simulation.ranges import PEOPLE

Floats = NDArray[np.float64]

_CANDIDATES = 64
# The shares of the days that are kept at random, and for having the least time to spare. The others
# are kept for one extreme: a fast or a slow hazard, slow roads, a crowd, or an end of a range.
_AT_RANDOM = 0.3
_FOR_HASTE = 0.35
_BY_RANK = 1 / np.arange(1, _CANDIDATES + 1) ** 2
_CLOSED_SHARE = 0.2  # of the days, that the rare closures divide among them
_GOLDEN = (math.sqrt(5) - 1) / 2
_RAREST = 6.0  # deviations above its mean, which a head count passes on one day in a billion

# The first of a day's measures. Its inputs follow.
_SPEED, _ROADS, _CROWD, _LATENESS, _INPUTS = range(5)


class BadDays:
    """An engine's days for one seed. A `stream` is a plan's position, or `streams.COMMON`."""

    def __init__(self, engine: Engine, seed: int) -> None:
        self._engine = engine
        self._seed = seed
        self._plain = engine.distributions._replace(even_inputs=False)
        chances = self._plain.chance
        self._uncertain = (chances > 0) & (chances < 1)
        least = _CLOSED_SHARE / max(self._uncertain.sum(), 1)
        raised = np.where(self._uncertain, np.clip(chances, least, 1 - least), chances)
        self._tilted = self._plain._replace(chance=raised)
        hazard = engine.model.hazard
        minutes = [m for case in hazard.cases for m in case.links if m < math.inf] if hazard else []
        self._hazard_minutes = max(float(np.median(minutes or [0])), 1.0)
        usual = self._measure([self._draw(streams.COMMON, day) for day in range(_CANDIDATES)])
        self._varies = np.ptp(usual, axis=0) > 1e-9
        self._varies[_LATENESS] = False  # it is one of the inputs
        self._mean, self._sd = usual.mean(axis=0), usual.std(axis=0)
        self._pick = lru_cache(maxsize=None)(self._pick_anew)

    def draw_bad(self, day: int, stream: int = streams.COMMON) -> Conditions:
        """Draw a day that is often a bad one. Its mean must be taken with `weigh`."""
        number, case, _ = self._pick(day, stream)
        conditions = self._draw(stream, number, tilted=True)
        conditions.hazard[CASE] = case
        return conditions

    def weigh(self, day: int, stream: int = streams.COMMON) -> float:
        """The weight of the day that `draw_bad` gives. Its mean is 1, and it is below 4.2."""
        return self._pick(day, stream)[2]

    def draw_plain(self, day: int) -> Conditions:
        """Draw a day that says nothing of any other, as the days in one round of cases would."""
        return self._draw(streams.COMMON, day * max(self._plain.hazard_cases, 1))

    def list_signs(self, days: list[Conditions]) -> Floats:
        """What sets days apart, by [day, sign]: their measures, closures and the hazard's case."""
        scores = (self._measure(days) - self._mean)[:, self._varies] / self._sd[self._varies]
        closed = np.array([day.closed[self._uncertain] for day in days])
        count = self._plain.hazard_cases
        cases = np.array([[day.hazard_case] for day in days]) == np.arange(count * (count > 1))
        # Either end of a measure may be the bad one. What is yes or no can matter most of all.
        return np.hstack([scores, np.abs(scores) / 2, 2.0 * closed, cases])

    def _draw(self, stream: int, number: int, *, tilted: bool = False) -> Conditions:
        distributions = self._tilted if tilted else self._plain
        return self._engine.draw_conditions(self._seed, number, stream, distributions=distributions)

    def _pick_anew(self, day: int, stream: int) -> tuple[int, int, float]:
        """The number of the candidate that is kept, its case of the hazard, and its weight."""
        numbers = range(day * _CANDIDATES, (day + 1) * _CANDIDATES)
        candidates = [self._draw(stream, number, tilted=True) for number in numbers]
        chances = self._share_out(self._measure(candidates))
        # Steps of the golden ratio from a random start give each kind of day its due in few days.
        start = streams.uniform(streams.stream(self._seed, streams.HAZARD, stream, -1), 0)
        order = np.argsort(chances, kind="stable")
        kept = int(
            order[np.searchsorted(chances[order].cumsum()[:-1], (start + day * _GOLDEN) % 1)]
        )
        closed = candidates[kept].closed
        fair, raised = (
            np.where(closed, own.chance, 1 - own.chance) for own in (self._plain, self._tilted)
        )
        weight = float((fair / raised).prod() / (_CANDIDATES * chances[kept]))
        # The cases still take turns, so that a rare one is never passed by.
        return numbers[kept], self._draw(stream, day).hazard_case, weight

    def _share_out(self, measures: Floats) -> Floats:
        """Each candidate's chance of being kept."""
        haste = measures[:, :_INPUTS].sum(axis=1)
        varying = np.flatnonzero(self._varies)
        ends = [measures[:, i] for i in varying]
        ends += [-measures[:, i] for i in varying if i not in (_ROADS, _CROWD)]
        chances = np.full(_CANDIDATES, _AT_RANDOM / _CANDIDATES)
        for share, kinds in ((_FOR_HASTE, [haste]), (1 - _AT_RANDOM - _FOR_HASTE, ends or [haste])):
            for kind in kinds:
                ranked = np.argsort(-kind, kind="stable")
                chances[ranked] += share / len(kinds) * _BY_RANK / _BY_RANK.sum()
        return chances

    def _measure(self, days: list[Conditions]) -> Floats:
        """By [day, measure]. The first four are about the share of spare time that each takes."""
        capacity, time, people, hazard, inputs = (
            np.array([getattr(day, name) for day in days])
            for name in ("capacity", "time", "people", "hazard", "inputs")
        )
        usual = self._plain.capacity[:, 0]
        width = np.divide(capacity, usual, out=np.ones_like(capacity), where=usual > 0).mean(axis=1)
        return np.column_stack(
            [
                np.log([day.hazard_speed for day in days]),
                0.75 * np.log(time.sum(axis=1) + 1e-9) - 0.25 * np.log(width),
                0.5 * np.log1p(people.sum(axis=1)),
                hazard[:, ORDER_AT] / self._hazard_minutes,
                inputs,
            ]
        )


def find_most_lost(engine: Engine) -> int:
    """Find the most people that one day can lose, which is everyone on the fullest day."""
    means, spreads = engine.distributions.people.T
    scales = [
        each.high / each.own for each in engine.model.ranges if each.key == PEOPLE and each.own
    ]
    at_sources = np.floor(means * np.exp(spreads * (_RAREST - spreads / 2)) + 0.5).sum()
    others = engine.network.people - means.sum()
    return math.ceil(float(at_sources * max([1.0, *scales]) + others))
