"""What the map draws, on canvases with no application."""

from dataclasses import replace

import numpy as np
import pytest

from evacsel.network.roads import Link, Network, Node
from evacsel.planning.preparation import prepare_evacuation
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.scenario import Evacuation
from evacsel.simulation.model import Model
from evacsel.tui.backend.network_map import build_network_map
from evacsel.tui.backend.plan_detail import build_plan_detail
from evacsel.tui.widgets.canvas import Canvas
from evacsel.tui.widgets.map import labels, layers
from evacsel.tui.widgets.map.sheet import MapSheet


def lay_out(network_map, dots, size=(52, 17)):
    """A sheet on which the map's longer side is so many dots."""
    return MapSheet(Canvas(*size), network_map, network_map.size / 2, np.array([dots, -dots]))


def read(sheet):
    return "\n".join("".join(row) for row in sheet.canvas.marks)


@pytest.fixture(scope="module")
def fire():
    scenario = load_scenario("town-fire")
    network_map = build_network_map(scenario.evacuation)
    simulator = prepare_evacuation(scenario, needed=["no-plan"])
    return scenario.evacuation, network_map, build_plan_detail(simulator, "no-plan", network_map)


def test_lesser_streets_appear_only_when_there_is_room():
    side = 41
    nodes = [Node(f"{x} {y}", x=100.0 * x, y=100.0 * y) for x in range(side) for y in range(side)]
    nodes[:2] = replace(nodes[0], shelter=True), replace(nodes[1], people=1)
    links = []
    for i in range(side):
        kind = "residential" if i % 10 else "primary"
        for j in range(side - 1):
            for a, b in ((i * side + j, i * side + j + 1), (j * side + i, (j + 1) * side + i)):
                street = {"name": f"Street {i}", "road_class": kind}
                links += [Link(f"{p}-{q}", p, q, 1, 1, **street) for p, q in ((a, b), (b, a))]
    network_map = build_network_map(Evacuation(Network(tuple(nodes), tuple(links)), Model()))
    is_main = np.array([link.road_class == "primary" for link in links])
    assert np.array_equal(layers.pick_legible_roads(lay_out(network_map, 64)), is_main)
    assert layers.pick_legible_roads(lay_out(network_map, 640)).all()


def test_the_scale_bar_is_as_long_as_it_says(fire):
    evacuation, network_map, _ = fire
    sheet = lay_out(network_map, 100)
    labels.write_scale(sheet)
    bar = read(sheet).split("\n")[-1]
    assert bar.split()[-2:] == ["1", "km"]
    road = evacuation.network.links[2]  # High Street, which is straight and 1,107 m long
    cells = (
        np.hypot(*np.diff(sheet.to_dots(network_map.points[[road.tail, road.head]]).T)[:, 0]) / 2
    )
    assert bar.index("┤") - bar.index("├") == round(cells * 1000 / road.length)


def test_a_queue_grows_back_from_the_end_of_its_road(fire):
    _, network_map, detail = fire
    queues = np.zeros((2, len(network_map.tails)), np.float16)
    queues[:, 2] = 0.25, 1  # High Street, eastbound
    columns = []
    for frame in range(2):
        sheet = lay_out(network_map, 300, (160, 70))
        layers.draw_queues(sheet, replace(detail.playback, queues=queues), frame)
        columns.append(np.flatnonzero((sheet.canvas.marks != " ").any(axis=0)))
    start, end = (sheet.cells[ends[2]][0] for ends in (network_map.tails, network_map.heads))
    assert (columns[1][0], columns[1][-1], columns[0][-1]) == (start, end, end)
    assert columns[0][0] == pytest.approx(end - (end - start) / 4, abs=1)


def test_the_hazard_is_shaded_where_and_when_the_model_has_it(fire):
    evacuation, network_map, detail = fire
    hazard = evacuation.model.hazard
    reached = np.array(hazard.cases[0].nodes) - hazard.order_at
    minute = np.median(reached[np.isfinite(reached)])
    sheet = lay_out(network_map, 300, (160, 70))
    layers.shade_hazard(sheet, detail.playback.hazard, minute)
    shaded = np.array([sheet.canvas.marks[y, x] == layers.HAZARD for x, y in sheet.cells])
    is_clear_cut = np.abs(reached - minute) > 10  # the polygons are 10 minutes apart
    assert 3 <= shaded[is_clear_cut].sum() <= is_clear_cut.sum() - 3
    assert np.array_equal(shaded[is_clear_cut], reached[is_clear_cut] < minute)


def test_in_the_end_everyone_is_safe_or_counted_as_not(fire):
    playback = fire[2].playback
    assert playback.safe[-1] + playback.lost[-1] == 6800
    assert (playback.at_home[-1], playback.queued[-1]) == (0, 0)
    assert playback.queued.max() > 0
