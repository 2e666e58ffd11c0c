"""A study's plans in words: where each sends its sources, and what sets one apart from another."""

from evacsel.core.words import counted, join_words
from evacsel.network.plans import Plan, Route
from evacsel.network.roads import Network
from evacsel.report.formatting import printable
from evacsel.report.plan_text import describe_start_and_share

Ways = dict[str, tuple[str, ...]]  # by source: "20" for a shelter, or "20 via 6"

_REVERSED = ""  # stands among the sources, for a plan's contraflow


def list_ways(network: Network, plan: Plan) -> Ways:
    """List each source's routes by their shelters. All but the quickest to one have a `via`."""
    ways: Ways = {}
    for opening in plan.openings:
        source = printable(network.nodes[opening.source].label)
        way = _name_route(network, plan, opening.route) + describe_start_and_share(opening)
        ways[source] = (*ways.get(source, ()), printable(way))
    if plan.reversed:
        ways[_REVERSED] = tuple(printable(network.link_label(link)) for link in plan.reversed)
    return ways


def _name_route(network: Network, plan: Plan, route: Route) -> str:
    *nodes, shelter = route.nodes(network)
    name = network.nodes[shelter].label
    candidates = plan.terrain.catalog.candidates(route.source)
    rivals = [each for each in candidates if each.nodes(network)[-1] == shelter]
    if not rivals or rivals[0].links == route.links:
        return name
    taken = {node for each in rivals if each.links != route.links for node in each.nodes(network)}
    if own := [node for node in nodes if node not in taken]:
        return f"{name} via {network.nodes[own[0]].label}"
    return f"{name} by route {route.number}"


def describe_ways(ways: Ways) -> str:
    """Such as "Source 1 to shelters 20 and 22; source 2 to 20 and 20 via 10"."""
    parts: list[str] = []
    for source, own in ways.items():
        noun = "" if parts else "shelters " if own[1:] else "shelter "
        if source == _REVERSED:
            parts.append(f"{counted(len(own), 'link')} reversed")
        else:
            parts.append(f"{'s' if parts else 'S'}ource {source} to {noun}{join_words(own)}")
    return "; ".join(parts)


def describe_contrast(ways: Ways, other: Ways, noun: str = "source ") -> str:
    """What one plan does in place of another: "source 4 to 21, not 22". Blank if it is the same."""
    parts = []
    for source in {**ways, **other}:
        own, theirs = ways.get(source, ()), other.get(source, ())
        added = [way for way in own if way not in theirs]
        dropped = [way for way in theirs if way not in own]
        if source == _REVERSED:
            parts += [f"reverses {join_words(added)}"] * bool(added)
            parts += [f"does not reverse {join_words(dropped)}"] * bool(dropped)
        elif added and dropped:
            parts.append(f"{noun}{source} to {join_words(added)}, not {join_words(dropped)}")
        elif added or dropped:
            verb = "also" if added else "not"
            parts.append(f"{noun}{source} {verb} to {join_words(added or dropped)}")
    return "; ".join(parts)
