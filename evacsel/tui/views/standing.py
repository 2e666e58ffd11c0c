"""A plan's name and figures, for the head of a tab."""

from textual.content import Content

from evacsel.analysis.estimates import get_stranding_chance
from evacsel.report.formatting import format_people, percent
from evacsel.tui.state import RunState
from evacsel.tui.views.answer import format_minutes
from evacsel.tui.widgets.text import styled


def describe_standing(state: RunState, plan: str) -> str:
    """Describe a plan's rank and estimate, such as "rank 2, 31.4 ± 0.2 min"."""
    assert state.opened
    objective = state.opened.objective
    estimate = state.estimate(plan)
    text = f"rank {state.ranks[plan] + 1}"
    if estimate.mean is not None:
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
