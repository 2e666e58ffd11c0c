"""What a Shanghai replication costs within `evaluate`, on one core, in NumPy normal draws.

Also what the hand-written SIMD code gains over a plain numba loop.
"""

import numba
import numpy as np

from evacsel.planning.preparation import prepare_problem
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.model import SLACK
from evacsel.simulation.point_queue import simd
from evacsel.study.evaluate import evaluate
from tests.benchmarks.clock import least, normal_draw


def replication(scenario, changes, count):
    problem = prepare_problem(load_scenario(scenario, changes))
    return least(evaluate, problem, count) / (len(problem.ids) * count)


@numba.njit
def load_in_vectors(rates, residual, totals, load, repeats):
    """The loader's inner loops: fill a route's capacities, queue at each leg, and reserve a load.

    Row 0 of `totals` has the departures.
    """
    for _ in range(repeats):
        for tick in range(0, totals.shape[1], simd.WIDTH):
            flow = simd.load(totals, 0, tick)
            for leg in range(1, len(totals)):
                capacity = simd.allowances(rates[leg], tick)
                simd.store(residual, leg, tick, capacity)
                flow = simd.queue(flow, capacity, totals[leg, tick - 1] if tick else 0)
                simd.store(totals, leg, tick, flow)
        for tick in range(0, totals.shape[1], simd.WIDTH):
            for leg in range(1, len(totals)):
                before = min(totals[leg, tick - 1], load) if tick else 0
                used = simd.increments(simd.at_most(simd.load(totals, leg, tick), load), before)
                simd.store(residual, leg, tick, simd.subtract(simd.load(residual, leg, tick), used))


@numba.njit
def load_in_plain_loops(rates, residual, totals, load, repeats):
    for _ in range(repeats):
        for leg in range(1, len(totals)):
            rate = rates[leg]
            for tick in range(totals.shape[1]):
                residual[leg, tick] = int((tick + 1) * rate + SLACK) - int(tick * rate + SLACK)
            passed = 0
            for tick in range(totals.shape[1]):
                passed = min(totals[leg - 1, tick], passed + residual[leg, tick])
                totals[leg, tick] = passed
        for leg in range(1, len(totals)):
            before = 0
            for tick in range(totals.shape[1]):
                total = min(totals[leg, tick], load)
                residual[leg, tick] -= total - before
                before = total


def gain_of_vectors(legs, ticks):
    rates = np.random.default_rng(1).uniform(5, 20, legs + 1)
    tables = np.zeros((2, 2, legs + 1, ticks), np.int32)  # residual and totals, for each kernel
    tables[:, 1, 0] = 10 * np.arange(ticks)
    repeats = 30_000_000 // (legs * ticks)
    plain_seconds = least(load_in_plain_loops, rates, *tables[0], 4 * ticks, repeats)
    vector_seconds = least(load_in_vectors, rates, *tables[1], 4 * ticks, repeats)
    assert (tables[0] == tables[1]).all()
    return plain_seconds / vector_seconds


def main():
    draw = normal_draw()
    print(f"One NumPy normal draw, in bulk: {draw * 1e9:.1f} ns")
    for engine, count in (("compiled", 5000), ("simpy", 4)):
        each = replication("shanghai", [f"model.engine={engine}"], count)
        print(f"Shanghai replication, {engine}: {each * 1e6:,.2f} µs, {each / draw:,.0f} draws")
    for legs, ticks in ((4, 16), (40, 512)):  # a route in Shanghai, and one on a street map
        gain = gain_of_vectors(legs, ticks)
        print(f"Loading {legs} links over {ticks} ticks: SIMD is {gain:.1f} × as fast as loops")
