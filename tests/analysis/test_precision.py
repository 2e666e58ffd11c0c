"""A figure takes the days that its precision needs, its margin holds, and figures share days."""

from collections import Counter

import numpy as np
import pytest

import evacsel
from evacsel.analysis import fresh_days, precision
from evacsel.analysis.fresh_days import Series
from evacsel.analysis.precision import Allowance, take_sample
from evacsel.parallel.work import ALONE
from evacsel.planning.preparation import prepare_evacuation
from evacsel.simulation.outcome import Replications
from tests.planning import crossroads

PLAN, RIVAL = Series("P"), Series("no-plan")
VARYING = {"uncertainty.capacity_cv": 0.1, "uncertainty.time_cv": 0.1}


@pytest.fixture
def town(tmp_path):
    return crossroads.write(tmp_path, "P,Hills,e\nP,Flats,n\nP,,,,,,m\nQ,Hills,n\nR,Flats,e")


@pytest.fixture
def sample_of(town, monkeypatch):
    """Sample a plan that takes 100 minutes, and a rival that differs by a normal amount."""
    simulator = prepare_evacuation(evacsel.load(town))

    def sample(spread, seed):
        times = {PLAN: np.full((400, 1), 100.0)}
        times[RIVAL] = np.random.default_rng(seed).normal(101, spread, (400, 1))

        def replicate(_, wanted, *__, **___):
            days = {series: times[series][:count] for series, count in wanted.items()}
            return {s: Replications(own, own, own, *[0 * own] * 7) for s, own in days.items()}

        monkeypatch.setattr(precision, "replicate_series", replicate)
        found = take_sample(simulator, [(PLAN, RIVAL)], Allowance(4, 400), 1, ALONE)
        saved = found.figures[RIVAL].last_arrival - found.figures[PLAN].last_arrival
        return found.days, found.estimate(saved)

    return sample


def test_days_grow_with_the_square_of_the_spread(sample_of):
    assert sample_of(0.01, 1)[0] == 4
    # Stein's number is (t s / d)², where t is 3.18245 for 3 degrees of freedom and d is 1% of 100.
    spread = np.random.default_rng(1).normal(0, 2, 4).std(ddof=1)
    assert sample_of(2, 1)[0] == np.ceil((3.18245 * spread) ** 2)


@pytest.mark.slow
def test_a_margin_holds_although_the_data_chose_the_days(sample_of):
    """At this spread, the usual interval of the same samples holds only 92% of the time."""
    found = [sample_of(1.5, seed)[1] for seed in range(1500)]
    error = np.sqrt(0.95 * 0.05 / len(found))
    assert np.mean([abs(mean - 1) <= margin for mean, margin in found]) > 0.95 - 2 * error
    assert np.median([margin for _, margin in found]) <= 1


@pytest.fixture
def played(monkeypatch):
    """Count how often each day of each plan and variant is played."""
    counts, play = Counter(), fresh_days._play

    def count(simulator, pieces):
        counts.update((piece.series, day, piece.form) for piece in pieces for day in piece.days)
        return play(simulator, pieces)

    monkeypatch.setattr(fresh_days, "_play", count)
    return counts


@pytest.mark.slow
def test_no_day_is_played_twice_and_a_stored_page_needs_none(town, tmp_path, played):
    first, second, file = (tmp_path / name for name in ("first.html", "second.html", "run.db"))
    result = evacsel.run(town, top=1, overrides=VARYING, save=file, report=first)
    assert max(Counter(key[:2] for key in played.elements()).values()) == 1
    assert len({series.variant for series, _, _ in played}) > 5
    played.clear()
    assert evacsel.report(file, out=second).to_json() == result.to_json()
    assert not played
    assert first.read_text("utf-8") == second.read_text("utf-8")


@pytest.mark.slow
def test_a_long_run_says_how_long_it_takes_and_then_each_better_answer(town, cli, monkeypatch):
    assert "will take" not in (quick := cli("run", town, "--top", 1, "--workers", 1)).stderr
    monkeypatch.setattr("evacsel.study.forecast.LONG_SECONDS", 0)
    long = cli("run", town, "--top", 1, "--workers", 1)
    assert long.stdout == quick.stdout
    steps = [
        "This will take about",
        "First answer",
        "Replications",
        "Ranked first",
        "Minutes until 90% are out",
    ]
    places = [long.stderr.index(step) for step in steps]
    assert places == sorted(places)
    clearance = evacsel.simulate(town, plan="no-plan", mean=True).clearance
    assert f"everyone after {clearance:.0f}." in long.stderr
