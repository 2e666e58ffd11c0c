"""Inputs that are known only within a range, so that each simulated day draws its own value."""

import math
from dataclasses import dataclass
from typing import Literal

Value = float | str  # a number, or the name of a departure curve

PEOPLE = "people.scale"
SLOWDOWN = "uncertainty.slowdown"
ORDER_AT = "hazard.order_at"
CURVE = "mobilisation.curve"
MINUTES = "mobilisation.minutes"
LOAD = "traffic.people_per_vehicle"
FOLLOWERS = "traffic.follow"


@dataclass(frozen=True)
class Range:
    """The values that one key of a scenario may take."""

    key: str  # as `--set` takes it
    shape: Literal["uniform", "triangular", "choices"]
    values: tuple[Value, ...]  # low and high; or low, likeliest and high; or equally likely choices
    own: float | None = None  # the scenario's own value, if it is a number
    # For `people.scale`: each node at which there are people that it leaves alone, and how many.
    unscaled: tuple[tuple[int, int], ...] = ()

    def find_value(self, position: float) -> Value:
        """Find the value below which a share of the days lie, from 0 to 1."""
        if self.shape == "choices":
            return self.values[min(int(position * len(self.values)), len(self.values) - 1)]
        low, high = float(self.values[0]), float(self.values[-1])
        if self.shape == "uniform":
            return low + position * (high - low)
        likeliest = float(self.values[1])
        if position * (high - low) <= likeliest - low:
            return low + math.sqrt(position * (high - low) * (likeliest - low))
        return high - math.sqrt((1 - position) * (high - low) * (high - likeliest))

    @property
    def ends(self) -> list[float]:
        """The positions of its low and its high end, or of each of its choices."""
        count = len(self.values)
        return [(i + 0.5) / count for i in range(count)] if self.shape == "choices" else [0.0, 1.0]

    @property
    def low(self) -> float:
        """The least of its numbers."""
        return min(map(float, self.values))

    @property
    def high(self) -> float:
        """The greatest of its numbers."""
        return max(map(float, self.values))
