"""One description of a problem, from which both its dependent and its flat form are made."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import harmonix as hx
from tests.benchmarks.harness.case import Case, Flat, plain


@dataclass(frozen=True)
class Recipe:
    """A problem with the best design known for it.

    An axis is a tuple of real bounds, a range, or a list of numbers, labels or rows by mass.
    `lo`, `hi` and `when` map a variable to a function of the earlier ones. harmonix gets them as
    bounds and switches. The peers get the outer box, with the bounds as further constraints.
    """

    objective: Callable
    axes: dict
    best: list | None = None
    lo: dict = field(default_factory=dict)
    hi: dict = field(default_factory=dict)
    when: dict = field(default_factory=dict)

    def case(self):
        space = hx.DesignSpace()
        for name in self.axes:
            space.add(name, self._variable(name), when=self.when.get(name))
        flat = self.flat()
        cost = None
        if self.best:
            cost, excesses = flat.evaluate(self._best_design())
            assert (excesses <= 0).all(), "The best-known design is not feasible"
        return Case(space, self.objective, flat.evaluate, cost, flat)

    def flat(self):
        axes = {
            name: list(axis) if isinstance(axis, range) else axis
            for name, axis in self.axes.items()
        }
        return Flat(axes, self._evaluate_flat, self._switch_off)

    def _best_design(self):
        design = dict(zip(self.axes, self.best, strict=True))
        for name, axis in self.axes.items():
            if isinstance(axis[0], dict):
                design[name] = next(row for row in axis if row["name"] == design[name])
        return design

    def _variable(self, name):
        axis = self.axes[name]
        if isinstance(axis, tuple | range):
            lo = _narrowed(max, axis[0], self.lo.get(name))
            hi = _narrowed(min, axis[-1], self.hi.get(name))
            if isinstance(axis, tuple):
                return hx.Continuous(lo, hi)
            return hx.Integer(lo, hi, step=axis.step)
        if isinstance(axis[0], dict):
            return hx.Catalogue(axis, order_by="mass")
        return hx.Categorical(axis) if isinstance(axis[0], str | bool) else hx.Discrete(axis)

    def _switch_off(self, values):
        for name, is_on in self.when.items():
            if not is_on(values):
                values[name] = None
        return values

    def _evaluate_flat(self, design):
        cost, excesses = plain(self.objective, relative=True)(design)
        outside = [
            self._overshoot(name, sign, bound, design)
            for sign, bounds in [(-1, self.lo), (1, self.hi)]
            for name, bound in bounds.items()
        ]
        return cost, np.concatenate([excesses, outside])

    def _overshoot(self, name, sign, bound, design):
        if design[name] is None:
            return -1.0
        axis = self.axes[name]
        return sign * (design[name] - bound(design)) / (axis[-1] - axis[0])


def _narrowed(tighter, fixed, dependent):
    return fixed if dependent is None else lambda earlier: tighter(fixed, dependent(earlier))


def numbered(stem, count, axis):
    """Return `count` copies of an axis, named stem1, stem2 and so on."""
    return {f"{stem}{number}": axis for number in range(1, count + 1)}


def gather(design, stem, count):
    """Return the values of numbered variables as an array."""
    return np.array([design[f"{stem}{number}"] for number in range(1, count + 1)])
