"""A sensitivity as one HTML page that needs nothing else. The template escapes every value."""

from pathlib import Path

from evacsel.core.files import write_text
from evacsel.core.version import __version__
from evacsel.report.html.assumptions import list_limits
from evacsel.report.html.experiment import embed_figure
from evacsel.report.html.page import render_template
from evacsel.report.html.widths import NARROW, WIDE
from evacsel.report.range_text import list_ranges
from evacsel.report.sensitivity import words
from evacsel.report.sensitivity.figure import draw_sensitivity
from evacsel.study.sensitivity import Sensitivity


def write_sensitivity_page(found: Sensitivity, path: Path) -> None:
    """Write the page to a file."""
    context = {
        "found": found,
        "scenario": found.scenario,
        "words": words,
        "figure": {
            width: embed_figure(draw_sensitivity(found, width / 96)) for width in (WIDE, NARROW)
        },
        "ranges": list_ranges(found.model),
        "limits": list_limits(found.scenario),
        "version": __version__,
    }
    write_text(path, render_template("sensitivity.html", context, [found.scenario]))
