"""The answer that every view of a run leads with: the plan, its times, and who is at risk.

The sentences hold users' text as typed: whoever shows them keeps it text.
"""

from evacsel.analysis.risk import Risk
from evacsel.analysis.run_summary import RunSummary
from evacsel.network.place_names import PlaceNames
from evacsel.report import summary_text
from evacsel.report.comparison_text import get_times
from evacsel.report.formatting import counted, percent
from evacsel.report.hazard_text import describe_caught, describe_places
from evacsel.report.place_text import name_stretch
from evacsel.report.plan_names import PlanNames, is_town, refer_to_plan


def describe_answer(summary: RunSummary) -> list[str]:
    """Say what to do, who is then in danger, how long it takes, and what that assumes."""
    if not all(estimate.replications for estimate in summary.result.selected):
        return ["No recommendation yet: the run was stopped too early to rank anything."]
    first = f"{state_verdict(summary)}."
    if summary.evacuation:
        plan = summary.plans[summary.result.selected[0].id]
        no_gain = summary_text.describe_no_gain(summary)
        what = PlanNames(summary.evacuation).describe(plan)
        if no_gain is None:
            first += f" {what}."
        elif summary.risks and plan.id != summary.risks.reference.id:
            first = f"{no_gain} The best is {refer_to_plan(plan.id)}. {what}."
        else:
            first = no_gain
    lines = [
        first,
        *describe_danger(summary),
        *(describe_exposure(summary) if summary.catches else []),
        describe_times(summary),
        *([] if summary.catches else describe_exposure(summary)),
        _describe_departures(summary),
        describe_guarantee(summary),
    ]
    return [line for line in lines if line]


def describe_guarantee(summary: RunSummary) -> str:
    """Say in a few words whether the choice was confirmed, if that was asked for."""
    result = summary.result
    if result.confirmed:
        return "The choice was confirmed on fresh days."
    return "The choice could not be confirmed." if result.confirmation and result.finished else ""


def state_verdict(summary: RunSummary) -> str:
    """Name the choice, as in "Recommended: plan 3"."""
    result = summary.result
    if result.finished and summary_text.describe_no_gain(summary):
        return "None of the plans is a real gain"
    name = str(result.selected[0].id)
    which = refer_to_plan(name) if summary.evacuation else f"alternative {name}"
    return f"{'Recommended' if result.finished else 'Best so far'}: {which}"


def name_baseline(summary: RunSummary) -> str:
    """What the plan is set against, as a short heading."""
    is_traffic = summary.evacuation and summary.evacuation.model.is_traffic
    return "No plan" if is_traffic else "All to nearest shelter"


def describe_times(summary: RunSummary) -> str:
    """Give the best plan's 90% and 100% times, and the reference's."""
    if (risks := summary.risks) is None:
        return ""
    best = risks.plans[0]
    reference = risks.reference
    if (own := get_times(best)) is None:
        often = "fewer than 1 day in 10" if best.safe_100 else "no simulated day"
        return f"On {often} does everyone get out, so there is no time to give."
    only = ", on the days when all get out"
    text = f"90% are safe after {own[0]:,.1f} min, and everyone after {own[1]:,.1f} min"
    text += f"{only if best.stranding else ''}."
    if best.id == reference.id:
        return text
    against = _phrase_baseline(summary)
    if (other := get_times(reference)) is None:
        how_often = "nearly always" if reference.safe_100 else "always"
        return f"{text} {against}, some are {how_often} left."
    text += f" {against}, it takes {other[0]:,.1f} and {other[1]:,.1f} min"
    return f"{text}{only if reference.stranding and not best.stranding else ''}."


def describe_danger(summary: RunSummary) -> list[str]:
    """Say who may not get out, or not in time. Under a hazard that is said even if all do."""
    if not (summary.evacuation and (risks := summary.risks)):
        return []
    best = risks.plans[0]
    lines = describe_caught(risks)
    if best.stranding and not best.losses:
        lines.append(f"Even under this plan, {_describe_stranding(best)}")
    elif risks.reference.stranding and not best.losses:
        others = f"{_phrase_baseline(summary)}, {_describe_stranding(risks.reference)}"
        lines.append(f"This plan strands nobody. {others}")
    if best.missed is not None:
        deadline = summary.evacuation.model.deadline
        lines.append(
            f"The chance that not all are safe by minute {deadline:g} is {percent(best.missed)}."
        )
    if (at_mean := summary.at_mean_conditions) and at_mean.outcome.gridlocks:
        lines += summary_text.describe_outcome_notes(at_mean.outcome, " under this plan")
    return lines


def describe_exposure(summary: RunSummary) -> list[str]:
    """Say where a hazard catches people, who is last out, and whom one blocked road cuts off."""
    sentences = [describe_places(summary.catches)] if summary.catches else []
    briefing = summary.briefing
    if not (briefing and summary.evacuation and is_town(summary.evacuation)):
        return sentences
    if briefing.last_zone and not summary.catches:
        sentences.append(f"{briefing.last_zone} is the last to get out.")
    if neighbourhoods := briefing.one_way_out:
        largest = neighbourhoods[0]
        total = sum(each.people for each in neighbourhoods)
        road = name_stretch(PlaceNames(summary.evacuation.network), [largest.link])
        people = counted(total, "person has", "people have")
        most = (
            f". The largest group, of {largest.people:,}, depends on" if neighbourhoods[1:] else ":"
        )
        sentences.append(f"{people} only one way out{most} {road}.")
    return [" ".join(sentences)] if sentences else []


def _describe_departures(summary: RunSummary) -> str | None:
    text = summary_text.describe_departures(summary)
    surveys = [each for each in summary.robustness if each.variation == "survey"]
    if text and summary.beats_reference and surveys and not surveys[0].beats_reference:
        return f"{text} The plan is then no longer a gain."
    return text


def _phrase_baseline(summary: RunSummary) -> str:
    is_traffic = summary.evacuation and summary.evacuation.model.is_traffic
    return "With no plan" if is_traffic else "If all go to the nearest shelter"


def _describe_stranding(risk: Risk) -> str:
    return (
        f"people are stranded in {percent(risk.stranding)} of evacuations: "
        f"about {risk.stranded / risk.stranding:,.0f} when it happens."
    )
