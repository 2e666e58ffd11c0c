"""Answers that cost few days."""

from dataclasses import replace

from evacsel.report.html import render_report
from evacsel.study.answer import Answer


def spend_few_days(patch):
    for module in ("risk", "variants", "outlook", "bottlenecks", "worth"):
        patch.setattr(f"evacsel.analysis.{module}.MOST_DAYS", 20)


def with_all_figures(answer):
    """Figures are computed when they are first asked for, and the page asks for them all."""
    render_report(answer)
    return answer


def answer_for(problem, result, plan):
    """The answer as if this plan alone had been chosen."""
    chosen = tuple(estimate for estimate in result.alternatives if estimate.id == plan)
    return Answer(problem, replace(result, selected=chosen))
