"""Each model's shortlist: what it may depend on, and keeping it for the next command."""

import hashlib
import json
import logging
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any

from evacsel.core.errors import InputError
from evacsel.core.files import cache_folder, write_text
from evacsel.core.fingerprint import fingerprint
from evacsel.network.paths import LinkPath
from evacsel.network.plans import Measure, Plan
from evacsel.network.plans.contraflow import Contraflow
from evacsel.network.plans.kinds import KINDS, arrange, open_first_routes
from evacsel.network.plans.terrain import Terrain
from evacsel.parallel.opening import open_executor
from evacsel.parallel.work import Work
from evacsel.planning.search.candidate import CandidatePlan
from evacsel.scenario.schema import Plans
from evacsel.simulation.model import Model

_log = logging.getLogger(__name__)

# Hears of the best plan so far, and of the share of the search's score that it seems to gain.
BestCallback = Callable[[Plan, float], None]

_ALWAYS_RANKED = 2  # in the traffic model, `no-plan` and `nearest` have places on the shortlist too
_MOST_FIRSTS = 4  # plans that a search starts from
_MOST_KEPT = 40  # in the cache


def shortlist_measures(
    terrain: Terrain,
    model: Model,
    table: Plans,
    work: Work,
    start: Sequence[Plan] = (),
    on_best: BestCallback | None = None,
) -> tuple[Plan, ...]:
    """The traffic model's plans "1", "2", … in order of merit. There are none if nothing helps.

    A shorter search goes on from the plans of `start`, unless the cache has a whole one.
    """
    from evacsel.planning.measure_search.space import SearchSpace
    from evacsel.storage.plans import dump_measure, load_measure

    inputs = _list_inputs(terrain, model, table)
    unnumbered, rules = Terrain(terrain.network, model.closures), replace(model, engine=None)
    space = SearchSpace(unnumbered, rules, _read_limits(table), table.in_place, table.notices)
    firsts: list[Plan] = []
    if start and _Entry(inputs).read() is None:
        adopted = (plan for plan in map(space.adopt, start) if plan.measures)
        firsts = list(dict.fromkeys(adopted))[:_MOST_FIRSTS]

    def name(number: int, measures: Iterable[Measure]) -> Plan:
        return _name_plan(str(number), terrain, list(measures), table.in_place)

    def tell(plan: Plan, gain: float) -> None:
        if on_best:
            on_best(name(1, plan.measures), gain)

    def find() -> list[Any]:
        from evacsel.planning.measure_search.search import search

        with ExitStack() as stack:
            executor = work.executor or stack.enter_context(open_executor())
            found = search(
                space, _count_places(table), replace(work, executor=executor), firsts, tell
            )
        return [list(map(dump_measure, measures)) for measures in found]

    kept = _cached((*inputs, *firsts), find)
    return tuple(name(n, map(load_measure, each)) for n, each in enumerate(kept, start=1))


def count_replications(terrain: Terrain, model: Model, table: Plans, effort: float) -> int:
    """Count the replications that `shortlist_measures` is given, or 0 if its plans are cached."""
    from evacsel.planning.measure_search.search import count_trials

    return count_trials(effort) if _Entry(_list_inputs(terrain, model, table)).read() is None else 0


def _list_inputs(terrain: Terrain, model: Model, table: Plans) -> tuple[object, ...]:
    limits, model = _read_limits(table), replace(model, engine=None)
    return terrain.network, model, limits, _count_places(table), table.in_place, table.notices


def _read_limits(table: Plans) -> dict[str, int]:
    return {kind.limit: getattr(table, kind.limit) for kind in KINDS if kind.limit}


def _count_places(table: Plans) -> int:
    return max(1, table.shortlist - _ALWAYS_RANKED)


def _name_plan(name: str, terrain: Terrain, measures: list[Measure], in_place: float) -> Plan:
    """Reversed stretches that adjoin are one road to those who carry the plan out."""
    roads = Contraflow.along_streets(terrain, (link for m in measures for link in m.reverses))
    joined = [*(m for m in measures if not m.reverses), *roads]
    return Plan(name, arrange(measure.delayed(in_place) for measure in joined), terrain)


def shortlist_routes(terrain: Terrain, model: Model, table: Plans, work: Work) -> tuple[Plan, ...]:
    """The paper's model's plans "1", "2", … in order of merit, and then `nearest`."""
    network = terrain.network
    model = simplify_for_search(model)

    def find() -> dict[str, Any]:
        """The candidates share most paths, so each stands once."""
        from evacsel.planning.search.exploration import explore

        rows: dict[LinkPath, int] = {}
        plans = []
        for each in explore(network, model, table.shortlist - 1, table.use, work):
            choices = [
                [[rows.setdefault(path, len(rows)), people] for path, people in choice.items()]
                for choice in each.choices
            ]
            plans.append([each.fixed, choices])
        return {"paths": list(rows), "plans": plans}

    nodes = [(node.people, node.shelter, node.places, node.through) for node in network.nodes]
    links = [(k.tail, k.head, k.capacity, k.time, k.capacity_sd, k.time_sd) for k in network.links]
    kept = _cached((nodes, links, model, table.shortlist, table.use), find)
    paths = [tuple(path) for path in kept["paths"]]
    candidates = (
        CandidatePlan(
            tuple({paths[row]: people for row, people in each} for each in choices), fixed
        )
        for fixed, choices in kept["plans"]
    )
    plans = [c.plan(str(i), terrain, terrain.number) for i, c in enumerate(candidates, start=1)]
    return (*plans, open_first_routes(terrain))


def simplify_for_search(model: Model) -> Model:
    """The model that the search plans for: an ordinary day, and the closures that are sure.

    Leaving out the rest gives a what-if the plans of its scenario, so that they can be compared.
    """
    sure = tuple(closure for closure in model.closures if closure.known and closure.chance == 1)
    return Model(rounding=model.rounding, step=model.step, closures=sure)


def _cached(inputs: object, find: Callable[[], Any]) -> Any:
    """Return the JSON data that `find` gives, from the cache if it is there and sound."""
    entry = _Entry(inputs)
    if (content := entry.read()) is not None:
        _log.debug("Shortlist %s: from the cache", entry.path)
        return content
    _log.debug("Shortlist %s: not cached", entry.path)
    began = time.perf_counter()
    content = find()
    _log.debug("The search took %.2f s", time.perf_counter() - began)
    entry.write(content)
    return content


class _Entry:
    """A shortlist's file in the cache.

    The key is made of the `repr` of the inputs, and of all the code that a search runs. The engines
    and policies are imported only by name, so this module's fingerprint does not have them.
    """

    def __init__(self, inputs: object) -> None:
        code = "".join(map(fingerprint, (__name__, "evacsel.simulation", "evacsel.selection")))
        self._key = hashlib.sha256((repr(inputs) + code).encode()).hexdigest()[:32]
        self.path = cache_folder() / "shortlists" / f"{self._key}.json"

    def read(self) -> Any:
        """Return its content, or None unless it is there and sound."""
        with suppress(OSError, ValueError, RecursionError, KeyError, TypeError):
            entry = json.loads(self.path.read_bytes())
            if entry["checksum"] == self._sum_up(entry["content"]):
                return entry["content"]
        return None

    def write(self, content: object) -> None:
        try:
            entry = {"checksum": self._sum_up(content), "content": content}
            write_text(self.path, json.dumps(entry, separators=(",", ":")))
            entries = sorted(self.path.parent.glob("*.json"), key=lambda f: -f.stat().st_mtime)
            for old in entries[_MOST_KEPT:]:
                old.unlink()
        except (InputError, OSError) as error:
            _log.debug("The shortlist is not kept, so the next command searches again: %s", error)

    def _sum_up(self, content: object) -> str:
        return hashlib.sha256(json.dumps([self._key, content]).encode()).hexdigest()
