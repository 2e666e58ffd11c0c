"""Small towns for the traffic model's tests: written out, or drawn at random."""

import math
from dataclasses import replace
from itertools import islice, pairwise
from random import Random

from evacsel.network.plans import NO_PLAN, FreeOrder, Opening
from evacsel.network.plans.officer import Officer
from evacsel.network.roads import Link, Network, Node
from evacsel.network.routes import RouteCatalog
from evacsel.simulation.hazard import Hazard, HazardCase
from evacsel.simulation.model import Closure, Fleet, Group, Model, TrafficSettings
from evacsel.simulation.registry import create_engine
from tests.plans import change_plan, make_plan


def town(roads, people, shelters, **facts):
    """`roads` are (from, to, people a minute, minutes, metres), with an optional dict of fields.

    `shelters` maps each to its places, and `facts` are fields of nodes, such as x={"a": 0}.
    """
    ids = list(dict.fromkeys(end for road in roads for end in road[:2]))
    nodes = tuple(
        Node(
            name,
            people=people.get(name, 0),
            shelter=name in shelters,
            places=shelters.get(name),
            **{field: values[name] for field, values in facts.items() if name in values},
        )
        for name in ids
    )
    links = tuple(
        Link(
            f"{tail}{head}",
            ids.index(tail),
            ids.index(head),
            capacity,
            time,
            **{"length": length, "lanes": 1.0, **dict(*more)},
        )
        for tail, head, capacity, time, length, *more in roads
    )
    return Network(nodes, links)


def two_way(*roads):
    """Both directions of each (from, to, minutes), for 30 cars a minute at 60 km/h."""
    return [
        (*ends, 30, minutes, 1000 * minutes)
        for one, other, minutes in roads
        for ends in ((one, other), (other, one))
    ]


def model(closures=(), mobilisation=(), groups=(), **settings):
    traffic = TrafficSettings(**settings)
    return Model(
        "traffic",
        closures=tuple(closures),
        mobilisation=mobilisation,
        traffic=traffic,
        groups=groups,
    )


def plan(network, *routes, **measures):
    """Each route is node ids with spaces between, or a pair of that and its opening's fields."""
    catalog = RouteCatalog(network, 1)
    openings = []
    for route in routes:
        text, fields = (route, {}) if isinstance(route, str) else route
        stops = [network.node_index[name] for name in text.split()]
        links = tuple(network.between(a, b)[0] for a, b in pairwise(stops))
        openings.append(Opening(catalog.route(stops[0], links), **fields))
    return make_plan(network, "plan", tuple(openings), **measures)


def simulate(network, rules, chosen=NO_PLAN, engine="compiled"):
    simulator = create_engine(network, rules, [chosen], engine)
    return simulator.simulate(0, simulator.mean_conditions())


def ring(size, people, metres):
    """A one-way ring with homes and a way out at each node, and a plan that locks it solid.

    Everyone is sent nearly all the way round, so each road is full of those who want the next.
    """
    roads = [(f"r{i}", f"r{(i + 1) % size}", 20, 0.1, metres) for i in range(size)]
    roads += [(f"r{i}", "out", 20, 1, 500) for i in range(size)]
    network = town(roads, {f"r{i}": people for i in range(size)}, {"out": None})
    routes = [" ".join(f"r{(i + k) % size}" for k in range(size)) + " out" for i in range(size)]
    return network, plan(network, *routes)


def random_case(seed):
    """A network, a model and a plan, with each of the model's features now and then.

    Times are often whole and roads often short, so that ties, full roads and rings are common.
    """
    random = Random(seed)
    if random.random() < 0.15:
        network, chosen = ring(
            random.randint(3, 5), random.choice([10, 30]), random.choice([8, 30])
        )
    else:
        network = _random_network(random)
        chosen = _random_plan(network, random)
    closures = [
        Closure(
            (random.randrange(len(network.links)),),
            at=(at := random.choice([0, 0.5, 1, 3])),
            until=random.choice([float("inf"), at + 1, at + 4.5]),
            capacity=random.choice([0, 0, 0.3]),
            chance=random.choice([1, 1, 0.5]),
            known=random.random() < 0.5,
        )
        for _ in range(random.choice([0, 0, 1, 4]))
    ]
    closures = [replace(c, crash=c.until < math.inf and random.random() < 0.4) for c in closures]
    rules = model(
        closures,
        mobilisation=random.choice([(), (), ((0, 0), (5, 1)), ((0, 0.3), (1, 0.3), (4, 1))]),
        people_per_vehicle=random.choice([1, 1, 2.5, 0.8]),
        junctions=random.random() < 0.7,
        follow=random.choice([1, 1, 0.6]),
        reroute=random.choice([0.5, 2, 7]),
        background=random.choice([0, 0.3]),
        drive_on=random.choice(["right", "left"]),
        signals=random.random() < 0.8,
        drop=random.choice([0, 0.1]),
        informed=random.choice([1, 1, 0.5, 0]),
        contraflow_share=random.choice([1, 0.7]),
    )
    if random.random() < 0.3:
        other = Group(
            "others",
            share=random.choice([0.2, 0.5, 1]),
            people_per_vehicle=random.choice([1, 4]),
            size=random.choice([1, 1.5, 3]),
            speed=random.choice([math.inf, 8]),
            follow=random.choice([1, 0.5]),
            mobilisation=random.choice([(), ((0, 0), (3, 1))]),
        )
        rules = replace(rules, groups=(other,))
    rules = replace(rules, people_cv=random.choice([0, 0.5]))
    return network, rules, chosen


def random_stops_case(seed):
    """A random case in which some stop on the way, and fleets fetch others."""
    network, rules, chosen = (random_hazard_case if seed % 3 else random_case)(seed)
    random = Random(seed + 2)
    nodes = range(len(network.nodes))
    fleets = tuple(
        Fleet(
            name,
            vehicles=random.choice([1, 2, 5]),
            seats=random.choice([2, 10]),
            depot=random.choice(nodes),
            ready=random.choice([0, 1]),
            unloading=random.choice([0, 0.5]),
            size=random.choice([1, 2.5]),
        )
        for name in ("buses", "vans")[: random.randint(0, 2)]
    )
    groups = [
        Group(name, 0.2, via=random.choice(nodes), stop_minutes=random.choice([0, 0.5, 2]))
        for name in ("parents", "carers")[: random.randint(0, 2)]
    ]
    groups += [
        Group(
            f"for {name}",
            share=0.15,
            mode="pickup",
            fleet=name,
            boarding=random.choice([0, 0.1, 0.5]),
            mobilisation=random.choice([None, ((0, 0), (3, 1))]),
        )
        for name in [fleet.id for fleet in fleets] or [""]
    ]
    return network, replace(rules, groups=tuple(groups), fleets=fleets), chosen


def with_hazard(network, rules, order_at=0.0, **minutes):
    """The model with a hazard of fixed speed that reaches these nodes and links, by their ids."""
    case = HazardCase(
        "fire",
        tuple(minutes.get(node.id, math.inf) for node in network.nodes),
        tuple(minutes.get(link.id, math.inf) for link in network.links),
    )
    return replace(rules, hazard=Hazard((case,), order_at, cv=0.0))


def random_hazard_case(seed):
    """`random_case` with a hazard, and with some of its roads drawn in several links."""
    network, rules, chosen = random_case(seed)
    random = Random(seed + 1)
    for link in random.sample(network.links, min(len(network.links), 4)):
        network, chosen = _draw_in_pieces(network, chosen, link.id)
    share = random.choice([0.05, 0.15, 0.4])

    def minutes(things):
        return tuple(
            random.choice([0, 0.5, 1, 2, 2, 3, 6 * random.random(), 6 * random.random()])
            if random.random() < share
            else math.inf
            for _ in things
        )

    cases = [
        HazardCase("fire", minutes(network.nodes), minutes(network.links))
        for _ in range(random.choice([1, 2]))
    ]
    hazard = Hazard(tuple(cases), random.choice([0, 0, -1, 0.5]), random.choice([0, 0.3]))
    return network, replace(rules, hazard=hazard), chosen


def _draw_in_pieces(network, chosen, name):
    link = network.links[network.link_index[name]]
    there = network.between(link.tail, link.head)
    back = network.between(link.head, link.tail)
    if len(there) == 1 and len(back) <= 1 and not {*there, *back} & set(chosen.reversed):
        network, chosen = cut(network, chosen, there + back, 0.5)
    return network, chosen


def cut(network, plan, indices, part):
    """The same town with a new node on these links, which join the same two nodes."""
    first = network.links[indices[0]]
    ends = network.nodes[first.tail], network.nodes[first.head]
    middle = Node("middle")
    if ends[0].x is not None:
        middle = Node("middle", x=(ends[0].x + ends[1].x) / 2, y=(ends[0].y + ends[1].y) / 2)
    links = list(network.links)
    pieces = {}
    for index in indices:
        link = links[index]
        for share, end in ((part, "head"), (1 - part, "tail")):
            piece = replace(link, time=link.time * share, length=link.length * share)
            links.append(replace(piece, **{end: len(network.nodes)}))
        links[index] = replace(links.pop(-2), sign="")
        pieces[index] = [index, len(links) - 1]

    def redraw(route):
        return replace(route, links=tuple(k for i in route.links for k in pieces.get(i, [i])))

    openings = tuple(replace(opening, route=redraw(opening.route)) for opening in plan.openings)
    ends = {(network.links[index].tail, network.links[index].head) for index in indices}

    def redraw_turn(before, via, after):
        new = len(network.nodes)
        return new if (before, via) in ends else before, via, new if (via, after) in ends else after

    banned = tuple(redraw_turn(*turn) for turn in network.banned_turns)
    longer = Network((*network.nodes, middle), tuple(links), banned_turns=banned)
    on_roads = [
        replace(m, barred=tuple(redraw_turn(a, m.node, b)[::2] for a, b in m.barred))
        if isinstance(m, Officer)
        else m
        for m in plan.measures
        if not m.is_for_zone
    ]
    orders = change_plan(plan, longer, openings=openings, reversed=(), officers=())
    return longer, replace(orders, measures=(*orders.measures, *on_roads))


def _random_network(random):
    size = random.randint(3, 10)
    mapped = random.random() < 0.7
    shelters = random.randint(1, 2)
    nodes = [
        Node(
            str(i),
            people=random.choice([0, 1, 12, 40]) if i >= shelters else 0,
            shelter=i < shelters,
            places=random.choice([None, None, 30]) if i < shelters else None,
            x=random.uniform(0, 1000) if mapped else None,
            y=random.uniform(0, 1000) if mapped else None,
            control=random.choice(["", "", "signal", "stop", "all-way", "roundabout"]),
        )
        for i in range(size)
    ]
    nodes[-1] = replace(nodes[-1], people=25, through=random.random() < 0.8)
    pairs = [(i, random.randrange(i)) for i in range(shelters, size)]  # all have a way out
    pairs += [tuple(random.sample(range(size), 2)) for _ in range(random.randint(0, size))]
    one_way = []
    for kind in random.sample(["unreachable", "beyond", "dead end", "alone"], random.randint(0, 3)):
        new = len(nodes)
        place = {"x": random.uniform(0, 1000), "y": random.uniform(0, 1000)} if mapped else {}
        nodes.append(Node(kind, shelter=kind != "dead end", **place))
        if kind == "unreachable":
            one_way.append((new, random.randrange(size)))
        elif kind != "alone":
            pairs.append((random.randrange(shelters if kind == "beyond" else size), new))
    links = []
    for pair in pairs + one_way:
        fields = {
            "capacity": random.choice([5, 10, 10, 30]),
            "time": random.choice([0, 0.1, 0.5, 1, random.random()]),
            "length": random.choice([3, 20, 60, 400]),
            "lanes": random.choice([1, 1, 2, 3]),
            "road_class": random.choice([""] * 6 + ["primary"] * 3 + ["connector"]),
            "sign": random.choice([""] * 9 + ["stop", "yield", "priority"]),
        }
        for tail, head in [pair, pair[::-1]][: 1 if pair in one_way else random.choice([1, 2, 2])]:
            links.append(Link(str(len(links)), tail, head, **fields))
    turns = _list_turns(links)
    banned = random.sample(turns, min(len(turns), random.choice([0, 0, 1, 4])))
    return Network(tuple(nodes), tuple(links), banned_turns=tuple(banned))


def _list_turns(links):
    return sorted({(a.tail, a.head, b.head) for a in links for b in links if a.head == b.tail})


def _go_beyond(network, route, random):
    """The route, or now and then one that passes its shelter for the one beyond."""
    if "beyond" not in network.node_index or random.random() < 0.5:
        return route
    onward = network.between(network.links[route.links[-1]].head, network.node_index["beyond"])
    return replace(route, links=route.links + onward)


def _random_plan(network, random):
    catalog = RouteCatalog(network, 6)
    openings = []
    free_orders = []
    for source in network.sources:
        kind = random.random()
        start = random.choice([0, 0, 1.5])
        if kind < 0.7:
            routes = list(islice(catalog.candidates(source), 6))
            routes = random.sample(routes, min(len(routes), random.randint(1, 2)))
            routes = [_go_beyond(network, route, random) for route in routes]
            shares = [1.0] if len(routes) == 1 else [0.3, 0.7]
            openings += [
                Opening(route, random.choice([0, start]), share)
                for route, share in zip(routes, shares, strict=True)
            ]
        elif kind < 0.9:
            gates = [k.tail for k in network.links if k.road_class and k.head in network.shelters]
            goal = random.choice([None, *network.shelters, *gates])
            free_orders.append(FreeOrder(source, goal, start))
    used = {link for opening in openings for link in opening.route.links}
    spare = [
        index
        for index, link in enumerate(network.links)
        if index not in used and network.between(link.head, link.tail)
    ]
    chosen = make_plan(
        network,
        "random",
        tuple(openings),
        reversed=tuple(random.sample(spare, min(len(spare), random.choice([0, 1, 1])))),
        free_orders=tuple(free_orders),
        officers=tuple(random.sample(range(len(network.nodes)), random.randint(0, 2))),
    )
    turns = _list_turns(network.links)

    def vary(measure):
        if isinstance(measure, Officer):
            barred = [
                (a, b) for a, via, b in turns if via == measure.node and random.random() < 0.2
            ]
            measure = replace(measure, barred=tuple(barred))
        return (
            measure if measure.is_for_zone else replace(measure, in_place=random.choice([0, 1.2]))
        )

    return replace(chosen, measures=tuple(map(vary, chosen.measures)))
