"""Small jobs for one fleet, and their best dispatch by an exhaustive search.

The search shares no code with the dispatcher. It tries every trip for every vehicle, with every
order of calls, on driving times from Floyd and Warshall's algorithm.
"""

import math
from dataclasses import replace
from functools import cache
from itertools import combinations, permutations, product
from random import Random
from typing import NamedTuple

from evacsel.simulation.model import Fleet, Group
from tests.simulation.traffic.towns import model, town, two_way, with_hazard


class Case(NamedTuple):
    roads: list  # (from, to, minutes), both ways
    homes: dict  # people
    shelters: list
    vehicles: int
    seats: int
    boarding: float
    unloading: float
    full_loads: bool
    fire: dict  # the minute at which it reaches a home


def random_job(seed, *, full_loads=True, with_fire=False):
    """Two to four homes up drives of their own, on a web of five junctions."""
    random = Random(seed)
    points = {f"j{n}": (random.uniform(0, 20), random.uniform(0, 20)) for n in range(5)}
    junctions = list(points)
    pairs = {(junctions[random.randrange(n)], junctions[n]) for n in range(1, 5)}
    pairs |= set(random.sample(list(combinations(junctions, 2)), 3))
    roads = [(a, b, 1 + round(math.dist(points[a], points[b]))) for a, b in sorted(pairs)]
    seats = random.choice([10, 30] if full_loads else [2, 3])
    count = random.randint(2, 4 if full_loads else 3)
    homes = {f"home{n}": random.randint(1, 4 * seats // count + 1) for n in range(count)}
    shelters = ["out0", "out1"][: random.randint(1, 2)]
    for name in (*homes, *shelters, "depot"):
        roads.append((name, random.choice(junctions), random.randint(1, 5)))
    boarding = random.choice([3, 15, 30]) / seats
    fire = {home: random.randint(30, 130) + 0.77 for home in homes if with_fire}
    vehicles, unloading = random.randint(1, 3), random.choice([0, 4])
    return Case(roads, homes, shelters, vehicles, seats, boarding, unloading, full_loads, fire)


def build(case):
    """The case as a network and a model."""
    network = town(two_way(*case.roads), case.homes, dict.fromkeys(case.shelters))
    depot = network.node_index["depot"]
    fleet = Fleet("buses", case.vehicles, case.seats, depot, 0, case.unloading, 1, case.full_loads)
    group = Group("residents", mode="pickup", fleet="buses", boarding=case.boarding)
    rules = replace(model(junctions=False), groups=(group,), fleets=(fleet,))
    return network, with_hazard(network, rules, **case.fire) if case.fire else rules


def find_best(case):
    """The fewest people lost, and with so few the earliest last arrival."""
    minutes = _driving_times(case)
    homes = list(case.homes)
    out = {home: min((minutes[home, s], s) for s in case.shelters) for home in homes}
    # A vehicle must be off the home's own drive before the fire comes.
    drive = {name: length for name, _, length in case.roads}
    last = [case.fire.get(home, math.inf) - drive[home] for home in homes]

    @cache
    def best(waiting, vehicles):
        found = sum(waiting), 0.0
        for index, (free, place) in enumerate(vehicles):
            if index and vehicles[index - 1] == (free, place):
                continue
            for calls in _list_trips(case, waiting):
                time, here, left = free, place, list(waiting)
                for home, people in calls:
                    time += minutes[here, homes[home]] + people * case.boarding
                    here = homes[home]
                    left[home] -= people
                    time = time if time < last[home] else math.inf
                arrival = time + out[here][0]
                if arrival < (math.inf if found[0] else found[1]):
                    others = *vehicles[:index], *vehicles[index + 1 :]
                    own = round(arrival + case.unloading, 6), out[here][1]
                    lost, end = best(tuple(left), tuple(sorted([*others, own])))
                    found = min(found, (lost, max(end, arrival)))
        return found

    return best(tuple(case.homes.values()), ((0.0, "depot"),) * case.vehicles)


def _list_trips(case, waiting):
    """Every order of calls, each for as many as fit or, without full loads, for any number."""
    left = [home for home, people in enumerate(waiting) if people]
    for count in range(1, len(left) + 1):
        for order in permutations(left, count):
            if case.full_loads:
                before = [waiting[home] for home in order[:-1]]
                loads = [(*before, min(waiting[order[-1]], case.seats - sum(before)))]
            else:
                loads = product(*(range(1, waiting[home] + 1) for home in order))
            for load in loads:
                if load[-1] > 0 and sum(load) <= case.seats:
                    yield tuple(zip(order, load, strict=True))


def _driving_times(case):
    names = sorted({name for road in case.roads for name in road[:2]})
    minutes = {(a, b): 0 if a == b else math.inf for a, b in product(names, repeat=2)}
    for one, other, length in case.roads:
        minutes[one, other] = minutes[other, one] = length
    for via, a, b in product(names, repeat=3):
        minutes[a, b] = min(minutes[a, b], minutes[a, via] + minutes[via, b])
    return minutes
