"""Two workers against one, from the start of the command to its end."""

from tests.benchmarks.engines import replication
from tests.benchmarks.processes import measure

SLOW = ["model.step=0.1", "model.rounding=carry"]
SET = [word for change in SLOW for word in ("--set", change)]


def main():
    each = replication("shanghai", SLOW, 1) * 1e3
    cases = {
        "experiment-3, 2,500 macro-replications": ["experiment", "experiment-3", "--macros", 2500],
        f"aoam, 2,500 replications of {each:.0f} ms": ["run", *SET, "--budget", 2500],
        f"regret, 2,500 replications of {each:.0f} ms": [
            *("run", *SET, "--budget", 2500, "--policy", "regret", "--set", "selection.initial=")
        ],
    }
    measure("experiment", "experiment-3", "--macros", 1, "--policies", "regret")
    measure("experiment", "experiment-3", "--macros", 1)
    measure("run", "shanghai-fast")
    for name, arguments in cases.items():
        one, two = (measure(*arguments, "--workers", count) for count in (1, 2))
        assert one.answer == two.answer
        print(
            f"{name}: {one.seconds:.1f} s, {two.seconds:.1f} s, {one.seconds / two.seconds:.2f} ×"
        )
