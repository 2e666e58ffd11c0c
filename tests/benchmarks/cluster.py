"""How well a whole run of a town would use a cluster, by simulation.

The real search, selection and analysis run on a small town, but are told that a day costs what a
city's does, so they take a city's steps. The workers exist only on a clock, on which a day takes 1
on average, and messages and building engines take nothing. A day that the calling process plays
itself stops the clock's workers. Efficiency is the time that one worker needs, over the number of
workers times the time that they need.
"""

import heapq
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

from evacsel.parallel.work import Work
from evacsel.planning.preparation import prepare_problem
from evacsel.report.html import render_report
from evacsel.report.terminal.run import render_run
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.traffic.compiled.engine import CompiledTrafficEngine
from evacsel.study.answer import Answer
from evacsel.study.run import Run
from tests.benchmarks.lookahead import SPREAD, ClockJob, ClockWorkers
from tests.benchmarks.tables import print_heading, print_row

WORKERS = (2, 16, 64)
EFFORT = 0.6  # seconds, of a day of 90,000 vehicles
TOWN = (
    "town-ranges",
    ["plans.generate=true", "plans.officers=5", "plans.stages=2", "plans.contraflow=1"],
)


@dataclass(eq=False)
class DayJob(ClockJob):
    days: int = 0


class DayWorkers(ClockWorkers):
    """A job takes as long as the days that it plays."""

    def __init__(self, count):
        super().__init__(count, seed=1)
        self.job_days = None  # while a job is computed

    def count_day(self):
        if self.job_days is None:
            self.now += 1
        else:
            self.job_days += 1

    def submit(self, function, shared, item):
        self.job_days = 0
        job = DayJob(function(shared, item), days=self.job_days)
        self.job_days = None
        self.waiting.append(job)
        self.begin()
        return job

    def begin(self):
        while self.waiting and len(self.running) < self.count:
            job = self.waiting.popleft()
            job.begun = True
            takes = self.rng.gamma(job.days / SPREAD**2, SPREAD**2)
            heapq.heappush(self.running, (self.now + takes, self.rng.random(), job))

    def wait(self, jobs):
        before = self.now
        super().wait(jobs)
        self.now = max(self.now, before)

    def result(self, job):
        while not job.over:
            self.wait([job])
        return job.rows


def time_stages(count):
    """The clock's time for each stage, and the page."""
    workers, times = DayWorkers(count), Counter()
    play = CompiledTrafficEngine.try_to_play

    def counted(*arguments, **options):
        workers.count_day()
        return play(*arguments, **options)

    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch("evacsel.planning.shortlist.cache_folder", return_value=Path(folder)),
        mock.patch.object(CompiledTrafficEngine, "try_to_play", counted),
        mock.patch.object(CompiledTrafficEngine, "effort", EFFORT),
        # A day is a job of its own, as a city's is.
        mock.patch("evacsel.study.run.lookahead._LARGEST_JOB", 1),
    ):
        problem = prepare_problem(load_scenario(*TOWN), Work(workers), to_recommend=True)
        times["Search"] = workers.now
        with Run(problem, executor=workers if count > 1 else None) as run:
            result = run.finish()
        times["Selection"] = workers.now - times.total()
        answer = Answer(problem, result, Work(workers))
        render_run(answer)
        page = render_report(answer)
        times["Analysis and page"] = workers.now - times.total()
    times["All"] = workers.now
    return times, page


def main():
    alone, page = time_stages(1)
    shared = {count: time_stages(count) for count in WORKERS}
    assert all(own == page for _, own in shared.values()), "the page must not depend on the workers"
    print_heading("Efficiency", "Stage", "Days", *(f"{count} workers" for count in WORKERS))
    for stage, days in alone.items():
        cells = (f"{days / count / times[stage]:.0%}" for count, (times, _) in shared.items())
        print_row(stage, f"{days:,.0f}", *cells)
