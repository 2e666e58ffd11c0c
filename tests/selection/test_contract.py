"""What every policy must do. A new entry in the catalog is tested with no change here."""

import math

import numpy as np
import pytest

from evacsel import InputError, Selector, select
from evacsel.selection.catalog import POLICIES
from evacsel.testing import CHECKS

pytestmark = pytest.mark.parametrize("policy", POLICIES)

MEANS = np.array([3.0, 0, 5, 1, 4, 2])


def fit(policy, means=MEANS):
    """KN needs a tolerance, and one so small keeps it from ending."""
    entry = POLICIES[policy]
    tolerance = 1e-3 * (means.max() or 1) * entry.screens
    return {"top": 1 if entry.best_only else 2, "tolerance": tolerance}


def run(policy, means=MEANS, sds=1.0, sign=1, **options):
    sds = np.broadcast_to(sds, len(means))
    asked = []

    def simulate(a, rng):
        asked.append(a)
        return sign * (means[a] + sds[a] * rng.standard_normal())

    options = fit(policy, means) | {"budget": 300, "goal": "max" if sign > 0 else "min"} | options
    truth = sign * means, sds
    result = select(simulate, range(len(means)), policy=policy, truth=truth, **options)
    assert 0 <= result.confidence < 1
    assert all(math.isfinite(e.mean) and e.half_width > 0 for e in result.alternatives)
    return result, asked


def chosen(result):
    return {estimate.id for estimate in result.selected}


@pytest.mark.slow
def test_the_budget_is_kept(policy):
    result, asked = run(policy, budget=137, initial=7)
    counts = {e.id: e.replications for e in result.alternatives}
    assert result.spent == len(asked) == 137
    assert counts == {a: asked.count(a) for a in range(6)}
    assert min(counts.values()) >= 7


def test_the_same_seed_gives_the_same_run(policy):
    assert run(policy, seed=5) == run(policy, seed=5)
    assert run(policy, seed=5)[0].selected != run(policy, seed=6)[0].selected


def test_a_larger_budget_only_goes_further(policy):
    same = run(policy, budget=300)[1][:200] == run(policy, budget=200)[1]
    assert same != POLICIES[policy].needs_budget


def test_minimising_mirrors_maximising(policy):
    high, asked = run(policy)
    low, mirrored = run(policy, sign=-1)
    assert asked == mirrored
    assert [(e.id, e.mean) for e in high.alternatives] == [
        (e.id, -e.mean) for e in low.alternatives
    ]


@pytest.mark.parametrize(("top", "best"), [(1, {2}), (2, {2, 4}), (5, {0, 2, 3, 4, 5})])
def test_clear_winners_are_found(policy, top, best):
    if top > 1 and POLICIES[policy].best_only:
        with pytest.raises(InputError, match="only the single best"):
            run(policy, top=top)
    else:
        assert chosen(run(policy, sds=0.5, top=top)[0]) == best


@pytest.mark.parametrize("sds", [0.0, np.array([0, 0.3, 0, 0.3, 0.3, 0])])
def test_zero_variances(policy, sds):
    assert chosen(run(policy, sds=sds)[0]) == ({2} if POLICIES[policy].best_only else {2, 4})


@pytest.mark.parametrize("means", [np.zeros(6), np.array([1.0, 1, 1, 0, 0, 0])])
def test_exact_ties_hold_no_policy_for_ever(policy, means):
    result, asked = run(policy, means, sds=0.0)
    assert chosen(result) <= set(np.flatnonzero(means == means.max()))
    assert len(set(asked[-100:])) > 2


def test_the_scale_of_the_outcomes_does_not_matter(policy):
    assert run(policy, MEANS * 2.0**-20, 2.0**-20)[1] == run(policy)[1]


def test_a_forecast_changes_nothing_and_is_what_would_be_handed_out(policy):
    def start():
        selector = Selector(
            range(6), budget=99, goal="max", policy=policy, truth=(MEANS, 2), **fit(policy)
        )
        rng = np.random.default_rng(1)
        for _ in range(70):
            a = selector.ask()
            selector.tell(a, rng.normal(MEANS[a], 2))
        return selector

    selector = start()
    forecast = selector.forecast(50)
    assert forecast[0] == selector.next()
    assert selector.result() == start().result()
    assert [a for a, _ in forecast] == selector.ask(50) == start().ask(29)


def test_a_clear_choice_stops_early_and_a_tie_does_not(policy):
    clear = run(policy, sds=0.2, confidence=0.99, tolerance=0.5 * POLICIES[policy].screens)[0]
    assert clear.stopped
    assert clear.spent < 300
    tied = run(policy, np.zeros(6), confidence=0.99)[0]
    assert (tied.stopped, tied.spent) == (False, 300)
    assert POLICIES[policy].screens or tied.more_needed > 0


def test_twins_do_not_send_every_replication_to_their_rival(policy):
    CHECKS["recovers_from_a_bad_start"](policy)
