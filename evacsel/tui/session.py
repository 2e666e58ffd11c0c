"""One run and the backend that serves it, and the runs that a planner has open side by side."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from evacsel.tui.commands import Command, OpenRun, UseScenario
from evacsel.tui.connection import Connection
from evacsel.tui.events import BackendEvent
from evacsel.tui.state import EarlierRun, RunState
from evacsel.tui.what_if import WhatIf

Connect = Callable[[Callable[[BackendEvent], None]], Connection]


class Session:
    """A run's state, and its backend, which is started by the first command."""

    def __init__(
        self, connect: Connect, deliver: Callable[["Session", BackendEvent], None]
    ) -> None:
        self.state = RunState(self.send)
        self.connection: Connection | None = None
        self._connect = partial(connect, partial(deliver, self))

    def send(self, command: Command) -> None:
        """Send a command to the backend."""
        if self.connection is None:
            self.connection = self._connect()
        if isinstance(command, OpenRun):
            self.state.begin(command)
        self.connection.send(command)

    def close(self) -> None:
        """End the backend, if there is one."""
        connection, self.connection = self.connection, None
        if connection:
            connection.close()


class Sessions:
    """The baseline, the last what-ifs, and which of them is shown.

    Each has a backend of its own, so giving one up leaves the others ready to be saved or edited.
    """

    def __init__(self, make: Callable[[], Session]) -> None:
        self._make = make
        self.shown = make()
        self.all = [self.shown]  # the baseline first, and any that is unfinished last
        self._asked_from = self.shown

    @property
    def finished(self) -> list[Session]:
        """Those that have a town's answer."""
        return [session for session in self.all if session.state.answer]

    @property
    def can_go_back(self) -> bool:
        """Whether the one that is shown is unfinished, and was asked for from a finished one."""
        return self.shown.state.answer is None and self.shown is not self.all[0]

    @property
    def last_finished(self) -> Session:
        """The one that is shown or, while that is an unfinished what-if, the one before."""
        return self._asked_from if self.can_go_back else self.shown

    def close(self) -> None:
        """End them all, and be ready for a new run."""
        for session in self.all:
            session.close()
        self.shown = self._asked_from = self._make()
        self.all = [self.shown]

    def go_back(self) -> None:
        """Give up the one that is shown, if it is an unfinished what-if."""
        if self.can_go_back:
            self._drop(self.shown)
            self.shown = self._asked_from

    def show_next(self) -> None:
        """Show the next that has an answer, and after the last the baseline."""
        ring = self.finished
        self.shown = ring[(ring.index(self.shown) + 1) % len(ring)]

    def ask(self, what_if: WhatIf) -> None:
        """Score the plans in hand under a what-if, or search if they have been scored."""
        self.go_back()
        baseline, last = self.all[0].state, self.shown.state
        if baseline.answer is None:
            baseline.queued = None if what_if == WhatIf() else what_if
        elif what_if == WhatIf():
            self.shown = self.all[0]
        else:
            is_scored = last.what_if.unsearched == what_if.unsearched
            now = what_if if is_scored else what_if.unsearched
            answers = [state.answer for state in dict.fromkeys([baseline, last]) if state.answer]
            state = self._start(now, tuple(answer.hand for answer in answers))
            state.baseline = EarlierRun(baseline.what_if, baseline.answer)
            if last is not baseline and last.answer:
                state.last = EarlierRun(last.what_if, last.answer)
            state.queued = None if now == what_if else what_if

    def run_again(self) -> None:
        """Run the one that is shown again, with the planner's table as it is now."""
        if self.shown.state.baseline:
            self.ask(self.shown.state.what_if.unsearched)
        else:
            self._start(WhatIf(), ())

    def settle(self) -> None:
        """Keep the one that has just ended, the one it was asked from, and the baseline."""
        if self.shown.state.baseline is None and self.shown is not self.all[0]:
            self.all.insert(0, self.all.pop())
            self._asked_from = self.shown
        for session in self.all[1:]:
            if session not in (self.shown, self._asked_from) and not session.state.writing:
                self._drop(session)

    def use_scenario(self, name: str) -> None:
        """Go on with a new file in the scenario's place."""
        for session in self.all:
            session.state.request = replace(session.state.request, name=name, overrides=())
            session.send(UseScenario(name))

    def _start(self, what_if: WhatIf, hands: tuple[bytes, ...]) -> RunState:
        old = self.shown.state
        self._asked_from, self.shown = self.shown, self._make()
        self.all.append(self.shown)
        assert old.town
        self.shown.state.apply(old.town)
        self.shown.send(replace(old.request, what_if=what_if, hands=hands, save=None, again=True))
        return self.shown.state

    def _drop(self, session: Session) -> None:
        self.all.remove(session)
        session.close()
