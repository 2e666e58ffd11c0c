"""One plan on one day, in full, and all that a map tells of it."""

from functools import cached_property

from evacsel.analysis.bottlenecks import Bottleneck, locate_bottlenecks
from evacsel.analysis.catches import Catches, count_catches
from evacsel.analysis.day_details import list_place_losses
from evacsel.analysis.fresh_days import vary
from evacsel.analysis.groups import GroupFigures, list_groups
from evacsel.analysis.history import Loss, Timeline, list_losses, record_histories
from evacsel.analysis.models import get_abilities
from evacsel.analysis.one_day import HomeZones, ZoneTimes, choose_day, simulate_plan
from evacsel.analysis.plan_layout import PlanLayout, lay_out_plan
from evacsel.analysis.variants import leaves_at_once, list_behaviours
from evacsel.core.errors import InputError
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.network.plans import NO_PLAN
from evacsel.parallel.work import Work
from evacsel.planning.plan_set import require_evacuation
from evacsel.planning.preparation import prepare_evacuation
from evacsel.scenario.problem import Problem
from evacsel.scenario.scenario import Scenario
from evacsel.simulation.inputs import read_inputs
from evacsel.simulation.outcome import Outcome
from evacsel.simulation.ranges import CURVE, Value


class Simulation:
    """A plan, by default the first, on the seed's first day or else at mean conditions.

    Each figure beyond its `outcome` is computed when it is first asked for.
    """

    def __init__(
        self, problem: Problem, plan_id: str | None = None, *, seed: int | None = None
    ) -> None:
        if (simulator := problem.plan_simulator) is None:
            raise InputError(f"{problem.scenario.name} is synthetic, and has no roads or plans.")
        self._simulator = simulator
        self.scenario = problem.scenario
        self.network = simulator.network
        self.model = simulator.model
        self.plan = simulator.plans[0] if plan_id is None else simulator.find_plan(plan_id)
        self.seed = seed
        self.conditions = choose_day(simulator, seed)
        self.outcome = simulate_plan(simulator, self.plan.id, seed)

    @property
    def drawn(self) -> dict[str, Value]:
        """The day's value of each key that it drew from a range."""
        values = read_inputs(self.model.ranges, self.conditions.inputs)
        return {each.key: value for each, value in values}

    @cached_property
    def zones(self) -> tuple[ZoneTimes, ...]:
        """Each zone's times and losses."""
        return HomeZones(self.network).compute_times(self.outcome)

    @property
    def groups(self) -> tuple[GroupFigures, ...]:
        """What becomes of each group."""
        return list_groups(self.outcome)

    @cached_property
    def catches(self) -> Catches | None:
        """Who is caught, if there is a hazard."""
        if not self.model.hazard:
            return None
        return count_catches(self.network, [(1, list_place_losses(self.network, self.outcome))])

    @cached_property
    def with_survey_curve(self) -> Outcome | None:
        """The same day with realistic departures, if a town's people all leave at minute 0."""
        model = self.model.without_ranges(CURVE) if self.seed is None else self.model
        if not leaves_at_once(model):
            return None
        varied = vary(self._simulator, [self.plan.id], model=list_behaviours(self.model)["survey"])
        return simulate_plan(varied, self.plan.id, self.seed)

    @cached_property
    def bottlenecks(self) -> tuple[Bottleneck, ...]:
        """The plan's bottlenecks at mean conditions, whatever the day."""
        usual = self.outcome if self.seed is None else simulate_plan(self._simulator, self.plan.id)
        return locate_bottlenecks(self.network, self.plan, usual)

    @cached_property
    def layout(self) -> PlanLayout:
        """The plan's orders on the ground."""
        return lay_out_plan(self.network, self.plan, self.outcome)

    @cached_property
    def losses(self) -> tuple[Loss, ...]:
        """Who is caught or stranded where, earliest first."""
        return list_losses(self.network, self.outcome)

    @cached_property
    def history(self) -> Timeline | None:
        """A day at mean conditions minute by minute, unless it is too large to record."""
        assert self.seed is None
        return record_histories(self._simulator, {self.plan.id: self.outcome}).get(self.plan.id)


def prepare_plan(
    scenario: Scenario, plan_id: str | None, on_progress: ProgressCallback = no_progress
) -> tuple[Problem, str]:
    """Make a problem that has this plan, with a search only if it is one that a search finds.

    Returns it with the plan's id. The default is the planner's own first plan, or else `no-plan`
    in the traffic model and the first generated plan in the paper's.
    """
    evacuation = require_evacuation(scenario)
    if plan_id is None and evacuation.own_plans:
        plan_id = evacuation.own_plans[0].id
    elif plan_id is None and get_abilities(evacuation.model).drivers:
        plan_id = NO_PLAN.id
    needed = None if plan_id is None else [plan_id]
    problem = prepare_evacuation(scenario, Work(on_progress=on_progress), needed=needed)
    return problem, problem.plans[0].id if plan_id is None else plan_id
