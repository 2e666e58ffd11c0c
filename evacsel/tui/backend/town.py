"""What a planner can change in a town, with its roads by the names of their streets."""

from collections import defaultdict
from collections.abc import Iterator

from evacsel.analysis.models import get_abilities
from evacsel.network.paths import LinkPath
from evacsel.network.plans.kinds import ROAD_KINDS
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.streets import Streets, list_streets_by_node, street_name
from evacsel.planning.plan_set import generates
from evacsel.report.plan_names import is_town
from evacsel.scenario.scenario import Scenario
from evacsel.tui.backend.network_map import build_network_map
from evacsel.tui.what_if import DEPARTURES, ClosableRoad, HomePlace, TownSetting

_MOST_PLACES = 200


def build_town(scenario: Scenario) -> TownSetting | None:
    """Gather what the planner's form needs, or return None if the scenario is not of a town."""
    evacuation = scenario.evacuation
    if evacuation is None or not is_town(evacuation):
        return None
    network = evacuation.network
    document = scenario.document
    curve = document.mobilisation.model_dump(exclude_none=True) if document.mobilisation else None
    return TownSetting(
        scenario.title,
        network.people,
        _list_places(network),
        next((name for name, table in DEPARTURES.items() if table == curve), "as in the file"),
        {kind.limit: getattr(document.plans, kind.limit) for kind in ROAD_KINDS},
        get_abilities(evacuation.model).streets,
        generates(scenario),
        list_roads(network),
        build_network_map(evacuation),
    )


def list_roads(network: Network) -> tuple[ClosableRoad, ...]:
    """List each street, the main ones first, and after it its stretches between cross streets."""
    by_street = defaultdict(list)
    for index, link in enumerate(network.links):
        if link.road_class != CONNECTOR:
            by_street[street_name(link)].append(index)

    def weigh(street: str) -> tuple[bool, float]:
        links = by_street[street]
        return not street, -float(network.capacities[links] ** 3 @ network.times[links])

    def make_road(label: str, links: list[int]) -> ClosableRoad:
        return ClosableRoad(label, tuple(links), tuple(network.links[link].id for link in links))

    cutter = _StreetCutter(network)
    roads = []
    for street in sorted(by_street, key=weigh):
        stretches = cutter.cut(street, by_street[street])
        if street:
            roads.append(make_road(street, by_street[street]))
        if len(stretches) > 1 or not street:
            roads += [make_road(label, links) for label, links in stretches.items()]
    return tuple(roads)


class _StreetCutter:
    """A cutter of streets into stretches, at the places by which a planner can tell them."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._streets = Streets(network)
        self._names = list_streets_by_node(network)

    def cut(self, street: str, links: list[int]) -> dict[str, list[int]]:
        """The links of each stretch, by its label. Both directions are one stretch."""
        labels: dict[frozenset[object], str] = {}
        stretches: dict[str, list[int]] = defaultdict(list)
        for run in self._streets.split_into_runs(links):
            for stretch in self._cut_run(street, run):
                ends = self._network.links[stretch[0]].tail, self._network.links[stretch[-1]].head
                start, end = (self._name_end(street, node) for node in ends)
                # A divided road's two sides have nodes of their own, but the same cross streets.
                key = frozenset[object]((start, end) if street else ends)
                label = f"{street or 'Unnamed road'}, from {start} to {end}"
                if key not in labels and label in stretches:
                    label += f" (link {self._network.links[stretch[0]].id})"
                stretches[labels.setdefault(key, label)] += stretch
        return stretches

    def _cut_run(self, street: str, run: LinkPath) -> Iterator[list[int]]:
        stretch = []
        for link in run:
            stretch.append(link)
            node = self._network.links[link].head
            is_junction = not street and len(self._streets.legs[node]) > 2
            if link == run[-1] or is_junction or self._find_name(street, node):
                yield stretch
                stretch = []

    def _find_name(self, street: str, node: int) -> str:
        across = (name for name in self._names[node] if name != street)
        return self._network.nodes[node].name or next(across, "")

    def _name_end(self, street: str, node: int) -> str:
        is_dead_end = len(self._streets.legs[node]) == 1
        unnamed = "its end" if is_dead_end else f"junction {self._network.nodes[node].id}"
        return self._find_name(street, node) or unnamed


def _list_places(network: Network) -> tuple[HomePlace, ...]:
    zones = sorted({network.nodes[source].zone for source in network.sources} - {""})
    named = sorted((node.name, node.id) for node in network.nodes if node.name and not node.shelter)
    return (
        *(HomePlace(zone, f"zone:{zone}") for zone in zones),
        *(HomePlace(name, f"node:{node}") for name, node in named if len(named) <= _MOST_PLACES),
    )
