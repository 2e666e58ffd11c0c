"""`--confirm`, from the command to the run file and the report."""

import pytest

import evacsel
from evacsel.study.resume import open_run

RUN = "run", "shanghai-fast", "--tolerance", "0.3", "--workers", "1"


@pytest.mark.slow
def test_the_result_and_the_report_say_that_the_choice_is_confirmed(cli, cli_json, tmp_path):
    result = cli_json(*RUN, "--confirm", "--save", tmp_path / "run.db")
    assert result["confirmed"] is True
    assert result["budget"] == 50_000  # the file's is for the selection alone
    assert result["spent"] - result["confirmation"]["spent"] == cli_json(*RUN)["spent"]
    assert cli_json("report", tmp_path / "run.db") == result
    text = " ".join(cli("report", tmp_path / "run.db", "--details").stdout.split())
    assert "passes a bad choice at most 5% of the time" in text


def test_a_confirmation_that_runs_out_resumes_to_the_same_result(cli, cli_json, tmp_path):
    whole = cli_json(*RUN, "--confirm", "--budget", "5000")
    short = whole["spent"] - 30
    file = tmp_path / "run.db"
    text = " ".join(cli(*RUN, "--confirm", "--budget", short, "--save", file).stdout.split())
    assert "The choice could not be confirmed." in text
    assert "ran out during the confirmation" in text
    assert cli_json("resume", file, "--budget", "5000", "--workers", "1") == whole


def test_a_stored_confirmation_stays_on_its_days_if_the_stopping_rule_changes(
    tmp_path, monkeypatch
):
    file = tmp_path / "run.db"
    stored = evacsel.run("shanghai-fast", tolerance=0.3, confirm=True, save=file)
    monkeypatch.setattr("evacsel.selection.state.SelectionState.may_stop", lambda *_: False)
    with open_run(file) as run:
        assert run.result().confirmation == stored.confirmation


def test_ties_get_the_advice_of_a_tolerance(cli, tmp_path):
    scenario = tmp_path / "tied.toml"
    scenario.write_text("[synthetic]\nalternatives = 20\nmean = 0\nsd = 1\n", encoding="utf-8")
    text = " ".join(cli("run", scenario, "--confidence", "0.95", "--budget", "3000").stdout.split())
    assert "seem tied" in text
    assert "--tolerance" in text
    assert "It would take" not in text


def test_the_chance_of_missing_a_deadline_lies_within_0_and_1(cli_json):
    changes = "model.objective=deadline", "model.deadline=19", "selection.bounds=[0,1]"
    result = cli_json(*RUN, "--confirm", *(f"--set={change}" for change in changes))
    assert result["confirmed"] is True
