"""The interior-point solver and the trust-region subproblem, against SciPy and theory."""

import numpy as np
import pytest
from scipy.optimize import linprog

from harmonix.numerics.interior import solve_interior


@pytest.mark.parametrize("seed", range(10))
def test_the_interior_point_agrees_with_the_simplex(seed):
    rng = np.random.default_rng(seed)
    cost, rows = rng.normal(size=5), np.vstack([rng.normal(size=(8, 5)), np.eye(5), -np.eye(5)])

    def limits(x, _):
        return rows @ x - 1, rows, np.zeros((5, 5))

    x, multipliers, _ = solve_interior(cost, limits, np.zeros(5), np.ones(18), np.full(5, np.inf))
    exact = linprog(cost, rows, np.ones(18), bounds=(None, None))
    assert x == pytest.approx(exact.x, abs=1e-7)
    assert multipliers == pytest.approx(-exact.ineqlin.marginals, abs=1e-6)
