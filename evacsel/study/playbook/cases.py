"""A playbook's cases: what can be known when the order is given, each as a scenario of its own."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from evacsel.analysis.models import get_abilities
from evacsel.core.errors import InputError, suggest
from evacsel.network.plans.terrain import Closure
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.streets import street_name
from evacsel.planning.plan_set import require_evacuation
from evacsel.scenario.scenario import Scenario
from evacsel.selection.playbook.settings import check_weights

_LEAST_SHARED = 0.5  # of the links of the smaller of two networks
_SUFFIX = re.compile(r"([/\\_-]*\*[^.]*)?\.[A-Za-z]\w*$")  # with the * of a series of grids


@dataclass(frozen=True)
class Case:
    """One thing that may happen."""

    name: str
    scenario: Scenario
    origin: int  # the position of the scenario that it comes from
    weight: float = 1.0
    shut: tuple[int, ...] = ()  # the links that it closes, beyond that scenario's closures
    meaning: str = ""  # what readers call it, where its name would not do

    @property
    def title(self) -> str:
        """What readers call it."""
        return self.meaning or self.name


def vary_model(scenario: Scenario, **changes: Any) -> Scenario:
    """Return an evacuation's scenario with other fields in its model."""
    evacuation = require_evacuation(scenario)
    model = replace(evacuation.model, **changes)
    return replace(scenario, evacuation=replace(evacuation, model=model))


def check_alike(scenarios: Sequence[Scenario]) -> None:
    """Refuse scenarios that cannot share their plans, or whose outcomes cannot be averaged."""
    first, *others = scenarios
    ours = require_evacuation(first)
    if ours.model.objective == "tail":
        raise InputError(
            f'{first.origins.place("model", "objective")} is "tail", but a playbook is chosen by '
            'its mean over the cases. Use "caught".'
        )
    links = _list_link_ends(ours.network)
    for other in others:
        theirs = require_evacuation(other)
        own_links = _list_link_ends(theirs.network)
        if len(links & own_links) < _LEAST_SHARED * min(len(links), len(own_links)):
            raise InputError(
                f"{first.name} and {other.name} do not share a network, so no plan serves both. "
                f'Name scenarios of one place: write extends = "{first.name}", and change the '
                "hazard, the closures or the people."
            )
        if get_abilities(ours.model) != get_abilities(theirs.model):
            raise _differ(first, other, "congestion")
        if ours.model.objective != theirs.model.objective:
            raise _differ(first, other, "objective")


def _list_link_ends(network: Network) -> set[tuple[str, str]]:
    return {(network.nodes[link.tail].id, network.nodes[link.head].id) for link in network.links}


def _differ(first: Scenario, other: Scenario, key: str) -> InputError:
    one, two = (getattr(each.document.model, key) for each in (first, other))
    return InputError(
        f'model.{key} is "{one}" in {first.name} and "{two}" in {other.name}, so their outcomes '
        f"cannot be averaged. Give all the same, as with --set model.{key}={one}."
    )


def count_cases(scenarios: Sequence[Scenario], each_closure: bool) -> list[int]:
    """Count each scenario's cases, without making them."""
    evacuations = map(require_evacuation, scenarios)
    return [
        len(_split_hazard(scenario, 0)) * (1 + each_closure * len(_list_roads(each.network)))
        for scenario, each in zip(scenarios, evacuations, strict=True)
    ]


def list_cases(
    scenarios: Sequence[Scenario], each_closure: bool, weights: Mapping[str, float]
) -> list[Case]:
    """List the cases, with weights that add up to 1. Those not in `weights` count once."""
    cases = [case for i, each in enumerate(scenarios) for case in _split_hazard(each, i)]
    taken = Counter((case.name, case.origin) for case in cases)
    clashing = Counter(name for name, _ in taken)
    cases = _number_namesakes(
        replace(case, name=f"{case.scenario.name}, {case.name}")
        if clashing[case.name] > 1 and case.name != case.scenario.name
        else case
        for case in cases
    )
    if each_closure:
        cases = [each for case in cases for each in _shut_each(case, len(cases) == 1)]
    names = [case.name for case in cases]
    for name in weights:
        if name not in names:
            raise InputError(
                f"There is a weight for '{name}', which is no case. {suggest(name, names)}"
            )
    shares = check_weights([weights.get(case.name, case.weight) for case in cases], names)
    return [replace(case, weight=share) for case, share in zip(cases, shares.tolist(), strict=True)]


def _split_hazard(scenario: Scenario, origin: int) -> list[Case]:
    """A file that is listed twice is twice as likely."""
    if (hazard := require_evacuation(scenario).model.hazard) is None:
        return [Case(scenario.name, scenario, origin)]
    return [
        Case(
            _SUFFIX.sub("", re.sub(r".*[/\\](?!\*)", "", each.name)) or each.name,
            vary_model(scenario, hazard=replace(hazard, cases=(each,))),
            origin,
            count,
        )
        for each, count in Counter(hazard.cases).items()
    ]


def _number_namesakes(cases: Iterator[Case]) -> list[Case]:
    seen: Counter[str] = Counter()
    numbered = []
    for case in cases:
        seen[case.name] += 1
        number = seen[case.name]
        numbered.append(replace(case, name=f"{case.name} ({number})") if number > 1 else case)
    return numbered


def _shut_each(case: Case, is_alone: bool) -> Iterator[Case]:
    """The case as it is, and then with each road shut."""
    evacuation = require_evacuation(case.scenario)
    start = "" if is_alone else f"{case.name}, "
    yield replace(case, meaning=f"{start}no road shut")
    for name, links in _list_roads(evacuation.network).items():
        scenario = vary_model(case.scenario, closures=(*evacuation.model.closures, Closure(links)))
        street = street_name(evacuation.network.links[links[0]])
        meaning = f"{start}{name} shut" + f" ({street})" * bool(street)
        yield replace(case, name=start + name, scenario=scenario, shut=links, meaning=meaning)


def _list_roads(network: Network) -> dict[str, tuple[int, ...]]:
    """The links of each road in both directions, by the `FROM>TO` of the first."""
    roads: dict[frozenset[int], list[int]] = {}
    for index, link in enumerate(network.links):
        if link.road_class != CONNECTOR and link.tail != link.head:
            roads.setdefault(frozenset((link.tail, link.head)), []).append(index)
    firsts = ((network.links[links[0]], tuple(links)) for links in roads.values())
    return {f"{network.nodes[k.tail].id}>{network.nodes[k.head].id}": own for k, own in firsts}
