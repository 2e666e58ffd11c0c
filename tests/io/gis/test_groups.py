"""Groups and refuges in the files that `import` reads, and the curve that it writes."""

from pathlib import Path

import pytest

from evacsel.core.errors import InputError
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.model import CURVES
from tests.io.gis.layers import box, load, point, save, street, warned, where, xy


def import_street(people, **options):
    roads = save("roads.geojson", *(street((x, 0), (x + 400, 0)) for x in (0, 400, 800)))
    options.setdefault("shelter_places", {xy(1200, 0): None})
    return load(roads, people=people, **options)


def members():
    evacuation = load_scenario("out").evacuation
    nodes = evacuation.network.nodes
    return {
        group.id: {where(nodes[node])[0]: count for node, count in group.people}
        for group in evacuation.model.groups
    }


def test_columns_count_some_of_each_rows_people():
    homes = save(
        "homes.geojson",
        point(0, 10, people=100, NOCAR=8, frail="5%"),
        point(10, 10, people=20, NOCAR=2, frail="no"),
        point(400, 10, people=40, NOCAR=0, frail="yes"),
    )
    result = import_street(homes, groups={"no car": "NOCAR", "frail": "frail"})
    assert members() == {"no car": {0: 10}, "frail": {0: 5, 400: 40}}
    evacuation = load_scenario("out").evacuation
    assert evacuation.network.people == 160
    assert evacuation.model.mobilisation == CURVES["survey"]
    assert "KLD Associates" in result.scenario.read_text()
    assert "The groups no car (10) and frail (45)" in " ".join(result.assumptions)


def test_a_polygons_group_keeps_its_total():
    import_street(
        save("blocks.geojson", box(-9, -9, 809, 9, people=101, old=7)), groups={"old": "old"}
    )
    assert sum(members()["old"].values()) == 7


def test_a_column_names_each_rows_group_unless_it_holds_numbers():
    rows = point(0, 10, people=50, group=""), point(0, 10, people=30, group="Pupils")
    import_street(save("homes.geojson", *rows, point(400, 10, people=9, group="pupils")))
    assert members() == {"Pupils": {0: 30, 400: 9}}
    result = import_street(save("homes.geojson", point(0, 10, people=50, group="3")))
    assert members() == {}
    assert "'group' was not used" in warned(result)


@pytest.mark.parametrize(
    ("title", "words"),
    [
        ("old", "feature 1: has 10 people, but 12 in old"),
        ("olde", "no column 'olde'. Did you mean"),
    ],
)
def test_a_wrong_column_is_refused(title, words):
    with pytest.raises(InputError, match=words):
        import_street(save("homes.geojson", point(0, 10, people=10, old=12)), groups={"a": title})
    assert not Path("out").exists()


def test_a_list_of_shelters_may_mark_refuges():
    places = save(
        "places.geojson",
        point(1200, 0, name="Hall", places=500, refuge=""),
        point(800, 0, name="Car park", places=60, refuge="yes"),
    )
    import_street(
        save("homes.geojson", point(0, 10, people=10)), shelters=places, shelter_places={}
    )
    nodes = load_scenario("out").evacuation.network.nodes
    found = {n.name: (n.shelter, n.refuge, n.refuge_places) for n in nodes if n.name}
    assert found == {"Hall": (True, False, None), "Car park": (False, True, 60)}
