"""A node as a SimPy process, which lets the vehicles at its stop lines go, one at a time."""

from collections.abc import Generator
from typing import Any, Protocol

import simpy

from evacsel.simulation.priority_timeout import PriorityTimeout
from evacsel.simulation.traffic.junctions import conflict
from evacsel.simulation.traffic.records import NEVER, Records
from evacsel.simulation.traffic.specification.roads import Approach


class Drivers(Protocol):
    """What a junction leaves to the evacuation as a whole."""

    def decide(self, approach: Approach) -> None:
        """Let the front driver take shelter, choose a road, or give up."""

    def move(self, approach: Approach, way: Approach) -> None:
        """Move the front vehicle to the road that it wants."""


class NodeProcess:
    """Within one instant, nodes take their turns in the order of their numbers."""

    def __init__(
        self,
        env: simpy.Environment,
        traffic: Drivers,
        number: int,
        fixed: Records,
        roads: list[Approach],
    ) -> None:
        self.env = env
        self.traffic = traffic
        self.number = number
        self.clearance = int(fixed["clearance"])
        self.mapped = bool(fixed["mapped"])
        self.approaches = roads[fixed["first_approach"] : fixed["end_approach"]]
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
                self.traffic.decide(approach)
                return 0
        # First come, first served, among those whose next road has room.
        moves = [(road, road.wanted) for road in at_line if road.wanted]
        waiting: list[tuple[Approach, Approach]] = []
        for move in sorted(moves, key=lambda move: move[0].at_line_since()):
            if move[1].admits_at() <= now:
                gives_way = any(
                    self._conflict(*move, a, int(w.fixed["tail_side"])) for a, w in waiting
                )
                if self._clear_at(*move) <= now and not gives_way:
                    self.traffic.move(*move)
                    return 0
                waiting.append(move)
        times = [road.releases_at() for road in self.approaches]
        times += [time for a, way in moves for time in (way.admits_at(), self._clear_at(a, way))]
        return min((time for time in times if time > now), default=NEVER) - now

    def _clear_at(self, approach: Approach, way: Approach) -> int:
        """When the movements before this one are far enough ahead."""
        times = [
            other.last_exit + self.clearance
            for other in self.approaches
            if other is not approach and self._conflict(approach, way, other, other.last_exit_side)
        ]
        return max(times, default=0)

    def _conflict(
        self, approach: Approach, way: Approach, other: Approach, other_side: int
    ) -> bool:
        sides = approach.fixed["head_side"], way.fixed["tail_side"], other.fixed["head_side"]
        return bool(self.clearance and conflict(*sides, other_side, self.mapped))
