"""What a hazard costs, how large a raster can be read, and how much the way of drawing matters."""

import json
import math
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import rasterio
from rasterio.features import shapes

from evacsel.network.plans import NO_PLAN
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.hazard import Hazard, HazardCase
from evacsel.simulation.model import Closure
from evacsel.simulation.registry import create_engine
from tests.benchmarks.clock import least
from tests.benchmarks.processes import measure
from tests.benchmarks.real_towns import BERKELEY_HEAVY, MISSING, NETWORKS, PARADISE, import_town
from tests.benchmarks.tables import print_heading, print_row
from tests.plans import nearest_plan

DAYS = np.arange(10)
SIDE = 10_000
ROXBOROUGH = NETWORKS / "osm" / "Roxborough"
EXITS = "-105.071401,39.426692", "-105.082197,39.466157", "-105.092137,39.473858"


def sweep(network, first, minutes):
    """A straight front from the east, which takes so many minutes to cross the town."""
    east = np.array([node.x for node in network.nodes])
    nodes = first + minutes * (east.max() - east) / np.ptp(east)
    links = np.minimum(nodes[network.tails], nodes[network.heads])
    return Hazard((HazardCase("front", tuple(nodes), tuple(links)),))


def play(engine, days=DAYS):
    return engine.replicate(1, np.zeros_like(days), days, common=True)


def print_costs(name, network, model):
    for plan in (NO_PLAN, nearest_plan(network)):
        calm = create_engine(network, model, [plan])
        clearance = calm.typical_clearance
        cells = []
        for first, minutes in ((0.1, 3), (0.3, 1), (0.8, 0.5)):
            hazard = sweep(network, first * clearance, minutes * clearance)
            engine = create_engine(network, replace(model, hazard=hazard), [plan])
            lost = play(engine).lost.mean() / network.people
            cells.append(f"{least(play, engine) / least(play, calm):.2f} × ({lost:.0%} lost)")
        print_row(name, plan.id, *cells)


def print_joining(name, network, model):
    """A closure that never happens keeps every link a road of its own."""
    apart = (Closure(tuple(range(len(network.links))), chance=0),)
    clearance = create_engine(network, model, [NO_PLAN]).typical_clearance
    hazard = sweep(network, 0.2 * clearance, 2 * clearance)
    cells = []
    for closures in ((), apart):
        engine = create_engine(network, replace(model, hazard=hazard, closures=closures), [NO_PLAN])
        lost = play(engine, np.arange(40)).lost
        cells.append(f"{lost.mean():,.0f}")
    print_row(name, *cells)


def print_large_rasters(folder):
    print_heading(f"`check` with {SIDE:,} × {SIDE:,} cells", "File", "Time", "Memory")
    placement = rasterio.Affine(1e-5, 0, -30, 0, -1e-5, 45.08)
    profile = {"dtype": "float32", "crs": "EPSG:4326", "transform": placement, "nodata": -9999}
    row = np.linspace(200, 0, SIDE, dtype="float32")
    tiled = {"tiled": True, "compress": "deflate"}
    for name, options in (("strips.tif", {}), ("tiles.tif", tiled)):
        with rasterio.open(
            folder / name, "w", "GTiff", SIDE, SIDE, 1, **profile, **options
        ) as file:
            for first in range(0, SIDE, 500):
                file.write(np.tile(row, (500, 1)), 1, window=((first, first + 500), (0, SIDE)))
    with (folder / "grid.asc").open("w") as file:
        file.write(
            f"ncols {SIDE}\nnrows {SIDE}\nxllcorner -30.001\nyllcorner 44.98\ncellsize 1e-5\n"
        )
        file.writelines([" ".join(f"{minute:.1f}" for minute in row) + "\n"] * SIDE)
    for name in ("strips.tif", "tiles.tif", "grid.asc"):
        cost = measure(
            "check", "town-fire", f"--set=hazard.file={folder / name}", "--set=hazard.unit=min"
        )
        assert not cost.answer["warnings"]
        print_row(name, f"{cost.seconds:.0f} s", f"{cost.megabytes / 1000:.2f} GB")
        (folder / name).unlink()


def print_roxborough(folder):
    people = ROXBOROUGH / "small_population.csv"
    roads = ROXBOROUGH / "filtered_colorado-latest.osm.pbf"
    exits = [f"--shelter={place}" for place in EXITS]
    measure(
        "import", roads, "--people", people, *exits, "--people-per-vehicle=2.6", "--out", folder
    )
    with rasterio.open(ROXBOROUGH / "TOA.asc") as grid:
        cells = grid.read(1)
        features = [
            {"type": "Feature", "properties": {"minute": minute}, "geometry": shape}
            for shape, minute in shapes(cells, cells >= 0, transform=grid.transform)
        ]
    polygons = folder / "cells.geojson"
    polygons.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    print_heading(
        "Roxborough Park with the drill's curve: mean people lost, for an order at each minute",
        *("File", "Links reached", "0", "240", "300", "420", "600"),
    )
    for file in (ROXBOROUGH / "TOA.asc", polygons):
        changes = f"hazard.file={file}", "hazard.crs=EPSG:32613", "mobilisation.curve=drill"
        evacuation = load_scenario(folder, ["ranges={}", *changes]).evacuation
        engine = create_engine(evacuation.network, evacuation.model, [NO_PLAN])
        days = [engine.draw_conditions(1, day) for day in range(100)]
        lost = [
            np.mean([engine.count_lost(0, day.ordered_at(minute)).sum() for day in days])
            for minute in (0, 240, 300, 420, 600)
        ]
        reached = sum(minute < math.inf for minute in evacuation.model.hazard.cases[0].links)
        print_row(file.name, str(reached), *(f"{people:.2f}" for people in lost))


def main():
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        print_large_rasters(folder)
        if not NETWORKS.is_dir():
            print(MISSING)
            return
        print_roxborough(folder / "roxborough")
        towns = {"Wrenford": load_scenario("town-traffic").evacuation}
        for number, name in enumerate((BERKELEY_HEAVY, PARADISE)):
            import_town(name, folder / str(number))
            towns[name] = load_scenario(folder / str(number)).evacuation
    title = "A replication with a front that crosses the town, against one without"
    print_heading(title, "Town, vehicles", "Plan", "Early and slow", "Midway", "Late and fast")
    for name, town in towns.items():
        print_costs(name, town.network, town.model)
    print_heading("Mean people lost", "Town, vehicles", "Links joined into roads", "Links apart")
    for name, town in towns.items():
        print_joining(name, town.network, town.model)
