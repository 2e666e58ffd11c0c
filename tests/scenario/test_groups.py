"""From `[area]`, `[response]`, `[groups]`, `[fleets]` and `[refuges]` to the model."""

import json
from pathlib import Path

import pytest
import shapely
from pyproj import Transformer

from evacsel.core.errors import InputError
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.model import CURVES, Fleet, Group, Response
from evacsel.storage.problems import dump_unplanned_problem, load_unplanned_problem

EVERYTHING = """
[area]
zones = ["Riverside"]
need_shelter = 0.06

[response]
shadow = 0.1

[refuges]
station = 300

[groups.visitors]
people = { market = 300, "North Bank" = 60 }
people_per_vehicle = 3
refuse = 0.1
mobilisation = { curve = "drill" }

[groups.parents]
share = 0.25
size = 2
via = "The Green"
stop_minutes = 5

[groups."care home"]
people = { infirmary = 40 }
included = true
mode = "pickup"
boarding = 5

[fleets.buses]
vehicles = 3
depot = "depot"
ready = 20
"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(text, *overrides, base="town-traffic", name="own.toml"):
    Path(name).write_text(f'extends = "{base}"\n{text}', "utf-8")
    return load_scenario(name, overrides)


def members(scenario):
    nodes = scenario.evacuation.network.nodes
    groups = scenario.evacuation.model.groups
    return {group.id: {nodes[node].id: count for node, count in group.people} for group in groups}


def area_of(scenario):
    evacuation = scenario.evacuation
    return {evacuation.network.nodes[node].id for node in evacuation.model.area.nodes}


def test_every_key_reaches_the_model_and_survives_a_save():
    scenario = load(EVERYTHING)
    network, model = scenario.evacuation.network, scenario.evacuation.model
    at = network.node_index
    visitors = tuple(sorted([(at["market"], 300), (at["weir"], 25), (at["chapel"], 35)]))
    assert model.groups == (
        Group("visitors", 0, visitors, "car", 3, refuse=0.1, mobilisation=CURVES["drill"]),
        # A quarter of the network's 6,800 is 1,700, of the 6,760 who are not in the care home.
        Group("parents", pytest.approx(1700 / 6760), size=2, via=at["green"], stop_minutes=5),
        Group("care home", 0, ((at["infirmary"], 40),), "pickup", fleet="buses", boarding=5),
    )
    assert network.people == 6800 + 360
    assert model.fleets == (Fleet("buses", 3, 30, at["depot"], 20, 5, 2),)
    assert (model.response, model.area.need_shelter) == (Response(1, 0.5, 0.1), 0.06)
    assert network.refuges == (at["station"],)
    assert network.nodes[at["station"]].refuge_places == 300
    stored = load_unplanned_problem(json.loads(json.dumps(dump_unplanned_problem(scenario))))
    assert (stored.evacuation.model, stored.evacuation.network) == (model, network)
    assert stored.document == scenario.document


def test_groups_are_extended_and_set_key_by_key():
    load(EVERYTHING, name="base.toml")
    own = (
        '[groups.visitors]\nshare = 0.1\n[groups.parents]\nmode = "walk"\n[area]\nzones = "Meadows"'
    )
    changes = "groups.visitors.refuse=0.5", 'groups."care home"=', "fleets={}"
    scenario = load(own, *changes, base="base.toml")
    assert scenario.evacuation.model.groups == (
        Group("visitors", 0.1, (), "car", 3, refuse=0.5, mobilisation=CURVES["drill"]),
        Group("parents", 0.25, mode="walk", speed=4.4, speed_sd=0.7),
    )
    assert scenario.evacuation.model.area.need_shelter == 0.06
    assert "reed" in area_of(scenario)


def test_an_area_of_zones_has_the_junctions_among_its_homes_and_no_others():
    meadows = {"infirmary", "reed", "willow", "fen"}
    assert area_of(load('[area]\nzones = ["Meadows"]')) == meadows
    both = area_of(load('[area]\nzones = ["Meadows", "Riverside"]'))
    assert {"green", "gasworks", "station"} < both  # they lie between the two zones
    assert both.isdisjoint({"market", "clock", "depot", "northquay", "sports"})


@pytest.mark.parametrize("system", ["EPSG:4326", "EPSG:32626"])
def test_an_area_of_polygons_in_any_system(system):
    box = shapely.box(-29.945, 45.015, -29.915, 45.03)
    move = Transformer.from_crs("EPSG:4326", system, always_xy=True).transform
    Path("area.geojson").write_text(
        shapely.to_geojson(shapely.transform(box, move, interleaved=False))
    )
    scenario = load(f'[area]\nfile = "area.geojson"\ncrs = "{system}"')
    assert area_of(scenario) == {"station", "depot", "mill", "marina"}


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("node,people\nquay,30\nmill,12", ""),
        ("node,people,visitors\nquay,99,30\nmill,99,12\nfen,99,", ""),
        ("node,people,Hotel beds\nquay,60,50%\nmill,12,yes\nfen,99,no", 'column = "hotel beds"'),
        ("node, people, visitors, hotel beds\nquay, 99, 30, 1\nmill, 99, 12, 1", ""),
        ("node,group,people\nquay,Visitors,30\nmill,visitors,12\nmill,pupils,500", ""),
    ],
    ids=["all of it", "a column of its name", "shares and flags", "spaces", "rows that name it"],
)
def test_a_group_from_a_file(table, keys):
    Path("who.csv").write_text(table)
    scenario = load(f'[groups.visitors]\nfile = "who.csv"\n{keys}')
    assert members(scenario) == {"visitors": {"quay": 30, "mill": 12}}
    assert scenario.evacuation.network.people == 6842


def test_a_column_of_the_people_file_counts_some_of_its_people_and_is_scaled_with_them():
    Path("who.csv").write_text("node,people,no_car\nquay,100,30\nmill,50,10")
    scenario = load('[people]\nfile = "who.csv"\nscale = 2\n[groups.carless]\ncolumn = "no_car"')
    assert members(scenario) == {"carless": {"quay": 60, "mill": 20}}
    assert scenario.evacuation.network.people == 300


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "[groups.a]\nshare = 0.7\n[groups.b]\nshare = 0.4",
            "line 5: groups.b.share: the groups' shares add up to 1.1, which is more than 1",
        ),
        (
            "[groups.a]\nshare = 10",
            "line 3: groups.a.share must be at most 1, not 10. It is a share",
        ),
        (
            '[area]\nzones = ["Old Twon"]',
            "area.zones: there is no zone 'Old Twon'. Did you mean 'Old",
        ),
        ("[area]\nzones = []", "line 3: area.zones: the area holds nobody who has to leave. List"),
        ('[area]\nfile = "none.shp"', "area.file: there is no file"),
        ("[groups.a]\npeople = { makret = 5 }", "line 3: groups.a.people.makret: there is no node"),
        ("[groups.a]\npeople = 300", "groups.a.people must be a table, such as people = {"),
        ("[groups.a]\nrefuse = 0.1", "line 2: groups.a does not say who is in it. Add share"),
        ("[groups]\nshare = 0.1", "groups.share needs a name: put its keys under a heading like"),
        (
            "[groups.a]\nshare = 0.1\npeople = { quay = 5 }",
            "groups.a.people stands in place of share",
        ),
        (
            "[groups.a]\nshare = 0.1\nrefuses = 1",
            "groups.a.refuses is not a known key. Did you mean",
        ),
        ("[groups.a]\nshare = 0.1\nminutes = 5", "Write it as mobilisation = { minutes = … }"),
        ("[groups.residents]\nshare = 0.1", "since the residents are everyone else"),
        (
            '[groups."on foot"]\nshare = 0.1\nmode = "walk"\nsize = 2',
            'line 5: groups.on foot.size has no meaning where mode is "walk". Remove it, or set',
        ),
        ('[groups.a]\nshare = 0.1\nvia = "skool"', "groups.a.via: the network has no node 'skool'"),
        ("[groups.a]\nshare = 0.1\nstop_minutes = 5", "needs a place to stop at. Add via"),
        (
            """[groups.a]\nshare = 0.1\nmode = "pickup"\nfleet = "van"
            [fleets.vans]\ndepot = "depot"\nvehicles = 1""",
            "no fleet 'van'. Did you mean 'vans'?",
        ),
        ("[groups.a]\npeople = { quay = 500 }\nincluded = true", "500 of 460 at 'quay'"),
        ('[fleets.a]\nvehicles = 1\ndepot = "yard"', "line 4: fleets.a.depot: the network has no"),
        ("[fleets.a]\nvehicles = 1", "line 2: fleets.a.depot is missing. Add it."),
        ("[refuges]\nstaton = 5", "refuges.staton: the network has no node 'staton'. Did you mean"),
    ],
)
def test_a_mistake_names_its_key_and_the_way_out(text, words):
    with pytest.raises(InputError) as error:
        load(text)
    assert str(error.value).startswith("own.toml, line ")
    assert words in str(error.value)


def test_a_way_out_of_the_area_that_leads_to_no_shelter_is_doubted():
    Path("nodes.csv").write_text("id,people,shelter,zone\nhome,9,,A\nhill,,,B\nhall,,yes,\n")
    roads = ("home,hill", "hill,home", "home,hall")
    Path("links.csv").write_text(
        "from,to,capacity,time,length\n" + "".join(f"{road},20,1,900\n" for road in roads)
    )
    Path("own.toml").write_text('network = "."\nmodel.congestion = "traffic"\narea.zones = ["A"]')
    [warning] = [each for each in load_scenario("own.toml").warnings if "area.zones" in each]
    assert "people count as safe at hill, from where no road leads on" in warning


def test_an_area_that_nobody_can_leave_is_refused():
    Path("all.geojson").write_text(shapely.to_geojson(shapely.box(-31, 44, -29, 46)))
    with pytest.raises(InputError, match=r"area\.file: no road leads out of the area"):
        load('[area]\nfile = "all.geojson"')


@pytest.mark.parametrize(
    "change",
    ["area.zones=Meadows", "response.order=0.9", "groups.a.share=0.1", "refuges.mill=true"],
)
def test_the_papers_model_refuses_them(change):
    with pytest.raises(InputError, match=f"{change.split('.')[0]} needs the traffic model"):
        load_scenario("town", [change])


def test_a_stronger_word_moves_no_fewer():
    assert load("[response]\norder = 0.3").evacuation.model.response == Response(0.3, 0.3, 0.2)
    scenario = load("[response]\nwarning = 0.5\nshadow = 0.7")
    assert scenario.evacuation.model.response == Response(1, 0.7, 0.7)
    assert "line 4: response.shadow is above response.warning" in scenario.warnings[0]


def test_a_refuge_in_the_table_of_nodes(fork):
    scenario = fork('[model]\ncongestion = "traffic"')
    Path("roads/links.csv").write_text(
        "from,to,capacity,time,length,lanes\na,b,9,1,99,1\nb,s,9,1,99,1"
    )
    Path("roads/nodes.csv").write_text("id,people,shelter,refuge\na,40,,maybe\nb,,,25\ns,,yes,yes")
    loaded = load_scenario(scenario)
    rooms = [(node.refuge, node.refuge_places) for node in loaded.evacuation.network.nodes]
    assert rooms == [(False, None), (True, 25), (True, None)]
    assert "line 2: refuge 'maybe' was not used" in loaded.warnings[0]


@pytest.mark.slow
def test_check_tells_of_each(cli):
    Path("own.toml").write_text(
        f"""extends = "town-traffic"\nhazard.file = "fire.geojson"{EVERYTHING}"""
    )
    polygon = json.loads(shapely.to_geojson(shapely.box(-30.01, 45, -29.995, 45.005)))
    feature = {"type": "Feature", "geometry": polygon, "properties": {"minute": 60}}
    Path("fire.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": [feature]})
    )
    result = cli("check", "own.toml")
    told = " ".join(result.stdout.split())
    for words in (
        "2,020 people are in danger, in Riverside",
        "Station (300 places)",
        "residents: 5,060 people",
        "parents: 1,700 people, 2.5 to a vehicle the size of 2 cars. They stop for 5 min at The",
        "care home: 40 people, fetched by buses",
        "buses: 3 vehicles of 30 seats",
        "It overruns Sports Centre",
    ):
        assert words in told
    assert "overruns 1 shelter" in result.stderr
    assert "No problems" not in told
    plain = cli("check", "town-fire").stdout
    assert not any(word in plain for word in ("Group", "Area", "Refuge", "overruns"))


def test_a_study_may_be_of_a_group_alone(fork):
    own = '[model]\ncongestion = "traffic"\n[groups.patients]\npeople = { a = 30 }'
    scenario = fork(own, nodes="a,,\ns,,yes\n")
    Path("roads/links.csv").write_text("from,to,capacity,time,length,lanes\na,s,9,1,99,1")
    network = load_scenario(scenario).evacuation.network
    assert (network.people, bool(network.nodes[0].zone)) == (30, True)
    with pytest.raises(InputError, match="nobody has to move"):
        load_scenario(scenario, ["groups={}"])
    alone = load("[people]\nscale = 0\n[groups.visitors]\npeople = { market = 300 }")
    assert alone.evacuation.network.people == 300
