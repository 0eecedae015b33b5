"""What an objective may return besides plain numbers."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

AT_MOST, AT_LEAST, EQUAL = 1, -1, 0
Names = Iterable[object] | None


@dataclass(slots=True)
class Limit:
    """A value with the limit that it must keep."""

    sense: int
    value: Any
    limit: Any
    tolerance: Any = 0.0
    labels: Any = None


def at_most(value: ArrayLike, limit: ArrayLike, *, labels: Names = None) -> Limit:
    """Require ``value <= limit``. Either may be an array.

    ``labels`` name an array's values, so that a result shows ``stress[top chord]`` in place of
    ``stress[3]``. Those of the first design hold for the whole run.

    Examples
    --------
    >>> import harmonix as hx
    >>> def tie(d):
    ...     return d["area"], {"stress": hx.at_most(470_000 / d["area"], 235)}
    >>> space = hx.DesignSpace({"area": hx.Discrete([1500, 2500, 3500])})
    >>> hx.minimize(tie, space, max_evals=3).constraints["stress"].margin
    47.0
    """
    return Limit(AT_MOST, value, limit, 0.0, labels)


def at_least(value: ArrayLike, limit: ArrayLike, *, labels: Names = None) -> Limit:
    """Require ``value >= limit``. Either may be an array, with ``labels`` as for `at_most`.

    Examples
    --------
    >>> import harmonix as hx
    >>> def bolts(d):
    ...     return d["n"], {"capacity": hx.at_least(60 * d["n"], 200)}
    >>> hx.minimize(bolts, hx.DesignSpace({"n": hx.Integer(1, 6)}), max_evals=6).design
    {'n': 4}
    """
    return Limit(AT_LEAST, value, limit, 0.0, labels)


def equal(value: ArrayLike, target: ArrayLike, *, tol: ArrayLike, labels: Names = None) -> Limit:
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
    return Limit(EQUAL, value, target, tol, labels)


@dataclass(frozen=True, slots=True)
class Outcome:
    """The result of one evaluation, with other outputs worth keeping.

    Parameters
    ----------
    objective : float, or for `pareto` a sequence or a dict by name
    constraints : optional
        A total penalty, a sequence or array, or a dict by name. A plain number is satisfied at
        or below 0; `at_most`, `at_least` and `equal` state a limit.
    info : optional
        Kept with the trial, as ``trial.info``.

    Examples
    --------
    >>> import harmonix as hx
    >>> def plate(d):
    ...     return hx.Outcome(d["t"] * 7.85, info={"welds": 2 * d["t"]})
    >>> hx.minimize(plate, hx.DesignSpace({"t": hx.Discrete([8, 10])}), max_evals=2).info
    {'welds': 16}
    """

    objective: Any
    constraints: Any = None
    info: Any = None
