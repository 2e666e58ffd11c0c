"""Previews and single plans, which are made while the run goes on."""

from pathlib import Path

from evacsel.core.words import counted
from evacsel.network.exits import list_exits
from evacsel.report.objective import describe_objective
from evacsel.report.plan_text import describe_plan_briefly
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.scenario import Scenario
from evacsel.scenario.selection_settings import BUDGET_FOR_EACH, TOP
from evacsel.selection.catalog import DEFAULT_POLICY
from evacsel.storage.run_file import is_stored
from evacsel.tui.backend.network_map import build_network_map
from evacsel.tui.backend.opening import choose_top
from evacsel.tui.backend.plan_detail import build_plan_detail
from evacsel.tui.backend.selection_thread import SelectionThread
from evacsel.tui.backend.stored_runs import describe_stored
from evacsel.tui.backend.town import build_town
from evacsel.tui.backend.worker_thread import Emit, WorkerThread, explain_error
from evacsel.tui.commands import Command, DescribeStored, PreviewScenario, SimulatePlans
from evacsel.tui.events import PlanSummaries, Preview
from evacsel.tui.map_data import NetworkMap


class DetailThread(WorkerThread):
    """The thread that previews scenarios and simulates single plans.

    Only the latest request counts, since the cursor has moved on from the others.
    """

    task = "plans"

    def __init__(self, emit: Emit, selection: SelectionThread) -> None:
        super().__init__(emit)
        self._selection = selection
        self._preview_request: PreviewScenario | None = None
        self._plans: list[str] = []
        self._stored: list[str] = []
        self._map: NetworkMap | None = None

    def handle(self, command: Command) -> None:
        if isinstance(command, PreviewScenario):
            self._preview_request = command
        elif isinstance(command, SimulatePlans):
            self._plans = list(command.plans)
        elif isinstance(command, DescribeStored):
            self._stored = list(command.names)

    def idle_timeout(self) -> float | None:
        return 0.0 if self._preview_request or self._plans or self._stored else None

    def step(self) -> None:
        if self._preview_request:
            command = self._preview_request
            self._preview_request = None
            self.emit(build_preview(command))
            return
        if not self._plans:
            self.emit(describe_stored(self._stored.pop(0)))
            return
        assert self._selection.run
        simulator = self._selection.run.problem.plan_simulator
        assert simulator
        evacuation = simulator.scenario.evacuation
        assert evacuation
        first = self._map is None
        if self._map is None:
            self._map = build_network_map(evacuation)
            self.emit(self._map)
        self.emit(build_plan_detail(simulator, self._plans.pop(0), self._map))
        if first and not self._map.is_town:
            network = simulator.network
            summaries = {plan.id: describe_plan_briefly(network, plan) for plan in simulator.plans}
            self.emit(PlanSummaries(summaries))

    def abandon(self) -> None:
        self._preview_request = None
        self._plans = []


def build_preview(command: PreviewScenario) -> Preview:
    """Read a scenario and describe it. Nothing is simulated, and no plans are searched for."""
    if is_stored(Path(command.name)):
        line = "It opens as it was left, with its own settings, and can go on."
        return Preview(command.name, command.name, (line,), stored=True)
    try:
        scenario = load_scenario(command.name, command.overrides)
        evacuation = scenario.evacuation
        town = build_town(scenario)
        network_map = town.network_map if town else None
        if evacuation and not town:
            network_map = build_network_map(evacuation)
    except Exception as error:
        return Preview(command.name, problem=explain_error(error))
    return Preview(
        command.name,
        scenario.title,
        _describe_town(scenario) if town else _describe_scenario(scenario),
        _list_defaults(scenario) | ({"top": str(choose_top(scenario))} if town else {}),
        network_map,
        town=town,
    )


def _describe_scenario(scenario: Scenario) -> tuple[str, ...]:
    lines = [scenario.document.description]
    if simulator := scenario.document.simulator:
        lines.append(
            f"{counted(len(simulator.alternatives), 'alternative')}, simulated by "
            f"{simulator.label}. It starts only under `evacsel tui --allow-code`."
        )
    elif scenario.evacuation is None:
        lines.append("A test problem with known answers, for comparing sampling policies.")
    elif not scenario.document.description:
        network = scenario.evacuation.network
        lines.append(
            f"{counted(network.people, 'person', 'people')} at "
            f"{counted(len(network.sources), 'source')}, "
            f"{counted(len(network.shelters), 'shelter')}, {counted(len(network.nodes), 'node')} "
            f"and {counted(len(network.links), 'link')}."
        )
    lines.append(describe_objective(scenario).meaning)
    return (*filter(None, lines), *_list_notes(scenario))


def _describe_town(scenario: Scenario) -> tuple[str, ...]:
    assert scenario.evacuation
    network = scenario.evacuation.network
    zones = len({network.nodes[source].zone for source in network.sources} - {""})
    where = f" in {counted(zones, 'zone')}" if zones else ""
    ways_out = counted(len(list_exits(network)), "exit or shelter", "exits or shelters")
    size = f"{counted(network.people, 'person', 'people')}{where}, with {ways_out}."
    return (scenario.document.description or size, *_list_notes(scenario))


def _list_notes(scenario: Scenario) -> list[str]:
    notes = [f"With {', '.join(scenario.overrides)}."] if scenario.overrides else []
    return notes + [f"Warning: {warning}" for warning in scenario.warnings]


def _list_defaults(scenario: Scenario) -> dict[str, str]:
    usual = {
        "policy": DEFAULT_POLICY,
        "top": f"up to {TOP}",
        "budget": f"{BUDGET_FOR_EACH} each",
        "tolerance": "automatic" if scenario.evacuation else "0",
        "confidence": "none",
    }
    given = scenario.document.selection.model_dump(exclude_none=True)
    return usual | {key: str(value) for key, value in given.items()}
