"""Text files in the encodings that people save them in, and users' text made safe to show."""

import codecs
import gzip
import io
import re
import stat
import unicodedata
import zlib
from functools import lru_cache
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.sqlite_files import SQLITE_START
from evacsel.io.tables import numerals
from evacsel.io.tables.encodings import decode_legacy
from evacsel.network import limits

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# Zip, gzip, PDF, old Office files, SQLite, a shapefile, and TIFF in either byte order.
BINARY_STARTS = (
    b"PK\x03\x04",
    b"\x1f\x8b",
    b"%PDF",
    b"\xd0\xcf\x11\xe0",
    SQLITE_START,
    b"\x00\x00\x27\x0a",
    b"II*\x00",
    b"MM\x00*",
)

NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
STRAY_BYTES = re.compile("[\udc80-\udcff]+")
TERMINAL_CODES = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]")
# Control characters, zero-width spaces, halves of surrogate pairs, and marks that reorder text.
UNSEEN = re.compile(
    "[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069"
    "\ud800-\udfff\ufeff\ufffe\uffff]"
)


def read_bytes(path: Path) -> bytes:
    """A file's content, if it is an ordinary file within the size limit."""
    try:
        facts = path.stat()
        if not stat.S_ISREG(facts.st_mode):
            raise InputError(f"{path}: is not a file. Give the path of a file.")
        if facts.st_size > limits.MAX_FILE_BYTES:
            raise InputError(
                f"{path}: larger than {limits.MAX_FILE_BYTES / 2**20:,.0f} MB, which is the limit. "
                "Cut it down to the area that is to be evacuated."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read: {error.strerror or error}. "
            "Check the path and its permissions, and close programs that hold it open."
        ) from error


def read_unpacked(path: Path, most: int | None = None) -> bytes:
    """A file's content or its first `most` bytes, unpacked if it is packed with gzip."""
    data = read_bytes(path)
    if not data.startswith(b"\x1f\x8b"):
        return data[:most]
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most or limits.MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: is damaged or cut short. Download or pack it again.") from None
    if len(data) > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{path}: unpacks to more than {limits.MAX_FILE_BYTES / 2**20:,.0f} MB, which is the "
            "limit. Cut it down to the area that is to be evacuated."
        )
    return data


def read_text(path: Path, warnings: list[str] | None = None) -> str:
    """A file's text with `\\n` line ends and no byte-order mark, from any usual encoding.

    A legacy encoding can only be guessed. The guess is then added to `warnings`.
    """
    return decode(read_unpacked(path), path, [] if warnings is None else warnings)


def decode(data: bytes, path: Path, warnings: list[str]) -> str:
    """What `read_text` does, for content that is already in memory."""
    text = _decode(data, path, warnings).lstrip("\ufeff").rstrip("\x1a")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _decode(data: bytes, path: Path, warnings: list[str]) -> str:
    if wide := _wide_encoding(data):
        try:
            return data.decode(wide)
        except UnicodeError:
            raise InputError(
                f"{path}: starts as {wide.upper()} text but is damaged or cut short. "
                "Save it again, as UTF-8."
            ) from None
    start = data[:4096]
    if data.startswith(BINARY_STARTS) or (
        len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 20
    ):
        raise InputError(f"{path}: is not a text file. Unpack it, or save it as text in UTF-8.")
    try:
        return data.decode("utf-8")
    except UnicodeError as error:
        line = len(data[: getattr(error, "start", 0) + 1].splitlines())
    text, encoding = _guess(data)
    sample = re.search(r"[^\W\d]*[^\x00-\x7f][\w ]*", "".join(text.splitlines()[line - 1 : line]))
    warnings.append(
        f"{path}, line {line}: not UTF-8, so it was read as {encoding}"
        + (f", which gives '{clean(sample.group())[:40]}'" if sample else "")
        + ". If that is wrong, save the file as UTF-8."
    )
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    even = start[0::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess(data: bytes) -> tuple[str, str]:
    """The text of bytes that are not UTF-8, and the name of the encoding that was used."""
    mixed = data.decode("utf-8", "surrogateescape")
    runs = NOT_ASCII.findall(mixed)
    stray = [run for run in runs if STRAY_BYTES.search(run)]
    pasted_in = len(runs) >= 2 * len(stray) and all(len(run) == 1 for run in stray)
    if pasted_in or data.startswith(codecs.BOM_UTF8):
        return STRAY_BYTES.sub(_western, mixed), "UTF-8 with some cp1252 letters"
    return decode_legacy(data)


def _western(stray: re.Match[str]) -> str:
    return stray.group().encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def clean(text: str) -> str:
    """Text on one line, trimmed, with accents composed and nothing that a terminal would obey."""
    if not (text.isascii() and text.isprintable()):
        text = re.sub(r"[^\S ]+", " ", UNSEEN.sub("", TERMINAL_CODES.sub("", text)))
        text = unicodedata.normalize("NFC", text)
    return text.strip()


@lru_cache(maxsize=8192)
def fold(text: str) -> str:
    """The form in which keywords and column names are compared: `From Node` is `fromnode`."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def quoted(text: str) -> str:
    """A user's value as a message shows it."""
    text = clean(text)
    return f"'{text if len(text) <= 60 else text[:59] + '…'}'"


def spelling_key(name: str) -> str:
    """What is left of a name after the changes that typing and spreadsheets make to it."""
    if number := re.fullmatch(r"0*(\d+)([.,]0+)?", name):
        return number.group(1)
    return re.sub(r"\s+", "", numerals.normalise(name).casefold()).rstrip(".")
