"""The range of an answer and the inputs behind it, as text."""

from rich.console import RenderableType

from evacsel.report.sensitivity import words
from evacsel.report.terminal.tables import bold, build_table, join_sections, plain
from evacsel.study.sensitivity import Sensitivity


def render_sensitivity(found: Sensitivity) -> list[RenderableType]:
    """Render the range, what to measure, the inputs in their order, and the choice of plan."""
    first, *rest = words.describe_range(found)
    lead = [bold(first), *map(plain, [*rest, words.describe_measuring(found)])]
    table = build_table(words.tabulate_inputs(found))
    sections: dict[str, list[RenderableType]] = {
        "The inputs, the most important first": [table, "", plain(words.explain_table(found))],
        "The choice of plan": list(map(plain, words.describe_choice(found))),
    }
    heading = [bold(found.scenario.title), plain(words.describe_plan(found))]
    return [*heading, "", *lead, *join_sections(sections)]
