"""A comparison's sentences and tables, which the terminal and the page share.

A row gives its cells by heading, and a heading with ">" is of a column of numbers.
"""

import math
from dataclasses import dataclass
from itertools import groupby

from evacsel.analysis.statistics import ReplicationSummary, bound_chance
from evacsel.core.words import counted, listed
from evacsel.report.choice_text import explain_losses, has_hazard
from evacsel.report.formatting import format_people, letter, percent
from evacsel.report.objective import describe_objective
from evacsel.report.plan_names import PlanNames, refer_to_plan
from evacsel.study.compare import Change, Development, ScenarioComparison

Rows = list[dict[str, str]]

_MOST_ROWS = 15


@dataclass(frozen=True)
class WhatChanged:
    """How one scenario differs from the first."""

    heading: str
    inputs: Rows
    answer: list[str]  # sentences
    dropped: tuple[str, ...]  # of the first one's order
    added: tuple[str, ...]


class ComparisonWords:
    """A comparison in words. Its scenarios go by letters."""

    def __init__(self, comparison: ScenarioComparison) -> None:
        self.comparison = comparison
        self.objectives = [describe_objective(scenario) for scenario in comparison.scenarios]
        self.letters = list(map(letter, range(len(self.objectives))))
        self._hazard = any(map(has_hazard, comparison.scenarios))
        self._verb = "lose" if self._hazard else "strand"
        self._near = f"within {100 * comparison.within:g}% of the best"
        kept = {*comparison.best, *comparison.answers}
        self._shown = [n for i, n in enumerate(comparison.plans) if i < _MOST_ROWS or n in kept]

    @property
    def key(self) -> Rows:
        """Which scenario each letter stands for, and its best plan."""
        comparison = self.comparison
        rows = []
        for position, scenario in enumerate(comparison.scenarios):
            row = {
                "": self.letters[position],
                "Scenario": f"{scenario.title} ({scenario.name})",
                "Measure": self.objectives[position].heading,
                "Best plan": comparison.best[position],
            }
            if comparison.recommended:
                row["Its run chose"] = comparison.recommended.get(position, "–")
            rows.append(row)
        return rows

    @property
    def headline(self) -> str:
        """Which plans hold up."""
        if robust := self.comparison.robust:
            return f"Near the best in every scenario: {listed(robust, 12)}."
        closest = next(iter(self.comparison.plans))
        return f"No plan stays {self._near} in every scenario. Plan {closest} comes closest."

    @property
    def summaries(self) -> list[str]:
        """For each scenario after the first, whether its inputs and its answer differ."""
        answers = self.comparison.answers
        return [
            f"From {self.letters[0]} to {self.letters[position]}, "
            f"{counted(len(difference.inputs), 'input differs', 'inputs differ')}, and the answer "
            f"{'is the same' if answers[position] == answers[0] else 'changed'}."
            for position, difference in enumerate(self.comparison.differences, start=1)
        ]

    @property
    def about(self) -> str:
        """What was simulated."""
        comparison = self.comparison
        days = counted(comparison.replications, "replication")
        return (
            f"{counted(len(comparison.plans), 'plan')}, {days} of each in each scenario, on the "
            f"same days (seed {comparison.seed})."
        )

    @property
    def results(self) -> Rows:
        """Each plan in each scenario."""
        rows = []
        for name in self._shown:
            worst = max(performance.behind for performance in self.comparison.plans[name])
            cells = {f">{a} ": self._format_cell(name, i) for i, a in enumerate(self.letters)}
            at_worst = f"{self._verb}s more" if math.isinf(worst) else f"+{worst:.1%}"
            rows.append({"Plan": name} | cells | {">At worst": at_worst})
        return rows

    @property
    def numbered(self) -> Rows:
        """What each of those plans does that has only a number."""
        what = {name: self._explain_number(name, 0) for name in self._shown}
        return [{"Plan": name, "What it does": text} for name, text in what.items() if text]

    @property
    def notes(self) -> str:
        """How to read the results."""
        comparison = self.comparison
        objectives = self.objectives
        losing = "losing" if self._hazard else "stranding"
        notes = [f"* {self._near.capitalize()} there, and {losing} no more people."]
        summaries = [each.summary for name in self._shown for each in comparison.plans[name]]
        if len({objective.unit for objective in objectives}) == 1:
            widest = float(f"{max(summary.half_width or 0 for summary in summaries):.1g}")
            if objectives[0].decimals == 1:
                widest = math.ceil(10 * widest) / 10
            notes.append(f"The widest 95% interval here is ± {objectives[0].amount(widest)}.")
        if any(objective.unit == "%" for objective in objectives):
            notes.append("Chances are compared in percentage points.")
        if any(summary.stranding for summary in summaries):
            notes += filter(None, [explain_losses(*comparison.scenarios)])
        if self._hazard:
            at_most = percent(bound_chance(0, comparison.replications))
            notes.append(
                "In brackets are the share of days on which people are caught or stranded, and how "
                f"many then are. Where there is none, so few days cannot rule out {at_most}."
            )
        if comparison.left_out:
            left_out = listed(comparison.left_out)
            notes.append(f"Left out, since only the traffic model can follow them: {left_out}.")
        if rest := len(comparison.plans) - len(self._shown):
            notes.append(f"--json has the other {counted(rest, 'plan')}.")
        return " ".join(notes)

    @property
    def developments(self) -> dict[str, Rows]:
        """What each scenario's new people add, under its heading."""
        tables = {}
        first = self.letters[0]
        for position, group in groupby(self.comparison.developments, lambda each: each.scenario):
            developments = list(group)
            own = self.letters[position]
            heading = (
                f"{own} adds {counted(developments[0].added_people, 'person', 'people')}. What it "
                f"adds for the {developments[0].others:,} of {first}, with 95% intervals:"
            )
            tables[heading] = [
                {
                    "Plan": "" if row else development.plan,
                    "": meaning,
                    f">{first}": f"{change.before:,.1f}",
                    f">{own}": f"{change.after:,.1f}",
                    ">Added": f"{change.added:+z,.1f}",
                    " ": "" if change.half_width is None else f"± {change.half_width:,.1f}",
                }
                for development in developments
                for row, (meaning, change) in enumerate(_list_changes(development))
            ]
        return tables

    @property
    def changes(self) -> list[WhatChanged]:
        """The inputs and the answer of each scenario beside the first's."""
        first = self.letters[0]
        return [
            WhatChanged(
                f"What changed from {first} to {own}",
                [{"Input": c.key, first: c.before, own: c.after} for c in difference.inputs],
                ["No input differs."] * (not difference.inputs) + self._compare_answers(position),
                difference.dropped,
                difference.added,
            )
            for position, difference in enumerate(self.comparison.differences, start=1)
            for own in [self.letters[position]]
        ]

    def _compare_answers(self, position: int) -> list[str]:
        comparison = self.comparison
        old, new = comparison.answers[0], comparison.answers[position]
        first, own = self.letters[0], self.letters[position]
        before, kept = (self._describe_result(old, column) for column in (0, position))
        shut = [f"As it is written, it needs a road that is shut in {own}."]
        shut *= comparison.carried[position][old].needs_shut_road
        if old == new:
            return [
                f"The answer is the same: {self._describe_plan(position)}.",
                f"In {first} it gives {before}. In {own} it gives {kept}.",
                *shut,
            ]
        lines = [
            f"The answer changed. In {first} it is {self._describe_plan(0)}, with {before}.",
            f"In {own} it is {self._describe_plan(position)}, with "
            f"{self._describe_result(new, position)}.",
        ]
        behind = comparison.plans[old][position].behind
        verdict = "is still" if behind <= comparison.within else "is not"
        last = f"In {own}, {refer_to_plan(old)} gives {kept}, and {verdict} {self._near}."
        return [*lines, last, *shut]

    def _describe_plan(self, position: int) -> str:
        name = self.comparison.answers[position]
        what = self._explain_number(name, position)
        return refer_to_plan(name) + f" ({what[:1].lower()}{what[1:]})" * bool(what)

    def _explain_number(self, name: str, position: int) -> str:
        """What a plan does, if it has only a number."""
        evacuation = self.comparison.scenarios[position].evacuation
        assert evacuation
        if not name.partition(" (")[0].isdecimal():
            return ""
        return PlanNames(evacuation).describe(self.comparison.carried[position][name])

    def _describe_result(self, name: str, position: int) -> str:
        summary = self.comparison.plans[name][position].summary
        objective = self.objectives[position]
        parts = []
        if summary.mean is not None:
            margin = f" ± {objective.number(summary.half_width)}" * (summary.half_width is not None)
            amount = f"{objective.number(summary.mean)}{margin} {objective.unit}"
            if objective.unit == "people":
                days = "the worst 5% of days" if objective.name == "tail" else "an average day"
                return f"{amount} caught or stranded on {days}"
            parts.append(f"{'an' if objective.unit == 'min' else 'a'} {objective.name} of {amount}")
        if summary.stranding:
            parts.append(self._describe_losses(summary))
        return " and ".join(parts)

    def _describe_losses(self, summary: ReplicationSummary) -> str:
        people = format_people(summary.lost / summary.stranding)
        fate = "caught or stranded" if self._hazard else "stranded"
        return f"{people} people {fate} on {percent(summary.stranding)} of days"

    def _format_cell(self, name: str, position: int) -> str:
        performance = self.comparison.plans[name][position]
        summary = performance.summary
        text = self.objectives[position].number(summary.mean)
        if summary.stranding:
            people = summary.lost / summary.stranding
            text += f" ({percent(summary.stranding)} {self._verb} {people:,.0f})"
        return text + ("*" if performance.behind <= self.comparison.within else "\u00a0")


def _list_changes(development: Development) -> list[tuple[str, Change]]:
    lost = development.lost
    changes = {
        "Mean minutes to safety": development.mean,
        "Minutes until 90% are safe": development.p90,
        "Minutes until all are safe": development.clearance,
        "People caught or stranded": lost if lost and (lost.before or lost.after) else None,
    }
    return [(meaning, change) for meaning, change in changes.items() if change]
