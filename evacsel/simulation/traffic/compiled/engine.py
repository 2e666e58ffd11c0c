"""The traffic model's compiled engine."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from evacsel.network.plans import Plan
from evacsel.network.roads import Network
from evacsel.simulation.model import Model
from evacsel.simulation.traffic.compiled.movement import STAYS_AT_ONCE, evacuate, reset
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.compiled.tournament import new_tree
from evacsel.simulation.traffic.day import Day, Request
from evacsel.simulation.traffic.drivers import LEVELS
from evacsel.simulation.traffic.engine import TrafficEngine
from evacsel.simulation.traffic.records import ARRIVAL, LOSS, NONE, STAY, StayReader, Tally

_SECONDS_A_MOVE = 1.7e-7
_SECONDS_A_CALL = 3e-4  # of a fleet's vehicle at a pick-up
_SECONDS_A_ROAD = 3e-8  # each time that the drivers' directions are refreshed


class CompiledTrafficEngine(TrafficEngine):
    """The engine that does the work. A tally's arrays last until the next day is played."""

    def __init__(self, network: Network, model: Model, plans: Sequence[Plan]) -> None:
        super().__init__(network, model, plans)
        self._events = new_tree(len(self.graph.nodes))
        self._frontier = new_tree(len(self.graph.nodes))
        self._memory: dict[str, NDArray[Any]] = {}

    @property
    def effort(self) -> float:
        calls, driving = self.fleet_work  # each of their vehicles has directions of its own
        refreshes = 1 + calls + (self.typical_clearance + driving) / self.model.traffic.reroute
        routing = _SECONDS_A_ROAD * refreshes * len(self.graph.approaches)
        return 1e-4 + _SECONDS_A_MOVE * self.moves + routing + _SECONDS_A_CALL * calls

    def _move_vehicles(self, day: Day, read_stays: StayReader | None) -> Tally | None:
        graph = day.graph
        plan = day.plan
        roads = len(graph.approaches)
        tables = LEVELS * len(plan.goals)
        vertices = len(graph.nodes) + len(plan.restricted)
        if 2 * vertices > len(self._frontier):
            self._frontier = new_tree(vertices)
        # A vehicle lets people out a second time only when that has filled a shelter, which has
        # places again only when another vehicle has given them up.
        most_arrivals = 2 * len(day.vehicles) + len(graph.places)
        state = State(
            rules=day.rules,
            nodes=graph.nodes,
            approaches=graph.approaches,
            ways=graph.ways,
            restrictions=graph.restrictions,
            closed=day.closed,
            movements=graph.movements,
            conflicts=graph.conflicts,
            restricted=plan.restricted,
            first_order=plan.first_order,
            orders=plan.orders,
            legs=plan.legs.copy() if self.model.hazard else plan.legs,
            goals=plan.goals,
            vehicles=day.vehicles,
            places=graph.places.copy(),
            exits=self._reuse("exits", day.exits),
            events=self._events,
            costs=self._reuse("costs", LEVELS * roads).reshape(LEVELS, roads),
            current=self._reuse("current", tables, np.bool_),
            directions=self._reuse("labels", tables * vertices * 2).reshape(tables, -1, 2),
            frontier=self._frontier,
            arrivals=self._reuse("arrivals", most_arrivals, ARRIVAL),
            losses=self._reuse("losses", len(day.vehicles), LOSS),
            # Past its usual length, the hazard may turn each vehicle back and then catch it.
            stays=self._reuse("stays", STAYS_AT_ONCE + 2 * len(day.vehicles), STAY),
        )
        rules = day.rules[0]
        reset(state, graph.homes, day.first_at_home)
        while rules["under_way"]:
            evacuate(state, plan, day.exposure, graph.ways_back)
            if rules["now"] > rules["horizon"]:
                return None
            if rules["now"] == rules["pause"]:
                _let_walkers_move(state, day)
            elif rules["asking"] != NONE:
                _ask_dispatcher(state, day)
                most_arrivals += 1  # each answer may begin another trip
                if most_arrivals > len(state.arrivals):
                    state = state._replace(arrivals=np.resize(state.arrivals, 2 * most_arrivals))
            elif read_stays:
                read_stays(state.stays[: rules["stays"]])
                rules["stays"] = 0
        return Tally(
            arrivals=state.arrivals[: rules["arrivals"]],
            orders=day.vehicles["order"],
            losses=state.losses[: rules["losses"]],
            rerouted=int(rules["rerouted"]),
            gridlocks=int(rules["gridlocks"]),
            places=state.places,
        )

    def _reuse(self, name: str, size: int, kind: DTypeLike = np.int64) -> NDArray[Any]:
        """An array that is allocated again only when it has to grow."""
        if name not in self._memory or len(self._memory[name]) < size:
            self._memory[name] = np.zeros(size + size // 8, kind)
        return self._memory[name][:size]


def _let_walkers_move(state: State, day: Day) -> None:
    """Give the walkers their turn, and tell the drivers of any shelter that they fill."""
    assert day.walkers
    rules, roads = state.rules[0], state.approaches
    with_room = np.count_nonzero(state.places)
    cars = np.subtract(roads["entered"], roads["left"], dtype=np.int64)
    roads["crowding"] = day.walkers.take_turn(cars, state.places, state.losses[: rules["losses"]])
    if np.count_nonzero(state.places) < with_room:
        rules["needs_update"], rules["old_habits"] = True, False


def _ask_dispatcher(state: State, day: Day) -> None:
    """Give the vehicle that asks its next task."""
    assert day.dispatcher
    rules = state.rules[0]
    approach = int(rules["asking"])
    number = int(state.approaches["front"][approach])
    vehicle = state.vehicles[number]
    lost = state.losses["vehicle"][: rules["losses"]]
    told = day.dispatcher.instruct(
        Request(number, approach, int(vehicle["people"]), int(vehicle["arrival"])),
        int(rules["now"]),
        lost,
    )
    vehicle["task"], vehicle["people"], vehicle["dwell"] = told.task, told.people, told.dwell
    if told.stop != NONE:
        state.goals[vehicle["errand"]] = told.stop
        state.current.reshape(-1, LEVELS)[vehicle["errand"]] = False
    rules["asking"] = NONE
