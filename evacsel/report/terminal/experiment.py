"""An experiment's comparison of policies as tables."""

from dataclasses import replace

from rich.console import RenderableType
from rich.text import Text

from evacsel.experiment.profile import Profile
from evacsel.experiment.result import ExperimentResult
from evacsel.report import experiment_text
from evacsel.report.formatting import printable
from evacsel.report.terminal.tables import build_table


def render_experiment(
    result: ExperimentResult, target: float | None = None
) -> list[RenderableType]:
    """Render each policy's accuracy, and the budget that it needs for the `target` PCS."""
    result = replace(result, target=target or result.target)
    return [*_render_tables(result), experiment_text.explain_terms(result)]


def render_profile(profile: Profile) -> list[RenderableType]:
    """Render each scenario's tables, and then the profile across them."""
    return [
        *(part for result in profile.scenarios for part in _render_tables(result)),
        Text("Across the scenarios", style="bold"),
        experiment_text.describe_profile(profile),
        "",
        build_table(experiment_text.tabulate_profile(profile)),
        "",
        experiment_text.explain_terms(profile.scenarios[0], alone=False),
    ]


def _render_tables(result: ExperimentResult) -> list[RenderableType]:
    parts: list[RenderableType] = [Text(printable(result.title), style="bold")]
    parts += [*experiment_text.describe_design(result), ""]
    for rows in experiment_text.list_tables(result).values():
        parts += [build_table(rows), ""]
    return parts
