"""Every kind of page can be read on a desktop, a tablet, a phone and paper, in Chromium."""

from pathlib import Path

import pytest

import evacsel
from evacsel.parallel.work import ALONE
from evacsel.report.html.page import write_order_page
from evacsel.report.html.widths import fit_tables
from evacsel.study.order_sheets import OrderSheets
from tests.answers import spend_few_days
from tests.report import mapped_town

FIND_FLAWS = Path(__file__).with_name("flaws.js").read_text("utf-8")
# Pixels. At 761 the wider drawings first have room, and 703 is A4 within its margins.
SCREENS = [("screen", 1280), ("screen", 761), ("screen", 390), ("screen", 360), ("print", 703)]
LONG_TIMES = {"mobilisation.minutes": 1000, "uncertainty.time_cv": 0.2}  # which take more room
FRONTS = 'hazard = { fronts = { from = ["S", "W"], speed = 6, distance = 1 }, cv = 0 }'


def with_fronts(town):
    text = town.read_text().partition("[hazard]")[0]
    other = town.with_name("fronts.toml")
    other.write_text(f"{FRONTS}\n{text.replace('mean', 'caught')}")
    return other


def write_order(town, page):
    answer = evacsel.run(town, top=1)._answer
    write_order_page(OrderSheets.of_plan(answer, answer.plans["Mine"], ALONE), [], page)


PAGES = {
    "run": lambda town, page: evacsel.run(town, top=2, overrides=LONG_TIMES, report=page),
    "run in the paper's model": lambda _, page: evacsel.run("shanghai-fast", top=2, report=page),
    "run with no roads": lambda _, page: evacsel.run("experiment-a01", report=page),
    "order": write_order,
    "estimate": lambda town, page: evacsel.estimate(
        town, with_fronts(town), replications=2, chance=0.5, report=page
    ),
    "playbook": lambda town, page: evacsel.playbook(with_fronts(town), top=2, report=page),
    "compare": lambda town, page: evacsel.compare(
        town, evacsel.load(town, overrides={"people.scale": 2}), replications=3, report=page
    ),
    "sensitivity": lambda town, page: evacsel.sensitivity(
        town, overrides=['ranges."people.scale"=[1, 2]'], replications=64, report=page
    ),
    "experiment": lambda _, page: evacsel.experiment(
        ["experiment-a01", "experiment-a02"], policies=["ea", "aoam"], macros=3, report=page
    ),
}


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_page()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", PAGES)
def test_no_table_is_clipped_and_no_lettering_is_under_10_pixels(tab, kind, tmp_path, monkeypatch):
    spend_few_days(monkeypatch)
    PAGES[kind](mapped_town.write(tmp_path), file := tmp_path / "page.html")
    tab.goto(file.as_uri())
    assert tab.locator("table").count()
    for media, width in SCREENS:
        tab.emulate_media(media=media)
        tab.set_viewport_size({"width": width, "height": 900})
        assert tab.evaluate(FIND_FLAWS) == [], f"{media}, {width} pixels wide"


@pytest.mark.slow
def test_the_check_finds_both_flaws(tab):
    tab.set_content(
        '<div style="width: 50px; overflow: auto"><table><tr><td>1234567890123</table></div>'
        '<svg width="100" viewBox="0 0 200 50"><text y="20" font-size="18">Oak</text></svg>'
    )
    table, lettering = tab.evaluate(FIND_FLAWS)
    assert table.startswith("clipped table")
    assert lettering.startswith("lettering of 9.0 px")


def test_a_cell_gets_all_the_headings_above_it():
    table = fit_tables(
        '<div class="wide"><table><thead><tr><th rowspan="2">Plan</th><th colspan="2">Safe</th>'
        '</tr><tr><th>"90%"</th><th>all</th></tr></thead><tr><th rowspan="2">A</th><td>1</td>'
        "<td>2</td></tr><tr><td>3</td><td>4</td></tr></table></div>"
    )
    assert '<td data-label="Safe, &#34;90%&#34;">3</td><td data-label="Safe, all">4<' in table
    assert '<th rowspan="2" data-label="Plan">A<' in table
