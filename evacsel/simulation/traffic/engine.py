"""What the traffic model's two engines share: setting a day up, and making its outcome."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from evacsel.network.limits import MAX_TICKS
from evacsel.network.plans import NO_PLAN, Plan
from evacsel.network.roads import Network
from evacsel.simulation.conditions import Conditions
from evacsel.simulation.engine import Engine
from evacsel.simulation.model import Model
from evacsel.simulation.outcome import (
    MOST_STAYS,
    GroupOutcome,
    Outcome,
    Recording,
    Replications,
    too_long,
)
from evacsel.simulation.traffic import records, results
from evacsel.simulation.traffic.chains import find_leading_links
from evacsel.simulation.traffic.day import Day, set_roads
from evacsel.simulation.traffic.exposure import (
    NO_EXPOSURE,
    catch_the_stranded,
    set_exposure,
    tabulate_case,
)
from evacsel.simulation.traffic.fates import Fates, settle
from evacsel.simulation.traffic.fleets.passengers import add_passengers
from evacsel.simulation.traffic.fleets.service import FleetService
from evacsel.simulation.traffic.graph import build_graph
from evacsel.simulation.traffic.orders import PlanTables, tabulate_plan
from evacsel.simulation.traffic.records import (
    NEVER,
    STRANDED,
    UNLIMITED,
    Records,
    StayReader,
    Tally,
    to_clock,
)
from evacsel.simulation.traffic.shares import fix_shares
from evacsel.simulation.traffic.stops import add_stops
from evacsel.simulation.traffic.turnout import Population
from evacsel.simulation.traffic.vehicles import Households

TOLERATED_SHARE = 0.02  # of the typical clearance
LEAST_TOLERANCE = 0.5  # minutes


class TrafficEngine(Engine):
    """An engine of `congestion = "traffic"`. Its subclasses move the vehicles."""

    def __init__(self, network: Network, model: Model, plans: Sequence[Plan]) -> None:
        super().__init__(network, model, plans)
        self.distributions = self.distributions._replace(
            leaders=np.array(find_leading_links(network))
        )
        self.graph = build_graph(network, model)
        cases = model.hazard.cases if model.hazard else ()
        self._exposures = [tabulate_case(network, self.graph, case) for case in cases]
        self._population = Population(network, model)
        self._households = Households(self._population.most_members)
        has_pickups = model.fleets or any(group.mode == "pickup" for group in model.groups)
        self._fleets = FleetService(network, model, self.graph) if has_pickups else None
        self._adopt(model)
        self._has_limits = bool((self.graph.places < UNLIMITED).any())
        self._tables: dict[int, PlanTables] = {}

    def _adopt(self, model: Model) -> None:
        """Build all that follows from values which may have a range, and so differ by day."""
        self._day_model = model
        self._rules = _rules_of(model)
        self._rules["has_refuges"] = bool(self.network.refuges)
        self._population.adopt(model)

    def simulate(self, plan: int, conditions: Conditions) -> Outcome:
        tables = self._tables_of(plan)
        return self.simulate_plan(self.plans[plan], conditions, tables)

    def simulate_plan(
        self, plan: Plan, conditions: Conditions, tables: PlanTables | None = None
    ) -> Outcome:
        """Simulate any plan in full, also one that is not among the engine's own."""
        day = self.set_up(tables or self.tabulate(plan), conditions)
        at_start = records.copy_table(day.vehicles)
        delays = results.Delays(day)
        fates = self.play(day, delays.add)
        return results.build_outcome(self.network, self.model, plan, day, at_start, fates, delays)

    def record(self, plan: int, conditions: Conditions) -> Recording | None:
        day = self.set_up(self._tables_of(plan), conditions)
        at_start = records.copy_table(day.vehicles)
        log: list[Records] = []

        def keep(stays: Records) -> None:
            if sum(map(len, log)) <= MOST_STAYS:
                log.append(records.copy_table(stays))

        self.play(day, keep)
        if sum(map(len, log)) > MOST_STAYS:
            return None
        return results.build_recording(self.network, day, at_start, log)

    def replicate_by_group(
        self, plans: NDArray[np.int64], days: Iterable[Conditions]
    ) -> tuple[Replications, list[tuple[GroupOutcome, ...]]]:
        """As `replicate_on`, and also each evacuation's groups."""
        rows = np.zeros((len(plans), len(Replications._fields)))
        groups = []
        for row, (plan, conditions) in enumerate(zip(plans.tolist(), days, strict=True)):
            fates = self.play(self.set_up(self._tables_of(plan), conditions))
            rows[row] = self._summarise(fates)
            groups.append(results.summarise_groups(self.model, fates))
        return Replications(*rows.T), groups

    def _simulate_briefly(self, plan: int, conditions: Conditions) -> tuple[float, ...]:
        return self._summarise(self.play(self.set_up(self._tables_of(plan), conditions)))

    def _summarise(self, fates: Fates) -> tuple[float, ...]:
        first, p90, last = fates.find_times()
        mean = fates.find_mean_time() if self.model.objective == "mean" else None
        figures = fates.figures | {
            "first_arrival": first,
            "last_arrival": last,
            "p90": last if p90 is None else p90,
            "mean": mean or 0.0,
        }
        return tuple(figures[name] for name in Replications._fields)

    def count_lost(self, plan: int | PlanTables, conditions: Conditions) -> NDArray[np.int64]:
        """Count the people of each source who mean to leave, and are caught or stranded."""
        tables = plan if isinstance(plan, PlanTables) else self._tables_of(plan)
        parties = self.play(self.set_up(tables, conditions)).parties
        lost = parties[(parties["fate"] >= STRANDED) & (parties["departure"] < NEVER)]
        return np.bincount(lost["source"], lost["people"], len(self.network.sources)).astype(
            np.int64
        )

    def tabulate(self, plan: Plan) -> PlanTables:
        """The plan as `set_up` takes it."""
        shares = fix_shares(self.network, self.model, plan)
        return tabulate_plan(self.network, self.graph, plan, shares)

    def set_up(self, plan: PlanTables, conditions: Conditions) -> Day:
        """The roads and vehicles of one day. They last until the next day is set up."""
        if (model := self.model_of(conditions)) is not self._day_model:
            self._adopt(model)
        rules = self._rules
        rules["must_decide"] = self._has_limits or conditions.closed.any()
        rules["key"] = conditions.key[0]
        turnout = self._population.turn_out(conditions.people, plan, conditions.key[0])
        vehicles = self._households.set_out(turnout, rules, plan)
        fleets = self._fleets
        dispatcher = fleets.open_day(turnout, plan, conditions, len(vehicles)) if fleets else None
        sizes = [len(work.crews) for work in dispatcher.workloads] if dispatcher else []
        plan, vehicles = add_stops(self.graph, model, rules, plan, vehicles, sizes)
        cars = conditions.capacity / model.traffic.people_per_vehicle
        exits = set_roads(self.graph, rules, plan, cars, conditions.time)
        exposure = NO_EXPOSURE
        if self._exposures:
            exposure = self._exposures[conditions.hazard_case]
            set_exposure(exposure, self.graph, rules, plan, conditions)
        return Day(
            self.graph,
            rules,
            plan,
            conditions.closed,
            vehicles,
            self._households.first_at_home,
            exits,
            exposure,
            turnout,
            dispatcher,
        )

    def play(self, day: Day, read_stays: StayReader | None = None) -> Fates:
        """Move the day's vehicles. Their stays are logged only if there is a reader."""
        fates = self.try_to_play(day, read_stays)
        if fates is None:
            raise too_long(self.model)
        return fates

    def try_to_play(
        self, day: Day, read_stays: StayReader | None = None, horizon: float = math.inf
    ) -> Fates | None:
        """`play`, with None for an evacuation that takes too long, or outlasts a given minute."""
        day.rules["logs_stays"] = read_stays is not None
        usual = int(day.rules[0]["horizon"])
        day.rules["horizon"] = min(usual, horizon * records.MINUTE)
        try:
            tally = self._move_vehicles(day, read_stays)
            if tally and day.walkers:
                tally = day.walkers.finish(tally)
        finally:
            day.rules["horizon"] = usual
        if tally is None:
            return None
        if self._exposures:
            catch_the_stranded(tally.losses, day.exposure)
        return settle(day, add_passengers(day, tally), self._population.at_shelters)

    @property
    def default_tolerance(self) -> float:
        if self.model.objective == "deadline" or self.model.counts_people:
            return super().default_tolerance
        if self.model.objective == "mean":
            minutes = TOLERATED_SHARE * (self._without_a_plan.mean or 0.0)
            return max(LEAST_TOLERANCE / 2, float(f"{minutes:.1g}"))
        return max(LEAST_TOLERANCE, float(f"{TOLERATED_SHARE * self.typical_clearance:.1g}"))

    @cached_property
    def typical_clearance(self) -> float:
        """The clearance with no plan, which the plans that are worth ranking come near or beat."""
        return self._without_a_plan.clearance

    @cached_property
    def moves(self) -> float:
        """About how often a vehicle passes from one road to the next in an evacuation."""
        first_links = self.graph.links[self.graph.approaches["first_link"][self.graph.ways]]
        people = self._without_a_plan.flows[first_links].sum()
        return float(people) / self.model.traffic.people_per_vehicle

    @cached_property
    def fleet_work(self) -> tuple[int, float]:
        """About how many calls the fleets make in a day, and their minutes of driving."""
        fleets = self._without_a_plan.fleets
        calls = sum(len(trip.calls) for fleet in fleets for trip in fleet.trips)
        return calls, sum(drive.left - drive.entered for each in fleets for drive in each.drives)

    @abstractmethod
    def _move_vehicles(self, day: Day, read_stays: StayReader | None) -> Tally | None:
        """Return None if the evacuation is not over by the horizon."""

    @cached_property
    def _without_a_plan(self) -> Outcome:
        conditions = self.mean_conditions().ordered_at(-math.inf)
        conditions.closed[:] = False
        return self.simulate_plan(NO_PLAN, conditions)

    def _tables_of(self, plan: int) -> PlanTables:
        if plan not in self._tables:
            self._check_positions(np.array([plan]))
            self._tables[plan] = self.tabulate(self.plans[plan])
        return self._tables[plan]


def _rules_of(model: Model) -> Records:
    settings = model.traffic
    rules = np.zeros(1, records.RULES)
    rules["spacing"] = settings.spacing
    rules["wave"] = settings.wave * 1000 / 60  # metres a minute
    rules["drop"] = settings.drop
    rules["informed"] = settings.informed
    rules["contraflow_share"] = settings.contraflow_share
    rules["sighted"] = rules["pause"] = NEVER
    rules["reroute"] = to_clock(settings.reroute)
    rules["background"] = settings.background
    rules["has_hazard"] = model.hazard is not None
    rules["has_area"] = model.area is not None
    rules["horizon"] = min(to_clock(MAX_TICKS * model.step), NEVER // 4)
    return rules
