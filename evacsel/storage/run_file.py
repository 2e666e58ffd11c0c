"""The SQLite file of a stored run or experiment. docs/long-runs.md describes its format.

Every change is one transaction, so a kill or a full disk leaves the file as at the last commit.
A writer keeps a transaction open at all times, which shuts out other writers but not readers.
"""

import json
import os
import sqlite3
import tempfile
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from evacsel.core.errors import InputError
from evacsel.core.files import atomic_write
from evacsel.core.outputs import can_write_in
from evacsel.core.shell import format_command
from evacsel.core.sqlite_files import RUN_FILE_ID, SQLITE_START, make_sqlite_uri
from evacsel.core.version import __version__
from evacsel.simulation.traffic import REVISION

FORMAT = 3
APPLICATION = int.from_bytes(RUN_FILE_ID)
SECONDS_BETWEEN_COMMITS = 0.25
SEARCH = "search"  # the kind of a run's file until its plans are gathered
PLAYBOOK = "playbook"
OWN_PLAYBOOK = "own playbook"  # of a user's own simulator

_WAIT_SECONDS = 3
_NO_ROWS = {"replications": [0, 0], "pool": [0, 0]}
_SCHEMA = f"""
PRAGMA auto_vacuum = FULL;
PRAGMA application_id = {APPLICATION};
PRAGMA user_version = {FORMAT};
CREATE TABLE facts (name TEXT PRIMARY KEY, json TEXT NOT NULL, checksum INTEGER NOT NULL);
CREATE TABLE replications (
    step INTEGER PRIMARY KEY, alternative INTEGER NOT NULL, replication INTEGER NOT NULL,
    score REAL NOT NULL, value REAL NOT NULL, stranding REAL NOT NULL, stranded REAL NOT NULL,
    caught REAL NOT NULL
);
CREATE TABLE pool (day INTEGER PRIMARY KEY, scores BLOB NOT NULL);
"""
# These are made on first use, so that a file of any format can get them.
_RUNS = "CREATE TABLE IF NOT EXISTS runs (step INTEGER PRIMARY KEY, ends BLOB NOT NULL)"
_JOURNAL = "CREATE TABLE IF NOT EXISTS journal (code BLOB, key BLOB PRIMARY KEY, value BLOB)"
# The columns of `replications` after `step`. Format 1 has no hazards, and so lacks the last.
_COLUMNS = ("alternative", "replication", "score", "value", "stranding", "stranded", "caught")


class RunFile:
    """An open run file, for one thread at a time. Write inside `change()`."""

    def __init__(self, path: Path, *, write: bool = False) -> None:
        self.path = path
        self.write = write
        self.can_commit = write
        format_number = _check_header(path, write)
        with self._explain_errors():
            # Even a reader needs the right to write, to undo a commit that a kill cut short.
            self._db = sqlite3.connect(
                make_sqlite_uri(path, "mode=rw"),
                uri=True,
                timeout=_WAIT_SECONDS,
                isolation_level=None,
                check_same_thread=False,
            )
        try:
            with self._explain_errors():
                self._db.execute("PRAGMA trusted_schema = OFF")
                self._begin()
                if self._db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                    raise self.damaged()
                self._version = self._data_version()
                stored = [row[1] for row in self._db.execute("PRAGMA table_info(replications)")]
                self._columns = _COLUMNS if _COLUMNS[-1] in stored else _COLUMNS[:-1]
            self.kind: str = self.read_fact("kind")
            self.evacsel_version: str = self.read_fact("evacsel")
            # Of the traffic model's rules, under which the file's work was done.
            self.revision: int = self.read_fact("revision") if format_number >= 3 else 1
            # For each table, its number of rows and their checksum.
            self._checksums: dict[str, list[int]] = self.read_fact("seals")
        except BaseException:
            self._db.close()
            raise
        self._committed = time.monotonic()

    @classmethod
    def create(cls, path: Path, kind: str, **facts: Any) -> Self:
        """The file appears whole or not at all, and never in another's place."""
        refuse_existing(path)
        facts |= {"kind": kind, "evacsel": __version__, "seals": _NO_ROWS}
        facts["revision"] = facts.get("revision") or REVISION
        with (
            atomic_write(path) as scratch,
            _explain_sqlite_errors(path, write=True),
            closing(sqlite3.connect(scratch, timeout=1)) as db,
        ):
            db.executescript(f"PRAGMA journal_mode = OFF; BEGIN; {_SCHEMA}")
            db.executemany(
                "INSERT INTO facts VALUES (?, ?, ?)", map(_with_checksum, facts, facts.values())
            )
            db.commit()
            refuse_existing(path)
            # A journal left by a deleted file of this name would be played into the new one.
            Path(f"{path}-journal").unlink(missing_ok=True)
        return cls(path, write=True)

    def read_fact(self, name: str) -> Any:
        """Read one named JSON value, such as the problem or the settings."""
        with self._explain_errors():
            query = "SELECT CAST(json AS BLOB), checksum FROM facts WHERE name = ?"
            row = self._db.execute(query, [name]).fetchone()
        if row is None or zlib.crc32(row[0] or b"") != row[1]:
            raise self.damaged()
        try:
            return json.loads(row[0])
        except (ValueError, TypeError, RecursionError):
            raise self.damaged() from None

    def write_fact(self, name: str, value: Any) -> None:
        """Write one named JSON value. A problem is in today's format, and so raises the file's."""
        with self._explain_errors():
            if name == "problem":
                self._db.execute(f"PRAGMA user_version = {FORMAT}")
                self.write_fact("revision", self.revision)
            self._db.execute("REPLACE INTO facts VALUES (?, ?, ?)", _with_checksum(name, value))

    def replications(self) -> NDArray[np.float64]:
        """Rows of alternative, replication and a problem's columns, in the order taken."""
        query = f"SELECT {', '.join(self._columns)} FROM replications ORDER BY step"
        width = len(self._columns)
        with self._explain_errors():
            try:
                rows: NDArray[Any] = np.fromiter(self._db.execute(query), (np.float64, width))
            except (ValueError, TypeError):
                raise self.damaged() from None
        return np.pad(self._checked("replications", rows), ((0, 0), (0, len(_COLUMNS) - width)))

    def add_replications(self, rows: NDArray[np.float64]) -> None:
        """Append rows like those that `replications` gives."""
        table = rows[:, : len(self._columns)] + 0.0  # SQLite has no −0
        with self._explain_errors():
            query = f"INSERT INTO replications VALUES (NULL{', ?' * len(self._columns)})"
            self._db.executemany(query, table.tolist())
        self._extend_checksum("replications", table)

    def pool(self, plans: int) -> NDArray[np.float64]:
        """An experiment's pool, as scores[day, plan]."""
        return self._read_rows("pool", "SELECT CAST(scores AS BLOB) FROM pool ORDER BY day", plans)

    def runs(self, width: int) -> NDArray[np.float64]:
        """How an experiment's macro-replications ended, in a row each."""
        if "runs" not in self._checksums:
            return np.empty((0, width))
        return self._read_rows("runs", "SELECT CAST(ends AS BLOB) FROM runs ORDER BY step", width)

    def add_runs(self, rows: NDArray[np.float64]) -> None:
        """Append rows like those that `runs` gives."""
        with self._explain_errors():
            self._db.execute(_RUNS)
            self._checksums.setdefault("runs", [0, 0])
            self._db.executemany("INSERT INTO runs VALUES (NULL, ?)", ([_bytes(r)] for r in rows))
        self._extend_checksum("runs", rows)

    def _read_rows(self, table: str, query: str, width: int) -> NDArray[np.float64]:
        with self._explain_errors():
            rows = self._db.execute(query).fetchall()
        if any(len(row[0] or b"") != 8 * width for row in rows):
            raise self.damaged()
        values = np.frombuffer(b"".join(row[0] for row in rows), "<f8")
        return self._checked(table, values.reshape(-1, width))

    def add_pool(self, scores: NDArray[np.float64]) -> None:
        """Append days to an experiment's pool of scores."""
        with self._explain_errors():
            rows = ([_bytes(day)] for day in scores)
            self._db.executemany("INSERT INTO pool VALUES (NULL, ?)", rows)
        self._extend_checksum("pool", scores)

    def journal(self) -> list[tuple[bytes, bytes, bytes]]:
        """The journal's rows of code, key and value, which `FileJournal` makes sense of."""
        with self._explain_errors():
            if not self._db.execute("PRAGMA table_info(journal)").fetchall():
                return []
            query = "SELECT code, key, CAST(value AS BLOB) FROM journal WHERE value NOT NULL"
            return self._db.execute(query).fetchall()

    def add_to_journal(self, rows: Iterable[tuple[bytes, bytes, bytes]]) -> None:
        """Write rows like those that `journal` gives."""
        with self._explain_errors():
            self._db.execute(_JOURNAL)
            self._db.executemany("REPLACE INTO journal VALUES (?, ?, ?)", rows)

    def end_search(self, **facts: Any) -> None:
        """Turn a search's file into a run's, with these facts in the place of its journal."""
        with self.change():
            self._begin_as("run", facts)

    def start_again(self, kind: str, **facts: Any) -> None:
        """Set all the work aside in tables of its own, and begin anew with these facts.

        It takes effect with the next `change()`, so a file that is only looked at stays as it was.
        """
        with self._explain_errors():
            query = "SELECT count(*) + 1 FROM sqlite_master WHERE name GLOB 'earlier_*_facts'"
            (number,) = self._db.execute(query).fetchone()
            for table in ("facts", *_NO_ROWS):
                self._db.execute(f"CREATE TABLE earlier_{number}_{table} AS SELECT * FROM {table}")
            for table in _NO_ROWS:
                self._db.execute(f"DELETE FROM {table}")
            if "runs" in self._checksums:
                self._db.execute(f"ALTER TABLE runs RENAME TO earlier_{number}_runs")
        self._checksums = dict(_NO_ROWS)
        self._begin_as(kind, facts)

    @property
    def commit_is_due(self) -> bool:
        """Whether it is time for a commit."""
        return time.monotonic() - self._committed > SECONDS_BETWEEN_COMMITS

    @contextmanager
    def change(self) -> Iterator[Self]:
        """What the block writes is kept whole or not at all. After a failure, no more is."""
        assert self.can_commit
        self.can_commit = False
        yield self
        self.write_fact("seals", self._checksums)
        with self._explain_errors():
            self._db.execute("COMMIT")
            self._begin()
            if self._data_version() != self._version:  # another writer got in between the two
                raise _busy(self.path)
        self.can_commit = True
        self._committed = time.monotonic()

    def close(self) -> None:
        self.can_commit = False
        self._db.close()

    def damaged(self) -> InputError:
        """The error that says that this file is damaged."""
        return _damaged(self.path)

    @contextmanager
    def explain_unreadable(self) -> Iterator[None]:
        """Turn the errors of facts that break their schema into an InputError."""
        try:
            yield
        except InputError:
            raise
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"{self.path} was made by evacsel {self.evacsel_version}, and holds something "
                "that this version cannot read. Open it with that version or a later one."
            ) from error

    def _begin_as(self, kind: str, facts: dict[str, Any]) -> None:
        self.kind = kind
        self.revision = REVISION
        for name, value in (facts | {"kind": kind, "evacsel": __version__}).items():
            self.write_fact(name, value)
        with self._explain_errors():
            self._db.execute("DROP TABLE IF EXISTS journal")

    def _begin(self) -> None:
        if not self.write:
            self._db.execute("BEGIN")
            return
        # A writer that waited its turn could take the file from another between two commits.
        self._db.execute("PRAGMA busy_timeout = 0")
        self._db.execute("BEGIN IMMEDIATE")
        self._db.execute("PRAGMA busy_timeout = 60000")  # for readers to finish

    def _data_version(self) -> int:
        return int(self._db.execute("PRAGMA data_version").fetchone()[0])

    def _extend_checksum(self, table: str, rows: NDArray[np.float64]) -> None:
        count, checksum = self._checksums[table]
        self._checksums[table] = [count + len(rows), zlib.crc32(_bytes(rows), checksum)]

    def _checked(self, table: str, rows: NDArray[np.float64]) -> NDArray[np.float64]:
        if self._checksums[table] != [len(rows), zlib.crc32(_bytes(rows))]:
            raise self.damaged()
        return rows

    def _explain_errors(self) -> Any:
        return _explain_sqlite_errors(self.path, self.write)


def is_stored(path: Path) -> bool:
    """Whether this is an SQLite file rather than a scenario. Opening it says whether it is ours."""
    try:
        return path.is_file() and _header(path).startswith(SQLITE_START)
    except (OSError, ValueError):
        return False


def holds_playbook(path: Path) -> bool:
    """Whether a run file is of `evacsel playbook`. Raises InputError if it is no run file."""
    with closing(RunFile(path)) as file:
        return file.kind == PLAYBOOK


def refuse_existing(path: Path) -> None:
    """Raise InputError if anything has this name already."""
    if os.path.lexists(path):
        raise InputError(
            f"{path} exists already, and is left as it is. Save under another name, remove it, "
            f"or go on with it: {format_command('evacsel', 'resume', path)}"
        )


def _check_header(path: Path, write: bool) -> int:
    """Return the format. Go by the header, since SQLite might change a file that is not ours."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. Name the file in which a run was saved.")
        header = _header(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    if header[:16] != SQLITE_START or int.from_bytes(header[68:72]) != APPLICATION:
        raise InputError(
            f"{path} is not a stored run, or its start is damaged. "
            "Name a file that `evacsel run --save` or `evacsel experiment --save` made."
        )
    version = int.from_bytes(header[60:64])
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, from a newer evacsel. This version ({__version__}) "
            f"reads up to format {FORMAT}: upgrade evacsel to open it."
        )
    if version < 1:
        raise _damaged(path)
    if write and not (os.access(path, os.W_OK) and can_write_in(path.absolute().parent)):
        raise InputError(f"{path} or its folder is read-only. Copy it to where you can write.")
    return version


def _header(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(100)


def _bytes(rows: NDArray[np.float64]) -> bytes:
    return rows.astype("<f8", copy=False).tobytes()


def _with_checksum(name: str, value: Any) -> tuple[str, str, int]:
    text = json.dumps(value, separators=(",", ":"))
    return name, text, zlib.crc32(text.encode())


@contextmanager
def _explain_sqlite_errors(path: Path, write: bool) -> Iterator[None]:
    try:
        yield
    except UnicodeDecodeError:  # SQLite's own message quotes the damage
        raise _damaged(path) from None
    except sqlite3.ProgrammingError:
        raise
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise (_unlockable if _lacks_locks(path) else _busy)(path) from None
        if code not in _DISK:
            raise _damaged(path) from None
        advice = (
            "What was stored is safe. Make room or move the file, then go on with `evacsel resume`."
            if write and path.exists()
            else "Check that the disk has room and the folder can be written."
        )
        raise InputError(
            f"{path}: cannot be {'written' if write else 'read'}: {error}. {advice}"
        ) from None


_DISK = (
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_READONLY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_PERM,
)


def _lacks_locks(path: Path) -> bool:
    """Whether not even a new file beside this one can be locked. SQLite calls that busy too."""
    try:
        with (
            tempfile.TemporaryDirectory(prefix=".evacsel-", dir=path.parent) as folder,
            closing(sqlite3.connect(Path(folder, "trial.db"), timeout=0)) as trial,
        ):
            trial.execute("BEGIN IMMEDIATE")
    except (OSError, sqlite3.Error) as error:
        return getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY
    return False


def _unlockable(path: Path) -> InputError:
    return InputError(
        f"{path}: its drive cannot lock files, as some network shares cannot. Keep the run on a "
        "local disk while you work on it, and copy it there afterwards."
    )


def _busy(path: Path) -> InputError:
    return InputError(
        f"{path} is busy: another program has it locked. Wait for that to end, then try again."
    )


def _damaged(path: Path) -> InputError:
    return InputError(
        f"{path} is damaged: its contents fail their checks. It is left as it is. "
        "Use a backup, or run again with the same seed, which gives the same result."
    )
