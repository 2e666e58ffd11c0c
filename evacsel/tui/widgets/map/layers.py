"""What is drawn on a map: its roads, a plan's loads, and a moment's queues, hazard and losses."""

import numpy as np
from numpy.typing import NDArray

from evacsel.tui.events import PlanDetail
from evacsel.tui.map_data import HazardPicture, Ints, Playback
from evacsel.tui.widgets.map.sheet import MapSheet

# The most dots of road for each cell that the town covers, with both directions counted.
_MOST_INK = 4.0
_MOST_INK_IN_USE = 1.2
# Shares of the most walkers on any walkway: to be drawn among dense streets, and to be drawn wide.
_FEWEST_WALKERS = 0.03
_MANY_WALKERS = 0.3
WALKERS = "chosen"  # their style
LOST = "!"
HAZARD = "/"
EMPTY_VEHICLE, LOADED_VEHICLE = "○", "●"


def pick_legible_roads(sheet: MapSheet) -> NDArray[np.bool_]:
    """Pick the pieces to draw: the main roads, and each lesser rank while the map stays legible."""
    ranks = sheet.network.ranks[sheet.network.segment_links]
    ink = np.bincount(ranks, sheet.lengths).cumsum()
    first = ranks[sheet.lengths > 0].min(initial=ranks.max(initial=0))
    fits = ink[ranks] <= _MOST_INK * sheet.covered
    return np.asarray((ranks <= first) | fits | (not sheet.is_dense))


def pick_used_roads(sheet: MapSheet, detail: PlanDetail) -> NDArray[np.bool_]:
    """Pick the pieces that carry traffic: only the largest flows, where the streets are dense."""
    flows = detail.flows[sheet.network.segment_links]
    largest_first = np.argsort(-flows, kind="stable")
    too_many = sheet.lengths[largest_first].cumsum() > _MOST_INK_IN_USE * sheet.covered
    least = flows[largest_first][too_many].max(initial=1) if sheet.is_dense else 1
    return np.asarray(flows >= least)


def draw_homes(sheet: MapSheet) -> None:
    """Draw in colour the roads that leave people's homes."""
    network = sheet.network
    at_home = np.isin(network.tails[network.segment_links], network.sources)
    sheet.draw_wide(sheet.segments[at_home], 1, "bold road")


def draw_loads(sheet: MapSheet, detail: PlanDetail, other: PlanDetail | None, colour: str) -> None:
    """Draw roads as wide as their loads. Beside `other`, those that carry more stand out."""
    links = sheet.network.segment_links
    flows = detail.flows[links]
    waits = detail.waits[links]
    other_flows = None if other is None else other.flows[links]
    most = max(flows.max(initial=1), 0 if other_flows is None else other_flows.max(initial=0))
    used = pick_used_roads(sheet, detail)
    widest = 3 if sheet.canvas.height > 14 and not sheet.is_dense else 2
    widths = np.ceil(flows / most * widest)
    if other_flows is None:
        layers = {
            "road": used,
            "doubt": used & (waits > 0.1 * waits.max(initial=0)),
            "danger": waits > 0.5 * waits.max(initial=0),
        }
    else:
        more = used & (flows > 1.25 * other_flows)
        widths = np.where(more, np.maximum(widths, 2), 1)
        layers = {"muted": used, f"bold {colour}": more}
    for style, in_layer in layers.items():
        sheet.draw_wide(sheet.segments[in_layer], widths[in_layer], style)


def draw_queues(sheet: MapSheet, playback: Playback, frame: int) -> None:
    """Draw each queue from the end of its road back to its tail, wider than a road."""
    network = sheet.network
    tails = 1 - playback.queues[frame, network.segment_links].astype(np.float64)
    start, end = network.spans.T
    queued = (tails < 1) & (tails < end)
    pieces = sheet.segments[queued]
    empty = np.clip((tails - start)[queued] / np.maximum(end - start, 1e-12)[queued], 0, 1)
    pieces[:, 0] += empty[:, None] * (pieces[:, 1] - pieces[:, 0])
    sheet.draw_wide(pieces, 2 if sheet.is_dense else 3, "bold danger")


def draw_footways(sheet: MapSheet) -> None:
    """Draw the ways that only walkers use, if there are walkers."""
    if ways := sheet.network.walkways:
        sheet.draw_wide(sheet.to_dots(ways.segments[ways.is_footway]), 1, "faint")


def draw_walkers(sheet: MapSheet, people: Ints, most: int) -> None:
    """Draw the walkways that have so many people on them, wider for those near the `most`."""
    if ways := sheet.network.walkways:
        shares = people[ways.owners] / max(1, most)
        is_shown = shares > (_FEWEST_WALKERS if sheet.is_dense else 0)
        widths = np.where(shares[is_shown] > _MANY_WALKERS, 2.0, 1.0)
        sheet.draw_wide(sheet.to_dots(ways.segments[is_shown]), widths, WALKERS)


def mark_losses(sheet: MapSheet, playback: Playback, frame: int) -> None:
    """Mark where people have been caught or stranded so far."""
    points = playback.loss_points[playback.loss_minutes <= playback.minutes[frame]]
    for x, y in np.unique(sheet.to_cells(points), axis=0).tolist():
        sheet.canvas.place(x, y, LOST, "bold other")


def mark_fleet_vehicles(sheet: MapSheet, playback: Playback, frame: int) -> None:
    """Mark the fleets' vehicles, each where it is or else a little before that."""
    for link, share, people in playback.fleet_vehicles[frame] if playback.fleet_vehicles else ():
        mark = LOADED_VEHICLE if people else EMPTY_VEHICLE
        sheet.mark_link(link, mark, "bold other", *(share * part for part in (1, 0.8, 0.6, 0.4)))


def shade_hazard(sheet: MapSheet, hazard: HazardPicture, minute: float) -> None:
    """Shade the cells that the hazard has reached."""
    at = np.floor(sheet.locate_cells() @ hazard.to_grid[:2] + hazard.to_grid[2]).astype(np.int64)
    inside = ((at >= 0) & (at < hazard.minutes.shape[::-1])).all(axis=-1)
    reached = np.zeros(inside.shape, np.bool_)
    reached[inside] = hazard.minutes[at[inside][:, 1], at[inside][:, 0]] <= minute
    sheet.canvas.shade(reached, HAZARD, "ash", "ember")
