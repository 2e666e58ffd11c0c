"""Queues over time, against the theory of kinematic waves and the outcome's own totals."""

from itertools import pairwise

import numpy as np
import pytest

from evacsel.analysis.history import QueueFinder, choose_minutes, record_histories
from evacsel.analysis.one_day import simulate_plan
from evacsel.network.plans import NO_PLAN
from evacsel.planning.preparation import prepare_evacuation
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.outcome import AT_HOME
from evacsel.simulation.registry import create_engine
from tests.simulation.traffic import towns


def record(network, model, plan=NO_PLAN, engine="compiled"):
    simulator = create_engine(network, model, [plan], engine)
    return simulator.record(0, simulator.mean_conditions())


def history_of(path, name):
    simulator = prepare_evacuation(load_scenario(path), needed=[name]).plan_simulator
    outcome = simulate_plan(simulator, name)
    return simulator.network, outcome, record_histories(simulator, {name: outcome})[name]


@pytest.mark.parametrize("pieces", [["a", "b"], ["a", "m", "b"]])
def test_a_queues_tail_moves_back_at_the_speed_of_the_shock_wave(pieces):
    # 30 a minute at 1,000 m a minute meet a road that takes 10, at minute 3. The queue's density
    # is 1 / 7.5 − 10 / 333.3 = 0.1033 a metre, so its tail moves at 20 / (0.1033 − 0.03) = 273.
    share = 1 / (len(pieces) - 1)
    roads = [(a, b, 30, 3 * share, 3000 * share) for a, b in pairwise(pieces)]
    network = towns.town([*roads, ("b", "s", 10, 1, 1000)], {"a": 900}, {"s": None})
    finder = QueueFinder(network, record(network, towns.model(spacing=7.5, wave=20)))
    assert not finder.find(2.9).people.any()
    for minute in (5, 8, 12):
        queues = finder.find(minute)
        metres = 272.7 * (minute - 3)
        assert queues.reach[:-1].sum() * 3000 * share == pytest.approx(metres, abs=25)
        assert queues.people.sum() == pytest.approx(0.1033 * metres, abs=3)
        assert queues.reach[-2] >= queues.reach[0]  # it fills the road from the front
        assert queues.speed[-2] == pytest.approx(10 / 0.1033 * 0.06, rel=0.03)  # flow / density
        assert not queues.people[-1]


@pytest.mark.parametrize("seed", range(25))
def test_both_engines_record_the_same_and_it_adds_up_to_the_flows(seed):
    network, model, plan = towns.random_hazard_case(seed)
    recording = record(network, model, plan)
    for ours, specified in zip(
        recording.stays, record(network, model, plan, "simpy").stays, strict=True
    ):
        np.testing.assert_array_equal(ours, specified)
    stays = recording.stays
    assert stays.people[stays.road == AT_HOME].sum() == sum(
        network.nodes[source].people for source in network.sources
    )
    network, model, plan = towns.random_case(seed)
    recording = record(network, model, plan)
    flows = np.zeros(len(network.links))
    for road, people in zip(recording.stays.road, recording.stays.people, strict=True):
        if road != AT_HOME:
            flows[list(recording.roads[road])] += people
    np.testing.assert_array_equal(flows, towns.simulate(network, model, plan).flows)


def test_in_the_papers_model_the_queues_add_up_to_the_waits():
    network, outcome, history = history_of("shanghai-fast", "nearest")
    step = history.minutes[1]
    assert step == outcome.step
    assert outcome.waits.any()
    np.testing.assert_allclose(history.queued.sum(axis=0) * step, outcome.waits)
    for link, people in enumerate(outcome.flows):
        assert sum(history.users.get(link, {}).values()) == people
    assert not history.at_home[-1].any()
    assert history.safe[-1] == network.people


def test_frames_are_round_and_reach_the_last_loss():
    assert choose_minutes(52.3).tolist() == [0.5 * frame for frame in range(106)]
    assert choose_minutes(10, 400)[-3:].tolist() == [360, 390, 420]
    assert choose_minutes(0).tolist() == [0, 0.05]
