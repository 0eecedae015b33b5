"""The one loop: it owns the budget, the cache and the stop, whatever the method."""

from typing import Any

import numpy as np

from harmonix.errors import OptionError, OutcomeError, SpaceError
from harmonix.methods.base import Search, Steps
from harmonix.ranking.ledger import Ledger
from harmonix.ranking.measurement import Measurement
from harmonix.run.progress import Bar, Progress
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


class Loop:
    """Asks the method for designs, numbers the new ones, and takes their measurements.

    Measurements may arrive in any order. They are ranked, and checked for a stop, in the order
    proposed, so a run does not depend on how it is evaluated.
    """

    def __init__(self, space: DesignSpace, settings: Settings) -> None:
        if not isinstance(space, DesignSpace):
            raise OptionError(
                f"space is a {type(space).__name__}. Give a DesignSpace, after the objective."
            )
        self.settings = settings
        self.layout = space._layout()
        self.ledger = Ledger(settings.objectives, settings.maximize, settings.archive_size)
        self.book = Book(self.ledger, self.design_of)
        self.stop_reason: str | None = None
        self._stopping = Stopping(settings, self.ledger)
        self._starts = [self._start_codes(*numbered) for numbered in enumerate(settings.start)]
        self._starting = bool(self._starts)
        self._numbers: dict[bytes, int] = {}
        self._open: dict[int, bytes] = {}
        self._early: dict[int, tuple[bytes, Measurement]] = {}
        self._batch: list[int] | None = None
        self._repeats = 0
        self._proposals = self._propose()
        self._bar = Bar.if_wanted(settings.progress, settings.max_evals)

    def _start_codes(self, index: int, design: Any) -> Codes:
        try:
            design = design.design if isinstance(design, Trial | Result) else design
            return self.layout.codes_of(design, lenient=True)
        except OutsideSpaceError as error:
            raise SpaceError(
                f"start[{index}] is outside the space: {str(error).rstrip('.')}. "
                "Correct it or leave it out."
            ) from None

    def _propose(self) -> Steps[None]:
        settings = self.settings
        search = Search(
            layout=self.layout,
            rng=np.random.default_rng(settings.seed),
            max_evals=settings.max_evals,
            batch_size=settings.batch_size,
            noisy=settings.noisy,
            records=self.ledger.records,
            numbers=self._numbers,
            archive=self.ledger.archive,
        )
        if self._starts:
            search.known = list(dict.fromkeys((yield self._starts)))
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
                if number >= self.settings.max_evals:
                    break
                self._numbers[key], self._open[number] = number, key
            self._batch.append(number)
        self._repeats = 0 if self._open else self._repeats + max(len(batch), 1)
        if self._repeats >= _MOST_REPEATS:
            self.stop("exhausted")
        elif self._repeats and self._stopping.out_of_time():
            self.stop("max_time")

    def unfinished(self) -> dict[int, bytes]:
        """Return the designs handed out and not yet measured, even after a stop."""
        return self._open

    def finish(self, number: int, measurement: Measurement) -> None:
        """Take the measurement of a pending trial."""
        try:
            self.ledger.schema.conform(measurement)
        except OutcomeError as error:
            self.blame(error, self._open[number])
            raise
        self._early[number] = (self._open.pop(number), measurement)
        records = self.ledger.records
        while len(records) in self._early:
            self._admit(*self._early.pop(len(records)))

    def _admit(self, key: bytes, measurement: Measurement) -> None:
        record = self.ledger.enter(key, measurement, provisional=self._starting)
        if self.stop_reason is not None:
            return
        if self._bar is not None:
            self._bar.show(self.ledger)
        if reason := self._stopping.reason(record):
            self.stop(reason)
        callback = self.settings.callback
        if callback is not None and callback(Progress(record, self.book, self._stopping.elapsed)):
            self.stop("callback")

    def blame(self, error: BaseException, key: bytes) -> None:
        """Note on an error which design caused it."""
        error.add_note(f"While evaluating the design: {describe(self.design_of(key))}")

    def stop(self, reason: str) -> None:
        """End the run. The first reason stands."""
        self.stop_reason = self.stop_reason or reason
        self.close()

    def close(self) -> None:
        """Release what the run holds."""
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
        )
        return (ParetoResult if settings.several else Result)(self.book, facts)
