"""`evacsel.from_networkx` and `evacsel.to_networkx`: networks as NetworkX graphs."""

import json
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, fields, replace
from functools import partial
from numbers import Integral
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from evacsel.analysis.models import get_abilities
from evacsel.core.errors import InputError, suggest
from evacsel.core.outputs import replace_together
from evacsel.io.import_context import ImportOptions, OptionNames
from evacsel.io.readers.graphs import read_graph
from evacsel.network.roads import Network
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.scenario import Scenario
from evacsel.study.importing import ImportResult, RoadSource, import_roads

_PATH_OPTIONS = ("zones", "classes", "plans")
_NOT_FOR_GRAPHS = {"format", "nodes", "people", "shelters", "sources", "shelter_places"}


class ImportedScenario(PathLike[str]):
    """A scenario that `from_networkx` made. Pass it wherever a scenario's path is taken.

    Its files are temporary, and last as long as it does.

    Attributes
    ----------
    assumptions, warnings : tuple of str
        What `evacsel import` would have printed.
    """

    def __init__(self, result: ImportResult) -> None:
        self.assumptions = result.assumptions
        self.warnings = result.warnings
        self._folder = result.scenario.parent
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)

    def __fspath__(self) -> str:
        return str(self._folder)

    def save(self, folder: str | PathLike[str]) -> None:
        """Keep the scenario and its network in a new folder, which every command can open."""
        try:
            Path(folder).mkdir(parents=True)  # copytree would make it private, as ours is
            replace_together(self._folder, Path(folder))
        except OSError as error:
            raise InputError(f"{fspath(folder)}: {error.strerror}. Choose a new folder.") from error


def from_networkx(
    graph: Any,
    people: Mapping[Any, int] | str | PathLike[str] | None = None,
    shelters: Iterable[Any] | Mapping[Any, int | None] | str | PathLike[str] | None = None,
    **options: Any,
) -> ImportedScenario:
    """Make a scenario of a NetworkX or OSMnx graph, as `evacsel import` does of a file.

    Parameters
    ----------
    graph : networkx graph
        Its attributes are read as the columns of a file are. An undirected edge is a two-way road.
    people : mapping or path, optional
        People by node, or a table or GIS layer of them. A key may also be a point `(x, y)`. By
        default they are the nodes' attribute `people`.
    shelters : iterable, mapping or path, optional
        Nodes or points, or their places by node (None: room for all), or a table or GIS layer. By
        default they are the nodes' attribute `shelter`.
    **options
        Other flags of `evacsel import`, such as `people_per_vehicle=2.5`, `exits=True`,
        `zones="zones.shp"`, `columns={"speed": "limit"}` or `units={"length": "ft"}`.

    Returns
    -------
    ImportedScenario
        A scenario for `evacsel.run`.

    Raises
    ------
    InputError
        If the graph or an argument is not valid, or somebody can reach no shelter.

    Warns
    -----
    UserWarning
        For each of the import's warnings.
    """
    if not hasattr(graph, "is_directed"):
        raise InputError(f"graph is a {type(graph).__name__}, but must be a NetworkX graph.")
    known = {option.name for option in fields(ImportOptions)} - _NOT_FOR_GRAPHS
    for name in sorted(set(options) - known):
        raise InputError(f"{name}: there is no such option. {suggest(name, sorted(known))}")
    options |= {name: Path(options[name]) for name in _PATH_OPTIONS if options.get(name)}
    if area := options.get("area"):
        is_box = isinstance(area, tuple | list)
        options["area"] = ",".join(map(str, area)) if is_box else fspath(area)
    if isinstance(people, str | PathLike):
        options["people"] = Path(people)
    elif people is not None:
        options["sources"] = {
            _place(graph, node): _count("people", node, number, 0)
            for node, number in dict(people).items()
        }
    if isinstance(shelters, str | PathLike):
        options["shelters"] = Path(shelters)
    elif shelters is not None:
        room = shelters if isinstance(shelters, Mapping) else dict.fromkeys(shelters)
        options["shelter_places"] = {
            _place(graph, node): None if places is None else _count("shelters", node, places, 1)
            for node, places in room.items()
        }
    source = RoadSource(partial(read_graph, graph), str(graph.graph.get("name") or "graph"))
    names = OptionNames(source="people", shelter="shelters", nodes="the nodes' x and y")
    folder = Path(tempfile.mkdtemp(prefix="evacsel-"))
    try:
        result = import_roads(source, folder, ImportOptions(**options), names=names)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    scenario = ImportedScenario(result)
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=2)
    return scenario


def _place(graph: Any, node: Any) -> str:
    """A node or a point, as the command line would name it."""
    is_point = isinstance(node, tuple) and node not in graph
    return ",".join(map(str, node)) if is_point else str(node)


def _count(argument: str, node: Any, number: Any, least: int) -> int:
    whole = isinstance(number, Integral) or (isinstance(number, float) and number.is_integer())
    if not whole or number < least:
        raise InputError(
            f"{argument}[{node!r}] is {number!r}, but must be a whole number, {least} or more."
        )
    return int(number)


def to_networkx(scenario: str | PathLike[str] | Scenario) -> Any:
    """Return a scenario's network as a `networkx.MultiDiGraph`, which `from_networkx` reads back.

    Parameters
    ----------
    scenario : str or path
        A bundled name, a TOML file, the folder of a `scenario.toml`, or what `from_networkx` gave.

    Returns
    -------
    networkx.MultiDiGraph
        Nodes are ids, and have the columns of `nodes.csv` and `places`. Edges have those of
        `links.csv`: `capacity` is in people a minute, `time` in minutes, `length` in metres, and
        `geometry` is a Shapely line. What is not known is left out. The graph has `crs`, and
        any `credit` that its data needs.

    Raises
    ------
    InputError
        If the scenario is not valid, or has no network.
    """
    import networkx as nx
    import shapely

    loaded = load_scenario(scenario)
    network = _detailed_network(loaded)
    credit = " ".join(loaded.provenance.credits)
    graph = nx.MultiDiGraph(
        created_with="evacsel", **_known({"crs": network.crs, "credit": credit})
    )
    nodes = network.nodes + network.footway_nodes
    if network.banned_turns:
        turns = [[nodes[at].id for at in turn] for turn in network.banned_turns]
        graph.graph["banned_turns"] = json.dumps(turns)
    for node in nodes:
        attributes = _known(asdict(node))
        graph.add_node(attributes.pop("id"), **attributes)
    for link in network.links + network.footways:
        attributes = asdict(link)
        ends = [nodes[attributes.pop(end)].id for end in ("tail", "head")]
        attributes["bridge"] = link.bridge or None
        attributes["class"] = attributes.pop("road_class")
        attributes["geometry"] = shapely.LineString(link.geometry) if link.geometry else None
        graph.add_edge(*ends, **_known(attributes))
    return graph


def _known(attributes: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in attributes.items() if value is not None and value != ""}


def _detailed_network(scenario: Scenario) -> Network:
    """A scenario's network, with the streets' details even if its model does not read them."""
    evacuation = scenario.evacuation
    if evacuation is None:
        raise InputError(f"{scenario.name}: has no network. Choose a scenario that has one.")
    network = evacuation.network
    if not get_abilities(evacuation.model).streets:
        with suppress(InputError):
            detailed = load_scenario(scenario, ['model.congestion="traffic"']).evacuation
            assert detailed is not None
            pairs = zip(detailed.network.nodes, network.nodes, strict=True)
            nodes = tuple(replace(node, zone=plain.zone) for node, plain in pairs)
            return replace(detailed.network, nodes=nodes)
    return network
