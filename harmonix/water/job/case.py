"""One loading of the network, and the limits that hold under it."""

from collections.abc import Sequence
from typing import NamedTuple

from harmonix.water.job.limits import Requirement

FIRE, OUTAGE = "fire_pressure", "outage_pressure"


class Loading(NamedTuple):
    """One period: the file's demands at ``time`` by ``multiplier``, and ``extra`` by junction."""

    time: int
    multiplier: float = 1.0
    extra: tuple[tuple[int, float], ...] = ()
    closed: tuple[int, ...] = ()


class Case(NamedTuple):
    """A loading with its limits. The file's own run has no name and no loading.

    A case of a ``series``, `FIRE` or `OUTAGE`, is about the hydrant or the pipe at ``subject``,
    and only its lowest pressure is kept.
    """

    name: str | None
    loading: Loading | None
    requirements: Sequence[Requirement]
    series: str | None = None
    subject: int = -1

    @property
    def phrase(self) -> str:
        """Words that end a sentence about this case, with a space before them."""
        if self.name is None:
            return ""
        return f" with {self.name}" if self.series else f" in the case {self.name!r}"
