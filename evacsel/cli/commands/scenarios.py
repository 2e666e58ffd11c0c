"""The `scenarios` command."""

from evacsel.cli import options
from evacsel.cli.app import INSPECT, app
from evacsel.cli.console import show, show_json


@app.command("scenarios", rich_help_panel=INSPECT)
def command(as_json: options.Json = False) -> None:
    """List the bundled scenarios."""
    from evacsel.report.terminal.tables import add_row, plain_table
    from evacsel.scenario.reading import read_bundled_documents

    scenarios = [
        {
            "name": name,
            "title": document.title,
            "description": document.description,
            "kind": "synthetic"
            if document.synthetic
            else "simulator"
            if document.simulator
            else "evacuation",
        }
        for name, document in read_bundled_documents().items()
    ]
    if as_json:
        show_json({"scenarios": scenarios})
        return
    table = plain_table("Scenario", "What it is")
    table.columns[0].no_wrap = True
    for scenario in scenarios:
        add_row(table, scenario["name"], scenario["description"] or scenario["title"])
    show(table, "", "Run one with `evacsel run NAME`, or give the path of your own TOML file.")
