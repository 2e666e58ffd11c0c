"""Hazards in the units, dates and series that their models write, and held against common sense.

The town is four nodes in a row, 800 m apart, with shelters at both ends. A front from the east
comes at 2.4 km/h: to East Exit at minute 10, to Mill at 30, and to Abbey at 50.
"""

import json
import math
import zipfile
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
from rasterio.enums import ColorInterp

from evacsel.core.errors import InputError
from evacsel.io.hazard.options import HazardOptions
from evacsel.io.hazard.reading import read_hazard_case
from evacsel.network import crs
from evacsel.scenario.hazard_sense import estimate_speed
from evacsel.scenario.loading import load_scenario
from tests.answers import spend_few_days
from tests.io.hazard.test_reading import NO, SOUTH, UTM, WEST, as_ascii, town, write_tiff

NEVER = math.inf
ROW = [NO, NO, 50, 40, 30, 20, 10]  # cells of 400 m, with a node in every other one
NODES = (NEVER, 50, 30, 10)
START = datetime(2031, 8, 1, 23, 40, tzinfo=UTC)  # so that it burns past midnight
PLACEMENT = rasterio.Affine(400, 0, WEST, 0, -400, SOUTH + 1200)


@pytest.fixture(autouse=True)
def _town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    places = "west,,yes,,West exit", "abbey,120,,Old Town,", "mill,80,,Riverside,"
    places += ("east,,yes,,East exit",)  # ways out, which no hazard overruns
    rows = [f"{place},{WEST + 200 + 800 * i},{SOUTH + 600}" for i, place in enumerate(places)]
    Path("nodes.csv").write_text("\n".join(["id,people,shelter,zone,name,x,y", *rows]))
    write_links()
    Path("crs.txt").write_text(UTM)
    Path("scenario.toml").write_text(
        'network = "."\n[model]\ncongestion = "traffic"\n[mobilisation]\nminutes = 60\n'
    )


def write_links(bridge=""):
    roads = ("west", "abbey", "High Street", ""), ("abbey", "mill", "Mill Bridge", bridge)
    rows = [
        f"{a},{b},15,1.2,800,1,{name},{flag}"
        for tail, head, name, flag in (*roads, ("mill", "east", "Mill Road", ""))
        for a, b in ((tail, head), (head, tail))
    ]
    Path("links.csv").write_text(
        "\n".join(["from,to,capacity,time,length,lanes,name,bridge", *rows])
    )


def stamp(minute):
    return START + timedelta(minutes=minute)


def grid(name, spell=float, row=ROW, **profile):
    cells = [[NO if minute == NO else spell(minute) for minute in row]] * 3
    Path(name).parent.mkdir(exist_ok=True)
    if name.endswith(".asc"):
        Path(name).write_text(as_ascii(cells, size=400))
    else:
        write_tiff(Path(name), [cells], transform=PLACEMENT, **profile)
    return f"file={name}"


def box(first, last=7, margin=0):
    return shapely.box(WEST + 400 * first, SOUTH - margin, WEST + 400 * last, SOUTH + 1200 + margin)


def layer(features):
    features = [
        {"type": "Feature", "properties": values, "geometry": shapely.geometry.mapping(shape)}
        for shape, values in features
    ]
    named = {"type": "name", "properties": {"name": UTM}}
    collection = {"type": "FeatureCollection", "crs": named, "features": features}
    Path("fire.geojson").write_text(json.dumps(collection))
    return "file=fire.geojson"


def perimeters(field, spell):
    return layer((box(i), {field: spell(minute)}) for i, minute in enumerate(ROW) if minute != NO)


def load(*keys):
    scenario = load_scenario(
        ".", [key if "." in key.split("=")[0] else f"hazard.{key}" for key in keys]
    )
    return scenario.evacuation.model.hazard.cases[0], " ".join(scenario.warnings)


def assert_read(*keys, nodes=NODES):
    case, warnings = load(*keys)
    assert (case.nodes, warnings) == (nodes, "")


BEGAN = "start=2031-08-01T23:40:00Z"
LOCAL = "start=2031-08-01T23:40:00"
ONE_FIRE = {
    "ELMFIRE": lambda: [grid("time_of_arrival_0000001_0003600.tif", lambda m: 60 * m)],
    "seconds by name": lambda: [grid("arrival_s.asc", lambda m: 60 * m)],
    "minutes by unit": lambda: [grid("f.tif", unit="Minutes")],
    "hours by name": lambda: [grid("Arrival Time (hrs).tif", lambda m: m / 60)],
    "hours by band": lambda: [grid("f.tif", lambda m: m / 60, names=["ArrivalHours"])],
    "hours by key": lambda: [grid("f.asc", lambda m: m / 60), "unit=h"],
    "since a date": lambda: [grid("f.tif", lambda m: 60 * m, unit="s since 2031-08-01 23:40")],
    "raster of 1970": lambda: [grid("f.tif", lambda m: stamp(m).timestamp(), dtype="int32"), BEGAN],
    "raster of stamps": lambda: [grid("f.asc", lambda m: f"{stamp(m):%Y%m%d%H%M}"), LOCAL],
    "time (s)": lambda: [perimeters("time (s)", lambda m: 60 * m)],
    "FARSITE": lambda: [perimeters("Elapsed_Mi", float)],
    "Phoenix": lambda: [perimeters("HOUR_BURNT", lambda m: m / 60)],
    "ISO": lambda: [perimeters("at", lambda m: stamp(m).isoformat()), BEGAN],
    "other zone": lambda: [perimeters("at", lambda m: f"{stamp(m - 420):%FT%R}-07:00"), BEGAN],
    "milliseconds": lambda: [perimeters("at", lambda m: 1000 * stamp(m).timestamp()), BEGAN],
    "GDAL's": lambda: [perimeters("at", lambda m: f"{stamp(m):%Y/%m/%d %T}+00"), BEGAN],
    "American": lambda: [perimeters("at", lambda m: f"{stamp(m):%m/%d/%Y %I:%M %p} PDT"), LOCAL],
    "British": lambda: [perimeters("at", lambda m: f"{stamp(m):%d/%m/%Y %H%M}"), LOCAL],
    "German": lambda: [perimeters("at", lambda m: f"{stamp(m):%d.%m.%Y %R}"), LOCAL],
    "in words": lambda: [perimeters("at", lambda m: f"{stamp(m):%d %b %Y %R} UTC"), BEGAN],
    "time of day": lambda: [perimeters("at", lambda m: f"{stamp(m):%R}"), LOCAL],
    "HHMM": lambda: [perimeters("Hour", lambda m: int(f"{stamp(m):%H%M}")), "field=Hour", LOCAL],
}


@pytest.mark.slow
@pytest.mark.parametrize("way", ONE_FIRE)
def test_one_fire_in_any_unit_and_format_catches_the_same_people(way, cli_json):
    keys = ONE_FIRE[way]()
    if "fire.geojson" in keys[0] and way not in ("FARSITE", "Phoenix", "HHMM"):
        keys.append("field=time (s)" if way == "time (s)" else "field=at")
    assert_read(*keys)

    def count_caught(*keys):
        return cli_json("simulate", ".", "--mean", *(f"--set=hazard.{key}" for key in keys))[
            "caught"
        ]

    # Half of Mill's 80 are at home at minute 30, and a sixth of Abbey's 120 at minute 50.
    assert count_caught(*keys) == count_caught(grid("plain.asc")) >= 60


@pytest.mark.parametrize(
    "name",
    [
        "fire_24h",
        "run_72_hours",
        "fire_S",
        "second_fire",
        "min_arrival_time",
        "toa_6hrs",
        "six_hours",
    ],
)
def test_names_that_only_seem_to_give_a_unit(name):
    case, warnings = load(grid(f"{name}.asc"))
    assert case.nodes == NODES
    assert "minutes were assumed" in warnings


def test_dates_count_from_the_earliest_unless_a_start_is_given():
    keys = perimeters("mapped", lambda m: stamp(m).isoformat()), "field=mapped"
    case, warnings = load(*keys)
    assert case.nodes == (NEVER, 40, 20, 0)
    assert "earliest was assumed to be its minute 0" in warnings
    case, warnings = load(*keys, LOCAL)
    assert case.nodes == NODES
    assert "names no time zone" in warnings
    case, warnings = load(*keys, "start=2031-08-02T00:00:00Z")
    assert case.nodes == (NEVER, 30, 10, 0)
    assert "begins 10 minutes before hazard.start" in warnings


@pytest.mark.parametrize(
    ("field", "spell", "message"),
    [
        ("at", lambda m: f"{stamp(m):%m/%d/%Y %R}", "may have the day or the month first"),
        ("at", lambda m: f"{stamp(m):%R}", "looks like a time of day"),
        ("Hour", lambda m: 1300 + m, "looks like a time of day"),
        ("at", lambda m: "soon" if m == 30 else stamp(m).isoformat(), "feature 3: at is 'soon'"),
        ("at", lambda m: f"{stamp(m):%FT%R}" + "Z" * (m == 30), "some do not"),
        ("at", lambda m: stamp(m).timestamp() if m > 10 else m, "neither all dates"),
    ],
)
def test_times_that_cannot_be_settled(field, spell, message):
    with pytest.raises(InputError, match=message):
        load(perimeters(field, spell), f"field={field}")


def test_farsites_enclaves_are_holes_and_its_barriers_are_no_fire():
    def feature(shape, kind, minute):
        return shape, {"Fire_Type": kind, "Elapsed_Mi": minute}

    features = [
        feature(box(1, 8, 900).boundary, "Expanding Fire", 20),
        feature(box(1.5, 5.5, 500).boundary, "Enclave Fire", 20),
        feature(box(4, 5), "Expanding Fire", 20),  # a spot fire within it
        feature(box(1, 8, 900).boundary, "Expanding Fire", 50),
        feature(shapely.LineString(box(0).exterior.coords[:3]), "Barrier", 0),
    ]
    assert_read(layer(features), nodes=(NEVER, 50, 20, 20))


@pytest.mark.parametrize("blank", [None, "", "NaN", -9999, 0])
def test_a_grid_of_polygons_has_cells_that_never_burn(blank):
    cells = [
        (box(i, i + 1), {"HOUR_BURNT": blank if m == NO else m / 60}) for i, m in enumerate(ROW)
    ]
    case, warnings = load(layer(cells))
    assert case.nodes == NODES
    assert "0 was read as never reached" in warnings if blank == 0 else not warnings


def test_a_perimeter_with_no_time_is_doubted():
    assert (
        "1 polygon with no time" in load(perimeters("minute", lambda m: m if m < 50 else None))[1]
    )


def test_zeros_that_border_on_the_latest_times_mean_never():
    case, warnings = load(grid("f.asc", row=[0, 0, *ROW[2:]]), "unit=min")
    assert case.nodes == NODES
    assert "0 was read as never reached" in warnings
    assert_read(grid("f.asc", row=[*ROW[:-1], 0]), "unit=min", nodes=(NEVER, 50, 30, 0))


def test_every_way_of_marking_a_cell_counts_at_once():
    cells = np.array([[0, 0, *ROW[2:]]] * 3)
    path = write_tiff(Path("f.tif"), [cells, cells > 0], nodata=None, transform=PLACEMENT)
    with rasterio.open(path, "r+") as raster:
        raster.colorinterp = ColorInterp.gray, ColorInterp.alpha
    assert_read("file=f.tif", "unit=min", "zero=start")
    write_tiff(path, [cells], nodata=0, transform=PLACEMENT)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.open(path, "r+") as raster:
        raster.write_mask(cells != 40)
    assert_read("file=f.tif", "unit=min", "zero=start")


def test_elmfires_binary_grid():
    name = "time_of_arrival_0000001_0003600"
    np.array([[m if m == NO else 60 * m for m in ROW]] * 3, "<f4").tofile(f"{name}.bil")
    with pytest.raises(InputError, match=r"Put the \.hdr"):
        load(f"file={name}.bil")
    Path(f"{name}.hdr").write_text(
        "BYTEORDER I\nLAYOUT BIL\nNROWS 3\nNCOLS 7\nNBANDS 1\nNBITS 32\nPIXELTYPE FLOAT\n"
        f"ULXMAP {WEST + 200}\nULYMAP {SOUTH + 1000}\nXDIM 400\nYDIM 400\nNODATA -9999\n"
    )
    assert_read(f"file={name}.bil")
    Path(f"{name}.bil").write_bytes(bytes(40))
    with pytest.raises(InputError, match="cut short"):
        load(f"file={name}.bil")


@pytest.mark.parametrize("system", [UTM, "EPSG:4326"])
def test_longitudes_up_to_360(system):
    raster, polygon = Path("wave.asc"), Path("wave.geojson")
    raster.write_text(as_ascii([[10]], 254.801, 39.301, 0.2))
    shape = shapely.geometry.mapping(shapely.box(254.801, 39.301, 255.001, 39.501))
    polygon.write_text(
        json.dumps({"type": "Feature", "properties": {"minute": 10}, "geometry": shape})
    )
    for path in (raster, polygon):
        case, warnings = read_hazard_case(path, town(system), HazardOptions())
        assert (case.nodes, warnings) == ((10, 10, 10), [])


def write_depths(name, scale=1):
    """Water that is 0.3 m deep when the front comes, 0.7 m ten minutes later, and then gone."""
    for minute in range(10, 71, 10):
        depth = {0: 0.3, 10: 0.7}
        grid(name(minute), lambda m, now=minute, depth=depth: scale * depth.get(now - m, 0))


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        (lambda m: f"wave/{60 * m}.asc", ["unit=s"]),
        (lambda m: f"wave/run2_depth_{m:04}min_v3.tif", []),
        (lambda m: f"wave/t{m // 60:02}h{m % 60:02}m.asc", []),
        (lambda m: f"wave/depth_{stamp(m):%Y%m%d_%H%M}.asc", [LOCAL]),
        (lambda m: f"wave/Depth ({stamp(m):%d%b%Y %H %M %S}).Terrain.tif", [LOCAL]),
    ],
)
def test_a_series_of_depths_catches_at_its_threshold(name, keys):
    write_depths(name)
    Path("wave/10.prj").write_text(UTM)
    assert_read("depths=wave/*", *keys, nodes=(NEVER, 60, 40, 20))
    assert_read("depths=wave", "threshold=0.7", *keys, nodes=(NEVER, 60, 40, 20))
    assert_read("depths=wave", "threshold=0", *keys)
    assert "at most 0.7 m deep" in load("depths=wave", "threshold=1", *keys)[1]


def test_depths_in_feet_and_in_place_of_an_inherited_file():
    write_depths(lambda m: f"wave/depth_ft_{m}.asc", 1 / 0.3048)
    Path("fire.toml").write_text('extends = "."\n[hazard]\nfile = "none.tif"\nunit = "min"\n')
    Path("wave/s.toml").write_text('extends = "../fire.toml"\n[hazard]\ndepths = "*.asc"\n')
    assert load_scenario("wave/s.toml").evacuation.model.hazard.cases[0].nodes == (
        NEVER,
        60,
        40,
        20,
    )
    assert load_scenario("wave/s.toml", ["hazard.file=[]"]).evacuation.model.hazard is None


@pytest.mark.parametrize(
    ("extra", "message"),
    [("max", "no time can be read in the name of max.asc"), ("010", "are of the same time")],
)
def test_grids_that_are_not_of_the_series(extra, message):
    write_depths(lambda m: f"wave/{m}.asc")
    grid(f"wave/{extra}.asc")
    with pytest.raises(InputError, match=message):
        load("depths=wave/*.asc")


def test_only_water_passes_under_a_bridge():
    river = grid("f.asc", row=[NO, NO, NO, 0, NO, NO, NO])
    assert "closes Mill Bridge from the start" in load(river, "kind=water")[1]
    write_links(bridge="yes")
    for kind, minute in (("water", NEVER), ("fire", 0)):
        case, warnings = load(river, f"kind={kind}")
        assert (case.links[2:4], warnings) == ((minute, minute), "")
    case, warnings = load(river)
    assert case.links[2] == 0
    assert "closes bridges from the start: Mill Bridge. Set hazard.kind" in warnings
    rising = grid("f.asc", row=[NO, NO, NO, 0, 25, NO, NO])
    assert load(rising, "kind=water", "unit=min")[0].links[2] == 25


@pytest.mark.parametrize(
    ("spell", "row", "doubt"),
    [
        (lambda m: m / 60, ROW, "km/h, which is very fast"),
        (lambda m: m / 60, ROW, "homes of 200 people before anyone can get away"),
        (lambda m: m * 60, ROW, "about 0.04 km/h, which is very slow"),
        (lambda m: m * 60, ROW, "10 hours after the order, long after everyone"),
        (lambda m: m + 780, ROW, "may count from midnight"),
        (float, ROW[:1] + [0] + [NO] * 3 + [0, NO], "cuts off 200 people before anyone can leave"),
    ],
)
def test_a_hazard_against_common_sense(spell, row, doubt):
    assert doubt in load(grid("f.asc", spell, row), "unit=min")[1]


def test_depths_are_not_taken_for_times_in_silence():
    assert "they are all under 2" in load(grid("f.asc", row=[0, 0, 0, 0, 0.2, 0.9, 1.8]))[1]
    assert "its name is 'flame_length'" in load(grid("flame_length.asc"), "unit=min")[1]


def test_a_hazard_that_runs_off_its_raster_towards_homes():
    for first, doubt in ((40, "homes of 120 people lie outside it there, in Old Town"), (NO, "")):
        Path("f.asc").write_text(as_ascii([[first, 30, 20, 10]] * 3, WEST + 1200, size=400))
        warnings = load("file=f.asc", "unit=min")[1]
        assert doubt in warnings if doubt else not warnings


@pytest.mark.parametrize("speed", [0.3, 2, 15])
def test_the_speed_of_a_fire_that_spreads_from_a_point(speed):
    x, y = np.meshgrid(np.arange(200) * 20.0, np.arange(100) * 20.0)
    minutes = np.hypot(x - 3000, y - 800) / 1000 / speed * 60
    write_tiff(
        Path("f.tif"), [minutes], transform=rasterio.Affine(20, 0, WEST, 0, -20, SOUTH + 1600)
    )
    evacuation = load_scenario(".", ["hazard.file=f.tif"]).evacuation
    for network in (evacuation.network, replace(evacuation.network, crs="")):
        found = estimate_speed(network, evacuation.model.hazard.cases[0])
        assert found == pytest.approx(speed, rel=0.15)


def test_check_tells_its_course_and_never_hides_a_doubt(cli):
    def check(*keys):
        return " ".join(cli("check", ".", *(f"--set=hazard.{key}" for key in keys)).stdout.split())

    text = check(grid("f.asc"), "unit=min", "order_at=-10")
    assert "It reaches Riverside 40 minutes after the order, moving at about 2 km/h." in text
    assert text.endswith("No problems.")
    assert "No problems" not in check("file=f.asc")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("f.nc", b"CDF\x01", "is a NetCDF file.*gdal_translate NETCDF:f.nc:VARIABLE"),
        ("f.tif", b"\x89PNG", "is no GeoTIFF but a picture"),
        ("f.img", b"EHFA_HEADER_TAG", "is an ERDAS Imagine raster.*gdal_translate f.img"),
        ("f.fgb", b"fgb\x03", "is a FlatGeobuf file.*ogr2ogr"),
        ("f.json", b'{"geometryType": "esriGeometryPolygon"}', "is Esri's JSON.*ogr2ogr"),
        ("f.geojson", b"<!DOCTYPE html>", "is a web page"),
        ("f.asc", b"", "is an empty file"),
        ("f.asc.gz", b"\x1f\x8b", "is a packed archive.*Unpack"),
    ],
)
def test_a_file_that_is_not_read_is_named_for_what_it_is(name, content, message):
    Path(name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        load(f"file={name}")


def test_a_zipped_raster_is_to_be_unpacked():
    grid("f.asc")
    with zipfile.ZipFile("f.zip", "w") as archive:
        archive.write("f.asc")
    with pytest.raises(InputError, match="Unpack it"):
        load("file=f.zip")


@pytest.mark.slow
def test_what_was_assumed_is_said_in_every_result(cli, cli_json, monkeypatch):
    spend_few_days(monkeypatch)
    monkeypatch.setattr("evacsel.analysis.other_sides._MOST_DAYS", 8)
    said = "minutes were assumed"
    Path("s.toml").write_text(f'extends = "."\n[hazard]\nfile = "{grid("f.asc")[5:]}"\n')
    few = "--replications=2", "--workers=1"
    files = "--csv=a.csv", "--geojson=a.geojson", "--gpkg=a.gpkg"
    assert cli("run", "s.toml", "--top=1", "--workers=1", "--save=run.db").exit_code == 0
    for command in (
        ("simulate", "s.toml"),
        ("evaluate", "s.toml", *few),
        ("compare", ".", "s.toml", *few),
        ("estimate", "s.toml", *few, "--csv=b.csv", "--report=b.html"),
        ("resume", "run.db", "--workers=1"),
        ("report", "run.db", "--out=a.html", *files),
    ):
        if command[0] == "resume":
            Path("f.asc").unlink()
        result = cli(*command)
        assert said in " ".join(result.stdout.split()) or command[0] == "report", command
        assert said in " ".join(result.stderr.split()), command
        assert said in cli_json(*command)["assumed"][0], command  # and it replaces its own files
    for file in (*Path().glob("a.*"), *Path().glob("b.*")):
        assert said.encode() in file.read_bytes(), file


def test_a_large_mark_that_the_file_does_not_declare_means_never():
    row = [9999, 9999, *ROW[2:]]
    cells = [(box(i, i + 1), {"minute": minute}) for i, minute in enumerate(row)]
    for key in (grid("f.asc", row=row), layer(cells)):
        case, warnings = load(key, "unit=min")
        assert case.nodes == NODES
        assert "9999 is far above its other times" in warnings
    seconds = grid("f.asc", row=[9999, 9000, 3000, 2400, 1800, 1200, 600])
    assert_read(seconds, "unit=s", nodes=(9999 / 60, *NODES[1:]))


def test_a_river_in_the_first_grid_is_named_unless_a_bridge_spans_it():
    for minute in (10, 20):
        grid(f"wave/{minute}min.asc", row=[0, 0, 0, 3, 0, 0, 0])
    assert "its first grid has Mill Bridge under water already" in load("depths=wave")[1]
    write_links(bridge="yes")
    assert_read("depths=wave", nodes=(NEVER,) * 4)


def test_an_ignition_point_beside_the_perimeters_is_left_out():
    features = [(box(2).centroid, {"minute": 0}), (box(4), {"minute": 30})]
    case, warnings = load(layer(features))
    assert case.nodes == (NEVER, NEVER, 30, 30)
    assert "1 feature with no area" in warnings


@pytest.mark.parametrize("name", ["fire.kml", "fire.kmz"])
def test_perimeters_from_google_earth_in_a_folder_for_each_time(name):
    folders = []
    for i, minute in list(enumerate(ROW))[2:]:
        corners = crs.transform(box(i).exterior.coords, UTM, crs.DEGREES).tolist()
        ring = " ".join(f"{x},{y},0" for x, y in corners)
        span, when = ("TimeStamp", "when") if i % 2 else ("TimeSpan", "begin")
        folders.append(
            f"<Folder><name>At {minute}</name><Placemark>"
            f"<{span}><{when}>{stamp(minute):%FT%TZ}</{when}></{span}>"
            f"<Polygon><outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates></LinearRing>"
            "</outerBoundaryIs></Polygon></Placemark></Folder>"
        )
    pin = "<Placemark><Point><coordinates>-105.1,39.4</coordinates></Point></Placemark>"
    text = f"<kml><Document>{pin}{''.join(folders)}</Document></kml>"
    Path("fire.kml").write_text(text)
    with zipfile.ZipFile("fire.kmz", "w") as archive:
        archive.writestr("doc.kml", text)
    assert_read(f"file={name}", BEGAN)


def test_one_of_several_layers_is_chosen_with_a_key():
    for name, minute in (("fire_east", 20), ("fire_north", 35)):
        shapes = np.array([box(4).wkb], dtype=object)
        options = {"layer": name, "geometry_type": "Polygon", "crs": UTM}
        pyogrio.raw.write("f.gpkg", shapes, [np.array([minute])], ["minute"], **options)
    with pytest.raises(InputError, match=r"Choose with hazard\.layer = NAME"):
        load("file=f.gpkg")
    assert_read("file=f.gpkg", "layer=fire_north", nodes=(NEVER, NEVER, 35, 35))


def test_a_run_of_an_earlier_release_says_that_it_may_have_assumed_minutes():
    def as_stored_before(*keys):
        scenario = load_scenario(".", [f"hazard.{key}" for key in keys])
        model = scenario.evacuation.model
        case = replace(model.hazard.cases[0], reading="", assumed=())
        model = replace(model, hazard=replace(model.hazard, cases=(case,)))
        return replace(scenario, evacuation=replace(scenario.evacuation, model=model)).assumed

    assert "minutes were assumed" in as_stored_before(grid("f.asc"))[0]
    assert as_stored_before("file=f.asc", "unit=min") == []
    assert as_stored_before(perimeters("minute", float)) == []
