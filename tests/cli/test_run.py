import subprocess
import sys

import pytest

import evacsel

COMPILED = ("--set", "model.engine=compiled")
BEST_EIGHT = {"42", "41", "39", "38", "69", "68", "15", "14"}


@pytest.mark.slow
def test_the_published_case_end_to_end(cli_json):
    found = cli_json("run")
    assert found["spent"] == sum(a["replications"] for a in found["alternatives"]) == 1500
    assert len(found["alternatives"]) == 81
    assert min(a["replications"] for a in found["alternatives"]) == 10
    assert found["selected"] == found["alternatives"][:5]
    assert {a["id"] for a in found["selected"]} <= BEST_EIGHT
    assert (found["seed"], found["tolerance"], found["bound"]) == (1, 0.05, 17)
    assert 0 < found["confidence"] < 1
    assert cli_json("run", *COMPILED) == found


def test_the_api_gives_what_the_command_does(cli_json):
    result = evacsel.run("shanghai-fast", seed=7, top=3)
    found = cli_json("run", "shanghai-fast", "--seed", 7, "--top", 3)
    assert [(e.id, e.mean) for e in result.selected] == [
        (a["id"], a["mean"]) for a in found["selected"]
    ]
    assert result.alternatives != evacsel.run("shanghai-fast", seed=8, top=3).alternatives


def test_the_table_can_be_read_alone(cli):
    result = cli("run", "shanghai-fast", "--details")
    text = " ".join(result.stdout.split())
    for part in ("95% interval", "1:1+3 2:1+3 3:1+3 4:2+3", "1:3 1 > 5 > 9 > 16 > 22"):
        assert part in text
    for part in ("sure that no plan left out", "stopped on reaching 95%", "lower bound of 17"):
        assert part in text
    assert "Replications" in result.stderr


def test_a_budget_that_runs_out_says_how_much_more(cli):
    text = " ".join(cli("run", "shanghai-fast", "--budget", 250).stdout.split())
    assert "ran out before 95%. It would take about" in text


def test_fresh_replications_give_good_and_bad_days(cli_json, fork):
    # By s the last arrives at 5, or at 9 if it is shut until 5; by t at 8 either way.
    path = fork(
        "[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n[plans]\nuse = 1\n[model]\ndeadline = 8\n"
        "[[closures]]\nlink = ['b', 's']\nuntil = 5\nchance = 0.1"
    )
    found = cli_json("run", path)
    assert [a["mean"] for a in found["alternatives"]] == pytest.approx([5.4, 8])
    risk = found["risk"]["plans"][0]
    assert risk["safe_100"] == pytest.approx({"mean": 5.4, "good_day": 5, "bad_day": 9})
    assert risk["missed"] == pytest.approx(0.1)

    found = cli_json("run", path, "--set", "model.objective=deadline")
    assert [a["id"] for a in found["alternatives"]] == ["2", "1"]
    assert [a["mean"] for a in found["alternatives"]] == pytest.approx([0, 0.1], abs=1e-5)
    assert found["risk"]["plans"][0]["saving"] == pytest.approx(5.4 - 8)


STRANDS = (
    "[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n[plans]\nuse = 1\n"
    "[[closures]]\nlink = ['b', 's']\nchance = 0.03\nknown = false"
)
DEAD_END = "a,b,10,1\nb,s,10,1\na,t,10,9\n"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_a_rare_closure_that_strands_people_decides_the_ranking(cli_json, fork, seed):
    found = cli_json("run", fork(STRANDS, DEAD_END), "--confidence", 0.95, "--seed", seed)
    safe, quick = found["alternatives"]
    assert (safe["id"], safe["mean"], safe["stranding"]) == ("2", pytest.approx(12), 0)
    assert [quick[key] for key in ("mean", "stranding", "stranded")] == pytest.approx(
        [5, 0.03, 1.2]
    )


@pytest.mark.slow
def test_a_plan_that_always_strands_has_no_time(cli, cli_json, fork):
    arguments = fork(STRANDS, DEAD_END), "--set", "closures.1.chance=1"
    for command in ("run", "evaluate"):
        worst = cli_json(command, *arguments)["alternatives"][1]
        assert (worst["mean"], worst["stranding"], worst["stranded"]) == (None, 1, 40)
        assert "strand" in cli(command, *arguments).stdout
    assert "40 are stranded" in cli("simulate", *arguments).stdout


def test_names_are_shown_as_typed(cli, fork):
    links, nodes = "[bold]a,s,5,1\n[bold]a,[/x],5,2\n", "[bold]a,9,\ns,,yes\n[/x],,yes\n"
    path = fork('title = ":smile: [red]\\u001b[2J"\n[plans]\nuse = 1', links, nodes)
    for command in ("run --details", "simulate"):
        text = cli(*command.split(), path).stdout
        assert ":smile: [red]" in text
        assert "[bold]a > s" in text
        assert "\x1b" not in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "nowhere.toml"], "nowhere.toml: no such file"),
        (["run", "shangai"], "Did you mean 'shanghai'?"),
        (["run", "--top", 81], "must be below the number of plans, 81"),
        (["run", "--budget", 809], "below the 810 initial replications"),
        (["run", "--policy", "aoma"], "Did you mean 'aoam'?"),
        (["run", "--policy", "ocbass-known"], "needs the true means"),
        (["run", "--set", "plans.use=3"], "only one plan"),
        (["run", "--set", "model"], "TABLE.KEY=VALUE"),
        (["run", "--seed", -1], "selection.seed must be at least 0"),
        (["simulate", "--plan", 82], "no plan '82'"),
        (["simulate", "experiment-1"], "synthetic"),
    ],
)
def test_bad_input_exits_2_with_a_message(cli, arguments, message):
    result = cli(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_help_imports_neither_numba_nor_matplotlib():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "evacsel", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "matplotlib", "textual", "numpy"}


def test_with_no_terminal_the_bare_command_prints_help(cli):
    result = cli()
    assert result.exit_code == 0
    assert "Usage" in result.stdout
