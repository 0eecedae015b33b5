"""The SQLite file of a study. wiki/Long-runs.md describes its format."""

import json
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from harmonix.errors import HarmonixError, StudyError
from harmonix.run.study.lock import WriterLock

FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"HRMX", "big")
_TABLES = (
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
_OUTCOME = "objectives, constraints, limits, info, failure, traceback"
_SECONDS_BETWEEN_FLUSHES = 1.0
_SECONDS_TO_WAIT_FOR_OTHERS = 30.0

dumps = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False).encode


class Leg(NamedTuple):
    """A stretch of a study that ran under one set of settings."""

    settings: dict[str, Any]
    scales: list[float | None]
    release: str


class Tables(NamedTuple):
    """All that a study held at one moment. The trials are rows, in the order proposed."""

    facts: dict[str, Any]
    legs: list[Leg]
    trials: list[Any]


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


def _foreign(path: Path) -> StudyError:
    return StudyError(f"{path} is not a harmonix study, and is left as it is. Name another file.")


def _connect(path: Path, mode: str) -> sqlite3.Connection:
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
        raise _foreign(path)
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
            raise _foreign(path) from None
        if name in ("SQLITE_CORRUPT", "SQLITE_ERROR"):
            raise _damaged(path, error) from None
        raise StudyError(f"Cannot read the study {path}: {error}. Check its permissions.") from None


def _read(path: Path, mode: str) -> Tables | None:
    with closing(_connect(path, mode)) as database, reporting_damage(path):
        if mode == "rw":
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
        database.execute("PRAGMA trusted_schema = OFF")
        database.execute("BEGIN")
        if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            if path.stat().st_size:
                raise _foreign(path)
            return None
        version = database.execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT:
            raise StudyError(
                f"The study {path} has format {version}, and this release reads up to {FORMAT}. "
                "Update harmonix."
            )
        facts = database.execute("SELECT name, value FROM study").fetchall()
        legs = database.execute(
            "SELECT settings, scales, release FROM legs ORDER BY leg"
        ).fetchall()
        trials = database.execute(f"SELECT leg, position, id, design, {_OUTCOME} FROM trials")
        return Tables(
            {name: json.loads(value) for name, value in facts},
            [
                Leg(json.loads(settings), json.loads(scales), str(by))
                for settings, scales, by in legs
            ],
            sorted(trials),
        )


class StudyFile:
    """A study held for writing. It stays untouched until the first write."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if path.exists() and not path.is_file():
            raise _foreign(path)
        self._lock: WriterLock | None = WriterLock(path)
        self._database: sqlite3.Connection | None = None
        self._flushed = time.monotonic()

    def _execute(self, statement: str, values: Sequence[Any] = ()) -> sqlite3.Cursor:
        if self._lock is None:
            raise StudyError(f"The study {self.path} is closed. Open it with a new Optimizer.")
        try:
            if self._database is None:
                self._database = _connect(self.path, "rwc")
            return self._database.execute(statement, values)
        except sqlite3.Error as error:
            full = getattr(error, "sqlite_errorname", "").startswith(
                ("SQLITE_FULL", "SQLITE_IOERR")
            )
            advice = "The disk may be full: make room" if full else "Put that right"
            raise StudyError(
                f"Cannot write to the study {self.path}: {error}. The trials stored so far are "
                f"safe. {advice}, then run again to resume."
            ) from None

    def begin(self, facts: dict[str, Any], new_leg: Leg | None, *, create: bool) -> None:
        """Store what a run starts with, all or nothing, and get ready for trials."""
        self._execute("BEGIN IMMEDIATE")
        if create:
            self._execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            self._execute(f"PRAGMA user_version = {FORMAT}")
            for table in _TABLES:
                self._execute(table)
        for name, value in facts.items():
            self.set_fact(name, value)
        if new_leg is not None:
            self._execute(
                "INSERT INTO legs VALUES ((SELECT count(*) FROM legs), ?, ?, ?, ?)",
                (dumps(new_leg.settings), dumps(new_leg.scales), new_leg.release, time.time()),
            )
        self._execute("COMMIT")
        # With a write-ahead log a commit outlives its process without waiting for the disk, and
        # readers do not hold it up.
        self._execute("PRAGMA journal_mode = WAL").fetchall()
        self._execute("PRAGMA synchronous = NORMAL")

    def set_fact(self, name: str, value: Any) -> None:
        """Store one of the facts about the whole study."""
        self._execute("INSERT OR REPLACE INTO study VALUES (?, ?)", (name, dumps(value)))

    def set_scales(self, leg: int, scales: list[float | None]) -> None:
        """Store the scales that a leg has frozen."""
        self._execute("UPDATE legs SET scales = ? WHERE leg = ?", (dumps(scales), leg))

    def add_trial(self, leg: int, position: int, design: str, outcome: Sequence[Any]) -> None:
        """Store a finished evaluation."""
        self._execute(
            "INSERT INTO trials VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (leg, position, design, *outcome, time.time()),
        )
        self._flush_if_due()

    def replace_outcome(self, trial_id: int, outcome: Sequence[Any]) -> None:
        """Store what a failed design gave when it was tried again."""
        self._execute(
            f"UPDATE trials SET ({_OUTCOME}, finished) = (?, ?, ?, ?, ?, ?, ?) WHERE id = ?",
            (*outcome, time.time(), trial_id),
        )
        self._flush_if_due()

    def _flush_if_due(self) -> None:
        """Force the trials onto the disk, against a power cut: each slow one, fast ones in lots."""
        if time.monotonic() - self._flushed >= _SECONDS_BETWEEN_FLUSHES:
            self._execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
            self._flushed = time.monotonic()

    def close(self) -> None:
        """Leave the study as one file, which can be read where nothing can be written."""
        database, lock, self._database, self._lock = self._database, self._lock, None, None
        try:
            if database is not None:
                # A reader or a full disk may prevent it. The log then stays, and is as safe.
                with closing(database), suppress(sqlite3.Error):
                    database.rollback()
                    database.execute("PRAGMA busy_timeout = 200")
                    database.execute("PRAGMA journal_mode = DELETE")
        finally:
            if lock is not None:
                lock.release()


def release(package: str = "harmonix-design") -> str:
    """Return the installed version of harmonix, or of another package."""
    from importlib import metadata

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"
