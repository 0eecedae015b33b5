"""Differences and curvature updates, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy.optimize import BFGS, rosen, rosen_der

from harmonix.numerics.arrays import Status
from harmonix.numerics.curvature import damped_bfgs
from harmonix.numerics.differences import slopes_from

X = np.array([0.3, -1.2, 0.8])
HESSIAN = np.array([[4.0, 1, 0], [1, 3, -1], [0, -1, 2]])


@pytest.mark.parametrize(
    ("probes", "tolerance"),
    [
        (1e-7 * np.eye(3), 1e-5),
        (1e-7 * np.triu(np.ones((3, 3))), 1e-5),
        (1e-4 * np.vstack([np.eye(3), -np.eye(3)]), 1e-7),
    ],
    ids=["forward", "dragging other values along", "central"],
)
def test_slopes_are_rosenbrocks(probes, tolerance):
    changes = np.array([[rosen(X + probe) - rosen(X)] for probe in probes])
    assert slopes_from(probes, changes)[0] == pytest.approx(rosen_der(X), rel=tolerance)


def test_an_axis_that_is_not_probed_has_no_slope():
    assert slopes_from(np.array([[0.5, 0]]), np.array([[2.0]])).tolist() == [[4, 0]]


def test_updates_are_scipys():
    steps = np.random.default_rng(0).normal(size=(5, 3))
    turns = steps @ HESSIAN
    peer = BFGS("damp_update", init_scale=steps[-1] @ turns[-1] / (steps[-1] @ steps[-1]))
    peer.initialize(3, "hess")
    for step, turn in zip(steps, turns, strict=True):
        peer.update(step, turn)
    assert damped_bfgs(steps, turns)[0] == pytest.approx(peer.get_matrix())


def test_conjugate_steps_recover_a_quadratic():
    steps = np.linalg.eigh(HESSIAN).eigenvectors.T
    assert damped_bfgs(steps, steps @ HESSIAN)[0] == pytest.approx(HESSIAN)


def test_negative_curvature_leaves_the_matrix_positive():
    steps = np.random.default_rng(1).normal(size=(6, 3))
    hessian, status = damped_bfgs(steps, steps * [1, -2, 3])
    assert status is Status.SOLVED
    assert np.linalg.eigvalsh(hessian).min() > 0
