"""What the traffic model needs beyond capacities and times: length, lanes, class and shape."""

import math
from dataclasses import dataclass
from statistics import median

from evacsel.core.words import counted, first_few
from evacsel.io.import_context import ImportContext
from evacsel.io.importing.unit_inference import UnitInference
from evacsel.io.readers.raw_network import RawLink, RawNetwork
from evacsel.io.road_classes import LANE_CAPACITY, estimate_lanes
from evacsel.io.tables.text import fold, quoted
from evacsel.network import crs, geometry, lines
from evacsel.network.lines import Line
from evacsel.network.roads import CONNECTOR, Point

VIRTUAL_CLASSES = {"vl", "vlin", "vlout", "virtual", "virtuallink", "dummy", "zoneconnector"}
MOST_REAL_LANES = 30  # in one direction
ROAD_SPEEDS = (5, 130)  # km/h, between which the median link of any real network is driven


@dataclass(frozen=True)
class StreetDetails:
    """The fields of `Link` that the paper's model does not read."""

    length: float | None
    lanes: float
    road_class: str
    geometry: Line


def find_crs(raw: RawNetwork, context: ImportContext, raw_links: list[RawLink]) -> str:
    """The coordinate system of the nodes and lines, or "" if it is not known."""
    points = list(_node_points(raw).values()) or [p for link in raw_links for p in link.line]
    if not points or context.system:
        return context.system
    titled = any(fold(table.title("y")).startswith("lat") for table in raw.places)
    seem_degrees = raw.geographic or (
        raw.geographic is None and (titled or geometry.look_geographic(points))
    )
    if seem_degrees and geometry.in_degrees(points):
        return crs.DEGREES
    name = crs.standard_name(raw.crs) if raw.crs else None
    if name and (name != crs.DEGREES or geometry.in_degrees(points)):
        return name
    given = crs.standard_name(context.options.crs) if context.options.crs else None
    if given and (given != crs.DEGREES or geometry.in_degrees(points)):
        context.crs_used = True
        return given
    if raw.crs:
        # MATSim's Atlantis is a plane that lies nowhere.
        has_layers = context.options.people or context.options.shelters or context.options.zones
        tell = context.warn if has_layers and fold(raw.crs) != "atlantis" else context.assume
        tell(
            f"The roads' coordinate system {quoted(raw.crs)} is unknown or does not fit their "
            f"coordinates, and was not kept ({context.names.crs})."
        )
    return ""


def find_details(
    raw: RawNetwork,
    context: ImportContext,
    raw_links: list[RawLink],
    inference: UnitInference,
    *,
    capacities: list[float],
    per_lane: bool,
    timed_lengths: list[float | None],
    shapes: list[Line],
) -> list[StreetDetails]:
    """The details of each raw link.

    `timed_lengths` holds the metres that a link's time was worked out from, where it was.
    """
    lengths = _lengths(context, raw_links, inference, shapes, timed_lengths, context.system)
    lanes = _lanes(context, raw_links, inference, capacities, per_lane=per_lane)
    classes = _classes(raw, context, raw_links, lanes)
    return [
        StreetDetails(length, lane_count, road_class, shape if len(shape) > 2 else ())
        for length, lane_count, road_class, shape in zip(
            lengths, lanes, classes, shapes, strict=True
        )
    ]


def _node_points(raw: RawNetwork) -> dict[str, Point]:
    return {n.id: (n.x, n.y) for n in raw.nodes.values() if n.x is not None and n.y is not None}


def fit_lines(raw: RawNetwork, context: ImportContext, raw_links: list[RawLink]) -> list[Line]:
    """Each link's line from tail to head: as drawn, else straight, else empty."""
    drawn = [(link.tail, link.head, link.line) for link in raw_links if link.line]
    at = _node_points(raw) or lines.locate_ends(drawn)
    shapes: list[Line] = []
    astray = []
    for link in raw_links:
        if link.tail not in at or link.head not in at:
            shapes.append(())
            continue
        straight = (at[link.tail], at[link.head])
        shape = lines.fit_between(link.line, *straight) if link.line else straight
        if shape is None:
            astray.append(f"{link.tail} → {link.head}")
        shapes.append(shape or straight)
    if astray:
        context.warn(
            f"{raw.links.path}: the geometry of {counted(len(astray), 'link')} lies far from its "
            f"nodes, and was not kept: {first_few(astray, 3)}. Use one coordinate system for both."
        )
    return shapes


def _lengths(
    context: ImportContext,
    raw_links: list[RawLink],
    inference: UnitInference,
    shapes: list[Line],
    timed_lengths: list[float | None],
    system: str,
) -> list[float | None]:
    """Metres on the ground: as stated, else as on the map, else as the time was made from."""
    stated = [inference.value(link, "length") for link in raw_links]
    if doubt := _doubt_about(stated, raw_links, inference):
        context.assume(f"Lengths were not kept, since {doubt} ({context.names.unit} length=UNIT).")
        return [None] * len(raw_links)
    inference.report("length")
    lengths = [
        timed if own is None else own for own, timed in zip(stated, timed_lengths, strict=True)
    ]
    on_map = [i for i, shape in enumerate(shapes) if system and shape and stated[i] is None]
    if on_map:
        measured = crs.ground_lengths([shapes[i] for i in on_map], system)
        for i, metres in zip(on_map, measured, strict=True):
            if math.isfinite(metres):
                lengths[i] = metres
    if untold := [i for i in on_map if timed_lengths[i] is None]:
        how = "along the line" if any(raw_links[i].line for i in untold) else "between the ends"
        context.assume(f"Length of {counted(len(untold), 'link')} is measured on the map, {how}.")
    return [None if length is None else round(length, 2) for length in lengths]


def _doubt_about(
    stated: list[float | None], raw_links: list[RawLink], inference: UnitInference
) -> str:
    """Why a column of lengths does not hold true lengths, or "" if it seems to."""
    timed = [
        (link, metres, minutes)
        for link, metres in zip(raw_links, stated, strict=True)
        if metres and (minutes := inference.value(link, "time"))
    ]
    if not timed or inference.declared("length"):
        return ""
    if all(link.measures["length"] == link.measures["time"] for link, _, _ in timed):
        return "they only repeat the times"
    speed = median(metres / 1000 / (minutes / 60) for _, metres, minutes in timed)
    if not inference.known("length") and not ROAD_SPEEDS[0] <= speed <= ROAD_SPEEDS[1]:
        return "their unit is not known"
    return ""


def _lanes(
    context: ImportContext,
    raw_links: list[RawLink],
    inference: UnitInference,
    capacities: list[float],
    *,
    per_lane: bool,
) -> list[float]:
    """The file's lanes, else those that the capacity was made from, else those that it implies."""
    one_vehicle_an_hour = inference.factor("capacity", "veh/h")
    lanes = []
    estimated = 0
    for link, capacity in zip(raw_links, capacities, strict=True):
        if link.lanes or per_lane or "capacity" not in link.measures:
            lanes.append(float(link.lanes or link.road.lanes))
        else:
            lanes.append(estimate_lanes(capacity / one_vehicle_an_hour))
            estimated += 1
    if estimated:
        context.assume(
            f"Lanes of {counted(estimated, 'link')} are estimated: one for each {LANE_CAPACITY:,} "
            f"vehicles an hour of capacity ({context.names.column} lanes=TITLE)."
        )
    return lanes


def _classes(
    raw: RawNetwork, context: ImportContext, raw_links: list[RawLink], lanes: list[float]
) -> list[str]:
    """Each link's standard class: `connector` for a virtual link, and "" if the file gives none."""
    centroids = raw.centroids | {
        row.raw("node") or row.raw("id")
        for table in raw.places
        for row in table.rows
        if "centroid" in row.raw("type").lower()
    }
    classes = []
    for link, lane_count in zip(raw_links, lanes, strict=True):
        virtual = (
            link.tail in centroids
            or link.head in centroids
            or fold(link.row.raw("class")) in VIRTUAL_CLASSES
            or lane_count > MOST_REAL_LANES
        )
        if virtual:
            classes.append(CONNECTOR)
        else:
            classes.append(link.family if link.row.raw("class") else "")
    if connectors := classes.count(CONNECTOR):
        context.assume(
            f"Took {counted(connectors, 'link')} as virtual, with the class {CONNECTOR}."
        )
    return classes
