"""Rows that stand for the same road."""

from collections import defaultdict
from functools import cached_property

from evacsel.core.words import counted, first_few
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.raw_network import RawLink, RawNetwork
from evacsel.io.topology.noding import JOIN_WITHIN
from evacsel.network.plane import LocalPlane


class DuplicateFinder:
    """A finder of roads that a file has twice."""

    def __init__(self, raw: RawNetwork, context: ImportContext, links: list[RawLink]) -> None:
        self._raw = raw
        self._context = context
        self._links = links

    def merge_listed_directions(self) -> None:
        """Keep a two-way road that has a row for each direction from counting twice."""
        waiting: dict[tuple[str, str, str], list[RawLink]] = defaultdict(list)
        paired = 0
        for link in self._links:
            if not link.two_way:
                continue
            length = f"{link.measures.get('length', (link.drawn or 0,))[0]:.4g}"
            partners = waiting[link.head, link.tail, length]
            if partners and (not self._raw.drawn or self._coincide(link, partners[-1])):
                partners.pop().two_way = False
                link.two_way = False
                paired += 1
            else:
                waiting[link.tail, link.head, length].append(link)
        if paired:
            self._context.assume(
                f"Found both directions of {counted(paired, 'two-way road')} listed already."
            )

    def drop_copies(self) -> list[RawLink]:
        """The links without those that are drawn over another, which takes their names.

        Where the file names the nodes, such links may be lanes of their own, and are only doubted.
        """
        by_ends: dict[frozenset[str], list[RawLink]] = defaultdict(list)
        for link in self._links:
            if link.line and (self._raw.drawn or self._raw.drawn_lengths):
                by_ends[frozenset((link.tail, link.head))].append(link)
        copies = {}
        for group in by_ends.values():
            kept: list[RawLink] = []
            for link in sorted(group, key=_size, reverse=True):
                originals = [k for k in kept if self._covers(k, link)]
                if originals:
                    copies[id(link)] = link
                    self._note_copy(originals, link)
                else:
                    kept.append(link)
        if copies:
            self._report(list(copies.values()))
        return [link for link in self._links if not (self._raw.drawn and id(link) in copies)]

    def _covers(self, kept: RawLink, link: RawLink) -> bool:
        same_way = kept.two_way or (kept.tail == link.tail and not link.two_way)
        return same_way and self._coincide(kept, link)

    def _coincide(self, one: RawLink, other: RawLink) -> bool:
        if one.line in (other.line, other.line[::-1]):
            return True
        first, second = self._plane.draw([one.line, other.line])
        return bool(first.hausdorff_distance(second) <= JOIN_WITHIN)

    @cached_property
    def _plane(self) -> LocalPlane:
        ends = [point for link in self._links for point in (*link.line[:1], *link.line[-1:])]
        return LocalPlane(ends, self._context.system)

    def _note_copy(self, originals: list[RawLink], copy: RawLink) -> None:
        if not self._raw.drawn:
            self._context.mark_doubt("drawn twice", "Two links have this line.", *copy.line)
            return
        self._context.mark_change("drawn twice", "Two lines here became one road.", *copy.line)
        for link in originals:
            names = [*link.name.split(" / "), copy.name]
            link.name = " / ".join(dict.fromkeys(filter(None, names)))

    def _report(self, copies: list[RawLink]) -> None:
        table = self._raw.links
        lines = first_few(list(dict.fromkeys(str(link.row.line) for link in copies)), 5)
        what = f"{counted(len(copies), 'link')} drawn over another ({table.counted_in} {lines})"
        if self._raw.drawn:
            self._context.assume(f"Counted {what} as the same road, with both names.")
        else:
            self._context.warn_of_marks(f"kept {what}. If that is one road, remove the copy")


def _size(link: RawLink) -> tuple[bool, float]:
    """What decides which of two copies is kept."""
    return link.two_way, (link.lanes or link.road.lanes) * link.road.capacity
