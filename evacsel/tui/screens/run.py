"""The screen of a run: its progress, its tabs, and the keys that steer it."""

from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.message import Message
from textual.screen import Screen
from textual.widgets import ContentSwitcher, Footer, Static, Tab, Tabs

from evacsel.core.words import join_words
from evacsel.report.formatting import percent, printable
from evacsel.tui import events
from evacsel.tui.commands import (
    ExtendBudget,
    Pause,
    RunExperiment,
    ShowDetails,
    StepOnce,
)
from evacsel.tui.screens.dialogs import BudgetDialog, ExportDialog, VerdictScreen
from evacsel.tui.state import RunState
from evacsel.tui.views.detail import DetailView, PairView
from evacsel.tui.views.live import LiveView
from evacsel.tui.views.plans import PlansView
from evacsel.tui.views.policies import PoliciesView
from evacsel.tui.views.view import View
from evacsel.tui.widgets.plan_table import PlanTable
from evacsel.tui.widgets.ranking_chart import RankingChart
from evacsel.tui.widgets.status import ProgressLine, Status, format_time_left
from evacsel.tui.widgets.text import format_section, styled, update_if_changed

Views = dict[str, tuple[str, type[View]]]  # each tab's label and kind, by its id

_EVACUATION_VIEWS = ("detail", "pair")
_SECONDS_BETWEEN_DRAWINGS = 0.04


class RunScreen(Screen[None]):
    """The screen with a run's tabs. It redraws at most 25 times a second."""

    AUTO_FOCUS = "#live PlanTable"
    VIEWS: ClassVar[Views] = {
        "live": ("Live", LiveView),
        "plans": ("All plans", PlansView),
        "detail": ("One plan", DetailView),
        "pair": ("Two plans", PairView),
        "policies": ("Policies", PoliciesView),
    }
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space,p", "pause", "Pause"),
        Binding("space,p", "resume", "Go on"),
        Binding("s", "step", "Step"),
        Binding("b", "budget", "Budget"),
        Binding("ctrl+s", "save", "Save"),
        Binding("e", "export", "Export"),
        Binding("v", "verdict", "Verdict"),
        Binding("n", "app.new_run", "New"),
        Binding("escape", "escape", show=False),
        *(Binding(str(number), f"show_number({number})", show=False) for number in range(1, 6)),
    ]

    class Stopped(Message):
        """The run is to be given up."""

    def __init__(self, state: RunState) -> None:
        super().__init__()
        self.state = state
        self.showing = next(iter(self.VIEWS))
        self._redraw_pending = False
        self._footer_state: object = None  # what the footer was last drawn for

    def compose(self) -> ComposeResult:
        yield Static(id="title")
        labels = enumerate(self.VIEWS.items(), start=1)
        tabs = Tabs(*(Tab(f"{i} {label}", id=f"tab-{name}") for i, (name, (label, _)) in labels))
        tabs.can_focus = False
        yield tabs
        yield Status(id="progress")
        yield Static(id="problem")
        with ContentSwitcher(initial=self.showing):
            yield self._make_view(self.showing)
        yield Footer(compact=True)

    def _make_view(self, name: str) -> View:
        return self.VIEWS[name][1](self.state, name)

    def on_mount(self) -> None:
        self.redraw()

    def receive(self, event: events.BackendEvent) -> None:
        """React to an event, which the state has already taken in."""
        match event:
            case events.Opened() if not self.state.town:  # whose first tab lists them
                for warning in event.warnings[:3]:
                    self._show_notice(warning, warning=True)
        if not self._redraw_pending and self.is_mounted:
            self._redraw_pending = True
            self.set_timer(_SECONDS_BETWEEN_DRAWINGS, self.redraw)

    def _show_notice(self, message: str, warning: bool = False) -> None:
        severity = "warning" if warning else "information"
        self.notify(printable(message), severity=severity, timeout=8, markup=False)  # type: ignore[arg-type]

    def redraw(self) -> None:
        """Show the state in the heading, the status line and the visible tab."""
        self._redraw_pending = False
        if not self.display:  # a timer has fired while the screen is being removed
            return
        state = self.state
        known = state.town or state.opened
        title = styled("evacsel  ", "bold road") + styled(known.title if known else "")
        update_if_changed(self.query_one("#title", Static), title + self.describe_run())
        self.query_one(Tabs).visible = bool(known)  # a town has other tabs
        status = self.query_one("#progress", Status)
        status.show(describe_work(state, counted=not state.town or self.showing == "live"))
        status.visible = self.showing != "policies" or not state.result  # which has its own
        failures = list(state.failures.values())
        problem = self.query_one("#problem", Static)
        problem.display = bool(failures)
        update_if_changed(problem, format_section("Stopped by a failure", failures))
        for name in _EVACUATION_VIEWS:
            self.query_one(f"#tab-{name}").disabled = not self._is_evacuation
        view = self.query_one(f"#{self.showing}", View)
        if state.result or not view.needs_result:
            view.redraw()
        keys = self.showing, self._paused, self.unfinished, state.result is None, not state.answer
        if keys != self._footer_state:
            self._footer_state = keys
            self.refresh_bindings()

    def describe_run(self) -> Content:
        """Say what follows the scenario's title."""
        result = self.state.result
        return styled(f"  {result.policy}, seed {result.seed}" if result else "", "muted")

    @property
    def _is_evacuation(self) -> bool:
        return bool(self.state.town or (self.state.opened and self.state.opened.evacuation))

    @property
    def _paused(self) -> bool:
        return (
            not self.state.experiment_running if self.showing == "policies" else self.state.paused
        )

    @property
    def unfinished(self) -> bool:
        """Whether the work of the tab that shows has yet to end."""
        experiment = self.state.experiment
        if self.showing == "policies":
            return not (experiment and experiment.macros >= experiment.planned)
        return not (self.state.progress and self.state.progress.complete)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action in ("pause", "resume"):
            wanted = self._paused == (action == "resume")
            return wanted and (self.unfinished or None)
        if action == "step":
            return bool(self.state.result and not self.state.result.finished) or None
        if action in ("budget", "export", "verdict"):
            return bool(self.state.result) or None
        return True

    @property
    def current_plan(self) -> str:
        """The plan that the visible tab is about, or "" if there is none yet."""
        return self.query_one(f"#{self.showing}", View).current_plan if self.state.result else ""

    def action_escape(self) -> None:
        """Stop whatever is under way, or else go to the first tab."""
        state = self.state
        is_complete = state.progress and state.progress.complete
        if state.writing:
            state.stop_writing()
        elif state.busy.pop("details", None):
            state.send(ShowDetails(wanted=False))
        elif self.showing == "policies" and self.unfinished and not self._paused:
            self._set_paused(paused=True)
        elif not is_complete and (state.request.again or not state.result):
            self.post_message(self.Stopped())
        elif not (is_complete or state.paused):
            state.paused = True
            state.send(Pause(paused=True))
        else:
            self.action_show_number(1)
        self.redraw()

    def action_show_number(self, number: int) -> None:
        self.action_show(list(self.VIEWS)[number - 1])

    def action_show(self, name: str) -> None:
        if self._is_evacuation or name not in _EVACUATION_VIEWS:
            self.query_one(Tabs).active = f"tab-{name}"

    @on(Tabs.TabActivated)
    async def _switch(self, event: Tabs.TabActivated) -> None:
        name = (event.tab.id or "").removeprefix("tab-")
        switcher = self.query_one(ContentSwitcher)
        if not self.query(f"#{name}"):  # a tab is built when first shown, so that runs open sooner
            await switcher.add_content(self._make_view(name))
        self.showing = name
        switcher.current = name
        self.query_one(f"#{self.showing}", View).enter()
        self.redraw()

    @on(PlanTable.Picked)
    @on(RankingChart.Picked)
    def _picked(self, event: PlanTable.Picked | RankingChart.Picked) -> None:
        beside = isinstance(event, PlanTable.Picked) and event.beside
        self.state.picked[1 if beside else 0] = event.plan
        self.action_show("pair" if beside else "detail")

    def action_pause(self) -> None:
        self._set_paused(paused=True)

    def action_resume(self) -> None:
        self._set_paused(paused=False)

    def _set_paused(self, paused: bool) -> None:
        if self.showing == "policies":
            self.state.experiment_running = not paused
            self.state.failures.pop("policies", None)
            self.state.send(RunExperiment(paused))
        else:
            self.state.paused = paused
            self.state.send(Pause(paused))
        self.redraw()

    def action_step(self) -> None:
        self.state.paused = True
        self.state.send(StepOnce())
        self.redraw()

    def action_verdict(self) -> None:
        assert self.state.progress
        self.app.push_screen(VerdictScreen(self.state.progress))

    def action_budget(self) -> None:
        def extend(budget: int | None) -> None:
            if budget:
                self.state.paused = False
                self.state.send(ExtendBudget(budget))

        result = self.state.result
        assert result
        if result.stopped and result.spent < result.budget:
            self._show_notice(
                "The run has reached its confidence. For more, press n and ask for a higher."
            )
        else:
            self.app.push_screen(BudgetDialog(result), extend)

    def action_export(self) -> None:
        dialog = ExportDialog(self.state, self.current_plan, curves=self.showing == "policies")
        dialog.open(self.app, self.state)

    async def action_save(self) -> None:
        await self.app.run_action(("app", "save", (self.current_plan,)))


def describe_work(state: RunState, *, counted: bool) -> ProgressLine:
    """Describe the work under way. If `counted`, it is told in replications, and else in shares."""
    progress = state.progress
    failed = "run" in state.failures or "backend" in state.failures
    if failed:
        return ProgressLine("Stopped", style="danger")
    is_paused = state.paused and state.result and not (progress and progress.complete)
    tasks: list[events.Task] = ["export", "details"] if is_paused else ["export", "details", "run"]
    if busy := next(filter(None, map(state.busy.get, tasks)), None):
        what = busy.what if counted or "replications" not in busy.what.lower() else "Checking"
        left = format_time_left(state.estimate_seconds_left(busy.task))
        return ProgressLine(
            what, busy.done, busy.total, (left, "esc stops"), spinning=True, counted=counted
        )
    if progress is None:
        return ProgressLine("Starting", spinning=True)
    result = progress.result
    sure = ""
    if counted and result.confidence:
        sure = f"{percent(min(result.confidence, 0.9999))} sure"
    if counted and result.confirmed:
        sure = "confirmed"
    if progress.complete:
        if not counted:
            again = state.new_plans and f"Press a to run again, with {join_words(state.new_plans)}"
            return ProgressLine("Done", notes=(printable(again or ""),), style="chosen")
        if result.spent < result.budget:  # it reached its confidence, so the budget is no measure
            spent = f"after {result.spent:,} of at most {result.budget:,} replications"
            return ProgressLine("Done", notes=(spent, sure), style="chosen")
        return ProgressLine("Done", result.spent, result.budget, (sure,), "chosen")
    if result.finished and not state.paused:
        return ProgressLine("Checking", notes=(sure,), spinning=True)
    if state.paused:
        return ProgressLine(
            "Paused", result.spent, result.budget, (sure,), "doubt", counted=counted
        )
    left = format_time_left(progress.seconds_left)
    left = f"at most {left}" if left and result.target else left
    what = "Running" if counted else "Comparing plans"
    if result.confirmation and result.confirmation.unproven:
        what = "Confirming"
    return ProgressLine(
        what, result.spent, result.budget, (sure, left), spinning=True, counted=counted
    )
