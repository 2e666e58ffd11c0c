"""A selection's result in sentences: what was chosen, how sure that is, and what is tied."""

from evacsel.analysis.estimates import get_stranding_chance
from evacsel.core.words import counted, listed
from evacsel.network.plans import NO_PLAN
from evacsel.report.formatting import percent, whole_percent
from evacsel.report.hazard_text import HAZARD_NOTE
from evacsel.report.objective import ObjectiveFormat, describe_objective
from evacsel.scenario.scenario import Scenario
from evacsel.selection.result import Confirmation, Result
from evacsel.simulation.model import ceil

STRANDING_NOTE = (
    "Plans that strand fewer people on average rank first. "
    "Times count only the evacuations in which nobody is stranded."
)
_MOST_NAMED = 10


def has_hazard(scenario: Scenario) -> bool:
    """Whether people can be caught in a scenario, as well as stranded."""
    return bool(scenario.evacuation and scenario.evacuation.model.hazard)


def explain_losses(*scenarios: Scenario) -> str:
    """Say how plans that lose people are ranked and timed, unless the objective says it."""
    if all(describe_objective(scenario).unit == "people" for scenario in scenarios):
        return ""
    return HAZARD_NOTE if any(map(has_hazard, scenarios)) else STRANDING_NOTE


def describe_choice(result: Result) -> str:
    """Name the chosen, as in "Top 5: 42, 41, 39, 38, 69"."""
    return f"Top {len(result.selected)}: {', '.join(str(e.id) for e in result.selected)}"


def describe_confidence(scenario: Scenario, result: Result) -> str:
    """Say how sure the choice is, and to what tolerance."""
    objective = describe_objective(scenario)
    chance = percent(min(result.confidence, 0.9999))
    margin = f" by more than {objective.amount(result.tolerance)}" if result.tolerance else ""
    default = result.tolerance and scenario.document.selection.tolerance is None
    return (
        f"We are {chance} sure that no {objective.noun} left out beats a chosen one{margin}"
        f"{' (the default tolerance)' if default else ''}."
        f"{' That is about the ranking, not about safety.' if has_hazard(scenario) else ''}"
    )


def summarise_choice(scenario: Scenario, result: Result) -> str:
    """Name the chosen and say how sure that is, in whole numbers."""
    objective = describe_objective(scenario)
    ids = [str(estimate.id) for estimate in result.selected]
    count = counted(len(result.alternatives), objective.noun)
    is_no_plan = scenario.evacuation and ids[0] == NO_PLAN.id
    chosen = f"{'Having no plan' if is_no_plan else 'It'} ranks first of {count}."
    if len(ids) == len(result.alternatives):
        return chosen if ids[1:] else ""
    if ids[1:]:
        chosen = f"The best {len(ids):,} of {count} are {listed(ids, _MOST_NAMED)}."
    margin = f" by more than {round_up(objective, result.tolerance)}" if result.tolerance else ""
    text = (
        f"{chosen} We are {whole_percent(min(result.confidence, 0.9999))} sure that no other "
        f"{objective.noun} beats {'one of them' if ids[1:] else 'it'}{margin}."
    )
    if result.finished and result.target and result.confidence < result.target:
        text += f" That is short of the aim of {100 * result.target:g}%."
    return text


def round_up(objective: ObjectiveFormat, tolerance: float) -> str:
    """Format a tolerance in whole units. A claim that holds for it also holds for a larger one."""
    if objective.unit == "people":
        return counted(ceil(tolerance), "person", "people")
    if objective.unit != "min":
        return objective.amount(tolerance)
    seconds = max(1, ceil(60 * tolerance))
    if seconds < 120 and seconds != 60:
        return counted(seconds, "second")
    return counted(ceil(tolerance), "minute")


def describe_ending(scenario: Scenario, result: Result) -> str | None:
    """Why the run ended where it did, if that needs saying."""
    if not result.finished:
        return (
            f"Unfinished: this is the best answer so far, from {result.spent:,} of "
            f"{result.budget:,} replications."
        )
    if result.target is None:
        return None
    target = f"{100 * result.target:g}%"
    if result.confirmed:
        return None
    if result.stopped:
        return f"The run stopped on reaching {target}, after {result.spent:,} replications."
    ran_out = f"The budget of {result.budget:,} replications ran out"
    objective = describe_objective(scenario)
    if result.confirmation and (unproven := result.confirmation.unproven):
        remedy = "allow a larger tolerance" if result.tolerance else "set a tolerance"
        text = (
            f"{ran_out} during the confirmation, with {counted(unproven, objective.noun)} "
            "still in question."
        )
        if proven := result.confirmation.proven_tolerance:
            text += f" The days so far do confirm the choice to within {objective.amount(proven)}."
        if result.more_needed:
            text += f" It may take {result.more_needed:,} more replications, or longer."
        return f"{text} Raise the budget, or {remedy}."
    if (tolerance := result.tolerance_needed) is not None:
        return (
            f"{ran_out} before {target}. The {objective.noun}s at the cut seem tied, so more "
            "replications may never get there. Set a tolerance, a difference too small to matter: "
            f"--tolerance {tolerance:g} would do now."
        )
    more = f" It would take about {result.more_needed:,} more." if result.more_needed else ""
    if result.confirmation:
        more += " A confirmation then often takes twice all that again. Raise the budget."
    return f"{ran_out} before {target}.{more}"


def describe_confirmation(scenario: Scenario, result: Result) -> str:
    """Say whether the choice was confirmed and, if it was, what that guarantees."""
    confirmation = result.confirmation
    if confirmation is None:
        return (
            "The choice was not confirmed on fresh days, so the confidence is an estimate and no "
            "guarantee. Run with --confirm for one."
        )
    if not (result.confirmed and result.target):
        if result.finished or not confirmation.unproven:
            return f"The choice is not confirmed{'' if result.finished else ' yet'}."
        left = counted(confirmation.unproven, describe_objective(scenario).noun)
        return f"The choice is not confirmed yet: fresh days are testing it, with {left} to go."
    return (
        f"The choice is confirmed, on {confirmation.spent:,} fresh replications"
        f"{', which also changed it' if confirmation.changed else ''}. Whatever the true means, "
        f"this test passes a bad choice at most {100 * (1 - result.target):.4g}% of the time. "
        f"{_state_assumption(scenario, confirmation)}"
    )


def _state_assumption(scenario: Scenario, confirmation: Confirmation) -> str:
    if scenario.evacuation is None:
        return confirmation.assumed
    model = scenario.evacuation.model
    if bounds := confirmation.bounds:
        toll = f"It assumes only that a day loses {bounds[0]:,.0f} to {bounds[1]:,.0f} people."
        return toll if model.counts_people else confirmation.assumed
    text = "It assumes normally distributed differences, so it is no guarantee against a rare bad"
    if model.hazard and not model.counts_people:
        return f"{text} day. For one on the people caught, use --set model.objective=caught."
    return f"{text} day."


def describe_ties(scenario: Scenario, result: Result) -> list[str]:
    """Name the alternatives that leave the doubt, and those that are equally good."""
    objective = describe_objective(scenario)
    chosen = {estimate.id for estimate in result.selected}
    inside = [str(name) for name in result.close if name in chosen]
    outside = [str(name) for name in result.close if name not in chosen]
    if inside and outside:
        lines = [
            f"The doubt that is left lies between {listed(inside)} (chosen) "
            f"and {listed(outside)} (left out)."
        ]
    elif result.confidence >= 0.9:
        lines = [f"No {objective.noun} left out is in serious doubt."]
    else:
        lines = []
    if result.equal:
        groups = "; ".join(listed([str(name) for name in group]) for group in result.equal[:6])
        within = f", within {objective.amount(result.tolerance)}" if result.tolerance else ""
        lines.append(f"Equally good{within}: {groups}.")
    return lines


def describe_stranding(scenario: Scenario, result: Result) -> list[str]:
    """Say which plans can lose people, if any can."""
    if not any(get_stranding_chance(estimate) for estimate in result.alternatives):
        return []
    start = f"People can be {name_fate(has_hazard(scenario))} under"
    note = explain_losses(scenario)
    if some := [str(estimate.id) for estimate in result.selected if get_stranding_chance(estimate)]:
        which = f"plan {some[0]}" if len(some) == 1 else f"plans {listed(some)}"
        return [f"{start} the chosen {which}. {note}".strip()]
    others = sum(1 for estimate in result.alternatives if get_stranding_chance(estimate))
    return [f"{start} {counted(others, 'plan')} left out. {note}".strip()]


def describe_result(scenario: Scenario, result: Result) -> list[str]:
    """How sure the choice is, why the run ended, what is too close to call, who is stranded."""
    lines = [
        describe_confidence(scenario, result),
        describe_confirmation(scenario, result) if result.confirmation else None,
        describe_ending(scenario, result),
        *describe_ties(scenario, result),
    ]
    return [line for line in (*lines, *describe_stranding(scenario, result)) if line]


def name_fate(hazard: bool) -> str:
    """What happens to those who do not get out."""
    return "caught or stranded" if hazard else "stranded"
