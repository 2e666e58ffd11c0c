"""Who a hazard catches: from which zone, on which street, in what kind of place, and when."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evacsel.analysis.fresh_days import estimate_day_effort, play_days
from evacsel.analysis.on_foot import find_footways
from evacsel.analysis.one_day import find_overrun, locate_losses
from evacsel.analysis.risk import Risk
from evacsel.core.effort import count_affordable
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.streets import list_streets_by_node, street_name
from evacsel.parallel.work import Work
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.outcome import Outcome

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
    network: Network, played: Iterable[tuple[float, Outcome]], days: int = 1
) -> Catches:
    """Count who is lost, on average over those of the weighted outcomes in which anyone is."""
    parts: dict[_Place, list[Catch]] = defaultdict(list)
    outcomes = [(weight, outcome) for weight, outcome in played if outcome.lost]
    total_weight = sum(weight for weight, _ in outcomes)
    for weight, outcome in outcomes:
        for place, catch in _split_by_place(network, outcome, weight / total_weight):
            parts[place].append(catch)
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
    """Play again the first of the fresh days on which a plan loses anyone, if there are any."""
    if not (risk.losses and risk.losses.days):
        return None
    effort = estimate_day_effort(simulator, 2)
    most_days = most_days or count_affordable(_SECONDS, effort, fewest=FEWEST_DAYS, most=MOST_DAYS)
    days = risk.losses.days[:most_days]
    played = play_days(simulator, risk.id, seed, days, work.called("Who is caught"))
    return count_catches(simulator.network, played, len(days))


def _split_by_place(
    network: Network, outcome: Outcome, weight: float
) -> Iterable[tuple[_Place, Catch]]:
    """The losses of each source in each place."""
    trips = outcome.trips
    assert trips is not None
    lost = np.flatnonzero(trips.caught + trips.stranded)
    links, nodes = locate_losses(trips)
    footways = find_footways(network, trips)
    links = np.where(footways < 0, links, len(network.links) + footways)
    where = np.column_stack([trips.source, links, nodes, find_overrun(trips)])
    places, group = np.unique(where[lost], axis=0, return_inverse=True)
    caught = weight * np.bincount(group, trips.caught[lost])
    stranded = weight * np.bincount(group, trips.stranded[lost])
    minutes = np.where(trips.caught[lost], trips.lost_at[lost], np.nan)
    first, last = np.full((2, len(places)), np.nan)
    np.fmin.at(first, group, minutes)
    np.fmax.at(last, group, minutes)
    for row, (source, link, node, is_overrun) in enumerate(places.tolist()):
        people = float(caught[row])
        start, end = (float(first[row]), float(last[row])) if people else (None, None)
        at_home, on_road = people * (link < 0 and not is_overrun), people * (link >= 0)
        catch = Catch("", at_home, on_road, float(stranded[row]), start, end, people * is_overrun)
        yield _Place(source, link, node), catch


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
