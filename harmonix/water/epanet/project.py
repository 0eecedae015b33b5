"""An open project of the EPANET toolkit."""

import ctypes
import locale
import os
import re
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from harmonix.errors import NetworkError
from harmonix.ranking.measurement import Vector
from harmonix.water.epanet.inp import InpFile

# EPANET's default. With a looser one, a search would settle on the solver's errors.
LOOSEST_ACCURACY = 0.001
_MOST_REASONS = 5
# Each of these only says that errors came before it.
_SUMMING_UP = (b"Error 200:", b"Error 233:", b"Error 110:")


class Project:
    """A network in the toolkit's memory, ready to solve. It keeps no file on disk.

    Attributes
    ----------
    api
        The toolkit's module. Its functions take ``handle``, and count nodes and links from 1.
    """

    def __init__(self, file: InpFile) -> None:
        self.api = api = _toolkit()
        self.file = file
        # A copy under a plain name spares EPANET byte-order marks and long or accented paths.
        with tempfile.TemporaryDirectory(prefix="harmonix-") as folder, _decimal_points():
            copy, report = Path(folder, "network.inp"), Path(folder, "report.txt")
            copy.write_bytes(file.for_epanet())
            failure = self._open(copy, os.devnull)
            if failure is not None:
                self._open(copy, str(report))
                written = report.read_bytes() if report.exists() else b""
                raise NetworkError(_rejection(file, written, failure))
        weakref.finalize(self, _release, api, self.handle)
        api.setstatusreport(self.handle, api.NO_REPORT)
        api.setreport(self.handle, "MESSAGES NO")
        self.own_accuracy: float = api.getoption(self.handle, api.ACCURACY)
        api.setoption(self.handle, api.ACCURACY, min(self.own_accuracy, LOOSEST_ACCURACY))
        self.node_count: int = api.getcount(self.handle, api.NODECOUNT)
        self.link_count: int = api.getcount(self.handle, api.LINKCOUNT)
        size = max(self.node_count, self.link_count)
        self._buffer = api.doubleArray(size)
        self._pointer = self._buffer.cast()
        self._view = np.frombuffer((ctypes.c_double * size).from_address(int(self._pointer)))

    def _open(self, path: Path, report: str) -> str | None:
        """Open the network and its solver, or return why not."""
        self.handle = self.api.createproject()
        try:
            self.api.open(self.handle, str(path), report, "")
            self.api.openH(self.handle)
        except Exception as error:  # The toolkit raises nothing more specific.
            self.api.close(self.handle)
            self.api.deleteproject(self.handle)
            return str(error)
        return None

    def nodes(self, quantity: int) -> Vector:
        """Return a quantity at every node."""
        self.api.getnodevalues(self.handle, quantity, self._pointer)
        return self._view[: self.node_count].copy()

    def links(self, quantity: int) -> Vector:
        """Return a quantity in every link."""
        self.api.getlinkvalues(self.handle, quantity, self._pointer)
        return self._view[: self.link_count].copy()

    def text_of(self, name: str) -> str:
        """Return an id from the toolkit, which takes every file for UTF-8, as the file means it."""
        return self.file.text_of(name.encode(errors="surrogateescape"))


@contextmanager
def _decimal_points() -> Iterator[None]:
    """EPANET reads numbers by the process's locale, in which the mark may be a comma."""
    if locale.localeconv()["decimal_point"] == ".":
        yield
        return
    own = locale.setlocale(locale.LC_NUMERIC)
    locale.setlocale(locale.LC_NUMERIC, "C")
    try:
        yield
    finally:
        locale.setlocale(locale.LC_NUMERIC, own)


def _toolkit() -> Any:
    try:
        from epanet import toolkit
    except ImportError:
        raise NetworkError(
            "Sizing pipes needs the EPANET toolkit. Install it with: pip install owa-epanet"
        ) from None
    return toolkit


def _release(api: Any, handle: Any) -> None:
    api.closeH(handle)
    api.deleteproject(handle)


def _rejection(file: InpFile, report: bytes, failure: str) -> str:
    """Return EPANET's reasons from its report, each with the line that it quotes."""
    reasons = []
    pattern = rb"^ *((?:Input )?Error \d+:[^\r\n]*)\r?\n(?! *(?:Input )?Error \d+:)([^\r\n]*)|"
    for match in re.finditer(pattern + rb"^ *(Error \d+:[^\r\n]*)", report, re.MULTILINE):
        message, line = (match[1] or match[3]).strip(), (match[2] or b"").strip()
        if message.startswith(_SUMMING_UP):
            continue
        reasons.append(f"  {' '.join(file.text_of(message).split())}")
        if line and (number := file.line_number(line)):
            reasons[-1] += f"\n    line {number}: {' '.join(file.text_of(line).split())}"
    shown = reasons[:_MOST_REASONS] or [f"  {failure}"]
    if len(reasons) > _MOST_REASONS:
        shown.append(f"  and {len(reasons) - _MOST_REASONS} more")
    return "\n".join([f"EPANET rejects {file.path}:", *shown])
