"""Nodes as users name them: by id, by name, or as a junction such as `High Street & Mill Lane`."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from difflib import get_close_matches
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from evacsel.core.errors import suggest
from evacsel.core.words import first_few
from evacsel.io.tables.text import quoted
from evacsel.network import crs
from evacsel.network.naming.gazetteer import QUOTED_ID, Gazetteer
from evacsel.network.roads import Network

STREET = "street:"
_MOST_OFFERED = 8
_MOST_COMPARED = 20_000  # ids, in a search for the nearest spelling
_MOST_ADVISED = 10  # mistakes of one file, since each such search reads every name
_ROUNDING = 1e-4  # degrees, of a position as an order prints it
_AND = re.compile(r"\s*[&@]\s*|\s+(?:and|at|/)\s+", re.IGNORECASE)
_MARKED = re.compile(r"(.*\S)\s*\(([^()]+)\)", re.DOTALL)
_POSITION = re.compile(r"(?:(?:the )?junction at )?(-?\d+\.\d+), (-?\d+\.\d+)(?:, [io]n .*)?", re.I)
_DESCRIBED = re.compile(r"(north|east|south|west|^end) of |\bexit\b|^the refuge at ", re.IGNORECASE)
_SHORT_FORMS = {
    **{"street": "st", "saint": "st", "road": "rd", "avenue": "ave", "av": "ave", "lane": "ln"},
    **{"drive": "dr", "boulevard": "blvd", "court": "ct", "place": "pl", "circle": "cir"},
    **{"highway": "hwy", "parkway": "pkwy", "trail": "trl", "terrace": "ter", "square": "sq"},
    **{"north": "n", "east": "e", "south": "s", "west": "w", "mount": "mt", "fort": "ft"},
}


class PlaceError(ValueError):
    """A name fits no place, or several. The caller knows the file and the line."""


def simplify(name: str) -> str:
    """A name without its case, accents and punctuation, and with `Street` as `st`."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    letters = re.sub("['’`\u0300-\u036f]", "", letters)
    words = re.split(r"[\s.,_-]+", letters)
    return " ".join(_SHORT_FORMS.get(word, word) for word in words if word)


def offer(choices: Iterable[str]) -> str:
    """The first few of some names, each in quotes, so that it can be copied."""
    return first_few([f"'{choice}'" for choice in dict.fromkeys(choices)], _MOST_OFFERED)


def split_mark(text: str) -> tuple[str, str]:
    """Split `Church Lane (north)` into the name and the mark that tells it from its namesakes."""
    marked = _MARKED.fullmatch(text)
    return (marked[1], marked[2].strip()) if marked else (text, "")


class NodeLookup:
    """A finder of the nodes that a text names, and a writer of texts that it reads back."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._advised = 0
        self._written: dict[int, str] = {}

    @cached_property
    def gazetteer(self) -> Gazetteer:
        """The network's places in words."""
        return Gazetteer(self.network)

    def node(self, word: str) -> int | None:
        """The node that a word names, if there is exactly one."""
        nodes = self.match(word)
        return nodes[0] if len(nodes) == 1 else None

    def find_node(self, word: str, among: Collection[int] = ()) -> int:
        """The one node that a word names. Of several, those `among` these come first."""
        nodes = self.match(word)
        nodes = [node for node in nodes if node in among] or nodes
        if len(nodes) != 1:
            raise PlaceError(self.explain(word))
        return nodes[0]

    def match(self, word: str) -> list[int]:
        """All the nodes that a word fits. An id comes before a name, and that before a junction."""
        if word in self.network.node_index:
            return [self.network.node_index[word]]
        if nodes := self.gazetteer.by_name.get(word.casefold()):
            return nodes
        if ">" in word or not word.strip():
            return []
        nodes = self._match_crossing(word) or self._match_marked(word)
        if not nodes and word.lower().startswith(("the junction at ", "junction at ")):
            nodes = self._match_position(word)
        nodes = nodes or self._by_simple_name.get(simplify(word), [])
        return nodes or (self._by_label.get(simplify(word), []) if _DESCRIBED.search(word) else [])

    def match_streets(self, word: str) -> list[str]:
        """The names of the streets that a word fits, as the network spells them."""
        names = self.gazetteer.streets.names
        word = word.strip()
        if word.casefold() not in names and word.lower().startswith(STREET):
            word = word[len(STREET) :].strip()
        if word.casefold() in names:
            return [names[word.casefold()]]
        return self._streets_by_simple_name.get(simplify(word), [])

    def match_crossing(self, ones: Sequence[str], others: Sequence[str]) -> list[int]:
        """The nodes at which one of some streets meets one of some others."""
        pairs = [(one, other) for one in ones for other in others if one != other]
        nodes = {node for pair in pairs for node in self.gazetteer.list_crossings(*pair)}
        if not nodes:  # a link that runs along several streets has only the first at its ends
            index = self.gazetteer.streets
            for pair in pairs:
                one, other = (set(index.list_links(name)) for name in pair)
                nodes |= index.list_ends(one - other) & index.list_ends(other - one)
        return sorted(nodes)

    def pick_marked(self, nodes: list[int], mark: str) -> list[int]:
        """Those of some namesakes that a mark fits: a side, a position, or any other name."""
        if len(nodes) > 1:
            marks = self.gazetteer.tell_apart([[node] for node in nodes])
            if own := [n for n, m in zip(nodes, marks, strict=True) if m == mark.casefold()]:
                return own
        if not (nodes and mark):
            return []
        others = self._match_position(mark) or self.match(re.sub(r"^(node|junction) ", "", mark))
        return [node for node in nodes if node in others]

    def format_node(self, node: int) -> str:
        """A node by a name that is read back as it, or else by its id."""
        if node not in self._written:
            name = self.gazetteer.name_node(node)
            is_safe = name and not re.search("[>;→]", name) and self.match(name) == [node]
            self._written[node] = name if is_safe else self.network.nodes[node].id
        return self._written[node]

    def annotate(self, message: str) -> str:
        """A message in which each quoted id that is no word is followed by the node's name."""

        def add_name(found: re.Match[str]) -> str:
            node = self.network.node_index.get(found[1])
            is_number = node is not None and any(map(str.isdigit, found[1]))
            name = self.gazetteer.name_node(node) if node is not None and is_number else ""
            return f"{found[0]} ({name})" if name else found[0]

        return QUOTED_ID.sub(add_name, message)

    def explain(self, word: str) -> str:
        """Say why a word names no one node, with the nearest candidates."""
        if nodes := self.match(word):
            choices = offer(map(self.format_node, nodes))
            return f"{quoted(word)} fits {len(nodes):,} places. Write one of: {choices}."
        return f"the network has no node {quoted(word)}. {self.advise(word)}"

    def advise(self, word: str, others: Iterable[str] = ()) -> str:
        """Offer what is nearest to a word that names no node. It may also mean one of `others`."""
        self._advised += 1
        if self._advised > _MOST_ADVISED:
            return "Check the id or the name."
        name, mark = split_mark(word)
        if mark and (nodes := self.match(name)):
            return f"Write one of: {offer(map(self.format_node, nodes))}."
        if streets := self.match_streets(word):
            return f"That is a street. Name a place on it: {self.offer_places_on(streets)}."
        for one, other in self._split_crossing(word):
            ones, twos = self.match_streets(one), self.match_streets(other)
            if ones and twos:
                near = self.offer_places_on(ones, twos)
                return f"{ones[0]} and {twos[0]} do not meet. The nearest places are: {near}."
            if ones or twos or "&" in word:
                return self.advise_street(other if ones else one)
        names = [*others, *(node.name for node in self.network.nodes if node.name)]
        if len(self.network.nodes) < _MOST_COMPARED:
            names += self.network.node_index
        if close := self.find_close(word, names) or self.find_close(word, self._street_names):
            return f"Did you mean {' or '.join(map(quoted, close))}?"
        junctions = self.gazetteer.junctions
        example = self.gazetteer.labels[junctions[0].node] if junctions else ""
        if " & " in example:
            return f"Give a node's id or name, or a junction such as '{example}'."
        return suggest("", names)

    def advise_street(self, word: str) -> str:
        """Say that there is no such street, and offer those that are spelled most like it."""
        if not self._street_names:
            return "The network's streets have no names: links.csv can give them, in a name column."
        name = re.sub(f"(?i)^{STREET}", "", word).strip()
        start = f"There is no street {quoted(name)}."
        if close := self.find_close(name, self._street_names):
            return f"{start} Did you mean {' or '.join(map(quoted, close))}?"
        return f"{start} Choose from: {offer(self._street_names)}."

    def offer_places_on(self, streets: Sequence[str], towards: Sequence[str] = ()) -> str:
        """The named places on some streets, those nearest to some other streets first."""
        index = self.gazetteer.streets
        nodes = sorted(index.list_ends(k for name in streets for k in index.list_links(name)))
        goals = sorted(index.list_ends(k for name in towards for k in index.list_links(name)))
        if goals:
            points = self.gazetteer.points
            away = {node: np.hypot(*(points[goals] - points[node]).T).min() for node in nodes}
            nodes.sort(key=lambda node: np.nan_to_num(away[node]))
        named = [node for node in nodes if self.gazetteer.name_node(node)] or nodes
        return offer(map(self.format_node, named))

    def find_close(self, word: str, names: Iterable[str]) -> list[str]:
        """Up to three names that hold all of a word's parts, or else are spelled most like it."""
        by_simple: dict[str, str] = {}
        for name in names:
            by_simple.setdefault(simplify(name), name)
        simple = simplify(word)
        parts = set(simple.split())
        close = get_close_matches(simple, by_simple, n=3, cutoff=0.8)
        close += [each for each in by_simple if parts and parts <= set(each.split())]
        close = close or get_close_matches(simple, by_simple, n=1)
        return [by_simple[each] for each in dict.fromkeys(close)][:3]

    def _split_crossing(self, word: str) -> Iterator[tuple[str, str]]:
        """Each way to split a word in two. A street's own name may hold an `&`."""
        for found in _AND.finditer(word):
            yield word[: found.start()], word[found.end() :]

    def _match_crossing(self, word: str) -> list[int]:
        for one, other in self._split_crossing(word):
            if nodes := self.match_crossing(self.match_streets(one), self.match_streets(other)):
                return nodes
        return []

    def _match_marked(self, word: str) -> list[int]:
        name, mark = split_mark(word)
        return self.pick_marked(self.match(name), mark) if mark else []

    def _match_position(self, word: str) -> list[int]:
        if not (found := _POSITION.fullmatch(word)) or not self.network.crs:
            return []
        away = abs(self._degrees - (float(found[2]), float(found[1]))).max(axis=1)
        return np.flatnonzero(away <= 0.51 * _ROUNDING).tolist()

    @cached_property
    def _degrees(self) -> NDArray[np.float64]:
        points = np.array([(node.x, node.y) for node in self.network.nodes], np.float64)
        return crs.transform(points, self.network.crs, crs.DEGREES)

    @cached_property
    def _street_names(self) -> list[str]:
        return list(self.gazetteer.streets.names.values())

    @cached_property
    def _streets_by_simple_name(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for name in self._street_names:
            found[simplify(name)].append(name)
        return {simple: names for simple, names in found.items() if simple}

    @cached_property
    def _by_simple_name(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = defaultdict(list)
        for name, nodes in self.gazetteer.by_name.items():
            found[simplify(name)] += nodes
        return {simple: nodes for simple, nodes in found.items() if simple}

    @cached_property
    def _by_label(self) -> dict[str, list[int]]:
        """The nodes by what the UI's lists call them, and the exits also as orders do."""
        gazetteer = self.gazetteer
        found: dict[str, dict[int, None]] = defaultdict(dict)
        exits = [(each.node, gazetteer.names.name_exit(each.node)) for each in gazetteer.goals]
        for node, label in [*enumerate(gazetteer.labels), *exits]:
            for form in (label, split_mark(label)[0]):
                simple = simplify(form).removeprefix("the ")
                found[simple][node] = found[f"the {simple}"][node] = None
        return {simple: list(nodes) for simple, nodes in found.items()}
