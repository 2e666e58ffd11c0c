"""Experiments that compare sampling policies, and the optimal sampling ratios.

This package can be called: `evacsel.experiment(...)` is `compare_policies(...)`, described below.
"""

import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from evacsel.core.errors import attach_partial_result
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.parallel.work import Work

if TYPE_CHECKING:
    from evacsel.experiment.experiment import ExperimentResult
    from evacsel.selection.own_policy import Policy


def compare_policies(
    scenario: str | PathLike[str] = "shanghai",
    *,
    policies: "Sequence[str | Policy] | None" = None,
    macros: int | None = None,
    top: int | Sequence[int] | None = None,
    budget: int | None = None,
    initial: int | None = None,
    tolerance: float | None = None,
    confidence: float | None = None,
    confirm: bool | None = None,
    seed: int | None = None,
    pool: int | None = None,
    overrides: Mapping[str, object] | Iterable[str] = (),
    save: str | PathLike[str] | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    allow_code: bool = False,
    on_progress: ProgressCallback = no_progress,
) -> "ExperimentResult":
    """Compare sampling policies over many whole selections, as `evacsel experiment` does.

    Call it as `evacsel.experiment(...)`.

    Parameters
    ----------
    scenario : str or path, default "shanghai"
        A bundled name, a TOML file, or the folder of a `scenario.toml`.
    policies : list of str or Policy, optional
        Built-in policies by name or title, and your own. The default is the scenario's.
    macros : int, optional
        The macro-replications: whole selections by each policy. All meet the same outcomes.
    top : int or list of int, optional
        How many to choose. A list makes a sweep.
    budget, initial, tolerance, confidence, confirm, seed : optional
        Each replaces that key of the scenario's `[selection]`.
    pool : int, optional
        The replications of each alternative that stand in for the truth, where it is not known.
    overrides, save, workers, scheduler, allow_code : optional
        As for `evacsel.run`. `evacsel resume FILE --out DIR` draws a saved experiment's figures.
    on_progress : callable, optional
        It is called as `on_progress(what, done, total)` while the work goes on.

    Returns
    -------
    ExperimentResult
        Its `policies` has a curve for each policy's name, with the arrays `budget`, `pcs`, `pgs`
        and `eoc` and their standard errors, such as `pcs_se`. `table` has them all as columns.

    Raises
    ------
    InputError
        If the scenario or an argument is not valid, or `save` exists. Any error that ends the
        work, Ctrl-C too, has the result so far as its attribute `partial_result`.

    Examples
    --------
    >>> import evacsel
    >>> result = evacsel.experiment("experiment-1", policies=["aoam", "ea"], macros=20)
    >>> list(result.policies), result.macros
    (['aoam', 'ea'], 20)
    """
    # They are imported here so that a worker, which needs one module of this package, starts soon.
    from evacsel.experiment.design import design_experiment
    from evacsel.experiment.experiment import Experiment
    from evacsel.parallel.opening import open_executor
    from evacsel.planning.preparation import prepare_problem
    from evacsel.scenario.loading import load_scenario
    from evacsel.scenario.overrides import gather_overrides
    from evacsel.selection.settings import check_whole
    from evacsel.storage.run_file import refuse_existing

    tops = None if top is None else [check_whole("top", one, 1) for one in _as_list(top)]
    macros = None if macros is None else check_whole("macros", macros, 1)
    pool = None if pool is None else check_whole("pool", pool, 2)
    changes = gather_overrides(
        overrides,
        top=tops[0] if tops and len(tops) == 1 else None,
        budget=budget,
        initial=initial,
        tolerance=tolerance,
        confidence=confidence,
        confirm=confirm,
        seed=seed,
    )
    loaded = load_scenario(scenario, changes, allow_code=allow_code)
    path = None if save is None else Path(save)
    if path:
        refuse_existing(path)
    with open_executor(workers, scheduler) as executor:
        problem = prepare_problem(loaded, Work(executor, on_progress))
    listed = None if policies is None else _as_list(policies)
    design = design_experiment(problem, listed, macros, tops, pool)
    for warning in (*problem.scenario.warnings, *design.notes):
        warnings.warn(warning, stacklevel=2)
    with Experiment(problem, design, save=path) as under_way:
        try:
            return under_way.run(workers, scheduler, on_progress)
        except BaseException as error:
            work = f"{under_way.done:,} macro-replications"
            attach_partial_result(error, under_way.result(), work)
            raise


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


class _CallablePackage(ModuleType):
    """The function and the package share a name, and Python binds it to the package on import."""

    __call__ = staticmethod(compare_policies)
    __wrapped__ = staticmethod(compare_policies)  # `inspect.signature` follows it

    def __reduce__(self) -> tuple[Any, ...]:
        return import_module, (self.__name__,)


sys.modules[__name__].__class__ = _CallablePackage
