"""Why the planner's own plans lose, in sentences that the terminal, the UI and the page share."""

import math

from evacsel.analysis.reviews import Choke, PlanReview
from evacsel.analysis.risk import Risk, is_clearly_better
from evacsel.core.words import counted, listed
from evacsel.network.place_names import PlaceNames
from evacsel.report.difference_text import describe_difference, describe_margin
from evacsel.report.formatting import round_people
from evacsel.report.objective import describe_objective
from evacsel.report.place_text import name_bottleneck
from evacsel.report.plan_names import refer_to_plan
from evacsel.scenario.danger import assess_danger
from evacsel.study.answer import Answer

_MORE = 1.1  # times as many people, for a bottleneck's load to be the cause


def explain_loss(answer: Answer, name: str, *, with_margin: bool = False) -> str:
    """Say by how much one of the planner's plans loses, and why. It is blank for any other."""
    if not (answer.evacuation and answer.risks):
        return ""
    if (review := answer.reviews.get(name)) is None:
        return ""
    best = answer.risks.plans[0]
    if name == best.id:
        return "It is the best of all the plans."
    if neglect := _describe_neglect(answer, name):
        return neglect
    gap = _describe_gap(answer, review.risk, review.best)
    if with_margin:
        difference = answer.compare_with_best(name)
        if difference.verdict != "worse" or not gap:
            return describe_difference(difference, "the best plan")
        gap += f" {describe_margin(difference)}"
    if not gap:
        return "It does about as well as the best plan."
    if own_days := _describe_own_days(answer, review, best):
        gap += f" {own_days}"
    return " ".join([gap, *_list_causes(PlaceNames(answer.evacuation.network), review)])


def describe_standing(answer: Answer, name: str) -> str:
    """Say, for a plan's own order, whether it is the one that the run recommends."""
    best = refer_to_plan(answer.best.id) if answer.best.measures else "having no plan"
    if not answer.result.finished:
        return f"The comparison is unfinished, and {best} leads so far."
    if name == answer.best.id:
        return "It is the best of the plans that were compared."
    return f"The best of the plans that were compared is {best}."


def count_unreviewed(answer: Answer) -> str:
    """Say how many of the planner's plans rank too low to be shown, if any do."""
    if not (answer.assessed and answer.evacuation):
        return ""
    rest = len(answer.evacuation.own_plans) - len(answer.reviews)
    return (
        f"{counted(rest, 'more ranks', 'more rank')} lower. --csv lists them all." if rest else ""
    )


def _describe_neglect(answer: Answer, name: str) -> str:
    assert answer.evacuation
    terrain = answer.scenario.terrain
    sources = assess_danger(terrain, answer.evacuation.model).list_neglected(answer.plans[name])
    if zones := list(dict.fromkeys(terrain.zone_of[source] for source in sources)):
        return (
            f"It gives no order to people in danger, in {listed(zones, 4)}, so its times leave "
            "out those who stay. If they are in no danger, say with [area] who is."
        )
    return ""


def _describe_gap(answer: Answer, risk: Risk, best: Risk) -> str:
    if is_clearly_better(best, risk, math.inf):
        fate = "caught or stranded" if risk.losses else "stranded"
        when = "On its worst 5% of days" if risk.by_tail else "On average"
        return f"{when} it leaves {round_people(risk.toll - best.toll)} more people {fate}."
    tolerance = answer.result.tolerance
    if risk.mean is None or best.mean is None or not is_clearly_better(best, risk, tolerance):
        return ""
    objective = describe_objective(answer.scenario)
    if objective.unit == "%":
        return "It is likelier to miss the deadline."
    gap = round(risk.mean, 1) - round(best.mean, 1)  # so that it agrees with the figures shown
    if objective.unit == "people":
        return f"On average it leaves {gap:,.1f} more people caught or stranded."
    amount = f"{gap:,.1f} min" if gap > 0 else "a little"
    which = objective.name.removeprefix("expected ")
    return f"It is {amount} slower." if which == "clearance" else f"Its {which} is {amount} longer."


def _describe_own_days(answer: Answer, review: PlanReview, best: Risk) -> str:
    """Give the best plan's figure on a plan's fewer days, so that a reader's subtraction agrees."""
    unit = describe_objective(answer.scenario).unit
    if is_clearly_better(review.best, review.risk, math.inf):
        there, overall, unit = review.best.toll, best.toll, "people"
    else:
        there, overall = review.best.mean or 0, best.mean or 0
    if unit == "%" or round(there, 1) == round(overall, 1):
        return ""
    return f"The best plan's figure on these {review.days:,} days is {there:,.1f} {unit}."


def _list_causes(names: PlaceNames, review: PlanReview) -> list[str]:
    causes = []
    if catches := review.catches:
        zone = catches.zones[0].name
        worst_zone = f", and the worst zone {zone}" if zone else ""
        causes.append(f"The worst street is {catches.streets[0].name}{worst_zone}.")
    if review.full_shelters:
        shelters = listed([names.name_exit(node) for node in review.full_shelters], 3)
        causes.append(f"There is no room left at {shelters}.")
    if review.gridlock:
        causes.append("Gridlock forms.")
    late = review.late_zone
    if choke := review.choke:
        if overload := _describe_overload(names, choke):
            causes.append(overload)
        elif not (late and late.start):  # else the wait is the likelier cause
            causes.append(f"Its tightest place is {name_bottleneck(names, choke.place)}.")
    if late:
        held = f", after a wait of {round(late.start, 1):g} min" if late.start else ""
        causes.append(f"{late.name} is out last{held}.")
    return causes


def _describe_overload(names: PlaceNames, choke: Choke) -> str:
    """How the best plan spares a bottleneck, if it does."""
    place = name_bottleneck(names, choke.place)
    people = choke.place.people
    if choke.relief:
        measure = choke.relief.noun
        return f"It sends {people:,} people through {place}, without the best plan's {measure}."
    if people > _MORE * choke.people_under_best:
        best = f"{choke.people_under_best:,}" if choke.people_under_best else "none"
        return f"It sends {people:,} people through {place}, against {best} under the best."
    return ""
