"""The one loop: it owns the budget, the cache and the stop, whatever the method."""

import time
import traceback
from collections.abc import Sequence
from typing import Any

import numpy as np

from harmonix.errors import EvaluationError, OptionError, OutcomeError, SpaceError
from harmonix.methods.base import Search, Steps
from harmonix.methods.registry import archive_for
from harmonix.ranking.ledger import Ledger
from harmonix.ranking.measurement import Measurement
from harmonix.ranking.record import Record
from harmonix.ranking.staged import Stages
from harmonix.run.progress import Bar, Progress, shows_bar
from harmonix.run.result import ParetoResult, Result, RunFacts
from harmonix.run.settings import Settings
from harmonix.run.stopping import Stopping
from harmonix.run.trial import Book, Trial
from harmonix.space.design_space import DesignSpace
from harmonix.space.encoding import describe
from harmonix.space.layout import Codes, OutsideSpaceError

# This many proposals in a row, all seen before, end the run as exhausted.
_MOST_REPEATS = 5000
# This many start designs show the constraints' sizes without help from random ones.
_STARTS_THAT_SET_SCALES = 5
# If this many trials fail before any succeeds, the fault is not in the designs.
MOST_FIRST_FAILURES = 20

Cause = BaseException | str | None
"""What made a trial fail: the exception, or its traceback as text."""


def traceback_of(cause: Cause) -> str | None:
    """Return a failure's traceback, if it has one."""
    return "".join(traceback.format_exception(cause)) if isinstance(cause, BaseException) else cause


def _designs_in(start: Any) -> list[Any]:
    """Return the designs that an item of ``start`` stands for: a result's are its best."""
    if isinstance(start, Result | ParetoResult):
        front = start.front if isinstance(start, ParetoResult) else []
        return [trial.design for trial in front or filter(None, [start._best])]
    return [start.design if isinstance(start, Trial) else start]


class Loop:
    """Asks the method for designs, numbers the new ones, and takes their measurements.

    Measurements may arrive in any order. They are ranked, and checked for a stop, in the order
    proposed, so a run does not depend on how it is evaluated. Those beyond a stop join the
    result only if the loop ``keeps_late``.
    """

    def __init__(self, space: DesignSpace, settings: Settings, keeps_late: bool = False) -> None:
        if not isinstance(space, DesignSpace):
            raise OptionError(
                f"space is a {type(space).__name__}. Give a DesignSpace, after the objective."
            )
        self.settings = settings
        self._space, self._keeps_late, self._began = space, keeps_late, time.monotonic()
        self._bar: Bar | None = None
        self._replaying = False
        self._legs = 1
        self._reset()
        self._begin()

    def _reset(self) -> None:
        """Forget every trial."""
        settings = self.settings
        self.layout = self._space._layout()
        archive = archive_for(settings.method.name, settings.archive_size)
        self.ledger = Ledger(settings.objectives, settings.maximize, archive)
        self.book = Book(self.ledger, self.design_of)
        self.stop_reason: str | None = None
        self._stopping = Stopping(settings, self.ledger, self._began)
        self._starts = [
            self._start_codes(index, design)
            for index, given in enumerate(settings.start)
            for design in _designs_in(given)
        ]
        self._starting = bool(self._starts)
        self._numbers: dict[bytes, int] = {}
        self._open: dict[int, bytes] = {}
        self._early: dict[int, tuple[bytes, Measurement]] = {}
        self._batch: list[int] | None = None
        self._repeats = 0
        self._first = 0
        self._first_cause: Cause = None
        self._budget = settings.max_evals

    def _begin(self) -> None:
        self._proposals = self._propose(np.random.default_rng(self.settings.seed), [])
        self._show_bar()

    def _show_bar(self) -> None:
        if shows_bar(self.settings.progress):
            self._bar = Bar(self.settings.max_evals, self.ledger.count)

    def _start_codes(self, index: int, design: Any) -> Codes:
        try:
            return self.layout.codes_of(design, lenient=True)
        except OutsideSpaceError as error:
            raise SpaceError(
                f"start[{index}] is outside the space: {str(error).rstrip('.')}. "
                "Correct it or leave it out."
            ) from None

    def _propose(self, rng: np.random.Generator, known: Sequence[Record]) -> Steps[None]:
        settings = self.settings
        search = Search(
            layout=self.layout,
            rng=rng,
            max_evals=self._budget,
            batch_size=settings.batch_size,
            noisy=settings.noisy,
            records=self.ledger.records,
            numbers=self._numbers,
            archive=self.ledger.archive,
            known=list(known),
            stages=settings.staged
            and Stages(settings.staged, self.layout, self.ledger.schema, settings.several),
        )
        if self._starts:
            search.known = list(dict.fromkeys([*(yield self._starts), *known]))
            self._starting = False
            if len(search.known) >= _STARTS_THAT_SET_SCALES:
                self.ledger.settle()
        yield from settings.method._search(search)

    def design_of(self, key: bytes) -> dict[str, Any]:
        """Return a new dict of the design with this key."""
        return self.layout.design(self.layout.unpack(key))

    def pending(self) -> dict[int, bytes]:
        """Return the keys of the designs to evaluate, by trial number: none once it has stopped."""
        while self.stop_reason is None and not self._open:
            self._next_batch()
        return {} if self.stop_reason else dict(self._open)

    def _next_batch(self) -> None:
        records = self.ledger.records
        try:
            if self._batch is None:
                batch = next(self._proposals)
            else:
                batch = self._proposals.send([records[number] for number in self._batch])
        except StopIteration:
            self.stop("converged")
            return
        self._batch = []
        for codes in batch:
            key = self.layout.pack(codes)
            number = None if self.settings.noisy else self._numbers.get(key)
            if number is None:
                number = len(records) + len(self._open)
                if number >= self._budget:
                    break
                self._numbers[key], self._open[number] = number, key
            self._batch.append(number)
        self._repeats = 0 if self._open else self._repeats + max(len(batch), 1)
        all_seen = self._repeats and len(self._numbers) >= self.layout.count
        if all_seen or self._repeats >= _MOST_REPEATS:
            self.stop("exhausted")
        elif self._repeats:
            self.check_time()

    def check_time(self) -> None:
        """Stop if the time is up."""
        if not self._replaying and self._stopping.out_of_time():
            self.stop("max_time")

    def unfinished(self) -> dict[int, bytes]:
        """Return the designs handed out and not yet measured, even after a stop."""
        return self._open

    def finish(self, number: int, measurement: Measurement, cause: Cause = None) -> None:
        """Take the measurement of a pending trial."""
        self._accept(number, measurement, cause)
        self._early[number] = (self._open.pop(number), measurement)
        records = self.ledger.records
        while len(records) in self._early and (self.stop_reason is None or self._keeps_late):
            self._admit(*self._early.pop(len(records)))

    def _accept(self, number: int, measurement: Measurement, cause: Cause) -> None:
        try:
            self.ledger.schema.conform(measurement)
        except OutcomeError as error:
            self.blame(error, self._open[number])
            raise
        if number == self._first:
            self._first_cause = cause

    def _admit(self, key: bytes, measurement: Measurement) -> None:
        record = self.ledger.enter(key, measurement, provisional=self._starting)
        if self.stop_reason is not None:
            return
        if reason := self._stopping.reason(record):
            self.stop(reason)
        if self._replaying:
            return
        if self._bar is not None:
            self._bar.show(self.ledger)
        if record.number + 1 - self._first == MOST_FIRST_FAILURES:
            self._require_a_success()
        if self.settings.max_time is not None:
            self.check_time()
        callback = self.settings.callback
        if callback is not None and callback(Progress(record, self.book, self._stopping.elapsed)):
            self.stop("callback")

    def _require_a_success(self) -> None:
        if self.ledger.best is None or not self.ledger.best.failed:
            return
        first = self.ledger.records[self._first]
        again = " with retry_failed=True" if self.settings.study else ""
        raise EvaluationError(
            f"The first {MOST_FIRST_FAILURES} trials all failed. Mend the objective and run "
            f"again{again}, or give a design that works as start.\n"
            f"The first design was: {describe(self.design_of(first.key))}\n"
            f"{traceback_of(self._first_cause) or f'It failed: {first.measurement.failure}'}"
        )

    def admit_stragglers(self) -> None:
        """Rank the trials that are waiting for earlier ones, which will now never come."""
        for number in sorted(self._early):
            self.ledger.enter(*self._early.pop(number), provisional=self._starting)

    def blame(self, error: BaseException, key: bytes) -> None:
        """Note on an error which design caused it."""
        error.add_note(f"While evaluating the design: {describe(self.design_of(key))}")

    def stop(self, reason: str) -> None:
        """End the run. The first reason stands."""
        self.stop_reason = self.stop_reason or reason
        self._hide_bar()

    def close(self) -> None:
        """Release what the run holds."""
        self._hide_bar()

    def _hide_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def result(self) -> Result | ParetoResult:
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
            n_starts=len(set(map(self.layout.pack, self._starts))),
            legs=self._legs,
        )
        return (ParetoResult if settings.several else Result)(self.book, facts)
