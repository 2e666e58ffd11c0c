"""Importing: another program's network becomes a folder with a scenario that runs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from evacsel.core.errors import InputError
from evacsel.io.gis.reading import read_area
from evacsel.io.import_context import (
    REVIEW_FILE,
    ImportContext,
    ImportOptions,
    OptionNames,
    check_options,
)
from evacsel.io.importing.conversion import convert, count_links
from evacsel.io.importing.settings import allow_for_junctions, choose_step, suits_traffic_model
from evacsel.io.messages import fold_repeats
from evacsel.io.placement.population import populate
from evacsel.io.readers.columns import check_column_names, unused_column_names
from evacsel.io.readers.detection import read_raw_network
from evacsel.io.readers.places import is_folder
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.readers.unused_columns import warn_of_unused_link_columns
from evacsel.io.scenario_folder import SCENARIO_FILE, ScenarioFolder
from evacsel.io.topology.cropping import crop
from evacsel.io.topology.doubts import report_doubts
from evacsel.network.roads import Network

MOST_WARNINGS_WITH_AN_ERROR = 5


@dataclass(frozen=True)
class ImportResult:
    """What an import wrote, and what it assumed and doubted on the way."""

    network: Network
    format: str
    scenario: Path
    step: float
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def ready(self) -> bool:
        """Whether it has the people and shelters that it needs to run."""
        return bool(self.network.sources and self.network.shelters)


class RoadSource(NamedTuple):
    """Roads that can be read."""

    read: Callable[[ImportContext], RawNetwork]
    title: str  # for a scenario that is given none
    folder: Path | None = None  # to search for files of people and shelters


def import_network(
    path: Path,
    out: Path,
    options: ImportOptions | None = None,
    *,
    force: bool = False,
    names: OptionNames | None = None,
) -> ImportResult:
    """Write a network and scenario.toml in `out`, from the file or folder at `path`.

    Nothing is written if there is a problem, and nothing is replaced without `force`. Messages
    call the options by `names`.
    """
    folder = path if is_folder(path) else None
    title = path.resolve().name if folder else path.name.partition(".osm")[0]
    title = path.stem if title == path.name and not folder else title
    source = RoadSource(partial(read_raw_network, path), title, folder)
    return import_roads(source, out, options, force=force, names=names)


def import_roads(
    source: RoadSource,
    out: Path,
    options: ImportOptions | None = None,
    *,
    force: bool = False,
    names: OptionNames | None = None,
) -> ImportResult:
    """What `import_network` does, for roads from anywhere."""
    names = names or OptionNames()
    options = check_options(options or ImportOptions(), names)
    context = ImportContext(options, names, count_links=count_links)
    check_column_names(context)
    try:
        target = ScenarioFolder(out, context)
        target.check_free(force=force)
        raw, network = _read(source, context)
        traffic = suits_traffic_model(network, context)
        network = network if traffic else allow_for_junctions(network, context)
        step = options.step or choose_step(network, context)
        from_osm = raw.from_osm or any("osm" in title.lower() for title in raw.links.header.titles)
        _warn_of_unused_options(context)
        title = options.title or source.title
        target.write(network, title=title, step=step, traffic=traffic, from_osm=from_osm)
    except MemoryError:
        raise InputError(
            f"{source.title}: there is not enough memory to read it. Cut it down to the area that "
            "is to be evacuated."
        ) from None
    except OSError as error:
        raise InputError(
            f"{error.filename or out}: {error.strerror or error}. "
            "Check the path and its permissions."
        ) from error
    remedy = f"Fill in {out / 'nodes.csv'}, or import again with"
    if not network.sources:
        context.warn(
            f"Nobody has to move yet. {remedy} {names.source}, {names.people} or {names.spread}."
        )
    if not network.shelters:
        context.warn(
            f"There is no shelter yet. {remedy} {names.shelter}, {names.shelters} or {names.exits}."
        )
    return ImportResult(
        network,
        raw.format,
        out / SCENARIO_FILE,
        step,
        assumptions=tuple(dict.fromkeys(context.assumptions)),
        warnings=tuple(context.all_warnings()),
    )


def _read(source: RoadSource, context: ImportContext) -> tuple[RawNetwork, Network]:
    """Read the roads, people and shelters. An error has every problem found up to then."""
    try:
        if context.options.area:
            context.area = read_area(context.options.area, context)
        raw = source.read(context)
        roads = convert(raw, context)
        warn_of_unused_link_columns(raw, context)
        if problems := context.problems():
            raise InputError(*problems)
        roads = crop(roads, context)
        report_doubts(roads, context)
        network = populate(roads, raw, context, source.folder)
    except InputError as error:
        raise _with_warnings([*context.problems(), *error.problems], context) from None
    if problems := unused_column_names(context):
        raise InputError(*problems)
    return raw, network


def _with_warnings(problems: list[str], context: ImportContext) -> InputError:
    """An error that is followed by the first warnings, which often explain it."""
    unmarked = [text.replace(f" (marked in {REVIEW_FILE})", "") for text in context.all_warnings()]
    warnings = [f"Warning: {text}" for text in unmarked[:MOST_WARNINGS_WITH_AN_ERROR]]
    return InputError(*fold_repeats(problems), *warnings)


def _warn_of_unused_options(context: ImportContext) -> None:
    options = context.options
    names = context.names
    if options.crs and options.crs != context.system and not (context.crs_used or options.hazard):
        context.warn(
            f"{names.crs} was not used: it is for files that name no coordinate system. To "
            "replace a shapefile's, remove its .prj."
        )
    for kind in sorted(set(options.layers) - context.layers_used):
        if not any(file.stem == options.layers[kind] for file in context.files):
            context.warn(
                f"{names.layer} {options.layers[kind]} was not used: no file with layers gave the "
                f"{kind}. For another file's layer, write {names.layer} people=NAME or the like."
            )
