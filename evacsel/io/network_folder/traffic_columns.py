"""The part of a network's folder that only the traffic model reads."""

from dataclasses import replace
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.io import road_classes
from evacsel.io.node_lookup import NodeLookup
from evacsel.io.tables import numerals, units
from evacsel.io.tables.reading import find_table, read_table
from evacsel.io.tables.table import Row, Table, parse_flag
from evacsel.io.tables.text import fold, quoted, read_text
from evacsel.network import crs, geometry, lines
from evacsel.network.roads import CONNECTOR, Link, Network, Node, Sign, Turn

COLUMNS = {
    "links": ("length", "lanes", "class", "geometry", "sign", "bridge"),
    "nodes": ("control", "refuge"),
}
TURN_COLUMNS = ("from", "via", "to")
CRS_FILE = "crs.txt"


def read_crs(folder: Path, nodes: list[Node]) -> str:
    """The coordinate system in the folder's crs.txt, else degrees if the nodes look it, else ""."""
    points = [(node.x, node.y) for node in nodes if node.x is not None and node.y is not None]
    path = folder / CRS_FILE
    text = read_text(path).strip() if path.exists() else ""
    if not text:
        return crs.DEGREES if geometry.look_geographic(points) else ""
    name = crs.standard_name(text)
    if name is None:
        raise InputError(
            f"{path}: {quoted(text)} is no known coordinate system. Write a code like EPSG:4326."
        )
    if name == crs.DEGREES and not geometry.in_degrees(points):
        raise InputError(
            f"{path}: says that x and y are longitude and latitude, but some are out of range. "
            "Check that they are not swapped, or write the code of their coordinate system."
        )
    return name


def add_controls(nodes: list[Node], rows: list[Row]) -> None:
    """Give the first nodes the `control` of their rows."""
    for position, row in enumerate(rows):
        text = row.text_or_blank("control")
        control = road_classes.parse_control(text)
        if control is None:
            row.add_problem(
                f"control is {quoted(text)}, but must be signal, stop, all-way, roundabout "
                "or blank."
            )
        elif control:
            nodes[position] = replace(nodes[position], control=control)


def mark_refuge(node: Node, row: Row) -> Node:
    """The node with its row's `refuge`. A value that is not known only warns."""
    text = row.text_or_blank("refuge")
    number = numerals.parse_either(numerals.normalise(text))
    if number is not None and number >= 0 and (places := row.whole_number("refuge")):
        if places == 1:
            row.warn("this refuge has one place. For room for everyone, write yes.")
        return replace(node, refuge=True, refuge_places=places)
    if text and parse_flag(text) is None and (number is None or number < 0):
        row.warn(f"refuge {quoted(text)} was not used. Write yes, a number of places, or nothing.")
    return replace(node, refuge=True) if parse_flag(text) else node


def add_street_details(
    table: Table, links: list[tuple[Link, Row]], nodes: list[Node], people_per_vehicle: float
) -> list[Link]:
    """The links with the length, lanes, class and geometry of their rows."""
    if not any(row.raw("length") for row in table.rows):
        table.add_problem(
            "has no lengths, which the traffic model needs. Import the network "
            "again, or add the columns length (in metres) and lanes."
        )
        return [link for link, _ in links]
    metres = _length_unit(table)
    detailed = []
    estimated = 0
    unknown: dict[str, None] = {}
    for link, row in links:
        name = row.text("class")
        road_class = road_classes.family(name) if name else ""
        if road_class == "other" and fold(name) != "other":
            unknown[quoted(name)] = None
        length = row.number("length", required=road_class != CONNECTOR, least=0) or 0.0
        lanes = row.number("lanes", above=0)
        if lanes is None:
            lanes = road_classes.estimate_lanes(link.capacity * 60 / people_per_vehicle)
            estimated += road_class != CONNECTOR and link.modes != "walk"
        line = _read_line(row, nodes[link.tail], nodes[link.head])
        detailed.append(
            replace(
                link,
                length=length * metres,
                lanes=lanes,
                road_class=road_class,
                geometry=line,
                sign=_read_sign(row),
                bridge=_read_bridge(row),
            )
        )
    if estimated:
        table.warnings.append(
            f"{table.path}: lanes are not given for {estimated:,} of the links, so they got one "
            f"for each {road_classes.LANE_CAPACITY:,} vehicles an hour of capacity. Fill in lanes."
        )
    if unknown:
        table.warnings.append(
            f"{table.path}: unknown road classes were taken as 'other': "
            f"{', '.join(list(unknown)[:8])}. The classes are {', '.join(road_classes.STANDARD)}."
        )
    return detailed


def read_banned_turns(folder: Path, network: Network, warnings: list[str]) -> tuple[Turn, ...]:
    """The turns in the folder's turns.csv, if it has one."""
    path = find_table(folder, "turns")
    if path is None:
        return ()
    try:
        table = read_table(path, TURN_COLUMNS)
    except InputError as error:  # a folder may hold some other table of this name
        warnings.append(f"{error.problems[0]} No turn was banned.")
        return ()
    turns = []
    lookup = NodeLookup(network)
    for row in table.rows:
        names = [row.text(column) for column in TURN_COLUMNS]
        start, via, end = (-1 if n is None else n for n in map(lookup.node, names))
        if network.between(start, via) and network.between(via, end):
            turns.append((start, via, end))
        else:
            tail, head = names[1:] if network.between(start, via) else names[:2]
            row.warn(
                f"no road leads from {quoted(tail)} to {quoted(head)}, so this turn was not "
                "banned. Give the ids of three nodes in a row."
            )
    table.raise_problems()
    warnings += table.warnings
    return tuple(dict.fromkeys(turns))


def _read_sign(row: Row) -> Sign:
    text = row.text_or_blank("sign")
    word = fold(text) if text else ""
    if word not in (*road_classes.SIGNS, "", "none", "no"):
        row.warn(f"sign {quoted(text)} was not used. Write stop, yield, priority or nothing.")
    return road_classes.SIGNS.get(word, "")


def _read_bridge(row: Row) -> bool:
    text = row.text_or_blank("bridge")
    flag = parse_flag(text) if text else False
    if flag is None:
        row.warn(f"bridge {quoted(text)} was not used. Write yes or nothing.")
    return bool(flag)


def _length_unit(table: Table) -> float:
    """The metres in one unit of the column `length`."""
    stated = table.header.units.get("length", "m")
    unit = units.parse_unit(stated, "length")
    line = table.header.last_line
    start = f"length is in {quoted(stated)}"
    if unit is None:
        table.add_problem(f"{start}, which is no known unit. Use {', '.join(units.METRES)}.", line)
        return 1.0
    if unit != "m":
        table.warn(f"{start}, and was converted to metres.", line)
    return units.METRES[unit]


def _read_line(row: Row, tail: Node, head: Node) -> lines.Line:
    text = row.text_or_blank("geometry")
    line = lines.parse_wkt(text) if text else ()
    if line is None:
        row.add_problem(
            f"geometry is {quoted(text)}, but must be blank or a line like LINESTRING (0 0, 5 9)."
        )
    if not line or tail.x is None or tail.y is None or head.x is None or head.y is None:
        return line or ()
    fitted = lines.fit_between(line, (tail.x, tail.y), (head.x, head.y))
    if fitted is None:
        row.add_problem(
            "geometry lies far from the link's nodes. Give it in the nodes' coordinates."
        )
    return fitted or ()
