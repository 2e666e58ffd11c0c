"""A scenario's `[hazard]`: its files or its fronts, laid on the network."""

from dataclasses import replace

from evacsel.core.errors import InputError
from evacsel.core.files import resolve_path
from evacsel.io.hazard.options import HazardOptions
from evacsel.io.tables.text import quoted
from evacsel.network import crs
from evacsel.network.compass import INITIALS
from evacsel.network.roads import Network
from evacsel.scenario.reading import LoadedDocument, refuse_escapes
from evacsel.scenario.walking import has_walkers
from evacsel.simulation.hazard import Hazard, HazardCase, HazardGrid


def load_hazard(loaded: LoadedDocument, network: Network, warnings: list[str]) -> Hazard | None:
    """Read the hazard's files, or return None if the scenario names none."""
    document = loaded.document
    table = document.hazard
    place = loaded.origins.place
    key, names = ("depths", table.depths) if table.depths else ("file", table.file)
    if table.fronts:
        if names:
            raise InputError(
                f"{place('hazard', 'fronts')} stands in place of hazard.{key}. Remove one."
            )
        key, names = "fronts", table.fronts.sides
    if not names:
        is_unset = table.file is None and table.depths is None
        if is_unset and (table.crs or table.order_at or table.start or table.speed != 1):
            warnings.append(f"{place('hazard')} has no effect without a file or fronts. Add one.")
        return None
    if document.model.congestion != "traffic":
        raise InputError(
            f"{place('hazard', key)} needs the traffic model, since the paper's model has no "
            'vehicles to catch. Set model.congestion = "traffic", or write the hazard as '
            "[[closures]]."
        )
    options = _gather_options(loaded)
    read = {"file": _read_file, "depths": _read_depths, "fronts": _make_front}[key]
    cases: dict[str, HazardCase] = {}
    for name in dict.fromkeys(names):
        case, doubts = read(loaded, name, network, options)
        cases[name] = hasten(case, table.speed)
        warnings += doubts
    if not table.depths and table.threshold != HazardOptions.threshold:
        warnings.append(f"{place('hazard', 'threshold')} has no effect without hazard.depths.")
    hazard = Hazard(tuple(cases[name] for name in names), table.order_at, table.cv)
    if not table.fronts:  # which the user chose, and which leave nothing to mend
        warnings += hazard.assumptions
    return hazard


def hasten(case: HazardCase, speed: float) -> HazardCase:
    """The case at so many times its speed, from its own minute 0."""

    def divide(minutes: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(minute / speed for minute in minutes)

    def redraw(grid: HazardGrid | None) -> HazardGrid | None:
        return grid and replace(grid, cells=(grid.minutes / speed).astype("<f4").tobytes())

    if speed == 1:
        return case
    return replace(
        case,
        nodes=divide(case.nodes),
        links=divide(case.links),
        stretches=divide(case.stretches),
        grid=redraw(case.grid),
        surroundings=redraw(case.surroundings),
        reading=case.reading and f"{case.reading}, and divided by hazard.speed, {speed:g}",
    )


def _gather_options(loaded: LoadedDocument) -> HazardOptions:
    table = loaded.document.hazard
    place = loaded.origins.place
    system = crs.exact_name(table.crs) if table.crs else None
    if table.crs and system is None:
        raise InputError(
            f"{place('hazard', 'crs')}: {quoted(table.crs)} is no known coordinate system. "
            'Give a code such as "EPSG:32613".'
        )
    if table.depths and table.file:
        raise InputError(f"{place('hazard', 'depths')} stands in place of hazard.file. Remove one.")
    if table.depths and table.kind == "fire":
        raise InputError(
            f'{place("hazard", "kind")} is "fire", but depths are of water. Remove it.'
        )
    return HazardOptions(
        system,
        table.field,
        table.unit,
        table.zero,
        table.known_kind,
        table.start,
        table.threshold,
        table.layer,
        has_walkers(loaded.document),
    )


def _read_file(
    loaded: LoadedDocument, name: str, network: Network, options: HazardOptions
) -> tuple[HazardCase, list[str]]:
    from evacsel.io.hazard.reading import read_hazard_case

    place = loaded.origins.place("hazard", "file")
    path = resolve_path(loaded.base_folders["hazard.file"], name)
    if not name or not path.exists():
        refuse_escapes(name, place)
        advice = "Check the path."
        if "*" in name:
            advice = "List the files, or for a grid of depths at each time, use hazard.depths."
        raise InputError(f"{place}: there is no file {path}. {advice}")
    return read_hazard_case(path, network, options)


def _read_depths(
    loaded: LoadedDocument, pattern: str, network: Network, options: HazardOptions
) -> tuple[HazardCase, list[str]]:
    from evacsel.io.hazard.depths import list_grids
    from evacsel.io.hazard.reading import read_depth_case

    place = loaded.origins.place("hazard", "depths")
    folder = loaded.base_folders["hazard.depths"]
    refuse_escapes(pattern, place)
    if not (paths := list_grids(folder, pattern) if pattern else []):
        raise InputError(
            f"{place}: no file matches {folder / pattern}. Give a grid for each time, with * in "
            'the place of the time, as "wave/*.asc".'
        )
    return read_depth_case(pattern, paths, network, options)


def _make_front(
    loaded: LoadedDocument, side: str, network: Network, options: HazardOptions
) -> tuple[HazardCase, list[str]]:
    from evacsel.io.hazard.fronts import make_front

    fronts = loaded.document.hazard.fronts
    assert fronts
    place = loaded.origins.place("hazard", "fronts")
    number = INITIALS.index(side)
    return make_front(place, network, number, fronts.speed, fronts.distance, options), []
