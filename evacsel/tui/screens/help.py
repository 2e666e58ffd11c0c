"""The keys, and what the words and marks mean."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Static

from evacsel.tui.widgets.text import styled

_TOPICS = {
    "Keys": {
        "space": "Pause, and go on",
        "s": "One step: spend one replication",
        "b": "More budget, also after the end",
        "ctrl+s": "Save the run, at any moment",
        "esc": "Stop what is under way",
        "e  v": "Export the report, the ranking or a plan; the whole verdict",
        "1 to 5": "The tabs",
        "↑ ↓ enter": "Choose a plan and look at it; c sets it beside another",
        "o  r": "Order the table by the next column; reverse it",
        "← →  x": "The next plan, in tabs 3 and 4; swap the two",
        "+ - 0": "Zoom the map. Shift and an arrow moves it",
        "n  t  q": "New run; light or dark; quit",
        "mouse": "Click tabs, headings and plans. Scroll and drag the map",
    },
    "Words and marks": {
        "replication": "One simulated evacuation, on a day of its own conditions",
        "clearance": "The time until the last person is at a shelter",
        "sure": "The chance that no plan left out beats a chosen one by more than the tolerance",
        "● ○ ? =": "Chosen; left out; too close to call; equally good",
        "PCS": "How often a policy finds the true top plans",
        "PGS": "How often its choice is good, within the tolerance",
        "EOC": "What its choice loses against the true top, on average",
    },
}
_TOWN_TOPICS = {
    "Keys": {
        "d": "Edit a copy of the plan that is shown",
        "w": "What if: other people, roads, timing or compliance",
        "f  b": "On a what-if: search for new plans; back to the baseline",
        "ctrl+s": "Save the run, an order, or a what-if as a scenario",
        "esc": "Stop what is under way",
        "e": "Export the report, the ranking or a plan",
        "1 to 7": "The tabs. 5 has the statistics, and 7 the report's details",
        "↑ ↓ enter": "Choose a plan and look at it; c sets it beside another",
        "n  t  q": "New run; light or dark; quit",
    },
    "On the map": {
        "space": "Play the evacuation, and stop",
        "← →  home": "Back and on in time; all the traffic at once",
        "↑ ↓": "Another plan, at the same minute",
        "+ - 0": "Zoom, which names the streets. The mouse does too",
        "h j k l": "Move the map. So do shift and an arrow, and the mouse",
        "g": "Go to the next bottleneck",
    },
    "Words": {
        "all safe": "When the last person is out, on average over many simulated days. "
        "The map plays one typical day, which may end a little sooner or later",
        "no plan": "Drivers leave when ready, and find their own way",
    },
}
_EDITOR_TOPICS = {
    "Keys": {
        "a": "Add a measure: a way out, an officer, contraflow, a wait or a later order",
        "enter  x": "Change the measure under the cursor; drop it",
        "u": "Undo the last change",
        "m": "Try it on four times as many days, for a smaller margin",
        "s": "Save the plan to your table, so that it takes part in the next run",
        "o": "Save its order, as a page to hand out",
        "esc": "Back to the run",
    },
    "Words": {
        "±": "The 95% margin of the difference. Both plans get the same days",
        "better/worse": "Beyond that margin, and enough to matter. People count before minutes",
    },
}
_IMPORT_TOPICS = {
    "The files": {
        "↓ enter": "Choose a file from the list, or go into a folder",
        "tab": "The next field",
        "enter": "Read the files, on trial",
    },
    "Exits and shelters": {
        "e  s": "Add an exit, where a road leads to safety; a shelter, which can fill up",
        "tab": "While picking: by street, or on the map",
        "a  x": "Make exits where main roads leave the map, or undo that; remove a pick",
        "+ - 0": "Zoom the map. Shift and an arrow moves it",
        "enter  esc": "Keep the town in its folder; back to the files",
    },
}
_PLAYBOOK_TOPICS = {
    "Keys": {
        "↑ ↓": "Scroll to the other cases, the plans, and what each buys",
        "ctrl+s": "Save the work, at any moment",
        "e": "Export the page or the plans, once the playbook is done",
        "n  t  q": "New run; light or dark; quit",
    },
    "Words": {
        "case": "What is known when the order is given, such as the side of the fire",
        "replication": "One simulated evacuation, on a day of its own conditions",
        "sure": "The chance that no other choice of plans is better by more than the tolerance",
    },
}


class HelpScreen(ModalScreen[None]):
    """The list of keys and terms, shown over the current screen."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape,question_mark,f1,enter", "dismiss", "Close"),
        Binding("q", "app.quit", "Quit"),
    ]

    def __init__(
        self,
        *,
        is_town: bool,
        is_playbook: bool = False,
        is_editor: bool = False,
        is_import: bool = False,
    ) -> None:
        super().__init__()
        self._topics = _PLAYBOOK_TOPICS if is_playbook else _TOWN_TOPICS if is_town else _TOPICS
        if is_editor:
            self._topics = _EDITOR_TOPICS
        if is_import:
            self._topics = _IMPORT_TOPICS

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog", id="help") as box:
            box.border_title = "Help"
            box.border_subtitle = "esc closes"
            for topic, rows in self._topics.items():
                yield Static(styled(topic, "bold"))
                for term, meaning in rows.items():
                    with Horizontal():
                        yield Static(styled(term, "bold road"), classes="term")
                        yield Static(styled(meaning), classes="meaning")
            yield Static(
                styled("This is a planning aid: its times are a model's, not forecasts.", "muted")
            )

    def on_click(self) -> None:
        self.dismiss()
