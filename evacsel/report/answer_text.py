"""An answer in sentences: what every view of a run leads with, and then the further findings.

The sentences hold users' text as typed: whoever shows them keeps it text.
"""

import math

from evacsel.analysis.models import get_abilities
from evacsel.analysis.risk import Risks, is_clearly_better
from evacsel.analysis.variants import FOLLOW, Robustness, leaves_at_once
from evacsel.core.words import counted, listed
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans import NO_PLAN
from evacsel.report import group_text
from evacsel.report.case_text import describe_closures, describe_detours
from evacsel.report.choice_text import name_fate, round_up
from evacsel.report.formatting import (
    format_people,
    format_saving,
    format_time,
    percent,
    whole_percent,
)
from evacsel.report.gain_text import describe_cost, describe_figures, describe_gain
from evacsel.report.hazard_text import describe_bad_days, describe_losses, describe_places
from evacsel.report.models import ModelWords, get_words
from evacsel.report.objective import describe_objective
from evacsel.report.place_text import name_stretch
from evacsel.report.plan_names import PlanNames, is_town, refer_to_plan
from evacsel.report.range_text import describe_coverage
from evacsel.report.sides_text import describe_harm, describe_hazard_side
from evacsel.report.tail_text import describe_safer
from evacsel.simulation.model import Model, ceil
from evacsel.simulation.outcome import Outcome
from evacsel.simulation.ranges import FOLLOWERS
from evacsel.study.answer import Answer

AT_ONCE_NOTE = "The times assume that everyone is ready to leave at minute 0."
VARIATIONS = {
    "follow": f"If only {FOLLOW:.0%} follow the plan",
    "survey": "With realistic departures (the survey curve)",
}


def describe_answer(answer: Answer) -> list[str]:
    """Give the verdict, and then in sentences what it gains and costs and what it rests on."""
    lines = [describe_verdict(answer), *list_cautions(answer)]
    if answer.risks:
        needed, further = list_basis(answer)
        lines += [describe_gain(answer), *describe_figures(answer), describe_cost(answer)]
        lines += [*describe_fates(answer), *describe_exposure(answer), describe_unseen(answer)]
        lines += [describe_doubt(answer), *needed, _describe_following(answer), *further]
    return [line for line in (*lines, describe_guarantee(answer)) if line]


def describe_verdict(answer: Answer) -> str:
    """Say which plan to follow and what it does, or that none is worth having."""
    if not answer.ranked:
        return "No recommendation yet: the run was stopped too early to rank anything."
    if not answer.evacuation:
        return f"{state_verdict(answer)}."
    what = PlanNames(answer.evacuation).describe(answer.best)
    if (no_gain := describe_no_gain(answer)) is None:
        return f"{state_verdict(answer)}. {what}."
    if answer.risks and answer.best.id != answer.risks.reference.id:
        return f"{no_gain} The best is {refer_to_plan(answer.best.id)}. {what}."
    return no_gain


def list_cautions(answer: Answer) -> list[str]:
    """List what nobody who follows the order may overlook."""
    if not (answer.evacuation and answer.risks):
        return []
    best = answer.risks.plans[0]
    rivals = [risk for risk in answer.risks.plans if best.losses and risk.toll < best.toll]
    better = [risk.id for risk in rivals if is_clearly_better(risk, best, math.inf)]
    return [
        *describe_closures(answer.scenario),
        *describe_detours(answer.best),
        *describe_harm(answer),
        *[f"On fresh days, fewer people are lost under {listed(better)}."] * bool(better),
        *describe_safer(answer),
        *_warn_of_left_behind(answer),
        *describe_outcome_notes(answer.get_outcome(best.id), " under this plan"),
    ]


def _warn_of_left_behind(answer: Answer) -> list[str]:
    fleets = answer.get_outcome(answer.best.id).fleets
    people = sum(each.people for fleet in fleets for each in fleet.left_behind)
    who = counted(people, "person who needs a ride is", "people who need a ride are")
    return [f"On a typical day, {who} not fetched."] * bool(people)


def list_basis(answer: Answer) -> tuple[list[str], list[str]]:
    """List what the figures rest on: what a reader must be told, and what else is worth telling."""
    assert answer.evacuation
    assert answer.risks
    model = answer.evacuation.model
    danger = describe_hazard_side(answer)
    if not model.hazard:
        danger = "No fire or flood is simulated, so this does not say whom one would reach."
        if describe_closures(answer.scenario):
            danger = "Only the closed roads are simulated, not whom the danger would reach."
    groups = zip(model.all_groups, answer.get_outcome(answer.best.id).groups, strict=False)
    is_driven = any(group.mode == "car" and own.evacuated for group, own in groups)
    has_caveat = (answer.beats_reference and is_driven) or not get_abilities(model).drivers
    needed = [danger, *answer.scenario.assumed, _weigh_departures(answer)]
    needed.append(get_words(model).caveat if has_caveat else "")
    further = [_describe_choice(each) for each in answer.robustness if not each.holds]
    return list(filter(None, needed)), further


def describe_fates(answer: Answer) -> list[str]:
    """Say how many of the caught had stayed at home, and which group fares worst."""
    if not answer.risks:
        return []
    best = answer.risks.plans[0]
    lines = [
        group_text.describe_caught_staying(best.caught_staying, best.caught),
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


def describe_doubt(answer: Answer) -> str:
    """Say which days the figures are of, and what doubt they cover."""
    return " ".join(list_doubts(answer))


def list_doubts(answer: Answer) -> list[str]:
    """The same, as its two parts."""
    if not (answer.evacuation and (risks := answer.risks)):
        return []
    days = counted(risks.replications, "simulated day")
    text = f"The figures are averages over {days}, and times count from the order."
    if is_town(answer.evacuation):
        text = (
            f"Numbers of people are averages over {days}. "
            "Times count from the order, and 9 days in 10 fall within their range."
        )
    return [text, describe_coverage(answer.evacuation.model, "This allows for")]


def describe_unseen(answer: Answer) -> str:
    """Say what the days cannot rule out, if a hazard catches nobody on any of them."""
    assert answer.risks
    best = answer.risks.plans[0]
    if best.stranding or not best.losses:
        return ""
    return (
        f"Nobody was caught on {counted(answer.risks.replications, 'simulated day')}, but it "
        f"could still happen on up to {ceil(100 * best.losses.chance_at_most)}% of days."
    )


def describe_exposure(answer: Answer) -> list[str]:
    """Say where a hazard catches people, who is last out, and whom one blocked road cuts off."""
    sentences = [describe_places(answer.catches)] if answer.catches else []
    sentences = list(filter(None, sentences))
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
        way = "road" if answer.evacuation.network.footways else "way"
        sentences.append(f"{people} only one {way} out{most} {road}.")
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
    return f"The figures assume that {100 * model.traffic.follow:g}% follow the plan."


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
        return f"No plan does better than {against}."
    decimals = 1 if abs(best.saving or 0) >= 1 else words.decimals
    strands = ""
    if reference.stranding and not reference.losses:  # else `describe_bad_days` says it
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
    amount = round_up(describe_objective(answer.scenario), tolerance)
    margin = f" by more than {amount}" if tolerance else ""
    return f"None of the plans beats {get_model_words(answer).reference} (no-plan){margin}."


def describe_survey_times(p90: float | None, clearance: float | None, *, hazard: bool) -> str:
    """Say that all leave at minute 0, and give the times if they do not. None means never."""
    start = f"{AT_ONCE_NOTE} {VARIATIONS['survey']},"
    if p90 is None:
        return f"{start} people are {name_fate(hazard)}."
    if clearance is None:
        return f"{start} 90% are safe after {p90:,.0f} min, but some are {name_fate(hazard)}."
    return f"{start} 90% are safe after {p90:,.0f} min, and everyone after {clearance:,.0f} min."


def describe_departures(answer: Answer) -> str | None:
    """Say that a town's people all leave at minute 0, if they do, with the realistic times."""
    if not (answer.evacuation and leaves_at_once(answer.evacuation.model)):
        return None
    risk = answer.with_survey_curve
    if risk is None:
        return AT_ONCE_NOTE
    hazard = risk.losses is not None
    ninety, last = (time.mean if time else None for time in (risk.shown_90, risk.shown_100))
    text = describe_survey_times(ninety, last, hazard=hazard)
    if risk.untimed and last is not None:
        text += f" But people are {name_fate(hazard)} on {whole_percent(risk.untimed)} of days."
    return text


def describe_headline(answer: Answer) -> list[str]:
    """Say what a reader must know before any of a town's figures."""
    lines = [*list_cautions(answer), describe_no_gain(answer), describe_departures(answer)]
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
    text = _describe_choice(robustness)
    if best.id != reference.id and best.saving is not None:
        verb = "saves" if round(best.saving, 1) >= 0 else "loses"
        minutes = best.saving if verb == "saves" else -best.saving
        saving = format_saving(minutes, best.saving_half_width).replace(" (", " min (")
        text += f" Plan {best.id} then {verb} {saving} against no-plan."
    if best.stranding and best.losses:
        text += (
            f" Someone is then caught or stranded on {percent(best.stranding)} of days. "
            f"On average that is {format_people(best.lost)} people"
        )
        text += f", against {format_people(reference.lost)} with no plan" * (
            best.id != reference.id
        )
        text += "."
    elif best.stranding:
        text += f" It strands people in {percent(best.stranding)} of evacuations."
    return text


def _describe_choice(robustness: Robustness) -> str:
    start = VARIATIONS[robustness.variation]
    if not robustness.holds:
        better = listed([refer_to_plan(name) for name in robustness.better], 3)
        return f"{start}, {better} would do better."
    if robustness.risk.plans[0].id == robustness.risk.reference.id:
        return f"{start}, there is still no plan that is a real gain."
    if robustness.beats_reference:
        return f"{start}, it is still the best of these plans."
    return f"{start}, the plan is no real gain, and no real loss."


def describe_gains(answer: Answer) -> list[str]:
    """Say how a finished run's best plan stands against the reference and the lower bound."""
    if not answer.risks:
        return []
    return [describe_saving(answer.risks, get_model_words(answer)), describe_gap_to_bound(answer)]


def describe_findings(answer: Answer) -> list[str]:
    """Say all that is known of the chosen plans, beyond what `describe_result` says."""
    return [
        *describe_headline(answer),
        *(describe_bad_days(answer.risks) if answer.risks else []),
        *describe_gains(answer),
        *describe_gridlock(answer),
        *map(describe_robustness, answer.robustness),
    ]
