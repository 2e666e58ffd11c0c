"""An invented street grid with arterials, as GIS files for `evacsel import`.

It has N × N junctions 150 m apart, so about 4 N² one-way links. Every 8th street is an arterial
with two lanes each way, and each end of an arterial is an exit.
"""

import json
import math
from itertools import pairwise
from pathlib import Path

BLOCK = 150  # metres
EVERY = 8
WEST, SOUTH = -30.0, 45.0


def place(column: float, row: float) -> list[float]:
    east = column * BLOCK / (111_320 * math.cos(math.radians(SOUTH)))
    return [round(WEST + east, 6), round(SOUTH + row * BLOCK / 111_132, 6)]


def feature(kind: str, coordinates: list, **properties: object) -> dict:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def write_layer(path: Path, features: list[dict]) -> None:
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def write_grid(size: int, vehicles: int, folder: Path) -> list:
    """Write the files, and return the arguments by which `import` reads them."""
    folder.mkdir(parents=True, exist_ok=True)
    roads, exits = [], []
    for line in range(size):
        is_arterial = line % EVERY == EVERY // 2
        steps = range(-1, size + 1) if is_arterial else range(size)
        tags = {"highway": "primary", "lanes": "4"} if is_arterial else {"highway": "residential"}
        for word, points in (
            ("Street", [place(step, line) for step in steps]),
            ("Avenue", [place(line, step) for step in steps]),
        ):
            for ends in pairwise(points):
                roads.append(feature("LineString", list(ends), name=f"{word} {line}", **tags))
            exits += [points[0], points[-1]] if is_arterial else []
    write_layer(folder / "roads.geojson", roads)
    rows = [f"{x},{y},Exit {number}" for number, (x, y) in enumerate(exits, 1)]
    (folder / "shelters.csv").write_text("\n".join(["lon,lat,name", *rows, ""]))

    inner = [line for line in range(size) if line % EVERY != EVERY // 2]
    homes = [place(column, row) for column in inner for row in inner]
    each, more = divmod(vehicles, len(homes))
    rows = [f"{x},{y},{each + (number < more)}" for number, (x, y) in enumerate(homes)]
    (folder / "people.csv").write_text("\n".join(["lon,lat,people", *rows, ""]))

    files = "--people", folder / "people.csv", "--shelters", folder / "shelters.csv"
    return [folder / "roads.geojson", *files]
