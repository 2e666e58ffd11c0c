"""The range of an answer and its shares, against values that are worked by hand."""

import numpy as np
import pytest
from scipy.optimize import brentq

import evacsel

STILL = "[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n"
PAPER = f'[model]\nstep = 0.1\nrounding = "carry"\n{STILL}'
ONE_ROAD = {"links": "a,s,10,1\n", "nodes": "a,1000,\ns,,yes\n"}


@pytest.fixture(autouse=True)
def few_days_at_the_ends(monkeypatch):
    monkeypatch.setattr("evacsel.study.sensitivity._SECONDS_AT_ENDS", 0)


def read(found):
    return " ".join(str(found).split())


def share_product(one, other):
    """The shares in a product of two independent factors, each given by its mean and variance."""
    parts = np.array([one[1] * other[0] ** 2, other[1] * one[0] ** 2, one[1] * other[1]])
    return parts / parts.sum()


def test_behind_one_bottleneck(fork):
    """The time is slowdown × (1 + 100 × scale): U(1, 1.2) times U(81, 131)."""
    ranges = '[ranges]\n"uncertainty.slowdown" = [1, 1.2]\n"people.scale" = [0.8, 1.3]\n'
    found = evacsel.sensitivity(fork(PAPER + ranges, **ONE_ROAD))

    def find_percentile(level):
        slowdowns = np.linspace(1, 1.2, 2001)
        return brentq(lambda t: ((t / slowdowns - 81) / 50).clip(0, 1).mean() - level, 0, 999)

    expected = list(map(find_percentile, (0.05, 0.5, 0.95)))
    assert [found.low, found.median, found.high] == pytest.approx(expected, abs=0.5)
    people, slowdown = found.inputs
    shares = share_product((106, 50**2 / 12), (1.1, 0.2**2 / 12))
    assert [people.share, slowdown.share, found.together] == pytest.approx(shares, abs=0.003)
    assert found.chance == 0
    ends = [people.at_low, people.at_high, slowdown.at_low, slowdown.at_high]
    assert ends == pytest.approx([81, 131, 101, 121.2], abs=0.2)
    assert found.worth_measuring == people.key == "people.scale"
    assert f"everyone in {np.floor(found.low):g} to {np.ceil(found.high):g} minutes" in read(found)


@pytest.mark.slow
def test_fuller_cars_are_fewer_cars_on_the_same_road(tmp_path, monkeypatch):
    """600 people and 10 cars a minute take 60 × scale / load minutes, and 1 to drive."""
    (tmp_path / "links.csv").write_text("from,to,capacity,time,length,lanes\na,s,20,1,500,1\n")
    (tmp_path / "nodes.csv").write_text("id,people,shelter\na,600,\ns,,yes\n")
    (tmp_path / "scenario.toml").write_text(
        f'network = "."\n{STILL}[model]\ncongestion = "traffic"\n'
        "[traffic]\npeople_per_vehicle = 2\n"
        '[ranges]\n"people.scale" = [0.8, 1.2]\n"traffic.people_per_vehicle" = [1.5, 3]\n'
    )
    monkeypatch.setattr("evacsel.study.sensitivity._SEARCHED_UP_TO", 0)  # as on a large town
    found = evacsel.sensitivity(tmp_path, replications=256)
    load, people = found.inputs
    mean = np.log(2) / 1.5  # of 1 / load, whose mean square is 1 / (1.5 × 3)
    shares = share_product((mean, 1 / 4.5 - mean**2), (1, 0.4**2 / 12))
    assert found.plan == "no-plan"
    assert "add --search" in read(found)
    assert [load.share, people.share] == pytest.approx(shares[:2], abs=0.01)
    assert [load.at_low, load.at_high] == pytest.approx([41, 21], abs=0.2)


@pytest.fixture
def two_ways(fork):
    """Plan 1 takes 1 + 20 × scale minutes and plan 2 takes 20 + 2 × scale: alike at 1.056."""
    ranges = '[ranges]\n"people.scale" = [0.5, 1.5]\n"uncertainty.slowdown" = [1, 4]\n'
    roads = {"links": "a,s,10,1\na,t,100,20\n", "nodes": "a,200,\ns,,yes\nt,,yes\n"}
    return fork(f"{PAPER}[plans]\nuse = 1\n{ranges}", **roads)


def test_what_changes_the_choice_is_worth_more_than_what_widens_the_range(two_ways):
    found = evacsel.sensitivity(two_ways, replications=256)
    (change,) = found.choice.changes
    assert (found.choice.best, change.plan, change.key) == ("1", "2", "people.scale")
    assert (change.low, change.high) == (1.125, 1.5)  # the range is tried in eighths
    assert change.gain == pytest.approx(2.5 * (18 * 1.3125 - 19), rel=0.03)
    assert found.inputs[0].key == "uncertainty.slowdown"
    assert found.worth_measuring == "people.scale"
    assert "the choice changes" in read(found)


def test_a_choice_that_holds_is_said_to(two_ways):
    narrow = ["ranges.people.scale=[0.5, 1]"]
    found = evacsel.sensitivity(two_ways, replications=64, overrides=narrow)
    assert found.choice.holds
    assert "does not change" in read(found)


def test_days_that_strand_people_are_counted(fork):
    """The shelters have 40 places, for 20 to 60 people."""
    text = '[plans]\nuse = 1\n[ranges]\n"people.scale" = [0.5, 1.5]\n[shelters]\ns = 30\nt = 10\n'
    found = evacsel.sensitivity(fork(text), replications=64)
    assert found.stranding == pytest.approx(0.49, abs=0.02)  # more than 40 people
    assert "Some do not get out" in read(found)


@pytest.mark.slow
def test_workers_change_nothing_and_the_files_are_written(cli_json, two_ways, tmp_path):
    two_ways.write_text('title = "<b>$Two$"\n' + two_ways.read_text())
    page, figure = tmp_path / "page.html", tmp_path / "figure.svg"
    files = "--report", page, "--figure", figure
    alone = evacsel.sensitivity(two_ways, plan=2, replications=64).to_json()
    flags = "--plan", 2, "--replications", 64, "--workers", 2
    assert cli_json("sensitivity", two_ways, *flags, *files) == alone
    text = page.read_text("utf-8")
    assert "Most worth measuring" in text
    assert "<svg" in text
    assert "<b>" not in text
    assert figure.stat().st_size


def test_without_ranges_it_says_how_to_give_some(fork):
    with pytest.raises(evacsel.InputError, match=r"has no ranges.*\[ranges\]"):
        evacsel.sensitivity(fork())
