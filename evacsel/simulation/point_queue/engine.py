"""The point-queue model's two engines. Both load the routes with the compiled loader."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from evacsel.core import streams
from evacsel.network.limits import MAX_TICKS
from evacsel.network.plans import Plan
from evacsel.network.roads import Network
from evacsel.simulation.conditions import (
    Conditions,
    Distributions,
    mean_conditions,
)
from evacsel.simulation.engine import Engine
from evacsel.simulation.model import Model
from evacsel.simulation.outcome import Integers, Load, Outcome, Recording, Replications, too_long
from evacsel.simulation.point_queue import loader
from evacsel.simulation.point_queue.movement import (
    Movement,
    build_outcome,
    find_arrival_ticks,
    sum_ticks,
)
from evacsel.simulation.point_queue.rerouting import Graph, build_graph, find_shortest_path
from evacsel.simulation.point_queue.simd import WIDTH
from evacsel.simulation.point_queue.workspace import (
    ARRIVALS,
    ENDS,
    WAITS,
    build_workspace,
    with_curve,
    with_horizon,
)

_MOST_RECORDED_MOVES = 2_000_000  # of a group along a link, which SimPy makes in some seconds
_SECONDS_A_RANGE = 5e-5  # to draw a day's input, and to set the loader up for it


class PointQueueEngine(Engine):
    """What the two engines share: loading the routes, and detours for those whom they leave."""

    def __init__(self, network: Network, model: Model, plans: Sequence[Plan]) -> None:
        super().__init__(network, model, plans)
        self._workspace, self._openings = build_workspace(network, model, self.plans)
        self._curve = model.mobilisation  # that the workspace has
        self._residents = np.array([network.nodes[node].people for node in network.shelters])
        self._units = np.array([model.step, model.step, model.step, 1, 1, model.step], np.float64)

    @property
    def typical_clearance(self) -> float:
        return self._typical_ticks * self.model.step

    @property
    def resolution(self) -> float:
        return super().resolution or (0.0 if self.model.objective == "mean" else self.model.step)

    def replicate(
        self,
        seed: int,
        plans: Integers,
        replications: Integers,
        *,
        common: bool,
        distributions: Distributions | None = None,
        with_p90: bool = False,
    ) -> Replications:
        self._check_positions(plans)
        distributions = distributions or self.distributions

        def draw(row: int) -> Conditions:
            stream = streams.COMMON if common else int(plans[row])
            day = int(replications[row])
            return self.draw_conditions(seed, day, stream, distributions=distributions)

        if self._loading_suffices(distributions):
            detail = ARRIVALS if with_p90 or self.model.objective == "mean" else ENDS
            if self.model.ranges:  # the loader cannot draw inputs, so it is given a day at a time
                rows = np.zeros((len(plans), loader.COLUMNS), np.int64)
                is_new_day = (np.diff(replications, prepend=-1) != 0) | (not common)
                for first, end in pairwise([*np.flatnonzero(is_new_day).tolist(), len(plans)]):
                    same_day = plans[first:end], replications[first:end]
                    rows[first:end] = self._load_plans(
                        distributions, draw(first), loader.GIVEN, seed, *same_day, detail
                    )
            else:
                conditions = mean_conditions(distributions)
                drawing = loader.COMMON if common else loader.SEPARATE
                rows = self._load_plans(
                    distributions, conditions, drawing, seed, plans, replications, detail
                )
            need_simulating = np.flatnonzero(rows[:, loader.UNSERVED]).tolist()  # with detours
        else:
            rows = np.zeros((len(plans), loader.COLUMNS), np.int64)
            need_simulating = list(range(len(plans)))
        for row in need_simulating:
            outcome = self.simulate(int(plans[row]), draw(row))
            first, last, p90 = find_arrival_ticks(
                outcome.arrivals, outcome.at_shelters, outcome.stranded
            )
            ticks = first, last, last if p90 is None else p90
            rows[row] = *ticks, outcome.stranded, outcome.evacuated, sum_ticks(outcome.arrivals)
        figures = (rows * self._units).T
        return Replications(
            figures[loader.FIRST],
            figures[loader.LAST],
            figures[loader.P90],
            figures[loader.UNSERVED],
            np.zeros(len(plans)),
            figures[loader.TICKS] / np.maximum(figures[loader.SAFE], 1),
            *np.zeros((4, len(plans))),
        )

    def record(self, plan: int, conditions: Conditions) -> Recording | None:
        loads, finishes, _ = self._load(plan, conditions, ENDS)
        moves = sum(
            len(load.links) * min(load.people, finish)
            for load, finish in zip(loads, finishes, strict=True)
        )
        if moves > _MOST_RECORDED_MOVES:
            return None
        return self._prepare_movement(plan, conditions).record(loads)

    def _prepare_movement(self, plan: int, conditions: Conditions) -> Movement:
        """The SimPy model of the plan that was loaded last."""
        workspace = self._workspace
        return Movement(
            self.network,
            self.model,
            conditions,
            workspace.links["capacity"].tolist(),
            workspace.places.copy(),
            lambda node, tick, closed, places: find_shortest_path(
                self._graph,
                workspace,
                conditions,
                node,
                tick,
                self._list_excluded(plan, closed),
                places,
            ),
        )

    @abstractmethod
    def _loading_suffices(self, distributions: Distributions) -> bool:
        """Whether the loader's own arrival times may stand for those of the evacuation."""

    def _share_of_clearance(self, share: float) -> float:
        # The order of the factors decides how a tolerance such as 0.25 is rounded to one figure.
        return share * self._typical_ticks * self.model.step

    @cached_property
    def _typical_ticks(self) -> int:
        """The quickest of the plans that leave fewest behind, by loading alone, without detours."""
        conditions = self.mean_conditions()
        conditions.closed[:] = False
        plans = np.arange(len(self.plans))
        rows = self._load_plans(
            self.distributions, conditions, loader.GIVEN, 0, plans, np.zeros_like(plans), ENDS
        )
        unserved = rows[:, loader.UNSERVED]
        return max(1, int(rows[unserved == unserved.min(), loader.LAST].min()))

    def _load_plans(
        self,
        distributions: Distributions,
        conditions: Conditions,
        drawing: int,
        seed: int,
        plans: Integers,
        replications: Integers,
        detail: int,
    ) -> Integers:
        """Call the loader, with a longer horizon as often as it needs one."""
        results = np.zeros((len(plans), loader.COLUMNS), np.int64)
        done = 0
        if (model := self.model_of(conditions)).mobilisation is not self._curve:
            self._curve = model.mobilisation
            self._workspace = with_curve(self._workspace, self.network, model)
        self._workspace.scalars["detail"] = detail
        while True:
            done += loader.load_plans(
                self._workspace,
                distributions,
                conditions,
                drawing,
                seed,
                plans[done:],
                replications[done:],
                self._at_shelters,
                results[done:],
            )
            if done == len(plans):
                return results
            self._extend_horizon()

    def _extend_horizon(self) -> None:
        ticks = self._workspace.residual.shape[1]
        longest = (MAX_TICKS // WIDTH + 2) * WIDTH
        if ticks >= longest:
            raise too_long(self.model)
        self._workspace = with_horizon(self._workspace, min(2 * ticks, longest))

    def _load(
        self, plan: int, conditions: Conditions, detail: int
    ) -> tuple[list[Load], list[int], int]:
        """The loads in order of priority, the tick at which each ends, and the stranded people."""
        plans = np.array([plan])
        self._check_positions(plans)
        while True:
            results = self._load_plans(
                self.distributions, conditions, loader.GIVEN, 0, plans, np.zeros_like(plans), detail
            )
            workspace = self._workspace
            loads = []
            finishes = []
            in_use = workspace.assignments[: len(self.plans[plan].openings)]
            assignments = in_use[["opening", "start", "load", "finish"]].tolist()
            for rank, (index, start, people, finish) in enumerate(assignments):
                opening = self._openings[index]
                ready = tuple(workspace.ready[rank].tolist())
                route = opening.route
                loads.append(Load(route.source, opening, route.links, people, start, ready))
                finishes.append(finish)
            unserved = (
                self._load_detours(plan, conditions, loads, finishes)
                if results[0, loader.UNSERVED]
                else 0
            )
            if not workspace.scalars[0]["too_long"]:
                return loads, finishes, unserved
            self._extend_horizon()

    def _load_detours(
        self, plan: int, conditions: Conditions, loads: list[Load], finishes: list[int]
    ) -> int:
        """Send people whom the plan cannot take by the shortest paths left, behind all others.

        Appends to `loads` and `finishes`, and returns how many are stranded. Each detour takes
        everyone, fills a shelter, or uses up a road that closes, so this ends.
        """
        starts: dict[int, int] = {}
        for load in loads:
            starts[load.source] = min(load.start, starts.get(load.source, load.start))
        stranded = 0
        for source in self._workspace.sources["by_priority"].tolist():
            unserved = int(self._workspace.sources[source]["unserved"])
            node = self.network.sources[source]
            people = int(conditions.people[source])
            excluded = self._list_excluded(plan, ()) if unserved else None
            while unserved and excluded is not None:
                workspace = self._workspace
                start = starts[node]
                links = find_shortest_path(
                    self._graph, workspace, conditions, node, start, excluded, workspace.places
                )
                if links is None:
                    break
                legs = self._set_detour(links, start)
                unserved = loader.load_detour(
                    self._workspace, conditions, source, people - unserved
                )
                assignment = workspace.assignments[-1]
                if assignment["load"]:
                    ready = tuple(workspace.ready[-1].tolist())
                    loads.append(Load(node, None, links, int(assignment["load"]), start, ready))
                    finishes.append(int(assignment["finish"]))
                if workspace.scalars[0]["too_long"]:
                    return 0
                if unserved and workspace.places[workspace.routes[-1]["shelter"]]:
                    # The shelter has room, so a closure stopped them: avoid the link that did.
                    too_late = workspace.links["closed_from"][legs["link"]] - legs["offset"]
                    excluded[links[too_late.argmin()]] = True
            stranded += unserved
        return stranded

    def _set_detour(self, links: tuple[int, ...], start: int) -> NDArray[np.void]:
        """Make these links the workspace's spare route, and return its legs."""
        workspace = self._workspace
        if len(workspace.cumulative) <= len(links):
            cumulative = np.empty((2 * len(links), workspace.cumulative.shape[1]), np.int32)
            self._workspace = workspace._replace(cumulative=cumulative)
        route = workspace.routes[-1]
        assignment = workspace.assignments[-1]
        route["end"] = route["first"] + len(links)
        route["shelter"] = self._graph.shelter[self._graph.heads[links[-1]]]
        assignment["route"] = len(workspace.routes) - 1
        assignment["start"] = start
        legs: NDArray[np.void] = workspace.legs[route["first"] : route["end"]]
        legs["link"] = links
        return legs

    def _list_excluded(self, plan: int, closed: Sequence[int]) -> NDArray[np.bool_]:
        """For each link, whether the plan reverses it or it is among the `closed`."""
        excluded = np.zeros(len(self.network.links), np.bool_)
        excluded[[*self.plans[plan].reversed, *closed]] = True
        return excluded

    @cached_property
    def _graph(self) -> Graph:
        return build_graph(self.network)


class CompiledEngine(PointQueueEngine):
    """The engine that takes the loader's arrivals as they are. All must be foreseeable."""

    def simulate(self, plan: int, conditions: Conditions) -> Outcome:
        loads, finishes, stranded = self._load(plan, conditions, WAITS)
        workspace = self._workspace
        last = workspace.scalars[0]["last_arrival"]
        arrivals = workspace.arrivals[0, : last + 1].astype(np.int64)
        arrivals[0] += self._at_shelters
        return build_outcome(
            self.model.step,
            arrivals,
            self._at_shelters,
            stranded,
            loads=tuple(loads),
            finishes=tuple(finishes),
            shelters=workspace.all_places - workspace.places + self._residents,
            flows=workspace.flows.copy(),
            waits=workspace.waits.astype(np.float64) * self.model.step,
        )

    @property
    def effort(self) -> float:
        legs = sum(len(route.links) for route in self.plans[0].routes)
        drawing = _SECONDS_A_RANGE * len(self.model.ranges)
        return 1e-6 + drawing + 2e-9 * legs * self._typical_ticks

    def _loading_suffices(self, distributions: Distributions) -> bool:
        return True


class SimPyEngine(PointQueueEngine):
    """The engine that moves the loaded people through SimPy, so events may be unforeseen."""

    def simulate(self, plan: int, conditions: Conditions) -> Outcome:
        loads, _, stranded = self._load(plan, conditions, ENDS)
        return self._prepare_movement(plan, conditions).run(loads, stranded)

    @property
    def effort(self) -> float:
        moves = sum(
            len(route.links) * min(self.network.nodes[route.source].people, self._typical_ticks)
            for route in self.plans[0].routes
        )
        return 2e-4 + 2e-6 * moves

    def _loading_suffices(self, distributions: Distributions) -> bool:
        """Whether these chances rule out the unknown closures that alone called for SimPy."""
        model = self.model
        if model.engine or model.congestion == "fifo" or not model.unforeseeable_event:
            return False
        return not distributions.chance[[not closure.known for closure in model.closures]].any()
