"""A run as the screens show it: while it goes on, and then its answer."""

import pickle
from dataclasses import replace

from evacsel.core.words import capitalised
from evacsel.network.place_names import PlaceNames
from evacsel.report import answer_text, choice_text, group_text
from evacsel.report.answer_text import describe_answer
from evacsel.report.comparison_text import contrast_chosen
from evacsel.report.objective import describe_objective
from evacsel.report.own_plans_text import explain_loss
from evacsel.report.place_text import name_bottleneck
from evacsel.report.plan_names import PlanNames, is_town
from evacsel.report.plan_text import write_order
from evacsel.report.route_words import describe_contrast, list_ways
from evacsel.report.summary import list_blocks
from evacsel.scenario.problem import Problem
from evacsel.study.answer import Answer
from evacsel.study.in_hand import Hand
from evacsel.study.run import Run
from evacsel.tui.events import RunProgress, SummaryBlock
from evacsel.tui.map_data import Spot


def describe_progress(run: Run, answer: Answer) -> RunProgress:
    """Describe a run, finished or not, with all that its summary knows so far."""
    scenario = run.problem.scenario
    result = answer.result.without_history()  # the screens get one several times a second
    headline = choice_text.describe_choice(result)
    caveats = tuple(answer_text.describe_headline(answer))
    if result.finished:
        findings = [line for line in answer_text.describe_findings(answer) if line not in caveats]
        lines = (*choice_text.describe_result(scenario, result), *findings)
        return RunProgress(result, headline, caveats, lines)
    initial_total = len(result.alternatives) * run.settings.initial
    if result.spent < initial_total:
        noun = describe_objective(scenario).noun
        status = (
            f"Every {noun} first gets {run.settings.initial:,} replications, "
            f"{initial_total:,} in all. The rest go where the choice is in doubt."
        )
    else:
        status = choice_text.describe_confidence(scenario, result)
        if result.confirmation and result.confirmation.unproven:
            status = choice_text.describe_confirmation(scenario, result)
    leading = f"Leading: {headline.partition(': ')[2]}" if result.spent else "Nothing is known yet."
    return RunProgress(
        result, leading, caveats, (status, *choice_text.describe_stranding(scenario, result))
    )


def describe_complete_run(run: Run, answer: Answer) -> RunProgress:
    """Describe a run that has ended, and whose chosen plans have been simulated again."""
    progress = describe_progress(run, answer)
    headline, *caveats = describe_answer(answer)
    if not (answer.evacuation and is_town(answer.evacuation)):  # a study is after all the chosen
        caveats = list(
            dict.fromkeys([*answer_text.list_cautions(answer), progress.headline, *caveats])
        )
    earlier = (*progress.lead, *progress.lines)
    lines = tuple(line for line in earlier if line not in caveats)
    progress = RunProgress(progress.result, headline, tuple(caveats), lines, complete=True)
    if not (answer.risks and (evacuation := answer.evacuation)):
        return progress
    names = PlaceNames(evacuation.network)
    spots = tuple(
        Spot(each.letter, capitalised(name_bottleneck(names, each)), each.links, each.junction)
        for each in answer.tight_places
    )
    if not (is_town(evacuation) and answer.problem.plan_simulator):
        return _add_contrasts(replace(progress, spots=spots), answer)
    return replace(
        progress,
        spots=spots,
        figures=answer.figures,
        reasons={name: explain_loss(answer, name, with_margin=True) for name in answer.reviews},
        as_good=tuple(
            name
            for name in answer.reviews
            if name == answer.best.id or answer.compare_with_best(name).verdict != "worse"
        ),
        blocked=tuple(name for name in answer.fresh if answer.plans[name].needs_shut_road),
        cautions=tuple(answer_text.list_cautions(answer)),
        summary=_summarise(answer),
        name=PlanNames(evacuation).name(answer.best),
        orders=tuple(write_order(evacuation.network, answer.best, answer.outcome)),
        groups=tuple(group_text.list_group_lines(answer.groups)),
        reference=answer.risks.reference.id,
        no_plan=answer_text.get_model_words(answer).baseline,
        hand=pickle.dumps(Hand(answer.problem.plan_simulator, answer.best.id)),
    )


def _summarise(answer: Answer) -> dict[str, SummaryBlock]:
    summary = {}
    for block in list_blocks(answer, "tab 3"):
        rows = [(each.meaning, each.own, each.other) for each in block.figures]
        if rows and rows[0][2]:
            rows.insert(0, ("", "This plan", answer_text.get_model_words(answer).baseline))
        lines = tuple((line.lead, line.text) for line in block.shown)
        summary[block.id] = SummaryBlock(block.heading, lines, tuple(rows))
    return summary


def _add_contrasts(progress: RunProgress, answer: Answer) -> RunProgress:
    """Say what sets each of a study's plans apart from the best, and in full for the chosen."""
    assert answer.evacuation
    network = answer.evacuation.network
    ways = {name: list_ways(network, plan) for name, plan in answer.plans.items()}
    best = ways[answer.best.id]
    contrasts = {name: describe_contrast(own, best, noun="") for name, own in ways.items()}
    return replace(progress, lines=(*progress.lines, *contrast_chosen(answer)), contrasts=contrasts)


def name_plans(problem: Problem) -> dict[str, str]:
    """Name a town's plans, by id."""
    simulator = problem.plan_simulator
    evacuation = problem.scenario.evacuation
    if not (simulator and evacuation and is_town(evacuation)):
        return {}
    names = PlanNames(evacuation)
    return {plan.id: names.label(plan) for plan in simulator.all_plans}
