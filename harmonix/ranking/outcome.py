"""What an objective may return besides plain numbers."""

from dataclasses import dataclass
from typing import Any

from harmonix.values.limits import AT_LEAST, AT_MOST, EQUAL, Limit, at_least, at_most, equal

__all__ = ["AT_LEAST", "AT_MOST", "EQUAL", "Limit", "Outcome", "at_least", "at_most", "equal"]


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
        Copied as it is when returned, and kept as ``trial.info``.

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
