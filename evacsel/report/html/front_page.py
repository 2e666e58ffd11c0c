"""Page 1, which stands alone: what to do, how long it takes, who is at risk, what is assumed."""

from collections import defaultdict
from dataclasses import dataclass, replace

from evacsel.analysis.instructions import describe_order
from evacsel.analysis.risk import Risks
from evacsel.analysis.variants import is_ready_at_once
from evacsel.core.words import capitalised, counted, listed
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans.text import NO_ORDER, PlanText
from evacsel.network.roads import Network
from evacsel.report import answer_text, choice_text
from evacsel.report.case_text import describe_closures, retitle
from evacsel.report.comparison_text import get_times
from evacsel.report.formatting import percent, round_people
from evacsel.report.html.fitting import Block, TextLine, fit_page
from evacsel.report.objective import describe_objective
from evacsel.report.place_text import name_bottleneck
from evacsel.report.plan_names import PlanNames, is_town, refer_to_plan
from evacsel.report.what_if_text import describe_what_if
from evacsel.study.answer import Answer

ASSUMPTIONS_SHOWN = 3
_MOST_ZONES_NAMED = 6  # in one sentence


@dataclass(frozen=True)
class KeyFigure:
    """A large number at the top of the page, with its meaning and what it is set against."""

    meaning: str
    value: str
    unit: str = ""
    against: str = ""
    alarming: bool = False


@dataclass(frozen=True)
class FrontPage:
    """The words and figures of page 1."""

    heading: str  # what the plan does, or else the verdict
    overline: str = ""  # the other of those two
    cautions: tuple[str, ...] = ()  # what must not be overlooked
    figures: tuple[KeyFigure, ...] = ()
    footnote: str = ""  # to the figures
    blocks: tuple[Block, ...] = ()  # the text that runs round the map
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
        return _build_plain_page(answer, verdict, None if result.stopped else ending)
    plan = answer.best
    heading = PlanNames(answer.evacuation).describe(plan)
    overline = verdict
    if not is_town(answer.evacuation):  # its routes' numbers make no heading
        overline = heading
        heading = verdict
    notes = [] if result.finished else ["The comparison is unfinished, so the choice may change."]
    if result.finished and result.confirmation and not result.confirmed:
        notes.append(answer_text.describe_guarantee(answer))
    if no_gain := answer_text.describe_no_gain(answer):
        notes.append(no_gain)
        if result.finished:  # that is the news, and the plan only the best of a poor lot
            is_reference = plan.id == answer.risks.reference.id
            overline = "" if is_reference else f"The best is {refer_to_plan(plan.id)}. {heading}."
            heading = verdict
    page = FrontPage(
        heading,
        overline,
        (*describe_closures(scenario), *notes, *answer_text.describe_danger(answer)),
        tuple(_list_figures(answer, answer.risks)),
        _write_footnote(answer, answer.risks),
    )
    order = describe_order(answer.evacuation.network, plan, answer.get_outcome(plan.id))
    notes_above = scenario.document.description, overline
    blocks, type_size = fit_page(
        _list_blocks(answer, order),
        headings=(retitle(scenario).title, heading),
        notes=(*notes_above, *page.cautions, answer_text.describe_doubt(answer), *scenario.credits),
        figures=len(page.figures),
    )
    return replace(page, blocks=blocks, type_size=type_size)


def _build_plain_page(answer: Answer, verdict: str, ending: str | None) -> FrontPage:
    """For alternatives that are no plans."""
    result = answer.result
    objective = describe_objective(answer.scenario)
    rest = [str(estimate.id) for estimate in result.selected[1:]]
    count = counted(len(answer.problem.ids), objective.noun)
    lead = f"It ranks first of {count}, by {objective.name}."
    if rest:
        lead += f" Next {'come' if len(rest) > 1 else 'comes'} {listed(rest)}."
    lead = f"{lead} {answer_text.describe_guarantee(answer)}".strip()
    which = f"these are the best {len(result.selected)}" if rest else "it is the best"
    within = f"to within {objective.amount(result.tolerance)}" if result.tolerance else ""
    sure = KeyFigure(f"Sure that {which}", percent(min(result.confidence, 0.9999)), "", within)
    return FrontPage(verdict, "", tuple(filter(None, [ending])), (sure,), lead)


def _list_figures(answer: Answer, risks: Risks) -> list[KeyFigure]:
    best = risks.plans[0]
    reference = risks.reference
    town = bool(answer.evacuation and is_town(answer.evacuation))

    def set_against(value: str) -> str:
        return (
            ""
            if best.id == reference.id
            else f"{answer_text.get_model_words(answer).baseline}: {value}"
        )

    def build_time(meaning: str, which: int) -> KeyFigure:
        if (own := answer_text.format_headline_times(answer, best)) is None:
            return KeyFigure(meaning, "–", "", "Some do not get out", alarming=True)
        other = answer_text.format_headline_times(answer, reference)
        never = "hardly ever" if reference.untimed < 1 else "never"
        against = set_against(f"{other[which]} min" if other else never)
        return KeyFigure(meaning, own[which], "minutes" if town else "min", against)

    figures = []
    if best.losses or best.stranding:
        against = set_against(percent(reference.stranding))
        meaning = "Days when some do not get out"
        figures.append(KeyFigure(meaning, percent(best.stranding), "", against, best.stranding > 0))
    if best.tail and reference.tail and (best.stranding or reference.stranding):
        for meaning, own, other in (
            ("People not safe, mean of all days", best.lost, reference.lost),
            ("People not safe, mean of worst 5% of days", best.tail.mean, reference.tail.mean),
        ):
            against = set_against(round_people(other))
            figures.append(KeyFigure(meaning, round_people(own), "", against, own > 0))
    if best.missed is not None and reference.missed is not None:
        against = set_against(percent(reference.missed))
        meaning = "Days that miss the deadline"
        figures.append(KeyFigure(meaning, percent(best.missed), "", against, best.missed > 0.5))
    when = "If all get out, " if best.untimed and get_times(best) else ""
    state = "out in" if town else "safe after"
    return [
        *figures,
        build_time(f"{when}90% are {state}", 0),
        build_time(f"{when}all are {state}" if when else f"Everyone is {state}", 1),
    ]


def _write_footnote(answer: Answer, risks: Risks) -> str:
    assert answer.evacuation
    town = is_town(answer.evacuation)
    over = "over" if town else "on average over"
    text = f"Minutes from the order, {over} {risks.replications:,} simulated days"
    if any(risk.stayed or risk.caught_staying for risk in (risks.plans[0], risks.reference)):
        text += ", for those who leave"
    if risks.plans[0].untimed or risks.reference.untimed:
        text += ", counting only the days on which all get out"
    if is_ready_at_once(answer.evacuation.model):
        text += ", with everyone ready to leave at minute 0"
    confirmed = answer_text.describe_guarantee(answer) if answer.result.confirmed else ""
    gain = answer_text.describe_daily_gain(risks) if town else ""
    return " ".join(filter(None, [f"{text}.", answer_text.describe_doubt(answer), gain, confirmed]))


def _list_blocks(answer: Answer, order: PlanText) -> list[Block]:
    assert answer.evacuation
    names = PlaceNames(answer.evacuation.network)
    what_ifs = [describe_what_if(answer, each) for each in answer.variants[:ASSUMPTIONS_SHOWN]]
    bottlenecks = [
        TextLine(each.letter, capitalised(name_bottleneck(names, each)) + ".")
        for each in answer.bottlenecks.found
    ]
    exposure = answer_text.describe_exposure(answer)
    cut_off = [zone for zone, each in answer.zone_outlooks.items() if zone and each.incomplete]
    if cut_off and not answer.catches:
        exposure.insert(
            0, f"Those who do not get out live in {listed(cut_off, _MOST_ZONES_NAMED)}."
        )
    if not (exposure or answer_text.describe_danger(answer)):
        who = "All who left" if answer.risks and answer.risks.plans[0].stayed else "Everyone"
        exposure = [f"{who} got out on every simulated day."]
    exposure += answer_text.describe_fates(answer)
    if not answer.evacuation.model.hazard:
        exposure.append("No fire or flood is simulated, so this does not say who it would reach.")
    exposure += answer.scenario.assumed
    blocks = [
        Block(
            "order",
            "The order",
            _list_order_lines(names.network, order),
            "see the sheets that follow",
        ),
        Block("at-risk", "Who is at risk", tuple(TextLine("", text) for text in exposure)),
        Block(
            "assumed",
            "The assumptions that matter most",
            tuple(TextLine(each.assumed, each.otherwise) for each in what_ifs),
        ),
        Block("letters", "Bottlenecks on the map", tuple(bottlenecks), "see Bottlenecks"),
    ]
    return [block for block in blocks if block.lines]


def _list_order_lines(network: Network, order: PlanText) -> tuple[TextLine, ...]:
    """The roads come first, since they must be set up before anyone leaves."""
    posts = [measure for measure in order.roads if measure.mark(network).node is not None]
    lines = [
        TextLine(f"{sentence.subject}:", f"{sentence.action}.")
        for measure, sentence in order.roads.items()
        if measure not in posts
    ]
    for number, measure in enumerate(posts, start=1):  # as the map numbers them
        sentence = order.roads[measure]
        lines.append(TextLine(f"({number}) {sentence.subject}:", f"{sentence.action}."))
    alike = defaultdict(list)
    for zone in order.zones:
        alike[zone.sentence.action].append(zone.sentence.subject)
    rest = max(alike, key=lambda action: (len(alike[action]), action == NO_ORDER), default="")
    if len(alike) == 1 and (rest == NO_ORDER or len(alike[rest]) > 1):
        return (*lines, TextLine("Everyone:", f"{rest}."))
    is_many = len(alike[rest]) > _MOST_ZONES_NAMED
    for action, zones in alike.items():
        if not (is_many and action == rest):
            lines.append(TextLine(f"{listed(zones, len(zones))}:", f"{action}."))
    return (*lines, *([TextLine("All other zones:", f"{rest}.")] if is_many else []))
