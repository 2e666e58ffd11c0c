"""How often a zone that is first told at its last safe order loses people, under several plans.

The town is the bundled one, with its fire 150 minutes later. People leave on the `survey` curve, or
within 20 minutes, which fills the roads.
"""

import json
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from evacsel.core.files import bundled_folder
from evacsel.network.plans.notice import Notice
from evacsel.network.plans.wait import Wait
from evacsel.scenario.loading import load_scenario
from evacsel.study.estimate import estimate

FRESH_DAYS = 200
CURVES = ("mobilisation.curve=survey", "mobilisation={minutes=20}")
LATE = 30  # minutes after the last safe order
SCENARIO = """extends = "town-fire"
[hazard]
file = "late.geojson"
cv = 0.1
[plans]
file = "plans.csv"
"""
PLANS = """plan,source,route,start,told,warned,reverse
At once,Old Town,free>school,,,,
Held,Riverside,free,60,,,
Held,Meadows,free>sports,20,,,
Told late,Riverside,free,,45,0,
Told late,Old Town,by>market>quay,,20,,northquay>quay
"""


def write_scenario(folder):
    fire = json.loads((bundled_folder("networks") / "town" / "fire.geojson").read_text("utf-8"))
    for feature in fire["features"]:
        feature["properties"]["minute"] += 150
    (folder / "late.geojson").write_text(json.dumps(fire))
    (folder / "plans.csv").write_text(PLANS)
    (folder / "late.toml").write_text(SCENARIO)
    return folder / "late.toml"


def measure_risks(column, told, order_at):
    """Each zone's share of fresh days with a loss, if some are first told at these minutes."""
    plan = column.days.plan
    zones = plan.terrain.zones
    kept = [m for m in plan.measures if not (isinstance(m, Wait | Notice) and m.zone in told)]
    notices = [Notice(zone, zones[zone], minute - order_at) for zone, minute in told.items()]
    engine = column.days.simulator.quickest_engine
    tables = engine.tabulate(replace(plan, measures=(*kept, *notices)))
    days = (engine.draw_conditions(2024, day).ordered_at(order_at) for day in range(FRESH_DAYS))
    lost = np.array([engine.count_lost(tables, day) for day in days])
    sources = column.network.sources
    return {zone: lost[:, np.isin(sources, zones[zone])].any(axis=1).mean() for zone in zones}


def report(scenario, plan):
    began = time.process_time()
    (column,) = estimate([scenario], plan=plan.id, chance=0.05, replications=59).scenarios
    print(f"  {plan.id}: {time.process_time() - began:.1f} CPU-seconds")
    orders = {zone.id: zone.last_safe_order for zone in column.zones}
    minutes = {zone: order.minute for zone, order in orders.items() if order.minute is not None}
    each = measure_risks(column, minutes, 0)
    late = measure_risks(column, {zone: minute + LATE for zone, minute in minutes.items()}, 0)
    for zone, minute in minutes.items():
        alone = measure_risks(column, {zone: minute}, 0)
        together = measure_risks(column, dict.fromkeys(orders, minute), minute)
        risks = ", ".join(f"{own[zone]:.1%}" for own in (alone, together, each, late))
        print(f"    {zone}, minute {minute:g}: {risks}", flush=True)


def main():
    print(f"Risks if told then alone, with all, each at its own minute, and each {LATE} later")
    for curve in CURVES:
        with tempfile.TemporaryDirectory() as folder:
            scenario = load_scenario(write_scenario(Path(folder)), [curve])
        print(curve)
        for plan in scenario.evacuation.own_plans:
            report(scenario, plan)
