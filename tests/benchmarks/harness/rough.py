"""Ways in which a real simulator differs from a formula. Each turns a case into a rougher one."""

from dataclasses import replace
from hashlib import blake2b
from math import nan

import numpy as np

from tests.benchmarks.harness.case import identity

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


def stepped(case):
    """The simulator reads four significant digits of each input, which makes a staircase."""

    def as_read(design):
        return {name: _significant(value, 4) for name, value in design.items()}

    return replace(
        case,
        objective=lambda design: case.objective(as_read(design)),
        exact=lambda design: case.exact(as_read(design)),
    )
