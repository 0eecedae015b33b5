"""The SQLite file of a study, and the reading of it. wiki/Study-format.md describes it."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from harmonix.errors import HarmonixError, StudyError

APPLICATION_ID = int.from_bytes(b"HRMX", "big")
_FORMAT_1 = (
    "CREATE TABLE study (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    """CREATE TABLE legs (
    leg INTEGER PRIMARY KEY,
    settings TEXT NOT NULL,
    scales TEXT NOT NULL,
    release TEXT NOT NULL,
    began REAL NOT NULL
)""",
    """CREATE TABLE trials (
    id INTEGER PRIMARY KEY,
    leg INTEGER NOT NULL REFERENCES legs,
    position INTEGER NOT NULL,
    design TEXT NOT NULL,
    objectives TEXT,
    constraints TEXT,
    limits TEXT,
    info TEXT,
    failure TEXT,
    traceback TEXT,
    finished REAL NOT NULL
)""",
)
_FORMAT_2 = (
    "ALTER TABLE trials ADD COLUMN origin TEXT",
    "ALTER TABLE trials ADD COLUMN asked INTEGER",
    "ALTER TABLE trials ADD COLUMN free INTEGER NOT NULL DEFAULT 0",
    """CREATE TABLE responses (
    trial INTEGER PRIMARY KEY REFERENCES trials,
    size INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    structure TEXT NOT NULL,
    arrays BLOB NOT NULL
)""",
    """CREATE TABLE pending (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    leg INTEGER NOT NULL REFERENCES legs,
    position INTEGER NOT NULL,
    design TEXT NOT NULL,
    origin TEXT
)""",
)
UPGRADES = (_FORMAT_1, _FORMAT_2)
"""The statements that make each format from the one before."""
FORMAT = len(UPGRADES)
SMALL_RESPONSE = 4096
"""A response of up to this many bytes is kept in memory too."""
OUTCOME = "objectives, constraints, limits, info, failure, traceback"
_SECONDS_TO_WAIT_FOR_OTHERS = 30.0

dumps = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False).encode


class Leg(NamedTuple):
    """A stretch of a study that ran under one set of settings."""

    settings: dict[str, Any]
    scales: list[float | None]
    release: str


class Pending(NamedTuple):
    """A design that was handed out, and has no outcome yet."""

    id: int
    leg: int
    position: int
    design: str
    origin: str | None


class Tables(NamedTuple):
    """All that a study held at one moment. The trials are rows, in the order of finishing."""

    facts: dict[str, Any]
    legs: list[Leg]
    trials: list[Any]
    responses: dict[int, Any]
    pending: list[Pending]


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    """Turn a failure to make sense of a study's contents into one clear error."""
    try:
        yield
    except HarmonixError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise _damaged(path, f"{type(error).__name__}: {error}") from error


def _damaged(path: Path, detail: object) -> StudyError:
    return StudyError(f"The study {path} is damaged ({detail}). Use a copy, or name a new file.")


def foreign(path: Path) -> StudyError:
    """Return the error for a file that is no study."""
    return StudyError(f"{path} is not a harmonix study, and is left as it is. Name another file.")


def connect(path: Path, mode: str) -> sqlite3.Connection:
    """Open the file in one of SQLite's modes."""
    uri = path.as_uri()
    if not uri.startswith("file:///"):
        # SQLite wants the server of a Windows share in the path.
        uri = uri.replace("file://", "file:////", 1)
    return sqlite3.connect(
        f"{uri}?mode={mode}",
        uri=True,
        timeout=_SECONDS_TO_WAIT_FOR_OTHERS,
        isolation_level=None,
        check_same_thread=False,
    )


def read_tables(path: Path) -> Tables | None:
    """Return a study's contents without changing them, or None if it has not been begun."""
    if not path.exists():
        return None
    if not path.is_file():
        raise foreign(path)
    try:
        try:
            return _read(path, "ro")
        except sqlite3.OperationalError as error:
            # Only a writer can undo a half-made change, or do without SQLite's shared index,
            # for which a full disk has no room.
            if not error.sqlite_errorname.startswith(("SQLITE_READONLY", "SQLITE_IOERR_SHM")):
                raise
            return _read(path, "rw")
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "SQLITE_CORRUPT")
        if name == "SQLITE_NOTADB":
            raise foreign(path) from None
        if name in ("SQLITE_CORRUPT", "SQLITE_ERROR"):
            raise _damaged(path, error) from None
        raise StudyError(f"Cannot read the study {path}: {error}. Check its permissions.") from None


def _read(path: Path, mode: str) -> Tables | None:
    with closing(connect(path, mode)) as database, reporting_damage(path):
        if mode == "rw":
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
        database.execute("PRAGMA trusted_schema = OFF")
        database.execute("BEGIN")
        if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            if path.stat().st_size:
                raise foreign(path)
            return None
        version = database.execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT:
            raise StudyError(
                f"The study {path} has format {version}, and this release reads up to {FORMAT}. "
                "Update harmonix."
            )
        return _tables(database, version)


def _tables(database: sqlite3.Connection, version: int) -> Tables:
    facts = database.execute("SELECT name, value FROM study").fetchall()
    legs = database.execute("SELECT settings, scales, release FROM legs ORDER BY leg").fetchall()
    newer = (
        "origin, coalesce(asked, position + 1), free" if version > 1 else "NULL, position + 1, 0"
    )
    trials = f"SELECT id, leg, position, design, {newer}, {OUTCOME} FROM trials ORDER BY id"
    small = [f"CASE WHEN size <= {SMALL_RESPONSE} THEN {c} END" for c in ("structure", "arrays")]
    responses = f"SELECT trial, size, checksum, {', '.join(small)} FROM responses"
    pending = "SELECT id, leg, position, design, origin FROM pending ORDER BY id"
    return Tables(
        {name: json.loads(value) for name, value in facts},
        [Leg(json.loads(settings), json.loads(scales), str(by)) for settings, scales, by in legs],
        database.execute(trials).fetchall(),
        {trial: rest for trial, *rest in database.execute(responses)} if version > 1 else {},
        [Pending(*row) for row in database.execute(pending)] if version > 1 else [],
    )


def read_response(path: Path, trial: int) -> tuple[str, bytes] | None:
    """Return the structure and the arrays of a trial's response, if the file still has them."""
    query = "SELECT structure, arrays FROM responses WHERE trial = ?"
    with suppress(sqlite3.Error), closing(connect(path, "ro")) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        found: tuple[str, bytes] | None = database.execute(query, (trial,)).fetchone()
        return found
    return None


def release(package: str = "harmonix-design") -> str:
    """Return the installed version of harmonix, or of another package."""
    from importlib import metadata

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"
