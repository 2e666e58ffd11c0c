"""Pieces of the sentences that tell users what was read."""

import re
from collections.abc import Iterable

from evacsel.core.words import counted, first_few

AT_LINE = re.compile(
    r"(?P<file>.*?), (?P<unit>line|row|feature|way|edge|origin) (?P<line>-?\d+): (?P<text>.*)"
)
VALUE = re.compile(r"'[^']*'|-?\d[\d.,e+]*|(Did you mean|Choose from|Check the id).*")
MOST_ALIKE = 3  # messages of one kind, each with its own value, that are shown one by one


def counted_people(number: float) -> str:
    """`1 person` or `2,500 people`."""
    return counted(number, "person", "people")


def fold_repeats(messages: Iterable[str]) -> list[str]:
    """The messages, with those that differ only in their line and values folded into the first."""
    groups: dict[tuple[str, str], list[re.Match[str]]] = {}
    in_order: list[str | list[re.Match[str]]] = []
    for message in dict.fromkeys(messages):
        parts = AT_LINE.fullmatch(message)
        if parts is None:
            in_order.append(message)
            continue
        key = parts["file"], VALUE.sub("", parts["text"])
        if key not in groups:
            groups[key] = []
            in_order.append(groups[key])
        groups[key].append(parts)
    return [m for item in in_order for m in ([item] if isinstance(item, str) else _fold(item))]


def _fold(group: list[re.Match[str]]) -> list[str]:
    first, *others = group
    if not others or (len(group) <= MOST_ALIKE and any(m["text"] != first["text"] for m in others)):
        return [match[0] for match in group]
    lines = first_few(list(dict.fromkeys(match["line"] for match in others)), 5)
    return [f"{first[0]} Likewise {len(others):,} more, at {first['unit']} {lines}."]
