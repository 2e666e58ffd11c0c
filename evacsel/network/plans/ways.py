"""The ways by which an order can send people, and the path that each gives a source."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from evacsel.network.paths import LinkPath
from evacsel.network.plans.terrain import Terrain, Translation
from evacsel.network.routes import Route
from evacsel.network.via import ANY_SHELTER, RouteCompleter, RouteError, Stop


@dataclass
class Tracing:
    """The paths of a way, with what kept any source from having one, and what is odd."""

    paths: dict[int, LinkPath] = field(default_factory=dict)
    error: str = ""
    doubt: str = ""


@dataclass(frozen=True)
class AnyRoad:
    """Drivers choose their road. Only the traffic model can follow this."""

    goal: int | None = None  # an exit or a refuge; None: any shelter

    def moved(self, translation: Translation) -> "AnyRoad":
        return self if self.goal is None else AnyRoad(translation.node(self.goal))


@dataclass(frozen=True)
class ByRoad:
    """The shortest way to one link, and on from it to the nearest shelter."""

    link: int

    def trace(self, terrain: Terrain, sources: Sequence[int], closed: frozenset[int]) -> Tracing:
        """Find the sources' paths, over links that are not closed."""
        if self.link in closed:
            return Tracing(
                error="the route goes by a link that this plan reverses. "
                "Under reverse, name the direction that gives up its lanes."
            )
        paths = terrain.router(closed).find_paths(sources, self.link)
        if paths is None:
            return Tracing(
                error="the route leads to no shelter without turning back. "
                "Name a link in the direction of travel."
            )
        if paths and not any(self.link in path for path in paths.values()):
            return Tracing(
                paths,
                doubt="nobody takes the link that the route names, since all are beyond it or "
                "cannot reach it. Name one nearer to them.",
            )
        return Tracing(paths)

    def moved(self, translation: Translation) -> "ByRoad":
        return ByRoad(translation.link(self.link))


@dataclass(frozen=True)
class Via:
    """The shortest way through some stops, of which the last is a shelter."""

    stops: tuple[Stop, ...]
    is_shared: bool = False  # by a zone, whose homes beyond the first stop join further on

    def trace(self, terrain: Terrain, sources: Sequence[int], closed: frozenset[int]) -> Tracing:
        """Find the sources' paths, over links that are not closed."""
        completer = terrain.completer(closed)
        tracing = Tracing()
        failed: dict[int, str] = {}
        joining = []
        for source in sources:
            try:
                if (path := self._find_path(completer, source)) is None:
                    path = completer.joining_path(source, self.stops)
                    joining.append(source)
                tracing.paths[source] = path
            except RouteError as error:
                failed[source] = str(error)
        if failed:
            tracing.error = next(iter(failed.values()))
            if len(set(failed.values())) > 1:
                tracing.error += f" This concerns {terrain.quote(failed)}."
        if joining:
            tracing.doubt = (
                f"{terrain.quote(joining)} cannot go by {terrain.quote([self.stops[0].node])} "
                "without doubling back, and will join the route further on."
            )
        return tracing

    def _find_path(self, completer: RouteCompleter, source: int) -> LinkPath | None:
        """The source's path, or None if it has to skip the start of its zone's route."""
        if not self.is_shared:
            return completer.path(source, self.stops)
        nodes = [stop.node for stop in self.stops]
        first = nodes.index(source) if source in nodes else 0  # one that is named sets out there
        try:
            return completer.path(source, self.stops[first:])
        except RouteError:
            return None

    def moved(self, translation: Translation) -> "Via":
        def move(stop: Stop) -> Stop:
            node = stop.node if stop.node == ANY_SHELTER else translation.node(stop.node)
            return Stop(node, None if stop.by is None else translation.link(stop.by))

        return Via(tuple(map(move, self.stops)), self.is_shared)


NEAREST_SHELTER = Via((Stop(ANY_SHELTER),), is_shared=True)


@dataclass(frozen=True)
class SetRoute:
    """One source's route, link for link, as the paper's model and older run files have them."""

    route: Route

    def trace(self, terrain: Terrain, sources: Sequence[int], closed: frozenset[int]) -> Tracing:
        """Give the route's path, whatever is closed."""
        return Tracing({self.route.source: self.route.links})

    def moved(self, translation: Translation) -> "SetRoute":
        return SetRoute(translation.route(self.route))


Way = AnyRoad | ByRoad | Via | SetRoute
