"""The plan editor: a copy of a plan, its measures, and how it does against the original."""

from collections import deque
from textwrap import shorten
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.screen import ModalScreen, Screen
from textual.widgets import Footer, Input, OptionList, Static

from evacsel.tui import events
from evacsel.tui.commands import EditPlan, OpenEditor, Reply, SavePlan
from evacsel.tui.editing import Action, Draft, DraftRow, Question
from evacsel.tui.map_data import NetworkMap
from evacsel.tui.screens.dialogs import ConfirmDialog, Dialog, FileDialog
from evacsel.tui.screens.run import describe_work
from evacsel.tui.state import RunState
from evacsel.tui.views.view import add_title
from evacsel.tui.widgets.choice_list import ChoiceList, find_choices
from evacsel.tui.widgets.map.road_map import Overlay, RoadMap
from evacsel.tui.widgets.status import ProgressLine, Status
from evacsel.tui.widgets.text import join_lines, styled, update_if_changed

UNSAVED = "Your changes to the plan are not saved."
_STYLES = {"better": "bold chosen", "worse": "bold danger", "same": "bold doubt"}
_BRIEF = 66  # characters of a sentence that is not under the cursor
_WELCOME = "Change this copy, and it is simulated beside the original, on the same days."


class QuestionDialog(ModalScreen[None]):
    """The editor's questions, one after another. What is typed ahead of one answers it."""

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Cancel")]

    def __init__(self, state: RunState, network: NetworkMap) -> None:
        super().__init__()
        self._state = state
        self._list = ChoiceList(network).add_class("dialog")
        self._question: Question | None = None
        self._has_replied = False
        self._typed_ahead: deque[str] = deque()

    def compose(self) -> ComposeResult:
        self._list.border_subtitle = "↑ ↓ choose · enter goes on · esc cancels"
        yield self._list

    def on_mount(self) -> None:
        self._show()

    def ask(self, question: Question) -> None:
        """Put the next question."""
        self._question = question
        if self._typed_ahead:
            text = self._typed_ahead.popleft()
            if not question.choices:
                return self._reply(text)
            if found := find_choices(question.choices, text):
                return self._reply(question.choices.index(found[0]) if text else question.default)
            self._typed_ahead.clear()
        return self._show() if self._list.query(Input) else None

    def _show(self) -> None:
        question = self._question or Question("One moment…")
        hint = styled(question.hint, "muted")
        if question.mistake:
            hint = styled(f"✗ {question.mistake}", "bold danger")
        self._list.border_title = styled(question.title, "bold")
        placeholder = "Type to narrow the list" if question.choices else question.blank
        self._list.show(question.choices, placeholder, hint, question.default)

    @on(ChoiceList.Chosen)
    def _chosen(self, event: ChoiceList.Chosen) -> None:
        question = self._question
        if question and (event.position is not None or not question.choices):
            self._reply(event.text if event.position is None else event.position)
        elif event.text or self._has_replied:  # else the choice would be blind
            self._typed_ahead.append(event.text)
            if question:  # it has come since the key was pressed
                self.ask(question)

    def _reply(self, value: int | str) -> None:
        self._question, self._has_replied = None, True
        self._state.send(Reply(value))
        if self._list.query(Input):
            self._show()


class NameDialog(Dialog[str]):
    """The question of a plan's name."""

    heading = "Save the plan"
    confirm = "Save"

    def __init__(self, name: str) -> None:
        super().__init__()
        self._suggested = name

    def compose_body(self) -> ComposeResult:
        yield Static("It is added to your table of plans, and takes part in the next run. Name:")
        yield Input(self._suggested, compact=True)

    def parse_answer(self, text: str) -> str:
        if not text:
            raise ValueError("Give it a name.")
        return text


class EditorScreen(Screen[None]):
    """The screen on which a copy of a plan is changed."""

    AUTO_FOCUS = "OptionList"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a,plus,insert", "edit('add')", "Add"),
        Binding("enter", "edit('change')", "Change", priority=True, key_display="↵"),
        Binding("x,delete", "edit('drop')", "Drop"),
        Binding("u,ctrl+z", "edit('undo')", "Undo"),
        Binding("s,ctrl+s", "save", "Save plan"),
        Binding("o,e", "write_order", "Its order"),
        Binding("m", "edit('more days')", show=False),
        Binding("escape", "leave", "Back"),
    ]

    def __init__(self, state: RunState, plan: str) -> None:
        super().__init__()
        self.state = state
        self._origin = plan
        self._draft: Draft | None = None
        self._listed: Draft | None = None  # whose rows are on the screen
        self._open_row = 0  # the one that is written in full
        self._score: events.DraftScore | None = None
        self._traffic: events.PlanDetail | None = None
        self._awaited = 1  # drafts that are still to come, with no question before them
        self._dialog: QuestionDialog | None = None
        self._failure = ""
        self._is_saving = False

    @property
    def is_unsaved(self) -> bool:
        """Whether leaving would lose a change."""
        return bool(self._draft and self._draft.is_changed and not self._draft.is_saved)

    def compose(self) -> ComposeResult:
        title = styled("Editing a copy of  ", "bold road") + styled(self.state.name(self._origin))
        yield Static(title, id="title")
        with Horizontal(id="editor"):
            with Vertical(classes="main"):
                if changes := self.state.what_if.describe():
                    yield Static(styled(f"What if: {changes}", "doubt"))
                yield Static(id="score")
                yield Status()
                yield add_title(OptionList(compact=True), "The measures")
                yield Static(id="remarks")
            drawing = add_title(RoadMap(), "Its traffic, and the measure under the cursor", "extra")
            drawing.can_focus = False
            yield drawing
        yield Footer(compact=True)

    def on_mount(self) -> None:
        self.state.send(OpenEditor(self._origin))
        self._redraw()

    def on_unmount(self) -> None:
        self.state.busy.pop("editor", None)

    def receive(self, event: events.BackendEvent) -> None:
        """React to an event, which the state has already taken in."""
        version = self._draft.version if self._draft else None
        match event:
            case Question() if self._dialog:
                self._dialog.ask(event)
            case Draft():
                self._draft = event
                self._failure = ""
                if self._awaited:
                    self._awaited -= 1
                else:
                    self._end_questions()
            case events.DraftScore() if event.version == version:
                self._score = event
            case events.DraftTraffic() if event.version == version:
                self._traffic = event.detail
            case events.Failed(task="editor" | "backend"):
                self._failure = event.message
                self._awaited = 0
                self._end_questions()
        self._is_saving &= bool(self._awaited)
        if self.is_mounted:
            self._redraw()

    def _end_questions(self) -> None:
        if self._dialog and self._dialog.is_active:
            self._dialog.dismiss()
        self._dialog = None

    def _redraw(self) -> None:
        draft = self._draft
        score = (
            self._score if self._score and draft and self._score.version == draft.version else None
        )
        text, work = styled(_WELCOME, "muted"), ProgressLine()
        if score:
            verdict, colon, rest = score.text.partition(": ")
            text = styled(verdict + colon, _STYLES[score.verdict]) + styled(rest)
            note = "It is saved." if draft and draft.is_saved else "s saves it to your table"
            work = ProgressLine("Done", notes=(note, "m tries more days"), style="chosen")
        elif draft and draft.is_changed and not self._failure:
            text = styled("Simulating it beside the original…", "muted")
            busy = self.state.busy.get("editor") or events.Busy("editor", "Scoring")
            work = ProgressLine(busy.what, busy.done, busy.total, spinning=True, counted=False)
        if self._is_saving:
            work = ProgressLine("Saving the plan", spinning=True)
        if self.state.writing:
            work = describe_work(self.state, counted=False)
        update_if_changed(self.query_one("#score", Static), text)
        self.query_one(Status).show(work)
        update_if_changed(self.query_one("#remarks", Static), join_lines(self._list_remarks()))
        if draft and draft is not self._listed:
            self._list_rows(draft)
        self._show_map()

    def _list_remarks(self) -> list[Content]:
        draft = self._draft
        lines = [styled(self._failure, "bold danger")] if self._failure else []
        if draft and draft.refusal:
            lines.append(styled(f"✗ Not done: {draft.refusal}", "bold danger"))
        if draft:
            lines += [styled(doubt, "doubt") for doubt in draft.doubts]
            lines += [styled(f"was  {_shorten(text)}", "muted") for text in draft.dropped]
        return lines

    def _list_rows(self, draft: Draft) -> None:
        options = self.query_one(OptionList)
        at = min(options.highlighted or 0, len(draft.rows) - 1)
        if self._listed:
            fresh = (i for i, row in enumerate(draft.rows) if row not in self._listed.rows)
            at = next(fresh, at)
        self._listed = draft
        options.set_options(_format_row(row, in_full=i == at) for i, row in enumerate(draft.rows))
        options.highlighted = self._open_row = at

    @on(OptionList.OptionHighlighted)
    def _moved(self) -> None:
        options = self.query_one(OptionList)
        if self._listed and (at := options.highlighted) is not None and at != self._open_row:
            for i in (self._open_row, at):
                prompt = _format_row(self._listed.rows[i], in_full=i == at)
                options.replace_option_prompt_at_index(i, prompt)
            self._open_row = at
            options.call_after_refresh(options.scroll_to_highlight)
        self._show_map()

    def _show_map(self) -> None:
        overlay = Overlay(self._traffic)
        if self._listed:
            place = self._listed.rows[self._open_row].place
            overlay = Overlay(self._traffic, picked=place.links, picked_nodes=place.nodes)
        self.query_one(RoadMap).show(self.state.network_map, overlay)

    @on(OptionList.OptionSelected)
    def _clicked(self) -> None:
        self.action_edit("change")

    def action_edit(self, action: Action) -> None:
        if self._awaited and action in ("change", "drop"):  # the rows are about to change
            return
        self.state.busy.pop("editor", None)
        if action in ("add", "change"):
            assert self.state.network_map
            self._dialog = QuestionDialog(self.state, self.state.network_map)
            self.app.push_screen(self._dialog)
        else:
            self._awaited += 1
        self.state.send(EditPlan(action, self.query_one(OptionList).highlighted or 0))

    def action_save(self) -> None:
        def save(name: str | None) -> None:
            if name:
                self._awaited += 1
                self._is_saving = True
                self.state.send(SavePlan(name))
                self._redraw()

        if self._draft and self._draft.is_saved:
            self.notify(f"It is saved already, as {self._draft.name}.", markup=False)
        elif self._draft:
            self.app.push_screen(NameDialog(self._draft.name), save)

    def action_write_order(self) -> None:
        dialog = FileDialog([("order", "This plan's order, to hand out", "order.html")], None)
        dialog.heading = "Save the order"
        dialog.open(self.app, self.state)

    def action_leave(self) -> None:
        def leave(is_sure: bool | None) -> None:
            if is_sure:
                self.state.send(OpenEditor(None))
                self.dismiss()

        if self.state.writing:
            self.state.stop_writing()
        elif self.is_unsaved:
            self.app.push_screen(ConfirmDialog("Leave the editor", [UNSAVED]), leave)
        else:
            leave(is_sure=True)


def _shorten(sentence: str) -> str:
    """Leave out a long order's side streets, and then its middle: its goal is at its end."""
    if len(sentence) <= _BRIEF:
        return sentence
    main = sentence.partition(" (from ")[0]
    if len(main) > 2 * _BRIEF:
        way, comma, goal = main.rpartition(", for ")
        main = shorten(way or goal, _BRIEF, placeholder="…") + (comma + goal) * bool(way)
    return main if main.endswith((".", "…")) else f"{main}…"


def _format_row(row: DraftRow, *, in_full: bool) -> Content:
    sentence = row.place.label if in_full else _shorten(row.place.label)
    return styled("new  " if row.is_new else "•  ", "bold other") + styled(sentence)
