"""A playbook for a terminal."""

from rich.console import RenderableType
from rich.padding import Padding

from evacsel.report.playbook.words import PlaybookWords
from evacsel.report.terminal.tables import bold, build_table, join_sections, plain
from evacsel.study.playbook.results import Playbook


def render_playbook(playbook: Playbook) -> list[RenderableType]:
    """Lay out the table of cases, the plans, and what each further plan buys."""
    words = PlaybookWords(playbook)
    plans: list[RenderableType] = []
    for name in playbook.chosen:
        plans.append(plain(words.introduce(name)))
        if warning := words.warn_of_misuse(name):
            plans.append(Padding(plain(warning), (0, 0, 0, 2), expand=False))
    has_additions = len(playbook.additions) > 1
    sections: dict[str, list[RenderableType]] = {
        "The plans": plans,
        "What each further plan buys": [build_table(words.tabulate_additions())] * has_additions,
        "How sure this is": list(map(plain, words.method)),
    }
    return [
        bold(f"{playbook.home.title}. {words.heading}."),
        plain(words.summary),
        *map(plain, words.cautions),
        "",
        build_table(words.tabulate_cases()),
        *join_sections(sections),
    ]
