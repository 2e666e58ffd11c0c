import shlex

import pytest

from evacsel.planning.preparation import prepare_problem
from evacsel.report import summary
from evacsel.report.html import render_report
from evacsel.report.summary import Line
from evacsel.scenario.loading import load_scenario
from evacsel.study.run import Run
from tests.answers import answer_for, spend_few_days, with_all_figures
from tests.planning import crossroads

CERTAIN = "[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n"
NAMES = ["<script>alert(1)</script>", "$x^2$ & {{7*7}}", "人民广场"]


@pytest.fixture(scope="module")
def crossing(tmp_path_factory):
    """The report of a plan in which two streams cross at an officer, and Oak Road is reversed."""
    plan = "P,Hills,e\nP,Flats,n\nP,,,,,e>m,m"
    path = crossroads.write(
        tmp_path_factory.mktemp("town"), plan, "[traffic]\npeople_per_vehicle = 2"
    )
    problem = prepare_problem(load_scenario(path))
    with Run(problem) as run, pytest.MonkeyPatch.context() as patch:
        spend_few_days(patch)
        return with_all_figures(answer_for(problem, run.finish(), "P"))


@pytest.fixture
def report(cli, browser, tmp_path):
    """Run a scenario, open its page, and check afterwards that the page kept to itself."""
    file, page, requests, complaints = tmp_path / "page.html", browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: complaints.append(what))

    def opened(*arguments):
        result = cli("run", *arguments, "--report", file)
        assert result.exit_code == 0, result.stderr
        page.goto(file.as_uri())
        return page

    yield opened
    assert requests == [file.as_uri()]
    assert not complaints
    page.close()


@pytest.mark.slow
def test_shanghais_page_has_every_part_and_can_be_reproduced(report, cli_json):
    page = report("shanghai-fast", "--seed", 4)
    assert [part.get_attribute("id") for part in page.locator("section").all()] == [
        *("recommendation", "orders", "maps", "bottlenecks", "best", "what-ifs", "method"),
        *("ranking", "risk", "mean-conditions", "instructions", "curves", "alternatives"),
        *("assumptions", "limits", "reproduce"),
    ]
    assert page.locator("svg[aria-label^='Map of the loads']:visible").count() == 6
    page.press("#m-time", "PageUp")
    page.wait_for_selector(".m-pane .m-queue", state="attached")
    assert page.inner_text(".m-caution") == "Schematic, not to scale"
    assert page.locator(".m-scale, [href='#m-north']").count() == 0
    front = " ".join(page.inner_text("#recommendation").split())
    assert "Minutes until all are out 19 32" in front
    again = cli_json(*shlex.split(page.inner_text("#reproduce code"))[1:-2])
    assert page.locator("#ranking tr.chosen th").all_inner_texts() == [
        estimate["id"] for estimate in again["selected"]
    ]
    *first, last = (estimate["id"] for estimate in again["selected"])
    assert f"The best 5 of 81 plans are {', '.join(first)} and {last}. We are " in front
    assert f"We are {again['confidence']:.0%} sure that no other plan beats" in front
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.slow
def test_names_appear_as_typed_in_text_and_figures(report, fork, tmp_path):
    scenario = fork(f'title = "{NAMES[0]}"\n[plans]\nuse = 1\n')
    rows = zip(["a,40,", "s,,yes", "t,,yes"], NAMES, strict=True)
    table = "id,people,shelter,name\n" + "".join(f"{row},{name}\n" for row, name in rows)
    (tmp_path / "roads/nodes.csv").write_text(table, "utf-8")
    page = report(scenario)
    assert page.inner_text("h1") == NAMES[0]
    assert set(NAMES) <= set(page.locator("#mean-conditions svg text").all_text_contents())
    assert NAMES[1] in page.inner_text("#recommendation .order")
    assert page.locator("script:not(#maps > script)").count() == 0


@pytest.mark.slow
def test_stranding_is_told_and_its_score_is_not(report, fork):
    closure = '[[closures]]\nlink = ["a", "b"]\nat = 2\nchance = 0.25\nknown = false\n'
    page = report(fork(f"{CERTAIN}[plans]\nuse = 1\n{closure}"))
    front = " ".join(page.inner_text("#recommendation").split())
    assert "People stranded, of 40 5 5 Days when anyone is stranded 25% 25%" in front
    assert page.locator("#ranking tbody td.n").nth(1).inner_text() == "5.00"


@pytest.mark.slow
def test_a_synthetic_scenario_has_a_page(report):
    assert "Recommended: alternative 10" in report("experiment-a01").inner_text("main")


@pytest.mark.slow
def test_an_officers_card_says_where_and_what_to_expect(browser, crossing):
    page = browser.new_page()
    page.set_content(render_report(crossing))
    officer, contraflow = page.locator("#posts .card").all_inner_texts()
    page.close()
    assert "Post 1: Oak Road and Elm Street" in officer
    for row in ("Oak Road on the west side\t25\t–", "Elm Street on the north side\t–\t25"):
        assert row in officer
    assert "stop westbound traffic on Oak Road at East Gate" in contraflow


@pytest.mark.slow
@pytest.mark.parametrize(("zones", "is_whole"), [(15, True), (60, False)])
def test_page_1_fits_one_sheet_and_its_map_keeps_its_size(
    browser, crossing, monkeypatch, zones, is_whole
):
    line = Line("Honey Run Road area:", "wait 10 minutes, then leave by Skyway, for the Neal exit.")
    monkeypatch.setattr(summary, "_list_orders", lambda *_: [(line,) * zones])
    page = browser.new_page(viewport={"width": round(186 / 25.4 * 96), "height": 900})
    page.emulate_media(media="print")
    page.set_content(render_report(crossing))
    # Within the margins, A4 is 186 mm wide, and Letter is 253 mm high.
    assert page.locator("#recommendation").bounding_box()["height"] <= 253 / 25.4 * 96
    assert page.locator("#recommendation figure").bounding_box()["width"] == 370
    assert ("see the sheets that follow" not in page.inner_text("#recommendation")) == is_whole
    assert page.locator("#recommendation .assumed b").count() >= 1
    page.close()
