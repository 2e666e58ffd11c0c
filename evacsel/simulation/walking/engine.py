"""The traffic model's two engines, for a scenario in which people may walk."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from evacsel.network.limits import check_vehicles
from evacsel.network.plans import Plan
from evacsel.network.roads import Network
from evacsel.simulation.conditions import Conditions
from evacsel.simulation.model import Model
from evacsel.simulation.outcome import MOST_STAYS, Crossings, Outcome, Recording
from evacsel.simulation.traffic.compiled.engine import CompiledTrafficEngine
from evacsel.simulation.traffic.day import Day
from evacsel.simulation.traffic.engine import TrafficEngine
from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.orders import PlanTables
from evacsel.simulation.traffic.records import MINUTE, NEVER, NONE, Records
from evacsel.simulation.traffic.specification.engine import SimPyTrafficEngine
from evacsel.simulation.walking.compiled import CompiledWalk
from evacsel.simulation.walking.ground import Ground, set_hazard
from evacsel.simulation.walking.records import WALKER, WalkingDay
from evacsel.simulation.walking.specification import SimulatedWalk
from evacsel.simulation.walking.turns import Turns
from evacsel.simulation.walking.walkers import set_out

_SECONDS_A_CROSSING = 1.5e-7
_SECONDS_A_MINUTE = 1e-4  # for the turns of cars and walkers


class WalkingEngine(TrafficEngine):
    """What walkers add to either engine of the traffic model."""

    _walk_class: type[CompiledWalk | SimulatedWalk]

    def __init__(self, network: Network, model: Model, plans: Sequence[Plan]) -> None:
        assert not network.footway_nodes, "the network was not read for walkers"
        super().__init__(network, model, plans)
        self._ground = Ground(network, model, self.graph)
        cases = model.hazard.cases if model.hazard else ()
        self._cases = [self._ground.tabulate_case(case) for case in cases]
        self._homes = np.array(network.sources, np.int64)
        self._records_walks = False

    def simulate_plan(
        self, plan: Plan, conditions: Conditions, tables: PlanTables | None = None
    ) -> Outcome:
        outcome = super().simulate_plan(plan, conditions, tables)
        return replace(outcome, walked=self._turns.day.walkways["entered"].astype(np.int64))

    def record(self, plan: int, conditions: Conditions) -> Recording | None:
        self._records_walks = True
        try:
            recording = super().record(plan, conditions)
        finally:
            self._records_walks = False
        rows = self._turns.walk.crossings
        if recording is None or len(rows) > MOST_STAYS:
            return None
        walkways, people = rows["arc"].astype(np.int64) // 2, rows["people"].astype(np.int64)
        crossings = Crossings(walkways, people, rows["entered"] / MINUTE, rows["left"] / MINUTE)
        return replace(recording, crossings=crossings)

    def set_up(self, plan: PlanTables, conditions: Conditions) -> Day:
        cars = super().set_up(plan, conditions)
        ground = self._ground
        targets, ordered = self._list_targets(cars.plan)
        walkers = self._list_walkers(cars, ordered)
        count = people = len(walkers)
        if self.model.traffic.walk_on:
            walkers = np.append(walkers, np.zeros(len(cars.vehicles), WALKER))
            people += int(cars.vehicles["people"].sum())

        nodes, walkways = ground.nodes.copy(), ground.walkways.copy()
        nodes["reached"] = walkways["closes"] = NEVER
        stretches = np.full(walkways["end_stretch"].max(initial=0), NEVER)
        if self._cases:
            set_hazard(nodes, walkways, stretches, *self._cases[conditions.hazard_case], conditions)
        shuttings = ground.shuttings[conditions.closed[ground.shuttings["closure"]]]
        news = np.sort(np.concatenate([walkways["closes"], shuttings["begin"], shuttings["end"]]))
        day = WalkingDay(
            nodes=nodes,
            walkways=walkways,
            arcs=ground.arcs,
            beds=ground.beds,
            stretches=stretches,
            shuttings=shuttings,
            news=news,
            targets=targets,
            limited=len(ground.limited),
            walkers=walkers,
            people=people,
        )
        self._turns = Turns(self.network, ground, cars, day, count)
        self._turns.start(self._walk_class(day, self._records_walks))
        return cars._replace(walkers=self._turns)

    def _list_targets(self, plan: PlanTables) -> tuple[Integers, Integers]:
        """The node of each target, and the target of each of the plan's orders, or NONE."""
        graph, limited = self.graph, self._ground.limited
        goals = np.append(graph.nodes["original"], NONE)[plan.goals[plan.orders["goal"]]]
        shelters = plan.orders["shelter"]
        ends = np.where(shelters == NONE, goals, graph.shelters[shelters])
        targets = np.concatenate([[NONE], limited, np.setdiff1d(ends[ends != NONE], limited)])
        numbers = np.full(len(self.network.nodes) + 1, NONE)
        numbers[targets[1:]] = np.arange(1, len(targets))
        return targets, numbers[ends]

    def _list_walkers(self, cars: Day, ordered: Integers) -> Records:
        model = self._day_model
        key = cars.rules[0]["key"]
        groups = [(n, group) for n, group in enumerate(model.all_groups) if group.mode == "walk"]
        check_vehicles(sum(int(cars.turnout.leaving[number].sum()) for number, _ in groups))
        tables = [np.zeros(0, WALKER)]
        for number, group in groups:
            leavers = cars.turnout.list_leavers(number)
            follow = model.compliance_of(group)
            tables.append(set_out(leavers, number, group, follow, key, cars.plan, ordered))
        walkers = np.concatenate(tables, dtype=WALKER)
        walkers["node"] = self._homes[walkers["source"]]
        return walkers

    @cached_property
    def _crossings(self) -> int:
        """About how often someone enters a walkway in an evacuation."""
        walked = self._without_a_plan.walked
        assert walked is not None
        return int(walked.sum())


class CompiledWalkingEngine(WalkingEngine, CompiledTrafficEngine):
    """The engine that does the work."""

    _walk_class = CompiledWalk

    @property
    def effort(self) -> float:
        turns = _SECONDS_A_MINUTE * self.typical_clearance * (self.moves > 0)
        return super().effort + _SECONDS_A_CROSSING * self._crossings + turns


class SimPyWalkingEngine(WalkingEngine, SimPyTrafficEngine):
    """The engine that states the rules."""

    _walk_class = SimulatedWalk

    @property
    def effort(self) -> float:
        return super().effort + 1000 * _SECONDS_A_CROSSING * self._crossings
