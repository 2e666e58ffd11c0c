"""Where a fleet's vehicles stop, and where each is at a given minute."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evacsel.core.words import capitalised, counted, join_words
from evacsel.network.place_names import PlaceNames
from evacsel.network.roads import Network
from evacsel.simulation.outcome import Drive, FleetOutcome


@dataclass(frozen=True)
class FleetStop:
    """A depot or a pick-up, as a map shows it."""

    node: int
    kind: str  # "depot" or "pickup"
    name: str
    fleets: tuple[str, ...]
    fetched: int  # people
    left_behind: int

    @property
    def text(self) -> str:
        """What happens there."""
        fleets = join_words(self.fleets)
        if self.kind == "depot":
            return f"The depot of {fleets}."
        left = f", and {self.left_behind:,} left behind" if self.left_behind else ""
        return f"{counted(self.fetched, 'person is', 'people are')} fetched by {fleets}{left}."


class Position(NamedTuple):
    """A vehicle on a link. One that stands at a stop is at the end of its last."""

    fleet: str
    vehicle: int
    link: int
    share: float  # of the link's length that is behind it
    people: int  # with whom it came


def list_stops(names: PlaceNames, fleets: Sequence[FleetOutcome]) -> tuple[FleetStop, ...]:
    """List the depots, and then the pick-ups, the largest first."""
    depots: dict[int, list[str]] = defaultdict(list)
    served: dict[int, dict[str, None]] = defaultdict(dict)
    fetched, left = Counter[int](), Counter[int]()
    for fleet in fleets:
        depots[fleet.depot].append(fleet.id)
        for call in (call for trip in fleet.trips for call in trip.calls):
            fetched[call.node] += call.people
            served[call.node][fleet.id] = None
        for each in fleet.left_behind:
            left[each.node] += each.people
            served[each.node][fleet.id] = None

    def name(node: int) -> str:
        return names.network.nodes[node].name or capitalised(names.name_junction(node))

    return (
        *(FleetStop(node, "depot", name(node), tuple(ids), 0, 0) for node, ids in depots.items()),
        *(
            FleetStop(node, "pickup", name(node), tuple(served[node]), fetched[node], left[node])
            for node, _ in (fetched + left).most_common()
        ),
    )


def locate_vehicles(
    network: Network, fleets: Sequence[FleetOutcome], minutes: Sequence[float]
) -> list[list[Position]]:
    """For each minute, the vehicles that have left their depot and have a drive still to end.

    A vehicle is put along its road as if it drove that at an even speed.
    """
    frames: list[list[Position]] = [[] for _ in minutes]
    for fleet in fleets:
        for drive, until in _with_stops(fleet.drives):
            lengths = np.array([network.links[link].time + 1e-9 for link in drive.links])
            ends = lengths.cumsum()
            for frame in range(*np.searchsorted(minutes, [drive.entered, until])):
                share = (minutes[frame] - drive.entered) / max(drive.left - drive.entered, 1e-9)
                driven = min(share, 1.0) * ends[-1]
                piece = int(ends.searchsorted(driven))
                along = float(1 - (ends[piece] - driven) / lengths[piece])
                frames[frame].append(
                    Position(fleet.id, drive.vehicle, drive.links[piece], along, drive.people)
                )
    return frames


def _with_stops(drives: Sequence[Drive]) -> Iterator[tuple[Drive, float]]:
    """Each drive, and the minute at which its vehicle's next one begins."""
    for drive, following in zip(drives, [*drives[1:], None], strict=False):
        is_same = following and following.vehicle == drive.vehicle
        yield drive, following.entered if following and is_same else drive.left
