"""The nodes, shelters and closed roads that a scenario's keys name."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from evacsel.core.errors import InputError
from evacsel.io.node_lookup import NodeLookup, PlaceError, offer
from evacsel.io.place_lookup import PlaceLookup
from evacsel.network.roads import Network
from evacsel.scenario.schema import ClosureTable


@contextmanager
def report_at(place: str) -> Iterator[None]:
    """Turn a name that fits no one place into an InputError. `place` is the key that holds it."""
    try:
        yield
    except PlaceError as error:
        raise InputError(f"{place}: {error}") from None


def find_node(network: Network, word: str, place: str) -> int:
    """Find the node with this id or name, or at this junction."""
    with report_at(place):
        return NodeLookup(network).find_node(word)


def find_shelter(lookup: NodeLookup, word: str, place: str) -> int:
    """Find the shelter with this id or name, or at this junction."""
    network = lookup.network
    shelters = [node for node in lookup.match(word) if network.nodes[node].shelter]
    if len(shelters) == 1:
        return shelters[0]
    names = [lookup.format_node(node) for node in shelters or network.shelters]
    if shelters:
        raise InputError(f"{place} fits {len(shelters)} shelters. Write one of: {offer(names)}.")
    close = lookup.find_close(word, [*names, *(network.nodes[n].id for n in network.shelters)])
    advice = f"Did you mean '{close[0]}'?" if close else f"Choose from: {offer(names)}."
    raise InputError(f"{place} is not a shelter. {advice}")


def find_closed_links(
    lookup: PlaceLookup, table: ClosureTable, place: Callable[[str], str]
) -> tuple[int, ...]:
    """Find the links of one of `[[closures]]`. `place` gives the words for one of its keys."""
    network = lookup.network
    if table.street is not None:
        key = "between" if table.between and lookup.match_streets(table.street) else "street"
        with report_at(place(key)):
            links = lookup.list_links(lookup.find_road(table.street, table.between or ()))
    else:
        with report_at(place("link")):
            links = _find_links(lookup, table.link, both_ways=table.both_ways)
    if table.both_ways:
        ends = [(network.links[link].head, network.links[link].tail) for link in links]
        links += tuple(k for pair in ends if pair[0] != pair[1] for k in network.between(*pair))
    return tuple(dict.fromkeys(links))


def _find_links(lookup: PlaceLookup, link: object, *, both_ways: bool) -> tuple[int, ...]:
    network = lookup.network
    if isinstance(link, list):
        tail, head = (lookup.find_node(str(word)) for word in link)
        if links := network.between(tail, head) or network.between(head, tail) * both_ways:
            return links
        ends = [lookup.format_node(out.head) for out in network.links if out.tail == tail]
        advice = f"Links from there lead to: {', '.join(ends)}." if ends else "None leaves there."
        raise PlaceError(f"no link leads from '{link[0]}' to '{link[1]}'. {advice}")
    if str(link) in network.link_index:
        return (network.link_index[str(link)],)
    if road := lookup.match_road(str(link)):
        if not both_ways:
            lookup.pick_run(road)  # a link has one direction
        return lookup.list_links(road)
    advice = 'Check it, or give ["from", "to"].'
    if lookup.gazetteer.streets.names and not str(link).isdigit():
        advice += f" {lookup.advise_road(str(link))}"
    raise PlaceError(f"no link has the id '{link}'. {advice}")
