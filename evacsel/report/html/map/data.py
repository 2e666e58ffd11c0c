"""What the moving map's script is given, as JSON.

A line is its first x and y and then the step to each next point. A series is pairs of a frame and
the value from that frame on, and is 0 before the first. A large network has only the links that
matter most, so that its page stays small.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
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
from evacsel.report.html.map.lines import Line, join, list_rings, to_rows
from evacsel.report.html.map.plan_map import MOST_STOPS, locate_bottleneck
from evacsel.report.place_text import name_bottleneck

Json = dict[str, Any]

_MOST_NUMBERS = 1_200_000  # for the links, each of which takes about 4 bytes
_NUMBERS_A_LINK = 40  # that its names are worth
_MOST_STREET_POINTS = 60_000


def pick_followed_links(film: Film) -> list[int]:
    """Pick the links whose traffic is shown: all that fit, by their people and their queues."""
    ground = film.ground
    sizes = np.zeros(len(ground.flows))
    sizes[list(ground.lines)] = [_NUMBERS_A_LINK + 2 * len(line) for line in ground.lines.values()]
    queued = np.zeros(len(sizes))
    for name, history in film.histories.items():
        for _, table in _list_tables(film, name):
            sizes += 2 * np.count_nonzero(np.diff(table, axis=0), axis=0) * ground.is_road
        sizes[list(history.users)] += [3 * len(own) for own in history.users.values()]
        queued += history.queued.sum(axis=0)
    weights = ground.flows / max(1, ground.flows.sum()) + queued / max(1, queued.sum())
    links = np.argsort(-weights, kind="stable")
    links = links[ground.is_road[links]]
    followed: list[int] = np.sort(links[sizes[links].cumsum() <= _MOST_NUMBERS]).tolist()
    return followed


def _list_tables(film: Film, name: str) -> Iterator[tuple[str, NDArray[Any]]]:
    """A plan's whole numbers by frame and link, each table under its key."""
    history = film.histories[name]
    yield "reach", np.ceil(100 * film.measure_queues(name))
    yield "queued", history.queued
    yield "level", film.grade_queues(name)
    yield "delay", np.floor(history.delay)
    yield "flow", film.grade_flows(name)


def encode_film(
    film: Film,
    followed: Sequence[int],
    names: PlaceNames,
    layouts: Mapping[str, PlanLayout],
    titles: Mapping[str, str],
    bottlenecks: Sequence[Bottleneck],
) -> Json:
    """Encode the ground and each plan's frames. The `bottlenecks` are the first plan's."""
    ground = film.ground
    listed = list(_list_streets(ground))
    streets = {name: number for number, (name, _) in enumerate(listed)}
    lines = dict(zip(followed, _encode_lines([ground.lines[k] for k in followed]), strict=True))
    extent = to_rows(ground.extent)
    plans = [_encode_plan(film, followed, n, layouts[n], titles[n]) for n in film.histories]
    plans[0]["signs"] += [
        _encode_sign(
            "bottleneck",
            f"bottleneck {each.letter}",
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
        "pointQueues": film.has_point_queues,
        "largestHome": film.largest_home,
        "queueWidth": film.queue_width,
        "roadWidth": ground.road_width,
        "minorZoom": ground.minor_zoom,
        "homeRadius": film.home_radius,
        "roads": {link: _encode_road(ground, names, streets, lines, link) for link in followed},
        "streets": [[printable(name), _encode_lines(own)] for name, own in listed],
        "walkways": dict(
            zip(ground.walkways, _encode_lines(list(ground.walkways.values())), strict=True)
        ),
        "nodes": _encode_nodes(ground),
        "homes": [_encode_point(dot.at) for dot in film.dots],
        "zones": _encode_zones(film),
        "closures": [[_encode_point(at), *times] for at, *times in film.list_closures()],
        "hazard": list(map(_encode_lines, film.hazard)),
        "plans": plans,
    }


def _list_streets(ground: Ground) -> Iterator[tuple[str, list[Line]]]:
    points = 0
    for name, lines in ground.streets:
        if (points := points + sum(map(len, lines))) > _MOST_STREET_POINTS:
            return
        yield name, lines


def _encode_road(
    ground: Ground,
    names: PlaceNames,
    streets: dict[str, int],
    lines: dict[int, list[int]],
    index: int,
) -> Json:
    link = ground.network.links[index]
    name = printable(names.name_road([index]))
    road: Json = {
        "line": lines[index],
        "name": name.replace("the road", "The road", 1) if not link.name else name,
        "heading": names.name_heading([index]),
        "street": streets.get(street_name(link)),
    }
    line = ground.lines[index]
    for other in ground.network.between(link.head, link.tail):
        if other in lines and np.array_equal(ground.lines[other], line[::-1]):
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


def _encode_zones(film: Film) -> list[Json]:
    ground = film.ground
    columns = {source: column for column, dot in enumerate(film.dots) for source in dot.sources}
    zones = []
    for zone in ground.layout.zones:
        shape = ground.zones.get(zone.name)
        rings = list_rings(shape.area) if shape and shape.area is not None else []
        zones.append(
            {
                "title": printable(zone.title),
                "people": zone.people,
                "homes": list(dict.fromkeys(columns[source] for source in zone.sources)),
                "centre": shape and _encode_point(shape.centre),
                "width": round(shape.area.area**0.5) if shape and shape.area is not None else 0,
                "rings": _encode_lines(rings),
            }
        )
    return zones


def _encode_plan(
    film: Film, followed: Sequence[int], name: str, layout: PlanLayout, title: str
) -> Json:
    ground = film.ground
    history = film.histories[name]
    numbers = {zone.name: number for number, zone in enumerate(layout.zones)}
    signs = [
        _encode_sign(
            each.kind,
            f"exit {each.node}",
            ground.points[each.place],
            "",
            each.name,
            _describe_exit(each),
        )
        for each in layout.exits.values()
    ]
    signs += [
        _encode_sign(
            m.kind, f"post {node}", ground.points[node], str(number), f"Post {number}", text
        )
        for number, (node, (m, text)) in enumerate(layout.posts.items(), start=1)
    ]
    signs += [
        _encode_sign(s.kind, f"{s.kind} {s.node}", ground.points[s.node], "", s.name, s.text)
        for s in layout.stops[:MOST_STOPS]
    ]
    frames = range(len(film.minutes) * film.has_fleet_vehicles)
    vehicles = [film.list_fleet_vehicles(name, frame) for frame in frames]
    lost: Counter[str] = Counter()
    for loss in history.losses:
        lost[loss.zone] += loss.people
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
                "lost": lost[zone.name],
            }
            for zone in layout.zones
        ],
        "contraflow": [
            {"links": run, "lines": _encode_lines([ground.trace(run)]), "text": printable(text)}
            for run, text in layout.contraflow.items()
        ],
        "signs": signs,
        "users": {
            link: [[numbers[zone], people] for zone, people in history.users[link].items()]
            for link in followed
            if link in history.users
        },
        **{key: _encode_series(table, followed) for key, table in _list_tables(film, name)},
        "onFoot": _encode_series(film.grade_walkers(name)),
        "walked": _count_walkers(film, name),
        "atHome": _encode_series(film.count_at_home(name)),
        "losses": [[frame, _encode_point(at)] for frame, at in film.losses[name]],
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


def _encode_sign(kind: str, key: str, at: complex, text: str, title: str, detail: str) -> Json:
    """Signs for the same place have the same `key` in every plan."""
    words = {"text": text, "title": printable(title), "detail": printable(detail)}
    return {"kind": kind, "id": key, "at": _encode_point(at), **words}


def _encode_point(point: complex) -> list[int]:
    return [round(point.real), round(point.imag)]


def _encode_lines(lines: Sequence[Line]) -> list[list[int]]:
    points, is_first = join(lines)
    points = points.round()
    steps = to_rows(np.where(is_first, points, np.diff(points, prepend=0)))
    numbers = steps.astype(np.int64).ravel().tolist()
    ends = [*(2 * np.flatnonzero(is_first)).tolist(), len(numbers)]
    return [numbers[start:end] for start, end in pairwise(ends)]


def _encode_series(
    table: NDArray[Any], wanted: Sequence[int] | None = None
) -> dict[int, list[int]]:
    """The series of each column of whole numbers that is ever more than 0, or of those wanted."""
    wanted = range(table.shape[1]) if wanted is None else wanted
    table = table[:, np.array(wanted, np.int64)]
    columns, frames = np.nonzero(np.diff(table, axis=0, prepend=0).T)
    pairs = np.column_stack([frames, table[frames, columns].astype(np.int64)]).ravel().tolist()
    used, starts = np.unique(columns, return_index=True)
    spans = pairwise([*(2 * starts).tolist(), len(pairs)])
    return {
        wanted[k]: pairs[start:end] for k, (start, end) in zip(used.tolist(), spans, strict=True)
    }
