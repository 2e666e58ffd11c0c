"""Sites for a tower or a refuge as a problem: building at each is an alternative."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.core import streams
from evacsel.core.errors import ArgumentError
from evacsel.io.tables import numerals
from evacsel.io.tables.text import quoted
from evacsel.network import crs, geometry
from evacsel.network.plane import LocalPlane
from evacsel.network.plans import Plan
from evacsel.network.roads import Network, Point
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.places import find_node
from evacsel.scenario.problem import COLUMNS, Problem
from evacsel.scenario.scenario import Scenario

NO_SITE = "none"  # the id of the alternative in which nothing is built

_FURTHEST = 500  # metres from a site's coordinates to its node
_TOLERATED_PEOPLE = 1.0  # on an average day


@dataclass(frozen=True)
class Site:
    """A place at which a refuge could stand."""

    node: int
    places: int | None  # None: room for everyone


def find_site(network: Network, text: str, places: int | None) -> Site:
    """Read `NODE`, `X,Y`, or either with `=PLACES`, which takes the place of `places`."""
    name, equals, number = (part.strip() for part in text.rpartition("="))
    if not equals or text in network.node_index:
        name = text.strip()
    elif (count := numerals.parse(number)) is not None and 1 <= count < 1e9 and count % 1 == 0:
        places = int(count)
    else:
        raise ArgumentError("site", f" {quoted(text)}: give its places as in {name}=500.")
    x, y = (numerals.parse(part.strip()) for part in name.partition(",")[::2])
    if x is None or y is None or name in network.node_index:
        return Site(find_node(network, name, "--site"), places)
    node, metres = _find_nearest_node(network, (x, y))
    if not metres <= _FURTHEST:
        raise ArgumentError(
            "site",
            f" {quoted(name)} is over {_FURTHEST} m from every node. Give x,y as nodes.csv has "
            "them, or the longitude and then the latitude.",
        )
    return Site(node, places)


def _find_nearest_node(network: Network, point: Point) -> tuple[int, float]:
    points = [(node.x or 0.0, node.y or 0.0) for node in network.nodes]
    if network.crs and geometry.in_degrees([point]) and not geometry.in_degrees(points):
        point = tuple(crs.transform([point], crs.DEGREES, network.crs)[0])
    plane = LocalPlane(points, network.crs)
    metres = np.linalg.norm(plane.to_metres(points) - plane.to_metres(point), axis=1)
    return int(metres.argmin()), float(metres.min())


class SiteProblem(Problem):
    """The problem of where to build, so that the fewest people are lost under one plan.

    Each alternative builds at some sites, and the first at none. The scenario must have a hazard,
    and the objective "caught".
    """

    goal = "min"
    noun = "alternative"
    shares_conditions = True
    can_strand = True

    def __init__(self, scenario: Scenario, plan: Plan, choices: Sequence[Sequence[Site]]) -> None:
        assert scenario.evacuation
        nodes = scenario.evacuation.network.nodes
        self.scenario = scenario
        self.choices = ((), *map(tuple, choices))
        self.ids = NO_SITE, *(" + ".join(_name(nodes[s.node].id, s) for s in c) for c in choices)
        self.towns = tuple(_build(scenario, plan, sites) for sites in self.choices)

    @property
    def resolution(self) -> float:
        return 1.0

    @property
    def default_tolerance(self) -> float:
        return _TOLERATED_PEOPLE

    @property
    def objective_is_people(self) -> bool:
        return True

    def estimate_effort(self, *, stratified: bool) -> float:
        return self.towns[0].estimate_effort(stratified=stratified)

    def replicate(
        self,
        seed: int,
        alternatives: ArrayLike,
        replications: ArrayLike,
        *,
        common: bool = False,
        stratified: bool = True,
    ) -> NDArray[np.float64]:
        chosen = np.array(alternatives, np.int64, ndmin=1)
        days = np.array(replications, np.int64, ndmin=1)
        rows = np.zeros((len(chosen), COLUMNS))
        for alternative in np.unique(chosen).tolist():
            own = days[chosen == alternative]
            own_seed = seed if common else streams.stream(seed, streams.SAMPLE, alternative, 0)
            rows[chosen == alternative] = self.towns[alternative].replicate(
                own_seed, np.zeros_like(own), own, common=True, stratified=stratified
            )
        return rows


def _name(node: str, site: Site) -> str:
    """A site as `find_site` reads it."""
    return f"{node}={site.places}" if site.places else f"node {node}" if node == NO_SITE else node


def _build(scenario: Scenario, plan: Plan, sites: Sequence[Site]) -> EvacuationProblem:
    """The scenario with refuges at some sites. A shelter or a refuge there gains the places."""
    assert scenario.evacuation
    network = scenario.evacuation.network
    nodes = list(network.nodes)
    for site in sites:
        node = nodes[site.node]
        before = (node.refuge_places or node.places) if node.refuge or node.shelter else 0
        places = None if before is None or site.places is None else before + site.places
        nodes[site.node] = replace(
            node, refuge=True, refuge_places=places, places=places and node.places
        )
    evacuation = replace(scenario.evacuation, network=replace(network, nodes=tuple(nodes)))
    built = replace(scenario, evacuation=evacuation)
    plan = plan.moved(built.terrain)
    return EvacuationProblem(built, (plan,), plan)
