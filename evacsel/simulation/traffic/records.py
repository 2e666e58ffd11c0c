"""The tables on which the traffic model works: NumPy records, which kernels read as attributes.

The clock counts whole microseconds, so that ties are exact. `first_x` and `end_x` delimit rows of
another table. Roads are measured in car units: a vehicle of size 2 counts as two cars.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

SECOND = 1_000_000
MINUTE = 60 * SECOND
NEVER = 2**44  # 203 days. It leaves 18 bits beside a time for a junction's number


Records = Any  # a structured array, or one row of it

NONE = -1  # in place of a vehicle, a road or a position
NO_PLACE = -2  # in place of the shelter of a vehicle that follows its route with no promise
UNLIMITED = 2**30  # vehicles or places

# Small fields, with the busiest side by side, keep a town within the processor's cache.
_TIME = "i8"
_WHOLE = "i4"
_INDEX = "u4"  # never NONE, which spares kernels the check for a negative index
_REAL = "f8"


def to_clock(minutes: float) -> int:
    """Minutes as a time on the clock, or NEVER if they are past its end."""
    return round(min(minutes * MINUTE, NEVER))


def _record(*groups: tuple[str, str]) -> np.dtype[np.void]:
    return np.dtype([(name, kind) for kind, names in groups for name in names.split()], align=True)


# What leads to a node: a road, the homes there, the bay in which vehicles stop there, or a way back
# from a road that a hazard has cut. Only a road can be chosen: the others' `tail` is NONE.
APPROACH = _record(
    # The compiled engine's state. The front vehicle has stood at the line `since`, may leave when
    # `ready`, and has `wanted` a road. This road next `admits` a vehicle at that time.
    (_TIME, "ready since admits"),
    (_WHOLE, "wanted front"),
    (_WHOLE, "turning_room aside"),  # the cars that can wait in one lane for a turn, and that do
    # Fixed values. Its movements are in the order of their ways' slots, and may be NONE.
    (_WHOLE, "first_movement slot tail"),
    (_INDEX, "head back"),
    # The day's values. Directions are from its `vertex`: its head, or its own if it has bans.
    (_INDEX, "vertex first_exit exit_mask"),
    (_WHOLE, "lanes storage metres"),
    # More state: the cars so far, and what closures do.
    (_WHOLE, "entered left"),
    (_TIME, "time headway wave"),
    (_TIME, "last_entry entry_headway exit_headway shut_until held_until"),
    # The line is `clear` a headway after it was last `served`. A lane had a place at it
    # from `line_free` on. But for its `turn_at` the junction, the front vehicle would be `free`.
    (_TIME, "served clear line_free free turn_at"),
    (_TIME, "wait lane_headway"),  # what the junction costs it with no queue, and in one
    # What drivers believe that it takes, and whether it is held up by a ring of full roads.
    (_TIME, "estimate stood_still"),  # and when it was last found at a standstill
    (_WHOLE, "gridlocked worth_waiting left_before"),
    (_INDEX, "address"),  # of its random numbers
    (_REAL, "crowding"),  # the share that walkers add to its time and headway
    (_REAL, "width stretch"),  # its lanes at a junction, and the day's factor on headways there
    (_INDEX, "first_link end_link"),
    (_WHOLE, "forks"),  # whether it leads to two roads or more, besides the way back
    (_WHOLE, "in_area keeps_clear"),  # the second: of both the area and this day's hazard
    (_WHOLE, "aside_front aside_back aside_way"),  # the queue in the lane for a blocked turn
    (_TIME, "aside_ready aside_headway"),
)
# A road's values from when contraflow widens it.
WIDENING = _record(
    (_TIME, "begin time headway wave"),
    (_WHOLE, "road lanes storage metres turning_room"),
    (_REAL, "width stretch"),
)

NODE = _record(
    (_INDEX, "first_approach end_approach first_way end_way"),  # ways are the roads that leave it
    (_WHOLE, "original"),  # its position in `Network.nodes`
    (_WHOLE, "shelter"),  # its position in `RoadGraph.shelters`, or NONE
    (_WHOLE, "refuge is_exit outside"),  # the last: whether it lies outside the area
    (_WHOLE, "is_safe"),  # whether, on this day, people are safe here even without a bed
    (_WHOLE, "bay"),  # the approach in which vehicles stop off the road, or NONE
    (_WHOLE, "through"),  # whether routes may pass it
    (_WHOLE, "feeder"),  # whether it has one way out, and so have all nodes that lead to it
    (_WHOLE, "first_movement has_signal has_bans"),
    (_TIME, "signal_from"),  # when a signal or an officer begins to share out its time
    # In the compiled engine: how many queues have a vehicle, and which acts next, and how.
    (_WHOLE, "occupied next_action"),
    (_INDEX, "next_approach"),
)

# From an approach to a way. Its `kind` is one of `headways.py`'s, or NONE if nothing controls it.
# It heeds its foes where there is no signal, and else its rivals, which follow in the same table.
MOVEMENT = _record(
    (_TIME, "passed served"),  # when its last vehicle did, and when the next headway began
    (_REAL, "flow"),
    (_WHOLE, "kind stops banned"),
    (_WHOLE, "one_lane"),  # whether it is a turn that has only one of its road's lanes
    (_INDEX, "first_foe first_rival end_rival"),
)
# Another movement and its approach, counted from their node's first. Its flow counts with these
# weights as having `priority` or as `crossing`. At an all-way stop, `phase` is 1 if it is opposite.
CONFLICT = _record((_WHOLE, "movement approach phase merges"), (_REAL, "priority crossing"))

# What a plan does to the roads, each from when it is in place.
REVERSAL = _record((_TIME, "begin"), (_WHOLE, "link widened road"))
POST = _record((_TIME, "begin"), (_WHOLE, "node"))  # of an officer
BAN = _record((_TIME, "begin"), (_WHOLE, "approach movement"))  # also the network's own

# One of a source's orders in a plan: a route from `first_leg` on, to the `shelter` at the node
# that is its `end`; or else a goal to drive to.
ORDER = _record((_TIME, "start"), (_WHOLE, "first_leg shelter end goal"), (_REAL, "share given"))

# A group of people. Its departure curve is rows of another table, and `made` counts its vehicles.
GROUP = _record(
    (_REAL, "share refuse people_per_vehicle size follow"),
    (_INDEX, "drives pace first_point end_point made"),
)

# A vehicle's task. It drives TO_SAFETY, or first TO_STOP, where it PULLS_IN to the bay. A fleet's
# vehicle ASKS the dispatcher for its next task, and RETIRES when there is none.
TO_SAFETY, TO_STOP, PULLS_IN, ASKS, RETIRES = range(5)

VEHICLE = _record(
    (_TIME, "arrival"),  # when it can be at the end of its approach; at first, when it leaves home
    (_WHOLE, "behind"),  # the next vehicle on its approach
    (_WHOLE, "leg"),  # the position of its next road among the plan's legs, or NONE
    (_INDEX, "goal"),  # without a route, its position among the goals; 0 is any shelter
    (_INDEX, "knowledge"),  # see `drivers.py`
    (_INDEX, "size pace"),  # in whole cars; the least time that it takes for a metre
    (_WHOLE, "people order source group"),
    (_WHOLE, "driver"),  # the number that addresses its random numbers
    (_WHOLE, "promised"),  # the shelter that keeps places for it, NO_PLACE, or NONE
    (_WHOLE, "has_own_bed"),  # whether its people need no shelter once they are out of the area
    (_WHOLE, "is_safe safe_road"),  # whether it has come to a safe node, and by which approach
    (_TIME, "safe_at"),
    (_TIME, "queued"),  # see `drivers.time_in_queue`
    (_INDEX, "task errand"),  # and the position of its stop among the goals
    (_TIME, "dwell"),  # how long it will stand in the bay
)

# A closure as one road feels it.
RESTRICTION = _record(
    (_WHOLE, "closure road"), (_TIME, "begin end"), (_WHOLE, "known crash"), (_REAL, "share")
)

# What becomes of people. The first four are safe: out of the area with a bed of their own, in a
# shelter, in a refuge, or with no bed to be had.
FATES = 7
SAFE, SHELTERED, IN_REFUGE, WITHOUT_SHELTER, STRANDED, CAUGHT, STAYED = range(FATES)

# People who got out of a vehicle, at a shelter or NONE: when and by which road they came to safety.
ARRIVAL = _record((_TIME, "time"), (_WHOLE, "people vehicle shelter road fate"))

# People of one source and group who share a `fate`, and the `time` at which they met it.
PARTY = _record(
    (_TIME, "departure"),  # NEVER for those who stay
    (_TIME, "time"),  # NONE for those who stay unharmed, or are safe where they live
    (_WHOLE, "source"),  # its position among the sources; NONE for those who live at a shelter
    (_WHOLE, "group people fate"),
    (_WHOLE, "node link"),  # in the network, or NONE: where they end, and their last link
    (_WHOLE, "vehicle"),  # a household's, or NONE
    (_WHOLE, "stretch"),  # of the walkway on which people on foot are lost, or NONE
)

# People who were caught or stranded: on which approach, and on which piece of it, or NONE at home.
LOSS = _record((_TIME, "time"), (_WHOLE, "people vehicle road piece caught"))

# A vehicle's time on an approach: when it was `due` at the end, and when it `left` or was lost.
# It went on with so many `people` to a `way`, or to NONE, and the junction `hindered` it so long.
STAY = _record((_TIME, "due left hindered"), (_WHOLE, "vehicle road way people"))

# The tables of a hazard. Each `minute` is its own, and the times are those of the day.
# It touches a piece of a road, or the homes at a node.
TOUCH = _record((_REAL, "minute"), (_TIME, "time"), (_WHOLE, "road"))
# It reaches a node.
EXPOSED_NODE = _record((_REAL, "minute"), (_TIME, "time"))
# An approach `closes` at its first touch. Vehicles can then turn back from as many of its first
# pieces as are `turning`. No vehicle is behind its `rear` piece.
EXPOSED_ROAD = _record((_REAL, "minute"), (_TIME, "closes"), (_WHOLE, "turning rear"))
# One link of a road: when it is touched, and when its end is. The `time`, `wave`, `storage` and
# `metres` are those of the road from this piece on.
PIECE = _record(
    (_REAL, "minute end_minute"),
    (_TIME, "closes end_reached time wave"),
    (_WHOLE, "storage metres"),
)

# The settings, and the state that belongs to no one road.
RULES = _record(
    (_TIME, "reroute horizon now measured next_measure next_check next_closure"),
    (_TIME, "pause"),  # when the vehicles next stop moving, for the walkers' turn
    (_TIME, "sighted seen"),  # when drivers can first see the hazard, and when they last looked
    ("i8", "key vehicles cars under_way touches rerouted gridlocks"),
    ("i8", "arrivals losses stays"),  # the rows of each log
    (_WHOLE, "logs_stays needs_update has_hazard was_gridlocked old_habits"),
    (_WHOLE, "has_area has_refuges"),
    (_WHOLE, "lacks_beds"),  # with no area: whether a shelter that is safe from the hazard is full
    (_WHOLE, "must_decide"),  # whether a full shelter or a closure could change a route at home
    (_WHOLE, "first_errand"),  # the goals from this one on are stops
    (_WHOLE, "first_of_fleets"),  # the vehicles from this one on are the fleets'
    (_WHOLE, "asking"),  # the approach whose front vehicle waits for the dispatcher, or NONE
    (_REAL, "spacing wave background drop informed contraflow_share"),
)


# Takes the log of stays, which may be too long to keep: a part at a time, in the order of time.
StayReader = Callable[[Records], None]


class Tally(NamedTuple):
    """An engine's logs when an evacuation is over."""

    arrivals: Records  # in the order of time
    orders: NDArray[np.int64]  # for each vehicle, the plan's order that it set out on, or NONE
    losses: Records
    rerouted: int  # people who turned away from a shut road or from gridlock, each time they did
    gridlocks: int  # how often a ring of full roads formed
    places: NDArray[np.int64]  # that are left at each shelter
    others: Records = np.zeros(0, PARTY)  # those who end in no household's vehicle
