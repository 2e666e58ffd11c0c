"""Putting people who are given by points or polygons on the streets that homes can be on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.core.words import first_few
from evacsel.io.import_context import REVIEW_FILE
from evacsel.io.messages import counted_people
from evacsel.io.placement.sites import Frontage, Positions
from evacsel.io.placement.town import Mention, TownDraft
from evacsel.io.placement.whereabouts import (
    FAR,
    OFF_MAP,
    area_outline,
    check_on_map,
    distances_to,
    far_limit,
    is_in_area,
)
from evacsel.network.roads import Point

KERB = 20.0  # metres by which a polygon's streets may lie outside it, as a census block's do
DETOUR = 250.0  # metres farther that a street may be, and still be preferred to a trunk road
ACROSS_GAP = 100.0  # metres farther that people are moved, off a street that has no way out


@dataclass(frozen=True)
class Household:
    """People at a point or in a polygon."""

    place: Mention
    people: float
    point: Point
    shape: Any = None  # Shapely's polygons or points, of which `point` is one


class Share(NamedTuple):
    """Those of a household who start at one node."""

    household: int  # its position
    node: int
    people: float


def place_households(town: TownDraft, households: Sequence[Household], owner: str) -> list[Share]:
    """Where each household's people start. Messages call them those of `owner`."""
    return _Placer(town, households, owner).place()


class _Placer:
    def __init__(self, town: TownDraft, households: Sequence[Household], owner: str) -> None:
        self.town = town
        self.context = town.context
        self.households = households
        self.owner = owner
        self.plane = town.roads.plane
        self.sites = town.sites
        self.usable = town.mask(town.homes())
        self.people = np.array([household.people for household in households], dtype=float)
        safe = town.mask(town.can_reach_shelter() or town.homes())
        # A site that is a shelter, or lies between two, can hold nobody who has to move.
        self.connected = self.sites.leading_to(safe)
        self.way_out = self.connected & (
            self.usable[self.sites.tail] | self.usable[self.sites.head]
        )

    def place(self) -> list[Share]:
        shapes = self._cut_to_area()
        owners, chosen, numbers = self._share_polygons(shapes)
        rest = np.setdiff1d(np.flatnonzero(self.people), owners)
        points = [self.households[i].point for i in rest]
        places = [self.households[i].place for i in rest]
        rest = rest[check_on_map(self.town, points, places)]
        snapped = self._snap_points(rest)
        owners = np.concatenate([owners, rest])
        chosen = np.concatenate([chosen, snapped])
        numbers = np.concatenate([numbers, self.people[rest]])
        on_motorway = self.sites.frontage[chosen] == Frontage.NONE
        self._warn(owners[on_motorway], "start on a motorway, since there is no street near")
        nodes = self.town.nodes_for(chosen, self.usable)
        self._report_moves(rest, nodes[len(nodes) - len(rest) :])
        return list(map(Share, owners.tolist(), nodes, numbers.tolist()))

    def _cut_to_area(self) -> dict[int, Any]:
        """The polygons on the plane, by household. People outside the area are taken away."""
        import shapely

        drawn = [i for i, h in enumerate(self.households) if h.shape is not None and h.shape.area]
        shapes = shapely.make_valid(self.plane.project([self.households[i].shape for i in drawn]))
        outline = area_outline(self.town)
        if outline is not None:
            inside = is_in_area(self.town, [h.point for h in self.households]) * 1.0
            whole = shapely.area(shapes)
            shapes = shapely.intersection(shapes, outline)
            # Rounded, since a boundary that two layers share never matches exactly.
            inside[drawn] = np.round(shapely.area(shapes) / whole, 3)
            if outside := (self.people * (1 - inside)).sum():
                self.context.warn(
                    f"{self.owner}: left out {counted_people(outside)} outside "
                    f"{self.context.names.area}."
                    + (" A polygon's people count by its share inside." if drawn else "")
                )
            self.people *= inside
        return {i: shape for i, shape in zip(drawn, shapes, strict=True) if self.people[i]}

    def _share_polygons(self, shapes: dict[int, Any]) -> tuple[Positions, Positions, NDArray[Any]]:
        """The household, site and people of each share, by the length of a polygon's streets."""
        import shapely

        sites = self.sites
        fit = np.flatnonzero((sites.frontage <= Frontage.RARE) & (self.way_out | ~self.connected))
        tree = shapely.STRtree(shapely.points(sites.places[fit]) if shapes else [])
        polygons = np.array(list(shapes.values()), dtype=object)
        polygon, site = tree.query(polygons, "dwithin", distance=KERB)
        owners = np.array(list(shapes), dtype=np.intp)[polygon]
        chosen = fit[site]
        # Each polygon keeps its fittest streets, of those with a way out if it has any.
        rank = sites.frontage[chosen] + len(Frontage) * ~self.way_out[chosen]
        best = np.full(len(self.people), 2 * len(Frontage))
        np.minimum.at(best, owners, rank)
        cut_off = (rank == len(Frontage) + Frontage.STREET) & (best[owners] < len(Frontage))
        self._warn(
            owners[cut_off],
            "are in polygons that also have streets with no way out, and start on the others",
        )
        # A polygon whose only roads are unconnected drives or tracks is taken as a point.
        kept = (rank == best[owners]) & (rank <= len(Frontage) + Frontage.STREET)
        owners = owners[kept]
        weights = sites.weight[chosen[kept]]
        totals = np.bincount(owners, weights, minlength=len(self.people))
        if len(owners):
            self.context.assume(
                f"The people of each polygon in {self.owner} are shared over the streets in and "
                "around it, by their length."
            )
        return owners, chosen[kept], self.people[owners] * weights / totals[owners]

    def _snap_points(self, households: Positions) -> Positions:
        """The site of each of these households."""
        sites = self.sites
        spots = self.plane.to_metres([self.households[i].point for i in households])
        chosen, away = sites.nearest(spots, self.way_out & (sites.frontage <= Frontage.SERVICE))
        for frontage, detour in ((Frontage.RARE, DETOUR), (Frontage.NONE, OFF_MAP)):
            other, nearer = sites.nearest(spots, self.way_out & (sites.frontage == frontage))
            better = nearer + detour < away
            chosen = np.where(better, other, chosen)
            away = np.where(better, nearer, away)
        stranded, beside = sites.nearest(spots, ~self.connected & (sites.frontage < Frontage.NONE))
        allowed = np.where(sites.frontage[stranded] == Frontage.SERVICE, FAR, ACROSS_GAP)
        stays = beside + allowed < away
        self._warn(
            households[~stays & (beside + KERB / 2 < away)],
            "are nearest to a road that has no way out, and start on the nearest that has one",
        )
        return np.where(stays, stranded, chosen)

    def _report_moves(self, households: Positions, nodes: list[int]) -> None:
        if not len(households):
            return
        points = [self.households[i].point for i in households]
        moved = distances_to(self.town, points, nodes)
        farthest = self.plane.format_distance(moved.max())
        self.context.assume(
            f"People of {self.owner} start at a node of the nearest street that homes can be on, "
            f"at most {farthest} away."
        )
        far = moved > far_limit(self.town)
        targets = [self.town.roads.points[at] for at in np.array(nodes)[far]]
        self._warn(
            households[far], f"are far from any node, and were moved up to {farthest}", targets
        )

    def _warn(self, households: Positions, what: str, targets: Sequence[Point] = ()) -> None:
        """Tell that something holds for some households' people, and mark their places."""
        listed = np.unique(households).tolist()
        if not listed:
            return
        for number, i in enumerate(listed):
            line = self.households[i].point, *targets[number : number + 1]
            self.context.mark_doubt("people", f"People here ({self.people[i]:,.0f}) {what}.", *line)
        places = [self.households[i].place.place.rpartition(", ")[2] for i in listed]
        self.context.warn(
            f"{self.owner}: {counted_people(self.people[listed].sum())} {what}: "
            f"{first_few(places, 3)} (marked in {REVIEW_FILE})."
        )
