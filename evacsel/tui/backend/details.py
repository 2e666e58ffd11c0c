"""What the report says of a town beyond its answer, from the same figures and sentences."""

from collections.abc import Iterator

from rich.console import RenderableType

from evacsel.report import answer_text
from evacsel.report.formatting import percent
from evacsel.report.gain_text import format_times_out
from evacsel.report.range_text import list_ranges
from evacsel.report.terminal.run import list_town_sections
from evacsel.report.terminal.tables import build_table, plain
from evacsel.report.what_if_text import describe_what_if
from evacsel.study.answer import Answer
from evacsel.tui.events import Details

_IN_OTHER_TABS = ("The order", "The best plans", "Your own plans")


def list_details(answer: Answer) -> Iterator[Details]:
    """Yield the sections again each time that more of them are known."""
    sections = {"The ranges": _render_ranges(answer)}
    yield Details(dict(sections), complete=False)
    sections |= {
        heading: body
        for heading, body in list_town_sections(answer).items()
        if body and heading not in _IN_OTHER_TABS
    }
    method = {"Method": sections.pop("Method")}
    yield Details(sections | method, complete=False)
    zones = [
        {
            "Zone": zone,
            ">All safe (min)": "–" if each.clearance is None else f"{each.clearance:,.1f}",
            ">Days not all safe": percent(each.incomplete),
        }
        for zone, each in answer.zone_outlooks.items()
        if zone
    ]
    if zones:
        sections["By zone, on average"] = [build_table(zones)]
    texts = (describe_what_if(answer, each) for each in answer.variants)
    sections["If an assumption is wrong"] = [plain(f"{t.assumed} {t.otherwise}") for t in texts]
    yield Details(sections | method, complete=True)


def _render_ranges(answer: Answer) -> list[RenderableType]:
    assert answer.evacuation
    rows = []
    for name, risk in answer.fresh.items():
        times = format_times_out(risk, as_range=True)
        rows.append({"Plan": name, ">90% are out": times[0], ">The last is out": times[1]})
    lines = [answer_text.describe_doubt(answer), *list_ranges(answer.evacuation.model)]
    return [build_table(rows), *map(plain, filter(None, lines))]
