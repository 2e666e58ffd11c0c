"""From the rows of a plan to its measures, and from their flaws back to the rows."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from evacsel.core.words import first_few
from evacsel.io.node_lookup import NodeLookup
from evacsel.io.plan_file.rows import EVERYONE, NEVER, Audience, PlanRows, RouteRow
from evacsel.io.tables.table import Row
from evacsel.io.tables.text import quoted
from evacsel.network.plans import Measure, Plan
from evacsel.network.plans.contraflow import Contraflow
from evacsel.network.plans.kinds import AMENDED, arrange, list_zone_measures, plan_of_routes
from evacsel.network.plans.notice import Notice
from evacsel.network.plans.officer import Officer
from evacsel.network.plans.order import Directive
from evacsel.network.plans.terrain import Terrain
from evacsel.network.plans.ways import NEAREST_SHELTER, AnyRoad, Via
from evacsel.simulation.model import Model

if TYPE_CHECKING:  # it loads numba, which only a plan with officers needs
    from evacsel.simulation.traffic.graph import RoadGraph

_SHARES_MAY_MISS = 0.0151  # three times 33% is meant to be everyone


class PlanBuilder:
    """A maker of plans on one terrain."""

    def __init__(self, lookup: NodeLookup, model: Model, routes: int, *, for_traffic: bool) -> None:
        self.network = network = lookup.network
        self._annotate = lookup.annotate
        self.model = model
        self.for_traffic = for_traffic
        self.terrain = Terrain(network, model.closures, routes)
        # The paper's model fixes each route as on an ordinary day, and finds its own detours.
        self._drawn_on = self.terrain if for_traffic else Terrain(network, (), routes)

    def build(self, name: str, plan_rows: PlanRows) -> Plan:
        """The plan that the rows describe. Mistakes become problems of the rows."""
        for entries in plan_rows.entries.values():
            _normalise_shares(entries)
        directives = list(self._list_directives(name, plan_rows))
        rows: dict[object, Row] = {}
        for directive, row in directives:  # a start that a whole zone has becomes its wait
            rows[directive] = rows[replace(directive, start=0.0)] = row
        measures: list[Measure] = list_zone_measures(self._drawn_on, (d for d, _ in directives))
        measures += self._list_notices(plan_rows)
        by_minute = defaultdict(list)
        for link, row in plan_rows.reversed.items():
            by_minute[plan_rows.in_place[row.line]].append(link)
        for minute, links in by_minute.items():
            for road in Contraflow.along_streets(self._drawn_on, links, minute):
                rows[road] = plan_rows.reversed[road.links[0]]
                measures.append(road)
        for node, row in plan_rows.officers.items():
            barred = tuple(dict.fromkeys(plan_rows.barred[node]))
            measures.append(Officer(node, plan_rows.in_place[row.line], barred))
            rows[measures[-1]] = row
        plan = Plan(name, arrange(measures), self._drawn_on)
        flaws = plan.check()
        for flaw in flaws:
            if flaw.level == "error":
                rows[flaw.about].add_problem(self._annotate(flaw.text))
            elif flaw.level == "doubt":
                rows[flaw.about].warn(self._annotate(flaw.text))
        if all(flaw.level != "error" for flaw in flaws):
            for road in plan.list_kind(Contraflow):
                if doubt := road.doubt(plan):
                    rows[road].warn(self._annotate(doubt))
        for node, row in plan_rows.officers.items():
            if not plan_rows.barred[node] and (reason := self._why_idle(node)):
                junction = self._annotate(self.terrain.quote([node]))
                row.warn(f"the officer at {junction} changes nothing in the model: {reason}.")
        if not self.for_traffic:
            plan = plan_of_routes(name, self.terrain, plan.openings, plan.reversed)
        self._warn_of_shut_roads(plan, rows, plan_rows.first)
        return plan

    def _warn_of_shut_roads(self, plan: Plan, rows: dict[object, Row], first: Row) -> None:
        remedy = "Its order leaves that route out, as the simulation does. Change the route."
        if self.for_traffic:
            remedy = (
                f"It is never recommended as written. Plan {quoted(plan.id + AMENDED)} is what is "
                "left of it. Change the row."
            )
        flaws = {flaw.text: flaw for flaw in plan.check() if flaw.level == "shut"}
        for text, flaw in flaws.items():
            row = rows.get(flaw.about, first)
            row.warn(f"plan {quoted(plan.id)} cannot be followed: {self._annotate(text)}. {remedy}")

    def _list_directives(self, name: str, plan_rows: PlanRows) -> Iterator[tuple[Directive, Row]]:
        """A directive for each row and zone. A source follows the rows that are most its own."""
        followers: dict[tuple[Audience | None, str], list[int]] = defaultdict(list)
        for source in self.network.sources:
            choices = self._list_audiences(source, plan_rows)
            audience = next((choice for choice in choices if choice in plan_rows.entries), None)
            followers[audience, self.terrain.zone_of[source]].append(source)
        left_out = []
        for (audience, _), sources in followers.items():
            if audience is None and not self.for_traffic:
                left_out += sources
                yield Directive(tuple(sources), NEAREST_SHELTER), plan_rows.first
            for entry in plan_rows.entries[audience] if audience else ():
                if (way := entry.way) is not None:
                    if isinstance(way, Via):
                        way = replace(way, is_shared=bool(audience and audience[0] != "node"))
                    share = None if entry.share == 1 and isinstance(way, AnyRoad) else entry.share
                    yield Directive(tuple(sources), way, entry.start, share), entry.row
        if left_out:
            plan_rows.first.warn(
                f"plan {quoted(name)} has no route for {self.terrain.quote(sorted(left_out))}, so "
                f"their {sum(self.network.nodes[i].people for i in left_out):,} people go to the "
                f"nearest shelter. To say so, add a row with source {EVERYONE} and route nearest."
            )

    def _list_audiences(self, source: int, plan_rows: PlanRows) -> list[Audience]:
        """Whose rows may speak to a source, those that are most its own first."""
        node = self.network.nodes[source]
        street = [plan_rows.streets[source]] if source in plan_rows.streets else []
        return [("node", node.id), *street, ("zone", node.zone), ("all", "")]

    def _list_notices(self, plan_rows: PlanRows) -> Iterator[Notice]:
        """A node's blank cell means its zone's. Rows for `*` are for those who have none."""
        alike = defaultdict(list)
        for source in self.network.sources if plan_rows.notices else ():
            *own, rest = self._list_audiences(source, plan_rows)
            named = [each for each in own if each in plan_rows.notices or each in plan_rows.entries]
            cells: dict[str, tuple[float, Row]] = {}
            for audience in named or [rest]:
                cells = plan_rows.notices.get(audience, {}) | cells
            told, _ = cells.get("told", (0.0, None))
            warned, row = cells.get("warned", (math.inf, plan_rows.first))
            if told <= warned < math.inf:
                row.warn(
                    f"the warning does not come before the order, at minute {told:g}, and was "
                    f"left out. Give told a later minute, or {NEVER}."
                )
                warned = math.inf
            if told:
                alike[self.terrain.zone_of[source], told, warned].append(source)
        for (zone, told, warned), sources in alike.items():
            yield Notice(zone, tuple(sources), told, warned)

    def _why_idle(self, node: int) -> str | None:
        if not self.model.traffic.junctions:
            return "traffic.junctions is false"
        if self._graph.has_signal(node):
            return "its signal does as well"
        if not self._graph.hinders(node):
            return "no streams of evacuees stop, cross or merge there"
        return None

    @cached_property
    def _graph(self) -> "RoadGraph":
        from evacsel.simulation.traffic.graph import build_graph

        return build_graph(self.network, self.model)


def _normalise_shares(entries: list[RouteRow]) -> None:
    """Make one source's or zone's shares add up to 1, or say why they cannot."""
    given = [entry for entry in entries if entry.share is not None]
    blank = [entry for entry in entries if not entry.row.raw("share")]
    if len(blank) > 1 and not given and any(isinstance(entry.way, AnyRoad) for entry in entries):
        row = entries[0].row
        row.add_problem(
            f"{quoted(row.raw('source'))} has several rows in plan {quoted(row.raw('plan'))}, and "
            "one is free. Give each its share, or keep one."
        )
    if not given or len(given) + len(blank) < len(entries):  # a bad cell has been reported
        return
    total = math.fsum(entry.share or 0 for entry in given)
    row = entries[0].row
    subject = f"the shares of {quoted(row.raw('source'))} in plan {quoted(row.raw('plan'))}"
    noun = "lines" if len(entries) > 1 else "line"
    lines = f"{noun} {first_few([str(entry.row.line) for entry in entries])}"
    bare = not any("%" in entry.row.raw("share") for entry in given)
    if len(blank) == 1 and total <= 1:
        blank[0].share = round(1 - total, 12)
    elif blank:
        row.add_problem(
            f"{subject} ({lines}) leave no clear part for the blank ones. Fill in all or none."
        )
    elif abs(total - 1) > _SHARES_MAY_MISS and not (
        bare and abs(total / 100 - 1) <= _SHARES_MAY_MISS
    ):
        row.add_problem(
            f"{subject} ({lines}) add up to {total:g}. Make them add up to 1, or to 100%."
        )
    elif abs(total - 1) > 1e-9:
        for entry in entries:
            entry.share = (entry.share or 0) / total
