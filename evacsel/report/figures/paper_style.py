"""Figures for print: lines that differ in colour, dashes and marks, and files that repeat."""

import textwrap
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evacsel.core.files import atomic_write
from evacsel.report.formatting import printable

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#555555", "#E69F00", "#009E73", "#CC79A7", "#56B4E9")
_MARKS = "o*sv^D<>PXhp"
_DASHES = ("-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)))

# No dates or random names, so that the same result gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def line_style(number: int) -> dict[str, Any]:
    """Return matplotlib's keywords for the line of this number."""
    return {
        "color": COLOURS[number % len(COLOURS)],
        "marker": _MARKS[number % len(_MARKS)],
        "linestyle": _DASHES[max(0, number - 1) % len(_DASHES)],
        "markersize": 4.5,
        "linewidth": 1.4,
    }


def new_figure(title: str, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    """Make an empty figure with one pair of axes."""
    figure = Figure(figsize=(6.4, 4.0), layout="constrained")
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    lines = "\n".join(map(printable, title.split("\n")))
    axes.set_title(lines, loc="left", fontsize=10, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#E6E6E6", linewidth=0.6)
    axes.set_axisbelow(True)
    return figure, axes


def add_legend(axes: Axes, title: str | None = None) -> None:
    """Add a legend to the right of the axes."""
    axes.legend(
        title=title,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize=9,
        title_fontsize=9,
        handlelength=2.8,
    )


def make_narrow(figure: Figure, inches: float) -> Figure:
    """Lay out a figure of `new_figure` anew for a phone, with its legend under it."""
    (axes,) = figure.axes
    lines = [textwrap.fill(line, 36) for line in axes.get_title("left").split("\n")]
    axes.set_title("", loc="left")
    figure.suptitle("\n".join(lines), x=0.01, ha="left", fontsize=10, parse_math=False)
    axes.set_ylabel(textwrap.fill(axes.get_ylabel(), 32))
    axes.tick_params(labelsize=8)
    axes.tick_params("x", labelrotation=45)
    rows = 0
    if legend := axes.get_legend():
        rows = len(legend.get_texts())
        legend.remove()
        figure.legend(loc="outside lower left", frameon=False, fontsize=9, handlelength=2.8)
    figure.set_size_inches(inches, 3.8 + 0.19 * rows)
    return figure


def save_figure(figure: Figure, path: Path) -> None:
    """Save as PNG, SVG or PDF, by the name, without the Type 3 fonts that journals refuse."""
    kind = path.suffix.removeprefix(".")
    with rc_context({"pdf.fonttype": 42, "svg.hashsalt": "evacsel"}), atomic_write(path) as scratch:
        figure.savefig(scratch, format=kind, dpi=300, metadata=_METADATA[kind])
