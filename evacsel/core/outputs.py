"""Users' output files: checked before the work, and written so that one failure spoils no other."""

import os
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.files import HELD_OPEN, is_held_open, move_file


def check_writable(path: Path) -> None:
    """Raise InputError if a file could not be written here now."""
    if cause := _find_obstacle(path):
        raise InputError(f"{path}: cannot be written: it {cause}. Choose another name.")
    refuse_held_open([path])


def refuse_held_open(paths: Iterable[Path]) -> None:
    """Raise InputError for those of the files that another program keeps from being replaced."""
    if held := [path for path in paths if is_held_open(path)]:
        raise InputError(*(f"{path}: {HELD_OPEN}. Close it there, and try again." for path in held))


def can_write_in(folder: Path) -> bool:
    """Whether a file can be made in a folder. On Windows, `os.access` would always say so."""
    trial = _make_scratch_name(folder)
    try:
        trial.touch(exist_ok=False)
    except OSError:
        return False
    with suppress(OSError):
        trial.unlink()
    return True


def write_each(writers: Iterable[Callable[[], object]]) -> None:
    """Call every writer, and only then raise the problems of those that failed."""
    problems: list[str] = []
    for write in writers:
        try:
            write()
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)


def replace_together(draft: Path, folder: Path, obsolete: Iterable[str] = ()) -> None:
    """Copy a draft's files into a folder and remove the obsolete ones, or else change nothing.

    Every old file is moved aside before any new one comes in, so not even a kill mixes the two.
    """
    names = sorted(file.name for file in draft.iterdir())
    folder.mkdir(parents=True, exist_ok=True)
    old = [name for name in sorted({*names, *obsolete}) if os.path.lexists(folder / name)]
    refuse_held_open(folder / name for name in old)
    with _scratch_folder(folder) as incoming:
        for name in names:
            shutil.copyfile(draft / name, incoming / name)
        aside = _make_scratch_name(folder)
        aside.mkdir()
        moves = [(folder / name, aside / name) for name in old]
        moves += [(incoming / name, folder / name) for name in names]
        try:
            for source, target in moves:
                move_file(source, target)
        except BaseException:
            for source, target in reversed(moves):
                if not os.path.lexists(source):
                    move_file(target, source)  # if this fails too, the old files stay in `aside`
            aside.rmdir()
            raise
        shutil.rmtree(aside, ignore_errors=True)


@contextmanager
def _scratch_folder(parent: Path) -> Iterator[Path]:
    """Unlike one of `tempfile`'s, it has its parent's permissions, and so do its files."""
    folder = _make_scratch_name(parent)
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _make_scratch_name(folder: Path) -> Path:
    return folder / f".evacsel-{uuid.uuid4().hex[:12]}"


def _find_obstacle(path: Path) -> str:
    try:
        nearest = next((p for p in (path, *path.absolute().parents) if p.exists()), None)
    except OSError as error:
        return f"has a path that cannot be used ({error.strerror})"
    if nearest is None:
        return f"lies on {path.anchor}, which is not connected"
    if nearest == path:
        if not path.is_file():
            return "is a folder" if path.is_dir() else "is not a plain file"
        if not os.access(path, os.W_OK):
            return "is read-only"
        nearest = path.parent
    if not nearest.is_dir():
        return f"lies under {nearest}, which is a file"
    return "" if can_write_in(nearest) else "lies in a read-only folder"
