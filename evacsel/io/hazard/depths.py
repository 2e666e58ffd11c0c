"""A series of grids of water's depth, one for each time, as the times at which it gets too deep."""

import glob
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from evacsel.core.errors import InputError
from evacsel.core.words import first_few
from evacsel.io.file_kinds import name_format
from evacsel.io.hazard import dates
from evacsel.io.hazard.cells import Raster
from evacsel.io.hazard.clock import SECONDS, parse_time_unit, split_words
from evacsel.io.hazard.options import HazardOptions, Label, Places, Reach, Times
from evacsel.io.hazard.rasters import RasterOverlay, number_strips, open_raster
from evacsel.io.tables.text import fold, quoted
from evacsel.io.tables.units import METRES, parse_unit
from evacsel.network import crs

_SIDE_FILES = (".prj", ".xml", ".hdr", ".tfw", ".tifw", ".wld", ".msk", ".ovr", ".vrt", ".stx")
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": METRES["ft"]}
_SIZE = re.compile(r"\d[a-z]+", re.IGNORECASE)
_MOST_DEPTH = 12_000  # metres: anything deeper is a mark for no data
_NUMBER = re.compile(r"(\d+(?:\.\d+)?)[ _-]?([a-z]*)")
# As 20310801_1410 and 2031-08-01T14-10-00, and as HEC-RAS writes them: 01AUG2031 14 10 00.
_STAMPS = (
    re.compile(
        r"(?<!\d)((?:19|20)\d\d)[-_.]?([01]\d)[-_.]?([0-3]\d)(?:[t_ -]*([0-2]\d)"
        r"(?:[-_.: h]?([0-5]\d)(?:[-_.: ]?([0-5]\d))?)?)?(z?)(?!\d)"
    ),
    re.compile(r"(\d\d)([a-z]{3})(\d{4})[ _](\d\d)[ _:]?(\d\d)(?:[ _:]?(\d\d))?(z?)"),
)


def list_grids(folder: Path, pattern: str) -> list[Path]:
    """The files that a pattern such as `wave/*.asc` names, or those in a folder of that name."""
    pattern = str(Path(pattern.replace("\\", "/")).expanduser())
    if (folder / pattern).is_dir():
        pattern = f"{glob.escape(pattern)}/*"
    found = (folder / name for name in glob.glob(pattern, root_dir=folder))
    return sorted(p for p in found if p.is_file() and p.suffix.lower() not in _SIDE_FILES)


def sample_depths(
    place: str, paths: list[Path], options: HazardOptions, places: Places, warnings: list[str]
) -> Reach:
    """Find when the water at some places is first as deep as the threshold."""
    moments, times = _read_moments(place, paths, options)
    overlays: dict[tuple[object, ...], RasterOverlay] = {}  # one for each layout of cells
    wet = []
    deepest = 0.0
    assumed: dict[str, None] = {}
    usual_system = ""  # of those that have one, for a grid whose .prj is missing
    for path, moment in zip(paths, moments, strict=True):
        opened = open_raster(path, options.field)
        if opened is None:
            raise InputError(
                f"{path}: is {name_format(path) or 'no raster that can be read'}. Convert each "
                "grid to a GeoTIFF, with gdal_translate or a GIS, or leave it out of hazard.depths."
            )
        with opened as raster:
            usual_system = raster.system or usual_system
            layout = raster.rows, raster.columns, raster.placement.tobytes(), usual_system
            if layout not in overlays:
                located = replace(raster, system=usual_system)
                overlays[layout] = RasterOverlay(path, located, options, places, warnings)
            metres = _find_metres(path, raster, assumed)
            for strip, first_row in number_strips(raster):
                strip *= metres
                strip[strip > _MOST_DEPTH] = np.nan
                deepest = max(deepest, float(np.nanmax(strip, initial=0)))
                # 32 bits hold 0.7 as a little less.
                is_deep = (strip >= options.threshold * (1 - 1e-6)) & (strip > 0)
                overlays[layout].add(np.where(is_deep, moment, np.nan), first_row)
                if is_deep.any():
                    wet.append(moment)
    if not wet:
        warnings.append(
            f"{place}: its water is at most {deepest:.3g} m deep, and hazard.threshold is "
            f"{options.threshold:g} m. Check both."
        )
    times = replace(times, are_frames=True, assumed=(*times.assumed, *assumed))
    reach, *others = (overlay.finish(times) for overlay in overlays.values())
    for other in others:
        reach = (reach if reach.bounds else other)._replace(
            points=np.minimum(reach.points, other.points),
            lines=np.minimum(reach.lines, other.lines),
            unseen=np.any([reach.unseen, other.unseen], axis=0),  # type: ignore[arg-type]
        )
    if others and reach.unseen is not None:
        reach.unseen[np.isfinite(reach.points)] = False
    return reach


def _find_metres(path: Path, raster: Raster, assumed: dict[str, None]) -> float:
    """The metres in a unit of a grid's depths."""
    for label in raster.labels:
        # In grid_10ft, ten feet are the size of a cell.
        words = [label.text] if label.role == "unit" else split_words(_SIZE.sub(" ", label.text))
        for word in words:
            unit = parse_unit(word, "length") or re.sub(r"^centimet\w+", "cm", fold(word))
            if unit in _METRES:
                return _METRES[unit]
        if label.role == "unit":
            raise InputError(
                f"{path}: says that its unit is {quoted(label.text)}, which is no depth. Give "
                "grids of depth in hazard.depths, or one of arrival times in hazard.file."
            )
    system = crs.exact_name(raster.system) if raster.system else None
    if system and not crs.is_in_degrees(system) and crs.metres_per_unit(system) < 0.5:
        sentence = (
            "Its depths name no unit and its map is in feet, so they were assumed to be in feet. "
            "Put ft or m in the grids' names, as depth_ft_600.tif."
        )
        assumed[sentence] = None
        return METRES["ft"]
    return 1.0


def _read_moments(
    place: str, paths: list[Path], options: HazardOptions
) -> tuple[list[float], Times]:
    """The time in each grid's name, and what the names show of those times."""
    names = [path.stem.lower() for path in paths]
    if len(set(names)) == 1 < len(names):  # as in 0600/depth.asc
        names = [path.parent.name.lower() for path in paths]
    stamps = [_find_stamp(name) for name in names]
    if all(stamps) and len(set(stamps)) > (len(names) > 1):
        read = dates.read_dates(stamps, options.start, place)
        moments = [read.seconds.get(stamp, math.nan) for stamp in stamps]
        times = Times(0, 0, are_dates=True, assumed=read.assumed)
    else:
        moments, labels = _read_numbers(place, names, options)
        times = Times(0, 0, labels)
    if unread := [p.name for p, at in zip(paths, moments, strict=True) if math.isnan(at)]:
        raise InputError(
            f"{place}: no time can be read in the name of {first_few(unread, 3)}. Name each grid "
            "by its time, as 600.asc, or narrow the pattern, as wave/[0-9]*.asc."
        )
    seen: dict[float, Path] = {}
    for path, moment in zip(paths, moments, strict=True):
        if (other := seen.setdefault(moment, path)) != path:
            raise InputError(
                f"{place}: {other.name} and {path.name} are of the same time. Narrow the pattern."
            )
    return moments, replace(times, first=min(moments), last=max(moments))


def _find_stamp(name: str) -> str:
    if found := _STAMPS[0].search(name):
        day = "-".join(found.group(1, 2, 3))
    elif found := _STAMPS[1].search(name):
        day = " ".join(found.group(1, 2, 3))
    else:
        return ""
    hour, minute, second = (part or "00" for part in found.group(4, 5, 6))
    return f"{day} {hour}:{minute}:{second}{found[7].upper()}"


def _read_numbers(
    place: str, names: list[str], options: HazardOptions
) -> tuple[list[float], tuple[Label, ...]]:
    """The one number that differs from name to name, or those with units, as in 01h30m."""
    found = [_NUMBER.findall(name) for name in names]
    if not all(found):
        return [0.0 if numbers else math.nan for numbers in found], ()
    width = max(map(len, found))
    columns = [[each[i] if i < len(each) else ("", "") for each in found] for i in range(width)]
    varied = [i for i, column in enumerate(columns) if len(set(column)) > 1] or [width - 1]
    # In 00h30m the hours belong to the time, though they may never change.
    words = [{word for _, word in column} - {""} for column in columns]
    for i in range(width - 1):
        is_pair = words[i] & {"h", "hr"} and words[i + 1] & {"m", "min", "mins"}
        if is_pair and {i, i + 1} & set(varied):
            varied = sorted({*varied, i, i + 1})
    units = {word: parse_time_unit(word) for i in varied for word in words[i]}
    if varied[1:]:
        units["m"] = "min"
    parts = [
        [(float(n), units.get(w)) for i in varied for n, w in each[i : i + 1]] for each in found
    ]
    named = {unit for each in parts for _, unit in each}
    if all(parts) and None not in named and len(named) > 1:
        unit = options.unit or "min"
        moments = [sum(n * SECONDS[u or ""] for n, u in each) / SECONDS[unit] for each in parts]
        return moments, (Label("each grid's name", unit, "unit"),)
    if varied[1:] or not all(parts) or len(named) > 1:
        raise InputError(
            f"{place}: the names differ in more than their time, as {quoted(names[0])} and "
            f"{quoted(names[-1])} may. Narrow the pattern to one run of the model."
        )
    stated = named.pop()
    label = Label("each grid's name", *((stated, "unit") if stated else (names[0], "file")))
    return [each[0][0] for each in parts], (label,)
