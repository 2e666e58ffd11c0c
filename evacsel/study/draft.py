"""A plan that is being changed by hand, and how it does against the plan that it came from."""

import threading
from collections.abc import Sequence
from dataclasses import replace

from evacsel.analysis.fresh_days import estimate_day_effort, replicate_days
from evacsel.analysis.paired import PlanDifference, measure_difference
from evacsel.core.effort import count_affordable
from evacsel.core.errors import InputError
from evacsel.network.plans import Measure, Plan
from evacsel.network.plans.directions import name_zone
from evacsel.network.plans.kinds import arrange, plan_of_routes
from evacsel.network.plans.order import Order
from evacsel.network.plans.ways import NEAREST_SHELTER
from evacsel.parallel.work import ALONE, Work
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.outcome import Replications

FEWEST_DAYS = 8
MOST_DAYS = 200
_SECONDS = 0.6  # of effort for each of the two plans, so that a planner need not wait
_ID = "draft"


class PlanDraft:
    """A copy of one of a run's plans, with the changes that were made to it since."""

    def __init__(self, simulator: PlanSimulator, origin: str, seed: int, tolerance: float) -> None:
        self.simulator = simulator
        self.origin = simulator.find_plan(origin)
        self.seed = seed
        self.tolerance = tolerance
        self.days = count_affordable(
            _SECONDS, estimate_day_effort(simulator), fewest=FEWEST_DAYS, most=MOST_DAYS
        )
        self.terrain = simulator.scenario.make_terrain()  # the run's routes keep their numbers
        self._versions = [Plan(_ID, self.origin.measures, self.terrain)]
        self._origin_days: dict[int, Replications] = {}
        self._lock = threading.Lock()

    @property
    def plan(self) -> Plan:
        """The plan as it stands."""
        return self._versions[-1]

    @property
    def is_changed(self) -> bool:
        """Whether it differs from the plan that it came from."""
        return set(self.plan.measures) != set(self.origin.measures)

    def change(self, old: Measure | None, new: Sequence[Measure]) -> list[str]:
        """Drop a measure, add some, or both, and return the doubts that this raises.

        Raises InputError, and changes nothing, if the plan could then not be followed.
        """
        before = self.plan
        slots = {measure.slot for measure in new}
        reversed_anew = {link for measure in new for link in measure.reverses}
        kept = [
            measure
            for measure in before.measures
            if measure != old and measure.slot not in slots
            if reversed_anew.isdisjoint(measure.reverses)
        ]
        measures = [*kept, *new]
        if not self.simulator.model.is_traffic:  # where everyone needs a route
            routed = {measure.zone for measure in measures if isinstance(measure, Order)}
            left = [zone for zone in self.terrain.zones if zone not in routed]
            measures += [Order.for_zone(self.terrain, zone, NEAREST_SHELTER) for zone in left]
        plan = replace(before, measures=arrange(measures))
        flaws = [flaw for flaw in plan.check() if flaw not in before.check()]
        if errors := [flaw.text for flaw in flaws if flaw.level == "error"]:
            raise InputError(errors[0].replace(f"plan '{_ID}'", "the plan"))
        if any(flaw.level == "shut" for flaw in flaws):
            raise InputError("That needs a road that is shut, or a turn that is banned.")
        closed = frozenset(plan.reversed)
        for route in (route for route in plan.routes if not closed.isdisjoint(route.links)):
            zone = name_zone(self.terrain, self.terrain.zone_of[route.source])
            raise InputError(f"{zone} takes the direction that closes: change its way first.")
        if plan != before:
            self._versions.append(plan)
        return [flaw.text for flaw in flaws]

    def undo(self) -> None:
        """Take back the last change, if there is one."""
        del self._versions[max(1, len(self._versions) - 1) :]

    def finish(self, name: str, plan: Plan | None = None) -> Plan:
        """The plan, or one of its versions, under a name and in the form that the model takes."""
        plan = plan or self.plan
        if self.simulator.model.is_traffic:
            return replace(plan, id=name)
        return plan_of_routes(name, self.terrain, plan.openings, plan.reversed)

    def make_simulator(self, plan: Plan) -> PlanSimulator:
        """Make a simulator of one version alone."""
        finished = self.finish(_ID, plan)
        return PlanSimulator(self.simulator.scenario, (finished,), finished)

    def replicate_origin(self, days: int, work: Work = ALONE) -> Replications:
        """Simulate the plan that it came from, unless that is done. Any thread may ask."""
        with self._lock:
            if days not in self._origin_days:
                name = self.origin.id
                alone = PlanSimulator(self.simulator.scenario, (self.origin,), self.origin)
                self._origin_days[days] = replicate_days(alone, [name], self.seed, days, work)[name]
            return self._origin_days[days]

    def compare(self, version: PlanSimulator, days: int, work: Work = ALONE) -> PlanDifference:
        """Compare a version, from `make_simulator`, with the plan that it came from."""
        own = replicate_days(version, [_ID], self.seed, days, work)[_ID]
        figures = own, self.replicate_origin(days, work)
        return measure_difference(version, (version.plans[0], self.origin), figures, self.tolerance)
