"""An answer in sentences: what every view of a run leads with, and then the further findings.

The sentences hold users' text as typed: whoever shows them keeps it text.
"""

from evacsel.analysis.models import get_abilities
from evacsel.analysis.risk import Risk, Risks
from evacsel.analysis.variants import FOLLOW, Robustness, leaves_at_once
from evacsel.core.words import counted, listed
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans import NO_PLAN
from evacsel.report import group_text
from evacsel.report.choice_text import name_fate
from evacsel.report.formatting import format_people, format_saving, format_time, percent
from evacsel.report.hazard_text import describe_caught, describe_losses, describe_places
from evacsel.report.models import ModelWords, get_words
from evacsel.report.objective import describe_objective
from evacsel.report.place_text import name_stretch
from evacsel.report.plan_names import PlanNames, is_town, refer_to_plan
from evacsel.report.range_text import describe_coverage, format_span
from evacsel.report.sides_text import describe_sides
from evacsel.report.tail_text import describe_safer
from evacsel.simulation.model import SLACK, Model
from evacsel.simulation.outcome import Outcome
from evacsel.simulation.ranges import FOLLOWERS
from evacsel.study.answer import Answer

AT_ONCE_NOTE = "The times assume that everyone is ready to leave at minute 0."
VARIATIONS = {
    "follow": f"If only {FOLLOW:.0%} of drivers follow the plan",
    "survey": "With realistic departures (the survey curve)",
}


def describe_answer(answer: Answer) -> list[str]:
    """Say what to do, who is then in danger, how long it takes, and what that assumes."""
    if not answer.ranked:
        return ["No recommendation yet: the run was stopped too early to rank anything."]
    first = f"{state_verdict(answer)}."
    if answer.evacuation:
        plan = answer.best
        no_gain = describe_no_gain(answer)
        what = PlanNames(answer.evacuation).describe(plan)
        if no_gain is None:
            first += f" {what}."
        elif answer.risks and plan.id != answer.risks.reference.id:
            first = f"{no_gain} The best is {refer_to_plan(plan.id)}. {what}."
        else:
            first = no_gain
    lines = [
        first,
        *describe_danger(answer),
        *answer.scenario.assumed,
        *(describe_exposure(answer) if answer.catches else []),
        *describe_fates(answer),
        describe_times(answer),
        describe_doubt(answer),
        *([] if answer.catches else describe_exposure(answer)),
        _weigh_departures(answer),
        _describe_following(answer),
        describe_guarantee(answer),
    ]
    return [line for line in lines if line]


def describe_fates(answer: Answer) -> list[str]:
    """Say who stays, is in a refuge or has no bed under the best plan, and which group is worst."""
    if not answer.risks:
        return []
    best = answer.risks.plans[0]
    lines = [
        group_text.describe_caught_staying(best.caught_staying, best.caught),
        group_text.describe_others(best, "On average,"),
        group_text.describe_worst_group(answer.groups),
    ]
    return [" ".join(filter(None, lines))] if any(lines) else []


def describe_guarantee(answer: Answer) -> str:
    """Say in a few words whether the choice was confirmed, if that was asked for."""
    result = answer.result
    if result.confirmed and result.confirmation:
        caveat = (
            "" if result.confirmation.bounds else " That is no guarantee against a rare bad day."
        )
        return f"The choice was confirmed on fresh days.{caveat}"
    return "The choice could not be confirmed." if result.confirmation and result.finished else ""


def state_verdict(answer: Answer) -> str:
    """Name the choice, as in "Recommended: plan 3"."""
    result = answer.result
    if result.finished and describe_no_gain(answer):
        return "None of the plans is a real gain"
    name = str(result.selected[0].id)
    which = refer_to_plan(name) if answer.evacuation else f"alternative {name}"
    return f"{'Recommended' if result.finished else 'Best so far'}: {which}"


def describe_times(answer: Answer) -> str:
    """Give the best plan's 90% and 100% times, and the reference's. A town's are ranges."""
    if (risks := answer.risks) is None:
        return ""
    best = risks.plans[0]
    reference = risks.reference
    if (own := format_headline_times(answer, best)) is None:
        often = "fewer than 1 day in 10" if best.untimed < 1 else "no simulated day"
        return f"On {often} does everyone get out, so there is no time to give."
    only = ", on the days when all get out"
    as_ranges = _is_town(answer)
    text = f"90% are safe after {own[0]} min, and everyone after {own[1]} min"
    if as_ranges:
        text = f"90% are out in {own[0]} minutes, and everyone in {own[1]} minutes"
    text += f"{only if best.untimed else ''}."
    if best.stayed or best.caught_staying:
        text = f"Of those who leave, {text}"
    if best.id == reference.id:
        return text
    against = get_model_words(answer).with_baseline
    if (other := format_headline_times(answer, reference)) is None:
        how_often = "nearly always" if reference.untimed < 1 else "always"
        return f"{text} {against}, some are {how_often} left."
    text += f" {against}, it takes {other[0]} and {other[1]} {'minutes' if as_ranges else 'min'}"
    text += f"{only if reference.untimed and not best.untimed else ''}."
    return f"{text} {describe_daily_gain(risks)}".rstrip() if as_ranges else text


def format_headline_times(answer: Answer, risk: Risk) -> tuple[str, ...] | None:
    """Format a plan's 90% and 100% times: on a town from a good day to a bad one, else means."""
    if (times := risk.shown_times) is None:
        return None
    if _is_town(answer):
        return tuple(format_span(time.good_day, time.bad_day) for time in times)
    return tuple(f"{time.mean:,.1f}" for time in times)


def describe_daily_gain(risks: Risks) -> str:
    """Say what the best plan gains on the same day, which two ranges that overlap would hide."""
    best = risks.plans[0]
    minutes = round(best.saving or 0)
    if not (best.shown_times and risks.reference.shown_times):
        return ""
    if abs(best.saving or 0) <= max(1 - SLACK, best.saving_half_width or 0):
        return ""
    change = f"{counted(abs(minutes), 'minute')} {'sooner' if minutes > 0 else 'later'}"
    return f"On the same day, the plan gets the last person out {change} on average."


def describe_doubt(answer: Answer) -> str:
    """Say what the times cover: chance, and the inputs that have ranges."""
    if not (answer.evacuation and answer.risks):
        return ""
    model = answer.evacuation.model
    if _is_town(answer) and answer.risks.plans[0].shown_times:
        return describe_coverage(model, "Each range holds 9 days in 10. It covers")
    is_wanted = _is_town(answer) or model.ranges
    return describe_coverage(model, "The figures cover") if is_wanted else ""


def _is_town(answer: Answer) -> bool:
    return bool(answer.evacuation and is_town(answer.evacuation))


def describe_danger(answer: Answer) -> list[str]:
    """Say who may not get out, or not in time. Under a hazard that is said even if all do."""
    if not (answer.evacuation and (risks := answer.risks)):
        return []
    best = risks.plans[0]
    lines = [*describe_sides(answer), *describe_caught(risks), *describe_safer(answer)]
    if best.stranding and not best.losses:
        lines.append(f"Even under this plan, {_describe_stranding(best)}")
    elif risks.reference.stranding and not best.losses:
        others = f"{get_model_words(answer).with_baseline}, {_describe_stranding(risks.reference)}"
        lines.append(f"This plan strands nobody. {others}")
    if best.missed is not None:
        deadline = answer.evacuation.model.deadline
        lines.append(
            f"The chance that not all are safe by minute {deadline:g} is {percent(best.missed)}."
        )
    return lines + describe_outcome_notes(answer.get_outcome(best.id), " under this plan")


def describe_exposure(answer: Answer) -> list[str]:
    """Say where a hazard catches people, who is last out, and whom one blocked road cuts off."""
    sentences = [describe_places(answer.catches)] if answer.catches else []
    if not (answer.assessed and answer.evacuation and is_town(answer.evacuation)):
        return sentences
    if answer.last_zone and not answer.catches:
        sentences.append(f"On a typical day, {answer.last_zone} is the last to get out.")
    if neighbourhoods := answer.one_way_out:
        largest = neighbourhoods[0]
        total = sum(each.people for each in neighbourhoods)
        road = name_stretch(PlaceNames(answer.evacuation.network), [largest.link])
        people = counted(total, "person has", "people have")
        most = (
            f". The largest group, of {largest.people:,}, depends on" if neighbourhoods[1:] else ":"
        )
        sentences.append(f"{people} only one way out{most} {road}.")
    return [" ".join(sentences)] if sentences else []


def _weigh_departures(answer: Answer) -> str | None:
    text = describe_departures(answer)
    surveys = [each for each in answer.robustness if each.variation == "survey"]
    if text and answer.beats_reference and surveys and not surveys[0].beats_reference:
        return f"{text} The plan is then no longer a gain."
    return text


def _describe_following(answer: Answer) -> str:
    model = answer.evacuation.model if answer.evacuation else None
    if not (model and get_abilities(model).drivers and model.traffic.follow < 1):
        return ""
    if model.find_range(FOLLOWERS):  # `describe_doubt` names it
        return ""
    return f"The figures assume that {100 * model.traffic.follow:g}% of drivers follow the plan."


def _describe_stranding(risk: Risk) -> str:
    return (
        f"people are stranded in {percent(risk.stranding)} of evacuations: "
        f"about {risk.stranded / risk.stranding:,.0f} when it happens."
    )


def describe_gap_to_bound(answer: Answer) -> str:
    """Give the best plan's clearance at mean conditions, against the lower bound if it has one."""
    assert answer.evacuation
    name = answer.best.id
    outcome = answer.get_outcome(name)
    if outcome.caught:
        return f"At mean conditions, under plan {name}, {describe_losses(outcome)}."
    if outcome.stranded:
        people = counted(outcome.stranded, "person", "people")
        return f"At mean conditions plan {name} strands {people}."
    start = (
        f"At mean conditions plan {name} clears in {format_time(outcome.clearance, outcome)} min"
    )
    if not (bound := answer.bound):
        return f"{start}."
    minutes = format_bound(bound, answer.evacuation.model)
    if outcome.trips is not None:
        return f"{start}. No routing can beat the lower bound of {minutes} min."
    if outcome.clearance <= bound + 1e-9:
        return f"{start}, which is the lower bound: no routing is quicker."
    return (
        f"{start}, {outcome.clearance / bound - 1:.1%} above the lower bound of {minutes} min "
        "that no routing can beat."
    )


def format_bound(bound: float, model: Model) -> str:
    """Format a lower bound, which is rounded down so that it still is one."""
    scale = 10 ** get_words(model).decimals
    return f"{int(scale * bound + 1e-9) / scale:,g}"


def get_model_words(answer: Answer) -> ModelWords:
    """Return the words for the model of an answer that is of plans."""
    assert answer.evacuation
    return get_words(answer.evacuation.model)


def describe_saving(risks: Risks, words: ModelWords) -> str:
    """Say what the best plan saves against the reference."""
    best = risks.plans[0]
    reference = risks.reference
    against = words.reference
    if best.id == reference.id:
        return f"The best plan is that of {against}."
    decimals = 1 if abs(best.saving or 0) >= 1 else words.decimals
    strands = ""
    if reference.stranding and not reference.losses:  # else `describe_caught` says it
        strands = f" That strands people in {percent(reference.stranding)} of evacuations."
    elif best.untimed or reference.untimed:
        strands = (
            " That counts only the days on which both get everyone out."
            if best.losses and best.saving is not None
            else ""
        )
    if best.saving is None or reference.safe_100 is None:
        return f"Plan {best.id} cannot be timed against {against}.{strands}"
    if abs(best.saving) <= (best.saving_half_width or 0) or not round(best.saving, decimals):
        return f"Plan {best.id} clears in about the same time as {against}.{strands}"
    size = f"{abs(best.saving):.{decimals}f} min"
    share = f"{abs(best.saving) / reference.safe_100.mean:.0%}"
    verb = "saves" if best.saving > 0 else "loses"
    return f"Plan {best.id} {verb} {size} ({share}) on average against {against}.{strands}"


def describe_no_gain(answer: Answer) -> str | None:
    """Say that no plan is worth having on a town, if that is so."""
    if not answer.risks or answer.beats_reference:
        return None
    if not answer.risks.reference.id.startswith(NO_PLAN.id):
        return None
    tolerance = answer.result.tolerance
    amount = describe_objective(answer.scenario).amount(tolerance)
    margin = f" by more than {amount}" if tolerance else ""
    return f"None of the plans beats {get_model_words(answer).reference} (no-plan){margin}."


def describe_survey_times(p90: float | None, clearance: float | None, *, hazard: bool) -> str:
    """Say that all leave at minute 0, and give the times if they do not. None means never."""
    start = f"{AT_ONCE_NOTE} {VARIATIONS['survey']},"
    if clearance is None or p90 is None:
        return f"{start} people are {name_fate(hazard)}."
    return f"{start} 90% are safe after {p90:,.0f} min, and everyone after {clearance:,.0f} min."


def describe_departures(answer: Answer) -> str | None:
    """Say that a town's people all leave at minute 0, if they do, with the realistic times."""
    if not (answer.evacuation and leaves_at_once(answer.evacuation.model)):
        return None
    risk = answer.with_survey_curve
    if risk is None:
        return AT_ONCE_NOTE
    hazard = risk.losses is not None
    if (times := risk.shown_times) is None:
        return describe_survey_times(None, None, hazard=hazard)
    text = describe_survey_times(times[0].mean, times[1].mean, hazard=hazard)
    if risk.untimed:
        verb = "lose" if hazard else "strand"
        text += f" That leaves out the {percent(risk.untimed)} of days that {verb} people."
    return text


def describe_headline(answer: Answer) -> list[str]:
    """Say what a reader must know before any of a town's figures."""
    caught = describe_caught(answer.risks) if answer.risks else []
    lines = [
        *describe_sides(answer),
        *caught,
        *describe_safer(answer),
        describe_no_gain(answer),
        describe_departures(answer),
    ]
    return [line for line in lines if line]


def describe_outcome_notes(outcome: Outcome, where: str = "") -> list[str]:
    """Report gridlock, if there was any. `where` is such as " under plan 3"."""
    if not outcome.gridlocks:
        return []
    return [
        f"Gridlock{where}: a ring of full roads formed {counted(outcome.gridlocks, 'time')}. "
        "In a real one, traffic may stand for much longer than it does here."
    ]


def describe_gridlock(answer: Answer) -> list[str]:
    """Report gridlock at mean conditions, under the best plan and under the reference."""
    names = dict.fromkeys([answer.best.id, answer.risks.reference.id]) if answer.risks else {}
    return [
        line
        for name in names
        for line in describe_outcome_notes(
            answer.get_outcome(name), f" under plan {name}, at mean conditions"
        )
    ]


def describe_robustness(robustness: Robustness) -> str:
    """Say whether the choice holds under one variation, and what the best plan then saves."""
    best = robustness.risk.plans[0]
    reference = robustness.risk.reference
    start = VARIATIONS[robustness.variation]
    if not robustness.holds:
        text = f"{start}, the choice does not hold: {listed(robustness.better)} would do better."
    elif best.id == reference.id:
        text = f"{start}, the choice holds: no chosen plan gains more than the tolerance."
    elif robustness.beats_reference:
        text = f"{start}, the choice holds."
    else:
        text = f"{start}, the choice is no real gain, and no real loss."
    if best.id != reference.id and best.saving is not None:
        verb = "saves" if round(best.saving, 1) >= 0 else "loses"
        minutes = best.saving if verb == "saves" else -best.saving
        saving = format_saving(minutes, best.saving_half_width).replace(" (", " min (")
        text += f" Plan {best.id} then {verb} {saving} against no-plan."
    if best.stranding and best.losses:
        text += (
            f" People are then caught or stranded on {percent(best.stranding)} of days: "
            f"{format_people(best.lost)} on average, "
            f"against {format_people(reference.lost)} under no-plan."
        )
    elif best.stranding:
        text += f" It strands people in {percent(best.stranding)} of evacuations."
    return text


def describe_gains(answer: Answer) -> list[str]:
    """Say how a finished run's best plan stands against the reference and the lower bound."""
    if not answer.risks:
        return []
    return [describe_saving(answer.risks, get_model_words(answer)), describe_gap_to_bound(answer)]


def describe_findings(answer: Answer) -> list[str]:
    """Say all that is known of the chosen plans, beyond what `describe_result` says."""
    return [
        *describe_headline(answer),
        *describe_gains(answer),
        *describe_gridlock(answer),
        *map(describe_robustness, answer.robustness),
    ]
