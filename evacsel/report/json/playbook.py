"""A playbook as JSON."""

from evacsel.report.json import Json, pick
from evacsel.report.plan_names import PlanNames
from evacsel.study.playbook.results import Entry, Performance, Playbook


def encode_playbook(playbook: Playbook) -> Json:
    """Encode what `evacsel playbook` has found."""
    evacuation = playbook.home.evacuation
    assert evacuation
    names = PlanNames(evacuation)
    plans = [
        {
            "id": name,
            "cases": _name_cases(playbook.list_entries(name)),
            "not_for": _name_cases(
                playbook.list_harmed(name)
                + playbook.list_neglected(name)
                + playbook.list_barred(name)
            ),
            "description": names.describe(playbook.candidates[name]),
        }
        for name in playbook.chosen
    ]
    cases = [
        pick(entry.case, "name weight", plan=entry.plan) | _compare(entry.own, entry.reference)
        for entry in playbook.entries
    ]
    additions = [
        {"plans": each.size, "added": each.plan} | _encode(each.performance)
        for each in playbook.additions
    ]
    return (
        {"scenarios": [scenario.name for scenario in playbook.scenarios]}
        | {"objective": evacuation.model.objective, "reference": playbook.reference.id}
        | {"plans": plans, "cases": cases, "additions": additions}
        | _compare(playbook.performance, playbook.without)
        | pick(playbook, "spent confidence stopped assumed", fresh_days=playbook.days)
        | pick(playbook.settings, "top budget tolerance seed", target=playbook.settings.confidence)
        | {"candidates": len(playbook.candidates)}
    )


def tabulate_results(playbook: Playbook) -> list[Json]:
    """A row for each of the playbook's plans, and the reference, in each case."""
    return [
        {"case": entry.case.name, "plan": name, "used": name == entry.plan} | _encode(own)
        for entry in playbook.entries
        for name, own in entry.by_plan.items()
    ]


def _name_cases(entries: list[Entry]) -> list[str]:
    return list(dict.fromkeys(entry.case.name for entry in entries))


def _encode(own: Performance) -> Json:
    return pick(own, "mean lost", saving=own.saving.mean, half_width=own.saving.half_width)


def _compare(own: Performance, reference: Performance) -> Json:
    return _encode(own) | {"no_plan": reference.mean, "no_plan_lost": reference.lost}
