"""A selection at ten times the people, the sources, the plans and the budget, one at a time.

Each source has four routes of two links, and sources share the second link in groups of ten. The
plans are the planner's own, so no search takes part. Ten times the sources means ten times the
people and roads too. Memory is the peak of what is allocated from reading to the result.
"""

import random
import tempfile
import time
import tracemalloc
from pathlib import Path

import evacsel

BASE = {"people": 200, "sources": 20, "plans": 20, "budget": 4000}


def write(folder, people, sources, plans, budget):
    rng = random.Random(1)
    links, nodes = ["from,to,capacity,time"], ["id,people,shelter", "safe,,yes"]
    for source in range(sources):
        nodes.append(f"s{source},{people},")
        for way in range(4):
            links.append(f"s{source},j{source // 10}-{way},10,{rng.uniform(1, 5):.2f}")
            links += [f"j{source // 10}-{way},safe,20,3"] * (source % 10 == 0)
    rows = ["plan,source,route"] + [
        f"p{plan},s{source},j{source // 10}-{way}>safe"
        for plan in range(plans)
        for source in range(sources)
        for way in rng.sample(range(4), 2)
    ]
    for name, lines in (("links", links), ("nodes", nodes), ("plans", rows)):
        Path(folder, f"{name}.csv").write_text("\n".join(lines))
    text = f'network = "."\n[plans]\nfile = "plans.csv"\n[selection]\nbudget = {budget}\n'
    Path(folder, "scenario.toml").write_text(text)


def cost(**changes):
    with tempfile.TemporaryDirectory() as folder:
        write(folder, **BASE | changes)
        began = time.process_time()
        evacsel.run(folder)
        seconds = time.process_time() - began
        tracemalloc.start()
        evacsel.run(folder)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return seconds, peak / 1e6


def main():
    cost()
    seconds, megabytes = cost()
    print(f"Base, {BASE}: {seconds:.2f} s, {megabytes:.1f} MB")
    for name, value in BASE.items():
        more, larger = cost(**{name: 10 * value})
        print(f"  10 × {name:8} time {more / seconds:4.1f} ×, memory {larger / megabytes:4.1f} ×")
