"""Small towns in which the quick way west meets a rare catastrophe, and the way east never does.

They differ in where the bad days come from. In each, the plan `by-east` loses nobody.
"""

import json
from pathlib import Path

_MODEL = """
network = "."
[model]
congestion = "traffic"
objective = "caught"
[traffic]
people_per_vehicle = 2.5
[plans]
file = "plans.csv"
"""
# Each town's people, the rest of its scenario, and the minute at which each fire cuts the way west.
TOWNS = {
    "fast fire": (300, '[hazard]\nfile = "0.geojson"', [37]),
    # One fire of three has usually shut the road by the order. On a slow day it lets people in.
    "slow fire": (
        60,
        '[hazard]\nfile = ["0.geojson", "1.geojson", "2.geojson"]\norder_at = 45',
        [500, 30, 700],
    ),
    "closure": (60, '[[closures]]\nlink = ["bridge", "west"]\nchance = 0.015\nknown = false', []),
    "slow roads, late order": (
        60,
        '[hazard]\nfile = "0.geojson"\ncv = 0\n[uncertainty]\nslowdown_cv = 0.15\n'
        '[ranges]\n"hazard.order_at" = [0, 20]',
        [42],
    ),
}


def write_town(name: str, folder: Path) -> Path:
    """Write a town's files, and return their folder."""
    people, rest, minutes = TOWNS[name]
    by_bridge = name == "closure"
    west = "home,west,75,20,19700,1,trunk"
    if by_bridge:
        west = "home,bridge,75,10,9850,1,trunk\nbridge,west,75,10,9850,1,trunk"
    files = {
        "crs.txt": "EPSG:4326",
        "nodes.csv": f"id,people,shelter,x,y\nhome,{people},,5.00,45.00\nwest,,yes,4.75,45.00\n"
        "east,,yes,5.28,45.00" + "\nbridge,,,4.875,45.00" * by_bridge,
        "links.csv": f"from,to,capacity,time,length,lanes,class\n{west}\n"
        "home,east,75,22,22100,1,trunk",
        "plans.csv": f"plan,source,route\nby-west,home,home>{'bridge>' * by_bridge}west\n"
        "by-east,home,home>east",
        "scenario.toml": _MODEL + rest,
    }
    ring = [[4.84, 44.99], [4.85, 44.99], [4.85, 45.01], [4.84, 45.01], [4.84, 44.99]]
    for case, minute in enumerate(minutes):
        geometry = {"type": "Polygon", "coordinates": [ring]}
        fire = {"type": "Feature", "properties": {"minute": minute}, "geometry": geometry}
        files[f"{case}.geojson"] = json.dumps({"type": "FeatureCollection", "features": [fire]})
    folder.mkdir(exist_ok=True)
    for file, text in files.items():
        (folder / file).write_text(f"{text}\n", encoding="utf-8")
    return folder
