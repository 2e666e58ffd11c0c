"""Choosing a fleet's trips: first to lose the fewest people, and then to finish soonest.

A schedule is a list of trips in order of priority. Each goes to the vehicle that can be at its
first pick-up soonest, so the list still serves on a day when a vehicle is held up or lost. A
vehicle fills its seats, unless leaving with fewer saves people from the hazard.

The list is built greedily, and then improved by simulated annealing. Times are in minutes.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from random import Random
from typing import NamedTuple

from evacsel.simulation.model import Fleet
from evacsel.simulation.traffic.fleets.forecast import PickupRisk

# What a schedule costs, besides the minute of its last arrival.
_A_LIFE = 1000.0
_SEATS_LEFT_EMPTY = 0.1 * _A_LIFE  # for each trip that leaves people behind though it has room
_URGENCY = 1e-3  # for each minute of the mean wait, in which the threatened count most

_MOST_TRIALS = 4000
_MOST_STEPS = 150_000  # in all trials: one for each call, and each vehicle that might take a trip
_HEATS = (0.02, 0.5, 0.2, 0.1, 0.01)  # at the start of each run, a share of the least cost so far


class Pickup(NamedTuple):
    """The people of one group at one place."""

    place: int
    ready: Sequence[float]  # when each person is, rising
    boarding: float  # for each person
    drive_in: Sequence[float]  # from each place
    drive_out: float  # to the nearest shelter
    shelter: int  # its place
    risk: PickupRisk = PickupRisk()

    def boarded_by(self, arrival: float, first: int, people: int) -> float:
        """When so many have boarded, from the `first` on, a vehicle that comes at some time."""
        end = max(arrival, self.ready[first]) + people * self.boarding
        return max(end, self.ready[first + people - 1] + self.boarding)


class Round(NamedTuple):
    """A trip as it is planned, whatever the numbers of people turn out to be."""

    pickups: tuple[int, ...]
    most: int  # people to take
    keeps_seats: bool = False  # whether its last calls have the first claim on them


Schedule = tuple[Round, ...]
Trip = list[tuple[int, int]]  # its calls, each a pick-up and the people to take there


class Job(NamedTuple):
    """What one fleet has to do."""

    fleet: Fleet
    depot: int  # its place
    pickups: Sequence[Pickup]

    @property
    def vehicles(self) -> int:
        """How many of the fleet's vehicles could have anyone to fetch."""
        return min(self.fleet.vehicles, sum(len(pickup.ready) for pickup in self.pickups))


def plan_rounds(job: Job) -> Schedule:
    """The best schedule that is found. The same job always gets the same one."""
    if not job.vehicles:
        return ()
    counts = _count_within_reach(job)

    @cache
    def assess(rounds: Schedule) -> tuple[float, Schedule]:
        trips = load_trips(job, rounds)
        rounds = _as_rounds(job, trips)
        lost, last, wait = _follow(job, trips)
        cuts = job.fleet.full_loads * sum(each.most < job.fleet.seats for each in rounds)
        return _A_LIFE * lost + _SEATS_LEFT_EMPTY * cuts + last + _URGENCY * wait, rounds

    least, best = min(assess(_build_rounds(job, counts, chained)) for chained in (True, False))
    size = sum(len(each.pickups) + job.vehicles for each in best)
    if not size or (len(counts) == 1 and not _may_cut(job, 0)):
        return best
    random = Random(0)
    trials = min(_MOST_TRIALS, _MOST_STEPS // size, 150 * size * len(counts)) // len(_HEATS)
    for heat in _HEATS:
        cost, rounds = least, best
        for trial in range(trials):
            new, varied = assess(_vary(job, rounds, random))
            slack = -heat * least * (1 - trial / trials) ** 2 * math.log(1 - random.random())
            if new <= cost + slack:
                cost, rounds = new, varied
                if cost < least:
                    least, best = cost, rounds
    return best


def load_trips(job: Job, rounds: Sequence[Round]) -> list[Trip]:
    """Share out the people among the rounds, and add trips for any who are left over."""
    waiting = _count_within_reach(job)
    last_round = {pickup: n for n, each in enumerate(rounds) for pickup in each.pickups}
    trips = []
    for number, each in enumerate(rounds):
        trips.append(_take(waiting, each))
        for pickup in each.pickups:
            while waiting[pickup] and last_round[pickup] == number:
                trips.append(_take(waiting, Round((pickup,), job.fleet.seats)))
    if any(waiting):
        trips += [_take(waiting, each) for each in _build_rounds(job, waiting, chained=True)]
    return [trip for trip in trips if trip]


def _count_within_reach(job: Job) -> list[int]:
    return [
        len(pickup.ready) if pickup.drive_in[job.depot] + pickup.drive_out < math.inf else 0
        for pickup in job.pickups
    ]


def _take(waiting: list[int], planned: Round) -> Trip:
    trip = []
    room = planned.most
    step = -1 if planned.keeps_seats else 1
    for pickup in planned.pickups[::step]:
        if people := min(room, waiting[pickup]):
            trip.append((pickup, people))
            waiting[pickup] -= people
            room -= people
    return trip[::step]


def _as_rounds(job: Job, trips: Sequence[Trip]) -> Schedule:
    """The rounds that give these trips. Only one that leaves people behind limits its load."""
    waiting = [len(pickup.ready) for pickup in job.pickups]
    rounds = []
    for trip in trips:
        for pickup, people in trip:
            waiting[pickup] -= people
        pickups, loads = zip(*trip, strict=True)
        most = sum(loads) if any(waiting[pickup] for pickup in pickups) else job.fleet.seats
        rounds.append(Round(pickups, most, len(trip) > 1 and waiting[pickups[0]] > 0))
    return tuple(rounds)


def _build_rounds(job: Job, counts: Sequence[int], chained: bool) -> Schedule:
    """The most threatened first, and then the farthest. A chained round goes on to the nearest."""
    pickups = job.pickups
    waiting = list(counts)
    left = sorted(
        (number for number, count in enumerate(waiting) if count),
        key=lambda number: (pickups[number].risk.cut_off, -pickups[number].drive_out),
    )
    fair_share = sum(waiting) / max(1, job.vehicles)
    rounds = []
    while left:
        calls: list[int] = []
        room = job.fleet.seats
        following = left[0]
        while True:
            calls.append(following)
            people = min(room, waiting[following])
            room -= people
            waiting[following] -= people
            if not waiting[following]:
                left.remove(following)
            if not (chained and room and left) or job.fleet.seats - room >= fair_share:
                break
            here = pickups[following]
            drive, following = min((pickups[other].drive_in[here.place], other) for other in left)
            if drive >= here.drive_out + pickups[following].drive_in[here.shelter]:
                break
        rounds.append(Round(tuple(calls), job.fleet.seats))
    return tuple(rounds)


def _may_cut(job: Job, pickup: int) -> bool:
    """Whether it could pay to leave a pick-up with seats empty."""
    return bool(job.pickups[pickup].risk.minutes) or not job.fleet.full_loads


def _follow(job: Job, trips: Sequence[Trip]) -> tuple[float, float, float]:
    """The people that a schedule is expected to lose, its last arrival, and their mean wait."""
    fleet, pickups = job.fleet, job.pickups
    vehicles = [(fleet.ready, job.depot, 0.0)] * job.vehicles  # when and where free, and its risk
    boarded = [0] * len(pickups)
    lost = last = waits = weights = 0.0
    for trip in trips:
        drive_in = pickups[trip[0][0]].drive_in
        arrivals = [free + drive_in[place] for free, place, _ in vehicles]
        chosen = arrivals.index(min(arrivals))
        time, place, risk = vehicles[chosen]
        on_board = 0
        for number, people in trip:
            pickup = pickups[number]
            time = pickup.boarded_by(time + pickup.drive_in[place], boarded[number], people)
            place = pickup.place
            risk = max(risk, pickup.risk.chances[bisect_right(pickup.risk.minutes, time)])
            boarded[number] += people
            on_board += people
            if time < math.inf:
                weight = people * (1 + 1e4 / max(1.0, pickup.risk.cut_off))
                waits += weight * time
                weights += weight
        time += pickup.drive_out
        if time == math.inf:
            lost += on_board
        else:
            lost += risk * on_board
            last = max(last, time)
            vehicles[chosen] = time + fleet.unloading, pickup.shelter, risk
    return lost, last, waits / max(1.0, weights)


def _vary(job: Job, rounds: Sequence[Round], random: Random) -> Schedule:
    """The rounds with one small change, or now and then with several."""
    varied = list(rounds)
    one, other = random.randrange(len(varied)), random.randrange(len(varied))
    own, others = list(varied[one].pickups), list(varied[other].pickups)
    call = random.randrange(len(own))
    change = random.randrange(6 + 2 * _may_cut(job, own[call]))
    if change == 0:  # another priority
        varied.insert(other, varied.pop(one))
    elif change == 1:
        varied[one], varied[other] = varied[other], varied[one]
    elif change == 2:  # a call becomes a round of its own
        varied[one] = varied[one]._replace(pickups=(*own[:call], *own[call + 1 :]))
        varied.insert(random.randint(0, len(varied)), Round((own[call],), job.fleet.seats))
    elif change in (3, 4):  # it moves to a round, or that round makes it too
        pickup = own.pop(call) if change == 3 else own[call]
        varied[one] = varied[one]._replace(pickups=tuple(own))
        others = [each for each in others if each != pickup]
        others.insert(random.randint(0, len(others)), pickup)
        varied[other] = Round(tuple(others), job.fleet.seats, random.random() < 0.5)
    elif change == 5:  # two calls change places
        others = own if one == other else others
        second = random.randrange(len(others))
        own[call], others[second] = others[second], own[call]
        varied[one] = varied[one]._replace(pickups=tuple(own))
        varied[other] = Round(tuple(others), varied[other].most, random.random() < 0.5)
    elif change == 6:  # another load
        most = random.choice([job.fleet.seats, varied[one].most + random.randint(-3, 3)])
        varied[one] = varied[one]._replace(most=min(max(1, most), job.fleet.seats))
    else:  # a pick-up's people are shared evenly among so many rounds
        count = len(job.pickups[own[call]].ready)
        parts = random.randint(1, job.vehicles) + (count - 1) // job.fleet.seats
        shared = [Round((own[call],), min(math.ceil(count / parts), job.fleet.seats))] * parts
        varied = [each for each in varied if each.pickups != (own[call],)]
        varied[other:other] = shared
    varied = [each for each in varied if each.pickups]
    return _vary(job, varied, random) if random.random() < 0.3 else tuple(varied)
