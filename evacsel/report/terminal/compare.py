"""Every plan on the same days, as a table: in one scenario, or across several."""

from collections.abc import Sequence

from rich.console import RenderableType

from evacsel.analysis.groups import add_up
from evacsel.core.words import counted
from evacsel.network.plans import Plan
from evacsel.report.choice_text import explain_losses, has_hazard
from evacsel.report.compare.words import ComparisonWords, WhatChanged
from evacsel.report.formatting import format_people, percent, printable
from evacsel.report.group_text import describe_others, tabulate_others
from evacsel.report.hazard_text import describe_chance, tabulate_losses
from evacsel.report.objective import describe_objective
from evacsel.report.plan_names import PlanNames, is_town
from evacsel.report.tail_text import TAIL_HEADING, format_tail
from evacsel.report.terminal.plan_summary import render_groups
from evacsel.report.terminal.tables import (
    add_row,
    bold,
    build_table,
    join_sections,
    plain,
    plain_table,
)
from evacsel.scenario.scenario import Scenario
from evacsel.study.compare import ScenarioComparison
from evacsel.study.evaluate import Evaluation

_MOST_ROWS = 15
_MOST_SENTENCES = 3


def render_evaluation(
    scenario: Scenario, evaluation: Evaluation, plans: Sequence[Plan] = ()
) -> list[RenderableType]:
    """Render the alternatives' statistics, best first."""
    objective = describe_objective(scenario)
    summaries = evaluation.alternatives
    strands = any(summary.stranding for summary in summaries.values())
    hazard = has_hazard(scenario)
    town = scenario.evacuation is not None and is_town(scenario.evacuation)
    names = PlanNames(scenario.evacuation) if scenario.evacuation and town else None
    what = {plan.id: names.describe(plan) for plan in plans if plan.id.isdecimal()} if names else {}
    others = {name: add_up(groups) for name, groups in evaluation.groups.items()}
    rows = []
    for rank, (name, summary) in enumerate(summaries.items(), start=1):
        row = {
            ">Rank": str(rank),
            objective.noun.capitalize(): name,
            f">{objective.heading}": objective.number(summary.mean),
            ">95% interval": objective.interval(summary.mean, summary.half_width),
        }
        if tail := summary.tail:
            row |= tabulate_losses(summary, hazard=hazard)
            if summary.by_tail:
                row[">95% interval"] = objective.span(tail.low, tail.high)
            else:
                row[TAIL_HEADING] = format_tail(tail)
        else:
            row[">Deviation"] = objective.number(summary.sd)
        if strands and not summary.tail:
            row[">Strands anyone"] = percent(summary.stranding)
            row[">Mean stranded"] = format_people(summary.stranded)
        if others:
            row |= tabulate_others(others[name], list(others.values()))
        if what and not strands:
            row["What it does"] = what.get(name, "")
        rows.append(row)
    table = build_table(rows)
    common = (
        ", the same for all" if town else ", on common conditions" if scenario.evacuation else ""
    )
    days = counted(evaluation.replications, "day" if town else "replication")
    about = (
        f"{counted(len(summaries), objective.noun)}, {days} each{common}, seed {evaluation.seed}."
    )
    notes = f"{objective.meaning} {explain_losses(scenario) if strands else ''}".strip()
    if hazard:
        name, best = next(iter(summaries.items()))
        chance = describe_chance(name, best.stranding, best.tail, best.worst, best.replications)
        about += f"\n{printable(chance)}"
    first = next(iter(summaries))
    by_group = render_groups(evaluation.groups.get(first, ()))
    sections = join_sections({f"By group, under plan {first}, on average": by_group})
    return [
        bold(scenario.title),
        about,
        *_render_assumed([scenario]),
        "",
        table,
        "",
        notes,
        *sections,
    ]


def render_comparison(comparison: ScenarioComparison) -> list[RenderableType]:
    """Render the plans that hold up, each one's result in each scenario, and what changed."""
    words = ComparisonWords(comparison)
    developments = {heading: [build_table(rows)] for heading, rows in words.developments.items()}
    return [
        build_table(words.key),
        "",
        bold(words.headline),
        words.about,
        *_render_assumed(comparison.scenarios),
        "",
        build_table(words.results),
        "",
        plain(words.notes),
        *join_sections({change.heading: _render_change(change) for change in words.changes}),
        *_render_by_group(comparison, words.letters),
        *join_sections(developments),
    ]


def _render_change(change: WhatChanged) -> list[RenderableType]:
    parts: list[RenderableType] = [build_table(change.inputs[:_MOST_ROWS])] if change.inputs else []
    if rest := len(change.inputs[_MOST_ROWS:]):
        parts.append(f"--report and --json have the other {counted(rest, 'input')}.")
    parts.append(plain(" ".join(change.answer)))
    order = plain_table("", "")
    order.show_header = False
    for word, lines in (("Was", change.dropped), ("Now", change.added)):
        for line in lines[:_MOST_SENTENCES]:
            add_row(order, word, line)
        if rest := len(lines[_MOST_SENTENCES:]):
            add_row(order, word, f"… and {rest:,} more, which --report has.")
    return parts + [order] * bool(order.row_count)


def _render_by_group(comparison: ScenarioComparison, letters: list[str]) -> list[RenderableType]:
    """What becomes of each scenario's people under its best plan, where they differ."""
    sections: dict[str, list[RenderableType]] = {}
    for position, (name, best) in enumerate(zip(letters, comparison.best, strict=True)):
        groups = comparison.plans[best][position].groups
        others = filter(None, [describe_others(add_up(groups), "On average,")])
        sections[f"{name}, under plan {best}"] = [*others, *render_groups(groups)]
    return join_sections(sections)


def _render_assumed(scenarios: Sequence[Scenario]) -> list[str]:
    lines = dict.fromkeys(line for scenario in scenarios for line in scenario.assumed)
    return list(map(printable, lines))
