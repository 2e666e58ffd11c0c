"""KN and OCBA beside those of the package sim-tools, which needs `pip install sim-tools`."""

import numpy as np
from scipy.stats import sem
from sim_tools.ovs.fixed_budget import OCBA
from sim_tools.ovs.indifference_zone import KN

from evacsel import Selector

RUNS = 500
# sim-tools gets its variances wrong where a mean outcome is below 0.
MEANS = 10 + np.array([0.0, 0.6, 1.0, 0.7, 0.2, 0.5, 0.4, 0.1])
SDS = np.array([1.0, 1.5, 1.0, 0.5, 2.0, 1.0, 1.2, 0.8])
SIZE = len(MEANS)


class Outcomes:
    """The same outcomes for both packages, in the form of a model of sim-tools."""

    def __init__(self, run):
        self.values = np.random.default_rng([2026, run]).normal(MEANS, SDS, (10_000, SIZE))
        self.counts = np.zeros(SIZE, int)

    def take(self, a):
        self.counts[a] += 1
        return self.values[self.counts[a] - 1, a]

    def register_observer(self, observer):
        self.observer = observer

    def simulate(self, a):
        self.observer.feedback(self, a, self.take(a))


class MendedKN(KN):
    """Version 1.3.0 reads the wrong pair's variance where the rival is listed earlier."""

    def _limit_to_distance_from_sample_means(self, i, rival):
        return super()._limit_to_distance_from_sample_means(i, rival + (rival < i))


def run_ours(run, **options):
    outcomes = Outcomes(run)
    selector = Selector(range(SIZE), goal="max", initial=10, **options)
    while not selector.done:
        a = selector.ask()
        selector.tell(a, outcomes.take(a))
    return selector.result().selected[0].id, outcomes.counts


def run_theirs(run, kind, **options):
    outcomes = Outcomes(run)
    best = int(np.ravel(kind(outcomes, SIZE, n_0=10, obj="max", **options).solve())[0])
    if issubclass(kind, KN):
        outcomes.counts[best] -= 1  # it replicates the winner once more after the last screening
    return best, outcomes.counts


def compare(title, ours, theirs):
    (our_best, our_counts), (best, counts) = (
        map(np.array, zip(*x, strict=True)) for x in (ours, theirs)
    )
    right = np.array([our_best, best]) == MEANS.argmax()
    error = sem(right[0] * 1.0 - right[1])
    shares = [x.sum(axis=0) / x.sum() for x in (our_counts, counts)]
    print(
        f"{title}: the same choice in {np.mean(our_best == best):.1%} of {RUNS} runs, and the same "
        f"replications in {(our_counts == counts).all(axis=1).mean():.1%}. Ours and theirs: PCS "
        f"{right[0].mean():.3f} and {right[1].mean():.3f} (± {error:.3f}), "
        f"spent {our_counts.sum() / RUNS:,.0f} and {counts.sum() / RUNS:,.0f}. Mean shares differ "
        f"by at most {abs(shares[0] - shares[1]).max():.3f}."
    )


def main():
    runs = range(RUNS)
    ours = [run_ours(run, policy="kn", tolerance=0.3, budget=10**5) for run in runs]
    for title, kind in (("KN", KN), ("KN with its look-up mended", MendedKN)):
        compare(title, ours, [run_theirs(run, kind, delta=0.3) for run in runs])
    ours = [run_ours(run, policy="ocba", budget=400) for run in runs]
    compare("OCBA", ours, [run_theirs(run, OCBA, budget=400, delta=10) for run in runs])
