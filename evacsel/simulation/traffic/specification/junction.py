"""A node as a SimPy process, which lets the vehicles at its stop lines go, one at a time."""

from collections import defaultdict, deque
from collections.abc import Generator, Iterator
from typing import Any, Protocol

import simpy

from evacsel.simulation.priority_timeout import PriorityTimeout
from evacsel.simulation.traffic import headways
from evacsel.simulation.traffic.graph import RoadGraph
from evacsel.simulation.traffic.records import NEVER, NONE, Records
from evacsel.simulation.traffic.specification.roads import NO_TURN, Approach, MovingVehicle, Turn


class Drivers(Protocol):
    """What a junction leaves to the evacuation as a whole."""

    def decide(self, approach: Approach) -> None:
        """Let the front driver take shelter, choose a road, or give up."""

    def look_ahead(self, approach: Approach) -> None:
        """Let a driver who has become first on a road pick the next."""

    def move(self, approach: Approach, queue: deque[MovingVehicle], way: Approach) -> None:
        """Move the first vehicle of one of an approach's queues to the road that it wants."""


class NodeProcess:
    """Within one instant, nodes take their turns in the order of their numbers."""

    def __init__(
        self,
        env: simpy.Environment,
        drivers: Drivers,
        number: int,
        graph: RoadGraph,
        roads: list[Approach],
        drop: float,
    ) -> None:
        self.env = env
        self.drivers = drivers
        self.number = number
        self.graph = graph
        self.drop = drop
        self.fixed = graph.nodes[number]
        self.approaches = roads[self.fixed["first_approach"] : self.fixed["end_approach"]]
        # For each movement, its flow and when its last vehicle passed.
        self._flows: dict[int, tuple[float, int]] = defaultdict(lambda: (0.0, -NEVER))
        self._served: dict[int, int] = defaultdict(lambda: -NEVER)  # when its next headway began
        self.process = env.process(self._run())

    def wake(self) -> None:
        """Make it look at its stop lines again, because something has changed."""
        if self.env.active_process is not self.process:
            self.process.interrupt()

    def _run(self) -> Generator[simpy.Event, Any, None]:
        wait = 0
        while True:
            try:
                yield PriorityTimeout(self.env, 1 + self.number, wait)
                wait = self._take_turn(int(self.env.now))
            except simpy.Interrupt:
                wait = 0

    def _take_turn(self, now: int) -> int:
        """Let one driver decide or go. Return how long it is until another may."""
        at_line = [road for road in self.approaches if road.releases_at() <= now]
        for approach in at_line:
            if approach.wanted is None:
                self.drivers.decide(approach)
                return 0
            if approach.can_pull_aside(now):
                approach.pull_aside(now)
                self.drivers.look_ahead(approach)
                return 0
        moves = []
        for road in self.approaches:
            if road.aside and road.aside_way:
                moves.append((road.releases_aside_at(), road, road.aside, road.aside_way))
            if road.wanted:
                moves.append((road.releases_at(), road, road.vehicles, road.wanted))
        # Of those whose turn has come and whose next road has room, the first to reach the line.
        able = [move[1:] for move in moves if max(move[0], move[3].admits_at()) <= now]
        if able:
            self.drivers.move(*min(able, key=lambda m: max(m[1][0].arrival, m[0].line_free)))
            return 0
        times = [road.releases_at() for road in self.approaches]
        times += [max(time, way.admits_at()) for time, _, _, way in moves]
        return min((time for time in times if time > now), default=NEVER) - now

    # Whose turn it is

    def count(self, approach: Approach, way: Approach, cars: int, served: int, now: int) -> None:
        """Add a vehicle to its movement's flow."""
        if (number := approach.find_movement(way)) != NONE:
            self._flows[number] = self._flow(number, now) + headways.ONE_CAR * cars, now
            self._served[number] = served

    def give_turn(self, approach: Approach, way: Approach, now: int) -> Turn:
        """When the junction will let the front vehicle pass, by the flows that it has now."""
        number = approach.find_movement(way)
        if self.fixed["first_rule"] == NONE or (movement := self._rule(number))["kind"] == NONE:
            return NO_TURN
        vehicle = approach.vehicles[0]
        onward = 0.0
        if now >= self.fixed["signal_from"]:
            flows, merging, calls = self._count_rivals(movement, now)
            headway, wait = headways.share_green(flows, calls)
            onward = headways.share_next_road(merging, calls, way.headway, self.drop)
        elif movement["kind"] == headways.ALL_WAY:
            headway = wait = self._at_all_way_stop(movement, max(now, vehicle.arrival), now)
        else:
            headway = wait = self._at_signs(number, way, now)
        if not (headway or movement["one_lane"]):
            return NO_TURN
        headway *= float(approach.fixed["stretch"]) * vehicle.size
        own = headways.to_time(headway / max(1.0, approach.width - bool(approach.aside)))
        alone = headways.limit_wait(
            headways.to_time(wait),
            max(own, approach.headway),
            approach.storage,
            approach.time + approach.wave,
        )
        # The approach's lanes share the headway, but a movement has no more than its way has.
        lane_headway = headways.to_time(headway)
        same_way = headways.to_time(headway / min(approach.width, way.width))
        if movement["one_lane"]:
            same_way = max(lane_headway, vehicle.size * approach.lanes * approach.headway)
        same_way = max(same_way, headways.to_time(onward * vehicle.size))
        at = max(vehicle.arrival + alone, approach.served + own, self._served[number] + same_way)
        return Turn(at, alone, lane_headway)

    def _at_signs(self, number: int, way: Approach, now: int) -> float:
        movement = self._rule(number)
        priority = crossing = let_in = 0.0
        for foe, other, road in self._list(movement["first_foe"], movement["first_rival"]):
            priority += self._flow(other, now) * foe["priority"]
            crossing += self._flow(other, now) * foe["crossing"]
            # A queue on the main road would fill the gaps of those that it lets in.
            merges = foe["merges"] and road.wanted is way and self._flows[other][0]
            if merges and now - road.vehicles[0].arrival > headways.QUEUED:
                let_in = max(let_in, foe["priority"])
        priority += let_in * self._flow(number, now)
        return headways.give_way(int(movement["kind"]), bool(movement["stops"]), priority, crossing)

    def _at_all_way_stop(self, movement: Records, when: int, now: int) -> float:
        opposite = [
            int(foe["phase"])
            for foe, _, road in self._list(movement["first_foe"], movement["first_rival"])
            if road.vehicles and headways.is_at_the_line(road.vehicles[0].arrival, when, now)
        ]
        return headways.stop_all_ways(sum(opposite), len(opposite) - sum(opposite))

    def _count_rivals(self, movement: Records, now: int) -> tuple[float, float, float]:
        """At a signal: the other phases' flows in a lane, the flow that merges, and their calls."""
        merging = 0.0
        phases: dict[int, dict[Approach, float]] = defaultdict(lambda: defaultdict(float))
        for rival, other, road in self._list(movement["first_rival"], movement["end_rival"]):
            lanes = 1.0 if self._rule(other)["one_lane"] else road.width
            in_a_lane = self._flow(other, now) * float(road.fixed["stretch"]) / lanes
            phases[int(rival["phase"])][road] += in_a_lane
            merging += self._flow(other, now) * int(rival["merges"])
        flows = calls = 0.0
        for roads in phases.values():  # a phase lasts as long as its busiest road needs
            flows += max(roads.values())
            calls += headways.count_calls(max(roads.values()))
        return flows, merging, calls

    def _list(self, first: int, end: int) -> Iterator[tuple[Records, int, Approach]]:
        """Conflicts, each with the other movement and its approach."""
        for row in self.graph.conflicts[first:end]:
            yield (
                row,
                int(self.fixed["first_movement"] + row["movement"]),
                self.approaches[row["approach"]],
            )

    def _rule(self, movement: int) -> Records:
        offset = movement - self.fixed["first_movement"]
        return self.graph.movement_rules[self.fixed["first_rule"] + offset]

    def _flow(self, movement: int, now: int) -> float:
        return headways.fade(*self._flows[movement], now)
