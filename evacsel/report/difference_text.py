"""The difference between two plans, in words."""

from evacsel.analysis.paired import Gap, PlanDifference
from evacsel.core.words import counted, join_words

VERDICTS = {"better": "Better", "worse": "Worse", "same": "No real difference"}
# For each figure: its clause, and the words for less and for more.
_CLAUSES = {
    "lost": ("{amount} {side} people are not safe on average", "fewer", "more"),
    "tail": ("{amount} {side} people are not safe on the worst 5% of days", "fewer", "more"),
    "deadline": ("the deadline is missed on {amount} {side} days in 100", "fewer", "more"),
    "clearance": ("all are safe {amount} min {side}", "sooner", "later"),
    "p90": ("90% are safe {amount} min {side}", "sooner", "later"),
    "mean": ("the average person is safe {amount} min {side}", "sooner", "later"),
    "span": ("the arrivals span {amount} min {side}", "less", "more"),
}
_NEGLECT = {
    1: "It gives no order to people in danger, so its times leave out those who stay.",
    -1: "It gives an order to people in danger who had none.",
}


def describe_difference(difference: PlanDifference, other: str) -> str:
    """Give the verdict against the plan called `other`, and each gap with its margin."""
    verdict = difference.verdict
    start = f"{VERDICTS[verdict]} {'from' if verdict == 'same' else 'than'} {other}"
    days = counted(difference.days, "day")
    gaps = [gap for gap in difference.gaps if gap.mean or gap.half_width]
    if gaps:
        clauses = join_words(list(map(_describe_gap, gaps)))
        sentences = [f"{start}: {clauses} (95% margin, the same {days})."]
    else:
        sentences = [f"{start}: the figures are equal on each of {days}."]
    if difference.neglect:
        sentences.append(_NEGLECT[difference.neglect])
    elif verdict == "same" and gaps:
        last = gaps[-1]
        is_small = not any(gap.matters for gap in gaps) and last.is_sure
        if difference.is_open and not is_small:
            sentences.append("More days may yet show one.")
        else:
            tolerance = last.tolerance * (100 if last.figure == "deadline" else 1)
            sentences.append(f"Up to {tolerance:.2g} {_name_unit(last)} is too little to matter.")
    return " ".join(sentences)


def describe_margin(difference: PlanDifference) -> str:
    """Say that a plan whose verdict is worse really lost, with the margin of what decided it."""
    gap = next(gap for gap in difference.gaps if gap.is_sure and gap.matters)
    unit = _name_unit(gap)
    days = counted(difference.days, "day")
    return f"It really lost: the 95% margin is {_format(gap)[1]} {unit}, on the same {days}."


def _name_unit(gap: Gap) -> str:
    return {"lost": "people", "tail": "people", "deadline": "days in 100"}.get(gap.figure, "min")


def _format(gap: Gap) -> tuple[str, str]:
    scale = 100 if gap.figure == "deadline" else 1
    size, margin = scale * abs(gap.mean), scale * gap.half_width
    decimals = 1 if max(size, margin) >= 0.5 else 2
    return f"{size:,.{decimals}f}", f"± {margin:,.{decimals}f}"


def _describe_gap(gap: Gap) -> str:
    clause, less, more = _CLAUSES[gap.figure]
    return clause.format(amount=" ".join(_format(gap)), side=more if gap.mean > 0 else less)
