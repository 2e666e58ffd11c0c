"""The gain that a run claims for its recommended plan, and that plan's gain in SUMO.

SUMO's results are cached by their input, so only the first run is slow.
"""

import tempfile
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

import evacsel
from evacsel.outside.registry import SIMULATORS
from evacsel.study.verify import compute_gain
from tests.benchmarks import real_towns
from tests.benchmarks.outside import recalling
from tests.benchmarks.tables import print_heading, print_row

SEEDS = 4
# SUMO has officers and contraflow from minute 0, and so we do too.
CHANGES = ["plans.stages=2", "plans.officers=5", "plans.in_place=0"]
TOWNS = [
    real_towns.BERKELEY_LIGHT,
    real_towns.BERKELEY_HEAVY,
    real_towns.ROXBOROUGH,
    real_towns.SEASIDE,
    real_towns.MAGALIA,
    real_towns.CENTRAL_PARADISE,
    real_towns.ROXBOROUGH_VILLAGE,
    real_towns.DELPHOS,
]


def write_one_road_town(folder):
    """900 cars on the only main road meet an all-way stop, at which 200 more join them."""
    folder = Path(folder)
    nodes = "id,people,shelter,x,y,control\nwest,900,,-1500,0,\nnorth,100,,0,600,\n"
    nodes += "south,100,,0,-600,\ncross,,,0,0,all-way\nout,,yes,1500,0,\n"
    links = "from,to,capacity,time,length,lanes,class,name\n"
    for end, details in {
        "west": "30,1.5,1500,1,primary,Main Road",
        "out": "30,1.5,1500,1,primary,Main Road",
        "north": "30,1.2,600,1,residential,Mill Lane",
        "south": "30,1.2,600,1,residential,Mill Lane",
    }.items():
        links += f"{end},cross,{details}\ncross,{end},{details}\n"
    (folder / "nodes.csv").write_text(nodes)
    (folder / "links.csv").write_text(links)
    (folder / "scenario.toml").write_text('network = "."\n[model]\ncongestion = "traffic"\n')


def format_gain(found, key):
    """SUMO leaves a few trips unfinished in most real towns, so this goes by the last arrival."""
    before, after = (
        [times[key] for times in (plan["ours"], *plan["runs"])]
        for plan in (found["no_plan"], *found["plans"])
    )
    gain = compute_gain(before, after)
    return f"{gain.theirs:.0%} ± {100 * (gain.high - gain.theirs):.0f}"


def print_town(name, folder):
    town = evacsel.load(folder, overrides=[*CHANGES, *real_towns.CHANGES.get(name, [])])
    risk = evacsel.run(town, top=1).to_json()["risk"]
    best, reference = risk["plans"][0], risk["reference"]
    with mock.patch.dict(SIMULATORS, sumo=recalling("sumo")):
        found = evacsel.verify(town, "sumo", plans=[best["id"]], runs=SEEDS).to_json()
    (plan,) = found["plans"]
    for each in {each["id"]: each for each in (found["no_plan"], plan)}.values():
        ours, theirs = each["ours"], each["theirs"]
        gains = ["", ""]
        if each["gain"]:
            claimed = (
                1 - best[key]["mean"] / reference[key]["mean"] for key in ("safe_90", "safe_100")
            )
            gains = [
                " / ".join(f"{gain:.0%}" for gain in claimed),
                " / ".join(format_gain(found, key) for key in ("p90", "clearance")),
            ]
        print_row(
            name,
            each["id"],
            f"{ours['p90']:.1f} / {ours['clearance']:.1f}",
            f"{theirs['p90']:.1f} / {theirs['clearance']:.1f}",
            f"{ours['p90'] / theirs['p90']:.2f}",
            *gains,
            f"{theirs['teleports']}, {theirs['unfinished']}",
        )


def main():
    if not find_spec("sumo"):
        print("Skipped: the extra `verify` is not installed.")
        return
    columns = "Town, vehicles", "Plan", "evacsel", "SUMO", "Ratio", "Gain claimed", "Gain in SUMO"
    print_heading(f"Until 90% / all are safe, {SEEDS} seeds", *columns, "Teleports, unfinished")
    with tempfile.TemporaryDirectory() as folder:
        write_one_road_town(folder)
        print_town("One road, 1,100", folder)
    if not real_towns.NETWORKS.is_dir():
        print(real_towns.MISSING)
        return
    for name in TOWNS:
        with tempfile.TemporaryDirectory() as folder:
            real_towns.import_town(name, folder)
            print_town(name, folder)
