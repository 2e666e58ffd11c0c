"""Passing each command to the thread for its task, so that no task waits for another."""

import time
from dataclasses import replace

from evacsel.tui.backend.detail_thread import DetailThread
from evacsel.tui.backend.editor_thread import EditorThread
from evacsel.tui.backend.experiment_thread import ExperimentThread
from evacsel.tui.backend.import_thread import ImportThread
from evacsel.tui.backend.playbook_thread import PlaybookThread, wants_playbook
from evacsel.tui.backend.selection_thread import SelectionThread
from evacsel.tui.backend.worker_thread import Emit, WorkerThread
from evacsel.tui.commands import (
    Command,
    DescribeStored,
    EditPlan,
    OpenEditor,
    OpenRun,
    PreviewScenario,
    Reply,
    RunExperiment,
    SavePlan,
    SimulatePlans,
    StopWriting,
    UseScenario,
    WriteFile,
)
from evacsel.tui.importing import ImportTown

_SECONDS_TO_END = 3.0


class Dispatcher:
    """The backend's threads. It serves as a `Connection` within one process too."""

    def __init__(self, emit: Emit) -> None:
        self._selection = SelectionThread(emit)
        self._details = DetailThread(emit, self._selection)
        self._experiment = ExperimentThread(emit, self._selection)
        self._editor = EditorThread(emit, self._selection)
        self._playbook = PlaybookThread(emit)
        self._import = ImportThread(emit)
        self._main: WorkerThread = self._selection  # whichever has the run
        self._threads: tuple[WorkerThread, ...] = (
            self._selection,
            self._details,
            self._experiment,
            self._editor,
            self._playbook,
            self._import,
        )
        for worker in self._threads:
            worker.thread.start()

    def send(self, command: Command) -> None:
        """Queue a command for its thread."""
        match command:
            case PreviewScenario() | SimulatePlans() | DescribeStored():
                self._details.commands.put(command)
            case RunExperiment() | WriteFile(format="curves"):
                self._experiment.commands.put(command)
            case OpenEditor() | EditPlan() | Reply() | SavePlan() | WriteFile(plan=None):
                self._editor.commands.put(command)
            case ImportTown():
                self._import.commands.put(command)
            case StopWriting():
                for worker in (self._main, self._editor):
                    worker.is_writing_stopped = True
                    worker.commands.put(command)
            case UseScenario():
                request = replace(self._selection.request, name=command.name, overrides=())
                self._selection.request = request
            case OpenRun():
                self._details.commands.put(DescribeStored(()))  # the start screen is left
                self._main = self._playbook if wants_playbook(command) else self._selection
                self._main.commands.put(command)
            case _:
                self._main.commands.put(command)

    def close(self) -> None:
        """Give the run the time to store its last replications, and to end its workers."""
        for worker in self._threads:
            worker.close()
        until = time.monotonic() + _SECONDS_TO_END
        for worker in (self._main, self._experiment):
            worker.thread.join(max(0, until - time.monotonic()))
