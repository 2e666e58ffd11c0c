"""Paradise on the morning of the Camp Fire, from published facts and with nothing fitted.

docs/measurements.md gives the facts' sources, and says what this can and cannot show.
"""

import math
import tempfile
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from evacsel.network.paths import Adjacency, ShortestPaths
from evacsel.network.plans import NO_PLAN
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.model import Closure
from evacsel.simulation.registry import create_engine
from tests.benchmarks.processes import measure
from tests.benchmarks.real_towns import MISSING, NETWORKS
from tests.benchmarks.tables import print_heading, print_row

HOUSEHOLDS = 11_118 + 5_054  # of Paradise and of Magalia
START = 8 * 60  # minute 0 is taken to be 08:00
MEDIAN, MEAN = 60, 93  # of the departures: 09:00 and 09:33
SKYWAY = "86430944"
# Each way out, with the minute at which fire shut it, and for how long.
EXITS = {"86500095": (45, 150), "5659294662": (120, 120), SKYWAY: (135, 90), "86501842": (210, 90)}
CONTRAFLOW_FROM = 90
SHARES = 0.5, 0.75, 0.9
DAYS = 5


def make_departure_curve():
    """The log-normal curve that has that median and mean, cut at its last half percent."""
    spread = math.sqrt(2 * math.log(MEAN / MEDIAN))
    shares = np.linspace(0.005, 0.995, 100).tolist()
    minutes = [MEDIAN * math.exp(spread * NormalDist().inv_cdf(share)) for share in shares]
    return ((0.0, 0.0), *zip(minutes, [*shares[:-1], 1.0], strict=True))


def widen_skyway(network, share):
    """Skyway with twice its lanes outward, and a closure that withholds them until contraflow.

    Its lower part is mapped as two one-way roads, which a plan's contraflow cannot join.
    """
    skyway = [index for index, link in enumerate(network.links) if "Skyway" in link.name]
    others = set(range(len(network.links))) - set(skyway)
    paths = ShortestPaths(Adjacency(network, others), [network.node_index[SKYWAY]])
    outward = max((paths.shortest_path(network.links[k].tail) or () for k in skyway), key=len)
    links = list(network.links)
    for index in outward:
        link = links[index]
        links[index] = replace(link, capacity=link.capacity * (1 + share), lanes=2 * link.lanes)
    closure = Closure(tuple(outward), until=CONTRAFLOW_FROM, capacity=1 / (1 + share))
    return replace(network, links=tuple(links)), closure


def format_clock(minutes):
    return (
        "never"
        if math.isinf(minutes)
        else "{:02}:{:02}".format(*divmod(round(START + minutes), 60))
    )


def print_times(label, network, model):
    engine = create_engine(network, model, [NO_PLAN])
    days = []
    for day in range(DAYS):
        arrivals = engine.simulate(0, engine.draw_conditions(1, day)).trips.arrival
        days.append(np.quantile(np.nan_to_num(arrivals, nan=np.inf), SHARES, method="higher"))
    spans = zip(np.min(days, axis=0), np.max(days, axis=0), strict=True)
    print_row(*label, *(f"{format_clock(low)} to {format_clock(high)}" for low, high in spans))


def main():
    if not NETWORKS.is_dir():
        print(MISSING)
        return
    columns = (f"{share:.0%} are out" for share in SHARES)
    print_heading(f"The range over {DAYS} days", "Vehicles a household", "Roads", *columns)
    for each in (1.5, 1.8):
        with tempfile.TemporaryDirectory() as folder:
            people = "--spread", round(each * HOUSEHOLDS), *(f"--shelter={node}" for node in EXITS)
            measure("import", NETWORKS / "osmnx" / "Paradise", *people, "--out", folder)
            evacuation = load_scenario(folder, ["ranges={}"]).evacuation
        network = evacuation.network
        model = replace(evacuation.model, mobilisation=make_departure_curve())
        fire = tuple(
            Closure(
                tuple(np.flatnonzero(network.heads == network.node_index[node]).tolist()),
                at=at,
                until=at + minutes,
                known=False,
            )
            for node, (at, minutes) in EXITS.items()
        )
        widened, until_then = widen_skyway(network, model.traffic.contraflow_share)
        print_times((each, "All open"), network, model)
        print_times((each, "Shut by fire"), network, replace(model, closures=fire))
        closures = (*fire, until_then)
        print_times(
            (each, "Shut by fire, with contraflow"), widened, replace(model, closures=closures)
        )
