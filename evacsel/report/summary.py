"""A run's answer for someone in a hurry, which page 1 and the terminal both give.

The order comes first, then what it gains and costs, how sure that is, and what it rests on. It
holds users' text as typed: whoever shows it keeps it text.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from evacsel.analysis.instructions import describe_order
from evacsel.core.words import join_words, listed
from evacsel.network.plans import Plan
from evacsel.network.plans.directions import ANY_ROAD, Part
from evacsel.network.plans.officer import Officer
from evacsel.network.plans.text import NO_ORDER, PlanText
from evacsel.report import answer_text, choice_text, gain_text
from evacsel.report.fleet_text import describe_fleet
from evacsel.report.formatting import whole_percent
from evacsel.report.gain_text import Figure
from evacsel.report.objective import describe_objective
from evacsel.simulation.outcome import FleetOutcome
from evacsel.study.answer import Answer

_MOST_EXITS = 3  # that a zone's order names in short


class _Brevity(NamedTuple):
    """How far an order is shortened."""

    longest_way: float = math.inf  # characters, past which a zone's way is told in short
    streets: int = 0  # that it then names for each exit
    are_roads_short: bool = False
    most_alike: int = 12  # zones with the commonest order, past which they are "all other zones"
    most_named: int | None = None  # zones in any one line


_EVER_SHORTER = (
    _Brevity(200, 3),
    _Brevity(100, 2),
    _Brevity(0, 1, are_roads_short=True, most_alike=2),
    _Brevity(0, 0, are_roads_short=True, most_alike=2),
    _Brevity(0, 0, are_roads_short=True, most_alike=2, most_named=6),
)


@dataclass(frozen=True)
class Line:
    """An item of a list, whose `lead` is bold."""

    lead: str
    text: str
    is_optional: bool = False  # whether it may go where room is short

    def __str__(self) -> str:
        return f"{self.lead} {self.text}".strip()


@dataclass(frozen=True)
class Block:
    """A list under a heading, with perhaps a table of figures after its first line."""

    id: str
    heading: str
    lines: tuple[Line, ...]
    figures: tuple[Figure, ...] = ()
    shorter: tuple[tuple[Line, ...], ...] = ()  # ever shorter ways to say the same
    rest_is: str = ""  # where to read the lines that are left out
    left_out: int = 0

    @property
    def shown(self) -> tuple[Line, ...]:
        """Its lines, and then where to find the rest."""
        if not self.left_out:
            return self.lines
        count = f"And {self.left_out:,} more" if self.lines else f"{self.left_out:,} lines"
        return *self.lines, Line("", f"{count}: see {self.rest_is}.")


Blocks = tuple[Block, ...]


def list_blocks(answer: Answer, in_full: str) -> Blocks:
    """List what follows the verdict and its cautions. The whole order is to be found `in_full`."""
    blocks = []
    if answer.evacuation and answer.result.spent and answer.ranked:
        first, *shorter = _list_orders(answer, in_full)
        blocks.append(Block("order", "The order", first, (), tuple(shorter), in_full))
    if answer.risks:
        gain, cost = gain_text.describe_gain(answer), gain_text.describe_cost(answer)
        lines = (Line(gain, ""), *_as_lines([cost])) if gain else ()
        heading = "What it gains and what it costs" if gain else "What to expect"
        at_risk = answer_text.describe_fates(answer) + answer_text.describe_exposure(answer)
        blocks += [
            Block("gain", heading, lines, tuple(gain_text.list_figures(answer))),
            Block("at-risk", "Who is at risk", _as_lines([], at_risk)),
        ]
    if answer.ranked:
        blocks.append(Block("sure", "How sure that is", _list_sureness(answer)))
    if answer.risks:
        basis = _as_lines(*answer_text.list_basis(answer))
        blocks.append(Block("basis", "What it rests on", basis))
    return _drop_empty(blocks)


def add_lines(blocks: Blocks, name: str, *lines: Line) -> Blocks:
    """Return the blocks with more lines at the end of the one that has this id."""
    return tuple(replace(b, lines=(*b.lines, *lines)) if b.id == name else b for b in blocks)


def drop_optional(blocks: Blocks) -> Iterator[Blocks]:
    """Give the blocks, and then again with ever fewer optional lines, the least needed first."""
    yield blocks
    for name in ("letters", "top", "at-risk", "assumed", "basis", "sure"):
        for block in [each for each in blocks if each.id == name]:
            for line in [line for line in reversed(block.lines) if line.is_optional]:
                kept = tuple(each for each in block.lines if each is not line)
                left_out = block.left_out + bool(block.rest_is)
                block = replace(block, lines=kept, left_out=left_out)
                blocks = _drop_empty(block if each.id == name else each for each in blocks)
                yield blocks


def shorten_order(blocks: Blocks) -> Iterator[Blocks]:
    """Give the blocks with the order in ever fewer words, and at last with ever fewer lines."""
    if not blocks or blocks[0].id != "order":
        return
    order, *others = blocks
    for lines in order.shorter:
        yield replace(order, lines=lines), *others
    lines = tuple(line for line in (order.lines, *order.shorter)[-1] if not line.is_optional)
    for count in reversed(range(min(len(lines), 60))):  # no sheet or screen holds more
        yield replace(order, lines=lines[:count], left_out=len(lines) - count), *others


def _drop_empty(blocks: Iterable[Block]) -> Blocks:
    return tuple(block for block in blocks if block.lines or block.figures)


def _as_lines(needed: Iterable[str], optional: Iterable[str] = ()) -> tuple[Line, ...]:
    lines = [Line("", text) for text in needed] + [Line("", text, True) for text in optional]
    return tuple(line for line in lines if line.text)


def _list_sureness(answer: Answer) -> tuple[Line, ...]:
    choice = choice_text.summarise_choice(answer.scenario, answer.result)
    choice = f"{choice} {answer_text.describe_guarantee(answer)}".strip()
    if not answer.risks:
        meaning = "" if answer.evacuation else describe_objective(answer.scenario).meaning
        return _as_lines([f"{meaning} {choice}".strip()])
    gain = f"{gain_text.describe_margin(answer)} {answer_text.describe_unseen(answer)}".strip()
    return _as_lines([gain, choice], answer_text.list_doubts(answer))


def _list_orders(answer: Answer, in_full: str) -> list[tuple[Line, ...]]:
    """Tell the zones and then the roads, in ever fewer words."""
    assert answer.evacuation
    plan = answer.best
    order = describe_order(answer.evacuation.network, plan, answer.outcome)
    fleets = list(map(_describe_fleet, answer.outcome.fleets if answer.outcome else ()))

    def tell(brevity: _Brevity) -> tuple[Line, ...]:
        roads = _list_road_lines(plan, order, in_short=brevity.are_roads_short)
        return *_list_zone_lines(plan, order, brevity), *roads, *fleets

    whole = tell(_Brevity())
    note = Line("", f"This is the order in short: see {in_full} for all of it.", is_optional=True)
    versions = dict.fromkeys(map(tell, _EVER_SHORTER))
    return [lines if lines == whole else (*lines, note) for lines in versions]


def _list_zone_lines(plan: Plan, order: PlanText, brevity: _Brevity) -> list[Line]:
    alike = defaultdict(list)
    for zone in order.zones:
        action, way = zone.sentence.action, zone.directions.way
        if len(way) > brevity.longest_way:
            short = _shorten_way(plan, zone.directions.parts, brevity.streets)
            action = action.replace(way, min(way, short, key=len))
        alike[action].append(zone.sentence.subject)
    rest = max(alike, key=lambda action: (len(alike[action]), action == NO_ORDER), default="")
    if len(alike) == 1 and (rest == NO_ORDER or len(alike[rest]) > 1):
        return [Line("Everyone:", f"{rest}.")]
    is_many = len(alike[rest]) > brevity.most_alike
    if not any(zone.directions.start or zone.directions.told for zone in order.zones):
        alike = defaultdict(list, sorted(alike.items(), key=lambda item: item[0] == NO_ORDER))
    lines = [
        Line(f"{listed(zones, brevity.most_named or len(zones))}:", f"{action}.")
        for action, zones in alike.items()
        if not (is_many and action == rest)
    ]
    return lines + [Line("All other zones:", f"{rest}.")] * is_many


def _describe_fleet(fleet: FleetOutcome) -> Line:
    work = describe_fleet(fleet).removeprefix(f"{fleet.id}: ")
    return Line(f"Fleet {fleet.id}:", f"on a typical day, {work}")


def _shorten_way(plan: Plan, parts: Sequence[Part], most_streets: int) -> str:
    """Say where a zone goes, each place with some streets that all who go there take."""
    nodes, names = plan.terrain.network.nodes, plan.terrain.names
    people = {
        part: sum(nodes[s].people for s in part.sources) * (part.share or 1) for part in parts
    }
    total = sum(nodes[s].people for s in {source for part in parts for source in part.sources})
    has_shares = total and math.isclose(sum(people.values()), total, rel_tol=0.01)  # or a choice
    by_exit = defaultdict(list)
    for part in sorted(parts, key=lambda part: -people[part]):
        by_exit[part.exit].append(part)
    goals = {node: "any exit" if node is None else names.name_exit(node) for node in by_exit}
    is_free = [part.streets is None for part in parts]
    way = ANY_ROAD if all(is_free) else "set routes" + " or any road" * any(is_free)
    if not most_streets or len(by_exit) > _MOST_EXITS:
        return f"by {way}, for {listed(list(goals.values()), _MOST_EXITS)}"
    clauses = []
    for node, own in by_exit.items():
        shared = [
            name for name in own[0].streets or () if all(name in (p.streets or ()) for p in own)
        ]
        streets = f"by {join_words(shared[-most_streets:])}, " * bool(shared)
        share = (
            sum(map(people.__getitem__, own)) / total if has_shares and len(own) < len(parts) else 0
        )
        clauses.append(f"{whole_percent(share)} " * bool(share) + f"{streets}for {goals[node]}")
    if clauses[1:]:
        return f"by {way}: {'; '.join(clauses)}"
    return clauses[0] if shared else f"by {way}, {clauses[0]}"


def _list_road_lines(plan: Plan, order: PlanText, *, in_short: bool) -> list[Line]:
    """Posts go by their numbers on the map."""
    network = plan.terrain.network
    posts = [measure for measure in order.roads if measure.mark(network).node is not None]
    lines = []
    plain = defaultdict(list)  # the officers who only direct traffic, by their first minute
    for measure, sentence in order.roads.items():
        number = f"({posts.index(measure) + 1}) " if measure in posts else ""
        if isinstance(measure, Officer) and (in_short or not measure.barred):
            plain[measure.in_place].append(number + plan.terrain.names.name_junction(measure.node))
        elif in_short:
            lines.append(Line(f"{number}{sentence.subject}.", ""))
        else:
            lines.append(Line(f"{number}{sentence.subject}:", f"{sentence.action}."))
    for minute, places in plain.items():
        who = "Officers direct" if places[1:] else "An officer directs"
        when = f" from minute {minute:g}" if minute else ""
        lines.append(Line(f"{who} traffic{when} at:", f"{'; '.join(places)}."))
    return lines
