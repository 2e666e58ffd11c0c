"""The traffic model's search against exhaustive search."""

from statistics import fmean

import numpy as np

from tests.planning.measure_search.exhaustive import compare_with_exhaustive

RANDOM_TOWNS = range(40, 60)  # the search was developed on the first 40


def main():
    no_plan, searched, best = np.array([*map(compare_with_exhaustive, RANDOM_TOWNS)]).T
    best = np.minimum(best, searched)  # the search may also reverse several links as one road
    print(
        f"On {len(best)} random towns the search's plan takes {fmean(searched / best) - 1:.1%} "
        f"longer than the best of all, and at most {max(searched / best) - 1:.1%}. "
        f"With no plan it is {fmean(no_plan / best) - 1:.0%}."
    )
