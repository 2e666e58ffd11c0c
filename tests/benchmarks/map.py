"""The size of Paradise's page, with a fire, and how long Chromium takes to open and to move it."""

import json
import shutil
import statistics
import tempfile
from pathlib import Path

import shapely

from evacsel.scenario.loading import load_scenario
from tests.benchmarks.processes import measure
from tests.benchmarks.real_towns import MISSING, NETWORKS, PARADISE, import_town
from tests.benchmarks.tables import print_heading, print_row

OPENINGS = 5
# Each waits until what it has asked for is painted, and gives the milliseconds.
PAINTED = "await new Promise(done => requestAnimationFrame(() => setTimeout(done)));"
OPEN = f"async () => {{ {PAINTED} return performance.now(); }}"
MOVE_ON = "slider => { slider.value = Math.round(slider.max / 3); }"
CLICK = f"""async name => {{
    const start = performance.now();
    document.getElementById(name).dispatchEvent(new Event(name === "m-in" ? "click" : "input"));
    {PAINTED} return performance.now() - start;
}}"""


def write_study(folder):
    """Import the town, with an invented fire from the north-east and a plan of contraflow."""
    import_town(PARADISE, folder)
    start = shapely.Point(-121.5, 39.81)
    fronts = [
        {
            "type": "Feature",
            "properties": {"minute": minute},
            "geometry": shapely.geometry.mapping(start.buffer(0.02 + 0.0005 * minute)),
        }
        for minute in range(0, 240, 4)
    ]
    (folder / "fire.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": fronts})
    )
    network = load_scenario(folder).evacuation.network
    nodes = network.nodes
    inbound = [
        f"link:{link.id}"
        for link in network.links
        if link.name in ("Clark Road", "Pentz Road")
        and nodes[link.tail].y < nodes[link.head].y < 39.75
        and network.between(link.head, link.tail)
    ]
    (folder / "own.csv").write_text(f"plan,source,route,reverse\nMine,*,free,{';'.join(inbound)}\n")
    scenario = folder / "fire.toml"
    scenario.write_text(
        'extends = "scenario.toml"\n[plans]\nfile = "own.csv"\n[hazard]\nfile = "fire.geojson"\n'
    )
    return scenario


def time_page(file):
    """The median seconds to open the page, to draw a frame, and to zoom."""
    from playwright.sync_api import sync_playwright

    times = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for _ in range(OPENINGS):
            page = browser.new_page()
            page.goto(file.as_uri())
            opened = page.evaluate(OPEN)
            page.locator("#m-time").evaluate(MOVE_ON)  # a day with no queue opens at minute 0
            page.locator("#m-live").scroll_into_view_if_needed()
            times.append([opened, *(page.evaluate(CLICK, name) for name in ("m-time", "m-in"))])
            assert page.locator(".m-pane .m-flow, .m-pane .m-queue").count()
            page.close()
    return [statistics.median(column) / 1000 for column in zip(*times, strict=True)]


def main():
    if not NETWORKS.is_dir() or not shutil.which("chromium"):
        print(MISSING if not NETWORKS.is_dir() else "Skipped: Chromium is not installed.")
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        page = folder / "page.html"
        layers = folder / "plan.gpkg"
        outputs = "--report", page, "--gpkg", layers
        measure("run", write_study(folder), "--top", 1, "--budget", 30, *outputs)
        print_heading(PARADISE, "Page", "Opens in", "A frame", "A zoom", "GeoPackage")
        sizes = [f"{file.stat().st_size / 1e6:.1f} MB" for file in (page, layers)]
        print_row(sizes[0], *(f"{seconds:.2f} s" for seconds in time_page(page)), sizes[1])
