"""The problems with several objectives, against closed forms and recorded values."""

from math import sqrt

import numpy as np
import pytest

from harmonix import problems

BOUNDS = {
    "zdt1": [(0, 1)] * 30,
    "zdt2": [(0, 1)] * 30,
    "zdt3": [(0, 1)] * 30,
    "zdt4": [(0, 1)] + [(-5, 5)] * 9,
    "zdt6": [(0, 1)] * 10,
    "dtlz2": [(0, 1)] * 12,
    "osy": [(0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)],
    "tnk": [(0, np.pi)] * 2,
    "two-bar-truss": [(1e-6, 0.01), (1e-6, 0.01), (1, 3)],
    "welded-beam-front": [(0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)],
}
# Objectives and excesses from pymoo 0.6.2, with its scaling of the constraints undone.
RECORDED = {
    "zdt1": ([0.37, 3.9331707], []),
    "zdt2": ([0.37, 5.3129774], []),
    "zdt3": ([0.37, 4.232507], []),
    "zdt4": ([0.37, 143.20338], []),
    "zdt6": ([0.98473086, 8.5714664], []),
    "dtlz2": ([0.56180698, 1.2982593, 0.92922112], []),
    "osy": ([-115.452, 112.652], [-9.1, 5.1, 1.7, -20.5, 1.0296, -1.76]),
    "tnk": ([1.1623893, 2.3247786], [-5.713547, 3.2685764]),
    "two-bar-truss": ([0.027842667, 17245.929], [-82754.071]),
    "welded-beam-front": ([35.219985, 0.16969885], [-10573.999, 35611.118, -0.78, -2057980.0]),
}


def design_of(problem, values):
    return dict(zip(problem.space.sample(1, seed=0)[0], map(float, values), strict=True))


@pytest.mark.parametrize("name", RECORDED)
def test_values_agree_with_pymoo(name):
    problem = problems.get(name)
    lo, hi = np.array(BOUNDS[name]).T
    design = design_of(problem, lo + (hi - lo) * (np.arange(1, len(lo) + 1) * 0.37 % 0.95))
    outcome = problem.objective(design)
    objectives, checks = outcome if isinstance(outcome, tuple) else (outcome, {})
    excesses = [check.sense * (check.value - check.limit) for check in checks.values()]
    assert tuple(objectives) == problem.objectives
    assert list(objectives.values()) == pytest.approx(RECORDED[name][0])
    assert excesses == pytest.approx(RECORDED[name][1])


@pytest.mark.parametrize("name", BOUNDS)
def test_the_corners_are_in_the_space_and_have_finite_objectives(name):
    problem = problems.get(name)
    for corner, outwards in zip(np.array(BOUNDS[name]).T, (-1e-3, 1e-3), strict=True):
        outcome = problem.objective(design_of(problem, corner))
        objectives = outcome[0] if isinstance(outcome, tuple) else outcome
        assert np.isfinite(list(objectives.values())).all()
        assert design_of(problem, corner) in problem.space
        for beyond in corner + outwards * np.eye(len(corner)):
            assert design_of(problem, beyond) not in problem.space


@pytest.mark.parametrize(
    ("name", "rest", "residual"),
    [
        ("zdt1", 0, lambda f1, f2: f2 + sqrt(f1) - 1),
        ("zdt2", 0, lambda f1, f2: f2 + f1**2 - 1),
        ("zdt4", 0, lambda f1, f2: f2 + sqrt(f1) - 1),
        ("zdt6", 0, lambda f1, f2: f2 + f1**2 - 1),
        ("dtlz2", 0.5, lambda f1, f2, f3: f1**2 + f2**2 + f3**2 - 1),
    ],
)
def test_optimal_designs_lie_on_the_closed_form_front(name, rest, residual):
    problem = problems.get(name)
    for first in np.linspace(0, 1, 8):
        design = design_of(problem, [first] + [rest] * (len(BOUNDS[name]) - 1))
        assert residual(**problem.objective(design)) == pytest.approx(0, abs=1e-12)
