"""A whole selection in one call, for any simulator."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from evacsel.core.errors import InputError, attach_partial_result
from evacsel.scenario.own_simulator.python_function import PythonFunction
from evacsel.scenario.own_simulator.select_problem import (
    SelectProblem,
    name_alternatives,
    name_function,
)
from evacsel.scenario.own_simulator.simulator import SimulatorError
from evacsel.scenario.selection_settings import SelectionSettings
from evacsel.selection.own_policy import Policy
from evacsel.selection.priors import PriorArgument
from evacsel.selection.result import Result
from evacsel.selection.selector import Selector, resolve_policy
from evacsel.selection.settings import check_whole
from evacsel.storage.problems import dump_problem
from evacsel.storage.run_file import RunFile
from evacsel.storage.settings import dump_settings
from evacsel.study.run import Run

A = TypeVar("A")
_MAY_CHANGE = {"budget", "code", "name", "own_policy"}
_ARGUMENTS = {"ids": "alternatives"}  # where an argument's name is not the stored one


def select(
    simulate: Callable[[A, np.random.Generator], float],
    alternatives: Iterable[A],
    *,
    top: int | None = None,
    budget: int | None = None,
    goal: str,
    policy: str | Policy | None = None,
    seed: int = 1,
    initial: int | None = None,
    tolerance: float | None = None,
    confidence: float | None = None,
    prior: PriorArgument | None = None,
    common: bool = False,
    resolution: float = 0.0,
    truth: tuple[ArrayLike, ArrayLike] | None = None,
    confirm: bool = False,
    bounds: tuple[float, float] | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    save: str | PathLike[str] | None = None,
    resume: bool = False,
    callback: Callable[[Result], object] | None = None,
) -> Result:
    """Find the `top` best alternatives by simulating them.

    Parameters
    ----------
    simulate : callable
        `simulate(alternative, rng)` returns one outcome. Each replication gets a NumPy generator
        of its own, which depends on the seed, the alternative's position and the replication's
        number alone. With `common=True` it does not depend on the alternative, so all meet the
        same conditions.
    alternatives : iterable
        Two or more different objects of any kind, in a fixed order.
    top : int, optional
        How many to choose. The default is 5, or one less than the number of alternatives.
    budget : int, optional
        The most replications in all. The default is 20 for each alternative.
    goal : {"min", "max"}
        Whether smaller or larger outcomes are better.
    policy, seed, initial, tolerance, confidence, prior, common, resolution, truth : optional
        As for `Selector`.
    confirm : bool, default False
        Test the choice on fresh replications. The chance of confirming a bad one is at most
        1 − `confidence`, whatever the true means. The default budget is then ten times as large.
    bounds : (low, high), optional
        The least and the greatest possible outcome. With them that guarantee holds for any
        distribution. Without them it assumes normal differences between alternatives, and is no
        guarantee against a rare bad outcome. The result's `confirmation.assumed` says so.
    workers : int or None, default 1
        How many processes simulate. None uses all cores. The result does not depend on it, if
        `simulate` takes all its chance from `rng`. Workers get a copy of `simulate`, which may be
        a lambda or come from a script or a notebook, and make some calls that go unused.
    scheduler : str, optional
        The address of a Dask scheduler whose workers are to simulate.
    save : str or path, optional
        A new run file in which to keep the work, for `resume` and for `evacsel report`.
    resume : bool, default False
        If `save` exists, go on with the selection in it. All but `budget` must be as before.
    callback : callable, optional
        It is called with the `Result` so far after each replication, in this process. If it
        raises StopIteration, that result is returned.

    Returns
    -------
    Result
        The chosen alternatives, every estimate, and the confidence in the choice.

    Raises
    ------
    InputError
        If an argument is not valid, or `simulate` returns anything but a finite number.
    BaseException
        Whatever `simulate` raises, or KeyboardInterrupt. Any error that ends the selection has
        the `Result` so far as its attribute `partial_result`.

    Examples
    --------
    >>> import evacsel
    >>> minutes = {"north": 25, "east": 20, "south": 30}
    >>> def simulate(road, rng):
    ...     return rng.normal(minutes[road], 2)
    >>> result = evacsel.select(simulate, list(minutes), top=1, budget=300, goal="min")
    >>> result.selected[0].id
    'east'
    """
    selector = Selector(
        alternatives,
        top=top,
        budget=budget,
        goal=goal,
        policy=resolve_policy(policy),
        seed=seed,
        initial=initial,
        tolerance=tolerance,
        confidence=confidence,
        prior=prior,
        common=common,
        resolution=resolution,
        truth=truth,
        confirm=confirm,
        bounds=bounds,
    )
    if not callable(simulate):
        raise InputError(f"simulate is {simulate!r}. Pass a function of (alternative, rng).")
    if not (callback is None or callable(callback)):
        raise InputError(f"callback is {callback!r}. Pass a function that takes a result.")
    if resume and save is None:
        raise InputError("resume=True needs the run file to go on with. Pass it as save.")
    workers = None if workers is None else check_whole("workers", workers, 1)
    function = PythonFunction(simulate, selector.alternatives)
    if workers != 1 or scheduler is not None:
        _ = function.packed  # if it cannot travel, say so before any work is done
    problem = _pose_problem(function, name_function(simulate), selector)
    settings = SelectionSettings.from_selector(selector.settings)
    path = None if save is None else Path(save)
    stored = path if path and resume and path.exists() else None
    with Run(
        problem,
        settings,
        selector=selector,
        workers=workers,
        scheduler=scheduler,
        save=None if stored else path,
    ) as run:
        if stored:
            _resume(run, stored, keep_budget=budget is None)
        try:
            _finish(run, callback)
        except BaseException as error:
            attach_partial_result(error, run.result(), f"{run.spent:,} replications")
            raise
        return run.result()


def _pose_problem(function: PythonFunction, name: str, selector: Selector[Any]) -> SelectProblem:
    settings = selector.settings
    return SelectProblem(
        function,
        name=name,
        ids=name_alternatives(selector.alternatives),
        goal="min" if settings.goal == "min" else "max",
        resolution=settings.resolution,
        prior=settings.prior,
        truth=settings.truth,
    )


def _finish(run: Run, callback: Callable[[Result], object] | None) -> None:
    """Run to the end. What the simulator raises comes out as it is, so that it can be caught."""
    while not run.done:
        failure = None
        try:
            run.step()
        except SimulatorError as error:
            failure = error if error.__cause__ is None else error.__cause__
        if failure is not None:
            raise failure  # here, and not above, so that it is chained to no error of ours
        if callback is not None:
            try:
                callback(run.result())
            except StopIteration:
                return


def _resume(run: Run, path: Path, *, keep_budget: bool) -> None:
    """Give a new run of `select` the work in a file, and keep its further work there.

    None of the file's code is run. Raises InputError if the file is of another selection.
    """
    file = RunFile(path, write=True)
    with ExitStack() as on_failure:
        on_failure.callback(file.close)
        stored_call = file.read_fact("problem").get("select")
        if file.kind != "run" or not stored_call:
            raise InputError(
                f"{path} was not saved by select. Save under another name, or go on with it: "
                f"evacsel resume {path}"
            )
        stored_settings = file.read_fact("settings")
        problem = dump_problem(run.problem)
        settings = dump_settings(run.settings).model_dump(mode="json")
        refuse_changes(path, stored_call | stored_settings, problem["select"] | settings)
        log = file.replications()
        if keep_budget:
            run.extend(stored_settings["budget"])
        elif run.budget < len(log):
            raise InputError(
                f"budget is {run.budget:,}, but it counts the {len(log):,} replications that are "
                f"in {path} already. Raise it."
            )
        run.replay(log)
        with file.change():  # the function may have been mended since
            file.write_fact("problem", problem)
            file.write_fact("settings", settings | {"budget": run.budget})
        run.attach_file(file, len(log))
        on_failure.pop_all()


def refuse_changes(path: Path, stored: dict[str, Any], given: dict[str, Any]) -> None:
    """Refuse to go on in a file whose call had other arguments."""
    changes = [
        f"{_ARGUMENTS.get(key, key)} = {_shorten(stored.get(key))}, not {_shorten(given.get(key))}"
        for key in stored | given
        if key not in _MAY_CHANGE and stored.get(key) != given.get(key)
    ]
    if changes:
        raise InputError(
            f"{path} is of a selection with {'; '.join(changes)}. "
            "Pass what it began with, or save under another name."
        )


def _shorten(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:59] + "…"
