"""A plan as it lies on the ground: each zone's roads and exits, and the measures on the roads."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evacsel.analysis.fleets import FleetStop, list_stops
from evacsel.analysis.instructions import describe_order, list_route_instructions
from evacsel.analysis.one_day import HomeZones, ZoneTimes, count_safe, find_overrun
from evacsel.core.words import capitalised
from evacsel.network.exits import find_exit
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans import Measure, Plan
from evacsel.network.roads import CONNECTOR, Network
from evacsel.simulation.outcome import Outcome

_FEW_SOURCES = 8  # up to here in a zone, the whole of each route is a main road
_MAIN_SHARE = 0.1  # else, of the zone's people, that a main road carries


@dataclass(frozen=True)
class ZoneLayout:
    """One zone and its order."""

    name: str  # as `group_sources` gives it
    title: str  # as the order's sentence does
    sources: tuple[int, ...]
    people: int
    start: float  # the minute at which its first people may leave
    text: str  # the order
    roads: dict[int, int]  # the people on each link of its routes
    main_roads: tuple[tuple[int, ...], ...]  # runs of those links, each in the order of travel
    exit: int | None  # the one for all of it, if that is fixed
    goals: tuple[int, ...]  # the exits to which its drivers are to find their own way
    times: ZoneTimes | None
    told: float = 0.0  # the minute of its order, which is infinite if it gets none
    warned: float = math.inf

    @property
    def note(self) -> str:
        """What a map writes under its name, if it does not leave at once."""
        if self.told == math.inf:
            return "only warned" if self.warned < math.inf else "not told"
        if self.told and self.told >= self.start:
            return f"told at minute {self.told:g}"
        return f"waits {self.start:g} min" if self.start else ""


@dataclass(frozen=True)
class ExitLayout:
    """An exit, a shelter, a refuge, or a place at which people leave the area."""

    node: int  # as `list_exits` gives it
    place: int  # the node at which it is on the ground, since a virtual one is nowhere
    name: str
    people: int  # who are safe there
    is_refuge: bool = False
    caught: int = 0  # people, in a shelter that the hazard overruns

    @property
    def kind(self) -> str:
        """The kind of sign that it has on a map."""
        return "refuge" if self.is_refuge else "exit" if self.people or self.caught else "unused"


@dataclass(frozen=True)
class PlanLayout:
    """All that a map shows of a plan."""

    zones: tuple[ZoneLayout, ...]  # by name
    exits: dict[int, ExitLayout]  # by node, the busiest first
    posts: dict[int, tuple[Measure, str]]  # the measure at each node, and its sentence
    contraflow: dict[tuple[int, ...], str]  # the sentence for each run of links that gains lanes
    stops: tuple[FleetStop, ...] = ()  # of the fleets


def lay_out_plan(network: Network, plan: Plan, outcome: Outcome) -> PlanLayout:
    """Lay a plan out, given its outcome at mean conditions."""
    words = describe_order(network, plan, outcome)
    zone_of = {source: text.zone for text in words.zones for source in text.sources}
    roads: dict[str, Counter[int]] = defaultdict(Counter)
    for order in list_route_instructions(plan, outcome):
        route = order.opening.route
        if order.people and not order.detour:
            roads[zone_of[route.source]].update(dict.fromkeys(route.links, order.people))
    goals: dict[str, set[int]] = defaultdict(set)
    for free_order in plan.free_orders:
        if free_order.goal is not None:
            goals[zone_of[free_order.source]].add(free_order.goal)
    times = {zone.id: zone for zone in HomeZones(network).compute_times(outcome) if zone.id}
    names = PlaceNames(network)
    exits = _lay_out_exits(names, outcome)
    zones = []
    for text in sorted(words.zones, key=lambda text: text.zone):
        sources = text.sources
        people = sum(network.nodes[source].people for source in sources)
        least = _MAIN_SHARE * people if len(sources) > _FEW_SOURCES else 0
        zone = ZoneLayout(
            text.zone,
            text.sentence.subject,
            sources,
            people,
            text.directions.start,
            str(text.sentence),
            roads=dict(roads[text.zone]),
            main_roads=tuple(_join_main_roads(network, roads[text.zone], least)),
            exit=text.directions.exit if text.directions.exit in exits else None,
            goals=tuple(sorted(goals[text.zone] & exits.keys())),
            times=times.get(text.zone),
            told=text.directions.told,
            warned=text.directions.warned,
        )
        zones.append(zone)
    marks = {measure.mark(network): str(sentence) for measure, sentence in words.roads.items()}
    posts = {node: (m, str(words.roads[m])) for node, m in plan.posts.items()}
    contraflow = {mark.links: text for mark, text in marks.items() if mark.links}
    return PlanLayout(tuple(zones), exits, posts, contraflow, list_stops(names, outcome.fleets))


def _join_main_roads(
    network: Network, people: Counter[int], least: float
) -> Iterator[tuple[int, ...]]:
    """The real links that carry at least so many people, in runs that follow the main stream."""
    main = [
        link
        for link, count in people.most_common()
        if count >= least and network.links[link].road_class != CONNECTOR
    ]
    into = defaultdict(list)
    out_of = defaultdict(list)
    for link in main:
        into[network.links[link].head].append(link)
        out_of[network.links[link].tail].append(link)
    waiting = set(main)

    def take(options: list[int]) -> list[int]:
        first = [link for link in options if link in waiting][:1]
        waiting.difference_update(first)
        return first

    for link in main:
        if run := take([link]):
            while before := take(into[network.links[run[0]].tail]):
                run = before + run
            while after := take(out_of[network.links[run[-1]].head]):
                run += after
            yield tuple(run)


def _lay_out_exits(names: PlaceNames, outcome: Outcome) -> dict[int, ExitLayout]:
    network = names.network
    exits = names.exits
    ways_in = defaultdict(list)
    for index, link in enumerate(network.links):
        if network.nodes[link.head].shelter:
            ways_in[find_exit(network, index, exits)].append(index)
    sheltered = dict(zip(network.shelters, outcome.shelters.tolist(), strict=True))
    if outcome.refuges is not None:
        sheltered |= zip(network.refuges, outcome.refuges.tolist(), strict=True)
    crossing, caught = _count_ends(network, outcome, exits)
    layouts = []
    on_foot = [node for node in network.shelters if outcome.walked is not None and sheltered[node]]
    for node in dict.fromkeys((*exits, *network.refuges, *crossing, *on_foot)):
        links = [network.links[index] for index in ways_in[node]]
        is_virtual = links and all(link.road_class == CONNECTOR for link in links)
        name = names.name_exit(node).removeprefix("the ")
        if not network.nodes[node].name or network.nodes[node].refuge:
            name = capitalised(name)
        people = sheltered.get(node, int(outcome.flows[ways_in[node]].sum()))
        place = links[0].tail if is_virtual else node
        people = max(people, crossing[node])
        is_refuge = network.nodes[node].refuge
        layouts.append(ExitLayout(node, place, name, people, is_refuge, caught[node]))
    return {each.node: each for each in sorted(layouts, key=lambda each: -each.people)}


def _count_ends(
    network: Network, outcome: Outcome, exits: tuple[int, ...]
) -> tuple[Counter[int], Counter[int]]:
    """By node: the people who get to safety there, and those who are caught in a shelter there."""
    safe, caught = Counter[int](), Counter[int]()
    if (trips := outcome.trips) is None:
        return safe, caught
    rows = (trips.last_link >= 0) & (trips.arrival > 0) & (trips.in_refuge == 0)
    rows &= outcome.shelters.sum() < outcome.evacuated  # else the shelters' own counts tell all
    for link, people in zip(trips.last_link[rows].tolist(), count_safe(trips)[rows], strict=True):
        safe[find_exit(network, link, exits)] += int(people)
    for row in np.flatnonzero(find_overrun(trips)).tolist():
        caught[int(trips.shelter[row])] += int(trips.caught[row])
    return safe, caught
