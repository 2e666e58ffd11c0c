"""A plan as the search handles it: paths without route numbers, and no name yet."""

from collections.abc import Callable
from typing import NamedTuple

from evacsel.network.paths import LinkPath
from evacsel.network.plans import Opening, Plan, Route
from evacsel.network.plans.kinds import plan_of_routes
from evacsel.network.plans.terrain import Terrain


class CandidatePlan(NamedTuple):
    """The paths that each source uses."""

    # For each of the network's sources, its paths and the people meant for each, the most first.
    choices: tuple[dict[LinkPath, int], ...]
    fixed: bool = False  # whether those people are fixed shares, or left to the loader

    def plan(self, name: str, terrain: Terrain, number: Callable[[int, LinkPath], Route]) -> Plan:
        """Make the plan. `number` gives the numbered route of a source's path."""
        openings: list[Opening] = []
        for source, choice in zip(terrain.network.sources, self.choices, strict=True):
            everyone = sum(choice.values()) if self.fixed and len(choice) > 1 else None
            own = [
                Opening(number(source, path), share=None if everyone is None else people / everyone)
                for path, people in choice.items()
            ]
            openings += sorted(own, key=lambda opening: opening.route.number)
        return plan_of_routes(name, terrain, openings)
