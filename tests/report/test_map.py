"""The page's maps, used in Chromium as a reader would."""

import re

import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

import evacsel
from evacsel.cli import app
from tests.answers import spend_few_days
from tests.report import mapped_town
from tests.report.mapped_town import CREDIT, FLATS, HILLS, STREET

PLAN = ".m-pane >> nth=0"
NO_PLAN = ".m-pane >> nth=1"


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    arguments = "run", mapped_town.write(folder), "--top", 1, "--workers", 1
    with pytest.MonkeyPatch.context() as patch:
        spend_few_days(patch)
        result = CliRunner().invoke(app, map(str, [*arguments, "--report", folder / "page.html"]))
    assert result.exit_code == 0, result.output
    return folder / "page.html"


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_page(has_touch=True, viewport={"width": 1000, "height": 900})


@pytest.fixture
def page(tab, file):
    """The page, which afterwards has asked for nothing but itself, and complained of nothing."""
    requests, complaints = [], []
    tab.on("request", lambda request: requests.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        tab.on(event, lambda what: complaints.append(what))
    tab.goto(file.as_uri())
    tab.locator("#m-live").scroll_into_view_if_needed()
    expect(tab.locator("#m-minute")).to_contain_text("Minute")
    yield tab
    assert requests == [file.as_uri()]
    assert not complaints


def settle(page):
    page.evaluate("new Promise(requestAnimationFrame)")


def go_to_minute(page, minute):
    minutes = page.evaluate("JSON.parse(document.getElementById('m-data').textContent).minutes")
    page.fill("#m-time", str(minutes.index(minute)))
    expect(page.locator("#m-minute")).to_have_text(f"Minute {minute}")


def length(page, pane, selector):
    add_up = "paths => paths.reduce((sum, path) => sum + path.getTotalLength(), 0)"
    return page.locator(f"{pane} >> {selector}").evaluate_all(add_up)


def middle(page, selector):
    box = page.locator(selector).first.bounding_box()
    return complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def measure_view(page):
    """Where the officer and the east exit are drawn, which are 1,020 m apart."""
    settle(page)
    officer = middle(page, f"{PLAN} >> [href='#m-officer']")
    return officer, abs(middle(page, f"{PLAN} >> [href='#m-exit']") - officer)


@pytest.mark.slow
def test_the_slider_grows_the_queues_and_the_hazard(page):
    queues, fires = [], []
    for minute in (0, 2, 3, 7):
        go_to_minute(page, minute)
        queues.append([length(page, pane, ".m-queue") for pane in (PLAN, NO_PLAN)])
        fires.append(length(page, PLAN, ".m-hazard"))
    assert queues[0] == [0, 0]
    assert 0 < queues[1][1] < queues[2][1]
    assert queues[3][0] == 0 < queues[3][1]  # with contraflow all are through by then
    assert 0 < fires[0] == fires[2] < fires[3] / 1.5
    expect(page.locator(f"{PLAN} >> .m-counts")).to_have_text(
        "0 at home · 0 on the way · 240 safe · 7 caught or stranded"
    )
    page.click("#m-play")
    expect(page.locator("#m-minute")).not_to_have_text("Minute 7")
    page.click("#m-play")
    expect(page.locator("#m-play")).to_have_text("Play")


def test_a_road_tells_who_uses_it_and_a_zone_its_order(page):
    officer, apart = measure_view(page)
    page.mouse.click(officer.real + 0.7 * apart, officer.imag)
    details = page.locator("#m-details")
    expect(details.locator("h4")).to_contain_text("East Road")
    expect(details).to_contain_text(f"240 people eastbound, from {HILLS} (200), {FLATS} (40).")
    expect(details).to_contain_text("Contraflow on East Road")
    page.locator(f"{PLAN} >> .m-zone-name", has_text=FLATS).click()
    expect(details).to_contain_text(f"{FLATS}: wait 2 minutes, then leave by any road, for East")
    page.select_option("#m-find", label=STREET)
    expect(details.locator("h4")).to_contain_text(STREET)
    assert page.locator("b", has_text="Hills").filter(has_not_text="<b>").count() == 0
    assert page.locator("script").count() == 2


def test_the_scale_is_true_and_the_far_shelter_is_not_drawn(page):
    _, apart = measure_view(page)
    assert apart > 100  # it would be 8 pixels if the connectors were in view
    bar = page.locator(f"{PLAN} >> .m-scale").evaluate("path => path.getBBox().width")
    metres = page.locator(f"{PLAN} >> .m-scale-name").text_content().removesuffix(" m")
    assert apart / bar * float(metres) == pytest.approx(1020, rel=0.01)
    expect(page.locator(f"{PLAN} >> .m-credits")).to_have_text(CREDIT)


def test_the_keyboard_pans_zooms_steps_and_picks(page):
    officer, apart = measure_view(page)
    page.focus("#m-whole")
    for key in ("Tab", "ArrowRight"):
        page.keyboard.press(key)
    assert measure_view(page)[0] == pytest.approx(officer - 40, abs=0.5)
    page.keyboard.press("+")
    settle(page)
    page.keyboard.press("0")
    assert measure_view(page) == pytest.approx((officer, apart), abs=0.5)
    before = page.input_value("#m-time")
    page.keyboard.press("PageUp")
    assert int(page.input_value("#m-time")) == int(before) + 1
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#m-details h4")).to_contain_text(
        re.compile(f"Elm Street|{re.escape(FLATS)}")
    )


def test_it_opens_at_minute_0_and_the_page_keys_go_the_same_way_everywhere(page):
    expect(page.locator("#m-minute")).to_have_text("Minute 0")
    for control in ("#m-time", f"{PLAN} >> svg"):
        go_to_minute(page, 3)
        start = int(page.input_value("#m-time"))
        page.press(control, "PageDown")
        assert int(page.input_value("#m-time")) < start
        page.press(control, "PageUp")
        assert int(page.input_value("#m-time")) == start


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("width", [1000, 390])
def test_each_plans_figures_are_those_of_its_json_and_under_its_name(page, file, width):
    page.set_viewport_size({"width": width, "height": 900})
    details = page.locator("#m-details")
    east_gate = []
    for number, plan, title in ((0, "Mine", 'Plan "Mine"'), (1, "no-plan", "No plan")):
        day = evacsel.simulate(file.with_name("town.toml"), plan=plan, mean=True).to_json()
        people = {link["id"]: link["people"] for link in day["links"]}
        page.select_option("#m-which", str(number))
        page.press("#m-time", "End")
        expect(page.locator(".m-tally:visible")).to_have_text(
            f"{title}: 0 at home · 0 on the way · {day['evacuated']} safe · "
            f"{day['caught'] + day['stranded']} caught or stranded"
        )
        figures = {"East Gate": f"{people['me']} people get to safety here"}
        figures["East Road"] = f"Used by {people['me']} people eastbound"
        figures["North Road"] = f"Used by {people['mn']} " if "mn" in people else "Nobody uses it"
        for zone in day["zones"]:
            if zone["id"] != "Edge":
                figures[zone["id"]] = f"all are safe after {round(zone['clearance'], 1):g} min"
        for place, words in figures.items():
            page.select_option("#m-find", label=place)
            expect(details).to_contain_text(words)
            assert details.locator("h5").all_inner_texts() == [title]
        places = " ".join(page.locator("#m-find [label=Places] option").all_text_contents())
        assert ("Post 1" in places) == (plan == "Mine")
        assert plan == "Mine" or "Bottleneck" not in places
        east_gate.append(people["me"])
    assert east_gate[0] != east_gate[1], "or else one plan's figures would pass for the other's"
    page.select_option("#m-which", "both")
    page.select_option("#m-find", label="Post 1")
    expect(details.locator(".m-plans > div").last).to_have_text("No planNo officer stands here.")
    page.set_viewport_size({"width": 1000, "height": 900})


def test_the_mouse_and_fingers_pan_and_zoom(page):
    officer, apart = measure_view(page)
    page.mouse.move(officer.real, officer.imag)
    page.mouse.down()
    page.mouse.move(officer.real - 60, officer.imag + 20, steps=3)
    page.mouse.up()
    officer += -60 + 20j
    assert measure_view(page) == pytest.approx((officer, apart), abs=1)
    expect(page.locator("#m-details")).to_contain_text("Click a road")  # a drag is no click
    page.mouse.wheel(0, -40)
    settle(page)
    still, wider = measure_view(page)
    assert still == pytest.approx(officer, abs=1)
    assert wider > 1.1 * apart
    screen = page.context.new_cdp_session(page)
    for kind, spread in (("touchStart", 50), ("touchMove", 55), ("touchMove", 60), ("touchEnd", 0)):
        fingers = [{"x": still.real + side * spread, "y": still.imag} for side in (-1, 1) if spread]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    assert measure_view(page)[1] == pytest.approx(1.2 * wider, rel=0.02)


@pytest.mark.slow
def test_paper_and_a_page_without_script_have_the_stills(page, browser, file):
    expect(page.locator("#m-stills")).to_be_hidden()
    page.emulate_media(media="print")
    expect(page.locator("#m-live")).to_be_hidden()
    expect(page.locator("#m-stills")).to_be_visible()
    page.emulate_media(media="screen")
    plain = browser.new_page(java_script_enabled=False)
    plain.goto(file.as_uri())
    assert not plain.is_visible("#m-live")
    assert plain.locator("#m-stills svg.m-map:visible").count() == 6
    assert plain.locator("#m-stills .m-map .m-queue").count() > 0
    front = plain.locator(".m-plan .m-map").first
    words = " ".join(front.text_content().split())
    for name in (HILLS, f"{FLATS} waits 2 min", "East Gate", "East Road", CREDIT):
        assert name in words
    for part in (".m-route", ".m-goal", ".m-contraflow", ".m-scale", "[href='#m-north']"):
        assert front.locator(part).count() == 1
    plain.close()


@pytest.mark.slow
def test_a_large_networks_map_has_what_matters_most_and_says_so(
    browser, cli, tmp_path, monkeypatch
):
    """The limits are lowered until this town is too large."""
    spend_few_days(monkeypatch)
    monkeypatch.setattr("evacsel.report.html.map.data._NUMBERS_A_LINK", 10**6)
    monkeypatch.setattr("evacsel.report.html.map.data._MOST_NUMBERS", 2.5 * 10**6)
    monkeypatch.setattr("evacsel.report.html.map.film._MOST_DOTS", 1)
    monkeypatch.setattr("evacsel.report.html.map.ground.BaseMap.minor_zoom", 0.3)
    assert (
        cli("run", mapped_town.write(tmp_path), "--report", tmp_path / "page.html").exit_code == 0
    )
    page, errors = browser.new_page(), []
    page.on("pageerror", errors.append)
    page.goto((tmp_path / "page.html").as_uri())
    expect(page.locator("#maps")).to_contain_text("on the 2 busiest of the 6 links")
    data = page.evaluate("JSON.parse(document.getElementById('m-data').textContent)")
    assert sorted(zone["homes"] for zone in data["zones"]) == [[0], [1], [2]], "no dot is shared"
    assert list(data["roads"]) == ["0", "1"], "the way of the 200 people"
    minor = page.locator(f"{PLAN} >> use[href='#m-minor']")
    expect(minor).to_have_count(0)
    for _ in range(4):
        page.click("#m-in")
    expect(minor).to_have_count(1)
    page.select_option("#m-find", label="Elm Street")
    expect(page.locator("#m-details")).to_contain_text("too little traffic")
    assert not errors
