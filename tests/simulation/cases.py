"""Small networks written in a line, and random ones."""

import math
from dataclasses import replace

from hypothesis import strategies as st

from evacsel.network.plans import Opening, Route
from evacsel.network.roads import Link, Network, Node
from evacsel.simulation.model import Closure, Model
from evacsel.simulation.registry import create_engine
from tests.plans import candidate_routes, make_plan


def network(links, people, shelters):
    """Links are (from, to, capacity, time), and `shelters` gives each one's places or None."""
    names = list(dict.fromkeys([*people, *(end for link in links for end in link[:2])]))
    nodes = [Node(n, people.get(n, 0), n in shelters, shelters.get(n)) for n in names]
    return Network(
        tuple(nodes),
        tuple(
            Link(str(i + 1), names.index(tail), names.index(head), capacity, time)
            for i, (tail, head, capacity, time) in enumerate(links)
        ),
    )


def opening(roads, *links, number=1, **terms):
    return Opening(Route(roads.links[links[0]].tail, number, links), **terms)


def simulate_on(engine, conditions, name):
    """The first plan's outcome, on the engine of this name."""
    return create_engine(engine.network, engine.model, engine.plans, name).simulate(0, conditions)


def at_means(roads, openings, reversed=(), **options):
    """The outcome in SimPy, which the loader has to match wherever it can serve."""
    engine = create_engine(
        roads, Model(**options), [make_plan(roads, "1", tuple(openings), reversed)]
    )
    outcome = simulate_on(engine, engine.mean_conditions(), "simpy")
    if not engine.model.unforeseeable_event:
        assert as_plain_data(
            simulate_on(engine, engine.mean_conditions(), "compiled")
        ) == as_plain_data(outcome)
    return outcome


def as_plain_data(outcome):
    return {
        name: value.tolist() if hasattr(value, "tolist") else value
        for name, value in vars(outcome).items()
    }


def arrivals(outcome):
    return {tick: people for tick, people in enumerate(outcome.arrivals.tolist()) if people}


@st.composite
def evacuations(draw, what_ifs=False, surprises=False):
    """A simulator of one plan, and a day. Links are short or long, shared, parallel and two-way."""
    size = draw(st.integers(3, 8))
    shelters = draw(st.integers(1, 2))
    inner = size - shelters
    ends = [(i, draw(st.integers(i + 1, size - 1))) for i in range(inner)]
    pairs = st.tuples(st.integers(0, inner - 1), st.integers(0, size - 1))
    ends += draw(st.lists(pairs.filter(lambda pair: pair[0] != pair[1]), min_size=2, max_size=12))
    capacities = st.sampled_from([0.4, 0.7, 1, 2.5, 3, 7, 12, 40])
    times = st.sampled_from([0, 0.1, 0.2, 0.3, 0.6, 1, 1.5, 2, 4, 19])
    links = [Link(str(i), *end, draw(capacities), draw(times)) for i, end in enumerate(ends)]
    nodes = [Node(str(i), draw(st.integers(0 if i else 1, 60))) for i in range(inner)]
    for i in range(inner, size):
        places = draw(st.none() | st.integers(3, 90)) if what_ifs else None
        nodes.append(Node(str(i), draw(st.integers(0, 3)) * what_ifs, True, places))
    roads = Network(tuple(nodes), tuple(links))

    openings = []
    for routes in candidate_routes(roads, 4):
        chosen = draw(st.lists(st.sampled_from(routes), min_size=1, max_size=3, unique=True))
        fixed = what_ifs and draw(st.booleans()) and draw(st.booleans())
        for route in chosen:
            start = draw(st.sampled_from([0, 0, 2.5, 20])) if what_ifs else 0
            openings.append(Opening(route, start, 1 / len(chosen) if fixed else None))
    used = {link for o in openings for link in o.route.links}
    spare = [
        i
        for i, link in enumerate(links)
        if i not in used and link.tail > link.head and roads.between(link.head, link.tail)
    ]
    reversed = tuple(i for i in spare if what_ifs and draw(st.booleans()))

    model = Model(
        congestion=draw(st.sampled_from(["priority", "priority", "none"] + ["fifo"] * surprises)),
        rounding=draw(st.sampled_from(["up", "carry"])),
        step=draw(st.sampled_from([1.0, 0.5, 0.3, 2.0])),
    )
    if what_ifs:
        closures = st.builds(
            lambda link, at, length, share, chance, known: Closure(
                (link,), at, at + length, share, chance, known or not surprises
            ),
            st.integers(0, len(links) - 1),
            st.sampled_from([0, 1, 3.5, 12]),
            st.sampled_from([math.inf, math.inf, 2, 21]),
            st.sampled_from([0, 0, 0.5]),
            st.sampled_from([1, 1, 0.6]),
            st.booleans(),
        )
        curves = [(), (), ((0, 0), (9, 1)), ((0, 0.5), (20, 0.5), (25, 1))]
        model = replace(
            model,
            closures=tuple(draw(st.lists(closures, max_size=4))),
            mobilisation=draw(st.sampled_from(curves)),
            people_cv=draw(st.sampled_from([0, 0.5])),
            slowdown_cv=draw(st.sampled_from([0, 0.3])),
        )
    engine = create_engine(roads, model, [make_plan(roads, "1", tuple(openings), reversed)])
    seed = draw(st.none() | st.integers(0, 1000))
    return engine, engine.mean_conditions() if seed is None else engine.draw_conditions(seed, 0)
