"""What a study needs: alternatives, and a way to replicate one."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.parallel.replications import Replicator
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.scenario import Scenario
from evacsel.scenario.schema import Document
from evacsel.scenario.validation import Origins
from evacsel.selection.outputs import SimulatedOutput, SyntheticOutput
from evacsel.selection.priors import Prior

# The columns of a replication.
SCORE = 0  # what alternatives are ranked by; not a time where anyone is lost
VALUE = 1  # the objective; a time or a missed deadline counts as 0 where anyone is lost
STRANDING = 2  # 1 where anyone is stranded or caught, else 0; a chance in a stratified replication
STRANDED = 3  # people
CAUGHT = 4  # people
COLUMNS = 5


class Problem(ABC):
    """Alternatives, and a way to replicate one.

    A subclass sets `ids` and `goal`, and gives `replicate`. The rest says what else the problem
    has, and the defaults suit a simulator of which nothing more is known. A problem can be sent
    to another process, and needs no file there.
    """

    ids: tuple[str, ...]
    goal: Literal["min", "max"]

    noun = "alternative"  # what messages call one of them
    shares_conditions = False  # whether `replicate` honours `common`
    common_by_default = True  # whether a policy that gains from that then has it unasked
    can_strand = False  # whether a score may hold a penalty, so that estimates must be restated
    prior: Prior | None = None  # a belief about the true means
    # The outcomes' distributions, if they are known. If not, an experiment draws a pool.
    known_output: SyntheticOutput | None = None

    @abstractmethod
    def replicate(
        self,
        seed: int,
        alternatives: ArrayLike,
        replications: ArrayLike,
        *,
        common: bool = False,
        stratified: bool = True,
    ) -> NDArray[np.float64]:
        """Give one row of `COLUMNS` for each (alternative, replication), both counted from 0.

        A row depends on (seed, alternative, replication) alone. With `common`, every alternative
        meets the same conditions in its r-th replication, and rows come quickest in order of r.
        A `stratified` row averages over what may happen by rare chance; otherwise it is one day.
        """

    def replicate_strata(
        self, seed: int, alternatives: ArrayLike, replications: ArrayLike, *, stratified: bool
    ) -> list[tuple[float, NDArray[np.float64]]]:
        """Give the parts that `replicate` averages on common conditions: a weight and its rows."""
        rows = self.replicate(seed, alternatives, replications, common=True, stratified=stratified)
        return [(1.0, rows)]

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario that poses the problem, or else a blank one with the default settings."""
        name = type(self).__name__
        return Scenario(name, Document(title=name), Origins(name), evacuation=None)

    @property
    def plan_simulator(self) -> PlanSimulator | None:
        """What simulates the alternatives in full, if they are plans on a road network."""
        return None

    @property
    def resolution(self) -> float:
        """The least step between outcomes, or 0."""
        return 0.0

    @property
    def default_tolerance(self) -> float:
        """A difference between two means that is too small to matter."""
        return 0.0

    @property
    def objective_is_chance(self) -> bool:
        """Whether the objective is the chance of missing a deadline, as stranding anyone does."""
        return False

    @property
    def objective_is_people(self) -> bool:
        """Whether the objective is the number of people lost, which every replication has."""
        return False

    @property
    def objective_is_tail(self) -> bool:
        """Whether it is their mean over the worst days alone, of which a row has one day's toll."""
        return False

    def estimate_effort(self, *, stratified: bool) -> float:
        """Estimate, very roughly and without a clock, the seconds that one replication takes."""
        return 1e-3

    @property
    def pool_effort(self) -> float:
        """The like, for sizing an experiment. It may simulate a little to find out."""
        return self.estimate_effort(stratified=True)

    @property
    def simulated_output(self) -> SimulatedOutput | None:
        """The outcomes with their true means, if the user has given those."""
        return None

    def compute_truth(self, seed: int) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
        """Compute the true means and standard deviations, if they are known."""
        return None

    def on_quickest_engine(self) -> "Problem":
        """Return a problem that gives the same rows, as quickly as they can be had."""
        return self

    def for_workers(self) -> Replicator:
        """Return the least that a worker needs in order to replicate."""
        return self
