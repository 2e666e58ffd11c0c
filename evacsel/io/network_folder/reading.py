"""Reading a network's folder, and checking that everyone in it can get out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.words import first_few
from evacsel.io.messages import fold_repeats
from evacsel.io.network_folder import traffic_columns
from evacsel.io.tables import numerals, units
from evacsel.io.tables.reading import find_table, read_table, warn_of_unread
from evacsel.io.tables.table import Row, Table, parse_flag
from evacsel.io.tables.text import fold, quoted, spelling_key
from evacsel.network import limits, reachability
from evacsel.network.roads import Link, Modes, Network, Node
from evacsel.network.walkways import list_walkable_ends

REQUIRED = {"links": ("from", "to", "capacity", "time"), "nodes": ("id", "people", "shelter")}
OPTIONAL = {
    "links": ("id", "name", "capacity_sd", "time_sd", "modes"),
    "nodes": ("name", "x", "y", "zone", "through"),
}
MODES: dict[str, Modes] = {
    **dict.fromkeys(("car", "cars", "auto", "drive"), "car"),
    **dict.fromkeys(("walk", "walking", "foot", "pedestrian"), "walk"),
    **dict.fromkeys(("both", "all", "carwalk", "walkcar"), ""),
}


def read_network(
    folder: Path,
    for_traffic: bool = False,
    *,
    people_per_vehicle: float = 1.0,
    for_walkers: bool = False,
    need_shelter: float = 1.0,
    may_be_empty: bool = False,
) -> tuple[Network, list[str]]:
    """The network in a folder, and warnings about it.

    Nodes are in the order of nodes.csv, then those that only links mention. Raises one InputError
    with every problem found, each with its file and line.

    The columns of `traffic_columns` and the turns are read only `for_traffic`.
    Every link then has a length and lanes. Lanes that are not given are estimated from the
    capacity, for which `people_per_vehicle` is needed.

    `for_walkers`, a node that is only on footways is a node like any other, and a way to a
    shelter may be one on foot. The shelters' places are held against the share who `need_shelter`.
    It `may_be_empty` of people, if a scenario adds some.
    """
    link_table, node_table = _read_tables(folder, for_traffic)
    nodes, node_rows = _read_nodes(node_table)
    link_rows, ends = _read_links(link_table, nodes)
    links = [link for link, _ in link_rows]
    if for_traffic:
        traffic_columns.add_controls(nodes, node_rows)
        nodes[: len(node_rows)] = map(traffic_columns.mark_refuge, nodes, node_rows)
        links = traffic_columns.add_street_details(link_table, link_rows, nodes, people_per_vehicle)
    limits.check_size(folder, nodes=len(nodes), people=sum(node.people for node in nodes))
    check_spelling(node_table, nodes, node_rows)
    on_foot = {end for link in links if link.modes == "walk" for end in (link.tail, link.head)}
    on_foot.difference_update(end for pair in ends for end in pair)
    if for_walkers:
        on_foot.clear()
        ends += list_walkable_ends(links)
    if ends:
        is_empty = not any(node.people and not node.shelter for node in nodes)
        if is_empty and not may_be_empty and "people" not in node_table.bad_columns:
            node_table.add_problem(
                "nobody has to move. Fill in people for a node that is not a shelter."
            )
        check_evacuation(node_table, nodes, node_rows, ends, on_foot, need_shelter)
    else:
        link_table.add_problem("has no links for cars. Add a row for each road.")
    if problems := link_table.problem_messages() + node_table.problem_messages():
        raise InputError(*problems)
    warnings = fold_repeats(link_table.warnings) + node_table.warnings
    crs = ""
    try:
        if for_traffic or (folder / traffic_columns.CRS_FILE).exists():
            crs = traffic_columns.read_crs(folder, nodes)
    except InputError:
        if for_traffic:  # the paper's model needs it only for exports, which say if they have none
            raise
    network = _with_footways_apart(nodes, links, on_foot, crs)
    if for_traffic:
        turns = traffic_columns.read_banned_turns(folder, network, warnings)
        network = replace(network, banned_turns=turns)
    return network, warnings


def _with_footways_apart(
    nodes: list[Node], links: list[Link], on_foot: set[int], crs: str
) -> Network:
    """The network that the tables make. `on_foot` holds the nodes that are only on footways."""
    if on_foot:
        order = sorted(range(len(nodes)), key=on_foot.__contains__)
        moved = {old: new for new, old in enumerate(order)}
        nodes = [nodes[old] for old in order]
        links = [
            link
            if (moved[link.tail], moved[link.head]) == (link.tail, link.head)
            else replace(link, tail=moved[link.tail], head=moved[link.head])
            for link in links
        ]
    on_roads = len(nodes) - len(on_foot)
    return Network(
        tuple(nodes[:on_roads]),
        tuple(link for link in links if link.modes != "walk"),
        crs,
        footways=tuple(link for link in links if link.modes == "walk"),
        footway_nodes=tuple(nodes[on_roads:]),
    )


def read_shelter(row: Row, column: str = "shelter") -> tuple[bool, int | None]:
    """Whether a cell marks a shelter, and its places if it gives a number."""
    text = row.text_or_blank(column)
    if numerals.parse_either(numerals.normalise(text)) is not None:
        places = row.whole_number(column)
        return places != 0, places or None
    flag = parse_flag(text)
    if text and flag is None:
        row.add_problem(
            f"{row.table.title(column)} is {quoted(text)}, "
            "but must be yes, a number of places, or blank."
        )
        return True, None  # most likely meant as one, and then nobody is cut off because of it
    return bool(flag), None


def _read_tables(folder: Path, for_traffic: bool) -> list[Table]:
    if not folder.is_dir():
        raise InputError(
            f"{folder}: there is no such folder. "
            "A network is a folder with links.csv and nodes.csv."
        )
    tables = []
    problems = []
    for name, most in (("links", limits.MAX_LINKS), ("nodes", limits.MAX_NODES)):
        required = REQUIRED[name]
        optional: tuple[str, ...] = OPTIONAL[name]
        if for_traffic:
            optional += traffic_columns.COLUMNS[name]
        path = find_table(folder, name)
        if path is None:
            problems.append(
                f"{folder / name}.csv: there is no such file. Add it, with the columns "
                f"{', '.join(required)}, or make it from another format with `evacsel import`."
            )
            continue
        try:
            table = read_table(path, required, optional, most_rows=most)
        except InputError as error:
            problems += error.problems
            continue
        warn_of_unread(table, name, optional)
        tables.append(table)
    if problems:
        raise InputError(*problems)
    return tables


def _read_nodes(table: Table) -> tuple[list[Node], list[Row]]:
    nodes = []
    rows: dict[str, Row] = {}
    for row in table.rows:
        name = row.text("id", required=True)
        people = row.whole_number("people", most=limits.MAX_PEOPLE) or 0
        shelter, places = read_shelter(row)
        x = row.number("x")
        y = row.number("y")
        if (x is None) != (y is None):
            row.warn("has only one of x and y, so its place on the map is unknown.")
            x = None
            y = None
        through = row.flag("through") is not False
        if places is not None and people > places:
            row.add_problem(
                f"{people:,} people live at shelter {quoted(name)}, which has {places:,} places. "
                "Give it more places, or put the people on a node of their own."
            )
        elif places == 1:
            row.warn(f"shelter {quoted(name)} has one place. For room for everyone, write yes.")
        if name in rows:
            row.add_problem(
                f"the id {quoted(name)} is also on line {rows[name].line}. Give each node one row."
            )
        elif name:
            rows[name] = row
            node = Node(
                name,
                people=people,
                shelter=shelter,
                places=places,
                name=row.text("name"),
                x=x,
                y=y,
                zone=row.text("zone"),
                through=through,
            )
            nodes.append(node)
    return nodes, list(rows.values())


def _read_links(
    table: Table, nodes: list[Node]
) -> tuple[list[tuple[Link, Row]], list[tuple[int, int]]]:
    """The good links, and the ends of all roads, so that a bad number does not seem to cut one.

    Nodes that only links mention are added to `nodes`.
    """
    index = {node.id: position for position, node in enumerate(nodes)}
    scale = {column: _unit_factor(table, column) for column in ("capacity", "time")}
    scale |= {f"{c}_sd": _unit_factor(table, f"{c}_sd", scale[c]) for c in scale}

    def number(row: Row, column: str) -> float | None:
        if column == "capacity":
            value = row.number(column, required=True, above=0)
        else:
            value = row.number(column, required=column == "time", least=0)
        return None if value is None else value * scale[column]

    links = []
    ends = []
    lines: dict[str, int] = {}
    for count, row in enumerate(table.rows, start=1):
        names = row.text("from", required=True), row.text("to", required=True)
        capacity = number(row, "capacity")
        time = number(row, "time")
        deviations = number(row, "capacity_sd"), number(row, "time_sd")
        name = row.text("id") or str(count)
        if lines.setdefault(name, row.line) != row.line:
            row.add_problem(
                f"the link id {quoted(name)} is also that of line {lines[name]}. "
                "Give each link an id of its own, or remove the column."
            )
        if not all(names):
            continue
        for end in names:
            if index.setdefault(end, len(nodes)) == len(nodes):
                nodes.append(Node(end))
        tail = index[names[0]]
        head = index[names[1]]
        if tail == head:
            row.warn(f"leads from {quoted(names[0])} back to itself, so no route will use it.")
        modes = _read_modes(row)
        if modes != "walk":
            ends.append((tail, head))
        if capacity is not None and time is not None:
            link = Link(
                name, tail, head, capacity, time, *deviations, row.text("name"), modes=modes
            )
            links.append((link, row))
    return links, ends


def _read_modes(row: Row) -> Modes:
    text = row.text_or_blank("modes")
    if text and fold(text) not in MODES:
        row.warn(f"modes {quoted(text)} was not used. Write car, walk, or nothing for both.")
    return MODES.get(fold(text), "") if text else ""


def _unit_factor(table: Table, column: str, default: float = 1.0) -> float:
    """What turns a column into minutes or people a minute, if its header states another unit."""
    stated = table.header.units.get(column, "")
    if not stated:
        return default
    quantity = column.removesuffix("_sd")
    unit = units.parse_unit(stated, quantity)
    own = "minutes" if quantity == "time" else "people per minute"
    line = table.header.last_line
    start = f"{column} is in {quoted(stated)}"
    if unit is None:
        table.warn(f"{start}, which is no known unit. It was read as {own}.", line)
        return 1.0
    if unit.startswith("veh") or "lane" in stated.lower():
        table.add_problem(f"{start}, but must be in {own}. `evacsel import` converts it.", line)
        return 1.0
    scale = units.MINUTES[unit] if quantity == "time" else 1 / units.PERIOD[unit]
    if scale != 1:
        table.warn(f"{start}, and was converted to {own}.", line)
    return scale


def check_spelling(table: Table, nodes: list[Node], rows: list[Row]) -> None:
    """Warn of ids and zones that are probably one, spelt in two ways."""

    def twins(names: Sequence[str], key: Callable[[str], str]) -> list[tuple[int, int]]:
        first: dict[str, int] = {}
        pairs = ((first.setdefault(key(name), i), i) for i, name in enumerate(names))
        return [(i, j) for i, j in pairs if names[i] != names[j]]

    # Two ids that both have a row are meant to differ.
    pairs = [(i, j) for i, j in twins([node.id for node in nodes], spelling_key) if j >= len(rows)]
    if pairs:
        named = first_few([f"{quoted(nodes[i].id)} and {quoted(nodes[j].id)}" for i, j in pairs])
        table.warnings.append(
            f"{table.path.parent}: {named} are different nodes. "
            "If they are meant to be one, spell them alike in both tables."
        )
    zones = {row.raw("zone"): row for row in reversed(rows) if row.raw("zone")}
    names = sorted(zones, key=lambda zone: zones[zone].line)
    for i, j in twins(names, lambda zone: spelling_key(zone) if fold(zone) else zone):
        zones[names[j]].warn(
            f"the zones {quoted(names[j])} and {quoted(names[i])} are different zones. "
            "If they are meant to be one, spell them alike."
        )


def check_evacuation(
    table: Table,
    nodes: list[Node],
    rows: list[Row],
    ends: list[tuple[int, int]],
    on_foot: set[int],
    need_shelter: float,
) -> None:
    """Check that there are shelters, and that a route leads from each source to one.

    `rows` are those of the first nodes, and `ends` holds the tail and head of each road.
    `on_foot` holds the nodes that are only on footways.
    """
    shelters = [i for i, node in enumerate(nodes) if node.shelter and i not in on_foot]
    for i in sorted(on_foot):
        if nodes[i].shelter and nodes[i].people:
            rows[i].add_problem("only footways lead here. Put its people at a node of a road.")
        elif nodes[i].shelter:
            rows[i].warn(f"only footways lead to shelter {quoted(nodes[i].id)}, so no car does.")
    sources = [i for i, node in enumerate(nodes) if node.people and not node.shelter]
    if not shelters:
        table.add_problem("there is no shelter. Write yes in the shelter column of each safe node.")
    if not (sources and shelters):
        return
    safe = reachability.can_reach_shelter(nodes, ends)
    reached = reachability.reachable_from_sources(nodes, ends)
    linked = {end for pair in ends for end in pair}
    spellings = {spelling_key(nodes[i].id): nodes[i].id for i in sorted(linked)}

    def cause(i: int, otherwise: str) -> str:
        if i in linked:
            return otherwise
        if i in on_foot:
            return "Only footways lead there. Put them at a node of a road."
        if twin := spellings.get(spelling_key(nodes[i].id)):
            return f"No link mentions it, but links have {quoted(twin)}. Spell them alike."
        return "No link mentions it. Check the id, or add its links."

    # A shelter that is off the roads is the likely cause where people are cut off too.
    cut_off = [i for i in sources if i not in safe]
    can_fill = [i for i in shelters if nodes[i].places is not None]
    first = reachability.reachable_from_sources(nodes, ends, can_fill)
    for i in shelters:
        called = quoted(nodes[i].id) + (f" ({nodes[i].name})" if nodes[i].name else "")
        if i in reached and i not in first:
            rows[i].warn(
                f"shelter {called} lies only behind another that has room for everyone, "
                "so only a plan sends anyone there."
            )
        elif i not in reached:
            tell = rows[i].add_problem if cut_off and i not in linked else rows[i].warn
            advice = "Check the links into it."
            tell(f"nobody can reach shelter {called}. {cause(i, advice)}")
    for i in cut_off:
        advice = (
            "Links are one-way, and routes pass no node with through = no. Add the missing link."
        )
        rows[i].add_problem(
            f"the {nodes[i].people:,} people at {quoted(nodes[i].id)} can reach no shelter. "
            + cause(i, advice)
        )
    usable = [nodes[i] for i in shelters if i in reached]
    if usable and all(node.places is not None for node in usable):
        free = sum((node.places or 0) - node.people for node in usable)
        moving = int(need_shelter * sum(nodes[i].people for i in sources))
        if free < moving:
            table.warnings.append(
                f"{table.path}: the shelters have {free:,} free places for {moving:,} people, "
                f"so at least {moving - free:,} will find none."
            )
