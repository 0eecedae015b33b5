"""Hands the loop's designs to a pool, and the pool's endings to the loop."""

import math
import pickle
import time
import warnings
from collections import Counter
from contextlib import suppress
from typing import Any

from harmonix.errors import EvaluationError, OptionError, StudyError
from harmonix.ranking.measurement import Measurement, failed
from harmonix.run.evaluators import Evaluation, Job, Reply, finish
from harmonix.run.loop import Loop
from harmonix.run.parallel.executors import ExecutorPool
from harmonix.run.parallel.messages import Ending, packed
from harmonix.run.parallel.pool import Pool
from harmonix.space.domains import Choices
from harmonix.space.encoding import decode, encode
from harmonix.space.layout import Layout
from harmonix.space.variables import Categorical

Share = tuple[int, ...]
"""The tickets of the designs that one call evaluates."""

_BATCHES_BEFORE_WARNING = 5
_SECONDS_BEFORE_WARNING = 60
# How many frames up from a method of the dispatch the user's call is.
_CALLER = 7


class _RemoteJob:
    """A job that travels with its space's choices, so that designs need only point at them.

    A large choice is then sent once, and is the very object that the objective's code names.
    """

    def __init__(self, job: Job, layout: Layout) -> None:
        self._job = job
        self._choices: dict[str, tuple[Choices, bool]] = {}
        for entry in layout.entries:
            if isinstance(entry.built_in, Categorical) and not entry.built_in.dependent:
                domain = entry.built_in._domain({})
                assert isinstance(domain, Choices)
                self._choices[entry.name] = (domain, entry.size is not None)

    def pointing(self, design: dict[str, Any]) -> dict[str, Any]:
        """Return a design with indices for its choices."""
        return self._swapped(design, Choices.index)

    def _swapped(self, design: dict[str, Any], swap: Any) -> dict[str, Any]:
        for name, (domain, several) in self._choices.items():
            if (value := design[name]) is not None:
                swapped = tuple(swap(domain, item) for item in (value if several else [value]))
                design[name] = swapped if several else swapped[0]
        return design

    def __call__(self, designs: list[dict[str, Any]]) -> Reply:
        reply = self._job([self._swapped(design, Choices.value) for design in designs])
        for outcome in reply.answers:
            if isinstance(outcome, Measurement) and outcome.info is not None:
                try:
                    pickle.loads(packed(outcome.info, "info"))
                except Exception:
                    outcome.info = decode(encode(outcome.info, lenient=True))
        return reply


class _Dispatch:
    """Sees one loop through, so that it ends as it would with one design at a time."""

    def __init__(self, loop: Loop, pool: Pool | ExecutorPool, job: _RemoteJob, how: Evaluation):
        self._loop, self._pool, self._job = loop, pool, job
        self._retries, self._vectorized = how.retries, how.job.vectorized
        self._keys: dict[int, bytes] = {}
        self._out: set[Share] = set()
        self._tries: Counter[Share] = Counter()
        self._errors: dict[int, BaseException] = {}
        self._idleness = _Idleness(pool)
        self._last_news: float | None = time.monotonic()

    def run(self) -> None:
        try:
            while True:
                if self._loop.stop_reason is None and not self._errors:
                    self._hand_out()
                if not self._worth_waiting():
                    break
                if news := self._pool.next_ending():
                    self._take(*news)
                    self._loop.check_time()
                else:
                    self._mind_the_workers()
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt):
                self._loop.stop("interrupted")
            with suppress(Exception):
                self._salvage()
            raise
        # An error beyond the stop is one that a single worker would never have met.
        if self._errors and self._loop.stop_reason in (None, "max_time"):
            raise self._errors[min(self._errors)]

    def _hand_out(self) -> None:
        loop = self._loop
        if loop.settings.asynchronous:
            size = (loop.settings.batch_size or 1) if self._vectorized else 1
            free = (self._pool.size or 1) - len(self._out)
            loop.issue_up_to(loop.n_issued - len(loop.unfinished()) + len(self._keys) + free * size)
            new = {
                ticket: key for ticket, key in loop.pending().items() if ticket not in self._keys
            }
        elif not self._out and (new := loop.pending()):
            self._idleness.note(len(new))
            size = math.ceil(len(new) / (self._pool.size or 1)) if self._vectorized else 1
        else:
            return
        self._keys |= new
        tickets = tuple(new)
        for first in range(0, len(tickets), size):
            self._submit(tickets[first : first + size])

    def _mind_the_workers(self) -> None:
        """While a cluster has no worker, say so, and do not wait for one beyond the time."""
        if not (isinstance(self._pool, ExecutorPool) and self._pool.has_no_workers):
            return
        self._loop.check_time()
        if self._loop.stop_reason is not None:
            warnings.warn(
                f"No worker came to the executor, so the run has stopped with {len(self._keys):,} "
                "design(s) not evaluated. Check that the cluster can start its jobs.",
                stacklevel=_CALLER,
            )
            self._out.clear()
        elif self._last_news and time.monotonic() - self._last_news > _SECONDS_BEFORE_WARNING:
            warnings.warn("The executor has no worker. The run waits for one.", stacklevel=_CALLER)
            self._last_news = None

    def _submit(self, share: Share, urgent: bool = False) -> None:
        designs = [self._job.pointing(self._loop.design_of(self._keys[n])) for n in share]
        self._out.add(share)
        self._pool.submit(share, designs, urgent=urgent)

    def _is_unwanted(self, share: Share) -> bool:
        return self._loop.stop_reason is not None or share[0] > min(self._errors, default=math.inf)

    def _worth_waiting(self) -> bool:
        loop = self._loop
        if loop.stop_reason is None and not self._errors:
            return bool(self._out)
        self._out.difference_update(self._pool.withdraw(self._is_unwanted))
        if loop.settings.study is not None or loop.stop_reason == "max_time":
            return bool(self._out)
        return not all(map(self._is_unwanted, self._out))

    def _take(self, share: Share, ending: Ending) -> None:
        self._out.remove(share)
        self._last_news = time.monotonic()
        if isinstance(ending.error, KeyboardInterrupt):
            raise ending.error
        if ending.error is not None:
            self._loop.blame(ending.error, self._keys[share[0]])
            self._errors[share[0]] = ending.error
            return
        reply = ending.value or Reply([failed(ending.lost or "") for _ in share], None)
        self._tries[share] += 1
        if (ending.lost or reply.traceback) and self._tries[share] <= self._retries:
            self._submit(share, urgent=True)
            return
        del self._tries[share]
        for ticket, answer in zip(share, reply.answers, strict=True):
            del self._keys[ticket]
            try:
                finish(self._loop, ticket, answer, reply.traceback)
            except Exception as error:
                if isinstance(error, StudyError | EvaluationError):
                    raise
                self._errors[ticket] = error

    def _salvage(self) -> None:
        """Keep the successes that are waiting. A failure may be the interruption's own doing."""
        for share, ending in self._pool.endings_at_hand():
            if ending.value is not None and ending.value.traceback is None:
                self._take(share, ending)


class _Idleness:
    """Warns once if the batches keep no more than half of the workers busy."""

    def __init__(self, pool: Pool | ExecutorPool) -> None:
        self._pool = pool
        self._sizes: list[int] = []

    def note(self, size: int) -> None:
        self._sizes.append(size)
        if len(self._sizes) != _BATCHES_BEFORE_WARNING + 1:
            return
        # The first batch fills the method's memory, and says little about the others.
        sizes, workers = self._sizes[1:], self._pool.size or 1
        rounds = sum(math.ceil(size / workers) for size in sizes)
        if sum(sizes) <= rounds * workers / 2:
            warnings.warn(
                f"Most of the {workers} workers are idle: a batch has {sum(sizes) / len(sizes):.0f}"
                f" new design(s) on average. Set batch_size to {workers}, set "
                "asynchronous=True, or use fewer workers.",
                stacklevel=_CALLER + 1,
            )


class Dispatcher:
    """Evaluates in worker processes or on an executor."""

    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation = evaluation
        self._pool: Pool | ExecutorPool | None = None

    def _open(self, layout: Layout) -> Pool | ExecutorPool:
        evaluation = self._evaluation
        self._job, workers = _RemoteJob(evaluation.job, layout), evaluation.workers
        if evaluation.executor is None:
            return Pool(self._job, workers, evaluation.timeout)
        most = workers if workers > 1 else None
        return ExecutorPool(self._job, evaluation.executor, most, evaluation.timeout)

    def run(self, loop: Loop) -> None:
        self._pool = pool = self._pool or self._open(loop.layout)
        if loop.settings.asynchronous and pool.size is None:
            raise OptionError(
                "The executor does not say how many workers it has. With asynchronous=True, give "
                "that number as workers."
            )
        _Dispatch(loop, pool, self._job, self._evaluation).run()

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()
