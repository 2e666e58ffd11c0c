"""Sampling policies compared on this scenario, with curves that fill in as the work goes on."""

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widgets import Static

from evacsel.tui.palette import SERIES_COLOURS
from evacsel.tui.views.view import View, add_title
from evacsel.tui.widgets.line_chart import ChartLine, LineChart
from evacsel.tui.widgets.status import ProgressLine, Status, format_time_left
from evacsel.tui.widgets.text import join_lines, styled, update_if_changed


class PoliciesView(View):
    """The tab of the experiment, which starts only when it is asked for."""

    def compose(self) -> ComposeResult:
        yield Status()
        with Horizontal(classes="drawings"):
            yield add_title(LineChart(), "PCS: chance of the true top")
            yield add_title(LineChart(), "EOC: expected loss, by budget")
        yield Static(id="figures")

    def redraw(self) -> None:
        experiment = self.state.experiment
        self.query_one(Status).show(self._describe_work())
        if experiment is None:
            about = "Each policy makes this selection many times, and is judged against the truth."
            update_if_changed(self.query_one("#figures", Static), styled(about, "muted"))
            return
        rows = [styled(f"  {'Policy':18}{'PCS':16}{'PGS':16}EOC", "bold muted")]
        chances = []
        losses = []
        for index, curves in enumerate(experiment.policies):
            mark = chr(ord("a") + index)
            style = SERIES_COLOURS[index % len(SERIES_COLOURS)]
            figures = "".join(f"{figure:16}" for figure in curves.figures)
            rows.append(styled(f"{mark} {curves.policy:18}", f"bold {style}") + figures)
            chances.append(ChartLine(curves.budget, curves.pcs, style, mark))
            if curves.eoc is not None:
                losses.append(ChartLine(curves.budget, curves.eoc, style, mark))
        pcs, eoc = self.query(LineChart)
        pcs.show(chances)
        # The first few replications lose so much that they would flatten all that follows.
        top = max((2 * float(line.y[len(line.y) // 3 :].max()) for line in losses), default=0)
        eoc.show(losses, top=top)
        rows += [styled(warning, "doubt") for warning in experiment.warnings[:1]]
        update_if_changed(self.query_one("#figures", Static), join_lines(rows))

    def _describe_work(self) -> ProgressLine:
        state = self.state
        experiment = self.state.experiment
        busy = state.busy.get("policies")
        running = bool(state.experiment_running)
        if state.experiment_running is None:
            return ProgressLine(
                "Press space to compare the sampling policies. It can take minutes."
            )
        if experiment is None:
            what, done, total = (busy.what, busy.done, busy.total) if busy else ("Preparing", 0, 0)
            return ProgressLine(what if running else "Paused", done, total, spinning=running)
        counts = experiment.macros, experiment.planned
        if experiment.macros >= experiment.planned:
            return ProgressLine("Compared", *counts, ("selections",), "chosen")
        notes = "selections", format_time_left(experiment.seconds_left) if running else ""
        what, style = ("Comparing", "road") if running else ("Paused", "doubt")
        return ProgressLine(what, *counts, notes, style, spinning=running)
