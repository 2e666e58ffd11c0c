"""All that the screens know of one run."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from evacsel.selection.result import Estimate, Result
from evacsel.storage.run_file import is_stored
from evacsel.tui import events
from evacsel.tui.commands import Command, OpenRun, SimulatePlans, StopWriting, WriteFile
from evacsel.tui.editing import PlanSaved
from evacsel.tui.map_data import NetworkMap, Spot
from evacsel.tui.what_if import TownSetting, WhatIf

_MOST_HISTORY = 600
_SECONDS_TO_JUDGE_PACE = 3.0
_SECONDS_WORTH_KEEPING = 10.0


@dataclass(frozen=True)
class EarlierRun:
    """The answer of an earlier run, to set a what-if's beside."""

    what_if: WhatIf
    answer: events.RunProgress


class RunState:
    """What the backend has reported of a run, and what the user has picked in it."""

    def __init__(self, send: Callable[[Command], None]) -> None:
        self.send = send
        self.opened: events.Opened | None = None
        self.progress: events.RunProgress | None = None
        self.network_map: NetworkMap | None = None
        self.town: TownSetting | None = None
        self.what_if = WhatIf()
        self.request = OpenRun()
        self.queued: WhatIf | None = None  # what is asked next, once there is an answer
        self.baseline: EarlierRun | None = None  # if this is a what-if
        self.last: EarlierRun | None = None  # the what-if that it was asked from, if any
        self.bulletins: dict[str, str] = {}  # the latest of each kind, by its first words
        self.details: events.Details | None = None
        self.writing: WriteFile | None = None
        self.is_kept = False  # whether a file has the answer
        self.is_stored = False  # whether a run file has the work
        self.new_plans: list[str] = []  # that were saved to the planner's table since the start
        self.experiment: events.ExperimentProgress | None = None
        self.playbook: events.PlaybookTable | None = None
        self.plan_summaries: dict[str, str] = {}
        self.busy: dict[events.Task, events.Busy] = {}
        self.failures: dict[events.Task, str] = {}
        self.paused = False
        self.experiment_running: bool | None = None  # None: the experiment has not been asked for
        self.ranks: dict[str, int] = {}  # from 0
        self.recent: dict[str, int] = {}  # replications since the last progress event
        self.history: list[tuple[int, float]] = []  # replications spent, and the confidence then
        self.picked: list[str | None] = [None, None]  # the plan in detail, and the one beside it
        self._details: dict[str, events.PlanDetail] = {}
        self._began = time.monotonic()
        self._requested: tuple[str, ...] = ()
        self._busy_since: dict[events.Task, tuple[float, int]] = {}  # a moment, and `done` then

    @property
    def result(self) -> Result | None:
        """The latest result, if there is one yet."""
        return self.progress.result if self.progress else None

    @property
    def answer(self) -> events.RunProgress | None:
        """A town's answer, once the run is complete."""
        return self.progress if self.progress and self.progress.figures else None

    @property
    def has_answer(self) -> bool:
        """Whether there is a town's answer or a whole playbook."""
        return bool(self.answer or (self.playbook and self.playbook.complete))

    @property
    def spots(self) -> tuple[Spot, ...]:
        """The best plan's bottlenecks, once the run is complete."""
        return self.progress.spots if self.progress else ()

    @property
    def has_worked_long(self) -> bool:
        """Whether stopping now would throw away unfinished work that took a while."""
        is_done = (self.progress and self.progress.complete) or (
            self.playbook and self.playbook.complete
        )
        is_long = time.monotonic() - self._began > _SECONDS_WORTH_KEEPING
        is_over = is_done or "backend" in self.failures or not self.request.name
        return is_long and not (is_over or self.is_stored)

    def list_losses(self) -> list[str]:
        """Say what would be lost if the run were closed now."""
        changes = self.what_if.describe()
        which = f' on "{changes}"' if changes else ""
        losses = [f"{self.writing.path} is still being written."] if self.writing else []
        if self.has_answer and not (self.is_kept or self.is_stored):
            losses.append(f"The answer{which} is not saved.")
        elif self.has_worked_long:
            losses.append(f"The work{which} is unfinished, and not saved.")
        return losses

    def begin(self, request: OpenRun) -> None:
        """Note the request that is about to be sent."""
        self.request = request
        self._began = time.monotonic()
        is_reopened = not request.again and is_stored(Path(request.name))
        self.is_stored = is_reopened or bool(request.save)
        if request.hands:
            self.what_if = request.what_if
        else:
            self.queued = None if request.what_if == WhatIf() else request.what_if

    def write(self, command: WriteFile | None) -> None:
        """Have a file written, if a dialog asked for one."""
        if command:
            self.writing = command
            self.apply(events.Busy("export", f"Writing {command.path.name}"))
            self.send(command)

    def stop_writing(self) -> None:
        """Give up the file that is being written."""
        self.send(StopWriting())

    def name(self, plan: str) -> str:
        """Return the name of a town's plan."""
        assert self.opened
        return self.opened.names[plan]

    def estimate_seconds_left(self, task: events.Task) -> float | None:
        """Estimate how long a busy task's present step will still take, from its pace so far."""
        busy = self.busy[task]
        began, first = self._busy_since[task]
        seconds = time.monotonic() - began
        if seconds < _SECONDS_TO_JUDGE_PACE or busy.done <= first:
            return None
        return seconds * (busy.total - busy.done) / (busy.done - first)

    def apply(self, event: events.BackendEvent) -> None:
        """Update the state with an event."""
        match event:
            case events.Opened():
                self.opened = event
                self.paused = self.paused or event.paused
            case events.RunProgress():
                self._apply_progress(event)
            case events.Busy(task="details") if event.total and "details" not in self.busy:
                pass  # it was sent before the work was stopped
            case events.Busy():
                earlier = self.busy.get(event.task)
                if earlier is None or earlier.what != event.what or earlier.done > event.done:
                    self._busy_since[event.task] = time.monotonic(), event.done
                self.busy[event.task] = event
            case events.Failed():
                self.busy.pop(event.task, None)
                if event.task in ("export", "backend"):
                    self.writing = None
                if event.task not in ("export", "editor"):  # which are told at once, and pass
                    self.failures[event.task] = event.message
                self.paused = self.paused or event.task in ("backend", "run")
                if event.task == "policies":
                    self.experiment_running = False
            case NetworkMap():
                self.network_map = event
            case TownSetting():
                self.town = event
                self.network_map = event.network_map
            case events.PlanSummaries():
                self.plan_summaries = event.by_id
            case events.PlanDetail():
                self._details[event.id] = event
                self.failures.pop("plans", None)
            case events.ExperimentProgress():
                self.experiment = event
                self.busy.pop("policies", None)
            case events.PlaybookTable():
                self.playbook = event
            case events.Exported():
                self.busy.pop("export", None)
                written = self.writing.format if self.writing else ""
                self.is_stored |= written == "run"
                self.is_kept |= self.has_answer and written in ("order", "html", "json")
                self.writing = None
            case events.Bulletin():
                self.bulletins[event.text[:8]] = event.text
            case events.Details():
                self.details = event
                if event.complete:
                    self.busy.pop("details", None)
            case PlanSaved():
                self.new_plans.append(event.name)

    def estimate(self, plan: str) -> Estimate:
        """Return a plan's latest estimate."""
        assert self.result
        return self.result.alternatives[self.ranks[plan]]

    def pair(self) -> tuple[str, str]:
        """Return the plan in detail and the one beside it: by default, the two best.

        On a town the second is by default the reference, in which there is no plan.
        """
        assert self.result
        leaders = [estimate.id for estimate in self.result.alternatives[:2]]
        first = self.picked[0] or leaders[0]
        second = self.picked[1]
        if second is None and self.answer and self.answer.reference in self.ranks:
            second = self.answer.reference
        if second in (None, first):
            second = leaders[1] if leaders[0] == first else leaders[0]
        return first, str(second)

    def neighbour(self, plan: str, by: int, besides: str | None = None) -> str:
        """Return the plan `by` ranks on, going round at the ends and skipping `besides`."""
        assert self.result
        ranking = self.result.alternatives
        candidate = str(ranking[(self.ranks[plan] + by) % len(ranking)].id)
        return self.neighbour(candidate, by) if candidate == besides else candidate

    def request_details(self, *plans: str) -> list[events.PlanDetail] | None:
        """Return these plans' details. If any is missing, ask the backend and return None."""
        missing = tuple(plan for plan in plans if plan not in self._details)
        if not missing:
            return [self._details[plan] for plan in plans]
        if not set(missing) <= set(self._requested):
            self._requested = missing
            self.send(SimulatePlans(missing))
        return None

    def _apply_progress(self, progress: events.RunProgress) -> None:
        before = self.result
        result = progress.result
        self.recent = {}
        if before and not result.finished:
            had = {estimate.id: estimate.replications for estimate in before.alternatives}
            self.recent = {e.id: e.replications - had[e.id] for e in result.alternatives}
        self.progress = progress
        self.details = None
        self.ranks = {estimate.id: rank for rank, estimate in enumerate(result.alternatives)}
        self.busy.pop("run", None)
        self.failures.pop("run", None)
        if len(self.history) >= _MOST_HISTORY:
            self.history = self.history[::2]
        self.history.append((result.spent, result.confidence))
        if progress.complete and self.opened and self.opened.evacuation:
            self.request_details(*self.pair())  # so that no tab has to ask, as it is opened
