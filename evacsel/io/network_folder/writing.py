"""Writing a network's folder."""

from pathlib import Path

from evacsel.core.files import write_text
from evacsel.io.network_folder.reading import REQUIRED
from evacsel.io.network_folder.traffic_columns import CRS_FILE, TURN_COLUMNS
from evacsel.io.tables.writing import write_table
from evacsel.network.lines import format_wkt
from evacsel.network.roads import Network

TURNS_FILE = "turns.csv"


def write_network(network: Network, folder: Path) -> None:
    """Write a network over any that is in the folder. Optional columns are written if in use."""
    for name, columns in (("links", _link_columns(network)), ("nodes", _node_columns(network))):
        used = {
            column: values
            for column, values in columns.items()
            if column in REQUIRED[name] or any(value is not None for value in values)
        }
        write_table(folder / f"{name}.csv", list(used), zip(*used.values(), strict=True))
    if network.banned_turns:
        turns = ([network.nodes[at].id for at in turn] for turn in network.banned_turns)
        write_table(folder / TURNS_FILE, TURN_COLUMNS, turns)
    else:
        (folder / TURNS_FILE).unlink(missing_ok=True)
    if network.crs:
        write_text(folder / CRS_FILE, network.crs + "\n", "utf-8")
    else:
        (folder / CRS_FILE).unlink(missing_ok=True)


def _link_columns(network: Network) -> dict[str, list[object]]:
    links = network.links + network.footways
    nodes = network.nodes + network.footway_nodes
    numbered = all(link.id == str(number) for number, link in enumerate(links, start=1))
    return {
        "id": [None if numbered else link.id for link in links],
        "from": [nodes[link.tail].id for link in links],
        "to": [nodes[link.head].id for link in links],
        "capacity": [link.capacity for link in links],
        "time": [link.time for link in links],
        "capacity_sd": [link.capacity_sd for link in links],
        "time_sd": [link.time_sd for link in links],
        "name": [link.name or None for link in links],
        "length": [link.length for link in links],
        "lanes": [link.lanes for link in links],
        "class": [link.road_class or None for link in links],
        "sign": [link.sign or None for link in links],
        "bridge": [link.bridge or None for link in links],
        "modes": [link.modes or None for link in links],
        "geometry": [format_wkt(link.geometry) if link.geometry else None for link in links],
    }


def _node_columns(network: Network) -> dict[str, list[object]]:
    nodes = network.nodes + network.footway_nodes
    return {
        "id": [node.id for node in nodes],
        "people": [node.people or None for node in nodes],
        "shelter": [(node.places or True) if node.shelter else None for node in nodes],
        "refuge": [(node.refuge_places or True) if node.refuge else None for node in nodes],
        "name": [node.name or None for node in nodes],
        "x": [node.x for node in nodes],
        "y": [node.y for node in nodes],
        "zone": [node.zone or None for node in nodes],
        "through": [None if node.through else False for node in nodes],
        "control": [node.control or None for node in nodes],
    }
