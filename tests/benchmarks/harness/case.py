"""A benchmark problem in two forms: as harmonix takes it, and flat, as the peers do."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import harmonix as hx
from harmonix.ranking.outcome import AT_LEAST, EQUAL


def excesses(constraints, relative=False):
    """Return named constraints as one array of numbers, each satisfied when at most 0."""
    parts = [np.empty(0)]
    for check in constraints.values():
        over = np.ravel(check.value - check.limit)
        if check.sense == EQUAL:
            over = np.concatenate([over, -over]) - check.tolerance
        elif check.sense == AT_LEAST:
            over = -over
        parts.append(over / (abs(check.limit) or 1) if relative else over)
    return np.concatenate(parts)


def plain(objective, relative=False):
    """Wrap an objective so that it returns a cost and an array of excesses."""

    def evaluate(design):
        outcome = objective(design)
        cost, constraints = outcome if isinstance(outcome, tuple) else (outcome, {})
        if isinstance(cost, dict):
            cost = list(cost.values())
        return cost, excesses(constraints, relative)

    return evaluate


def axes_of(space):
    """Return the axes of a space whose variables all have fixed bounds."""
    return {name: _axis(each.variable) for name, each in space._declarations.items()}


def _axis(variable):
    if isinstance(variable, hx.Discrete):
        return list(variable._values)
    if isinstance(variable, hx.Integer):
        return list(range(variable.lo, variable.hi + 1))
    return variable.lo, variable.hi


@dataclass(frozen=True)
class Flat:
    """A problem on a box. An axis is a tuple of real bounds, or a list to index into."""

    axes: dict
    evaluate: Callable
    # Turns the axes' values into a design. It blanks what is switched off, so that a peer is
    # not charged for changing a variable that has no effect.
    build: Callable = dict

    @property
    def indexed(self):
        return np.array([not isinstance(axis, tuple) for axis in self.axes.values()])

    @property
    def bounds(self):
        """Return lower and upper bounds that give every index an equal share when rounded."""
        ranges = [
            axis if isinstance(axis, tuple) else (-0.499, len(axis) - 0.501)
            for axis in self.axes.values()
        ]
        return np.array(ranges, dtype=float).T

    def decode(self, x):
        values = {}
        for (name, axis), number in zip(self.axes.items(), np.asarray(x).tolist(), strict=True):
            if isinstance(axis, tuple):
                values[name] = min(max(number, axis[0]), axis[1])
            else:
                values[name] = axis[min(max(round(number), 0), len(axis) - 1)]
        return self.build(values)


@dataclass(frozen=True)
class Case:
    """What harmonix is given, the exact function that judges it, and the peers' form."""

    space: hx.DesignSpace
    objective: Callable
    exact: Callable
    best: float | None = None
    flat: Flat | None = None
    options: dict = field(default_factory=dict)
    # Whether the objective's outputs differ from the exact ones.
    distorted: bool = False
    # The case whose peers' results this one is set beside, if not its own.
    twin: str | None = None
    # A fixed number of evaluations, where the final value is the measure.
    budget: int | None = None

    @classmethod
    def of(cls, problem, relative=False):
        """Make the case of a built-in problem with fixed bounds."""
        exact = plain(problem.objective, relative)
        flat = Flat(axes_of(problem.space), exact)
        return cls(problem.space, problem.objective, exact, problem.best_known, flat)


def identity(design):
    """Return a hashable stand-in that is equal for equal designs."""
    return tuple(map(_hashable, design.values()))


def _hashable(value):
    if value is None or isinstance(value, float | int | str):
        return value
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, tuple):
        return tuple(map(_hashable, value))
    return value["name"]
