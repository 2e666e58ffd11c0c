"""A route as planners write it, such as `7 > link:L12 > 20`, and the way that it stands for.

Only the traffic model reads `free`, `free>EXIT` and `by>FROM>TO`.
"""

import re
from functools import cached_property

from evacsel.core.errors import suggest
from evacsel.io.tables.text import quoted
from evacsel.network.exits import is_goal, list_exits
from evacsel.network.plans import Route
from evacsel.network.plans.ways import AnyRoad, ByRoad, Via
from evacsel.network.roads import Network
from evacsel.network.via import ANY_SHELTER, RouteError, Stop

LINK = "link:"
FREE = "free"
BY = "by"
_MOST_LISTED = 20
# In brackets a word is ours even where a node has that name.
_KEYWORD = re.compile(rf"({FREE}|{BY}|\((?:{FREE}|{BY})\))\s*(?:(?:-?>|→)\s*(.*))?", re.I | re.S)
_MOST_PIECES_IN_AN_ID = 4


class NodeLookup:
    """A finder of the nodes and links that a text names."""

    def __init__(self, network: Network) -> None:
        self.network = network

    @cached_property
    def _by_name(self) -> dict[str, int | None]:
        found: dict[str, int | None] = {}
        for index, node in enumerate(self.network.nodes):
            if name := node.name.casefold():
                found[name] = None if name in found else index
        return found

    def node(self, word: str) -> int | None:
        """The node with this id, or else the only one with this name."""
        index = self.network.node_index.get(word)
        return self._by_name.get(word.casefold()) if index is None else index

    def stops(self, text: str) -> tuple[Stop, ...]:
        """The stops of a written route. Raises RouteError for a word that names none."""
        pieces = text.split(">") if ">" in text else text.replace("→", ">").split(">")
        if self.node(text) is not None:
            pieces = [text]
        stops: list[Stop] = []
        while pieces:
            # An id may itself hold the separator.
            for count in range(1, _MOST_PIECES_IN_AN_ID + 1):
                word = ">".join(pieces[:count]).strip()
                if found := self._named(word) or self._named(word.removesuffix("-").strip()):
                    break
            else:
                raise RouteError(self.explain_unknown(pieces[0].strip(), ">"))
            del pieces[:count]
            if stops and stops[-1].node == found[0].node:
                del found[0]  # the route is there already
            stops += found
        return tuple(stops)

    def _named(self, word: str) -> list[Stop]:
        if (node := self.node(word)) is not None:
            return [Stop(node)]
        if word.lower() == "nearest":
            return [Stop(ANY_SHELTER)]
        index = self.network.link_index.get(word[len(LINK) :].strip())
        if word.lower().startswith(LINK) and index is not None:
            link = self.network.links[index]
            return [Stop(link.tail), Stop(link.head, index)]
        return []

    def explain_unknown(self, word: str, separator: str) -> str:
        """Say that a word, in a list with this separator, names no node, and what to do."""
        if not word:
            return "has a > with no node beside it. Remove it, or fill in the node."
        if word.lower().startswith(LINK) and separator == ">":
            name = word[len(LINK) :].strip()
            return f"no link has the id {quoted(name)}. {suggest(name, self.network.link_index)}"
        parts = word.replace(",", " ").replace(";", " ").replace("-", " ").split()
        if len(parts) > 1 and all(part in self.network.node_index for part in parts):
            example = separator.join(parts if len(parts) <= 6 else [*parts[:6], "…"])
            advice = f"Put {separator} between nodes: {example}"
        elif word.casefold() in self._by_name:
            advice = "Several nodes have that name, so give the id."
        else:
            advice = suggest(word, self.network.node_index)
        return f"the network has no node {quoted(word)}. {advice}"


def format_route(network: Network, route: Route) -> str:
    """The route in full, so that it is read back link for link."""
    words = [network.nodes[node].id for node in route.nodes(network)]
    for place, index in enumerate(route.links):
        link = network.links[index]
        if len(network.between(link.tail, link.head)) > 1 or ">" in words[place + 1]:
            words[place + 1] = LINK + link.id
    if ">" in words[0]:
        words[:2] = [LINK + network.links[route.links[0]].id]
    return ">".join(words)


def format_link(network: Network, index: int) -> str:
    """A link as `FROM>TO`, or by its id where that would not be read back."""
    link = network.links[index]
    ends = f"{network.nodes[link.tail].id}>{network.nodes[link.head].id}"
    plain = len(network.between(link.tail, link.head)) == 1 and len(re.findall("[>;]", ends)) == 1
    return ends if plain else LINK + link.id


def has_keyword(lookup: NodeLookup, text: str) -> bool:
    """Whether a written route starts with one of these words, and not with a node."""
    match = _KEYWORD.fullmatch(text)
    return bool(match and lookup.node(match[1]) is None and lookup.node(text) is None)


def parse_way(lookup: NodeLookup, text: str) -> AnyRoad | ByRoad:
    """The way that a route with a keyword stands for. Raises RouteError."""
    match = _KEYWORD.fullmatch(text)
    assert match
    if BY in match[1].lower():
        return ByRoad(_parse_link(lookup, match[2] or ""))
    return AnyRoad(None if match[2] is None else _parse_goal(lookup, match[2]))


def format_way(lookup: NodeLookup, way: AnyRoad | ByRoad | Via) -> str | None:
    """The way as a route, or None if the network's ids leave no means to write it."""
    network = lookup.network
    if isinstance(way, Via):
        text = ">".join(_format_stop(network, stop) for stop in way.stops)
        try:
            return (
                text if not has_keyword(lookup, text) and lookup.stops(text) == way.stops else None
            )
        except RouteError:
            return None
    if isinstance(way, ByRoad):
        word, rest = BY, [format_link(network, way.link)]
    else:
        word, rest = FREE, [] if way.goal is None else [network.nodes[way.goal].id]
    text = ">".join([word, *rest])
    return text if has_keyword(lookup, text) else ">".join([f"({word})", *rest])


def _format_stop(network: Network, stop: Stop) -> str:
    if stop.by is not None:
        return LINK + network.links[stop.by].id
    return "nearest" if stop.node == ANY_SHELTER else network.nodes[stop.node].id


def _parse_goal(lookup: NodeLookup, word: str) -> int | None:
    network = lookup.network
    node = lookup.node(word)
    if node is not None and is_goal(network, node):
        return node
    if node is None and word.lower() == "nearest":
        return None
    exits = [network.nodes[goal] for goal in dict.fromkeys(list_exits(network) + network.refuges)]
    labels = [f"{each.id} ({each.name})" if each.name else each.id for each in exits]
    more = " and others" if len(labels) > _MOST_LISTED else ""
    raise RouteError(
        f"{FREE}> must be followed by one exit{' or refuge' * bool(network.refuges)}, and "
        f"{quoted(word)} is none. Choose from: {', '.join(labels[:_MOST_LISTED])}{more}."
    )


def _parse_link(lookup: NodeLookup, text: str) -> int:
    network = lookup.network
    stops = lookup.stops(text) if text else ()
    if len(stops) != 2 or ANY_SHELTER in (stops[0].node, stops[1].node):
        raise RouteError(f"{BY}> must be followed by one link, as FROM>TO or link:ID.")
    tail, head = stops
    links = network.between(tail.node, head.node) if head.by is None else (head.by,)
    if not links:
        one, other = (quoted(network.nodes[stop.node].id) for stop in stops)
        raise RouteError(f"no link leads from {one} to {other}. Name two neighbours.")
    return min(links, key=lambda link: network.links[link].time)
