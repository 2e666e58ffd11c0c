"""From an engine's logs to an outcome or a recording, by the network's own links and nodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evacsel.network.plans import Plan
from evacsel.network.roads import Network
from evacsel.simulation.model import SLACK, Model
from evacsel.simulation.outcome import (
    AT_HOME,
    GroupOutcome,
    Load,
    Outcome,
    Recording,
    RoadSpace,
    Stays,
    Trips,
)
from evacsel.simulation.traffic.day import Day
from evacsel.simulation.traffic.fates import Fates
from evacsel.simulation.traffic.fleets.passengers import record_passengers, summarise_fleets
from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.records import (
    CAUGHT,
    IN_REFUGE,
    MINUTE,
    NEVER,
    NONE,
    SHELTERED,
    STAY,
    STAYED,
    STRANDED,
    UNLIMITED,
    WITHOUT_SHELTER,
    Records,
)


class Delays:
    """The sums that an outcome takes from the log of stays."""

    def __init__(self, day: Day) -> None:
        graph = day.graph
        self._first_of_fleets = day.rules[0]["first_of_fleets"] if day.dispatcher else None
        self.fleet_stays = np.zeros(0, STAY)  # which are kept whole
        self._heads = graph.approaches["head"]
        self._has_signs = graph.nodes["has_signal"][self._heads] == 0
        self.flows = np.zeros(len(graph.approaches))  # people who entered each road
        self.waits = np.zeros(len(graph.approaches))  # their time overdue on the approach before it
        self.hindered = np.zeros(
            len(graph.nodes)
        )  # vehicles' time, at each junction with no signal

    def add(self, stays: Records) -> None:
        """Count a part of the log."""
        if self._first_of_fleets is not None:
            own = stays[stays["vehicle"] >= self._first_of_fleets]
            self.fleet_stays = np.concatenate([self.fleet_stays, own], dtype=STAY)
        ways = stays["way"] + 1  # the first cell takes those that went no further
        people = stays["people"].astype(np.float64)
        size = len(self.flows)
        self.flows += np.bincount(ways, people, size + 1)[1:]
        self.waits += np.bincount(ways, people * (stays["left"] - stays["due"]), size + 1)[1:]
        by_road = np.bincount(stays["road"], stays["hindered"], size) * self._has_signs
        self.hindered += np.bincount(self._heads, by_road, len(self.hindered))


def build_outcome(
    network: Network,
    model: Model,
    plan: Plan,
    day: Day,
    at_start: Records,
    fates: Fates,
    delays: Delays,
) -> Outcome:
    """The outcome in full. `at_start` are the day's vehicles as they were before any moved."""
    first, p90, last = fates.find_times()
    rows = fates.arrivals
    ticks = np.ceil(rows["time"] / MINUTE / model.step - SLACK).astype(np.int64)
    arrivals = np.bincount(ticks, rows["people"], minlength=1).astype(np.int64)
    arrivals[0] += fates.evacuated - arrivals.sum()
    trips = _trips(network, day, at_start[: day.rules[0]["first_of_fleets"]], fates)

    # The last place of each takes those who follow none of the plan's routes.
    people = np.zeros(len(plan.openings) + 1, np.int64)
    finishes = np.zeros_like(people)
    np.add.at(people, trips.opening, trips.people)
    np.maximum.at(finishes, np.append(trips.opening, NONE)[rows["vehicle"]], ticks)
    loads = tuple(
        Load(o.route.source, o, o.route.links, count, model.tick(o.start), ready=())
        for o, count in zip(plan.openings, people.tolist(), strict=False)
    )

    graph = day.graph
    flows = np.where(graph.road_of == NONE, 0, delays.flows[graph.road_of]).astype(np.int64)
    waits = np.zeros(len(network.links))
    waits[graph.links[graph.approaches["first_link"][graph.ways]]] = (
        delays.waits[graph.ways] / MINUTE
    )
    parties = fates.parties
    untimed = parties[len(rows) :]
    from_outside = (untimed["fate"] < STRANDED) & (untimed["source"] != NONE)
    from_outside &= graph.nodes["outside"][graph.node_of[_homes_of(network, untimed)]] != 0
    return Outcome(
        first_arrival=first,
        p90=p90,
        clearance=last,
        mean=fates.find_mean_time(),
        step=model.step,
        arrivals=arrivals,
        at_shelters=fates.at_shelters,
        **fates.figures,
        outside=int(untimed["people"][from_outside].sum()),
        loads=loads,
        finishes=tuple(finishes[:-1].tolist()),
        shelters=_count_at(network.shelters, parties, SHELTERED, IN_REFUGE),
        refuges=_count_at(network.refuges, parties, IN_REFUGE),
        groups=summarise_groups(model, fates),
        fleets=summarise_fleets(model, day, fates.tally, delays.fleet_stays),
        flows=flows,
        waits=waits,
        rerouted=fates.tally.rerouted,
        gridlocks=fates.tally.gridlocks,
        trips=trips,
        hindered=np.where(graph.node_of == NONE, 0, delays.hindered[graph.node_of] / MINUTE),
    )


def summarise_groups(model: Model, fates: Fates) -> tuple[GroupOutcome, ...]:
    """What becomes of each of the model's groups."""
    outcomes = []
    groups = model.all_groups
    for number, group in enumerate(groups):
        own = fates.of_group(number) if len(groups) > 1 else fates
        _, p90, last = own.find_times()
        outcomes.append(
            GroupOutcome(group.id, own.evacuated, p90=p90, clearance=last, **own.figures)
        )
    return tuple(outcomes)


def _count_at(nodes: Sequence[int], parties: Records, *fates: int) -> Integers:
    inside = np.any([parties["fate"] == fate for fate in fates], axis=0)
    people = np.bincount(
        parties["node"][inside], parties["people"][inside], max(nodes, default=0) + 1
    )
    return np.array(people[list(nodes)], np.int64)


def _homes_of(network: Network, parties: Records) -> Integers:
    sources = np.array([*network.sources, NONE], np.int64)
    return np.asarray(
        np.where(parties["source"] == NONE, parties["node"], sources[parties["source"]])
    )


def _trips(network: Network, day: Day, vehicles: Records, fates: Fates) -> Trips:
    """A row for each household's vehicle, and for each other party but those safe at a shelter."""
    parties = fates.parties
    parties = parties.compress((parties["source"] != NONE) | (parties["fate"] >= STRANDED))
    is_alone = parties["vehicle"] == NONE
    others = parties.compress(is_alone)
    count = len(vehicles) + len(others)
    rows = parties["vehicle"].astype(np.int64)
    rows[is_alone] = np.arange(len(vehicles), count)
    fate, people = parties["fate"].copy(), parties["people"].astype(np.float64)
    minutes = np.maximum(parties["time"], 0) / MINUTE
    is_safe = fate < STRANDED
    is_lost = (fate == STRANDED) | (fate == CAUGHT)

    def last(values: NDArray[Any], among: NDArray[np.bool_], otherwise: float) -> NDArray[Any]:
        column = np.full(count, otherwise)
        column[rows[among]] = values[among]
        return column

    def total(kind: int) -> Integers:
        return np.bincount(rows, people * (fate == kind), count).astype(np.int64)

    def then(first: NDArray[Any], rest: NDArray[Any] | int) -> Integers:
        column = np.empty(count, np.int64)
        column[: len(vehicles)], column[len(vehicles) :] = first, rest
        return column

    departure = then(vehicles["arrival"], others["departure"])
    goals = np.append(day.graph.nodes["original"], NONE)[day.plan.goals]
    was_overrun = fate == CAUGHT
    was_overrun[was_overrun] = np.isin(parties["node"][was_overrun], network.shelters)
    return Trips(
        source=then(np.array(network.sources)[vehicles["source"]], _homes_of(network, others)),
        people=then(vehicles["people"], others["people"]),
        departure=np.where(departure < NEVER, departure / MINUTE, np.inf),
        opening=then(np.append(day.plan.origins, NONE)[fates.tally.orders[: len(vehicles)]], NONE),
        goal=then(goals[vehicles["goal"]], NONE),
        arrival=last(minutes, is_safe, np.nan),
        shelter=last(parties["node"], is_safe | was_overrun, NONE),
        last_link=last(parties["link"], is_safe | was_overrun, NONE),
        caught=total(CAUGHT),
        stranded=total(STRANDED),
        lost_at=last(minutes, is_lost, np.nan),
        lost_on=last(parties["link"], is_lost, NONE),
        group=then(vehicles["group"], others["group"]),
        stayed=total(STAYED),
        in_refuge=total(IN_REFUGE),
        without_shelter=total(WITHOUT_SHELTER),
        is_vehicle=np.arange(count) < len(vehicles),
        lost_on_foot=last(parties["stretch"], is_lost, NONE),
    )


def build_recording(
    network: Network, day: Day, at_start: Records, log: Sequence[Records]
) -> Recording:
    """The recording of a day, from its log in parts.

    `at_start` are its vehicles as they were before any moved.
    """
    graph = day.graph
    whole, size = np.int32, sum(map(len, log))
    kinds = {"road": whole, "source": whole, "people": whole, "delay": np.float32}
    stays = Stays._make(np.empty(size, kinds.get(name, float)) for name in Stays._fields)
    reader, count = _StayReader(network, day, at_start), 0
    for part in map(reader.read, filter(len, log)):
        for column, values in zip(stays, part, strict=True):
            column[count : count + len(values)] = values
        count += len(part.road)
    stays = Stays._make(column[:count] for column in stays)
    ends = graph.approaches[["first_link", "end_link"]].tolist()
    roads = tuple(tuple(graph.links[start:end].tolist()) for start, end in ends)
    return Recording(stays, roads, _measure_space(day, roads))


class _StayReader:
    """A reader of a log, a part at a time, since a county's is too long to be sorted whole."""

    def __init__(self, network: Network, day: Day, at_start: Records) -> None:
        self._day = day
        self._homes = np.array(network.sources, np.int64)[at_start["source"]]
        # Each vehicle, after the parts so far.
        self._has_left = np.zeros(len(at_start), np.bool_)
        self._since = np.zeros(len(at_start), np.int64)
        self._people = at_start["people"].astype(np.int64)
        self._delay = np.zeros(len(at_start))

    def read(self, log: Records) -> Stays:
        day = self._day
        order = np.argsort(log["vehicle"], kind="stable")
        vehicle, road, on_leaving, due, left = (
            log[name][order] for name in ("vehicle", "road", "people", "due", "left")
        )
        is_first = np.diff(vehicle, prepend=NONE) != 0
        at_home = is_first & ~self._has_left[vehicle]
        entered = np.where(is_first, self._since[vehicle], np.roll(left, 1))
        people = np.where(is_first, self._people[vehicle], np.roll(on_leaving, 1))
        waited = np.maximum(left - due, 0) / MINUTE
        before = waited.cumsum() - waited
        delay = before - before[is_first][is_first.cumsum() - 1] + self._delay[vehicle]

        is_last = np.roll(is_first, -1)
        seen = vehicle[is_last]
        self._has_left[seen] = True
        self._since[seen], self._people[seen] = left[is_last], on_leaving[is_last]
        self._delay[seen] = (delay + waited)[is_last]

        times = entered / MINUTE, due / MINUTE, left / MINUTE
        stays = Stays(np.where(at_home, AT_HOME, road), self._homes[vehicle], people, *times, delay)
        # Those who stand in a bay are neither at home nor on a road.
        on_road = (day.graph.approaches["end_link"] > day.graph.approaches["first_link"])[road]
        kept = on_road | (at_home & (vehicle < day.rules[0]["first_of_fleets"]))
        return record_passengers(day, Stays._make(column[kept] for column in stays), vehicle[kept])


def _measure_space(day: Day, roads: tuple[tuple[int, ...], ...]) -> RoadSpace:
    """The engines call a road unlimited if it holds every vehicle. Its queue still has a length."""
    graph = day.graph
    rules = day.rules[0]
    lanes = graph.lanes.copy()
    np.add.at(lanes, day.plan.reversals["widened"], graph.lanes[day.plan.reversals["link"]])
    lane_metres = graph.length * lanes
    standing = np.array([lane_metres[list(links)].sum() for links in roads]) / rules["spacing"]
    metres = np.array([graph.length[list(links)].sum() for links in roads])
    is_limited = graph.approaches["storage"] < UNLIMITED
    return RoadSpace(
        time=graph.approaches["time"] / MINUTE,
        wave=np.where(is_limited, graph.approaches["wave"] / MINUTE, metres / rules["wave"]),
        storage=np.where(is_limited, graph.approaches["storage"], standing),
    )
