"""What travels between a run and its workers."""

import pickle
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import cloudpickle

from harmonix.errors import EvaluationError, OptionError


def packed(thing: Any, what: str) -> bytes:
    """Return something as bytes for another process: lambdas and closures too."""
    try:
        return bytes(cloudpickle.dumps(thing))
    except Exception as error:
        raise OptionError(
            f"{what} cannot be sent to a worker ({type(error).__name__}: {error}). Open files, "
            "locks and simulators cannot: open them inside the objective."
        ) from error


@dataclass
class Ending:
    """How a call ended: with a value, with an error, or ``lost`` for the reason given."""

    value: Any = None
    error: BaseException | None = None
    lost: str | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        error = None if self.error is None else _packed_error(self.error)
        try:
            return _unpacked, (packed(self.value, "The outcome"), error, self.lost)
        except OptionError as failure:
            return Ending(error=failure).__reduce__()


def call(function: Callable[[Any], Any], argument: Any) -> Ending:
    """Return how a call ends, whatever it raises."""
    try:
        return Ending(function(argument))
    except BaseException as error:
        return Ending(error=error)


def _packed_error(error: BaseException) -> tuple[list[bytes], str]:
    """Return the ways to build an error again, best first, and its traceback."""
    ways = []
    for way in (error, (type(error), error.args, vars(error)), (type(error), (str(error),), {})):
        with suppress(Exception):
            ways.append(cloudpickle.dumps(way))
    return ways, "".join(traceback.format_exception(error))


def _unpacked(value: bytes, error: tuple[list[bytes], str] | None, lost: str | None) -> Ending:
    return Ending(pickle.loads(value), None if error is None else _rebuilt(*error), lost)


def _rebuilt(ways: list[bytes], trace: str) -> BaseException:
    error: BaseException = EvaluationError("A worker raised an error that cannot be sent back.")
    for way in ways:
        with suppress(Exception):
            parts = pickle.loads(way)
            if isinstance(parts, BaseException):
                error = parts
            else:
                # Its constructor takes other arguments than it keeps, which defeats pickle.
                kind, arguments, attributes = parts
                error = kind.__new__(kind)
                error.args, error.__dict__ = arguments, attributes
            break
    error.add_note(f"In the worker:\n{trace.rstrip()}")
    return error
