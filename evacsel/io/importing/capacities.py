"""Each link's capacity: as the file gives it, or from its lanes and class."""

from statistics import median

from evacsel.core.words import counted
from evacsel.io.import_context import ImportContext
from evacsel.io.importing.diagnostics import list_by_class, warn_of_unknown_classes
from evacsel.io.importing.unit_inference import UnitInference
from evacsel.io.readers.raw_network import RawLink, RawNetwork


def is_per_lane(raw: RawNetwork, context: ImportContext) -> bool:
    """Whether a capacity in the file is that of one lane."""
    if context.options.per_lane is not None:
        return context.options.per_lane
    column = raw.column_of("capacity")
    title = raw.links.title(column) + raw.links.header.units.get(column, "")
    return raw.per_lane or "lane" in title.lower() or "phpl" in title.lower()


def find_capacities(
    raw: RawNetwork,
    context: ImportContext,
    raw_links: list[RawLink],
    inference: UnitInference,
    *,
    per_lane: bool,
) -> list[float]:
    """Each link's capacity, in people a minute."""
    hourly = inference.factor("capacity", "veh/h")
    capacities = []
    for raw_link in raw_links:
        given = inference.value(raw_link, "capacity")
        lanes = raw_link.lanes or raw_link.road.lanes
        if given is None:
            capacities.append(raw_link.road.capacity * lanes * raw_link.open_share * hourly)
        else:
            capacities.append(given * lanes if per_lane else given)

    inference.report("capacity")
    stated = [raw_link for raw_link in raw_links if "capacity" in raw_link.measures]
    derived = [raw_link for raw_link in raw_links if "capacity" not in raw_link.measures]
    if stated and per_lane:
        context.assume(
            f"Capacity is per lane, and was multiplied by the lanes ({context.names.per_link})."
        )
    elif stated and raw.column_of("lanes") in raw.links:
        context.assume(
            f"Capacity is for all of a link's lanes together ({context.names.per_lane})."
        )
    if derived:
        context.assume(
            f"Capacity of {counted(len(derived), 'link')} is lanes × the road class's vehicles an "
            f"hour in a lane: {list_by_class(derived, 'capacity')} ({context.names.classes})."
        )
        warn_of_unknown_classes(context, derived)
    if laneless := [r for r in (raw_links if per_lane else derived) if r.lanes is None]:
        context.assume(
            f"Lanes each way of {counted(len(laneless), 'link')} are the road class's: "
            f"{list_by_class(laneless, 'lanes')} ({context.names.classes})."
        )
    if derived or inference.unit["capacity"].startswith("veh"):
        carried = context.people_per_vehicle
        context.assume(
            f"A vehicle carries {carried:g} {'person' if carried == 1 else 'people'} "
            f"({context.names.people_per_vehicle})."
        )
    if stated and inference.unit["capacity"].startswith("veh"):
        flows = [(r, c / hourly) for r, c in zip(raw_links, capacities, strict=True)]
        _check_capacities(
            context, [(r.lanes, c) for r, c in flows if "capacity" in r.measures], raw
        )
    return capacities


def _check_capacities(
    context: ImportContext, flows: list[tuple[float | None, float]], raw: RawNetwork
) -> None:
    """Warn where links' vehicles an hour are not those of roads."""
    start = f"{raw.links.path}: capacities are implausible:"
    in_lane = [flow / lanes for lanes, flow in flows if lanes]
    typical = median(in_lane or [flow for _, flow in flows])
    if not 100 <= typical <= (2600 if in_lane else 20_000):
        context.warn(
            f"{start} the median is {typical:,.0f} vehicles an hour on a "
            f"{'lane' if in_lane else 'link'}, and a real lane carries 300 to 2,400. Check "
            f"{context.names.unit} capacity=UNIT, and {context.names.per_lane} or "
            f"{context.names.per_link}."
        )
        return
    narrow = [flow for lanes, flow in flows if lanes == 1]
    wide = [flow for lanes, flow in flows if lanes and lanes >= 2]
    if narrow and wide and median(wide) < min(1.3 * median(narrow), 2400):
        context.warn(
            f"{start} links with several lanes carry little more than those with one. "
            f"If capacity is per lane, add {context.names.per_lane}."
        )
