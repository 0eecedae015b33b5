"""Worker processes that can hang, crash or be killed one at a time."""

import math
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from multiprocessing.connection import wait
from typing import Any, Literal

from harmonix.errors import EvaluationError
from harmonix.run.parallel.messages import Ending, packed
from harmonix.run.parallel.worker import Worker

# A program that a dead worker started can hold its pipe open, so death is also looked for.
_SECONDS_BETWEEN_CHECKS = 0.25
# A scheduler signals all of a job's processes. The run's own signal may come just after.
_SECONDS_BEFORE_BLAME = 0.1
_SECONDS_TO_LEAVE = 2.0
_MOST_FAILED_STARTS = 3
_MOST_PIPES_ON_WINDOWS = 60


@dataclass(eq=False)
class _Seat:
    worker: Worker
    state: Literal["starting", "loading", "idle", "busy", "spoilt"] = "starting"
    tag: Any = None
    deadline: float = math.inf


def _ready(pipes: list[Any], seconds: float) -> list[Any]:
    """Wait for news on any of the pipes, of which Windows can watch only so many at once."""
    most = _MOST_PIPES_ON_WINDOWS if sys.platform == "win32" else len(pipes)
    lots = [pipes[first : first + most] for first in range(0, len(pipes), most)]
    return [pipe for lot in lots for pipe in wait(lot, seconds if len(lots) == 1 else 0.005)]


class Pool:
    """Calls one function in up to ``size`` processes, which start when there is work for them.

    Each has its own pipe and one call at a time, so a loss is never blamed on another call.
    """

    def __init__(self, function: Callable[[Any], Any], size: int, timeout: float | None) -> None:
        self.size: int | None = size
        self._most, self._timeout = size, timeout
        self._function = packed(function, "The objective")
        self._seats: list[_Seat] = []
        self._queue: deque[tuple[Any, Any]] = deque()
        self._failed_starts = 0

    def submit(self, tag: Any, argument: Any, *, urgent: bool = False) -> None:
        """Queue a call, whose ending will bear the tag."""
        (self._queue.appendleft if urgent else self._queue.append)((tag, argument))

    def withdraw(self, unwanted: Callable[[Any], bool]) -> list[Any]:
        """Drop the calls with unwanted tags that have not begun, and return those tags."""
        tags = [tag for tag, _ in self._queue if unwanted(tag)]
        self._queue = deque(call for call in self._queue if not unwanted(call[0]))
        return tags

    def next_ending(self) -> tuple[Any, Ending]:
        """Wait for a call to end."""
        while True:
            self._hand_out()
            soonest = min(seat.deadline for seat in self._seats) - time.monotonic()
            pipes = [seat.worker.connection for seat in self._seats]
            ready = _ready(pipes, min(max(soonest, 0), _SECONDS_BETWEEN_CHECKS))
            # The longest-running call comes first, so that busy neighbours cannot hide it.
            for seat in sorted(self._seats, key=lambda seat: seat.deadline):
                ending = self._attend(seat, seat.worker.connection in ready)
                if ending is not None:
                    return seat.tag, ending

    def endings_at_hand(self) -> Iterator[tuple[Any, Ending]]:
        """Yield the calls that have ended already."""
        for seat in self._seats:
            if seat.state == "busy" and seat.worker.connection.poll():
                ending = self._receive(seat)
                if ending is not None:
                    yield seat.tag, ending

    def _hand_out(self) -> None:
        for seat in list(self._seats):
            if seat.state == "idle" and self._queue:
                if seat.worker.connection.poll():
                    self._remove(seat)
                    continue
                message = packed(self._queue[0][1], "A design")
                seat.state, seat.tag = "busy", self._queue.popleft()[0]
                self._send(seat, message)
                seat.deadline = time.monotonic() + (self._timeout or math.inf)
        busy = sum(seat.state == "busy" for seat in self._seats)
        while len(self._seats) < min(self._most, busy + len(self._queue)):
            self._seats.append(_Seat(Worker()))

    def _send(self, seat: _Seat, message: bytes) -> None:
        # A worker that has died shows when it is next listened to.
        with suppress(OSError):
            seat.worker.connection.send_bytes(message)

    def _receive(self, seat: _Seat) -> Ending | None:
        # Ctrl-C may leave half a message in the pipe.
        seat.state, seat.deadline = "spoilt", math.inf
        try:
            ending: Ending = seat.worker.connection.recv()
        except (EOFError, OSError):
            return None
        seat.state = "idle"
        return ending

    def _attend(self, seat: _Seat, ready: bool) -> Ending | None:
        """Deal with a worker's news, and return the ending of its call if that is the news."""
        state, worker = seat.state, seat.worker
        if not ready and worker.alive:
            if time.monotonic() < seat.deadline or worker.connection.poll():
                return None
            self._remove(seat)
            return Ending(lost=f"timed out after {self._timeout:g} s")
        ending = self._receive(seat) if worker.connection.poll() else None
        if ending is None:
            return self._bury(seat, state)
        if state == "starting":
            seat.state = "loading"
            self._send(seat, self._function)
        elif state == "loading":
            self._failed_starts = 0
            if ending.error is not None:
                raise EvaluationError(
                    f"A worker cannot load the objective ({ending.error!r}). Whatever it uses "
                    "must be importable in a new Python process."
                ) from ending.error
        return ending if state == "busy" else None

    def _bury(self, seat: _Seat, state: str) -> Ending | None:
        seat.worker.wait(_SECONDS_TO_LEAVE)
        self._remove(seat)
        cause = seat.worker.cause_of_death()
        if state == "busy":
            if "SIGTERM" in cause or "SIGINT" in cause:
                time.sleep(_SECONDS_BEFORE_BLAME)
            return Ending(lost=cause)
        self._failed_starts += state != "idle"
        if self._failed_starts >= _MOST_FAILED_STARTS * self._most:
            raise EvaluationError(f"Workers end before they have loaded the objective: {cause}.")
        return None

    def _remove(self, seat: _Seat) -> None:
        seat.state = "spoilt"
        seat.worker.kill()
        self._seats.remove(seat)

    def close(self) -> None:
        """End every worker, and whatever it started."""
        idle = [seat.worker for seat in self._seats if seat.state == "idle"]
        try:
            for seat in [seat for seat in self._seats if seat.state != "idle"]:
                self._remove(seat)
            for worker in idle:
                worker.ask_to_leave()
            deadline = time.monotonic() + _SECONDS_TO_LEAVE
            for worker in idle:
                worker.wait(deadline - time.monotonic())
        finally:
            for seat in list(self._seats):
                self._remove(seat)


def map_in_workers(
    function: Callable[[Any], Any], arguments: Iterable[Any], workers: int
) -> Iterator[tuple[int, Any]]:
    """Yield the index of each argument and the function's value for it, as the calls end.

    An error in a call is raised here. Close the iterator to end the workers early.
    """
    calls = list(enumerate(arguments))
    with closing(Pool(function, workers, None)) as pool:
        for index, argument in calls:
            pool.submit(index, argument)
        for _ in calls:
            index, ending = pool.next_ending()
            if ending.error is not None:
                raise ending.error
            if ending.lost is not None:
                raise EvaluationError(f"Task {index + 1} of {len(calls)} was lost: {ending.lost}.")
            yield index, ending.value
