"""Print every current figure, or those of the parts named: python -m tests.benchmarks [PART]..."""

import sys
from importlib import import_module

PARTS = (
    "engines",
    "policies",
    "start",
    "workers",
    "own_simulator",
    "lookahead",
    "cluster",
    "days",
    "large_towns",
    "scaling",
    "traffic",
    "junctions",
    "outside",
    "gains",
    "camp_fire",
    "search",
    "towns",
    "hazard",
    "groups",
    "fleets",
    "walkers",
    "estimate",
    "safe_orders",
    "sensitivity",
    "map",
    "editor",
    "paper",
    "accuracy",
    "calibration",
    "tolls",
    "rivals",
    "coverage",
    "baselines",
    "simopt",
    "playbook",
    "playbook_cases",
)

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"There is no part {min(unknown)}. Choose from: {', '.join(PARTS)}.")
for name in sys.argv[1:] or PARTS:
    part = import_module(f"tests.benchmarks.{name}")
    print(f"\n== {name}: {part.__doc__.splitlines()[0]}", flush=True)
    part.main()
