"""Users' names that are read from right to left, which a page has to set apart from each other.

A browser takes two such names and the comma between them for one phrase, and so swaps them.
"""

import re
from collections.abc import Iterable, Iterator

from markupsafe import escape

from evacsel.report.formatting import RIGHT_TO_LEFT, printable
from evacsel.scenario.scenario import Scenario

_LETTER = re.compile(f"[{RIGHT_TO_LEFT}]")
_PHRASE = f"[{RIGHT_TO_LEFT}]+(?: [{RIGHT_TO_LEFT}]+)*"  # for a name that no scenario holds
_SPECIAL = re.compile(r"[\\^$.*+?()[\]{}|]")  # in the patterns of both Python and JavaScript
_PART = re.compile(r"<(style|script|title|option)\b.*?</\1>|<(/?)(svg)?[^>]*>|([^<]+)", re.DOTALL)


def isolate_names(page: str, scenarios: Iterable[Scenario]) -> str:
    """Isolate each such name in a page's text."""
    if not _LETTER.search(page):
        return page
    names = (str(escape(name)) for scenario in scenarios for name in _list_names(scenario))
    pattern = re.compile(_write_pattern(names))
    drawings = 0  # that are open. SVG has no <bdi>, but obeys the characters that stand for it

    def isolate(part: re.Match[str]) -> str:
        nonlocal drawings
        if part[3]:
            drawings += -1 if part[2] else 1
        if not (part[4] and _LETTER.search(part[4])):
            return part[0]
        return pattern.sub("\u2068\\1\u2069" if drawings else r"<bdi>\1</bdi>", part[4])

    return _PART.sub(isolate, page)


def write_names_pattern(scenario: Scenario) -> str:
    """Write a pattern by which a script can find such names, or "" if there are none."""
    names = list(_list_names(scenario))
    return _write_pattern(names) if names else ""


def _write_pattern(names: Iterable[str]) -> str:
    ordered = sorted(set(names), key=lambda name: (-len(name), name))
    whole = "|".join(_SPECIAL.sub(r"\\\g<0>", name) for name in ordered)
    return f"((?:{whole})(?![{RIGHT_TO_LEFT}])|{_PHRASE})" if whole else f"({_PHRASE})"


def _list_names(scenario: Scenario) -> Iterator[str]:
    texts = {scenario.title, scenario.document.description, *scenario.credits}
    if evacuation := scenario.evacuation:
        network = evacuation.network
        texts.update(text for node in network.nodes for text in (node.label, node.zone))
        texts.update(name.strip() for link in network.links for name in link.name.split(" / "))
        texts.update(plan.id for plan in evacuation.own_plans)
        texts.update(group.id for group in evacuation.model.all_groups)
    return (printable(text) for text in texts if text and _LETTER.search(text))
