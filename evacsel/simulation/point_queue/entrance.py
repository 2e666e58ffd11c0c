"""A link as a SimPy resource: a budget that renews each tick, and a queue for it."""

import heapq
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import simpy
from simpy.events import EventPriority

from evacsel.simulation.model import NEVER, SLACK, Model
from evacsel.simulation.priority_timeout import PriorityTimeout


class Request(simpy.Event):
    """A place in a queue. Its value is how many may go: all, some, or none if the road shuts."""

    def grant(self, people: int, rank: int) -> None:
        """Let so many people go, in the turn of `rank` within this tick."""
        self._ok = True
        self._value = people
        self.env.schedule(self, EventPriority(2 + rank))


class Restriction(NamedTuple):
    """A closure of one link: from the tick `begin` to before `end`, `share` of it is left."""

    begin: int
    end: int
    share: float
    known: bool

    def shuts(self, tick: int) -> bool:
        """Tell whether it lets nobody in at this tick."""
        return self.share == 0 and self.begin <= tick < self.end


def allowance(rate: float, tick: int) -> int:
    """Count how many go at a tick, so that fractions of a person carry over to the next."""
    return int((tick + 1) * rate + SLACK) - int(tick * rate + SLACK)


class _Waiting(NamedTuple):
    rank: int
    number: int  # in the order of coming
    people: int
    request: Request


class Entrance:
    """The entrance of a link, which admits people at the link's rate and queues the rest."""

    def __init__(
        self,
        env: simpy.Environment,
        model: Model,
        capacity: float,
        restrictions: Sequence[Restriction] = (),
    ) -> None:
        self.env = env
        self.model = model
        self.capacity = capacity
        self.restrictions = restrictions
        self.rate = model.rate(capacity)
        self.entered = 0
        self._tick = -1
        self._budget = 0
        self._queue: list[_Waiting] = []  # a heap
        self._tickets = count()
        self._alarm = (NEVER, 0)  # the tick and rank at which the queue is next served

    def admit(self, people: int, now: int) -> int:
        """Let in as many as this tick's budget allows. Callers come in order of rank."""
        if now != self._tick:
            self._tick = now
            self._budget = allowance(self._rate_at(now), now)
        admitted = min(people, self._budget)
        self._budget -= admitted
        self.entered += admitted
        return admitted

    def ticket(self, rank: int) -> tuple[int, int]:
        """Issue a place in the queue: by rank, or under `fifo` by the order of coming alone."""
        return 0 if self.model.congestion == "fifo" else rank, next(self._tickets)

    def request(self, people: int, ticket: tuple[int, int], now: int) -> Request:
        """Queue people who were not admitted, to be served from the next tick on."""
        request = Request(self.env)
        heapq.heappush(self._queue, _Waiting(*ticket, people, request))
        self._wake(now, now + 1, ticket[0])
        return request

    def turns_away(self, tick: int) -> bool:
        """Tell whether it is shut, and either without warning or for good."""
        return any(r.shuts(tick) and (not r.known or r.end == NEVER) for r in self.restrictions)

    def _rate_at(self, tick: int) -> float:
        if not self.restrictions:
            return self.rate
        shares = [r.share for r in self.restrictions if r.begin <= tick < r.end]
        return self.model.rate(self.capacity * min(shares, default=1.0))

    def _wake(self, now: int, tick: int, rank: int) -> None:
        if (tick, rank) < self._alarm:
            alarm = (tick, rank)
            self._alarm = alarm
            PriorityTimeout(self.env, rank, tick - now).callbacks.append(
                lambda _: self._serve(alarm)
            )

    def _serve(self, alarm: tuple[int, int]) -> None:
        """Serve the waiting groups of one rank, then leave the ranks between them their turn."""
        if alarm != self._alarm:
            return
        now, rank = alarm
        queue = self._queue
        self._alarm = (NEVER, 0)
        if self.restrictions and self.turns_away(now):
            while queue:
                heapq.heappop(queue).request.grant(0, rank)
        while queue and queue[0].rank == rank and (admitted := self.admit(queue[0].people, now)):
            heapq.heappop(queue).request.grant(admitted, rank)
        if queue:
            self._wake(now, now if self._budget else now + 1, queue[0].rank)
