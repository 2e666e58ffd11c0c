"""A hazard held against common sense: how fast it moves, and when it comes.

A wrong unit or origin of time gives a result that looks right. These checks see it whatever the
file's format, since they look only at the minutes that were read.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from evacsel.core.words import counted, first_few
from evacsel.io.hazard.options import Flags
from evacsel.io.messages import counted_people
from evacsel.network.paths import Adjacency, ShortestPaths
from evacsel.network.plane import LocalPlane
from evacsel.network.reachability import can_reach_shelter, link_ends
from evacsel.network.roads import Network
from evacsel.simulation.hazard import HazardCase
from evacsel.simulation.model import Model

# In km/h. The fastest grass fires run at under 30, and a tsunami slows in shallow water.
_FASTEST = {"fire": 40, None: 60, "water": 200}
_SLOWEST = 0.06  # a metre a minute
_STAGES = 8  # into which the hazard's course is cut, to measure its speed
_MOMENT = 3  # minutes after the first people set out, within which nobody gets far
_LONG_AFTER = 360  # minutes


def doubt_hazard(network: Network, model: Model, kind: str | None) -> list[str]:
    """Warn of a hazard that is too fast, slow, early or late to be believed, or reaches safety."""
    if not (hazard := model.hazard):
        return []
    cases = list({id(case): case for case in hazard.cases}.values())
    doubts: dict[str, list[str]] = {}
    for case in cases:
        early = _doubt_early(network, model, case, hazard.order_at, kind)
        safety = _doubt_safety(network, model, case)
        for doubt in filter(None, (_doubt_speed(network, case, kind), early, *safety)):
            doubts.setdefault(doubt, []).append(case.name)
    # Among several cases, it is no fault that some come late.
    if late := _doubt_late(
        network, model, min(min(case.links + case.stretches) for case in cases) - hazard.order_at
    ):
        doubts[late] = [case.name for case in cases]
    return [f"{first_few(names, 3)}: {doubt}" for doubt, names in doubts.items()]


def list_overrun(network: Network, case: HazardCase) -> list[int]:
    """List the shelters that the hazard reaches, but for refuges, and exits that hold nobody."""
    reached = (node for node in network.shelters if case.nodes[node] < math.inf)
    return [
        node for node in reached if not (network.nodes[node].refuge or network.nodes[node].is_exit)
    ]


def _doubt_safety(network: Network, model: Model, case: HazardCase) -> Iterator[str]:
    """Whether it reaches places to which people go in order to be safe."""
    if shelters := [network.nodes[node].label for node in list_overrun(network, case)]:
        yield (
            f"it overruns {counted(len(shelters), 'shelter')}, and catches all who are there: "
            f"{first_few(shelters, 4)}. If one withstands it, make that a refuge, in the column "
            "refuge of nodes.csv or under [refuges]."
        )
    inside = set(model.area.nodes if model.area else ())
    beyond = {head for tail, head in link_ends(network) if tail in inside} - inside
    reached = (network.nodes[node] for node in sorted(beyond) if case.nodes[node] < math.inf)
    if names := [node.label for node in reached if not (node.shelter or node.refuge)]:
        yield (
            f"it spreads past the area, to {first_few(names, 4)}, where those who leave it "
            "count as safe. Widen [area] to all that it reaches."
        )


def estimate_speed(network: Network, case: HazardCase) -> float | None:
    """The usual speed of its fastest front around the town, in km/h. None if it does not show."""
    if case.grid is None or not (cell := _measure_cell(network, case)):
        return None
    minutes = case.grid.minutes
    reached = minutes[np.isfinite(minutes)]
    if not reached.size or reached.min() == reached.max():
        return None
    stages = np.unique(np.quantile(reached, np.linspace(0, 1, _STAGES + 1), method="nearest"))
    advances = [
        _measure_advance(minutes <= start, (minutes > start) & (minutes <= end))
        for start, end in pairwise(stages)
    ]
    if sum(advances) < 2 * len(advances):  # too little for the picture to show
        return None
    return float(np.median(np.array(advances) / np.diff(stages))) * cell * 60 / 1000


def format_speed(speed: float) -> str:
    """A speed in km/h, as roughly as it is known."""
    return f"{float(f'{speed:.{1 if speed < 10 else 2}g}'):,g} km/h"


def format_delay(minutes: float) -> str:
    """A time from the order, such as "40 minutes after the order"."""
    size = abs(minutes)
    if round(size) == 0:
        return "as the order is given"
    count, unit = round(size), "minute"
    if size >= 300:
        count, unit = (round(size / 60), "hour") if size < 4320 else (round(size / 1440), "day")
    return f"{count:,} {unit}{'s' * (count != 1)} {'before' if minutes < 0 else 'after'} the order"


def _measure_advance(before: Flags, added: Flags) -> float:
    """How many cells the farthest of the added ones lies from those before.

    SciPy's distance transform gives the same, but importing it would slow every command.
    """
    rows = np.arange(len(before))[:, None]
    above = rows - np.maximum.accumulate(np.where(before, rows, -np.inf))
    below = np.minimum.accumulate(np.where(before, rows, np.inf)[::-1])[::-1] - rows
    row, column = np.nonzero(added)
    across = column[:, None] - np.arange(before.shape[1])
    return math.sqrt((np.minimum(above, below)[row] ** 2 + across**2).min(axis=1).max())


def _measure_cell(network: Network, case: HazardCase) -> float | None:
    """The width in metres of a cell of the hazard's picture, if the map has a scale."""
    assert case.grid
    west, south, east, north = case.grid.bounds
    if (plane := LocalPlane.to_scale(network)) is None:
        return None
    ends = plane.to_metres([(west, south), (east, north)])
    return float(ends[1, 0] - ends[0, 0]) / case.grid.columns


def _doubt_speed(network: Network, case: HazardCase, kind: str | None) -> str:
    speed = estimate_speed(network, case)
    if speed is None or _SLOWEST <= speed <= _FASTEST[kind]:
        return ""
    keys = "hazard.unit" if kind or speed < _SLOWEST else "hazard.unit and hazard.kind"
    which = "very slow" if speed < _SLOWEST else f"very fast for {kind or 'fire'}"
    return (
        f"it moves at about {format_speed(speed)}, which is {which}. Its times are "
        f"{case.reading}. Check that, and {keys}."
    )


def _doubt_early(
    network: Network, model: Model, case: HazardCase, order_at: float, kind: str | None
) -> str:
    """Whether it has reached or cut off most of those it ever will, before anyone can get away."""
    sets_out = max((minute for minute, share in model.mobilisation if not share), default=0)
    soon = order_at + sets_out + _MOMENT
    people = np.zeros(len(network.nodes))
    people[list(network.sources)] = [network.nodes[node].people for node in network.sources]
    nodes, links = np.array(case.nodes), np.array(case.links)
    many = max(1, people.sum() / 10)
    advice = "Check hazard.unit and hazard.order_at, and that it holds times of arrival."
    if (reached := people[nodes <= soon].sum()) >= max(many, people[nodes < math.inf].sum() / 2):
        return (
            f"it reaches the homes of {counted_people(reached)} before anyone can get away, the "
            f"first {format_delay(nodes[people > 0].min() - order_at)}. {advice}"
        )
    if not (shut := links <= max(soon - _MOMENT, 0 if kind == "water" else -math.inf)).any():
        return ""
    ends = link_ends(network)
    still_open = (pair for pair, is_shut in zip(ends, shut, strict=True) if not is_shut)
    lost = can_reach_shelter(network.nodes, ends) - can_reach_shelter(network.nodes, still_open)
    cut_off = people[list(lost)].sum()
    # The streets on which those who are cut off would have got out.
    ways_out = [i for i in np.flatnonzero(shut).tolist() if ends[i][0] in lost] if cut_off else []
    if kind == "water" and not ways_out:
        ways_out = np.flatnonzero(links == 0).tolist()
    from evacsel.io.hazard.reading import BRIDGE_ADVICE, name_streets

    streets = name_streets(network, ways_out)
    if kind != "fire" and (links[ways_out] == 0).any():
        advice = BRIDGE_ADVICE
    if cut_off >= many:
        return (
            f"it cuts off {counted_people(cut_off)} before anyone can leave, by closing "
            f"{streets}. {advice}"
        )
    if kind == "water" and (links[ways_out] == 0).any():
        return f"it closes {streets} from the start. {advice}"
    return ""


def _doubt_late(network: Network, model: Model, first: float) -> str:
    """Whether it first touches a road, `first` minutes after the order, when all are long gone."""
    if not _LONG_AFTER < first < math.inf:
        return ""
    # Generously: the last to set out, the longest drive, and everyone through the one widest exit.
    is_exit = np.isin(network.heads, network.shelters)
    paths = ShortestPaths(Adjacency(network), network.shelters)
    drives = [minutes for minutes in paths.minutes if minutes < math.inf]
    queue = network.people / network.capacities[is_exit].max(initial=1e-9)
    gone = model.slowdown * (max(drives) + queue) + (model.mobilisation or ((0, 1),))[-1][0]
    if first < gone + max(gone, _LONG_AFTER):
        return ""
    return (
        f"it first touches a road {format_delay(first)}, long after everyone is likely to have "
        "left. Check hazard.unit, and that its times count from its start. If the order comes "
        "later, set hazard.order_at."
    )
