"""What the fleets did on one day, as JSON."""

from collections.abc import Sequence

from evacsel.network.place_names import PlaceNames
from evacsel.report.json import Json, pick
from evacsel.simulation.outcome import FleetOutcome, FleetTrip


def encode_fleets(names: PlaceNames, fleets: Sequence[FleetOutcome]) -> list[Json]:
    """Encode each fleet's trips, and whom it leaves behind."""
    nodes = names.network.nodes

    def encode_trip(trip: FleetTrip) -> Json:
        return {
            "vehicle": trip.vehicle,
            "stops": [nodes[call.node].id for call in trip.calls],
            **pick(trip, "people arrived safe"),
            "shelter": None if trip.end is None else nodes[trip.end].id,
            "calls": [
                {"node": nodes[call.node].id}
                | pick(call, "group people arrived left", streets=names.list_streets(call.way_in))
                for call in trip.calls
            ],
            "streets": names.list_streets(trip.way_out),
        }

    return [
        {
            "id": fleet.id,
            "trips": list(map(encode_trip, fleet.trips)),
            "left_behind": [
                {"node": nodes[each.node].id} | pick(each, "people cause")
                for each in fleet.left_behind
            ],
        }
        for fleet in fleets
    ]
