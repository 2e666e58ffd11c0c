"""A long run's answer while it improves, in a line at a time."""

from collections.abc import Callable

from evacsel.core.words import counted
from evacsel.network.plans import Plan
from evacsel.report.formatting import format_duration
from evacsel.report.gain_text import describe_figures, describe_gain
from evacsel.report.hazard_text import describe_losses
from evacsel.report.plan_names import PlanNames
from evacsel.scenario.scenario import Scenario
from evacsel.study.answer import Answer
from evacsel.study.forecast import Forecast, News


class Bulletins(News):
    """News in words, which `tell` gets. A short run has none."""

    def __init__(
        self, scenario: Scenario, tell: Callable[[str], None], *, wants_page: bool = False
    ) -> None:
        self.wants_page = wants_page
        self._names = PlanNames(scenario.evacuation) if scenario.evacuation else None
        self._tell = tell
        self._is_long = False
        self._best: Plan | None = None

    def on_forecast(self, forecast: Forecast) -> None:
        self._is_long = True
        self._tell(
            f"This will take about {format_duration(forecast.seconds)} on "
            f"{counted(forecast.workers, 'worker')}: some {float(f'{forecast.days:.2g}'):,.0f} "
            f"simulated days, of {forecast.seconds_a_day:.2g} s each."
        )
        day = forecast.typical_day
        ending = describe_losses(day) if day.lost else f"everyone after {day.clearance:,.0f}"
        start = "" if day.p90 is None else f"90% are out after {day.p90:,.0f} minutes, and "
        self._tell(f"First answer: with no plan, on a typical day, {start}{ending}.")

    def on_best(self, plan: Plan, gain: float) -> None:
        is_news = plan.measures and plan != self._best and round(gain, 2) > 0
        if self._is_long and self._names and is_news:
            self._best = plan
            self._tell(
                f"Best so far: {self._names.describe(plan)}. "
                f"It seems {gain:.0%} better than no plan, which is still to be tested."
            )

    def on_selected(self, answer: Answer) -> None:
        if self._is_long and self._names:
            self._tell(f"Ranked first: {self._names.label(answer.best)}. Its times are to follow.")

    def on_assessed(self, answer: Answer) -> None:
        if self._is_long and answer.risks:
            self._tell(" ".join([describe_gain(answer), *describe_figures(answer)]).strip())
