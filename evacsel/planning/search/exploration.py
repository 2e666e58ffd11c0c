"""The search from end to end: assign the traffic, vary that, anneal, and keep plans that differ."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from random import Random

import numpy as np

from evacsel.core.errors import InputError
from evacsel.network.paths import LinkPath
from evacsel.network.plans import Route
from evacsel.network.plans.kinds import open_first_routes
from evacsel.network.plans.terrain import Terrain
from evacsel.network.roads import Network
from evacsel.parallel.work import ALONE, Work
from evacsel.planning.search import annealing, diversity, steps
from evacsel.planning.search.assignment import Assignment
from evacsel.planning.search.candidate import CandidatePlan
from evacsel.planning.search.shortest_path_trees import Integers
from evacsel.planning.search.steps import Entry, StepResult, Variant
from evacsel.simulation.model import Model
from evacsel.simulation.point_queue.engine import CompiledEngine

_MOST_PATHS = 12  # of one source in one plan
_BOTTLENECKS = 8
_WARM_UP = (5,) * 3 + (10,) * 4 + (20,) * 5 + (30,) * 5 + (40,) * 7  # the steepness of each round
_ROUNDS = 6  # for each variant
_BALANCED = ((40, 0.1), (70, 0.05), (50, 0.2), (35, 0.3), (60, 0.1))  # steepness and toll
_POOL_SIZE = 40  # paths that a source can choose from in annealing

# Work, in the units of `annealing.estimate_work`. A core does about 10⁸ a second.
_WORK_TO_EVALUATE = 4e6
_WORK_TO_ANNEAL = 2.5e8  # for a balanced plan; any other gets a fifth


def explore(
    network: Network, model: Model, count: int, use: int, work: Work = ALONE
) -> list[CandidatePlan]:
    """Search for up to `count` plans, the most promising first.

    They are unlike each other, and unlike the plan that sends everyone to the nearest shelter.
    `use` is the scenario's `plans.use`: with 1, no source has more than one route.
    """
    return _Exploration(network, model, use, work).run(count) if count else []


class _Exploration:
    """The state of one search."""

    def __init__(self, network: Network, model: Model, use: int, work: Work) -> None:
        self.network = network
        self.model = model
        self.use = use
        self.on_progress = work.on_progress
        self.journal = work.journal
        # Both generators promise the same numbers in every version.
        self.random = np.random.RandomState(1)
        self.assignment = Assignment(network, model, _MOST_PATHS if use > 1 else 1, self.random)
        self.paths_seen: list[Counter[LinkPath]] = [Counter() for _ in network.sources]
        self.bottlenecks: frozenset[int] = frozenset()
        self.replications: int | None = None  # for each candidate; the first one sets it
        self.total_rounds = 0

    def run(self, count: int) -> list[CandidatePlan]:
        variant_count = count + count // 2 + len(_BALANCED)
        self.total_rounds = len(_WARM_UP) + variant_count * _ROUNDS
        position, roads, random_state = self.journal.do_once(
            "warm-up", self._warm_up, steps.dump_warm_up, steps.load_warm_up
        )
        self.assignment.restore_position(position)
        self.random.set_state(random_state)
        self.bottlenecks = frozenset(int(road[0]) for road in roads)
        entries = []
        for index, variant in enumerate(islice(self._generate_variants(roads), variant_count)):
            work = partial(self._try_variant, variant, len(_WARM_UP) + index * _ROUNDS)
            entries += self._take_step(("variant", index), variant, work)
        firsts = open_first_routes(Terrain(self.network, routes=1)).routes
        nearest_candidate = CandidatePlan(tuple({route.links: 1} for route in firsts))
        nearest = self._evaluate_best_form(nearest_candidate, Variant(0, 0))
        if not entries and not nearest:  # raise the error that was passed over above
            self._evaluate(nearest_candidate, Variant(0, 0))
        # Annealing may gain more than these differ by, so the balanced ones go first.
        entries.sort(key=lambda entry: (not entry.variant.balanced, entry.score))
        entries += self._anneal_all(_choose_distinct(entries, nearest, count), nearest_candidate)
        entries.sort(key=lambda entry: entry.score)
        return [entry.candidate for entry in _choose_distinct(entries, nearest, count)]

    def _report_round(self, done: int) -> None:
        self.on_progress("Searching for plans", done, self.total_rounds)

    def _warm_up(self) -> steps.WarmUp:
        """Balance the traffic, which is where every variant starts from."""
        for done, steepness in enumerate(_WARM_UP):
            self._report_round(done)
            self.assignment.reassign(steepness, 0.1, strict=steepness >= 40)
        roads = self.assignment.bottlenecks(_BOTTLENECKS)
        return steps.WarmUp(self.assignment.copy_position(), roads, self.random.get_state())

    def _take_step(
        self, key: object, variant: Variant, work: Callable[[], StepResult]
    ) -> list[Entry]:
        """Do a step or recall it from the journal, and go on from the state that it left."""
        load = partial(steps.load_step, variant)
        result = self.journal.do_once(key, work, steps.dump_step, load)
        for paths_seen, paths in zip(self.paths_seen, result.paths_used, strict=False):
            paths_seen.update(paths)
        self.replications = result.replications
        self.random.set_state(result.random_state)
        return result.entries

    def _try_variant(self, variant: Variant, rounds_done: int) -> StepResult:
        paths_used: list[Counter[LinkPath]] = [Counter() for _ in self.network.sources]
        with self.assignment.branch():
            for number in range(_ROUNDS):
                self._report_round(rounds_done + number)
                candidate = self._run_round(variant, number)
                for paths, choice in zip(paths_used, candidate.choices, strict=True):
                    paths.update(choice.keys())
        entries = self._evaluate_best_form(candidate, variant)
        return StepResult(entries, paths_used, self.replications, self.random.get_state())

    def _generate_variants(self, roads: list[Integers]) -> Iterator[Variant]:
        """Balanced plans, short trips, plans that spare one bottleneck, then other capacities."""
        links = len(self.network.links)
        yield from (Variant(steepness, toll, balanced=True) for steepness, toll in _BALANCED)
        yield from (Variant(40, toll) for toll in (1.5, 6))
        for factor, spared in ((0.7, roads), (0.3, roads[:5]), (0.02, roads[:3])):
            for road in spared:
                factors = np.ones(links)
                factors[road] = factor
                yield Variant(40, 0.1, factors)
        while True:
            spread = self.random.uniform(0.1, 0.5)
            factors = self.random.lognormal(0, spread / 2, links)
            for road in roads:
                factors[road] = self.random.lognormal(0, spread)
            yield Variant(40, 0.1, factors)

    def _run_round(self, variant: Variant, number: int) -> CandidatePlan:
        """Run one round of a variant's assignment."""
        steepness = variant.steepness
        factors = variant.factors
        if number == 0:  # a perturbation, so that variants find different local optima
            factors = factors * self.random.lognormal(0, 0.1, len(self.network.links))
        if not variant.balanced:  # at first one link is far behind, and would hide all others
            steepness = min(steepness, 10 * (number + 1))
        self.assignment.reassign(steepness, variant.toll, factors, strict=number >= _ROUNDS - 2)
        return self.assignment.build_candidate()

    def _evaluate_best_form(
        self, candidate: CandidatePlan, variant: Variant, *, shares: bool = True
    ) -> list[Entry]:
        """The candidate as one entry, with fixed shares if they do better. Empty if too long."""
        split = shares and any(len(choice) > 1 for choice in candidate.choices)
        try:
            forms = [self._evaluate(candidate._replace(fixed=f), variant) for f in {False, split}]
        except InputError:
            return []
        return [min(forms, key=lambda entry: (entry.score, entry.candidate.fixed))]

    def _evaluate(self, candidate: CandidatePlan, variant: Variant) -> Entry:
        numbers: dict[int, list[LinkPath]] = defaultdict(list)

        def number(source: int, path: LinkPath) -> Route:
            numbers[source].append(path)
            return Route(source, len(numbers[source]), path)

        engine = CompiledEngine(
            self.network, self.model, [candidate.plan("", Terrain(self.network), number)]
        )
        mean = engine.simulate(0, engine.mean_conditions())
        ticks = len(mean.arrivals) - 1
        if self.replications is None:
            self.replications = min(
                30,
                max(
                    2,
                    int(
                        _WORK_TO_EVALUATE / annealing.estimate_work(self.network, candidate, ticks)
                    ),
                ),
            )
        drawn = engine.replicate(
            annealing.SEED,
            np.zeros(self.replications, np.int64),
            np.arange(self.replications),
            common=True,
        )
        drawn_ticks = np.rint(drawn.last_arrival / self.model.step)
        # With few replications, mean conditions keep a lucky plan from the top.
        score = mean.stranded, float(drawn_ticks.sum() + 10 * ticks) / (self.replications + 10)
        return Entry(
            candidate, variant, ticks, score, diversity.build_profile(mean.loads, self.bottlenecks)
        )

    def _anneal_all(
        self, entries: list[Entry], nearest_candidate: CandidatePlan
    ) -> Iterator[Entry]:
        """Anneal each entry for which enough work can be afforded."""
        likely = [
            dict.fromkeys([*(path for path, _ in paths_seen.most_common(_POOL_SIZE)), *nearest])
            for paths_seen, nearest in zip(self.paths_seen, nearest_candidate.choices, strict=True)
        ]
        efforts = [self._budget_loadings(entry, sum(map(len, likely))) for entry in entries]
        for index, (entry, effort) in enumerate(zip(entries, efforts, strict=True)):
            if not effort:
                continue

            def report_progress(done: int, before: int = sum(efforts[:index])) -> None:
                self.on_progress("Polishing plans", before + done, sum(efforts))

            pools = [
                [*(paths | own)] for paths, own in zip(likely, entry.candidate.choices, strict=True)
            ]
            work = partial(self._anneal, entry, pools, effort, Random(index), report_progress)
            yield from self._take_step(("annealing", index), entry.variant, work)

    def _anneal(
        self,
        entry: Entry,
        pools: list[list[LinkPath]],
        loadings: int,
        random: Random,
        on_progress: Callable[[int], None],
    ) -> StepResult:
        annealer = annealing.Annealer(self.network, self.model, pools, entry.ticks)
        candidate = annealer.anneal(
            entry.candidate, entry.variant.factors, self.use, loadings, random, on_progress
        )
        entries = self._evaluate_best_form(candidate, entry.variant, shares=False)
        return StepResult(entries, [], self.replications, self.random.get_state())

    def _budget_loadings(self, entry: Entry, path_count: int) -> int:
        """The loadings to spend on annealing, or 0 if too few can be afforded to matter."""
        ticks = entry.ticks / annealing.choose_coarsening(self.model, entry.ticks)
        loadings = min(
            _WORK_TO_ANNEAL / annealing.estimate_work(self.network, entry.candidate, ticks),
            8 * path_count,
        )
        loadings /= 1 if entry.variant.balanced else 5
        return int(loadings) if loadings >= 2 * len(self.network.sources) else 0


def _choose_distinct(entries: list[Entry], nearest: list[Entry], count: int) -> list[Entry]:
    """Up to `count` of the entries, in order, that differ from each other and from `nearest`."""
    unique: dict[object, Entry] = {}
    for entry in [*nearest, *entries]:
        candidate = entry.candidate
        key = tuple(frozenset(c.items() if candidate.fixed else c) for c in candidate.choices)
        unique.setdefault(key, entry)
    rivals = list(unique.values())
    # The best stays even if it is much like the nearest plan.
    given = range(min(len(nearest) + 1, len(rivals)))
    chosen = diversity.choose_distinct(
        [entry.profile for entry in rivals], count + len(nearest), given
    )
    return [rivals[index] for index in chosen[len(nearest) :]]
