"""The journal in a run file: the finished pieces of a search, or of the analysis after a run."""

import hashlib
import json
import logging
import zlib
from collections.abc import Callable
from typing import Any

from evacsel.core.fingerprint import fingerprint
from evacsel.core.journal import Journal
from evacsel.storage.run_file import RunFile

_log = logging.getLogger(__name__)

# A piece of work means something only to the code that did it. The engines are imported only by
# name, so no other package's fingerprint has them.
_AUTHORS = ("evacsel.planning", "evacsel.analysis", "evacsel.selection", "evacsel.simulation")
_MOST_BYTES = 2**30  # of one piece, unpacked


class FileJournal(Journal):
    """A run file's journal. It is read at once, so it can still recall when the file is closed.

    With no file, it keeps its pieces in memory until it is given one.
    """

    def __init__(self, file: RunFile | None) -> None:
        self._file = file
        self._code = _hash([fingerprint(package) for package in _AUTHORS])
        rows = file.journal() if file else []
        self._pieces = {key: value for code, key, value in rows if code == self._code}
        self._unwritten: list[tuple[bytes, bytes, bytes]] = []
        self.is_outdated = bool(rows) and not self._pieces  # whether other code wrote all of it
        self._name = file.path if file else "Memory"
        _log.debug("%s has %d finished pieces of work", self._name, len(self._pieces))

    def move_to(self, file: RunFile) -> None:
        """Write all its pieces to a new file, and keep further ones there."""
        self._file, self._name = file, file.path
        self._unwritten = [(self._code, key, value) for key, value in self._pieces.items()]
        self.commit()

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to recall."""
        return not self._pieces

    def recall(self, key: object) -> Any:
        if (packed := self._pieces.get(_hash(key))) is None:
            return None
        unpacker = zlib.decompressobj()
        try:
            text = unpacker.decompress(packed, _MOST_BYTES)
            return json.loads(text) if unpacker.eof else None  # its checksum is at its end
        except (zlib.error, ValueError):
            _log.debug("A piece of work in %s is damaged, and is done again", self._name)
            return None

    def keep(self, key: object, dump: Callable[[], Any]) -> None:
        if self._file and not self._file.can_commit:
            return
        name = _hash(key)
        self._pieces[name] = zlib.compress(json.dumps(dump(), separators=(",", ":")).encode())
        self._unwritten.append((self._code, name, self._pieces[name]))
        if self._file and self._file.commit_is_due:
            self.commit()

    def commit(self) -> None:
        """Write what is not written yet."""
        if self._unwritten and self._file and self._file.can_commit:
            with self._file.change() as file:
                file.add_to_journal(self._unwritten)
                self._unwritten = []


def _hash(key: object) -> bytes:
    return hashlib.sha256(repr(key).encode()).digest()[:16]
