"""The layers of the GeoPackage, in the network's own coordinates. docs/report.md has the fields."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from evacsel.analysis.bottlenecks import compute_mean_waits, compute_plan_capacities
from evacsel.network.crs import DEGREES
from evacsel.network.place_names import PlaceNames
from evacsel.network.plane import LocalPlane
from evacsel.network.plans.terrain import group_sources
from evacsel.network.positions import is_geographic
from evacsel.network.roads import CONNECTOR, Link, Network
from evacsel.network.walkways import list_walkways
from evacsel.report.figures.areas import outline_hazard, outline_nodes, outline_zones
from evacsel.report.group_text import Others
from evacsel.study.simulate import Simulation

# A GIS animates dates and not minutes, so the order to leave is given at this midnight, in UTC.
ORDER_TIME = np.datetime64("2000-01-01T00:00:00", "ms")

Row = tuple[Any, ...]  # a Shapely geometry or None, and then a value for each field
_TYPES = {"text": object, "whole": np.int64, "real": np.float64, "flag": np.bool_}


@dataclass(frozen=True)
class OutputLayer:
    """A layer's features."""

    name: str
    shape: str  # as GDAL names the type of its geometry
    fields: str  # NAME:TYPE, with spaces between. The values of a `time` are minutes
    rows: list[Row]

    def to_columns(self) -> dict[str, NDArray[Any]]:
        """Each field's values."""
        columns = {}
        for place, field in enumerate(self.fields.split(), start=1):
            name, kind = field.split(":")
            dtype = _TYPES.get(kind, np.float64)
            values: NDArray[Any] = np.array([row[place] for row in self.rows], dtype)
            if kind == "time":
                values = ORDER_TIME + (60_000 * values).round().astype("timedelta64[ms]")
            columns[name] = values
        return columns


def list_layers(simulation: Simulation) -> list[OutputLayer]:
    """List the layers. Those that only some scenarios have are left out where they are empty."""
    rows = _Rows(simulation)
    span = "start_time:time end_time:time minute:real"
    figures = "p90:real clearance:real caught:real stranded:real"
    others = " stayed:whole in_refuge:whole without_shelter:whole"
    optional = [
        OutputLayer("area", "MultiPolygon", "people:whole", list(rows.list_area())),
        OutputLayer(
            "refuges",
            "Point",
            "node:text name:text people:whole places:real",
            list(rows.list_refuges()),
        ),
        OutputLayer(
            "groups",
            "MultiPoint",
            f"name:text people:whole evacuated:whole {figures}{others}",
            list(rows.list_groups()),
        ),
        OutputLayer(
            "fleet_stops",
            "Point",
            "node:text name:text kind:text fleets:text fetched:whole left_behind:whole",
            list(rows.list_fleet_stops()),
        ),
        OutputLayer(
            "fleet_drives",
            "MultiLineString",
            f"{span} fleet:text vehicle:whole people:whole streets:text",
            list(rows.list_fleet_drives()),
        ),
        OutputLayer(
            "walkways",
            "LineString",
            "link:text name:text footway:flag length:real people:whole",
            list(rows.list_walkways()),
        ),
        OutputLayer(
            "walkers",
            "LineString",
            f"{span} link:text name:text people:whole",
            list(rows.list_walkers()),
        ),
    ]
    return [
        OutputLayer(
            "links",
            "LineString",
            "id:text name:text from_node:text to_node:text class:text length:real load:whole "
            "wait:real capacity:real reversed:flag contraflow:flag",
            list(rows.list_links()),
        ),
        OutputLayer(
            "zones",
            "MultiPolygon",
            f"zone:text people:whole {figures}{others * rows.has_others}",
            list(rows.list_zones()),
        ),
        OutputLayer(
            "orders",
            "MultiLineString",
            "zone:text start:real exit:text way:text text:text told:real warned:real",
            list(rows.list_orders()),
        ),
        OutputLayer(
            "officers", "Point", "number:whole node:text text:text", list(rows.list_posts())
        ),
        OutputLayer("exits", "Point", "node:text name:text people:whole", list(rows.list_exits())),
        OutputLayer(
            "caught",
            "Point",
            "start_time:time minute:real people:whole fate:text zone:text link:text node:text",
            list(rows.list_losses()),
        ),
        OutputLayer(
            "queues",
            "LineString",
            f"{span} link:text name:text people:whole delay:real length:real speed:real",
            list(rows.list_queues()),
        ),
        OutputLayer("hazard", "MultiPolygon", span, list(rows.list_hazard())),
        *(layer for layer in optional if layer.rows),
    ]


class _Rows:
    """The features of each layer."""

    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        network = simulation.network
        self.layout = simulation.layout
        self.network = network
        self.coordinates = np.array([(node.x, node.y) for node in network.nodes], np.float64)
        self.is_placed = np.isfinite(self.coordinates.sum(axis=1))
        self.points = np.where(self.is_placed, shapely.points(self.coordinates), None)
        self.lines = {
            index: self._trace(link)
            for index, link in enumerate(network.links)
            if link.road_class != CONNECTOR
        }
        ways = list_walkways(network) if simulation.model.has_walkers else ()
        self.walkways = {
            number: (self._trace(way.link), way.link)
            for number, way in enumerate(ways)
            if way.link.road_class != CONNECTOR
        }
        self.areas = _outline_zones(network, self.coordinates, self.is_placed)
        self.has_others = any(_count_others(simulation.outcome))

    def list_links(self) -> Iterator[Row]:
        plan = self.simulation.plan
        outcome = self.simulation.outcome
        capacities = compute_plan_capacities(self.network, plan)
        waits = compute_mean_waits(outcome)
        widened = {link for run in self.layout.contraflow for link in run}
        for index, line in self.lines.items():
            link = self.network.links[index]
            ends = self.network.nodes[link.tail].id, self.network.nodes[link.head].id
            use = outcome.flows[index], waits[index], capacities[index]
            measures = index in plan.reversed, index in widened
            yield line, link.id, link.name, *ends, link.road_class, link.length, *use, *measures

    def list_zones(self) -> Iterator[Row]:
        for zone in self.layout.zones:
            times = (zone.times.p90, zone.times.clearance) if zone.times else (None, None)
            losses = [loss for loss in self.simulation.losses if loss.zone == zone.name]
            caught = sum(loss.people for loss in losses if loss.caught)
            stranded = sum(loss.people for loss in losses) - caught
            is_known = self.simulation.outcome.trips is not None
            lost = (caught, stranded) if is_known else (None, None)
            others = _count_others(zone.times) if zone.times else (0, 0, 0)
            yield self.areas.get(zone.name), zone.title, zone.people, *times, *lost, *others

    def list_area(self) -> Iterator[Row]:
        if area := self.simulation.model.area:
            plane, width = _lay_flat(self.network, self.coordinates[self.is_placed])
            points = np.where(self.is_placed[:, None], plane.to_metres(self.coordinates), np.nan)
            people = sum(self.network.nodes[node].people for node in area.nodes)
            yield _to_map(plane, outline_nodes(points, area.nodes, width)), people

    def list_refuges(self) -> Iterator[Row]:
        for each in self.layout.exits.values():
            if each.is_refuge:
                node = self.network.nodes[each.node]
                room = node.refuge_places or node.places
                yield self.points[each.node], node.id, node.name, each.people, room

    def list_groups(self) -> Iterator[Row]:
        trips = self.simulation.outcome.trips
        if trips is None or len(groups := self.simulation.groups) < 2:
            return
        for number, group in enumerate(groups):
            homes = np.unique(trips.source[trips.group == number])
            shape = shapely.MultiPoint(self.coordinates[homes[self.is_placed[homes]]].tolist())
            figures = group.p90, group.clearance, group.caught, group.stranded
            yield shape, group.id, group.people, group.evacuated, *figures, *_count_others(group)

    def list_fleet_stops(self) -> Iterator[Row]:
        for stop in self.layout.stops:
            place = self.points[stop.node], self.network.nodes[stop.node].id, stop.name
            yield *place, stop.kind, ", ".join(stop.fleets), stop.fetched, stop.left_behind

    def list_fleet_drives(self) -> Iterator[Row]:
        names = PlaceNames(self.network)
        for fleet in self.simulation.outcome.fleets:
            for drive in fleet.drives:
                if lines := [k for k in map(self.lines.get, drive.links) if k is not None]:
                    span = drive.entered, drive.left, drive.entered
                    facts = drive.vehicle, drive.people, ", ".join(names.list_streets(drive.links))
                    yield shapely.MultiLineString(lines), *span, fleet.id, *facts

    def list_orders(self) -> Iterator[Row]:
        for zone in self.layout.zones:
            lines = [self.lines.get(link) for link in zone.roads]
            area = self.areas.get(zone.name)
            for goal in zone.goals:
                end = self.points[self.layout.exits[goal].place]
                if area is not None and end is not None:
                    lines.append(shapely.LineString([area.representative_point(), end]))
            lines = [line for line in lines if line is not None]
            shape = shapely.MultiLineString(lines) if lines else None
            way = "route" if zone.roads else "exit" if zone.goals else "free"
            goal_name = None if zone.exit is None else self.layout.exits[zone.exit].name
            minutes = (minute if minute < np.inf else None for minute in (zone.told, zone.warned))
            yield shape, zone.title, zone.start, goal_name, way, zone.text, *minutes

    def list_posts(self) -> Iterator[Row]:
        for number, (node, (_, text)) in enumerate(self.layout.posts.items(), start=1):
            yield self.points[node], number, self.network.nodes[node].id, text

    def list_exits(self) -> Iterator[Row]:
        for each in self.layout.exits.values():
            yield self.points[each.place], self.network.nodes[each.node].id, each.name, each.people

    def list_losses(self) -> Iterator[Row]:
        for loss in self.simulation.losses:
            point = self.points[loss.node]
            place: tuple[str | None, str | None] = None, self.network.nodes[loss.node].id
            if loss.link is not None:
                place = self.network.links[loss.link].id, None
                if (line := self.lines.get(loss.link)) is not None:
                    point = line.interpolate(0.5, normalized=True)
            if loss.walkway in self.walkways:
                line, link = self.walkways[loss.walkway]
                point, place = (
                    line and line.interpolate(loss.along, normalized=True),
                    (link.id, None),
                )
            fate = "caught" if loss.caught else "stranded"
            yield point, loss.minute, loss.minute, loss.people, fate, loss.zone, *place

    def list_queues(self) -> Iterator[Row]:
        if (history := self.simulation.history) is None:
            return
        takes_room = not history.has_point_queues
        trace_end = cache(self._trace_end)
        for frame, span in enumerate(self._list_spans()):
            for index in np.flatnonzero(history.queued[frame]).tolist():
                link = self.network.links[index]
                reach = float(history.reach[frame, index])
                line = trace_end(index, max(0.01, round(reach, 2)) if takes_room else 1)
                length = reach * (link.length or 0) if takes_room else None
                speed = history.speed[frame, index] if takes_room else None
                queue = history.queued[frame, index], history.delay[frame, index], length, speed
                yield line, *span, link.id, link.name, *queue

    def list_walkways(self) -> Iterator[Row]:
        if (walked := self.simulation.outcome.walked) is not None:
            for number, (line, link) in self.walkways.items():
                yield line, link.id, link.name, link.modes == "walk", link.length, walked[number]

    def list_walkers(self) -> Iterator[Row]:
        if (history := self.simulation.history) is None or history.on_foot is None:
            return
        for span, people in zip(self._list_spans(), history.on_foot, strict=True):
            for number in sorted(self.walkways.keys() & np.flatnonzero(people).tolist()):
                line, link = self.walkways[number]
                yield line, *span, link.id, link.name, people[number]

    def list_hazard(self) -> Iterator[Row]:
        spans = self._list_spans()
        areas = outline_hazard(self.simulation.model, [start for start, _, _ in spans])
        for area, span in zip(areas, spans, strict=False):
            if not area.is_empty:
                yield area, *span

    def _list_spans(self) -> list[tuple[float, float, float]]:
        """Each frame's start, end and minute.

        It ends a second before the next, since QGIS would show one that ends as a frame starts.
        """
        if self.simulation.history is None:
            return []
        minutes = self.simulation.history.minutes.tolist()
        ends = [*minutes[1:], 2 * minutes[-1] - minutes[-2]]
        spans = zip(minutes, ends, strict=True)
        return [(start, max(end - 1 / 60, (start + end) / 2), start) for start, end in spans]

    def _trace_end(self, index: int, share: float) -> Any:
        """The last share of a link's line. Shapely's `substring` is too slow for so many."""
        line = self.lines.get(index)
        if line is None or share == 1:
            return line
        points = shapely.get_coordinates(line)
        distances = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
        start = (1 - share) * distances[-1]
        first = [np.interp(start, distances, axis) for axis in points.T]
        return shapely.linestrings([first, *points[:-1][distances[:-1] > start], points[-1]])

    def _trace(self, link: Link) -> Any:
        if link.geometry:
            return shapely.LineString(link.geometry)
        ends = [link.tail, link.head]
        return shapely.LineString(self.coordinates[ends]) if self.is_placed[ends].all() else None


def _outline_zones(
    network: Network, coordinates: NDArray[np.float64], is_placed: NDArray[np.bool_]
) -> dict[str, Any]:
    groups = {
        zone: [source for source in sources if is_placed[source]]
        for zone, sources in group_sources(network).items()
    }
    groups = {zone: sources for zone, sources in groups.items() if sources}
    if not groups:
        return {}
    plane, width = _lay_flat(network, coordinates[is_placed])
    areas = outline_zones([plane.to_metres(coordinates[own]) for own in groups.values()], width)
    return {zone: _to_map(plane, area) for zone, area in zip(groups, areas, strict=True)}


def _lay_flat(network: Network, points: NDArray[np.float64]) -> tuple[LocalPlane, float]:
    """The plane of a network's points, and their width on it."""
    plane = LocalPlane(points, network.crs or (DEGREES if is_geographic(network) else ""))
    return plane, float(np.ptp(plane.to_metres(points), axis=0).max())


def _to_map(plane: LocalPlane, area: Any) -> Any:
    return shapely.transform(
        area, lambda rows: np.reshape([plane.to_map(r) for r in rows], (-1, 2))
    )


def _count_others(people: Others) -> tuple[float, float, float]:
    return people.stayed, people.in_refuge, people.without_shelter
