"""Loading a scenario: its document, its network, its model and its own plans."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike, fspath
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.files import bundled_folder, resolve_path
from evacsel.io.network_folder import read_network
from evacsel.io.network_folder.provenance import read_people_per_vehicle, read_provenance
from evacsel.io.place_lookup import PlaceLookup
from evacsel.network import limits
from evacsel.network.driving_side import find_driving_side
from evacsel.network.plans import Plan
from evacsel.network.plans.kinds import AMENDED, KINDS
from evacsel.network.plans.terrain import Terrain
from evacsel.network.population import with_common_sources
from evacsel.network.roads import Network
from evacsel.network.zones import assign_zones, sources_by_zone
from evacsel.scenario.area import load_area
from evacsel.scenario.groups import load_fleets, load_groups, load_response
from evacsel.scenario.hazard import load_hazard
from evacsel.scenario.hazard_sense import doubt_hazard
from evacsel.scenario.overrides import Override, as_override
from evacsel.scenario.people import build_curve, change_people
from evacsel.scenario.places import find_closed_links, find_node, find_shelter
from evacsel.scenario.ranges import add_ranges
from evacsel.scenario.reading import LoadedDocument, read_document, refuse_escapes
from evacsel.scenario.scenario import Evacuation, Scenario
from evacsel.scenario.schema import Document, Plans
from evacsel.scenario.validation import Origins, validate
from evacsel.scenario.walking import doubt_drivers, has_walkers
from evacsel.selection.catalog import DEFAULT_POLICY, look_up_policy
from evacsel.simulation.model import Closure, Model, TrafficSettings
from evacsel.simulation.point_queue.admission_delay import list_delay_warnings
from evacsel.simulation.registry import find_engine

_EVACUATION_KEYS = (
    "network",
    "uncertainty",
    "plans",
    "model",
    "traffic",
    "people",
    "mobilisation",
    "area",
    "response",
    "groups",
    "fleets",
    "shelters",
    "refuges",
    "closures",
    "hazard",
    "ranges",
)


def load_scenario(
    name: str | PathLike[str] | Scenario,
    overrides: Sequence[Override | str] = (),
    *,
    allow_code: bool = False,
) -> Scenario:
    """Read a bundled scenario or a file. An override that is text is `TABLE.KEY=VALUE`.

    Loading runs no code. `allow_code` lets a problem be made of a `[simulator]` later.
    A loaded scenario is read again only for an override that is not of `[selection]`.
    """
    changes = [as_override(override) for override in overrides]
    if isinstance(name, Scenario):
        allow_code = allow_code or name.allow_code
        if all(change.key.startswith("selection.") for change in changes):
            return _with_selection(replace(name, allow_code=allow_code), changes)
        return load_scenario(name.name, [*name.overrides, *changes], allow_code=allow_code)
    loaded = read_document(fspath(name), changes)
    loaded = replace(loaded, warnings=(*loaded.warnings, *_policy_notes(loaded.document)))
    document = loaded.document
    origins = loaded.origins
    texts = tuple(override.text for override in changes)
    scenario = Scenario(fspath(name), document, origins, None, texts, loaded.warnings)
    if table := document.simulator:
        from evacsel.scenario.own_simulator.command import list_command_warnings
        from evacsel.scenario.own_simulator.files import is_bundled, read_simulator_files

        _refuse_beside("simulator", (*_EVACUATION_KEYS, "synthetic"), loaded)
        doubts = list_command_warnings(table, origins.place("simulator", "command"))
        return replace(
            scenario,
            simulator_files=read_simulator_files(table, loaded.base_folders["simulator"], origins),
            warnings=(*loaded.warnings, *doubts),
            allow_code=allow_code or is_bundled(table, loaded.base_folders["simulator"]),
        )
    if document.synthetic:
        _refuse_beside("synthetic", _EVACUATION_KEYS, loaded)
        return scenario
    _refuse_in_papers_model(document, origins)
    folder = _network_folder(loaded)
    network, warnings = _read_roads(loaded, folder)
    network = _with_refuges(_with_places(network, document, origins), document, origins)
    model = build_model(document, network, origins)
    model = replace(model, hazard=load_hazard(loaded, network, warnings))
    warnings += list_delay_warnings(network, model)
    warnings += _unread_keys(document, origins)
    warnings += _doubt_side(document, network, origins)
    if model.is_traffic:
        network = assign_zones(network, document.plans.zones)
    usual = network
    scaled, network = change_people(loaded, usual, warnings)
    network, groups = load_groups(loaded, network, warnings)
    fleets = load_fleets(loaded, network, warnings)
    area, response = load_area(loaded, network, warnings), load_response(loaded, warnings)
    model = replace(model, area=area, response=response, groups=groups, fleets=fleets)
    if model.is_traffic:
        _check_traffic_limits(network, model.traffic.people_per_vehicle, scenario.name, folder)
        warnings += doubt_drivers(network, model)
        warnings += doubt_hazard(network, model, document.hazard.known_kind)
    pairs = enumerate(zip(network.nodes, scaled.nodes, strict=True))
    unscaled = {i: now.people - own.people for i, (now, own) in pairs if now.people != own.people}
    model = add_ranges(model, document, origins, network, unscaled, warnings)
    # A plan may name a home that this scenario empties.
    both, _ = with_common_sources([network, usual])
    terrain = Terrain(network, model.closures, document.plans.routes)
    written = _own_plans(loaded, both, model, warnings)
    own_plans = tuple(plan.moved(terrain).numbered() for plan in written)
    if model.is_traffic:
        warnings += _warn_of_excess(own_plans, document.plans)
        own_plans += _amend(own_plans)
    evacuation = Evacuation(network, model, own_plans)
    scenario = replace(scenario, evacuation=evacuation, provenance=read_provenance(folder))
    return replace(scenario, warnings=(*loaded.warnings, *warnings))


def _read_roads(loaded: LoadedDocument, folder: Path) -> tuple[Network, list[str]]:
    """Read the network. Under the traffic model, a road passes as many cars however full they are.

    Its capacity is stored in people, for the load that the import recorded or the files state.
    """
    if loaded.document.model.congestion != "traffic":
        return read_network(folder)
    people = loaded.document.traffic.people_per_vehicle
    made_for = read_people_per_vehicle(folder) or loaded.written_people_per_vehicle or people
    area = loaded.document.area
    network, warnings = read_network(
        folder,
        True,
        people_per_vehicle=made_for,
        for_walkers=has_walkers(loaded.document),
        need_shelter=1 if area.zones is None and area.file is None else area.need_shelter,
        may_be_empty=loaded.document.has_added_groups,
    )
    if people != made_for:
        scale = people / made_for
        links = (
            replace(
                k, capacity=k.capacity * scale, capacity_sd=k.capacity_sd and k.capacity_sd * scale
            )
            for k in network.links
        )
        network = replace(network, links=tuple(links))
    return network, warnings


def _with_selection(scenario: Scenario, changes: Sequence[Override]) -> Scenario:
    data = {"selection": scenario.document.selection.model_dump(exclude_unset=True, mode="json")}
    for change in changes:
        change.apply_to(data)
    keys = scenario.origins.overridden | {change.key for change in changes}
    origins = replace(scenario.origins, overridden=keys)
    document = scenario.document.model_copy(update={"selection": validate(data, origins).selection})
    return replace(
        scenario,
        document=document,
        origins=origins,
        overrides=(*scenario.overrides, *(change.text for change in changes)),
        warnings=tuple(dict.fromkeys([*scenario.warnings, *_policy_notes(document)])),
    )


def _refuse_beside(table: str, others: Sequence[str], loaded: LoadedDocument) -> None:
    for key in others:
        if key in loaded.document.model_fields_set:
            raise InputError(
                f"{loaded.origins.place(key)} has no place beside [{table}]. Remove one of them."
            )


def _refuse_in_papers_model(document: Document, origins: Origins) -> None:
    if document.model.congestion == "traffic":
        return
    for key in ("area", "response", "groups", "fleets", "refuges"):
        if getattr(document, key) != getattr(Document(), key):
            raise InputError(
                f"{origins.place(key)} needs the traffic model, since in the paper's model all "
                'leave alike, for a shelter. Set model.congestion = "traffic", or remove it.'
            )


def _policy_notes(document: Document) -> list[str]:
    """Say which policy is taken, if its spelling could mean two."""
    try:
        note = look_up_policy(document.selection.policy or DEFAULT_POLICY).note
    except InputError:  # only the commands that use a policy refuse an unknown one
        return []
    return [note] if note else []


def _unread_keys(document: Document, origins: Origins) -> list[str]:
    """Warn of keys that are set in vain, because only the traffic model reads them."""
    if document.model.congestion == "traffic":
        return []
    read = "follow", "background", "signals", "drop", "informed", "contraflow_share", "walk_on"
    keys = [("traffic", key) for key in read]
    keys += [("plans", key) for key in (*(kind.limit for kind in KINDS), "in_place") if key]
    return [
        f'{origins.place(table, key)} has no effect unless model.congestion is "traffic".'
        for table, key in keys
        if getattr(getattr(document, table), key) != getattr(getattr(Document(), table), key)
    ]


def _doubt_side(document: Document, network: Network, origins: Origins) -> list[str]:
    """Warn if traffic is taken to keep right only because the scenario does not say."""
    traffic = document.traffic
    if document.model.congestion != "traffic" or not traffic.junctions:
        return []
    if "drive_on" in traffic.model_fields_set or find_driving_side(network) != "left":
        return []
    return [
        f"{origins.place('traffic', 'drive_on')} is not set, so traffic keeps right, but on these "
        'roads it seems to keep left. Set drive_on = "left" under [traffic], or else "right".'
    ]


def _network_folder(loaded: LoadedDocument) -> Path:
    name = loaded.document.network
    place = loaded.origins.place("network")
    if name is None:
        raise InputError(
            f'{place} is missing. Add network = "FOLDER", the folder of links.csv and nodes.csv, '
            "or a [synthetic] or [simulator] table."
        )
    names = sorted(path.name for path in bundled_folder("networks").iterdir() if path.is_dir())
    folder = resolve_path(loaded.base_folders["network"], name)
    # A folder of results that happens to bear a bundled network's name does not hide it.
    if name in names and not any(p.stem.lower() in ("links", "nodes") for p in folder.glob("*")):
        return bundled_folder("networks") / name
    if folder.is_dir():
        return folder
    if folder.exists():
        raise InputError(
            f"{place}: {folder} is a file. Name the folder of links.csv and nodes.csv."
        )
    refuse_escapes(name, place)
    raise InputError(
        f"{place}: there is no folder {folder}, and no bundled network '{name}'. "
        f"Give a path from the scenario file's folder, or one of: {', '.join(names)}."
    )


def _own_plans(
    loaded: LoadedDocument, network: Network, model: Model, warnings: list[str]
) -> tuple[Plan, ...]:
    table = loaded.document.plans
    if (path := find_plans_file(loaded)) is None:
        if table.generate is False:
            place = loaded.origins.place("plans", "generate")
            raise InputError(f"{place} is false, so give plans.file too.")
        return ()
    from evacsel.io.plan_file import read_plans

    return read_plans(path, network, table.routes, warnings, model=model, in_place=table.in_place)


def find_plans_file(loaded: LoadedDocument) -> Path | None:
    """Find the planner's table, if one is named: beside the scenario, or in the network."""
    if (name := loaded.document.plans.file) is None:
        return None
    bases = loaded.base_folders["plans.file"], _network_folder(loaded)
    paths = [resolve_path(base, name) for base in bases]
    if path := next((path for path in paths if path.exists()), None):
        return path
    place = loaded.origins.place("plans", "file")
    refuse_escapes(name, place)
    raise InputError(f"{place}: there is no file {paths[0]}. Check the path.")


def _amend(plans: Sequence[Plan]) -> tuple[Plan, ...]:
    """What is left of each plan that needs a shut road, unless the planner has taken its name."""
    taken = {plan.id for plan in plans}
    flawed = (plan for plan in plans if plan.needs_shut_road and plan.id + AMENDED not in taken)
    return tuple(plan.amended(plan.id + AMENDED).numbered() for plan in flawed)


def _warn_of_excess(plans: Sequence[Plan], limits: Plans) -> Iterator[str]:
    """Name each plan that asks for more than a limit that was set. A default is no such limit.

    The limits bind only the search, so such a plan is still ranked: that is how a planner learns
    what more would buy.
    """
    for plan in plans:
        # Holds and notices share one limit, and one count.
        for kind in {k.limit: k for k in KINDS if k.limit in limits.model_fields_set}.values():
            if (count := kind.count(plan)) > (limit := getattr(limits, kind.limit)):
                yield (
                    f"Your plan '{plan.id}' exceeds plans.{kind.limit} = {limit}, with {count}. "
                    "It is ranked as written, but searched plans keep to the limit."
                )


def _with_places(network: Network, document: Document, origins: Origins) -> Network:
    nodes = list(network.nodes)
    lookup = PlaceLookup(network)
    for name, places in document.shelters.items():
        place = origins.place("shelters", name)
        shelter = find_shelter(lookup, name, place)
        node = nodes[shelter]
        if places < node.people:
            raise InputError(f"{place} must leave places for the {node.people} who live there.")
        nodes[shelter] = replace(node, places=places)
    return replace(network, nodes=tuple(nodes)) if document.shelters else network


def _with_refuges(network: Network, document: Document, origins: Origins) -> Network:
    nodes = list(network.nodes)
    for name, room in document.refuges.items():
        node = find_node(network, name, origins.place("refuges", name))
        places = None if isinstance(room, bool) else room or None
        nodes[node] = replace(nodes[node], refuge=bool(room), refuge_places=places)
    return replace(network, nodes=tuple(nodes)) if document.refuges else network


def build_model(document: Document, network: Network, origins: Origins) -> Model:
    """Build the model from the scenario's tables. Raises InputError if no engine serves it."""
    lookup = PlaceLookup(network)
    closures = tuple(
        Closure(
            find_closed_links(lookup, table, partial(origins.place, "closures", i)),
            table.at,
            math.inf if table.until is None else table.until,
            table.capacity,
            table.chance,
            table.known,
            table.crash,
        )
        for i, table in enumerate(document.closures)
    )
    model = Model(
        **dict(document.model),
        **dict(document.uncertainty),
        closures=closures,
        mobilisation=build_curve(document.mobilisation),
        traffic=TrafficSettings(**dict(document.traffic)),
    )
    try:
        find_engine(model)
    except ValueError as error:
        raise InputError(
            f'{origins.place("model", "engine")} is "{model.engine}", which {error}. '
            f'Use "{find_engine(model, "quickest").name}", or leave the engine unset.'
        ) from None
    return model


def _check_traffic_limits(
    network: Network, people_per_vehicle: float, scenario: str, folder: Path
) -> None:
    """Refuse a town with too many vehicles or zones. `folder` is the network's."""
    people = (network.nodes[source].people for source in network.sources)
    vehicles = sum(max(1, int(count / people_per_vehicle + 0.5)) for count in people)
    limits.check_vehicles(vehicles, scenario)
    zones = len(sources_by_zone(network))
    if zones > limits.MAX_ZONES:
        raise InputError(
            f"{folder}: people start in {zones:,} zones, and the traffic model's limit is "
            f"{limits.MAX_ZONES:,}. Give neighbouring nodes the same zone, or remove the nodes' "
            "column zone to have zones made."
        )
