"""People and shelters on an imported network: which of the options and files give them."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.words import counted, first_few
from evacsel.io.converted_roads import ConvertedRoads
from evacsel.io.import_context import REVIEW_FILE, ImportContext, ImportOptions, OptionNames
from evacsel.io.importing.footways import with_footways
from evacsel.io.importing.junctions import with_banned_turns
from evacsel.io.placement.exits import add_exits, name_exits
from evacsel.io.placement.groups import keep_group
from evacsel.io.placement.people import add_people, add_trips, find_home, spread_people
from evacsel.io.placement.people_raster import read_people_raster
from evacsel.io.placement.shelters import add_destinations, add_refuges, add_shelters, find_shelter
from evacsel.io.placement.town import TownDraft
from evacsel.io.placement.zone_borders import keep_people_in_their_zones
from evacsel.io.placement.zones import Zones
from evacsel.io.readers.places import find_places, open_places
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.tables.table import Table
from evacsel.io.tables.text import clean, quoted
from evacsel.io.topology.chains import join_chains
from evacsel.network import limits
from evacsel.network.roads import Network

MOST_PEOPLE_A_KILOMETRE = 5000  # of one-way link


def populate(
    roads: ConvertedRoads, raw: RawNetwork, context: ImportContext, folder: Path | None
) -> Network:
    """The network with its people and shelters. `folder` is searched for files of them."""
    options = context.options
    with_people = [table for table in raw.places if table.has_values("people", "vehicles")]
    with_shelters = [table for table in raw.places if table.has_values("shelter")]
    with_refuges = [table for table in raw.places if table.has_values("refuge")]
    people_file = options.people
    if not (people_file or options.sources or options.spread or with_people):
        people_file = raw.trips or _find_file(folder, "people", context)
    elif raw.trips and not people_file:
        context.assume(
            f"{raw.trips.name} is not used, since people are given ({context.names.people})."
        )
    shelter_file = options.shelters
    if not (shelter_file or options.shelter_places or options.exits or with_shelters):
        shelter_file = _find_file(folder, "shelters", context)
    town = TownDraft(roads, context)
    people_table = None
    if people_file and people_file != raw.trips and people_file.suffix.lower() != ".tntp":
        people_table = _open_people(town, people_file)
        if "shelter" in people_table:
            with_shelters.append(people_table)

    # Shelters come first, since people are put only where they can reach one.
    _add_all_shelters(town, with_shelters, shelter_file)
    for table in with_refuges:
        add_refuges(town, table)
    if people_table and "destination" in people_table and not town.shelters():
        add_destinations(town, people_table)
    zones = Zones(town, options.zones) if options.zones else None
    if zones:
        zones.assign()  # people may be given by zone
    if options.groups and not people_table:
        raise InputError(
            f"{context.names.group} names a column of a table or a layer of people, and there is "
            f"none. Give it with {context.names.people}."
        )
    if people_table:
        add_people(town, people_table, in_groups=True)
    elif people_file:
        add_trips(town, people_file)
    else:
        for table in with_people:
            add_people(town, table, of_nodes=True)
    if people_file and with_people:
        context.assume(
            f"People are from {people_file.name} alone, not from {with_people[0].path.name}."
        )
    if options.spread:
        spread_people(town, options.spread)
    _set_sources(town)
    if zones:
        zones.assign()  # and placing them may have added nodes
    keep_people_in_their_zones(town, zones)
    network = _finish(town)
    if zones:
        zones.report()
    if town.added_nodes:
        context.assume(
            f"Added {counted(town.added_nodes, 'node')} along long roads, for the people and "
            f"shelters there ({context.names.keep_nodes})."
        )
    turns = town.roads.banned_turns
    if not options.keeps_nodes:
        network = join_chains(network, town.roads.made.difference(*turns), context)
    return with_footways(with_banned_turns(network, turns, context), roads.footways, context)


def _open_people(town: TownDraft, path: Path) -> Table:
    raster = read_people_raster(town, path)
    return open_places(path, town.context, "people") if raster is None else raster


def _find_file(folder: Path | None, kind: str, context: ImportContext) -> Path | None:
    """The folder's file of `people` or `shelters`, if it has just one."""
    files = find_places(folder, context, kind) if folder else []
    files = [file for file in files if file != context.options.shelters]
    option = context.names.people if kind == "people" else context.names.shelters
    if len(files) > 1:
        names = first_few([file.name for file in files])
        context.warn(f"{folder}: {names} could each give the {kind}. Choose one with {option}.")
    elif files:
        context.assume(f"{kind.capitalize()} are from {files[0].name} ({option}).")
        return files[0]
    return None


def _add_all_shelters(town: TownDraft, marked: list[Table], file: Path | None) -> None:
    context = town.context
    for table in marked:
        add_shelters(town, table, every_row=False)
    if file:
        table = open_places(file, context, "shelters")
        add_shelters(town, table, every_row=True)
        add_refuges(town, table)
    for name, places in context.options.shelter_places.items():
        if (node := find_shelter(town, name, f"{context.names.shelter} {name}")) is not None:
            town.nodes[node] = replace(town.nodes[node], shelter=True, places=places)
            if called := clean(context.options.shelter_names.get(name, "")):
                town.nodes[node] = replace(town.nodes[node], name=called)
            elif name in context.options.shelter_names:
                name_exits(town, [node])
    for name in context.options.shelter_names.keys() - context.options.shelter_places.keys():
        town.problems.append(
            f"{name} is given a name, but is no {context.names.shelter}. Add that."
        )
    if context.options.exits:
        add_exits(town)


def _set_sources(town: TownDraft) -> None:
    context = town.context
    given: dict[int, float] = defaultdict(float)  # two points may be at one node
    for name, number in context.options.sources.items():
        if (node := find_home(town, name, f"{context.names.source} {name}", number)) is not None:
            if before := town.people[node]:
                context.assume(
                    f"{context.names.source} replaces the {before:,.0f} people at {name}."
                )
            given[node] += number
    town.residents = [each for each in town.residents if each.node not in given]
    town.people.update(given)
    for members in town.groups.values():
        members.update(dict.fromkeys(given, 0))


def _finish(town: TownDraft) -> Network:
    context = town.context
    limits.check_size(context.files[0], people=sum(town.people.values()))
    if any(number % 1 for number in town.people.values()):
        context.assume("Rounded each node's people so that the total is kept.")
    for at, number in round_keeping_total(town.people).items():
        town.nodes[at] = replace(town.nodes[at], people=number)
    if town.problems or context.problems():
        raise InputError(*context.problems(), *town.problems)
    for node in town.nodes:
        if node.shelter and node.places is not None and node.people > node.places:
            town.problems.append(
                f"{node.people:,} people live at shelter {quoted(node.id)}, which has "
                f"{node.places:,} places. Give it more places, or move the people."
            )
    if safe := sum(node.people for node in town.nodes if node.shelter):
        context.assume(f"People who live at a shelter ({safe:,}) are safe from the start.")
    if town.shelters():
        _check_reachability(town)
    if town.problems:
        raise InputError(*town.problems)
    network = replace(town.roads.network, nodes=tuple(town.nodes))
    _check_total(network, context)
    context.groups = _round_groups(town)
    return network


def _round_groups(town: TownDraft) -> dict[str, dict[str, int]]:
    """Each group's whole people by their nodes' ids. Its total is kept, where nodes have them."""
    free = [node.people for node in town.nodes]
    groups = {}
    for name, members in town.groups.items():
        kept = {at: max(0, n) for at, n in sorted(members.items()) if town.nodes[at].people}
        rounded_off = sum(n for at, n in members.items() if at not in kept and town.people[at] < 1)
        whole = {at: min(free[at], math.floor(number + 1e-9)) for at, number in kept.items()}
        with_room = sorted(
            (a for a in kept if whole[a] < free[a]), key=lambda a: whole[a] - kept[a]
        )
        for at in with_room[: round(sum(kept.values()) + rounded_off) - sum(whole.values())]:
            whole[at] += 1
        for at, number in whole.items():
            free[at] -= number
        if any(whole.values()):
            groups[name] = {town.nodes[at].id: number for at, number in whole.items() if number}
    return groups


def _check_total(network: Network, context: ImportContext) -> None:
    """Warn of more people than could live along the roads."""
    if not all(link.length is not None for link in network.links):
        return
    kilometres = sum(link.length or 0 for link in network.links) / 1000
    if network.people > MOST_PEOPLE_A_KILOMETRE * max(kilometres, 1):
        context.warn(
            f"{network.people:,} people are implausibly many for {kilometres:,.1f} km of road. "
            "Check the column that counts them, and that no row is a total."
        )


def _check_reachability(town: TownDraft) -> None:
    safe = town.can_reach_shelter()
    cut_off = [i for i, node in enumerate(town.nodes) if node.people and i not in safe]
    if not cut_off:
        return
    what = (
        f"{town.context.files[0]}: {sum(town.nodes[i].people for i in cut_off):,} people can "
        f"reach no shelter, from {_list_places(town, cut_off)}."
    )
    for at in set(cut_off) & set(town.roads.points):
        note = f"People here ({town.nodes[at].people:,}) can reach no shelter."
        town.context.mark_doubt("cut off", note, town.roads.points[at])
    if not town.context.options.drop_cut_off:
        opening = f"open the closed roads ({town.context.names.access} all), "
        town.problems.append(
            f"{what} Add a shelter, check the links' directions ({town.context.names.two_way}), "
            f"{opening if town.context.closed_roads else ''}"
            f"or leave these people out with {town.context.names.drop_cut_off}."
        )
        return
    town.context.warn(f"{what} They were left out, and no result counts them.")
    for at in cut_off:
        town.nodes[at] = replace(town.nodes[at], people=0)


def _list_places(town: TownDraft, nodes: list[int]) -> str:
    """Nodes by id, with the coordinates of those whose ids the user has never seen."""
    places = []
    for at in nodes:
        node = town.nodes[at]
        where = f" at {node.x:.8g},{node.y:.8g}" if node.id in town.roads.made else ""
        places.append(quoted(node.id) + where)
    return first_few(places, 5)


def round_keeping_total(people: Mapping[int, float]) -> dict[int, int]:
    """Whole numbers with the same total: the largest remainders are rounded up."""
    whole = {at: math.floor(number + 1e-9) for at, number in people.items()}
    short = round(math.fsum(people.values())) - sum(whole.values())
    for at in sorted(people, key=lambda at: (whole[at] - people[at], at))[:short]:
        whole[at] += 1
    return whole


def read_people(
    path: Path,
    network: Network,
    people_per_vehicle: float = 1,
    *,
    group: str | None = None,
    column: str | None = None,
) -> tuple[dict[int, int], list[str]]:
    """The people that a table or a GIS layer puts at each node, by position, and the warnings.

    With a `group`, they are those whom `keep_group` finds by its name or its `column`.
    """
    names = OptionNames(
        **{option: f"<{option}>" for option in ("column", "crs", "layer", "area")},
        drop_cut_off="a count of 0",
        nodes="x and y in nodes.csv",
        row_per_vehicle="a column `vehicles` of ones",
        row_per_person="a column `people` of ones",
    )
    options = ImportOptions(
        people_per_vehicle=people_per_vehicle, groups={group: column or group} if group else {}
    )
    context = ImportContext(options, names, system=network.crs)
    empty = replace(network, nodes=tuple(replace(node, people=0) for node in network.nodes))
    families = tuple(link.road_class or "other" for link in network.links)
    town = TownDraft(ConvertedRoads(empty, families, (False,) * len(families)), context)
    town.usual = {source: network.nodes[source].people for source in network.sources}
    try:
        table = _open_people(town, path)
        if group:
            keep_group(table, group, column)
        add_people(town, table)
        if problems := [*context.problems(), *town.problems]:
            raise InputError(*problems)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read: {error.strerror}. Check its permissions."
        ) from None
    except InputError as error:
        raise InputError(*map(_reword_for_scenario, error.problems)) from None
    limits.check_size(path, people=sum(town.people.values()))
    return round_keeping_total(town.people), list(map(_reword_for_scenario, context.all_warnings()))


def _reword_for_scenario(message: str) -> str:
    """An import's message, with advice that can be followed without the import's options."""

    def rename(found: re.Match[str]) -> str:
        names = " or ".join(f"'{name}'" for name in re.findall(r"(\w+)=TITLE", found[0]))
        return f"{'R' if found[0][0] == 'N' else 'r'}ename that column to {names}"

    message = re.sub(
        r"[Nn]ame it with <column> \w+=TITLE( or <column> \w+=TITLE)*", rename, message
    )
    for pattern, words in (
        (rf" \((<\w+>[^()]*|marked in {REVIEW_FILE})\)", ""),
        (
            r"(?<=ive )(it|the true coordinate system) with <crs>[^.]*",
            "the file its system in a GIS",
        ),
        (r"Choose with <layer> [^.]*", "Save the right one as a file of its own"),
        (r"Name the one with people by <column> [^:]*", "Save the one with people by itself"),
        (r" with <area>", ""),
    ):
        message = re.sub(pattern, words, message)
    return message
