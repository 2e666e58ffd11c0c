"""What a format of road networks has to provide."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from evacsel.io.import_context import ImportContext
from evacsel.io.readers import FORMATS
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.tables.table import Table
from evacsel.io.tables.text import read_unpacked


def _always(path: Path, context: ImportContext) -> bool:
    return True


@dataclass(frozen=True)
class Format:
    """A way to read one kind of file, and to tell it from others."""

    suffixes: tuple[str, ...]  # in lower case
    read: Callable[[Path, ImportContext], RawNetwork]
    # Whether a file is of this format. It is asked only where the suffix does not tell.
    recognises: Callable[[Path, ImportContext], bool]
    # Whether a file of this format holds roads, and not nodes, people or shelters.
    holds_roads: Callable[[Path, ImportContext], bool] = _always
    # A file of `nodes`, `people` or `shelters` as a table, if the format can hold them.
    read_places: Callable[[Path, ImportContext, str], Table] | None = None
    main_file: str = ""  # the name, without its suffix, that the format gives its file of roads
    reads_nodes: bool = False  # whether `read` itself reads the user's file of nodes
    second_choice: bool = False  # in a folder, its files count only if no other format's do


def load_formats() -> dict[str, Format]:
    """Every registered format, by name."""
    return {name: import_module(entry.module).FORMAT for name, entry in FORMATS.items()}


def first_bytes(path: Path) -> bytes:
    """How a text file starts, as ASCII, whether it is in UTF-8 or UTF-16."""
    return read_unpacked(path, 2000).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def suffix_of(path: Path) -> str:
    """A file's suffix in lower case. That of a table or GeoJSON packed with gzip is its own."""
    inner = Path(path.stem).suffix.lower()
    is_packed = path.suffix.lower() == ".gz" and inner in (".csv", ".tsv", ".geojson", ".json")
    return inner if is_packed else path.suffix.lower()
