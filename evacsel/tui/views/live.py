"""The choice as it stands, and where the replications are going."""

import numpy as np
from textual.app import ComposeResult
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Static

from evacsel.tui.views.view import View, add_title
from evacsel.tui.widgets.line_chart import ChartLine, LineChart
from evacsel.tui.widgets.plan_table import PlanTable
from evacsel.tui.widgets.ranking_chart import RankingChart
from evacsel.tui.widgets.text import format_section, styled, update_if_changed


class LiveView(View):
    """The tab that follows the selection as it runs."""

    def compose(self) -> ComposeResult:
        with Horizontal(id="standings"):
            yield PlanTable(self.state)
            yield add_title(LineChart(), "How sure, by replications spent", "extra")
        yield add_title(
            RankingChart(), "All by rank: mean and 95% interval, and replications below"
        )
        with VerticalScroll(id="verdict", can_focus=False):
            yield Static("Getting ready. On first use, or with a large town, that takes a while.")

    def redraw(self) -> None:
        state = self.state
        assert state.progress
        assert state.opened
        progress = state.progress
        result = state.progress.result
        self.query_one(PlanTable).update()
        self.query_one(RankingChart).show(result, state.opened.objective, state.recent)
        style = "bold chosen" if result.finished else "bold"
        update_if_changed(
            self.query_one("#verdict Static", Static),
            format_section(progress.headline, (*progress.caveats, *progress.lines), style),
        )
        spent, sure = np.array(state.history, float).T
        self.query_one(LineChart).show(
            [ChartLine(spent, sure, "chosen")],
            top=1,
            right=result.spent if result.finished else result.budget,
            level=result.target,
            label=lambda value: f"{value:.0%}",
        )


class TownLiveView(LiveView):
    """That tab on a town, whose footer has other keys."""

    def compose(self) -> ComposeResult:
        yield from super().compose()
        hint = "s one replication · b more budget · v the whole verdict"
        yield Static(styled(hint, "muted"), classes="hint")
