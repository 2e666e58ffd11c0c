"""The plan editor's work: its questions, its changes, their scores and the saving."""

import threading
from dataclasses import replace

from evacsel.analysis.one_day import simulate_plan
from evacsel.analysis.paired import PlanDifference
from evacsel.core.errors import InputError
from evacsel.core.words import capitalised
from evacsel.network.plans import Measure, Plan
from evacsel.network.plans.directions import name_zone
from evacsel.network.plans.kinds import arrange
from evacsel.network.plans.order import Order
from evacsel.parallel.work import Work
from evacsel.report.difference_text import describe_difference
from evacsel.report.own_plans_text import describe_standing
from evacsel.report.plan_names import refer_to_plan
from evacsel.study.draft import PlanDraft
from evacsel.study.order_sheets import OrderSheets
from evacsel.study.own_table import save_plan, suggest_name
from evacsel.tui.backend.opening import load_unchanged
from evacsel.tui.backend.plan_detail import build_plan_detail
from evacsel.tui.backend.questions import Asking, Interviewer
from evacsel.tui.backend.selection_thread import SelectionThread
from evacsel.tui.backend.worker_thread import Cancelled, Emit, WorkerThread, explain_error
from evacsel.tui.commands import Command, EditPlan, OpenEditor, Reply, SavePlan, WriteFile
from evacsel.tui.editing import Draft, DraftRow, PlanSaved
from evacsel.tui.events import Busy, DraftScore, DraftTraffic, Failed
from evacsel.tui.map_data import Choice

_MORE_DAYS = 4  # times as many
_MOST_DAYS = 4000


class EditorThread(WorkerThread):
    """The thread of the plan editor. Scores come from threads of their own, so it never waits."""

    task = "editor"

    def __init__(self, emit: Emit, selection: SelectionThread) -> None:
        super().__init__(emit)
        self._selection = selection
        self._draft: PlanDraft | None = None
        self._interviewer: Interviewer | None = None
        self._rows: list[Measure] = []
        self._asking: tuple[Measure | None, Asking[list[Measure]]] | None = None
        self._version = 0  # of the draft and its days; work on any other is given up
        self._days = 0
        self._names: dict[tuple[Measure, ...], str] = {}  # of the plans that were saved

    def handle(self, command: Command) -> None:
        match command:
            case OpenEditor():
                self._open(command.plan)
            case EditPlan() if self._draft:
                self._edit(self._draft, command)
            case Reply() if self._draft and self._asking:
                self._go_on(self._draft, command.value)
            case SavePlan() if self._draft:
                self._save(self._draft, command.name)
            case WriteFile():
                self.write(command, self._write_order)

    def idle_timeout(self) -> None:
        return None

    def step(self) -> None:
        """All its work is done in `handle`."""

    def abandon(self) -> None:
        self._asking = None

    def _open(self, plan: str | None) -> None:
        self._version += 1
        self._draft = None
        if plan is None:
            return
        run = self._selection.run
        assert run
        assert run.problem.plan_simulator
        simulator = run.problem.plan_simulator
        draft = self._draft = PlanDraft(simulator, plan, run.settings.seed, run.settings.tolerance)
        self._days = draft.days
        self._show(draft)
        self._score(draft)
        if self._interviewer is None:
            flows = simulate_plan(draft.make_simulator(draft.plan), draft.plan.id).flows
            self._interviewer = Interviewer(simulator.scenario, draft.terrain, flows)

    def _edit(self, draft: PlanDraft, command: EditPlan) -> None:
        assert self._interviewer
        old = self._rows[command.row] if command.row < len(self._rows) else None
        if command.action == "drop":
            self._change(draft, old, [])
        elif command.action in ("undo", "more days"):
            if command.action == "undo":
                draft.undo()
            more = min(_MOST_DAYS, _MORE_DAYS * self._days)
            self._days = draft.days if command.action == "undo" else more
            self._version += 1
            self._show(draft)
            self._score(draft)
        elif command.action == "change" and old:
            self._asking = old, self._interviewer.ask_to_change(old)
            self._go_on(draft, None)
        else:
            self._asking = None, self._interviewer.ask_for_new()
            self._go_on(draft, None)

    def _go_on(self, draft: PlanDraft, reply: int | str | None) -> None:
        assert self._asking
        old, asking = self._asking
        try:
            self.emit(asking.send(reply))
        except StopIteration as end:
            self._asking = None
            self._change(draft, old, end.value)

    def _change(self, draft: PlanDraft, old: Measure | None, new: list[Measure]) -> None:
        assert self._interviewer
        reword = self._interviewer.gazetteer.reword

        def shorten(flaw: str) -> str:  # its further sentences are advice on a table's cells
            return capitalised(reword(flaw.partition(". ")[0].rstrip("."))) + "."

        try:
            doubts = draft.change(old, new)
        except InputError as error:
            self._show(draft, refusal=shorten(str(error)))
            return
        self._version += 1
        self._days = draft.days
        self._show(draft, doubts=tuple(map(shorten, doubts)))
        self._score(draft)

    def _show(self, draft: PlanDraft, refusal: str = "", doubts: tuple[str, ...] = ()) -> None:
        sentences = _describe_measures(draft.plan)
        before = _describe_measures(replace(draft.origin, terrain=draft.terrain))
        self._rows = list(sentences)
        network = draft.terrain.network
        rows = []
        for measure, sentence in sentences.items():
            node, links = measure.mark(network)
            nodes = draft.terrain.zones.get(str(measure.slot[1]), ()) if node is None else (node,)
            rows.append(DraftRow(Choice(sentence, links, nodes), measure not in before))
        dropped = tuple(
            text
            for measure, text in before.items()
            if measure not in sentences and measure in draft.origin.measures
        )
        is_saved = draft.plan.measures in self._names
        name = self._name(draft)
        self.emit(
            Draft(
                self._version, (*rows,), dropped, draft.is_changed, is_saved, name, refusal, doubts
            )
        )

    def _name(self, draft: PlanDraft) -> str:
        taken = set(self._names.values())
        return self._names.get(draft.plan.measures) or suggest_name(draft.simulator.scenario, taken)

    def _score(self, draft: PlanDraft) -> None:
        """Score the draft aside. While it is unchanged, get the days of its origin ready."""
        version, days, plan, is_changed = self._version, self._days, draft.plan, draft.is_changed

        def on_progress(_: str, done: int, total: int) -> None:
            if self.closing or self._version != version:
                raise Cancelled
            self.emit(Busy("editor", "Scoring", done, total))

        def keep_going(*_: object) -> None:
            if self.closing or self._draft is not draft or self._days != days:
                raise Cancelled

        def score() -> None:
            try:
                simulator = draft.make_simulator(plan)
                if is_changed:
                    difference = draft.compare(simulator, days, Work(on_progress=on_progress))
                    words = _describe(draft, difference)
                    self.emit(DraftScore(version, difference.verdict, words))
                self.emit(DraftTraffic(version, build_plan_detail(simulator, plan.id)))
                draft.replicate_origin(days, Work(on_progress=keep_going))
            except Cancelled:
                pass
            except Exception as error:
                self.emit(Failed("editor", explain_error(error)))

        threading.Thread(target=score, daemon=True).start()

    def _save(self, draft: PlanDraft, name: str) -> None:
        try:
            saved = save_plan(draft.finish(name), load_unchanged(self._selection.request))
        except InputError as error:
            self._show(draft, refusal=str(error))
            return
        self._names[draft.plan.measures] = name
        self.emit(PlanSaved(name, str(saved.table), str(saved.scenario or "")))
        self._show(draft)

    def _write_order(self, command: WriteFile, work: Work) -> list[str]:
        from evacsel.report.html.page import write_order_page

        draft, known = self._draft, self._selection.answer
        assert draft
        assert known
        plan = draft.finish(self._name(draft)) if draft.is_changed else draft.origin
        notes = [describe_standing(known, plan.id)]
        if draft.is_changed:
            difference = draft.compare(draft.make_simulator(draft.plan), self._days, work)
            notes.insert(0, f"It was changed by hand. {_describe(draft, difference)}")
        write_order_page(OrderSheets.of_plan(known, plan, work), notes, command.path)
        return []


def _describe(draft: PlanDraft, difference: PlanDifference) -> str:
    origin = refer_to_plan(draft.origin.id) if draft.origin.measures else "having no plan"
    return describe_difference(difference, origin)


def _describe_measures(plan: Plan) -> dict[Measure, str]:
    """Each measure's sentence, with an empty order for each zone that has none."""
    terrain = plan.terrain
    ordered = {order.zone for order in plan.list_kind(Order)}
    free = [Order(zone, ()) for zone in terrain.zones if zone not in ordered]
    return {
        measure: str(measure.describe(plan, None))
        if measure not in free
        else f"{name_zone(terrain, str(measure.slot[1]))}: no set way out."
        for measure in arrange([*plan.measures, *free])
    }
