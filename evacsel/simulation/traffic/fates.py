"""What becomes of everyone on a day: the engine's logs, and all who are in none of its vehicles.

An engine stops when nobody moves any more. The hazard goes on, and reaches those who stayed, those
who are stranded and those in a shelter. Only a refuge withstands it.
"""

from typing import Any, NamedTuple

import numpy as np

from evacsel.core.jit import inner, lean_kernel
from evacsel.simulation.model import SLACK
from evacsel.simulation.traffic.day import Day, Exposure
from evacsel.simulation.traffic.graph import Integers, RoadGraph
from evacsel.simulation.traffic.records import (
    CAUGHT,
    FATES,
    IN_REFUGE,
    MINUTE,
    NEVER,
    NONE,
    PARTY,
    SHELTERED,
    STAYED,
    STRANDED,
    WITHOUT_SHELTER,
    Records,
    Tally,
)


class Fates(NamedTuple):
    """Everyone's fate, or one group's."""

    parties: Records  # everyone; the `arrivals` come first
    arrivals: Records  # those who had to travel to be safe, in the order of time
    people: list[int]  # with each fate
    at_shelters: int  # those who live at one, and are safe there
    lost_leavers: int  # those who meant to leave, and are stranded or caught
    tally: Tally

    @property
    def evacuated(self) -> int:
        """The people who are safe."""
        return sum(self.people[:STRANDED])

    @property
    def figures(self) -> dict[str, Any]:
        """The counts of people, by their names in an outcome."""
        people = self.people
        return {
            "stranded": people[STRANDED],
            "caught": people[CAUGHT],
            "stayed": people[STAYED],
            "in_refuge": people[IN_REFUGE],
            "without_shelter": people[WITHOUT_SHELTER],
            "caught_staying": sum(self.count_lost()) - self.lost_leavers,
        }

    def count_lost(self) -> tuple[int, int]:
        """Count the people who are stranded, and those who are caught."""
        return self.people[STRANDED], self.people[CAUGHT]

    def of_group(self, group: int) -> "Fates":
        """One group's part."""
        return _sum_up(self.parties.compress(self.parties["group"] == group), self.tally)

    def find_times(self) -> tuple[float, float | None, float]:
        """The minutes of the first arrival, of 90% being safe if they ever are, and of the last."""
        times = self.arrivals["time"]
        safe = self.arrivals["people"].cumsum()
        if not len(safe):
            return 0.0, 0.0 if self.at_shelters >= 9 * self.lost_leavers else None, 0.0
        needed = 0.9 * (self.at_shelters + safe[-1] + self.lost_leavers) - self.at_shelters - SLACK
        ninety = int(safe.searchsorted(needed))
        p90 = None
        if needed <= 0:
            p90 = 0.0
        elif ninety < len(safe):
            p90 = int(times[ninety]) / MINUTE
        return int(times[0]) / MINUTE, p90, int(times[-1]) / MINUTE

    def find_mean_time(self) -> float | None:
        """A person's mean minutes to safety, among those who get there."""
        people = self.arrivals["people"]
        safe = self.at_shelters + int(people.sum())
        return float(self.arrivals["time"] / MINUTE @ people) / safe if safe else None


def settle(day: Day, tally: Tally, at_shelters: Integers) -> Fates:
    """Everyone's fate. `at_shelters` are the people who live at one, by [group, shelter]."""
    graph = day.graph
    staying = day.turnout.staying
    logged = len(tally.arrivals) + len(tally.losses)
    parties = np.empty(logged + len(tally.others) + staying.size + at_shelters.size, PARTY)
    tables = tally.arrivals, tally.losses, tally.others, day.vehicles, staying, at_shelters
    parties = parties[: _list_parties(parties, graph, day.rules, day.exposure, *tables)]
    if day.rules[0]["has_refuges"]:
        parties = _admit_neighbours(parties, graph)
    return _sum_up(parties, tally)


def _sum_up(parties: Records, tally: Tally) -> Fates:
    people = np.zeros(FATES, np.int64)
    travellers, at_shelters, lost_leavers, in_order = _count(parties, people)
    if not in_order:
        travelled = (parties["fate"] < STRANDED) & (parties["time"] != NONE)
        travelled &= parties["people"] > 0  # with a load under 1, a car may have nobody to itself
        parties = parties.take(np.where(travelled, parties["time"], NEVER).argsort(kind="stable"))
    return Fates(parties, parties[:travellers], people.tolist(), at_shelters, lost_leavers, tally)


@lean_kernel
def _count(parties: Records, people: Integers) -> tuple[int, int, int, bool]:
    travellers = at_shelters = lost_leavers = latest = 0
    in_order = True
    for index in range(len(parties)):
        party = parties[index]
        people[party.fate] += party.people
        if party.fate >= STRANDED:
            lost_leavers += party.people * (party.departure < NEVER)
        elif party.time == NONE:
            at_shelters += party.people * (party.source == NONE)
        elif party.people:
            in_order &= index == travellers and party.time >= latest
            latest = party.time
            travellers += 1
    return travellers, at_shelters, lost_leavers, in_order


def _admit_neighbours(parties: Records, graph: RoadGraph) -> Records:
    """Let those whom the hazard finds at a refuge's own node take the places that are left."""
    refuges = graph.nodes[graph.nodes["refuge"] != 0]
    is_near = (parties["link"] == NONE) & np.isin(parties["node"], refuges["original"])
    near = np.flatnonzero(is_near & (parties["fate"] == CAUGHT))
    if not len(near):
        return parties
    inside = parties[(parties["fate"] == IN_REFUGE) & (parties["source"] != NONE)]
    places = {
        node: graph.places[shelter] - inside["people"][inside["node"] == node].sum()
        for node, shelter in refuges[["original", "shelter"]].tolist()
    }
    admitted = parties[near]
    admitted["fate"] = IN_REFUGE
    admitted["time"] = NONE
    for party in admitted:
        party["people"] = min(party["people"], places[party["node"]])
        places[party["node"]] -= party["people"]
    parties["people"][near] -= admitted["people"]
    emptied = near[parties["people"][near] == 0]
    return np.concatenate(
        [np.delete(parties, emptied), admitted[admitted["people"] > 0]], dtype=PARTY
    )


@lean_kernel
def _list_parties(
    parties: Records,
    graph: RoadGraph,
    rules: Records,
    exposure: Exposure,
    arrivals: Records,
    losses: Records,
    others: Records,
    vehicles: Records,
    staying: Integers,
    at_shelters: Integers,
) -> int:
    """Fill in the parties, and return how many there are. A fleet's people are among `others`."""
    count = 0
    for index in range(len(arrivals)):
        arrival = arrivals[index]
        if arrival.vehicle < rules[0].first_of_fleets:
            _describe_arrival(parties[count], graph, arrival, vehicles[arrival.vehicle])
            count += 1
    for index in range(len(losses)):
        loss = losses[index]
        if loss.people and loss.vehicle < rules[0].first_of_fleets:
            _describe_loss(parties[count], graph, loss, vehicles[loss.vehicle])
            count += 1
    for index in range(len(others)):
        parties[count] = others[index]
        party = parties[count]
        if party.fate < STRANDED and _home_of(graph, party.source).outside:
            party.time = NONE
        count += party.people > 0
    for group in range(len(staying)):
        for source in range(staying.shape[1]):
            people = staying[group, source]
            if people:
                _describe_stayers(parties[count], _home_of(graph, source), source, group, people)
                count += 1
        for shelter in range(at_shelters.shape[1]):
            people = at_shelters[group, shelter]
            if people:
                node = graph.nodes[graph.node_of[graph.shelters[shelter]]]
                _describe_stayers(parties[count], node, NONE, group, people)
                in_area = rules[0].has_area and not node.outside
                parties[count].fate = STAYED if in_area and not node.refuge else SHELTERED
                count += 1
    for index in range(count * rules[0].has_hazard):
        _let_hazard_go_on(parties[index], graph, exposure)
    return count


@inner
def _home_of(graph: RoadGraph, source: int) -> Records:
    return graph.nodes[graph.approaches[graph.homes[source]].head]


@inner
def _describe_occupants(party: Records, row: Records, vehicle: Records) -> None:
    party.time = row.time
    party.people = row.people
    party.vehicle = row.vehicle
    party.stretch = NONE
    party.source = vehicle.source
    party.group = vehicle.group
    party.departure = 0  # a vehicle's own is kept with the vehicle


@inner
def _describe_arrival(party: Records, graph: RoadGraph, arrival: Records, vehicle: Records) -> None:
    _describe_occupants(party, arrival, vehicle)
    road = graph.approaches[arrival.road]
    node = graph.nodes[road.head]
    party.fate = arrival.fate
    party.node = node.original if arrival.shelter == NONE else graph.shelters[arrival.shelter]
    party.link = graph.links[road.end_link - 1] if road.end_link > road.first_link else NONE
    if node.outside and arrival.road == graph.homes[vehicle.source]:
        party.time = NONE


@inner
def _describe_loss(party: Records, graph: RoadGraph, loss: Records, vehicle: Records) -> None:
    _describe_occupants(party, loss, vehicle)
    party.fate = CAUGHT if loss.caught else STRANDED
    party.node = party.link = NONE
    if loss.piece == NONE:
        party.node = graph.nodes[graph.approaches[loss.road].head].original
    else:
        party.link = graph.links[loss.piece]


@inner
def _describe_stayers(party: Records, home: Records, source: int, group: int, people: int) -> None:
    party.departure = NEVER
    party.time = party.vehicle = party.link = party.stretch = NONE
    party.source = source
    party.group = group
    party.people = people
    party.fate = STAYED
    party.node = home.original


@inner
def _let_hazard_go_on(party: Records, graph: RoadGraph, exposure: Exposure) -> None:
    """Catch a party that waits at a node which the hazard reaches, however much later."""
    if party.fate in (SHELTERED, STRANDED, STAYED) and 0 <= party.node < len(graph.node_of):
        at = graph.node_of[party.node]
        if at != NONE and exposure.nodes[at].time < NEVER:
            if party.fate == SHELTERED and graph.nodes[at].refuge:
                party.fate = IN_REFUGE
            elif party.fate != SHELTERED or not graph.nodes[at].is_exit:
                party.fate = CAUGHT
                party.time = max(party.time, exposure.nodes[at].time)
