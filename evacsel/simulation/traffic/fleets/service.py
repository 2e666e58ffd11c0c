"""Setting up the fleets' day: who waits where, and the schedule for them."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from evacsel.network.roads import Network
from evacsel.simulation.conditions import ORDER_AT, Conditions
from evacsel.simulation.model import Fleet, Model
from evacsel.simulation.traffic.fleets.dispatcher import FleetDispatcher, Workload
from evacsel.simulation.traffic.fleets.forecast import DrivingTimes, HazardForecast, Risk
from evacsel.simulation.traffic.fleets.schedule import Job, Pickup, Round, load_trips, plan_rounds
from evacsel.simulation.traffic.graph import RoadGraph
from evacsel.simulation.traffic.orders import PlanTables
from evacsel.simulation.traffic.records import MINUTE, NONE
from evacsel.simulation.traffic.turnout import Population, Turnout

_ORDER_STEP = 5.0  # minutes of the hazard's clock, within which days share a schedule

Demand = tuple[tuple[int, int, tuple[float, ...]], ...]  # a group, a node, and when each is ready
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
        self._bays = np.flatnonzero(graph.nodes["bay"] != NONE)
        nodes = np.flatnonzero(graph.node_of != NONE)[self._bays].tolist()
        self._place_of = {node: place for place, node in enumerate(nodes)}
        has_hazard = model.hazard and model.fleets
        self._forecast = HazardForecast(network, model, model.hazard) if has_hazard else None
        self._times: Callable[[frozenset[int]], DrivingTimes] = lru_cache(32)(
            lambda shut: DrivingTimes(network, model, nodes, shut)
        )
        self._risk_at = lru_cache(2**14)(self._find_risk)
        self._rounds = lru_cache(2**10)(self._plan_rounds)

    def open_day(
        self,
        turnout: Turnout,
        plan: PlanTables,
        conditions: Conditions,
        first_vehicle: int,
    ) -> FleetDispatcher:
        """The dispatcher of one day."""
        usual = self._population.turn_out(self._usual_people, plan, 0)
        order_at = self._round_order(float(conditions.hazard[ORDER_AT]))
        workloads = []
        for fleet in self._model.fleets:
            shut = self._find_shut(fleet, plan, conditions)
            demand, expected = self._list_demand(fleet, turnout), self._list_demand(fleet, usual)
            job = self._make_job(fleet, demand, shut, order_at)
            rounds = _carry_over(self._rounds(fleet, expected, shut, order_at), expected, demand)
            reached = [self._find_reached(node, conditions) for _, node, _ in demand]
            homes = [(group, node) for group, node, _ in demand]
            workloads.append(Workload(job, homes, load_trips(job, rounds), reached))
        return FleetDispatcher(self._graph, self._bays, workloads, first_vehicle)

    def _list_demand(self, fleet: Fleet, turnout: Turnout) -> Demand:
        demand = []
        for number, group in enumerate(self._model.all_groups):
            if group.mode == "pickup" and group.fleet == fleet.id:
                leavers = turnout.list_leavers(number)
                ready: dict[int, list[float]] = {}
                minutes = (leavers.departure / MINUTE).tolist()
                for source, minute in zip(leavers.source.tolist(), minutes, strict=True):
                    ready.setdefault(self._network.sources[source], []).append(minute)
                demand += [(number, node, tuple(sorted(own))) for node, own in ready.items()]
        return tuple(demand)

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

    def _plan_rounds(
        self, fleet: Fleet, demand: Demand, shut: Shut, order_at: float
    ) -> list[Round]:
        return plan_rounds(self._make_job(fleet, demand, shut, order_at))

    def _make_job(self, fleet: Fleet, demand: Demand, shut: Shut, order_at: float) -> Job:
        """Where no way will be left, a vehicle tries the one that is open at first."""
        at_first, in_the_end = map(self._times, shut)
        groups = self._model.all_groups
        pickups = []
        for group, node, ready in demand:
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

    def _find_risk(self, node: int, order_at: float) -> Risk:
        if self._forecast and order_at > -math.inf:
            return self._forecast.risk_at(node, order_at)
        return Risk()

    def _find_reached(self, node: int, conditions: Conditions) -> float:
        if not self._model.hazard:
            return math.inf
        minute = self._model.hazard.cases[conditions.hazard_case].nodes[node]
        return minute / conditions.hazard_speed - float(conditions.hazard[ORDER_AT])


def _carry_over(rounds: Sequence[Round], expected: Demand, demand: Demand) -> list[Round]:
    """The rounds, with the pick-ups numbered as they are today, and without the empty ones."""
    today = {(group, node): number for number, (group, node, _) in enumerate(demand)}
    numbers = [today.get((group, node)) for group, node, _ in expected]
    return [
        Round(tuple(n for p in each.pickups if (n := numbers[p]) is not None), each.most)
        for each in rounds
    ]
