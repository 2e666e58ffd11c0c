"""Draft alerts, against the Common Alerting Protocol 1.2 (OASIS, 2010) and the limits of IPAWS."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

import evacsel
from evacsel.report.alerts.folder import name_files
from evacsel.report.alerts.polygons import outline_alerts
from tests.answers import spend_few_days
from tests.report import mapped_town
from tests.report.mapped_town import FLATS, HILLS, PLACES, STREET

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CAP = "{urn:oasis:names:tc:emergency:cap:1.2}"
# From section 3.4 of the standard: each element's children in order. A star marks the required.
CHILDREN = {
    "alert": "identifier* sender* sent* status* msgType* source scope* restriction addresses code "
    "note references incidents info",
    "info": "language category* event* responseType urgency* severity* certainty* audience "
    "eventCode effective onset expires senderName headline description instruction web contact "
    "parameter resource area",
    "parameter": "valueName* value*",
    "area": "areaDesc* polygon circle geocode altitude ceiling",
}
TIME = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d-00:00"
VALUES = {
    "identifier": "[^ ,<&]+",
    "sender": "[^ ,<&]+",
    "sent": TIME,
    "effective": TIME,
    "status": "Draft",
    "msgType": "Alert",
    "scope": "Public",
    "category": "Met|Safety|Fire",
    "responseType": "Evacuate|Prepare|Monitor",
    "urgency": "Immediate|Expected|Future|Unknown",
    "headline": ".{1,160}",
    "polygon": r"(-?\d+\.\d{4},-?\d+\.\d{4} ?){4,100}",
}
HILLS_FILE = "__script__b_Hills"


def read(path):
    """Check a draft, and return its texts by tag or parameter, with a list of its polygons."""
    found = {"polygons": []}
    for element in ElementTree.parse(path).iter():
        assert element.tag.startswith(CAP)
        tag = element.tag.removeprefix(CAP)
        allowed = CHILDREN.get(tag, "").split()
        order = [name.rstrip("*") for name in allowed]
        tags = [child.tag.removeprefix(CAP) for child in element]
        assert tags == sorted(tags, key=order.index)
        assert {name[:-1] for name in allowed if "*" in name} <= set(tags)
        assert re.fullmatch(VALUES.get(tag, "(?s).+"), element.text), tag
        found[tag] = element.text
        if tag == "parameter":
            found[element[0].text] = element[1].text
        if tag == "polygon":
            pairs = [tuple(map(float, pair.split(",")))[::-1] for pair in element.text.split()]
            assert pairs[0] == pairs[-1]
            found["polygons"].append(shapely.Polygon(pairs))
    for name, most in (("CMAMtext", 90), ("CMAMlongtext", 360)):
        assert len(found[name]) <= most
        assert found[name].endswith(".")
        assert not set(found[name]) & set("{}|\\^~[]")
    return found


@pytest.fixture
def town(tmp_path):
    return mapped_town.write(tmp_path)


def draft(town, rows=None):
    """The drafts of the town's plan, or of one with these rows, by their files' stems."""
    if rows:
        town.with_name("own.csv").write_text(f"plan,source,route,start,told,warned\n{rows}")
    evacsel.simulate(town, plan="Mine", mean=True, alerts=town.with_name("alerts"))
    return {path.stem: read(path) for path in town.with_name("alerts").iterdir()}


def rename_street(town, name):
    links = town.with_name("links.csv")
    text = links.read_text().replace(STREET, name)
    links.write_text(text, "utf-8")


def test_each_zone_is_told_its_own_order_within_its_own_polygon(town):
    drafts = draft(town)
    assert set(drafts) == {HILLS_FILE, FLATS, "Edge"}
    for stem, zone, home in ((HILLS_FILE, HILLS, "a"), (FLATS, FLATS, "c"), ("Edge", "Edge", "d")):
        assert drafts[stem]["areaDesc"] == zone
        area = shapely.union_all(drafts[stem]["polygons"])
        assert [name for name in "acd" if area.contains(shapely.Point(PLACES[name]))] == [home]
    hills, flats = drafts[HILLS_FILE], drafts[FLATS]
    assert f"Leave now, by {STREET} and East Road, for East Gate." in hills["CMAMlongtext"]
    assert "one-way: East Road" in hills["CMAMlongtext"]
    assert "Wait 2 minutes, then leave, by any road, for East Gate" in flats["CMAMtext"]
    assert (hills["urgency"], flats["urgency"]) == ("Immediate", "Expected")
    assert len({each["identifier"] for each in drafts.values()}) == 3


def test_a_zone_that_is_told_later_or_never_is_not_told_to_leave_now(town):
    drafts = draft(town, f"Mine,zone:{HILLS},free,30,20,5\nMine,zone:{FLATS},free,,never,")
    order, warning, flats = drafts[HILLS_FILE], drafts[f"{HILLS_FILE}.warning"], drafts[FLATS]
    assert "Wait 10 minutes, then leave" in order["CMAMtext"]  # from minute 20 until 30
    assert "Send it at minute 20 of the plan, and not before." in order["note"]
    assert "Send it at minute 5 " in warning["note"]
    assert (warning["responseType"], flats["responseType"]) == ("Prepare", "Monitor")
    assert "No evacuation order" in flats["CMAMtext"]
    assert f"{HILLS_FILE}.warning" not in draft(town, f"Mine,zone:{HILLS},free,,,")


@pytest.mark.parametrize("street", ["Avenue of the " + "Very " * 70 + "Long Name", "道" * 400])
def test_a_way_that_does_not_fit_is_referred_to_and_never_cut(town, street):
    rename_street(town, street)
    hills = draft(town)[HILLS_FILE]
    assert "by the set route, for East Gate. See the full order." in hills["CMAMlongtext"]
    assert "Leave now" in hills["CMAMtext"]
    assert street[:5] not in hills["CMAMtext"] + hills["CMAMlongtext"]
    assert street in hills["instruction"]


def test_names_are_written_as_a_phone_can_show_them(town):
    rename_street(town, "הרצל / ויצמן / A1 [old|new]")
    assert "by הרצל\u200e, ויצמן, A1 (old/new) and" in draft(town)[HILLS_FILE]["CMAMlongtext"]


def test_a_network_with_no_place_on_earth_has_no_polygons_and_says_so(cli, fork, tmp_path):
    result = cli(
        "run", fork("plans.use = 1"), "--top", 1, "--workers", 1, "--alerts", tmp_path / "alerts"
    )
    assert "The drafts have no polygons" in " ".join(result.stderr.split())
    found = read(tmp_path / "alerts/Node a.xml")
    assert not found["polygons"]
    assert "add its area" in found["note"]


@pytest.mark.slow
def test_a_stored_run_gives_drafts_and_an_edited_one_is_never_lost(cli, town, monkeypatch):
    spend_few_days(monkeypatch)
    folder, file = town.with_name("alerts"), town.with_name("run.db")
    evacsel.run(town, top=1, save=file, alerts=folder)
    assert cli("report", file, "--alerts", folder, "--plan", "no-plan").exit_code == 0
    assert "Leave now, by any road." in read(folder / f"{FLATS}.xml")["CMAMtext"]
    edited = folder / "Edge.xml"
    edited.write_bytes(edited.read_bytes().replace(b"Unknown", b"Severe", 1))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for place, cause in ((folder, "was edited"), (town, "cannot be written")):
        result = cli("run", town, "--alerts", place)
        assert result.exit_code == 2
        assert cause in " ".join(result.stderr.split())
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_every_zone_has_a_file_of_its_own_on_any_system():
    zones = ["North", "north", "a/b", "a_b", "../x", "CON", "nul.1", "x.", "", "é" * 300, "Été"]
    stems = name_files([*zones, "North.warning", "tab\t"])
    assert stems == {
        "North": "North",
        "north": "north (2)",
        "North.warning": "North.warning (2)",
        "a_b": "a_b",
        "a/b": "a_b (2)",
        "../x": "_._x",
        "CON": "_CON",
        "nul.1": "_nul.1",
        "x.": "x_",
        "": "Everyone",
        "é" * 300: "é" * 100,
        "Été": "Été",
        "tab\t": "tab_",
    }


@pytest.mark.parametrize("west", [-120.0, 179.97])
@pytest.mark.parametrize("shape", ["ring", "islands"])
def test_polygons_hold_every_home_within_the_limits_of_a_wireless_alert(town, west, shape):
    """On a grid of homes, one zone surrounds the other, or lies in 16 pieces."""
    network = evacsel.load(town).evacuation.network
    i, j = np.divmod(np.arange(144), 12)
    inner = (abs(i - 5.5) < 3) & (abs(j - 5.5) < 3) if shape == "ring" else (i % 3 + j % 3 == 0)
    x, y = (west + 0.005 * i + 180) % 360 - 180, 39 + 0.005 * j
    homes = [replace(network.nodes[0], id=str(k), x=x[k], y=y[k]) for k in range(144)]
    network = replace(network, nodes=tuple(homes), links=(), crs="EPSG:4326")
    zones = {"inner": np.flatnonzero(inner).tolist(), "outer": np.flatnonzero(~inner).tolist()}
    for zone, outline in outline_alerts(network, zones).items():
        polygons = list(map(shapely.Polygon, outline.rings))
        assert len(polygons) <= 10
        assert sum(map(len, outline.rings)) <= 100
        assert all(each.is_valid and each.area < 1 for each in polygons)
        assert abs(np.concatenate(outline.rings)[:, 0]).max() <= 180
        inside = shapely.intersects_xy(shapely.union_all(polygons), x, y)
        assert inside[zones[zone]].all()
        assert outline.strays == 200 * (inside.sum() - len(zones[zone]))
        assert shape == "islands" or not outline.strays
