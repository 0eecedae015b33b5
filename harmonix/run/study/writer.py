"""Writes to the SQLite file of a study."""

import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from harmonix.errors import StudyError
from harmonix.run.study.file import (
    APPLICATION_ID,
    FORMAT,
    OUTCOME,
    UPGRADES,
    Leg,
    connect,
    dumps,
    foreign,
)
from harmonix.run.study.lock import LogGuard, WriterLock, identity_of

_SECONDS_BETWEEN_FLUSHES = 1.0
_NEW_TRIAL = (
    f"INSERT INTO trials (leg, position, design, origin, asked, free, {OUTCOME}, finished) "
    f"VALUES ({', '.join('?' * 13)})"
)


class Place(NamedTuple):
    """Where a trial stands in its study, and what it is of. The columns have these names."""

    leg: int
    position: int
    design: str
    origin: str | None
    asked: int
    free: bool


class StudyWriter:
    """A study held for writing. It stays untouched until the first write."""

    def __init__(self, path: Path, waits: bool = False) -> None:
        self.path, self._log = path, f"{path}-wal"
        if path.exists() and not path.is_file():
            raise foreign(path)
        self._lock: WriterLock | None = WriterLock(path, waits)
        self._database: sqlite3.Connection | None = None
        self._guard: LogGuard | None = None
        self._log_identity: int | None = None
        self._process, self._flushed = os.getpid(), time.monotonic()

    def _execute(self, statement: str, values: Sequence[Any] = ()) -> sqlite3.Cursor:
        try:
            if self._database is None:
                self._database = connect(self.path, "rwc")
            return self._database.execute(statement, values)
        except sqlite3.Error as error:
            name = getattr(error, "sqlite_errorname", "")
            full = name.startswith(("SQLITE_FULL", "SQLITE_IOERR"))
            advice = "The disk may be full: make room" if full else "Put that right"
            raise StudyError(
                f"Cannot write to the study {self.path}: {error}. The trials stored so far are "
                f"safe. {advice}, then run again to resume."
            ) from None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Store all that is written inside, or none of it. Every write needs one."""
        if self._lock is None or os.getpid() != self._process:
            raise StudyError(f"The study {self.path} is closed. Open it with a new Optimizer.")
        self._lock.renew()
        if self._guard is not None and identity_of(self._log) != self._log_identity:
            # The connection still has the deleted log open, and so can save what it held.
            self._execute("PRAGMA wal_checkpoint(FULL)").fetchall()
            self._disconnect()
            self.use_log()
        self._execute("BEGIN IMMEDIATE")
        try:
            yield
            self._execute("COMMIT")
        except BaseException:
            assert self._database is not None
            with suppress(sqlite3.Error):
                self._database.rollback()
            raise
        # Against a power cut, slow trials are forced onto the disk singly and fast ones in lots.
        if time.monotonic() - self._flushed >= _SECONDS_BETWEEN_FLUSHES:
            self._execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
            self._flushed = time.monotonic()

    def use_log(self) -> None:
        """Write ahead to a log, so that a commit waits neither for the disk nor for readers."""
        if self._guard is None:
            self._execute("PRAGMA journal_mode = WAL").fetchall()
            self._execute("PRAGMA synchronous = NORMAL")
            self._execute("SELECT count(*) FROM legs").fetchall()
            self._guard, self._log_identity = LogGuard(self.path), identity_of(self._log)

    def upgrade(self) -> None:
        """Give the file the present format, from an older one or from nothing."""
        (version,) = self._execute("PRAGMA user_version").fetchone()
        if version < FORMAT:
            for statements in UPGRADES[version:]:
                for statement in statements:
                    self._execute(statement)
            self._execute(f"PRAGMA application_id = {APPLICATION_ID}")
            self._execute(f"PRAGMA user_version = {FORMAT}")

    def set_fact(self, name: str, value: Any) -> None:
        """Store one of the facts about the whole study."""
        self._execute("INSERT OR REPLACE INTO study VALUES (?, ?)", (name, dumps(value)))

    def add_leg(self, leg: Leg) -> None:
        """Store the beginning of a leg."""
        self._execute(
            "INSERT INTO legs VALUES ((SELECT count(*) FROM legs), ?, ?, ?, ?)",
            (dumps(leg.settings), dumps(leg.scales), leg.release, time.time()),
        )

    def set_scales(self, leg: int, scales: list[float | None]) -> None:
        """Store the scales that a leg has frozen."""
        self._execute("UPDATE legs SET scales = ? WHERE leg = ?", (dumps(scales), leg))

    def add_trial(self, place: Place, outcome: Sequence[Any]) -> int:
        """Store a finished evaluation, and return its id."""
        return self._execute(_NEW_TRIAL, (*place, *outcome, time.time())).lastrowid or 0

    def set_outcome(self, trial: int, outcome: Sequence[Any]) -> None:
        """Store another outcome for a trial."""
        self._execute(
            f"UPDATE trials SET ({OUTCOME}) = (?, ?, ?, ?, ?, ?) WHERE id = ?", (*outcome, trial)
        )

    def set_response(self, trial: int, columns: Sequence[Any] | None) -> None:
        """Store a trial's analysis, or that it has none."""
        if columns is None:
            self._execute("DELETE FROM responses WHERE trial = ?", (trial,))
        else:
            self._execute("REPLACE INTO responses VALUES (?, ?, ?, ?, ?)", (trial, *columns))

    def set_pending(self, number: int | None, leg: int, position: int, *design: str | None) -> int:
        """Store a design and its origin as handed out, under a new id if it has none."""
        values = (number, leg, position, *design)
        return self._execute("REPLACE INTO pending VALUES (?, ?, ?, ?, ?)", values).lastrowid or 0

    def drop_pending(self, number: int) -> None:
        """Store that a design is no longer waiting for its outcome."""
        self._execute("DELETE FROM pending WHERE id = ?", (number,))

    def _disconnect(self) -> None:
        database, guard, self._database, self._guard = self._database, self._guard, None, None
        try:
            if guard is not None:
                guard.lift()
            if database is not None:
                # A reader or a full disk may prevent it. The log then stays, and is as safe.
                with closing(database), suppress(sqlite3.Error):
                    database.rollback()
                    database.execute("PRAGMA busy_timeout = 200")
                    database.execute("PRAGMA journal_mode = DELETE")
        finally:
            if guard is not None:
                guard.close()

    def close(self) -> None:
        """Leave the study as one file, which can be read where nothing can be written."""
        # A process that the objective has forked may come this way as it exits.
        if os.getpid() != self._process:
            return
        lock, self._lock = self._lock, None
        try:
            self._disconnect()
        finally:
            if lock is not None:
                lock.release()
