"""A plan in words for those who carry it out: who goes where, by which roads, and when."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from evacsel.analysis.instructions import Instructions
from evacsel.analysis.one_day import count_route_loads, group_movements
from evacsel.core.words import counted, listed
from evacsel.network.exits import find_exit
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans import Plan
from evacsel.network.plans.kinds import plan_of_routes
from evacsel.network.plans.terrain import Terrain
from evacsel.network.roads import Network
from evacsel.report.plan_text import describe_route
from evacsel.simulation.outcome import Outcome

FEW_SOURCES = 40  # up to here, each source has its rows in print
MOST_ROWS = 10_000
MOST_GROUPS = 60


@dataclass(frozen=True)
class Direction:
    """A row of the instructions: where some of a source's or a zone's people go."""

    people: int
    share: float
    shelter: int | None  # None: they have no way out
    goal: str = ""  # that shelter, or the exit that leads to it, in words
    way: str = ""
    start: str = ""
    detour: bool = False


@dataclass(frozen=True)
class Group:
    """The directions for one source or zone."""

    name: str
    detail: str
    directions: list[Direction]


def group_by_source(
    network: Network, instructions: Instructions, sources: Collection[int]
) -> list[Group]:
    """Group some sources' directions: zone by zone, and otherwise in file order."""
    names = PlaceNames(network)
    wanted = set(sources)
    rows = defaultdict(list)
    for order in instructions.orders[:MOST_ROWS]:
        if (route := order.opening.route).source in wanted:
            rows[route.source].append(
                Direction(
                    order.people,
                    order.people / network.nodes[route.source].people,
                    route.shelter(network),
                    names.name_exit(find_exit(network, route.links[-1], names.exits)),
                    describe_route(network, route),
                    f"{order.opening.start:g}",
                    order.detour,
                )
            )
    for source in wanted & set(instructions.unserved):
        people = instructions.unserved[source]
        rows[source].append(Direction(people, people / network.nodes[source].people, None))
    zones = {zone: i for i, zone in enumerate(dict.fromkeys(n.zone for n in network.nodes))}
    in_order = sorted(rows, key=lambda source: (zones[network.nodes[source].zone], source))
    return [Group(network.nodes[s].label, network.nodes[s].zone, rows[s]) for s in in_order]


def group_by_zone(network: Network, instructions: Instructions) -> list[Group]:
    """Group the directions by zone.

    All sources count as one zone if the zones are too many to print.
    """
    zoned = len({network.nodes[source].zone for source in network.sources}) <= MOST_GROUPS

    def zone_of(source: int) -> str:
        return network.nodes[source].zone if zoned else ""

    names = PlaceNames(network)
    totals = Counter[str]()
    unserved = Counter[str]()
    for source in network.sources:
        totals[zone_of(source)] += network.nodes[source].people
        unserved[zone_of(source)] += instructions.unserved.get(source, 0)
    rows: dict[str, list[Direction]] = {zone: [] for zone in totals}
    plan = plan_of_routes("", Terrain(network), (order.opening for order in instructions.orders))
    for found in group_movements(
        network, plan, (o.people for o in instructions.orders), by_zone=zoned
    ):
        way = "Each place by its own route"
        start = "–".join(dict.fromkeys(f"{minute:g}" for minute in found.starts))
        share = found.people / totals[found.zone]
        goal = names.name_exit(found.shelter) if found.shelter in names.exits else "any exit"
        rows[found.zone].append(Direction(found.people, share, found.shelter, goal, way, start))
    for zone, people in (+unserved).items():
        rows[zone].append(Direction(people, people / totals[zone], None))
    unnamed = "No zone" if len(rows) > 1 else "Everyone"
    return [Group(zone or unnamed, "", directions) for zone, directions in rows.items()]


def describe_difference(network: Network, plan: Plan, best: Plan, outcome: Outcome) -> str:
    """How a plan differs from the best, if that is soon told; or else what it does."""
    comparable = plan.reversed == best.reversed
    changed = sorted({o.route.source for o in set(plan.openings) ^ set(best.openings)})
    if plan is best or not comparable or not 0 < len(changed) <= 2:
        found = group_movements(network, plan, count_route_loads(plan, outcome), by_zone=False)
        ends = [(each.people, network.nodes[each.shelter]) for each in found]
        shares = [f"{people:,} to {end.name or f'shelter {end.id}'}" for people, end in ends]
        text = f"Its routes take {listed(shares, 6) or 'nobody'}."
        if latest := max(opening.start for opening in plan.openings):
            text += f" Starts are staged, the last at minute {latest:g}."
        if plan.reversed:
            text += f" It reverses {counted(len(plan.reversed), 'link')}."
        return text
    parts = []
    for source in changed:
        ways = [
            describe_route(network, o.route) + (f" from minute {o.start:g}" if o.start else "")
            for o in plan.openings
            if o.route.source == source
        ]
        parts.append(f"source {network.nodes[source].label} takes {listed(ways)}")
    return f"Like plan {best.id}, but {'; '.join(parts)}."
