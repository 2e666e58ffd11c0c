"""One evacuation in SimPy: the junctions, what drivers decide at them, and what all are told."""

from collections import deque
from collections.abc import Generator
from itertools import takewhile
from typing import Any

import numpy as np
import simpy

from evacsel.simulation.priority_timeout import PriorityTimeout
from evacsel.simulation.traffic.day import Day, Request
from evacsel.simulation.traffic.drivers import (
    ERRAND_PATIENCE,
    FIRST_HAND,
    GRIDLOCK_CHECK,
    HABIT,
    LIVE,
    PATIENCE,
    STANDSTILL,
)
from evacsel.simulation.traffic.engine import TrafficEngine
from evacsel.simulation.traffic.headways import count_from
from evacsel.simulation.traffic.orders import A_BED, ANY_SHELTER
from evacsel.simulation.traffic.records import (
    ARRIVAL,
    ASKS,
    IN_REFUGE,
    LOSS,
    NEVER,
    NO_PLACE,
    NONE,
    PULLS_IN,
    RETIRES,
    SAFE,
    SHELTERED,
    STAY,
    TO_SAFETY,
    TO_STOP,
    WITHOUT_SHELTER,
    StayReader,
    Tally,
)
from evacsel.simulation.traffic.specification.junction import NodeProcess
from evacsel.simulation.traffic.specification.navigation import Navigation
from evacsel.simulation.traffic.specification.roads import (
    Approach,
    Fate,
    MovingVehicle,
    find_stopped,
)

_SECONDS_A_MOVE = 1e-4


class SimPyTrafficEngine(TrafficEngine):
    """The engine that states the rules. It gives the compiled engine's results, far more slowly."""

    @property
    def effort(self) -> float:
        return 1e-3 + _SECONDS_A_MOVE * self.moves

    def _move_vehicles(self, day: Day, read_stays: StayReader | None) -> Tally | None:
        simulated = SimulatedDay(day)
        tally = simulated.run()
        if read_stays:
            read_stays(np.array(simulated.stays, STAY))
        return tally


class SimulatedDay:
    """The vehicles of one day on their way to the shelters."""

    def __init__(self, day: Day) -> None:
        graph = day.graph
        self.env = simpy.Environment()
        self.plan = day.plan
        self.rules = day.rules[0]
        self.nodes = graph.nodes
        self.exposure = day.exposure
        self.ways_back = graph.ways_back
        self.dispatcher = day.dispatcher
        self.walkers = day.walkers
        self.known_cuts: set[int] = set()  # roads that all know the hazard to have closed
        self.closures = [row for row in graph.restrictions if day.closed[row["closure"]]]
        self.places: list[int] = graph.places.tolist()  # neither taken nor promised
        self.roads = [Approach(number, row) for number, row in enumerate(graph.approaches)]
        self.vehicles = self._park_at_homes(day)
        goals = self.plan.goals.tolist()
        self.navigation = Navigation(self.rules, graph.nodes, self.roads, goals, self.places)
        self.env.process(self._keep_drivers_informed())
        self.junctions = [
            NodeProcess(self.env, self, number, graph, self.roads, float(self.rules["drop"]))
            for number in range(len(graph.nodes))
        ]
        for vehicle in self.vehicles[self.rules["first_of_fleets"] :]:
            self._pull_in(vehicle, goals[vehicle.errand])
        self.under_way = int(self.rules["vehicles"])
        self.has_news = False
        self.arrivals: list[tuple[int, ...]] = []
        self.losses: list[tuple[int, ...]] = []
        self.stays: list[tuple[int, ...]] = []
        self.rerouted = self.gridlocks = 0

    @property
    def now(self) -> int:
        """The time on the model's clock."""
        return int(self.env.now)

    def run(self) -> Tally | None:
        """Go on until all are safe or lost. Return None if that takes too long."""
        while self.under_way:
            if self.env.peek() > self.rules["horizon"]:
                return None
            self.env.step()
        return Tally(
            arrivals=np.array(self.arrivals, ARRIVAL),
            orders=np.array([vehicle.order for vehicle in self.vehicles], np.int64),
            losses=np.array(self.losses, LOSS),
            rerouted=self.rerouted,
            gridlocks=self.gridlocks,
            places=np.array(self.places, np.int64),
        )

    # Vehicles at a stop line

    def move(self, approach: Approach, queue: deque[MovingVehicle], way: Approach) -> None:
        """Move the first vehicle of one of an approach's queues to the road that it wants."""
        is_front = queue is approach.vehicles
        waited = approach.turn.at - max(approach.free_at(), way.admits_at())
        self._log_stay(queue[0], approach, way.number, max(0, waited) if is_front else 0)
        served = count_from(approach.turn.at, self.now, way.entry_headway) if is_front else self.now
        vehicle = self._leave(approach, queue)
        self.junctions[approach.head].count(approach, way, vehicle.size, served, self.now)
        if vehicle.route:
            vehicle.route.popleft()
        elif self.plan.goals[vehicle.goal] == approach.head and vehicle.task == TO_SAFETY:
            vehicle.goal = ANY_SHELTER
        way.enter(vehicle, self.now, float(self.rules["drop"]))
        if len(way.vehicles) == 1:
            self.look_ahead(way)
            self.junctions[way.head].wake()
        if is_front:
            approach.served = served
            self.look_ahead(approach)

    def decide(self, approach: Approach) -> None:
        """Let the front driver stop, take shelter, choose a road, or give up."""
        vehicle = approach.vehicles[0]
        if vehicle.task == TO_STOP and self.navigation.goals[vehicle.errand] == approach.head:
            vehicle.task = PULLS_IN
        if vehicle.task == ASKS:
            self._ask_dispatcher(vehicle, approach)
        elif vehicle.task in (PULLS_IN, RETIRES):
            self._leave_road(approach)
        elif vehicle.task == TO_SAFETY and self._all_get_out(vehicle, approach):
            self._end_trip(vehicle, approach)
        else:
            if self._is_unconfirmed(approach):
                self._confirm_route(vehicle, approach)
            if not self.has_news:
                self._choose_road(approach, vehicle)
        if self.has_news:
            self._tell_all()

    def _all_get_out(self, vehicle: MovingVehicle, approach: Approach) -> bool:
        """Let people out where they are safe or have a place. Return whether that ends the trip."""
        node = self.nodes[approach.head]
        stops = node["shelter"] != NONE and not self._drives_on(approach)
        if node["is_safe"] and not vehicle.safe_since and (stops or node["outside"]):
            vehicle.safe_since = self.now, approach.number
            if vehicle.promised == NO_PLACE or not self.rules["has_area"]:
                vehicle.route.clear()
                vehicle.goal = ANY_SHELTER
        if vehicle.safe_since and vehicle.has_own_bed:
            self._give_up_places(vehicle)
            self._let_out(vehicle, approach, vehicle.people, NONE, SAFE)
            return True
        if not stops or (node["refuge"] and not self._seeks_refuge(vehicle, approach)):
            return False
        is_idle = self._is_in_fleet(vehicle) and not vehicle.people
        return is_idle or self._take_shelter(vehicle, approach)

    def _seeks_refuge(self, vehicle: MovingVehicle, approach: Approach) -> bool:
        """Whether a driver was sent to the refuge at this node, or has no way out."""
        end = NONE if vehicle.order == NONE else self.plan.orders[vehicle.order]["end"]
        is_sent = approach.head in (self.navigation.goals[vehicle.goal], end)
        return is_sent or not (
            vehicle.safe_since or self.navigation.can_reach(approach, ANY_SHELTER)
        )

    def _take_shelter(self, vehicle: MovingVehicle, approach: Approach) -> bool:
        """Let out as many as there are places for. Return whether that ends the trip."""
        node = self.nodes[approach.head]
        shelter = int(node["shelter"])
        vehicle.route.clear()
        people = vehicle.people
        if vehicle.promised != shelter:
            self._give_up_places(vehicle)
            if not self.places[shelter]:
                return False
            people = min(people, self.places[shelter])
            self._take_places(shelter, people)
        self._let_out(
            vehicle, approach, people, shelter, IN_REFUGE if node["refuge"] else SHELTERED
        )
        return not vehicle.people

    def _let_out(
        self, vehicle: MovingVehicle, approach: Approach, people: int, shelter: int, fate: int
    ) -> None:
        """Log that people leave a vehicle. A household was safe on leaving the area, if any."""
        time, road = self.now, approach.number
        if self.rules["has_area"] and vehicle.safe_since and not self._is_in_fleet(vehicle):
            time, road = vehicle.safe_since
        self.arrivals.append((time, people, vehicle.number, shelter, road, fate))
        vehicle.people -= people

    def _may_stay(self, vehicle: MovingVehicle, approach: Approach) -> bool:
        """Whether one that finds no bed ends its trip in safety. An empty bus needs a bay."""
        has_bay = self.nodes[approach.head]["bay"] != NONE
        return bool(vehicle.safe_since and (vehicle.people or has_bay))

    def _end_trip(self, vehicle: MovingVehicle, approach: Approach) -> None:
        """Take an empty vehicle off the road. A fleet's asks what to do, in the bay if any."""
        if self._is_in_fleet(vehicle):
            vehicle.safe_since = None
            vehicle.task = ASKS if self.nodes[approach.head]["bay"] == NONE else PULLS_IN
        if vehicle.task != ASKS:
            self._leave_road(approach)

    def _drives_on(self, approach: Approach) -> bool:
        """Whether the front driver passes a shelter, because the order names a place beyond it."""
        if route := approach.vehicles[0].route:
            return not self._is_cut(route)
        return bool(self.nodes[approach.head]["through"]) and self.navigation.keeps_goal(approach)

    def look_ahead(self, approach: Approach) -> None:
        """Let a driver who is first on a road pick the next, unless there is more to decide."""
        way = None
        if approach.vehicles and approach.vehicles[0].arrival <= approach.stood_still:
            approach.vehicles[0].knowledge = max(approach.vehicles[0].knowledge, LIVE)
        if approach.vehicles and not self._may_stop(approach.vehicles[0], approach):
            way = None if self._is_unconfirmed(approach) else self._next_road(approach)
        approach.think_again()
        if way and not way.shut_until:
            self._want(approach, way)

    def _may_stop(self, vehicle: MovingVehicle, approach: Approach) -> bool:
        node = self.nodes[approach.head]
        is_safe = node["is_safe"] or vehicle.safe_since
        return bool(vehicle.task != TO_SAFETY or node["shelter"] != NONE or is_safe)

    def _want(self, approach: Approach, way: Approach) -> None:
        approach.wanted = way
        approach.turn = self.junctions[approach.head].give_turn(approach, way, self.now)

    def _next_road(self, approach: Approach) -> Approach | None:
        if not (route := approach.vehicles[0].route):
            return self.navigation.choose(approach, self.now)
        way = self.roads[route[0]]
        return None if self._is_cut(route) or self.navigation.is_banned(approach, way) else way

    def _is_cut(self, route: deque[int]) -> bool:
        return not self.known_cuts.isdisjoint(route)

    def _is_unconfirmed(self, approach: Approach) -> bool:
        vehicle = approach.vehicles[0]
        at_home = approach.is_home and self.rules["must_decide"]
        return bool(at_home and vehicle.route and vehicle.promised == NONE)

    def _choose_road(self, approach: Approach, vehicle: MovingVehicle) -> None:
        """Choose the next road. A driver who learns something instead will decide again."""
        way = self._next_road(approach)
        has_met_closure = vehicle.knowledge == FIRST_HAND
        if way is None and vehicle.task == TO_STOP:  # no road leads to the stop any more
            self._leave_route(vehicle)
            vehicle.task = ASKS if self._is_in_fleet(vehicle) else TO_SAFETY
        elif way is None and not vehicle.route and self._may_stay(vehicle, approach):
            self._let_out(vehicle, approach, vehicle.people, NONE, WITHOUT_SHELTER)
            self._end_trip(vehicle, approach)
        elif way is None and not vehicle.route:
            self._lose(vehicle, approach, max(approach.pieces, default=NONE), caught=False)
            self._leave_road(approach)
        elif way is None:  # a ban or the hazard has cut the route
            self._leave_route(vehicle)
        elif vehicle.safe_since and not way.keeps_clear:  # the order leads back into danger
            self._leave_route(vehicle)
            vehicle.goal = ANY_SHELTER
        elif self.navigation.is_news(way):
            self.navigation.learn_of_closed_roads()
            vehicle.knowledge = FIRST_HAND
            self._leave_route(vehicle)
        elif not way.shut_until or (way.worth_waiting if vehicle.route else has_met_closure):
            self._want(approach, way)
        else:  # the driver meets a shut road
            vehicle.knowledge = FIRST_HAND
            if not way.worth_waiting:
                self._leave_route(vehicle)

    def _confirm_route(self, vehicle: MovingVehicle, home: Approach) -> None:
        """Promise a place to a driver who is about to leave home on the plan's route.

        A full shelter is no hindrance on the way out of danger, unless a bed is safely in reach.
        """
        own = vehicle.order
        is_short = self.places[self.plan.orders[own]["shelter"]] < vehicle.people
        wants_bed = (
            is_short and not self.rules["has_area"] and self.navigation.can_reach(home, A_BED)
        )
        arrival, hindered = self._expected_arrival(vehicle, own, wants_bed)
        options = {own: arrival}
        if hindered:
            for other in range(*self.plan.first_order[vehicle.source : vehicle.source + 2]):
                options[other] = self._expected_arrival(vehicle, other, wants_bed)[0]
        vehicle.order = min(options, key=options.__getitem__)
        if options[vehicle.order] >= NEVER:
            vehicle.order = NONE
            vehicle.route.clear()
            return
        order = self.plan.orders[vehicle.order]
        vehicle.route = self._route_of(vehicle.order)
        vehicle.promised = NO_PLACE
        needs_place = self.nodes[order["end"]]["refuge"] or not vehicle.has_own_bed
        if needs_place and self.places[order["shelter"]] >= vehicle.people:
            vehicle.promised = int(order["shelter"])
            self._take_places(vehicle.promised, vehicle.people)

    def _expected_arrival(
        self, vehicle: MovingVehicle, number: int, wants_bed: bool
    ) -> tuple[int, bool]:
        """When an order's route would end on empty roads, and whether anything known hinders it."""
        order = self.plan.orders[number]
        route = self._route_of(number)
        if not route or self._is_cut(route):
            return NEVER, True
        end = self.nodes[order["end"]]
        needs_room = wants_bed or end["refuge"] or not (self.rules["has_area"] or end["is_safe"])
        is_short = self.places[order["shelter"]] < vehicle.people
        if order["start"] > self.now or (needs_room and is_short):
            return NEVER, True
        known = [row for row in self.closures if row["known"] and not row["share"]]
        time = self.now
        hindered = False
        for road in route:
            while ends := [
                c["end"] for c in known if c["road"] == road and c["begin"] <= time < c["end"]
            ]:
                time = int(max(ends))
                hindered = True
            time += self.roads[road].time
        return min(time, NEVER), hindered

    def _leave_route(self, vehicle: MovingVehicle) -> None:
        self.rerouted += vehicle.people
        self._give_up_places(vehicle)
        vehicle.route.clear()

    def _give_up_places(self, vehicle: MovingVehicle) -> None:
        if vehicle.promised not in (NONE, NO_PLACE):
            self._take_places(vehicle.promised, -vehicle.people)
        vehicle.promised = NONE

    def _lose(self, vehicle: MovingVehicle, road: Approach, piece: int, *, caught: bool) -> None:
        self.losses.append((self.now, vehicle.people, vehicle.number, road.number, piece, caught))

    def _take_places(self, shelter: int, people: int) -> None:
        had_room = self.places[shelter] > 0
        self.places[shelter] -= people
        self.has_news |= had_room != (self.places[shelter] > 0)

    def _leave_road(self, approach: Approach) -> None:
        """Take the front vehicle off its approach: into the bay, or for good."""
        self._log_stay(approach.vehicles[0], approach)
        vehicle = self._leave(approach, approach.vehicles)
        approach.served = self.now
        if vehicle.task == PULLS_IN:
            self._pull_in(vehicle, approach.head)
        else:
            self.under_way -= 1
        self.look_ahead(approach)

    def _leave(self, approach: Approach, queue: deque[MovingVehicle]) -> MovingVehicle:
        if approach.is_full:
            self.junctions[approach.tail].wake()
        return approach.leave(queue, self.now, float(self.rules["drop"]))

    def _log_stay(
        self, vehicle: MovingVehicle, road: Approach, way: int = NONE, hindered: int = 0
    ) -> None:
        if self.rules["logs_stays"]:
            times = vehicle.arrival, self.now, hindered
            self.stays.append((*times, vehicle.number, road.number, way, vehicle.people))

    # Stops

    def _pull_in(self, vehicle: MovingVehicle, node: int) -> None:
        """Let a vehicle stand in a node's bay. It then drives to safety, or asks what to do."""
        vehicle.arrival = self.now + vehicle.dwell
        vehicle.task = ASKS if self._is_in_fleet(vehicle) else TO_SAFETY
        vehicle.dwell = vehicle.queued = 0
        vehicle.promised = NONE
        self.roads[self.nodes[node]["bay"]].park(vehicle)

    def _ask_dispatcher(self, vehicle: MovingVehicle, approach: Approach) -> None:
        assert self.dispatcher
        request = Request(vehicle.number, approach.number, vehicle.people, vehicle.arrival)
        told = self.dispatcher.instruct(request, self.now, [loss[2] for loss in self.losses])
        vehicle.task, vehicle.people, vehicle.dwell = told.task, told.people, told.dwell
        if told.stop != NONE:
            self.navigation.move_goal(vehicle.errand, told.stop)

    def _is_in_fleet(self, vehicle: MovingVehicle) -> bool:
        return bool(vehicle.number >= self.rules["first_of_fleets"])

    # The hazard

    def _touch(self, road: Approach) -> None:
        """Let the hazard reach a piece of a road, or the homes or the bay at a node."""
        road.shut_until = NEVER
        road.worth_waiting = False
        road.rejoin()
        stopped = find_stopped(self.exposure, road, self.now)
        road.remove_last(len(stopped))
        for vehicle, piece, fate in stopped:
            self._log_stay(vehicle, road)
            if fate is Fate.TURNS_BACK:
                self._turn_back(vehicle, road, piece)
            else:
                self._give_up_places(vehicle)
                self._lose(vehicle, road, piece, caught=fate is Fate.CAUGHT)
                self.under_way -= 1
        self.junctions[road.head].wake()
        if road.can_be_chosen:
            for approach in self.junctions[road.tail].approaches:
                if approach.aside_way is road:
                    approach.rejoin()
                if approach.wanted is road:
                    approach.think_again()
            self.junctions[road.tail].wake()

    def _turn_back(self, vehicle: MovingVehicle, road: Approach, piece: int) -> None:
        """Put a vehicle on the opposite piece, ahead of those that were ahead of it."""
        way_back = self.roads[self.ways_back[road.number]]
        opposite = way_back.pieces[-1 - road.pieces.index(piece)]
        self._leave_route(vehicle)
        vehicle.knowledge = FIRST_HAND
        vehicle.queued = 0
        vehicle.arrival = self.now + vehicle.time_for(self.exposure.pieces[opposite])
        way_back.vehicles.appendleft(vehicle)

    # What all drivers are told

    def _keep_drivers_informed(self) -> Generator[simpy.Event, Any, None]:
        """Let the hazard come, look for gridlock, and bring the news, before anyone moves."""
        reroute = int(self.rules["reroute"])
        changes = {int(row[moment]) for row in self.closures for moment in ("begin", "end")}
        changes |= set(self.plan.changes.tolist())
        touches = deque(self.exposure.touches[["time", "road"]].tolist())
        wait = 0
        while True:
            yield PriorityTimeout(self.env, 0, wait)
            now = self.now
            if now == self.rules["pause"]:
                self._let_walkers_move()
            while touches and touches[0][0] == now:
                self._touch(self.roads[touches.popleft()[1]])
            if now % GRIDLOCK_CHECK == 0:
                self._look_for_gridlock()
                self._notice_standstills()
                self.navigation.seen = now
                self.has_news |= bool(self.rules["sighted"] <= now)
            if now % reroute == 0:
                self.navigation.measure(now)
            if self.has_news or now % reroute == 0 or now in changes:
                self._tell_all()
            waits = [period - now % period for period in (reroute, GRIDLOCK_CHECK)]
            waits.append(int(self.rules["pause"]) - now)
            if touches:
                waits.append(touches[0][0] - now)
            wait = min(waits + [change - now for change in changes if change > now])

    def _let_walkers_move(self) -> None:
        """Give the walkers their turn, in which they take places and crowd the streets."""
        assert self.walkers
        cars = np.array([road.held for road in self.roads], np.int64)
        places = np.array(self.places, np.int64)
        crowding = self.walkers.take_turn(cars, places, np.array(self.losses, LOSS))
        for road, share in zip(self.roads, crowding.tolist(), strict=True):
            road.crowding = share
        for shelter, left in enumerate(places.tolist()):
            self._take_places(shelter, self.places[shelter] - left)

    def _look_for_gridlock(self) -> None:
        """Mark the roads that wait on a ring of full ones, and let their drivers turn away."""
        was_gridlocked = any(road.gridlocked for road in self.roads)
        for first in self.roads:
            road = first
            passed = set()
            while road not in passed and road.wanted and self._waits_for_room(road, road.wanted):
                passed.add(road)
                road = road.wanted
            first.gridlocked = road in passed
        gridlocked = [road for road in self.roads if road.gridlocked]
        for road in gridlocked:
            vehicle, stood = road.vehicles[0], self.now - road.releases_at()
            gives_up = vehicle.task == TO_STOP and road.can_be_chosen and stood >= ERRAND_PATIENCE
            if gives_up or (vehicle.route and stood >= PATIENCE):
                self._leave_route(vehicle)
                vehicle.task = TO_SAFETY
        self.gridlocks += bool(gridlocked) and not was_gridlocked
        self.has_news |= bool(gridlocked) or was_gridlocked

    def _notice_standstills(self) -> None:
        """Note the roads that stand still, whose drivers will find out about the traffic."""
        for road in (road for road in self.roads if road.vehicles):
            if self.now - max(road.vehicles[0].arrival, road.clear) >= STANDSTILL:
                road.stood_still = self.now
                self.has_news |= road.vehicles[0].knowledge == HABIT

    def _waits_for_room(self, road: Approach, way: Approach) -> bool:
        return road.releases_at() < self.now and way.is_full

    def _tell_all(self) -> None:
        """Put the closures into force, refresh the phones, and have waiting drivers think again."""
        self.has_news = False
        for wider in self.plan.widenings[self.plan.widenings["begin"] <= self.now]:
            self.roads[wider["road"]].widen(wider)
        bans = self.plan.bans
        self.navigation.banned = set(bans["movement"][bans["begin"] <= self.now].tolist())
        for road in self.roads:
            road.share = road.exit_share = 1.0
            road.shut_until = road.held_until = 0
            road.worth_waiting = True
        in_force = [row for row in self.closures if row["begin"] <= self.now < row["end"]]
        for closure in in_force:
            road = self.roads[closure["road"]]
            if closure["share"]:
                road.share = min(road.share, float(closure["share"]))
                if closure["crash"]:
                    road.exit_share = min(road.exit_share, float(closure["share"]))
            else:
                road.shut_until = max(road.shut_until, int(closure["end"]))
                road.held_until = max(road.held_until, int(closure["end"] * closure["crash"]))
                road.worth_waiting &= bool(closure["known"] and closure["end"] < NEVER)
        reversals = self.plan.reversals[self.plan.reversals["begin"] <= self.now]
        reversed_roads = [road for road in reversals["road"].tolist() if road != NONE]
        closing = self.exposure.roads["closes"]
        self.known_cuts = set(np.flatnonzero(closing <= self.navigation.seen).tolist())
        for number in (*reversed_roads, *np.flatnonzero(closing <= self.now)):
            self.roads[number].shut_until = NEVER
            self.roads[number].worth_waiting = False
        shutting = [closure for closure in in_force if not closure["share"]]
        gone = [*reversed_roads, *self.known_cuts]
        self.navigation.refresh(self.now, shutting, gone, self.exposure.near)
        for road in self.roads:
            if road.aside_way and road.aside_way.shut_until:
                road.rejoin()
            self.look_ahead(road)
        for junction in self.junctions:
            if any(road.vehicles or road.aside for road in junction.approaches):
                junction.wake()

    # The start

    def _park_at_homes(self, day: Day) -> list[MovingVehicle]:
        vehicles = [
            MovingVehicle(
                number=number,
                driver=int(row["driver"]),
                source=int(row["source"]),
                people=int(row["people"]),
                arrival=int(row["arrival"]),
                order=int(row["order"]),
                route=self._route_of(int(row["order"])),
                goal=int(row["goal"]),
                size=int(row["size"]),
                pace=int(row["pace"]),
                knowledge=int(row["knowledge"]),
                task=int(row["task"]),
                errand=int(row["errand"]),
                dwell=int(row["dwell"]),
                has_own_bed=bool(row["has_own_bed"]),
            )
            for number, row in enumerate(day.vehicles)
        ]
        for home, number in zip(day.graph.homes, day.first_at_home.tolist(), strict=True):
            while number != NONE:
                self.roads[home].vehicles.append(vehicles[number])
                number = int(day.vehicles["behind"][number])
        return vehicles

    def _route_of(self, order: int) -> deque[int]:
        first = NONE if order == NONE else self.plan.orders[order]["first_leg"]
        if first == NONE:
            return deque()
        return deque(map(int, takewhile(lambda road: road != NONE, self.plan.legs[first:])))
