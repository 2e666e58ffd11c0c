"""The cache of searches' results, which spares the next command the search."""

import hashlib
import json
import logging
from pathlib import Path
from typing import Any

from evacsel.core.errors import InputError
from evacsel.core.files import cache_folder, write_text
from evacsel.core.fingerprint import fingerprint

_log = logging.getLogger(__name__)

_MOST_KEPT = 40


class CacheEntry:
    """The place of one search's result. Losing it only costs time."""

    def __init__(self, inputs: object, *modules: str) -> None:
        """The key is made of the `repr` of the inputs, and of the code of these modules."""
        # The engines are imported only by name, so no module's fingerprint has them.
        text = repr(inputs) + "".join(map(fingerprint, (*modules, "evacsel.simulation")))
        key = hashlib.sha256(text.encode()).hexdigest()[:32]
        self.path: Path = cache_folder() / "shortlists" / f"{key}.json"

    def read(self) -> dict[str, Any] | None:
        """Read what was written, or return None if it is missing or damaged."""
        try:
            content = json.loads(self.path.read_bytes())
        except (OSError, ValueError, RecursionError):
            content = None
        is_sound = isinstance(content, dict) and content.pop("checksum", "") == self._sum(content)
        _log.debug("Shortlist %s: %s", self.path, "from the cache" if is_sound else "not cached")
        return content if is_sound else None

    def write(self, content: dict[str, Any]) -> None:
        """Write JSON data, and remove the oldest entries."""
        text = json.dumps({"checksum": self._sum(content), **content}, separators=(",", ":"))
        try:
            write_text(self.path, text)
            entries = self.path.parent.glob("*.json")
            for old in sorted(entries, key=lambda file: -file.stat().st_mtime)[_MOST_KEPT:]:
                old.unlink()
        except (InputError, OSError) as error:
            _log.debug("The shortlist is not kept, so the next command searches again: %s", error)

    def _sum(self, content: object) -> str:
        return hashlib.sha256(json.dumps([self.path.name, content]).encode()).hexdigest()
