"""The interior-point solver and the trust-region subproblem, against SciPy and theory."""

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from harmonix.numerics.arrays import Status
from harmonix.numerics.interior import solve_interior
from harmonix.numerics.subproblem import Pieces, solve_subproblem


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


def exponentials(starts, slopes):
    """Return pieces that are sums of one convex exponential for each axis."""

    def curved(step):
        rates = np.sign(slopes)
        rises = np.exp(rates * step)
        terms = np.abs(slopes) * (rises - 1)
        return starts + terms.sum(axis=1), slopes * rises, np.abs(slopes) * rises

    count, size = slopes.shape
    return Pieces(
        curved, np.empty((0, size)), np.zeros(count), np.arange(count) == 0, np.ones(count)
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_step_and_the_multipliers_are_slsqps(seed):
    rng = np.random.default_rng(seed)
    pieces = exponentials(np.array([0, -0.1, -0.02, -0.3]), rng.normal(size=(4, 5)))
    hessian, box = np.cov(rng.normal(size=(5, 9))), (np.full(5, -0.3), np.full(5, 0.2))
    found = solve_subproblem(pieces, hessian, box, np.zeros(5), 300)
    exact = minimize(
        lambda s: pieces.curved(s)[0][0] + s @ hessian @ s / 2,
        np.zeros(5),
        method="SLSQP",
        bounds=np.column_stack(box),
        constraints={"type": "ineq", "fun": lambda s: -pieces.curved(s)[0][1:]},
        tol=1e-13,
    )
    assert found.status is Status.SOLVED
    assert found.step == pytest.approx(exact.x, abs=1e-4)
    gradient = found.multipliers @ pieces.curved(found.step)[1] + hessian @ found.step
    inside = (box[0] + 1e-4 < found.step) & (found.step < box[1] - 1e-4)
    assert gradient[inside] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("radius", [1e-6, 0.01, 1])
def test_the_step_gains_at_least_the_cauchy_decrease(radius):
    rng = np.random.default_rng(0)
    gradient, hessian = rng.normal(size=6), 20 * np.cov(rng.normal(size=(6, 4)))
    pieces = exponentials(np.zeros(1), gradient[None])._replace(
        curved=lambda s: (gradient[None] @ s, gradient[None], np.zeros((1, 6)))
    )
    box = np.full(6, -radius), np.full(6, radius)
    step = solve_subproblem(pieces, hessian, box, np.zeros(6), 300).step
    size = np.linalg.norm(gradient)
    cauchy = size * min(radius, size / np.linalg.norm(hessian, 2)) / 2
    assert -(gradient @ step + step @ hessian @ step / 2) >= cauchy


def test_limits_that_cannot_be_met_are_passed_as_little_as_can_be():
    pieces = exponentials(np.zeros(1), np.array([[1.0]]))._replace(
        slopes=np.array([[1.0], [-1.0]]),
        offsets=np.array([0, 0.2, 0.4]),
        is_cost=np.array([True, False, False]),
        give=np.ones(3),
    )
    box = np.array([-1.0]), np.array([1.0])
    assert solve_subproblem(pieces, np.zeros((1, 1)), box, np.zeros(1), 300).step == pytest.approx(
        0.1
    )
