import csv
import json
import math

import numpy as np
import pytest

PAPER = ["ea", "ocbam", "ocbam-plus", "ocbass", "ocbass-ld", "aoam"]
# Zhang, Peng, Zhang and Zhou, doi 10.1287/ijoc.2021.0333: PCS at the end of the budget.
PCS = {
    "experiment-1": [0.7983, 0.7871, 0.8308, 0.8617, 0.8605, 0.8650],
    "experiment-2": [0.4789, 0.1662, 0.3782, 0.5681, 0.5510, 0.6393],
    "experiment-3": [0.3036, 0.1982, 0.2224, 0.3393, 0.3361, 0.5421],
}
MACROS = 150
_found = {}


def near(ours, published):
    return abs(ours - published) <= 4 * math.sqrt(published * (1 - published) / MACROS) + 1 / MACROS


@pytest.fixture(params=PCS)
def experiment(request, cli_json):
    if request.param not in _found:
        _found[request.param] = cli_json(
            "experiment", request.param, "--macros", MACROS, "--workers", 1
        )
    return request.param, _found[request.param]["policies"]


@pytest.mark.slow
def test_the_published_pcs_is_met(experiment):
    name, curves = experiment
    assert list(curves) == PAPER
    for curve, published in zip(curves.values(), PCS[name], strict=True):
        assert near(curve["pcs"][-1], published)
        assert curve["published"]["pcs"] == published
        assert abs(curve["eoc"][-1] - curve["published"]["eoc"]) < 4.5 * curve["eoc_se"][-1]


def test_the_published_curves_are_met(shared, experiment):
    name, curves = experiment
    with (shared / "published/curves.csv").open() as file:
        rows = [r for r in csv.DictReader(file) if r["scenario"] == name and r["policy"] in PAPER]
    assert rows
    for row in rows:
        curve = curves[row["policy"]]
        assert near(np.interp(int(row["budget"]), curve["budget"], curve["pcs"]), float(row["pcs"]))


@pytest.mark.slow
def test_regret_loses_less_than_half_of_what_aoam_does(cli_json):
    found = cli_json("experiment", "experiment-2", "--policies", "aoam,regret", "--macros", 150)
    assert found["policies"]["regret"]["eoc"][-1] < found["policies"]["aoam"]["eoc"][-1] / 2


@pytest.mark.slow
def test_curves_and_figures_are_written(cli_json, tmp_path):
    found = cli_json(
        "experiment", "experiment-a01", "--policies", "ea,aoam", "--macros", 20, "--out", tmp_path
    )
    curve = found["policies"]["aoam"]
    assert curve["budget"][-1] == 8000
    assert (
        len({len(curve[key]) for key in ("budget", "pcs", "pcs_se", "pgs", "eoc", "eoc_se")}) == 1
    )
    assert json.loads((tmp_path / "curves.json").read_text()) == found
    with (tmp_path / "curves.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["policy"] == "aoam"]
    assert [float(row["pcs"]) for row in rows] == curve["pcs"]
    for name in ("pcs", "eoc"):
        for suffix, start in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
            assert (tmp_path / f"{name}.{suffix}").read_bytes().startswith(start)


def test_a_policy_meets_the_same_macro_replications_in_any_company(cli_json):
    def aoam(policies):
        found = cli_json("experiment", "experiment-1", "--macros", 30, "--policies", policies)
        return found["policies"]["aoam"]["eoc"]

    assert aoam("aoam") == aoam("ea,aoam")


def test_each_top_of_a_sweep_is_given_its_own_published_value(cli_json):
    found = cli_json(
        "experiment", "experiment-3", "--macros", 5, "--top", "5:45:20", "--policies", "ea"
    )
    published = {row["top"]: row["policies"]["ea"]["published"]["pcs"] for row in found["sweep"]}
    assert published == {5: 0.2887, 25: 0.4467, 45: 0.9212}


@pytest.mark.slow
def test_an_evacuation_is_judged_against_a_pool(cli_json):
    found = cli_json("experiment", "shanghai-fast", "--macros", 30, "--pool", 400)
    regret = found["policies"]["regret"]
    assert found["pool"] == 400
    assert "cannot tell apart plans 6" in found["warnings"][0]
    assert regret["stopped"] == 1
    assert regret["mean_spent"] < 1500
    assert regret["pgs_stopped"] > 0.8


@pytest.mark.parametrize("name", ["2", "a02", "a03", "a31"])
def test_run_works_on_synthetic_scenarios(cli_json, name):
    found = cli_json("run", f"experiment-{name}")
    means = [estimate["mean"] for estimate in found["alternatives"]]
    assert means == sorted(means, reverse=True)
    assert found["spent"] == found["budget"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["experiment", "experiment-1", "--policies", "aom"], "Did you mean 'aoam'"),
        (["experiment", "shanghai", "--policies", "ocbass-known"], "needs the true means"),
        (["experiment", "experiment-1", "--top", "5:1"], "FIRST:LAST:STEP"),
        (["ratios", "experiment-1"], "ratios need fixed"),
        (["ratios", "shanghai"], "synthetic"),
    ],
)
def test_bad_input(cli, arguments, message):
    result = cli(*arguments)
    assert result.exit_code == 2
    assert message in result.stderr
