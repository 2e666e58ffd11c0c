"""`evacsel import`."""

import re
import sys
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evacsel.cli.app import INSPECT, app
from evacsel.cli.console import show_json, warn
from evacsel.cli.options import Json
from evacsel.core.errors import InputError
from evacsel.core.shell import format_command
from evacsel.io.readers import FORMATS
from evacsel.report.formatting import counted, printable

if TYPE_CHECKING:
    from evacsel.study.importing import ImportResult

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
    people: Annotated[
        Path | None,
        _option(PEOPLE, "People: a table, points, polygons or a raster.", metavar="FILE"),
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
    kind: Annotated[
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
    json: Json = False,
) -> None:
    """Import a network, and print what was assumed."""
    from evacsel.io.import_context import ImportOptions, OptionNames
    from evacsel.study.importing import import_network

    sources = _pairs("--source", source, "ID=PEOPLE")
    places = _pairs("--shelter", shelter, None)
    options = ImportOptions(
        format=kind,
        nodes=nodes,
        people=people,
        shelters=shelters,
        classes=classes,
        plans=plans,
        sources={id: _count(f"--source {id}={n}", n, 0) for id, n in sources.items()},
        shelter_places={
            id: _count(f"--shelter {id}={n}", n, 1) if n else None for id, n in places.items()
        },
        spread=None if spread is None else _count(f"--spread {spread}", spread, 1),
        exits=exits,
        row_per_vehicle=row_per_vehicle,
        row_per_person=row_per_person,
        drop_cut_off=drop_cut_off,
        people_per_vehicle=people_per_vehicle,
        columns=_pairs("--column", column, "NAME=TITLE"),
        units=_pairs("--unit", unit, "NAME=UNIT"),
        per_lane=per_lane,
        two_way=two_way,
        model=model,
        step=step,
        title=title,
        zones=zones,
        area=area,
        crs=crs,
        layers=_pairs("--layer", [n if "=" in n else f"roads={n}" for n in layer or ()], "NAME"),
        access=access,
        keep_nodes=keep_nodes,
    )
    flags = {option.name: "--" + option.name.replace("_", "-") for option in fields(OptionNames)}
    result = import_network(path, out, options, force=force, names=OptionNames(**flags))
    for warning in result.warnings:
        warn(warning)
    sys.stderr.flush()
    if json:
        show_json(_as_json(result))
    else:
        _print_summary(result)


def _as_json(result: "ImportResult") -> dict[str, Any]:
    network = result.network
    return {
        "format": result.format,
        "scenario": str(result.scenario),
        "nodes": len(network.nodes),
        "links": len(network.links),
        "sources": len(network.sources),
        "shelters": len(network.shelters),
        "people": network.people,
        "step": result.step,
        "ready": result.ready,
        "assumptions": list(result.assumptions),
        "warnings": list(result.warnings),
    }


def _print_summary(result: "ImportResult") -> None:
    from evacsel.io.import_context import REVIEW_FILE

    network = result.network
    print("Assumed (the flags in brackets change it):")
    for assumption in result.assumptions:
        print(printable(f"- {assumption}"))
    counts = (
        counted(len(network.nodes), "node"),
        counted(len(network.links), "link"),
        counted(network.people, "person", "people"),
        counted(len(network.sources), "source"),
        counted(len(network.shelters), "shelter"),
    )
    print(f"\nWrote {printable(str(result.scenario.parent))}: {', '.join(counts)}.", flush=True)
    if (review := result.scenario.with_name(REVIEW_FILE)).exists():
        print(printable(f"What was changed or doubted is in {review}, which opens in a GIS."))
    if result.ready:
        check = format_command("evacsel", "check", result.scenario)
        print(printable(f"Next: {check}"), flush=True)


def _pairs(flag: str, values: list[str] | None, shape: str | None) -> dict[str, str]:
    """KEY=VALUE flags. Without a `shape` to insist on, the value may be left off."""
    pairs: dict[str, str] = {}
    for text in values or ():
        key, equals, value = text.rpartition("=") if "=" in text else (text, "", "")
        if not key.strip() or (shape and not equals):
            raise InputError(f"{flag} {text}: write it as {shape or 'ID or ID=PLACES'}.")
        if pairs.setdefault(key.strip(), value.strip()) != value.strip() or (
            flag == "--source" and sum(v.startswith(key + "=") for v in values or ()) > 1
        ):
            raise InputError(f"{flag} {text}: {key} is given twice. Give it once.")
    return pairs


def _count(flag: str, text: str, least: int) -> int:
    if not re.fullmatch(r"[0-9]{1,15}|[0-9]{1,3}([,_][0-9]{3}){1,4}", text) or (
        int(re.sub("[,_]", "", text)) < least
    ):
        raise InputError(f"{flag}: needs a whole number of people, {least} or more.")
    return int(re.sub("[,_]", "", text))
