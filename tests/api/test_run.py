import doctest
import json
import pickle
from dataclasses import asdict

import pytest

import evacsel
from evacsel import api
from evacsel.api import runs, select

FURTHER = ["objective", "bound", "at_mean_conditions", "risk"]


@pytest.mark.parametrize("text", ["", '[[closures]]\nlink = ["a", "b"]\n'], ids=["open", "cut off"])
def test_the_result_has_every_value_of_the_json(cli_json, fork, text):
    scenario = fork(f"[plans]\nuse = 1\n{text}")
    result = evacsel.run(scenario)
    assert isinstance(result, evacsel.Result)
    assert json.loads(json.dumps(asdict(result))) == cli_json("run", scenario, "--workers", 1)
    assert result.at_mean_conditions.best.stranded == result.risk.plans[0].stranded
    assert result.at_mean_conditions.best.stranded == (40 if text else 0)
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_synthetic_scenario_has_none_of_an_evacuations_values():
    result = evacsel.run("experiment-1", budget=250)
    assert [getattr(result, name) for name in FURTHER] == [None] * 4


@pytest.mark.parametrize("module", [api, runs, select])
def test_the_examples(module):
    failed, attempted = doctest.testmod(module)
    assert attempted > 0
    assert failed == 0


def test_the_result_of_a_users_simulator_can_be_kept_without_its_code(tmp_path):
    (tmp_path / "model.py").write_text(
        "def simulate(name, rng):\n    return rng.normal(len(name))\n"
    )
    table = 'function = "model.py:simulate"\nalternatives = ["a", "bbbb"]\ngoal = "min"\n'
    (tmp_path / "own.toml").write_text(f"[simulator]\n{table}")
    result = evacsel.run(tmp_path / "own.toml", top=1, budget=30, allow_code=True)
    kept = pickle.dumps(result)
    (tmp_path / "model.py").unlink()
    assert pickle.loads(kept).to_json() == result.without_history().to_json()
    assert result.selected[0].id == "a"
