"""The rasters that GDAL reads for us: GeoTIFFs, and binary grids with an ESRI header.

GDAL opens the files that lie beside a raster with any of its drivers, and some drivers fetch what
a file refers to. So it is shown only the raster, and the side files that refer to nothing.
"""

import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import rasterio
from rasterio.abc import FileContainer
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from evacsel.core.errors import InputError
from evacsel.io.gis.datasets import find_part
from evacsel.io.hazard.ascii_grid import read_system
from evacsel.io.hazard.cells import STRIP_CELLS, Raster, check_cell_count, list_labels
from evacsel.io.hazard.options import DEFAULT_FIELD, Floats
from evacsel.io.tables import numerals
from evacsel.io.tables.text import fold, quoted

_CACHE_BYTES = 128 * 2**20
_MOST_BLOCK_BYTES = 420 * 2**20  # GDAL holds a whole row of blocks, and their compressed form
_COLOURS = [ColorInterp.red, ColorInterp.green, ColorInterp.blue]
_NAME = "hazard.tif"  # as GDAL knows the raster


class _OwnFiles(FileContainer):  # type: ignore[misc]
    """A folder that holds a raster and its notes, and nothing else."""

    def __init__(self, path: Path) -> None:
        files = {_NAME: path, f"{_NAME}.aux.xml": path.with_name(f"{path.name}.aux.xml")}
        self._files = {name: file for name, file in files.items() if file.is_file()}

    def _find(self, path: str) -> Path:
        if not self.isfile(path):
            raise FileNotFoundError(path)
        return self._files[Path(path).name]

    def open(self, path: str, mode: str = "rb", **_: Any) -> BinaryIO:
        return self._find(path).open("rb")

    def isfile(self, path: str) -> bool:
        return Path(path).name in self._files

    def isdir(self, path: str) -> bool:
        return not Path(path).suffix

    def ls(self, path: str) -> list[str]:
        return list(self._files)

    def mtime(self, path: str) -> int:
        return 0

    def size(self, path: str) -> int:
        return self._find(path).stat().st_size

    def rm(self, path: str) -> None:
        raise PermissionError(path)


@contextmanager
def open_geotiff(path: Path, field: str) -> Iterator[Raster]:
    """Open the band that `field` names, or else the only one, or that of arrival times."""
    try:
        with (
            rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, PROJ_NETWORK="OFF"),
            _open(path) as dataset,
            _open_mask(path, dataset) as mask,
        ):
            yield _as_raster(path, dataset, mask, _choose_band(path, dataset, field))
    except RasterioError:
        raise _damaged(path) from None


@contextmanager
def open_binary_grid(path: Path, field: str) -> Iterator[Raster]:
    """Open a .bil or .flt, as ELMFIRE and ArcGIS write them, with the .hdr that lays it out."""
    header = find_part(path, ".hdr")
    assert header
    with tempfile.TemporaryDirectory() as folder, rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
        copy = Path(shutil.copyfile(path, Path(folder, f"grid{path.suffix.lower()}")))
        shutil.copyfile(header, copy.with_suffix(".hdr"))
        driver = "ENVI" if header.read_bytes().startswith(b"ENVI") else "EHdr"
        try:
            with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
                opened = rasterio.open(copy, driver=driver)
            with opened as dataset:
                cells = dataset.count * dataset.height * dataset.width
                if copy.stat().st_size < cells * np.dtype(dataset.dtypes[0]).itemsize:
                    raise _damaged(path)
                yield _as_raster(path, dataset, None, _choose_band(path, dataset, field))
        except RasterioError:
            raise _damaged(path) from None


def _open(path: Path, folder: str = "own") -> Any:
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            return rasterio.open(f"{folder}/{_NAME}", driver="GTiff", opener=_OwnFiles(path))
    except RasterioError:
        raise _damaged(path) from None


@contextmanager
def _open_mask(path: Path, dataset: Any) -> Iterator[Any]:
    """Open the mask that GDAL may have written beside a raster, or yield None if there is none."""
    file = path.with_name(f"{path.name}.msk")
    if not file.is_file():
        yield None
        return
    with _open(file, "mask") as mask:
        if mask.shape != dataset.shape or mask.count not in (1, dataset.count):
            raise InputError(f"{file}: is the mask of another raster. Remove it.")
        yield mask


def _damaged(path: Path) -> InputError:
    return InputError(f"{path}: is damaged or cut short. Copy or export it again.")


def _as_raster(path: Path, dataset: Any, mask: Any, band: int) -> Raster:
    check_cell_count(path, dataset.height, dataset.width)
    placement: Floats | None = np.array(dataset.transform[:6]).reshape(2, 3)
    if dataset.transform.is_identity:
        placement = _read_world_file(path)
    if placement is None or not np.linalg.det(placement[:, :2]):
        raise InputError(f"{path}: does not say where on the map it lies. Export it as a GeoTIFF.")
    kind = dataset.dtypes[band - 1]
    if kind.startswith("complex"):
        raise InputError(f"{path}: holds complex numbers. Export a band of arrival times.")
    block_rows, block_columns = dataset.block_shapes[band - 1]
    if block_rows * block_columns * np.dtype(kind).itemsize > _MOST_BLOCK_BYTES:
        raise InputError(f"{path}: is stored in pieces too large to read. Export it with tiles.")
    system = dataset.crs.to_wkt() if dataset.crs else read_system(path)
    tags = {key.lower(): text for key, text in (dataset.tags() | dataset.tags(band)).items()}
    keys = "units", "unit", "unittype", "time_units", "time_unit"
    unit = dataset.units[band - 1] or next((tags[key] for key in keys if key in tags), "")
    name = dataset.descriptions[band - 1] or tags.get("long_name", "")
    labels = list_labels(path, unit, name, tags.get("creator", ""))
    strips = _read_strips(dataset, mask, band)
    return Raster(
        dataset.height, dataset.width, placement, system, labels, strips, kind == "float32"
    )


def _choose_band(path: Path, dataset: Any, field: str) -> int:
    titles: list[str | None] = list(dataset.descriptions)
    names = {band: name or "" for band, name in enumerate(titles, start=1)}
    names = {band: names[band] for band in names if band not in _list_alphas(dataset)} or names
    is_picture = [dataset.colorinterp[band - 1] for band in names] == _COLOURS
    if is_picture and dataset.dtypes[0] == "uint8" and field == DEFAULT_FIELD:
        raise InputError(
            f"{path}: is a picture in red, green and blue, which holds no times. Export the "
            "model's own values: in QGIS, as Raw data and not as Rendered image."
        )
    if len(names) == 1:
        return next(iter(names))
    chosen = [band for band, name in names.items() if fold(field) in (str(band), fold(name))]
    if not chosen and field == DEFAULT_FIELD:
        chosen = [band for band, name in names.items() if "arrival" in name.lower()]
    if len(chosen) != 1:
        listed = ", ".join(
            f"{band} {quoted(name)}" if name else str(band) for band, name in names.items()
        )
        raise InputError(
            f"{path}: has {dataset.count} bands. Set hazard.field to the number or name of the "
            f"one with arrival times: {listed}."
        )
    return chosen[0]


def _list_alphas(dataset: Any) -> list[int]:
    """The bands that are 0 where a cell is transparent."""
    kinds = enumerate(dataset.colorinterp, start=1)
    return [band for band, kind in kinds if kind == ColorInterp.alpha]


def _read_strips(dataset: Any, mask: Any, band: int) -> Iterator[Floats]:
    step = max(1, STRIP_CELLS // dataset.width)
    has_mask = dataset.mask_flag_enums[band - 1] != [MaskFlags.all_valid]
    masks_no_data = MaskFlags.nodata in dataset.mask_flag_enums[band - 1]
    no_data = None if masks_no_data else dataset.nodatavals[band - 1]
    alphas = [alpha for alpha in _list_alphas(dataset) if alpha != band]
    for first in range(0, dataset.height, step):
        window = (first, min(first + step, dataset.height)), (0, dataset.width)
        cells = dataset.read(band, window=window)
        strip = cells.astype(np.float64)
        # GDAL's mask is only one of the ways in which a cell is marked, and a file may use all.
        if no_data is not None:
            with np.errstate(over="ignore"):
                strip[cells == no_data] = np.nan
        for alpha in alphas:
            strip[dataset.read(alpha, window=window) == 0] = np.nan
        if has_mask:
            strip[dataset.read_masks(band, window=window) == 0] = np.nan
        if mask:
            strip[mask.read(min(band, mask.count), window=window) == 0] = np.nan
        strip *= dataset.scales[band - 1]
        strip += dataset.offsets[band - 1]
        yield strip


def _read_world_file(raster: Path) -> Floats | None:
    """The raster's placement, or None if no world file lies beside it.

    GDAL cannot read it for us: through rasterio's `opener`, a text file seems to have no lines.
    """
    found = (find_part(raster, suffix) for suffix in (".tfw", f"{raster.suffix.lower()}w", ".wld"))
    path = next(filter(None, found), None)
    if path is None:
        return None
    with path.open("rb") as file:
        words = file.read(4096).decode("utf-8-sig", "replace").split()
    numbers = [numerals.parse(word.replace(",", ".")) for word in words[:6]]
    if len(numbers) < 6 or None in numbers:
        raise InputError(
            f"{path}: a world file has six numbers, one to a line. Export the raster as a GeoTIFF."
        )
    placement = np.array(numbers, np.float64).reshape(3, 2).T
    placement[:, 2] -= placement[:, :2].sum(axis=1) / 2  # from a cell's middle to its corner
    return placement
