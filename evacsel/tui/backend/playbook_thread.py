"""The thread that makes a playbook, and sends its table as it fills in."""

import shutil
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from evacsel.core.errors import InputError
from evacsel.core.files import atomic_write, write_text
from evacsel.report.json import format_json
from evacsel.scenario.reading import read_document
from evacsel.storage.run_file import holds_playbook, is_stored, refuse_existing
from evacsel.tui.backend.opening import apply_what_if, load_unchanged
from evacsel.tui.backend.worker_thread import Cancelled, Emit, WorkerThread
from evacsel.tui.commands import Command, OpenRun, WriteFile
from evacsel.tui.events import PlaybookTable, Refused

if TYPE_CHECKING:
    from evacsel.parallel.work import Work
    from evacsel.study.playbook import PlaybookStudy, Stage
    from evacsel.study.playbook.results import Playbook

_SECONDS_BETWEEN_REPORTS = 0.1


def wants_playbook(request: OpenRun) -> bool:
    """Whether a playbook is asked for: by the flag, by the scenario, or by a stored one."""
    with suppress(InputError):  # whoever opens it says what is wrong
        if is_stored(path := Path(request.name)):
            return holds_playbook(path)
        document = read_document(request.name, request.overrides).document
        return request.playbook or "playbook" in document.model_fields_set
    return False


class _SaveWanted(Cancelled):
    """The work stops, so that its file can be copied."""

    def __init__(self, command: WriteFile) -> None:
        self.command = command


class PlaybookThread(WorkerThread):
    """The thread that makes a playbook from end to end, and then exports it.

    The work is always in a file. Saving copies that, and the work resumes from the copy.
    """

    task = "run"

    def __init__(self, emit: Emit) -> None:
        super().__init__(emit)
        self._request = OpenRun()
        self._playbook: Playbook | None = None
        self._scratch: TemporaryDirectory[str] | None = None
        self._path = Path()  # of the file that has the work
        self._reported = "", 0.0  # the latest progress that was sent, and when

    def handle(self, command: Command) -> None:
        if isinstance(command, OpenRun):
            self._request = command
            try:
                study = self._open(command)
            except InputError as error:
                self.emit(Refused(tuple(error.problems)))
                return
            self._work_through(study)
        elif isinstance(command, WriteFile) and command.format == "run":
            self.write(command, self._save)
        elif isinstance(command, WriteFile) and self._playbook:
            self.write(command, self._export)

    def idle_timeout(self) -> None:
        return None

    def step(self) -> None:
        """All its work is done in `handle`."""

    def abandon(self) -> None:
        """It holds nothing between commands."""

    def release(self) -> None:
        if self._scratch:
            self._scratch.cleanup()

    def _work_through(self, study: "PlaybookStudy") -> None:
        while True:
            try:
                with study, self.announce_compiling():
                    return self._make(study)
            except _SaveWanted as wanted:
                self.write(wanted.command, self._save)
                study = study.open(self._path, write=True)

    def _save(self, command: WriteFile, _: "Work") -> list[str]:
        refuse_existing(command.path)
        with atomic_write(command.path) as scratch:
            shutil.copyfile(self._path, scratch)
        self._path = command.path
        return [] if self._playbook else ["The rest of the work goes into it too."]

    def on_progress(self, what: str, done: int, total: int) -> None:
        while not self.commands.empty():
            if isinstance(command := self.commands.get(), WriteFile) and command.format == "run":
                raise _SaveWanted(command)
            if command:
                self.serve(command)
        last, when = self._reported
        if self.closing or what != last or time.monotonic() > when + _SECONDS_BETWEEN_REPORTS:
            self._reported = what, time.monotonic()
            super().on_progress(what, done, total)

    def _open(self, request: OpenRun) -> "PlaybookStudy":
        from evacsel.study.playbook import PlaybookStudy, make_request

        if is_stored(path := Path(request.name)):
            if request.overrides or request.save:
                raise InputError(
                    f"{path} is a stored playbook, which keeps its settings and its file. "
                    "Open it without options."
                )
            self._path = path
            return PlaybookStudy.open(path, write=True)
        scenario = apply_what_if(load_unchanged(request), request.what_if)
        study = PlaybookStudy(make_request([scenario], each_closure=False, weights={}))
        self._scratch = TemporaryDirectory(prefix="evacsel-", ignore_cleanup_errors=True)
        self._path = request.save or Path(self._scratch.name, "playbook.db")
        study.save_as(self._path)
        return study

    def _make(self, study: "PlaybookStudy") -> None:
        from evacsel.parallel.opening import open_executor
        from evacsel.parallel.work import Work
        from evacsel.report.playbook.words import PlaybookWords, describe_stage, tabulate_stage

        first = study.request.scenarios[0]

        def on_stage(stage: "Stage") -> None:
            rows = tuple(tabulate_stage(first, stage))
            self.emit(PlaybookTable(first.title, (describe_stage(stage),), rows))

        with open_executor(self._request.workers, self._request.scheduler) as executor:
            self._playbook = found = study.run(Work(executor, self.on_progress), on_stage)
        words = PlaybookWords(found)
        lead = f"{words.heading}. {words.summary}", *words.cautions
        plans = [f"{words.introduce(plan)} {words.warn_of_misuse(plan)}" for plan in found.chosen]
        notes = *plans, *words.method, *first.warnings, *found.warnings
        rows, additions = tuple(words.tabulate_cases()), tuple(words.tabulate_additions())
        self.emit(PlaybookTable(first.title, lead, rows, additions, notes, complete=True))

    def _export(self, command: WriteFile, work: "Work") -> list[str]:
        from evacsel.api import Listener
        from evacsel.api.playbooks import PlaybookOutputs
        from evacsel.report.json.playbook import encode_playbook

        playbook = self._playbook
        assert playbook
        if command.format == "json":
            write_text(command.path, format_json(encode_playbook(playbook)) + "\n")
        else:
            key = "report" if command.format == "html" else "export"
            outputs = PlaybookOutputs(Listener(work.on_progress), force=True, **{key: command.path})
            outputs.check(playbook.scenarios)
            outputs.write(playbook, self._request.workers, self._request.scheduler)
        return []
