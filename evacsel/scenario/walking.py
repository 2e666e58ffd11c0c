"""What loading does for a scenario in which anyone may walk."""

from collections import defaultdict

from evacsel.core.words import listed
from evacsel.network.reachability import can_reach_shelter, link_ends
from evacsel.network.roads import Network
from evacsel.network.walkways import list_walkable_ends
from evacsel.scenario.schema import Document
from evacsel.simulation.model import Model


def has_walkers(document: Document) -> bool:
    """Whether anyone may walk, as `Model.has_walkers` will say."""
    return document.traffic.walk_on or any(g.mode == "walk" for g in document.groups.values())


def list_usable_ends(network: Network, *, may_walk: bool) -> list[tuple[int, int]]:
    """The nodes from and to which people can go by one link, in a car or perhaps on foot."""
    on_foot = list_walkable_ends(network.links + network.footways) if may_walk else []
    return link_ends(network) + on_foot


def add_footway_nodes(network: Network, area: set[int]) -> set[int]:
    """An area of zones, with the nodes in no zone that only its footways lead to.

    Otherwise walkers would be safe as soon as they stepped on to a path.
    """
    on_roads = {end for ends in link_ends(network) for end in ends}
    blank = {i for i, node in enumerate(network.nodes) if not (node.zone or node.shelter)}
    beside = defaultdict(set)
    for link in network.footways:
        beside[link.tail].add(link.head)
        beside[link.head].add(link.tail)
    found = set(area)
    todo = list(area)
    while todo:
        new = (beside[todo.pop()] & blank) - on_roads - found
        found |= new
        todo += new
    return found


def doubt_drivers(network: Network, model: Model) -> list[str]:
    """Warn of drivers whose only way to a shelter is on foot, and who may not take it."""
    groups = model.all_groups
    if not model.has_walkers or model.traffic.walk_on or model.area:
        return []
    others = sum(group.share for group in groups[1:] if group.mode != "car")
    uncounted_drive = any(g.share and g.mode == "car" for g in groups) or (
        groups[0].mode == "car" and others < 1
    )
    cut_off = set(network.sources) - can_reach_shelter(network.nodes, link_ends(network))
    homes = []
    for source in sorted(cut_off):
        counts = [(group.mode, dict(group.people).get(source, 0)) for group in groups]
        uncounted = network.nodes[source].people - sum(count for _, count in counts)
        if (uncounted and uncounted_drive) or any(n for mode, n in counts if mode == "car"):
            homes.append(network.nodes[source].label)
    if not homes:
        return []
    return [
        f"No road leads from {listed(homes, 4)} to a shelter, so those who drive from there are "
        "cut off. Put them in a group that walks, or set traffic.walk_on = true."
    ]
