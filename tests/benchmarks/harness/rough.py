"""Ways in which a real simulator differs from a formula. Each turns a case into a rougher one."""

from dataclasses import replace
from hashlib import blake2b
from math import nan

import numpy as np

import harmonix as hx
from tests.benchmarks.harness.case import axes_of, identity

NOISE = 1e-3


class Crash(Exception):
    """The simulator gave no answer."""


def _significant(value, digits):
    return float(f"{value:.{digits}g}")


def _distorted(case, distort):
    def objective(design):
        cost, checks = case.objective(design)
        checks = {name: replace(each, value=distort(each.value)) for name, each in checks.items()}
        return distort(cost), checks

    return replace(case, objective=objective, distorted=True)


def listed(case):
    """The constraints are a plain list of numbers, without names or limits."""

    def objective(design):
        cost, excesses = case.exact(design)
        return cost, excesses.tolist()

    return replace(case, objective=objective)


def rounded(case):
    """The cost and each constrained quantity are printed to five significant digits."""
    return _distorted(case, lambda value: _significant(value, 5))


def summed(case):
    """One penalty stands for all the constraints."""

    def objective(design):
        cost, excesses = case.exact(design)
        return cost, np.maximum(excesses, 0).sum()

    return replace(case, objective=objective)


def largest(case):
    """The largest of each group of constraints stands for the group, which makes kinks."""

    def objective(design):
        cost, checks = case.objective(design)
        return cost, {name: replace(each, value=each.value.max()) for name, each in checks.items()}

    return replace(case, objective=objective)


def failing(case):
    """A tenth of all designs, picked by a hash, crash the simulator and so cannot be hits."""

    def crashes(design):
        digest = blake2b(np.array(identity(design), dtype=float).tobytes(), digest_size=4).digest()
        return int.from_bytes(digest) % 10 == 0

    def objective(design):
        if crashes(design):
            raise Crash
        return case.objective(design)

    def exact(design):
        return (nan, np.ones(1)) if crashes(design) else case.exact(design)

    return replace(case, objective=objective, exact=exact, options={"catch": (Crash,)})


def noisy(case):
    """The cost and each constrained quantity have a relative normal error."""
    rng = np.random.default_rng(0)
    shaken = _distorted(case, lambda value: value * (1 + NOISE * rng.standard_normal()))
    return replace(shaken, options={"noisy": True})


def raised(case):
    """A constant of a million times the best cost is added to the cost."""

    def objective(design):
        cost, checks = case.objective(design)
        return cost + 1e6 * abs(case.best), checks

    return replace(case, objective=objective, distorted=True)


def scaled(case):
    """The cost is in a unit a million times larger, and each constraint in one as much smaller."""

    def objective(design):
        cost, excesses = case.exact(design)
        return 1e-6 * cost, 1e6 * excesses

    return replace(case, objective=objective, distorted=True)


def _restated(case, lo, hi):
    """Each real variable runs from ``lo`` to ``hi``."""
    axes = axes_of(case.space)
    reals = {name: axis for name, axis in axes.items() if isinstance(axis, tuple)}
    space = hx.DesignSpace(
        {name: hx.Continuous(lo, hi) if name in reals else hx.Discrete(axes[name]) for name in axes}
    )

    def original(design):
        return design | {name: np.interp(design[name], (lo, hi), reals[name]) for name in reals}

    return replace(
        case,
        space=space,
        objective=lambda design: case.objective(original(design)),
        exact=lambda design: case.exact(original(design)),
    )


def from_zero(case):
    return _restated(case, 0, 1)


def centred(case):
    return _restated(case, -1, 1)


def idle(case):
    """One more constraint rises in a thousand steps with the cost, and never binds."""

    def objective(design):
        cost, checks = case.objective(design)
        steps = round(1000 * min(abs(cost / case.best), 1e3))
        return cost, checks | {"idle": hx.at_most(steps, 1e8)}

    return replace(case, objective=objective)


def stepped(case):
    """The simulator reads four significant digits of each input, which makes a staircase."""

    def as_read(design):
        return {name: _significant(value, 4) for name, value in design.items()}

    return replace(
        case,
        objective=lambda design: case.objective(as_read(design)),
        exact=lambda design: case.exact(as_read(design)),
    )
