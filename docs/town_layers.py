"""Draw the tutorial's GIS layers of the invented town: `python docs/town_layers.py`."""

import csv
import json
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pyogrio
import shapely
from shapely.geometry import mapping, shape

from evacsel.network import crs

TOWN = Path(__file__).parents[1] / "networks/town"
UTM = "EPSG:32626"
BLOCK = 150  # metres from a block's middle to its sides


def to_utm(geometry):
    return shapely.set_precision(crs.transform_shapes(geometry, crs.DEGREES, UTM), 0.01)


def write_shapefile(path, shapes, rows):
    columns = {title: np.array([row[title] for row in rows], dtype=object) for title in rows[0]}
    wkb = shapely.to_wkb(shapes)
    kind = shapes[0].geom_type
    pyogrio.raw.write(path, wkb, list(columns.values()), list(columns), crs=UTM, geometry_type=kind)


def street_row(tags):
    """A road's attributes as a county's centrelines would have them."""
    lanes = str(int(tags.get("lanes", 2)) // 2)
    return {
        "FULLNAME": tags["name"],
        "FUNC_CLASS": tags["highway"],
        "ONEWAY": "FT" if tags.get("oneway") == "yes" else "B",
        "SPEED_KPH": tags.get("maxspeed"),
        "FT_LANES": lanes,
        "TF_LANES": lanes,
    }


def write_streets(path):
    features = json.loads((TOWN / "raw/roads.geojson").read_text())["features"]
    roads = [f for f in features if f["geometry"]["type"] == "LineString"]
    points = [f for f in features if f["geometry"]["type"] == "Point"]
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(path, "w", 8) as archive:
        for name, part, rows in (
            ("streets", roads, [street_row(f["properties"]) for f in roads]),
            ("junctions", points, [f["properties"] for f in points]),
        ):
            shapes = [to_utm(shape(feature["geometry"])) for feature in part]
            write_shapefile(Path(folder, f"{name}.shp"), shapes, rows)
        for file in sorted(Path(folder).iterdir()):
            archive.write(file, file.name)


def write_geojson(path, shapes, rows):
    features = []
    for geometry, row in zip(shapes, rows, strict=True):
        degrees = crs.transform_shapes(geometry, UTM, crs.DEGREES)
        rounded = mapping(shapely.transform(degrees, lambda points: points.round(5)))
        features.append(json.dumps({"type": "Feature", "properties": row, "geometry": rounded}))
    path.write_text(
        '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"
    )


def main():
    folder = TOWN / "gis"
    folder.mkdir(exist_ok=True)
    write_streets(folder / "streets.zip")
    nodes = list(csv.DictReader((TOWN / "nodes.csv").read_text().splitlines()))
    at = {node["id"]: to_utm(shapely.Point(float(node["x"]), float(node["y"]))) for node in nodes}
    homes = [node for node in nodes if node["people"]]
    spots = [at[node["id"]] for node in homes]
    blocks = [{"BLOCK": f"{n:04}", "POP20": int(h["people"])} for n, h in enumerate(homes, 1001)]
    write_geojson(
        folder / "blocks.geojson", shapely.buffer(spots, BLOCK, cap_style="square"), blocks
    )
    town = shapely.MultiPoint(spots).buffer(3 * BLOCK).envelope
    cells = shapely.voronoi_polygons(shapely.MultiPoint(spots), ordered=True).geoms
    zones = list(dict.fromkeys(node["zone"] for node in homes))
    districts = [
        shapely.union_all([c for c, h in zip(cells, homes, strict=True) if h["zone"] == zone])
        & town
        for zone in zones
    ]
    write_geojson(folder / "districts.geojson", districts, [{"DISTRICT": zone} for zone in zones])
    shelters = [node for node in nodes if node["shelter"]]
    rows = [
        {
            "NAME": node["name"],
            "CAPACITY": "unlimited" if node["shelter"] == "yes" else int(node["shelter"]),
        }
        for node in shelters
    ]
    write_geojson(folder / "shelters.geojson", [at[node["id"]] for node in shelters], rows)


if __name__ == "__main__":
    main()
