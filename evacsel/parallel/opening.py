"""Opening the executor that the user asked for."""

from contextlib import AbstractContextManager, closing

from evacsel.parallel.executor import Executor


def create_executor(workers: int | None = None, scheduler: str | None = None) -> Executor:
    """Create this process and up to `workers` − 1 more (by default one a core), or a cluster."""
    if scheduler is None:
        from evacsel.parallel.local import LocalExecutor

        return LocalExecutor(workers)
    from evacsel.parallel.cluster import DaskExecutor

    return DaskExecutor(scheduler)


def open_executor(
    workers: int | None = None, scheduler: str | None = None
) -> AbstractContextManager[Executor]:
    """Create an executor that is closed at the end of a `with`."""
    return closing(create_executor(workers, scheduler))
