"""What a fresh day leaves beyond its times: its curve, zones, groups and losses, as JSON data."""

from dataclasses import astuple
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.on_foot import find_footways
from evacsel.analysis.one_day import HomeZones, count_arrivals, find_overrun, locate_losses
from evacsel.network.roads import Network
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.outcome import GroupOutcome, Outcome

Floats = NDArray[np.float64]

_zones: WeakKeyDictionary[PlanSimulator, HomeZones] = WeakKeyDictionary()


class PlaceLoss(NamedTuple):
    """The people of one home who are lost in one place."""

    source: int
    link: int  # among the links and then the footways, or −1 at the node
    node: int
    is_overrun: bool  # whether the node is a shelter that they had come to
    caught: float
    stranded: float
    first: float | None  # the minute at which the first is caught
    last: float | None


class DayDetails(NamedTuple):
    """One stratum of one day."""

    weight: float
    curve: Floats  # the share of those who leave who are safe by each tick
    gridlock: bool
    zone_clearances: list[float]  # as `HomeZones` gives them
    zones_losing: list[bool]
    groups: list[GroupOutcome]
    losses: list[PlaceLoss]  # if there is a hazard


def dump_details(simulator: PlanSimulator, outcome: Outcome) -> list[Any]:
    """Make the data that `load_details` takes."""
    if simulator not in _zones:
        _zones[simulator] = HomeZones(simulator.network)
    zones = _zones[simulator]
    safe, leavers = count_arrivals(outcome)
    return [
        np.diff(safe, prepend=0).tolist(),  # small numbers, which are short to store
        int(leavers),
        bool(outcome.gridlocks),
        zones.find_clearances(outcome).tolist(),
        zones.find_losing(outcome).tolist(),
        list(map(astuple, outcome.groups)) if len(outcome.groups) > 1 else [],
        list_place_losses(simulator.network, outcome) if simulator.model.hazard else [],
    ]


def load_details(data: list[Any], weight: float) -> DayDetails:
    """Read what `dump_details` made."""
    arrivals, leavers, gridlock, clearances, losing, groups, losses = data
    curve = np.cumsum(arrivals) / leavers if leavers else np.ones(1)
    groups, losses = [GroupOutcome(*row) for row in groups], list(map(PlaceLoss._make, losses))
    return DayDetails(weight, curve, gridlock, clearances, losing, groups, losses)


def list_place_losses(network: Network, outcome: Outcome) -> list[PlaceLoss]:
    """List the losses of each home in each place."""
    trips = outcome.trips
    assert trips is not None
    lost = np.flatnonzero(trips.caught + trips.stranded)
    if not len(lost):
        return []
    links, nodes = locate_losses(trips)
    footways = find_footways(network, trips)
    links = np.where(footways < 0, links, len(network.links) + footways)
    where = np.column_stack([trips.source, links, nodes, find_overrun(trips)])
    places, group = np.unique(where[lost], axis=0, return_inverse=True)
    caught = np.bincount(group, trips.caught[lost])
    stranded = np.bincount(group, trips.stranded[lost])
    minutes = np.where(trips.caught[lost], trips.lost_at[lost], np.nan)
    first, last = np.full((2, len(places)), np.nan)
    np.fmin.at(first, group, minutes)
    np.fmax.at(last, group, minutes)
    figures = np.column_stack([caught, stranded, first, last]).tolist()
    return [
        PlaceLoss._make([*place, *own[:2], *(own[2:] if own[0] else (None, None))])
        for place, own in zip(places.tolist(), figures, strict=True)
    ]
