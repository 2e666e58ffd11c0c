"""`check` refuses what `run` would refuse for its ticks."""

import pytest

TWO_ROADS = "a,s,1,1\na,t,1,2\n"
ONE_ROUTE = "[plans]\nuse = 1\n"


def crowd(people):
    return f"a,{people},\ns,,yes\nt,,yes\n"


@pytest.mark.parametrize(
    ("people", "settings"),
    [
        pytest.param(1_000_000, "", id="the bound is past it"),
        pytest.param(150_000, "", id="only the plans are"),
        pytest.param(150_000, '[model]\ncongestion = "none"\n', id="there is no bound"),
        pytest.param(10, "[mobilisation]\nminutes = 2000\n[model]\nstep = 0.01\n", id="late"),
    ],
)
def test_past_the_limit(cli, fork, people, settings):
    scenario = fork(ONE_ROUTE + settings, TWO_ROADS, crowd(people))
    result = cli("check", scenario)
    assert result.exit_code == 2
    assert f"{scenario}: " in result.stderr
    assert "more than the limit of 100,000 ticks" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize(("people", "warns"), [(90_000, True), (40_000, False)])
def test_near_the_limit(cli, fork, people, warns):
    result = cli("check", fork(ONE_ROUTE, TWO_ROADS, crowd(people)))
    assert result.exit_code == 0
    assert ("a slow day may pass the limit" in result.stderr) == warns
