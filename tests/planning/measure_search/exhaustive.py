"""Small random towns, and the best plan of each that trying every plan finds.

The plans are listed here from scratch, so that a gap in the search's own options shows.
"""

import math
from itertools import combinations, islice, product
from random import Random

import numpy as np

from evacsel.network.plans import NO_PLAN, FreeOrder, Opening, Plan
from evacsel.network.plans.terrain import Terrain
from evacsel.network.routes import RouteCatalog
from evacsel.parallel.opening import open_executor
from evacsel.parallel.work import Work
from evacsel.planning.measure_search.search import search
from evacsel.planning.measure_search.space import SearchSpace
from evacsel.simulation.registry import create_engine
from tests.plans import make_plan
from tests.simulation.traffic.towns import model, town


def random_town(seed):
    """Seven nodes on a plane, joined to their neighbours: two shelters, and two zones of homes."""
    random = Random(seed)
    points = {name: complex(random.uniform(0, 2000), random.uniform(0, 2000)) for name in "abcdest"}

    def metres(pair):
        return abs(points[pair[0]] - points[pair[1]])

    names = list(points)
    pairs = {
        min(((other, name) for other in names[: min(index, 5)]), key=metres)
        for index, name in enumerate(names[1:], start=1)
    }
    spare = sorted(set(combinations(names, 2)) - pairs - {("s", "t")}, key=metres)
    roads = []
    for pair in sorted(pairs) + spare[:3]:
        facts = random.choice([10, 15, 30, 30]), metres(pair) / 600, metres(pair)
        roads += [(*pair, *facts), (*pair[::-1], *facts)]
    homes = random.sample(names[:5], 2)
    return town(
        roads,
        {home: random.choice([150, 300, 450]) for home in homes},
        {"s": None, "t": None},
        x={name: point.real for name, point in points.items()},
        y={name: point.imag for name, point in points.items()},
        zone={home: home.upper() for home in homes},
    )


def list_all_plans(network, contraflow):
    """Each zone left free, sent to a shelter or given any route; one officer; one link reversed."""
    catalog = RouteCatalog(network, 50)
    orders = [
        [
            None,
            *(FreeOrder(source, shelter) for shelter in network.shelters),
            *map(Opening, islice(catalog.candidates(source), 50)),
        ]
        for source in network.sources
    ]
    heads = [link.head for link in network.links]
    junctions = [(node,) for node in range(len(network.nodes)) if heads.count(node) > 2]
    links = [(link,) for link in range(len(network.links)) if contraflow]
    for chosen, officers, turned in product(product(*orders), [(), *junctions], [(), *links]):
        openings = tuple(order for order in chosen if isinstance(order, Opening))
        if not any(set(turned) & set(opening.route.links) for opening in openings):
            free_orders = tuple(order for order in chosen if isinstance(order, FreeOrder))
            yield make_plan(network, "", openings, turned, free_orders, officers)


def mean_clearances(network, plans, seed, days):
    engine = create_engine(network, model(), plans)
    positions = np.repeat(np.arange(len(plans)), days)
    brief = engine.replicate(seed, positions, np.tile(np.arange(days), len(plans)), common=True)
    clearances = np.where(brief.stranded, math.inf, brief.last_arrival)
    return clearances.reshape(len(plans), days).mean(axis=1)


def find_best(network, plans):
    """Every plan is tried on two days, the best 200 on 20 more, and the best 20 on 100 more."""
    for seed, (kept, days) in enumerate([(200, 2), (20, 20), (1, 100)], start=1):
        if len(plans) > kept:
            order = np.argsort(mean_clearances(network, plans, seed, days), kind="stable")
            plans = [plans[index] for index in order[:kept]]
    return plans[0]


def make_space(network, stages, officers, contraflow, rules=None):
    rules = rules or model()
    limits = {"stages": stages, "officers": officers, "contraflow": contraflow}
    return SearchSpace(Terrain(network, rules.closures), rules, limits)


def search_plans(network, **limits):
    space = make_space(network, **limits)
    with open_executor(1) as executor:
        found = search(space, 10, Work(executor))
    return [Plan("", tuple(measures), space.terrain) for measures in found]


def compare_with_exhaustive(seed, contraflow=1):
    """Mean clearances, on fresh days, of no plan, the search's best and the best of all."""
    network = random_town(seed)
    searched = find_best(
        network,
        [NO_PLAN, *search_plans(network, stages=1, officers=1, contraflow=contraflow)],
    )
    best = find_best(network, list(list_all_plans(network, contraflow)))
    return mean_clearances(network, [NO_PLAN, searched, best], 99, 200)
