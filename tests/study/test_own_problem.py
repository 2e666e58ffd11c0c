"""A problem needs no scenario: alternatives and a way to replicate one are enough."""

import numpy as np
import pytest

from evacsel.core.errors import InputError
from evacsel.experiment.design import design_experiment
from evacsel.experiment.experiment import Experiment
from evacsel.report.html import render_report
from evacsel.scenario.problem import COLUMNS, SCORE, VALUE, Problem
from evacsel.study.answer import Answer
from evacsel.study.evaluate import evaluate
from evacsel.study.run import Run


class Dice(Problem):
    """The sum of one, two or three dice, whose means are 3.5, 7 and 10.5."""

    ids = ("one", "two", "three")
    goal = "max"

    def replicate(self, seed, alternatives, replications, *, common=False, stratified=True):
        rows = np.zeros((len(alternatives), COLUMNS))
        for row, alternative, replication in zip(rows, alternatives, replications, strict=True):
            rng = np.random.default_rng([seed % 2**63, alternative, replication])
            row[[SCORE, VALUE]] = rng.integers(1, 7, alternative + 1).sum()
        return rows


def test_it_can_be_run_and_reported():
    with Run(Dice()) as run:
        result = run.finish()
    assert [estimate.id for estimate in result.selected] == ["three", "two"]
    page = render_report(Answer(run.problem, result))
    assert "Recommended: alternative three" in page


def test_it_can_be_evaluated():
    alternatives = evaluate(Dice(), 400).alternatives
    assert list(alternatives) == ["three", "two", "one"]
    for summary, mean in zip(alternatives.values(), (10.5, 7, 3.5), strict=True):
        assert abs(summary.mean - mean) < 4 * summary.error


def test_an_experiment_draws_a_pool_for_it():
    problem = Dice()
    design = design_experiment(problem, ["ea"], macros=20, pool=200)
    result = Experiment(problem, design).run(workers=1)
    assert result.policies["ea"].pcs[-1] == 1
    assert not result.doubts


def test_saving_it_is_refused_and_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match="Dice cannot be saved"):
        Run(Dice(), save=tmp_path / "run.db")
    assert not list(tmp_path.iterdir())
