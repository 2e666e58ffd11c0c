"""An experiment as one HTML page that needs nothing else. The template escapes every value."""

import io
import re
from pathlib import Path

from markupsafe import Markup
from matplotlib import rc_context
from matplotlib.figure import Figure

from evacsel.core.files import write_text
from evacsel.core.version import __version__
from evacsel.experiment.profile import Profile
from evacsel.experiment.result import ExperimentResult
from evacsel.report import experiment_text
from evacsel.report.experiment_warnings import list_experiment_warnings
from evacsel.report.figures.experiment import draw_experiment, draw_profile
from evacsel.report.figures.paper_style import make_narrow
from evacsel.report.html.page import render_template
from evacsel.report.html.widths import NARROW, WIDE


def write_experiment_page(found: ExperimentResult | Profile, path: Path) -> None:
    """Write the page of one experiment, or of several with their profile."""
    profile = found if isinstance(found, Profile) else None
    results = found.scenarios if isinstance(found, Profile) else (found,)
    context = {
        "results": results,
        "profile": profile,
        "profile_figure": profile and _embed_twice(draw_profile(profile)),
        "figures": [
            [_embed_twice(figure) for figure in draw_experiment(one).values()] for one in results
        ],
        "words": experiment_text,
        "list_warnings": list_experiment_warnings,
        "command": experiment_text.build_command(results, results[0].target),
        "version": __version__,
    }
    write_text(path, render_template("experiment.html", context, [one.scenario for one in results]))


def _embed_twice(figure: Figure) -> dict[int, Markup]:
    """The figure at each of the page's widths."""
    return {WIDE: embed_figure(figure), NARROW: embed_figure(make_narrow(figure, NARROW / 96))}


def embed_figure(figure: Figure) -> Markup:
    """Make a figure an SVG element, whose words stay text. Matplotlib escapes them."""
    out = io.StringIO()
    blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "evacsel"}):
        figure.savefig(out, format="svg", metadata=blank)
    svg = out.getvalue()
    svg = svg[svg.index("<svg") :].replace("'DejaVu Sans'", "'DejaVu Sans', sans-serif")
    return Markup(re.sub(r'<g id="[^"]*"', "<g", svg))  # every figure would have the same ids
