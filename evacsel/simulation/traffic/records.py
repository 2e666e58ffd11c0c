"""The tables on which the traffic model works: NumPy records, which kernels read as attributes.

The clock counts whole microseconds, so that ties are exact. `first_x` and `end_x` delimit rows of
another table. Roads are measured in car units: a vehicle of size 2 counts as two cars.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

SECOND = 1_000_000
MINUTE = 60 * SECOND
NEVER = 2**44  # 203 days. It leaves 18 bits beside a time for a junction's number


Records = Any  # a structured array, or one row of it

NONE = -1  # in place of a vehicle, a road or a position
NO_PLACE = -2  # in place of the shelter of a vehicle that follows its route with no promise
UNLIMITED = 2**30  # vehicles or places

_TIME = "i8"
_WHOLE = "i4"
_SMALL = "i1"
_REAL = "f8"
LINE = 64  # bytes that the processor's cache fetches at once
_HUGE_PAGE = 2**21  # bytes


def to_clock(minutes: float) -> int:
    """Minutes as a time on the clock, or NEVER if they are past its end."""
    return round(min(minutes * MINUTE, NEVER))


def make_record(*groups: tuple[str, str], size: int = 0) -> np.dtype[np.void]:
    """A type of record, which is padded to a `size` in bytes if one is given."""
    fields = [(name, kind) for kind, names in groups for name in names.split()]
    layout = {"names": [name for name, _ in fields], "formats": [kind for _, kind in fields]}
    return np.dtype(layout | ({"itemsize": size} if size else {}), align=True)  # type: ignore[call-overload,no-any-return]


def new_table(rows: int, kind: DTypeLike) -> Records:
    """A table of zeros that begins with a line of the cache.

    A city's is read all over, which is quicker if it lies on huge pages. On Linux, NumPy asks for
    those for any array of two of them or more.
    """
    size = rows * np.dtype(kind).itemsize
    unit = _HUGE_PAGE if size >= _HUGE_PAGE // 8 else LINE
    memory = np.zeros(size + 2 * unit, np.uint8)
    return memory[-memory.ctypes.data % unit :][:size].view(kind)


def copy_table(table: Records, *, is_hot: bool = False) -> Records:
    """A copy, made as bytes, which is many times quicker than NumPy's by field.

    One that the engine will work on `is_hot`, and lies in memory as a `new_table` does.
    """
    copy = new_table(len(table), table.dtype) if is_hot else np.empty_like(table)
    copy.view(np.uint8)[:] = table.view(np.uint8)
    return copy


# What leads to a node: a road, the homes there, the bay in which vehicles stop there, or a way back
# from a road that a hazard has cut. Only a road can be chosen: the others' `tail` is NONE.
# It holds fixed values, the day's, and the compiled engine's state, in lines of the cache by use.
APPROACH = make_record(
    # What is seen from its start. It next `admits` a vehicle at that time, and its first vehicle
    # is overdue from `standing_from` on. Its `width` is its lanes at a junction.
    (_TIME, "admits standing_from time shut_until"),
    (_REAL, "width"),
    (_WHOLE, "address"),  # of its random numbers
    (_WHOLE, "slot head tail"),  # the first: its position among the ways of its tail
    (_WHOLE, "vertex"),  # of its directions: its head, or one of its own if it has bans
    (_SMALL, "in_area keeps_clear"),  # the second: of both the area and this day's hazard
    (_SMALL, "leads_on worth_waiting"),  # the first: whether routes may pass its head
    # What a vehicle that enters needs, and the cars so far.
    (_TIME, "last_entry entry_headway wave"),
    (_REAL, "crowding"),  # the share that walkers add to its time and headway
    (_WHOLE, "entered left storage back first_exit exit_mask metres front"),
    # Its end. The line is `clear` a headway after it was last `served`. A lane had a place at it
    # from `line_free` on. The front vehicle has its `turn_at` the junction.
    (_TIME, "headway exit_headway held_until served clear line_free turn_at"),
    (_TIME, "wait lane_headway"),  # what the junction costs it with no queue, and in one
    (_REAL, "stretch"),  # the day's factor on headways at the junction
    (_WHOLE, "lanes turning_room aside"),  # the cars that can wait in a lane for a turn, and do
    # Its movements and their rules are in the order of their ways' slots. Each may be NONE.
    (_WHOLE, "first_movement first_rule"),
    (_WHOLE, "counted period"),  # the cars that have left it in a period between two measures
    (_WHOLE, "heeded"),  # whether its last driver had to heed other flows
    (_WHOLE, "habit_key habit_way live_key live_way"),  # see `compiled/route_choice.py`
    (_WHOLE, "aside_front aside_back aside_way"),  # the queue in the lane for a blocked turn
    (_WHOLE, "forks"),  # whether it leads to two roads or more, besides the way back
    (_TIME, "aside_ready aside_headway stood_still"),  # the last: when it was last found to
    (_WHOLE, "first_link end_link"),
    size=5 * LINE,
)
# A road's values from when contraflow widens it.
WIDENING = make_record(
    (_TIME, "begin time headway wave"),
    (_WHOLE, "road lanes storage metres turning_room"),
    (_REAL, "width stretch"),
)

NODE = make_record(
    (_WHOLE, "first_approach end_approach first_way end_way"),  # ways are the roads that leave it
    (_WHOLE, "original"),  # its position in `Network.nodes`
    (_WHOLE, "shelter"),  # its position in `RoadGraph.shelters`, or NONE
    (_WHOLE, "bay"),  # the approach in which vehicles stop off the road, or NONE
    (_WHOLE, "first_movement first_rule"),
    (_WHOLE, "next_action"),  # in the compiled engine: which approach acts next, and how
    (_TIME, "others"),  # and a time before which no other does
    (_SMALL, "refuge is_exit outside"),  # the last: whether it lies outside the area
    (_SMALL, "is_safe"),  # whether, on this day, people are safe here even without a bed
    (_SMALL, "through"),  # whether routes may pass it
    (_SMALL, "feeder"),  # whether it has one way out, and so have all nodes that lead to it
    (_SMALL, "has_signal has_bans"),
    (_TIME, "signal_from"),  # when a signal or an officer begins to share out its time
)

# A movement is from an approach to a way. Junctions of one shape share the rules for theirs.
# Its `kind` is one of `headways.py`'s, or NONE if nothing controls it.
# It heeds its foes where there is no signal, and else its rivals, which follow in the same table.
MOVEMENT_RULE = make_record(
    (_WHOLE, "first_foe first_rival end_rival"),
    (_SMALL, "kind stops"),
    (_SMALL, "one_lane"),  # whether it is a turn that has only one of its road's lanes
)
# Another movement and its approach, counted from their node's first. Its flow counts with these
# weights as having `priority` or as `crossing`. At an all-way stop, `phase` is 1 if it is opposite.
CONFLICT = make_record((_WHOLE, "movement approach phase merges"), (_REAL, "priority crossing"))

# What a plan does to the roads, each from when it is in place.
REVERSAL = make_record((_TIME, "begin"), (_WHOLE, "link widened road"))
POST = make_record((_TIME, "begin"), (_WHOLE, "node"))  # of an officer
BAN = make_record((_TIME, "begin"), (_WHOLE, "approach movement"))  # also the network's own

# One of a source's orders in a plan: a route from `first_leg` on, to the `shelter` at the node
# that is its `end`; or else a goal to drive to.
ORDER = make_record(
    (_TIME, "start"), (_WHOLE, "first_leg shelter end goal"), (_REAL, "share given")
)

# A group of people. Its departure curve is rows of another table, and `made` counts its vehicles.
GROUP = make_record(
    (_REAL, "share refuse people_per_vehicle size follow"),
    (_WHOLE, "drives pace first_point end_point made"),
)

# A vehicle's task. It drives TO_SAFETY, or first TO_STOP, where it PULLS_IN to the bay. A fleet's
# vehicle ASKS the dispatcher for its next task, and RETIRES when there is none.
TO_SAFETY, TO_STOP, PULLS_IN, ASKS, RETIRES = range(5)

VEHICLE = make_record(
    (_TIME, "arrival"),  # when it can be at the end of its approach; at first, when it leaves home
    (_TIME, "queued"),  # see `drivers.time_in_queue`
    (_WHOLE, "behind"),  # the next vehicle on its approach
    (_WHOLE, "leg"),  # the position of its next road among the plan's legs, or NONE
    (_WHOLE, "goal"),  # without a route, its position among the goals; 0 is any shelter
    (_WHOLE, "size pace"),  # in whole cars; the least time that it takes for a metre
    (_WHOLE, "people order source group"),
    (_WHOLE, "driver"),  # the number that addresses its random numbers
    (_WHOLE, "promised"),  # the shelter that keeps places for it, NO_PLACE, or NONE
    (_SMALL, "knowledge"),  # see `drivers.py`
    (_SMALL, "has_own_bed"),  # whether its people need no shelter once they are out of the area
    (_SMALL, "task is_safe"),  # the second: whether it has come to a safe node
    # Few vehicles need the second line of the cache.
    (_TIME, "safe_at dwell"),  # the second: how long it will stand in the bay
    (_WHOLE, "safe_road errand"),  # the approach to safety; its stop's position among the goals
    size=2 * LINE,
)

# A closure as one road feels it.
RESTRICTION = make_record(
    (_WHOLE, "closure road"), (_TIME, "begin end"), (_WHOLE, "known crash"), (_REAL, "share")
)

# What becomes of people. The first four are safe: out of the area with a bed of their own, in a
# shelter, in a refuge, or with no bed to be had.
FATES = 7
SAFE, SHELTERED, IN_REFUGE, WITHOUT_SHELTER, STRANDED, CAUGHT, STAYED = range(FATES)

# People who got out of a vehicle, at a shelter or NONE: when and by which road they came to safety.
ARRIVAL = make_record((_TIME, "time"), (_WHOLE, "people vehicle shelter road fate"))

# People of one source and group who share a `fate`, and the `time` at which they met it.
PARTY = make_record(
    (_TIME, "departure"),  # NEVER for those who stay
    (_TIME, "time"),  # NONE for those who stay unharmed, or are safe where they live
    (_WHOLE, "source"),  # its position among the sources; NONE for those who live at a shelter
    (_WHOLE, "group people fate"),
    (_WHOLE, "node link"),  # in the network, or NONE: where they end, and their last link
    (_WHOLE, "vehicle"),  # a household's, or NONE
    (_WHOLE, "stretch"),  # of the walkway on which people on foot are lost, or NONE
)

# People who were caught or stranded: on which approach, and on which piece of it, or NONE at home.
LOSS = make_record((_TIME, "time"), (_WHOLE, "people vehicle road piece caught"))

# A vehicle's time on an approach: when it was `due` at the end, and when it `left` or was lost.
# It went on with so many `people` to a `way`, or to NONE, and the junction `hindered` it so long.
STAY = make_record((_TIME, "due left hindered"), (_WHOLE, "vehicle road way people"))

# The tables of a hazard. Each `minute` is its own, and the times are those of the day.
# It touches a piece of a road, or the homes at a node.
TOUCH = make_record((_REAL, "minute"), (_TIME, "time"), (_WHOLE, "road"))
# It reaches a node.
EXPOSED_NODE = make_record((_REAL, "minute"), (_TIME, "time"))
# An approach `closes` at its first touch. Vehicles can then turn back from as many of its first
# pieces as are `turning`. No vehicle is behind its `rear` piece.
EXPOSED_ROAD = make_record((_REAL, "minute"), (_TIME, "closes"), (_WHOLE, "turning rear"))
# One link of a road: when it is touched, and when its end is. The `time`, `wave`, `storage` and
# `metres` are those of the road from this piece on.
PIECE = make_record(
    (_REAL, "minute end_minute"),
    (_TIME, "closes end_reached time wave"),
    (_WHOLE, "storage metres"),
)

# The settings, and the state that belongs to no one road.
RULES = make_record(
    (_TIME, "reroute horizon now measured next_measure next_check next_closure"),
    (_TIME, "pause"),  # when the vehicles next stop moving, for the walkers' turn
    (_TIME, "sighted seen"),  # when drivers can first see the hazard, and when they last looked
    ("i8", "key vehicles cars under_way touches rerouted gridlocks"),
    (_TIME, "stood_still"),  # when a road was last found to
    ("i8", "arrivals losses stays"),  # the rows of each log
    ("i8", "awake watched ends"),  # and of the compiled engine's lists
    ("i8", "period learned"),  # the measures so far, and the touches known at first hand
    ("i8", "levels taken queued expected fetched"),  # see `compiled/events.py` and its prefetching
    ("i8", "news"),  # grows by the number of tables of directions whenever any may have changed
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
