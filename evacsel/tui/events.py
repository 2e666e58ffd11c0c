"""The events that the backend sends to the screens: plain data, whose types load without numba."""

from dataclasses import dataclass, field
from typing import Literal

from rich.console import RenderableType

from evacsel.analysis.estimates import PlanFigures
from evacsel.report.objective import ObjectiveFormat
from evacsel.selection.result import Result
from evacsel.tui.editing import Draft, PlanSaved, Question
from evacsel.tui.importing import ImportedTown, ImportRefused
from evacsel.tui.map_data import Floats, Ints, NetworkMap, Playback, Spot
from evacsel.tui.what_if import TownSetting

Task = Literal["backend", "run", "plans", "policies", "export", "details", "editor", "import"]


@dataclass(frozen=True)
class Preview:
    """What the start screen shows of a scenario or a saved run."""

    name: str
    title: str = ""
    lines: tuple[str, ...] = ()
    defaults: dict[str, str] = field(default_factory=dict)  # what each blank field stands for
    network_map: NetworkMap | None = None
    stored: bool = False
    problem: str = ""  # why it cannot be read
    town: TownSetting | None = None


@dataclass(frozen=True)
class StoredRun:
    """What a run file holds."""

    name: str
    title: str
    answer: str


@dataclass(frozen=True)
class Refused:
    """The run could not be opened. The backend can be asked again."""

    problems: tuple[str, ...]


@dataclass(frozen=True)
class Busy:
    """The progress of a task that has nothing to show yet."""

    task: Task
    what: str
    done: int = 0
    total: int = 0  # 0: not known


@dataclass(frozen=True)
class Bulletin:
    """A line of news of a long run, before its answer."""

    text: str


@dataclass(frozen=True)
class Failed:
    """A task has stopped with an error."""

    task: Task
    message: str


@dataclass(frozen=True)
class Opened:
    """The run is open: what stays the same until its end."""

    title: str
    objective: ObjectiveFormat
    ids: tuple[str, ...]
    evacuation: bool
    warnings: tuple[str, ...] = ()
    paused: bool = False  # it comes from a file, and is unfinished
    names: dict[str, str] = field(default_factory=dict)  # of a town's plans, by id


@dataclass(frozen=True)
class SummaryBlock:
    """A part of the summary that page 1 and `run` give."""

    heading: str
    lines: tuple[tuple[str, str], ...]  # each with its first words, which are bold, and the rest
    table: tuple[tuple[str, ...], ...] = ()  # rows, which follow the first line


@dataclass(frozen=True)
class RunProgress:
    """The run as it stands."""

    result: Result
    headline: str
    caveats: tuple[str, ...]  # what must be read with the headline
    lines: tuple[str, ...]
    seconds_left: float | None = None
    contrasts: dict[str, str] = field(default_factory=dict)  # of a study's plans with the best
    complete: bool = False  # it has ended, and the chosen plans have been checked
    spots: tuple[Spot, ...] = ()  # the best plan's bottlenecks, once it is complete
    # The rest is of a town, once it is complete. The headline and caveats are then its answer.
    figures: dict[str, PlanFigures] = field(default_factory=dict)  # by id
    reasons: dict[str, str] = field(default_factory=dict)  # why each of the planner's plans loses
    as_good: tuple[str, ...] = ()  # those of them that are no worse than the best
    blocked: tuple[str, ...] = ()  # those that need a shut road, and are simulated with detours
    cautions: tuple[str, ...] = ()  # that nobody who follows the order may overlook
    summary: dict[str, SummaryBlock] = field(default_factory=dict)  # by the blocks' ids
    name: str = ""  # of the best plan
    orders: tuple[str, ...] = ()  # of the best plan
    groups: tuple[str, ...] = ()  # a line for each, under the best plan
    reference: str = ""
    no_plan: str = ""  # what the reference is, in a few words
    hand: bytes = field(default=b"", repr=False)  # its plans, for the backend of a what-if

    @property
    def best(self) -> str:
        """The id of the plan that ranks first."""
        return str(self.result.selected[0].id)

    @property
    def lead(self) -> tuple[str, ...]:
        """The lines that must be read first."""
        return (self.headline, *self.caveats)

    @property
    def has_losses(self) -> bool:
        """Whether anyone in a town is ever caught or stranded, under any plan."""
        return any(figures.lost for figures in self.figures.values())


@dataclass(frozen=True)
class PlanSummaries:
    """Each plan in one line."""

    by_id: dict[str, str]


@dataclass(frozen=True)
class LinkQueue:
    """The people who entered one link, and how long they waited for it."""

    link: int
    label: str
    people: int
    waiting: float  # person-minutes


@dataclass(frozen=True, eq=False)
class PlanDetail:
    """One plan's evacuation at mean conditions."""

    id: str
    people: int
    ending: str  # such as "clear in 20 min, 90% in 17"
    minutes: Floats
    safe: Floats  # people, by each of `minutes`
    flows: Ints  # people on each link
    waits: Floats  # person-minutes before each link
    queues: tuple[LinkQueue, ...]  # the longest first
    movements: dict[str, int]  # people by route or, with many sources, by zone and shelter
    choices: tuple[int, ...]  # for each source; equal where two plans tell it the same
    reversed: tuple[str, ...]  # links, in the paper's model
    routes_everyone: bool  # False: some drivers find their own way
    orders: tuple[str, ...]  # the plan's sentences, in the traffic model
    warnings: tuple[str, ...]  # such as of gridlock
    posts: dict[int, str]  # what stands at each of these nodes
    reversed_links: tuple[int, ...]
    playback: Playback | None  # in the traffic model
    fleet_stops: tuple[tuple[int, str], ...] = ()  # each node, and "depot" or "pickup"
    fates: tuple[
        str, ...
    ] = ()  # who stays, is in a refuge or has no bed, and a line for each group
    walked: Ints | None = None  # people on each walkway, if anyone may walk


@dataclass(frozen=True, eq=False)
class Details:
    """What the report says beyond the answer, by heading."""

    sections: dict[str, list[RenderableType]]
    complete: bool


@dataclass(frozen=True)
class DraftScore:
    """How one version of the plan in the editor does against the plan that it came from."""

    version: int
    verdict: str
    text: str


@dataclass(frozen=True)
class DraftTraffic:
    """One version's evacuation, for the map."""

    version: int
    detail: PlanDetail


@dataclass(frozen=True, eq=False)
class PolicyCurves:
    """One policy's curves."""

    policy: str
    budget: Floats
    pcs: Floats
    eoc: Floats | None  # None where it would hold a penalty for stranding
    figures: tuple[str, str, str]  # PCS, PGS and EOC at the whole budget


@dataclass(frozen=True)
class ExperimentProgress:
    """The experiment as it stands."""

    policies: tuple[PolicyCurves, ...]
    macros: int
    planned: int
    warnings: tuple[str, ...] = ()
    seconds_left: float | None = None


@dataclass(frozen=True)
class PlaybookTable:
    """A playbook as it stands. Rows give their cells by heading."""

    title: str
    lead: tuple[str, ...]  # what must be read first
    rows: tuple[dict[str, str], ...]  # one for each case
    additions: tuple[dict[str, str], ...] = ()
    notes: tuple[str, ...] = ()
    complete: bool = False


@dataclass(frozen=True)
class Exported:
    """A file has been written."""

    path: str
    warnings: tuple[str, ...] = ()


BackendEvent = (
    Preview
    | Refused
    | Busy
    | Bulletin
    | Failed
    | Opened
    | RunProgress
    | NetworkMap
    | TownSetting
    | PlanSummaries
    | PlanDetail
    | ExperimentProgress
    | PlaybookTable
    | Exported
    | StoredRun
    | Details
    | Question
    | Draft
    | DraftScore
    | DraftTraffic
    | PlanSaved
    | ImportedTown
    | ImportRefused
)
