"""Loading one plan again and again while its routes change, as a local search needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.network.paths import LinkPath
from evacsel.network.plans import Opening, Route
from evacsel.network.plans.kinds import plan_of_routes
from evacsel.network.plans.terrain import Terrain
from evacsel.network.roads import Network
from evacsel.simulation.conditions import Conditions, build_distributions
from evacsel.simulation.model import Model
from evacsel.simulation.point_queue import loader
from evacsel.simulation.point_queue.simd import WIDTH
from evacsel.simulation.point_queue.workspace import ARRIVALS, build_workspace, with_horizon

TICKS_AT_ONCE = WIDTH  # the loader's work grows by one unit a leg for so many ticks


class Trial(NamedTuple):
    """One loading, without detours."""

    arrivals: NDArray[np.int32]  # people in each step; the next loading overwrites them
    last_step: int  # that of the last arrival
    left_behind: int  # people whom the open routes cannot take


class RouteTrials:
    """A plan whose sources each open some routes from a pool, and can change them at no cost.

    `pools` has the paths of each of the network's sources. Loadings are followed for a `horizon`
    of about three times `expected_steps`.
    """

    def __init__(
        self,
        network: Network,
        model: Model,
        pools: Sequence[Sequence[LinkPath]],
        expected_steps: int,
    ) -> None:
        all_openings = tuple(
            Opening(Route(source, number, path))
            for source, pool in zip(network.sources, pools, strict=True)
            for number, path in enumerate(pool, start=1)
        )
        workspace, _ = build_workspace(
            network, model, [plan_of_routes("", Terrain(network), all_openings)]
        )
        longest = max(network.times[list(path)].sum() for pool in pools for path in pool)
        self._workspace = with_horizon(
            workspace, 3 * expected_steps + int(2 * longest / model.step) + 4 * WIDTH
        )
        self._workspace.scalars["detail"] = ARRIVALS
        # Each source's rows of `openings` are rewritten in place, with the open routes first.
        self._first_rows: list[int] = workspace.route_sets[0]["first"].tolist()
        self._routes = workspace.openings["route"].copy()
        self._plan = np.zeros(1, np.int64)
        self._row = np.zeros((1, loader.COLUMNS), np.int64)
        self.distributions = build_distributions(network, model)
        self.horizon: int = self._workspace.arrivals.shape[1]

    def open_routes(self, source: int, chosen: Sequence[int]) -> None:
        """Open these positions of one source's pool, and close its others."""
        first = self._first_rows[source]
        end = first + len(chosen)
        self._workspace.openings["route"][first:end] = [self._routes[first + i] for i in chosen]
        self._workspace.route_sets[0, source] = (first, end, len(chosen) > 1)

    def load(self, conditions: Conditions) -> Trial | None:
        """Load the open routes. Returns None if the evacuation outlasts the horizon."""
        plan = self._plan
        row = self._row
        if not loader.load_plans(
            self._workspace, self.distributions, conditions, loader.GIVEN, 0, plan, plan, 0, row
        ):
            return None
        return Trial(
            self._workspace.arrivals[0], int(row[0, loader.LAST]), int(row[0, loader.UNSERVED])
        )
