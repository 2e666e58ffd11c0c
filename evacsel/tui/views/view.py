"""What the tabs have in common: their base, and the words for how a plan stands."""

from typing import TypeVar

from textual.containers import Vertical
from textual.content import Content
from textual.widget import Widget

from evacsel.analysis.estimates import get_shown_mean, get_stranding_chance
from evacsel.report.formatting import format_people, percent
from evacsel.tui.state import RunState
from evacsel.tui.widgets.text import styled

W = TypeVar("W", bound=Widget)


class View(Vertical):
    """The base of a run's tabs."""

    needs_result = True  # False: it has something to show before the run begins
    is_about_picked = True  # False: it is about the best plan

    def __init__(self, state: RunState, name: str) -> None:
        super().__init__(id=name)
        self.state = state

    def enter(self) -> None:
        """Move the focus into the tab, which has just been chosen."""
        self.screen.set_focus(next((w for w in self.query("*") if w.can_focus), None))

    @property
    def current_plan(self) -> str:
        """The plan that the tab is about, once the state has a result."""
        assert self.state.progress
        return self.state.pair()[0] if self.is_about_picked else self.state.progress.best

    def redraw(self) -> None:
        """Show the state, which has a result by now if the tab needs one."""
        raise NotImplementedError

    def on_resize(self) -> None:
        if self.state.result or not self.needs_result:
            self.redraw()

    @property
    def wide(self) -> bool:
        """Whether the terminal has room for the extra panels."""
        return self.screen.has_class("-wide")


def add_title(widget: W, title: str, classes: str = "") -> W:
    """Put a widget under a rule with a title. The title is markup: never pass users' text."""
    widget.border_title = title
    return widget.add_class("panel", *classes.split())


def format_minutes(minutes: float | None) -> str:
    """Format a plan's time, as in "31.4 min"."""
    return "–" if minutes is None else f"{minutes:,.1f} min"


def describe_standing(state: RunState, plan: str) -> str:
    """Describe a plan's rank and estimate, such as "rank 2, 31.4 ± 0.2 min"."""
    assert state.opened
    objective = state.opened.objective
    estimate = state.estimate(plan)
    text = f"rank {state.ranks[plan] + 1}"
    if get_shown_mean(estimate, is_time=objective.unit == "min") is not None:
        spread = (
            "" if estimate.half_width is None else f" ± {objective.number(estimate.half_width)}"
        )
        text += f", {objective.number(estimate.mean)}{spread} {objective.unit}"
    chance = get_stranding_chance(estimate)
    if chance:
        verb = "loses" if getattr(estimate, "caught", 0) else "strands"
        text += f", {verb} people in {percent(chance)}"
    return text


def describe_plan(state: RunState, plan: str, style: str, mark: str = "") -> list[Content]:
    """Give a town's plan two lines: its name, and then its rank and its one time."""
    rank = state.ranks[plan] + 1
    parts = [f"Rank {rank} so far"]
    if answer := state.answer:
        figures = answer.figures[plan]
        parts = ["Best" if plan == answer.best else f"Rank {rank}"]
        about = "" if figures.fresh else "roughly "
        if figures.lost:
            parts.append(f"{about}{format_people(figures.lost)} not safe, on average")
        elif figures.safe_100 is not None:
            parts.append(f"all safe in {about}{format_minutes(figures.safe_100)}")
    return [styled(f"{mark} {state.name(plan)}".strip(), style), styled(" · ".join(parts), "muted")]
