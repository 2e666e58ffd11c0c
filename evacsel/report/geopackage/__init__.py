"""A plan at mean conditions as a GeoPackage, with layers that a GIS can animate."""

import shutil
import sqlite3
import warnings
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from evacsel.core.errors import InputError
from evacsel.core.files import atomic_write
from evacsel.core.version import __version__
from evacsel.network.crs import DEGREES
from evacsel.network.positions import has_coordinates, is_geographic
from evacsel.network.roads import Network
from evacsel.report.own_files import MAKER, refuse_foreign, seal_geopackage

if TYPE_CHECKING:
    from evacsel.report.geopackage.layers import OutputLayer
    from evacsel.study.simulate import Simulation

_VERSION = "1.2"  # GDAL before 3.7, and so an older QGIS, warns of a newer one
_UTC = 100  # as GDAL writes time zones


def check_geopackage(network: Network, path: Path) -> None:
    """Raise InputError if the network cannot be mapped, or writing would destroy other work."""
    if not has_coordinates(network):
        raise InputError(
            "--gpkg: the network has too few coordinates to be laid over a map. Give x and y in "
            "nodes.csv, or use --geojson, which writes a schematic."
        )
    if path.suffix.lower() != ".gpkg":
        raise InputError(
            f"{path}: a GeoPackage's name must end in .gpkg, or a GIS may not open it. "
            "Choose another name."
        )
    if path.with_name(f"{path.name}-wal").exists():
        raise InputError(
            f"{path}: is open in another program, such as QGIS, which keeps {path.name}-wal "
            "beside it. Close it there, or choose another name."
        )
    refuse_foreign(path)


def write_geopackage(simulation: "Simulation", path: Path) -> list[str]:
    """Write the file, whole or not at all. Returns warnings."""
    from evacsel.report.geopackage.layers import list_layers

    network = simulation.network
    check_geopackage(network, path)
    title = f"{simulation.scenario.title}: plan {simulation.plan.id}, at mean conditions."
    about = " ".join([title, *simulation.scenario.assumed, *simulation.scenario.credits])
    warnings = write_layers(network, list_layers(simulation), about, path)
    cautions = []
    if unplaced := sum(node.x is None or node.y is None for node in network.nodes):
        cautions.append(f"Features at the {unplaced:,} nodes with no coordinates have no shape.")
    if simulation.history is None:
        cautions.append("The evacuation is too large to record, so the layer of queues is empty.")
    return warnings + [f"{path}: {caution}" for caution in cautions]


def write_layers(
    network: Network, layers: Iterable["OutputLayer"], about: str, path: Path
) -> list[str]:
    """Write layers that are in a network's coordinates, whole or not at all. Returns warnings."""
    from pyogrio.errors import DataLayerError, DataSourceError

    check_geopackage(network, path)
    system = network.crs or (DEGREES if is_geographic(network) else None)
    # GDAL reads a "!" in a path as the way into an archive, so it writes elsewhere first.
    with atomic_write(path) as scratch, TemporaryDirectory() as folder:
        draft = Path(folder, "plan.gpkg")
        try:
            for layer in layers:
                _write_layer(layer, draft, system, f"{MAKER} {__version__}. {about}")
            seal_geopackage(draft)
        except (DataSourceError, DataLayerError, sqlite3.OperationalError) as error:
            raise OSError(str(error)) from error
        shutil.copyfile(draft, scratch)
    if system is not None:
        return []
    return [
        f"{path}: The network's coordinate system is not known, so the layers have none. Set it "
        "in the GIS, or name it in crs.txt beside nodes.csv."
    ]


def _write_layer(layer: "OutputLayer", path: Path, system: str | None, about: str) -> None:
    import numpy as np
    import shapely
    from pyogrio.raw import write

    columns = layer.to_columns()
    times = [name for name, column in columns.items() if column.dtype.kind == "M"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # the caller says so
        write(
            str(path),
            shapely.to_wkb(np.array([row[0] for row in layer.rows], dtype=object)),
            list(columns.values()),
            list(columns),
            layer=layer.name,
            driver="GPKG",
            geometry_type=layer.shape,
            crs=system,
            dataset_options=None if path.exists() else {"VERSION": _VERSION},
            layer_options={"DESCRIPTION": about},
            gdal_tz_offsets={name: np.full(len(layer.rows), _UTC) for name in times},
        )
