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
    """Write each case's trigger lines, under its plan, as a GeoPackage. Returns warnings."""
    from evacsel.report.estimate.triggers import build_trigger_layer
    from evacsel.report.geopackage import write_layers

    playbook = details.playbook
    rows = ((e.case.name, e.plan, trigger) for e, own in details.triggers for trigger in own)
    title = f"{playbook.home.title}: a playbook's trigger lines."
    about = " ".join([title, *playbook.assumed, *playbook.credits])
    network = details.triggers[0][0].simulator.network
    return write_layers(network, [build_trigger_layer(rows)], about, path)
