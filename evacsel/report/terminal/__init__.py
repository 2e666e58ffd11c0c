"""Results as text for a terminal."""

from collections.abc import Iterable
from typing import IO

from rich.console import Console, RenderableType

_WIDTH_OF_A_FILE = 110


class Unwrapped(str):
    """A line that is printed whole, since it may be a command to copy."""


def print_parts(parts: Iterable[RenderableType], file: IO[str]) -> None:
    """Print what was rendered. Strings are never read as markup."""
    to_file = not file.isatty()
    console = Console(
        file=file,
        markup=False,
        emoji=False,
        highlight=False,
        force_jupyter=False,
        width=_WIDTH_OF_A_FILE if to_file else None,
        legacy_windows=False if to_file else None,  # Rich would take a file for an old console
    )
    for part in parts:
        console.print(part, soft_wrap=isinstance(part, Unwrapped))
