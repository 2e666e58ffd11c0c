"""All the memory of the compiled engine, which is used again from one replication to the next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.simulation.traffic.compiled.tournament import Tree
from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.records import Records


class State(NamedTuple):
    """The graph, the plan and the day, as they change while the vehicles move."""

    rules: Records
    nodes: Records
    approaches: Records
    ways: Integers
    movements: Records
    conflicts: Records
    restrictions: Records
    closed: NDArray[np.bool_]  # whether each closure happens
    restricted: Integers  # the approach of each vertex that is no node
    first_order: Integers
    orders: Records
    legs: Integers  # NONE takes the place of those that lead to where the hazard is known to be
    goals: Integers
    vehicles: Records
    places: Integers  # at each shelter, that are neither taken nor promised
    exits: Integers  # for each approach, a ring buffer of the times at which vehicles left it
    events: Tree  # when each node next acts
    # Route choice. A table of directions belongs to one goal and one state of knowledge.
    costs: Integers  # [knowledge, road]
    current: NDArray[np.bool_]  # [table]: whether it has been worked out from these costs
    directions: Integers  # [table, vertex]: the time left from there, and the delay within it
    frontier: Tree
    # The logs.
    arrivals: Records
    losses: Records
    stays: Records
