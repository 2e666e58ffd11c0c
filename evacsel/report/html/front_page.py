"""Page 1, which stands alone: the summary, with what only the page measures, round the map."""

from dataclasses import dataclass, replace

from evacsel.analysis.bottlenecks import ADDED_CAPACITY, Bottleneck, Unit
from evacsel.analysis.variants import leaves_at_once
from evacsel.core.words import capitalised, counted, listed
from evacsel.network.place_names import PlaceNames
from evacsel.report import answer_text, choice_text
from evacsel.report.case_text import retitle
from evacsel.report.formatting import about_minutes
from evacsel.report.html.fitting import fit_page
from evacsel.report.place_text import name_bottleneck
from evacsel.report.plan_names import PlanNames, is_town, refer_to_plan
from evacsel.report.summary import Block, Blocks, Line, add_lines, list_blocks
from evacsel.report.what_if_text import describe_what_if
from evacsel.study.answer import Answer

ASSUMPTIONS_SHOWN = 3
_MOST_ZONES_NAMED = 6  # in one sentence


@dataclass(frozen=True)
class FrontPage:
    """The words and figures of page 1."""

    heading: str  # what the plan does, or else the verdict
    overline: str = ""  # the other of those two
    cautions: tuple[str, ...] = ()  # what must not be overlooked
    blocks: Blocks = ()  # the text that runs round the map
    type_size: float = 0  # of that text in print, in pixels


def build_front_page(answer: Answer) -> FrontPage:
    """Build page 1."""
    result = answer.result
    scenario = answer.scenario
    ending = choice_text.describe_ending(scenario, result)
    if not answer.ranked:
        cautions = ("The run was stopped too early to rank anything.", *filter(None, [ending]))
        return FrontPage("No recommendation yet", cautions=cautions)
    verdict = answer_text.state_verdict(answer)
    if not (answer.evacuation and answer.risks):
        notes = [ending] if ending and not result.stopped else []
        return FrontPage(verdict, "", tuple(notes), list_blocks(answer, "the ranking"))
    plan = answer.best
    what = PlanNames(answer.evacuation).describe(plan)
    # Numbered routes make no heading, and the order has them.
    heading, overline = (what, verdict) if is_town(answer.evacuation) else (verdict, "")
    notes = [] if result.finished else ["The comparison is unfinished, so the choice may change."]
    if result.finished and result.confirmation and not result.confirmed:
        notes.append(answer_text.describe_guarantee(answer))
    if no_gain := answer_text.describe_no_gain(answer):
        notes.append(no_gain)
        if result.finished:  # that is the news, and the plan only the best of a poor lot
            is_reference = plan.id == answer.risks.reference.id
            overline = "" if is_reference else f"The best is {refer_to_plan(plan.id)}. {what}."
            heading = verdict
    page = FrontPage(heading, overline, (*notes, *answer_text.list_cautions(answer)))
    blocks, type_size = fit_page(
        _list_blocks(answer),
        headings=(retitle(scenario).title, heading),
        notes=(scenario.document.description, overline, *page.cautions, *scenario.credits),
    )
    return replace(page, blocks=blocks, type_size=type_size)


def _list_blocks(answer: Answer) -> Blocks:
    assert answer.evacuation
    blocks = list_blocks(answer, "the sheets that follow")
    cut_off = [zone for zone, each in answer.zone_outlooks.items() if zone and each.incomplete]
    if cut_off and not answer.catches:
        homes = f"Those who do not get out live in {listed(cut_off, _MOST_ZONES_NAMED)}."
        blocks = add_lines(blocks, "gain", Line("", homes))
    # The summary has the first already, and with no order there is none to follow.
    omitted = {
        "survey": leaves_at_once(answer.evacuation.model),
        "follow": not answer.best.measures,
    }
    variants = [each for each in answer.variants if not omitted.get(each.assumption)]
    what_ifs = [describe_what_if(answer, each) for each in variants[:ASSUMPTIONS_SHOWN]]
    assumed = tuple(Line(w.assumed, w.otherwise, rank > 0) for rank, w in enumerate(what_ifs))
    names, unit = PlaceNames(answer.evacuation.network), answer.bottlenecks.unit
    places = tuple(_describe_bottleneck(names, each, unit) for each in answer.bottlenecks.found)
    further = [
        Block("assumed", "", assumed),  # which goes on from "What it rests on"
        Block("top", "The best plans", _list_chosen(answer), rest_is="the Ranking"),
        Block("letters", "Bottlenecks on the map", places, rest_is="Bottlenecks"),
    ]
    return *blocks, *(block for block in further if block.lines)


def _list_chosen(answer: Answer) -> tuple[Line, ...]:
    """A study is after all the chosen, where a town is after one order."""
    assert answer.evacuation
    chosen = answer.result.selected
    if is_town(answer.evacuation) or not chosen[1:]:
        return ()
    names, best = PlanNames(answer.evacuation), answer.best
    return tuple(
        Line(f"{capitalised(refer_to_plan(plan.id))}:", f"{names.contrast(plan, best)}.", True)
        for plan in (answer.plans[each.id] for each in chosen)
    )


def _describe_bottleneck(names: PlaceNames, bottleneck: Bottleneck, unit: Unit) -> Line:
    assert bottleneck.saving
    saved = bottleneck.saving.mean
    if unit == "%":
        effect = f"meet the deadline on about {counted(round(100 * saved), 'more day')} in 100"
    elif unit == "people":
        effect = f"save about {counted(round(saved), 'person', 'people')}"
    else:
        effect = f"save {about_minutes(saved)}"
    relief = f"{ADDED_CAPACITY:.0%} more capacity" if bottleneck.junction is None else "An officer"
    place = capitalised(name_bottleneck(names, bottleneck))
    return Line(bottleneck.letter, f"{place}. {relief} would {effect}.", True)
