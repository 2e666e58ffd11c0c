"""The tables of an estimate as text, which the terminal and the page share."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from evacsel.core.words import listed
from evacsel.io.tables.writing import write_table
from evacsel.network.one_way_out import Neighbourhood
from evacsel.network.roads import Network
from evacsel.report.formatting import letter, percent
from evacsel.study.estimate.last_order import LastSafeOrder
from evacsel.study.estimate.results import (
    GroupEstimate,
    MeanTime,
    ScenarioEstimate,
    TimeEstimate,
    ZoneEstimate,
)

NONE = "–"
SOME_DAYS = "*"  # after a time that is not reached on every day
UNSAFE_EARLIER = "!"  # after a last safe order that an earlier one does not make safe
SAFE_AGAIN = "+"
MARKS = SOME_DAYS + UNSAFE_EARLIER + SAFE_AGAIN
STATUS_WORDS = {
    "never_safe": "never",
    "unsafe_road": "road",
    "no_limit": "any",
    "not_reached": "clear",
}

Column = tuple[str, list[str]]  # a heading, and a cell for each row


@dataclass(frozen=True)
class Quantity:
    """One figure for each zone and scenario."""

    title: str
    heading: str  # short, for a column
    cells: list[list[str]]  # by zone and then by scenario; the last row is of all that are ordered

    def list_columns(self) -> list[Column]:
        """List a column for each scenario."""
        by_scenario = zip(*self.cells, strict=True)
        return [(letter(position), list(cells)) for position, cells in enumerate(by_scenario)]


def list_zones(estimate: TimeEstimate) -> list[str]:
    """List the zones of any scenario, those that are told to leave first."""
    told = list_told(estimate)
    zones = dict.fromkeys(zone.id for each in estimate.scenarios for zone in each.zones)
    return sorted(zones, key=lambda zone: zone not in told)


def list_told(estimate: TimeEstimate) -> list[str]:
    """List the zones that are told to leave in any scenario."""
    zones = (zone for each in estimate.scenarios for zone in each.zones)
    return list(dict.fromkeys(zone.id for zone in zones if zone.ordered))


def list_row_names(estimate: TimeEstimate) -> list[str]:
    """List the name of each zone's row, and then that of the total."""
    told = list_told(estimate)
    names = [
        (zone or "At a shelter") + ("" if zone in told else " (shadow)")
        for zone in list_zones(estimate)
    ]
    is_all = all(zone.ordered for each in estimate.scenarios for zone in each.zones)
    return [*names, "All zones" if is_all else "All that are told to leave"]


def list_quantities(estimate: TimeEstimate) -> list[Quantity]:
    """List the figures that these scenarios have anything to say about, the people first."""
    groups = [each.times for each in estimate.scenarios]
    groups += [zone.times for each in estimate.scenarios for zone in each.zones]
    formats: dict[tuple[str, str], Callable[[GroupEstimate], str]] = {
        ("People who leave", "People"): lambda group: f"{group.people:,}",
        ("Minutes until 90% are safe", "90%"): lambda group: _format_time(group, group.p90),
        ("Minutes until all are safe", "100%"): lambda group: _format_time(group, group.clearance),
    }
    if estimate.has_hazard:
        formats["People caught, on average", "Caught"] = lambda group: _format_people(group.caught)
    if any(group.stranded for group in groups):
        title = "People stranded, on average"
        formats[title, "Stranded"] = lambda group: _format_people(group.stranded)
    if any(group.chance_lost for group in groups):
        formats["Chance that anyone is caught or stranded", "Chance"] = _format_chance
    quantities = [
        _build_quantity(estimate, title, heading, format_group)
        for (title, heading), format_group in formats.items()
    ]
    if estimate.has_hazard:
        cells = _fill(estimate, lambda zone: format_order(zone.last_safe_order))
        title = "Last safe order, as a minute of the hazard"
        quantities.append(Quantity(title, "Last safe order", [*cells, [""] * len(cells[0])]))
    return quantities


def list_single_columns(quantities: list[Quantity]) -> list[Column]:
    """List a column for each figure, where there is one scenario."""
    return [(quantity.heading, [row[0] for row in quantity.cells]) for quantity in quantities]


def list_ways_out(estimate: TimeEstimate) -> list[tuple[str, str, str]]:
    """List each neighbourhood's people, its way out, and its zones."""
    network = estimate.scenarios[0].network
    return [
        (
            f"{each.people:,}",
            _name_way_out(network, each),
            listed(list(dict.fromkeys(network.nodes[source].zone for source in each.sources)), 2),
        )
        for each in estimate.one_way_out
    ]


def _name_way_out(network: Network, neighbourhood: Neighbourhood) -> str:
    """Name the link that a neighbourhood depends on, such as `Ridge Lane at Ring Road`."""
    if neighbourhood.street and neighbourhood.cross_street:
        return f"{neighbourhood.street} at {neighbourhood.cross_street}"
    link = network.links[neighbourhood.link]
    ends = f"{network.nodes[link.tail].label} → {network.nodes[link.head].label}"
    if neighbourhood.cross_street:
        return f"Unnamed road at {neighbourhood.cross_street} ({ends})"
    return f"{neighbourhood.street} ({ends})" if neighbourhood.street else ends


def format_order(order: LastSafeOrder) -> str:
    """Format a last safe order as its minute or as one word, with its marks."""
    if order.minute is None:
        return STATUS_WORDS.get(order.status, NONE)
    text = f"{order.minute:,.10g}"
    if order.unsafe_earlier:
        text += UNSAFE_EARLIER
    return text + SAFE_AGAIN if order.safe_again else text


def _build_quantity(
    estimate: TimeEstimate, title: str, heading: str, format_group: Callable[[GroupEstimate], str]
) -> Quantity:
    cells = _fill(estimate, lambda zone: format_group(zone.times))
    totals = [format_group(each.times) for each in estimate.scenarios]
    return Quantity(title, heading, [*cells, totals])


def _fill(estimate: TimeEstimate, format_zone: Callable[[ZoneEstimate], str]) -> list[list[str]]:
    columns = [{zone.id: format_zone(zone) for zone in each.zones} for each in estimate.scenarios]
    return [[column.get(zone, NONE) for column in columns] for zone in list_zones(estimate)]


def _format_time(group: GroupEstimate, time: MeanTime | None) -> str:
    if time is None or not group.people or (time.mean is None and not group.chance_lost):
        return NONE
    if time.mean is None:
        return "never"
    return f"{time.mean:,.1f}" + (SOME_DAYS if time.reached < 1 else "")


def _format_people(mean: float | None) -> str:
    """A mean number of people, which is never rounded to nobody."""
    if mean is None:
        return NONE
    if 0 < mean < 0.1:
        return "<0.1"
    return f"{mean:.1f}" if 0 < mean < 10 else f"{mean:,.0f}"


def _format_chance(group: GroupEstimate) -> str:
    if group.chance_lost is None:
        return NONE
    return percent(group.chance_lost).replace("under ", "<").replace("over ", ">")


def write_estimate_csv(estimate: TimeEstimate, path: Path) -> None:
    """Write a row for each scenario and zone. A figure that there is none of is blank."""
    rows = [_build_row(column, zone) for column in estimate.scenarios for zone in column.zones]
    if not any(row["assumed"] for row in rows):
        rows = [{key: row[key] for key in row if key != "assumed"} for row in rows]
    write_table(path, list(rows[0]), (list(row.values()) for row in rows))


def _build_row(column: ScenarioEstimate, zone: ZoneEstimate) -> dict[str, object]:
    times = zone.times
    order = zone.last_safe_order
    return {
        "scenario": column.scenario.name,
        "plan": column.plan,
        "zone": zone.id,
        "ordered": zone.ordered,
        "people": times.people,
        "p90": _round_time(times.p90),
        "clearance": _round_time(times.clearance),
        "caught": _round(times.caught),
        "stranded": _round(times.stranded),
        "chance_lost": _round(times.chance_lost),
        "last_safe_order": order.minute,
        "order_status": order.status,
        "unsafe_earlier": bool(order.unsafe_earlier),
        "staying": zone.staying,
        "staying_in_hazard": zone.staying_in_hazard,
        "scenario_p90": _round_time(column.times.p90),
        "scenario_clearance": _round_time(column.times.clearance),
        "assumed": " ".join(column.scenario.assumed),
    }


def _round_time(time: MeanTime | None) -> float | None:
    return None if time is None or time.mean is None else round(time.mean, 2)


def _round(value: float | None) -> float | None:
    """To five decimals, so that one loss in 100,000 days does not become none."""
    return None if value is None else round(value, 5)
