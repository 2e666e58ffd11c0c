"""A plan at mean conditions as GeoJSON (RFC 7946): its routes, its links' loads, and its places."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from evacsel.analysis.bottlenecks import compute_mean_waits, compute_plan_capacities
from evacsel.analysis.instructions import list_route_instructions
from evacsel.core.files import write_text
from evacsel.network.plans import Plan
from evacsel.network.positions import place_nodes, to_degrees
from evacsel.network.roads import CONNECTOR, Network
from evacsel.report.json import pick
from evacsel.simulation.outcome import Outcome
from evacsel.study.simulate import Simulation

_POSITIONS = {"geographic": "longitude-latitude", "plane": "as-given", "schematic": "schematic"}
_CAUTIONS = {
    "plane": "The positions are the x and y of nodes.csv, which do not look like longitude and "
    "latitude. A GIS assumes that they are: set the layer's coordinate system there.",
    "schematic": "The network has too few coordinates, so the positions are a schematic, not "
    "longitude and latitude. Give x and y in nodes.csv to lay the plan over a map.",
}

# A feature's node, or the links that it runs along, and its properties.
Part = tuple[int | Sequence[int], dict[str, Any]]


def write_geojson(simulation: Simulation, path: Path) -> list[str]:
    """Write a plan that was simulated at mean conditions. Returns warnings on the positions."""
    network = simulation.network
    plan = simulation.plan
    outcome = simulation.outcome
    geometry = place_nodes(network)
    positions = _POSITIONS[geometry.kind]
    caution = _CAUTIONS.get(geometry.kind, "")
    points = geometry.points.round(6).tolist()
    if geometry.kind != "schematic":
        points = [None if node.x is None else [node.x, node.y] for node in network.nodes]
        if network.crs:
            points = [
                point and to_degrees(network, np.array([point]))[0].tolist() for point in points
            ]
        if unplaced := points.count(None):
            caution += f" Lines skip the {unplaced:,} of the nodes that have no coordinates."
    parts = _list_routes(network, plan, outcome), _list_links(network, plan, outcome)
    features = [
        {
            "type": "Feature",
            "geometry": _encode_geometry(network, points, place),
            "properties": properties | {"plan": plan.id, "positions": positions},
        }
        for kind in (*parts, _list_places(network, outcome), _list_junctions(network, plan))
        for place, properties in kind
    ]
    collection = {
        "type": "FeatureCollection",
        "name": f"{simulation.scenario.title}: plan {plan.id}",
        "positions": positions,
        "note": f"At mean conditions. {caution.strip()}".strip(),
        **({"assumed": assumed} if (assumed := simulation.scenario.assumed) else {}),
        "clearance": None if outcome.lost else outcome.clearance,
        "stranded": outcome.stranded,
        "caught": outcome.caught,
        **pick(outcome, "stayed in_refuge without_shelter"),
        "gridlocks": outcome.gridlocks,
        "features": features,
    }
    write_text(path, json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n")
    return [f"{path}: {caution.strip()}"] if caution else []


def _encode_geometry(
    network: Network, points: list[list[float] | None], place: int | Sequence[int]
) -> dict[str, Any] | None:
    """A node's point, or the line along some links. A connector is no road, and has none."""
    if isinstance(place, int):
        return {"type": "Point", "coordinates": points[place]} if points[place] else None
    line: list[list[float] | None] = []
    for link in (network.links[index] for index in place):
        if link.road_class != CONNECTOR:
            shape = [points[link.tail], points[link.head]]
            if link.geometry:
                shape = to_degrees(network, np.array(link.geometry)).tolist()
            line += shape[1:] if line and line[-1] == shape[0] else shape
    known = [point for point in line if point]
    return {"type": "LineString", "coordinates": known} if len(known) > 1 else None


def _list_routes(network: Network, plan: Plan, outcome: Outcome) -> Iterator[Part]:
    for order in list_route_instructions(plan, outcome):
        route = order.opening.route
        properties = {
            "kind": "detour" if order.detour else "route",
            "id": None if order.detour else route.id(network),
            "source": network.nodes[route.source].id,
            "zone": network.nodes[route.source].zone,
            "shelter": network.nodes[route.shelter(network)].id,
            "load": order.people,
            "start": order.opening.start,
            "time": round(route.time(network), 6),
        }
        yield route.links, properties


def _list_links(network: Network, plan: Plan, outcome: Outcome) -> Iterator[Part]:
    reversed_links = set(plan.reversed)
    capacities = compute_plan_capacities(network, plan)
    waits = compute_mean_waits(outcome)
    for index, link in enumerate(network.links):
        properties = {
            "kind": "link",
            "id": link.id,
            "name": link.name,
            "from": network.nodes[link.tail].id,
            "to": network.nodes[link.head].id,
            "load": int(outcome.flows[index]),
            "wait": round(float(waits[index]), 6),
            "capacity": float(capacities[index]),
            "time": link.time,
            "reversed": index in reversed_links,
        }
        if outcome.trips is not None:  # the paper's model does not read these
            properties |= {
                "length": link.length,
                "lanes": link.lanes,
                "class": link.road_class,
                "control": network.nodes[link.head].control,
            }
        yield (index,), properties


def _list_places(network: Network, outcome: Outcome) -> Iterator[Part]:
    for index in network.sources:
        node = network.nodes[index]
        properties = {"id": node.id, "name": node.name, "zone": node.zone, "people": node.people}
        yield index, {"kind": "source", **properties}
    for index, people in zip(network.shelters, outcome.shelters.tolist(), strict=True):
        node = network.nodes[index]
        properties = {"id": node.id, "name": node.name, "people": people}
        yield index, {"kind": "shelter", **properties, "places": node.places}
    in_refuges = [] if outcome.refuges is None else outcome.refuges.tolist()
    for index, people in zip(network.refuges, in_refuges, strict=False):
        node = network.nodes[index]
        properties = {"id": node.id, "name": node.name, "people": people}
        yield index, {"kind": "refuge", **properties, "places": node.refuge_places or node.places}


def _list_junctions(network: Network, plan: Plan) -> Iterator[Part]:
    for index, node in enumerate(network.nodes):
        officer = index in plan.officers
        if node.control or officer:
            properties = {"id": node.id, "name": node.name, "control": node.control}
            yield index, {"kind": "junction", **properties, "officer": officer}
