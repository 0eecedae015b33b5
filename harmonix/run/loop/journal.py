"""What the loop tells of its run, for a study to store."""

import traceback

from harmonix.ranking.measurement import Measurement

Cause = BaseException | str | None
"""What made a trial fail: the exception, or its traceback as text."""


def traceback_of(cause: Cause) -> str | None:
    """Return a failure's traceback, if it has one."""
    return "".join(traceback.format_exception(cause)) if isinstance(cause, BaseException) else cause


class Journal:
    """Hears of each event before the loop acts on it. This one keeps nothing."""

    def issued(self, ticket: int, key: bytes) -> None:
        """A design is about to be handed out."""

    def finished(self, ticket: int, measurement: Measurement, cause: Cause) -> None:
        """A design that was handed out has its outcome."""

    def added(self, key: bytes, measurement: Measurement, origin: str, cause: Cause) -> None:
        """A design that was never handed out has come with its outcome."""

    def ranked(self) -> None:
        """A trial has entered the ledger."""

    def stopped(self, reason: str) -> None:
        """The run has ended."""
