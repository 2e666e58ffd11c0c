"""A figure is computed once, and rendering it again simulates nothing."""

import json

import pytest

from evacsel.planning.preparation import prepare_problem
from evacsel.report.geojson import write_geojson
from evacsel.report.html import render_report
from evacsel.report.json.results import encode_run
from evacsel.report.terminal.run import render_run
from evacsel.report.terminal.simulate import render_simulation
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.study.answer import Answer
from evacsel.study.run import Run
from evacsel.study.simulate import Simulation
from tests.answers import with_all_figures


@pytest.mark.slow
def test_no_engine_is_used_in_rendering(monkeypatch, tmp_path):
    problem = prepare_problem(load_scenario("shanghai-fast"))
    with Run(problem) as run:
        data = with_all_figures(Answer(problem, run.finish()))
    simulation = Simulation(problem)

    def refuse(*_):
        pytest.fail("an engine was asked for")

    monkeypatch.setattr(PlanSimulator, "_get_engine", refuse)
    assert "Recommended: plan" in render_report(data)
    assert encode_run(data)["risk"]
    assert render_run(data)
    assert render_simulation(simulation)
    write_geojson(simulation, tmp_path / "plan.geojson")
    assert json.loads((tmp_path / "plan.geojson").read_text("utf-8"))["features"]
