"""Who a hazard catches, in plain sentences and tables that the terminal and the page share.

They hold users' text as typed: whoever shows them keeps it text.
"""

import math
from collections.abc import Iterator, Sequence

from evacsel.analysis.catches import Catch, Catches, add_up
from evacsel.analysis.estimates import PlanEstimate
from evacsel.analysis.risk import Risk, Risks
from evacsel.analysis.statistics import ReplicationSummary, bound_chance
from evacsel.core.words import counted, join_words, listed
from evacsel.network.roads import Network
from evacsel.network.streets import street_name
from evacsel.report.formatting import format_people, percent, whole_percent
from evacsel.report.tail_text import TAIL_HEADING, describe_tail, format_tail
from evacsel.scenario.hazard_sense import estimate_speed, format_delay, format_speed, list_overrun
from evacsel.selection.tail import Tail
from evacsel.simulation.hazard import Hazard, HazardCase
from evacsel.simulation.outcome import Outcome

HAZARD_NOTE = (
    "Plans under which fewer people are caught or stranded on average rank first. "
    "Times count only the days on which everyone is safe."
)
HAZARD_LIMITS = (
    "The hazard spreads as its file says, only faster or slower. There is no smoke, heat or spot "
    "fire ahead of it, and nobody leaves sooner for seeing it. Caught means reached, not killed."
)
MOST_ROWS = 10
_LEAST_SHARE = 0.1  # of all who are lost, for a street to be named as the worst
_MOST_CASES = 4  # that are described one by one


def describe_hazard(hazard: Hazard) -> str:
    """Name a hazard's files, and say when the order is given and how its speed varies."""
    names = listed(list(dict.fromkeys(case.name for case in hazard.cases)), 4)
    cases = f"{len(hazard.cases):,} equally likely cases: {names}" if hazard.cases[1:] else names
    speed = f"varies by {hazard.cv:.0%} from day to day" if hazard.cv else "never varies"
    return f"{cases}. The order is given at its minute {hazard.order_at:,g}, and its speed {speed}."


def describe_reach(network: Network, hazard: Hazard) -> list[str]:
    """Say how the hazard's times were read, and when it comes where, for a planner to recognise."""
    cases = list({case.name: case for case in hazard.cases}.values())
    lines = []
    for case in cases[:_MOST_CASES]:
        name = f"{case.name}: " if cases[1:] else ""
        lines.append(name + " ".join(_describe_course(network, case, hazard.order_at)))
    if cases[_MOST_CASES:]:
        lines.append(f"There are {len(cases) - _MOST_CASES:,} more.")
    return lines


def _describe_course(network: Network, case: HazardCase, order_at: float) -> Iterator[str]:
    if case.reading:
        yield f"Its times are {case.reading}."
    if min(case.links + case.stretches) == math.inf:
        yield "It reaches no road."
        return
    homes = sorted(
        (n for n in network.sources if case.nodes[n] < math.inf), key=case.nodes.__getitem__
    )
    zones: dict[str, float] = {}
    for node in homes:
        zones.setdefault(network.nodes[node].zone or "the first home", case.nodes[node])
    speed = estimate_speed(network, case)
    moving = f", moving at about {format_speed(speed)}" if speed else ""
    if zones:
        (zone, minute), *later = zones.items()
        comma = "," * zone[-1].isdigit()
        yield f"It reaches {zone}{comma} {format_delay(minute - order_at)}{moving}."
        if later:
            *between, (zone, minute) = later
            then = f"{listed([name for name, _ in between], 3)}, and last " * bool(between)
            yield f"Then it reaches {then}{zone}, {format_delay(minute - order_at)}."
    else:
        yield f"It reaches no home{moving}."
    if (first := min(case.links, default=math.inf)) < math.inf:
        street = street_name(network.links[case.links.index(first)])
        yield f"It first closes {street or 'a road'}, {format_delay(first - order_at)}."
    people = counted(sum(network.nodes[node].people for node in homes), "person", "people")
    links = counted(sum(minute < math.inf for minute in case.links), "link")
    yield f"In all it reaches {links}{f', and the homes of {people}' if homes else ''}."
    if shelters := [network.nodes[node].label for node in list_overrun(network, case)]:
        yield f"It overruns {listed(shelters, 4)}, and catches all who are there."
    if refuges := [network.nodes[n].label for n in network.refuges if case.nodes[n] < math.inf]:
        yield f"It reaches {listed(refuges, 4)}, where a refuge protects those in it."


def describe_losses(outcome: Outcome, *, noun: bool = True) -> str:
    """Count one day's losses, as in "50 people are caught and 3 are stranded"."""
    fates = [
        (n, fate) for n, fate in ((outcome.caught, "caught"), (outcome.stranded, "stranded")) if n
    ]
    if not fates:
        return "nobody is caught or stranded"
    (count, fate), *rest = fates
    subject = counted(count, "person is", "people are") if noun else counted(count, "is", "are")
    text = f"{subject} {fate}"
    return text + "".join(f" and {counted(n, 'is', 'are')} {other}" for n, other in rest)


def describe_chance(name: str, chance: float, tail: Tail | None, worst: float, days: int) -> str:
    """Say how often a plan loses anyone, how many, and what so few days cannot rule out."""
    at_most = max(bound_chance(chance, days), 0.001)  # or it would be "up to under 0.1%"
    if not (chance and tail):
        return (
            f"Under plan {name} nobody is caught or stranded on any of {counted(days, 'day')}. "
            f"So few days cannot rule out that it happens on up to {percent(at_most)} of days."
        )
    often = "all" if chance == 1 else f"{percent(chance)} of"
    text = (
        f"Under plan {name} people are caught or stranded on {often} {counted(days, 'day')}. "
        f"{describe_tail(tail, worst)} "
    )
    if at_most > 0.99:
        return f"{text}Other days can be worse."
    return f"{text}The true chance may be up to {percent(at_most)}, and other days can be worse."


def describe_bad_days(risks: Risks) -> list[str]:
    """Say how often the best plan and the reference lose anyone, and how many when they do."""
    lines = []
    for name, risk in {risk.id: risk for risk in (risks.plans[0], risks.reference)}.items():
        if risk.losses:
            days = risks.replications
            lines.append(describe_chance(name, risk.stranding, risk.tail, risk.losses.worst, days))
        elif risk.stranding:
            lines.append(
                f"Under plan {name} people are stranded on {percent(risk.stranding)} of days: "
                f"about {risk.stranded / risk.stranding:,.0f} when it happens."
            )
    return lines


def describe_places(catches: Catches) -> str:
    """Say where and when people are caught, and which zone and street lose most."""
    total = catches.total
    text = ""
    if total.first is not None and total.last is not None:
        minutes = dict.fromkeys(f"{minute:,.0f}" for minute in (total.first, total.last))
        when = f"{'at minute' if len(minutes) == 1 else 'from minute'} {' to '.join(minutes)}"
        kinds = {"at home": total.at_home, "on the road": total.on_road}
        kinds = {text: n for text, n in (kinds | {"in a shelter": total.in_shelter}).items() if n}
        shares = [f"{text} ({whole_percent(n / total.caught)})" for text, n in kinds.items()]
        where = join_words(shares if shares[1:] else list(kinds))
        text = f"People are caught {where}, {when} after the order. "
    zone, street = catches.zones[0], catches.streets[0]
    parts = [f"{whole_percent(zone.lost / total.lost)} live in {zone.name}"] * bool(zone.name)
    if street.lost >= _LEAST_SHARE * total.lost:
        parts.append(f"{whole_percent(street.lost / total.lost)} are at {street.name} at the time")
    return (
        text + f"Of those who are caught or stranded, {', and '.join(parts)}." * bool(parts)
    ).strip()


def name_catch_days(catches: Catches, risk: Risk) -> str:
    """Say which days a plan's catches are the mean of, since that may be only some."""
    assert risk.losses
    if catches.days < len(risk.losses.days):
        return f"{catches.days:,} of the {len(risk.losses.days):,} days when anyone is lost"
    return "the days when anyone is lost"


def tabulate_catches(heading: str, catches: Sequence[Catch], days: int) -> list[dict[str, str]]:
    """Tabulate zones or streets, as cells by heading. A heading with ">" is of numbers."""
    shown = list(catches[:MOST_ROWS])
    if rest := catches[MOST_ROWS:]:
        shown.append(add_up(f"{len(rest):,} more", rest))

    is_overrun = any(catch.in_shelter for catch in catches)

    def people(count: float) -> str:
        if not count:
            return "–"
        return format_people(count) if days > 1 else f"{count:,.0f}"

    def minute(time: float | None) -> str:
        return "–" if time is None else f"{time:,.1f}"

    return [
        {
            heading: catch.name or "(none)",
            ">Caught at home": people(catch.at_home),
            ">On the road": people(catch.on_road),
            **({">In a shelter": people(catch.in_shelter)} if is_overrun else {}),
            ">Stranded": people(catch.stranded),
            ">From minute": minute(catch.first),
            ">To": minute(catch.last),
        }
        for catch in shown
    ]


def tabulate_losses(
    figures: PlanEstimate | ReplicationSummary | Risk, *, hazard: bool
) -> dict[str, str]:
    """Give the cells that say how often a plan leaves anyone behind, and how many."""
    chance = percent(figures.stranding)
    stranded = {">Mean\nstranded": format_people(figures.stranded)}
    if not hazard:
        return {">Strands\nanyone": chance, **stranded}
    return {">Not all\nsafe": chance, ">Mean\ncaught": format_people(figures.caught), **stranded}


def tabulate_risks(risks: Risks) -> list[dict[str, str]]:
    """Tabulate each plan's losses on fresh days, with those of its bad and worst days."""

    def list_cells(risk: Risk) -> dict[str, str]:
        assert risk.losses
        assert risk.tail
        return {
            "Plan": risk.id,
            **tabulate_losses(risk, hazard=True),
            TAIL_HEADING: format_tail(risk.tail),
            ">Both, on a\nbad day": f"{risk.losses.bad_day:,}",
            ">On the\nworst day": f"{risk.losses.worst:,}",
        }

    return [list_cells(risk) for risk in risks.by_id.values() if risk.losses]
