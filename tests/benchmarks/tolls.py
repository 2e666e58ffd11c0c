"""Confirming tolls where a catastrophe is rare, and how often a tail's interval holds the truth."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import stats

import evacsel
from evacsel.planning.preparation import prepare_problem
from evacsel.scenario.selection_settings import resolve_settings
from evacsel.selection.settings import FIRST_FRESH_DAY
from evacsel.selection.tail import estimate_tail
from evacsel.study.evaluate import evaluate
from evacsel.study.run import Run
from tests.benchmarks.tables import print_heading, print_row
from tests.rare_towns import TOWNS, write_town
from tests.selection.test_tolls import Days, choose

SEEDS = range(1, 201)
PLAIN_DAYS = 6000
WORST_CASES = 400
SAMPLES = 1000
_Z = stats.norm.ppf(0.95)
# Each draws so many days, and has its tail.
TOLLS = {
    "Normal": (lambda rng, n: rng.normal(100, 10, n), 100 + 10 * stats.norm.pdf(_Z) / 0.05),
    "Exponential": (lambda rng, n: rng.exponential(10, n), 10 * (1 + math.log(20))),
    "Log-normal": (
        lambda rng, n: rng.lognormal(0, 1, n),
        math.exp(0.5) * stats.norm.cdf(1 - _Z) * 20,
    ),
    "Up to 300, on 1.5% of days": (
        lambda rng, n: rng.uniform(0, 300, n) * (rng.random(n) < 0.015),
        45,
    ),
    "Up to 10, and 500 on 1%": (
        lambda rng, n: np.where(rng.random(n) < 0.01, 500, rng.uniform(0, 10, n)),
        (500 + 4 * (10 - 10 * 0.02 / 0.99)) / 5,
    ),
}


def confirm_in(town, folder):
    """Count as good only the plans that lose nobody on any plain day, whatever the tolerance."""
    overrides = {"selection.top": 1, "selection.tolerance": 0.5, "selection.confirm": True}
    problem = prepare_problem(evacsel.load(write_town(town, folder), overrides=overrides))
    settings = resolve_settings(problem)
    results = []
    for seed in SEEDS:
        with Run(problem, replace(settings, seed=seed)) as run:
            results.append(run.finish().without_history())
    confirmed = [result.selected[0].id for result in results if result.confirmed]
    plain = evaluate(problem, PLAIN_DAYS, seed=0).alternatives
    means = []
    for name in ("by-west", "no-plan"):
        own = [next(e.mean for e in result.alternatives if e.id == name) for result in results]
        means.append(f"{np.mean(own):.2f} ± {1.96 * stats.sem(own):.2f}")
        means.append(f"{plain[name].mean:.2f} ± {plain[name].half_width:.2f}")
    spent = [result.spent for result in results]
    good = sum(not plain[name].worst for name in confirmed)
    cost = f"{np.mean(spent):,.0f} ± {1.96 * stats.sem(spent):.0f}"
    print_row(town, len(confirmed) - good, good, cost, *means)


def count_worst_case():
    """The chosen loses everyone so rarely that it is only just bad, and no sign foretells it."""

    def toll(a, day, seen, hidden):
        return 1 if a else 20 * (day >= FIRST_FRESH_DAY and hidden < 1.501 / 20)

    results = (
        choose(toll, Days(s), most=20, tolerance=0.5, budget=400) for s in range(WORST_CASES)
    )
    return sum(result.confirmed and result.selected[0].id == 0 for result in results)


def print_coverage():
    sizes = 60, 200, 1000
    print_heading("Intervals that hold the true tail", "Toll", *(f"{n:,} days" for n in sizes))
    rng = np.random.default_rng(1)
    for name, (draw, truth) in TOLLS.items():
        cells = []
        for n in sizes:
            tails = [t for t in (estimate_tail(draw(rng, n)) for _ in range(SAMPLES)) if t.high]
            held = np.mean([tail.low <= truth <= tail.high for tail in tails])
            cells.append(f"{held:.1%}" + f" of {len(tails)}" * (len(tails) < SAMPLES))
        print_row(name, *cells)


def main():
    columns = "by-west: weighted", "plain", "no-plan: weighted", "plain"
    print_heading(f"Of {len(SEEDS)} runs", "Town", "Bad", "Good", "Replications", *columns)
    with tempfile.TemporaryDirectory() as folder:
        for number, town in enumerate(TOWNS):
            confirm_in(town, Path(folder) / str(number))
    print(f"\nIn the worst case, {count_worst_case()} of {WORST_CASES} runs confirm a bad choice.")
    print_coverage()
