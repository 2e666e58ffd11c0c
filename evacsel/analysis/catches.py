"""Who a hazard catches: from which zone, on which street, in what kind of place, and when."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from evacsel.analysis.day_details import PlaceLoss
from evacsel.analysis.fresh_days import detail_days, estimate_day_effort
from evacsel.analysis.risk import Risk
from evacsel.core.effort import count_affordable
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.streets import list_streets_by_node, street_name
from evacsel.parallel.work import Work
from evacsel.scenario.plan_simulator import PlanSimulator

FEWEST_DAYS = 20
MOST_DAYS = 200
_SECONDS = 2.0  # of effort, which sets the number of days between those two


@dataclass(frozen=True)
class Catch:
    """The people of one zone, or in one place, who are not safe."""

    name: str
    at_home: float = 0.0  # caught there
    on_road: float = 0.0  # caught there
    stranded: float = 0.0
    first: float | None = None  # the minute after the order at which the first is caught
    last: float | None = None
    in_shelter: float = 0.0  # caught in one that the hazard overruns

    @property
    def caught(self) -> float:
        """The people who are caught: at home, on the road or in a shelter."""
        return self.at_home + self.on_road + self.in_shelter

    @property
    def lost(self) -> float:
        """The people who are caught or stranded."""
        return self.caught + self.stranded


@dataclass(frozen=True)
class Catches:
    """The losses of one day, or their mean over several. The largest come first."""

    total: Catch
    zones: tuple[Catch, ...]  # by where the people live
    streets: tuple[Catch, ...]  # by where they are caught or stranded
    homes: tuple[Catch, ...]  # by the id of the node that they are at: their home, or a shelter
    links: tuple[Catch, ...]  # by the id of the link that they are on
    days: int


class _Place(NamedTuple):
    source: int  # where they live
    link: int  # where they are lost, among the links and then the footways, or −1 at the node
    node: int


def count_catches(
    network: Network, played: Iterable[tuple[float, Sequence[PlaceLoss]]], days: int = 1
) -> Catches:
    """Count who is lost, on average over those of the weighted days in which anyone is."""
    parts: dict[_Place, list[Catch]] = defaultdict(list)
    losing = [(weight, losses) for weight, losses in played if losses]
    total_weight = sum(weight for weight, _ in losing)
    for weight, losses in losing:
        for loss in losses:
            parts[_Place(*loss[:3])].append(_weigh(loss, weight / total_weight))
    by_place = {place: add_up("", own) for place, own in parts.items()}
    streets = list_streets_by_node(network)

    ways = network.links + network.footways

    def name_street(node: int, link: int) -> str:
        if link >= len(network.links):
            ends = (network.nodes[end].label for end in (ways[link].tail, ways[link].head))
            return ways[link].name or f"the footway between {' and '.join(ends)}"
        if link < 0 and network.nodes[node].shelter:
            return network.nodes[node].label
        if link < 0 or network.links[link].road_class == CONNECTOR:
            node = node if link < 0 else network.links[link].head
            return streets[node][0] if streets[node] else network.nodes[node].label
        return street_name(network.links[link]) or network.link_label(link)

    rows = by_place.items()
    return Catches(
        total=add_up("", list(by_place.values())),
        zones=_group((network.nodes[at.source].zone, catch) for at, catch in rows),
        streets=_group((name_street(at.node, at.link), catch) for at, catch in rows),
        homes=_group((network.nodes[at.node].id, catch) for at, catch in rows if at.link < 0),
        links=_group((ways[at.link].id, catch) for at, catch in rows if at.link >= 0),
        days=days,
    )


def locate_catches(
    simulator: PlanSimulator, risk: Risk, seed: int, work: Work, most_days: int | None = None
) -> Catches | None:
    """Count the losses on the first of the fresh days on which a plan loses anyone."""
    if not (risk.losses and risk.losses.days):
        return None
    effort = estimate_day_effort(simulator, 2)
    most_days = most_days or count_affordable(_SECONDS, effort, fewest=FEWEST_DAYS, most=MOST_DAYS)
    days = risk.losses.days[:most_days]
    played = detail_days(simulator, [risk.id], seed, days, work.called("Who is caught"))[risk.id]
    return count_catches(simulator.network, [(day.weight, day.losses) for day in played], len(days))


def _weigh(loss: PlaceLoss, weight: float) -> Catch:
    people = weight * loss.caught
    at_home, on_road = people * (loss.link < 0 and not loss.is_overrun), people * (loss.link >= 0)
    stranded, in_shelter = weight * loss.stranded, people * loss.is_overrun
    return Catch("", at_home, on_road, stranded, loss.first, loss.last, in_shelter)


def _group(named: Iterable[tuple[str, Catch]]) -> tuple[Catch, ...]:
    groups = defaultdict(list)
    for name, catch in named:
        groups[name].append(catch)
    totals = [add_up(name, own) for name, own in groups.items()]
    return tuple(sorted(totals, key=lambda catch: (-catch.lost, catch.name)))


def add_up(name: str, catches: Sequence[Catch]) -> Catch:
    """Add up the losses of several zones or places."""
    return Catch(
        name,
        at_home=sum(catch.at_home for catch in catches),
        on_road=sum(catch.on_road for catch in catches),
        in_shelter=sum(catch.in_shelter for catch in catches),
        stranded=sum(catch.stranded for catch in catches),
        first=min((each.first for each in catches if each.first is not None), default=None),
        last=max((each.last for each in catches if each.last is not None), default=None),
    )
