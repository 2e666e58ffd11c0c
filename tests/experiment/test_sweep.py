"""Our results in the sweep over m, held against the published ones."""

import numpy as np
import pytest
from scipy.stats import binomtest

MACROS = 200
# Zhang, Peng, Zhang and Zhou, doi 10.1287/ijoc.2021.0333, experiment 3: (PCS, EOC) for each m.
PUBLISHED = {
    5: {"ea": (0.2887, 2.3019), "ocbam": (0.1959, 4.5360), "aoam": (0.5489, 0.9034)},
    20: {"ea": (0.3716, 1.2707), "ocbam": (0.2654, 2.4875), "aoam": (0.6215, 0.4951)},
    35: {"ea": (0.6487, 0.2954), "ocbam": (0.6311, 0.4293), "aoam": (0.8536, 0.0658)},
}


@pytest.mark.slow
def test_a_sweep_over_top_meets_the_published_pcs_and_eoc(cli_json):
    options = ["--top", "5:35:15", "--policies", "ea,ocbam,aoam", "--macros", MACROS]
    sweep = cli_json("experiment", "experiment-3", *options, "--workers", 1)["sweep"]
    assert [row["top"] for row in sweep] == list(PUBLISHED)
    for row in sweep:
        for policy, (pcs, eoc) in PUBLISHED[row["top"]].items():
            ours = row["policies"][policy]
            where = f"{policy} at m = {row['top']}"
            assert binomtest(round(ours["pcs"][-1] * MACROS), MACROS, pcs).pvalue > 1e-4, where
            # Costs are skewed, so their mean is nearer to normal on a log scale.
            relative_error = ours["eoc_se"][-1] / ours["eoc"][-1]
            assert abs(np.log(ours["eoc"][-1] / eoc)) < 4 * relative_error, where
