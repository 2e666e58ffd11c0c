"""What an evacuation time estimate finds."""

from dataclasses import dataclass, field

from evacsel.network.one_way_out import Neighbourhood
from evacsel.network.roads import Network
from evacsel.scenario.scenario import Scenario
from evacsel.simulation.model import Model
from evacsel.study.estimate.days import Days
from evacsel.study.estimate.last_order import LastSafeOrder
from evacsel.study.estimate.triggers import Trigger


@dataclass(frozen=True)
class MeanTime:
    """The mean minutes from the order until a share of some people are safe."""

    mean: float | None  # over the days on which they ever are; None if there is no such day
    half_width: float | None  # of its 95% interval
    reached: float  # the share of the days that count


@dataclass(frozen=True)
class GroupEstimate:
    """How some people fare. None stands for what the paper's model does not know."""

    people: int  # who leave, or live at a shelter
    p90: MeanTime | None
    clearance: MeanTime
    caught: float  # people, on average
    stranded: float | None
    chance_lost: float | None  # the share of the days on which any are caught or stranded


@dataclass(frozen=True)
class ZoneEstimate:
    """How one zone fares in one scenario."""

    id: str  # blank for those who live at a shelter that is in no zone
    ordered: bool  # whether it is told to leave
    times: GroupEstimate
    last_safe_order: LastSafeOrder
    staying: int  # people who stay at home, since they are not told to leave or will not go
    staying_in_hazard: int  # those of them whose home the hazard reaches, in any of its cases


@dataclass(frozen=True)
class ScenarioEstimate:
    """One scenario's column of the table."""

    scenario: Scenario
    network: Network  # with all its people, and a zone for each
    model: Model
    plan: str
    times: GroupEstimate  # of all the zones that are told to leave
    zones: tuple[ZoneEstimate, ...]
    days: Days = field(repr=False, compare=False)
    triggers: tuple[Trigger, ...] | None = None  # None until `add_triggers` finds them


@dataclass(frozen=True)
class TimeEstimate:
    """An evacuation time estimate: zones by scenarios."""

    scenarios: tuple[ScenarioEstimate, ...]
    one_way_out: tuple[Neighbourhood, ...]  # in the first scenario's network
    ordered_zones: tuple[str, ...] | None  # None: all
    shadow: float | None  # the share who leave unbidden, in the first scenario in which any can
    chance: float  # of losing anyone, that a last safe order keeps within
    replications: int
    seed: int

    @property
    def has_hazard(self) -> bool:
        """Whether any of the scenarios has a hazard."""
        return any(each.model.hazard for each in self.scenarios)
