"""Keeps a second writer out of a study."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from harmonix.errors import StudyError


class WriterLock:
    """An exclusive lock on an empty file beside the study.

    SQLite takes it, so it holds between threads as between processes, no child inherits it, and
    it goes with its process however that ends.
    """

    def __init__(self, study: Path) -> None:
        self._path = study.with_name(f"{study.name}-lock")
        try:
            while not self._acquire():
                pass
        except sqlite3.Error as error:
            if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                raise StudyError(
                    f"Another run is writing to the study {study}. Wait for it, end it (an "
                    "Optimizer ends with close()), or name another file. Reading is always allowed."
                ) from None
            problem = error if study.parent.is_dir() else "there is no such folder"
            raise StudyError(
                f"Cannot write a study in {study.parent}: {problem}. Choose another place."
            ) from None

    def _acquire(self) -> bool:
        """Lock the file, and tell whether it is still the one that others will find."""
        with closing(sqlite3.connect(self._path)):
            before = self._identity()
        self._holder = sqlite3.connect(
            self._path, timeout=0, isolation_level=None, check_same_thread=False
        )
        try:
            self._holder.execute("PRAGMA journal_mode = OFF")
            self._holder.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error:
            self._holder.close()
            raise
        if before is not None and before == self._identity():
            return True
        self._holder.close()
        return False

    def _identity(self) -> int | None:
        try:
            return self._path.stat().st_ino
        except FileNotFoundError:
            return None

    def release(self) -> None:
        """Let the next writer in, and leave no file behind."""
        # Windows cannot delete an open file. Elsewhere it must go while it is still locked.
        if os.name == "nt":
            self._holder.close()
        with suppress(OSError):
            self._path.unlink()
        self._holder.close()
