"""A playbook's sentences and tables, which the terminal, the UI and the page share."""

from collections.abc import Sequence

from evacsel.analysis.models import get_abilities
from evacsel.core.words import capitalised, counted, listed
from evacsel.network.plans import Plan
from evacsel.report.formatting import format_people, percent
from evacsel.report.models import get_words
from evacsel.report.objective import describe_objective
from evacsel.report.plan_names import PlanNames, refer_to_plan
from evacsel.scenario.scenario import Scenario
from evacsel.study.playbook import Stage
from evacsel.study.playbook.results import Entry, Performance, Playbook

Row = dict[str, str]  # cells by heading, which starts with ">" over numbers


def describe_stage(stage: Stage) -> str:
    """What the table of an unfinished playbook shows."""
    if stage.confidence is None:
        return "First, plans are gathered for each case."
    return (
        f"So far {percent(stage.confidence)} sure. These means are of the days that choose the "
        "plans, and flatter them. Fresh days will replace them."
    )


def tabulate_stage(scenario: Scenario, stage: Stage) -> list[Row]:
    """The table of cases while it fills in."""
    objective = describe_objective(scenario)
    assert scenario.evacuation
    reference = get_abilities(scenario.evacuation.model).built_in_plans[0]
    return [
        {
            "If": draft.case,
            "Use": draft.plan or ("plans gathered" if draft.is_searched else "…"),
            f">{objective.heading}": objective.number(draft.mean),
            f">Under {reference}": objective.number(draft.no_plan),
            ">Replications": f"{draft.replications:,}",
        }
        for draft in stage.drafts
    ]


class PlaybookWords:
    """The writer of one playbook's words."""

    def __init__(self, playbook: Playbook) -> None:
        evacuation = playbook.home.evacuation
        assert evacuation
        self.playbook = playbook
        self.objective = describe_objective(playbook.home)
        self._names = PlanNames(evacuation)
        self._model = get_words(evacuation.model)
        self._is_toll = evacuation.model.counts_people
        performances = (each for entry in playbook.entries for each in entry.by_plan.values())
        self._shows_lost = not self._is_toll and any(each.lost for each in performances)

    def title(self, plan: str) -> str:
        """Such as "Plan 42"."""
        is_reference = plan == self.playbook.reference.id
        return self._model.baseline if is_reference else capitalised(refer_to_plan(plan))

    def describe(self, plan: Plan) -> str:
        """What a plan does, in a line."""
        return self._names.describe(plan)

    def introduce(self, plan: str) -> str:
        """A plan's title, and what it does."""
        return f"{self.title(plan)}: {self.describe(self.playbook.candidates[plan])}."

    @property
    def heading(self) -> str:
        """How many plans there are, for how many cases."""
        playbook = self.playbook
        cases = counted(len(playbook.entries), "case")
        if not playbook.chosen:
            return f"No plan that was tried clearly helps in any of the {cases}"
        return f"{counted(len(playbook.chosen), 'plan')} for {cases}"

    @property
    def summary(self) -> str:
        """What the playbook gains."""
        own, without = self.playbook.performance, self.playbook.without
        text = f"the {self.objective.name} is {self._amount(own.mean)}"
        if self._is_toll:
            text = f"{self._amount(own.mean)} are caught or stranded on average"
        text = f"Over all the cases, {text}"
        if self.playbook.chosen:
            text += f", against {self._amount(without.mean)} {self._model.with_baseline.lower()}"
        if self._shows_lost:
            text += f". On average {format_people(own.lost)} people are not safe"
            text += f", against {format_people(without.lost)}" * bool(self.playbook.chosen)
        return f"{text}."

    def _amount(self, value: float) -> str:
        return f"{self.objective.number(value)} {self.objective.unit}".replace(" %", "%")

    @property
    def cautions(self) -> list[str]:
        """What a reader must know before relying on it."""
        playbook = self.playbook
        tolerance = playbook.settings.tolerance
        worse = [
            entry
            for entry in playbook.entries
            if -entry.own.saving.mean > tolerance and entry.own.saved.mean <= 0
        ]
        cautions = list(playbook.assumed)
        if worse:
            cautions.append(
                f"On the fresh days, the plan did worse than {self._model.reference} in "
                f"{self._list_cases(worse)}. Raise --budget before you rely on it there."
            )
        if (enough := playbook.count_enough()) < len(playbook.chosen):
            spare = listed([refer_to_plan(plan) for plan in playbook.chosen[enough:]])
            cautions.append(
                f"It does about as well without {spare}: the mean would then be worse by no more "
                f"than the tolerance, {self.objective.amount(tolerance)}."
            )
        return cautions

    def tabulate_cases(self) -> list[Row]:
        """If this happens, use that plan."""
        entries = self.playbook.entries
        has_weights = len({entry.case.weight for entry in entries}) > 1
        rows = []
        for entry in entries:
            row = {"If": entry.case.title, "Use": entry.plan}
            if has_weights:
                row[">Weight"] = percent(entry.case.weight)
            row[f">{self.objective.heading}"] = self.objective.number(entry.own.mean)
            row[f">Under {self.playbook.reference.id}"] = self.objective.number(
                entry.reference.mean
            )
            row[">Saves (95% interval)"] = self._format_saving(entry.own)
            if self._shows_lost:
                row[">Not safe"] = format_people(entry.own.lost)
                row[">Without the plan"] = format_people(entry.reference.lost)
            rows.append(row)
        return rows

    def _format_saving(self, own: Performance) -> str:
        mean, half_width = own.saving
        if not (mean or half_width):
            return "–"
        scale, decimals = (100, 1) if self.objective.unit == "%" else (1, self.objective.decimals)
        middle, low, high = (
            f"{round(scale * (mean + side * half_width), decimals) + 0.0:,.{decimals}f}"
            for side in (0, -1, 1)
        )
        return f"{middle} ({low} to {high})"

    def tabulate_additions(self) -> list[Row]:
        """What each further plan buys."""
        playbook = self.playbook
        rows = []
        before = playbook.without
        for count, plan, own in playbook.additions:
            what = "The best for every case" if plan is None else plan
            what = f"+ {what}" if count and plan is not None else what
            bought = self.objective.number(abs(before.mean - own.mean))
            row = {
                ">Plans": str(count),
                "With": what + " (not in the playbook)" * (count > len(playbook.chosen)),
                f">{self.objective.heading}": self.objective.number(own.mean),
                ">It saves": "-" * (own.mean > before.mean) + bought if count else "–",
                ">In all (95% interval)": self._format_saving(own),
            }
            rows.append(row | ({">Not safe": format_people(own.lost)} if self._shows_lost else {}))
            before = own
        return rows

    def tabulate_all(self) -> list[Row]:
        """Each plan in each case, also in those that it is not for."""
        plans = self.playbook.reference.id, *self.playbook.chosen
        return [
            {"If": entry.case.title}
            | {f">{self.title(plan)}": self._format_cell(entry, plan) for plan in plans}
            for entry in self.playbook.entries
        ]

    def _format_cell(self, entry: Entry, plan: str) -> str:
        if (own := entry.by_plan.get(plan)) is None:
            return "cannot be followed"
        lost = f" ({format_people(own.lost)} not safe)" if self._shows_lost and own.lost else ""
        return "▸ " * (plan == entry.plan) + self.objective.number(own.mean) + lost

    def describe_use(self, plan: str) -> str:
        """The cases that a plan is for."""
        return f"Use it for {self._list_cases(self.playbook.list_entries(plan), 40)}."

    def warn_of_misuse(self, plan: str) -> str:
        """The cases that a plan must not be used for, if there are any."""
        sentences = []
        if harmed := self.playbook.list_harmed(plan):
            own, reference = harmed[0].by_plan[plan], harmed[0].reference
            figures = f"{self._amount(own.mean)} against {self.objective.number(reference.mean)}"
            if not self._is_toll and own.lost > reference.lost:
                lost = map(format_people, (own.lost, reference.lost))
                figures = "{} people not safe against {}".format(*lost)
            where = f" for {harmed[0].case.title}" * (len(harmed) > 1)
            sentences.append(
                f"Do not use it for {self._list_cases(harmed)}, where it is worse than "
                f"{self._model.reference}: {figures}{where}."
            )
        if neglected := self.playbook.list_neglected(plan):
            cases = self._list_cases(neglected)
            sentences.append(f"With {cases}, it would leave people in danger without an order.")
        if barred := self.playbook.list_barred(plan):
            sentences.append(f"It cannot be followed with {self._list_cases(barred)}.")
        return " ".join(sentences)

    @staticmethod
    def _list_cases(entries: Sequence[Entry], most: int = 8) -> str:
        return listed([entry.case.title for entry in entries], most)

    @property
    def method(self) -> list[str]:
        """How sure the choice is, and where the figures come from."""
        playbook = self.playbook
        settings = playbook.settings
        sure = (
            f"It is {percent(playbook.confidence)} sure that no other "
            f"{counted(settings.top, 'plan')} of the {len(playbook.candidates) - 1:,} tried would "
            f"gain more than {self.objective.amount(settings.tolerance)} on average, and that no "
            f"case's plan is worse than {self._model.reference} by more than that. That took "
            f"{counted(playbook.spent, 'replication')}."
        )
        if not playbook.stopped:
            sure += " The budget ran out first: raise --budget or --tolerance to be surer."
        fresh = (
            f"The figures are from {playbook.days:,} fresh days of each case, which played no "
            f"part in the choice. {self.objective.meaning}"
        )
        return [sure, fresh + " A time is of those who get safe." * self._is_time_of_some]

    @property
    def _is_time_of_some(self) -> bool:
        return self._shows_lost and self.objective.unit == "min"
