"""The sentences and tables of an experiment, which the terminal and the page both show."""

import math
from collections.abc import Sequence

from evacsel.core.shell import format_command
from evacsel.core.words import counted, listed
from evacsel.experiment.curves import INTERVAL, Curve
from evacsel.experiment.profile import Profile
from evacsel.experiment.result import ExperimentResult
from evacsel.report.objective import describe_objective
from evacsel.scenario.own_simulator.file_policy import FilePolicy
from evacsel.selection.catalog import find_entry

Rows = list[dict[str, str]]  # each gives its cells by heading; ">" starts a heading of numbers

_PROFILE_BUDGETS = 4  # columns


def describe_design(result: ExperimentResult) -> list[str]:
    """Say what was run, and where its truth comes from."""
    tops = listed([str(top) for top in result.by_top], 12)
    lines = [
        f"Top {tops}, budget {result.budget:,}, "
        f"{counted(result.macros, 'macro-replication')}, seed {result.seed}."
    ]
    if not result.finished:
        lines.append(f"Unfinished: {result.planned:,} were planned.")
    pool = (
        f"a pool of {result.pool or 0:,} replications of each "
        f"{describe_objective(result.scenario).noun}"
    )
    if result.truth == "pool":
        lines.append(f"The truth is {pool}, on common conditions.")
    elif result.truth == "given":
        source = f"drawn from {pool}, moved to them" if result.pool else "simulated afresh"
        lines.append(f"The truth is the scenario's own means, and outcomes are {source}.")
    if result.lacks_pool_error:
        lines.append("The errors leave out the pool's own, which this older file did not measure.")
    return lines


def describe_policy(name: str, results: Sequence[ExperimentResult]) -> str:
    """Say what a policy does, and how it was set."""
    entry = find_entry(name)
    settings = [one.policies[name].settings for one in results]
    initial = " or ".join(str(n) for n in sorted({one.initial for one in settings}))
    numbers = " or ".join(sorted({"common" if one.common else "independent" for one in settings}))
    title = "" if entry.title == name else f"{entry.title}. "
    return (
        f"{title}{entry.summary}. It starts with {initial} replications of each alternative, "
        f"and has {numbers} random numbers."
    )


def explain_terms(result: ExperimentResult, *, alone: bool = True) -> str:
    """Say what the tables' headings and marks mean: for this result `alone`, or for others too."""
    objective = describe_objective(result.scenario)
    unit = ", in minutes" if objective.unit == "min" and alone else ""
    with_pool = ", with the pool's own" if result.pool and not result.lacks_pool_error else ""
    with_pool = with_pool if alone else ", with that of any pool"
    notes = [
        "PCS: the chance of choosing the true top.",
        f"EOC: what the chosen lose against it, in all{unit}.",
        f"±: a standard error{with_pool}.",
        "Brackets: a 95% interval.",
    ]
    if result.differences:
        notes.append("Differences are paired, and * marks one whose interval leaves out 0.")
    if len(result.by_top) == 1:
        tolerance = objective.amount(result.tolerance) if alone else "the tolerance"
        notes += [
            f"PGS: the chance that none left out beats a chosen one by more than {tolerance}.",
            "Stated: the mean confidence that the runs gave, which should not exceed PGS.",
        ]
    return " ".join(notes)


def list_tables(result: ExperimentResult) -> dict[str, Rows]:
    """The tables that have any rows, by their titles."""
    tables = {
        "At the full budget": _tabulate_accuracy(result),
        "Differences from the first policy": _tabulate_differences(result),
        "Good choices, and what they take": _tabulate_spending(result),
    }
    return {title: rows for title, rows in tables.items() if rows}


def _tabulate_accuracy(result: ExperimentResult) -> Rows:
    arms = [(top, *item) for top, curves in result.by_top.items() for item in curves.items()]
    has_published = any(curve.published for *_, curve in arms)
    rows = []
    for top, name, curve in arms:
        row = {">Top": str(top) if name == arms[0][1] else ""} if len(result.by_top) > 1 else {}
        pcs, eoc = curve.published or (None, None)
        row |= {"Policy": name, ">PCS": _format_chance(curve.pcs[-1], curve.pcs_se[-1])}
        if has_published:
            row[">Published"] = "–" if pcs is None else f"{pcs:.4f}"
        decimals = _count_decimals(curve.eoc_se[-1])
        row[">EOC"] = f"{curve.eoc[-1]:,.{decimals}f} ± {curve.eoc_se[-1]:,.{decimals}f}"
        if has_published:  # the space keeps the two headings apart
            row["> Published"] = "–" if eoc is None else f"{eoc:.{4 if eoc < 1 else 3}f}"
        rows.append(row)
    return rows


def _tabulate_differences(result: ExperimentResult) -> Rows:
    rows = []
    for top, differences in result.differences_by_top.items():
        for one in differences:
            row = {}
            if len(result.by_top) > 1:
                row[">Top"] = str(top) if one is differences[0] else ""
            row["Policy"] = one.policy
            row[f">PCS − that of {one.against}"] = _format_difference(one.pcs, one.pcs_se, 3)
            decimals = _count_decimals(one.eoc_se)
            row[f">EOC − that of {one.against}"] = _format_difference(one.eoc, one.eoc_se, decimals)
            rows.append(row)
    return rows


def _tabulate_spending(result: ExperimentResult) -> Rows:
    if len(result.by_top) > 1:
        return []
    stops = any(curve.settings.confidence for curve in result.policies.values())
    rows = []
    for name, curve in result.policies.items():
        row = {
            "Policy": name,
            ">PGS": _format_chance(curve.pgs[-1], curve.pgs_se[-1]),
            ">Stated": f"{curve.mean_confidence:.3f}",
            f">Budget for PCS {result.target_pcs:g}": _format_budget(curve, result.target_pcs),
        }
        if stops:
            row[">Mean spent"] = f"{curve.mean_spent:,.0f}"
            row[">Stopped"] = f"{curve.stopped:.3f}"
            row[">PGS if so"] = "–" if curve.pgs_stopped is None else f"{curve.pgs_stopped:.3f}"
        rows.append(row)
    return rows


def describe_profile(profile: Profile) -> str:
    """Say what a profile shows."""
    done = len(profile.scenarios)
    unfinished = "" if profile.finished else f" It is unfinished: {profile.planned} were planned."
    return (
        f"The share of {counted(done, 'scenario')} on which each policy reaches a PCS of "
        f"{profile.target_pcs:g} within a budget. The range goes by the edges of the curves' 95% "
        f"bands. A scenario whose own budget ends first counts as not reached.{unfinished}"
    )


def tabulate_profile(profile: Profile) -> Rows:
    """Each policy's share at a few round budgets, and at the greatest."""
    least, most = profile.budget[[0, -1]].tolist()
    round_budgets = [digit * 10**power for power in range(10) for digit in (1, 2, 5)]
    budgets = [*(budget for budget in round_budgets if least <= budget < most), most]
    budgets = budgets[:: -math.ceil(len(budgets) / _PROFILE_BUDGETS)][::-1]
    rows = []
    for name, shares in profile.policies.items():
        row = {"Policy": name}
        for budget in budgets:
            step = profile.budget.searchsorted(budget, "right") - 1
            share, low, high = (100 * column[step] for column in shares)
            spread = f" ({low:.0f}–{high:.0f})" if low != high else ""
            row[f">Within {budget:,}"] = f"{share:.0f}%{spread}"
        rows.append(row)
    return rows


def build_command(results: Sequence[ExperimentResult], target: float | None) -> str:
    """The command that gives these results again. What differs between them is a default."""
    first = results[0]
    own = {name: curve.settings.own_policy for name, curve in first.policies.items()}
    policies = [
        policy.spelling if isinstance(policy, FilePolicy) else f"FILE.py:{name}" if policy else name
        for name, policy in own.items()
    ]
    words: list[object] = [
        *(one.scenario.name for one in results),
        "--policies",
        ",".join(policies),
    ]
    options: dict[str, set[object]] = {
        "--top": {",".join(map(str, one.by_top)) for one in results},
        "--macros": {one.macros for one in results},
        "--pool": {one.pool for one in results if one.truth != "synthetic"},
        "--seed": {one.seed for one in results},
        "--target-pcs": {target},
    }
    for flag, values in options.items():
        if len(values) == 1 and None not in values:
            words += [flag, *values]
    for override in first.scenario.overrides:
        if f"--{override.partition('=')[0].removeprefix('selection.')}" not in words:
            words += ["--set", override]
    if any(own.values()) or any(one.scenario.document.simulator for one in results):
        words.append("--allow-code")
    return format_command("evacsel", "experiment", *words)


def _format_chance(value: float, error: float) -> str:
    return f"{value:.4f} ± {error:.4f}"


def _count_decimals(error: float) -> int:
    """Enough for two figures of the error."""
    return min(12, max(0, 1 - math.floor(math.log10(error)))) if error > 0 else 4


def _format_difference(value: float, error: float, decimals: int) -> str:
    reach = INTERVAL * error
    middle, low, high = (f"{x:+z,.{decimals}f}" for x in (value, value - reach, value + reach))
    return f"{'* ' if abs(value) > reach > 0 else ''}{middle} ({low}, {high})"


def _format_budget(curve: Curve, target: float) -> str:
    needed, least, most = (curve.budget_for(target, side) for side in (0, 1, -1))
    if needed is None:
        return f"over {curve.budget[-1]:,}"
    return f"{needed:,} ({least:,}, {'more' if most is None else f'{most:,}'})"
