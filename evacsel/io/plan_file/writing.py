"""Writing a table of plans."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from pathlib import Path

from evacsel.io.plan_file.notation import LINK, Notation
from evacsel.io.plan_file.reading import RARE, list_columns
from evacsel.io.plan_file.rows import NEVER
from evacsel.io.tables.writing import write_table
from evacsel.network.plans import Opening, Plan
from evacsel.network.plans.contraflow import Contraflow
from evacsel.network.plans.officer import Officer
from evacsel.network.plans.order import Order
from evacsel.network.plans.wait import Wait
from evacsel.network.plans.ways import AnyRoad, SetRoute, Via
from evacsel.network.roads import Network
from evacsel.network.zones import sources_by_zone
from evacsel.simulation.model import Model

Cells = dict[str, object]  # by column


def write_plans(
    plans: Iterable[Plan],
    network: Network,
    path: Path,
    *,
    model: Model | None = None,
    in_place: float = 0.0,
) -> None:
    """Write plans so that `read_plans` gives them back, but for the numbers of their routes.

    The `model` is the paper's unless one is given. `in_place` is what a blank would mean.
    """
    writer = _RowWriter(network)
    columns = list_columns(model or Model())
    write = writer.rows_by_measure if "officers" in columns else writer.rows_by_route
    rows = [cells | {"plan": plan.id} for plan in plans for cells in write(plan)]
    needed = {c for cells in rows for c in RARE if cells.get(c)}
    needed |= {"in_place"} if in_place else set()
    needed |= {"warned"} if any(cells.get("warned") == 0 for cells in rows) else set()
    columns = tuple(column for column in columns if column not in RARE or column in needed)
    write_table(path, columns, ([cells.get(column) for column in columns] for cells in rows))


class _RowWriter:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.zones = sources_by_zone(network)
        self.lookup = Notation(network)

    def rows_by_route(self, plan: Plan) -> Iterator[Cells]:
        """A row for each open route."""
        lookup = self.lookup
        reverse = "; ".join(
            lookup.format_reversal((link,)) or lookup.format_link(link) for link in plan.reversed
        )
        for cells in self._list_source_rows(plan, plan.effect.orders):
            yield cells | {"reverse": reverse}
            reverse = ""

    def rows_by_measure(self, plan: Plan) -> Iterator[Cells]:
        """A row for each way of a zone, for each reversed road and for each officer."""
        for zone, sources in self.zones.items():
            rows = self._list_zone_rows(plan, zone, sources)
            rows = rows or list(self._list_source_rows(plan, sources))
            yield from self._add_notices(plan, zone, rows)
        for road in plan.list_kind(Contraflow):
            yield {
                "reverse": self._format_road(plan, road.links),
                "in_place": road.in_place,
            }
        for officer in plan.list_kind(Officer):
            name = self.lookup.format_node
            turns = ((before, officer.node, after) for before, after in officer.barred)
            yield {
                "officers": name(officer.node),
                "bar": "; ".join(">".join(map(name, turn)) for turn in turns),
                "in_place": officer.in_place,
            }

    def _add_notices(self, plan: Plan, zone: str, rows: list[Cells]) -> list[Cells]:
        """Say on a zone's rows when it is told, or in more rows if its homes differ in that."""
        cells: dict[int, Cells] = {}
        for source in self.zones[zone]:
            told, warned = plan.get_told(source), plan.get_warned(source)
            cells[source] = {
                "told": NEVER if told == math.inf else told or None,
                "warned": None if warned == math.inf else warned,
            }
        first = cells[self.zones[zone][0]]
        if all(own == first for own in cells.values()):
            return [row | first for row in rows]
        return rows + [{"source": self._name_source(s)} | c for s, c in cells.items() if c["told"]]

    def _list_zone_rows(self, plan: Plan, zone: str, sources: list[int]) -> list[Cells]:
        """The rows of a zone's order and wait, or none if each source needs its route in full."""
        homes = tuple(sources)
        orders = [order for order in plan.list_kind(Order) if not {*order.homes}.isdisjoint(homes)]
        waits = [wait for wait in plan.list_kind(Wait) if not {*wait.homes}.isdisjoint(homes)]
        whose = self._name_zone(zone)
        minutes = max((wait.minutes for wait in waits), default=0.0)
        if any(each.homes != homes for each in waits) or any(o.zone != zone for o in orders):
            return []
        directives = [directive for order in orders for directive in order.directives]
        # A node's own rows come before its zone's, which are for all the rest.
        alone = {
            each.sources[0]
            for each in directives
            if len(each.sources) == 1
            and not (each.way.is_shared if isinstance(each.way, Via) else each.sources == homes)
        }
        rest = tuple(source for source in homes if source not in alone)
        rows: list[Cells] = []
        for each in directives:
            is_alone = each.sources[0] in alone
            if isinstance(each.way, SetRoute) or not (is_alone or each.sources == rest):
                return []
            if (route := self.lookup.format_way(each.way)) is None:
                return []
            start = max(each.start, minutes) or None
            source = self._name_source(each.sources[0]) if is_alone else whose
            rows.append({"source": source, "route": route, "start": start, "share": each.share})
        if rest and all(each.sources != rest for each in directives):
            free = self.lookup.format_way(AnyRoad())
            rows.append({"source": whose, "route": free, "start": minutes or None})
        return rows

    def _list_source_rows(self, plan: Plan, sources: Iterable[int]) -> Iterator[Cells]:
        for source in sources:
            for order in plan.get_orders(source):
                if isinstance(order, Opening):
                    route: str | None = self.lookup.format_route(order.route)
                    share = order.share
                else:
                    route = self.lookup.format_way(AnyRoad(order.goal))
                    share = None if order.share == 1 else order.share
                whose = self._name_source(source)
                yield {
                    "source": whose,
                    "route": route,
                    "start": order.start or None,
                    "share": share,
                }

    def _name_zone(self, zone: str) -> str:
        return f"zone:{zone}" if zone in self.network.node_index else zone

    def _name_source(self, source: int) -> str:
        name = self.lookup.format_node(source)
        return f"node:{name}" if name in self.zones else name

    def _format_road(self, plan: Plan, links: tuple[int, ...]) -> str:
        """A road by its street, or else by the ends of its parts between links that need ids."""
        if text := self.lookup.format_reversal(links):
            return text
        words = {link: self.lookup.format_link(link) for link in links}
        parts = []
        for needs_id, group in groupby(links, key=lambda link: words[link].startswith(LINK)):
            stretch = list(group)
            ends = None if needs_id else self._format_ends(plan, stretch)
            parts += [ends] if ends else [words[link] for link in stretch]
        return "; ".join(parts)

    def _format_ends(self, plan: Plan, stretch: list[int]) -> str | None:
        """`FIRST>LAST`, or None if that would not be read back as these links."""
        network = self.network
        hops = [(network.links[link].tail, network.links[link].head) for link in stretch]
        first = hops[0][0]
        last = hops[-1][1]
        street = plan.terrain.streets.follow(first, last) or []
        if network.between(first, last) or list(pairwise(street)) != hops:
            return None
        return f"{self.lookup.format_node(first)}>{self.lookup.format_node(last)}"
