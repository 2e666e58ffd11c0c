"""The exits, roads and refuges to which the search could sensibly send a zone."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.network.exits import find_exit
from evacsel.network.paths import Adjacency, LinkPath, ShortestPaths
from evacsel.network.plans.terrain import Terrain
from evacsel.network.plans.ways import AnyRoad, ByRoad
from evacsel.network.roads import CONNECTOR

_MOST_EXITS = 16  # the nearest few are those that drivers crowd anyway
_MOST_ROADS = 5
_MOST_REFUGES = 2
_PATHS_TRIED = 12
_PENALTY = 1.7  # on the time of links that an earlier path has taken


class Option(NamedTuple):
    """One order that a zone could be given."""

    way: AnyRoad | ByRoad
    exit: int  # where it leads, as a position among the exits
    detour: float  # the minutes that it adds to the zone's mean trip, on empty roads
    path: LinkPath  # of a typical home, on empty roads


def list_options(terrain: Terrain) -> dict[str, list[Option]]:
    """List each zone's options, none of which needs a shut road."""
    return terrain.remember(_OptionFinder).by_zone


def list_refuges(terrain: Terrain) -> dict[str, list[int]]:
    """List the nearest few refuges that all of a zone can reach, the nearest first."""
    return terrain.remember(_find_refuges)


def _find_refuges(terrain: Terrain) -> dict[str, list[int]]:
    adjacency = terrain.router(terrain.shut).adjacency
    minutes = {r: np.array(ShortestPaths(adjacency, [r]).minutes) for r in terrain.network.refuges}
    by_zone = {}
    for zone, sources in terrain.zones.items():
        ranked = sorted((own[list(sources)].mean(), refuge) for refuge, own in minutes.items())
        by_zone[zone] = [refuge for mean, refuge in ranked[:_MOST_REFUGES] if mean < math.inf]
    return by_zone


class _OptionFinder:
    def __init__(self, terrain: Terrain) -> None:
        self.network = terrain.network
        self.shut = terrain.shut
        self.exits = terrain.names.exits
        self.router = terrain.router(terrain.shut)
        self._to_shelters = ShortestPaths(Adjacency(self.network, self.shut), self.network.shelters)
        cut_off = terrain.list_cut_off(terrain.shut)
        served = {
            zone: own
            for zone, sources in terrain.zones.items()
            if (own := [source for source in sources if source not in cut_off])
        }
        self._typical = {  # the home whose trip is of median length
            zone: sorted(own, key=self.router.to_shelters.minutes.__getitem__)[len(own) // 2]
            for zone, own in served.items()
        }
        self._to_exits = np.zeros((len(self.exits), len(self.network.nodes)))
        self._paths: dict[tuple[str, int], LinkPath] = {}
        for position, node in enumerate(self.exits):
            tree = ShortestPaths(self.router.adjacency, [node])
            self._to_exits[position] = tree.minutes
            for zone, home in self._typical.items():
                self._paths[zone, position] = tree.shortest_path(home) or ()
        self.by_zone = {zone: self._find(zone, served.get(zone, [])) for zone in terrain.zones}

    def _find(self, zone: str, sources: Sequence[int]) -> list[Option]:
        """The nearer exits, and a few roads that lead different ways."""
        if not sources:
            return []
        people = np.array([self.network.nodes[source].people for source in sources])
        return [*self._exits(zone, sources, people), *self._roads(zone, sources, people)]

    def _exits(
        self, zone: str, sources: Sequence[int], people: NDArray[np.int64]
    ) -> Iterator[Option]:
        minutes = self._to_exits[:, sources]
        detours = np.average(minutes - minutes.min(axis=0), axis=1, weights=people)
        reachable = [int(e) for e in np.argsort(detours, kind="stable") if detours[e] < math.inf]
        if np.isfinite(minutes).any(axis=1).sum() > 1:  # else there is nothing to tell drivers
            for at in reachable[:_MOST_EXITS]:
                yield Option(AnyRoad(self.exits[at]), at, float(detours[at]), self._paths[zone, at])

    def _roads(
        self, zone: str, sources: Sequence[int], people: NDArray[np.int64]
    ) -> Iterator[Option]:
        router = self.router
        shortest = [router.to_shelters.minutes[source] for source in sources]
        typical = self._typical[zone]
        seen: list[dict[int, LinkPath]] = []
        for link in self._distinct_links(typical):
            paths = router.find_paths(sources, link)
            if paths is not None and paths not in seen and len(seen) < _MOST_ROADS:
                seen.append(paths)
                minutes = [router.adjacency.minutes(paths[source]) for source in sources]
                detour = float(np.average(np.subtract(minutes, shortest), weights=people))
                node = find_exit(self.network, paths[typical][-1], self.exits)
                yield Option(ByRoad(link), self.exits.index(node), detour, paths[typical])

    def _distinct_links(self, source: int) -> Iterator[int]:
        """A link that marks each of several paths, found by making those before it slower."""
        adjacency = self._to_shelters.adjacency
        adjacency.time = list(self.router.adjacency.time)
        paths: list[LinkPath] = []
        for _ in range(_PATHS_TRIED):
            path = self._to_shelters.search(source) or ()
            if path not in paths:
                paths.append(path)
            for link in path:
                adjacency.time[link] = adjacency.time[link] * _PENALTY + 1e-3
            if len(paths) > _MOST_ROADS:
                break
        for path in paths if len(paths) > 1 else ():
            real = [k for k in path if self.network.links[k].road_class != CONNECTOR] or list(path)
            users = [sum(link in other for other in paths) for link in real]
            own = [link for link, count in zip(real, users, strict=True) if count == min(users)]
            yield own[len(own) // 2]
