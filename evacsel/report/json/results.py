"""What the commands find of a scenario, as JSON. It imports none of the work that finds it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from evacsel.analysis.estimates import PlanEstimate
from evacsel.network.place_names import PlaceNames
from evacsel.report.json import Json, pick, pick_if
from evacsel.report.json.fleets import encode_fleets

if TYPE_CHECKING:
    from evacsel.analysis.catches import Catch, Catches
    from evacsel.analysis.groups import GroupFigures
    from evacsel.analysis.risk import Risk, Risks
    from evacsel.analysis.worth import Worth
    from evacsel.network.roads import Network
    from evacsel.selection.result import Estimate
    from evacsel.selection.tail import Tail
    from evacsel.study.answer import Answer
    from evacsel.study.check import CheckResult
    from evacsel.study.compare import ScenarioComparison
    from evacsel.study.estimate.results import GroupEstimate, TimeEstimate
    from evacsel.study.evaluate import Evaluation
    from evacsel.study.handover import Export
    from evacsel.study.importing import ImportResult
    from evacsel.study.simulate import Simulation
    from evacsel.study.verify import Verification, VerifiedPlan


OTHERS = "stayed in_refuge without_shelter"


def encode_groups(groups: Iterable[GroupFigures]) -> list[Json]:
    """Encode what becomes of each group."""
    keys = f"id people evacuated caught stranded {OTHERS} p90 clearance"
    return [pick(group, keys) for group in groups]


def _encode_by_group(groups: Sequence[GroupFigures]) -> Json:
    from evacsel.analysis.groups import add_up  # it loads numba, which `import` does not wait for

    return pick(add_up(groups), OTHERS, groups=encode_groups(groups)) if groups else {}


def encode_run(answer: Answer) -> Json:
    """Encode the result and, for a finished evacuation, how the chosen plans fare."""
    result = answer.result
    data = {
        "selected": list(map(_encode_estimate, result.selected)),
        "alternatives": list(map(_encode_estimate, result.alternatives)),
        **pick(result, "spent budget confidence tolerance seed policy goal target finished"),
        **pick(result, "stopped more_needed tied tolerance_needed confirmed"),
        "confirmation": pick_if(
            result.confirmation, "spent bounds unproven changed assumed proven_tolerance"
        ),
        **pick(result, "close equal common"),
        **pick(answer, "objective" if answer.objective else ""),
        **_encode_assumed(answer.scenario.assumed),
    }
    if not (answer.risks and (at_mean := answer.at_mean_conditions)):
        return data
    ending = "clearance stranded caught gridlocks"
    return data | {
        "bound": answer.bound,
        "at_mean_conditions": {
            "best": pick(at_mean.best, ending),
            "reference": pick(at_mean.reference, ending),
        },
        "risk": _encode_risks(answer.risks),
        "beats_reference": answer.beats_reference,
        "with_survey_curve": answer.with_survey_curve and _encode_risk(answer.with_survey_curve),
        "robustness": [
            pick(each, "variation holds better beats_reference", risk=_encode_risks(each.risk))
            for each in answer.robustness
        ],
        "worth": (worth := answer.worth)
        and pick(
            worth,
            "id replications",
            measures=list(map(_encode_worth, worth.measures)),
            **{f"{kind}s": list(map(_encode_worth, own)) for kind, own in worth.added.items()},
        ),
        "catches": _encode_catches(answer.catches),
        "groups": encode_groups(answer.groups),
        "reference_groups": encode_groups(answer.reference_groups),
        "hazard_sides": answer.hazard_sides,
        "other_sides": [
            pick(each, "days does_harm", lost=each.plan.lost, no_plan=each.reference.lost)
            | {"side": each.side or None, "case": each.case or None}
            for each in answer.other_sides
        ],
        "safer_on_bad_days": [
            {"id": risk.id, "fewer": fewer.mean, "fewer_half_width": fewer.half_width}
            for risk, fewer in answer.safer_on_bad_days
        ],
    }


def _encode_estimate(estimate: Estimate) -> Json:
    losses = "stranding stranded caught" if isinstance(estimate, PlanEstimate) else ""
    return pick(estimate, f"id mean half_width replications {losses}")


def _encode_risks(risks: Risks) -> Json:
    plans = list(map(_encode_risk, risks.plans))
    return pick(risks, "replications", plans=plans, reference=_encode_risk(risks.reference))


def _encode_risk(risk: Risk) -> Json:
    return pick(
        risk,
        f"id mean stranding stranded caught missed saving saving_half_width {OTHERS} "
        "caught_staying only_stayers by_tail out_90_chance",
        out_90=pick_if(risk.out_90, "mean good_day bad_day"),
        out_last=pick_if(risk.out_last, "mean good_day bad_day"),
        gains=risk.gains
        and {key: pick_if(gain, "mean half_width") for key, gain in vars(risk.gains).items()},
        safe_90=pick_if(risk.safe_90, "mean good_day bad_day"),
        safe_100=pick_if(risk.safe_100, "mean good_day bad_day"),
        losses=(losses := risk.losses)
        and pick(losses, "chance_at_most bad_day worst")
        | _encode_tail(risk.tail)
        | {"fewer": losses.fewer.mean, "fewer_half_width": losses.fewer.half_width},
        **{"tail": None} | _encode_tail(risk.tail),
    )


def _encode_tail(tail: Tail | None) -> Json:
    return {"tail": tail.mean, "tail_low": tail.low, "tail_high": tail.high} if tail else {}


def _encode_worth(worth: Worth) -> Json:
    objective, lost = (pick_if(each, "mean half_width") for each in (worth.objective, worth.lost))
    return pick(worth, "kind text verdict", objective=objective, lost=lost)


def _encode_catches(catches: Catches | None) -> Json | None:
    def encode(catch: Catch) -> Json:
        people = pick(catch, "at_home on_road in_shelter stranded")
        return {key: round(count, 9) for key, count in people.items()} | pick(catch, "first last")

    if catches is None:
        return None
    return encode(catches.total) | {
        "zones": [{"id": each.name} | encode(each) for each in catches.zones],
        "streets": [{"name": each.name} | encode(each) for each in catches.streets],
        "homes": [{"id": each.name} | encode(each) for each in catches.homes],
        "links": [{"id": each.name} | encode(each) for each in catches.links],
        "days": catches.days,
    }


def encode_simulation(simulation: Simulation) -> Json:
    """Encode one evacuation's times, loads and queues."""
    network = simulation.network
    plan = simulation.plan
    outcome = simulation.outcome
    loads = Counter({route.id(network): 0 for route in plan.routes})
    for load in outcome.loads:
        detour = f"{network.nodes[load.source].id}:detour"
        loads[load.opening.route.id(network) if load.opening else detour] += load.people
    if (trips := outcome.trips) is not None:
        free = (trips.opening < 0) & np.isfinite(trips.departure)
        for source, people in zip(trips.source[free], trips.people[free].tolist(), strict=True):
            loads[f"{network.nodes[source].id}:free"] += people
    shelters = [network.nodes[node].id for node in network.shelters]
    return {
        "plan": plan.id,
        **pick(outcome, "clearance p90 mean people evacuated stranded caught gridlocks step"),
        **pick(outcome, OTHERS),
        "groups": encode_groups(simulation.groups),
        "fleets": encode_fleets(PlaceNames(network), outcome.fleets) if outcome.fleets else [],
        "catches": _encode_catches(simulation.catches),
        "zones": [
            pick(zone, f"id people p90 clearance caught stranded {OTHERS}")
            for zone in simulation.zones
        ],
        "with_survey_curve": pick_if(simulation.with_survey_curve, "p90 clearance stranded caught"),
        "arrivals": outcome.arrivals.tolist(),
        "loads": dict(loads),
        "shelters": dict(zip(shelters, outcome.shelters.tolist(), strict=True)),
        "links": [
            {"id": network.links[link].id, **_encode_ends(network, link)}
            | {"people": int(outcome.flows[link]), "waiting": round(float(outcome.waits[link]), 9)}
            for link in np.flatnonzero(outcome.flows + outcome.waits).tolist()
        ],
        "seed": simulation.seed,
        **({"drawn": simulation.drawn} if simulation.drawn else {}),
        **_encode_assumed(simulation.scenario.assumed),
    }


def encode_trips(simulation: Simulation) -> list[Json]:
    """Encode each vehicle's trip or, where the model has no vehicles, that of each route's people.

    Those set out from `departure` on, and the last of them arrives at `arrival`. People who have
    no vehicle have rows too, and those who stay have no `departure`.
    """
    network = simulation.network
    outcome = simulation.outcome
    if (trips := outcome.trips) is None:
        step = outcome.step
        rows = [
            (load.source, load.people, load.start * step, finish * step, end, 0, load.stranded)
            for load, finish in zip(outcome.loads, outcome.finishes, strict=True)
            if load.people
            for end in [network.links[load.links[-1]].head if load.links else -1]
        ]
    else:
        columns = pick(trips, "source people departure arrival shelter caught stranded").values()
        rows = list(zip(*(column.tolist() for column in columns), strict=True))
    data = [
        {
            "source": network.nodes[source].id,
            "zone": network.nodes[source].zone,
            "people": people,
            "departure": _finite(departure),
            "arrival": _finite(arrival) if shelter >= 0 else None,
            "shelter": network.nodes[shelter].id if shelter >= 0 else None,
            "caught": caught,
            "stranded": stranded,
        }
        for source, people, departure, arrival, shelter, caught, stranded in rows
    ]
    if trips is not None:
        groups = simulation.model.all_groups
        counts = {key: column.tolist() for key, column in pick(trips, OTHERS).items()}
        for number, row in enumerate(data):
            group = groups[trips.group[number]]
            row["group"] = group.id
            row["mode"] = None if row["departure"] is None else group.mode
            row |= {key: column[number] for key, column in counts.items()}
    return data


def encode_evaluation(evaluation: Evaluation) -> Json:
    """Encode the alternatives' statistics, best first."""
    alternatives = [
        {"id": name, "mean": found.mean, "sd": None if found.mean is None else found.sd or 0.0}
        | pick(found, "replications stranding stranded caught worst")
        | _encode_tail(found.tail)
        | _encode_by_group(evaluation.groups.get(name, ()))
        for name, found in evaluation.alternatives.items()
    ]
    return {"alternatives": alternatives, "seed": evaluation.seed} | _encode_assumed(
        evaluation.assumed
    )


def encode_comparison(comparison: ScenarioComparison) -> Json:
    """Encode each plan's result in each scenario."""
    robust = comparison.robust
    return {
        "scenarios": [
            pick(scenario, "name title", best=comparison.best[position])
            | {"recommended": comparison.recommended.get(position)}
            for position, scenario in enumerate(comparison.scenarios)
        ],
        "changes": [
            {
                "scenario": comparison.scenarios[position].name,
                "inputs": [pick(change, "key before after") for change in difference.inputs],
                "answer": {
                    "before": comparison.answers[0],
                    "after": comparison.answers[position],
                    "dropped": list(difference.dropped),
                    "added": list(difference.added),
                },
            }
            for position, difference in enumerate(comparison.differences, start=1)
        ],
        "robust": robust,
        "plans": [
            {
                "id": name,
                "robust": name in robust,
                "worst_behind": _finite(max(each.behind for each in performances)),
                "results": [
                    pick(each.summary, "mean half_width stranding stranded caught")
                    | _encode_by_group(each.groups)
                    | {"behind": _finite(each.behind)}
                    for each in performances
                ],
            }
            for name, performances in comparison.plans.items()
        ],
        "developments": [
            {"scenario": comparison.scenarios[each.scenario].name}
            | pick(each, "plan added_people others")
            | {
                key: pick_if(change, "before after added half_width")
                for key, change in pick(each, "mean p90 clearance lost").items()
            }
            for each in comparison.developments
        ],
        **_encode_assumed(line for each in comparison.scenarios for line in each.assumed),
        **pick(comparison, "left_out within replications seed"),
    }


def encode_estimate(estimate: TimeEstimate) -> Json:
    """Encode each zone's figures in each scenario, and the neighbourhoods with one way out."""
    network = estimate.scenarios[0].network
    return {
        "scenarios": [
            pick(column.scenario, "name title", plan=column.plan)
            | {"order_at": column.model.hazard.order_at if column.model.hazard else None}
            | _encode_group(column.times)
            | {
                "zones": [
                    {"id": zone.id, **_encode_group(zone.times)}
                    | {"last_safe_order": zone.last_safe_order.minute}
                    | {"order_status": zone.last_safe_order.status}
                    | pick(zone.last_safe_order, "unsafe_earlier safe_again")
                    | pick(zone, "ordered staying staying_in_hazard")
                    for zone in column.zones
                ]
            }
            for column in estimate.scenarios
        ],
        "one_way_out": [
            {"people": each.people, "nodes": [network.nodes[node].id for node in each.sources]}
            | {"link": network.links[each.link].id, **_encode_ends(network, each.link)}
            | {"street": each.street, "links": [network.links[link].id for link in each.road]}
            for each in estimate.one_way_out
        ],
        "shadow": estimate.shadow,
        **_encode_assumed(line for each in estimate.scenarios for line in each.scenario.assumed),
        **pick(estimate, "chance replications seed"),
    }


def _encode_group(times: GroupEstimate) -> Json:
    return {
        "people": times.people,
        "p90": times.p90 and times.p90.mean,
        "p90_half_width": times.p90 and times.p90.half_width,
        "clearance": times.clearance.mean,
        "clearance_half_width": times.clearance.half_width,
        **pick(times, "caught stranded chance_lost"),
    }


def encode_verification(verification: Verification) -> Json:
    """Encode each plan's times in our model and in the other simulator."""
    keys = "p90 clearance vehicles unfinished teleports"

    def encode(plan: VerifiedPlan) -> Json:
        gains = verification.compute_gains(plan)
        return {
            "id": plan.id,
            "ours": pick(plan.ours, keys),
            "theirs": pick(plan.theirs, keys),
            "runs": [pick(run, keys) for run in plan.runs],
            "gain": gains and {name: gain._asdict() for name, gain in gains.items()},
        }

    return pick(
        verification,
        "simulator version seeds warnings",
        plans=[encode(plan) for plan in verification.plans],
        no_plan=verification.no_plan and encode(verification.no_plan),
    )


def encode_export(export: Export) -> Json:
    """Encode what an export wrote."""
    return pick(export, "plan files vehicles built warnings", folder=str(export.folder))


def encode_import(result: ImportResult) -> Json:
    """Encode what an import wrote, assumed and doubted."""
    written = pick(result, "format", scenario=str(result.scenario))
    return written | _count(result.network) | pick(result, "step ready assumptions warnings")


def encode_check(result: CheckResult) -> Json:
    """Encode a scenario's sizes, bound and warnings."""
    evacuation = result.scenario.evacuation
    return {
        **_count(evacuation.network if evacuation else None),
        "plans": result.alternatives,
        "searched": bool(result.plans and result.plans.searched),
        **pick(result, "bound warnings"),
    }


def _encode_assumed(sentences: Iterable[str]) -> Json:
    distinct = list(dict.fromkeys(sentences))
    return {"assumed": distinct} if distinct else {}


def _count(network: Network | None) -> Json:
    keys = "nodes", "links", "sources", "shelters"
    counts = {key: len(getattr(network, key)) if network else 0 for key in keys}
    return counts | {"people": network.people if network else 0}


def _encode_ends(network: Network, index: int) -> Json:
    link = network.links[index]
    return {"from": network.nodes[link.tail].id, "to": network.nodes[link.head].id}


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
