"""A primal-dual interior-point solver (Mehrotra 1992) for small, smooth, dense problems.

SciPy's SLSQP often stops early on trust-region subproblems, and each such stop costs
real evaluations.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dposv, dpotrs

from harmonix.numerics.arrays import Floats, Status

_MOST_ITERATIONS = 50
_TOLERANCE = 1e-11
_LEAST_CENTRING = 0.003


def _room(values: Floats, changes: Floats) -> float:
    """Return the share of some changes that keeps values above 0."""
    return 1 / max(-float((changes / values).min()), 1.0)


def solve_interior(
    cost: Floats,
    limits: Callable[[Floats, Floats], tuple[Floats, Floats, Floats]],
    start: Floats,
    multipliers: Floats,
    longest: Floats,
) -> tuple[Floats, Floats, Status]:
    """Minimise ``cost @ x`` subject to ``limits(x) <= 0``, and return ``x`` and the multipliers.

    ``limits(x, multipliers)`` gives their values, their slopes and a convex Hessian of their
    weighted sum. No iteration changes ``x`` by more than ``longest``.
    """
    x = start
    values, slopes, hessian = limits(x, multipliers)
    slacks = np.where(values < 0, -values, 1.0)
    for _ in range(_MOST_ITERATIONS):
        ratios, shortfalls = multipliers / slacks, values + slacks
        gap = float(multipliers @ slacks) / len(slacks)
        if gap < _TOLERANCE and values.max() < 100 * _TOLERANCE:
            return x, multipliers, Status.SOLVED
        matrix = hessian + (slopes.T * ratios) @ slopes
        matrix.flat[:: len(x) + 1] *= 1 + 1e-14
        pull = -cost - (ratios * shortfalls) @ slopes
        factor, step, failed = dposv(matrix, pull)
        if failed:
            return x, multipliers, Status.FAILED
        # A first step aims straight at the solution, and shows how far the second should centre.
        slack_steps = -shortfalls - slopes @ step
        multiplier_steps = -multipliers - ratios * slack_steps
        primal, dual = _room(slacks, slack_steps), _room(multipliers, multiplier_steps)
        hoped = (slacks + primal * slack_steps) @ (multipliers + dual * multiplier_steps)
        centring = max(min(hoped / len(slacks) / gap, 1) ** 2, _LEAST_CENTRING) * gap
        aims = (centring - primal * dual * slack_steps * multiplier_steps) / slacks
        step = dpotrs(factor, pull - aims @ slopes)[0]
        slack_steps = -shortfalls - slopes @ step
        multiplier_steps = aims - multipliers - ratios * slack_steps
        if not np.isfinite(step).all():
            return x, multipliers, Status.FAILED
        primal = min(0.995 * _room(slacks, slack_steps), _room(longest, -np.abs(step)))
        dual = 0.995 * _room(multipliers, multiplier_steps)
        x = x + primal * step
        slacks = slacks + primal * slack_steps
        multipliers = multipliers + dual * multiplier_steps
        values, slopes, hessian = limits(x, multipliers)
        slacks = np.where(values < -0.5 * slacks, -values, slacks)
    return x, multipliers, Status.STOPPED
