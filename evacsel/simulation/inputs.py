"""Drawing a day's inputs from the model's ranges, and making the day that they describe.

An input is a position in its range, from 0 to 1, or NaN for the scenario's own value. Some inputs
act on the day's conditions: its people, its roads and its hazard. The others are rules, which the
engines read from the day's model.
"""

import math
import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from evacsel.core import streams
from evacsel.network.roads import Network
from evacsel.simulation.conditions import ORDER_AT as ORDER_MINUTE
from evacsel.simulation.conditions import Conditions
from evacsel.simulation.model import CURVES, Model
from evacsel.simulation.ranges import CURVE, LOAD, MINUTES, ORDER_AT, PEOPLE, SLOWDOWN, Range, Value

Floats = NDArray[np.float64]

_HALVINGS = 8  # of a range, so that 256 days have one in each 256th of it


def draw_inputs(
    ranges: Sequence[Range], seed: int, plan: int, day: int, *, evenly: bool = True
) -> Floats:
    """Draw a day's inputs. Each follows from its own key, whichever other ranges there are.

    Each is uniform, and independent of the others. If they are spread `evenly`, the days depend on
    each other: the first 2 have one in each half of a range, the first 4 one in each quarter, and
    so on, as in a Latin hypercube. A few days then cover the ranges.
    """
    key = streams.stream(seed, streams.INPUTS, plan, 0)
    draw = _draw_evenly if evenly else streams.uniform
    return np.array([draw(streams.bits(key, zlib.crc32(r.key.encode())), day) for r in ranges])


def _draw_evenly(key: int, day: int) -> float:
    """Halve the range again and again. Two runs of days that share a part take a half each."""
    part = 1  # its binary digits after the first say which halves were taken
    for halving in range(_HALVINGS):
        pair = (day >> (halving + 1) << _HALVINGS) | part
        part = 2 * part + (((day >> halving) ^ int(streams.bits(key, 2 * pair))) & 1)
    return (part + streams.uniform(key, 2 * day + 1)) / 2.0**_HALVINGS - 1


def read_inputs(ranges: Sequence[Range], inputs: Floats) -> list[tuple[Range, Value]]:
    """List the ranges for which a day has a value of its own, with those values."""
    pairs = zip(ranges, inputs.tolist(), strict=False)  # a day may have no inputs at all
    return [(each, each.find_value(at)) for each, at in pairs if not math.isnan(at)]


def vary_model(model: Model, inputs: Floats) -> Model:
    """Return the model with a day's departure curve, and its numbers of traffic and response."""
    for each, value in read_inputs(model.ranges, inputs):
        table, _, name = each.key.partition(".")
        if each.key == CURVE:
            model = replace(model, mobilisation=CURVES[value])  # type: ignore[index]
        elif each.key == MINUTES:
            stretch = _compare(each, value)
            curve = tuple((minute * stretch, share) for minute, share in model.mobilisation)
            model = replace(model, mobilisation=curve)
        elif each.key not in (PEOPLE, SLOWDOWN, ORDER_AT):
            model = replace(model, **{table: replace(getattr(model, table), **{name: value})})
    return model


class InputSetter:
    """What gives the conditions of a network's days their inputs."""

    def __init__(self, network: Network, ranges: Sequence[Range]) -> None:
        self._ranges = ranges
        unscaled = dict(pair for each in ranges for pair in each.unscaled)
        self._scaled_share = np.array(
            [1 - unscaled.get(s, 0) / max(network.nodes[s].people, 1) for s in network.sources]
        ).clip(0)

    def set(self, conditions: Conditions, inputs: Floats) -> Conditions:
        """Return a day that has the scenario's own values, with these inputs in their place.

        Each acts by how far it lies from the scenario's own value. So a variant that has more
        people, slower roads or a later order has them on every day.
        """
        capacity, time, people = conditions.capacity, conditions.time, conditions.people
        for each, value in read_inputs(self._ranges, inputs):
            if each.key == PEOPLE:
                exact = people * (1 + (_compare(each, value) - 1) * self._scaled_share)
                # The running total is what is rounded, so that homes of one or two change too.
                people = (exact.cumsum() + 0.5).astype(np.int64)
                people[1:] -= people[:-1].copy()
            elif each.key == SLOWDOWN:
                capacity = capacity / _compare(each, value)
                time = time * _compare(each, value)
            elif each.key == LOAD:  # capacities are in people, and a road passes as many cars
                capacity = capacity * _compare(each, value)
            elif each.key == ORDER_AT:
                later = float(value) - (each.own or 0.0)
                conditions = conditions.ordered_at(conditions.hazard[ORDER_MINUTE] + later)
        return conditions._replace(capacity=capacity, time=time, people=people, inputs=inputs)


def _compare(each: Range, value: Value) -> float:
    """How many times the scenario's own value another is."""
    assert each.own
    return float(value) / each.own
