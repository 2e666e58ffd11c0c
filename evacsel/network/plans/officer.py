"""An officer, who directs the traffic at one junction."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evacsel.core.words import capitalised, counted, listed
from evacsel.network.plans.plan import (
    Diagnosis,
    Duty,
    Effect,
    Floats,
    Mark,
    Measure,
    Plan,
    Proposal,
    Sentence,
    Slot,
    propose_places,
)
from evacsel.network.plans.terrain import Terrain, Translation
from evacsel.network.roads import CONNECTOR, Network


@dataclass(frozen=True)
class Officer(Measure):
    """An officer at a junction."""

    node: int

    kind = "officer"
    noun = "officer"
    limit = "officers"

    @property
    def slot(self) -> Slot:
        return self.kind, self.node

    def apply(self, plan: Plan, effect: Effect) -> None:
        effect.officers.append(self.node)

    def moved(self, translation: Translation) -> "Officer":
        return Officer(translation.node(self.node))

    def describe(self, plan: Plan, flows: Floats | None) -> Sentence:
        names = plan.terrain.names
        action = "wave traffic through in turn"
        if flows is not None and (coming := flows * (names.network.heads == self.node)).any():
            action += f"; the main stream is {names.name_stream(int(coming.argmax()))}"
        return Sentence(f"Officer at {names.name_junction(self.node)}", action)

    @classmethod
    def summarise(cls, plan: Plan) -> str:
        return counted(cls.count(plan), cls.noun)

    def brief(self, plan: Plan, vehicles: Floats) -> Duty:
        names = plan.terrain.names
        links = names.network.links
        title = f"Post {plan.list_kind(Officer).index(self) + 1}: {names.name_junction(self.node)}"
        facts = ["Be in place when the order is given."]
        if (position := names.locate(self.node)) and position not in title:
            facts.append(f"The junction is at {position}.")
        if barred := [links[k].head for k in plan.reversed if links[k].tail == self.node]:
            roads = listed([names.name_leg(self.node, neighbour) for neighbour in barred])
            facts.append(f"Let nobody turn onto {roads}: it is contraflow, coming towards you.")
        else:
            facts[0] += " No turn is banned."
        legs = tuple(
            (capitalised(names.name_leg(self.node, neighbour)), coming, going)
            for neighbour, (coming, going) in self._count_legs(names.network, vehicles)
        )
        return Duty(title, tuple(facts), "this post", (self.node,), legs)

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
        """Officers go where vehicles lose most time in taking turns."""
        placed = [officer.node for officer in plan.list_kind(cls)]
        return propose_places(plan.terrain.remember(_list_all), diagnosis.hindered, placed, limit)


def _list_all(terrain: Terrain) -> list[Officer]:
    return [Officer(node) for node in range(len(terrain.network.nodes))]
