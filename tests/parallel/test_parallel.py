"""One worker, two workers and a Dask cluster on loopback give the same numbers."""

import os
import threading
import time
from functools import partial

import pytest

import evacsel
from evacsel import select
from evacsel.core.errors import InputError
from evacsel.parallel.opening import open_executor
from evacsel.parallel.work import Work
from evacsel.planning.measure_search import search
from evacsel.planning.preparation import prepare_problem
from evacsel.scenario.loading import load_scenario
from evacsel.study.run import Run
from tests.answers import spend_few_days
from tests.parallel import jobs
from tests.parallel.processes import answer
from tests.parallel.slow import Slow
from tests.planning import crossroads
from tests.planning.measure_search.exhaustive import make_space, random_town
from tests.scenario.own_simulator.writing import write_command, write_function

COMMANDS = {
    "run": [
        "run",
        "shanghai",
        "--policy",
        "regret",
        "--budget",
        220,
        "--set",
        "selection.initial=2",
    ],
    "evaluate": ["evaluate", "--replications", 2],
    "experiment": ["experiment", "experiment-1", "--macros", 400, "--policies", "ea,aoam"],
}


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        env={"PYTHONHASHSEED": "3"},
    ) as running:
        yield running


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_the_numbers_do_not_depend_on_the_workers(cli_json, cluster, command):
    alone = cli_json(*command, "--workers", 1)
    assert answer(*command, "--workers", 2, environment={"PYTHONHASHSEED": "2"}) == alone
    assert cli_json(*command, "--scheduler", cluster.scheduler_address) == alone


def test_a_users_simulator_gives_the_same_numbers_on_a_cluster(
    cli_json, cluster, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    address = cluster.scheduler_address
    for file in (
        write_function(budget=12, file="function.toml"),
        write_command("print(sys.argv[2])", budget=6),
    ):
        command = ["run", file, "--allow-code"]
        assert cli_json(*command, "--scheduler", address) == cli_json(*command, "--workers", 1)
    selection = partial(select, lambda a, rng: rng.normal(a), range(3), goal="min", budget=12)
    assert selection(scheduler=address).history == selection().history


@pytest.mark.slow
def test_the_search_gives_the_same_shortlist_on_a_cluster(cluster, monkeypatch):
    monkeypatch.setattr(search, "_MOST_TRIALS", 600)
    space = make_space(random_town(2), stages=2, officers=1, contraflow=1)
    shortlists = []
    for place in ({"workers": 1}, {"scheduler": cluster.scheduler_address}):
        with open_executor(**place) as executor:
            shortlists.append(search.search(space, 10, Work(executor)))
    assert shortlists[0] == shortlists[1] != []


@pytest.mark.slow
def test_a_towns_page_is_the_same_on_a_cluster(cluster, tmp_path, monkeypatch):
    spend_few_days(monkeypatch)
    town = crossroads.write(tmp_path, "P,Hills,e\nP,Flats,n\nP,,,,,,m\nQ,Hills,n")
    run = partial(evacsel.run, town, top=1, overrides={"uncertainty.time_cv": 0.1})
    alone = run(report=tmp_path / "alone.html")

    def refuse(*_):
        pytest.fail("a fresh day was played in this process")

    monkeypatch.setattr("evacsel.analysis.fresh_days._detail", refuse)
    monkeypatch.setattr("evacsel.analysis.fresh_days._replicate", refuse)
    shared = run(report=tmp_path / "shared.html", scheduler=cluster.scheduler_address)
    assert shared.to_json() == alone.to_json()
    assert (tmp_path / "shared.html").read_bytes() == (tmp_path / "alone.html").read_bytes()


def finished(problem, **options):
    with Run(problem, **options) as run:
        return run.finish(), run.log().tolist(), run.unused_replications


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["aoam", "regret"])
def test_workers_compute_ahead_of_a_slow_selection(policy):
    scenario = load_scenario("experiment-1", ["selection.budget=500", f"selection.policy={policy}"])
    *alone, none = finished(prepare_problem(scenario), workers=2)
    *shared, unused_replications = finished(Slow(scenario, 0.02), workers=2)
    assert shared == alone
    assert none is None, "quick replications stay in one process"
    assert unused_replications is not None


@pytest.mark.slow
def test_a_cluster_worker_that_dies_loses_nothing(cluster):
    from distributed import Client

    scenario = load_scenario("experiment-1", ["selection.budget=400"])
    with Client(cluster, set_as_default=False) as client:
        victim = min(client.run(os.getpid).values())
    with Run(Slow(scenario, 0.01), scheduler=cluster.scheduler_address) as run:

        def kill():
            while run.spent < 100:
                time.sleep(0.01)
            os.kill(victim, 9)
            killed_at.append(run.spent)

        killed_at = []
        threading.Thread(target=kill, daemon=True).start()
        assert run.finish() == finished(prepare_problem(scenario))[0]
    assert killed_at[0] < 400, "the worker must die while there is still work"


def test_an_empty_address_is_refused(cli):
    result = cli("evaluate", "--scheduler", "")
    assert result.exit_code == 2
    assert "--scheduler" in result.stderr


def test_a_jobs_failure_on_a_cluster_keeps_its_traceback(cluster):
    with (
        open_executor(scheduler=cluster.scheduler_address) as executor,
        pytest.raises(FileNotFoundError) as caught,
    ):
        list(executor.map(jobs.failing, os.getpid(), range(2)))
    assert "in failing" in caught.value.__notes__[0]


def test_the_last_workers_leaving_is_told_and_a_new_one_goes_on(monkeypatch, caplog):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("evacsel.parallel.cluster._WATCH_SECONDS", 0.02)

    def join_when_told():
        give_up = time.monotonic() + 60
        while "No workers are left" not in caplog.text and time.monotonic() < give_up:
            time.sleep(0.01)
        own.scale(1)

    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
        ) as own,
        open_executor(scheduler=own.scheduler_address) as executor,
    ):
        own.scale(0)
        own.sync(own._correct_state)
        threading.Thread(target=join_when_told, daemon=True).start()
        assert [item for item, _ in executor.map(jobs.napping, 0, range(3))] == [0, 1, 2]
    assert "waiting for one. Start one with `dask worker tcp:" in caplog.text


def test_a_worker_that_changes_after_the_start_must_have_our_version_too(cluster):
    from distributed import Client

    with (
        open_executor(scheduler=cluster.scheduler_address) as executor,
        Client(cluster, set_as_default=False) as client,
    ):
        ours = evacsel.__version__
        client.run(lambda: setattr(__import__("evacsel"), "__version__", "0.0.9"))
        try:
            with pytest.raises(InputError, match=r"the worker tcp://\S+ has evacsel 0\.0\.9"):
                list(executor.map(max, 1, range(2)))
        finally:
            client.run(lambda: setattr(__import__("evacsel"), "__version__", ours))
