"""Trigger lines, for hazards whose place at each minute is known by hand.

The last of Hill's 100 is safe 14.9 minutes after the order, at the end of a road that leads west.
"""

import json

import numpy as np
import pytest
import shapely
from pyogrio.raw import read

from evacsel.network.plans import NO_PLAN
from evacsel.report.estimate.triggers import describe_trigger
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.study.estimate.triggers import find_triggers

X, Y = 500_000, 5_000_000  # Hill's place, in metres
SCENARIO = """network = "."
[model]
congestion = "traffic"
[uncertainty]
capacity_cv = 0
time_cv = 0
[hazard]
cv = 0
"""


@pytest.fixture
def write(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,capacity,time,length\nh,s,10,5,1000\n")
    (tmp_path / "nodes.csv").write_text(
        f"id,people,shelter,x,y,zone\nh,100,,{X},{Y},Hill\ns,,yes,{X - 1000},{Y},\n"
    )
    (tmp_path / "crs.txt").write_text("EPSG:32632")

    def write(hazard):
        (tmp_path / "scenario.toml").write_text(SCENARIO + hazard)
        return tmp_path / "scenario.toml"

    return write


def find(path):
    """All days are alike, so the five that show a chance of 50% will do."""
    simulator = PlanSimulator(load_scenario(path), (NO_PLAN,), NO_PLAN)
    return find_triggers(simulator, "no-plan", 1, chance=0.5)


def fronts(sides, speed, distance):
    return f"fronts = {{ from = {json.dumps(sides)}, speed = {speed}, distance = {distance} }}"


@pytest.mark.parametrize(
    ("speed", "distance", "minute", "metres"),
    [(0.6, 0.6, 45, 150), (6, 6, 45, 1500), (60, 16, 1, 15_000)],
    ids=["in the picture", "beyond it", "near the front's start"],
)
def test_a_front_stands_15_minutes_of_its_way_from_the_homes(
    write, speed, distance, minute, metres
):
    (trigger,) = find(write(fronts(["E"], speed, distance)))
    assert trigger.order.minute == minute
    assert shapely.get_coordinates(trigger.line)[:, 0] - X == pytest.approx(metres, rel=0.002)
    assert trigger.metres == pytest.approx(metres, rel=0.002)


def test_a_raster_gives_the_line_to_within_a_cell(write, tmp_path):
    """It comes from 6 km to the east at 100 m a minute, and Hill's cell has minute 60."""
    minutes = np.tile(60 - np.arange(-20, 301) * 0.2, (300, 1))
    header = f"ncols 321\nnrows 300\nxllcorner {X - 410}\nyllcorner {Y - 3010}\ncellsize 20"
    np.savetxt(tmp_path / "fire.asc", minutes, "%.1f", header=header, comments="")
    (trigger,) = find(write('file = "fire.asc"\nunit = "min"\ncrs = "EPSG:32632"'))
    assert trigger.order.minute == 45
    assert shapely.get_coordinates(trigger.line)[:, 0] - X == pytest.approx(1500, abs=20)


def write_circles(tmp_path, minutes):
    """A fire that grows by 10 m a minute from 605 m east of Hill, and is mapped at some minutes."""
    circles = {m: shapely.Point(X + 605, Y).buffer(10 * m).__geo_interface__ for m in minutes}
    features = [
        {"type": "Feature", "properties": {"minute": m}, "geometry": c} for m, c in circles.items()
    ]
    layer = {"type": "FeatureCollection", "features": features}
    (tmp_path / "fire.geojson").write_text(json.dumps(layer))
    return 'file = "fire.geojson"\ncrs = "EPSG:32632"'


def test_perimeters_give_the_last_one_before_the_order(write, tmp_path):
    """Hill burns at minute 70, so the order is due at 55, and the perimeter of 50 is the last."""
    (trigger,) = find(write(write_circles(tmp_path, range(10, 80, 10))))
    assert trigger.order.minute == 55
    assert trigger.metres == pytest.approx(605 - 500, abs=10)


def test_a_hazard_that_is_not_yet_on_the_map_has_no_line(write, tmp_path):
    (trigger,) = find(write(write_circles(tmp_path, [60, 70])))
    assert (trigger.order.minute, trigger.line) == (55, None)
    assert "as soon as the hazard is known" in describe_trigger(trigger)


def test_a_zone_with_no_safe_order_is_told_so_in_words(write):
    (trigger,) = find(write(fronts(["E"], 6, 1)))
    assert trigger.line is None
    assert describe_trigger(trigger).startswith("Hill: no order was shown to be safe")


def test_a_shelter_that_the_hazard_overruns_is_named(write):
    (trigger,) = find(write(fronts(["W"], 6, 12)))
    assert describe_trigger(trigger).endswith("away from s, which the hazard overruns.")


@pytest.mark.slow
def test_the_page_and_the_geopackage_have_each_cases_line(cli, write, tmp_path):
    page, layers = tmp_path / "page.html", tmp_path / "lines.gpkg"
    path = write(fronts(["E", "N"], 6, 6))
    options = (
        "--replications",
        1,
        "--chance",
        0.5,
        "--workers",
        1,
        "--report",
        page,
        "--gpkg",
        layers,
    )
    assert cli("estimate", path, *options).exit_code == 0
    about, _, shapes, columns = read(layers, layer="triggers")
    fields = dict(zip(about["fields"], map(list, columns), strict=True))
    assert (fields["case"], fields["zone"]) == (["E", "N"], ["Hill", "Hill"])
    assert shapely.get_coordinates(shapely.from_wkb(shapes[1]))[:, 1] - Y == pytest.approx(
        1500, abs=5
    )
    text = page.read_text("utf-8")
    assert text.count("Hill: when the hazard crosses its line, 1.5 km from its homes") == 2
    assert text.count('aria-label="Map of the trigger lines"') == 4  # at two widths


def test_a_geopackage_needs_a_hazard(cli, tmp_path):
    result = cli("estimate", "town-traffic", "--gpkg", tmp_path / "lines.gpkg")
    assert result.exit_code == 2
    assert "need a [hazard]" in result.stderr
