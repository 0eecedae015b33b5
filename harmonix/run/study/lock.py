"""Keeps a second writer out of a study, and keeps readers from removing its log.

SQLite locks with ``fcntl``, whose locks a process loses as soon as it closes any descriptor of
the file, as an objective does that copies its folder. The locks here belong to one descriptor.
"""

import os
import sqlite3
import struct
import sys
import time
import weakref
from contextlib import suppress
from pathlib import Path

from harmonix.errors import StudyError

if sys.platform != "win32":
    import fcntl

_SECONDS_BETWEEN_TRIES = 0.02
# Where an SQLite connection shows that it is open: the suffix of the file, an offset, a length.
_SIGNS_OF_USE = (("", 0x40000002, 510), ("-shm", 128, 1))


def identity_of(path: str | Path) -> int | None:
    """Return what tells a file from a later one of its name, or None if there is none."""
    try:
        return os.stat(path).st_ino
    except FileNotFoundError:
        return None


class _Descriptor:
    """An open file that no child process keeps, so that its locks end with this process."""

    def __init__(self, path: str | Path, flags: int) -> None:
        self.number: int | None = os.open(path, flags, 0o666)
        _DESCRIPTORS.add(self)

    def close(self) -> None:
        number, self.number = self.number, None
        if number is not None:
            os.close(number)


_DESCRIPTORS = weakref.WeakSet[_Descriptor]()


def _close_descriptors() -> None:
    for descriptor in _DESCRIPTORS:
        descriptor.close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_descriptors)


def _exclusive(path: Path) -> _Descriptor | sqlite3.Connection | None:
    """Lock a file until what is returned is closed. Return None if another has it."""
    if sys.platform == "win32":
        # There a lock does belong to its handle.
        holder = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
        try:
            holder.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            holder.close()
            if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                return None
            raise
        return holder
    descriptor = _Descriptor(path, os.O_RDWR | os.O_CREAT)
    assert descriptor.number is not None
    try:
        # A writer of the first release holds the other kind of lock.
        fcntl.lockf(descriptor.number, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.lockf(descriptor.number, fcntl.LOCK_UN)
        fcntl.flock(descriptor.number, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        descriptor.close()
        if isinstance(error, BlockingIOError | PermissionError):
            return None
        raise
    return descriptor


class WriterLock:
    """An exclusive lock on an empty file beside the study.

    It holds between threads as between processes, and goes with its process however that ends.
    Another writer is refused at once, unless this one ``waits`` its turn.
    """

    def __init__(self, study: Path, waits: bool = False) -> None:
        self._study, self._path = study, study.with_name(f"{study.name}-lock")
        self._acquire(waits)

    def _acquire(self, waits: bool) -> None:
        while True:
            before, holder = identity_of(self._path), self._try()
            # The last holder removes the file, perhaps just after it was opened here.
            if holder is not None and before is not None and before == identity_of(self._path):
                self._holder, self._identity = holder, before
                return
            if holder is not None:
                holder.close()
            elif waits:
                time.sleep(_SECONDS_BETWEEN_TRIES)
            else:
                raise StudyError(
                    f"Another run is writing to the study {self._study}. Wait for it, end it (an "
                    "Optimizer ends with close()), or name another file. Reading is always allowed."
                )

    def _try(self) -> _Descriptor | sqlite3.Connection | None:
        try:
            return _exclusive(self._path)
        except (OSError, sqlite3.Error) as error:
            folder = self._study.parent
            problem = error if folder.is_dir() else "there is no such folder"
            raise StudyError(
                f"Cannot write a study in {folder}: {problem}. Choose another place."
            ) from None

    def renew(self) -> None:
        """Lock again if something has deleted the file."""
        if identity_of(self._path) != self._identity:
            lost = self._holder
            self._acquire(waits=False)
            lost.close()

    def release(self) -> None:
        """Let the next writer in, and leave no file behind."""
        # Windows cannot delete an open file. Elsewhere it must go while it is still locked.
        if sys.platform == "win32":
            self._holder.close()
        with suppress(OSError):
            if identity_of(self._path) == self._identity:
                self._path.unlink()
        self._holder.close()


class LogGuard:
    """Shows other programs that a database is in use, though SQLite's own locks be lost.

    Otherwise a reader would take itself for the last user, and delete the write-ahead log.
    Only Linux has such locks on a part of a file. Elsewhere this does nothing.
    """

    def __init__(self, database: Path) -> None:
        self._held: list[tuple[_Descriptor, int, int]] = []
        if sys.platform == "linux":
            with suppress(OSError):
                for suffix, offset, length in _SIGNS_OF_USE:
                    descriptor = _Descriptor(f"{database}{suffix}", os.O_RDONLY)
                    self._held.append((descriptor, offset, length))
                self._set(fcntl.F_RDLCK)

    def _set(self, kind: int) -> None:
        if sys.platform == "linux":
            for descriptor, offset, length in self._held:
                request = struct.pack("hhqqi0q", kind, os.SEEK_SET, offset, length, 0)
                fcntl.fcntl(descriptor.number or -1, fcntl.F_OFD_SETLK, request)

    def lift(self) -> None:
        """Let the log be removed."""
        if sys.platform == "linux":
            with suppress(OSError):
                self._set(fcntl.F_UNLCK)

    def close(self) -> None:
        """Close the files. That ends SQLite's locks too, so its connection must be closed first."""
        for descriptor, _, _ in self._held:
            descriptor.close()
