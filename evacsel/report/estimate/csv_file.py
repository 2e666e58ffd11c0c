"""The evacuation time estimate as a CSV file, with a row for each scenario and zone."""

from pathlib import Path

from evacsel.io.tables.writing import write_table
from evacsel.study.estimate.results import (
    MeanTime,
    ScenarioEstimate,
    TimeEstimate,
    ZoneEstimate,
)

ESTIMATE_COLUMNS = (
    *("scenario", "plan", "zone", "ordered", "people", "p90", "clearance", "caught", "stranded"),
    *("chance_lost", "last_safe_order", "order_status", "unsafe_earlier", "staying"),
    *("staying_in_hazard", "scenario_p90", "scenario_clearance"),
)


def write_estimate_csv(estimate: TimeEstimate, path: Path) -> None:
    """Write the table. A figure that there is none of is blank."""
    rows = [_build_row(column, zone) for column in estimate.scenarios for zone in column.zones]
    write_table(path, list(rows[0]), (list(row.values()) for row in rows))


def _build_row(column: ScenarioEstimate, zone: ZoneEstimate) -> dict[str, object]:
    times = zone.times
    order = zone.last_safe_order
    return {
        "scenario": column.scenario.name,
        "plan": column.plan,
        "zone": zone.id,
        "ordered": zone.ordered,
        "people": times.people,
        "p90": _round_time(times.p90),
        "clearance": _round_time(times.clearance),
        "caught": _round(times.caught),
        "stranded": _round(times.stranded),
        "chance_lost": _round(times.chance_lost),
        "last_safe_order": order.minute,
        "order_status": order.status,
        "unsafe_earlier": bool(order.unsafe_earlier),
        "staying": zone.staying,
        "staying_in_hazard": zone.staying_in_hazard,
        "scenario_p90": _round_time(column.times.p90),
        "scenario_clearance": _round_time(column.times.clearance),
    }


def _round_time(time: MeanTime | None) -> float | None:
    return None if time is None or time.mean is None else round(time.mean, 2)


def _round(value: float | None) -> float | None:
    """To five decimals, so that one loss in 100,000 days does not become none."""
    return None if value is None else round(value, 5)
