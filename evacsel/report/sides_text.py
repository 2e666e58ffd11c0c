"""Which hazard an order is for, and from which sides it would do harm."""

from collections.abc import Sequence
from pathlib import PurePath

from evacsel.analysis.other_sides import Side
from evacsel.core.words import counted, join_words, listed
from evacsel.report.formatting import format_people
from evacsel.study.answer import Answer


def describe_hazard_side(answer: Answer) -> str:
    """Name the hazard that a run is for, and say what is known of others."""
    if not (answer.risks and answer.hazard_sides):
        return ""
    noun = _name_kind(answer)
    is_order = answer.best.id != answer.risks.reference.id
    text = f"This {'order' if is_order else 'result'} is for {_name_hazard(answer, noun)}."
    if answer.other_sides and not any(side.does_harm for side in answer.other_sides):
        days = counted(answer.other_sides[0].days, "day")
        return f"{text} It did no clear harm on {days} from each side, but other {noun}s differ."
    return f"{text} A different {noun} may need a different order."


def describe_harm(answer: Answer) -> list[str]:
    """Warn of the sides from which a hazard would make the order worse than none."""
    harmful = [side for side in answer.other_sides if side.does_harm]
    return [_warn(harmful, _name_kind(answer))] if harmful else []


def tabulate_sides(sides: Sequence[Side]) -> list[dict[str, str]]:
    """Tabulate the people who are lost on average, as cells by heading."""
    return [
        {
            "From": side.side or "–",
            "Case": side.case or "(tried for this table)",
            ">Lost under\nthe order": format_people(side.plan.lost),
            ">With\nno plan": format_people(side.reference.lost),
            "The order": "does harm" if side.does_harm else "",
        }
        for side in sides
    ]


def _name_kind(answer: Answer) -> str:
    kind = answer.scenario.document.hazard.known_kind
    return {"fire": "fire", "water": "flood"}.get(kind or "", "hazard")


def _name_hazard(answer: Answer, noun: str) -> str:
    names, sides = list(answer.hazard_sides), list(answer.hazard_sides.values())
    if len(set(short := [PurePath(name).name for name in names])) == len(names):
        names = short
    files = "" if answer.scenario.document.hazard.fronts else f" ({listed(names, 3)})"
    if not all(sides):
        return f"{'these' if names[1:] else 'one'} {noun}{'s' * bool(names[1:])}{files}"
    coming = join_words([f"the {side}" for side in dict.fromkeys(sides)])
    return f"{f'{noun}s' if names[1:] else f'a {noun}'} from {coming}{files}"


def _warn(harmful: Sequence[Side], noun: str) -> str:
    def name(side: Side) -> str:
        return f"from the {side.side}" if side.side else f"as in {side.case}"

    worst = max(harmful, key=lambda side: side.plan.lost - side.reference.lost)
    sides = list(dict.fromkeys(side.side for side in harmful if side.side))
    ways = [name(side) for side in harmful if not side.side]
    if sides:
        ways.insert(0, f"from the {', '.join(sides[:-1])}{' or ' * bool(sides[1:])}{sides[-1]}")
    which = f"Coming {name(worst)}, it" if harmful[1:] else "It"
    more = counted(max(1, round(worst.plan.lost - worst.reference.lost)), "person", "people")
    return (
        f"The order would do harm if the {noun} came {' or '.join(ways)}. {which} would catch or "
        f"strand about {more} more than with no plan. The command evacsel playbook finds "
        "a plan for each side."
    )
