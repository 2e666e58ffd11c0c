"""Choosing and reading the one layer of a GIS file that is wanted."""

import re
from dataclasses import replace
from pathlib import Path

from evacsel.core.errors import InputError, suggest
from evacsel.core.words import counted, first_few
from evacsel.io.access import POINT_TAGS
from evacsel.io.file_kinds import name_format, refuse_other_format
from evacsel.io.gis import datasets, gdal, geojson, kml
from evacsel.io.gis.gdal import LayerEntry
from evacsel.io.gis.layer import Feature, Layer
from evacsel.io.gis.systems import line_up, settle_system
from evacsel.io.import_context import Area, ImportContext, ImportOptions, OptionNames, check_options
from evacsel.io.tables import numerals
from evacsel.io.tables.text import quoted
from evacsel.network import crs, geometry, limits

SUFFIXES = (*datasets.SUFFIXES, *geojson.SUFFIXES, *kml.SUFFIXES)
NOT_ROADS = re.compile(
    "rail|trail|water|river|stream|creek|hydro|canal|contour|boundar|pipe|sewer|power|fence|"
    "sidewalk|footpath|bike|cycle|transit|ferry",
    re.IGNORECASE,
)
# For each kind of layer: the shapes that it may hold, and the words that its name is likely to.
KINDS = {
    "roads": (("lines",), "road|street|cent(er|re)_?line|highway|link|edge|^lines$"),
    "nodes": (("points",), "node|junction|intersection"),
    "people": (
        ("points", "polygons", "rows"),
        "people|pop|resident|household|census|block|tract|parcel|address|home",
    ),
    "shelters": (("points", "polygons", "rows"), "shelter|exit|refuge|safe|assembly"),
    "zones": (("polygons",), "zone|district|ward|sector|neighbou?rhood"),
    "hazard": (("polygons",), "hazard|fire|flood|inundation|perimeter|arrival|isochrone"),
    "area": (("polygons",), "area|boundar|limit|outline|town|city|extent"),
}


def read_layer(path: Path, context: ImportContext, kind: str) -> Layer:
    """The file's layer of `roads`, `people`, `zones` and so on, with its system settled."""
    refuse_other_format(path, kind)
    if _is_kml(path):
        return _settled(_read_kml(path, context, kind), context)
    if path.suffix.lower() not in datasets.SUFFIXES:
        advice = None if context.area else context.area_advice
        advice = advice if kind == "roads" else limits.CUT_IT_DOWN
        return _settled(geojson.read_geojson(path, context.warnings, advice), context)
    with datasets.open_datasets(path) as found:
        return _read_chosen(path, _entries(found), context, kind)


def read_layer_onto(
    system: str, path: Path, kind: str, *, given_crs: str | None = None, name: str | None = None
) -> tuple[Layer, list[str]]:
    """A file's layer, moved into a network's coordinate system, and the warnings about it.

    `given_crs` is for a file that names no system, and `name` for one of several layers. Messages
    call them keys of the table `kind`. Where either system is not known, the coordinates stay.
    """
    names = OptionNames(crs=f"{kind}.crs", layer=f"{kind}.layer")
    options = check_options(ImportOptions(crs=given_crs), names)
    options = replace(options, layers={kind: name} if name else {})
    context = ImportContext(options, names, system=system)
    layer = read_layer(path, context, kind)
    line_up(layer, context)
    return layer, context.all_warnings()


def read_roads(path: Path, context: ImportContext) -> tuple[Layer, Layer | None]:
    """The layer of roads in a file that GDAL reads, and that of their nodes if it has one."""
    if _is_kml(path):
        return read_layer(path, context, "roads"), None
    refuse_other_format(path, "roads")
    with datasets.open_datasets(path) as found:
        entries = _entries(found)
        roads = _read_chosen(path, entries, context, "roads")
        if roads.name == "lines":  # as GDAL converts OpenStreetMap's files
            roads.features += _read_tagged_points(entries, roads.system)
        named = [e for e in entries if e.holds == "points" and is_named_for("nodes", e.name)]
        if context.options.nodes or not context.options.layers.get("nodes", len(named) == 1):
            return roads, None
        return roads, _read_chosen(path, entries, context, "nodes")


def _is_kml(path: Path) -> bool:
    by_content = path.is_file() and name_format(path) in ("a KML file", "a KMZ file")
    return by_content or path.suffix.lower() in kml.SUFFIXES


def _read_kml(path: Path, context: ImportContext, kind: str) -> Layer:
    """The placemarks of the folders that the user names or that fit, with the shapes that fit."""
    folders = kml.read_folders(path, context)
    if wanted := context.options.layers.get(kind):
        context.layers_used.add(kind)
        chosen = [names for names in folders if wanted.casefold() in map(str.casefold, names)]
        if not chosen:
            known = [name for names in folders for name in names]
            raise InputError(f"{path}: has no folder {quoted(wanted)}. {suggest(wanted, known)}")
        folders = {names: folders[names] for names in chosen}
    shapes = KINDS[kind][0]
    fitting = {names: kept for names, own in folders.items() if (kept := kml.select(own, shapes))}
    if not fitting:
        raise InputError(f"{path}: no placemark holds {shapes[0]}. Draw the {kind} as those.")
    # A hazard's folders are often its days, which all count.
    named = [
        names for names in fitting if kind == "hazard" or any(is_named_for(kind, n) for n in names)
    ]
    if named and (others := [quoted(n[-1]) if n else "its top" for n in fitting if n not in named]):
        context.warn(
            f"{path}: the {kind} are from the folder {quoted(named[0][-1])}, and not from "
            f"{first_few(others)}. If that is wrong, save the right ones as a file of their own."
        )
    features = [feature for names in named or fitting for feature in fitting[names]]
    return Layer(path, "KML", sorted(features, key=lambda feature: feature.number), crs.DEGREES)


def _read_tagged_points(entries: list[gdal.LayerEntry], system: str) -> list[Feature]:
    """The signals, signs and barriers in a layer `points`, with no other attributes."""
    features = []
    for entry in entries:
        if entry.name == "points":
            layer = gdal.read_entry(entry, limits.MAX_ROWS)
            for feature in layer.features if crs.standard_name(layer.system) == system else ():
                tags = {k: feature.properties.get(k, "") for k in ("highway", *POINT_TAGS)}
                if feature.point and (tags["highway"] or tags["barrier"] or tags["ford"]):
                    features.append(Feature(feature.number, tags, point=feature.point))
    return features


def has_lines(path: Path) -> bool:
    """Whether a file that GDAL reads has a layer that may hold lines."""
    try:
        if _is_kml(path):
            return b"LineString" in kml.read_document(path)
        with datasets.open_datasets(path) as found:
            return any(entry.holds in ("lines", "shapes") for entry in _entries(found))
    except InputError:
        return False


def read_area(text: str, context: ImportContext) -> Area:
    """The area that the user gives: the polygons of a file, or a box as `W,S,E,N`."""
    import shapely

    option = f"{context.names.area} {text}"
    if Path(text).exists():
        layer = read_layer(Path(text), context, "area")
        shapes = [f.shape for f in layer.features if f.shape is not None and f.shape.area]
        if not shapes:
            raise InputError(f"{layer.place}: has no polygons. Draw the area as one.")
        return Area(shapely.union_all(shapes), layer.system)
    sides = [numerals.parse(numerals.normalise(part.strip())) for part in text.split(",")]
    numbers = [side for side in sides if side is not None and abs(side) < limits.MAX_VALUE]
    if len(sides) != 4 or len(numbers) != 4:
        raise InputError(f"{option}: is neither a file nor four numbers: west,south,east,north.")
    west, south, east, north = numbers
    if west >= east or south >= north:
        raise InputError(f"{option}: the order must be west,south,east,north.")
    in_degrees = geometry.in_degrees([(west, south), (east, north)])
    return Area(shapely.box(*numbers), crs.DEGREES if in_degrees else "")


def _entries(found: list[datasets.Dataset]) -> list[gdal.LayerEntry]:
    return [entry for dataset in found for entry in gdal.list_layers(dataset)]


def _read_chosen(
    path: Path, entries: list[gdal.LayerEntry], context: ImportContext, kind: str
) -> Layer:
    entry = choose_layer(path, entries, kind, context)
    if kind != "roads":
        return _settled(gdal.read_entry(entry, limits.MAX_ROWS), context)
    layer = gdal.read_entry(entry, limits.MAX_LINKS, context.area, context.area_advice)
    if context.area and not layer.features:
        raise context.no_roads_in_area(layer.place)
    if layer.cut_short:
        context.warn(
            f"{layer.place}: other_tags is cut short on {counted(layer.cut_short, 'line')}, which "
            "may have lost one-way or lane tags. Import the .osm.pbf itself, or a GeoPackage."
        )
    if NOT_ROADS.search(entry.name):
        context.warn(f"{layer.place}: by its name it holds no roads. Check that it does.")
    return _settled(layer, context)


def _settled(layer: Layer, context: ImportContext) -> Layer:
    if not layer.features:
        raise InputError(f"{layer.place}: is empty: it has no features. Export it again.")
    settle_system(layer, context)
    return layer


def is_named_for(kind: str, name: str) -> bool:
    """Whether the name of a layer or a file says that it is of this kind."""
    if kind == "roads" and NOT_ROADS.search(name):
        return False
    return bool(re.search(KINDS[kind][1], name, re.IGNORECASE))


def choose_layer(
    place: object, entries: list[LayerEntry], kind: str, context: ImportContext
) -> LayerEntry:
    """The layer that the user names, else the only one that fits by its shapes and its name."""
    option = f"{context.names.layer} {'' if kind == 'roads' else kind + '='}"
    if context.names.layer == f"{kind}.layer":  # a scenario's key
        option = f"{context.names.layer} = "
    if wanted := context.options.layers.get(kind):
        context.layers_used.add(kind)
        for entry in entries:
            if entry.name.casefold() == wanted.casefold():
                return entry
        names = [entry.name for entry in entries]
        raise InputError(f"{place}: has no layer {quoted(wanted)}. {suggest(wanted, names)}")
    if len(entries) == 1:
        return entries[0]
    shapes = KINDS[kind][0]
    fitting = [entry for entry in entries if entry.holds in (*shapes, "shapes")]
    named = [entry for entry in fitting if is_named_for(kind, entry.name)]
    if len(named) == 1 or len(fitting) == 1:
        chosen = (named or fitting)[0]
        others = first_few([quoted(entry.name) for entry in fitting if entry is not chosen])
        context.assume(
            f"Took the {kind} from the layer {quoted(chosen.name)}"
            f"{', not from ' + others if others else ''} ({option}NAME)."
        )
        return chosen
    listed = first_few([f"{quoted(e.name)} ({e.holds})" for e in fitting or entries], 20)
    if not fitting:
        raise InputError(
            f"{place}: no layer holds {shapes[0]}, which the {kind} need. "
            f"Its layers are: {listed or 'none'}. Give another file."
        )
    raise InputError(
        f"{place}: more than one layer could hold the {kind}: {listed}. Choose with {option}NAME."
    )
