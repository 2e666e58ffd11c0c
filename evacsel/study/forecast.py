"""What can be said before a long run in the traffic model: how long it takes, and a first answer.

The clock is read here, but only for what is said, and never for a result.
"""

import time
from dataclasses import dataclass, replace

from evacsel.analysis.fresh_days import list_weights
from evacsel.analysis.models import get_abilities
from evacsel.analysis.precision import allow_days
from evacsel.analysis.risk import allow_risk_days
from evacsel.network.plans import NO_PLAN, Plan
from evacsel.parallel.work import Work
from evacsel.planning.plan_set import count_search_replications, needs_search
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.scenario import Scenario
from evacsel.scenario.selection_settings import HAZARD_INITIAL, TOP, choose_budget
from evacsel.simulation.outcome import Outcome
from evacsel.study.answer import Answer, count_assessed

LONG_SECONDS = 30.0  # of one core, from which a run has news
_USUAL_FINDS = 2  # plans, of a search
_USUAL_VARIANTS = 10  # of the best plan, for how the choice holds and what its measures are worth
_PAGE_VARIANTS = 12  # and for the what-ifs and the bottlenecks
_VARIANT_SECONDS = 2.0  # of effort, that each is allowed


@dataclass(frozen=True)
class Forecast:
    """About how much work a run is, and a typical day with no plan."""

    days: int  # that are simulated in all
    seconds_a_day: float
    workers: int
    typical_day: Outcome

    @property
    def seconds(self) -> float:
        """About how long it all takes."""
        return self.days * self.seconds_a_day / self.workers


class News:
    """Who hears of a long run's answer while it improves. This one ignores it all."""

    wants_page = False

    def on_forecast(self, forecast: Forecast) -> None:
        """Hear that the run will be long. Only then does the rest matter."""

    def on_best(self, plan: Plan, gain: float) -> None:
        """Hear of the search's best plan so far, and the share by which it seems to beat none."""

    def on_selected(self, answer: Answer) -> None:
        """Hear of the selection's choice, before its fresh days."""

    def on_assessed(self, answer: Answer) -> None:
        """Hear of the chosen plans' times on fresh days, before the further analysis."""


NO_NEWS = News()


def make_forecast(scenario: Scenario, work: Work, news: News) -> None:
    """Give the forecast, if the scenario is in the traffic model and its run will be long."""
    if not (scenario.evacuation and get_abilities(scenario.evacuation.model).drivers):
        return
    no_plan = replace(NO_PLAN, terrain=scenario.terrain)
    simulator = EvacuationProblem(scenario, (no_plan,), no_plan)
    engine = simulator.quickest_engine
    days = _count_days(simulator, with_page=news.wants_page)
    if work.executor:  # they start while the day is timed
        work.executor.expect(days * engine.effort)
    if days * engine.effort >= LONG_SECONDS:
        began = time.perf_counter()
        outcome = engine.simulate(0, engine.mean_conditions())
        seconds = time.perf_counter() - began
        workers = work.executor.count if work.executor else 1
        news.on_forecast(Forecast(days, seconds, workers, outcome))


def _count_days(simulator: EvacuationProblem, *, with_page: bool) -> int:
    """It is a guess, since nobody knows yet how many plans will help, or how much days differ."""
    scenario, model = simulator.scenario, simulator.model
    assert scenario.evacuation
    given = scenario.document.selection
    plans = len(scenario.evacuation.own_plans) + len(get_abilities(model).built_in_plans)
    plans += _USUAL_FINDS * needs_search(scenario)
    initial = given.initial or (HAZARD_INITIAL if model.hazard else 0)
    days = given.budget or choose_budget(simulator, plans, initial)
    assessed = min(plans, 1 + min(given.top or TOP, count_assessed(simulator)))
    days += assessed * allow_risk_days(simulator, assessed).most
    first = allow_days(simulator, _VARIANT_SECONDS, 1, most=days).first
    days += (_USUAL_VARIANTS + _PAGE_VARIANTS * with_page) * first
    search = count_search_replications(scenario, simulator.quickest_engine.effort)
    return search + days * len(list_weights(simulator))
