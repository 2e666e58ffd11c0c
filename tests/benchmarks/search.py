"""The traffic model's search against exhaustive search, and its gain on a real town in UXsim."""

import tempfile
from importlib.util import find_spec
from statistics import fmean
from unittest import mock

import numpy as np

import evacsel
from evacsel.outside.registry import SIMULATORS
from tests.benchmarks.gains import format_gain
from tests.benchmarks.outside import LIKE_UXSIM, recalling
from tests.benchmarks.real_towns import BERKELEY_HEAVY, MISSING, NETWORKS, import_town
from tests.benchmarks.tables import print_heading, print_row
from tests.planning.measure_search.exhaustive import compare_with_exhaustive

RANDOM_TOWNS = range(40, 60)  # the search was developed on the first 40
SEEDS = 12  # of UXsim, whose gain differs by some 4 points from one to the next


def compare_on_random_towns():
    no_plan, searched, best = np.array([*map(compare_with_exhaustive, RANDOM_TOWNS)]).T
    best = np.minimum(best, searched)  # the search may also reverse several links as one road
    print(
        f"On {len(best)} random towns the search's plan takes {fmean(searched / best) - 1:.1%} "
        f"longer than the best of all, and at most {max(searched / best) - 1:.1%}. "
        f"With no plan it is {fmean(no_plan / best) - 1:.0%}."
    )


def print_gain(title, folder, traffic):
    """The search has only each zone's way out to choose, since UXsim has no officers."""
    changes = [f"traffic.{key}={str(value).lower()}" for key, value in traffic.items()]
    town = evacsel.load(folder, overrides=changes)
    result = evacsel.run(town, top=1).to_json()
    best, reference = result["risk"]["plans"][0], result["risk"]["reference"]
    with mock.patch.dict(SIMULATORS, uxsim=recalling("uxsim")):
        found = evacsel.verify(town, "uxsim", plans=[best["id"]], runs=SEEDS).to_json()
    gains = (1 - best[key]["mean"] / reference[key]["mean"] for key in ("safe_90", "safe_100"))
    print_row(
        title,
        f"{reference['mean']:.1f}",
        f"{best['mean']:.1f}",
        f"{result['bound']:.1f}",
        " / ".join(f"{gain:.1%}" for gain in gains),
        " / ".join(format_gain(found, key) for key in ("p90", "clearance")),
    )


def compare_on_a_real_town():
    columns = "Drivers", "No plan", "Best plan", "Lower bound", "Gain", "Gain in UXsim"
    print_heading(f"{BERKELEY_HEAVY}, junctions off. Gains until 90% / all are safe", *columns)
    with tempfile.TemporaryDirectory() as folder:
        import_town(BERKELEY_HEAVY, folder)
        print_gain("As in UXsim", folder, LIKE_UXSIM)
        print_gain("Our defaults", folder, {"junctions": False})


def main():
    compare_on_random_towns()
    if not NETWORKS.is_dir():
        print(MISSING)
    elif not find_spec("uxsim"):
        print("Skipped: the extra `verify` is not installed.")
    else:
        compare_on_a_real_town()
