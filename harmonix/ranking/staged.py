"""An objective in two stages: a costly analysis, and cheap checks against its response."""

import copy
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harmonix.errors import OptionError
from harmonix.ranking.linearisation import Linearisation
from harmonix.ranking.measurement import Measurement, failed, failed_by, measure
from harmonix.ranking.record import Record
from harmonix.ranking.response import sharing_arrays
from harmonix.ranking.schema import Schema
from harmonix.space.layout import Codes, Layout


class Staged:
    """An objective split into a costly analysis and the cheap checks that follow it.

    The default method also runs ``check`` on other designs against an analysis that it has, to
    estimate them. Only a design checked against its own analysis is a trial, and ``max_evals``
    counts analyses.

    Parameters
    ----------
    analyse : callable
        Takes a design and returns its response: numbers and arrays, in dicts, lists, tuples or
        dataclasses. It runs on the workers, and a study stores what it returns.
    check : callable
        Takes a design and a response, and returns what an objective returns.

    Examples
    --------
    >>> import harmonix as hx
    >>> def analyse(d):
    ...     return {"force": 470_000.0}
    >>> def check(d, response):
    ...     return d["area"], {"stress": hx.at_most(response["force"] / d["area"], 235)}
    >>> space = hx.DesignSpace({"area": hx.Discrete([1500, 2000, 2500])})
    >>> result = hx.minimize(hx.Staged(analyse, check), space, max_evals=3)
    >>> result.design, result.trials[0].response
    ({'area': 2000}, {'force': 470000.0})
    """

    def __init__(self, analyse: Callable[[Any], Any], check: Callable[[Any, Any], Any]) -> None:
        for name, stage in (("analyse", analyse), ("check", check)):
            if not callable(stage):
                raise OptionError(f"{name} is a {type(stage).__name__}. Give a function.")
        self.analyse, self.check = analyse, check

    def __call__(self, design: Any) -> Any:
        return self.check(design, self.analyse(design))

    def _linearise(self, design: Any, response: Any) -> Linearisation | None:
        """Return the model's own derivatives at an analysed design, if it has any."""
        return None


class Checker(Protocol):
    """The second stage alone, which is all that `Optimizer` is given."""

    @property
    def check(self) -> Callable[[Any, Any], Any]: ...


class Stages:
    """What a method may do with an objective in two stages."""

    def __init__(self, objective: Checker, layout: Layout, schema: Schema, several: bool) -> None:
        self.objective = objective
        self._layout, self._schema, self._several = layout, schema, several

    def response(self, record: Record) -> Any:
        """Return a copy of a trial's response, or None if it has none."""
        response = record.measurement.response
        return None if response is None else response.load()

    def linearisation(self, record: Record) -> Linearisation | None:
        """Return the model's own derivatives at a trial, if it has any."""
        objective = self.objective
        if not isinstance(objective, Staged) or type(objective)._linearise is Staged._linearise:
            return None
        design = self._layout.design(self._layout.unpack(record.key))
        return objective._linearise(design, self.response(record))

    def costs(self, objectives: ArrayLike) -> NDArray[np.float64]:
        """Return objectives with the signs that make less better."""
        costs: NDArray[np.float64] = np.multiply(objectives, self._schema.signs)
        return costs

    def estimator(self, record: Record) -> Callable[[Codes], Measurement]:
        """Return a function that checks any design against one trial's response.

        It never raises: what cannot be checked, or read, is a failed measurement.
        """
        response = self.response(record)
        if response is None:
            return lambda codes: failed("the trial has no response")
        # Conforming teaches a schema, and the run's own learns from trials alone.
        schema, check = copy.copy(self._schema), self.objective.check
        shared, writes = sharing_arrays(response), False

        def outcome(codes: Codes) -> Any:
            nonlocal writes
            if not writes:
                try:
                    return check(self._layout.design(codes), shared())
                except (ValueError, TypeError) as error:
                    if not any(word in str(error) for word in ("read-only", "writ")):
                        raise
                    writes = True
            return check(self._layout.design(codes), copy.deepcopy(response))

        def estimate(codes: Codes) -> Measurement:
            try:
                with np.errstate(all="ignore"):
                    measurement = measure(outcome(codes), self._several)
                schema.conform(measurement)
            except Exception as error:
                return failed_by(error)
            return measurement

        return estimate
