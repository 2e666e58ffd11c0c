"""Finding and reading the files that a `[simulator]` names. Nothing here runs any of them."""

import hashlib
from contextlib import suppress
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.files import bundled_folder, resolve_path
from evacsel.scenario.own_simulator.python_file import read_source
from evacsel.scenario.reading import refuse_escapes
from evacsel.scenario.scenario import SimulatorFiles
from evacsel.scenario.schema import Simulator
from evacsel.scenario.validation import Origins


def read_simulator_files(table: Simulator, folder: Path, origins: Origins) -> SimulatorFiles:
    """Read the function's file, or take note of the command's."""
    folder = folder.absolute()
    if table.function is None:
        digest = hashlib.sha256()
        for path in list_named_files(table, folder):
            with suppress(OSError), path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return SimulatorFiles(folder, None, digest.hexdigest())
    place = origins.place("simulator", "function")
    name, function = table.split_function()
    if not (name.lower().endswith(".py") and function.isidentifier()):
        raise InputError(
            f"{place} is {table.function[:80]!r}. Write a Python file, a colon and a function's "
            'name, like "model.py:simulate".'
        )
    path = resolve_path(folder, name)
    try:
        source = read_source(path, place)
    except OSError as error:
        refuse_escapes(name, place)
        raise InputError(
            f"{place}: {path} cannot be read: {error.strerror}. "
            "Give a path from the scenario file's folder."
        ) from None
    return SimulatorFiles(folder, source, hashlib.sha256(source.encode()).hexdigest())


def is_bundled(table: Simulator, folder: Path) -> bool:
    """Whether the function is one of evacsel's own examples, which needs no permission."""
    if table.function is None:
        return False
    path = resolve_path(folder, table.split_function()[0])
    return path.resolve().parent == bundled_folder("scenarios").resolve()


def list_named_files(table: Simulator, folder: Path) -> list[Path]:
    """List the files that are there of those named: the function's, or the command's words."""
    names = [table.split_function()[0]] if table.function else table.command or ()
    paths = []
    for name in names:
        with suppress(InputError, OSError):  # a word need not be a possible path
            if (path := resolve_path(folder, name)).is_file():
                paths.append(path)
    return paths
