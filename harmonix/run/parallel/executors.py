"""Gives any `concurrent.futures.Executor` the ways of the pool."""

import pickle
import queue
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import closing, suppress
from functools import lru_cache
from typing import Any

from harmonix.errors import EvaluationError, HarmonixError
from harmonix.run.parallel.messages import Ending, call, packed
from harmonix.run.parallel.pool import Pool

# These are the executor's faults. Any other error of a future is the loss of that one call.
_BREAKDOWNS = (BrokenExecutor, CancelledError, ConnectionError, ImportError, pickle.PickleError)
_SECONDS_BETWEEN_CHECKS = 0.5


class _Parcel:
    """Carries anything to another process, and costs nothing if it stays in this one."""

    def __init__(self, thing: Any, what: str, data: bytes | None = None) -> None:
        self._thing, self._what, self._data = thing, what, data
        self.refusal: HarmonixError | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            self._data = self._data or packed(self._thing, self._what)
        except HarmonixError as error:
            # An executor may hide this behind an error of its own.
            self.refusal = error
            raise
        return _Parcel, (None, self._what, self._data)

    def open(self, load: Callable[[bytes], Any]) -> Any:
        return load(self._data) if self._thing is None and self._data else self._thing


@lru_cache(maxsize=2)
def _load_once(run: str, data: bytes) -> Any:
    return pickle.loads(data)


def _evaluate(
    function: _Parcel, argument: _Parcel, timeout: float | None, run: str, serial: int
) -> Ending:
    """Make one call on the executor. The serial keeps Dask from merging two that look alike."""

    def perform(_: None) -> Ending:
        loaded = function.open(lambda data: _load_once(run, data))
        if timeout is None:
            return call(loaded, argument.open(pickle.loads))
        # An executor cannot end a call, but the call can end a process of its own.
        with closing(Pool(loaded, 1, timeout)) as pool:
            pool.submit(None, argument.open(pickle.loads))
            return pool.next_ending()[1]

    ending = call(perform, None)
    return ending.value or ending


def _size_of(executor: Any) -> int | None:
    """Return how many workers an executor has, where its kind is known to say."""
    with suppress(Exception):
        return int(executor._max_workers)
    with suppress(Exception):
        return int(sum(executor._client.nthreads().values()))
    return None


class ExecutorPool:
    """Calls one function on an executor, with at most ``most`` calls out if that is given."""

    def __init__(
        self,
        function: Callable[[Any], Any],
        executor: Executor,
        most: int | None,
        timeout: float | None,
    ) -> None:
        self._function = _Parcel(function, "The objective")
        self._executor, self._most, self._timeout = executor, most, timeout
        self._run, self._serial = uuid.uuid4().hex, 0
        self._queue: deque[tuple[Any, Any]] = deque()
        self._tags: dict[Future[Ending], Any] = {}
        self._ended: queue.SimpleQueue[Future[Ending]] = queue.SimpleQueue()

    @property
    def size(self) -> int | None:
        return self._most or _size_of(self._executor)

    @property
    def has_no_workers(self) -> bool:
        """Whether it is known to have none, as a cluster whose jobs are still in a queue."""
        return _size_of(self._executor) == 0

    def submit(self, tag: Any, argument: Any, *, urgent: bool = False) -> None:
        """Queue a call, whose ending will bear the tag."""
        (self._queue.appendleft if urgent else self._queue.append)((tag, argument))

    def withdraw(self, unwanted: Callable[[Any], bool]) -> list[Any]:
        """Drop the calls with unwanted tags that have not begun, and return those tags."""
        tags = [tag for tag, _ in self._queue if unwanted(tag)]
        self._queue = deque(call for call in self._queue if not unwanted(call[0]))
        # Dask cancels even a running call. With one call for each worker, all have begun.
        for future, tag in [] if self._most else list(self._tags.items()):
            if unwanted(tag) and future.cancel():
                tags.append(self._tags.pop(future))
        return tags

    def next_ending(self) -> tuple[Any, Ending] | None:
        """Wait for a call to end. Return None now and then, since a cluster may grow or shrink."""
        while self._queue and (self._most is None or len(self._tags) < self._most):
            self._send(*self._queue.popleft())
        with suppress(queue.Empty):
            while True:
                future = self._ended.get(timeout=_SECONDS_BETWEEN_CHECKS)
                if future in self._tags:
                    return self._tags.pop(future), self._ending_of(future)
        return None

    def endings_at_hand(self) -> Iterator[tuple[Any, Ending]]:
        """Yield the calls that have ended already."""
        for future in list(self._tags):
            if future.done() and not future.cancelled() and future.exception() is None:
                yield self._tags.pop(future), future.result()

    def _send(self, tag: Any, argument: Any) -> None:
        self._serial += 1
        parcels = (self._function, _Parcel(argument, "A design"))
        try:
            future = self._executor.submit(
                _evaluate, *parcels, self._timeout, self._run, self._serial
            )
        except Exception as error:
            raise self._function.refusal or _breakdown(error) from error
        self._tags[future] = tag
        future.add_done_callback(self._ended.put)

    def _ending_of(self, future: Future[Ending]) -> Ending:
        try:
            return future.result()
        except Exception as error:
            if self._function.refusal or isinstance(error, (HarmonixError, *_BREAKDOWNS)):
                raise self._function.refusal or _breakdown(error) from error
            return Ending(lost=f"the executor lost it ({type(error).__name__}: {error})")

    def close(self) -> None:
        """Cancel what has not begun. The executor itself stays the user's."""
        for future in self._tags:
            future.cancel()


def _breakdown(error: BaseException) -> EvaluationError:
    return EvaluationError(
        f"The executor cannot evaluate designs ({type(error).__name__}: {error}). No design is "
        "blamed. Run again with a working executor, and a study resumes where it stopped."
    )
