"""Two workers against one, from the start of the command to its end."""

from tests.benchmarks.engines import replication
from tests.benchmarks.processes import measure

SLOW = ["model.step=0.05", "model.rounding=carry"]
SET = [word for change in SLOW for word in ("--set", change)]


def main():
    each = replication("shanghai", SLOW, 1) * 1e3
    cases = {
        "experiment-3, 2,500 macro-replications": ["experiment", "experiment-3", "--macros", 2500],
        f"aoam, 2,000 replications of {each:.0f} ms": ["run", *SET, "--budget", 2000],
        f"regret, 2,000 replications of {each:.0f} ms": [
            *("run", *SET, "--budget", 2000, "--policy", "regret", "--set", "selection.initial=")
        ],
    }
    measure("experiment", "experiment-3", "--macros", 1, "--policies", "regret")
    measure("experiment", "experiment-3", "--macros", 1)
    measure("run", "shanghai-fast")
    for name, arguments in cases.items():
        # In this order, a machine whose speed drifts favours neither.
        costs = [measure(*arguments, "--workers", count) for count in (1, 2, 2, 1)]
        assert all(cost.answer == costs[0].answer for cost in costs)
        a, b, c, d = (cost.seconds for cost in costs)
        print(
            f"{name}: {a:.1f} and {d:.1f} s on one, {b:.1f} and {c:.1f} s on two, "
            f"{(a + d) / (b + c):.2f} ×",
            flush=True,
        )
