"""A playbook in one call, for any simulator."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from evacsel.api import as_list, as_path, as_workers, refuse
from evacsel.api.select import refuse_changes
from evacsel.core.errors import InputError, attach_partial_result
from evacsel.parallel.opening import open_executor
from evacsel.parallel.work import Work
from evacsel.scenario.own_simulator.python_function import PythonFunction
from evacsel.scenario.own_simulator.replicator import OwnReplicator
from evacsel.scenario.own_simulator.select_problem import name_alternatives
from evacsel.scenario.own_simulator.simulator import SimulatorError
from evacsel.scenario.problem import COLUMNS, SCORE
from evacsel.selection.playbook.selector import PlaybookSelector
from evacsel.selection.playbook.settings import (
    MOST_PAIRS,
    Cases,
    check_weights,
    resolve_playbook_settings,
)
from evacsel.storage.run_file import OWN_PLAYBOOK, RunFile
from evacsel.study.playbook.sampling import Sampler

A = TypeVar("A")
C = TypeVar("C")


@dataclass(frozen=True)
class PlaybookResult:
    """A few alternatives, and the one to use in each case.

    Attributes
    ----------
    selected : tuple
        The chosen alternatives, each of which adds most to those before it. There are fewer than
        `top` if no further one gains anything. The fallback is not among them.
    use : tuple
        The alternative for each case, in the order of the cases. It may be the fallback.
    scores : tuple of float
        The weighted mean outcome with the first one, two and more of `selected`.
    mean : float
        That of the whole playbook. Like `scores`, it is from the replications that chose the
        playbook, and so flatters it a little.
    means, replications : tuple of tuples
        Each pair's estimate and count, by [case][alternative]. A fallback that is not listed among
        the alternatives comes last.
    spent, budget : int
        The replications that were used, and that were allowed.
    confidence : float
        The probability that the playbook is good: no other scores better by more than `tolerance`,
        and in no case is the fallback better by more than that.
    stopped : bool
        Whether the confidence that was asked for is reached.
    """

    selected: tuple[Any, ...]
    use: tuple[Any, ...]
    scores: tuple[float, ...]
    mean: float
    means: tuple[tuple[float, ...], ...]
    replications: tuple[tuple[int, ...], ...]
    spent: int
    budget: int
    confidence: float
    tolerance: float
    stopped: bool


def select_playbook(
    simulate: Callable[[C, A, np.random.Generator], float],
    cases: Iterable[C],
    alternatives: Iterable[A],
    *,
    goal: str,
    top: int | None = None,
    weights: Sequence[float] | None = None,
    fallback: A | None = None,
    budget: int | None = None,
    initial: int | None = None,
    tolerance: float | None = None,
    confidence: float | None = None,
    common: bool = False,
    resolution: float = 0.0,
    seed: int = 1,
    workers: int | None = 1,
    scheduler: str | None = None,
    save: str | PathLike[str] | None = None,
    resume: bool = False,
    callback: Callable[[PlaybookResult], object] | None = None,
) -> PlaybookResult:
    """Find `top` alternatives that between them cover the cases, by simulating them.

    Parameters
    ----------
    simulate : callable
        `simulate(case, alternative, rng)` returns one outcome. With `common=True`, the alternatives
        of one case get the same generators.
    cases, alternatives : iterable
        Objects of any kind, in a fixed order. They may make up to 20,000 pairs.
    top : int, default 3
        The most alternatives to choose, besides the fallback.
    weights : sequence of float, optional
        How likely each case is. By default all are alike.
    fallback : optional
        An alternative that is always there besides, such as doing nothing.
    budget : int, optional
        The most replications in all. The default is 100 for each pair.
    initial : int, default 4
        The first replications of each pair. Raise it if rare outcomes make up much of a mean.
    tolerance, confidence : float, optional
        Stop once the playbook is good with this probability, as `PlaybookResult` defines it.
    goal, common, resolution, seed, workers, scheduler, save, resume : optional
        As for `select`. The file of `save` holds the outcomes, and is for `resume=True` alone.
    callback : callable, optional
        It is called with the result so far after each round of replications. If it raises
        StopIteration, that result is returned.

    Raises
    ------
    InputError
        If an argument is not valid, or `simulate` returns anything but a finite number.
    BaseException
        Whatever `simulate` raises, or KeyboardInterrupt. After the first round, the error has the
        result so far as its attribute `partial_result`.

    Examples
    --------
    >>> import evacsel
    >>> def simulate(demand, stock, rng):
    ...     return abs(rng.normal(demand, 2) - stock)
    >>> result = evacsel.select_playbook(
    ...     simulate, [10, 20, 30, 80], range(0, 100, 10), top=2, goal="min", confidence=0.95
    ... )
    >>> result.use
    (20, 20, 20, 80)
    """
    if not callable(simulate):
        raise refuse("simulate", simulate, "a function of (case, alternative, rng)")
    if not (callback is None or callable(callback)):
        raise refuse("callback", callback, "a function that takes a result")
    if resume and save is None:
        raise InputError("resume=True needs the run file to go on with. Pass it as save.")
    workers = as_workers(workers, scheduler)
    listed = _as_ordered("cases", cases)
    options, covered = _pose(listed, _as_ordered("alternatives", alternatives), weights, fallback)
    settings = resolve_playbook_settings(
        covered,
        goal=goal,
        top=top,
        budget=budget,
        initial=initial,
        tolerance=tolerance,
        confidence=confidence,
        common=common,
        resolution=resolution,
        seed=seed,
    )
    selector = PlaybookSelector(covered, settings)
    functions = [PythonFunction(partial(simulate, case), options) for case in listed]
    if workers != 1 or scheduler is not None:
        _ = [each.packed for each in functions]  # if it cannot travel, say so before any work
    describe = partial(_describe, selector, options)
    with ExitStack() as stack:
        file = None
        if save is not None:
            call = {"cases": name_alternatives(listed), "ids": name_alternatives(options)}
            given: dict[str, Any] = {key: list(names) for key, names in call.items()}
            given |= {"seed": settings.seed, "common": settings.common}
            file = stack.enter_context(closing(_open_file(as_path("save", save), given, resume)))
        replicators = [OwnReplicator(each, COLUMNS, (SCORE,)) for each in functions]
        work = Work(stack.enter_context(open_executor(workers, scheduler)))
        try:
            Sampler(selector, replicators, None, file).run(
                work, lambda: callback and callback(describe())
            )
        except StopIteration:
            pass
        except BaseException as error:
            failure = (isinstance(error, SimulatorError) and error.__cause__) or error
            if standing := selector.standing:
                attach_partial_result(failure, describe(), f"{standing.spent:,} replications")
            raise failure from failure.__cause__
    return describe()


def _as_ordered(name: str, given: Any) -> tuple[Any, ...]:
    if isinstance(given, str | set | frozenset) or not isinstance(given, Iterable):
        raise refuse(name, given, "a list, so that their order is fixed")
    return tuple(given)


def _pose(
    cases: tuple[Any, ...], options: tuple[Any, ...], weights: Any, fallback: Any
) -> tuple[tuple[Any, ...], Cases]:
    position = None
    if fallback is not None:
        matches = (i for i, each in enumerate(options) if np.array_equal(each, fallback))
        if (position := next(matches, len(options))) == len(options):
            options = (*options, fallback)
    if not 0 < (pairs := len(cases) * len(options)) <= MOST_PAIRS:
        raise InputError(
            f"{len(options):,} alternatives × {len(cases):,} cases make {pairs:,} pairs, and a "
            f"playbook takes from 2 to {MOST_PAIRS:,}. Pass {'fewer' if pairs else 'some of each'}."
        )
    given = [1] * len(cases) if weights is None else as_list(weights)
    if isinstance(weights, Mapping) or len(given) != len(cases):
        raise refuse("weights", weights, f"a list of {len(cases)} numbers, one for each case")
    shares = check_weights(given, cases)
    return options, Cases(shares, np.ones((len(options), len(cases)), bool), position)


def _open_file(path: Path, call: dict[str, Any], resume: bool) -> RunFile:
    """An outcome depends on all of `call`, and on no other setting."""
    if not (resume and path.exists()):
        return RunFile.create(path, OWN_PLAYBOOK, call=call)
    file = RunFile(path, write=True)
    with ExitStack() as on_failure:
        on_failure.callback(file.close)
        if file.kind != OWN_PLAYBOOK:
            raise InputError(f"{path} was not saved by select_playbook. Save under another name.")
        refuse_changes(path, file.read_fact("call"), call)
        on_failure.pop_all()
    return file


def _describe(selector: PlaybookSelector, options: tuple[Any, ...]) -> PlaybookResult:
    standing = selector.standing
    assert standing
    chosen = standing.chosen

    def score(used: list[int]) -> float:
        return float(standing.means[used, range(len(used))] @ selector.cases.weights)

    return PlaybookResult(
        selected=tuple(options[a] for a in chosen),
        use=tuple(options[a] for a in standing.used),
        scores=tuple(score(standing.assign(chosen[: i + 1])) for i in range(len(chosen))),
        mean=score(standing.used),
        means=tuple(map(tuple, standing.means.T.tolist())),
        replications=tuple(map(tuple, standing.counts.T.tolist())),
        spent=standing.spent,
        budget=selector.settings.budget,
        confidence=standing.confidence,
        tolerance=selector.settings.tolerance,
        stopped=selector.stopped,
    )
