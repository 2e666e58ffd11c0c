import pytest

from evacsel.io.network_folder import write_network
from tests.planning.towns import grid


@pytest.fixture
def lopsided(tmp_path, monkeypatch):
    """Everyone lives nearer to one of two corners, and each corner admits 20 people a minute."""
    people = {f"{r}.{c}": 40 for r in range(4) for c in range(4) if r + c}
    write_network(grid(8, people, ["0.0", "7.7"]), tmp_path)
    (tmp_path / "scenario.toml").write_text('network = "."\n[plans]\nshortlist = 6\n')
    monkeypatch.setenv("EVACSEL_CACHE", str(tmp_path / "cache"))
    return tmp_path


@pytest.mark.slow
def test_the_search_uses_the_far_exit_and_comes_near_the_bound(cli_json, lopsided):
    found = cli_json("run", lopsided, "--top", 2)
    at_mean = found["at_mean_conditions"]
    assert at_mean["reference"]["clearance"] >= 600 / 20
    assert at_mean["best"]["clearance"] <= 1.1 * found["bound"]
    assert "nearest" in [estimate["id"] for estimate in found["alternatives"]]
    assert found["risk"]["plans"][0]["saving"] > 5


@pytest.mark.slow
def test_the_shortlist_depends_on_the_scenario_alone(cli_json, lopsided, monkeypatch):
    first = cli_json("plans", lopsided, "--seed", 1)
    assert first["searched"]
    assert len({tuple(plan["routes"]) for plan in first["plans"]}) == len(first["plans"]) == 6
    assert cli_json("plans", lopsided) == first
    monkeypatch.setenv("EVACSEL_CACHE", str(lopsided / "empty"))
    assert cli_json("plans", lopsided, "--seed", 2, "--set", "uncertainty.slowdown=2") == first


@pytest.mark.slow
def test_many_sources_are_told_by_shelter(cli, lopsided):
    result = cli("plans", lopsided, "--plan", "1")
    assert result.exit_code == 0, result.stderr
    lines = result.stdout.splitlines()
    assert len(lines) < 8
    assert all(any(shelter in line.split() for line in lines) for shelter in ("0.0", "7.7"))


def best_of_search(cli_json, folder, text):
    """The first plan of the shortlist at mean conditions, with more text in the scenario."""
    with (folder / "scenario.toml").open("a") as file:
        file.write(text)
    return cli_json("simulate", folder, "--plan", "1", "--mean")


def closing_the_near_corner(terms):
    return "".join(f'[[closures]]\nlink = ["{n}", "0.0"]\n{terms}\n' for n in ("0.1", "1.0"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "text", ['[shelters]\n"0.0" = 100\n', closing_the_near_corner("at = 5")], ids=["full", "closed"]
)
def test_the_search_plans_for_a_near_exit_that_takes_only_100(cli_json, lopsided, text):
    # Its two links admit 20 a tick, so 100 in ticks 0 to 4.
    # The other 500 need 25 ticks at the far corner, where nobody can arrive before minute 8.
    outcome = best_of_search(cli_json, lopsided, text)
    assert outcome["stranded"] == 0
    assert 32 <= outcome["clearance"] <= 1.15 * 32


@pytest.mark.slow
def test_the_search_goes_on_without_a_source_that_is_cut_off(cli_json, lopsided):
    closures = [f'[[closures]]\nlink = ["0.1", "{node}"]\n' for node in ("0.0", "0.2", "1.1")]
    outcome = best_of_search(cli_json, lopsided, "".join(closures))
    assert outcome["stranded"] == 40
