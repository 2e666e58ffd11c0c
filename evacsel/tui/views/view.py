"""What the tabs have in common."""

from typing import TypeVar

from textual.containers import Vertical
from textual.widget import Widget

from evacsel.tui.state import State

W = TypeVar("W", bound=Widget)


class View(Vertical):
    def __init__(self, state: State, name: str) -> None:
        super().__init__(id=name)
        self.state = state

    def enter(self) -> None:
        """The tab has been chosen."""
        self.screen.set_focus(next((w for w in self.query("*") if w.can_focus), None))

    def redraw(self) -> None:
        """Show the state, which has a result by now."""
        raise NotImplementedError

    def on_resize(self) -> None:
        if self.state.result:
            self.redraw()

    @property
    def wide(self) -> bool:
        return self.screen.has_class("-wide")


def titled(widget: W, title: str, classes: str = "") -> W:
    """Under a rule with a title, which must not hold users' text."""
    widget.border_title = title
    return widget.add_class("panel", *classes.split())
