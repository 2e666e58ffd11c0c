"""The folders that `experiment` and `ratios` write: data and figures."""

import csv
import io
import json
import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from evacsel.core.files import write_text
from evacsel.core.outputs import write_each
from evacsel.experiment.experiment import ExperimentResult
from evacsel.experiment.ratios import OptimalRatios, ShareTrace
from evacsel.report.json.experiment import encode_curve_columns, encode_experiment
from evacsel.report.json.ratios import encode_ratios

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _name_figure_files(*stems: str) -> list[str]:
    return [f"{stem}.{kind}" for stem in stems for kind in ("png", "svg", "pdf")]


# Every file that each command may write.
EXPERIMENT_FILES = (
    "curves.json",
    "curves.csv",
    *_name_figure_files("pcs", "eoc", "pgs", "pcs-by-top", "eoc-by-top", "pgs-by-top"),
)
RATIOS_FILES = ("ratios.json", *_name_figure_files("ratios"))


def format_curves_csv(result: ExperimentResult) -> str:
    """Format the curves as CSV, with a row for each policy, top and budget."""
    text = io.StringIO()
    writer = csv.writer(text)
    any_curve = next(iter(result.policies.values()))
    writer.writerow(["policy", "top", *encode_curve_columns(any_curve)])
    for top, curves in result.by_top.items():
        for name, curve in curves.items():
            columns = encode_curve_columns(curve).values()
            writer.writerows([name, top, *row] for row in zip(*columns, strict=True))
    return text.getvalue()


def write_experiment(
    result: ExperimentResult, folder: Path, target: float | None = None
) -> list[str]:
    """Write the curves as CSV and JSON, and the figures. Returns the names of files replaced."""
    from evacsel.report.figures.experiment import draw_experiment

    data = json.dumps(encode_experiment(result, target), indent=2, allow_nan=False)
    texts = {"curves.json": data + "\n", "curves.csv": format_curves_csv(result)}
    return _write_folder(folder, texts, draw_experiment(result))


def write_ratios(optimal: OptimalRatios, trace: ShareTrace, folder: Path) -> list[str]:
    """Write the ratios, and a figure of a policy's shares. Returns the names of files replaced."""
    from evacsel.report.figures.experiment import draw_shares

    data = json.dumps(encode_ratios(optimal, trace), indent=2, allow_nan=False)
    texts = {"ratios.json": data + "\n"}
    return _write_folder(folder, texts, {"ratios": draw_shares(optimal, trace)})


def _write_folder(folder: Path, texts: dict[str, str], figures: dict[str, "Figure"]) -> list[str]:
    from evacsel.report.figures.paper_style import save_figure

    writers = {name: partial(write_text, folder / name, text) for name, text in texts.items()}
    for stem, figure in figures.items():
        for name in _name_figure_files(stem):
            writers[name] = partial(save_figure, figure, folder / name)
    replaced = [name for name in writers if os.path.lexists(folder / name)]
    write_each(writers.values())
    return replaced
