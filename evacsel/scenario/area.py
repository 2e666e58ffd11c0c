"""A scenario's `[area]`: the nodes that are in danger, from zones or from polygons."""

from dataclasses import replace

from evacsel.core.errors import InputError, suggest
from evacsel.core.words import counted, first_few, listed
from evacsel.io.tables.text import quoted
from evacsel.network import crs
from evacsel.network.plane import LocalPlane
from evacsel.network.reachability import Ends, can_reach_shelter, link_ends, reachable_from_sources
from evacsel.network.roads import Network
from evacsel.network.zones import find_nodes_of_zones
from evacsel.scenario.reading import LoadedDocument
from evacsel.scenario.walking import add_footway_nodes, has_walkers, list_usable_ends
from evacsel.simulation.model import Area

_ON_EDGE = 1.0  # metres outside a polygon, within which a node is on its edge, and so in it


def load_area(loaded: LoadedDocument, network: Network, warnings: list[str]) -> Area | None:
    """Find the area's nodes, or return None if the scenario has no area."""
    table = loaded.document.area
    place = loaded.origins.place
    if table.zones is not None and table.file is not None:
        raise InputError(f"{place('area', 'file')} stands in place of area.zones. Remove one.")
    if table.zones is not None:
        key, nodes = "zones", _find_zones(table.zones, network, place("area", "zones"))
        nodes = add_footway_nodes(network, nodes)
        advice = "List the zones that are in danger."
    elif table.file is not None:
        key, nodes = "file", _read_polygons(loaded, table.file, network, warnings)
        advice = "Check that it is of this town, and its coordinate system (area.crs)."
    else:
        if table.need_shelter:
            warnings.append(
                f"{place('area', 'need_shelter')} has no effect without an area, so everyone goes "
                "to a shelter. Add area.zones or area.file."
            )
        return None
    if not any(network.nodes[node].people for node in nodes.intersection(network.sources)):
        raise InputError(f"{place('area', key)}: the area holds nobody who has to leave. {advice}")
    ends = list_usable_ends(network, may_walk=has_walkers(loaded.document))
    _check_way_out(network, ends, nodes, place("area", key), warnings)
    return Area(tuple(sorted(nodes)), table.need_shelter)


def _check_way_out(
    network: Network, ends: Ends, area: set[int], place: str, warnings: list[str]
) -> None:
    """Refuse an area that nobody can leave, and warn of dead ends out of it and shelters in it."""
    nodes = network.nodes
    ends = [(tail, head) for tail, head in ends if tail in area]
    only_homes_inside = [
        node if i in area else replace(node, people=0) for i, node in enumerate(nodes)
    ]
    if reachable_from_sources(only_homes_inside, ends) <= area and not network.refuges:
        raise InputError(
            f"{place}: no road leads out of the area, so nobody could be safe. Leave out of it "
            "the shelters, or the ends of the roads out of town."
        )
    if dead_ends := [nodes[i].label for i in _find_dead_ends(network, area)]:
        warnings.append(
            f"{place}: people count as safe at {listed(dead_ends, 4)}, from where no road leads on "
            "to a shelter outside the area. If that is no way out, take it into the area."
        )
    if inside := [nodes[i].label for i in network.shelters if i in area and not nodes[i].refuge]:
        warnings.append(
            f"{place}: the area holds {counted(len(inside), 'shelter')}, where nobody is safe: "
            f"{listed(inside, 4)}. If one withstands the hazard, make it a refuge."
        )


def _find_dead_ends(network: Network, area: set[int]) -> list[int]:
    """The first nodes outside the area from which every road to a shelter goes back into it."""
    ends = link_ends(network)
    served = can_reach_shelter(network.nodes, [pair for pair in ends if area.isdisjoint(pair)])
    return sorted({head for tail, head in ends if tail in area} - area - served)


def _find_zones(names: tuple[str, ...], network: Network, place: str) -> set[int]:
    zones = dict.fromkeys(node.zone for node in network.nodes if node.zone)
    if unknown := [name for name in names if name not in zones]:
        raise InputError(
            *(f"{place}: there is no zone {quoted(z)}. {suggest(z, zones)}" for z in unknown)
        )
    return find_nodes_of_zones(network, names)


def _read_polygons(
    loaded: LoadedDocument, name: str, network: Network, warnings: list[str]
) -> set[int]:
    import shapely

    from evacsel.io.gis.reading import read_layer_onto

    table = loaded.document.area
    path = loaded.find_file("area", "file", name=name)
    points = [(node.x, node.y) for node in network.nodes]
    if unplaced := [quoted(node.id) for node in network.nodes if node.x is None]:
        raise InputError(
            f"{loaded.origins.place('area', 'file')} needs every node's x and y, and there are "
            f"none for {first_few(unplaced, 4)}. Add them to nodes.csv, or use area.zones."
        )
    if table.crs and crs.exact_name(table.crs) is None:
        raise InputError(
            f"{loaded.origins.place('area', 'crs')}: {quoted(table.crs)} is no known coordinate "
            'system. Give a code such as "EPSG:32613".'
        )
    layer, doubts = read_layer_onto(
        network.crs, path, "area", given_crs=table.crs, name=table.layer
    )
    warnings += doubts
    shapes = [each.shape for each in layer.features if each.shape is not None and each.shape.area]
    if not shapes:
        raise InputError(f"{layer.place}: has no polygons. Draw the area in danger as one.")
    if others := len(layer.features) - len(shapes):
        warnings.append(f"{layer.place}: only its polygons count, and not the other {others:,}.")
    plane = LocalPlane(points, network.crs)  # type: ignore[arg-type]
    tree = shapely.STRtree(shapely.points(plane.to_metres(points)))  # type: ignore[arg-type]
    _, inside = tree.query(plane.project(shapes), "dwithin", distance=_ON_EDGE)
    return set(inside.tolist())
