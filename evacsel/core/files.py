"""Where evacsel's own files are, and writing users' files whole or not at all."""

import hashlib
import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from platformdirs import user_cache_path

from evacsel.core.errors import InputError

PACKAGE = Path(__file__).parents[1]
HELD_OPEN = "is open in another program, such as Excel"

# Windows' codes for a file that cannot be moved or replaced just now.
_ACCESS_DENIED = 5
_SHARING_VIOLATION = 32
_SECONDS_BEFORE_RETRIES = (0.05, 0.2, 0.75)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def bundled_folder(kind: str) -> Path:
    """The folder of bundled `networks` or `scenarios`, in a wheel or in a checkout."""
    inside = PACKAGE / "bundled" / kind
    return inside if inside.is_dir() else PACKAGE.parent / kind


def cache_folder() -> Path:
    """Where results that can be made again are kept. It may not exist or be writable."""
    return Path(os.environ.get("EVACSEL_CACHE") or user_cache_path("evacsel"))


def compiled_folder() -> Path:
    """Where compiled code is kept."""
    return Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder() / "compiled")


def add_checksum(content: bytes) -> bytes:
    """Make the bytes of a file that `read_checked` can read."""
    return hashlib.sha256(content).digest() + content


def read_checked(path: Path) -> bytes:
    """Read what was given to `add_checksum`. Raises ValueError if the file is damaged."""
    whole = path.read_bytes()
    content = whole[_CHECKSUM_BYTES:]
    if add_checksum(content) != whole:
        raise ValueError(f"{path.name} is damaged")
    return content


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` if the block ends well.

    If another program holds `path` open by then, the error says where the new version was kept.
    """
    scratch = path.parent / f".{uuid.uuid4().hex[:12]}{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            _put_in_place(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written: {error.strerror or error}. Choose another place."
        ) from error


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Write a text file whole or not at all, with its line endings as given."""
    with atomic_write(path) as scratch:
        scratch.write_text(text, encoding=encoding, newline="")


def is_held_open(path: Path) -> bool:
    """Whether another program keeps a file from being replaced, as Excel does on Windows."""
    try:
        os.rename(path, path)  # it changes nothing, but needs the same right
    except OSError as error:
        return getattr(error, "winerror", None) == _SHARING_VIOLATION
    return False


def move_file(source: Path, target: Path) -> None:
    """Rename a file over any other. Wait a moment for a virus scanner that has either open."""
    for seconds in _SECONDS_BEFORE_RETRIES:
        try:
            os.replace(source, target)
        except OSError as error:
            if getattr(error, "winerror", None) not in (_ACCESS_DENIED, _SHARING_VIOLATION):
                raise
            time.sleep(seconds)
        else:
            return
    os.replace(source, target)


def _put_in_place(scratch: Path, path: Path) -> None:
    try:
        move_file(scratch, path)
    except OSError:
        if not is_held_open(path):
            raise
        numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
        spare = next(name for name in numbered if not os.path.lexists(name))
        move_file(scratch, spare)
        raise InputError(
            f"{path}: {HELD_OPEN}, and is left as it was. The new version is in {spare}."
        ) from None


def resolve_path(base: Path, name: str) -> Path:
    """A path as a user wrote it, perhaps on Windows."""
    try:
        path = base / Path(name).expanduser()
        return path if path.exists() else base / name.replace("\\", "/")
    except (OSError, RuntimeError, ValueError):
        raise InputError(f"{name[:80]!r} cannot be a path. Check it.") from None
