"""How a zone's people travel, and what those who do not drive are told, on paper and in alerts."""

from collections.abc import Collection

from evacsel.core.words import counted
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans.directions import Directions
from evacsel.network.roads import Network
from evacsel.simulation.model import Mode, Model
from evacsel.simulation.outcome import Outcome

KEEP_ROADS_CLEAR = "Keep the roads clear for those who must leave, and watch for further alerts."
_WAIT_FOR_PICKUP = "If you are to be picked up, get ready and wait where you are."


def find_modes(network: Network, model: Model, sources: Collection[int]) -> set[Mode]:
    """Find the ways in which the people of some homes leave. A pick-up needs a fleet."""
    homes = set(sources)
    residents, *others = groups = model.all_groups
    placed = [sum(count for node, count in group.people if node in homes) for group in groups]
    present = [group for group, count in zip(groups, placed, strict=True) if count]
    if sum(network.nodes[source].people for source in homes) > sum(placed):
        present += [group for group in others if group.share]
        present += [residents] * (sum(group.share for group in others) < 1 - 1e-9)
    return {group.mode for group in present if group.mode != "pickup" or group.fleet}


def name_walkers_way(names: PlaceNames, directions: Directions) -> str:
    """Where those on foot go. They keep to no route, but do make for their order's exit."""
    if directions.exit is not None:
        return f"the shortest way to {names.name_exit(directions.exit)}"
    if any(part.exit is not None for part in directions.parts):
        return "the shortest way to the place that your street is sent to"
    return "the shortest way to the nearest safe place"


def advise_others(names: PlaceNames, directions: Directions, modes: Collection[Mode]) -> list[str]:
    """Tell those of a zone who do not drive what to do."""
    walk = f"On foot, take {name_walkers_way(names, directions)}."
    return [walk] * ("walk" in modes) + [_WAIT_FOR_PICKUP] * ("pickup" in modes)


def warn_of_unfetched(outcome: Outcome, sources: Collection[int]) -> str:
    """Say how many of those who wait in these homes no vehicle reaches, if there are any."""
    left = (each for fleet in outcome.fleets for each in fleet.left_behind)
    if people := sum(each.people for each in left if each.node in sources):
        waiting = counted(people, "person who waits here is", "people who wait here are")
        return f"On a typical day, {waiting} not picked up."
    return ""
