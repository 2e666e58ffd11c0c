"""The places that hold a plan back, and what relieving each would save.

Places get their letters from one evacuation at mean conditions, with no seed, so a plan's
bottleneck has the same letter wherever it is shown. A saving is measured, not estimated: the plan
is simulated again with the road widened, or an officer at the junction, on the same fresh days.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from string import ascii_uppercase
from typing import Literal

import numpy as np

from evacsel.analysis.estimates import MOST_STRANDING
from evacsel.analysis.fresh_days import Floats, Series, Variant, estimate_day_effort, vary
from evacsel.analysis.models import get_abilities
from evacsel.analysis.precision import (
    FEWEST_FIRST_DAYS,
    Allowance,
    Sample,
    allow_days,
    is_timed,
    list_savings,
    take_sample,
)
from evacsel.analysis.statistics import PairedDifference, estimate_paired_difference
from evacsel.core.effort import count_affordable
from evacsel.network.plans import Plan
from evacsel.network.plans.officer import Officer
from evacsel.network.reversals import find_opposite_link
from evacsel.network.roads import CONNECTOR, Network
from evacsel.parallel.work import ALONE, Work
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.outcome import Outcome, compute_objective

ADDED_CAPACITY = 0.25  # as a share
# What a saving must exceed to be worth anything, by its unit. A chance is out of 1.
LEAST_SAVING = {"min": 0.05, "people": 0.5, "%": 0.005}
_LEAST_SHARE = 0.005  # of the plan's time, where that is more
MOST_LOCATED = 5
MOST_SHOWN = 8
_LEAST_WAIT = 0.01  # as a share of the clearance time, in the traffic model
_BUSY_SHARE = 0.5  # of the busiest place's minutes, below which a place is no bottleneck
FEWEST_TRIED = 6
MOST_TRIED = 24
FEWEST_DAYS = 20
MOST_DAYS = 1000
_SECONDS = 4.0  # of effort, which sets both numbers between their limits
_MOST_SECONDS = 10.0  # in the traffic model, for the first days of the further places

Unit = Literal["min", "people", "%"]
# In the run's objective. A time is of the days on which everyone is safe: None if there is none.
Saving = PairedDifference | None


@dataclass(frozen=True)
class Bottleneck:
    """A junction, a link, or a stretch of links so alike that widening one alone is no use."""

    links: tuple[int, ...]  # in the order of travel; none for a junction
    people: int  # on its tightest link, at mean conditions
    capacity: float | None  # of that link
    wait: float  # minutes for each person, along the stretch
    busy: float  # minutes for which it runs at capacity, or drivers wait there for their turn
    junction: int | None = None  # the node, which an officer relieves
    letter: str = ""
    saving: Saving = None
    tightest: int | None = None  # the link that `people` and `capacity` are of


@dataclass(frozen=True)
class Bottlenecks:
    """The bottlenecks of a plan that are worth relieving, with what that saves."""

    found: tuple[Bottleneck, ...]  # the largest saving first
    together: Saving  # with all of those relieved at once or, if there is none, all the fullest
    tried: int
    days: int
    unit: Unit = "min"  # the objective's, but people where the plan can hardly ever be timed


def compute_plan_capacities(network: Network, plan: Plan) -> Floats:
    """Compute each link's mean capacity, with the plan's contraflow."""
    capacities = network.capacities.copy()
    for link in plan.reversed:
        capacities[find_opposite_link(network, link)] += network.capacities[link]
    capacities[list(plan.reversed)] = 0
    return capacities


def compute_mean_waits(outcome: Outcome) -> Floats:
    """Compute the minutes in the queue for each link, for each person who enters it."""
    return outcome.waits / np.maximum(outcome.flows, 1)


def locate_bottlenecks(network: Network, plan: Plan, outcome: Outcome) -> tuple[Bottleneck, ...]:
    """Letter the few places that are full for longest, in a plan's outcome at mean conditions.

    They are chosen by how long they are full and not by their queues, since a queue spills back
    onto roads that did not cause it.
    """
    places = [
        *islice(_list_roads(network, plan, outcome), MOST_TRIED),
        *islice(_list_junctions(network, plan, outcome), MOST_LOCATED),
    ]
    if outcome.trips is not None:
        places = [place for place in places if place.wait > _LEAST_WAIT * outcome.clearance]
    places.sort(key=lambda place: -place.busy)
    fullest = [place for place in places if place.busy >= _BUSY_SHARE * places[0].busy]
    return _give_letters(fullest[:MOST_LOCATED])


def find_bottlenecks(
    simulator: PlanSimulator,
    plan: Plan,
    outcome: Outcome,
    seed: int,
    work: Work = ALONE,
) -> Bottlenecks:
    """Measure what relieving each of a plan's bottlenecks saves. `outcome` is at mean conditions.

    The next busiest places are tried too, and get further letters. Only those that clearly save
    something are kept, so the letters may have gaps. All those have had the same `days`.
    """
    network, model = simulator.network, simulator.model
    effort = estimate_day_effort(simulator)
    most = count_affordable(_SECONDS, 50 * effort, fewest=FEWEST_TRIED, most=MOST_TRIED)
    if get_abilities(simulator.model).drivers:
        most = min(most, int(_MOST_SECONDS / (1.5 * FEWEST_FIRST_DAYS * effort)))
    located = locate_bottlenecks(network, plan, outcome)
    busiest = [
        *islice(_list_roads(network, plan, outcome), most),
        *islice(_list_junctions(network, plan, outcome), most // 2),
    ]
    known = {(place.links, place.junction) for place in located}
    places = [*located, *(p for p in busiest if (p.links, p.junction) not in known)]
    before = Series(plan.id)

    def relieve(*relieved: Bottleneck) -> Series:
        links = tuple(sorted(link for place in relieved for link in place.links))
        junctions = tuple(place.junction for place in relieved if place.junction is not None)
        return Series(plan.id, _Relieved(plan.id, links, junctions)) if relieved else before

    def take(series: list[Series], allowance: Allowance) -> Sample:
        pairs = [(before, each) for each in series or [before]]
        part = work.called("Bottlenecks")
        return take_sample(
            simulator, pairs, allowance, seed, part, with_p90=model.objective == "p90"
        )

    def measure(sample: Sample, series: Series) -> Saving:
        usual, after = sample.figures[before], sample.figures[series]
        saved, counted = list_savings(model, sample.weights, usual, after, in_people=in_people)
        if sample.is_small:
            return sample.estimate(saved, counted)
        weights = np.broadcast_to(sample.weights * counted, saved.shape)
        return estimate_paired_difference(saved, weights, small_sample=True)

    allowance = allow_days(simulator, _SECONDS, len(places) + 2, fewest=FEWEST_DAYS, most=MOST_DAYS)
    sample = take(list(map(relieve, places)), Allowance(allowance.first, allowance.first))
    usual = sample.figures[before]
    in_people = model.counts_people or (~is_timed(usual) @ sample.weights).mean() > MOST_STRANDING
    unit: Unit = "people" if in_people else "%" if model.objective == "deadline" else "min"
    least = LEAST_SAVING[unit]
    if unit == "min":
        least = max(least, _LEAST_SHARE * float(compute_objective(model, usual).mean()))

    def get_worth(saving: Saving) -> float:
        """A saving, or 0 if it is within its margin of error or too small to matter."""
        return saving.mean if saving and saving.mean > max(saving.half_width, least) else 0

    def get_hope(place: Bottleneck) -> float:
        """A saving on the first days, or 0 if they show that it is too small to matter."""
        saving = measure(sample, relieve(place))
        return max(saving.mean, least) if saving and saving.mean + saving.half_width > least else 0

    tried = len(places)
    if allowance.first < allowance.most:  # further days go only to those that may be shown
        hopes = [(get_hope(place), place) for place in places[len(located) :]]
        hopes.sort(key=lambda pair: -pair[0])
        places = [*located, *(place for hope, place in hopes[:MOST_SHOWN] if hope)]
        sample = take(list(map(relieve, places)), allowance)
    measured = [replace(place, saving=measure(sample, relieve(place))) for place in places]
    further = sorted(measured[len(located) :], key=lambda place: -get_worth(place.saving))
    lettered = _give_letters([*measured[: len(located)], *further])
    ranked = sorted(lettered, key=lambda place: -get_worth(place.saving))
    found = tuple(place for place in ranked[:MOST_SHOWN] if get_worth(place.saving))
    all_at_once = relieve(*(found or located))
    together = measure(take([all_at_once], Allowance(sample.days, sample.days)), all_at_once)
    together = together if found or get_worth(together) else None
    return Bottlenecks(found, together, tried, sample.days, unit)


@dataclass(frozen=True)
class _Relieved(Variant):
    """A plan with some wider links, and with officers at some junctions."""

    plan: str
    links: tuple[int, ...]
    junctions: tuple[int, ...]

    def apply(self, simulator: PlanSimulator) -> PlanSimulator:
        plan, network = simulator.find_plan(self.plan), simulator.network
        if not get_abilities(simulator.model).streets:
            return simulator
        if self.links:  # lanes limit what passes a stop line, so a wider road needs more of them
            links = list(network.links)
            for index in self._list_wider(simulator):
                lanes = (links[index].lanes or 1) * (1 + ADDED_CAPACITY)
                links[index] = replace(links[index], lanes=lanes)
            network = replace(network, links=tuple(links))
        plan = replace(plan, measures=(*plan.measures, *map(Officer, self.junctions)))
        return PlanSimulator(vary(simulator, [], network=network).scenario, (plan,), plan)

    def scale_capacities(self, simulator: PlanSimulator) -> Floats:
        factors = np.ones(len(simulator.network.links))
        factors[self._list_wider(simulator)] += ADDED_CAPACITY
        return factors

    def _list_wider(self, simulator: PlanSimulator) -> list[int]:
        reversed_links, network = simulator.find_plan(self.plan).reversed, simulator.network
        gained = (k for k in reversed_links if find_opposite_link(network, k) in self.links)
        return sorted({*self.links, *gained})


def _give_letters(places: list[Bottleneck]) -> tuple[Bottleneck, ...]:
    pairs = zip(places, ascii_uppercase, strict=False)
    return tuple(replace(place, letter=letter) for place, letter in pairs)


def _list_roads(network: Network, plan: Plan, outcome: Outcome) -> Iterator[Bottleneck]:
    """The stretches of road in use, those that run at capacity for longest first."""
    capacities = compute_plan_capacities(network, plan)
    waits = compute_mean_waits(outcome)
    busy = outcome.flows / np.maximum(capacities, 1e-12)
    busy[[link.road_class == CONNECTOR for link in network.links]] = 0
    for links in _find_stretches(network, outcome, busy):
        tightest = max(links, key=lambda link: busy[link])
        yield Bottleneck(
            links,
            people=int(outcome.flows[tightest]),
            capacity=float(capacities[tightest]),
            wait=float(waits[list(links)].sum()),
            busy=float(busy[tightest]),
            tightest=tightest,
        )


def _list_junctions(network: Network, plan: Plan, outcome: Outcome) -> Iterator[Bottleneck]:
    """The junctions that an officer could relieve, where drivers wait longest for a turn first."""
    if (hindered := outcome.hindered) is None:
        return
    manned = plan.posts
    for node in np.argsort(-hindered, kind="stable").tolist():
        if hindered[node] and node not in manned:
            leaving = network.tails == node
            people = int(outcome.flows[leaving].sum())
            wait = float(outcome.waits[leaving].sum()) / max(people, 1)
            yield Bottleneck((), people, None, wait, float(hindered[node]), node)


def _find_stretches(network: Network, outcome: Outcome, busy: Floats) -> Iterator[tuple[int, ...]]:
    """The busiest link with those of its stream that would take over from it, then the next.

    A stretch goes on past a wide link only along a road of the same name.
    """
    used = [link for link in np.argsort(-busy, kind="stable").tolist() if busy[link]]
    into = defaultdict(list)
    out_of = defaultdict(list)
    for link in used:
        into[network.links[link].head].append(link)
        out_of[network.links[link].tail].append(link)
    taken: set[int] = set()

    def walk(start: int, *, forward: bool) -> Iterator[int]:
        here = network.links[start]
        seen = {start}
        while options := out_of[here.head] if forward else into[here.tail]:
            link = max(options, key=lambda option: outcome.flows[option])
            here = network.links[link]
            tight = busy[link] * (1 + ADDED_CAPACITY) > busy[start]
            same_road = here.name and here.name == network.links[start].name
            same_stream = 0.5 < outcome.flows[link] / outcome.flows[start] < 2
            if link in taken or link in seen or not (same_stream and (tight or same_road)):
                return
            seen.add(link)
            if tight:
                taken.add(link)
                yield link

    for start in used:
        if start not in taken:
            taken.add(start)
            yield tuple(
                chain(
                    reversed(list(walk(start, forward=False))), [start], walk(start, forward=True)
                )
            )
