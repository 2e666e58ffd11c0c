"""All the memory of the compiled engine, which is used again from one replication to the next.

A city's roads are far larger than the processor's cache. So what is read for many roads at once
has a narrow table of its own, apart from their records.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evacsel.core.bundle import Bundle
from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.records import Records, make_record

Flags = NDArray[np.int8]
Indices = NDArray[np.int32]

# An approach's front vehicle is `due` at the line, has stood there `since`, may leave when `ready`,
# and has `wanted` a road. `scheduling.py` has its `patience` with a blocked turn.
STOP_LINE = make_record(("i8", "due since ready"), ("i4", "wanted patience"))
# A movement's flow as its last vehicle `passed`, and when the next headway began.
MOVEMENT = make_record(("f8", "flow"), ("i8", "passed served"))
# What drivers believe of a road, and of the way from a vertex to a goal.
BELIEF = make_record(("i8", "cost delay"))
LABEL = make_record(("i8", "time delay"))
# A road, and the vertex at its other end.
EDGE = make_record(("i4", "road vertex"))
# The edges that lead to a vertex. Those from feeders come last.
VERTEX = make_record(("i4", "first_edge first_feeder end_edge through"))
# A search for directions has found all within its `radius`, and has some vertices `pending`.
SEARCH = make_record(("i8", "radius pending step"))
CHOICE = make_record(("i4", "approach vehicle"))


@dataclass
class State(Bundle):
    """The graph, the plan and the day, as they change while the vehicles move."""

    rules: Records
    nodes: Records
    approaches: Records
    lines: Records  # for each approach
    ways: Records  # the edges that leave each node
    movements: Records
    banned: Flags  # for each movement
    movement_rules: Records
    conflicts: Records
    vehicles: Records
    places: Integers  # at each shelter, that are neither taken nor promised
    exits: Integers  # for each approach, a ring buffer of the times at which vehicles left it
    events: Integers  # a tournament of when each node next acts
    coming: Integers  # a ring buffer of the first events, which have been taken out of it
    choices: Records  # and one of the drivers who will soon choose a road
    awake: Indices  # a list of the approaches with a vehicle that is due before the next measure
    gridlocked: Flags  # for each approach

    # The plan, as `PlanTables` has it.
    first_order: Integers
    orders: Records
    legs: Integers  # NONE takes the place of those that lead to where the hazard is known to be
    goals: Integers
    reversals: Records
    widenings: Records
    bans: Records
    restricted: Integers  # the approach of each vertex that is no node
    changes: Integers

    # Closures, and the hazard as `Exposure` has it.
    restrictions: Records
    closed: NDArray[np.bool_]  # whether each closure happens
    ways_back: Integers
    touches: Records
    exposed: Records
    pieces: Records
    near: Integers  # [approach, sight]
    next_sight: Integers  # for each approach, when the hazard next changes what it costs

    # What drivers believe. Only the roads that are watched differ from one update to the next.
    beliefs: Records  # [knowledge, approach]
    watched: Indices  # a list
    is_watched: Flags

    # Directions. A table of them belongs to one goal and one state of knowledge.
    vertices: Records
    edges: Records
    ends: Indices  # a list of the vertices that are safe or have a shelter
    searches: Records  # [table]
    labels: Records  # [table, vertex]
    pending: Indices  # for each table, a list of the vertices that have yet to pass their label on
    is_pending: Flags  # [table, vertex]
    batch: Indices  # a list of those that are doing so

    # The logs.
    arrivals: Records
    losses: Records
    stays: Records
