"""The settings that suit an imported network: its model, its drivers, and the length of a tick."""

from dataclasses import replace

import numpy as np

from evacsel.core.errors import InputError
from evacsel.io.import_context import ImportContext
from evacsel.io.road_classes import WITH_JUNCTIONS
from evacsel.network import limits
from evacsel.network.driving_side import find_driving_side
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.zones import sources_by_zone

# What a new scenario's [traffic] gets, each with its reason. A key's default is that of older ones.
RECOMMENDED = {
    "drop": (0.07, "a queue discharges this much more slowly (Highway Capacity Manual)"),
    "contraflow_share": (0.7, "what a reversed lane passes, as counted in hurricanes"),
    "informed": (0.9, "drivers with traffic updates: as many as own a smartphone (Pew, 2025)"),
}
IN_PLACE = 15  # minutes, for its [plans]
FEWEST_TICKS = 250
MOST_TICKS = 2500
STEPS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 5, 10, 20, 60, 240, 1440)


def suits_traffic_model(network: Network, context: ImportContext) -> bool:
    """Whether the scenario gets the traffic model. The choice is told, with its reason."""
    option = context.names.model
    asked = context.options.model
    if asked == "paper":
        context.assume(f"The model is the paper's, as asked ({option} traffic).")
        return False
    reason = _obstacle(network, context)
    if not reason:
        context.assume(
            f"The traffic model is used: queues spill back, and junctions hinder ({option} paper)."
        )
        return True
    if asked:
        raise InputError(f"{option} traffic: {reason}.")
    is_too_large = network.people / context.people_per_vehicle > limits.MAX_VEHICLES
    (context.warn if is_too_large else context.assume)(
        f"The paper's model is used, whose queues take no space, so times may be short: {reason}."
    )
    return False


def choose_traffic_settings(
    network: Network, context: ImportContext
) -> dict[str, tuple[object, str]]:
    """The keys of a new scenario's [traffic], each with its value and a comment."""
    settings: dict[str, tuple[object, str]] = {}
    if context.people_per_vehicle != 1:
        settings["people_per_vehicle"] = context.people_per_vehicle, ""
    side = find_driving_side(network)
    why = "by its roundabouts or its country" if side else "since the map does not tell"
    context.assume(f"Traffic keeps {side or 'right'}, {why} (drive_on in scenario.toml).")
    return settings | {"drive_on": (side or "right", "")} | RECOMMENDED


def allow_for_junctions(network: Network, context: ImportContext) -> Network:
    """The network for the paper's model, in which a class's capacity pays for its junctions."""
    lower = context.paper_capacities
    if not lower:
        return network
    used = {name or "other" for name, _ in lower}
    listed = ", ".join(f"{name} {flow:,}" for name, flow in WITH_JUNCTIONS.items() if name in used)
    context.assume(
        f"That model has no junctions, so the classes' capacities were lowered to allow for them: "
        f"{listed} ({context.names.classes})."
    )
    links = tuple(
        replace(link, capacity=lower.get((link.road_class, link.capacity), link.capacity))
        for link in network.links
    )
    return replace(network, links=links)


def _obstacle(network: Network, context: ImportContext) -> str:
    """Why the traffic model cannot serve the network, or "" if it can."""
    names = context.names
    roads = [link for link in network.links if link.road_class != CONNECTOR]
    unmeasured = sum(link.length is None for link in roads)
    if unmeasured or not any(link.length for link in roads):
        which = f"{unmeasured:,} of the links" if 0 < unmeasured < len(roads) else "the links"
        return (
            f"the traffic model needs true lengths, and none are known for {which} "
            f"({names.column} length=TITLE, {names.unit} length=UNIT)"
        )
    vehicles = network.people / context.people_per_vehicle
    if vehicles > limits.MAX_VEHICLES:
        return (
            f"{vehicles:,.0f} vehicles are more than the {limits.MAX_VEHICLES:,} that the "
            "traffic model serves"
        )
    if (zones := len(sources_by_zone(network))) > limits.MAX_ZONES:
        return (
            f"{zones:,} zones are more than the {limits.MAX_ZONES:,} that the traffic model "
            f"serves ({names.zones})"
        )
    return ""


def choose_step(network: Network, context: ImportContext) -> float:
    """A round tick no longer than the median link takes, if that does not make too many ticks."""
    times = network.times[network.times > 0]
    link = float(np.median(times)) if len(times) else 1.0
    minutes = _rough_clearance(network)
    if minutes:
        fine = [step for step in STEPS if step <= min(link, minutes / FEWEST_TICKS, 1)]
        coarse = [step for step in STEPS if step >= minutes / MOST_TICKS]
        step = max(fine[-1] if fine else STEPS[0], coarse[0] if coarse else STEPS[-1])
    else:
        step = max(step for step in STEPS if step <= min(max(link, 0.1), 1))
    context.assume(
        f"A tick is {step:g} min: the median link takes {link:.2g}"
        + (f", and sending all to the nearest shelter roughly {minutes:,.0f}" if minutes else "")
        + f" ({context.names.step})."
    )
    if minutes > 3 * 24 * 60:
        context.warn(
            f"Sending all to the nearest shelter would take about {minutes / 1440:,.0f} days. "
            "Check the units, the people and the shelters."
        )
    return float(step)


def _rough_clearance(network: Network) -> float:
    """The longest trip to a nearest shelter, plus the time that the worst queue takes to pass."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    if not (network.sources and network.shelters):
        return 0.0
    nodes = network.nodes
    quickest = {
        (link.head, link.tail): link
        for link in sorted(network.links, key=lambda link: -link.time)
        if nodes[link.head].through or nodes[link.head].shelter
    }
    # A little is added so that a node is always farther out than the next one on its path.
    weights = [link.time + 1e-6 for link in quickest.values()]
    graph = csr_array((weights, tuple(np.array(list(quickest)).T)), shape=(len(nodes),) * 2)
    away, onward, _ = dijkstra(
        graph, indices=network.shelters, min_only=True, return_predecessors=True
    )
    load = [node.people for node in nodes]
    queue = 0.0
    for at in np.argsort(-away).tolist():
        if onward[at] >= 0:
            load[onward[at]] += load[at]
            queue = max(queue, load[at] / quickest[int(onward[at]), at].capacity)
    return float(away[list(network.sources)].max()) + queue
