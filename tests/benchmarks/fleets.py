"""How near the fleets' dispatch comes to the best, and what fleets add to a replication's cost."""

from dataclasses import replace

import numpy as np

from evacsel.network.plans import NO_PLAN
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.registry import create_engine
from tests.benchmarks.clock import least
from tests.benchmarks.tables import print_heading, print_row
from tests.simulation.traffic.dispatch_cases import build, find_best, random_job
from tests.simulation.traffic.towns import simulate


def print_gaps(cases, full_loads, with_fire):
    """A gap is a share of the best time or, where even the best loses people, of the people."""
    gaps = []
    for seed in range(cases):
        case = random_job(seed, full_loads=full_loads, with_fire=with_fire)
        lost, minutes = find_best(case)
        outcome = simulate(*build(case))
        if lost or outcome.lost:
            gaps.append((outcome.lost - lost) / outcome.people)
        else:
            gaps.append(outcome.clearance / minutes - 1)
    gaps = np.maximum(gaps, 0)
    figures = (gaps <= 0.05).sum(), f"{gaps.mean():.1%}", f"{gaps.max():.1%}"
    print_row("full" if full_loads else "any", "yes" if with_fire else "no", cases, *figures)


def print_costs():
    town = load_scenario("town-care-homes").evacuation
    days = np.arange(100)
    print_heading("A replication of town-care-homes", "", "CPU ms")
    for name, model in (
        ("Fleets", town.model),
        ("None", replace(town.model, groups=(), fleets=())),
    ):
        engine = create_engine(town.network, model, [NO_PLAN])
        seconds = least(lambda e=engine: e.replicate(1, np.zeros_like(days), days, common=True))
        print_row(name, f"{1000 * seconds / len(days):.1f}")


def main():
    columns = "Loads", "Fire", "Cases", "Within 5%", "Mean gap", "Worst gap"
    print_heading("The simulated day against an exhaustive search", *columns)
    for full_loads, cases in ((True, 100), (False, 25)):
        for with_fire in (False, True):
            print_gaps(cases, full_loads, with_fire)
    print_costs()
