"""XML, read as a stream. Nothing that it refers to is fetched, and no entity is expanded."""

import codecs
import gzip
import io
import re
import zlib
from contextlib import suppress
from pathlib import Path
from xml.parsers import expat

from evacsel.core.errors import InputError
from evacsel.io.import_context import ImportContext
from evacsel.io.tables.text import decode, read_bytes
from evacsel.network import limits

Record = dict[str, str]
DEEPEST = 100


def root_element(path: Path) -> str:
    """The name of a file's first element, or "" if it is no XML."""
    try:
        start = _unpacked(path, 100_000).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    except InputError:
        return ""
    name = re.search(rb"<(?:\w+:)?(\w+)[\s/>]", re.sub(rb"(?s)<!--.*?-->", b"", start))
    return name[1].decode() if name and start.startswith(b"<") else ""


def _unpacked(path: Path, most: int) -> bytes:
    data = read_bytes(path)
    if not data.startswith(b"\x1f\x8b"):
        return data[:most]
    try:
        return gzip.GzipFile(fileobj=io.BytesIO(data)).read(most)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: is damaged or cut short. Download or pack it again.") from None


class XmlReader:
    """A base for readers that collect elements, with their line numbers, as they are met."""

    def __init__(self, path: Path, root: str, format: str) -> None:
        """The file must begin with the element `root`, as those of `format` do."""
        self.path = path
        self.open: list[tuple[str, Record]] = []  # the tag and attributes of each open element
        self._root = root
        self._format = format
        self._text: list[str] = []
        self._parser = expat.ParserCreate(namespace_separator=" ")

    def start(self, tag: str, attributes: Record) -> None:
        """Take in an element's start. `open` holds the elements around it."""

    def end(self, tag: str, attributes: Record, text: str) -> None:
        """Take in an element's end. `open` holds the elements around it."""

    @property
    def line(self) -> int:
        """The line that is being read."""
        return self._parser.CurrentLineNumber

    def refuse(self, reason: str) -> InputError:
        """An error at the line that is being read."""
        return InputError(f"{self.path}, line {self.line}: {reason}")

    def parse(self, context: ImportContext) -> None:
        """Read the whole file, which may be packed with gzip."""
        parser = self._parser
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._on_doctype
        parser.StartElementHandler = self._on_start
        parser.EndElementHandler = self._on_end
        parser.CharacterDataHandler = self._text.append
        try:
            parser.Parse(self._decode(context).lstrip(), True)
        except expat.ExpatError as error:
            raise InputError(
                f"{self.path}, line {error.lineno}: not valid XML: {expat.ErrorString(error.code)}."
                " The file may be cut short; export it again."
            ) from None

    def _decode(self, context: ImportContext) -> str:
        data = _unpacked(self.path, limits.MAX_FILE_BYTES + 1)
        if len(data) > limits.MAX_FILE_BYTES:
            raise InputError(
                f"{self.path}: unpacks to more than {limits.MAX_FILE_BYTES / 2**20:,.0f} MB, which "
                "is the limit. Cut it down to the area that is to be evacuated."
            )
        if declared := re.match(rb"\s*<\?xml[^>]{0,80}encoding=.([\w.-]+)", data):
            with suppress(LookupError, UnicodeError):
                return data.decode(codecs.lookup(declared.group(1).decode()).name)
        return decode(data, self.path, context.warnings)

    def _on_doctype(self, name: str, system: str | None, public: str | None, inline: int) -> None:
        # Entities can be declared only here, since expat fetches no outside definitions.
        if inline:
            raise self.refuse(
                "declares XML entities, which are never expanded. Remove the DOCTYPE."
            )

    def _on_start(self, name: str, attributes: Record) -> None:
        tag = name.rpartition(" ")[2]
        if not self.open and tag != self._root:
            raise self.refuse(
                f"this XML starts with <{tag[:40]}>, so it is not {self._format}. Give a network "
                "from OpenStreetMap, MATSim, SUMO or OSMnx, or export it from your GIS as a "
                "GeoPackage."
            )
        if len(self.open) > DEEPEST:
            raise self.refuse("elements are nested too deeply for a road network.")
        self._text.clear()
        self.start(tag, attributes)
        self.open.append((tag, attributes))

    def _on_end(self, name: str) -> None:
        tag, attributes = self.open.pop()
        self.end(tag, attributes, "".join(self._text))
        self._text.clear()
