import json
import os

import psutil
import pytest

import evacsel
from evacsel.scenario.reading import read_bundled_documents
from evacsel.tui.app import EvacselApp
from evacsel.tui.backend.dispatcher import Dispatcher
from evacsel.tui.commands import OpenRun, Pause
from evacsel.tui.screens.start import group_scenarios
from tests.tui.driving import QUICK, application, drive, text, until, until_done


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_from_the_start_screen_to_the_plans_of_the_command_line(tmp_path):
    expected = evacsel.run("shanghai", seed=7, overrides=QUICK)

    async def script(pilot):
        await until(pilot, "1,085 people")
        await until(pilot, "Clearance is")
        await pilot.click("#seed")
        await pilot.press("7", "enter")
        await until(pilot, f"Top 5: {', '.join(e.id for e in expected.selected)}")
        await until_done(pilot)
        assert "1500 / 1500" in text(pilot.app)
        await pilot.press("b", *"1600", "enter")
        await until(pilot, "1600 / 1600")
        await pilot.press("e", "down", "down", "enter")
        await until(pilot, "Wrote result.json")
        await pilot.press("e", "enter")
        await until(pilot, (tmp_path / "report.html").exists)
        await pilot.press("e", "enter")
        await until(pilot, "That exists")
        await pilot.press("escape", "q")

    drive(app := application("", *QUICK), script)
    assert json.loads((tmp_path / "result.json").read_text())["spent"] == 1600
    assert app.return_value.startswith("Recommended: plan ")
    assert "\nTop 5: " in app.return_value


@pytest.mark.slow
def test_mistakes_are_shown_beside_their_fields():
    def line(pilot, word):
        return next(line for line in text(pilot.app).split("\n") if f"  {word} " in line)

    async def script(pilot):
        await until(pilot, "Clearance is")
        await pilot.click("#top")
        await pilot.press("x")
        await until(pilot, "whole number")
        assert "whole number" in line(pilot, "Top")
        await pilot.press("backspace", "9", "9", "enter")
        await until(pilot, lambda: "Top is 99" in line(pilot, "Top"))
        await pilot.press("backspace", "enter")
        await until(pilot, "/ 1500")

    drive(application("", *QUICK), script)


class LateConnection(Dispatcher):
    """The run opens only once a pause has been asked for, however slow the keys are."""

    held = None

    def send(self, command):
        if isinstance(command, OpenRun):
            self.held = command
            return
        super().send(command)
        if command == Pause(True) and self.held:
            super().send(self.held)
            self.held = None


@pytest.mark.slow
def test_pause_step_and_resume():
    async def script(pilot):
        state = pilot.app.state
        await pilot.press("space")
        await until(pilot, "Paused")
        for spent in (1, 2):
            await pilot.press("s")
            await until(pilot, f" {spent} / 1500")
        await pilot.pause(0.3)
        assert state.result.spent == 2
        await pilot.press("space")
        await until(pilot, "Top 5: ")

    drive(EvacselApp(OpenRun("shanghai", QUICK, 1), LateConnection), script)


@pytest.mark.slow
def test_the_table_sorts_and_leads_to_a_plan_and_a_pair():
    async def script(pilot):
        await until_done(pilot)
        await until(pilot, "2 All plans")
        await pilot.pause()  # the tabs have only just been shown, and must be laid out
        assert await pilot.click("#tab-plans")
        await until(pilot, "Unlike plan")
        await pilot.pause()
        await pilot.click("#plans PlanTable", offset=(8, 0))
        assert pilot.app.screen.query_one("#plans PlanTable").plans[:3] == ["1", "2", "3"]
        await pilot.press("enter")
        await until(pilot, "1 > 7 > 12 > 20")
        assert "Plan 1:" in text(pilot.app)
        await pilot.press("2")
        await until(pilot, "o next order")
        await pilot.press("down", "c")
        await until(pilot, "1 of 4 sources")
        assert "R Plan 2:" in text(pilot.app)
        await pilot.press("1")
        await pilot.resize_terminal(160, 48)
        await until(pilot, "How sure, by replications")
        await pilot.resize_terminal(30, 8)
        await pilot.press(*"23415")

    drive(application("shanghai", *QUICK), script)


@pytest.mark.slow
def test_policies_are_compared_on_worker_processes_that_end_with_the_app(fork):
    scenario = fork('[plans]\nuse = 1\n[experiment]\npolicies = ["ea", "aoam"]\n')
    family = []

    async def script(pilot):
        app = pilot.app
        await until(pilot, lambda: app.state.result)
        await pilot.press("5")
        await until(pilot, "Press space to compare")
        assert app.state.experiment_running is None
        assert "policies" not in app.state.busy
        await pilot.press("space")
        await until(pilot, lambda: app.state.experiment)
        first = app.state.experiment.macros
        backend = psutil.Process(app._connection.process.pid)
        await until(pilot, lambda: app.state.experiment.macros > first and backend.children())
        await until(pilot, "PGS EOC")
        family.extend([backend, *backend.children()])
        await pilot.press("q")

    drive(application(scenario, process=True, workers=2), script)
    _, alive = psutil.wait_procs(family, timeout=30)
    assert not [process for process in alive if process.status() != psutil.STATUS_ZOMBIE]


@pytest.mark.slow
def test_policies_are_compared_on_a_synthetic_problem(tmp_path):
    (tmp_path / "three.toml").write_text(
        "[synthetic]\nmean = [1, 2, 3]\nsd = 1\n[selection]\ntop = 1\nbudget = 60\n"
        '[experiment]\npolicies = ["ea", "aoam"]\nmacros = 50\n'
    )

    async def script(pilot):
        await until_done(pilot)
        await pilot.press("5")
        await until(pilot, "Press space to compare")
        assert "Done" not in text(pilot.app)  # which would stand above the experiment's spinner
        await pilot.press("space")
        await until(pilot, "50 / 50")
        assert "b aoam" in text(pilot.app)

    drive(application("three.toml"), script)


@pytest.mark.slow
def test_a_bad_scenario_is_a_message(fork):
    async def script(pilot):
        await until(pilot, "Did you mean 'step'?")

    drive(application(fork("[model]\nstpe = 1\n").name), script, (120, 30))


@pytest.mark.slow
def test_a_dead_backend_is_a_message_and_a_new_run_works(fork):
    async def script(pilot):
        await until(pilot, lambda: pilot.app.state.result)
        pilot.app._connection.process.kill()
        await until(pilot, "ended with status 1" if os.name == "nt" else "was killed")
        await pilot.press("n", "enter")
        await until(pilot, "Top 1: ")

    drive(application(fork("[plans]\nuse = 1\n").name, process=True), script)


@pytest.mark.slow
def test_names_appear_as_typed(fork, tmp_path):
    scenario = fork('title = "[red]Town"\n[plans]\nfile = "plans.csv"\n')
    (tmp_path / "plans.csv").write_text("plan,source,route\n[bold]North,a,s\n[/]南,a,t\n", "utf-8")

    async def script(pilot):
        await until(pilot, "Top 1: [bold]North")
        for key in "234":
            await pilot.press(key)
            await until(pilot, "[bold]North")
        await until(pilot, "Plan [/]南")
        assert "[red]Town" in text(pilot.app)

    drive(application(scenario), script)


@pytest.mark.slow
def test_a_stored_run_opens_and_goes_on(cli_json, tmp_path):
    found = cli_json("run", "--set", *QUICK, "--save", "run.db")

    async def script(pilot):
        await until(pilot, f"Top 5: {', '.join(e['id'] for e in found['selected'])}")
        await pilot.press("b", *"1550", "enter")
        await until(pilot, "1550 / 1550")
        await pilot.press("q")

    drive(application("run.db"), script)
    assert cli_json("report", "run.db")["spent"] == 1550


def test_evacuations_are_listed_before_experiments(fork, tmp_path):
    fork()
    (tmp_path / "a-test.toml").write_text("[synthetic]\nalternatives = 3\nsd = 1\n")
    (tmp_path / "broken.toml").write_text("[")
    groups = group_scenarios(read_bundled_documents())
    assert list(groups) == ["Evacuations", "Experiments"]
    assert groups["Evacuations"][:3] == ["broken.toml", "fork.toml", "shanghai"]
    assert groups["Experiments"][:2] == ["a-test.toml", "experiment-1"]


def test_without_a_terminal_the_command_says_so(cli):
    result = cli("tui")
    assert result.exit_code == 2
    assert "needs a terminal" in result.stderr
