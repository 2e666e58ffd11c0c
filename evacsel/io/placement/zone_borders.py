"""Keeping people in the zone that they live in, where a street is the border between two.

A node is in one zone, so the people of its other side start at a node of their own zone nearby.
"""

import heapq
from collections import defaultdict
from dataclasses import replace

from evacsel.core.words import first_few
from evacsel.io.messages import counted_people
from evacsel.io.placement.town import TownDraft
from evacsel.io.placement.zones import Zones
from evacsel.io.tables.text import quoted
from evacsel.io.topology.cutting import Cut

REACH = 250.0  # metres along the streets that people are moved, at most
LEAST_PIECE = 15.0  # metres of road beside a node that is added


def keep_people_in_their_zones(town: TownDraft, zones: Zones | None) -> None:
    """Give each node the zone of most of its people, and move the others. Warn of any who stay."""
    strays = _find_strays(town, zones)
    if not strays:
        return
    streets = _Streets(town)
    moves: dict[tuple[int, str], int | Cut] = {}
    for at, zone in strays:
        target = streets.find_node(at, zone)
        if (found := streets.find_cut(at, zone) if target is None else target) is not None:
            moves[at, zone] = found
    cuts = [target for target in moves.values() if isinstance(target, tuple)]
    added = town.add_nodes(cuts) if cuts else {}
    moved = 0.0
    for (at, zone), place in moves.items():
        node = added[place] if isinstance(place, tuple) else place
        people = strays.pop((at, zone))
        town.people[at] = max(0, town.people[at] - people)
        town.people[node] += people
        town.nodes[node] = replace(town.nodes[node], zone=zone)
        moved += people
    for each in town.residents if town.groups else ():
        if (spot := moves.get((each.node, each.zone))) is not None:
            town.add_to_groups(each.node, -each.people, each.groups)
            node = added[spot] if isinstance(spot, tuple) else spot
            town.add_to_groups(node, each.people, each.groups)
    if moved >= 0.5:
        town.context.assume(
            f"Along the borders of zones, {counted_people(moved)} start at a node of their own "
            f"zone, up to {REACH:g} m from the nearest."
        )
    if sum(strays.values()) >= 0.5:
        _warn(town, strays)


def _find_strays(town: TownDraft, zones: Zones | None) -> dict[tuple[int, str], float]:
    """The people at each node who are of another zone, once it has that of most of its people."""
    if zones:
        homes = {id(each.home): each.home for each in town.residents}
        found = dict(zip(homes, zones.find_homes(list(homes.values())), strict=True))
        town.residents = [each._replace(zone=found[id(each.home)]) for each in town.residents]
    votes: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for each in town.residents:
        if each.zone:
            votes[each.node][each.zone] += each.people
    strays: dict[tuple[int, str], float] = {}
    for at, people in votes.items():
        node = town.nodes[at]
        if others := max(0, round(town.people[at] - sum(people.values()), 6)):
            people[node.zone] += others
        _, _, zone = max(
            (number, name == node.zone, name) for name, number in people.items() if name
        )
        town.nodes[at] = replace(node, zone=zone)
        strays |= {(at, name): n for name, n in people.items() if name and name != zone}
    return strays


class _Streets:
    """The streets that homes can be on, and the nodes that are to be added to them."""

    def __init__(self, town: TownDraft) -> None:
        self._town = town
        self._homes = set(town.homes())
        self._safe = town.can_reach_shelter() or self._homes
        self._legs: dict[int, list[tuple[float, int, int]]] = defaultdict(list)
        self._cuts: dict[int, dict[str, float]] = defaultdict(dict)  # shares, by link and zone
        roads = town.roads
        for index in roads.links_back:
            link = roads.network.links[index]
            if roads.families[index] not in ("motorway", "ramp") and link.length is not None:
                self._legs[link.tail].append((link.length, link.head, index))
                self._legs[link.head].append((link.length, link.tail, index))

    def find_node(self, start: int, zone: str) -> int | None:
        """The nearest node of a zone that is within reach."""
        waiting = [(0.0, start)]
        seen = set()
        while waiting and waiting[0][0] <= REACH:
            metres, at = heapq.heappop(waiting)
            if at in self._homes and self._town.nodes[at].zone == zone:
                return at
            if at not in seen:
                seen.add(at)
                for length, other, _ in self._legs[at]:
                    heapq.heappush(waiting, (metres + length, other))
        return None

    def find_cut(self, at: int, zone: str) -> Cut | None:
        """A place for a new node of a zone, on a street from a node, if nodes may be added."""
        town = self._town
        if not town.roads.drawn or town.context.options.keeps_nodes:
            return None
        links = town.roads.network.links
        # A street between two homes comes first, since one to a shelter would shorten the way.
        legs = sorted(self._legs[at], key=lambda leg: (leg[1] not in self._homes, leg[0]))
        for length, _, index in legs:
            if links[index].head not in self._safe or town.roads.off_ground[index]:
                continue
            taken = self._cuts[index]
            along = min(length / 2, REACH) - len(taken) * LEAST_PIECE
            share = along / (length or 1)
            share = share if links[index].tail == at else 1 - share
            away = abs(taken.get(zone, share) - (links[index].tail != at)) * length
            if along >= LEAST_PIECE and away <= REACH + 1e-6:
                return index, taken.setdefault(zone, share)
        return None


def _warn(town: TownDraft, strays: dict[tuple[int, str], float]) -> None:
    pairs: dict[str, float] = defaultdict(float)
    for (at, zone), people in strays.items():
        pairs[f"of {quoted(zone)} in {quoted(town.nodes[at].zone)}"] += people
        note = f"People of {zone} ({people:,.0f}) start in another zone."
        town.context.mark_doubt("other zone", note, town.roads.points[at])
    listed = [f"{pairs[words]:,.0f} {words}" for words in sorted(pairs, key=lambda w: -pairs[w])]
    town.context.warn_of_marks(
        f"{counted_people(sum(pairs.values()))} start in another zone than their own, which has no "
        f"node near them: {first_few(listed, 3)}. They get that zone's orders"
    )
