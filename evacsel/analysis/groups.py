"""What becomes of each group, on one day or on average over many."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evacsel.analysis.fresh_days import Floats, detail_days
from evacsel.network.roads import Network
from evacsel.parallel.work import Work
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.model import RESIDENTS, Model
from evacsel.simulation.outcome import GroupOutcome, Outcome

COUNTS = ("evacuated", "caught", "stranded", "stayed", "in_refuge", "without_shelter")
_FEWEST_TIMED = 0.1  # of the days, below which a mean time would rest on a lucky few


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


def tabulate_days(days: Sequence[Sequence[GroupOutcome]]) -> Floats:
    """Make terms[day, group, term], whose weighted sum over any days `average_groups` takes."""

    def list_terms(group: GroupOutcome) -> tuple[float, ...]:
        p90, last = _get_p90(group), _get_clearance(group)
        counts = (getattr(group, count) for count in COUNTS)
        return *counts, p90 or 0, p90 is not None, last or 0, last is not None, 1

    return np.array([list(map(list_terms, groups)) for groups in days], np.float64)


def average_groups(model: Model, sums: Floats) -> tuple[GroupFigures, ...]:
    """Give each group's means, from sums[group, term] of `tabulate_days`."""

    def average(name: str, terms: list[float]) -> GroupFigures:
        *counts, p90, with_p90, last, with_last, days = terms
        times = (
            round(minutes / timed, 9) if timed >= _FEWEST_TIMED * days else None
            for minutes, timed in ((p90, with_p90), (last, with_last))
        )
        return GroupFigures(name, *(round(count / days, 9) for count in counts), *times)

    return tuple(map(average, (group.id for group in model.all_groups), sums.tolist()))


def assess_groups(
    simulator: PlanSimulator, name: str, seed: int, days: int, work: Work
) -> tuple[GroupFigures, ...]:
    """Give each group's means under a plan, over the seed's first fresh days."""
    work = work.called("Each group's figures")
    played = detail_days(simulator, [name], seed, range(days), work)[name]
    terms = tabulate_days([day.groups for day in played])
    return average_groups(simulator.model, np.tensordot([day.weight for day in played], terms, 1))


def _get_p90(group: GroupOutcome | Outcome) -> float | None:
    return group.p90 if group.evacuated else None


def _get_clearance(group: GroupOutcome | Outcome) -> float | None:
    is_lost = group.stranded or group.caught > group.caught_staying
    return None if is_lost or not group.evacuated else group.clearance
