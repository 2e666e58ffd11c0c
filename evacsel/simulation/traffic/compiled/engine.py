"""The traffic model's compiled engine."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from evacsel.core.bundle import Bundle
from evacsel.network.plans import Plan
from evacsel.network.roads import Network
from evacsel.simulation.model import Model
from evacsel.simulation.traffic.compiled import state as tables
from evacsel.simulation.traffic.compiled.directions import NOT_BEGUN
from evacsel.simulation.traffic.compiled.evacuation import evacuate, reset
from evacsel.simulation.traffic.compiled.events import RING, count_cells
from evacsel.simulation.traffic.compiled.movement import STAYS_AT_ONCE
from evacsel.simulation.traffic.compiled.plain_day import (
    PLAIN_ROAD,
    PLAIN_VEHICLE,
    PlainState,
    is_plain,
    play_plain_day,
)
from evacsel.simulation.traffic.compiled.prefetching import count_levels
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.day import Day, Request
from evacsel.simulation.traffic.drivers import LEVELS
from evacsel.simulation.traffic.engine import TrafficEngine
from evacsel.simulation.traffic.records import (
    ARRIVAL,
    LOSS,
    NONE,
    STAY,
    StayReader,
    Tally,
    new_table,
)

B = TypeVar("B", bound=Bundle)

_SECONDS_A_MOVE = 1.7e-7
_SECONDS_A_CALL = 3e-4  # of a fleet's vehicle at a pick-up
_SECONDS_A_ROAD = 3e-8  # each time that the drivers' directions are refreshed


class CompiledTrafficEngine(TrafficEngine):
    """The engine that does the work. A tally's arrays last until the next day is played."""

    def __init__(self, network: Network, model: Model, plans: Sequence[Plan]) -> None:
        super().__init__(network, model, plans)
        self._ways = new_table(len(self.graph.ways), tables.EDGE)
        self._ways["road"] = self.graph.ways
        self._memory: dict[str, NDArray[Any]] = {}
        self._in_use: dict[str, NDArray[Any]] = {}  # the part of each that the last day needed
        self._bundles: dict[type[Bundle], Bundle] = {}

    @property
    def effort(self) -> float:
        calls, driving = self.fleet_work  # each of their vehicles has directions of its own
        refreshes = 1 + calls + (self.typical_clearance + driving) / self.model.traffic.reroute
        routing = _SECONDS_A_ROAD * refreshes * len(self.graph.approaches)
        return 1e-4 + _SECONDS_A_MOVE * self.moves + routing + _SECONDS_A_CALL * calls

    def _move_vehicles(self, day: Day, read_stays: StayReader | None) -> Tally | None:
        if is_plain(day) and (tally := self._move_plainly(day)):
            return tally
        state = self._bundle(State, self._gather(day))
        most_arrivals = len(state.arrivals)
        rules = day.rules[0]
        rules["levels"] = count_levels(day.graph)
        reset(state, day.graph.homes, day.first_at_home)
        while rules["under_way"]:
            evacuate(state)
            if rules["now"] > rules["horizon"]:
                return None
            if rules["now"] == rules["pause"]:
                _let_walkers_move(state, day)
            elif rules["asking"] != NONE:
                _ask_dispatcher(state, day)
                most_arrivals += 1  # each answer may begin another trip
                if most_arrivals > len(state.arrivals):
                    state.exchange(arrivals=np.resize(state.arrivals, 2 * most_arrivals))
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

    def _move_plainly(self, day: Day) -> Tally | None:
        """None: the day is not so plain after all. The vehicles are left as they were."""
        graph, plan, reuse = day.graph, day.plan, self._reuse
        own = dict(
            self._gather_shared(day),
            homes=graph.homes,
            first_at_home=day.first_at_home,
            arrivals=reuse("arrivals", len(day.vehicles), ARRIVAL),
            roads=reuse("roads", len(graph.approaches) + 1, PLAIN_ROAD),
            moving=reuse("moving", len(day.vehicles), PLAIN_VEHICLE),
            first_road=reuse("first_road", len(graph.nodes)),
            users=reuse("users", len(plan.orders)),
        )
        state = self._bundle(PlainState, own)
        if not play_plain_day(state):
            return None
        return Tally(state.arrivals, day.vehicles["order"], np.zeros(0, LOSS), 0, 0, state.places)

    def _bundle(self, kind: type[B], tables: dict[str, NDArray[Any]]) -> B:
        """The engine's one bundle of a kind, with these tables in it."""
        if isinstance(bundle := self._bundles.get(kind), kind):
            bundle.exchange(**tables)
        else:
            bundle = self._bundles[kind] = kind(**tables)
        return bundle

    def _gather(self, day: Day) -> dict[str, NDArray[Any]]:
        graph, plan, exposure, reuse = day.graph, day.plan, day.exposure, self._reuse
        roads = len(graph.approaches)
        searches = LEVELS * len(plan.goals)
        vertices = len(graph.nodes) + len(plan.restricted) + 1
        edges = len(graph.ways)
        if len(plan.restricted):
            with_bans = graph.nodes[graph.approaches["head"][plan.restricted]]
            edges += int((with_bans["end_way"] - with_bans["first_way"]).sum())
        return dict(
            self._gather_shared(day),
            lines=reuse("lines", roads, tables.STOP_LINE),
            ways=self._ways,
            movements=reuse("movements", graph.movement_count, tables.MOVEMENT),
            banned=reuse("banned", graph.movement_count, np.int8),
            movement_rules=graph.movement_rules,
            conflicts=graph.conflicts,
            coming=reuse("coming", RING),
            choices=reuse("choices", RING, tables.CHOICE),
            awake=reuse("awake", roads + 1, np.int32),
            gridlocked=reuse("gridlocked", roads, np.int8),
            first_order=plan.first_order,
            goals=plan.goals,
            widenings=plan.widenings,
            restricted=plan.restricted,
            changes=plan.changes,
            restrictions=graph.restrictions,
            closed=np.ascontiguousarray(day.closed),
            ways_back=graph.ways_back,
            touches=exposure.touches,
            exposed=exposure.roads,
            pieces=exposure.pieces,
            near=exposure.near.ravel(),
            next_sight=reuse("next_sight", len(exposure.roads)),
            beliefs=reuse("beliefs", LEVELS * roads, tables.BELIEF),
            watched=reuse("watched", roads + 1, np.int32),
            is_watched=reuse("is_watched", roads, np.int8),
            vertices=reuse("vertices", vertices, tables.VERTEX),
            edges=reuse("edges", edges, tables.EDGE),
            ends=reuse("ends", vertices, np.int32),
            searches=reuse("searches", searches, tables.SEARCH),
            labels=reuse("labels", searches * vertices, tables.LABEL),
            pending=reuse("pending", searches * vertices, np.int32),
            is_pending=reuse("is_pending", searches * vertices, np.int8),
            batch=reuse("batch", vertices + edges, np.int32),
            # A vehicle lets people out a second time only when that has filled a shelter, which
            # has places again only when another vehicle has given them up.
            arrivals=reuse("arrivals", 2 * len(day.vehicles) + len(graph.places), ARRIVAL),
            losses=reuse("losses", len(day.vehicles), LOSS),
            # Past its usual length, the hazard may turn each vehicle back and then catch it.
            stays=reuse("stays", STAYS_AT_ONCE + 2 * len(day.vehicles), STAY),
        )

    def _gather_shared(self, day: Day) -> dict[str, NDArray[Any]]:
        """The tables that `State` and `PlainState` have alike."""
        graph, plan, reuse = day.graph, day.plan, self._reuse
        return dict(  # noqa: C408
            rules=day.rules,
            nodes=graph.nodes,
            approaches=graph.approaches,
            vehicles=day.vehicles,
            orders=plan.orders,
            legs=plan.legs.copy() if self.model.hazard else plan.legs,
            bans=plan.bans,
            reversals=plan.reversals,
            places=graph.places.copy(),
            exits=reuse("exits", day.exits),
            events=reuse("events", count_cells(len(graph.nodes))),
        )

    def _reuse(self, name: str, size: int, kind: DTypeLike = np.int64) -> NDArray[Any]:
        """An array that is allocated again only when it has to grow."""
        if (array := self._in_use.get(name)) is None or len(array) != size:
            if array is None or len(self._memory[name]) < size:
                self._memory[name] = new_table(size + size // 8, kind)
            array = self._in_use[name] = self._memory[name][:size]
        return array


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
        state.searches["radius"].reshape(-1, LEVELS)[vehicle["errand"]] = NOT_BEGUN
    rules["asking"] = NONE
