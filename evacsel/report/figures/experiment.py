"""Figures of an experiment's measures against the budget and `top`, and of a policy's shares."""

from textwrap import shorten
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from numpy.typing import NDArray

from evacsel.core.words import counted
from evacsel.experiment.experiment import ExperimentResult
from evacsel.experiment.ratios import OptimalRatios, ShareTrace
from evacsel.report.figures.paper_style import add_legend, line_style, new_figure
from evacsel.report.formatting import printable
from evacsel.report.objective import describe_objective
from evacsel.selection.catalog import POLICIES, find_entry, line_style_of

Line = tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.float64]]  # x, y, standard error
_MOST_LINES = 10


def draw_experiment(result: ExperimentResult) -> dict[str, Figure]:
    """Draw the figures, by file name. PGS has one only where a tolerance sets it apart."""
    curves = result.policies
    settings = next(iter(curves.values())).settings
    objective = describe_objective(result.scenario)
    labels = {
        "pcs": "Probability of correct selection",
        "eoc": "Expected opportunity cost",
    }
    if objective.unit == "min":
        labels["eoc"] += " (min)"
    if settings.tolerance:
        labels["pgs"] = (
            f"Probability of good selection (within {objective.amount(settings.tolerance)})"
        )
    title = shorten(result.scenario.title, 50, placeholder="…")
    figures = {}
    basis = f"{counted(result.macros, 'macro-replication')}; bands are 95% intervals"
    for key, label in labels.items():
        is_cost = key == "eoc"
        lines = {n: (c.budget, getattr(c, key), getattr(c, f"{key}_se")) for n, c in curves.items()}
        heading = f"{title}, top {result.top}\n{basis}"
        figures[key] = _draw_lines(heading, "Replications spent", label, lines, is_cost=is_cost)
        if len(result.by_top) > 1:
            lines = {name: _collect_final_values(result, name, key) for name in curves}
            heading = f"{title}, budget {settings.budget:,}\n{basis}"
            figures[f"{key}-by-top"] = _draw_lines(
                heading, "Number chosen", label, lines, is_cost=is_cost
            )
    return figures


def _collect_final_values(result: ExperimentResult, policy: str, key: str) -> Line:
    curves = [by_policy[policy] for by_policy in result.by_top.values()]
    values, errors = (np.array([getattr(c, k)[-1] for c in curves]) for k in (key, f"{key}_se"))
    return np.array(list(result.by_top)), values, errors


def _draw_lines(
    title: str, x_label: str, y_label: str, lines: dict[str, Line], *, is_cost: bool
) -> Figure:
    figure, axes = new_figure(title, x_label, y_label)
    # The legend goes in the order in which the lines end.
    for name, (x, y, error) in sorted(lines.items(), key=lambda item: -item[1][1][-1]):
        style = line_style(line_style_of(name, list(lines)))
        # A user names their own policy. A legend skips a leading _, and takes $ for mathematics.
        label = printable(find_entry(name).title).lstrip("_").replace("$", r"\$")
        axes.plot(x, y, label=label, markevery=max(1, len(x) // 8), **style)
        low = np.maximum(y - 1.96 * error, 0)
        high = y + 1.96 * error
        high = high if is_cost else np.minimum(high, 1)
        axes.fill_between(x, low, high, color=style["color"], alpha=0.15, linewidth=0)
    values = np.concatenate([y for _, y, _ in lines.values()])
    if is_cost and values.min() > 0 and values.max() > 20 * values.min():
        axes.set_yscale("log")
        axes.set_ylim(values.min() / 1.5, values.max() * 1.5)
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    elif is_cost:
        axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 2.5, 5, 10]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    add_legend(axes)
    return figure


def draw_shares(optimal: OptimalRatios, trace: ShareTrace) -> Figure:
    """Draw the largest shares against the budget, beside their optimal ratios."""
    title = shorten(optimal.problem.scenario.title, 50, placeholder="…")
    figure, axes = new_figure(
        f"{title}, top {optimal.top}\nMean of {trace.macros} runs of "
        f"{POLICIES[trace.policy].title}; dashed lines are the optimal ratios",
        "Replications spent",
        "Share of the replications",
    )
    shares = optimal.ratios.shares
    for number, index in enumerate(np.argsort(-shares, kind="stable")[:_MOST_LINES]):
        style: dict[str, Any] = line_style(number) | {"linestyle": "-", "markevery": 5}
        axes.plot(trace.budget, trace.shares[:, index], label=optimal.problem.ids[index], **style)
        if shares[index] * trace.budget[-1] > 0.1:
            axes.axhline(shares[index], color=style["color"], linewidth=0.7, linestyle=(0, (4, 2)))
    axes.set(xscale="log", yscale="log")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    add_legend(axes, "Alternative" if len(shares) <= _MOST_LINES else f"Largest {_MOST_LINES}")
    return figure
