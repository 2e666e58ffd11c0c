"""What the fleets do, in words: a summary, who is left behind and why, and each driver's sheet."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from evacsel.core.words import capitalised, counted, listed
from evacsel.network.exits import find_exit
from evacsel.network.place_names import PlaceNames
from evacsel.network.streets import street_name
from evacsel.simulation.outcome import Cause, FleetOutcome, FleetTrip

SHEET_NOTE = (
    "The minutes and streets are those of one simulated day. If a road is blocked, take another, "
    "and ask the dispatcher after each trip."
)
_CAUSES: dict[Cause, str] = {
    "no way in": (
        "No open road leads there from the depot, or back from where the vehicles unload. "
        "Check the contraflow, the closures and any one-way exit."
    ),
    "no way out": "No open road leads from there to a shelter.",
    "hazard": "The hazard comes before a vehicle can.",
    "no vehicle": "The fleet has no vehicle left to send.",
}
_MOST_PLACES = 4


@dataclass(frozen=True)
class DriverSheet:
    """One vehicle's trips."""

    title: str
    start: str  # when and where it sets out
    rows: tuple[dict[str, str], ...]  # one for each stop, as cells by heading
    depot: int
    trips: tuple[FleetTrip, ...]


def describe_fleet(fleet: FleetOutcome) -> str:
    """Say how many a fleet brings to safety, with what, and by when."""
    trips = fleet.trips
    if not trips:
        return f"{fleet.id}: nobody is fetched."
    vehicles = len({trip.vehicle for trip in trips})
    safe = sum(trip.safe for trip in trips)
    text = (
        f"{fleet.id}: {counted(vehicles, 'vehicle makes', 'vehicles make')} "
        f"{counted(len(trips), 'trip')}, with {counted(safe, 'person', 'people')} brought to safety"
    )
    if safe:
        text += f" by minute {max(trip.arrived or 0 for trip in trips):,.0f}"
    if lost := sum(trip.people for trip in trips) - safe:
        text += f", and {lost:,} caught or stranded on board"
    return f"{text}."


def describe_left_behind(names: PlaceNames, fleets: Sequence[FleetOutcome]) -> list[str]:
    """Say whom each fleet does not fetch, and why."""
    lines = []
    for fleet in fleets:
        by_cause = defaultdict(list)
        for each in sorted(fleet.left_behind, key=lambda each: -each.people):
            by_cause[each.cause].append(each)
        for cause, own in by_cause.items():
            people = counted(sum(each.people for each in own), "person", "people")
            places = listed([_name_place(names, each.node) for each in own], _MOST_PLACES)
            verb = "cannot reach" if cause == "no way in" else "does not fetch"
            lines.append(f"The fleet {fleet.id} {verb} {people} at {places}. {_CAUSES[cause]}")
    return lines


def write_sheets(names: PlaceNames, fleets: Sequence[FleetOutcome]) -> list[DriverSheet]:
    """Write a sheet for each vehicle that fetches anyone."""
    sheets = []
    for fleet in fleets:
        starts = {drive.vehicle: drive.entered for drive in reversed(fleet.drives)}
        for vehicle, group in groupby(fleet.trips, lambda trip: trip.vehicle):
            trips = list(group)
            minute = min(starts.get(vehicle, trips[0].calls[0].left), trips[0].calls[0].arrived)
            rows = [row for n, trip in enumerate(trips, 1) for row in _list_rows(names, n, trip)]
            sheets.append(
                DriverSheet(
                    f"{fleet.id}, vehicle {vehicle}",
                    f"Start from {names.name_junction(fleet.depot)} at minute {minute:,.0f}.",
                    tuple(rows),
                    fleet.depot,
                    tuple(trips),
                )
            )
    return sheets


def _list_rows(names: PlaceNames, number: int, trip: FleetTrip) -> Iterator[dict[str, str]]:
    def row(first: bool, minute: str, place: str, way: Sequence[int], task: str) -> dict[str, str]:
        return {
            ">Trip": str(number) if first else "",
            "Drive to": capitalised(place),
            "By": describe_way(names, way),
            ">Minute": minute,
            "There": task,
        }

    for call in trip.calls:
        task = f"Pick up {call.people:,} ({call.group}), and leave at {call.left:,.0f}"
        place = names.name_junction(call.node)
        yield row(call is trip.calls[0], f"{call.arrived:,.0f}", place, call.way_in, task)
    lost = f"{trip.people - trip.safe:,} do not get out"
    if trip.end is None:
        yield row(False, "–", "any shelter", trip.way_out, lost)
    else:
        end = names.network.nodes[trip.end]
        place = (names.name_exit if end.shelter or end.refuge else names.name_junction)(trip.end)
        if end.shelter and trip.way_out:  # one that is not on the ground is told by its exit
            place = names.name_exit(find_exit(names.network, trip.way_out[-1], names.exits))
        task = f"Unload {trip.safe:,}" + f"; {lost}" * (trip.safe < trip.people)
        yield row(False, f"{trip.arrived:,.0f}", place, trip.way_out, task)


def describe_way(names: PlaceNames, links: Sequence[int]) -> str:
    """Name the streets that some links are on, in the order of travel."""
    streets = filter(None, (street_name(names.network.links[link]) for link in links))
    return ", ".join(name for name, _ in groupby(streets)) or names.name_waypoints(links[1:]) or "–"


def _name_place(names: PlaceNames, node: int) -> str:
    return names.network.nodes[node].name or names.name_junction(node)
