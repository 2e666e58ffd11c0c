"""`evacsel import`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from evacsel.api.importing import import_network
from evacsel.cli.app import INSPECT, app
from evacsel.cli.console import call
from evacsel.cli.options import Json
from evacsel.io.readers import FORMATS

PEOPLE = "People and shelters"
ROADS = "Reading the roads"


def _option(panel: str | None, text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(
        *names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False
    )


def _one_of(words: list[str]) -> str:
    return f"{', '.join(words[:-1])} or {words[-1]}"


@app.command(
    "import",
    help=f"Make a scenario from {_one_of([entry.title for entry in FORMATS.values()])}.",
    rich_help_panel=INSPECT,
)
def import_(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A road file, or its folder.")],
    out: Annotated[Path, _option(None, "The folder to write.", metavar="DIR")],
    source: Annotated[
        list[str] | None, _option(PEOPLE, "People at a node. Repeatable.", metavar="ID=PEOPLE")
    ] = None,
    shelter: Annotated[
        list[str] | None,
        _option(PEOPLE, "A safe node, X,Y or ID=PLACES. Repeatable.", metavar="ID"),
    ] = None,
    shelter_name: Annotated[
        list[str] | None, _option(PEOPLE, "What a --shelter is called.", metavar="ID=NAME")
    ] = None,
    people: Annotated[
        Path | None,
        _option(PEOPLE, "People: a table, points, polygons or a raster.", metavar="FILE"),
    ] = None,
    group: Annotated[
        list[str] | None,
        _option(PEOPLE, "A column of --people that counts a group.", metavar="NAME=TITLE"),
    ] = None,
    shelters: Annotated[
        Path | None, _option(PEOPLE, "Shelters: a table or a layer.", metavar="FILE")
    ] = None,
    zones: Annotated[
        Path | None, _option(PEOPLE, "A layer of the zones' polygons.", metavar="FILE")
    ] = None,
    spread: Annotated[
        str | None, _option(PEOPLE, "Spread this many over residential nodes.", metavar="PEOPLE")
    ] = None,
    exits: Annotated[
        bool, _option(PEOPLE, "Make shelters where main roads leave the map.", "--exits")
    ] = False,
    people_per_vehicle: Annotated[
        float | None, _option(PEOPLE, "How many a vehicle carries; 1 unless set.", metavar="N")
    ] = None,
    row_per_vehicle: Annotated[
        bool, _option(PEOPLE, "Each row of --people is one vehicle.", "--row-per-vehicle")
    ] = False,
    row_per_person: Annotated[
        bool, _option(PEOPLE, "Each row of --people is one person.", "--row-per-person")
    ] = False,
    drop_cut_off: Annotated[
        bool, _option(PEOPLE, "Leave out people who can reach no shelter.", "--drop-cut-off")
    ] = False,
    walk: Annotated[
        float | None, _option(PEOPLE, "The share who leave on foot, like 0.5.", metavar="SHARE")
    ] = None,
    hazard: Annotated[
        Path | None,
        _option(None, "Its times of arrival, or a folder of grids of depth.", metavar="FILE"),
    ] = None,
    hazard_unit: Annotated[
        str | None, _option(None, "Of its times: s, min or h.", metavar="UNIT")
    ] = None,
    format: Annotated[
        str | None,
        _option(ROADS, f"{_one_of(list(FORMATS))}.", "--format", metavar="NAME"),
    ] = None,
    layer: Annotated[
        list[str] | None,
        _option(ROADS, "The roads' layer, or people=NAME and the like.", metavar="NAME"),
    ] = None,
    crs: Annotated[
        str | None,
        _option(
            ROADS, "The system of files that name none, like EPSG:2229.", "--crs", metavar="CRS"
        ),
    ] = None,
    area: Annotated[
        str | None,
        _option(ROADS, "Keep only this polygon or box.", metavar="FILE|W,S,E,N"),
    ] = None,
    access: Annotated[
        str, _option(ROADS, "Roads to use: public, private too (default), or all.", metavar="WHO")
    ] = "private",
    keep_nodes: Annotated[
        bool, _option(ROADS, "Neither join links nor cut long ones.", "--keep-nodes")
    ] = False,
    nodes: Annotated[
        Path | None, _option(ROADS, "The nodes' coordinates and names.", metavar="FILE")
    ] = None,
    column: Annotated[
        list[str] | None,
        _option(ROADS, "What a column is called, like from=A_NODE.", metavar="NAME=TITLE"),
    ] = None,
    unit: Annotated[
        list[str] | None,
        _option(ROADS, "The unit of length, time, speed or capacity.", metavar="NAME=UNIT"),
    ] = None,
    per_lane: Annotated[
        bool | None, _option(ROADS, "What a capacity is for.", "--per-lane/--per-link")
    ] = None,
    two_way: Annotated[
        bool | None, _option(ROADS, "For links that give no direction.", "--two-way/--one-way")
    ] = None,
    classes: Annotated[
        Path | None, _option(ROADS, "Your lanes, capacity and speed by class.", metavar="FILE")
    ] = None,
    plans: Annotated[
        Path | None, _option(None, "Your plans, to rank with generated ones.", metavar="FILE")
    ] = None,
    model: Annotated[
        str | None, _option(None, "traffic, or paper for the paper's model.", metavar="NAME")
    ] = None,
    step: Annotated[float | None, _option(None, "Minutes a tick.", metavar="MINUTES")] = None,
    title: Annotated[str | None, _option(None, "The scenario's title.", metavar="TEXT")] = None,
    force: Annotated[bool, _option(None, "Overwrite the files in DIR.", "--force")] = False,
    as_json: Json = False,
) -> None:
    """Import a network, and print what was assumed."""
    call(import_network, locals())
