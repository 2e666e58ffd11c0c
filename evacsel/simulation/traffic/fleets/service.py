"""Setting up the fleets' day: who waits where, and the schedule for them."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from hashlib import sha256

import numpy as np

from evacsel.network.roads import Network
from evacsel.simulation.conditions import ORDER_AT, Conditions
from evacsel.simulation.model import Fleet, Model
from evacsel.simulation.traffic.fleets.dispatcher import FleetDispatcher, Home, Workload
from evacsel.simulation.traffic.fleets.forecast import DrivingTimes, HazardForecast, PickupRisk
from evacsel.simulation.traffic.fleets.schedule import (
    Job,
    Pickup,
    Round,
    Schedule,
    load_trips,
    plan_rounds,
)
from evacsel.simulation.traffic.graph import RoadGraph
from evacsel.simulation.traffic.orders import PlanTables
from evacsel.simulation.traffic.records import MINUTE, NONE
from evacsel.simulation.traffic.turnout import Population, Turnout

_ORDER_STEP = 5.0  # minutes of the hazard's clock, within which days share a schedule

Demand = tuple[Home, ...]
Shut = tuple[frozenset[int], frozenset[int]]  # links: when a fleet is ready, and in the end


class FleetService:
    """The fleets of one scenario.

    Schedules are made for the usual numbers of people, and then stretched to each day's.
    """

    def __init__(self, network: Network, model: Model, graph: RoadGraph) -> None:
        self._network = network
        self._model = model
        self._graph = graph
        self._population = Population(network, model)
        self._usual_people = np.array([network.nodes[s].people for s in network.sources], np.int64)
        self._in_danger = set(model.area.nodes if model.area else network.sources)
        self._bays = np.flatnonzero(graph.nodes["bay"] != NONE)
        nodes = np.flatnonzero(graph.node_of != NONE)[self._bays].tolist()
        self._place_of = {node: place for place, node in enumerate(nodes)}
        hazard = model.hazard if model.fleets else None
        self._forecast = HazardForecast(network, model, hazard) if hazard else None
        self._times: Callable[[frozenset[int]], DrivingTimes] = lru_cache(32)(
            lambda shut: DrivingTimes(network, model, nodes, shut)
        )
        self._risk_at = lru_cache(2**14)(self._find_risk)
        self._schedules: dict[object, Schedule] = {}
        self._rounds = lru_cache(2**10)(self._plan_rounds)

    def open_day(
        self,
        turnout: Turnout,
        plan: PlanTables,
        conditions: Conditions,
        first_vehicle: int,
    ) -> FleetDispatcher:
        """The dispatcher of one day."""
        today = self._list_demand(turnout)
        usual = self._list_demand(self._population.turn_out(self._usual_people, plan, 0))
        order_at = self._round_order(float(conditions.hazard[ORDER_AT]))
        workloads = []
        for fleet in self._model.fleets:
            shut = self._find_shut(fleet, plan, conditions)
            demand, expected = today.get(fleet.id, ()), usual.get(fleet.id, ())
            job = self._make_job(fleet, demand, shut, order_at)
            rounds = _carry_over(self._rounds(fleet, expected, shut, order_at), expected, demand)
            reached = [self._find_reached(home.node, conditions) for home in demand]
            workloads.append(Workload(job, demand, load_trips(job, rounds), reached))
        unserved = today.get(None, ())
        return FleetDispatcher(self._graph, self._bays, workloads, unserved, first_vehicle)

    def _list_demand(self, turnout: Turnout) -> dict[str | None, Demand]:
        """Who waits, by the id of their fleet. None stands for no fleet."""
        fleets = {fleet.id for fleet in self._model.fleets}
        demand: dict[str | None, list[Home]] = defaultdict(list)
        for number, group in enumerate(self._model.all_groups):
            if group.mode != "pickup":
                continue
            leavers = turnout.list_leavers(number)
            ready: dict[int, list[float]] = defaultdict(list)
            minutes = (leavers.departure / MINUTE).tolist()
            for source, minute in zip(leavers.source.tolist(), minutes, strict=True):
                ready[source].append(minute)
            for source, own in ready.items():
                home = Home(number, source, self._network.sources[source], tuple(sorted(own)))
                is_served = group.fleet in fleets and home.node in self._in_danger
                demand[group.fleet if is_served else None].append(home)
        return {fleet: tuple(homes) for fleet, homes in demand.items()}

    def _find_shut(self, fleet: Fleet, plan: PlanTables, conditions: Conditions) -> Shut:
        """The links that contraflow takes, or that an announced closure shuts for good."""
        begins = [
            (link, begin / MINUTE) for begin, link in plan.reversals[["begin", "link"]].tolist()
        ]
        for closure, happens in zip(self._model.closures, conditions.closed, strict=True):
            if happens and closure.known and not closure.capacity and closure.until == math.inf:
                begins += [(link, closure.at) for link in closure.links]
        at_first = frozenset(link for link, begin in begins if begin <= fleet.ready)
        return at_first, frozenset(link for link, _ in begins)

    def _plan_rounds(self, fleet: Fleet, demand: Demand, shut: Shut, order_at: float) -> Schedule:
        """Most plans' contraflow changes none of a fleet's drives, and so they share a schedule."""
        job = self._make_job(fleet, demand, shut, order_at)
        places = [job.depot, *(place for p in job.pickups for place in (p.place, p.shelter))]
        drives = [np.append(np.take(p.drive_in, places), p.drive_out) for p in job.pickups]
        key = fleet, demand, order_at, sha256(np.array(drives).tobytes()).digest()
        if key not in self._schedules:
            self._schedules[key] = plan_rounds(job)
        return self._schedules[key]

    def _make_job(self, fleet: Fleet, demand: Demand, shut: Shut, order_at: float) -> Job:
        """Where no way will be left, a vehicle tries the one that is open at first."""
        at_first, in_the_end = map(self._times, shut)
        groups = self._model.all_groups
        pickups = []
        for group, _, node, ready in demand:
            place = self._place_of[node]
            drive_in = in_the_end.to(place)
            if at_first is not in_the_end:
                drive_in = np.where(np.isinf(drive_in), at_first.to(place), drive_in)
            times = in_the_end if in_the_end.to_safety[0][place] < math.inf else at_first
            drive_out, shelter = (column[place] for column in times.to_safety)
            boarding, risk = groups[group].boarding, self._risk_at(node, order_at)
            pickups.append(
                Pickup(place, ready, boarding, drive_in.data, drive_out, int(shelter), risk)
            )
        return Job(fleet, self._place_of[fleet.depot], pickups)

    def _round_order(self, order_at: float) -> float:
        """How far the hazard has come at minute 0, which all can see, to the next step."""
        if not self._model.hazard or not math.isfinite(order_at):
            return -math.inf
        usual = self._model.hazard.order_at
        return usual + _ORDER_STEP * math.ceil((order_at - usual) / _ORDER_STEP)

    def _find_risk(self, node: int, order_at: float) -> PickupRisk:
        if self._forecast and order_at > -math.inf:
            return self._forecast.risk_at(node, order_at)
        return PickupRisk()

    def _find_reached(self, node: int, conditions: Conditions) -> float:
        if not self._model.hazard:
            return math.inf
        minute = self._model.hazard.cases[conditions.hazard_case].nodes[node]
        return minute / conditions.hazard_speed - float(conditions.hazard[ORDER_AT])


def _carry_over(rounds: Sequence[Round], expected: Demand, demand: Demand) -> list[Round]:
    """The rounds, with the pick-ups numbered as they are today, and without the empty ones."""
    today = {(home.group, home.node): number for number, home in enumerate(demand)}
    numbers = [today.get((home.group, home.node)) for home in expected]
    return [
        each._replace(pickups=tuple(n for p in each.pickups if (n := numbers[p]) is not None))
        for each in rounds
    ]
