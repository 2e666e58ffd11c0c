"""What the moving map's script is given, as JSON.

A line is its first x and y and then the step to each next point. A series is pairs of a frame and
the value from that frame on, and is 0 before the first.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.bottlenecks import Bottleneck
from evacsel.analysis.plan_layout import ExitLayout, PlanLayout
from evacsel.network.place_names import PlaceNames
from evacsel.network.streets import street_name
from evacsel.network.walkways import list_walkways
from evacsel.report.formatting import printable
from evacsel.report.html.map.film import Film
from evacsel.report.html.map.ground import Ground
from evacsel.report.html.map.lines import Line, list_rings, to_rows
from evacsel.report.html.map.plan_map import MOST_STOPS, locate_bottleneck
from evacsel.report.place_text import name_bottleneck

Json = dict[str, Any]


def encode_film(
    film: Film,
    names: PlaceNames,
    layouts: Mapping[str, PlanLayout],
    titles: Mapping[str, str],
    bottlenecks: Sequence[Bottleneck],
) -> Json:
    """Encode the ground and each plan's frames. The `bottlenecks` are the first plan's."""
    ground = film.ground
    streets = {name: number for number, (name, _) in enumerate(ground.streets)}
    extent = to_rows(ground.extent)
    plans = [_encode_plan(film, name, layouts[name], titles[name]) for name in film.histories]
    plans[0]["signs"] += [
        _encode_sign(
            "bottleneck",
            locate_bottleneck(ground, each),
            each.letter,
            f"Bottleneck {each.letter}",
            f"It is {name_bottleneck(names, each)}.",
        )
        for each in bottlenecks
    ]
    return {
        "extent": [*extent.min(axis=0).tolist(), *extent.max(axis=0).tolist()],
        "metres": ground.metres,
        "minutes": film.minutes,
        "firstFrame": film.still_frames[0],
        "pointQueues": film.has_point_queues,
        "largestHome": film.largest_home,
        "queueWidth": film.queue_width,
        "roadWidth": ground.road_width,
        "homeRadius": film.home_radius,
        "roads": {link: _encode_road(ground, names, streets, link) for link in ground.lines},
        "streets": [[printable(name), _encode_lines(lines)] for name, lines in ground.streets],
        "walkways": dict(
            zip(ground.walkways, _encode_lines(list(ground.walkways.values())), strict=True)
        ),
        "nodes": _encode_nodes(ground),
        "homes": [_encode_point(ground.points[source]) for source in ground.network.sources],
        "zones": _encode_zones(ground),
        "closures": [[_encode_point(at), *times] for at, *times in film.list_closures()],
        "hazard": list(map(_encode_lines, film.hazard)),
        "plans": plans,
    }


def _encode_road(ground: Ground, names: PlaceNames, streets: dict[str, int], index: int) -> Json:
    link = ground.network.links[index]
    name = printable(names.name_road([index]))
    road: Json = {
        "line": _encode_lines([ground.lines[index]])[0],
        "name": name.replace("the road", "The road", 1) if not link.name else name,
        "heading": names.name_heading([index]),
        "street": streets.get(street_name(link)),
    }
    line = ground.lines[index]
    for other in ground.network.between(link.head, link.tail):
        if np.array_equal(ground.lines.get(other, ()), line[::-1]):
            road["opposite"] = other
    if hazard := ground.model.hazard:
        case = hazard.cases[0]
        minute = min(case.links[index], case.nodes[link.tail], case.nodes[link.head])
        if np.isfinite(minute):
            road["closes"] = round(max(0.0, minute - hazard.order_at), 1)
    return road


def _encode_nodes(ground: Ground) -> list[Any]:
    """The nodes that are named on the map: all of a small network, and else those with a name."""
    network = ground.network
    named = {each.place for each in ground.layout.exits.values()} | set(network.shelters)
    if ground.is_small:
        named.update(source for source in network.sources if not network.nodes[source].zone)
    return [
        [printable(node.label), _encode_point(ground.points[index])]
        for index, node in enumerate(network.nodes)
        if (ground.is_small or node.name) and index not in named
    ]


def _encode_zones(ground: Ground) -> list[Json]:
    columns = {source: column for column, source in enumerate(ground.network.sources)}
    zones = []
    for zone in ground.layout.zones:
        shape = ground.zones.get(zone.name)
        rings = list_rings(shape.area) if shape and shape.area is not None else []
        zones.append(
            {
                "title": printable(zone.title),
                "people": zone.people,
                "homes": [columns[source] for source in zone.sources],
                "centre": shape and _encode_point(shape.centre),
                "width": round(shape.area.area**0.5) if shape and shape.area is not None else 0,
                "rings": _encode_lines(rings),
            }
        )
    return zones


def _encode_plan(film: Film, name: str, layout: PlanLayout, title: str) -> Json:
    ground = film.ground
    history = film.histories[name]
    numbers = {zone.name: number for number, zone in enumerate(layout.zones)}
    signs = [
        _encode_sign(
            each.kind,
            ground.points[each.place],
            "",
            each.name,
            _describe_exit(each),
        )
        for each in layout.exits.values()
    ]
    signs += [
        _encode_sign(m.kind, ground.points[node], str(number), f"Post {number}", text)
        for number, (node, (m, text)) in enumerate(layout.posts.items(), start=1)
    ]
    signs += [
        _encode_sign(stop.kind, ground.points[stop.node], "", stop.name, stop.text)
        for stop in layout.stops[:MOST_STOPS]
    ]
    frames = range(len(film.minutes) * film.has_fleet_vehicles)
    vehicles = [film.list_fleet_vehicles(name, frame) for frame in frames]
    return {
        "vehicles": [[[kind, _encode_point(at)] for kind, at in own] for own in vehicles],
        "title": printable(title),
        "orders": [
            {
                "text": printable(zone.text),
                "note": zone.note,
                "routes": _encode_lines([ground.trace(run) for run in zone.main_roads]),
                "goals": [_encode_point(ground.points[layout.exits[k].place]) for k in zone.goals],
                "p90": zone.times and zone.times.p90,
                "clearance": zone.times and zone.times.clearance,
                "lost": sum(loss.people for loss in history.losses if loss.zone == zone.name),
            }
            for zone in layout.zones
        ],
        "contraflow": [
            {"links": run, "lines": _encode_lines([ground.trace(run)]), "text": printable(text)}
            for run, text in layout.contraflow.items()
        ],
        "signs": signs,
        "users": {
            link: [[numbers[zone], people] for zone, people in users.items()]
            for link, users in history.users.items()
            if link in ground.lines
        },
        "reach": _encode_series(np.ceil(100 * film.measure_queues(name))),
        "queued": _encode_series(history.queued),
        "level": _encode_series(film.grade_queues(name)),
        "delay": _encode_series(np.floor(history.delay)),
        "flow": _encode_series(
            np.where(history.flow > 0, 1 + np.searchsorted(film.flow_limits, history.flow), 0)
        ),
        "onFoot": _encode_series(film.grade_walkers(name)),
        "walked": _count_walkers(film, name),
        "atHome": _encode_series(history.at_home),
        "losses": [[frame, _encode_point(at)] for frame, at, _ in film.list_losses(name)],
        "counts": [film.count_people(name, frame) for frame in range(len(film.minutes))],
    }


def _describe_exit(end: ExitLayout) -> str:
    if end.caught:
        return f"The hazard overruns it, and catches {end.caught:,} people here."
    verb = "take refuge" if end.is_refuge else "get to safety"
    return f"{end.people:,} people {verb} here." if end.people else "Nobody goes here."


def _count_walkers(film: Film, name: str) -> dict[int, int]:
    """The people who walk along each street that any do, by each of its links."""
    walked = film.histories[name].walked
    if walked is None:
        return {}
    return {
        link: people
        for way, people in zip(list_walkways(film.ground.network), walked.tolist(), strict=True)
        for link in (way.forward, way.backward)
        if people and link is not None
    }


def _encode_sign(kind: str, at: complex, text: str, title: str, detail: str) -> Json:
    words = {"text": text, "title": printable(title), "detail": printable(detail)}
    return {"kind": kind, "at": _encode_point(at), **words}


def _encode_point(point: complex) -> list[int]:
    return [round(point.real), round(point.imag)]


def _encode_lines(lines: Sequence[Line]) -> list[list[int]]:
    steps = (to_rows(np.diff(line.round(), prepend=0)) for line in lines if len(line))
    return [each.astype(np.int64).ravel().tolist() for each in steps]


def _encode_series(table: NDArray[Any]) -> dict[int, list[int]]:
    """The series of each column of whole numbers that is ever more than 0."""
    columns, frames = np.nonzero(np.diff(table, axis=0, prepend=0).T)
    series: dict[int, list[int]] = {}
    values = table[frames, columns].astype(np.int64).tolist()
    for column, frame, value in zip(columns.tolist(), frames.tolist(), values, strict=True):
        series.setdefault(column, []).extend((frame, value))
    return series
