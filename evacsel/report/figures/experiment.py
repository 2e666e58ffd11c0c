"""Figures of an experiment's measures against the budget and `top`, and of a policy's shares."""

from textwrap import shorten
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter
from numpy.typing import NDArray

from evacsel.core.words import counted
from evacsel.experiment.curves import INTERVAL
from evacsel.experiment.profile import Profile
from evacsel.experiment.ratios import OptimalRatios, ShareTrace
from evacsel.experiment.result import ExperimentResult
from evacsel.report.figures.paper_style import add_legend, line_style, new_figure
from evacsel.report.formatting import printable
from evacsel.report.objective import describe_objective
from evacsel.selection.catalog import POLICIES, find_entry, line_style_of

Line = tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.float64]]  # x, y, standard error
Mark = tuple[str, int, float]  # a policy, x and y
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
    if result.pool and not result.lacks_pool_error:
        basis += ", with the pool's error"
    for key, label in labels.items():
        is_cost = key == "eoc"
        lines = {n: (c.budget, getattr(c, key), getattr(c, f"{key}_se")) for n, c in curves.items()}
        heading = f"{title}, top {result.top}\n{basis}"
        published = _collect_published(result, key, [result.top], [result.budget])
        figures[key] = _draw_lines(heading, "Replications spent", label, lines, published, is_cost)
        if len(result.by_top) > 1:
            lines = {name: _collect_final_values(result, name, key) for name in curves}
            heading = f"{title}, budget {settings.budget:,}\n{basis}"
            published = _collect_published(result, key, list(result.by_top), list(result.by_top))
            figures[f"{key}-by-top"] = _draw_lines(
                heading, "Number chosen", label, lines, published, is_cost
            )
    return figures


def draw_profile(profile: Profile) -> Figure:
    """Draw the share of the scenarios on which each policy reaches the PCS, against the budget."""
    title = f"{counted(len(profile.scenarios), 'scenario')}; bands go by the curves' 95% intervals"
    label = f"Share of scenarios with a PCS of {profile.target_pcs:g}"
    figure, axes = new_figure(title, "Replications spent", label)
    for name, (share, low, high) in profile.policies.items():
        style = _style(name, list(profile.policies))
        steps = np.flatnonzero(np.diff(share, prepend=0)).tolist()
        axes.step(profile.budget, share, where="post", markevery=steps, **style)
        axes.fill_between(profile.budget, low, high, step="post", **_band(style))
    axes.set_xscale("log")
    _label_logarithms(axes.xaxis, profile.budget[-1] / profile.budget[0], "{x:,.0f}")
    axes.set_ylim(-0.03, 1.03)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:.0%}"))
    add_legend(axes)
    return figure


def _collect_published(
    result: ExperimentResult, key: str, tops: list[int], places: list[int]
) -> list[Mark]:
    return [
        (name, x, value)
        for top, x in zip(tops, places, strict=True)
        for name, curve in result.by_top[top].items()
        if (value := getattr(curve.published, key, None)) is not None
    ]


def _collect_final_values(result: ExperimentResult, policy: str, key: str) -> Line:
    curves = [by_policy[policy] for by_policy in result.by_top.values()]
    values, errors = (np.array([getattr(c, k)[-1] for c in curves]) for k in (key, f"{key}_se"))
    return np.array(list(result.by_top)), values, errors


def _draw_lines(
    title: str,
    x_label: str,
    y_label: str,
    lines: dict[str, Line],
    published: list[Mark],
    is_cost: bool,
) -> Figure:
    figure, axes = new_figure(title, x_label, y_label)
    # The legend goes in the order in which the lines end.
    for name, (x, y, error) in sorted(lines.items(), key=lambda item: -item[1][1][-1]):
        style = _style(name, list(lines))
        axes.plot(x, y, markevery=max(1, len(x) // 8), **style)
        low = np.maximum(y - INTERVAL * error, 0)
        high = y + INTERVAL * error
        axes.fill_between(x, low, high if is_cost else np.minimum(high, 1), **_band(style))
    ring: dict[str, Any] = {"marker": "o", "markersize": 9, "fillstyle": "none", "linestyle": ""}
    for name, place, value in published:
        axes.plot(place, value, color=_style(name, list(lines))["color"], **ring)
    if published:
        axes.plot([], [], color="black", label="Published", **ring)
    if is_cost:
        values = [*(y for _, y, _ in lines.values()), np.array([y for *_, y in published])]
        _scale_costs(axes, np.concatenate(values))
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


def _scale_costs(axes: Axes, costs: NDArray[np.float64]) -> None:
    """Make the axis logarithmic, unless every cost is 0. A cost of 0 leaves a gap in its line."""
    costs = costs[costs > 0]
    if not len(costs):
        axes.set_ylim(0, 1)
        return
    for line in axes.lines:
        y = np.asarray(line.get_ydata(), float)
        line.set_ydata(np.where(y > 0, y, np.nan))
    axes.set_ylim(costs.min() / 1.5, costs.max() * 1.5)
    axes.set_yscale("log")
    _label_logarithms(axes.yaxis, costs.max() / costs.min(), "{x:g}")


def _label_logarithms(axis: Axis, span: float, pattern: str) -> None:
    digits = (1,) if span > 1000 else (1, 2, 5) if span > 5 else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(LogLocator(subs=digits, numticks=99))
    axis.set_major_formatter(StrMethodFormatter(pattern))
    axis.set_minor_formatter(NullFormatter())


def _style(name: str, shown: list[str]) -> dict[str, Any]:
    # A user names their own policy. A legend skips a leading _, and takes $ for mathematics.
    label = printable(find_entry(name).title).lstrip("_").replace("$", r"\$")
    return line_style(line_style_of(name, shown)) | {"label": label}


def _band(style: dict[str, Any]) -> dict[str, Any]:
    return {"color": style["color"], "alpha": 0.15, "linewidth": 0}
