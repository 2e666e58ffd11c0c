"""What the user is told about the road classes that were used, and about how the roads join."""

from collections import Counter

from evacsel.core.words import counted, first_few
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.raw_network import RawLink, RawNetwork
from evacsel.io.road_classes import RoadClass
from evacsel.io.tables.text import fold, quoted, spelling_key
from evacsel.network.roads import Network


def list_by_class(raw_links: list[RawLink], field: str) -> str:
    """The links' classes, commonest first, each with its `lanes`, `capacity` or `speed`."""
    roads: Counter[RoadClass] = Counter(raw_link.road for raw_link in raw_links)
    return first_few(
        [f"{road.name} {getattr(road, field):,.4g}" for road, _ in roads.most_common()], 12
    )


def warn_of_unknown_classes(context: ImportContext, raw_links: list[RawLink]) -> None:
    """Name the classes of these links that no table of classes has."""
    names = Counter(r.row.raw("class") for r in raw_links if r.road.name == "other")
    if unknown := [quoted(name) for name in names if name and fold(name) != "other"]:
        context.warn(
            f"{raw_links[0].row.table.path}: unknown road classes were taken as 'other': "
            f"{first_few(unknown)}. Give them rows in a {context.names.classes} table."
        )


def report_topology(network: Network, raw: RawNetwork, context: ImportContext) -> None:
    """Tell of parallel links, and of nodes that are unused or unlisted."""
    path = raw.links.path
    size = len(network.nodes)
    if not size:
        return
    if parallel := len(network.links) - len({(link.tail, link.head) for link in network.links}):
        context.assume(
            f"Kept {counted(parallel, 'link')} parallel to another between the same nodes."
        )
    if unused := len(set(raw.nodes) - set(network.node_index) - raw.made):
        context.assume(f"Left out {counted(unused, 'node')} on no road.")
    unlisted = [node.id for node in network.nodes if node.id not in raw.nodes]
    if unlisted and any(node.x is not None for node in raw.nodes.values()):
        context.warn(
            f"{path}: the nodes' file has no row for {counted(len(unlisted), 'node')}: "
            f"{first_few(list(map(quoted, unlisted)))}."
        )
    spelt = {spelling_key(name): name for name in (*unlisted, *raw.nodes)}
    if twins := [
        f"{quoted(n)} and {quoted(spelt[spelling_key(n)])}"
        for n in unlisted
        if spelt[spelling_key(n)] != n
    ]:
        context.warn(
            f"{path}: {first_few(twins)} are different nodes. If that is wrong, spell them alike."
        )
