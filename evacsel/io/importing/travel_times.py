"""Each link's travel time: as the file gives it, or from its length and speed."""

from statistics import median

from evacsel.core.errors import InputError
from evacsel.core.words import counted, first_few
from evacsel.io.import_context import ImportContext
from evacsel.io.importing.diagnostics import list_by_class, warn_of_unknown_classes
from evacsel.io.importing.unit_inference import UnitInference
from evacsel.io.readers.columns import no_such_column
from evacsel.io.readers.raw_network import RawLink, RawNetwork
from evacsel.io.tables import units
from evacsel.network import geometry

TOP_SPEED = 200  # km/h
LEAST_SPEED = 4


def find_times(
    raw: RawNetwork,
    context: ImportContext,
    raw_links: list[RawLink],
    inference: UnitInference,
    map_lengths: list[float],
) -> tuple[list[float], list[float | None]]:
    """Each link's minutes, and the metres that they were worked out from, where they were."""
    timed_lengths: list[float | None] = []
    table = raw.links
    map_unit = "m" if context.system else context.options.units.get("length", "m")
    times = []
    derived = []
    speeds: list[tuple[float, RawLink]] = []
    measured: list[RawLink] = []
    unknown: list[RawLink] = []
    for raw_link, on_map in zip(raw_links, map_lengths, strict=True):
        time = inference.value(raw_link, "time")
        length = inference.value(raw_link, "length")
        if time is None and not raw_link.row.raw("time"):
            derived.append(raw_link)
            if length is None and not raw_link.row.raw("length"):
                ends = (raw.nodes.get(end) for end in (raw_link.tail, raw_link.head))
                placed = all(node and node.x is not None for node in ends)
                (measured if placed else unknown).append(raw_link)
                length = on_map * inference.factor("length", map_unit)
            speed = max(inference.value(raw_link, "speed") or raw_link.road.speed, 1e-3)
            time = (length or 0) / 1000 / speed * 60
            timed_lengths.append(length)
        else:
            timed_lengths.append(None)
        times.append(time or 0.0)
        if time and length and (inference.known("length") or timed_lengths[-1]):
            speeds.append((length / time * 0.06, raw_link))
    if unknown and "time" not in table and "length" not in table:
        raise InputError(
            no_such_column(context, table, "links' times or lengths", "time", "length")
        )
    for raw_link in unknown:
        raw_link.row.add_problem("has no time, no length and no coordinates. Fill in one of them.")

    inference.report("time")
    if derived:
        context.assume(
            f"Time of {counted(len(derived), 'link')} is length over speed, with no stops."
        )
        inference.report("length")
        inference.report("speed")
    if measured:
        how = (
            "along the line" if any(link.line for link in measured) else "straight between the ends"
        )
        if not context.system:
            how += f", with coordinates in {map_unit} ({context.names.unit} length=UNIT)"
            _warn_of_unknown_system(raw, context)
        context.assume(f"Length of {counted(len(measured), 'link')} is measured {how}.")
    if slow := [raw_link for raw_link in derived if "speed" not in raw_link.measures]:
        context.assume(
            f"Speed of {counted(len(slow), 'link')} is the road class's, in km/h: "
            f"{list_by_class(slow, 'speed')} ({context.names.classes})."
        )
        warn_of_unknown_classes(context, slow)
    if instant := times.count(0):
        context.assume(f"Kept {counted(instant, 'link')} with a time of 0, crossed at once.")
    _warn_of_speeds(speeds, raw, context)
    _warn_of_mismatch(raw_links, inference, raw, context)
    return times, timed_lengths


def _warn_of_unknown_system(raw: RawNetwork, context: ImportContext) -> None:
    points = [(n.x, n.y) for n in raw.nodes.values() if n.x is not None and n.y is not None]
    if geometry.look_projected(points) and "length" not in context.options.units:
        context.warn(
            f"{raw.links.path}: names no coordinate system, so its coordinates were taken as "
            "metres on the ground. In feet or Web Mercator, that makes every time too long. "
            f"Give the system with {context.names.crs} EPSG:CODE."
        )


def _warn_of_speeds(
    speeds: list[tuple[float, RawLink]], raw: RawNetwork, context: ImportContext
) -> None:
    """Name the links that would be driven too fast or too slowly to be roads."""
    for words, odd in (
        (f"over {TOP_SPEED}", [link for speed, link in speeds if speed > TOP_SPEED]),
        (f"under {LEAST_SPEED}", [link for speed, link in speeds if speed < LEAST_SPEED]),
    ):
        if odd:
            some = first_few([f"{link.tail} → {link.head}" for link in odd], 3)
            context.warn(
                f"{raw.links.path}: implausible speeds, {words} km/h, on "
                f"{counted(len(odd), 'link')}: {some}. Unless they are virtual, check the units."
            )


def _warn_of_mismatch(
    raw_links: list[RawLink], inference: UnitInference, raw: RawNetwork, context: ImportContext
) -> None:
    """Warn where times give no road's speed, whichever unit the lengths are in."""
    rates = [
        link.measures["length"][0] / minutes
        for link in raw_links
        if "length" in link.measures and (minutes := inference.value(link, "time"))
    ]
    rate = median(rates or [0])
    if rate and not inference.known("length"):
        speeds = [rate * metres * 0.06 for metres in units.METRES.values()]
        if not any(2 * LEAST_SPEED <= speed <= TOP_SPEED for speed in speeds):
            context.warn(
                f"{raw.links.path}: times and lengths give implausible speeds in every unit of "
                f"length. Check {context.names.unit} time=UNIT."
            )
