"""The figure of a sensitivity: the days' outcomes, and under them each input's ends and share."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from evacsel.core.words import capitalised
from evacsel.report.figures.paper_style import COLOURS
from evacsel.report.formatting import printable
from evacsel.report.range_text import format_value, name_input
from evacsel.report.sensitivity import words
from evacsel.study.sensitivity import Sensitivity

_BLUE, _ORANGE, _GREY = COLOURS[:3]
_BAND = "#E3EEF5"
_BINS = 40


def draw_sensitivity(found: Sensitivity, inches: float = 8.0) -> Figure:
    """Draw the figure, so wide. All that is in the objective's unit shares one axis.

    A narrow one leaves out the shares of the variance.
    """
    is_narrow = inches < 5
    rows = len(found.inputs) + (0 if is_narrow else 2)
    height = 2.9 + 0.62 * rows if is_narrow else 2.3 + 0.42 * rows
    figure = Figure(figsize=(inches, height), layout="constrained")
    title = textwrap.shorten(printable(f"{found.scenario.title}: {found.plan.id}"), 90)
    title = textwrap.fill(title, round(11.3 * inches))
    figure.suptitle(title, x=0.01, ha="left", fontsize=10, parse_math=False)
    widths = (1,) if is_narrow else (3, 1)
    grid = figure.add_gridspec(2, len(widths), width_ratios=widths, height_ratios=(2.6, rows))
    label = textwrap.fill(capitalised(words.name_objective(found)), round(7 * inches))
    ends = figure.add_subplot(grid[1, 0], xlabel=label)
    if not is_narrow:
        shares = figure.add_subplot(grid[1, 1], sharey=ends, xlabel="Share of the\nvariance")
        _draw_shares(shares, found)
    days = figure.add_subplot(grid[0, 0], sharex=ends)
    _draw_days(days, found)
    _draw_ends(ends, found, is_narrow)
    for axes in figure.axes:
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.tick_params(left=False, labelsize=9)
        axes.set_axisbelow(True)
    if found.model.objective == "deadline":
        ends.xaxis.set_major_formatter(PercentFormatter(1))
    else:
        for axes in (days, ends):
            axes.axvspan(found.objective.low, found.objective.high, color=_BAND, zorder=0)
        note = textwrap.fill("The shaded range holds 9 days in 10", round(7 * inches))
        days.set_title(note, loc="left", fontsize=9, color=_GREY)
    return figure


def _draw_days(axes: Axes, found: Sensitivity) -> None:
    """The rarest days are left out, or a single disaster would squeeze the rest into one bar."""
    low, high = np.quantile(found.values, [0.005, 0.995])
    axes.hist(found.values, _BINS, range=(low, high), color=_GREY)
    axes.set_yticks([axes.get_ylim()[1] / 2], ["Simulated days"])
    axes.tick_params(labelbottom=False)


def _draw_ends(axes: Axes, found: Sensitivity, is_narrow: bool) -> None:
    for row, effect in enumerate(found.inputs):
        axes.plot([effect.at_low, effect.at_high], [row, row], color=_GREY, linewidth=2)
        side = 1 if effect.at_high >= effect.at_low else -1
        for value, mean, colour, mark, outward in (
            (effect.low, effect.at_low, _BLUE, "o", -side),
            (effect.high, effect.at_high, _ORANGE, "D", side),
        ):
            axes.plot(mean, row, mark, color=colour, markersize=5.5)
            axes.annotate(
                format_value(effect.key, value),
                (mean, row),
                (7 * outward, 0),
                textcoords="offset points",
                ha="left" if outward > 0 else "right",
                va="center",
                fontsize=8,
            )
    names = [capitalised(name_input(effect.key)) for effect in found.inputs]
    names += [] if is_narrow else [words.TOGETHER, words.CHANCE]  # which have only shares
    axes.set_yticks(range(len(names)), [textwrap.fill(n, 16 if is_narrow else 28) for n in names])
    axes.set_ylim(len(names) - 0.5, -0.6)
    axes.margins(x=0.4 if is_narrow else 0.16)
    axes.grid(axis="x", color="#D5D5D5", linewidth=0.6)


def _draw_shares(axes: Axes, found: Sensitivity) -> None:
    shares = [*(effect.share for effect in found.inputs), found.together, found.chance]
    colours = [_BLUE] * len(found.inputs) + ["#AAAAAA"] * 2
    bars = axes.barh(range(len(shares)), shares, 0.55, color=colours)
    axes.bar_label(bars, list(map(words.format_share, shares)), padding=3, fontsize=8)
    axes.set_xlim(0, 1.25)
    axes.set_xticks([0, 0.5, 1])
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.tick_params(labelleft=False)
