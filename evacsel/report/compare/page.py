"""A comparison as one HTML page that needs nothing else. The template escapes every value."""

from pathlib import Path

from evacsel.core.files import write_text
from evacsel.core.version import __version__
from evacsel.report.compare.words import ComparisonWords
from evacsel.report.html.assumptions import list_limits
from evacsel.report.html.page import render_template
from evacsel.study.compare import ScenarioComparison


def write_comparison_page(comparison: ScenarioComparison, path: Path) -> None:
    """Write the page to a file."""
    scenarios = comparison.scenarios
    context = {
        "words": ComparisonWords(comparison),
        "titles": list(dict.fromkeys(scenario.title for scenario in scenarios)),
        "cautions": dict.fromkeys(line for each in scenarios for line in each.assumed),
        "warnings": dict.fromkeys(line for each in scenarios for line in each.warnings),
        "limits": dict.fromkeys(line for each in scenarios for line in list_limits(each)),
        "credits": dict.fromkeys(line for each in scenarios for line in each.credits),
        "version": __version__,
    }
    write_text(path, render_template("compare.html", context, scenarios))
