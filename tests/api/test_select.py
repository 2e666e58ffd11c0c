"""`evacsel.select`: its callback, its run file, its workers, and what an error leaves."""

import inspect
import os
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from evacsel import InputError, Selector, select

OPTIONS = {"top": 1, "budget": 60, "goal": "min"}


def normal(a, rng):
    return rng.normal(a)


def failing(after, error):
    calls = []

    def simulate(a, rng):
        calls.append(a)
        if len(calls) > after:
            raise error
        return normal(a, rng)

    return simulate


def test_the_signature_has_every_option_of_the_selector():
    own = inspect.signature(select).parameters
    for name, parameter in inspect.signature(Selector).parameters.items():
        assert own[name].default == parameter.default
    assert all(parameter.kind != parameter.VAR_KEYWORD for parameter in own.values())


@pytest.mark.parametrize("common", [False, True])
def test_each_generator_depends_on_its_address_alone(common):
    history = select(normal, range(3), seed=7, common=common, **OPTIONS).history
    rows = zip(history["alternative"], history["replication"], history["outcome"], strict=True)
    for a, r, outcome in rows:
        seeds = np.random.SeedSequence(7, spawn_key=(r,) if common else (a, r))
        assert outcome == normal(a, np.random.default_rng(seeds))


def test_the_callback_sees_each_result_and_can_stop():
    seen = []

    def watch(result):
        seen.append(result.spent)
        if result.spent == 25:
            raise StopIteration

    result = select(normal, range(3), callback=watch, **OPTIONS)
    assert (seen, result.spent, result.finished) == (list(range(1, 26)), 25, False)


@pytest.mark.parametrize("after", [0, 20])
@pytest.mark.parametrize("kind", [OSError, KeyboardInterrupt, StopIteration, InputError])
def test_an_error_comes_through_with_the_result_so_far_and_the_file_goes_on(tmp_path, kind, after):
    error = kind("lost")
    options = OPTIONS | {"save": tmp_path / "run.db", "resume": True}
    with pytest.raises(kind) as caught:
        select(failing(after, error), range(3), **options)
    assert caught.value is error
    unbroken = select(normal, range(3), **OPTIONS)
    assert error.partial_result.history["outcome"] == unbroken.history["outcome"][:after]
    resumed = select(failing(60 - after, AssertionError("done twice")), range(3), **options)
    assert (resumed, resumed.history) == (unbroken, unbroken.history)


def test_a_file_is_neither_overwritten_nor_resumed_as_another_selection(tmp_path):
    path = tmp_path / "run.db"
    select(normal, range(3), save=path, **OPTIONS)
    with pytest.raises(InputError, match="exists"):
        select(normal, range(3), save=path, **OPTIONS)
    with pytest.raises(InputError, match="seed = 1, not 2"):
        select(normal, range(3), save=path, resume=True, seed=2, **OPTIONS)
    with pytest.raises(InputError, match="alternatives = "):
        select(normal, [0, 2, 1], save=path, resume=True, **OPTIONS)
    with pytest.raises(InputError, match="counts the 60 replications"):
        select(normal, range(3), save=path, resume=True, **OPTIONS | {"budget": 50})
    assert select(normal, range(3), save=path, resume=True, top=1, goal="min").spent == 60


def test_a_function_that_cannot_be_pickled_can_be_saved_but_not_sent(cli, tmp_path):
    lock = threading.Lock()

    def simulate(a, rng):
        with lock:
            return normal(a, rng)

    with pytest.raises(InputError, match="cannot be sent to a worker"):
        select(simulate, range(3), workers=2, **OPTIONS)
    select(simulate, range(3), save=tmp_path / "run.db", **OPTIONS)
    assert "with resume=True" in cli("resume", tmp_path / "run.db", "--allow-code").stderr


@pytest.mark.slow
def test_a_worker_takes_a_closure_and_changes_nothing(tmp_path):
    caller = os.getpid()
    mark = str(tmp_path / "worked")

    def simulate(a, rng):
        if os.getpid() != caller:
            Path(mark).touch()
        elif not Path(mark).exists():
            time.sleep(0.2)  # the work lasts until the worker has started
        return rng.normal(a)

    options = OPTIONS | {"budget": 600}
    shared = select(simulate, range(3), workers=2, **options)
    assert Path(mark).exists()
    assert shared.history == select(normal, range(3), **options).history


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ({"workers": 0}, "workers"),
        ({"callback": 3}, "callback is 3"),
        ({"resume": True}, "needs the run file"),
    ],
)
def test_a_bad_option_is_refused(option, words):
    with pytest.raises(InputError, match=words):
        select(normal, range(3), **OPTIONS, **option)
