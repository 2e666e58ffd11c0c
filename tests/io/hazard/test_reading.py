"""Hazards' files, as their models write them, against minutes that are worked by hand."""

import json
import math
import socket
import threading
from random import Random

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import CRS, Transformer

from evacsel.core.errors import InputError
from evacsel.io.hazard import ascii_grid, geotiff
from evacsel.io.hazard.options import HazardOptions
from evacsel.io.hazard.reading import read_hazard_case
from evacsel.network.roads import Link, Network, Node

UTM = "EPSG:32613"
WEST = 490_000
SOUTH = 4_360_000
NEVER = math.inf
NO = -9999
# Cells of 100 m. The nodes a, b and s are in the middles of the bottom row's cells.
CELLS = [[NO, 7, NO, NO, NO], [NO, NO, NO, 0, NO], [30, 20.5, NO, NO, NO]]
NODES = (30, NEVER, NEVER)
LINKS = (20.5, NEVER, 0, 7)


def town(system=UTM):
    """Straight links from a to b to s, and two that bend through the upper rows."""
    move = Transformer.from_crs(UTM, system or UTM, always_xy=True).transform

    def at(x, y):
        return move(WEST + x, SOUTH + y)

    a, b, s = at(50, 50), at(250, 50), at(450, 50)
    nodes = Node("a", 9, x=a[0], y=a[1]), Node("b", x=b[0], y=b[1]), Node("s", x=s[0], y=s[1])
    links = (
        Link("ab", 0, 1, 10, 1),
        Link("bs", 1, 2, 10, 1),
        Link("low", 1, 2, 10, 1, geometry=(b, at(250, 150), at(450, 150), s)),
        Link("high", 0, 1, 10, 1, geometry=(a, at(50, 250), at(250, 250), b)),
    )
    return Network(nodes, links, system)


def as_ascii(cells=CELLS, west=WEST, south=SOUTH, size=100):
    header = f"ncols {len(cells[0])}\nnrows {len(cells)}\nxllcorner {west}\nyllcorner {south}\n"
    rows = "".join(" ".join(map(str, row)) + "\n" for row in cells)
    return f"{header}cellsize {size}\nNODATA_value {NO}\n{rows}"


def write_tiff(path, bands=(CELLS,), names=(), unit=None, scale=1.0, **profile):
    bands = np.array(bands, profile.pop("dtype", "float32"))
    count, height, width = bands.shape
    placement = rasterio.Affine(100, 0, WEST, 0, -100, SOUTH + 100 * height)
    profile = {"crs": UTM, "nodata": NO, "transform": placement} | profile
    with rasterio.open(path, "w", "GTiff", width, height, count, dtype=bands.dtype, **profile) as f:
        f.write(bands)
        f.scales = [scale] * count
        if unit:
            f.units = [unit] * count
        if names:
            f.descriptions = names
    return path


def as_polygons(cells=CELLS, field="minute", system=UTM):
    features = [
        {
            "type": "Feature",
            "properties": {field: minute},
            "geometry": shapely.geometry.mapping(
                shapely.box(*np.array([x, y, x + 1, y + 1]) * 100.0 + [WEST, SOUTH] * 2)
            ),
        }
        for y, row in enumerate(cells[::-1])
        for x, minute in enumerate(row)
        if minute != NO
    ]
    named = {"type": "name", "properties": {"name": system}}
    return json.dumps({"type": "FeatureCollection", "crs": named, "features": features})


def read(path, text=None, network=None, **options):
    if text is not None:
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_hazard_case(path, network or town(), HazardOptions(**options))


def assert_as_worked(result, factor=1):
    case, warnings = result
    assert case.nodes + case.links == pytest.approx(np.multiply(NODES + LINKS, factor))
    assert warnings == []


@pytest.mark.parametrize("system", [UTM, "EPSG:4326", "EPSG:2232"])
def test_every_format_in_any_system_gives_the_first_touch_of_each_line(tmp_path, system):
    network = town(system)
    assert_as_worked(read(write_tiff(tmp_path / "f.tif"), network=network))
    assert_as_worked(read(tmp_path / "f.geojson", as_polygons(), network))
    assert_as_worked(read(tmp_path / "f.asc", as_ascii(), network, crs=UTM))
    for text in (CRS(UTM).to_wkt("WKT1_ESRI"), "Projection UTM\nZone 13\nDatum WGS84\nParameters"):
        (tmp_path / "f.prj").write_text(text)
        assert_as_worked(read(tmp_path / "f.asc", network=network))


@pytest.mark.parametrize("seed", range(5))
def test_a_raster_and_its_cells_as_polygons_agree_on_any_lines(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(ascii_grid, "STRIP_CELLS", 13)
    monkeypatch.setattr(geotiff, "STRIP_CELLS", 13)
    random = Random(seed)
    cells = [[random.choice([NO, random.randint(1, 99)]) for _ in range(9)] for _ in range(7)]

    def point():  # often on a cell's edge or corner, and sometimes outside
        x, y = (random.choice([random.uniform(-2, 10), random.randint(-1, 9)]) for _ in "xy")
        return WEST + 100 * x, SOUTH + 100 * y

    points = [point() for _ in range(60)]
    nodes = tuple(Node(str(i), x=x, y=y) for i, (x, y) in enumerate(points))
    network = Network(nodes, tuple(Link(str(i), i, i + 1, 1, 1) for i in range(59)), UTM)
    expected, _ = read(tmp_path / "f.geojson", as_polygons(cells), network)
    for path, text in (("f.asc", as_ascii(cells)), (write_tiff(tmp_path / "f.tif", [cells]), None)):
        case, _ = read(tmp_path / path, text, network)
        assert (case.nodes, case.links, case.grid) == (
            expected.nodes,
            expected.links,
            expected.grid,
        )


def test_the_grid_for_maps_has_north_at_the_top(tmp_path):
    grid = read(tmp_path / "f.asc", as_ascii())[0].grid
    west, south, east, north = grid.bounds
    for x, y, minute in ((150, 250, 7), (50, 50, 30), (350, 150, 0), (450, 50, NEVER)):
        row = (north - SOUTH - y) / (north - south) * len(grid.minutes)
        assert (
            grid.minutes[int(row), int((WEST + x - west) / (east - west) * grid.columns)] == minute
        )


@pytest.mark.parametrize(
    "text",
    [
        as_ascii().upper().replace("\n", "\r\n").replace(" ", "\t").encode("utf-16"),
        "\ufeff" + as_ascii().replace(".", ",") + "\n\n",
        as_ascii(west=WEST + 50, south=SOUTH + 50).replace("corner", "center"),
        as_ascii().replace(f"NODATA_value {NO}\n", "").replace(" 0 ", "\n0\n"),
        as_ascii().replace(str(NO), "nan"),
        as_ascii().replace(str(NO), "9999"),
        as_ascii().replace(f"{NO} ", "-1 "),
        as_ascii().replace(f"{NO} ", "3.4e38 "),
    ],
)
def test_grids_as_they_are_saved(tmp_path, text):
    assert_as_worked(read(tmp_path / "arrival.txt", text))


def test_geotiffs_as_they_are_saved(tmp_path):
    path = tmp_path / "f.tif"
    halves = np.where(np.equal(CELLS, NO), 255, np.multiply(CELLS, 2))
    assert_as_worked(read(write_tiff(path, [halves], scale=0.5, dtype="uint8", nodata=255)))
    upwards = rasterio.Affine(100, 0, WEST, 0, 100, SOUTH)
    assert_as_worked(read(write_tiff(path, [CELLS[::-1]], transform=upwards, nodata=None)))
    assert_as_worked(read(write_tiff(path, crs=None), network=town("EPSG:4326"), crs=UTM))
    assert_as_worked(read(write_tiff(path, [halves, CELLS], ["Flames", "Farsite Arrival Time"])))
    assert_as_worked(read(write_tiff(path, [halves, CELLS]), field="2"))
    with pytest.raises(InputError, match=r"2 bands. Set hazard\.field"):
        read(path)


def test_the_unit_is_the_users_or_else_the_files(tmp_path):
    assert_as_worked(read(tmp_path / "f.asc", as_ascii(), unit="s"), 1 / 60)
    assert_as_worked(read(tmp_path / "f.json", as_polygons(field="T"), field="t", unit="h"), 60)
    assert_as_worked(read(write_tiff(tmp_path / "f.tif", unit="Hours")), 60)
    case, [warning] = read(tmp_path / "f.tif", unit="min")
    assert case.links == LINKS
    assert "says that its unit is 'Hours'" in warning


def test_zeros_in_the_place_of_no_data(tmp_path):
    cells = [[0, 0, 0, 0, 0], [0, 0, 0, 12, 0], [0, 0, 0, 0, 0]]
    expected = (NEVER, NEVER, 12, NEVER)
    case, [warning] = read(tmp_path / "f.asc", as_ascii(cells))
    assert case.links == expected
    assert "0 was read as never reached" in warning
    assert read(tmp_path / "f.asc", zero="never") == (case, [])
    assert read(tmp_path / "f.asc", zero="start")[0].links == (0, 0, 0, 0)
    assert read(write_tiff(tmp_path / "f.tif", [cells], nodata=0))[0].links == expected


def test_a_front_that_covers_the_raster_starts_at_its_zeros(tmp_path):
    case, warnings = read(tmp_path / "f.asc", as_ascii([[20, 10, 0, 0, 0]] * 3))
    assert (case.nodes, warnings) == ((20, 0, 0), [])


@pytest.mark.parametrize(
    ("text", "system", "options", "cause"),
    [
        (as_ascii(), "EPSG:4326", {}, 'would fit with hazard.crs = "EPSG:32613"'),
        (as_ascii(), "EPSG:4326", {"crs": "EPSG:32612"}, "coordinate system is likely wrong"),
        (as_ascii(west=SOUTH, south=WEST), UTM, {}, "swapped"),
        (as_ascii(west=WEST + 2450), UTM, {}, "stops 2,001 m or more short"),
        (as_ascii([[NO]]), UTM, {}, "no time anywhere"),
        (as_ascii([[5]], WEST + 100, SOUTH + 100, 20), UTM, {}, "among the roads"),
        (as_ascii(west=0, south=0), "", {}, "network names no coordinate system"),
    ],
)
def test_a_hazard_that_misses_is_explained(tmp_path, text, system, options, cause):
    _, [warning] = read(tmp_path / "f.asc", text, town(system), **options)
    assert "misses the network" in warning
    assert cause in warning


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("f.asc", as_ascii().replace("20.5", "n/a"), "line 9: 'n/a' is not a number"),
        ("f.asc", as_ascii()[:-8], "cut short, with 14 of its 15 cells"),
        ("f.asc", as_ascii() + "4\n", "line 10: has more than"),
        ("f.asc", as_ascii().replace("cellsize 100\n", ""), "no cellsize"),
        ("f.asc", as_ascii().replace("nrows 3", "nrows 90000000"), "the limit is 400,000,000"),
        ("f.tif", b"II*\0" + bytes(50), "damaged"),
        ("f.tif", "<VRTDataset/>", "is no GeoTIFF"),
        ("f.geojson", as_polygons(field="burnt"), "no attribute 'minute'.*burnt"),
        ("f.geojson", as_polygons().replace("20.5", '"14:30"'), "minute is '14:30'"),
        ("f.geojson", as_polygons().replace("20.5", '"1,200"'), "two ways"),
    ],
)
def test_bad_files(tmp_path, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(tmp_path / name, text)


def test_nodes_need_coordinates(tmp_path):
    network = Network((Node("a"), Node("s", x=0, y=0)), (Link("1", 0, 1, 1, 1),))
    with pytest.raises(InputError, match="these have none: 'a'"):
        read(tmp_path / "f.asc", as_ascii(), network)


def test_side_files_cannot_make_it_connect(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        calls = []

        def answer():
            while (client := server.accept()[0]).recv(4) != b"stop":
                calls.append(client.close())
            client.close()

        listener = threading.Thread(target=answer, daemon=True)
        listener.start()
        address = f"/vsicurl/http://127.0.0.1:{server.getsockname()[1]}/a.tif"
        for suffix in ("msk", "ovr"):
            (tmp_path / f"f.tif.{suffix}").write_text(
                '<VRTDataset rasterXSize="5" rasterYSize="3"><Metadata>'
                '<MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
                '<VRTRasterBand dataType="Byte" band="1"><SimpleSource><SourceFilename>'
                f"{address}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
            )
        with pytest.raises(InputError, match=r"f\.tif\.msk: is damaged"):
            read(write_tiff(tmp_path / "f.tif"))
        (tmp_path / "f.tif.msk").unlink()
        assert_as_worked(read(tmp_path / "f.tif"))
        with socket.create_connection(server.getsockname()) as last:
            last.send(b"stop")
        listener.join()
    assert calls == []


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize("names", ["f.tif f.tfw", "f.tif f.tifw", "f.tiff f.tiffw", "f.tif f.wld"])
def test_a_world_file_has_any_of_its_usual_names(tmp_path, names):
    raster, world = (tmp_path / name for name in names.split())
    write_tiff(raster, transform=None)
    world.write_text(f"100\n0\n0\n-100\n{WEST + 50}\n{SOUTH + 250}\n")
    assert_as_worked(read(raster))
    world.write_text("100\n0\n0\n-100\n")
    with pytest.raises(InputError, match=f"{world.name}: a world file has six numbers"):
        read(raster)


def test_a_mask_in_a_file_of_its_own_marks_where_it_never_comes(tmp_path):
    cells = np.array(CELLS)
    path = write_tiff(tmp_path / "f.tif", [np.where(cells == NO, 0, cells)], nodata=None)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(path, "r+") as raster:
        raster.write_mask(cells != NO)
    assert_as_worked(read(path))


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_the_notes_beside_a_plain_tiff_say_where_it_lies(tmp_path):
    path = write_tiff(tmp_path / "f.tif", PROFILE="BASELINE")
    assert_as_worked(read(path))
    (tmp_path / "f.tif.aux.xml").unlink()
    with pytest.raises(InputError, match="does not say where on the map"):
        read(path)
