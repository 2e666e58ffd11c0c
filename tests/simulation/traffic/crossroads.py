"""One crossroads, and the flows that pass it."""

from dataclasses import replace

import numpy as np

from evacsel.network.plans.officer import Officer
from evacsel.simulation.registry import create_engine
from evacsel.simulation.traffic.records import MINUTE
from tests.simulation.traffic.towns import model, plan, town

PLACES = {"x": 0, "w": -1000, "e": 1000, "n": 1000j, "s": -1000j}
QUEUE = 6000  # vehicles an hour that are more than can pass
HOURS = 2


def crossroads(streams, control="", *, main="", lanes=1, signs=(), mapped=True):
    """Four arms of 2,000 vehicles an hour in a lane. `streams` are like {"we": 600}, an hour.

    The `main` arms are of a higher class, and then only they have `lanes`.
    """
    connector = 1000, 0, 0, {"road_class": "connector", "lanes": 8}
    roads = []
    for end in "wens":
        own = lanes if end in main or not main else 1
        facts = {"lanes": own, "road_class": "primary" if end in main else "residential"}
        sign = {"sign": dict(signs).get(end, "")}
        roads += [(end, "x", own * 2000 / 60, 1.2, 1000, facts | sign)]
        roads += [("x", end, own * 2000 / 60, 1.2, 1000, facts), (end, f"{end}-out", *connector)]
    roads += [(stream, stream[0], *connector) for stream in streams]
    places = PLACES if mapped else {}
    return town(
        roads,
        {stream: round(HOURS * flow) for stream, flow in streams.items()},
        {f"{end}-out": None for end in "wens"},
        x={name: complex(z).real for name, z in places.items()},
        y={name: complex(z).imag for name, z in places.items()},
        control={"x": control},
    )


def measure(streams, control="", *, at_random=False, officer=None, settings=(), **layout):
    """Each stream's vehicles an hour, when they come evenly or else at random."""
    streams = {name: flow for name, flow in streams.items() if flow}
    network = crossroads(streams, control, **layout)
    chosen = plan(network, *(f"{s} {s[0]} x {s[1]} {s[1]}-out" for s in streams))
    if officer is not None:
        post = Officer(network.node_index["x"], in_place=officer)
        chosen = replace(chosen, measures=(*chosen.measures, post))
    rules = model(mobilisation=((0, 0), (60 * HOURS, 1)), **dict(settings))
    engine = create_engine(network, rules, [chosen])
    day = engine.set_up(engine.tabulate(chosen), engine.mean_conditions())
    sources = day.vehicles["source"]
    random = np.random.default_rng(0)
    for source in range(len(streams)) if at_random else ():
        times = random.uniform(0, 60 * HOURS * MINUTE, (sources == source).sum())
        day.vehicles["arrival"][sources == source] = np.sort(times)
    arrivals = engine.play(day).arrivals
    steady = arrivals[abs(arrivals["time"] / MINUTE - 65) < 50]
    counts = np.bincount(sources[steady["vehicle"]], minlength=len(streams)) * 60 / 100
    return {network.nodes[n].id: count for n, count in zip(network.sources, counts, strict=True)}
