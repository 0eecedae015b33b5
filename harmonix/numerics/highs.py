"""Keeps a stray line of HiGHS's out of the user's output."""

import ctypes
import os
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# HiGHS prints this from C when it repairs a solution, and no option stops it.
_STRAY_LINE = re.compile(rb"HighsMipSolverData::[^\n]*\n")
_STDOUT = 1
_lock = threading.Lock()


@contextmanager
def without_stray_output() -> Iterator[None]:
    """Hold back the standard output, and then pass on whatever other threads wrote to it."""
    with _lock, tempfile.TemporaryFile() as held:
        try:
            original = os.dup(_STDOUT)
        except OSError:
            yield
            return
        os.dup2(held.fileno(), _STDOUT)
        try:
            yield
        finally:
            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
            os.dup2(original, _STDOUT)
            os.close(original)
            held.seek(0)
            if text := _STRAY_LINE.sub(b"", held.read()):
                os.write(_STDOUT, text)
