"""What becomes of each group, on one day or on average over many."""

from collections.abc import Sequence
from dataclasses import dataclass

from evacsel.network.roads import Network
from evacsel.simulation.model import RESIDENTS, Model
from evacsel.simulation.outcome import GroupOutcome, Outcome

COUNTS = ("evacuated", "caught", "stranded", "stayed", "in_refuge", "without_shelter")
_FEWEST_TIMED = 0.1  # of the days, below which a mean time would rest on a lucky few
_SECONDS_A_JOB = 0.1


@dataclass(frozen=True)
class GroupFigures:
    """One group's people by what becomes of them, and the minutes of those who leave.

    Over many days each is a mean. A time is then over the days that have it, and None if few do.
    """

    id: str
    evacuated: float
    caught: float
    stranded: float
    stayed: float
    in_refuge: float  # these two are parts of `evacuated`
    without_shelter: float
    p90: float | None = None
    clearance: float | None = None  # when all who leave are safe

    @property
    def people(self) -> float:
        """Everyone in the group."""
        return round(self.evacuated + self.caught + self.stranded + self.stayed, 6)


def count_members(network: Network, model: Model) -> dict[str, int]:
    """Count each group's people on a typical day. A share may come to a person more or less."""
    counted = {group.id: sum(n for _, n in group.people) for group in model.all_groups}
    rest = network.people - sum(counted.values())
    members = {
        group.id: counted[group.id] + round(group.share * rest) for group in model.all_groups
    }
    return members | {RESIDENTS: max(0, network.people - sum(members.values()))}


def list_groups(outcome: Outcome) -> tuple[GroupFigures, ...]:
    """List one day's groups. In the paper's model everyone is a resident."""
    whole: Sequence[GroupOutcome | Outcome] = outcome.groups or (outcome,)
    return tuple(
        GroupFigures(
            getattr(group, "id", RESIDENTS),
            **{count: getattr(group, count) for count in COUNTS},
            p90=_get_p90(group),
            clearance=_get_clearance(group),
        )
        for group in whole
    )


def add_up(groups: Sequence[GroupFigures]) -> GroupFigures:
    """Add up the people of several groups. Their times do not add up."""
    return GroupFigures("", *(round(sum(getattr(g, key) for g in groups), 9) for key in COUNTS))


def _get_p90(group: GroupOutcome | Outcome) -> float | None:
    return group.p90 if group.evacuated else None


def _get_clearance(group: GroupOutcome | Outcome) -> float | None:
    is_lost = group.stranded or group.caught
    return None if is_lost or not group.evacuated else group.clearance
