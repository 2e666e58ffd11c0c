"""The terminal's tables, whose cells are never read as markup."""

from collections.abc import Mapping, Sequence

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from evacsel.report.formatting import printable


def plain_table(*headings: str) -> Table:
    """A table without rules. A heading that starts with ">" is that of a column of numbers."""
    table = Table(box=None, pad_edge=False)
    for heading in headings:
        side = "right" if heading.startswith(">") else "left"
        table.add_column(Text(printable(heading.removeprefix(">"))), justify=side, overflow="fold")  # type: ignore[arg-type]
    return table


def add_row(table: Table, *cells: str) -> None:
    """Add cells that are shown as they are, on any console."""
    table.add_row(*(Text(printable(cell)) for cell in cells))


def build_table(rows: Sequence[Mapping[str, str]]) -> Table:
    """Build a `plain_table` from rows that each give their cells by heading."""
    table = plain_table(*(rows[0] if rows else ()))
    for row in rows:
        add_row(table, *row.values())
    return table


def plain(text: str) -> Text:
    """Users' text, shown as it is."""
    return Text(printable(text))


def bold(text: str) -> Text:
    """Users' text as a heading."""
    return Text(printable(text), style="bold")


def join_sections(sections: Mapping[str, Sequence[RenderableType]]) -> list[RenderableType]:
    """Put each section that has a body under its heading."""
    return [part for title, body in sections.items() if body for part in ("", bold(title), *body)]
