"""Small towns with walkers, written out or drawn at random, and a plain check on their walks."""

import math
from dataclasses import replace
from random import Random

import networkx as nx

from evacsel.network.roads import Link
from evacsel.network.walkways import list_walkways
from evacsel.simulation.model import Area, Group
from tests.simulation.traffic import towns

SPEED = 6.0  # km/h, which is 100 m a minute
WALKERS = Group("residents", mode="walk", speed=SPEED)


def street(tail, head, metres, **fields):
    """The two directions of a street of 30 cars a minute, on which cars do 500 m a minute."""
    return [(a, b, 30, metres / 500, metres, fields) for a, b in ((tail, head), (head, tail))]


def footway(tail, head, metres, capacity=73.5):
    return [(tail, head, capacity, 0, metres, {"modes": "walk"})]


def town(roads, people, shelters, refuges=(), **facts):
    """As `towns.town`, with the footways set apart. `refuges` maps each to its places."""
    refuges = dict(refuges)
    facts |= {"refuge": dict.fromkeys(refuges, True), "refuge_places": refuges}
    network = towns.town(roads, people, shelters, **facts)
    return replace(
        network,
        links=tuple(link for link in network.links if link.modes != "walk"),
        footways=tuple(link for link in network.links if link.modes == "walk"),
    )


def model(*groups, **settings):
    return towns.model(groups=groups or (WALKERS,), **settings)


def with_stretches(rules, *minutes):
    """The model, whose hazard touches the stretches of the walkways at these minutes."""
    case = replace(rules.hazard.cases[0], stretches=tuple(minutes))
    return replace(rules, hazard=replace(rules.hazard, cases=(case,)))


def find_shortest_walks(network):
    """For each node, the metres and the nodes to the nearest shelter, by NetworkX alone."""
    graph = nx.MultiGraph()
    graph.add_nodes_from(range(len(network.nodes)))
    for link in (*network.links, *network.footways):
        if link.modes != "car":
            graph.add_edge(link.tail, link.head, weight=link.length)
    metres, paths = nx.multi_source_dijkstra(graph, set(network.shelters))
    return metres, {node: path[::-1] for node, path in paths.items()}


def random_case(seed):
    """One of the traffic model's random cases, with walkers and all that bears on them."""
    random = Random(seed + 2)
    network, rules, plan = random.choice([towns.random_case, towns.random_hazard_case])(seed)
    nodes = [
        replace(node, refuge=True, refuge_places=random.choice([None, 3, 10]))
        if random.random() < 0.15
        else node
        for node in network.nodes
    ]
    footways = [
        Link(f"path{number}", *random.sample(range(len(nodes)), 2), random.choice([5, 75]), 0)
        for number in range(random.randint(0, 3))
    ]
    footways = [replace(k, length=random.choice([0, 30, 200]), modes="walk") for k in footways]
    links = [replace(k, modes="car") if random.random() < 0.1 else k for k in network.links]
    network = replace(network, nodes=tuple(nodes), links=tuple(links), footways=tuple(footways))
    plan = replace(plan, terrain=type(plan.terrain)(network))
    walkers = Group(
        random.choice(["residents", "walkers", "walkers"]),
        mode="walk",
        speed=random.choice([6, 20]),
        speed_sd=random.choice([0, 3]),
        follow=random.choice([1, 0.5]),
        refuse=random.choice([0, 0, 0.2]),
    )
    if walkers.id != "residents":
        walkers = replace(walkers, share=0.4)
    others = [replace(group, share=min(group.share, 0.5)) for group in rules.groups]
    traffic = replace(rules.traffic, walk_on=random.random() < 0.5)
    rules = replace(rules, groups=(walkers, *others), traffic=traffic)
    if random.random() < 0.3:
        inside = [i for i, node in enumerate(nodes) if not node.shelter and random.random() < 0.8]
        rules = replace(rules, area=Area(tuple(inside), random.choice([0, 0.5, 1])))
    if rules.hazard and random.random() < 0.8:
        count = sum(way.stretches for way in list_walkways(network))
        share = random.choice([0.02, 0.1, 0.3])
        times = [0, 0.5, 1, 2, *(4 * random.random() for _ in range(6))]
        minutes = [
            random.choice(times) if random.random() < share else math.inf for _ in range(count)
        ]
        rules = with_stretches(rules, *minutes)
    return network, rules, plan
