"""Every plan on the same days, as a table: in one scenario, or across several."""

import math
from collections.abc import Sequence
from itertools import groupby

from rich.console import RenderableType

from evacsel.analysis.groups import add_up
from evacsel.analysis.statistics import bound_chance
from evacsel.core.words import counted, listed
from evacsel.network.plans import Plan
from evacsel.report.choice_text import explain_losses, has_hazard
from evacsel.report.formatting import format_people, letter, percent, printable
from evacsel.report.group_text import describe_others, tabulate_others
from evacsel.report.hazard_text import describe_chance, tabulate_losses
from evacsel.report.objective import ObjectiveFormat, describe_objective
from evacsel.report.plan_names import PlanNames, is_town
from evacsel.report.tail_text import TAIL_HEADING, format_tail
from evacsel.report.terminal.plan_summary import render_groups
from evacsel.report.terminal.tables import (
    add_row,
    bold,
    build_table,
    join_sections,
    plain_table,
)
from evacsel.scenario.scenario import Scenario
from evacsel.study.compare import Change, Development, PlanPerformance, ScenarioComparison
from evacsel.study.evaluate import Evaluation

_MOST_ROWS = 15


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
    """Render the plans that hold up, and each one's result in each scenario."""
    objectives = [describe_objective(scenario) for scenario in comparison.scenarios]
    hazard = any(map(has_hazard, comparison.scenarios))
    verb = "lose" if hazard else "strand"
    robust = comparison.robust
    letters = list(map(letter, range(len(objectives))))
    key = plain_table("", "Scenario", "Measure", "Best plan")
    for name, scenario, objective, best in zip(
        letters, comparison.scenarios, objectives, comparison.best, strict=True
    ):
        add_row(key, name, f"{scenario.title} ({scenario.name})", objective.heading, best)
    names = list(comparison.plans)
    shown = [n for i, n in enumerate(names) if i < _MOST_ROWS or n in comparison.best]
    table = plain_table("Plan", *(f">{name} " for name in letters), ">At worst")
    for name in shown:
        performances = comparison.plans[name]
        worst = max(performance.behind for performance in performances)
        cells = [
            _format_cell(s, m, comparison.within, verb)
            for s, m in zip(performances, objectives, strict=True)
        ]
        add_row(table, name, *cells, f"{verb}s more" if math.isinf(worst) else f"+{worst:.1%}")
    near = f"within {100 * comparison.within:g}% of the best"
    answer = f"Near the best in every scenario: {listed(robust, 12)}."
    if not robust:
        answer = f"No plan stays {near} in every scenario. Plan {names[0]} comes closest."
    about = (
        f"{counted(len(names), 'plan')}, {counted(comparison.replications, 'replication')} "
        f"of each in each scenario, on the same days (seed {comparison.seed})."
    )
    notes = [
        f"* {near.capitalize()} there, and {'losing' if hazard else 'stranding'} no more people."
    ]
    errors = [s.summary.half_width or 0 for name in shown for s in comparison.plans[name]]
    if len({objective.unit for objective in objectives}) == 1:
        widest = float(f"{max(errors):.1g}")
        if objectives[0].decimals == 1:
            widest = math.ceil(10 * widest) / 10
        margin = objectives[0].amount(widest)
        notes.append(f"The widest 95% interval here is ± {margin}.")
    if any(objective.unit == "%" for objective in objectives):
        notes.append("Chances are compared in percentage points.")
    if any(s.summary.stranding for name in shown for s in comparison.plans[name]):
        notes += filter(None, [explain_losses(*comparison.scenarios)])
    if hazard:
        at_most = percent(bound_chance(0, comparison.replications))
        notes.append(
            "In brackets are the share of days on which people are caught or stranded, and how "
            f"many then are. Where there is none, so few days cannot rule out {at_most}."
        )
    if comparison.left_out:
        left_out = printable(listed(comparison.left_out))
        notes.append(f"Left out, since only the traffic model can follow them: {left_out}.")
    if rest := len(names) - len(shown):
        notes.append(f"--json has the other {counted(rest, 'plan')}.")
    headline = bold(answer)
    developments = _render_developments(comparison, letters)
    by_group = _render_by_group(comparison, letters)
    assumed = _render_assumed(comparison.scenarios)
    return [
        key,
        "",
        headline,
        about,
        *assumed,
        "",
        table,
        "",
        " ".join(notes),
        *by_group,
        *developments,
    ]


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


def _render_developments(
    comparison: ScenarioComparison, letters: list[str]
) -> list[RenderableType]:
    parts: list[RenderableType] = []
    for position, group in groupby(comparison.developments, lambda each: each.scenario):
        developments = list(group)
        added = counted(developments[0].added_people, "person", "people")
        heading = (
            f"{letters[position]} adds {added}. What it adds for the {developments[0].others:,} "
            f"of {letters[0]}, with 95% intervals:"
        )
        table = plain_table("Plan", "", f">{letters[0]}", f">{letters[position]}", ">Added", "")
        for development in developments:
            for row, (meaning, change) in enumerate(_list_changes(development)):
                margin = "" if change.half_width is None else f"± {change.half_width:,.1f}"
                figures = f"{change.before:,.1f}", f"{change.after:,.1f}", f"{change.added:+z,.1f}"
                add_row(table, "" if row else development.plan, meaning, *figures, margin)
        parts += ["", bold(heading), table]
    return parts


def _list_changes(development: Development) -> list[tuple[str, Change]]:
    lost = development.lost
    changes = {
        "Mean minutes to safety": development.mean,
        "Minutes until 90% are safe": development.p90,
        "Minutes until all are safe": development.clearance,
        "People caught or stranded": lost if lost and (lost.before or lost.after) else None,
    }
    return [(meaning, change) for meaning, change in changes.items() if change]


def _format_cell(
    performance: PlanPerformance, objective: ObjectiveFormat, within: float, verb: str
) -> str:
    summary = performance.summary
    text = objective.number(performance.summary.mean)
    if summary.stranding:
        people = summary.lost / summary.stranding
        text += f" ({percent(summary.stranding)} {verb} {people:,.0f})"
    return text + ("*" if performance.behind <= within else "\u00a0")
