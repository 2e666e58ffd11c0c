"""A scenario's `[groups]`, `[fleets]` and `[response]`: who leaves, and in what way."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from evacsel.core.errors import InputError, suggest
from evacsel.core.words import counted, first_few, listed
from evacsel.io.place_lookup import PlaceLookup
from evacsel.io.tables.text import clean, quoted
from evacsel.network import limits
from evacsel.network.population import apportion, with_people
from evacsel.network.reachability import can_reach, can_reach_shelter, link_ends, reachable_from
from evacsel.network.roads import Network
from evacsel.network.zones import assign_zones, extend_zones
from evacsel.scenario.people import build_curve, check_people, find_homes
from evacsel.scenario.places import find_node
from evacsel.scenario.reading import LoadedDocument
from evacsel.scenario.schema import MEMBER_KEYS, MODE_KEYS, GroupTable
from evacsel.scenario.walking import has_walkers
from evacsel.simulation.model import (
    RESIDENTS,
    SLACK,
    WALKING_SPEED,
    WALKING_SPEED_SD,
    Fleet,
    Group,
    Response,
)

_FASTEST_WALK = 30.0  # km/h, which allows for a bicycle

Members = dict[int, int]  # people by node


def load_groups(
    loaded: LoadedDocument, network: Network, warnings: list[str]
) -> tuple[Network, tuple[Group, ...]]:
    """Build the groups, and return them with the network that has their people too."""
    tables = loaded.document.groups
    if not tables:
        return network, ()
    if len(tables) > limits.MAX_GROUPS:
        raise InputError(
            f"{loaded.origins.place('groups')} has {len(tables):,} groups, and the limit is "
            f"{limits.MAX_GROUPS}. Join those that leave alike."
        )
    if problems := [text for name in tables for text in _list_mistakes(loaded, name)]:
        raise InputError(*problems)
    free = {node: network.nodes[node].people for node in range(len(network.nodes))}
    everyone = Counter(free)
    members: dict[str, Members] = {}
    for name, table in tables.items():
        members[name] = _find_members(loaded, name, network, warnings)
        if _is_included(table):
            members[name] = _take_from(free, members[name], loaded, name, network)
        else:
            everyone.update(members[name])
    shares = _scale_shares(loaded, network.people, sum(free.values()))
    changed = extend_zones(with_people(network, everyone), network.sources)
    changed = assign_zones(changed, loaded.document.plans.zones)  # if nobody lived here before
    check_people(changed, loaded.origins.place("groups"), may_walk=has_walkers(loaded.document))
    groups = [_build_group(loaded, name, shares[name], members[name], changed) for name in tables]
    warnings += _doubt_groups(loaded, groups, network.people)
    warnings += _doubt_pickups(loaded, groups, changed)
    return changed, tuple(groups)


def load_fleets(loaded: LoadedDocument, network: Network, warnings: list[str]) -> tuple[Fleet, ...]:
    """Build the fleets."""
    document = loaded.document
    place = loaded.origins.place
    fleets = []
    for name, table in document.fleets.items():
        if problem := _refuse_name(name, place("fleets", name)):
            raise InputError(problem)
        depot = find_node(network, table.depot, place("fleets", name, "depot"))
        fleets.append(Fleet(name, **table.model_dump(exclude={"depot"}), depot=depot))
        groups = document.groups.values()
        if not any(g.mode == "pickup" and _name_fleet(loaded, g) == name for g in groups):
            warnings.append(
                f'{place("fleets", name)} fetches nobody. Give a group mode = "pickup" and '
                f'fleet = "{name}".'
            )
    return tuple(fleets)


def load_response(loaded: LoadedDocument, warnings: list[str]) -> Response:
    """Build the response, in which a stronger word moves no fewer people than a weaker."""
    table = loaded.document.response
    given = table.model_fields_set
    warning = min(max(table.warning, table.shadow * ("shadow" in given)), table.order)
    shadow = min(table.shadow, warning)
    for weaker, stronger in combinations(("shadow", "warning", "order"), 2):
        if {weaker, stronger} <= given and getattr(table, weaker) > getattr(table, stronger):
            warnings.append(
                f"{loaded.origins.place('response', weaker)} is above response.{stronger}, but "
                f"each is the share who leave in all. So order = {table.order:g}, "
                f"warning = {warning:g} and shadow = {shadow:g} were used."
            )
            break
    return Response(table.order, warning, shadow)


def _refuse_name(name: str, place: str) -> str:
    if name and name == clean(name):
        return ""
    return f"{clean(place)} needs a name on one line, with no space at either end. Rename it."


def _list_mistakes(loaded: LoadedDocument, name: str) -> Iterator[str]:
    """What is wrong with a group's keys, whatever the network."""
    document = loaded.document
    table = document.groups[name]
    given = [key for key, value in table if value is not None]

    def place(*key: str) -> str:
        return loaded.origins.place("groups", name, *key)

    if problem := _refuse_name(name, place()):
        yield problem
    who = [key for key in MEMBER_KEYS if key in given]
    if "file" in who and "column" in who:
        who.remove("column")
    if name == RESIDENTS:
        for key in who:
            yield f"{place(key)} has no meaning, since the residents are everyone else. Remove it."
    elif not who:
        yield (
            f"{place()} does not say who is in it. Add share = 0.1, "
            'people = { "a node or a zone" = 300 } or file = "people.csv".'
        )
    elif len(who) > 1:
        yield f"{place(who[1])} stands in place of {who[0]}. Remove one, or make two groups."
    elif who == ["column"] and document.people.file is None:
        yield f'{place("column")} names a column of no file. Add file = "…" beside it.'
    elif "included" in given and who[0] not in ("people", "file"):
        yield f"{place('included')} has a meaning only beside people or file. Remove it."
    for key in given:
        modes = [f'"{mode}"' for mode, keys in MODE_KEYS.items() if key in keys]
        if modes and key not in MODE_KEYS[table.mode]:
            yield (
                f'{place(key)} has no meaning where mode is "{table.mode}". Remove it, or set '
                f"mode = {' or '.join(modes)}."
            )
    if table.mode == "car" and table.stop_minutes and table.via is None:
        yield f'{place("stop_minutes")} needs a place to stop at. Add via = "a node".'
    if table.mode == "walk" and (table.speed or 0) > _FASTEST_WALK:
        yield f"{place('speed')} is too fast for walkers. Give km/h, such as {WALKING_SPEED}."
    if table.fleet and document.fleets and table.fleet not in document.fleets:
        advice = suggest(table.fleet, document.fleets)
        yield f"{place('fleet')}: there is no fleet {quoted(table.fleet)}. {advice}"


def _name_fleet(loaded: LoadedDocument, table: GroupTable) -> str:
    """The fleet that a group names, or else the only one."""
    fleets = list(loaded.document.fleets)
    return table.fleet or (fleets[0] if len(fleets) == 1 else "")


def _is_included(table: GroupTable) -> bool:
    return bool(table.included or (table.column and table.file is None))


def _find_members(
    loaded: LoadedDocument, name: str, network: Network, warnings: list[str]
) -> Members:
    table = loaded.document.groups[name]
    members: Counter[int] = Counter()
    lookup = PlaceLookup(network)
    for word, count in (table.people or {}).items():
        place = loaded.origins.place("groups", name, "people", word)
        members.update(apportion(count, find_homes(lookup, word, place, warnings)))
    if table.file is not None or table.column is not None:
        from evacsel.io.placement.population import read_people

        if table.file is not None:
            path = loaded.find_file("groups", name, "file", name=table.file)
        else:
            path = loaded.find_file("people", "file", name=loaded.document.people.file or "")
        occupancy = table.people_per_vehicle or loaded.document.traffic.people_per_vehicle
        people, doubts = read_people(path, network, occupancy, group=name, column=table.column)
        members.update(people)
        warnings += [doubt for doubt in doubts if doubt not in warnings]
    return dict(+members)


def _take_from(
    free: Members, wanted: Members, loaded: LoadedDocument, name: str, network: Network
) -> Members:
    """Take a group out of the network's people who are still `free`, scaled as those are.

    Each was rounded by itself, so a node may be a person short. Another of the group's gives one.
    """
    scale = loaded.document.people.scale
    wanted = apportion(int(scale * sum(wanted.values()) + 0.5), wanted)
    if over := [node for node, count in wanted.items() if count > free[node] + math.ceil(scale)]:
        where = [f"{wanted[n]:,} of {free[n]:,} at {quoted(network.nodes[n].id)}" for n in over]
        advice = "Correct the counts."
        if loaded.document.groups[name].included:
            advice = "Correct the counts, or if these are more people, remove included."
        raise InputError(
            f"{loaded.origins.place('groups', name)} takes more people than there are, beside "
            f"those of the groups above it: {first_few(where, 3)}. {advice}"
        )
    taken = {node: min(count, free[node]) for node, count in wanted.items()}
    room = {node: free[node] - count for node, count in taken.items()}
    short = min(sum(wanted.values()) - sum(taken.values()), sum(room.values()))
    for node, count in apportion(short, room).items():
        taken[node] += count
        free[node] -= taken[node]
    return {node: count for node, count in taken.items() if count}


def _scale_shares(loaded: LoadedDocument, own: int, free: int) -> dict[str, float]:
    """Each share of the network's `own` people, as one of the `free`, whom no count has taken."""
    shares = {name: table.share or 0.0 for name, table in loaded.document.groups.items()}
    total = math.fsum(shares.values())
    if own and total > free / own + SLACK:
        named = [name for name in shares if shares[name]]
        overridden = [name for name in named if f"groups.{name}.share" in loaded.origins.overridden]
        blamed = (overridden or named)[-1]
        parts = [f"{name} {shares[name]:g}" for name in named]
        parts += [f"those that are counted {1 - free / own:.3g}"] if free < own else []
        raise InputError(
            f"{loaded.origins.place('groups', blamed, 'share')}: the groups' shares add up to "
            f"{total + 1 - free / own:.6g}, which is more than 1 ({listed(parts)}). Lower them, or "
            "give those who are not among the network's people as people = { … }."
        )
    factor = min(own / free, 1 / total) if total and free else 1.0
    return {name: share * factor for name, share in shares.items()}


def _build_group(
    loaded: LoadedDocument, name: str, share: float, members: Members, network: Network
) -> Group:
    table = loaded.document.groups[name]
    plain = "people_per_vehicle", "size", "follow", "speed", "speed_sd", "stop_minutes", "boarding"
    given = {key: value for key, value in table if key in plain and value is not None}
    group = Group(name, share, tuple(sorted(members.items())), table.mode, refuse=table.refuse)
    if table.mobilisation:
        group = replace(group, mobilisation=build_curve(table.mobilisation))
    if table.mode == "walk" and table.speed is None:
        group = replace(group, speed=WALKING_SPEED, speed_sd=WALKING_SPEED_SD)
    if table.mode == "pickup":
        group = replace(group, fleet=_name_fleet(loaded, table))
    if table.via is not None:
        place = loaded.origins.place("groups", name, "via")
        group = replace(group, via=find_node(network, table.via, place))
        _check_stop(group, network, place)
    return replace(group, **given)


def _check_stop(group: Group, network: Network, place: str) -> None:
    assert group.via is not None
    homes = dict(group.people).keys() or set(network.sources)
    stop = PlaceLookup(network).annotate(quoted(network.nodes[group.via].id))
    if can_reach(network, (), group.via).isdisjoint(homes):
        raise InputError(
            f"{place}: no road leads to {stop} from the group's homes. Choose another."
        )
    if group.via not in can_reach_shelter(network.nodes, link_ends(network)):
        raise InputError(f"{place}: no road leads from {stop} to a shelter. Choose another.")


def _doubt_groups(loaded: LoadedDocument, groups: list[Group], own: int) -> Iterator[str]:
    for group in groups:
        share = loaded.document.groups[group.id].share
        if share and share * own < 0.5:
            yield (
                f"{loaded.origins.place('groups', group.id, 'share')} comes to nobody, among "
                f"{counted(own, 'person', 'people')}. It is a share: write 0.1 for 10%."
            )


def _doubt_pickups(loaded: LoadedDocument, groups: list[Group], network: Network) -> Iterator[str]:
    """Warn of those whom no fleet can fetch, whatever the plan."""
    fleets = loaded.document.fleets
    for group in (group for group in groups if group.mode == "pickup"):
        place = loaded.origins.place("groups", group.id)
        if group.fleet not in fleets:
            advice = f"Add [fleets.{group.fleet or 'buses'}], with its vehicles, seats and depot."
            if fleets:
                advice = f"Give it one of these as its fleet: {', '.join(fleets)}."
            yield f"{place} has no fleet to fetch its people, so they are stranded. {advice}"
            continue
        key = loaded.origins.place("fleets", group.fleet, "depot")
        reached = reachable_from(network, find_node(network, fleets[group.fleet].depot, key))
        homes = set(dict(group.people) or network.sources).intersection(network.sources)
        if cut_off := [quoted(network.nodes[node].id) for node in sorted(homes - reached)]:
            yield (
                f"{key}: the fleet cannot reach the people of {group.id} at "
                f"{first_few(cut_off, 3)}, since no road leads there from its depot. They are "
                "stranded. Check the one-way roads, or choose another depot."
            )
