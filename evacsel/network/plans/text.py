"""A whole plan as the sentences of an evacuation order."""

from collections import defaultdict
from dataclasses import dataclass, replace

from evacsel.network.plans.directions import ANY_ROAD, Directions, name_zone, write_directions
from evacsel.network.plans.kinds import KINDS, ROAD_KINDS
from evacsel.network.plans.order import Order
from evacsel.network.plans.plan import Floats, Measure, Plan, Sentence
from evacsel.network.plans.terrain import Terrain, group_sources
from evacsel.network.roads import Network

NO_ORDER = f"leave now, by {ANY_ROAD}"
_MOST_ZONES_APART = 20  # past this many, zones with the same directions share a sentence


@dataclass(frozen=True)
class ZoneText:
    """What one zone is told."""

    zone: str  # as `group_sources` names it
    sources: tuple[int, ...]
    directions: Directions
    sentence: Sentence


@dataclass(frozen=True)
class PlanText:
    """A plan in words."""

    zones: tuple[ZoneText, ...]  # every zone, the first to leave first
    roads: dict[Measure, Sentence]  # the measures that are for no zone, in the plan's order
    notices: tuple[str, ...]  # what every zone must know of those

    @property
    def zone_sentences(self) -> list[Sentence]:
        """The zones' orders, joined where there are too many zones to give each a line."""
        alike = defaultdict(list)
        for zone in self.zones:
            alike[zone.sentence.action].append(zone.sentence.subject)
        if list(alike) == [NO_ORDER]:
            return [Sentence("Everyone", NO_ORDER)]
        if len(self.zones) <= _MOST_ZONES_APART:
            return [zone.sentence for zone in self.zones]
        if len(alike) == 1:
            return [Sentence("Everyone", *alike)]
        commonest = max(alike, key=lambda action: len(alike[action]))
        del alike[commonest]
        named = [Sentence("; ".join(zones), action) for action, zones in alike.items()]
        return [*named, Sentence("All other zones", commonest)]

    @property
    def sentences(self) -> list[Sentence]:
        """The whole order."""
        return [*self.zone_sentences, *self.roads.values()]


def describe_plan(network: Network, plan: Plan, flows: Floats | None = None) -> PlanText:
    """Put a plan into words. `flows` is the traffic on each link, if it has been simulated."""
    if not plan.measures:
        plan = replace(plan, terrain=Terrain(network))
    ways = defaultdict(list)
    for order in plan.list_kind(Order):
        for directive in order.directives:
            for zone in {plan.terrain.zone_of[source] for source in directive.sources}:
                ways[zone].append(directive.way)
    zones = []
    for zone, sources in group_sources(plan.terrain.network).items():
        directions = write_directions(plan, sources, ways[zone], zone)
        sentence = Sentence(name_zone(plan.terrain, zone), directions.whole)
        zones.append(ZoneText(zone, sources, directions, sentence))
    notices = (kind.give_notice(plan) for kind in KINDS if plan.list_kind(kind))
    return PlanText(
        tuple(sorted(zones, key=lambda z: max(z.directions.start, z.directions.told))),
        {m: m.describe(plan, flows) for m in plan.measures if not m.is_for_zone},
        tuple(filter(None, notices)),
    )


def summarise_measures(plan: Plan, *, with_orders: bool = True) -> list[str]:
    """A few words for each kind of measure that the plan has, those on the roads first."""
    kinds = list(reversed(ROAD_KINDS))
    kinds += [kind for kind in KINDS if kind.is_for_zone and (with_orders or kind is not Order)]
    return [kind.summarise(plan) for kind in kinds if plan.list_kind(kind)]
