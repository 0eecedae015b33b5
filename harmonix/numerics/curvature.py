"""A Hessian from the changes of a gradient, by Powell's (1978) damped BFGS updates."""

import numpy as np

from harmonix.numerics.arrays import Floats, Status

# Powell's own threshold: an update keeps at least this share of the curvature along its step.
_DAMPING = 0.2
# Where the last step met negative curvature, the updates start from this share of its size.
_CONCAVE_START = 0.01


def damped_bfgs(steps: Floats, turns: Floats) -> tuple[Floats, Status]:
    """Return a positive definite B with ``B s = y`` for the last step s and its turn y.

    Each row of ``turns`` is the change of the gradient along that row of ``steps``. Where
    ``s.y`` is small or negative, y is blended with ``B s``. On failure B is 0.
    """
    latest = steps[-1] @ turns[-1] / (steps[-1] @ steps[-1])
    hessian: Floats = np.eye(steps.shape[1]) * max(latest, -_CONCAVE_START * latest, 1e-9)
    for step, turn in zip(steps, turns, strict=True):
        expected = hessian @ step
        curvature = step @ expected
        if step @ turn < _DAMPING * curvature:
            share = (1 - _DAMPING) * curvature / (curvature - step @ turn)
            turn = expected + share * (turn - expected)
        if curvature > 0:
            hessian += np.outer(turn, turn / (step @ turn))
            hessian -= np.outer(expected, expected / curvature)
    if np.isfinite(hessian).all():
        return hessian, Status.SOLVED
    return np.zeros_like(hessian), Status.FAILED
