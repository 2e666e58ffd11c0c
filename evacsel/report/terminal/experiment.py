"""An experiment's comparison of policies as tables."""

import math

from rich.console import RenderableType
from rich.text import Text

from evacsel.core.words import counted, listed
from evacsel.experiment.experiment import ExperimentResult
from evacsel.report.formatting import printable
from evacsel.report.objective import describe_objective
from evacsel.report.terminal.tables import add_row, build_table, plain_table


def render_experiment(
    result: ExperimentResult, target: float | None = None
) -> list[RenderableType]:
    """Render each policy's accuracy, and the budget that it needs for the `target` PCS."""
    settings = next(iter(result.policies.values())).settings
    objective = describe_objective(result.scenario)
    sweep = len(result.by_top) > 1
    tops = listed([str(top) for top in result.by_top], 12)
    about = (
        f"Top {tops}, budget {settings.budget:,}, "
        f"{counted(result.macros, 'macro-replication')}, seed {result.seed}."
    )
    parts: list[RenderableType] = [Text(printable(result.scenario.title), style="bold"), about]
    if not result.finished:
        parts.append(Text(f"Unfinished: {result.planned:,} were planned.", style="bold"))
    if result.pool:
        parts.append(
            f"The truth is a pool of {result.pool:,} replications of each {objective.noun}, "
            "on common conditions."
        )
    target = target or result.contested_pcs
    parts += ["", _render_accuracy(result), ""]
    if not sweep:
        parts += [_render_spending(result, target), ""]
    unit = ", in minutes" if objective.unit == "min" else ""
    notes = [
        "PCS: the chance of choosing the true top.",
        f"EOC: what the chosen lose against it, in all{unit}.",
        "±: a standard error.",
    ]
    if not sweep:
        tolerance = objective.amount(settings.tolerance)
        notes += [
            f"PGS: the chance that none left out beats a chosen one by more than {tolerance}.",
            "Stated: the mean confidence that the runs gave, which should not exceed PGS.",
        ]
    return [*parts, " ".join(notes)]


def _render_accuracy(result: ExperimentResult) -> RenderableType:
    rows = [(top, *item) for top, curves in result.by_top.items() for item in curves.items()]
    has_published = any(curve.published for *_, curve in rows)
    sweep = len(result.by_top) > 1
    headings = [">Top", "Policy"] if sweep else ["Policy"]
    for heading in (">PCS", ">EOC"):
        headings += [heading, ">Published"] if has_published else [heading]
    table = plain_table(*headings)
    for top, name, curve in rows:
        pcs = [_format_chance(curve.pcs[-1], curve.pcs_se[-1])]
        eoc = [_format_with_error(curve.eoc[-1], curve.eoc_se[-1])]
        if published := curve.published:
            pcs.append(_format_published(published.pcs, 4))
            eoc.append(_format_published(published.eoc, 4 if (published.eoc or 0) < 1 else 3))
        elif has_published:
            pcs.append("–")
            eoc.append("–")
        cells = [name, *pcs, *eoc]
        if sweep:
            cells.insert(0, str(top) if name == rows[0][1] else "")
        add_row(table, *cells)
    return table


def _render_spending(result: ExperimentResult, target: float) -> RenderableType:
    stops = any(curve.settings.confidence for curve in result.policies.values())
    rows = []
    for name, curve in result.policies.items():
        needed = curve.budget_for(target)
        budget = f"over {curve.budget[-1]:,}" if needed is None else f"{needed:,}"
        row = {
            "Policy": name,
            ">PGS": _format_chance(curve.pgs[-1], curve.pgs_se[-1]),
            ">Stated": f"{curve.mean_confidence:.3f}",
            f">Budget for PCS {target:g}": budget,
        }
        if stops:
            row[">Mean spent"] = f"{curve.mean_spent:,.0f}"
            row[">Stopped"] = f"{curve.stopped:.3f}"
            row[">PGS if so"] = "–" if curve.pgs_stopped is None else f"{curve.pgs_stopped:.3f}"
        rows.append(row)
    return build_table(rows)


def _format_published(value: float | None, decimals: int) -> str:
    return "–" if value is None else f"{value:.{decimals}f}"


def _format_chance(value: float, error: float) -> str:
    return f"{value:.4f} ± {error:.4f}"


def _format_with_error(value: float, error: float) -> str:
    """Enough decimals for two figures of the error."""
    decimals = min(12, max(0, 1 - math.floor(math.log10(error)))) if error > 0 else 4
    return f"{value:,.{decimals}f} ± {error:,.{decimals}f}"
