"""A what-if's problem, whose plans are those in hand and any that a new search finds."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count

from evacsel.core.errors import InputError
from evacsel.network.plans import Plan
from evacsel.network.plans.kinds import AMENDED, are_equivalent
from evacsel.parallel.work import ALONE, Work
from evacsel.planning.carrying import carry_plan
from evacsel.planning.plan_set import gather_plans, get_planner, require_evacuation
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.scenario import Scenario
from evacsel.study.counterparts import find_counterpart


@dataclass(frozen=True)
class Hand:
    """The plans of a finished run, and the id of the one that it recommended."""

    simulator: PlanSimulator
    best: str


def pose_what_if(
    scenario: Scenario, hands: Sequence[Hand], work: Work = ALONE, *, search: bool = False
) -> EvacuationProblem:
    """Pose the choice among the first hand's plans and the best of every other, under their ids.

    With `search`, only each hand's best is kept, beside the planner's own plans and those that are
    found from there. These are numbered on from the plans in hand, so that no id means two plans.
    Each hand's best counts as a plan of the planner's, so the answer says how it fares.
    """
    listed = gather_plans(scenario, needed=())
    carried = _carry(hands, scenario, listed.by_id)
    known = carried | listed.by_id
    recommended = [find_counterpart(hand.best, known) for hand in hands]
    if search:
        start = [known[name] for name in reversed(recommended) if name]
        found = gather_plans(scenario, work, start=start).plans
        taken = [int(name) for hand in hands for name in hand.simulator.ids if name.isdecimal()]
        numbers = count(max([0, *taken, *(int(n) for n in known if n.isdecimal())]) + 1)
        kept = {name: plan for name, plan in carried.items() if name in recommended}
        for plan in (plan for plan in found if plan.id not in listed.by_id):
            twins = (each for each in carried.values() if are_equivalent(each, plan))
            twin = next(twins, None) or replace(plan, id=str(next(numbers)))
            kept[twin.id] = twin
        carried = kept
    evacuation = require_evacuation(scenario)
    own = {plan.id: plan for plan in evacuation.own_plans}
    plans = {name: listed.by_id[name] for name in own} | carried
    plans |= {plan.id: plan for plan in listed.plans}
    if listed.reference.id in hands[0].simulator.ids:
        plans[listed.reference.id] = listed.reference
    can_detour = get_planner(scenario).routes_everyone
    usable = tuple(plan for plan in plans.values() if can_detour or not plan.needs_shut_road)
    own |= {p.id: p for p in usable if p.id in recommended and p.id != listed.reference.id}
    scenario = replace(scenario, evacuation=replace(evacuation, own_plans=tuple(own.values())))
    return EvacuationProblem(scenario, usable, listed.reference, listed.searched)


def _carry(hands: Sequence[Hand], scenario: Scenario, present: Collection[str]) -> dict[str, Plan]:
    """The plans in hand that the scenario lacks, each without the roads that are now shut."""
    first, *others = (hand.simulator for hand in hands)
    wanted = [(plan, first) for plan in first.plans]
    wanted += [(s.find_plan(hand.best), s) for s, hand in zip(others, hands[1:], strict=True)]
    seen = {name.removesuffix(AMENDED) for name in present}
    carried = {}
    for plan, source in wanted:
        name = plan.id.removesuffix(AMENDED)
        if name not in seen:
            seen.add(name)
            with suppress(InputError):  # the paper's model finds no route for its new homes
                moved = carry_plan(plan, source.scenario, scenario)
                if not get_planner(scenario).routes_everyone and moved.needs_shut_road:
                    moved = moved.amended(name + AMENDED)
                carried[moved.id] = moved.numbered()
    return carried
