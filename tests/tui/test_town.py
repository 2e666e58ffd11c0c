"""A planner's way through the screens, on a town of two streets."""

import json
import re

import psutil
import pytest

from tests.answers import spend_few_days
from tests.planning import crossroads
from tests.tui.driving import application, drive, text, until, until_done, words

JARGON = re.compile("regret|replication|tick|mean condition|source", re.IGNORECASE)
ODD = "[bold]</script><b>"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spend_few_days(monkeypatch)


@pytest.fixture
def town(tmp_path):
    """Its plan, a zone and a street have names that look like markup."""
    path = crossroads.write(tmp_path, f"{ODD},{ODD},free,3", "[selection]\nbudget = 30\ntop = 1")
    for name, old in (("nodes.csv", "Hills"), ("links.csv", "Elm Street")):
        (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, ODD))
    return path.name


@pytest.mark.slow
def test_the_answer_is_that_of_run_and_a_closed_road_is_set_beside_it(
    town, cli, cli_json, tmp_path
):
    printed = " ".join(cli("run", town, "--workers=1", "--details").stdout.split())
    before = round(cli_json("run", town, "--workers=1")["risk"]["plans"][0]["safe_100"]["mean"], 1)
    changes = "--set=people.scale=2", '--set=closures=[{link=["m","e"],both_ways=true}]'
    changed = cli_json("run", town, "--workers=1", *changes)
    now = round(changed["risk"]["plans"][0]["safe_100"]["mean"], 1)
    assert now > before

    async def script(pilot):
        app = pilot.app
        await until(pilot, "Departures")
        assert not JARGON.search(text(app))
        await pilot.press("enter")
        await until_done(pilot)
        summary = app.state.answer.summary
        assert all(part in printed for b in summary.values() for line in b.lines for part in line)
        assert all(" ".join(row).strip() in words(app) for row in summary["gain"].table)
        assert all(app.state.answer.headline in shown for shown in (printed, words(app)))
        await pilot.press("pagedown")
        await until(pilot, "Bottlenecks")
        spot = app.state.spots[0]
        assert all(f"{spot.letter} {spot.place}" in shown for shown in (printed, words(app)))
        for key, shown in {"2": "long waits", "3": "leave now", "4": "by any road"}.items():
            await pilot.press(key)
            await until(pilot, shown)
            assert not JARGON.search(text(app))
            assert ODD in text(app)
            assert f"{before} min" in text(app)
        await pilot.press("e", "up", "enter")
        await until(pilot, "Wrote plan.geojson")
        app.clear_notifications()  # it would cover what is read next

        await pilot.press("w")
        await until(pilot, lambda: app.focused and app.focused.id == "people")
        await pilot.press("x", "enter")
        await until(pilot, "Give a number")
        await pilot.press("backspace", *"200%", "tab")
        labels = app.screen.query("Label")
        await until(
            pilot, lambda: [bool(x.styles.text_style.reverse) for x in labels[:2]] == [0, 1]
        )
        await pilot.click("#closed")
        await until(pilot, "Close a road")
        await until(pilot, ODD)
        await pilot.press(*"oak ea")
        await until(pilot, lambda: app.screen.query_one("OptionList").option_count == 1)
        await pilot.press("enter")
        await until(pilot, lambda: app.focused and app.focused.id == "closed-at")
        await pilot.press("enter")
        await until(pilot, "What changed")
        assert f"All safe {before} min {now} min {now - before:+.1f}" in words(app)
        await pilot.press("q", "y")

    drive(app := application(), script)
    assert app.return_value.startswith(f"What if: 200 people; Oak Road, from {ODD} to East Gate")
    assert json.loads((tmp_path / "plan.geojson").read_text())["features"]


@pytest.mark.slow
def test_the_map_names_streets_when_zoomed_and_plays_to_the_end(town):
    async def script(pilot):
        app = pilot.app
        await until_done(pilot)
        await pilot.press("2")
        await until(pilot, "long waits")
        assert "Oak Road" not in draw(app)
        await pilot.press("plus")
        await until(pilot, lambda: "Oak Road" in draw(app))
        await pilot.press("right")
        await until(pilot, "Minute 0,")
        assert " 0 safe" in words(app)
        await pilot.press("space")
        await until(pilot, "100 safe")
        await until(pilot, lambda: not app.screen.query_one("#detail").playing)
        await pilot.resize_terminal(30, 8)
        await pilot.press(*"134562")
        assert app.state.experiment_running is None

    def draw(app):
        drawing = app.screen.query_one("#detail RoadMap")
        return "\n".join(drawing.render_line(y).text for y in range(drawing.size.height))

    drive(application(town), script)


@pytest.mark.slow
def test_the_search_shows_progress_and_quitting_it_leaves_no_process():
    family = []

    async def script(pilot):
        await until(pilot, lambda: re.search("Searching for plans [━─]+ [0-9]+%", text(pilot.app)))
        backend = psutil.Process(pilot.app._connection.process.pid)
        await until(pilot, backend.children)
        family.extend([backend, *backend.children(recursive=True)])
        assert pilot.app.state.result is None
        await pilot.press("q", "q")

    # No other test searches with these limits, so the cache cannot have the plans.
    drive(application("town-traffic", "plans.officers=7", process=True, workers=2), script)
    _, alive = psutil.wait_procs(family, timeout=30)
    assert not [process for process in alive if process.status() != psutil.STATUS_ZOMBIE]
