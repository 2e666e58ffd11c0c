"""What one evacuation comes to, in full, in brief or step by step, and the score that ranks it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.core.errors import InputError
from evacsel.network.limits import MAX_TICKS
from evacsel.network.plans import Opening
from evacsel.simulation.model import SLACK, Model

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Cause = Literal["no way in", "no way out", "hazard", "no vehicle"]  # of being left behind

AT_HOME = -1  # in place of a road
MOST_STAYS = 25_000_000  # that are recorded, which takes about 3 GB
TIE_BREAK = 1e-6  # the most that a plan's time adds to a score that is no time
_HOUR = 60.0
_NOBODY = np.zeros(1)


def too_long(model: Model) -> InputError:
    """The error for an evacuation that passes the limit of ticks."""
    return InputError(
        f"The evacuation lasts more than the limit of {MAX_TICKS:,} ticks of {model.step:g} min. "
        "Set a longer model.step, or check that capacities are people a minute and times minutes."
    )


@dataclass(frozen=True, slots=True)
class Load:
    """People who set out on one way."""

    source: int  # position in `Network.nodes`
    opening: Opening | None  # None: a detour, for people whom none of the plan's routes can take
    links: tuple[int, ...]
    people: int
    start: int  # the first tick at which any may leave
    ready: tuple[int, ...]  # how many may have left by each tick, until all may
    stranded: int = 0  # of these people, on the way; counted in the paper's model only


class Trips(NamedTuple):
    """The people of the traffic model's sources: an array of each fact, with −1 for "none".

    There is a row for each household's vehicle, and after those for each party that has none.
    """

    source: Integers  # position in `Network.nodes`
    people: Integers
    departure: Floats  # the minute from which it tries to leave home; infinite if it stays
    opening: Integers  # the position of its route among the plan's openings
    goal: Integers  # without a route, the node that its order names
    arrival: Floats  # the minute from which the last of its people who are safe were so, or NaN
    shelter: Integers  # the node at which they got out; also a shelter in which they were caught
    last_link: Integers  # by which they came to safety, or to that shelter
    caught: Integers  # people
    stranded: Integers  # people
    lost_at: Floats  # the minute at which they were caught or stranded, or NaN
    lost_on: Integers  # the link on which they were; −1 at home, too
    group: Integers  # position in `Model.all_groups`
    stayed: Integers  # people who do not leave, and whom the hazard does not reach
    in_refuge: Integers  # people
    without_shelter: Integers  # people
    is_vehicle: NDArray[np.bool_]
    lost_on_foot: Integers  # where walkers were lost, among the stretches of all walkways


@dataclass(frozen=True, slots=True)
class GroupOutcome:
    """What becomes of one group. Its figures mean what those of `Outcome` do."""

    id: str
    evacuated: int
    caught: int
    stranded: int
    stayed: int
    in_refuge: int
    without_shelter: int
    caught_staying: int
    p90: float | None
    clearance: float

    @property
    def people(self) -> int:
        """Everyone in the group."""
        return self.evacuated + self.caught + self.stranded + self.stayed


@dataclass(frozen=True, slots=True)
class Call:
    """A fleet's vehicle at a pick-up."""

    node: int  # position in `Network.nodes`
    group: str  # its id
    people: int  # who board
    arrived: float  # minutes
    left: float  # when they have boarded
    way_in: tuple[int, ...] = ()  # the links by which it came from its last stop


@dataclass(frozen=True, slots=True)
class FleetTrip:
    """One load of passengers, from the first pick-up to where they get out."""

    vehicle: int  # its number in the fleet, from 1
    calls: tuple[Call, ...]
    safe: int  # of the passengers. The rest are caught or stranded
    arrived: float | None  # the minute at which the last of those were safe
    end: int | None  # the node at which they got out
    way_out: tuple[int, ...] = ()  # the links from the last pick-up on

    @property
    def people(self) -> int:
        """Those who boarded."""
        return sum(call.people for call in self.calls)


@dataclass(frozen=True, slots=True)
class Drive:
    """A fleet's vehicle on one road, from one junction to the next."""

    vehicle: int
    links: tuple[int, ...]
    entered: float  # minutes
    left: float
    people: int  # on board


@dataclass(frozen=True, slots=True)
class LeftBehind:
    """People whom no vehicle of their fleet fetched."""

    node: int
    people: int
    cause: Cause


@dataclass(frozen=True, slots=True)
class FleetOutcome:
    """What one fleet did."""

    id: str
    depot: int  # position in `Network.nodes`
    trips: tuple[FleetTrip, ...]  # by vehicle, and then in the order of time
    left_behind: tuple[LeftBehind, ...]
    drives: tuple[Drive, ...]  # in the same order as the trips


@dataclass(frozen=True, eq=False)
class Outcome:
    """One evacuation in full. Times are in minutes, and `arrivals` is counted by `step`."""

    first_arrival: float  # of anyone who had to move, or `clearance` if no such person arrives
    p90: float | None  # when 90% of those who leave are safe, if they ever are
    clearance: float  # the last arrival; the area is clear then only if nobody is lost
    mean: float | None  # a person's time to safety, among those who get there
    step: float  # minutes a tick
    arrivals: Integers  # people at each tick, from 0 to the last arrival
    at_shelters: int  # those who live at a shelter, counted among the arrivals of tick 0
    stranded: int  # people who are left with no way out, where no hazard comes
    loads: tuple[Load, ...]  # in order of priority
    finishes: tuple[int, ...]  # the tick of each load's last arrival; 0 if it has none
    shelters: Integers  # people who end at each of `Network.shelters`
    flows: Integers  # people who entered each link
    waits: Floats  # person-minutes spent waiting to enter each link
    rerouted: int = 0  # times that someone turned away from a closed road
    gridlocks: int = 0  # times that a ring of full roads formed
    trips: Trips | None = None  # only the traffic model has vehicles
    # In that model, the minutes for which vehicles waited for their turn at each junction
    # that has no working signal, and so where an officer might help.
    hindered: Floats | None = None
    caught: int = 0  # people whom the hazard reaches: at home, on the road or in a shelter
    caught_staying: int = 0  # of those, the people who never meant to leave
    stayed: int = 0  # people who do not leave, and whom it does not reach
    # Parts of those who are safe.
    in_refuge: int = 0
    without_shelter: int = 0  # they need a bed, and find none
    outside: int = 0  # they leave a home outside the area: among tick 0's arrivals, and in no time
    refuges: Integers | None = None  # people who end at each of `Network.refuges`
    fleets: tuple[FleetOutcome, ...] = ()  # as `Model.fleets`
    groups: tuple[GroupOutcome, ...] = ()  # as `Model.all_groups`; none in the paper's model
    walked: Integers | None = None  # people who entered each of `list_walkways`, if anyone may walk

    @property
    def evacuated(self) -> int:
        """The people who are safe."""
        return int(self.arrivals.sum())

    @property
    def lost(self) -> int:
        """The people who are not safe: those stranded and those caught."""
        return self.stranded + self.caught

    @property
    def people(self) -> int:
        """Everyone: the safe, the stranded, the caught and those who stayed."""
        return self.evacuated + self.lost + self.stayed


class Replications(NamedTuple):
    """Many evacuations in brief: an array of each figure, with times in minutes."""

    first_arrival: Floats  # no earlier than the last, if nobody who moves arrives
    last_arrival: Floats
    p90: Floats  # when 90% are safe, or else the last arrival
    stranded: Floats  # people
    caught: Floats  # people
    mean: Floats  # a person's time to safety, or 0 if nobody is safe
    stayed: Floats = _NOBODY  # people, as in `Outcome`
    in_refuge: Floats = _NOBODY
    without_shelter: Floats = _NOBODY
    caught_staying: Floats = _NOBODY

    @property
    def lost(self) -> Floats:
        """The people who are not safe: those stranded and those caught."""
        return self.stranded + self.caught


def compute_objective(model: Model, replications: Replications) -> Floats:
    """Compute the objective of each evacuation. A time is of those who get safe."""
    if model.counts_people:
        return replications.lost
    if model.objective == "span":
        exact: Floats = np.maximum(replications.last_arrival - replications.first_arrival, 0)
    else:
        times = {"p90": replications.p90, "mean": replications.mean}
        exact = times.get(model.objective, replications.last_arrival)
    minutes: Floats = np.round(exact, 9)
    if model.objective == "deadline":
        assert model.deadline is not None
        return (minutes > model.deadline + SLACK).astype(np.float64)
    return minutes


def compute_score(model: Model, values: Floats, replications: Replications) -> Floats:
    """Compute what plans are ranked by, from the `values` of the objective.

    Each person stranded or caught adds more than any time can be.
    """
    lost = replications.lost
    minutes = replications.last_arrival
    if model.counts_people:  # among plans that lose as many, the quicker is better
        return values + TIE_BREAK * minutes / (minutes + _HOUR)
    if model.objective != "deadline":
        return values + lost * (MAX_TICKS + 1) * model.step
    assert model.deadline is not None
    # Among plans that are as likely to miss the deadline, the quicker is better.
    tie_break: Floats = TIE_BREAK * minutes / (minutes + model.deadline)
    return np.where(lost > 0, 1.0 + lost, values) + tie_break


class Stays(NamedTuple):
    """Each time that a vehicle or a group was at home or on a road. Times are in minutes."""

    road: Integers  # position in `Recording.roads`, or AT_HOME
    source: Integers  # position in `Network.nodes`
    people: Integers
    entered: Floats  # infinite for those who waited for the road and then turned away
    due: Floats  # when they would have gone on, with nobody in the way
    left: Floats  # when they did, or were lost
    delay: Floats  # the minutes that they had lost in earlier queues


class RoadSpace(NamedTuple):
    """What decides how far back each road's queue reaches."""

    time: Floats  # minutes to drive it when it is empty
    wave: Floats  # minutes for a gap to travel back it
    storage: Floats  # vehicles that can stand on it


class Crossings(NamedTuple):
    """Each time that people on foot were on a walkway. Times are in minutes."""

    walkway: Integers  # position in `list_walkways`
    people: Integers
    entered: Floats
    left: Floats


@dataclass(frozen=True, eq=False)
class Recording:
    """The stays of one evacuation, and the roads on which they were."""

    stays: Stays
    roads: tuple[tuple[int, ...], ...]  # the links of each, in the order of travel
    space: RoadSpace | None  # None: a queue takes up no road, and stands before its link
    crossings: Crossings | None = None  # if anyone may walk
