"""Derivatives from finite differences (Nocedal and Wright 2006, section 8.1)."""

import numpy as np

from harmonix.numerics.arrays import Floats


def slopes_from(displacements: Floats, changes: Floats) -> Floats:
    """Return the Jacobian J that minimises the sum of ``|J d - c|^2 / |d|^2`` over the probes.

    Each probe is a row d of ``displacements`` and a row c of ``changes``. It may move several
    values at once. An axis that no probe moves gets a slope of 0.
    """
    lengths = np.abs(displacements).max(axis=1, keepdims=True, initial=0)
    lengths[lengths == 0] = np.inf
    unit, changes = displacements / lengths, changes / lengths
    if (np.count_nonzero(unit, axis=1) <= 1).all():
        slopes: Floats = changes.T @ unit / np.maximum(np.count_nonzero(unit, axis=0), 1)
        return slopes
    sizes = np.maximum(np.abs(unit).max(axis=0), 1e-300)
    return np.asarray(np.linalg.lstsq(unit / sizes, changes, rcond=1e-9)[0].T / sizes)
