"""The interface of every traffic model: a plan and a day's conditions in, an outcome out."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from evacsel.core import streams
from evacsel.network.plans import Plan
from evacsel.network.roads import Network
from evacsel.simulation.conditions import (
    Conditions,
    Distributions,
    build_distributions,
    draw_conditions,
    draw_drivers_and_hazard,
    mean_conditions,
)
from evacsel.simulation.inputs import InputSetter, draw_inputs, vary_model
from evacsel.simulation.model import Model
from evacsel.simulation.outcome import GroupOutcome, Outcome, Recording, Replications

TOLERATED_SHARE = 0.0025  # of the typical clearance
TOLERATED_CHANCE = 0.02  # of missing a deadline
TOLERATED_PEOPLE = 0.1  # caught or stranded on an average day, which is one in ten days
TOLERATED_TAIL = 2.0  # the same people, if they are all lost on the worst 5% of days


class Engine(ABC):
    """A simulator of some plans on one network, under one model.

    Plans are named by their position. An engine may hold scratch space, so one thread uses it.
    A new engine gives `simulate`, `effort` and `typical_clearance`, and a line in `registry.py`.
    It overrides `_simulate_briefly` or `replicate` if it has a quicker way.
    """

    def __init__(self, network: Network, model: Model, plans: Sequence[Plan]) -> None:
        self.network = network
        self.model = model
        self.plans = tuple(plans)
        self._at_shelters = sum(network.nodes[node].people for node in network.shelters)
        self.distributions = build_distributions(network, model)
        self._input_setter = InputSetter(network, model.ranges)
        self._last_inputs = b"", model  # and the model that they make

    @abstractmethod
    def simulate(self, plan: int, conditions: Conditions) -> Outcome:
        """Simulate one evacuation in full."""

    @property
    @abstractmethod
    def effort(self) -> float:
        """Very roughly, the seconds that one of `replicate`'s evacuations takes.

        No clock is read, so that sizes of work that follow from it are the same on every machine.
        """

    @property
    @abstractmethod
    def typical_clearance(self) -> float:
        """About the minutes that the quickest plan takes at mean conditions, on open roads."""

    @property
    def resolution(self) -> float:
        """The least step between two values of the objective, or 0 if it is continuous."""
        return float(self.model.objective == "deadline" or self.model.counts_people)

    @property
    def default_tolerance(self) -> float:
        """A difference in the objective that is too small to matter, to one figure."""
        if self.model.objective == "deadline":
            return TOLERATED_CHANCE
        if self.model.counts_people:
            return TOLERATED_TAIL if self.model.objective == "tail" else TOLERATED_PEOPLE
        share = TOLERATED_SHARE / 2 if self.model.objective == "mean" else TOLERATED_SHARE
        return float(f"{self._share_of_clearance(share):.1g}")

    def record(self, plan: int, conditions: Conditions) -> Recording | None:
        """Record one evacuation step by step, for a moving map. None: it cannot be recorded."""
        return None

    def mean_conditions(self) -> Conditions:
        """Return the conditions with everything at its mean, and the scenario's own inputs."""
        return mean_conditions(self.distributions)

    def draw_conditions(
        self,
        seed: int,
        replication: int,
        plan: int = streams.COMMON,
        *,
        distributions: Distributions | None = None,
        inputs: NDArray[np.float64] | None = None,
    ) -> Conditions:
        """Draw the conditions of one plan's replication, or those that all plans have in common.

        With `inputs`, the day has those positions in the model's ranges, and only chance is drawn.
        """
        distributions = distributions or self.distributions
        conditions = mean_conditions(distributions)
        draw_conditions(distributions, seed, plan, replication, conditions)
        draw_drivers_and_hazard(distributions, seed, plan, replication, conditions)
        if inputs is None and (ranges := self.model.ranges):
            inputs = draw_inputs(ranges, seed, plan, replication, evenly=distributions.even_inputs)
        return conditions if inputs is None else self._input_setter.set(conditions, inputs)

    def model_of(self, conditions: Conditions) -> Model:
        """Return the model with the values that a day has drawn from the ranges."""
        if (inputs := conditions.inputs.tobytes()) != self._last_inputs[0]:
            self._last_inputs = inputs, vary_model(self.model, conditions.inputs)
        return self._last_inputs[1]

    def replicate(
        self,
        seed: int,
        plans: NDArray[np.int64],
        replications: NDArray[np.int64],
        *,
        common: bool,
        distributions: Distributions | None = None,
        with_p90: bool = False,
    ) -> Replications:
        """Simulate one evacuation for each (plan, replication), and give each in brief.

        With `common`, every plan meets the same conditions in its r-th replication.
        `distributions` take the place of the model's, such as for other chances of closures.
        An engine may leave `p90` unset unless `with_p90` asks for it, and `mean` unless it is
        the objective.
        """
        days = self.draw_days(seed, plans, replications, common=common, distributions=distributions)
        return self.replicate_on(plans, days)

    def draw_days(
        self,
        seed: int,
        plans: NDArray[np.int64],
        replications: NDArray[np.int64],
        *,
        common: bool,
        distributions: Distributions | None = None,
    ) -> Iterator[Conditions]:
        """Draw, one by one, the days that `replicate` simulates."""
        return (
            self.draw_conditions(
                seed, replication, streams.COMMON if common else plan, distributions=distributions
            )
            for plan, replication in zip(plans.tolist(), replications.tolist(), strict=True)
        )

    def replicate_by_group(
        self, plans: NDArray[np.int64], days: Iterable[Conditions]
    ) -> tuple[Replications, list[tuple[GroupOutcome, ...]]]:
        """As `replicate_on`, and also each evacuation's groups, if the model has any."""
        return self.replicate_on(plans, days), [()] * len(plans)

    def replicate_on(self, plans: NDArray[np.int64], days: Iterable[Conditions]) -> Replications:
        """Simulate each plan on a day of its own, and give each evacuation in brief."""
        self._check_positions(plans)
        rows = np.zeros((len(plans), len(Replications._fields)))
        for row, (plan, conditions) in enumerate(zip(plans.tolist(), days, strict=True)):
            rows[row] = self._simulate_briefly(plan, conditions)
        return Replications(*rows.T)

    def _simulate_briefly(self, plan: int, conditions: Conditions) -> tuple[float, ...]:
        """One row of `Replications`."""
        outcome = self.simulate(plan, conditions)
        p90 = outcome.clearance if outcome.p90 is None else outcome.p90
        times = outcome.first_arrival, outcome.clearance, p90
        others = outcome.stayed, outcome.in_refuge, outcome.without_shelter, outcome.caught_staying
        return *times, outcome.stranded, outcome.caught, outcome.mean or 0.0, *others

    def _check_positions(self, plans: NDArray[np.int64]) -> None:
        if len(plans) and not 0 <= plans.min() <= plans.max() < len(self.plans):
            raise IndexError("there is no plan at one of these positions")

    def _share_of_clearance(self, share: float) -> float:
        return share * self.typical_clearance
