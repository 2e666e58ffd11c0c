"""The terminal UI: screens in this process, and all simulation in another."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.scenario.overrides import Override


def launch(
    scenario: str | None = None,
    overrides: Sequence[Override | str] = (),
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    save: Path | None = None,
    allow_code: bool = False,
    playbook: bool = False,
) -> None:
    """Open at the start screen, or else at once on a scenario or a stored run."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError(
            "The live view needs a terminal, and its input or output is redirected here. "
            "Start it in a terminal, or use `evacsel run`, which needs none."
        )
    from evacsel.tui.app import EvacselApp
    from evacsel.tui.commands import OpenRun

    request = OpenRun(scenario or "", tuple(overrides), workers, scheduler, save)
    app = EvacselApp(replace(request, allow_code=allow_code, playbook=playbook))
    with _hold_log():
        try:
            summary = app.run()
        finally:
            app.disconnect()
    if summary:
        print(summary)
    if app.return_code:
        raise SystemExit(app.return_code)


@contextmanager
def _hold_log() -> Iterator[None]:
    """Keep back the log while the screens have the terminal, and pass it on afterwards."""
    from logging.handlers import BufferingHandler

    logger = logging.getLogger(__name__)
    held = BufferingHandler(capacity=sys.maxsize)
    logger.addHandler(held)
    logger.propagate = False
    try:
        yield
    finally:
        logger.removeHandler(held)
        logger.propagate = True
        for record in held.buffer:
            logger.handle(record)
