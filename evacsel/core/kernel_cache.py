"""Numba's cache of machine code, made so that no state of the disk can stop or mislead a run.

Numba's own raises on a damaged index or a full disk, runs damaged machine code, and falls back on
folders that it does not check against the kernel's callees. Here any fault is only a cache miss.
"""

import logging
import pickle
from pathlib import Path
from typing import Any

from numba.core import caching
from numba.core.runtime import rtsys

from evacsel.core.files import add_checksum, read_checked

_log = logging.getLogger(__name__)


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """One kernel's files: an index, and the code for each signature with a checksum."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        # After a failed write, or two at once, the index can name the file of another signature.
        own_key, data = super().load(key) or (None, None)
        return data if own_key == key else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception as error:  # unpickling damaged bytes can raise anything
            _log.debug("%s cannot be read, and is made anew: %r", self._index_path, error)
            return {}

    def _save_data(self, name: str, data: Any) -> None:
        content = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(add_checksum(content))

    def _load_data(self, name: str) -> Any:
        return pickle.loads(read_checked(Path(self._data_path(name))))


class _InOwnFolder(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (caching.UserProvidedCacheLocator,)


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """A kernel's cache in `numba.config.CACHE_DIR`. Raises RuntimeError if that is not writable."""

    _impl_class = _InOwnFolder

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Load the code for a signature, or return None to have it compiled."""
        try:
            # Numba would first import all that it needs to compile, which takes 0.2 seconds.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception as error:
            _log.debug("%s is compiled again, since its cache fails: %r", self._name, error)
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Keep the code for a signature, if the disk allows."""
        try:
            super().save_overload(sig, data)
        except Exception as error:
            _log.debug("%s is not kept in the cache: %r", self._name, error)
