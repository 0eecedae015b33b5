"""The journal of a run with a study: it stores each event as it happens."""

import warnings

from harmonix.ranking.measurement import Measurement
from harmonix.run.loop import Cause, Journal, Loop, traceback_of
from harmonix.run.study.contents import scales_data
from harmonix.run.study.designs import DesignCoder
from harmonix.run.study.store import Store
from harmonix.run.study.writer import Place


class StudyJournal(Journal):
    """Writes one leg of a study.

    Attributes
    ----------
    ids
        The study's id of each design that is stored as pending, by ticket.
    """

    def __init__(
        self, store: Store, coder: DesignCoder, loop: Loop, leg: int, ids: dict[int, int]
    ) -> None:
        self._store, self._coder, self._loop, self._leg, self.ids = store, coder, loop, leg, ids
        self._texts: dict[int, str] = {}
        self._times_frozen = 0
        self._checks_limits = store.contents.has_constant_limits()

    def issued(self, ticket: int, key: bytes) -> None:
        loop = self._loop
        # Before the evaluation, which must not be spent on a design that cannot be stored.
        text = self._texts[ticket] = self._coder.text(loop.design_of(key))
        # Where the caller decides when designs are handed out, replaying must be told of it.
        if loop.settings.keeps_late and ticket not in self.ids:
            with self._store.writing():
                design = (text, loop.origins[ticket])
                self.ids[ticket] = self._store.file.set_pending(None, self._leg, ticket, *design)

    def finished(self, ticket: int, measurement: Measurement, cause: Cause) -> None:
        loop, store = self._loop, self._store
        text, origin = self._texts[ticket], loop.origins[ticket]
        with store.writing():
            place = Place(self._leg, ticket, text, origin, loop.n_issued, free=False)
            store.add(place, measurement, traceback_of(cause), loop.ledger.schema)
            if ticket in self.ids:
                store.file.drop_pending(self.ids[ticket])
        del self._texts[ticket]
        self.ids.pop(ticket, None)
        if self._checks_limits and measurement.failure is None:
            self._warn_of_changed_limits(measurement)

    def _warn_of_changed_limits(self, measurement: Measurement) -> None:
        # Only a warning, since a limit may depend on the design in a way not met before.
        self._checks_limits = False
        if changed := self._store.contents.form.changed_limits(measurement):
            warnings.warn(
                f"The limit of {changed[0]!r} is not the one in every stored trial of "
                f"{self._store.path}. Those keep their old verdicts: if the objective has changed, "
                "name a new study.",
                stacklevel=1,
            )

    def ranked(self) -> None:
        ledger = self._loop.ledger
        if self._times_frozen != ledger.scales.times_frozen:
            self._times_frozen = ledger.scales.times_frozen
            with self._store.writing():
                self._store.file.set_scales(self._leg, scales_data(ledger))

    def stopped(self, reason: str) -> None:
        with self._store.writing():
            self._store.set_facts(stop_reason=reason)
