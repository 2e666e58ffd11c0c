"""The tables on which walkers move. They keep the clock and the habits of `traffic/records.py`.

An *arc* is a walkway in one direction: twice the walkway's number, plus 1 if it leads to the tail.
A *haven* is a node at which a walk can end: a shelter, a refuge, or a node outside the area.
"""

from typing import NamedTuple

from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.records import MINUTE, Records, make_record

TURN = MINUTE // 2  # for which the cars move, and then the walkers, before each heeds the other
LOOK = 2 * MINUTE  # between the times at which all walkers learn which ways are closed

ANY_HAVEN = 0  # the first target: whichever is nearest of the havens with room for all
FAR = 2**60  # the distance to a target that cannot be reached

WALKWAY = make_record(
    # When the hazard first touches it, when it next lets someone on, and its length for routes.
    ("i8", "closes admits millimetres"),
    # The width that is always the walkers', the width that the cars leave them now, and the share
    # of their speed that they lose to the traffic.
    ("f8", "metres own_width width giving_way"),
    # The `people` who are on it, and those who have `entered` it so far.
    ("i4", "tail head first_stretch end_stretch people entered can_shut"),
)
# One direction of a street: its walkway, its road among the cars' approaches, and its width.
LANES = make_record(("f8", "width"), ("i4", "walkway road"))
# A closure as one arc feels it.
SHUTTING = make_record(("i8", "begin end"), ("i4", "arc closure"))

NODE = make_record(
    ("i8", "reached"),  # by the hazard
    # The arcs that lead to it, and the shelters that can be walked to from it outside the area.
    (
        "i4",
        "first_arc end_arc first_bed end_bed through "
        # The fate of those whom it takes in, or NONE; and its row of the places and its own target,
        # or NONE if it has room for all.
        "fate places target",
    ),
)

WALKER = make_record(
    ("i8", "departure entered"),  # from its node, and in the compiled engine on to its arc
    ("f8", "pace"),  # the clock's time for a metre
    # A party is one person, or those of a car. `vehicle` is that car, or NONE.
    (
        "i4",
        "source group people node vehicle needs_bed "
        "ordered "  # the target that its order names, or NONE
        # The compiled engine's state: its target, as chosen on so many pieces of `news`; what it is
        # doing, and on which arc; and the stretch of that on which it will be lost, or NONE.
        "target news doing arc stretch",
    ),
)

# How a walk ends for some people: at a node, or else on a stretch.
ENDING = make_record(("i8", "time"), ("i4", "walker people fate node stretch"))
# A party's time on an arc.
CROSSING = make_record(("i8", "entered left"), ("i4", "arc people"))


class WalkingDay(NamedTuple):
    """One plan on one day, as the walkers meet it."""

    nodes: Records
    walkways: Records
    arcs: Integers  # in the order of the nodes that they lead to
    beds: Integers  # nodes of shelters, the nearest first
    stretches: Integers  # when the hazard touches each
    shuttings: Records  # of the closures that happen
    news: Integers  # the times at which a way closes or opens, in order
    targets: Integers  # the node of each, after NONE for `ANY_HAVEN`
    limited: int  # how many targets, after that one, are havens that can fill up
    walkers: Records  # with room for the drivers who may join them
    people: int  # the most that there can be in them
