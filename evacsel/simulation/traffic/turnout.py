"""Who leaves on a day, and when: by group, by source, and by the word that moves them.

Shares are apportioned, and not drawn. Each zone has its share to within a person.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.core import streams
from evacsel.core.jit import inner, lean_kernel
from evacsel.network.roads import Network
from evacsel.simulation.model import SLACK, Model
from evacsel.simulation.ranges import PEOPLE
from evacsel.simulation.traffic.graph import Floats, Integers
from evacsel.simulation.traffic.orders import PlanTables
from evacsel.simulation.traffic.records import GROUP, MINUTE, NEVER, Records

# A source's people set out in waves: with no word, on a warning, and on the order.
WAVES = 3
SHADOW, WARNED, ORDERED = range(WAVES)

READINESS = -2  # the position in the day's stream of the sources' shifts


class Leavers(NamedTuple):
    """The people of one group who leave: an array of each fact, with a row for each person."""

    source: Integers  # position in `Network.sources`
    departure: Integers  # on the clock
    has_word: NDArray[np.bool_]  # whether they have been warned or told by then
    needs_bed: NDArray[np.bool_]


class Turnout(NamedTuple):
    """One day's people under one plan."""

    groups: Records
    curves: Floats  # rows of a minute and a share
    members: Integers  # [group, source]
    leaving: Integers  # [group, wave, source]
    staying: Integers  # [group, source]
    begins: Integers  # [wave, source]: when its departure curve starts
    ranks: Integers  # of each source, by which their departures are shifted against each other
    need_shelter: float  # the share of those who leave

    def list_leavers(self, group: int) -> Leavers:
        """A group's people one by one, by source. It is for those who do not drive."""
        source = np.repeat(np.arange(len(self.ranks)), self.leaving[group].sum(axis=0))
        departure = np.zeros_like(source)
        _time_leavers(self, group, departure)
        has_word = departure >= self.begins[WARNED:].min(axis=0)[source]
        beds = np.floor(self.need_shelter * np.arange(len(source) + 1) + 0.5 + SLACK)
        return Leavers(source, departure, has_word, np.diff(beds) > 0)


class _Homes(NamedTuple):
    """Some nodes, and the people whom the groups count at them."""

    by_zone: Integers  # their positions, with those of a zone together
    zone_ends: Integers  # where each zone ends among those
    usual: Integers  # the people at each
    counted: Integers  # [group, node]: of those
    unscaled: Integers  # of the usual people, those whom a day's `people.scale` leaves alone


class Population:
    """The people of a network, and how they answer a warning or an order."""

    def __init__(self, network: Network, model: Model) -> None:
        self._homes = _list_homes(network, model, network.sources)
        self.adopt(model)
        shelters = _list_homes(network, model, network.shelters)
        self.at_shelters = self._divide(shelters, shelters.usual)  # [group, shelter]
        most = [network.most_people[s] if network.most_people else 0 for s in network.sources]
        self.most_members = self._divide(self._homes, np.array(most, np.int64))

    def adopt(self, model: Model) -> None:
        """Take another day's curves, loads and shares. The groups must be the same."""
        groups = model.all_groups
        curves = [model.curve_of(group) for group in groups]
        ends = np.cumsum([0, *map(len, curves)])
        self._groups = table = np.zeros(len(groups), GROUP)
        for name in ("share", "refuse", "size"):
            table[name] = [getattr(group, name) for group in groups]
        table["drives"] = [group.mode == "car" for group in groups]
        table["people_per_vehicle"] = [model.occupancy_of(group) for group in groups]
        table["follow"] = [model.compliance_of(group) for group in groups]
        table["pace"] = [round(60 * MINUTE / (1000 * group.speed)) for group in groups]
        table["first_point"] = ends[:-1]
        table["end_point"] = ends[1:]
        self._curves = np.array([p for curve in curves for p in curve], np.float64).reshape(-1, 2)
        response = model.response
        self._response = np.array([response.shadow, response.warning, response.order], np.float64)
        self._need_shelter = float(model.area.need_shelter) if model.area else 1.0

    def turn_out(self, people: Integers, plan: PlanTables, key: int) -> Turnout:
        """Who leaves, of so many people at each source. `key` is the day's random stream."""
        members = self._divide(self._homes, people)
        turnout = Turnout(
            self._groups,
            self._curves,
            members,
            np.empty((len(members), WAVES, len(people)), np.int64),
            np.empty_like(members),
            plan.begins,
            np.empty_like(people),
            self._need_shelter,
        )
        _respond(turnout, self._homes, self._response, np.empty(len(people)), key)
        return turnout

    def _divide(self, homes: _Homes, people: Integers) -> Integers:
        members = np.empty_like(homes.counted)
        _divide_among_groups(members, homes, self._groups, people, np.empty(len(people)))
        return members


def _list_homes(network: Network, model: Model, nodes: tuple[int, ...]) -> _Homes:
    zones = np.unique([network.nodes[node].zone for node in nodes], return_inverse=True)[1]
    counted = np.zeros((len(model.all_groups), len(network.nodes)), np.int64)
    for row, group in zip(counted, model.all_groups, strict=True):
        for node, people in group.people:
            row[node] += people
    scale = model.find_range(PEOPLE)
    unscaled = dict(scale.unscaled) if scale else {}
    return _Homes(
        by_zone=np.argsort(zones, kind="stable").astype(np.int64),
        zone_ends=np.bincount(zones).cumsum().astype(np.int64),
        usual=np.array([network.nodes[node].people for node in nodes], np.int64),
        counted=np.ascontiguousarray(counted[:, list(nodes)]),
        unscaled=np.array([unscaled.get(node, 0) for node in nodes], np.int64),
    )


@lean_kernel
def _divide_among_groups(
    members: Integers, homes: _Homes, groups: Records, people: Integers, shares: Floats
) -> None:
    """Fill in `members`. A group's count at a node rises and falls with the node's people."""
    residents = members[0]
    for home in range(len(people)):
        growth = _find_growth(homes, home, people[home])
        counted = given = 0
        for row in range(1, len(groups)):
            counted += homes.counted[row, home]
            members[row, home] = min(int(counted * growth + 0.5), people[home]) - given
            given += members[row, home]
        residents[home] = people[home] - given
    left = 1.0
    for row in range(1, len(groups)):
        share = groups[row].share
        if share:
            for home in range(len(people)):
                shares[home] = share / left if share < left - SLACK else 1.0
            _move_share(residents, members[row], shares, groups[row], homes)
            left -= share


@inner
def _find_growth(homes: _Homes, home: int, people: int) -> float:
    """How many times their usual count the groups have at a node, on a day with so many people."""
    counted = 0
    for row in range(1, len(homes.counted)):
        counted += homes.counted[row, home]
    usual: int = homes.usual[home]
    unscaled: int = homes.unscaled[home]
    if not counted or usual in (counted, unscaled):
        return people / max(1, usual)
    fixed = min(1.0, unscaled / counted)
    return fixed + (1 - fixed) * max(0, people - unscaled) / (usual - unscaled)


@lean_kernel
def _respond(turnout: Turnout, homes: _Homes, response: Floats, shares: Floats, key: int) -> None:
    """Fill in the waves. All who leave are in the last, and each hands some to the one before."""
    _shuffle(turnout.ranks, streams.bits(key, READINESS))
    for row in range(len(turnout.groups)):
        group = turnout.groups[row]
        rest = turnout.staying[row]
        for source in range(len(shares)):
            rest[source] = turnout.members[row, source]
        for wave in range(ORDERED, -1, -1):
            for source in range(len(shares)):
                turnout.leaving[row, wave, source] = 0
                shares[source] = share = _share_by(turnout, response, wave, source)
                if wave == ORDERED:
                    shares[source] *= 1 - group.refuse
                elif share:
                    shares[source] /= _share_by(turnout, response, wave + 1, source)
            _move_share(rest, turnout.leaving[row, wave], shares, group, homes)
            rest = turnout.leaving[row, wave]


@inner
def _share_by(turnout: Turnout, response: Floats, last: int, source: int) -> float:
    """The share who leave in the waves up to the `last`. A wave that a word overtakes is none."""
    share = 0.0
    for wave in range(last + 1):
        is_overtaken = turnout.begins[wave, source] == NEVER
        for later in range(wave + 1, WAVES):
            is_overtaken |= turnout.begins[later, source] <= turnout.begins[wave, source]
        if not is_overtaken:
            share = max(share, response[wave])
    return share


@lean_kernel
def _move_share(
    people: Integers, into: Integers, shares: Floats, group: Records, homes: _Homes
) -> None:
    """Move a share of each home's `people` `into` another count, by rounding the running total.

    A part that would not fill a vehicle is made up at the zone's later homes, if they can do so.
    Otherwise a town of small homes would have more vehicles with each group and wave.
    """
    load = group.people_per_vehicle if group.drives else 1.0
    owed = 0.0
    first = 0
    for end in homes.zone_ends:
        to_go = to_remain = 0.0  # at the zone's later homes that are divided
        for home in homes.by_zone[first:end]:
            if 0 < shares[home] < 1:
                to_go += shares[home] * people[home]
                to_remain += (1 - shares[home]) * people[home]
        for home in homes.by_zone[first:end]:
            whole = people[home]
            part = whole if shares[home] >= 1 else 0
            if 0 < shares[home] < 1:
                owed += shares[home] * whole
                to_go -= shares[home] * whole
                to_remain -= (1 - shares[home]) * whole
                part = max(0, min(whole, int(owed + 0.5 + SLACK)))
                if part < whole and part + 0.5 < load and owed <= to_remain:
                    part = 0
                elif part and whole - part + 0.5 < load and whole - owed <= to_go:
                    part = whole
                owed -= part
            people[home] -= part
            into[home] += part
        first = end


@inner
def _shuffle(ranks: Integers, key: int) -> None:
    for index in range(len(ranks)):
        other = int(streams.uniform(key, index) * (index + 1))
        ranks[index] = ranks[other]
        ranks[other] = index


@lean_kernel
def _time_leavers(turnout: Turnout, row: int, departures: Integers) -> None:
    person = 0
    for source in range(len(turnout.ranks)):
        for wave in range(WAVES):
            count = turnout.leaving[row, wave, source]
            for number in range(count):
                departures[person] = departure_time(turnout, row, wave, source, number, count)
                person += 1


@inner
def departure_time(
    turnout: Turnout, row: int, wave: int, source: int, number: int, count: int
) -> int:
    """When one of the `count` vehicles or people of a group's wave at a source is ready.

    They are spread evenly over the group's departure curve. The sources are shifted against each
    other, so that together they follow it too.
    """
    shift = (turnout.ranks[source] + 0.5) / len(turnout.ranks)
    minute = _minute_of(turnout.curves, turnout.groups[row], (number + shift) / count)
    time: int = min(turnout.begins[wave, source] + round(min(minute * MINUTE, NEVER)), NEVER - 1)
    return time


@inner
def _minute_of(curve: Floats, group: Records, share: float) -> float:
    """When a share of a group has left."""
    if group.first_point == group.end_point:
        return 0.0
    low = np.int64(group.first_point)
    high = np.int64(group.end_point) - 1
    minute: float = curve[low, 0]
    if share > curve[low, 1]:
        while high - low > 1:
            middle = (low + high) // 2
            if curve[middle, 1] < share:
                low = middle
            else:
                high = middle
        part = (share - curve[low, 1]) / (curve[high, 1] - curve[low, 1])
        minute = curve[low, 0] + part * (curve[high, 0] - curve[low, 0])
    return minute
