"""A plan as the tables that the traffic model reads."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from evacsel.network.plans import Plan
from evacsel.network.reversals import find_opposite_link
from evacsel.network.roads import Network
from evacsel.simulation.traffic.graph import Integers, RoadGraph
from evacsel.simulation.traffic.records import (
    BAN,
    NEVER,
    NONE,
    ORDER,
    POST,
    REVERSAL,
    WIDENING,
    Records,
    to_clock,
)

# The first goals of every plan, which are no one node. ANY_SHELTER is wherever people are safe.
# A_BED is a shelter with room, by roads that keep clear of danger. A_REFUGE is the last resort.
FIRST_NAMED = 3
ANY_SHELTER, A_BED, A_REFUGE = range(FIRST_NAMED)


class PlanTables(NamedTuple):
    """A source without an order is left to its drivers."""

    first_order: Integers  # for each source, and one more
    begins: Integers  # [wave, source]: 0, when it is warned, and when it is told; or NEVER
    orders: Records
    origins: Integers  # for each order, its position among the plan's openings, or NONE
    legs: Integers  # the roads of each route, with NONE after its last
    goals: Integers  # nodes of the graph, after NONE for each goal that names none
    reversals: Records
    widenings: Records  # in the order of time. Contraflow that is in place from the start has none
    posts: Records
    bans: Records
    restricted: Integers  # the approaches that have bans
    changes: Integers  # the times after the start at which any of these comes into place


def tabulate_plan(
    network: Network, graph: RoadGraph, plan: Plan, shares: Sequence[float]
) -> PlanTables:
    """The plan's tables, with a share for each of its openings."""
    source_at = {node: position for position, node in enumerate(network.sources)}
    shelter_at = {node: position for position, node in enumerate(graph.shelters.tolist())}
    road_of = graph.road_of.tolist()
    legs: list[int] = []
    goals: dict[int, int] = {}
    rows = []
    for number, (opening, share) in enumerate(zip(plan.openings, shares, strict=True)):
        route = opening.route
        end = route.shelter(network)
        order = (
            _start(opening.start),
            len(legs),
            shelter_at[end],
            graph.node_of[end],
            ANY_SHELTER,
            share,
            0.0,
        )
        rows.append((source_at[route.source], number, order))
        legs += [road for road, _ in groupby(road_of[link] for link in route.links)]
        legs.append(NONE)
    for free in plan.free_orders:
        node = NONE if free.goal is None else int(graph.node_of[free.goal])
        goal = ANY_SHELTER if node == NONE else goals.setdefault(node, FIRST_NAMED + len(goals))
        order = _start(free.start), NONE, NONE, NONE, goal, free.share, 0.0
        rows.append((source_at[free.source], NONE, order))
    rows.sort(key=lambda row: row[0])
    reversals = _tabulate_reversals(network, graph, plan)
    posts = [(_start(minute), graph.node_of[node]) for node, minute in plan.effect.officers.items()]
    barred = plan.effect.barred | dict.fromkeys(sorted(network.banned_movements), 0.0)
    bans = np.array(
        [(_start(at), *turn) for links, at in barred.items() for turn in graph.find_turns(*links)],
        BAN,
    )
    times = {*reversals["begin"].tolist(), *bans["begin"].tolist(), *(at for at, _ in posts)}
    return PlanTables(
        first_order=np.searchsorted([row[0] for row in rows], np.arange(len(source_at) + 1)),
        begins=_tabulate_words(plan, source_at),
        orders=np.array([row[2] for row in rows], ORDER),
        origins=np.array([row[1] for row in rows], np.int64),
        legs=np.array(legs, np.int64),
        goals=np.array([*[NONE] * FIRST_NAMED, *goals], np.int64),
        reversals=reversals,
        widenings=_list_widenings(graph, reversals),
        posts=np.array([post for post in posts if post[1] != NONE], POST),
        bans=bans,
        restricted=np.unique(bans["approach"]).astype(np.int64),
        changes=np.array(sorted(times - {0}), np.int64),
    )


def _tabulate_words(plan: Plan, source_at: Mapping[int, int]) -> Integers:
    begins = np.zeros((3, len(source_at)), np.int64)
    _, warned, told = begins
    warned[:] = NEVER
    for row, minutes in ((warned, plan.effect.warned), (told, plan.effect.told)):
        for source, minute in minutes.items():
            row[source_at[source]] = _start(minute) if minute < math.inf else NEVER
    return begins


def _tabulate_reversals(network: Network, graph: RoadGraph, plan: Plan) -> Records:
    rows = [
        (_start(plan.effect.reversed_from.get(link, 0)), link, find_opposite_link(network, link), 0)
        for link in plan.reversed
    ]
    table = np.array(rows, REVERSAL)
    table["road"] = graph.road_of[table["link"]]
    return table


def _list_widenings(graph: RoadGraph, reversals: Records) -> Records:
    pairs = zip(reversals["begin"].tolist(), graph.road_of[reversals["widened"]], strict=True)
    later = sorted({(begin, road) for begin, road in pairs if begin and road != NONE})
    table = np.zeros(len(later), WIDENING)
    table["begin"] = [begin for begin, _ in later]
    table["road"] = [road for _, road in later]
    return table


def _start(minute: float) -> int:
    return min(to_clock(minute), NEVER - 1)
