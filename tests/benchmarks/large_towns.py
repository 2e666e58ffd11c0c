"""From files to a report, for a small town, a real one, a city and a county, once compiled.

Each case runs alone too: python -m tests.benchmarks.large_towns [CASE]... [--only-today]
The earlier version takes over ten minutes for the city, and the county about half an hour.
"""

import os
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

from tests.benchmarks.earlier import EARLIER, ROOT, check_out_earlier, environment_of
from tests.benchmarks.grid import write_grid
from tests.benchmarks.map import time_page
from tests.benchmarks.processes import measure
from tests.benchmarks.real_towns import BERKELEY_HEAVY, MISSING, NETWORKS, TOWNS
from tests.benchmarks.tables import print_heading, print_row

PAGE = "order.html"
FIRE = ["run", "town-fire", "--top", 1, "--report", PAGE]
OFFICERS = ["run", "imported", "--set=plans.officers=5", "--report", PAGE]


def list_fire_commands(_):
    return [FIRE]


def list_berkeley_commands(_):
    return [
        ["import", *TOWNS[BERKELEY_HEAVY], "--out=imported"],
        [*OFFICERS, "--set=plans.stages=2"],
    ]


def list_grid_commands(size, vehicles, folder):
    files = write_grid(size, vehicles, folder)
    return [["import", *files, "--out=imported"], [*OFFICERS, "--set=mobilisation.curve=survey"]]


# Each case's commands, and whether the earlier version is run beside it.
CASES = {
    "town-fire": (list_fire_commands, True),
    "berkeley": (list_berkeley_commands, False),
    "city": (partial(list_grid_commands, 104, 90_000), True),
    "county": (partial(list_grid_commands, 224, 400_000), False),
}


def time_case(name, version, source):
    """Print the case's row, and return its seconds."""
    environment = environment_of(source)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)

        def run(commands, cache):  # a new cache has no search in it
            own = environment | {"EVACSEL_CACHE": str(folder / cache)}
            return [measure(*each, as_json=False, cwd=folder, env=own) for each in commands]

        run([FIRE], "compiling")
        costs = run(CASES[name][0](folder), "timing")
        page = folder / PAGE
        can_open = shutil.which("chromium") and source == ROOT
        print_row(
            name,
            version,
            " + ".join(f"{cost.seconds:.0f}" for cost in costs) + " s",
            f"{sum(cost.cpu_seconds for cost in costs):.0f} s",
            f"{max(cost.megabytes for cost in costs) / 1000:.1f} GB",
            f"{page.stat().st_size / 1e6:.1f} MB",
            f"{time_page(page)[0]:.1f} s" if can_open else "–",
        )
    return sum(cost.seconds for cost in costs)


def main(names=tuple(CASES), only_today=False):
    columns = "Case", "Version", "Wall time", "CPU time", "Memory", "Page", "Opens in"
    print_heading(f"`import` + `run --report`, on {os.cpu_count()} cores", *columns)
    ratios = []
    with tempfile.TemporaryDirectory() as earlier:
        has_earlier = not only_today and check_out_earlier(earlier)
        for name in names:
            if name == "berkeley" and not NETWORKS.is_dir():
                print(MISSING)
                continue
            seconds = time_case(name, "today", ROOT)
            if has_earlier and CASES[name][1]:
                ratio = seconds / time_case(name, EARLIER, earlier)
                ratios.append(f"{name} takes {ratio:.2f} of its time at {EARLIER}.")
    print("", *ratios, sep="\n")
    if not (has_earlier or only_today):
        print(f"No ratios: this clone's history does not have {EARLIER}.")


if __name__ == "__main__":
    chosen = [name for name in sys.argv[1:] if name != "--only-today"]
    if unknown := set(chosen) - set(CASES):
        sys.exit(f"There is no case {min(unknown)}. Choose from: {', '.join(CASES)}.")
    main(chosen or tuple(CASES), "--only-today" in sys.argv)
