"""The one loop: it owns the budget, the cache and the stop, whatever the method."""

from collections.abc import Callable
from typing import Any

import numpy as np

from harmonix.errors import EvaluationError, OutcomeError
from harmonix.methods.base import Search
from harmonix.methods.registry import archive_for
from harmonix.ranking.ledger import Ledger
from harmonix.ranking.measurement import Measurement
from harmonix.ranking.record import Record
from harmonix.ranking.staged import Stages
from harmonix.run.loop.batches import Batches, Schedule
from harmonix.run.loop.journal import Cause, Journal, traceback_of
from harmonix.run.loop.opening import START, opening, start_codes
from harmonix.run.loop.stream import Stream
from harmonix.run.progress import Bar, Progress, shows_bar
from harmonix.run.result import ParetoResult, Result, RunFacts
from harmonix.run.settings import Settings
from harmonix.run.stopping import Stopping
from harmonix.run.trial import Book, OutsideKey
from harmonix.space.design_space import DesignSpace
from harmonix.space.encoding import describe
from harmonix.space.layout import Layout

# This many proposals in a row, all seen before, end the run as exhausted.
_MOST_REPEATS = 5000
# After this many, it is worth counting the designs that keep the rules.
_FEW_REPEATS = 200
# And after this many, it is better to wait for a design that is under way.
_REPEATS_BEFORE_WAITING = 200
# If this many trials fail before any succeeds, the fault is not in the designs.
MOST_FIRST_FAILURES = 20


class Loop:
    """Asks the method for designs, gives each new one a ticket, and takes their measurements.

    Measurements may arrive in any order. They are ranked, and checked for a stop, in the order
    of their tickets, so a run does not depend on how it is evaluated. Those beyond a stop join
    the result only if the settings say ``keeps_late``. An asynchronous run ranks them as they come.

    Until `go_live` gives it a journal it reads no clock and calls no callback, so that stored
    trials can be replayed.

    Attributes
    ----------
    n_issued, n_ranked
        How many tickets have been given out, and how many of those are in the ledger.
    origins
        What proposed each design that is not yet ranked, by ticket.
    numbers
        The place in the ledger's records of each design seen, by key.
    on_success
        Is given each new trial that did not fail.
    """

    def __init__(
        self, space: DesignSpace, settings: Settings, layout: Layout | None = None
    ) -> None:
        self.space, self.settings = space, settings
        self.layout = layout = layout or space._layout()
        archive = archive_for(settings.method.name, settings.archive_size)
        self.ledger = Ledger(settings.objectives, settings.maximize, archive)
        self.book = Book(self.ledger, self.design_of, space, layout)
        self.starts = start_codes(settings.start, layout)
        self.stop_reason: str | None = None
        self.n_issued = self.n_ranked = 0
        self.origins: dict[int, str] = {}
        self.numbers: dict[bytes, int] = {}
        self.on_success: Callable[[Record], None] | None = None
        self._stopping = Stopping(settings, self.ledger)
        self._journal, self._live = Journal(), False
        self._bar: Bar | None = None
        self._schedule: Schedule | None = None
        self._search: Search | None = None
        self._open: dict[int, bytes] = {}
        self._early: dict[int, tuple[bytes, Measurement]] = {}
        self._budget, self._repeats = settings.max_evals, 0
        self._first_failure: tuple[bytes, str] | None = None

    def inherit(
        self, key: bytes, measurement: Measurement, origin: str | None, free: bool
    ) -> Record:
        """Take a trial that was not proposed here. A free one does not count toward the budget."""
        ledger = self.ledger
        ledger.schema.conform(measurement)
        ledger.n_free += free
        if isinstance(key, OutsideKey):
            ledger.set_aside(key, measurement, origin)
            return ledger.outside[-1]
        record = ledger.enter(key, measurement, origin=origin)
        self.numbers[key] = record.number
        return record

    def add(self, key: bytes, measurement: Measurement, origin: str, cause: Cause = None) -> Record:
        """Take a trial that was never handed out, at any time and at no cost to the budget."""
        ledger = self.ledger
        self._conform(key, measurement)
        self._journal.added(key, measurement, origin, cause)
        record = self.inherit(key, measurement, origin, free=True)
        self._journal.ranked()
        if not isinstance(key, OutsideKey):
            # It is no evaluation without a gain, as far as patience goes.
            ledger.improved_at = min(ledger.improved_at + 1, len(ledger.records))
            if self._search is not None:
                self._search.added.append(record)
                self._search.max_evals += 1
            if self._stopping.meets_target(record):
                self.stop("target")
        return record

    def begin_leg(self) -> None:
        """Go on from the inherited trials, unless they are enough."""
        self.ledger.improved_at = len(self.ledger.records)
        self._budget -= self.ledger.n_evals
        self.stop_reason = self._stopping.reason_not_to_begin()

    def go_live(self, journal: Journal) -> None:
        """From now on tell the journal, the bar and the callback what happens."""
        self._journal, self._live = journal, True
        for ticket, key in self._open.items():
            journal.issued(ticket, key)
        if self.stop_reason is None:
            if shows_bar(self.settings.progress):
                self._bar = Bar(self.settings.max_evals, self.ledger.n_evals)
            if self.n_ranked >= MOST_FIRST_FAILURES:
                self._require_a_success()

    def _new_schedule(self) -> Schedule:
        settings, ledger = self.settings, self.ledger
        # The numbers that drew the earlier trials would only draw them again.
        seed = [settings.seed, ledger.count] if ledger.count else settings.seed
        self._search = search = Search(
            layout=self.layout,
            rng=np.random.default_rng(seed),
            max_evals=len(ledger.records) + self._budget,
            batch_size=None if settings.asynchronous else settings.batch_size,
            noisy=settings.noisy,
            asynchronous=settings.asynchronous,
            records=ledger.records,
            numbers=self.numbers,
            archive=ledger.archive,
            equalities=ledger.schema.equalities,
        )
        if settings.staged is not None:
            search.stages = Stages(settings.staged, self.layout, ledger.schema, settings.several)
        schedule = Stream if settings.asynchronous else Batches
        first = opening(search, ledger, self.starts, settings.reserved)
        return schedule(settings.method, search, first, self._issue)

    def design_of(self, key: bytes) -> dict[str, Any]:
        """Return a new dict of the design with this key."""
        if isinstance(key, OutsideKey):
            return key.design()
        return self.layout.design(self.layout.unpack(key))

    def pending(self) -> dict[int, bytes]:
        """Return the keys of the designs to evaluate, by ticket: none once it has stopped."""
        while self.stop_reason is None and not self._open:
            self._propose()
        return {} if self.stop_reason else dict(self._open)

    def issue_up_to(self, count: int) -> bool:
        """Go on until so many tickets have been given out, and tell whether that was possible."""
        self._repeats = 0
        while self.n_issued < count and self.stop_reason is None and self._may_propose():
            self._propose()
        return self.n_issued >= count

    def _may_propose(self) -> bool:
        if not (self._open and self.settings.asynchronous):
            return not self._open
        any_left = self.settings.noisy or len(self.numbers) + len(self._open) < self.layout.count
        return any_left and self.n_issued < self._budget and self._repeats < _REPEATS_BEFORE_WAITING

    def adopt(self, key: bytes, origin: str) -> None:
        """Give the next ticket to a design that an earlier asynchronous leg left pending."""
        self._schedule = self._schedule or self._new_schedule()
        assert isinstance(self._schedule, Stream)
        self._schedule.adopt(self._open_ticket(key, origin), key)

    def _propose(self) -> None:
        self._schedule = self._schedule or self._new_schedule()
        before = self.n_issued
        count = self._schedule.propose()
        if count is None:
            self.stop("converged")
            return
        self._repeats = 0 if self.n_issued > before else self._repeats + max(count, 1)
        layout = self.layout
        designs = layout.count_within_rules if self._repeats > _FEW_REPEATS else layout.count
        all_seen = self._repeats and len(self.numbers) >= designs
        if all_seen or self._repeats >= _MOST_REPEATS:
            self.stop("exhausted")
        elif self._repeats:
            self.check_time()

    def _issue(self, key: bytes, origin: str) -> int | None:
        return self._open_ticket(key, origin) if self.n_issued < self._budget else None

    def _open_ticket(self, key: bytes, origin: str) -> int:
        ticket = self.n_issued
        self.origins[ticket] = origin
        self._journal.issued(ticket, key)
        self._open[ticket] = key
        self.n_issued += 1
        return ticket

    def check_time(self) -> None:
        """Stop if the time is up."""
        if self._live and self._stopping.out_of_time():
            self.stop("max_time")

    def unfinished(self) -> dict[int, bytes]:
        """Return the designs handed out and not yet measured, even after a stop."""
        return self._open

    def finish(self, ticket: int, measurement: Measurement, cause: Cause = None) -> None:
        """Take the measurement of a pending design."""
        key = self._open[ticket]
        self._conform(key, measurement)
        self._journal.finished(ticket, measurement, cause)
        if ticket == 0 and measurement.failure is not None:
            self._first_failure = key, traceback_of(cause) or f"It failed: {measurement.failure}"
        self._early[ticket] = (self._open.pop(ticket), measurement)
        if self.settings.asynchronous:
            self._admit(ticket)
        while self.n_ranked in self._early and (not self.stop_reason or self.settings.keeps_late):
            self._admit(self.n_ranked)

    def shelve(self, ticket: int, measurement: Measurement, cause: Cause) -> None:
        """Have the journal keep an analysis whose check is ending the run with an error."""
        self._journal.finished(ticket, measurement, cause)
        del self._open[ticket]

    def _conform(self, key: bytes, measurement: Measurement) -> None:
        try:
            self.ledger.schema.conform(measurement)
        except OutcomeError as error:
            self.blame(error, key)
            if self.ledger.n_free:
                error.add_note("Known trials must have the objective's constraints too.")
            if (study := self.settings.study) is not None:
                error.add_note(f"If the objective has changed, name a new study for {study}.")
            raise

    def _rank(self, ticket: int) -> Record:
        (key, measurement), origin = self._early.pop(ticket), self.origins.pop(ticket)
        record = self.ledger.enter(key, measurement, provisional=origin == START, origin=origin)
        self.numbers[key] = record.number
        self.n_ranked += 1
        self._journal.ranked()
        if self.on_success is not None and not record.failed:
            self.on_success(record)
        return record

    def _admit(self, ticket: int) -> None:
        record = self._rank(ticket)
        if self.stop_reason is not None:
            return
        assert self._schedule is not None
        self._schedule.receive(ticket, record)
        if reason := self._stopping.reason(record):
            self.stop(reason)
        if not self._live:
            return
        if self._bar is not None:
            self._bar.show(self.ledger)
        if self.n_ranked == MOST_FIRST_FAILURES:
            self._require_a_success()
        if self.settings.max_time is not None:
            self.check_time()
        callback = self.settings.callback
        if callback is not None and callback(Progress(record, self.book, self._stopping.elapsed)):
            self.stop("callback")

    def _require_a_success(self) -> None:
        best = self.ledger.best
        if not (self.settings.searches and self._first_failure and best and best.failed):
            return
        if best.measurement.skipped is not None:
            return
        key, cause = self._first_failure
        again = " with retry_failed=True" if self.settings.study else ""
        raise EvaluationError(
            f"The first {MOST_FIRST_FAILURES} trials all failed. Mend the objective and run "
            f"again{again}, or give a design that works as start.\n"
            f"The first design was: {describe(self.design_of(key))}\n{cause}"
        )

    def admit_stragglers(self) -> None:
        """Rank the trials that are waiting for earlier ones, which will now never come."""
        for ticket in sorted(self._early):
            self._rank(ticket)

    def blame(self, error: BaseException, key: bytes) -> None:
        """Note on an error which design caused it."""
        error.add_note(f"While evaluating the design: {describe(self.design_of(key))}")

    def stop(self, reason: str) -> None:
        """End the run. The first reason stands."""
        self.close()
        if self.stop_reason is None:
            self.stop_reason = reason
            self._journal.stopped(reason)

    def close(self) -> None:
        """Take the bar off the screen."""
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def result(self, legs: int = 1) -> Result | ParetoResult:
        """Return the trials so far as a result, which later trials do not change."""
        settings = self.settings
        facts = RunFacts(
            goal=settings.goal,
            method=settings.method.name,
            options=settings.method.model_dump(mode="json"),
            max_evals=settings.max_evals,
            batch_size=settings.batch_size,
            seed=settings.seed,
            stop_reason=self.stop_reason,
            noisy=settings.noisy,
            asynchronous=settings.asynchronous,
            n_starts=len(set(map(self.layout.pack, self.starts))),
            legs=legs,
            study=settings.study,
        )
        return (ParetoResult if settings.several else Result)(self.book, facts)
