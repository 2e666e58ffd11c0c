"""The worth of measures, where it follows from the roads' capacities."""

import pytest

from evacsel.analysis.worth import assess_worth
from evacsel.parallel.opening import open_executor
from evacsel.parallel.work import Work
from evacsel.planning.preparation import prepare_evacuation
from evacsel.report.comparison_text import tabulate_worth
from evacsel.report.objective import describe_objective
from evacsel.scenario.loading import load_scenario
from tests.planning import crossroads

CROSSING = "P,Hills,e\nP,Flats,n\nP,,,,,,m"


def assess(path, *settings, **options):
    problem = prepare_evacuation(load_scenario(path, settings))
    return assess_worth(problem, problem.plans[0], 1, **{"replications": 4} | options)


def means(worths):
    return [worth.objective.mean for worth in worths]


@pytest.fixture
def bridges(tmp_path):
    """Two bridges of 1 minute take 10 vehicles a minute, or 20 reversed. 101 and 81 must cross."""

    def write(rows="P,,,,,s>a\nP,,,,,t>c"):
        path = crossroads.write(tmp_path, rows)
        links = "".join(f"{a},{b},10,1,500,1\n" for a, b in ("as", "sa", "ct", "tc"))
        (tmp_path / "links.csv").write_text(f"from,to,capacity,time,length,lanes\n{links}")
        nodes = "id,people,shelter,zone\na,101,,A\nc,81,,C\ns,,yes,\nt,,yes,\n"
        (tmp_path / "nodes.csv").write_text(nodes)
        return path

    return write


def test_each_road_is_taken_away_and_added_in_turn(bridges):
    # The first clears in 11 minutes, or 6 reversed, and the second in 9 or 5.
    worth = assess(bridges())
    assert means(worth.measures) == pytest.approx([11 - 6, 9 - 6])
    assert means(worth.reversals) == pytest.approx([11 - 9, 9 - 6])
    _, further = tabulate_worth(worth, describe_objective(load_scenario(bridges())))
    assert [(row["Added"], row[">Minutes saved (95%)"]) for row in further.rows] == [
        ("First", "2.0 (2.0 to 2.0)"),
        ("Second", "3.0 (3.0 to 3.0)"),
    ]


def test_worth_is_in_the_scenarios_objective(bridges):
    worth = assess(bridges(), "model.objective=deadline", "model.deadline=10")
    assert means(worth.measures) == [1, 0]
    assert [each.verdict for each in worth.measures] == ["helps", "unclear"]


def test_a_needless_wait_harms(bridges):
    (wait,) = assess(bridges("P,C,free,7")).measures
    assert (wait.objective.mean, wait.verdict) == (pytest.approx(11 - 16), "harms")


def test_an_officer_is_worth_what_the_plan_loses_without_one(cli_json, tmp_path):
    def clearance(rows):
        path = crossroads.write(tmp_path, rows)
        return cli_json("simulate", path, "--plan", "P", "--mean")["clearance"]

    saved = clearance(CROSSING.rpartition("\n")[0]) - clearance(CROSSING)
    (officer,) = assess(crossroads.write(tmp_path, CROSSING)).officers
    assert (officer.kind, officer.verdict) == ("officer", "helps")
    assert officer.objective.mean == pytest.approx(saved, rel=0.05)


def test_too_many_measures_are_tried_together(tmp_path, monkeypatch):
    monkeypatch.setattr("evacsel.analysis.worth._MOST_SECONDS", 0)
    monkeypatch.setattr("evacsel.analysis.worth.MOST_ADDED", 1)
    worth = assess(crossroads.write(tmp_path, CROSSING))
    assert [each.subject for each in worth.measures] == [
        "All the zones",
        "Officer at Oak Road and Elm Street",
    ]


def test_varying_days_give_an_interval_that_no_number_of_workers_changes(bridges, monkeypatch):
    monkeypatch.setattr("evacsel.analysis.fresh_days._SECONDS_A_JOB", 0)
    varying = bridges(), "uncertainty.capacity_cv=0.1"
    progress = []
    alone = assess(*varying, replications=30, work=Work(None, lambda *told: progress.append(told)))
    mean, half_width = alone.measures[0].objective
    assert 0 < half_width < 1
    assert mean == pytest.approx(5, abs=2 * half_width)
    assert progress[-1][1:] == (120, 120)
    with open_executor(2) as executor:
        assert assess(*varying, replications=30, work=Work(executor)) == alone
