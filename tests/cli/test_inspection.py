import numpy as np
import pytest

from evacsel.planning.preparation import prepare_problem
from evacsel.scenario.loading import load_scenario


def test_simulate_tells_one_evacuation(cli, cli_json):
    found = cli_json("simulate", "--plan", 1, "--mean")
    assert (found["clearance"], found["evacuated"], found["stranded"]) == (21, 1085, 0)
    assert found["arrivals"][5:9] == [0, 20, 20, 40]
    assert list(found["loads"].items())[:2] == [("1:1", 240), ("1:2", 10)]
    assert found["shelters"] == {"20": 240 + 10 + 260 + 85, "21": 220 + 60, "22": 90 + 120}
    text = cli("simulate", "--plan", 1, "--mean").stdout
    assert "Clearance: 21 minutes" in text
    assert "14 → 18" in text  # routes 3:1 and 4:1 each bring the 20 a minute that it takes


def test_detours_are_among_the_loads(cli_json, fork):
    found = cli_json("simulate", fork("[plans]\nuse = 1\n[shelters]\ns = 15"), "--mean")
    assert (found["loads"], found["shelters"]) == ({"a:1": 15, "a:detour": 25}, {"s": 15, "t": 25})


def test_those_stranded_on_a_detour_are_not_said_to_go_its_way(cli, fork):
    closures = '[[closures]]\nlink = "1"\nat = 2\n[[closures]]\nlink = "2"\nat = 5\nknown = false'
    path = fork(f"[plans]\nuse = 1\n{closures}", "a,s,10,1\na,t,10,3\n", "a,100,\ns,,yes\nt,,yes\n")
    text = cli("simulate", path, "--plan", 1, "--mean").stdout
    assert "80 cannot use the plan's routes: 50 go a > t, and 30 are stranded." in text


def test_a_single_plan_can_be_simulated_and_evaluated(cli_json, fork):
    path = fork("[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n[selection]\ntop = 5")
    assert cli_json("simulate", path)["clearance"] == 5
    (only,) = cli_json("evaluate", path, "--replications", 1)["alternatives"]
    assert (only["mean"], only["sd"], only["replications"]) == (5, 0, 1)


def test_evaluate_gives_each_plans_mean_and_deviation_best_first(cli_json):
    found = cli_json("evaluate", "shanghai-fast", "--replications", 700, "--seed", 3)
    problem, means = (
        prepare_problem(load_scenario("shanghai-fast")),
        [a["mean"] for a in found["alternatives"]],
    )
    assert means == sorted(means)
    for plan in found["alternatives"][::20]:
        which = np.full(700, int(plan["id"]) - 1)
        values = problem.replicate(3, which, np.arange(700), common=True)[:, 0]
        assert (plan["mean"], plan["sd"]) == pytest.approx((values.mean(), values.std(ddof=1)))


def test_evaluate_is_the_same_on_both_engines(cli_json):
    arguments = "--replications", 4, "--workers", 1
    assert cli_json("evaluate", *arguments) == cli_json("evaluate", "shanghai-fast", *arguments)


def test_evaluate_keeps_its_precision_on_large_means(cli_json, tmp_path):
    (tmp_path / "s.toml").write_text("[synthetic]\nmean = [1e9, 1000000005]\nsd = 1")
    best, _ = cli_json("evaluate", tmp_path / "s.toml", "--replications", 2000)["alternatives"]
    assert (best["id"], best["sd"]) == ("2", pytest.approx(1, abs=0.06))


@pytest.mark.slow
def test_scenarios_lists_the_bundled_ones(cli, cli_json):
    names = [scenario["name"] for scenario in cli_json("scenarios")["scenarios"]]
    assert names[0] == "shanghai"
    assert {"shanghai-published", "shanghai-fast", "experiment-a31", "town"} <= set(names)
    assert all(name in cli("scenarios").stdout for name in names)
