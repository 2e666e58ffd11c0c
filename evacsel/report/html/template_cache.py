"""Keeping the compiled templates, which take longer to compile than a town's page takes to fill."""

import hashlib
from contextlib import suppress
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from evacsel.core.errors import InputError
from evacsel.core.files import add_checksum, atomic_write, compiled_folder, read_checked


class TemplateCache(jinja2.BytecodeCache):
    """A cache in which any fault is only a miss. Jinja checks each template's own text."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError, ValueError):
            bucket.bytecode_from_string(read_checked(_locate(bucket)))

    def dump_bytecode(self, bucket: Bucket) -> None:
        content = bucket.bytecode_to_string()
        with suppress(InputError), atomic_write(_locate(bucket)) as scratch:
            scratch.write_bytes(add_checksum(content))


def _locate(bucket: Bucket) -> Path:
    """The compiled code also holds the page's settings, such as that all values are escaped."""
    settings = hashlib.sha256(Path(__file__).with_name("page.py").read_bytes()).hexdigest()
    return compiled_folder() / f"templates-{jinja2.__version__}-{settings[:12]}" / bucket.key
