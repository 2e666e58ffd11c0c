"""One day's conditions: each link's capacity and time, the people, closures and the hazard."""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.core import streams
from evacsel.core.jit import inner, lean_kernel
from evacsel.network.limits import MAX_PEOPLE
from evacsel.network.roads import Network
from evacsel.simulation.model import Model

CASE, SPEED, ORDER_AT = range(3)  # the positions in `Conditions.hazard`
MOST_COMBINED = 4  # closures by chance, of which every combination is a stratum


class Conditions(NamedTuple):
    """The values that one day's random quantities take."""

    capacity: NDArray[np.float64]  # people a minute, for each link
    time: NDArray[np.float64]  # minutes
    people: NDArray[np.int64]  # for each of the network's sources
    closed: NDArray[np.bool_]  # whether each of the model's closures happens
    key: NDArray[np.int64]  # one number: the random stream of the traffic model's drivers
    hazard: NDArray[np.float64]  # its case, its speed, and its minute at which the order is given
    # Where the day lies in each of the model's ranges (see `inputs.py`). Empty: its own values.
    inputs: NDArray[np.float64] = np.zeros(0)

    @property
    def hazard_case(self) -> int:
        """The position among the hazard's cases of the one that happens."""
        return int(self.hazard[CASE])

    @property
    def hazard_speed(self) -> float:
        """How many times as fast as usual the hazard moves."""
        return float(self.hazard[SPEED])

    def ordered_at(self, minute: float) -> "Conditions":
        """The same day, with the order at another of the hazard's minutes. −inf: no hazard."""
        return self._replace(hazard=np.array([self.hazard[CASE], self.hazard[SPEED], minute]))


class Distributions(NamedTuple):
    """Log-normal distributions, each a row of the mean and s, the deviation of the logarithm."""

    capacity: NDArray[np.float64]
    time: NDArray[np.float64]
    people: NDArray[np.float64]
    slowdown: NDArray[np.float64]
    chance: NDArray[np.float64]  # of each closure
    leaders: NDArray[np.int64]  # for each link, the one whose random numbers it takes
    hazard_speed: NDArray[np.float64]
    hazard_cases: int  # how many there are
    order_at: float
    even_inputs: bool = True  # False: one day's inputs say nothing of another's


def build_distributions(network: Network, model: Model) -> Distributions:
    """Build the distributions from which each day's conditions are drawn."""
    people = np.array([network.nodes[source].people for source in network.sources], dtype=float)
    capacity_sd = [
        link.capacity * model.capacity_cv if link.capacity_sd is None else link.capacity_sd
        for link in network.links
    ]
    time_sd = [
        link.time * model.time_cv if link.time_sd is None else link.time_sd
        for link in network.links
    ]
    hazard = model.hazard
    return Distributions(
        _log_normal_parameters(network.capacities, capacity_sd),
        _log_normal_parameters(network.times, time_sd),
        _log_normal_parameters(people, people * model.people_cv),
        _log_normal_parameters(
            np.array([model.slowdown], dtype=float), [model.slowdown * model.slowdown_cv]
        ),
        np.array([closure.chance for closure in model.closures], dtype=float),
        np.arange(len(network.links)),
        _log_normal_parameters(np.ones(1), [hazard.cv if hazard else 0.0]),
        len(hazard.cases) if hazard else 0,
        float(hazard.order_at) if hazard else 0.0,
    )


def _log_normal_parameters(means: NDArray[np.float64], sds: ArrayLike) -> NDArray[np.float64]:
    ratio = np.divide(sds, means, out=np.zeros_like(means), where=means > 0)
    return np.column_stack([means, np.sqrt(np.log1p(ratio**2))])


def mean_conditions(distributions: Distributions) -> Conditions:
    """Everything at its mean. A closure happens if it is more likely than not.

    A hazard takes its first case.
    """
    slowdown = distributions.slowdown[0, 0]
    return Conditions(
        distributions.capacity[:, 0] / slowdown,
        distributions.time[:, 0] * slowdown,
        distributions.people[:, 0].astype(np.int64),
        distributions.chance > 0.5,
        np.zeros(1, np.int64),
        np.array([0.0, 1.0, distributions.order_at]),
    )


@inner
def _log_normal(distributions: NDArray[np.float64], index: int, key: int, draw: int) -> float:
    mean: float = distributions[index, 0]
    s = distributions[index, 1]
    return mean * math.exp(s * (streams.normal(key, draw) - s / 2)) if s else mean


@lean_kernel
def draw_conditions(
    distributions: Distributions, seed: int, plan: int, replication: int, into: Conditions
) -> None:
    """Draw the conditions of one replication. `plan` may be `streams.COMMON`."""
    key = streams.stream(seed, streams.SLOWDOWN, plan, replication)
    slowdown = _log_normal(distributions.slowdown, 0, key, 0)
    capacity_key = streams.stream(seed, streams.CAPACITY, plan, replication)
    time_key = streams.stream(seed, streams.TIME, plan, replication)
    for link in range(len(into.capacity)):
        leader = distributions.leaders[link]
        capacity = _log_normal(distributions.capacity, link, capacity_key, leader)
        into.capacity[link] = capacity / slowdown
        into.time[link] = _log_normal(distributions.time, link, time_key, leader) * slowdown
    key = streams.stream(seed, streams.PEOPLE, plan, replication)
    for source in range(len(into.people)):
        into.people[source] = int(
            min(_log_normal(distributions.people, source, key, source) + 0.5, MAX_PEOPLE)
        )
    key = streams.stream(seed, streams.CLOSURE, plan, replication)
    for closure in range(len(into.closed)):
        into.closed[closure] = streams.uniform(key, closure) < distributions.chance[closure]


@lean_kernel
def draw_drivers_and_hazard(
    distributions: Distributions, seed: int, plan: int, replication: int, into: Conditions
) -> None:
    """Draw what only the traffic model reads, which the point-queue loader's hot loop is spared."""
    into.key[0] = streams.stream(seed, streams.DRIVERS, plan, replication)
    if distributions.hazard_cases:
        # Each round of as many days meets every case once, so that a rare one is never passed by.
        cases = distributions.hazard_cases
        key = streams.stream(seed, streams.HAZARD, plan, replication // cases)
        into.hazard[CASE] = (int(streams.uniform(key, 0) * cases) + replication % cases) % cases
        key = streams.stream(seed, streams.HAZARD, plan, replication)
        into.hazard[SPEED] = _log_normal(distributions.hazard_speed, 0, key, 1)


class Stratum(NamedTuple):
    """One case of which closures happen, with its probability as its weight."""

    weight: float
    chances: NDArray[np.float64]  # of each closure within the stratum

    def apply_to(self, distributions: Distributions) -> Distributions:
        """Return the distributions with this stratum's chances of the closures."""
        return distributions._replace(chance=self.chances)


def list_strata(model: Model, stratified: bool = True) -> list[Stratum]:
    """Cases whose weights add up to 1, so that every replication meets a rare closure.

    Up to `MOST_COMBINED` closures by chance, every combination is a case. Past that, the cases say
    which closure is the first that happens, if any, and the later ones are drawn.
    """
    return list(_find_strata(tuple(closure.chance for closure in model.closures), stratified))


@lru_cache(maxsize=8)  # it is asked for with each day
def _find_strata(given: tuple[float, ...], stratified: bool) -> list[Stratum]:
    chances = np.array(given, dtype=float)
    uncertain = np.flatnonzero((chances > 0) & (chances < 1) & stratified)
    if len(uncertain) <= MOST_COMBINED:
        cases = list(product((0, 1), repeat=len(uncertain)))
    else:
        cases = [(0,) * len(uncertain), *((0,) * i + (1,) for i in range(len(uncertain)))]
    strata = []
    for case in cases:
        fixed = uncertain[: len(case)]
        within = chances.copy()
        within[fixed] = case
        weight = np.where(case, chances[fixed], 1 - chances[fixed]).prod()
        strata.append(Stratum(float(weight), within))
    return strata
