"""XML, read as a stream. Nothing that it refers to is fetched, and no entity is expanded."""

import codecs
import re
from contextlib import suppress
from pathlib import Path
from xml.parsers import expat

from evacsel.core.errors import InputError
from evacsel.io.import_context import ImportContext
from evacsel.io.tables.text import decode, read_unpacked

Record = dict[str, str]
DEEPEST = 100


def root_element(path: Path) -> str:
    """The name of a file's first element, or "" if it is no XML."""
    try:
        start = (
            read_unpacked(path, 100_000).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        )
    except InputError:
        return ""
    name = re.search(rb"<(?:\w+:)?(\w+)[\s/>]", re.sub(rb"(?s)<!--.*?-->", b"", start))
    return name[1].decode() if name and start.startswith(b"<") else ""


class XmlReader:
    """A base for readers that collect elements, with their line numbers, as they are met."""

    def __init__(self, path: Path, root: str, format: str) -> None:
        """The file must begin with the element `root`, as those of `format` do."""
        self.path = path
        self.open: list[tuple[str, Record]] = []  # the tag and attributes of each open element
        self._root = root
        self._format = format
        self._text: list[str] = []
        self._parser = expat.ParserCreate()  # with no namespaces, which files often fail to declare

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

    def parse(self, context: ImportContext, data: bytes | None = None) -> None:
        """Read the whole file, which may be packed with gzip, or else `data` from within it."""
        data = read_unpacked(self.path) if data is None else data
        parser = self._parser
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._on_doctype
        parser.StartElementHandler = self._on_start
        parser.EndElementHandler = self._on_end
        parser.CharacterDataHandler = self._text.append
        try:
            parser.Parse(self._decode(data, context).lstrip(), True)
        except expat.ExpatError as error:
            raise InputError(
                f"{self.path}, line {error.lineno}: not valid XML: {expat.ErrorString(error.code)}."
                " The file may be cut short; export it again."
            ) from None

    def _decode(self, data: bytes, context: ImportContext) -> str:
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
        tag = name.rpartition(":")[2]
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
