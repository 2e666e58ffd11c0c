"""What a planner can change in a town, with its roads by the names of their streets."""

from evacsel.analysis.models import get_abilities
from evacsel.network.naming.gazetteer import Gazetteer
from evacsel.network.plans.kinds import ROAD_KINDS
from evacsel.network.roads import Network
from evacsel.network.streets import street_name
from evacsel.planning.plan_set import needs_search
from evacsel.report.plan_names import is_town
from evacsel.report.range_text import format_range
from evacsel.scenario.scenario import Scenario
from evacsel.simulation.ranges import CURVE, MINUTES
from evacsel.tui.backend.network_map import build_network_map
from evacsel.tui.map_data import Choice
from evacsel.tui.what_if import DEPARTURES, HomePlace, TownSetting

_MOST_PLACES = 200
_AS_GIVEN = "as in the file"


def build_town(scenario: Scenario) -> TownSetting | None:
    """Gather what the planner's form needs, or return None if the scenario is not of a town."""
    evacuation = scenario.evacuation
    if evacuation is None or not is_town(evacuation):
        return None
    network = evacuation.network
    document = scenario.document
    curve = document.mobilisation.model_dump(exclude_none=True) if document.mobilisation else None
    departures = next((name for name, table in DEPARTURES.items() if table == curve), _AS_GIVEN)
    ranges = {r.key: format_range(r).partition(", most")[0] for r in evacuation.model.ranges}
    return TownSetting(
        scenario.title,
        network.people,
        _list_places(network),
        _AS_GIVEN if MINUTES in ranges else ranges.get(CURVE, departures),
        {kind.limit: getattr(document.plans, kind.limit) for kind in ROAD_KINDS},
        get_abilities(evacuation.model).streets,
        needs_search(scenario),
        list_roads(network),
        build_network_map(evacuation),
        document.hazard.order_at if evacuation.model.hazard else None,
        round(100 * document.response.order),
        round(100 * document.traffic.follow),
        ranges,
    )


def list_roads(network: Network) -> tuple[Choice, ...]:
    """List each street, the main ones first, and after it its stretches between cross streets."""
    return tuple(
        Choice(
            each.label,
            each.links,
            is_minor=not each.is_whole and bool(street_name(network.links[each.links[0]])),
        )
        for each in Gazetteer(network).stretches
    )


def _list_places(network: Network) -> tuple[HomePlace, ...]:
    zones = sorted({network.nodes[source].zone for source in network.sources} - {""})
    named = sorted((node.name, node.id) for node in network.nodes if node.name and not node.shelter)
    return (
        *(HomePlace(zone, f"zone:{zone}") for zone in zones),
        *(HomePlace(name, f"node:{node}") for name, node in named if len(named) <= _MOST_PLACES),
    )
