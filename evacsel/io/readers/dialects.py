"""Overture's and Ordnance Survey's attributes, brought to the tags that all our rules read."""

import json
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from evacsel.core.words import counted
from evacsel.io.access import HEADINGS
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.road_classes import MAIN, family
from evacsel.io.tables.table import Row, Table
from evacsel.io.tables.text import clean, fold
from evacsel.network.plane import LocalPlane
from evacsel.network.roads import Point

Rule = dict[str, Any]

# Overture's lists of rules, each of which may hold for a part of a segment and for some travellers.
RULE_COLUMNS = ("access_restrictions", "speed_limits", "road_flags", "level_rules")
CARS = {"car", "motor_vehicle", "vehicle"}
CONDITIONS = ("during", "using", "recognized", "vehicle")
NEAR_VERTEX = 2.0  # metres, within which a rule is taken to end at a vertex of its segment


def translate_ordnance_survey(table: Table) -> None:
    """Read a road's function, form and structure, as OS Open Roads gives them."""
    if "function" not in table and "form_of_way" not in table:
        return
    for row in table.rows:
        form = fold(row.raw("form_of_way"))
        function = row.raw("function")
        # A minor road that is classified keeps the higher class.
        is_less = family(function) == "unclassified" and family(row.raw("class")) in MAIN
        if fold(function).endswith("road") and family(function) != "other" and not is_less:
            row.set("class", function)
        if form == "guidedbusway":
            row.set("class", "busway")
        elif form == "sliproad" and family(row.raw("class")) == "motorway":
            row.set("class", "ramp")
        elif form == "roundabout":
            row.set("junction", "roundabout")
        elif form == "collapseddualcarriageway" and not row.raw("lanes"):
            row.set("lanes", "2")
        for structure in ("bridge", "tunnel"):
            if structure in row.raw("structure").lower():
                row.set(structure, "yes")


def split_overture_segments(
    raw: RawNetwork, roads: list[list[list[Point]]], context: ImportContext
) -> list[list[list[Point]]]:
    """Give each stretch of a segment with rules of its own a row with tags. Return their lines."""
    table = raw.links
    columns = table.header.columns
    if fold(table.title("access")) == "accessrestrictions":
        columns["access_restrictions"] = columns.pop("access")
    if not _is_overture(table):
        return roads
    raw.from_osm = True
    plane = LocalPlane([road[0][0] for road in roads], context.system)
    rows = []
    lines = []
    timed = 0
    for row, road in zip(table.rows, roads, strict=True):
        try:
            rules = {column: _load(row, column) for column in RULE_COLUMNS}
            timed += any(_when(rule).get("during") for rule in rules["access_restrictions"])
            pieces = list(_cut(road, rules, plane))
            tags = [_describe(row) | _as_tags(rules, middle) for middle, _ in pieces]
        except (ValueError, TypeError, AttributeError, LookupError, RecursionError):
            row.add_problem(
                "its rules are not Overture's JSON, or are cut short, so one-way streets would be "
                "lost. Export the segments as GeoJSON or a GeoPackage."
            )
            continue
        rows += [(Row(table, row.line, list(row.cells)), own) for own in tags]
        lines += [piece for _, piece in pieces]
    table.raise_problems()
    table.rows = [row for row, _ in rows]
    for row, own in rows:
        for column, text in own.items():
            row.set(column, text)
    context.assume("Read Overture's rules for access, one-way streets, speed limits and bridges.")
    if timed:
        context.assume(f"Rules that hold only at times, on {counted(timed, 'way')}, are not read.")
    return lines


def _is_overture(table: Table) -> bool:
    cells = (row.raw(c) for c in RULE_COLUMNS if c in table for row in table.rows)
    if any(cell.startswith(("[", "{")) for cell in cells):
        return True
    # An agency's layer may have a subtype too, but then it has its own column for directions.
    if any(column in table for column in ("oneway", "directed", "two_way", "direction")):
        return False
    return any(
        r.raw("subtype") == "road" or r.raw("names").startswith("{") for r in table.rows[:1000]
    )


def ban_overture_turns(raw: RawNetwork) -> None:
    """Ban the prohibited transitions between two segments, once those are cut into links."""
    if "prohibited_transitions" not in raw.links:
        return
    pieces: dict[str, list[Row]] = defaultdict(list)
    for row in raw.links.rows:
        pieces[row.raw("id")].append(row)
    for own in pieces.values():
        try:
            for rule in _load(own[0], "prohibited_transitions"):
                when = _when(rule)
                if when.get("vehicle") or not CARS & set(when.get("mode") or CARS):
                    continue
                onward = pieces.get(rule["sequence"][0]["segment_id"], [])
                turns = [
                    (start, via, end)
                    for start, via in _steps(own, when.get("heading"))
                    for other, end in _steps(onward, rule.get("final_heading"))
                    if other == via
                ]
                if len(turns) == len(rule["sequence"]) == 1 and not when.get("during"):
                    raw.banned_turns += turns
                elif onward:
                    raw.unread_bans += 1
        except (ValueError, TypeError, AttributeError, LookupError, RecursionError):
            raw.unread_bans += 1


def _steps(rows: list[Row], heading: str | None) -> list[tuple[str, str]]:
    along = [(row.raw("from"), row.raw("to")) for row in rows]
    against = [(head, tail) for tail, head in along]
    return {"forward": along, "backward": against}.get(heading or "", along + against)


def _load(row: Row, column: str) -> Any:
    return (json.loads(row.raw(column)) or []) if row.raw(column) else []


def _when(rule: Rule) -> Rule:
    return rule.get("when") or {}


def _cut(
    road: list[list[Point]], rules: dict[str, list[Rule]], plane: LocalPlane
) -> Iterator[tuple[float, list[list[Point]]]]:
    """The stretches between the ends of a segment's rules, each after its middle, as a share."""
    shares = {float(end) for own in rules.values() for r in own for end in r.get("between") or ()}
    inner = sorted(share for share in shares if 0 < share < 1)
    if not inner or len(road) > 1:
        yield 0.5, road
        return
    reached = plane.distances_along(road[0])
    at = dict(zip(reached.tolist(), road[0], strict=True))
    stops = {0.0: 0.0, float(reached[-1]): 1.0}
    for share in inner:
        along = share * reached[-1]
        nearest = min(at, key=lambda vertex: abs(vertex - along))
        if abs(nearest - along) > NEAR_VERTEX:
            nearest = float(along)
            x, y = (float(np.interp(along, reached, axis)) for axis in zip(*road[0], strict=True))
            at[nearest] = x, y
        stops.setdefault(nearest, share)
    for start, end in pairwise(sorted(stops)):
        line = [at[along] for along in sorted(at) if start <= along <= end]
        yield (stops[start] + stops[end]) / 2, [line]


def _describe(row: Row) -> dict[str, str]:
    """A segment's name and class."""
    tags = {}
    if row.raw("names").startswith("{"):
        tags["name"] = clean(str(_load(row, "names").get("primary") or ""))
    name = row.raw("class")
    if other := {"rail": "rail", "water": "ferry"}.get(row.raw("subtype")):
        tags["class"] = other
    elif name == "unknown":
        tags["class"] = "other"
    elif row.raw("subclass") == "link" and name in MAIN:
        tags["class"] = f"{name}_link"
    return tags


def _as_tags(rules: dict[str, list[Rule]], at: float) -> dict[str, str]:
    """The tags of the place that is a share `at` along a segment."""
    here = {
        column: [r for r in own if not r.get("between") or r["between"][0] <= at <= r["between"][1]]
        for column, own in rules.items()
    }
    forth, back = (_find_access(here["access_restrictions"], way) for way in HEADINGS)
    tags = {
        "oneway": "no" if (forth == "no") == (back == "no") else "yes" if back == "no" else "-1"
    }
    tags["motorcar"] = back if forth == "no" else forth
    for rule in here["access_restrictions"]:
        when = _when(rule)
        if "foot" in (when.get("mode") or ["foot"]) and not any(
            map(when.get, ("heading", *CONDITIONS))
        ):
            tags["foot"] = "no" if rule["access_type"] == "denied" else "yes"
    for column, way in zip(("speed_ab", "speed_ba"), HEADINGS, strict=True):
        for rule in _for_cars(here["speed_limits"], way):
            if (limit := rule.get("max_speed")) and not any(map(_when(rule).get, CONDITIONS)):
                tags[column] = f"{float(limit['value']):g} {limit['unit']}"
    flags = {flag for rule in here["road_flags"] for flag in rule.get("values") or ()}
    tags |= {kind: "yes" for kind in ("bridge", "tunnel", "abandoned") if f"is_{kind}" in flags}
    if "is_under_construction" in flags:
        tags["class"] = "construction"
    for rule in here["level_rules"]:
        tags["layer"] = str(int(rule["value"]))
    return tags


def _for_cars(rules: list[Rule], heading: str) -> list[Rule]:
    """The rules for cars that head one way. Of these the last decides: one for that way alone."""
    fitting = [
        rule
        for rule in rules
        if CARS & set(_when(rule).get("mode") or CARS)
        and _when(rule).get("heading") in (None, heading)
    ]
    return sorted(fitting, key=lambda rule: bool(_when(rule).get("heading")))


def _find_access(rules: list[Rule], heading: str) -> str:
    """The value that `motorcar` would have for one way."""
    value = ""
    for rule in _for_cars(rules, heading):
        when = _when(rule)
        allowed = rule["access_type"] != "denied"
        uses = set(when.get("using") or ())
        if not any(map(when.get, CONDITIONS)):
            value = "yes" if allowed else "no"
        elif allowed and not when.get("during") and not when.get("vehicle"):
            if "at_destination" in uses:
                value = "destination"
            elif when.get("recognized") or uses & {"as_customer", "to_deliver"}:
                value = "private"
            elif not value:
                value = "agricultural"
    return value
