"""Graphs as NetworkX and OSMnx hold them, in a file or in memory."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from evacsel.core.errors import InputError
from evacsel.io.converted_roads import NamedTurn
from evacsel.io.gis.layer import as_text
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.columns import Records, table_from_records
from evacsel.io.readers.places import read_nodes
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.tables.table import parse_flag
from evacsel.network import crs, limits

OWN_UNITS = {"length": "m", "time": "min", "capacity": "people/min"}  # of `to_networkx`


def read_graph(graph: Any, context: ImportContext) -> RawNetwork:
    """The edges and nodes of a NetworkX graph. Its nodes' ids are their text."""
    place = Path("graph")
    limits.check_size(place, nodes=len(graph), links=graph.number_of_edges())
    nodes = [_as_record(data) | {"node": str(node)} for node, data in graph.nodes(data=True)]
    edges = [
        edge_record((str(tail), str(head)), _as_record(data), directed=graph.is_directed())
        for tail, head, data in graph.edges(data=True)
    ]
    numbered = list(enumerate(nodes, start=1)), list(enumerate(edges, start=1))
    raw = network_from_graph(place, context, "graph", _as_record(graph.graph), *numbered)
    raw.links.counted_in = "edge"
    raw.places[0].counted_in = "node"
    return raw


def _as_record(data: Mapping[Any, Any]) -> dict[str, str]:
    """Attributes as GraphML would hold them."""
    record = {}
    for key, value in data.items():
        plain = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
        if isinstance(plain, list | tuple | set):
            record[str(key)] = str([as_text(item) for item in plain])
        else:
            record[str(key)] = as_text(plain)
    return record


def edge_record(ends: tuple[str, str], data: dict[str, str], *, directed: bool) -> dict[str, str]:
    """An edge as a row of a table of links."""
    # An undirected OSMnx graph keeps a one-way street's direction in `from` and `to`.
    if not directed and parse_flag(data.get("oneway", "")):
        directed = True
        if (data.get("to"), data.get("from")) == ends:
            ends = ends[1], ends[0]
    return data | {"from": ends[0], "to": ends[1], "directed": "yes" if directed else "no"}


def network_from_graph(
    path: Path,
    context: ImportContext,
    title: str,
    metadata: Mapping[str, str],
    nodes: Records,
    edges: Records,
) -> RawNetwork:
    """The network that a graph's numbered records make. `title` is its format's."""
    links = table_from_records(path, context, "links", edges)
    # A projected OSMnx graph may keep `lon` and `lat` beside the `x` and `y` of its system.
    spare = ("lon", "lat") if metadata.get("crs") and all("x" in n for _, n in nodes) else ()
    nodes = [(line, {k: v for k, v in node.items() if k not in spare}) for line, node in nodes]
    places = table_from_records(path, context, "nodes", nodes)
    raw = RawNetwork(title, links, places=[places], directions_listed=True)
    raw.nodes = read_nodes(context, places) if nodes else {}
    raw.add_point_tags(places)
    maker = metadata.get("created_with", "").lower()
    if maker == "evacsel":
        raw.units = {quantity: (unit, "evacsel") for quantity, unit in OWN_UNITS.items()}
        raw.banned_turns = _read_banned_turns(metadata)
    elif "osmnx" in maker or links.title("class") == "highway":
        raw.format = f"OSMnx {title}"
        raw.units = {"length": ("m", "OSMnx"), "speed": ("km/h", "OpenStreetMap")}
        if links.title("time") == "travel_time":
            raw.units["time"] = ("s", "OSMnx")
    raw.from_osm = "osmnx" in maker or "OpenStreetMap" in metadata.get("credit", "")
    raw.crs = metadata.get("crs", "")
    if raw.crs and crs.is_in_degrees(raw.crs):
        raw.geographic = True
    return raw


def _read_banned_turns(metadata: Mapping[str, str]) -> list[NamedTurn]:
    """Those that `to_networkx` wrote, as JSON since GraphML holds no lists."""
    try:
        turns = json.loads(metadata.get("banned_turns", "[]"))
        return [(str(start), str(via), str(end)) for start, via, end in turns]
    except (ValueError, TypeError, RecursionError):
        raise InputError(
            "The graph's banned_turns must be a JSON list of [from, via, to]. Mend or remove it."
        ) from None
