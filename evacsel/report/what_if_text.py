"""What the best plan's figures assume, and what they are if that is wrong."""

from dataclasses import dataclass

from evacsel.analysis.models import get_abilities
from evacsel.analysis.risk import Risk, is_clearly_better
from evacsel.analysis.variants import (
    FOLLOW,
    LATER_ORDER,
    MORE_PEOPLE,
    SLOWER,
    WrongAssumption,
    leaves_at_once,
)
from evacsel.core.words import capitalised, counted, join_words
from evacsel.network.place_names import PlaceNames
from evacsel.report.answer_text import get_model_words
from evacsel.report.comparison_text import format_times, get_times
from evacsel.report.formatting import format_people
from evacsel.report.place_text import name_stretch
from evacsel.report.range_text import format_range, name_input
from evacsel.scenario.scenario import Evacuation
from evacsel.simulation.model import Model, ceil
from evacsel.simulation.ranges import CURVE, FOLLOWERS, MINUTES, ORDER_AT, PEOPLE, SLOWDOWN
from evacsel.study.answer import Answer

# The keys that each what-if changes. Where one has a range, that is what was assumed.
_KEYS = {
    "survey": (CURVE, MINUTES),
    "follow": (FOLLOWERS,),
    "people": (PEOPLE,),
    "speed": (SLOWDOWN,),
    "order": (ORDER_AT,),
}


@dataclass(frozen=True)
class WhatIfText:
    """A what-if in words."""

    assumed: str  # a sentence
    instead: str  # a clause that can follow "if"
    result: str  # a clause

    @property
    def otherwise(self) -> str:
        """The sentence that follows `assumed`."""
        return f"If {self.instead}, {self.result}."


def describe_what_if(answer: Answer, what_if: WrongAssumption) -> WhatIfText:
    """Say what is assumed, what may happen instead, and how the best plan then fares."""
    assert answer.evacuation
    assumed, instead = _describe_change(answer.evacuation, what_if)
    result = _describe_result(what_if.usual, what_if.best)
    still_gains = is_clearly_better(what_if.best, what_if.reference, answer.result.tolerance)
    if answer.beats_reference and not still_gains:
        result += ", and the plan is no longer a gain"
    return WhatIfText(assumed, instead, result)


def describe_premises(answer: Answer) -> str:
    """Say what is assumed of people's departures, of their following, and of the order's time."""
    assert answer.evacuation
    model = answer.evacuation.model
    premises = []
    if not (leaves_at_once(model) or model.find_range(CURVE) or model.find_range(MINUTES)):
        premises.append(_name_departures(model))
    if answer.best.measures and not model.find_range(FOLLOWERS):
        share = model.traffic.follow if get_abilities(model).drivers else 1
        premises.append(
            ("everyone follows" if share == 1 else f"{share:.0%} follow") + " the order"
        )
    if model.hazard and not model.find_range(ORDER_AT):
        premises.append(_name_order_time(model))
    return f"The figures assume {join_words([f'that {p}' for p in premises])}." * bool(premises)


def tabulate_what_ifs(answer: Answer) -> list[dict[str, str]]:
    """Tabulate the best plan beside the reference: as assumed, and then under each what-if."""
    risks = answer.risks
    assert risks
    best = risks.plans[0]
    cases: list[tuple[str, Risk, Risk, Risk, int, float | None]]
    cases = [("All is as assumed", best, risks.reference, best, risks.replications, None)]
    for each in answer.variants:
        change = capitalised(describe_what_if(answer, each).instead)
        cases.append((change, each.best, each.reference, each.usual, each.days, each.margin))
    loses = any(own.lost or reference.lost for _, own, reference, *_ in cases)
    compares = best.id != risks.reference.id
    baseline = get_model_words(answer).baseline
    rows = []
    for change, own, reference, usual, days, margin in cases:
        error = "" if margin is None else f" ± {margin:,.1f}"
        row = {"What if": change, ">Days": f"{days:,}"}
        if loses:
            row[">People not safe, mean"] = format_people(own.lost)
        if own.losses:
            difference = f"{own.lost - usual.lost:+,.1f}{error}"
            row[">Change, on the same days"] = "" if own is best else difference
        row[">90% safe (min)"], row[">All safe (min)"] = format_times(own)
        if not own.losses:
            before, after = get_times(usual), get_times(own)
            minutes = f"{after[1] - before[1]:+z,.1f}{error}" if before and after else "–"
            row[">Change, on the same days"] = "" if own is best else minutes
        if loses and compares:
            row[f">{baseline}: people not safe"] = format_people(reference.lost)
        if compares:
            row[f">{baseline}: all safe (min)"] = format_times(reference)[1]
        rows.append(row)
    return rows


def _describe_change(evacuation: Evacuation, what_if: WrongAssumption) -> tuple[str, str]:
    model = evacuation.model
    if what_if.link is not None:
        road = name_stretch(PlaceNames(evacuation.network), [what_if.link])
        return "The busiest road stays open.", f"{road}{',' if ', ' in road else ''} is blocked"
    follow = model.traffic.follow
    assumed, instead = {
        "survey": (
            f"{capitalised(_name_departures(model))}.",
            "people take as long to leave as surveyed residents say they would",
        ),
        "follow": (
            "Everyone follows the order." if follow == 1 else f"{follow:.0%} follow the order.",
            f"only {FOLLOW:.0%} follow the order",
        ),
        "people": (
            f"There are {evacuation.network.people:,} people.",
            f"there are {MORE_PEOPLE:.0%} more people",
        ),
        "speed": (
            "Roads flow as the data says.",
            f"smoke, rain or darkness takes {SLOWER:.0%} off speeds and capacities",
        ),
        "order": (
            f"{capitalised(_name_order_time(model))}.",
            f"the order comes {LATER_ORDER} min later",
        ),
        "shares": (
            "People spread over their routes to suit the day.",
            "people keep to the order's shares",
        ),
    }[what_if.assumption]
    if each := next(filter(None, map(model.find_range, _KEYS.get(what_if.assumption, ()))), None):
        assumed = f"{capitalised(name_input(each.key))} is uncertain ({format_range(each)})."
    return assumed, instead


def _name_departures(model: Model) -> str:
    last = model.mobilisation[-1][0] if model.mobilisation else 0
    leaving = f"within {ceil(last):,} min of being told" if last else "as soon as they are told"
    who = "residents" if any(group.mobilisation for group in model.groups) else "people"
    return f"{who} are ready to leave {leaving}"


def _name_order_time(model: Model) -> str:
    minute = model.hazard.order_at if model.hazard else 0
    return f"the order is given at minute {minute:,g} of the hazard"


def _describe_result(usual: Risk, changed: Risk) -> str:
    before = get_times(usual)
    after = get_times(changed)
    fate = "caught or stranded" if changed.losses else "stranded"
    if people := round(changed.lost - usual.lost):
        more = "" if not usual.lost else "more " if people > 0 else "fewer "
        return f"on average {counted(abs(people), more + 'person is', more + 'people are')} {fate}"
    if after is None:
        return f"about as many are {fate}"
    if before is None:
        return f"everyone can be safe, after about {after[1]:,.0f} min"
    if not (minutes := round(after[1] - before[1])):
        return "it takes about as long"
    return f"it takes about {abs(minutes):,} min {'longer' if minutes > 0 else 'less'}"
