"""The files that a playbook is written to: its plans, its trigger lines and its page."""

from pathlib import Path

from evacsel.core.files import write_text
from evacsel.io.plan_file import write_plans
from evacsel.study.playbook.results import Playbook
from evacsel.study.playbook.sheets import PlaybookDetails


def export_plans(playbook: Playbook, path: Path) -> None:
    """Write the plans as a table, which the first scenario can take as its `plans.file`."""
    home = playbook.home
    assert home.evacuation
    plans = [playbook.candidates[name] for name in playbook.chosen]
    model, in_place = home.evacuation.model, home.document.plans.in_place
    write_plans(plans, home.evacuation.network, path, model=model, in_place=in_place)


def write_page(details: PlaybookDetails, path: Path) -> None:
    """Write the page."""
    from evacsel.report.playbook.page import render_playbook_page

    write_text(path, render_playbook_page(details))


def write_trigger_lines(details: PlaybookDetails, path: Path) -> list[str]:
    return []
