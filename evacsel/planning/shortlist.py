"""Each model's shortlist: what it may depend on, and keeping it for the next command."""

import hashlib
import json
import logging
import time
from collections.abc import Callable
from contextlib import ExitStack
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

_ALWAYS_RANKED = 2  # in the traffic model, `no-plan` and `nearest` have places on the shortlist too
_MOST_KEPT = 40  # in the cache


def shortlist_measures(
    terrain: Terrain, model: Model, table: Plans, work: Work
) -> tuple[Plan, ...]:
    """The traffic model's plans "1", "2", … in order of merit. There are none if nothing helps."""
    from evacsel.storage.plans import dump_measure, load_measure

    model = replace(model, engine=None)
    limits = {kind.limit: getattr(table, kind.limit) for kind in KINDS if kind.limit}
    count = max(1, table.shortlist - _ALWAYS_RANKED)

    def find() -> list[Any]:
        from evacsel.planning.measure_search.search import search
        from evacsel.planning.measure_search.space import SearchSpace

        unnumbered = Terrain(terrain.network, model.closures)
        space = SearchSpace(unnumbered, model, limits, table.in_place, table.notices)
        with ExitStack() as stack:
            executor = work.executor or stack.enter_context(open_executor())
            found = search(space, count, replace(work, executor=executor))
        return [list(map(dump_measure, measures)) for measures in found]

    kept = _cached((terrain.network, model, limits, count, table.in_place, table.notices), find)
    return tuple(
        _name_plan(str(number), terrain, list(map(load_measure, measures)), table.in_place)
        for number, measures in enumerate(kept, start=1)
    )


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
    """Return the JSON data that `find` gives, from the cache if it is there and sound.

    The key is made of the `repr` of the inputs, and of all the code that a search runs. The engines
    and policies are imported only by name, so this module's fingerprint does not have them.
    """
    code = "".join(map(fingerprint, (__name__, "evacsel.simulation", "evacsel.selection")))
    key = hashlib.sha256((repr(inputs) + code).encode()).hexdigest()[:32]
    path = cache_folder() / "shortlists" / f"{key}.json"

    def checksum(content: object) -> str:
        return hashlib.sha256(json.dumps([key, content]).encode()).hexdigest()

    try:
        entry = json.loads(path.read_bytes())
        if entry["checksum"] == checksum(entry["content"]):
            _log.debug("Shortlist %s: from the cache", path)
            return entry["content"]
    except (OSError, ValueError, RecursionError, KeyError, TypeError):
        pass
    _log.debug("Shortlist %s: not cached", path)
    began = time.perf_counter()
    content = find()
    _log.debug("The search took %.2f s", time.perf_counter() - began)
    try:
        entry = {"checksum": checksum(content), "content": content}
        write_text(path, json.dumps(entry, separators=(",", ":")))
        entries = sorted(path.parent.glob("*.json"), key=lambda file: -file.stat().st_mtime)
        for old in entries[_MOST_KEPT:]:
            old.unlink()
    except (InputError, OSError) as error:
        _log.debug("The shortlist is not kept, so the next command searches again: %s", error)
    return content
