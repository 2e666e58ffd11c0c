"""No file runs code unless the user allows it."""

from pathlib import Path

import pytest

import evacsel
from tests.scenario.own_simulator.writing import MODEL, write_command, write_function

MARK = Path("ran")
MARKS = "open('ran', 'w').close()\n"
BRIEF = ["--policies", "ea", "--macros", 2, "--pool", 5, "--workers", 1]


class Marks(evacsel.Policy):
    """A policy and a simulator, which leaves a mark whenever it is unpickled."""

    initial = 2

    def choose(self, statistics):
        return 0

    def __call__(self, alternative, rng):
        return rng.random()

    def __deepcopy__(self, memo):
        return self

    def __reduce__(self):
        return _load_marks, ()


def _load_marks():
    Path("ran").touch()
    return Marks()


def assert_refused(done):
    assert (done.exit_code, MARK.exists()) == (2, False)
    assert "--allow-code is needed" in done.stderr


@pytest.mark.parametrize("command", ["run", "check", "evaluate", "experiment"])
def test_a_scenario(cli, command):
    assert_refused(cli(command, write_function(MARKS + MODEL)))
    Path("extending.toml").write_text("extends = 'own.toml'")
    assert_refused(cli(command, "extending.toml"))
    assert_refused(cli(command, write_command(MARKS)))


def test_a_scenario_cannot_allow_itself(cli):
    for key in ("allow_code", "simulator.allow_code"):
        done = cli("run", write_function(MARKS + MODEL), "--set", f"{key}=true")
        assert (done.exit_code, MARK.exists()) == (2, False)


@pytest.mark.parametrize("name", ["run", "experiment"])
def test_from_python(name):
    with pytest.raises(evacsel.InputError, match="allow_code is needed"):
        getattr(evacsel, name)(write_function(MARKS + MODEL), save="run.db")
    assert (MARK.exists(), Path("run.db").exists()) == (False, False)


@pytest.mark.parametrize("command", [["run"], ["experiment", *BRIEF]], ids=["run", "experiment"])
def test_a_file_that_was_stored_from_a_scenario(cli, command):
    cli(*command, write_function(MARKS + MODEL), "--allow-code", "--save", "run.db")
    MARK.unlink()
    assert_refused(cli("resume", "run.db"))
    assert_refused(cli("report", "run.db"))
    assert cli("resume", "run.db", "--allow-code").exit_code == 0


@pytest.mark.slow
@pytest.mark.parametrize("own", ["simulator", "policy"])
def test_a_file_from_python_can_be_read_but_not_resumed(cli, cli_json, own):
    if own == "simulator":
        result = evacsel.select(Marks(), range(2), goal="min", save="run.db")
    else:
        result = evacsel.run("experiment-a01", policy=Marks(), budget=200, save="run.db")
    assert cli_json("report", "run.db")["spent"] == result.spent
    assert cli("report", "run.db", "--out", "page.html").exit_code == 0
    assert "from Python" in Path("page.html").read_text("utf-8")
    assert_refused(cli("resume", "run.db", "--budget", 210))
    assert cli_json("resume", "run.db", "--budget", 210, "--allow-code")["spent"] == 210
    assert MARK.exists()


def test_an_experiment_with_a_policy_from_python(cli, cli_json):
    evacsel.experiment("experiment-a01", policies=[Marks()], macros=1, budget=200, save="e.db")
    assert_refused(cli("resume", "e.db", "--macros", 2))
    assert cli_json("resume", "e.db", "--macros", 2, "--allow-code")["macros"] == 2
