"""`--gpkg`, read back with GDAL."""

import sqlite3
from contextlib import closing

import numpy as np
import pyogrio
import pytest
import shapely

from tests.planning import crossroads
from tests.report import mapped_town
from tests.report.mapped_town import BEND, FLATS, HILLS, PLACES, STREET

LAYERS = ["links", "zones", "orders", "officers", "exits", "caught", "queues", "hazard"]


def read(file, layer):
    meta, _, shapes, columns = pyogrio.raw.read(file, layer=layer, datetime_as_string=True)
    rows = zip(shapely.from_wkb(shapes), *columns, strict=True)
    return [dict(zip(["shape", *meta["fields"]], row, strict=True)) for row in rows]


@pytest.fixture
def export(cli, tmp_path):
    def run(scenario, *arguments, name="plan.gpkg"):
        result = cli("simulate", scenario, *arguments, "--gpkg", tmp_path / name)
        assert result.exit_code == 0, result.stderr
        return tmp_path / name

    return run


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_each_layer_lies_where_the_town_does(export, tmp_path):
    file = export(mapped_town.write(tmp_path), "--plan", "Mine", name="a b!北/plan.gpkg")
    file = file.rename(tmp_path / "plan.gpkg")
    assert sorted(pyogrio.list_layers(file)[:, 0]) == sorted(LAYERS)
    for layer in LAYERS:
        about = pyogrio.read_info(file, layer=layer)
        assert about["crs"] == "EPSG:4326"
        assert mapped_town.CREDIT in about["layer_metadata"]["DESCRIPTION"]
    links = {link["id"]: link for link in read(file, "links")}
    assert list(links) == ["am", "me", "em", "cm", "dc", "mn"]  # and no connector
    assert list(links["am"]["shape"].coords) == [PLACES["a"], BEND, PLACES["m"]]
    assert (links["am"]["name"], links["am"]["load"]) == (STREET, 200)
    assert (links["me"]["capacity"], links["me"]["contraflow"]) == (60, True)
    assert links["em"]["reversed"]
    zones = {zone["zone"]: zone for zone in read(file, "zones")}
    for name, home in ((HILLS, "a"), (FLATS, "c"), ("Edge", "d")):
        inside = [n for n, at in PLACES.items() if zones[name]["shape"].contains(shapely.Point(at))]
        assert inside == [home]
    assert [zones[name]["caught"] for name in (HILLS, "Edge")] == [0, 7]
    orders = {order["zone"]: order for order in read(file, "orders")}
    assert [orders[name]["way"] for name in (HILLS, FLATS, "Edge")] == ["route", "exit", "free"]
    assert (orders[FLATS]["start"], orders[FLATS]["exit"]) == (2, "East Gate")
    assert orders[HILLS]["shape"].equals(links["am"]["shape"] | links["me"]["shape"])
    ((officer,), (caught,)) = read(file, "officers"), read(file, "caught")
    assert officer["shape"].coords[0] == PLACES["m"]
    assert (caught["shape"].coords[0], caught["people"], caught["minute"]) == (PLACES["d"], 7, 0)


def test_queues_and_the_hazard_have_spans_of_time_that_follow_each_other(export, tmp_path):
    file = export(mapped_town.write(tmp_path), "--plan", "no-plan")
    with closing(sqlite3.connect(file)) as database:
        types = {row[1]: row[2] for row in database.execute("PRAGMA table_info(queues)")}
    assert types["start_time"] == types["end_time"] == "DATETIME"
    queues = [queue for queue in read(file, "queues") if queue["link"] == "am"]
    ends, starts = (
        np.array([q[key].rstrip("Z") for q in queues], "M8[ms]")
        for key in ("end_time", "start_time")
    )
    assert set(starts[1:] - ends[:-1]) == {np.timedelta64(1, "s")}, "or QGIS shows two at once"
    third = next(queue for queue in queues if queue["minute"] == 3)
    assert third["start_time"] == "2000-01-01T00:03:00Z"
    assert third["length"] > queues[0]["length"]
    assert all(queue["shape"].coords[-1] == pytest.approx(PLACES["m"]) for queue in queues)
    areas = {frame["minute"]: frame["shape"].area for frame in read(file, "hazard")}
    # The picture's cells are under 0.0004 degrees, and a side is right to within one.
    assert areas[5] ** 0.5 == pytest.approx(0.004, abs=0.0004)
    assert areas[6] ** 0.5 == pytest.approx(0.01, abs=0.0004)


def test_a_projected_network_keeps_its_system_and_an_unknown_one_is_told(cli, export, tmp_path):
    scenario = crossroads.write(tmp_path, "P,*,free")
    result = cli("simulate", scenario, "--gpkg", tmp_path / "plan.gpkg")
    assert "coordinate system is not known" in " ".join(result.stderr.split())
    assert pyogrio.read_info(tmp_path / "plan.gpkg", layer="links")["crs"] is None
    (tmp_path / "crs.txt").write_text("EPSG:3857")
    file = export(scenario)  # in place of the first
    assert pyogrio.read_info(file, layer="links")["crs"] == "EPSG:3857"
    assert len(read(file, "links")) == 10
    assert read(file, "links")[0]["shape"].coords[0] == (-1000, 0)


def test_what_cannot_be_written_is_refused_before_the_run(cli, tmp_path):
    scenario = mapped_town.write(tmp_path)
    theirs = tmp_path / "parcels.gpkg"
    shapes = shapely.to_wkb(np.array([shapely.Point(0, 0)]))
    pyogrio.raw.write(theirs, shapes, [], [], geometry_type="Point", crs="EPSG:4326")
    (tmp_path / "open.gpkg-wal").touch()
    for name, option, file, cause in [
        ("shanghai-fast", "--gpkg", "plan.gpkg", "too few coordinates"),
        ("experiment-a01", "--gpkg", "plan.gpkg", "is synthetic"),
        (scenario, "--gpkg", "plan.db", "must end in .gpkg"),
        (scenario, "--gpkg", "open.gpkg", "is open in another program"),
        (scenario, "--gpkg", "parcels.gpkg", "did not write"),
        (scenario, "--geojson", "fire.geojson", "is an input"),
    ]:
        result = cli("run", name, option, tmp_path / file)
        assert (result.exit_code, result.stdout) == (2, "")
        assert cause in " ".join(result.stderr.split())
    assert len(read(theirs, "parcels")) == 1


@pytest.mark.slow
def test_a_failure_halfway_leaves_the_old_file(cli, export, tmp_path, monkeypatch):
    scenario = mapped_town.write(tmp_path)
    file = export(scenario)
    before = file.read_bytes(), sorted(tmp_path.iterdir())
    write = pyogrio.raw.write

    def fill_the_disk(*arguments, layer, **options):
        if layer == "queues":
            raise pyogrio.errors.FeatureError("database or disk is full")
        write(*arguments, layer=layer, **options)

    monkeypatch.setattr(pyogrio.raw, "write", fill_the_disk)
    result = cli("simulate", scenario, "--gpkg", file)
    assert result.exit_code == 2
    assert "disk is full" in " ".join(result.stderr.split())
    assert (file.read_bytes(), sorted(tmp_path.iterdir())) == before


@pytest.mark.slow
def test_a_file_with_any_work_of_the_users_is_never_replaced(export, cli, tmp_path):
    scenario = mapped_town.write(tmp_path)
    file = export(scenario, "--plan", "no-plan")
    ours = file.read_bytes()

    def change(script):
        file.write_bytes(ours)
        with closing(sqlite3.connect(file)) as database:
            database.executescript(script)
        before = file.read_bytes()
        result = cli("simulate", scenario, "--plan", "no-plan", "--gpkg", file)
        assert result.exit_code == 0 or file.read_bytes() == before
        return result.stderr

    project = "CREATE TABLE qgis_projects(name TEXT PRIMARY KEY, content BLOB);"
    as_before = "UPDATE gpkg_contents SET description = 'Made by evacsel 0.1.0.';"
    assert "such as 'qgis_projects'" in change(project)
    assert "such as 'qgis_projects'" in change(as_before + project)
    assert "such as 'mine'" in change("CREATE VIEW mine AS SELECT * FROM links")
    assert "holds changes" in change("ALTER TABLE zones ADD COLUMN notes TEXT")
    assert "holds changes" in change("DELETE FROM exits")
    assert "holds a database" in change("DROP TABLE gpkg_contents")
    assert "Replaced" in change(as_before)
    assert "Replaced" in change("PRAGMA journal_mode = WAL; ANALYZE; VACUUM")  # as a GIS may


def test_the_papers_model_has_the_networks_coordinate_system_too(export, cli, tmp_path):
    (tmp_path / "nodes.csv").write_text(
        "id,people,shelter,x,y\na,9,,500000,4400000\ns,,yes,501000,4400000"
    )
    (tmp_path / "links.csv").write_text("from,to,capacity,time\na,s,10,1")
    (tmp_path / "scenario.toml").write_text('network = "."')
    (tmp_path / "crs.txt").write_text("EPSG:32613")
    file = export(tmp_path, "--plan", "nearest")
    assert pyogrio.read_info(file, layer="links")["crs"] == "EPSG:32613"
    (tmp_path / "crs.txt").write_text("Mars")
    assert cli("check", tmp_path).exit_code == 0
