"""What a run file holds, in a line for the start screen. Nothing is simulated."""

import logging
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.report.choice_text import describe_choice
from evacsel.report.plan_names import PlanNames, is_town
from evacsel.storage.run_file import PLAYBOOK, SEARCH, RunFile
from evacsel.study import resume
from evacsel.study.answer import Answer
from evacsel.tui.events import StoredRun

_WITHOUT_ANSWER = {
    SEARCH: "Unfinished: still searching for plans",
    PLAYBOOK: "A playbook",
    "experiment": "An experiment",
}


def describe_stored(name: str) -> StoredRun:
    """Read a run file's title and its best plan, or say why it has none."""
    try:
        with closing(RunFile(Path(name))) as file:
            if file.kind in _WITHOUT_ANSWER:
                return StoredRun(name, "", _WITHOUT_ANSWER[file.kind])
        with _without_warnings(), resume.open_run(Path(name)) as run:
            answer = Answer(run.problem, run.result(), assess=False)
    except InputError as error:
        return StoredRun(name, "", str(error).removeprefix(name).lstrip(": "))
    text = describe_choice(answer.result)
    if not answer.ranked:
        text = "Nothing is ranked yet"
    elif answer.evacuation and is_town(answer.evacuation):
        text = f"Best: {PlanNames(answer.evacuation).label(answer.best)}"
    return StoredRun(name, answer.scenario.title, "Unfinished. " * (not run.done) + text)


@contextmanager
def _without_warnings() -> Iterator[None]:
    """A file's warnings are for whoever opens it."""
    logger, thread = logging.getLogger(resume.__name__), threading.get_ident()

    def is_of_others(record: logging.LogRecord) -> bool:
        return record.thread != thread

    logger.addFilter(is_of_others)
    try:
        yield
    finally:
        logger.removeFilter(is_of_others)
