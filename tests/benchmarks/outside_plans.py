"""Plans with fixed routes that really differ, made cheaply and always alike for one network."""

from collections import Counter

import numpy as np

from evacsel.network.paths import Adjacency, ShortestPaths
from evacsel.network.plans import Opening, Route
from evacsel.network.roads import CONNECTOR
from tests.plans import make_plan

BATCHES = 20


def make_plans(network):
    return [
        price_congestion(network, "priced", minutes=10),
        perturb_times(network, "perturbed"),
        price_congestion(network, "priced-lightly", minutes=60),
        shun_busiest_exit(network, "other-exits"),
    ]


def find_paths(network, times):
    streets = Adjacency(network)
    streets.time = times.tolist()
    return ShortestPaths(streets, network.shelters)


def as_plan(network, name, ways):
    return make_plan(
        network, name, tuple(Opening(Route(source, 1, ways[source])) for source in sorted(ways))
    )


def take_quickest(network, name, times):
    paths = find_paths(network, times)
    return as_plan(
        network, name, {source: paths.shortest_path(source) for source in network.sources}
    )


def price_congestion(network, name, minutes):
    """Sources choose in batches. A link's time doubles once it has `minutes` of traffic."""
    loads = np.zeros(len(network.links))
    ways = {}
    for batch in range(BATCHES):
        times = network.times * (1 + (loads / network.capacities / minutes) ** 2)
        paths = find_paths(network, times)
        for source in network.sources[batch::BATCHES]:
            ways[source] = paths.shortest_path(source)
            loads[list(ways[source])] += network.nodes[source].people
    return as_plan(network, name, ways)


def perturb_times(network, name):
    factors = np.random.default_rng(1).lognormal(0, 1, len(network.links))
    return take_quickest(network, name, network.times * factors)


def shun_busiest_exit(network, name):
    """The quickest ways, but for the last road that most people would take."""
    loads = Counter()
    for route in take_quickest(network, name, network.times).routes:
        roads = [link for link in route.links if network.links[link].road_class != CONNECTOR]
        loads[(roads or route.links)[-1]] += network.nodes[route.source].people
    times = network.times.copy()
    times[loads.most_common(1)[0][0]] += 1000
    return take_quickest(network, name, times)
