"""Gaussian processes, against the textbook's formulas and functions that they should recover."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import expit
from scipy.stats import multivariate_normal

from harmonix.numerics.arrays import Status
from harmonix.numerics.gaussian_process import (
    Kernel,
    KernelFit,
    classify,
    evidence_gradient,
    regress,
)

RNG = np.random.default_rng(0)
POINTS, ELSEWHERE = RNG.uniform(-1, 1, (2, 40, 3))
VALUES = np.sin(POINTS @ RNG.normal(size=(3, 2)))
LOGS = np.array([0.3, -0.5, -1, -4, 0.2, -0.3, 0.5])


def covariance(logs, first, second):
    a, b, c, _, *lengths = np.exp(logs)
    u, v = first[:, None] / lengths, second / lengths
    r, dots = np.sqrt(5) * np.linalg.norm(u - v, axis=2), (u * v).sum(axis=2)
    trend = a * (1 + dots) + b * dots**2 + c * (u**2 * v**2).sum(axis=2)
    return trend + (1 + r + r**2 / 3) * np.exp(-r)


def noisy_covariance(logs):
    return covariance(logs, POINTS, POINTS) + np.exp(logs[3]) * np.eye(len(POINTS))


def test_the_posterior_is_the_conditional_normal():
    posterior, across = regress(Kernel(LOGS), POINTS, VALUES), covariance(LOGS, ELSEWHERE, POINTS)
    inverse = np.linalg.inv(noisy_covariance(LOGS))
    variances = np.diag(covariance(LOGS, ELSEWHERE, ELSEWHERE) - across @ inverse @ across.T)
    means, deviations = posterior.predict(ELSEWHERE)
    assert means == pytest.approx(across @ inverse @ VALUES, abs=1e-7)
    assert deviations == pytest.approx(np.outer(np.sqrt(variances), posterior.scales))


def test_the_slopes_are_those_of_the_mean():
    posterior = regress(Kernel(LOGS), POINTS, VALUES)
    differences = approx_fprime(ELSEWHERE[0], lambda x: posterior.predict(x[None])[0][0], 1e-6)
    assert posterior.slopes(ELSEWHERE[0])[1] == pytest.approx(differences, abs=1e-4)


def test_the_gradient_is_that_of_the_normal_density():
    def evidence(logs):
        matrix = noisy_covariance(logs)
        scales = (VALUES * np.linalg.solve(matrix, VALUES)).mean(axis=0)
        pairs = zip(VALUES.T, scales, strict=True)
        return np.mean([multivariate_normal(cov=scale * matrix).logpdf(y) for y, scale in pairs])

    found = evidence_gradient(Kernel(LOGS), POINTS, VALUES)
    assert found == pytest.approx(approx_fprime(LOGS, evidence, 1e-6), abs=1e-3)


def test_a_fit_recovers_a_quadratic_with_cross_terms():
    def quadratic(x):
        return (100 * (x[:, :1] - x[:, 1:2]) ** 2 + x[:, 2:]) / 50

    fit = KernelFit(3)
    fit.improve(POINTS, quadratic(POINTS), 30)
    means, _ = regress(fit.kernel, POINTS, quadratic(POINTS)).predict(ELSEWHERE)
    assert means == pytest.approx(quadratic(ELSEWHERE), abs=1e-3)


def test_the_classifier_finds_the_mode_and_a_plane():
    def side(x):
        return x @ [1, -2, 0.5] > 0.3

    posterior = classify(Kernel(np.array([0.0, -1, -2, -20, 0, 0, 0])), POINTS, side(POINTS), 10)
    odds = posterior.predict(POINTS)[0][:, 0]
    assert posterior.status is Status.SOLVED
    assert posterior.weights[:, 0] / 100 == pytest.approx(side(POINTS) - expit(odds), abs=0.01)
    assert np.mean((posterior.predict(ELSEWHERE)[0][:, 0] > 0) == side(ELSEWHERE)) > 0.85


def test_values_that_cannot_be_factored_are_reported():
    with np.errstate(all="ignore"):
        assert regress(Kernel(LOGS), POINTS * np.nan, VALUES).status is Status.FAILED
