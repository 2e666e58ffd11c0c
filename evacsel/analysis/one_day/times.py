"""When some of the people of one evacuation are safe: a zone, or those who were told to leave."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.network.roads import Network
from evacsel.simulation.model import SLACK
from evacsel.simulation.outcome import Outcome


class GroupTimes(NamedTuple):
    """A group's minutes to safety, and its people who never get there.

    NaN means never, or not known: the paper's model keeps only each route's last arrival, and
    does not say whose people are stranded.
    """

    mean: float  # NaN if any are caught or stranded
    p90: float
    clearance: float
    caught: float
    stranded: float


@dataclass(frozen=True)
class ZoneTimes:
    """The minutes until one zone's people are safe. None means never, or not known."""

    id: str  # blank for the people who are in no zone
    people: int
    p90: float | None  # the paper's model does not know it
    clearance: float | None
    caught: int = 0
    stranded: int | None = None  # the paper's model does not know it


def compute_group_times(
    network: Network, outcome: Outcome, shares: NDArray[np.float64]
) -> GroupTimes:
    """Compute the times of the group that has these `shares` of each node's people."""
    trips = outcome.trips
    if trips is None:
        return _from_routes(network, outcome, shares)
    weights = shares[trips.source]
    caught = float(weights @ trips.caught)
    stranded = float(weights @ trips.stranded)
    residents = sum(shares[node] * network.nodes[node].people for node in network.shelters)
    people = np.append(residents, weights * (trips.people - trips.caught - trips.stranded))
    minutes = np.append(0.0, trips.arrival)[people > 0]
    people = people[people > 0]
    in_order = np.argsort(minutes)
    safe = people[in_order].cumsum()
    ninety = np.searchsorted(safe, 0.9 * (people.sum() + caught + stranded) - SLACK)
    p90 = float(minutes[in_order[ninety]]) if ninety < len(safe) else math.nan
    if caught or stranded or not len(safe):
        return GroupTimes(math.nan, p90, math.nan, caught, stranded)
    return GroupTimes(float(minutes @ people / safe[-1]), p90, float(minutes.max()), 0.0, 0.0)


def _from_routes(network: Network, outcome: Outcome, shares: NDArray[np.float64]) -> GroupTimes:
    homes = [
        index for index in (*network.sources, *network.shelters) if network.nodes[index].people
    ]
    is_everyone = bool((shares[homes] == 1).all())
    p90 = outcome.p90 if is_everyone and outcome.p90 is not None else math.nan
    if outcome.stranded:
        return GroupTimes(
            math.nan, p90, math.nan, 0.0, outcome.stranded if is_everyone else math.nan
        )
    finishes = [
        finish
        for load, finish in zip(outcome.loads, outcome.finishes, strict=True)
        if shares[load.source]
    ]
    mean = outcome.mean if is_everyone and outcome.mean is not None else math.nan
    return GroupTimes(mean, p90, max(finishes, default=0) * outcome.step, 0.0, 0.0)


class Zones:
    """The zones in which people live, in file order. There are none if no home has a zone."""

    def __init__(self, network: Network) -> None:
        self._network = network
        ids = list(dict.fromkeys(node.zone for node in network.nodes if node.people))
        self.ids = ids if any(ids) else []
        positions = {zone: position for position, zone in enumerate(self.ids)}
        self._of_node = np.array([positions.get(n.zone, len(self.ids)) for n in network.nodes])

    def find_clearances(self, outcome: Outcome) -> NDArray[np.float64]:
        """Find the minute by which each zone is safe, or NaN if that is never or not known."""
        ends = np.zeros(len(self.ids) + 1)
        if (trips := outcome.trips) is None:
            for load, finish in zip(outcome.loads, outcome.finishes, strict=True):
                zone = self._of_node[load.source]
                ends[zone] = max(ends[zone], finish * outcome.step if load.people else 0)
            return ends[:-1] + (math.nan if outcome.stranded else 0)
        zones = self._of_node[trips.source]
        np.fmax.at(ends, zones, trips.arrival)
        ends[zones[trips.caught + trips.stranded > 0]] = math.nan
        return ends[:-1]

    def find_last(self, outcome: Outcome) -> str:
        """Find the zone that gets out last. It is blank unless there are several, and all do."""
        ends = self.find_clearances(outcome)
        is_known = len(self.ids) > 1 and all(self.ids) and not np.isnan(ends).any()
        return self.ids[int(ends.argmax())] if is_known else ""

    def compute_times(self, outcome: Outcome) -> tuple[ZoneTimes, ...]:
        """Compute each zone's people, times and losses."""
        network = self._network
        people = np.array([node.people if node.shelter else 0 for node in network.nodes])
        if (trips := outcome.trips) is not None:
            np.add.at(people, trips.source, trips.people)
        else:
            for load in outcome.loads:
                people[load.source] += load.people
        zones = []
        for position, end in enumerate(self.find_clearances(outcome).tolist()):
            inside = self._of_node == position
            zone = ZoneTimes(self.ids[position], int(people[inside].sum()), None, _or_none(end))
            if trips is not None:
                own = compute_group_times(network, outcome, inside.astype(np.float64))
                p90 = _or_none(own.p90) if zone.people else 0.0
                zone = replace(zone, p90=p90, caught=int(own.caught), stranded=int(own.stranded))
            zones.append(zone)
        return tuple(zones)


def _or_none(minute: float) -> float | None:
    return None if math.isnan(minute) else minute
