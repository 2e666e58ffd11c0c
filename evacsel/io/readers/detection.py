"""Which file holds the roads, and in which format."""

from pathlib import Path

from evacsel.core.errors import InputError, suggest
from evacsel.core.words import first_few
from evacsel.io.file_kinds import refuse_other_format
from evacsel.io.gis import datasets
from evacsel.io.gis.reading import is_named_for
from evacsel.io.import_context import ImportContext
from evacsel.io.readers import FORMATS
from evacsel.io.readers.column_names import LINK_WORDS
from evacsel.io.readers.format import Format, load_formats, suffix_of
from evacsel.io.readers.places import add_nodes, files_in, first_choices, is_folder, open_places
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.tables.reading import find_table


def read_raw_network(path: Path, context: ImportContext) -> RawNetwork:
    """Read the roads in a file, or in the one file of a folder that holds them."""
    formats = load_formats()
    wanted = (context.options.format or "").lower()
    if wanted and wanted not in formats:
        raise InputError(
            f"{context.names.format} {wanted}: there is no such format. {suggest(wanted, formats)}"
        )
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder. Check the path.")
    if not any(suffix_of(path) in known.suffixes for known in formats.values()):
        refuse_other_format(path, "roads")
    allowed = [formats[wanted]] if wanted else list(formats.values())
    file = _find_road_file(path, context, allowed) if is_folder(path) else path
    chosen = _detect_format(file, context, allowed)
    raw = chosen.read(file, context)
    nodes = context.options.nodes
    if nodes and not chosen.reads_nodes and nodes not in context.files:
        add_nodes(open_places(nodes, context, "nodes"), context, raw)
    context.assumptions.insert(0, f"Read {file.name} as {raw.format} ({context.names.format}).")
    return raw


def _detect_format(file: Path, context: ImportContext, allowed: list[Format]) -> Format:
    """The only format with the file's suffix, or else the first that recognises its content."""
    suffix = suffix_of(file)
    candidates = [candidate for candidate in allowed if suffix in candidate.suffixes]
    if not candidates or suffix in (".txt", ".xml"):
        candidates = allowed
    if len(candidates) == 1:
        return candidates[0]
    if suffix == ".gz" and not any(c.recognises(file, context) for c in candidates):
        raise InputError(f"{file}: is no OpenStreetMap, MATSim or SUMO network. Unpack it first.")
    return next((c for c in candidates if c.recognises(file, context)), candidates[-1])


def _holds_roads(file: Path, context: ImportContext, allowed: list[Format]) -> bool:
    if suffix_of(file) in (".xml", ".gz"):  # most such files are something else
        return any(c.recognises(file, context) for c in allowed if ".gz" in c.suffixes)
    return _detect_format(file, context, allowed).holds_roads(file, context)


def _find_road_file(folder: Path, context: ImportContext, allowed: list[Format]) -> Path:
    options = context.options
    given = [options.nodes, options.people, options.shelters, options.classes, options.plans]
    given += [options.zones, Path(options.area or "")]
    others = {path.resolve() for path in given if path}
    files = [file for file in files_in(folder, allowed) if file.resolve() not in others]
    if wanted := options.layers.get("roads"):
        called = [file for file in files if file.stem.casefold() == wanted.casefold()]
        layered = [file for file in files if file.suffix.lower() in datasets.SUFFIXES]
        files = [file for file in called if file in layered] or called or layered
    for candidate in load_formats().values():
        if candidate.main_file and (main := find_table(folder, candidate.main_file)) in files:
            return main
    found = [f for f in first_choices(files) if _holds_roads(f, context, allowed)]
    found = found or [f for f in files if _holds_roads(f, context, allowed)]
    if len(found) > 1 and all(file.suffix.lower() in datasets.SUFFIXES for file in found):
        found = [file for file in found if is_named_for("roads", file.stem)] or found
    named = [file for file in files if LINK_WORDS.search(file.stem) and file.suffix != ".kml"]
    if not found and len(named) == 1:
        return named[0]  # its reader can say what is missing
    if not found:
        titles = ", ".join(entry.title for entry in FORMATS.values())
        raise InputError(
            f"{folder}: found no road network in it. Give the path of a file of roads: {titles}."
        )
    if len(found) > 1:
        raise InputError(
            f"{folder}: more than one file could hold the roads: "
            f"{first_few([file.name for file in found])}. Give the path of the one to read."
        )
    return found[0]
