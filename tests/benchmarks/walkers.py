"""Seaside on foot, by car and in a mix: who is caught, what it costs, and a plain check."""

import tempfile
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import rasterio

from evacsel.network.plans import NO_PLAN
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.registry import create_engine
from tests.benchmarks.clock import least
from tests.benchmarks.processes import measure
from tests.benchmarks.real_towns import MISSING, NETWORKS, SEASIDE, SMALL_TOWNS
from tests.benchmarks.tables import print_heading, print_row
from tests.simulation.walking.cases import find_shortest_walks

WAVE = NETWORKS / "gis" / "Seaside" / "wave"
DAYS = np.arange(20)
FILES = {"By car": "by-car.toml", "Half on foot": "scenario.toml", "On foot": "on-foot.toml"}
# As the model of Mostafizi, Wang and Cox has it, with the wave at its one speed.
CHANGES = ["ranges={}", "hazard.cv=0", "mobilisation={table=[[0,0],[10,0],[15,1]]}"]
SPEED = 4.4 * 1000 / 60  # metres a minute


def play(engine):
    return engine.replicate(1, np.zeros_like(DAYS), DAYS, common=True)


def read_wave():
    """The minute at which each cell has half a metre of water, and the grid's place."""
    first = np.inf
    for path in WAVE.glob("*.asc"):
        with rasterio.open(path) as grid:
            is_deep = grid.read(1, masked=True).filled(0) >= 0.5
            first = np.minimum(first, np.where(is_deep, int(path.stem) / 60, np.inf))
            to_cells = ~grid.transform
    return first, to_cells


def walk_plainly(network, homes, departures):
    """Each walker's minute of arrival by the shortest way, and whether water meets it on that.

    It looks at the grids every 5 m, and nobody is slowed or turns back.
    """
    first, to_cells = read_wave()
    metres, paths = find_shortest_walks(network)
    latest = {}  # for each home, the minute by which one must leave it
    for home in set(homes):
        walked, latest[home] = 0.0, np.inf
        for tail, head in pairwise(paths[home]):
            link = min(
                (network.links[k] for k in network.between(tail, head)), key=lambda k: k.length
            )
            ends = [(network.nodes[node].x, network.nodes[node].y) for node in (tail, head)]
            line = np.array(link.geometry or ends)
            along = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
            shares = np.linspace(0, 1, 2 + int(link.length / 5))
            points = [np.interp(shares * along[-1], along, axis) for axis in line.T]
            columns, rows = np.floor(to_cells * points).astype(int)
            on_grid = (
                (rows >= 0) & (rows < len(first)) & (columns >= 0) & (columns < first.shape[1])
            )
            passing = (walked + shares[on_grid] * link.length) / SPEED
            spare = first[rows[on_grid], columns[on_grid]] - passing
            latest[home] = min(latest[home], spare.min(initial=np.inf))
            walked += link.length
    arrivals = departures + np.array([metres[home] for home in homes]) / SPEED
    return arrivals, departures >= [latest[home] for home in homes]


def print_check(network, model):
    print_heading(
        "On foot at 4.4 km/h, beside a plain calculation",
        *("Order at", "Caught", "Plainly", "By both", "Minutes later: median", "Most", "Least"),
    )
    groups = tuple(replace(group, speed_sd=0) for group in model.groups)
    for order_at in (0, 10, 20):
        own = replace(model, groups=groups, hazard=replace(model.hazard, order_at=order_at))
        engine = create_engine(network, own, [NO_PLAN])
        trips = engine.simulate(0, engine.mean_conditions()).trips
        arrivals, caught = walk_plainly(network, trips.source.tolist(), trips.departure + order_at)
        lost = trips.caught + trips.stranded > 0
        later = (trips.arrival + order_at - arrivals)[~lost & ~caught]
        times = (f"{minutes:.3f}" for minutes in (np.median(later), later.max(), later.min()))
        print_row(order_at, lost.sum(), caught.sum(), (lost & caught).sum(), *times)


def main():
    if not NETWORKS.is_dir():
        print(MISSING)
        return
    with tempfile.TemporaryDirectory() as folder:
        flags = "--hazard", WAVE, "--hazard-unit", "s", "--walk", 0.5
        measure("import", *SMALL_TOWNS[SEASIDE], *flags, "--out", folder)
        towns = {n: load_scenario(Path(folder, f), CHANGES).evacuation for n, f in FILES.items()}
    print_heading("4,502 people, one in a car", "How", "Lost", "ms a day", "Times the cars' cost")
    # The cars are timed in the engine that has no walkers.
    towns["By car"] = replace(towns["By car"], model=replace(towns["By car"].model, groups=()))
    costs = []
    for name, town in towns.items():
        engine = create_engine(town.network, town.model, [NO_PLAN])
        costs.append(least(play, engine) / len(DAYS))
        lost = play(engine).lost.mean()
        print_row(name, f"{lost:,.0f}", f"{1000 * costs[-1]:.1f}", f"{costs[-1] / costs[0]:.2f}")
    print_check(towns["On foot"].network, towns["On foot"].model)
