"""A changed plan against the one that it came from, and plans in hand under a what-if."""

import math

import numpy as np
import pytest
from scipy import stats

from evacsel.analysis.paired import Gap, PlanDifference, measure_difference
from evacsel.core.errors import InputError
from evacsel.network.plans.contraflow import Contraflow
from evacsel.network.plans.notice import Notice
from evacsel.network.plans.order import Order
from evacsel.network.plans.wait import Wait
from evacsel.network.plans.ways import ByRoad
from evacsel.planning.preparation import prepare_evacuation
from evacsel.report.difference_text import describe_difference
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.outcome import Replications
from evacsel.study.draft import PlanDraft
from evacsel.study.in_hand import Hand, pose_what_if
from tests.planning import crossroads


@pytest.fixture
def problem(tmp_path):
    return prepare_evacuation(load_scenario(crossroads.write(tmp_path, "P,Hills,free,10")))


def link(problem, ends):
    return problem.network.between(*map(problem.network.node_index.get, ends))[0]


def test_a_longer_wait_is_worse_by_just_that_and_can_be_undone(problem):
    draft = PlanDraft(problem, "P", seed=1, tolerance=0.1)

    def compare():
        return describe_difference(draft.compare(draft.make_simulator(draft.plan), 8), "P")

    (wait,) = draft.plan.measures
    draft.change(wait, [Wait("Hills", wait.sources, 17)])
    assert compare().startswith("Worse than P: all are safe 7.0 ± 0.0 min later")
    draft.change(None, [Notice("Hills", wait.sources, math.inf)])
    assert "no order to people in danger" in compare()
    assert compare().startswith("Worse")
    for _ in range(3):
        draft.undo()
    assert compare() == "No real difference from P: the figures are equal on each of 8 days."
    with pytest.raises(InputError, match="no way out"):
        draft.change(None, [Contraflow((link(problem, "cm"),))])
    assert not draft.is_changed


def test_the_margin_is_that_of_a_paired_t_test(problem):
    times = np.random.default_rng(1).normal(30, 2, (2, 12, 1))
    figures = tuple(Replications(0 * t, t, t, 0 * t, 0 * t, t, *[0 * t] * 4) for t in times)
    (gap,) = measure_difference(problem, problem.plans[:2], figures, 0.1).gaps
    interval = stats.ttest_rel(*times[..., 0]).confidence_interval()
    assert [gap.mean - gap.half_width, gap.mean + gap.half_width] == pytest.approx(list(interval))


@pytest.mark.parametrize(
    ("lost", "minutes", "verdict"),
    [
        ((5, 1), (-9, 1), "worse"),  # people count first
        ((5, 8), (-9, 1), "same"),  # and may be lost here
        ((5, 8), (9, 1), "worse"),
        ((0, 0), (-9, 1), "better"),
        ((0, 0), (-2, 3), "same"),
        ((0, 0), (-0.1, 0.01), "same"),
    ],
)
def test_verdicts(lost, minutes, verdict):
    gaps = Gap("lost", *lost, 0.1), Gap("clearance", *minutes, 0.2)
    assert PlanDifference(gaps, 20).verdict == verdict


def test_an_order_in_hand_keeps_its_id_or_is_amended_where_its_road_is_shut(problem, monkeypatch):
    draft = PlanDraft(problem, "P", seed=1, tolerance=0)
    draft.change(None, [Order.for_zone(draft.terrain, "Flats", ByRoad(link(problem, "me")))])
    issued = draft.finish("7")
    hand = Hand(EvacuationProblem(problem.scenario, (issued,), problem.reference), "7")
    monkeypatch.setattr("evacsel.planning.measure_search.search.search", pytest.fail)

    def pose(*changes):
        return pose_what_if(
            load_scenario(problem.scenario, [*changes, "plans.generate=true"]), [hand]
        )

    busier = pose("people.scale=2")
    assert busier.ids == ("P", "7", "nearest", "no-plan")
    assert are_same(busier.find_plan("7"), issued)
    shut = pose('closures=[{link=["m","e"]}]')
    assert "7" not in shut.ids
    assert are_same(shut.find_plan("7 (amended)"), problem.find_plan("P"))


def test_the_order_in_hand_is_reviewed_even_if_every_run_lists_it(problem):
    scenario = load_scenario(problem.scenario, ["plans.generate=true"])
    baseline = pose_what_if(scenario, [Hand(problem, "P")])
    what_if = pose_what_if(scenario, [Hand(baseline, "nearest")])
    assert [plan.id for plan in what_if.scenario.evacuation.own_plans] == ["P", "nearest"]


def are_same(one, other):
    return one.measures == other.measures
