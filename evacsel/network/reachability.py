"""Who can get to which shelter. Routes pass no node with `through = no`.

Every command checks this, so it does without a graph library, which takes long to import.
"""

from collections.abc import Collection, Iterable, Sequence

from evacsel.network.roads import Network, Node

Ends = Iterable[tuple[int, int]]


def link_ends(network: Network, closed: Collection[int] = ()) -> list[tuple[int, int]]:
    """The tail and head of each link that is not closed."""
    return [(k.tail, k.head) for index, k in enumerate(network.links) if index not in closed]


def can_reach_shelter(nodes: Sequence[Node], ends: Ends) -> set[int]:
    """The nodes from which a route leads to a shelter, and the shelters."""
    shelters = [i for i, node in enumerate(nodes) if node.shelter]
    return _depth_first_search(nodes, shelters, ((head, tail) for tail, head in ends))


def can_reach(network: Network, closed: Collection[int], goal: int) -> set[int]:
    """The nodes from which a route leads to one node, past any shelters and by no banned turn."""
    entering: list[list[int]] = [[] for _ in network.nodes]
    for index, link in enumerate(network.links):
        if index not in closed:
            entering[link.head].append(index)
    seen = set(entering[goal])
    todo = list(seen)
    while todo:
        onward = todo.pop()
        node = network.links[onward].tail
        for index in entering[node] if network.nodes[node].through else ():
            if index not in seen and (index, onward) not in network.banned_movements:
                seen.add(index)
                todo.append(index)
    return {goal, *(network.links[index].tail for index in seen)}


def reachable_from(network: Network, start: int) -> set[int]:
    """The nodes to which a route leads from one node, past any shelters."""
    return _depth_first_search(network.nodes, [start], link_ends(network))


def reachable_from_sources(
    nodes: Sequence[Node], ends: Ends, passing: Collection[int] | None = None
) -> set[int]:
    """The nodes that somebody can get to, past these shelters or else any, and the sources."""
    sources = [i for i, node in enumerate(nodes) if node.people and not node.shelter]
    return _depth_first_search(nodes, sources, ends, passing)


def _depth_first_search(
    nodes: Sequence[Node], starts: list[int], ends: Ends, passing: Collection[int] | None = None
) -> set[int]:
    onward: list[list[int]] = [[] for _ in nodes]
    for here, there in ends:
        onward[here].append(there)
    seen = set(starts)
    todo = list(starts)
    while todo:
        for there in onward[todo.pop()]:
            if there not in seen:
                seen.add(there)
                is_end = nodes[there].shelter and passing is not None and there not in passing
                if nodes[there].through and not is_end:
                    todo.append(there)
    return seen
