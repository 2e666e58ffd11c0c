"""The ranking as a table. Only the rows in sight are drawn, however many plans there are."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Region, Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from evacsel.analysis.estimates import get_shown_mean, get_stranding_chance
from evacsel.report.formatting import percent, printable
from evacsel.selection.result import Estimate
from evacsel.tui.palette import parse_style
from evacsel.tui.state import RunState
from evacsel.tui.widgets.standings import Standings, interval_ends

Cell = list[tuple[str, str]]  # pieces of text, each with its style

_ROOM_FOR_ALL = 100  # columns


@dataclass(frozen=True)
class TableColumn:
    """One column of the table: how its cells are made, and how it sorts."""

    heading: str
    width: int
    cell: Callable[[int], Cell]  # by rank
    key: Callable[[Estimate], Any] | None = None  # None: it sorts by rank
    right: bool = True


def _natural_key(text: str) -> list[Any]:
    """Plan 9 comes before plan 10."""
    parts = re.split(r"([0-9]+)", text.casefold())
    return [(len(part), part) if index % 2 else part for index, part in enumerate(parts)]


def _missing_last(value: float | None) -> tuple[bool, float]:
    return value is None, value or 0.0


def fit(text: str, width: int, right: bool = False) -> str:
    """Pad text to a width, or cut it short with an ellipsis."""
    if cell_len(text) > width:
        return set_cell_size(text, width - 1) + "…" if width > 0 else ""
    return " " * (width - cell_len(text)) + text if right else set_cell_size(text, width)


class PlanTable(ScrollView, can_focus=True):
    """The table of plans. Its last column has their routes if `routes`, else their intervals."""

    shows_cut = True
    ALLOW_SELECT = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up,k", "move(-1)", show=False),
        Binding("down,j", "move(1)", show=False),
        Binding("pageup", "page(-1)", show=False),
        Binding("pagedown", "page(1)", show=False),
        Binding("home", "move(-1000000)", show=False),
        Binding("end", "move(1000000)", show=False),
        Binding("enter", "pick(False)", show=False),
        Binding("c", "pick(True)", show=False),
        Binding("o", "next_order", show=False),
        Binding("r", "reverse", show=False),
    ]

    class Picked(Message):
        """A plan is to be shown in detail, or else `beside` the one that is."""

        def __init__(self, plan: str, beside: bool) -> None:
            super().__init__()
            self.plan = plan
            self.beside = beside

    class Moved(Message):
        """The cursor is on another plan."""

    def __init__(self, state: RunState, *, routes: bool = False) -> None:
        super().__init__()
        self.state = state
        self._routes = routes
        self._columns: list[TableColumn] = []
        self._rows: list[int | None] = []  # ranks; None is the line of the cut
        self._sort_column = "Rank"
        self._reversed = False
        self._cursor = 0

    @property
    def plans(self) -> list[str]:
        """The plans' ids, in the order shown."""
        return [str(self.standings.ranking[rank].id) for rank in self._rows if rank is not None]

    @property
    def current(self) -> str | None:
        """The id of the plan under the cursor."""
        return str(self.standings.ranking[self._rows[self._cursor] or 0].id) if self._rows else None

    def update(self) -> None:
        """Take the latest result from the state."""
        if self.state.result is None:
            return
        standings = Standings(self.state.result)
        self.standings = standings
        self._columns = self.lay_out()
        key = next((c.key for c in self._columns if c.heading == self._sort_column), None)
        ranks = list(range(len(standings.ranking)))
        if key:
            ranks.sort(key=lambda rank: key(standings.ranking[rank]))
        self._rows = list(ranks)
        if self.shows_cut and not key:
            self._rows.insert(standings.top, None)
        if self._reversed:
            self._rows.reverse()
        self.virtual_size = Size(0, len(self._rows) + 1)
        self.refresh()

    def on_resize(self) -> None:
        self.update()

    def action_move(self, by: int) -> None:
        if not self._rows:
            return
        self._cursor = min(len(self._rows) - 1, max(0, self._cursor + by))
        if self._rows[self._cursor] is None:
            self._cursor += 1 if by > 0 else -1
        self.scroll_to_region(Region(0, self._cursor, 1, 2), animate=False, immediate=True)
        self.refresh()
        self.post_message(self.Moved())

    def action_page(self, by: int) -> None:
        self.action_move(by * max(1, self.size.height - 2))

    def action_pick(self, beside: bool) -> None:
        if self.current is not None:
            self.post_message(self.Picked(self.current, beside))

    def action_next_order(self) -> None:
        if headings := [c.heading for c in self._columns if c.key or c.heading == "Rank"]:
            at = headings.index(self._sort_column) if self._sort_column in headings else 0
            self._sort(headings[(at + 1) % len(headings)], reverse=False)

    def action_reverse(self) -> None:
        self._sort(self._sort_column, not self._reversed)

    def _sort(self, heading: str, reverse: bool) -> None:
        self._sort_column = heading
        self._reversed = reverse
        self.update()
        self.action_move(-len(self._rows))

    def on_click(self, event: events.Click) -> None:
        at = event.get_content_offset(self)
        if at is None:
            return
        if at.y:
            row = at.y - 1 + self.scroll_offset.y
            if row < len(self._rows) and self._rows[row] is not None:
                self.action_move(row - self._cursor)
                if event.chain > 1:
                    self.action_pick(beside=False)
            return
        edge = 0
        for column in self._columns:
            edge += column.width + 1
            if at.x < edge:
                heading = column.heading if column.key else "Rank"
                self._sort(heading, heading == self._sort_column and not self._reversed)
                return

    def render_line(self, y: int) -> Strip:
        width = self.size.width
        row = y - 1 + self.scroll_offset.y
        dark = self.app.current_theme.dark
        base = self.rich_style
        pieces: Cell = []
        if y == 0:
            for column in self._columns:
                arrow = ""
                if column.heading == self._sort_column:
                    arrow = "▲" if self._reversed else "▼"
                text = arrow + column.heading if column.right else column.heading + arrow
                pieces.append((fit(text, column.width, column.right) + " ", "bold muted"))
        elif row < len(self._rows) and (rank := self._rows[row]) is not None:
            if row == self._cursor and self.has_focus:
                base += parse_style("on cursor", dark)
            for column in self._columns:
                cell = column.cell(rank)
                if len(cell) == 1:
                    cell = [(fit(cell[0][0], column.width, column.right), cell[0][1])]
                pieces += [*cell, (" ", "")]
        elif row < len(self._rows):
            pieces = [("┄" * 5, "faint"), (" cut ", "muted"), ("┄" * width, "faint")]
        segments = [Segment(text, base + parse_style(style, dark)) for text, style in pieces]
        return Strip(segments).adjust_cell_length(width, base)

    def lay_out(self) -> list[TableColumn]:
        """Make the columns, for the latest standings and the table's width."""
        state = self.state
        standings = self.standings
        assert state.opened
        objective = state.opened.objective
        ranking = standings.ranking
        shown = [get_shown_mean(each, is_time=objective.unit == "min") for each in ranking]
        room = self.size.width - 1

        def emphasis(rank: int) -> str:
            return "bold chosen" if standings.chosen(rank) else ""

        def place(rank: int) -> Cell:
            doubt = "?" if standings.in_doubt(rank) else " "
            text = standings.place(rank).rjust(digits + 1) + " " + standings.mark(rank)
            return [(text, standings.style(rank)), (doubt, "bold doubt")]

        def interval(rank: int) -> Cell:
            half = None if shown[rank] is None else ranking[rank].half_width
            return [("–" if half is None else f"± {objective.number(half)}", "muted")]

        def strands(rank: int) -> Cell:
            chance = get_stranding_chance(ranking[rank])
            people = getattr(ranking[rank], "lost", 0)
            text = f"{percent(chance)} ({people:,.{0 if people > 9 else 1}f})"
            return [(text, "bold danger") if chance else ("never", "muted")]

        digits = max(2, len(str(len(ranking))))
        means = [e.mean for e in ranking if e.mean is not None] or [0]
        figures = max(len(objective.number(value)) for value in (min(means), max(means)))
        halves = [e.half_width for e in ranking if e.half_width] or [0]
        margins = max(7, *(2 + len(objective.number(half)) for half in (min(halves), max(halves))))
        heading = objective.heading.removeprefix("Expected ").capitalize()
        heading = heading.replace("Chance of missing", "Missing")
        names = max(len(objective.noun) + 1, *(cell_len(str(e.id)) for e in ranking))
        stranding = any(map(get_stranding_chance, ranking))
        columns = [
            TableColumn("Rank", digits + 4, place, right=False),
            TableColumn(
                objective.noun.capitalize(),
                min(names, max(12, room // 4 - (6 if stranding else 0))),
                lambda rank: [(printable(str(ranking[rank].id)), emphasis(rank))],
                lambda e: _natural_key(str(e.id)),
                right=False,
            ),
            TableColumn(
                heading,
                max(len(heading) + 1, figures),
                lambda rank: [(objective.number(shown[rank]), emphasis(rank))],
                lambda e: _missing_last(e.mean),
            ),
            TableColumn("± 95%", margins, interval, lambda e: _missing_last(e.half_width)),
        ]
        if stranding:
            catches = any(getattr(estimate, "caught", 0) for estimate in ranking)
            widest = max(len(strands(rank)[0][0]) for rank in range(len(ranking)))
            columns.append(
                TableColumn(
                    "Not safe" if catches else "Strands",
                    max(8, widest),
                    strands,
                    lambda e: -get_stranding_chance(e),
                )
            )
        contrasts = state.progress.contrasts if state.progress else {}
        spent = TableColumn(
            " Replications", 14, self._replications_cell, lambda e: -e.replications, right=False
        )
        if contrasts and room < _ROOM_FOR_ALL:  # the words need the bar's room
            spent = TableColumn(
                "Repl.", 6, lambda rank: self._replications_cell(rank)[:1], spent.key
            )
        columns.append(spent)
        spare_width = room - sum(column.width + 1 for column in columns) - 1
        if spare_width < 10:
            return columns
        if self._routes and state.opened.evacuation and not contrasts:

            def routes(rank: int) -> Cell:
                return [(" " + state.plan_summaries.get(ranking[rank].id, "…"), "muted")]

            return [
                *columns,
                TableColumn(" Routes (source:number)", spare_width, routes, right=False),
            ]
        if contrasts:

            def contrast(rank: int) -> Cell:
                own = contrasts[str(ranking[rank].id)]
                return [
                    (f" from {own}" if own else " –", "" if standings.chosen(rank) else "muted")
                ]

            heading = f" Unlike plan {printable(str(ranking[0].id))}, it goes"
            return [*columns, TableColumn(heading, spare_width, contrast, right=False)]
        return [*columns, self._interval_column(spare_width, objective.number)]

    def _replications_cell(self, rank: int) -> Cell:
        estimate = self.standings.ranking[rank]
        most = self.standings.most
        count = f"{estimate.replications:,}".rjust(max(4, len(f"{most:,}")))
        fresh = bool(self.state.recent.get(estimate.id))
        width = 13 - len(count)
        halves = round(2 * width * estimate.replications / most)
        bar = ("━" * (halves // 2) + ("╸" if halves % 2 else "")).ljust(width)
        return [(count, "bold" if fresh else ""), ("+" if fresh else " ", "bold"), (bar, "road")]

    def _interval_column(self, width: int, number: Callable[[float | None], str]) -> TableColumn:
        standings = self.standings
        near = standings.ranking[max(0, standings.top - 8) : standings.top + max(3, width // 8)]
        ends = [end for e in near if e.mean is not None for end in interval_ends(e)] or [0.0]
        low = min(ends)
        high = max(ends)

        def at(value: float) -> int:
            return round((value - low) / (high - low or 1) * (width - 1))

        def cell(rank: int) -> Cell:
            estimate = standings.ranking[rank]
            style = standings.style(rank)
            cells = [(" ", "")] * width
            if standings.cut is not None:
                cells[at(standings.cut)] = "┊", "faint"
            if estimate.mean is not None:
                first, last = map(at, interval_ends(estimate))
                for x in range(max(0, first), min(width, last + 1)):
                    cells[x] = "─", style
                x = at(estimate.mean)
                mark = "‹" if x < 0 else "›" if x >= width else standings.mark(rank)
                cells[min(width - 1, max(0, x))] = mark, style
            return cells

        left = number(low)
        right = number(high)
        fits = high > low and len(left + right) < width
        return TableColumn(left + right.rjust(width - len(left)) if fits else "", width, cell)
