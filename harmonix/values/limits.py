"""A value with the limit that it must keep."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from harmonix.values.snapshot import snapshot

AT_MOST, AT_LEAST, EQUAL = 1, -1, 0
Names = Iterable[object] | None
EVALUATING = ContextVar("evaluating", default=False)
"""Whether a run is calling its objective, or reading what that returned."""


@contextmanager
def evaluating() -> Iterator[None]:
    """Set `EVALUATING` for a while."""
    token = EVALUATING.set(True)
    try:
        yield
    finally:
        EVALUATING.reset(token)


@dataclass(slots=True)
class Following:
    """Shared by the limits that were made around one array while it held the same values."""

    stopped: bool = False


@dataclass(slots=True, weakref_slot=True)
class Limit:
    """A value with the limit that it must keep. ``source`` is the array that it was copied from.

    One made beforehand, around an array that each evaluation fills, is ``following`` it.
    """

    sense: int
    value: Any
    limit: Any
    tolerance: Any = 0.0
    labels: Any = None
    source: Any = field(default=None, repr=False, compare=False)
    following: Following | None = field(default=None, repr=False, compare=False)
    was_read: bool = field(default=False, repr=False, compare=False)

    def __bool__(self) -> bool:
        warnings.warn(
            "at_most, at_least and equal give no truth value, so and, or, all and if ignore their "
            "limits. Return them in a list or a dict instead.",
            stacklevel=2,
        )
        return True


def _as_it_is_now(sense: int, value: Any, limit: Any, tolerance: Any, labels: Names) -> Limit:
    if type(value) is float and type(limit) in (float, int) and sense != EQUAL:
        return Limit(sense, value, limit, tolerance, labels)
    # A solver may write the next load case into the same array before the objective returns.
    source = value if isinstance(value, np.ndarray | list) else None
    labels = tuple(labels) if isinstance(labels, list) else labels
    made = Limit(sense, snapshot(value), snapshot(limit), snapshot(tolerance), labels, source)
    if source is not None and not EVALUATING.get():
        _follow_source(made)
    return made


_LATEST: WeakValueDictionary[int, Limit] = WeakValueDictionary()


def _follow_source(made: Limit) -> None:
    """Let a limit follow its array, and stop the earlier ones if it has been refilled since."""
    earlier = _LATEST.get(id(made.source))
    if earlier is not None and _bytes_of(earlier.value) == _bytes_of(made.value):
        made.following = earlier.following
    else:
        made.following = Following()
        if earlier is not None and earlier.following:
            earlier.following.stopped = True
    _LATEST[id(made.source)] = made


def _bytes_of(values: Any) -> bytes:
    return values.tobytes() if isinstance(values, np.ndarray) else repr(values).encode()


def at_most(value: Any, limit: Any, *, labels: Names = None) -> Limit:
    """Require ``value <= limit``. Either may be an array.

    ``labels`` name an array's values, so that a result shows ``stress[top chord]`` in place of
    ``stress[3]``. Those of the first design hold for the whole run.

    A quantity is converted to its limit's unit, a masked value fails the trial, and two labelled
    containers are matched by label.

    Examples
    --------
    >>> import harmonix as hx
    >>> def tie(d):
    ...     return d["area"], {"stress": hx.at_most(470_000 / d["area"], 235)}
    >>> space = hx.DesignSpace({"area": hx.Discrete([1500, 2500, 3500])})
    >>> hx.minimize(tie, space, max_evals=3).constraints["stress"].margin
    47.0
    """
    return _as_it_is_now(AT_MOST, value, limit, 0.0, labels)


def at_least(value: Any, limit: Any, *, labels: Names = None) -> Limit:
    """Require ``value >= limit``. Either may be an array, with ``labels`` as for `at_most`.

    Examples
    --------
    >>> import harmonix as hx
    >>> def bolts(d):
    ...     return d["n"], {"capacity": hx.at_least(60 * d["n"], 200)}
    >>> hx.minimize(bolts, hx.DesignSpace({"n": hx.Integer(1, 6)}), max_evals=6).design
    {'n': 4}
    """
    return _as_it_is_now(AT_LEAST, value, limit, 0.0, labels)


def equal(value: Any, target: Any, *, tol: Any, labels: Names = None) -> Limit:
    """Require ``abs(value - target) <= tol``, with ``tol`` in the value's own units.

    Each may be an array, with ``labels`` as for `at_most`.

    Examples
    --------
    >>> import harmonix as hx
    >>> def gear(d):
    ...     return d["teeth"], {"ratio": hx.equal(d["teeth"] / 17, 3.5, tol=0.05)}
    >>> hx.minimize(gear, hx.DesignSpace({"teeth": hx.Integer(55, 64)}), max_evals=10).design
    {'teeth': 59}
    """
    return _as_it_is_now(EQUAL, value, target, tol, labels)
