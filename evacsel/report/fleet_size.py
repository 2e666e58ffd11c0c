"""How many vehicles a fleet needs, as text and as JSON."""

from rich.console import RenderableType

from evacsel.analysis.statistics import PairedDifference
from evacsel.core.words import counted, listed
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans import NO_PLAN
from evacsel.planning.plan_set import require_evacuation
from evacsel.report.fleet_text import describe_left_behind
from evacsel.report.formatting import format_people, format_saving, percent
from evacsel.report.json import Json, pick, pick_if
from evacsel.report.terminal.tables import bold, build_table, plain
from evacsel.study.fleet_size import FleetSize, FleetSizing


def encode_sizing(sizing: FleetSizing) -> Json:
    """What `fleet --json` prints."""
    assumed = sizing.scenario.assumed
    return {
        "fleet": sizing.fleet.id,
        "needed": sizing.needed and sizing.needed.vehicles,
        "surely_enough": sizing.surely_enough and sizing.surely_enough.vehicles,
        **pick(sizing.fleet, "vehicles seats"),
        **pick(sizing, "groups people by chance plan days"),
        "sizes": [
            pick(
                size,
                "vehicles missed missed_at_most lost clearance bad_day",
                people_saved=pick_if(size.people_saved, "mean half_width"),
                minutes_saved=pick_if(size.minutes_saved, "mean half_width"),
            )
            for size in sizing.sizes
        ],
        **({"assumed": assumed} if assumed else {}),
    }


def render_sizing(sizing: FleetSizing) -> list[RenderableType]:
    """The answer, and a row for each size that was tried."""
    answer, *rest = filter(None, _give_answer(sizing))
    return [
        bold(answer),
        *map(plain, rest),
        "",
        build_table([_tabulate(sizing, size) for size in sizing.sizes]),
        "",
        *map(plain, _list_notes(sizing)),
    ]


def _give_answer(sizing: FleetSizing) -> list[str]:
    fleet = sizing.fleet
    who = f"the {counted(sizing.people, 'person', 'people')} of {listed(sizing.groups, 3)}"
    when = "before the hazard" if sizing.by is None else f"by minute {sizing.by:g}"
    goal = f"{who} to safety {when}"
    own = next((size for size in sizing.sizes if size.vehicles == fleet.vehicles), None)
    has = f"The fleet {fleet.id} has {fleet.vehicles:,}"
    if not sizing.has_goal:
        text = f"{has}, for {who}."
        if own and own.clearance is not None:
            text = f"{has}, and brings {who} to safety in about {own.clearance:,.0f} min."
        return [text, "Give --by MINUTE to learn how many you need.", *_explain_limit(sizing)]
    has += f", which manage it on {percent(1 - own.missed)} of days." if own else "."
    if (needed := sizing.needed) is None:
        best = min(sizing.sizes, key=lambda size: (size.missed, size.lost))
        number = f"Even {sizing.sizes[-1].vehicles:,} vehicles do not bring"
        return [
            f"{number if sizing.is_capped else 'No number of vehicles brings'} {goal} on "
            f"{percent(1 - sizing.chance)} of days.",
            f"With {best.vehicles:,}, it is {percent(1 - best.missed)} of days. {has}",
            *_explain_limit(sizing),
        ]
    doubt = ""
    if sizing.surely_enough is not needed:
        sure = sizing.surely_enough
        advice = f"To be sure, take {sure.vehicles:,}, or raise" if sure else "To be sure, raise"
        doubt = (
            f"So few days do not rule out that {needed.vehicles:,} fail on "
            f"{percent(needed.missed_at_most)}. {advice} --replications."
        )
    return [
        f"You need {counted(needed.vehicles, 'vehicle')} of {counted(fleet.seats, 'seat')} to "
        f"bring {goal}, on at least {percent(1 - sizing.chance)} of days.",
        has,
        doubt,
    ]


def _explain_limit(sizing: FleetSizing) -> list[str]:
    """Why more vehicles would not help."""
    if sizing.is_capped:
        return ["Raise --most to try more."]
    fleet = sizing.fleet
    names = PlaceNames(require_evacuation(sizing.scenario).network)
    lines = describe_left_behind(names, [sizing.largest])
    if sizing.has_goal and not any(e.cause != "hazard" for e in sizing.largest.left_behind):
        remedy = "an earlier start, a nearer depot, or quicker boarding"
        if fleet.full_loads and sizing.by is not None:
            remedy += f". Or let vehicles leave part full: fleets.{fleet.id}.full_loads = false"
        lines.append(f"More vehicles gain next to nothing. Try {remedy}.")
    return lines


def _tabulate(sizing: FleetSizing, size: FleetSize) -> dict[str, str]:
    def minute(value: float | None) -> str:
        return "–" if value is None else f"{value:,.1f}"

    def saving(saved: PairedDifference | None) -> str:
        return format_saving(*saved) if saved else "–"

    row = {">Vehicles": f"{size.vehicles:,}"}
    if sizing.has_goal:
        row[">Days on\ntime" if sizing.by is not None else ">Days all\nget out"] = percent(
            1 - size.missed
        )
    if any(each.lost for each in sizing.sizes):
        row[">People\nlost"] = format_people(size.lost)
        row[">One more saves\n(people)"] = saving(size.people_saved)
    return row | {
        ">All safe\n(min)": minute(size.clearance),
        ">Bad\nday": minute(size.bad_day),
        ">One more saves\n(min)": saving(size.minutes_saved),
    }


def _list_notes(sizing: FleetSizing) -> list[str]:
    plan = "with no plan" if sizing.plan == NO_PLAN.id else f"under plan {sizing.plan}"
    return [
        f"Each row is the same {sizing.days:,} fresh days, {plan}. Minutes are of the days on "
        "which all get out, and 1 in 20 of those is worse than a bad day. A saving is against the "
        "row above, for each added vehicle, with its 95% interval.",
        "Every vehicle is taken to have a driver, and none to break down. Keep some in reserve.",
        *sizing.scenario.assumed,
    ]
