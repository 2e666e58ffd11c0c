"""The flows through one crossroads, beside the Highway Capacity Manual's."""

from tests.benchmarks.tables import print_heading, print_row
from tests.simulation.traffic.crossroads import QUEUE, measure

FOUR = dict.fromkeys(["we", "ew", "sn", "ns"], QUEUE)
TWO = {"we": QUEUE, "sn": QUEUE}
MAIN = {"control": "stop", "main": "we"}

# Each case's values in the manual, with the stream that is counted, all streams, and the layout.
CASES = {
    "Two-way stop: a right turn against 600 / 1,200 / 1,500": [
        (manual, "se", {"we": flow, "se": QUEUE}, MAIN)
        for flow, manual in ((600, 505), (1200, 228), (1500, 152))
    ],
    "Its main road, with 1,200 offered": [(1200, "we", {"we": 1200, "se": QUEUE}, MAIN)],
    "A main road of two lanes, with 3,000 offered": [
        (3000, "we", {"we": 3000, "se": 300}, MAIN | {"lanes": 2})
    ],
    "All-way stop: one approach / each of four": [
        (923, "we", {"we": QUEUE}, {"control": "all-way"}),
        (375, "we", FOUR, {"control": "all-way"}),
    ],
    "Signal: each of two streams, with 1 / 2 / 3 lanes": [
        (manual, "we", TWO, {"control": "signal", "lanes": lanes})
        for lanes, manual in ((1, 844), (2, 1689), (3, 2533))
    ],
    "Signal: each of four approaches": [(844, "we", FOUR, {"control": "signal"})],
    "Roundabout: an entry against 0 / 600 / 1,200": [
        (manual, "se", {"we": flow, "se": QUEUE}, {"control": "roundabout"})
        for flow, manual in ((0, 1380), (600, 748), (1200, 406))
    ],
}


def main():
    print_heading(
        "One crossroads", "Vehicles an hour", "The manual", "Even arrivals", "Random arrivals"
    )
    for name, rows in CASES.items():
        columns = [[row[0] for row in rows]]
        for at_random in (False, True):
            columns.append(
                [measure(flows, at_random=at_random, **how)[own] for _, own, flows, how in rows]
            )
        print_row(name, *(" / ".join(f"{flow:,.0f}" for flow in column) for column in columns))
