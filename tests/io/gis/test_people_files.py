"""Files of people, shelters and zones as agencies publish them."""

import gzip
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import rasterio

from evacsel import InputError
from evacsel.io.gis.reading import read_layer_onto
from evacsel.io.placement.population import read_people
from tests.io.gis.layers import at, box, homes, load, point, save, street, warned, xy


def town(**options):
    roads = save("r.geojson", street((0, 0), (400, 0)), street((400, 0), (800, 0), name="Out"))
    files = {k: Path(v) for k, v in options.items() if k in ("people", "zones", "shelters")}
    return load(roads, **{"shelter_places": {xy(800, 0): None}} | options | files)


def by_zone(result):
    people = Counter()
    for node in result.network.nodes:
        people[node.zone] += node.people
    return dict(+people)


WEST, EAST, BOTH = (0, -50, 150, 50), (250, -50, 400, 50), (-9, -60, 409, 60)


@pytest.mark.parametrize(
    ("rows", "people", "words"),
    [
        ([box(*WEST, GEOID20="1", POP20=200), box(*EAST, GEOID20="1", POP20=200)], 200, "repeated"),
        ([box(*WEST, GEOID20="1", POP20=200), box(*EAST, GEOID20="2", POP20=200)], 400, ""),
        ([point(0, 9, GEOID="1", people=2), point(300, 9, GEOID="1", people=2)], 4, ""),
        ([box(*WEST, year=2020, pop=90), box(*WEST, year=2010, pop=70)], 90, "only the latest"),
        ([box(*WEST, pop=90), box(*WEST, pop=70)], 160, "is repeated"),
        ([box(*WEST, pop=90), box(*EAST, pop=70), box(*BOTH, pop=160)], 160, "only adds up"),
    ],
)
def test_nobody_is_counted_twice(rows, people, words):
    result = town(people=save("p.geojson", *rows))
    assert result.network.people == people
    assert words in warned(result) if words else not result.warnings


def test_people_on_a_border_street_stay_in_their_zone():
    north, south = (-50, 0, 450, 300), (-50, -300, 450, 0)
    zones = save("z.geojson", box(*north, zone="N", pop=100), box(*south, zone="S", pop=200))
    houses = save("h.geojson", point(9, 30, pop=100), point(9, -30, pop=200))
    for options in (
        {"people": zones},
        {"people": zones, "zones": zones},
        {"people": houses, "zones": zones},
    ):
        result = town(**options)
        assert (by_zone(result), result.warnings) == ({"N": 100, "S": 200}, ())
    assert "100 of 'N' in 'S'" in warned(town(people=zones, keep_nodes=True))


@pytest.mark.parametrize("form", ["[{0}, {1}]", "({1}, {0})", "POINT ({0} {1})"])
def test_a_row_for_each_resident(form):
    place = form.format(*at(390, 9))
    text = "Id,Age,Location\n" + "".join(f'{id},34,"{place}"\n' for id in (1, 2, 3))
    Path("p.csv.gz").write_bytes(gzip.compress(text.encode()))
    assert homes(town(people="p.csv.gz", row_per_vehicle=True, people_per_vehicle=2)) == {
        (400, 0): 6
    }
    assert homes(town(people="p.csv.gz", row_per_person=True, people_per_vehicle=2)) == {
        (400, 0): 3
    }


def test_a_location_in_words_leaves_people_to_their_zone():
    Path("p.csv").write_text("zone,location,people\nN,By the mill,40\n")
    zones = save("z.geojson", box(-50, -50, 450, 50, zone="N"))
    assert by_zone(town(people="p.csv", zones=zones)) == {"N": 40}


def test_a_residents_number_is_not_taken_for_a_node_in_silence():
    Path("p.csv").write_text("Id,Address\n1,Mill Lane\n2,Mill Lane\n")
    assert "may only number the rows" in warned(town(people="p.csv", row_per_person=True))


@pytest.mark.parametrize(
    ("row", "places", "words"),
    [
        ("OPEN,500,0", [500], ""),
        ("OPEN,Unlimited,0", [None], ""),
        ("OPEN,,0", [None], "'Chapel' is of unknown size"),
        ("CLOSED,500,0", [], "'Chapel' is marked as 'CLOSED'"),
        ("Full,500,", [], "'Chapel' is marked as 'Full'"),
        ("STANDBY,500,0", [500], "has the status 'STANDBY'"),
        ("OPEN,0,0", [], "'Chapel' has 0 places"),
        ("OPEN,500,480", [20], "480 of the 500 places"),
        ("OPEN,500,510", [], "so it was left out"),
    ],
)
def test_a_shelter_list(row, places, words):
    titles = "shelter_name,shelter_status,evacuation_capacity,total_population,longitude,latitude"
    Path("s.csv").write_text(f"{titles}\nChapel,{row},{xy(400, 0)}\n")
    result = town(shelters="s.csv")
    assert [node.places for node in result.network.nodes if node.name == "Chapel"] == places
    assert words in warned(result) if words else "Chapel" not in warned(result)


def raster(name, values):
    """Cells of 400 m, of which the second and third are over the town."""
    (west, north), (east, south) = at(-600, 200), at(-200, -200)
    transform = rasterio.Affine(east - west, 0, west, 0, south - north, north)
    options = {"crs": "EPSG:4326", "transform": transform, "dtype": "float32", "nodata": -99999}
    with rasterio.open(name, "w", "GTiff", len(values), 1, 1, **options) as file:
        file.write(np.array([values], "float32"), 1)
    return name


def test_people_from_a_raster():
    values = [-99999, 100.4, 49.6, 0, 0, 0, 0, 0, 0, 9000]
    result = town(people=raster("p.tif", values))
    assert (result.network.people, result.warnings) == (150, ())
    assert homes(result) == pytest.approx({(0, 0): 100, (400, 0): 50}, abs=10)  # 20 m of kerb
    assert "left out 9,000 people" in " ".join(result.assumptions)
    assert town(people=raster("usa_pd_2020.tif", values)).network.people == 24  # in 0.16 km²
    assert sum(read_people(Path("p.tif"), result.network)[0].values()) == 150


def placemark(name, *corners, inner=""):
    ring = " ".join("{},{},0".format(*at(*corner)) for corner in (*corners, corners[0]))
    ring = f"<LinearRing><coordinates>{ring}</coordinates></LinearRing>"
    shape = f"<outerBoundaryIs>{ring}</outerBoundaryIs>"
    return f"<Placemark><name>{name}</name>{inner}<Polygon>{shape}</Polygon></Placemark>"


def kml(name, text):
    document = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{text}</Document></kml>'
    Path(name).write_text(document)
    if name.endswith(".kmz"):
        with zipfile.ZipFile(name, "w") as archive:
            archive.writestr("doc.kml", document)
    return name


@pytest.mark.parametrize("name", ["z.kml", "z.kmz"])
def test_zones_people_and_an_area_from_kml(name):
    data = '<ExtendedData><Data name="population"><value>70</value></Data></ExtendedData>'
    table = "<description><![CDATA[<tr><td>population</td> <td>30</td></tr>]]></description>"
    west = placemark("West", (-50, -50), (150, -50), (150, 50), (-50, 50), inner=data)
    east = placemark("East", (250, -50), (900, -50), (900, 50), (250, 50), inner=table)
    path = kml(name, west + east)
    assert by_zone(town(people=path, zones=path, area=path)) == {"West": 70, "East": 30}


def test_kml_gives_its_times_and_follows_no_link():
    shape = placemark("Day 1", (0, 0), (90, 0), (0, 90))
    pin = "<Placemark><Point><coordinates>-118.2,34.1</coordinates></Point></Placemark>"
    link = "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"
    folder = f"<Folder><TimeSpan><begin>2031-08-01</begin></TimeSpan>{shape}{pin}</Folder>"
    layer, warnings = read_layer_onto("EPSG:4326", Path(kml("f.kml", folder + link)), "hazard")
    assert [f.properties for f in layer.features] == [{"name": "Day 1", "begin": "2031-08-01"}]
    assert "was not read" in warnings[0]
    with pytest.raises(InputError, match="only links to other sources"):
        town(zones=kml("g.kml", link))


@pytest.mark.parametrize("option", ["people", "zones", "area", "roads"])
@pytest.mark.parametrize(
    ("name", "start", "words"),
    [
        ("f.parquet", b"PAR1\x15\x00", "a Parquet file.*ogr2ogr"),
        ("f.geojson", b"<!DOCTYPE html><html>Not found", "a web page.*download"),
        ("f.json", b'{"geometryType": "esriGeometryPolygon"}', "Esri's JSON.*ogr2ogr"),
        ("f.nc", b"CDF\x01\x00", "a NetCDF file"),
        ("f.dbf", b"\x03\x7c\x01", "Give the .shp"),
    ],
)
def test_a_file_that_is_not_read_is_named_with_a_way_out(option, name, start, words):
    Path(name).write_bytes(start)
    with pytest.raises(InputError, match=words):
        load(name) if option == "roads" else town(**{option: name})


def test_a_scenarios_file_of_people_gets_advice_that_needs_no_import():
    Path("p.csv").write_text("node,day,night\n1,100,150\n")
    with pytest.raises(InputError, match="rename that column to 'people' or 'vehicles'") as error:
        read_people(Path("p.csv"), town().network)
    assert "import" not in str(error.value)
