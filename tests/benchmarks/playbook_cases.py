"""Playbooks for Shanghai's closures and for eight fires, against the best plan for every case."""

import runpy
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import evacsel
from evacsel.scenario.problem import VALUE
from tests.benchmarks.tables import print_heading, print_row

FIRES = Path(__file__).parents[3] / "shared/cases/eight-fires/make.py"
SEED = 1000  # of days that are neither the selection's nor its fresh ones


def measure_shanghai(days=100):
    """Each closure is written as a user would write it, and all 81 plans are simulated under it."""
    found = evacsel.playbook("shanghai-playbook")
    losses = []
    for case in found.cases:
        closures = [{"link": case.name.split(">")}] if ">" in case.name else []
        means = {
            plan.id: plan.mean
            for plan in evacsel.evaluate(
                "shanghai-fast", replications=days, seed=SEED, overrides={"closures": closures}
            ).alternatives
        }
        best = min(means.values())
        used = means.get(case.plan, case.mean)  # `nearest` is not among the 81
        losses.append([min(means[plan.id] for plan in found.plans) - best, used - best])
    print_heading("Shanghai", "Plans", "Replications", "Mean loss", "Worst loss", "Best of five")
    loss = np.array(losses)
    figures = (f"{x:.2f}" for x in (loss[:, 1].mean(), loss[:, 1].max(), loss[:, 0].mean()))
    print_row(", ".join(plan.id for plan in found.plans), found.spent, *figures)


def measure_fires(choosing=150, scoring=500):
    """Each case's best candidate is chosen on days of its own, and all are scored on yet others."""
    with TemporaryDirectory() as folder:
        runpy.run_path(FIRES)["write_fires"](Path(folder))
        began = time.process_time()
        found = evacsel.playbook(Path(folder, "all.toml"), top=3)
    seconds = time.process_time() - began
    print(found)
    print_heading("Eight fires", "Case", "Plan", "No plan", "Playbook", "Best plan", "Its toll")
    (playbook,) = found._found
    tolls = []
    for number, entry in enumerate(playbook.entries):
        problem = entry.simulator

        def mean(plan, days, problem=problem, seed=SEED + number):
            plans = [problem.position[plan]] * len(days)
            return problem.replicate(seed, plans, days, common=True)[:, VALUE].mean()

        best = min(problem.ids, key=lambda plan: mean(plan, range(choosing)))
        plans = "no-plan", entry.plan, best
        means = {plan: mean(plan, range(choosing, choosing + scoring)) for plan in {*plans}}
        tolls.append(row := [means[plan] for plan in plans])
        print_row(entry.case.name, entry.plan, *np.round(row[:2], 1), best, round(row[2], 1))
    without, own, best = np.mean(tolls, axis=0)
    print_row("Mean", "", f"{without:.1f}", f"{own:.1f}", "", f"{best:.1f}")
    share = (without - own) / (without - best)
    print(f"\nIt gets {share:.0%} of the gain, in {seconds:.0f} s of one core.")


def main():
    measure_shanghai()
    if FIRES.exists():
        measure_fires()
