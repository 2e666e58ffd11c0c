"""The real networks that benchmarks use, and how each is imported."""

from pathlib import Path

import tomlkit

from tests.benchmarks.processes import measure

SHARED = Path(__file__).parents[3] / "shared"
NETWORKS = SHARED / "networks"
MISSING = "Skipped: the real networks are not beside this checkout (docs/measurements.md)."

_BERKELEY = NETWORKS / "tables" / "Berkeley-Hills"
_TNTP = NETWORKS / "tntp"

BERKELEY_LIGHT = "Berkeley Hills, 2,520"
BERKELEY_HEAVY = "Berkeley Hills, 6,300"
PARADISE = "Paradise, 13,000"
LIMA = "Lima, 8,000"
ROXBOROUGH = "Roxborough Park, 1,011"
SEASIDE = "Seaside, 2,357"
MAGALIA = "Magalia, 1,500"
CENTRAL_PARADISE = "Central Paradise, 3,000"
ROXBOROUGH_VILLAGE = "Roxborough Village, 2,000"
DELPHOS = "Delphos, 2,000"


def _shelters(*nodes):
    return [f"--shelter={node}" for node in nodes]


# Sioux Falls has no true lengths. For each other town and its vehicles, the arguments of `import`.
TOWNS = {
    BERKELEY_LIGHT: [_BERKELEY, "--people", _BERKELEY / "od_20pn.csv", "--step", 0.1],
    BERKELEY_HEAVY: [_BERKELEY, "--people", _BERKELEY / "od_50pn.csv", "--step", 0.1],
    PARADISE: [NETWORKS / "osmnx" / "Paradise", "--spread", 13_000, "--exits"],
    LIMA: [NETWORKS / "gmns" / "Lima", "--spread", 8000, "--exits"],
    "Freeway Interchange, 500": [
        *(NETWORKS / "gmns" / "Freeway_Interchange", "--spread", 500, "--exits", "--drop-cut-off")
    ],
    "Anaheim, 20,000": [_TNTP / "Anaheim", "--spread", 20_000, *_shelters(2, 7, 20)],
    "Chicago, 10,000": [_TNTP / "Chicago-Sketch", "--spread", 10_000, *_shelters(1, 200, 380)],
    "Gold Coast, 5,000": [_TNTP / "GoldCoast", "--spread", 5000, *_shelters(1, 500, 1000)],
}


# Towns that are small enough for SUMO. Roxborough's exits are those of its drill.
_ROXBOROUGH = NETWORKS / "osm" / "Roxborough"
_SEASIDE = NETWORKS / "gis" / "Seaside"
_RIDGE = NETWORKS / "osmnx" / "Paradise", "--exits", "--drop-cut-off"
SMALL_TOWNS = {
    MAGALIA: [*_RIDGE, "--area=-121.612,39.796,-121.57,39.84", "--spread", 1500],
    CENTRAL_PARADISE: [*_RIDGE, "--area=-121.65,39.735,-121.565,39.795", "--spread", 3000],
    ROXBOROUGH_VILLAGE: [
        _ROXBOROUGH / "filtered_colorado-latest.osm.pbf",
        *("--exits", "--drop-cut-off", "--area=-105.087,39.465,-105.06,39.492", "--spread", 2000),
    ],
    DELPHOS: [
        NETWORKS / "gmns" / "Lima",
        *("--exits", "--drop-cut-off", "--area=-84.37,40.82,-84.31,40.865", "--spread", 2000),
    ],
    ROXBOROUGH: [
        _ROXBOROUGH / "filtered_colorado-latest.osm.pbf",
        *("--people", _ROXBOROUGH / "small_population.csv", "--people-per-vehicle", 2.551),
        *_shelters("-105.071401,39.426692", "-105.082197,39.466157", "-105.092137,39.473858"),
    ],
    SEASIDE: [
        _SEASIDE / "road_network.shp",
        *("--people", _SEASIDE / "population_distribution.shp"),
        *("--shelters", _SEASIDE / "shelter_locations.shp"),
    ],
}
CHANGES = {SEASIDE: ["traffic.people_per_vehicle=2"]}  # its file has a row for each person


def import_town(name, folder, **options):
    """Import a town in which all leave at minute 0, with no ranges, which tests its roads most."""
    cost = measure("import", *(TOWNS | SMALL_TOWNS)[name], "--out", folder, **options)
    file = Path(folder, "scenario.toml")
    scenario = tomlkit.parse(file.read_text("utf-8"))
    for table in ("mobilisation", "ranges"):
        scenario.pop(table, None)
    file.write_text(tomlkit.dumps(scenario), "utf-8")
    return cost
