"""Telling the results that evacsel wrote from users' own files, which are never replaced."""

import csv
import hashlib
import re
import sqlite3
from contextlib import closing
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.sqlite_files import SQLITE_START, make_sqlite_uri

MAKER = "Made by evacsel"  # begins the description of each layer of a GeoPackage

_START_BYTES = 2**16
_MARKS = re.compile(
    rb'<meta name="generator" content="evacsel |'  # a page
    rb'\A\{"type": "FeatureCollection", "name": "[^\n]*", "positions": "'  # a map, as one line
)
# The columns that each of our tables may have: a run's ranking, and an estimate.
_TABLES = (
    "rank id selected mean half_width replications objective stranding stranded routes saving "
    "safe_90_mean safe_90_bad_day safe_100_mean safe_100_bad_day caught assumed "
    "fresh_mean fresh_stranding fresh_stranded fresh_caught fresh_tail fresh_stayed "
    "fresh_in_refuge fresh_without_shelter",
    "scenario plan zone ordered people p90 clearance caught stranded chance_lost last_safe_order "
    "order_status unsafe_earlier staying staying_in_hazard scenario_p90 scenario_clearance assumed",
)
_OF_A_GROUP = re.compile(
    r"groups\..+\.(people|evacuated|caught|stranded|stayed|in_refuge|without_shelter|p90|clearance)"
)
# What a script leaves to reserve a name: nothing, or a word or two.
_PLACEHOLDER = re.compile(rb"[A-Za-z ]{0,20}\s*")
_CHECKSUM = re.compile(r" Checksum (\w+)\.$")
# The tables that every GeoPackage has. GDAL rewrites their counts, extents and dates as it likes.
_BOOKKEEPING = re.compile(r"gpkg_(contents|ogr_contents|extensions)|sqlite_\w+|rtree_.+")
_STANDARD = re.compile(r"gpkg_(spatial_ref_sys|geometry_columns|tile_matrix(_set)?)")


def refuse_foreign(path: Path) -> None:
    """Raise InputError if writing a result here would destroy anything but an earlier result."""
    if not path.is_file():
        return
    try:
        with path.open("rb") as stream:
            start = stream.read(_START_BYTES)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read: {error.strerror}. Choose another name."
        ) from None
    if start.startswith(SQLITE_START):
        found = _find_foreign_tables(path)
    elif _PLACEHOLDER.fullmatch(start) or _MARKS.search(start):
        return
    else:
        found = _find_foreign_columns(start)
    if found:
        raise InputError(
            f"{path}: holds {found} that evacsel did not write, which would be lost. Choose "
            "another name, or remove the file."
        )


def seal_geopackage(path: Path) -> None:
    """End each layer's description with a checksum of all the file's contents."""
    with closing(sqlite3.connect(path)) as database, database:
        seal = f" Checksum {_compute_checksum(database)}."
        database.execute("UPDATE gpkg_contents SET description = description || ?", [seal])


def _find_foreign_columns(start: bytes) -> str:
    line = re.split(r"[\r\n\0]", start.decode("utf-8-sig", "replace"))[0]
    header = next(csv.reader([line]), [])
    for columns in map(str.split, _TABLES):
        if header[:3] == columns[:3]:
            added = [t for t in header if t not in columns and not _OF_A_GROUP.fullmatch(t)]
            return f"a column, {added[0][:60]!r}," if added else ""
    return "something"


def _find_foreign_tables(path: Path) -> str:
    try:
        with closing(sqlite3.connect(make_sqlite_uri(path, "immutable=1"), uri=True)) as database:
            database.execute("PRAGMA trusted_schema = OFF")
            layers = dict(database.execute("SELECT table_name, description FROM gpkg_contents"))
            own = {name for name, about in layers.items() if str(about).startswith(MAKER)}
            if others := [
                n for n in _list_tables(database) if not _STANDARD.fullmatch(n) and n not in own
            ]:
                return f"tables or layers, such as {others[0][:60]!r},"
            # Earlier releases wrote no checksum.
            seals = {seal[1] for about in layers.values() if (seal := _CHECKSUM.search(str(about)))}
            return "changes" if seals and seals != {_compute_checksum(database)} else ""
    except sqlite3.Error:  # it is no GeoPackage
        return "a database"


def _list_tables(database: sqlite3.Connection) -> list[str]:
    query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY name"
    return [name for (name,) in database.execute(query) if not _BOOKKEEPING.fullmatch(name)]


def _compute_checksum(database: sqlite3.Connection) -> str:
    digest = hashlib.sha256()
    for name in _list_tables(database):
        rows = database.execute('SELECT * FROM "{}" ORDER BY rowid'.format(name.replace('"', '""')))
        digest.update(repr((name, rows.description)).encode())
        while batch := rows.fetchmany(1000):
            digest.update(repr(batch).encode())
    return digest.hexdigest()[:12]
