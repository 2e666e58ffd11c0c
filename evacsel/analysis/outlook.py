"""What to expect under a plan, over fresh days: how many are safe by each minute, and each zone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evacsel.analysis.fresh_days import Floats, detail_days, list_weights
from evacsel.analysis.one_day import HomeZones
from evacsel.analysis.risk import BAD_DAY
from evacsel.core.effort import count_affordable
from evacsel.parallel.work import ALONE, Work
from evacsel.scenario.plan_simulator import PlanSimulator

FEWEST_DAYS = 10
MOST_DAYS = 400
MOST_POINTS = 240
_SECONDS = 4.0  # of effort, which sets the number of days between those two


@dataclass(frozen=True, eq=False)
class ArrivalBand:
    """A plan's evacuation curve, with the spread between days.

    Shares of all who leave a place of danger, so a day that loses some of them never reaches 1.
    """

    minutes: Floats
    low: Floats  # the 5th percentile
    middle: Floats  # the median
    high: Floats  # the 95th percentile
    days: int
    gridlock: float  # the chance of a day on which a ring of full roads forms


@dataclass(frozen=True)
class ZoneOutlook:
    """When one zone is safe, on the days when all who leave it get out."""

    clearance: float | None  # None: there is no such day
    incomplete: float  # the chance of a day on which some of it are caught or stranded


def compute_arrival_bands(
    simulator: PlanSimulator,
    ids: Sequence[str],
    seed: int,
    work: Work = ALONE,
    *,
    days: int | None = None,
) -> dict[str, ArrivalBand]:
    """Compute each plan's curve, on the same fresh days."""
    if days is None:
        effort = simulator.quickest_engine.effort + 1e-4 + 4e-6 * len(simulator.plans[0].openings)
        effort *= len(ids) * len(list_weights(simulator))
        days = count_affordable(_SECONDS, effort, fewest=FEWEST_DAYS, most=MOST_DAYS)
    bands = {}
    played = detail_days(simulator, ids, seed, range(days), work.called("Evacuation curves"))
    for name, own in played.items():
        weights, curves = [day.weight for day in own], [day.curve for day in own]
        last = max(map(len, curves)) - 1
        ticks = np.unique(np.linspace(0, last, MOST_POINTS).round().astype(np.int64))
        shares = np.array([curve[np.minimum(ticks, len(curve) - 1)] for curve in curves])
        levels = [1 - BAD_DAY, 0.5, BAD_DAY]
        low, middle, high = np.quantile(shares, levels, 0, weights=weights, method="inverted_cdf")
        gridlock = float(np.average([day.gridlock for day in own], weights=weights))
        minutes = ticks.astype(np.float64) * simulator.model.step
        bands[name] = ArrivalBand(minutes, low, middle, high, days, gridlock)
    return bands


def compute_zone_outlooks(
    simulator: PlanSimulator, name: str, seed: int, days: int, work: Work = ALONE
) -> dict[str, ZoneOutlook]:
    """Compute each zone's outlook under a plan. There are none if no home has a zone.

    Give the `days` of the plan's own times, so that the zones' times are parts of those.
    """
    zones = HomeZones(simulator.network)
    if not zones.ids:
        return {}
    played = detail_days(simulator, [name], seed, range(days), work.called("Each zone's time"))
    rows = [(day.weight, day.zone_clearances, day.zones_losing) for day in played[name]]
    weights, clearances, losing = map(np.array, zip(*rows, strict=True))
    outlooks = {}
    for zone, ends, loses in zip(zones.ids, clearances.T, losing.T, strict=True):
        out = ~np.isnan(ends)
        clearance = float(np.average(ends[out], weights=weights[out])) if out.any() else None
        outlooks[zone] = ZoneOutlook(clearance, float(np.average(loses, weights=weights)))
    return outlooks
