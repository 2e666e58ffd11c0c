"""Who leaves, in words and tables: the groups, the area and the refuges, and what comes of them.

A scenario that has none of these gets no line and no row.
"""

import math
from collections.abc import Sequence
from typing import Protocol

from evacsel.analysis.groups import GroupFigures, count_members
from evacsel.core.words import capitalised, counted, join_words, listed
from evacsel.network.place_names import PlaceNames
from evacsel.network.roads import Network
from evacsel.report.formatting import round_people, whole_people, whole_percent
from evacsel.report.place_text import join_places
from evacsel.simulation.model import CURVES, Curve, Group, Model, Response

_MINUTES = "\n(min)"
_COLUMNS = {
    "caught": ">Caught",
    "stranded": ">Stranded",
    "stayed": ">Stay",
    "in_refuge": ">Of the safe,\nin a refuge",
    "without_shelter": ">Of the safe,\nwith no bed",
}


class Others(Protocol):
    """The people who are neither lost nor simply safe, on one day or on average."""

    @property
    def stayed(self) -> float: ...
    @property
    def in_refuge(self) -> float: ...
    @property
    def without_shelter(self) -> float: ...


def list_facts(network: Network, model: Model) -> list[tuple[str, str]]:
    """List topics, each with what the scenario says of it."""
    names = PlaceNames(network)
    facts = []
    if model.area:
        facts.append(("Area", _describe_area(network, model)))
    if network.refuges:
        facts.append(("Refuges", _describe_refuges(names, model)))
    if model.response != Response():
        facts.append(("Response", _describe_response(model.response)))
    members = count_members(network, model) if model.groups else {}
    facts += [
        ("Group", f"{group.id}: {_describe_group(names, model, group, members[group.id])}")
        for group in model.all_groups
        if members.get(group.id)
    ]
    for fleet in model.fleets:
        size = f"{counted(fleet.vehicles, 'vehicle')} of {counted(fleet.seats, 'seat')}"
        depot = names.name_junction(fleet.depot)
        facts.append(("Fleet", f"{fleet.id}: {size}, ready at {depot} at minute {fleet.ready:g}."))
    return facts


def _describe_response(response: Response) -> str:
    """Say what share of a zone leaves, with each kind of word."""
    return (
        f"{_share(response.order)} of a zone leave on an order, {_share(response.warning)} on a "
        f"warning, and {_share(response.shadow)} with neither."
    )


def describe_others(others: Others, start: str = "") -> str:
    """Say how many stay, are in a refuge or have no bed, after a `start` such as "On average"."""
    clauses = [
        f"{round_people(count)} {one if round_people(count) == '1' else many}"
        for count, one, many in (
            (others.stayed, "stays at home unharmed", "stay at home unharmed"),
            (others.in_refuge, "is in a refuge", "are in a refuge"),
            (others.without_shelter, "is safe but has no bed", "are safe but have no bed"),
        )
        if count
    ]
    return f"{start} {join_words(clauses)}.".strip() if clauses else ""


def describe_caught_staying(staying: float, caught: float) -> str:
    """Say what part of those who are caught never meant to leave, if any."""
    if not staying:
        return ""
    share = "All" if staying >= caught else whole_percent(staying / caught)
    return f"{share} of those who are caught had stayed at home."


def tabulate_others(others: Others, rivals: Sequence[Others]) -> dict[str, str]:
    """Give the cells of those who stay, are in a refuge or have no bed, if a rival has any."""
    headings = {"stayed": ">Stay", "in_refuge": ">In a\nrefuge", "without_shelter": ">No\nbed"}
    return {
        heading: round_people(getattr(others, key))
        for key, heading in headings.items()
        if any(getattr(rival, key) for rival in rivals)
    }


def tabulate_groups(groups: Sequence[GroupFigures]) -> list[dict[str, str]]:
    """Tabulate the groups, as cells by heading. There are no rows unless there are several."""
    if len(groups) < 2:
        return []
    columns = {key: text for key, text in _COLUMNS.items() if any(getattr(g, key) for g in groups)}

    def format_minute(minute: float | None) -> str:
        return "–" if minute is None else f"{minute:,.1f}"

    return [
        {
            "Group": group.id,
            ">People": round_people(group.people),
            ">Safe": round_people(group.evacuated),
            **{heading: round_people(getattr(group, key)) for key, heading in columns.items()},
            f">90% safe{_MINUTES}": format_minute(group.p90),
            f">All safe{_MINUTES}": format_minute(group.clearance),
        }
        for group in groups
        if group.people
    ]


def explain_times(groups: Sequence[GroupFigures]) -> str:
    """Say whose times those of `tabulate_groups` are."""
    has_dash = any(group.people and None in (group.p90, group.clearance) for group in groups)
    return "Times are of those who leave." + " A dash means that too few get out." * has_dash


def list_group_lines(groups: Sequence[GroupFigures]) -> list[str]:
    """Put each row of `tabulate_groups` on one line, where there is no room for a table."""

    def describe(heading: str, cell: str) -> str:
        if heading.endswith(_MINUTES):
            return f"{heading[1:].removesuffix(_MINUTES).lower()} in {cell} min"
        return f"{cell} {heading[1:].splitlines()[-1].lower()}"

    return [
        f"{row.pop('Group')}: "
        + ", ".join(describe(heading, cell) for heading, cell in row.items() if cell not in "0–")
        for row in tabulate_groups(groups)
    ]


def describe_worst_group(groups: Sequence[GroupFigures]) -> str:
    """Name the group that fares worst: by the share of it that is lost, or else by its time."""
    groups = [group for group in groups if group.people]
    if len(groups) < 2:
        return ""
    worst = max(groups, key=lambda group: (group.caught + group.stranded) / group.people)
    if lost := worst.caught + worst.stranded:
        return (
            f"The group most at risk is {worst.id}: on average {whole_people(lost)} of its "
            f"{whole_people(worst.people)} {'are' if round(lost) > 1 else 'is'} not safe."
        )
    last = max(groups, key=lambda group: group.clearance or 0)
    if last.clearance is None:
        return ""
    return f"The last group to be safe is {last.id}, after {last.clearance:,.0f} min."


def _describe_area(network: Network, model: Model) -> str:
    assert model.area
    homes = [network.nodes[node] for node in set(model.area.nodes) & set(network.sources)]
    zones = sorted({home.zone for home in homes} - {""})
    people = sum(home.people for home in homes)
    share = model.area.need_shelter
    beds = f"{_share(share)} of those who leave go" if share else "nobody goes"
    return (
        f"{counted(people, 'person is', 'people are')} in danger"
        f"{f', in {listed(zones)}' if zones else ''}. They are safe once they are out of the area, "
        f"and {beds} on to a shelter."
    )


def _describe_refuges(names: PlaceNames, model: Model) -> str:
    labels = []
    for index in names.network.refuges:
        node = names.network.nodes[index]
        places = node.refuge_places or node.places
        room = counted(places, "place") if places else "room for all"
        labels.append(f"{node.name or names.name_junction(index)} ({room})")
    who = "Drivers" if model.has_walkers else "People"
    return (
        f"{join_places(labels, 12)}. A refuge withstands the hazard. {who} go to one if they are "
        f"told to, or have no way out.{' Walkers go to the nearest.' * model.has_walkers}"
    )


def _describe_group(names: PlaceNames, model: Model, group: Group, people: int) -> str:
    if group.mode == "walk":
        spread = f", give or take {group.speed_sd:g}" if group.speed_sd else ""
        how = f"on foot at {group.speed:g} km/h{spread}"
    elif group.mode == "pickup":
        how = f"fetched by {group.fleet}, and {group.boarding:g} min each to board"
    else:
        how = f"{model.occupancy_of(group):g} to a vehicle"
        how += f" the size of {group.size:g} cars" * (group.size != 1)
        how += f", at up to {group.speed:g} km/h" * (group.speed < math.inf)
    clauses = []
    if group.mobilisation is not None:
        clauses.append(_describe_curve(group.mobilisation))
    if group.via is not None:
        clauses.append(
            f"they stop for {group.stop_minutes:g} min at {names.name_junction(group.via)}"
        )
    if group.refuse:
        clauses.append(f"{_share(group.refuse)} refuse to leave")
    if group.follow is not None:
        clauses.append(f"{_share(group.follow)} follow the plan")
    rest = f" {capitalised(join_words(clauses))}." if clauses else ""
    return f"{counted(people, 'person', 'people')}, {how}.{rest}"


def _describe_curve(curve: Curve) -> str:
    for name, known in CURVES.items():
        if curve == known:
            return f"they set out by the {name} curve"
    return f"they set out within {curve[-1][0]:g} min of being told"


def _share(share: float) -> str:
    return f"{100 * share:.3g}%"
