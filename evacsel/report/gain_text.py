"""What the best plan gains and costs against the reference, in whole people and whole minutes."""

import math
from typing import NamedTuple

from evacsel.analysis.risk import Gain, Risk, SafeTime
from evacsel.core.words import counted, join_words, listed
from evacsel.network.plans.kinds import ROAD_KINDS
from evacsel.network.plans.order import Order
from evacsel.report.choice_text import name_fate
from evacsel.report.formatting import about_minutes, whole_people, whole_percent
from evacsel.report.models import get_words
from evacsel.report.plan_names import is_town
from evacsel.report.range_text import format_span
from evacsel.simulation.model import SLACK, ceil, floor
from evacsel.study.answer import Answer

# What a plan does, with a number of minutes and one of two words.
_TIME_CLAUSES = {
    "clearance": ("gets the last person out {} {}", "sooner", "later"),
    "p90": ("gets 90% out {} {}", "sooner", "later"),
    "mean": ("gets the average person out {} {}", "sooner", "later"),
    "span": ("makes the span of the arrivals {} {}", "shorter", "longer"),
}
_WORST_DAYS = " on the worst 5% of days"
_SINGULARS = {"people": "person", "minutes": "minute", "days in 100": "day in 100"}
_OTHERS = {
    "stayed": "People who stay at home unharmed",
    "in_refuge": "People in a refuge",
    "without_shelter": "People who are safe but have no bed",
}


class Figure(NamedTuple):
    """One figure, under the best plan and under the reference."""

    meaning: str
    own: str
    other: str  # blank if the best plan is the reference
    is_alarming: bool = False


class _Change(NamedTuple):
    """A difference from the reference that chance does not explain. Above 0 it is a gain."""

    clause: str  # which can follow "This plan"
    amount: Gain
    unit: str


def list_figures(answer: Answer) -> list[Figure]:
    """List the one toll of the best plan and of the reference, and then their times."""
    assert answer.evacuation
    assert answer.risks
    model = answer.evacuation.model
    best, reference = both = answer.risks.plans[0], answer.risks.reference
    people = answer.get_outcome(best.id).people
    fate = name_fate(bool(model.hazard))
    days = _WORST_DAYS * best.by_tail
    rows = {f"People {fate}{days}, of {people:,}": [whole_people(risk.toll) for risk in both]}
    if best.stranding or reference.stranding:
        rows[f"Days when anyone is {fate}"] = [whole_percent(risk.stranding) for risk in both]
    alarming = list(rows) if best.stranding else []
    for key, meaning in _OTHERS.items():
        if any(getattr(risk, key) for risk in both):
            rows[meaning] = [whole_people(getattr(risk, key)) for risk in both]
    if best.missed is not None:
        meaning = f"Days when not all are safe by minute {model.deadline:g}"
        rows[meaning] = [whole_percent(risk.missed or 0) for risk in both]
    as_range = is_town(answer.evacuation)
    ninety, last_out = zip(*(_format_times(risk, as_range) for risk in both), strict=True)
    who = " who leave" * any(risk.stayed or risk.caught_staying for risk in both)
    most = f"90%{' of those' * bool(who)}{who}"
    if any(0 < risk.out_90_chance <= 0.99 for risk in both):
        rows[f"Days when {most} get out"] = [whole_percent(risk.out_90_chance) for risk in both]
        rows["Minutes until then, on those days"] = list(ninety)
    else:
        rows[f"Minutes until {most} are out"] = list(ninety)
    last = "the last one escapes" if best.untimed or reference.untimed else f"all{who} are out"
    rows[f"Minutes until {last}"] = list(last_out)
    if model.objective in ("mean", "span") and best.mean is not None:
        meaning = (
            "Minutes for the average person"
            if model.objective == "mean"
            else "Minutes from the first arrival to the last"
        )
        rows[meaning] = ["–" if risk.mean is None else f"{risk.mean:,.0f}" for risk in both]
    return [
        Figure(meaning, own, "" if best.id == reference.id else other, meaning in alarming)
        for meaning, (own, other) in rows.items()
    ]


def describe_figures(answer: Answer) -> list[str]:
    """Put each of `list_figures` into words, where there is no room for a table."""
    assert answer.evacuation
    baseline = get_words(answer.evacuation.model).baseline
    return [
        f"{each.meaning}: {each.own}." + (f" {baseline}: {each.other}." if each.other else "")
        for each in list_figures(answer)
    ]


def format_times_out(risk: Risk, as_range: bool) -> tuple[str, str]:
    """Format when 90% are out, with how often they are, and when the last is."""
    times = zip(_format_times(risk, as_range), (risk.out_90, risk.out_last), strict=True)
    ninety, last = (text + " min" * bool(time) for text, time in times)
    if 0 < risk.out_90_chance < 1:
        ninety += f", on {whole_percent(risk.out_90_chance)} of days"
    return ninety, last


def _format_times(risk: Risk, as_range: bool) -> tuple[str, str]:
    """From a good day to a bad one, or else on average."""
    ninety = _format_time(risk.out_90, as_range) if risk.out_90 else "too few escape"
    return ninety, _format_time(risk.out_last, as_range) if risk.out_last else "nobody escapes"


def _format_time(time: SafeTime, as_range: bool) -> str:
    return format_span(time.good_day, time.bad_day) if as_range else f"{time.mean:,.0f}"


def describe_gain(answer: Answer) -> str:
    """Say what the best plan gains on the same days, which two ranges that overlap would hide."""
    assert answer.evacuation
    assert answer.risks
    best, reference = answer.risks.plans[0], answer.risks.reference
    if best.id == reference.id:
        return ""
    against = f"compared with {get_words(answer.evacuation.model).rival}"
    gains = [change for change in _list_changes(answer) if change.amount.mean > 0]
    if not gains:
        return f"This plan shows no clear gain, {against}."
    first, *rest = gains
    also = f" It also {rest[0].clause}." if rest and first.unit != "minutes" else ""
    is_open = (best.stranding or reference.stranding) and not _count_saved(best, reference)
    doubt = " It is not clear that it saves anyone." if is_open else ""
    return f"This plan {first.clause}, {against}.{also}{doubt}"


def describe_cost(answer: Answer) -> str:
    """Say where the best plan does worse than the reference, what it needs, and who must wait."""
    assert answer.evacuation
    plan = answer.best
    changes = _list_changes(answer)
    losses = [change.clause for change in changes if change.amount.mean < 0]
    start = "But it" if len(losses) < len(changes) else "It"
    sentences = [f"{start} {join_words(losses[:2])}."] if losses else []
    if all(isinstance(m, Order) and not any(m.starts) for m in plan.measures):
        sentences.append("It needs no officers or reversed roads, and nobody must wait.")
    counts = {kind.noun: len(plan.list_kind(kind)) for kind in ROAD_KINDS}
    if needs := [counted(count, noun) for noun, count in counts.items() if count]:
        sentences.append(f"It needs {join_words(needs)}.")
    network = answer.evacuation.network
    held = [
        source
        for source in network.sources
        if 0 < plan.get_told(source) < math.inf or any(o.start for o in plan.get_orders(source))
    ]
    if zones := list(dict.fromkeys(network.nodes[source].zone for source in held)):
        sentences.append(f"Some people{f' in {listed(zones, 3)}' * all(zones)} must wait.")
    return " ".join(sentences)


def describe_margin(answer: Answer) -> str:
    """Give the 95% interval of the gain that `describe_gain` names first."""
    for change in _list_changes(answer):
        mean, margin = change.amount.mean, change.amount.half_width
        low, high = floor(mean - margin), ceil(mean + margin)
        if mean > 0:
            size = f"between {low:,} and {high:,} {change.unit}"
            if low == high or not low:
                most = counted(high, _SINGULARS[change.unit], change.unit)
                size = most if low else f"above 0, and at most {most}"
            return f"We are 95% sure that the average gain is {size}."
    return ""


def _list_changes(answer: Answer) -> list[_Change]:
    """People come first, and then the time by which plans are ranked."""
    assert answer.risks
    best, reference = answer.risks.plans[0], answer.risks.reference
    if not (gains := best.gains):
        return []
    saved = _count_saved(best, reference)
    changes = list(saved)
    if answer.objective == "deadline" and gains.objective and _is_sure(gains.objective):
        points = Gain(100 * gains.objective.mean, 100 * gains.objective.half_width)
        days = round(abs(points.mean))
        size = f"about {counted(days, 'more day')}" if days else "under 1 more day"
        clause = f"{'meets' if points.mean > 0 else 'misses'} the deadline on {size} in 100"
        changes.append(_Change(clause, points, "days in 100"))
    times = {}
    if best.shown_times and reference.shown_times:
        if answer.objective in _TIME_CLAUSES:
            times[answer.objective] = gains.objective
        if best.saving is not None and not (saved and (best.untimed or reference.untimed)):
            times["clearance"] = Gain(best.saving, best.saving_half_width or 0)
    if best.shown_90 and reference.shown_90:
        times["p90"] = gains.out_90
    for figure, amount in times.items():
        is_leading = not changes and figure == answer.objective
        if amount and _is_sure(amount) and (is_leading or abs(amount.mean) >= 1):
            clause, better, worse = _TIME_CLAUSES[figure]
            clause = clause.format(
                about_minutes(abs(amount.mean)), better if amount.mean > 0 else worse
            )
            changes.append(_Change(clause, amount, "minutes"))
    return changes


def _count_saved(best: Risk, reference: Risk) -> list[_Change]:
    """The change in the toll. If that is of the worst days, the average day's follows."""
    assert best.gains
    tolls = [(best.gains.people, reference.lost, best.lost, " on an average day" * best.by_tail)]
    if best.by_tail:
        tolls.insert(0, (best.gains.objective, reference.toll, best.toll, _WORST_DAYS))
    changes = []
    for amount, before, after, when in tolls:
        if amount and _is_sure(amount):
            count = abs(round(before) - round(after))  # so that a reader's own sum agrees
            more = "more " * (amount.mean < 0)
            people = f"about {counted(count, f'{more}person', f'{more}people')}"
            people = people if count else f"under 1 {more}person" + " on average" * (not when)
            clause = f"saves {people}" if amount.mean > 0 else f"leaves {people} unsafe"
            changes.append(_Change(clause + when, amount, "people"))
    return changes


def _is_sure(amount: Gain) -> bool:
    return abs(amount.mean) > amount.half_width + SLACK
