"""From an engine's logs to an outcome or a recording, by the network's own links and nodes."""

import numpy as np

from evacsel.network.plans import Plan
from evacsel.network.roads import Network
from evacsel.simulation.model import SLACK, Model
from evacsel.simulation.outcome import AT_HOME, Load, Outcome, Recording, RoadSpace, Stays, Trips
from evacsel.simulation.traffic.day import Day
from evacsel.simulation.traffic.graph import RoadGraph
from evacsel.simulation.traffic.records import MINUTE, NONE, UNLIMITED, Records, Tally


class Delays:
    """The sums that an outcome takes from the log of stays."""

    def __init__(self, graph: RoadGraph) -> None:
        self._heads = graph.approaches["head"]
        self._has_signs = graph.nodes["has_signal"][self._heads] == 0
        self.flows = np.zeros(len(graph.approaches))  # people who entered each road
        self.waits = np.zeros(len(graph.approaches))  # their time overdue on the approach before it
        self.hindered = np.zeros(
            len(graph.nodes)
        )  # vehicles' time, at each junction with no signal

    def add(self, stays: Records) -> None:
        """Count a part of the log."""
        ways = stays["way"] + 1  # the first cell takes those that went no further
        people = stays["people"].astype(np.float64)
        size = len(self.flows)
        self.flows += np.bincount(ways, people, size + 1)[1:]
        self.waits += np.bincount(ways, people * (stays["left"] - stays["due"]), size + 1)[1:]
        by_road = np.bincount(stays["road"], stays["hindered"], size) * self._has_signs
        self.hindered += np.bincount(self._heads, by_road, len(self.hindered))


def find_times(tally: Tally, at_shelters: int) -> tuple[float, float | None, float]:
    """The minutes of the first arrival, of 90% being safe if they ever are, and of the last."""
    times = tally.arrivals["time"]
    safe = tally.arrivals["people"].cumsum()
    lost = sum(tally.count_lost())
    if not len(safe) or not safe[-1]:
        return 0.0, 0.0 if at_shelters >= 9 * lost else None, 0.0
    needed = 0.9 * (at_shelters + safe[-1] + lost) - at_shelters - SLACK
    first, ninety, last = np.searchsorted(safe, [1, needed, safe[-1]]).tolist()
    p90 = None
    if needed <= 0:
        p90 = 0.0
    elif ninety < len(safe):
        p90 = int(times[ninety]) / MINUTE
    return int(times[first]) / MINUTE, p90, int(times[last]) / MINUTE


def find_mean_time(tally: Tally, at_shelters: int) -> float | None:
    """A person's mean minutes to safety, among those who get there."""
    people = tally.arrivals["people"]
    safe = at_shelters + int(people.sum())
    return float(tally.arrivals["time"] / MINUTE @ people) / safe if safe else None


def build_outcome(
    network: Network,
    model: Model,
    plan: Plan,
    day: Day,
    at_start: Records,
    tally: Tally,
    delays: Delays,
) -> Outcome:
    """The outcome in full. `at_start` are the day's vehicles as they were before any moved."""
    residents = np.array([network.nodes[node].people for node in network.shelters])
    at_shelters = int(residents.sum())
    first, p90, last = find_times(tally, at_shelters)
    rows = tally.arrivals[tally.arrivals["people"] > 0]
    ticks = np.ceil(rows["time"] / MINUTE / model.step - SLACK).astype(np.int64)
    arrivals = np.bincount(ticks, rows["people"], minlength=1).astype(np.int64)
    arrivals[0] += at_shelters
    trips = _trips(network, day, at_start, tally)

    # The last place of each takes those who follow none of the plan's routes.
    people = np.zeros(len(plan.openings) + 1, np.int64)
    finishes = np.zeros_like(people)
    np.add.at(people, trips.opening, trips.people)
    np.maximum.at(finishes, trips.opening[rows["vehicle"]], ticks)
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
    sheltered = np.bincount(rows["shelter"], rows["people"], len(residents)).astype(np.int64)
    stranded, caught = tally.count_lost()
    return Outcome(
        first_arrival=first,
        p90=p90,
        clearance=last,
        mean=find_mean_time(tally, at_shelters),
        step=model.step,
        arrivals=arrivals,
        at_shelters=at_shelters,
        stranded=stranded,
        caught=caught,
        loads=loads,
        finishes=tuple(finishes[:-1].tolist()),
        shelters=residents + sheltered,
        flows=flows,
        waits=waits,
        rerouted=tally.rerouted,
        gridlocks=tally.gridlocks,
        trips=trips,
        hindered=np.where(graph.node_of == NONE, 0, delays.hindered[graph.node_of] / MINUTE),
    )


def _trips(network: Network, day: Day, at_start: Records, tally: Tally) -> Trips:
    rows = tally.arrivals
    arrival = np.full(len(at_start), np.nan)
    shelter = np.full(len(at_start), NONE)
    arrival[rows["vehicle"]] = rows["time"] / MINUTE
    shelter[rows["vehicle"]] = np.array(network.shelters)[rows["shelter"]]
    last_link = np.full(len(at_start), NONE)
    last_link[rows["vehicle"]] = day.graph.links[day.graph.approaches["end_link"][rows["road"]] - 1]
    network_nodes = np.append(np.flatnonzero(day.graph.node_of != NONE), NONE)
    losses = tally.losses
    lost = np.zeros((2, len(at_start)), np.int64)  # stranded, and caught
    lost[losses["caught"], losses["vehicle"]] = losses["people"]
    lost_at = np.full(len(at_start), np.nan)
    lost_at[losses["vehicle"]] = losses["time"] / MINUTE
    lost_on = np.full(len(at_start), NONE)
    lost_on[losses["vehicle"]] = np.append(day.graph.links, NONE)[losses["piece"]]
    return Trips(
        source=np.array(network.sources, np.int64)[at_start["source"]],
        people=at_start["people"].copy(),
        departure=at_start["arrival"] / MINUTE,
        opening=np.append(day.plan.origins, NONE)[tally.orders],
        goal=network_nodes[day.plan.goals][at_start["goal"]],
        arrival=arrival,
        shelter=shelter,
        last_link=last_link,
        caught=lost[1],
        stranded=lost[0],
        lost_at=lost_at,
        lost_on=lost_on,
        group=at_start["vehicle_class"].astype(np.int64),
        stayed=np.zeros(len(at_start), np.int64),
        in_refuge=np.zeros(len(at_start), np.int64),
        without_shelter=np.zeros(len(at_start), np.int64),
        is_vehicle=np.ones(len(at_start), np.bool_),
    )


def build_recording(network: Network, day: Day, at_start: Records, log: Records) -> Recording:
    """The recording of a day. `at_start` are its vehicles as they were before any moved."""
    graph = day.graph
    rows = log[np.argsort(log["vehicle"], kind="stable")]
    vehicle = rows["vehicle"]
    first = np.searchsorted(vehicle, vehicle)  # each vehicle's stay at home
    at_home = first == np.arange(len(rows))
    entered = np.where(at_home, 0, np.roll(rows["left"], 1))
    waited = np.maximum(rows["left"] - rows["due"], 0) / MINUTE
    before = waited.cumsum() - waited
    people = np.where(at_home, at_start["people"][vehicle], np.roll(rows["people"], 1))
    stays = Stays(
        road=np.where(at_home, AT_HOME, rows["road"]).astype(np.int64),
        source=np.array(network.sources, np.int64)[at_start["source"][vehicle]],
        people=people.astype(np.int64),
        entered=entered / MINUTE,
        due=rows["due"] / MINUTE,
        left=rows["left"] / MINUTE,
        delay=before - before[first],
    )
    ends = graph.approaches[["first_link", "end_link"]].tolist()
    roads = tuple(tuple(graph.links[start:end].tolist()) for start, end in ends)
    return Recording(stays, roads, _measure_space(day, roads))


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
