"""What a scenario sets, in words: what its alternatives are ranked by, and who its people are."""

from dataclasses import dataclass

from evacsel.core.words import listed
from evacsel.report.models import get_words
from evacsel.scenario.scenario import Scenario


@dataclass(frozen=True)
class ObjectiveFormat:
    """The name and the unit of an objective, and how its values are written."""

    noun: str  # "plan" or "alternative"
    name: str  # such as "expected clearance"
    unit: str  # "min", "%", "people" or nothing
    meaning: str  # a sentence
    decimals: int = 2  # of a time

    @property
    def heading(self) -> str:
        """The heading of a column of its values."""
        return f"{self.name.capitalize()}{f' ({self.unit})' if self.unit else ''}"

    def number(self, value: float | None) -> str:
        """A figure for a column under `heading`."""
        if value is None:
            return "–"
        if self.unit == "%":
            return f"{100 * min(max(value, 0), 1):.1f}"
        if self.unit:
            return f"{value:,.{self.decimals}f}"
        return f"{value:,.3f}" if abs(value) > 0.1 else f"{value:.3g}"

    def interval(self, mean: float | None, half_width: float | None) -> str:
        """A confidence interval, such as "1.20 to 1.35"."""
        if mean is None or half_width is None:
            return "–"
        low = max(0.0, mean - half_width) if self.unit else mean - half_width
        return self.span(low, mean + half_width)

    def span(self, low: float, high: float | None) -> str:
        """The same, from its ends."""
        return "–" if high is None else f"{self.number(low)} to {self.number(high)}"

    def amount(self, value: float) -> str:
        """A difference, such as a tolerance, with its unit."""
        if self.unit == "%":
            return f"{100 * value:.3g} percentage points"
        return f"{value:.4g} {self.unit}".strip()


def describe_objective(scenario: Scenario) -> ObjectiveFormat:
    """Return the words and the format of a scenario's objective."""
    if scenario.evacuation is None:
        table = scenario.document.synthetic or scenario.document.simulator
        if table is None:  # a problem that no scenario poses
            return ObjectiveFormat("alternative", "mean", "", "")
        better = "Higher" if table.goal == "max" else "Lower"
        return ObjectiveFormat("alternative", "mean", "", f"{better} is better.")
    model = scenario.evacuation.model
    if model.objective == "deadline":
        meaning = f"The deadline is missed if anyone is not safe by minute {model.deadline:g}."
        return ObjectiveFormat("plan", "chance of missing", "%", meaning)
    if model.objective == "caught":
        meaning = "People count as caught if the hazard reaches them, or leaves them no way out."
        return ObjectiveFormat("plan", "expected caught", "people", meaning, decimals=1)
    reach, there = (
        ("leave the area", "out of the area") if model.area else ("reach a shelter", "at a shelter")
    )
    if model.objective == "tail":
        meaning = "The tail is the mean number caught or stranded on the worst 5% of days."
        return ObjectiveFormat("plan", "tail", "people", meaning, decimals=1)
    name, meaning = {
        "mean": ("mean time", f"The mean time is a person's average time to {reach}."),
        "clearance": ("clearance", f"Clearance is the time until the last person is {there}."),
        "p90": ("time to 90%", f"The time is until 90% of the people are {there}."),
        "span": (
            "span",
            "The span is from the first arrival to the last: it is no clearance time.",
        ),
    }[model.objective]
    return ObjectiveFormat(
        "plan", f"expected {name}", "min", meaning, decimals=get_words(model).decimals
    )


def describe_people(scenario: Scenario) -> str:
    """Say how the scenario's people differ from its network's, or nothing if they do not."""
    table = scenario.document.people
    sentences = []
    if table.file is not None:
        sentences.append(f"The people are those of {table.file}.")
    if table.scale != 1:
        sentences.append(f"Head counts are multiplied by {table.scale:g}.")
    if table.add:
        added = [f"{count:,} at {name}" for name, count in table.add.items()]
        sentences.append(f"Added to the people: {listed(added)}.")
    return " ".join(sentences)
