"""A run's answer as text for a terminal: the answer first, and the method last."""

from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from evacsel.analysis.estimates import PlanEstimate, get_stranding_chance
from evacsel.analysis.risk import Risks
from evacsel.core.words import counted
from evacsel.network.plans import Plan
from evacsel.network.roads import Network
from evacsel.report import answer_text, choice_text, comparison_text, hazard_text
from evacsel.report.comparison_text import tabulate_worth
from evacsel.report.formatting import percent, printable
from evacsel.report.hazard_text import name_catch_days, tabulate_catches
from evacsel.report.objective import describe_objective
from evacsel.report.own_plans_text import count_unreviewed, explain_loss
from evacsel.report.plan_names import PlanNames, is_town, list_route_numbers
from evacsel.report.plan_text import describe_route
from evacsel.report.sides_text import tabulate_sides
from evacsel.report.terminal.brief import (
    list_terminal_blocks,
    render_block,
    render_brief,
    render_head,
)
from evacsel.report.terminal.plan_summary import (
    render_bottlenecks,
    render_fleets,
    render_groups,
    render_order,
)
from evacsel.report.terminal.tables import (
    add_row,
    bold,
    build_table,
    join_sections,
    plain_table,
)
from evacsel.selection.catalog import find_entry
from evacsel.study.answer import Answer

Sections = dict[str, list[RenderableType]]

_MOST_RANKED = 20  # without the details
_FULLEST = "These are full for longest on a typical day. The page has those worth relieving."


def render_run(answer: Answer, *, details: bool = False) -> list[RenderableType]:
    """Render the answer alone, or with `details` also what a planner or a researcher asks next."""
    if not details:
        counts = range(min(len(answer.result.selected), _MOST_RANKED), 0, -1)
        rankings = [] if answer.risks else [_render_ranking(answer, count) for count in counts]
        return render_brief(answer, rankings)
    blocks = list_terminal_blocks(answer)
    sections = {block.heading: render_block(answer, block) for block in blocks}
    if not (answer.evacuation and is_town(answer.evacuation)):
        sections |= _render_order(answer) | _render_bad_days(answer)
        sections["The selection"] = _render_selection(answer)
        sections["Your own plans"] = _render_own_plans(answer)
    else:
        sections |= list_town_sections(answer)
    return [*render_head(answer), *join_sections(sections)]


def list_town_sections(answer: Answer) -> Sections:
    """Render what a town's planner asks after the answer, by heading."""
    assert answer.evacuation
    network = answer.evacuation.network
    sections = _render_order(answer)
    if answer.outcome:
        sections["Fleets, on a typical day"] = render_fleets(network, answer.outcome.fleets)
    sections |= _render_bad_days(answer)
    if answer.risks and (catches := answer.catches):
        days = name_catch_days(catches, answer.risks.plans[0])
        sections[f"Who is caught, on average over {days}"] = [
            build_table(tabulate_catches("Home zone", catches.zones, catches.days)),
            "",
            build_table(tabulate_catches("Street", catches.streets, catches.days)),
        ]
    sections["By group, on average"] = render_groups(answer.groups)
    sections["The best plans"] = [_render_ranking(answer)]
    if answer.risks:
        table = build_table(comparison_text.tabulate_chosen(answer))
        sections["The best plans"] = [table, *_as_text(comparison_text.describe_peers(answer))]
    sections["Your own plans"] = _render_own_plans(answer)
    if places := render_bottlenecks(network, answer.tight_places):
        sections["Bottlenecks"] = [*places, _FULLEST]
    for worth in tabulate_worth(answer.worth, describe_objective(answer.scenario)):
        sections[worth.title] = [*_as_text([worth.note]), build_table(worth.rows)]
    holds = [answer_text.describe_robustness(each) for each in answer.robustness]
    sections["How the choice holds"] = _as_text(holds)
    if answer.other_sides:
        sections["If the hazard comes from elsewhere"] = [
            build_table(tabulate_sides(answer.other_sides))
        ]
    sections["Method"] = _as_text(_describe_method(answer))
    return sections


def _render_order(answer: Answer) -> Sections:
    if not (answer.evacuation and answer.result.spent):
        return {}
    network = answer.evacuation.network
    return {"The order": [render_order(network, answer.best, answer.outcome, with_routes=False)]}


def _render_bad_days(answer: Answer) -> Sections:
    lines = hazard_text.describe_bad_days(answer.risks) if answer.risks else []
    return {"Bad days": _as_text(lines)}


def _render_own_plans(answer: Answer) -> list[RenderableType]:
    if not (rows := comparison_text.tabulate_own(answer)):
        return []
    parts: list[RenderableType] = [build_table(rows), *_as_text([count_unreviewed(answer)]), ""]
    for name in answer.reviews:
        why = Text(printable(explain_loss(answer, name)))
        parts += [
            Text(printable(f"Plan {name}" if name.isdecimal() else name)),
            Padding(why, (0, 0, 0, 2), expand=False),
        ]
    return parts


def _describe_method(answer: Answer) -> list[str]:
    lines = [
        _describe_sampling(answer),
        *choice_text.describe_result(answer.scenario, answer.result),
    ]
    if answer.risks and answer.evacuation:
        days = counted(answer.risks.replications, "fresh day")
        lines.append(
            f"The figures above are means over up to {days}, "
            "which played no part in the choice. --json and --csv have the selection's own."
        )
        if bound := answer.bound:
            minutes = answer_text.format_bound(bound, answer.evacuation.model)
            lines.append(
                f"At mean conditions no routing can beat the lower bound of {minutes} min."
            )
        name = answer.risks.reference.id
        lines += answer_text.describe_outcome_notes(answer.get_outcome(name), f" under {name}")
    return lines


def _as_text(lines: list[str]) -> list[RenderableType]:
    return [Text(printable(line)) for line in lines if line]


def _describe_sampling(answer: Answer) -> str:
    """Say how many were chosen, by which policy, and with how much work."""
    problem = answer.problem
    result = answer.result
    objective = describe_objective(problem.scenario)
    return (
        f"The best {len(result.selected)} of {counted(len(problem.ids), objective.noun)}, "
        f"chosen by {find_entry(result.policy).title} from {counted(result.spent, 'replication')} "
        f"(seed {result.seed}). {objective.meaning}"
    )


def _render_selection(answer: Answer) -> list[RenderableType]:
    """Render the selection with all its figures, for those who study a few numbered sources."""
    scenario = answer.scenario
    parts: list[RenderableType] = [_describe_sampling(answer), "", _render_ranking(answer), ""]
    parts += map(printable, choice_text.describe_result(scenario, answer.result))
    if answer.evacuation and answer.result.spent:
        parts += _as_text(comparison_text.contrast_chosen(answer))
        parts += ["", *_render_routes(answer.evacuation.network, answer)]
    if risks := answer.risks:
        heading = f"Minutes until people are safe, from {risks.replications:,} fresh replications"
        table = _render_risks(risks, describe_objective(scenario).decimals)
        parts += ["", bold(heading), table]
        parts += ["One day in 20 is worse than a bad day.", ""]
        parts += map(printable, answer_text.describe_gains(answer))
    return parts


def _render_ranking(answer: Answer, most: int | None = None) -> Table:
    """Render the chosen, or the first of them, with the selection's own estimates."""
    problem = answer.problem
    chosen = answer.result.selected[:most]
    objective = describe_objective(problem.scenario)
    strands = any(get_stranding_chance(estimate) for estimate in answer.result.alternatives)
    hazard = choice_text.has_hazard(problem.scenario)
    in_words = {"min": "minutes", "%": "per cent"}.get(objective.unit, objective.unit)
    unit = f"\n({in_words})" if in_words else ""
    names = PlanNames(answer.evacuation) if answer.evacuation else None
    rows = []
    for rank, estimate in enumerate(chosen, start=1):
        row = {
            ">Rank": str(rank),
            objective.noun.capitalize(): estimate.id,
            ">" + objective.name.capitalize().replace(" ", "\n", 1): objective.number(
                estimate.mean
            ),
            f">95% interval{unit}": objective.interval(estimate.mean, estimate.half_width),
            ">Replications": f"{estimate.replications:,}",
        }
        if strands and isinstance(estimate, PlanEstimate):
            cells = hazard_text.tabulate_losses(estimate, hazard=hazard)
            # Where people are the objective, only the chance is new.
            named = [(f"{heading}, in\nthe selection", cell) for heading, cell in cells.items()]
            row |= named[: 1 if objective.unit == "people" else None]
        if names and is_town(names.evacuation):
            del row[">Replications"]
            row["What it does"] = names.describe(answer.plans[estimate.id])
        elif names:
            row["Routes\n(source:numbers)"] = _list_routes(names.network, answer.plans[estimate.id])
        rows.append(row)
    table = build_table(rows)
    for column in table.columns[2:]:
        column.no_wrap = column.justify == "right"
    return table


def _list_routes(network: Network, plan: Plan) -> str:
    reversals = f" ({counted(len(plan.reversed), 'link')} reversed)" if plan.reversed else ""
    return list_route_numbers(network, plan) + reversals


def _render_routes(network: Network, answer: Answer) -> list[RenderableType]:
    """The routes that the ranking names."""
    plans = [answer.plans[e.id] for e in answer.result.selected]
    table = plain_table("Route", "Way", ">Minutes")
    routes = {route for plan in plans for route in plan.routes}
    for route in sorted(routes, key=lambda route: (route.source, route.number)):
        add_row(
            table, route.id(network), describe_route(network, route), f"{route.time(network):.1f}"
        )
    reversals = [
        printable(f"Plan {plan.id} reverses {', '.join(map(network.link_label, plan.reversed))}.")
        for plan in plans
        if plan.reversed
    ]
    return [table, *reversals]


def _render_risks(risks: Risks, decimals: int) -> Table:
    strands = any(risk.stranding for risk in risks.by_id.values())
    headings = ["Plan", ">90% safe:\nmean", ">\nbad day", ">All safe:\nmean", ">\nbad day"]
    headings += [] if risks.reference.missed is None else [">Misses the\ndeadline"]
    table = plain_table(*headings, *([">Strands\nanyone", ">Mean\nstranded"] if strands else []))
    for name, risk in risks.by_id.items():
        cells = []
        for time in (risk.shown_90, risk.shown_100):
            minutes = (time.mean, time.bad_day) if time else ()
            cells += [f"{each:,.{decimals}f}" for each in minutes] or ["–"] * 2
        cells += [] if risk.missed is None else [percent(risk.missed)]
        cells += hazard_text.tabulate_losses(risk, hazard=False).values() if strands else []
        add_row(table, f"{name} (reference)" if name == risks.reference.id else name, *cells)
    return table
