"""The inputs in which one scenario differs from another, whatever files they came from."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from evacsel.core.errors import InputError
from evacsel.core.words import counted
from evacsel.io.place_lookup import PlaceLookup
from evacsel.network.plans import Plan
from evacsel.network.plans.kinds import AMENDED
from evacsel.network.plans.terrain import Closure
from evacsel.network.roads import Link, Node
from evacsel.planning.carrying import agree
from evacsel.planning.plan_set import require_evacuation
from evacsel.scenario.overrides import Override
from evacsel.scenario.scenario import Scenario

NOTHING = "–"
# These only name or find things. What they lead to is compared instead.
_NO_INPUTS = ("title", "description", "extends", "network", "closures", "shelters", "refuges")
_MOST_NAMED = 4


@dataclass(frozen=True)
class InputChange:
    """One input with its two values in words. `key` is a scenario's key, or a part of its files."""

    key: str
    before: str
    after: str


def list_input_changes(before: Scenario, after: Scenario) -> tuple[InputChange, ...]:
    """List what differs: keys, closures, people, shelters, roads, the hazard and own plans."""
    one, other = _Inputs(before), _Inputs(after)
    changes = [
        *_pair_up(one.list_keys(), other.list_keys()),
        *_compare_closures(one, other),
        *_pair_up(one.list_people(), other.list_people()),
        *_pair_up(one.list_shelters(), other.list_shelters()),
        *_compare_roads(one, other),
        *_compare_nodes(one, other),
    ]
    changes += _compare_files(one, other, {change.key.partition(".")[0] for change in changes})
    return (*changes, *_compare_plans(before, after))


class _Inputs:
    """One scenario's inputs, in words."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.network = require_evacuation(scenario).network
        self.model = require_evacuation(scenario).model
        self.lookup = PlaceLookup(self.network)

    def list_keys(self) -> dict[str, str]:
        data = self.scenario.document.model_dump(mode="json", exclude=set(_NO_INPUTS))
        return {
            key: Override("", value).text.removeprefix("=")
            for key, value in _flatten(data)
            if value is not None
        }

    def list_people(self) -> dict[str, str]:
        by_zone = Counter[str]()
        for node in self.network.nodes:
            by_zone[node.zone] += node.people
        zones = {f"People in {zone}": f"{n:,}" for zone, n in by_zone.items() if zone and n}
        return {"People": f"{self.network.people:,}"} | zones

    def list_shelters(self) -> dict[str, str]:
        def describe_room(places: int | None) -> str:
            return "room for all" if places is None else counted(places, "place")

        nodes = self.network.nodes
        name = self.lookup.format_node
        shelters = {f"Shelter {name(n)}": nodes[n].places for n in self.network.shelters}
        refuges = {f"Refuge {name(n)}": nodes[n].refuge_places for n in self.network.refuges}
        return {key: describe_room(places) for key, places in (shelters | refuges).items()}

    def list_closures(self) -> dict[str, str]:
        """Each closed road with its terms. Closures on the same terms are named together."""
        by_terms: dict[str, list[int]] = defaultdict(list)
        for closure in self.model.closures:
            by_terms[_describe_terms(closure)] += closure.links
        closed = defaultdict(list)
        for terms, links in by_terms.items():
            for table in self.lookup.format_closure(links):
                closed[self._name_closed(table)].append(terms)
        return {road: "; ".join(terms) for road, terms in closed.items()}

    def _name_closed(self, table: Mapping[str, Any]) -> str:
        if "link" in table:
            return self.name_link(self.network.link_index[table["link"]])
        ends = table.get("between")
        return str(table["street"]) + (f" between {ends[0]} and {ends[1]}" if ends else "")

    def name_link(self, link: int) -> str:
        return self.lookup.gazetteer.names.name_road([link])

    def index_links(self) -> dict[tuple[str, str, int], int]:
        """The links by their nodes' ids, since a link's own may be only its row's number."""
        network = self.network
        return {
            (
                network.nodes[link.tail].id,
                network.nodes[link.head].id,
                network.between(link.tail, link.head).index(index),
            ): index
            for index, link in enumerate(network.links)
        }

    def get_road(self, index: int) -> Link:
        """A link without its place in the file, and with its capacity in vehicles."""
        link = self.network.links[index]
        load = self.model.traffic.people_per_vehicle if self.model.is_traffic else 1
        spread = link.capacity_sd and link.capacity_sd / load
        return replace(
            link, id="", tail=0, head=0, capacity=link.capacity / load, capacity_sd=spread
        )


def _flatten(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in data.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _pair_up(
    before: Mapping[str, str], after: Mapping[str, str], missing: str = NOTHING
) -> Iterator[InputChange]:
    for key in {**before, **after}:
        if before.get(key) != after.get(key):
            yield InputChange(key, before.get(key, missing), after.get(key, missing))


def _compare_closures(one: _Inputs, other: _Inputs) -> Iterator[InputChange]:
    for change in _pair_up(one.list_closures(), other.list_closures(), "open"):
        yield replace(change, key=f"Closure of {change.key}")


def _describe_terms(closure: Closure) -> str:
    terms = [f"down to {100 * closure.capacity:g}%" if closure.capacity else "closed"]
    terms += [f"from minute {closure.at:g}"] * bool(closure.at)
    terms += [f"until minute {closure.until:g}"] * math.isfinite(closure.until)
    text = " ".join(terms) + f", on {100 * closure.chance:g}% of days" * (closure.chance < 1)
    return text + ", unforeseen" * (not closure.known) + ", by a crash" * closure.crash


def _list_differences(one: Link | Node, other: Link | Node) -> list[str]:
    pairs = ((f.name, getattr(one, f.name), getattr(other, f.name)) for f in fields(one))
    return [
        name.removeprefix("road_")
        for name, a, b in pairs
        if a != b and not (isinstance(a, float) and b is not None and math.isclose(a, b))
    ]


def _compare_roads(one: _Inputs, other: _Inputs) -> Iterator[InputChange]:
    old, new = one.index_links(), other.index_links()
    if gone := [one.name_link(old[key]) for key in old if key not in new]:
        yield InputChange("Links removed", _name_few(gone), NOTHING)
    if added := [other.name_link(new[key]) for key in new if key not in old]:
        yield InputChange("Links added", NOTHING, _name_few(added))
    by_column = defaultdict(list)
    for key in (key for key in old if key in new):
        for column in _list_differences(one.get_road(old[key]), other.get_road(new[key])):
            by_column[column].append((old[key], new[key]))
    if one.model.is_traffic != other.model.is_traffic:  # the paper's reads only a few columns
        return
    for column, pairs in by_column.items():
        name = "road_class" if column == "class" else column
        if len(pairs) > _MOST_NAMED or column == "geometry":
            where = _name_few([other.name_link(link) for _, link in pairs])
            yield InputChange(f"The {column} of links", NOTHING, f"changed on {where}")
            continue
        for a, b in pairs:
            values = getattr(one.network.links[a], name), getattr(other.network.links[b], name)
            yield InputChange(f"The {column} of {other.name_link(b)}", *map(_format_value, values))


def _compare_nodes(one: _Inputs, other: _Inputs) -> Iterator[InputChange]:
    """What the people of zones and the list of shelters do not show."""
    old = {node.id: node for node in one.network.nodes}
    is_same_model = one.model.is_traffic == other.model.is_traffic
    has_same_totals = one.list_people() == other.list_people()
    shown = {"people"} if has_same_totals else set()
    shown |= {"control", "through", "zone"} if is_same_model else set()
    by_column = defaultdict(list)
    for index, node in enumerate(other.network.nodes):
        for column in _list_differences(old.get(node.id, node), node):
            if column in shown:
                by_column[column].append(other.lookup.format_node(index))
    for column, names in by_column.items():
        yield InputChange(f"The {column} of nodes", NOTHING, f"changed at {_name_few(names)}")
    turns = [
        {tuple(own.nodes[node].id for node in turn) for turn in own.banned_turns}
        for own in (one.network, other.network)
    ]
    if is_same_model and turns[0] != turns[1]:
        new = len(turns[1] - turns[0])
        yield InputChange("Banned turns", f"{len(turns[0]):,}", f"{len(turns[1]):,}, {new:,} new")


def _compare_files(one: _Inputs, other: _Inputs, explained: set[str]) -> Iterator[InputChange]:
    """A file may have been edited under its old name, which no key shows."""
    ids = [[node.id for node in each.network.nodes] for each in (one, other)]
    if ids[0] != ids[1] or one.index_links() != other.index_links():
        return

    def list_contents(inputs: _Inputs) -> dict[str, object]:
        model = inputs.model
        cases = model.hazard.cases if model.hazard else ()
        return {
            "hazard": [(case.nodes, case.links) for case in cases],
            "area": model.area,
            "groups": [group.people for group in model.groups],
        }

    before, after = list_contents(one), list_contents(other)
    explained |= {"groups"} if "people" in explained else set()
    for table in before:
        if table not in explained and before[table] != after[table]:
            yield InputChange(f"The file of [{table}]", NOTHING, "has other contents")


def _compare_plans(before: Scenario, after: Scenario) -> Iterator[InputChange]:
    def is_same(plan: Plan, namesake: Plan) -> bool:
        try:
            return agree(plan, before, namesake, after)
        except InputError:  # one needs a road that the other's network lacks
            return False

    old, new = ({p.id: p for p in require_evacuation(each).own_plans} for each in (before, after))
    written = [name for name in {**old, **new} if not name.endswith(AMENDED)]
    for name in written:
        key = f"Your plan '{name}'"
        if name not in new or name not in old:
            yield InputChange(key, *("ranked" if name in own else NOTHING for own in (old, new)))
        elif not is_same(old[name], new[name]):
            yield InputChange(key, NOTHING, "changed")


def _name_few(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return "; ".join(names[:_MOST_NAMED]) + f"; and {rest:,} more" * (rest > 0)


def _format_value(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.6g}" if isinstance(value, float) else str(value or NOTHING)
