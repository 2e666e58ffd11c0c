"""Every plan, in a table that can be sorted."""

from textual import on
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widgets import Static

from evacsel.tui.views.view import View, titled
from evacsel.tui.widgets.plan_table import PlanTable
from evacsel.tui.widgets.prose import inked, put
from evacsel.tui.widgets.road_map import RoadMap


class PlansView(View):
    def compose(self) -> ComposeResult:
        with Horizontal():
            yield PlanTable(self.state, routes=True)
            yield titled(RoadMap(), "The plan under the cursor", "extra")
        yield Static(classes="hint")

    @on(PlanTable.Moved)
    def redraw(self) -> None:
        state, table, roads = self.state, self.query_one(PlanTable), self.query_one(RoadMap)
        assert state.opened
        table.update()
        hint = "o next order · r reverse · or click a heading"
        roads.set_class(not state.opened.evacuation, "absent")
        if state.opened.evacuation and table.current:
            hint = "enter look at it · c compare · o next order · r reverse · or click a heading"
            # The first portrait brings every plan's routes with it.
            if (self.wide or not state.briefs) and (found := state.portraits(table.current)):
                roads.show(state.atlas, found[0])
        put(self.query_one(".hint", Static), inked(hint, "muted"))
