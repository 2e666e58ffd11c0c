"""One line of progress: what goes on, how far it is, and the time left."""

from dataclasses import dataclass

from textual.content import Content
from textual.widget import Widget

from evacsel.report.formatting import format_duration, printable

_SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏"


def format_time_left(seconds: float | None) -> str:
    """Format a time such as "3 min left", or nothing if it is unknown."""
    return "" if seconds is None else f"{format_duration(seconds)} left"


@dataclass(frozen=True)
class ProgressLine:
    """What a line of progress shows. With a `total` of 0 there is no bar."""

    what: str = ""
    done: int = 0
    total: int = 0
    notes: tuple[str, ...] = ()
    style: str = "road"
    spinning: bool = False
    counted: bool = True  # False: as a percentage


class Status(Widget):
    """A line with a label, a progress bar and notes."""

    progress = ProgressLine()
    _spinner_step = 0

    def on_mount(self) -> None:
        self.set_interval(0.1, self._spin)

    def show(self, progress: ProgressLine) -> None:
        """Show progress."""
        self.progress = progress
        self.refresh()

    def _spin(self) -> None:
        if self.progress.spinning:
            self._spinner_step += 1
            self.refresh()

    def render(self) -> Content:
        progress = self.progress
        colour = f"${progress.style}"
        spinner = f"{_SPINNER[self._spinner_step % len(_SPINNER)]} " if progress.spinning else ""
        label = f"{spinner}{printable(progress.what)}".ljust(9)
        start = Content.styled(f"{label} ", f"bold {colour}")
        notes = list(filter(None, progress.notes))
        if not progress.total:
            return start + Content.styled("  ·  ".join(notes), "$muted")
        count = f"{progress.done} / {progress.total}"
        if not progress.counted:
            count = f"{100 * progress.done // progress.total}%"
        end = " " + "  ·  ".join([count, *notes])
        # The bar keeps its length while the notes beside it come and go.
        for_notes = max(len(end), 46 if progress.counted else 24)
        width = max(0, self.size.width - start.cell_length - for_notes)
        full = min(width, width * progress.done // progress.total)
        return Content.assemble(start, ("━" * full, colour), ("─" * (width - full), "$faint"), end)
