"""A plan's worst 5% of days in words, and the plans that do better on theirs."""

from evacsel.core.words import counted, listed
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
    safest, *others = answer.safer_on_bad_days
    people = counted(max(1, round(safest.fewer.mean)), "person", "people")
    text = (
        f"On the worst 5% of days, {refer_to_plan(safest.risk.id)} saves about {people} more than "
        "this plan."
    )
    if others:
        names = listed([plan.risk.id for plan in others], 3)
        text += f" This plan is also worse on those days than {names}."
    if not answer.risks.plans[0].by_tail:
        text += " To choose by those days, use --set model.objective=tail."
    return [text]


def _format(people: float) -> str:
    return f"{people:,.0f}" if people >= 10 or not people else format_people(people)
