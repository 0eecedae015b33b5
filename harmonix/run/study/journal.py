"""The journal of a run with a study: it stores each event as it happens."""

import warnings
from functools import cached_property

from harmonix.ranking.measurement import Measurement
from harmonix.run.loop import Cause, Journal, Loop, traceback_of
from harmonix.run.study.contents import scales_data
from harmonix.run.study.designs import DesignCoder
from harmonix.run.study.outcomes import checks_data
from harmonix.run.study.store import Store
from harmonix.run.study.writer import Place
from harmonix.run.trial import OutsideKey


def store_rules(store: Store, coder: DesignCoder, loop: Loop) -> None:
    """Store the rules' margins at the best designs, since a loaded study has no rules to ask."""
    ledger, data = loop.ledger, {}
    for record in filter(None, [ledger.best, *ledger.front()]) if loop.layout.rules else ():
        rules = loop.book.rules_of(record.key) or {}
        text = coder.text(loop.design_of(record.key))
        data[text] = {name: checks_data(checks) for name, checks in rules.items()}
    if data or store.contents.facts.get("rules"):
        store.set_facts(rules=data)


class Appendix(Journal):
    """Stores the trials that are added to a loop which searches no more, after all the others."""

    def __init__(self, store: Store, coder: DesignCoder, loop: Loop) -> None:
        self._store, self._coder, self._loop = store, coder, loop

    def _place(self) -> tuple[int, int, int]:
        """Return the leg, the position and the count of tickets at which a trial is added."""
        return self._end

    @cached_property
    def _end(self) -> tuple[int, int, int]:
        contents = self._store.contents
        leg = len(contents.legs) - 1
        asked = max((trial.asked for trial in contents.trials if trial.leg == leg), default=0)
        asked = max([asked, *(each.position + 1 for each in contents.pending if each.leg == leg)])
        return leg, asked, asked

    def added(self, key: bytes, measurement: Measurement, origin: str, cause: Cause) -> None:
        loop, store, outside = self._loop, self._store, isinstance(key, OutsideKey)
        text = key.decode() if outside else self._coder.text(loop.design_of(key))
        leg, position, asked = self._place()
        with store.writing():
            place = Place(leg, position, text, origin, asked, free=True)
            trial = store.add(place, measurement, traceback_of(cause), loop.ledger.schema)
            if outside:
                store.set_facts(outside=[*store.contents.facts["outside"], trial])


class StudyJournal(Appendix):
    """Writes one leg of a study.

    Attributes
    ----------
    ids
        The study's id of each design that is stored as pending, by ticket.
    """

    def __init__(
        self, store: Store, coder: DesignCoder, loop: Loop, leg: int, ids: dict[int, int]
    ) -> None:
        super().__init__(store, coder, loop)
        self._leg, self.ids = leg, ids
        self._texts: dict[int, str] = {}
        self._times_frozen = 0
        self._checks_limits = store.contents.has_constant_limits()

    def _place(self) -> tuple[int, int, int]:
        return self._leg, self._loop.n_ranked, self._loop.n_issued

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
            store_rules(self._store, self._coder, self._loop)
