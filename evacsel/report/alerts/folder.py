"""The folder of drafts: each file's name, and the files there that may not be replaced."""

import os
import re
import tempfile
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.outputs import check_writable, replace_together
from evacsel.report.alerts.cap import is_own_draft

SUFFIXES = ".xml", ".warning.xml"  # of a zone's last word, and of the warning before it

_UNSAFE = re.compile(r'[<>:"/\\|?*]|^[. -]|[. ]$')
_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)", re.IGNORECASE)  # on Windows
_LONGEST_NAME = 200  # bytes
_LARGEST_DRAFT = 2**24


def name_files(zones: Iterable[str]) -> dict[str, str]:
    """Give each zone a stem that is safe, and its own, on any system. Most keep their names."""
    stems = {zone: _make_safe(zone) for zone in zones}
    taken: set[str] = set()
    for zone in sorted(stems, key=lambda zone: (stems[zone] != zone, zone)):
        for number in count(1):
            stem = stems[zone] + f" ({number})" * (number > 1)
            if taken.isdisjoint(keys := [_fold(stem + suffix) for suffix in SUFFIXES]):
                break
        taken.update(keys)
        stems[zone] = stem
    return stems


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Raise InputError unless these files can be written, and replace only untouched drafts."""
    for path in (folder / name for name in names):
        check_writable(path)
        if os.path.lexists(path) and not _is_draft(path):
            raise InputError(
                f"{path}: was edited, or evacsel did not write it, and it would be lost. Choose "
                "another folder for --alerts, or move the file."
            )


def replace_drafts(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """Write all the files or none. Return the earlier drafts that were removed to make way.

    Those are of other zones or another plan, and could be sent by mistake with the new.
    """
    check_folder(folder, files)
    try:
        earlier = [path.name for path in sorted(folder.glob("*.xml")) if _is_draft(path)]
        stale = [name for name in earlier if name not in files]
        with tempfile.TemporaryDirectory() as scratch:
            for name, content in files.items():
                Path(scratch, name).write_bytes(content)
            kept = {_fold(name) for name in files if (folder / name).exists()}
            stale = [name for name in stale if _fold(name) not in kept]
            replace_together(Path(scratch), folder, stale)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written: {error.strerror or error}. Choose another place."
        ) from error
    return stale


def _make_safe(zone: str) -> str:
    stem = "".join(letter if letter.isprintable() else "_" for letter in zone) or "Everyone"
    stem = _UNSAFE.sub("_", stem.encode()[:_LONGEST_NAME].decode(errors="ignore"))
    return f"_{stem}" if _DEVICE.match(stem) else stem


def _fold(name: str) -> str:
    """Names that are alike in this form are one file on Windows or a Mac."""
    return unicodedata.normalize("NFD", name).casefold()


def _is_draft(path: Path) -> bool:
    try:
        is_small_file = path.is_file() and path.stat().st_size <= _LARGEST_DRAFT
        return is_small_file and is_own_draft(path.read_bytes())
    except OSError:
        return False
