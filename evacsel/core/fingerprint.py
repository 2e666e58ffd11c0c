"""A hash of source code, for caches that must not outlive the code that filled them.

The files are found by following imports, so no list has to be kept up when code moves or grows.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

from evacsel.core.files import PACKAGE

# A full parse of every file would add a noticeable part of a second to each command.
_IMPORT = re.compile(
    r"^ *(?:from (evacsel[\w.]*) import (\([^)]*\)|.*)|import (evacsel[\w.]*))", re.MULTILINE
)


@cache
def fingerprint(name: str) -> str:
    """A hash of a module or package of evacsel, and of all of evacsel that it imports."""
    digest = hashlib.sha256()
    for file in source_files(name):
        digest.update(file.read_bytes())
    return digest.hexdigest()


def source_files(name: str) -> list[Path]:
    """The files of a module or package, and those that they import, directly or not.

    Raises ModuleNotFoundError for a name that is neither, since a hash of nothing never changes.
    """
    folder = _path_of(name)
    waiting = list(folder.rglob("*.py") if folder.is_dir() else _module_files(name))
    if not waiting:
        raise ModuleNotFoundError(f"evacsel has no module {name}")
    files = set(waiting)
    while waiting:
        new = _imported_files(waiting.pop()) - files
        files |= new
        waiting += new
    return sorted(files)


@cache
def _imported_files(file: Path) -> frozenset[Path]:
    names = []
    for parent, members, plain in _IMPORT.findall(file.read_text("utf-8")):
        names.append(parent or plain)
        names += [f"{parent}.{member}" for member in re.findall(r"\b[a-z]\w*", members)]
    return frozenset(path for name in names for path in _module_files(name))


@cache
def _module_files(name: str) -> tuple[Path, ...]:
    """The module's one file, or none if the name is no module.

    The top package is left out: it only names what users import, and so would reach everything.
    """
    if name == "evacsel":
        return ()
    path = _path_of(name)
    return tuple(filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py")))


def _path_of(name: str) -> Path:
    return PACKAGE.joinpath(*name.split(".")[1:])
