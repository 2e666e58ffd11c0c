"""A plan's worst 5% of days in words, and the plans that do better on theirs."""

from evacsel.core.words import listed
from evacsel.report.formatting import format_people
from evacsel.report.plan_names import refer_to_plan
from evacsel.selection.tail import Tail
from evacsel.study.answer import Answer

TAIL_HEADING = ">Worst 5% of\ndays, mean"


def format_tail(tail: Tail) -> str:
    """Format a tail with its interval, as in "44 (28 to 66)"."""
    if not tail.high:
        return "0"
    return f"{_format(tail.mean)} ({_format(tail.low)} to {_format(tail.high)})"


def describe_tail(tail: Tail, worst: float) -> str:
    """Say what the worst days lose, under a plan that loses anyone."""
    interval = f"{_format(tail.low)} to {_format(tail.high or 0)}"
    return (
        f"The worst 5% of days lose {_format(tail.mean)} on average (95% interval: {interval}), "
        f"and the worst of all {worst:,.0f}."
    )


def describe_safer(answer: Answer) -> list[str]:
    """Say so if the best plan is clearly worse than another on its bad days."""
    if not (answer.risks and answer.safer_on_bad_days):
        return []
    best = answer.risks.plans[0]
    safest, *others = (plan.risk for plan in answer.safer_on_bad_days)
    assert best.tail
    assert safest.tail
    text = (
        f"On bad days this plan is clearly worse than {refer_to_plan(safest.id)}: their worst 5% "
        f"of days lose {_format(best.tail.mean)} and {_format(safest.tail.mean)} people, and their "
        f"average days {format_people(best.lost)} and {format_people(safest.lost)}."
    )
    if others:
        text += f" It is also worse on those days than {listed([risk.id for risk in others], 3)}."
    advice = "" if best.by_tail else " To choose by them, use --set model.objective=tail."
    return [text + advice]


def _format(people: float) -> str:
    return f"{people:,.0f}" if people >= 10 or not people else format_people(people)
