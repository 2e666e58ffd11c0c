"""On random networks the engines agree, nobody is lost, and nothing is over its capacity."""

import itertools
import math
from collections import Counter
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings

from evacsel.core.errors import InputError
from evacsel.simulation.model import Model
from evacsel.simulation.point_queue.entrance import Entrance
from evacsel.simulation.point_queue.movement import Movement
from evacsel.simulation.registry import create_engine
from tests.plans import make_plan
from tests.simulation.cases import (
    arrivals,
    as_plain_data,
    at_means,
    evacuations,
    network,
    opening,
    simulate_on,
)


def ceil(x):
    return math.ceil(x - 1e-9)


def admits(capacity, model, tick):
    rate = capacity * model.step if model.rounding == "carry" else ceil(capacity * model.step)
    return math.floor((tick + 1) * rate + 1e-9) - math.floor(tick * rate + 1e-9)


def literal_loading(engine, conditions):
    """The definition, a tick and a deadline at a time: loads by route, and arrivals."""
    model, routes = engine.model, engine.plans[0].routes

    def offsets(route):
        times = itertools.accumulate((conditions.time[link] for link in route.links), initial=0)
        return [ceil(time / model.step) for time in times]

    def narrowest(route):
        return min(conditions.capacity[link] for link in route.links)

    def send(route, people, deadline, used):
        offset, waiting, arrived = offsets(route), Counter(), Counter()
        for since in range(deadline - offset[-1] + 1):
            moving = min(people, admits(narrowest(route), model, since))
            people -= moving
            for link, tick in zip(route.links, (since + o for o in offset), strict=False):
                key = link, tick, route if model.congestion == "none" else None
                waiting[link] += moving
                moving = min(
                    waiting[link], admits(conditions.capacity[link], model, tick) - used[key]
                )
                waiting[link] -= moving
                used[key] += moving
            arrived[since + offset[-1]] += moving
        return arrived

    def urgency(source):
        own = [route for route in routes if route.source == source]
        rates = [narrowest(route) * model.step for route in own]
        rates = rates if model.rounding == "carry" else [ceil(rate) for rate in rates]
        backlog = sum((offsets(r)[-1] - 1) * rate for r, rate in zip(own, rates, strict=True))
        return round((engine.network.nodes[source].people + backlog) / sum(rates), 9)

    used, loads, everyone = Counter(), {}, Counter()
    for source in sorted(engine.network.sources, key=lambda source: -urgency(source)):
        own = [route for route in routes if route.source == source]
        own.sort(
            key=lambda route: (round(conditions.time[list(route.links)].sum(), 9), route.number)
        )
        for deadline in itertools.count():
            left, trial, arrived = engine.network.nodes[source].people, used.copy(), Counter()
            for route in own:
                loads[route] = send(route, left, deadline, trial.copy()).total()
                arrived += send(route, loads[route], deadline, trial)
                left -= loads[route]
            if not left:
                used, everyone = trial, everyone + arrived
                break
    return loads, everyone


@pytest.mark.slow
@settings(max_examples=120)
@given(evacuations().filter(lambda case: len(case[0].simulate(0, case[1]).arrivals) < 90))
def test_the_loader_is_the_definition(case):
    engine, conditions = case
    outcome = simulate_on(engine, conditions, "compiled")
    loads, everyone = literal_loading(engine, conditions)
    assert [(load.opening.route, load.people) for load in outcome.loads] == list(loads.items())
    assert arrivals(outcome) == everyone


def check(engine, conditions):
    model, roads, plan = engine.model, engine.network, engine.plans[0]
    entries, movements, admit, run = Counter(), [], Entrance.admit, Movement.run

    def counting(road, people, now):
        admitted = admit(road, people, now)
        entries[road, now] += admitted
        return admitted

    def remember(self, *arguments):
        movements.append(self)
        return run(self, *arguments)

    with patch.object(Entrance, "admit", counting), patch.object(Movement, "run", remember):
        outcome = simulate_on(engine, conditions, "simpy")

    residents = sum(roads.nodes[node].people for node in roads.shelters)
    assert outcome.evacuated + outcome.stranded == conditions.people.sum() + residents
    assert outcome.shelters.sum() == outcome.evacuated
    for node, people in zip(roads.shelters, outcome.shelters, strict=True):
        assert roads.nodes[node].places is None or people <= roads.nodes[node].places

    capacity = conditions.capacity.copy()
    for link in plan.reversed:
        capacity[roads.between(roads.heads[link], roads.tails[link])[0]] += capacity[link]
        capacity[link] = 0
    link_of = {road: link for (link, _), road in movements[0].roads.items()}
    if model.congestion != "none":
        assert len(set(link_of.values())) == len(link_of)
    for (road, tick), people in entries.items():
        shares = [
            closure.capacity
            for closure, closed in zip(model.closures, conditions.closed, strict=True)
            if closed and link_of[road] in closure.links
            if closure.at - 1e-9 <= tick * model.step < closure.until - 1e-9
        ]
        assert people <= admits(capacity[link_of[road]] * min(shares, default=1), model, tick)

    if not model.unforeseeable_event:
        assert as_plain_data(simulate_on(engine, conditions, "compiled")) == as_plain_data(outcome)
    return outcome


@pytest.mark.slow
@settings(max_examples=120)
@given(evacuations())
def test_everyone_arrives_once_and_the_engines_agree(case):
    assert check(*case).stranded == 0


@pytest.mark.slow
@settings(max_examples=150)
@given(evacuations(what_ifs=True))
def test_the_engines_agree_on_whatever_is_foreseen(case):
    outcome = check(*case)
    engine, conditions = case
    if engine.model.mobilisation:
        minutes, shares = zip(*engine.model.mobilisation, strict=True)
        ready = np.interp(np.arange(len(outcome.arrivals)) * outcome.step, minutes, shares)
        safe = outcome.arrivals.cumsum() - outcome.at_shelters
        # Each source's people are rounded to whole ones, up or down.
        assert (safe <= np.ceil(np.outer(ready, conditions.people) + 1e-6).sum(axis=1)).all()


@pytest.mark.slow
@settings(max_examples=120)
@given(evacuations(what_ifs=True, surprises=True))
def test_unforeseen_events_lose_nobody(case):
    check(*case)


@pytest.mark.slow
@settings(max_examples=40)
@given(evacuations(what_ifs=True))
def test_a_batch_is_its_replications_one_by_one(case):
    engine, _ = case
    replications = np.array([3, 3, 0, 7])
    results = engine.replicate(5, 0 * replications, replications, common=False, with_p90=True)
    for row, conditions in zip(np.transpose(results).round(9).tolist(), replications, strict=True):
        outcome = simulate_on(engine, engine.draw_conditions(5, conditions, 0), "simpy")
        p90 = outcome.clearance if outcome.p90 is None else outcome.p90
        assert row[1:5] == [outcome.clearance, p90, outcome.stranded, 0]
        assert row[5] == pytest.approx(outcome.mean or 0)
        assert outcome.evacuated == outcome.at_shelters or row[0] == outcome.first_arrival


def test_conditions_have_the_given_means_and_deviations():
    roads = network([("a", "b", 20, 3), ("a", "b", 20, 0)], {"a": 1000}, {"b": None})
    model = Model(capacity_cv=0.5, time_cv=0.2, people_cv=0.1)
    engine = create_engine(roads, model, [make_plan(roads, "1", (opening(roads, 0),))])
    replications = [engine.draw_conditions(1, r) for r in range(20_000)]
    draws = np.array(
        [
            (conditions.capacity[0], conditions.time[0], conditions.people[0])
            for conditions in replications
        ]
    )
    assert draws.mean(axis=0) == pytest.approx([20, 3, 1000], rel=0.012)
    assert draws.std(axis=0) == pytest.approx([10, 0.6, 100], rel=0.04)
    assert np.median(draws[:, 0]) == pytest.approx(20 / math.sqrt(1.25), rel=0.015)
    assert abs(np.corrcoef(draws.T) - np.eye(3)).max() < 0.03
    assert {conditions.time[1] for conditions in replications} == {0}


def test_huge_counts_do_not_overflow():
    roads = network([("a", "b", 1e12, 1), ("b", "c", 3e7, 1)], {"a": 10**8}, {"c": None})
    expected = {2: 3 * 10**7, 3: 3 * 10**7, 4: 3 * 10**7, 5: 10**7}
    assert arrivals(at_means(roads, [opening(roads, 0, 1)], rounding="carry")) == expected


def test_an_endless_evacuation_is_refused():
    roads = network([("a", "b", 0.001, 1)], {"a": 1000}, {"b": None})
    with pytest.raises(InputError, match=r"100,000 ticks.*model\.step"):
        at_means(roads, [opening(roads, 0)], rounding="carry")
