"""The shortest step into a polyhedron, by Lawson and Hanson's (1974) least distance programming.

    minimise    s'Ms + W |v|^2                over the step s and the misses v
    subject to  starts + slopes @ s <= v
                lower <= s <= upper

The weight W is large, so the rows are met all but exactly where they can be.
"""

import numpy as np

from harmonix.numerics.arrays import Floats

_GIVE = 1e-3  # The inverse root of W


def shortest_step(
    starts: Floats, slopes: Floats, box: tuple[Floats, Floats], metric: Floats | None = None
) -> Floats | None:
    """Solve the problem above for rows of unit length, or return None if the solver fails."""
    from scipy.optimize import nnls

    (lower, upper), (count, size) = box, slopes.shape
    unit = float(starts.max(initial=0))
    if unit <= 0:
        return np.zeros(size)
    rows, ends = np.vstack([slopes, np.eye(size), -np.eye(size)]), np.r_[starts, -upper, lower]
    within_reach = ends > -1e6 * unit
    try:
        root = np.eye(size) if metric is None else np.linalg.inv(np.linalg.cholesky(metric)).T
        root /= np.linalg.norm(slopes[starts.argmax()] @ root)
        give = _GIVE * np.eye(len(rows), count)[:, within_reach[:count]]
        system = np.column_stack([-rows @ root, give, ends / unit])[within_reach].T
        target = np.eye(len(system))[-1]
        residual = system @ nnls(system, target, maxiter=20 * system.shape[1])[0] - target
    except (RuntimeError, ValueError, np.linalg.LinAlgError):
        return None
    if not residual[-1] < 0:
        return None
    step: Floats = (root @ residual[:size] * (-unit / residual[-1])).clip(lower, upper)
    return step
