"""An officer, who directs the traffic at one junction."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from evacsel.core.words import capitalised, counted, listed
from evacsel.network.plans.plan import (
    Diagnosis,
    Duty,
    Effect,
    Flaw,
    Floats,
    Mark,
    Measure,
    Plan,
    Proposal,
    Sentence,
    Slot,
    Step,
    propose_places,
)
from evacsel.network.plans.terrain import Terrain, Translation
from evacsel.network.roads import CONNECTOR, Network

_BAR_PROMISE = 0.2


@dataclass(frozen=True)
class Officer(Measure):
    """An officer at a junction, who shares out its time as a signal that follows the queues."""

    node: int
    in_place: float = 0.0  # the minute from which the post is held
    barred: tuple[tuple[int, int], ...] = ()  # turns, by the nodes before and after the junction

    kind = "officer"
    noun = "officer"
    limit = "officers"

    @property
    def slot(self) -> Slot:
        return self.kind, self.node

    def apply(self, plan: Plan, effect: Effect) -> None:
        effect.officers[self.node] = self.in_place
        effect.barred |= dict.fromkeys(self._list_barred_links(plan.terrain.network), self.in_place)

    def _list_barred_links(self, network: Network) -> list[tuple[int, int]]:
        return [
            pair
            for before, after in self.barred
            for pair in product(
                network.between(before, self.node), network.between(self.node, after)
            )
        ]

    def delayed(self, minutes: float) -> "Officer":
        return replace(self, in_place=minutes)

    def moved(self, translation: Translation) -> "Officer":
        barred = tuple((translation.node(a), translation.node(b)) for a, b in self.barred)
        return Officer(translation.node(self.node), self.in_place, barred)

    def check(self, plan: Plan) -> Iterator[Flaw]:
        barred = set(self._list_barred_links(plan.terrain.network))
        for route in plan.routes if barred else ():
            if not barred.isdisjoint(pairwise(route.links)):
                home, post = (plan.terrain.quote([node]) for node in (route.source, self.node))
                text = f"the route of {home} makes a turn that the officer at {post} bars."
                yield Flaw("error", f"{text} Change the route, or bar another turn.", self)
                return

    def describe(self, plan: Plan, flows: Floats | None) -> Sentence:
        names = plan.terrain.names
        action = "wave the streams through in turn, the longest queue for longest"
        action += f"; bar {self._name_barred(plan) if self.barred else 'no turn'}"
        if flows is not None and (coming := flows * (names.network.heads == self.node)).any():
            action += f"; the main stream is {names.name_stream(int(coming.argmax()))}"
        if self.in_place:
            action = f"from minute {self.in_place:g}, {action}"
        return Sentence(f"Officer at {names.name_junction(self.node)}", action)

    def _name_barred(self, plan: Plan) -> str:
        name = plan.terrain.names.name_leg
        turns = [f"from {name(self.node, a)} into {name(self.node, b)}" for a, b in self.barred]
        return f"the {'turn' if len(turns) == 1 else 'turns'} {listed(turns)}"

    @classmethod
    def summarise(cls, plan: Plan) -> str:
        return counted(cls.count(plan), cls.noun)

    def brief(self, plan: Plan, vehicles: Floats) -> Duty:
        names = plan.terrain.names
        links = names.network.links
        title = f"Post {plan.list_kind(Officer).index(self) + 1}: {names.name_junction(self.node)}"
        when = f"{self.in_place:g} minutes after" if self.in_place else "when"
        facts = [f"Be in place {when} the order is given."]
        if self.barred:
            facts.append(f"Bar {self._name_barred(plan)}.")
        if (position := names.locate(self.node)) and position not in title:
            facts.append(f"The junction is at {position}.")
        if barred := [links[k].head for k in plan.reversed if links[k].tail == self.node]:
            roads = listed([names.name_leg(self.node, neighbour) for neighbour in barred])
            facts.append(f"Let nobody turn onto {roads}: it is contraflow, coming towards you.")
        elif not self.barred:
            facts[0] += " No turn is banned."
        legs = [
            (capitalised(names.name_leg(self.node, neighbour)), coming, going)
            for neighbour, (coming, going) in self._count_legs(names.network, vehicles)
        ]
        if abs(gained := sum(going - coming for _, coming, going in legs)) > 1e-6:
            starting = "Setting out from homes or stops at this junction", gained, 0.0
            ending = "Stopping here, or not getting this far", 0.0, -gained
            legs.append(starting if gained > 0 else ending)
        return Duty(title, tuple(facts), "this post", (self.node,), tuple(legs))

    def _count_legs(self, network: Network, vehicles: Floats) -> list[tuple[int, list[float]]]:
        """The vehicles from and to each neighbour, the largest stream first."""
        legs: dict[int, list[float]] = {}
        touches = (network.tails == self.node) ^ (network.heads == self.node)
        for index in np.flatnonzero(touches).tolist():
            link = network.links[index]
            if link.road_class != CONNECTOR:
                is_leaving = link.tail == self.node
                counts = legs.setdefault(link.head if is_leaving else link.tail, [0, 0])
                counts[is_leaving] += float(vehicles[index])
        return sorted(legs.items(), key=lambda leg: -leg[1][0])

    def mark(self, network: Network) -> Mark:
        return Mark(node=self.node)

    @classmethod
    def propose(cls, plan: Plan, diagnosis: Diagnosis, limit: int) -> Iterator[Proposal]:
        """Officers go where signs cost vehicles most time. Once there, one may bar a turn."""
        placed = plan.list_kind(cls)
        nodes = [officer.node for officer in placed]
        yield from propose_places(
            plan.terrain.remember(_list_all), diagnosis.hindered, nodes, limit
        )
        for officer in (officer for officer in placed if not officer.barred):
            for turn in officer._list_side_turns(plan.terrain.network, diagnosis.busy):
                yield Step(replace(officer, barred=(turn,))), _BAR_PROMISE

    def _list_side_turns(self, network: Network, busy: Floats) -> list[tuple[int, int]]:
        """Where streams cross, the turns into a road that is used, but is not the main way on."""
        used = np.flatnonzero(busy).tolist()
        real = [k for k in used if network.links[k].road_class != CONNECTOR]
        befores = [network.links[k].tail for k in real if network.links[k].head == self.node]
        leaving = sorted(
            (k for k in real if network.links[k].tail == self.node), key=busy.__getitem__
        )
        afters = [network.links[k].head for k in leaving[:-1]] if len(befores) > 1 else []
        return [(before, after) for before, after in product(befores, afters) if before != after]

    def list_lesser(self, terrain: Terrain) -> list["Officer"]:
        return [replace(self, barred=())] if self.barred else []


def _list_all(terrain: Terrain) -> list[Officer]:
    return [Officer(node) for node in range(len(terrain.network.nodes))]
