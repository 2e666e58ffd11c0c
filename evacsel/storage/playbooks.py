"""A playbook in a run file: what was asked for, the plans once they are gathered, and the work.

The table of replications numbers the pairs of a plan and a case, case by case. The journal has the
searches and the fresh days.
"""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from pydantic import BaseModel

from evacsel.core.errors import InputError
from evacsel.network.plans import Plan
from evacsel.network.plans.terrain import Terrain
from evacsel.scenario.scenario import Scenario
from evacsel.simulation.traffic import REVISION
from evacsel.storage import format_3 as stored
from evacsel.storage.journal import FileJournal
from evacsel.storage.plans import dump_plan, load_plan
from evacsel.storage.problems import dump_unplanned_problem, load_unplanned_problem
from evacsel.storage.run_file import PLAYBOOK, RunFile


@dataclass(frozen=True)
class PlaybookRequest:
    """What a playbook is made from. The first scenario's `[selection]` has the other settings."""

    scenarios: tuple[Scenario, ...]
    each_closure: bool = False
    weights: dict[str, float] = field(default_factory=dict)  # by the name of a case
    budget: int | None = None
    initial: int | None = None


class _StoredRequest(BaseModel, extra="forbid"):
    each_closure: bool
    weights: dict[str, float]
    budget: int | None
    initial: int | None


class PlaybookFile:
    """An open run file that holds a playbook."""

    def __init__(self, run_file: RunFile, request: PlaybookRequest) -> None:
        self.run_file = run_file
        self.request = request
        self.journal = FileJournal(run_file)

    @classmethod
    def create(cls, path: Path, request: PlaybookRequest) -> Self:
        """Make a new file."""
        scenarios = list(map(dump_unplanned_problem, request.scenarios))
        facts = {"scenarios": scenarios, "request": _dump(request), "plans": [], "finished": False}
        return cls(RunFile.create(path, PLAYBOOK, **facts), request)

    @classmethod
    def open(cls, path: Path, *, write: bool) -> Self:
        """Open a file of this kind."""
        file = RunFile(path, write=write)
        with ExitStack() as on_failure, file.explain_unreadable():
            on_failure.callback(file.close)
            scenarios = tuple(map(load_unplanned_problem, file.read_fact("scenarios")))
            keys = _StoredRequest.model_validate(file.read_fact("request"))
            opened = cls(file, PlaybookRequest(scenarios, **dict(keys)))
            on_failure.pop_all()
        return opened

    @property
    def has_other_rules(self) -> bool:
        """Whether its work was done under another revision of the traffic model."""
        evacuation = self.request.scenarios[0].evacuation
        assert evacuation
        return evacuation.model.is_traffic and self.run_file.revision != REVISION

    @property
    def is_finished(self) -> bool:
        """Whether all its work is done."""
        return bool(self.run_file.read_fact("finished"))

    def start_again(self) -> None:
        """Set the work aside, and keep the request."""
        with self.run_file.change() as file:
            file.start_again(PLAYBOOK, plans=[], finished=False, revision=REVISION)
        self.journal = FileJournal(self.run_file)

    def extend(self, budget: int) -> None:
        """Give it another budget in all."""
        if budget < (spent := len(self.run_file.replications())):
            raise InputError(
                f"{self.run_file.path}: --budget is {budget:,}, but it counts what is spent "
                f"already. Give at least {spent:,}."
            )
        self.request = replace(self.request, budget=budget)
        self._write(request=_dump(self.request), finished=False)

    def read_plans(self, terrain: Terrain) -> list[Plan]:
        """Read the candidates. There are none until the searches have ended."""
        with self.run_file.explain_unreadable():
            records = map(stored.Plan.model_validate, self.run_file.read_fact("plans"))
            return [load_plan(record, terrain) for record in records]

    def write_plans(self, plans: Sequence[Plan]) -> None:
        """Keep the candidates."""
        self._write(plans=[dump_plan(plan).model_dump(mode="json") for plan in plans])

    def finish(self) -> None:
        """Note that all the work is done."""
        self._write(finished=True)

    def close(self) -> None:
        """Store what is not stored yet, and release the file."""
        try:
            self.journal.commit()
        finally:
            self.run_file.close()

    def _write(self, **facts: object) -> None:
        if self.run_file.can_commit:
            self.journal.commit()
            with self.run_file.change() as file:
                for name, value in facts.items():
                    file.write_fact(name, value)


def _dump(request: PlaybookRequest) -> object:
    return _StoredRequest.model_validate(request, from_attributes=True).model_dump()
