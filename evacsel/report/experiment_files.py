"""The folders that `experiment` and `ratios` write: data and figures."""

import json
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evacsel.core.files import write_text
from evacsel.core.outputs import write_each
from evacsel.experiment.profile import Profile
from evacsel.experiment.ratios import OptimalRatios, ShareTrace
from evacsel.experiment.result import Columns, ExperimentResult
from evacsel.io.tables.writing import write_table
from evacsel.report.json.experiment import encode_experiment, encode_profile
from evacsel.report.json.ratios import encode_ratios

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _name_figure_files(*stems: str) -> list[str]:
    return [f"{stem}.{kind}" for stem in stems for kind in ("png", "svg", "pdf")]


_TABLES = ("curves", "differences", "runs")
_FIGURES = ("pcs", "eoc", "pgs", "pcs-by-top", "eoc-by-top", "pgs-by-top")

# Every file that each command may write.
EXPERIMENT_FILES = (
    "curves.json",
    *(f"{stem}.csv" for stem in _TABLES),
    *_name_figure_files(*_FIGURES),
)
RATIOS_FILES = ("ratios.json", *_name_figure_files("ratios"))


def list_profile_files(scenarios: int) -> list[str]:
    """Every file that an experiment on so many scenarios may write."""
    numbered = (f"{stem}-{number + 1}" for number in range(scenarios) for stem in _FIGURES)
    tables = (f"{stem}.csv" for stem in (*_TABLES, "profile"))
    return ["curves.json", *tables, *_name_figure_files("profile", *numbered)]


def write_experiment(
    result: ExperimentResult, folder: Path, target: float | None = None
) -> list[str]:
    """Write the tables as CSV, the JSON and the figures. Returns the names of files replaced."""
    from evacsel.report.figures.experiment import draw_experiment

    data = {"curves.json": encode_experiment(result, target)}
    tables = {name: result.table(name) for name in _TABLES}
    return _write_folder(folder, data, tables, draw_experiment(result))


def write_profile(profile: Profile, folder: Path) -> list[str]:
    """The same for several scenarios, whose tables are joined and whose figures are numbered."""
    from evacsel.report.figures.experiment import draw_experiment, draw_profile

    tables = {name: profile.table(name) for name in (*_TABLES, "profile")}
    figures = {"profile": draw_profile(profile)}
    for number, result in enumerate(profile.scenarios, start=1):
        figures |= {f"{stem}-{number}": one for stem, one in draw_experiment(result).items()}
    return _write_folder(folder, {"curves.json": encode_profile(profile)}, tables, figures)


def write_ratios(optimal: OptimalRatios, trace: ShareTrace, folder: Path) -> list[str]:
    """Write the ratios, and a figure of a policy's shares. Returns the names of files replaced."""
    from evacsel.report.figures.experiment import draw_shares

    data = {"ratios.json": encode_ratios(optimal, trace)}
    return _write_folder(folder, data, {}, {"ratios": draw_shares(optimal, trace)})


def _write_folder(
    folder: Path, data: dict[str, Any], tables: dict[str, Columns], figures: dict[str, "Figure"]
) -> list[str]:
    from evacsel.report.figures.paper_style import save_figure

    writers: dict[str, Callable[[], None]] = {}
    for name, value in data.items():
        text = json.dumps(value, indent=2, allow_nan=False) + "\n"
        writers[name] = partial(write_text, folder / name, text)
    for stem, table in tables.items():
        rows = zip(*table.values(), strict=True)
        writers[f"{stem}.csv"] = partial(write_table, folder / f"{stem}.csv", list(table), rows)
    for stem, figure in figures.items():
        for name in _name_figure_files(stem):
            writers[name] = partial(save_figure, figure, folder / name)
    replaced = [name for name in writers if os.path.lexists(folder / name)]
    write_each(writers.values())
    return replaced
