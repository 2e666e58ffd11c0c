"""The sentences and the table that the terminal and the page both show."""

from evacsel.analysis.choice_changes import ChoiceChange
from evacsel.core.words import capitalised, counted, listed
from evacsel.planning.plan_set import require_evacuation
from evacsel.report.formatting import format_people, percent
from evacsel.report.objective import describe_objective
from evacsel.report.plan_names import PlanNames, refer_to_plan
from evacsel.report.range_text import format_range, format_span, format_value, name_input
from evacsel.study.sensitivity import Sensitivity

TOGETHER = "The inputs, acting together"
CHANCE = "Chance on the day"

_TIMES = {
    "clearance": "minutes until all are out",
    "p90": "minutes until 90% are out",
    "mean": "a person's mean minutes to safety",
    "span": "minutes from the first arrival to the last",
}
_MOST_CHANGES = 6


def name_objective(found: Sensitivity) -> str:
    """Name the figure whose variance is shared out, with its unit."""
    if found.model.objective == "deadline":
        return "the chance of missing the deadline"
    return _TIMES.get(found.model.objective, "people caught or stranded")


def describe_plan(found: Sensitivity) -> str:
    """Say which plan was simulated, and on how many days."""
    what = PlanNames(require_evacuation(found.scenario)).describe(found.plan)
    which = f"{capitalised(refer_to_plan(found.plan.id))}. " if found.plan.measures else ""
    return f"{which}{what}. Over {len(found.values):,} days, each with inputs of its own."


def describe_range(found: Sensitivity) -> list[str]:
    """Give the range of the answer, the objective's first if that is no time."""
    model = found.model
    low, median, high = found.objective
    lines = []
    if model.objective == "deadline":
        missed = percent(sum(found.values) / len(found.values))
        lines.append(f"On {missed} of days, not everyone is safe by minute {model.deadline:g}.")
    elif model.objective not in _TIMES:
        lines.append(
            f"{format_span(low, high)} people are caught or stranded on 9 days in 10, and "
            f"{median:,.0f} on the middle day."
        )
    if found.safe_90 and found.safe_100:
        most, all_ = (format_span(t.low, t.high) for t in (found.safe_90, found.safe_100))
        days = "9 days in 10" + " on which all who leave get out" * bool(found.stranding)
        lines.append(f"90% are out in {most} minutes, and everyone in {all_} minutes, on {days}.")
    if model.objective in ("mean", "span"):
        lines.append(f"{capitalised(name_objective(found))}: {format_span(low, high)}.")
    if found.stranding:
        text = f"Some do not get out on {percent(found.stranding)} of days."
        if model.objective in _TIMES:
            text += (
                " The shares below are of the time of the others. For those of the people lost, "
                "add --set model.objective=caught."
            )
        lines.append(text)
    return [*lines, *found.scenario.assumed]


def format_share(share: float) -> str:
    """Format a share of the variance, which is known to about a percent at best."""
    return "under 1%" if share < 0.005 else "over 99%" if share > 0.995 else f"{share:.0%}"


def format_objective(found: Sensitivity, value: float) -> str:
    """Format a mean of the objective."""
    return percent(value) if found.model.objective == "deadline" else f"{value:,.1f}"


def tabulate_inputs(found: Sensitivity) -> list[dict[str, str]]:
    """Tabulate the inputs, the most important first, and then the rest of the variance."""
    rows = []
    for effect in found.inputs:
        ends = ((effect.low, effect.at_low), (effect.high, effect.at_high))
        cells = [
            format_objective(found, mean) + (f" ({value})" if isinstance(value, str) else "")
            for value, mean in ends
        ]
        name = capitalised(name_input(effect.key))
        rows.append([name, format_range(effect.range), format_share(effect.share), *cells])
    rows += [[TOGETHER, "", format_share(found.together), "", ""]]
    rows += [[CHANCE, "", format_share(found.chance), "", ""]]
    headings = "Input", "Range", ">Share", ">At its low end", ">At its high end"
    return [dict(zip(headings, row, strict=True)) for row in rows]


def explain_table(found: Sensitivity) -> str:
    """Say what the table's figures are."""
    if not (found.chance or found.together or found.inputs[0].share):
        return f"The answer, in {name_objective(found)}, was the same on every day."
    return (
        f"The figures are {name_objective(found)}. An input's share is the part of their variance "
        "that would go if it were known. At its ends, the other inputs have the scenario's own "
        "values."
    )


def describe_choice(found: Sensitivity) -> list[str]:
    """Say whether the best plan is the same across the ranges."""
    choice = found.choice
    names = PlanNames(require_evacuation(found.scenario))
    unsearched = [
        "No plans were searched for, which takes minutes on a town of this size. To compare those "
        "that `run` would, add --search."
    ] * choice.skipped_search
    if len(choice.plans) < 2:
        return ["There is only one plan to choose from.", *unsearched]
    which = listed(list(choice.plans)) if len(choice.plans) <= 3 else f"{len(choice.plans):,} plans"
    best = (
        f"Of {which}, on {choice.replications:,} days each, the best over all the ranges is: "
        f"{names.label(choice.plans[choice.best])}."
    )
    if not choice.changes:
        margin = describe_objective(found.scenario).amount(choice.tolerance)
        holds = (
            "The choice does not change: in no part of any one input's range is another plan "
            f"clearly better, by more than {margin}."
        )
        return [f"{best} {holds}", *unsearched]
    changes = sorted(choice.changes, key=lambda c: (-c.chance * c.fewer_lost, -c.chance * c.gain))
    lines = [_describe_change(found, names, change) for change in changes[:_MOST_CHANGES]]
    if more := changes[_MOST_CHANGES:]:
        lines.append(f"--json has {counted(len(more), 'more such case')}.")
    return [f"{best} But the choice changes.", *lines, *unsearched]


def _describe_change(found: Sensitivity, names: PlanNames, change: ChoiceChange) -> str:
    ends = dict.fromkeys(format_value(change.key, value) for value in (change.low, change.high))
    gain = f"loses {format_people(change.fewer_lost)} fewer people"
    if not change.fewer_lost:
        amount = describe_objective(found.scenario).amount(float(f"{change.gain:.2g}"))
        gain = f"is better by {amount}"
    return (
        f"With {name_input(change.key)} at {' to '.join(ends)}, another plan {gain} on average: "
        f"{names.label(found.choice.plans[change.plan])}."
    )


def describe_measuring(found: Sensitivity) -> str:
    """Say which one input is most worth going out to measure, and why."""
    effect = found.worth_measuring
    if effect is None:
        return "No input is worth measuring: none changes the choice, or explains much by itself."
    start = f"Most worth measuring: {name_input(effect.key)} ({effect.key})."
    if not found.choice.changes:
        return f"{start} It accounts for {format_share(effect.share)} of the variance."
    text = f"{start} It does most to decide which plan is best."
    if (first := found.inputs[0]) is not effect and first.share > effect.share:
        text += f" The range itself depends most on {name_input(first.key)}."
    return text
