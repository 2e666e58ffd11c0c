"""What the functions return: findings that can be read as JSON, as tables, as text or as a page."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import InitVar, dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from evacsel.api import QUIET, File
from evacsel.api.files import Files
from evacsel.core.errors import InputError, suggest
from evacsel.report.json import Json, pick
from evacsel.selection.history import LogSnapshot
from evacsel.selection.result import Result

if TYPE_CHECKING:
    from rich.console import RenderableType

    from evacsel.analysis.catches import Catches
    from evacsel.analysis.groups import GroupFigures
    from evacsel.analysis.other_sides import Side
    from evacsel.analysis.risk import Risk, Risks, SaferPlan
    from evacsel.analysis.variants import Robustness
    from evacsel.analysis.worth import PlanWorth
    from evacsel.study.answer import Answer, AtMeanConditions


class Findings:
    """What a function has found. Each key of its JSON is an attribute, as are those inside them.

    `print` gives the text that the command prints.
    """

    def __init__(
        self,
        encode: Callable[..., Json],
        render: Callable[..., Sequence[RenderableType]],
        *found: object,
        tables: Mapping[str, Callable[..., list[Json]]] | None = None,
        page: Callable[[File], None] | None = None,
    ) -> None:
        # Each function takes all that was `found`. None is a closure, so that findings pickle.
        self._encode = encode
        self._render = render
        self._found = found
        self._tables = tables or {}
        self._page = page

    def to_json(self) -> Json:
        """Return what the command prints with `--json`, as a dict."""
        return self._encode(*self._found)

    def table(self, name: str) -> dict[str, list[Any]]:
        """Return a table as columns, which `pandas.DataFrame` takes.

        Every list of objects in the JSON is one, under its key, such as "zones" or "risk.plans".
        `tables` has all the names.
        """
        if name in self._tables:
            rows = self._tables[name](*self._found)
        elif (listed := dict(_flatten(self.to_json())).get(name)) is not None and _is_table(listed):
            rows = listed
        else:
            raise InputError(f"There is no table {name!r}. {suggest(str(name), self.tables)}")
        flat = [dict(_flatten(row)) for row in rows]
        keys = dict.fromkeys(key for row in flat for key in row)
        nested = {key.rpartition(".")[0] for key in keys}  # such a key is None in some rows
        return {key: [row.get(key) for row in flat] for key in keys if key not in nested}

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        in_json = [key for key, value in _flatten(self.to_json()) if value and _is_table(value)]
        return list(dict.fromkeys([*in_json, *self._tables]))

    def write_report(self, path: File) -> None:
        """Write the page that the command's `--report` writes."""
        if self._page is None:
            raise InputError("These findings have no page. Use to_json(), table() or print().")
        self._page(path)

    def render(self) -> Sequence[RenderableType]:
        """Lay the findings out for a terminal, as parts that Rich prints."""
        return self._render(*self._found)

    def __str__(self) -> str:
        from evacsel.report.terminal import print_parts

        print_parts(self.render(), text := io.StringIO())
        return text.getvalue().rstrip()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(self.to_json())}>"

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if "_record" not in vars(self):
            vars(self)["_record"] = _as_records(self.to_json())
        return getattr(self._record, name)


class Imported(Findings):
    """What `import_network` did. It stands for the new scenario's path."""

    def __fspath__(self) -> str:
        return str(self.scenario)


@dataclass(frozen=True)
class RunFindings(Result, Findings):
    """A `Result` with the further keys of `evacsel run --json`, and the methods of `Findings`.

    These keys are None or empty for a scenario with no network, and while a run is unfinished.

    Attributes
    ----------
    objective : str
        What the means measure, such as "clearance".
    bound : float
        A clearance time that no plan can beat at mean conditions, where the bound applies.
    at_mean_conditions
        The clearance time and the people lost, for the `best` plan and for the `reference`.
    risk
        The chosen plans' average days and bad days, from fresh replications.
    beats_reference : bool
        Whether any chosen plan then beats the reference by more than the tolerance.
    with_survey_curve
        The best plan with realistic departures, if the traffic model has all leave at minute 0.
    robustness : tuple
        In the traffic model, how the choice holds if fewer follow it, and with those departures.
    worth
        In the traffic model, what is lost without each measure of the best plan.
    catches
        Who a hazard catches under the best plan, on average over fresh days when it does.
    groups, reference_groups : tuple
        Where there are several groups, what becomes of each under the best plan and the reference.
    hazard_sides : dict
        The side from which each case of the hazard comes, by its name, or "" if it has none.
    other_sides : tuple
        The best plan and the reference if the hazard comes from each other side.
    safer_on_bad_days : list
        The plans that clearly lose fewer people than the best on their worst 5% of days.
    """

    # None of these is stored: `__getattr__` asks the answer.
    objective: str | None = field(init=False)
    bound: float | None = field(init=False)
    at_mean_conditions: AtMeanConditions | None = field(init=False)
    risk: Risks | None = field(init=False)
    beats_reference: bool | None = field(init=False)
    with_survey_curve: Risk | None = field(init=False)
    robustness: tuple[Robustness, ...] = field(init=False)
    worth: PlanWorth | None = field(init=False)
    catches: Catches | None = field(init=False)
    hazard_sides: dict[str, str] = field(init=False)
    other_sides: tuple[Side, ...] = field(init=False)
    safer_on_bad_days: list[SaferPlan] = field(init=False)
    groups: tuple[GroupFigures, ...] = field(init=False)
    reference_groups: tuple[GroupFigures, ...] = field(init=False)
    _answer: InitVar[Any] = field(default=None, kw_only=True)

    def __post_init__(self, _history: LogSnapshot, _answer: Answer) -> None:
        from evacsel.report.json.results import encode_run
        from evacsel.report.ranking_table import tabulate_ranking
        from evacsel.report.terminal.run import render_run

        super().__post_init__(_history)
        tables = {"ranking": tabulate_ranking, "zones": _tabulate_zones}
        page = partial(_write_run_page, _answer)
        findings = Findings(encode_run, render_run, _answer, tables=tables, page=page)
        vars(self).update(vars(findings), _answer=_answer)

    @classmethod
    def of(cls, answer: Answer, *, details: bool = False) -> RunFindings:
        """Present an answer, which with `details` prints all its tables."""
        findings = cls(**vars(answer.result), _answer=answer)
        vars(findings)["_render"] = partial(findings._render, details=details)
        return findings

    def __getattr__(self, name: str) -> Any:
        if name not in self.__dataclass_fields__:
            raise AttributeError(f"a run's result has no attribute {name!r}")
        return getattr(vars(self)["_answer"], "risks" if name == "risk" else name)

    __str__ = Findings.__str__


def _write_run_page(answer: Answer, path: File) -> None:
    files = Files(QUIET, report=path)
    files.check(answer.scenario)
    files.write_answer(answer)


def _tabulate_zones(answer: Answer) -> list[Json]:
    outlooks = answer.zone_outlooks if answer.assessed else {}
    return [{"id": zone} | pick(own, "clearance incomplete") for zone, own in outlooks.items()]


class _Record(dict[str, Any]):
    """An object of the JSON, whose keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"There is no {name!r}. {suggest(name, self)}")
        return self[name]


def _as_records(data: Any) -> Any:
    if isinstance(data, dict):
        return _Record((key, _as_records(value)) for key, value in data.items())
    return list(map(_as_records, data)) if isinstance(data, list) else data


def _flatten(data: Json, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in data.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _is_table(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(row, dict) for row in value)
