"""The test functions, against their formulas written out term by term."""

from itertools import pairwise
from math import cos, e, exp, pi, prod, sin, sqrt

import numpy as np
import pytest

import harmonix as hx
from harmonix import problems
from harmonix.problems.scalable import FAMILIES, LUO, STAND_INS, UNROTATED


def squares(z):
    return sum(v * v for v in z)


def pairs(term):
    return lambda x: sum(term(a, b, a * a + b * b) for a, b in pairwise(x))


def rana(a, b, q):
    s, w = sqrt(abs(b - a + 1)), sqrt(abs(b + a + 1))
    return a * sin(s) * cos(w) + (b + 1) * cos(s) * sin(w)


def rastrigin(z):
    return sum(v * v - 10 * cos(2 * pi * v) + 10 for v in z)


def griewank(z):
    return 1 + squares(z) / 4000 - prod(cos(v / sqrt(i)) for i, v in enumerate(z, 1))


def ackley(z):
    waves = sum(cos(2 * pi * v) for v in z) / len(z)
    return 20 + e - 20 * exp(-0.2 * sqrt(squares(z) / len(z))) - exp(waves)


rosenbrock = pairs(lambda a, b, q: 100 * (a * a - b) ** 2 + (a - 1) ** 2)
schaffer = pairs(lambda a, b, q: 0.5 + (sin(sqrt(q)) ** 2 - 0.5) / (1 + 0.001 * q) ** 2)
FORMULAS = {
    "luo-f1": lambda z: z[0] ** 2 + 1e4 * squares(z[1:-1]) + 1e8 * z[-1] ** 2 - 140,
    "luo-f2": lambda z: rosenbrock([v + 1 for v in z]) + 390,
    "luo-f3": lambda z: sum(sum(z[: i + 1]) ** 2 for i in range(len(z))) - 450,
    "luo-f4": lambda z: max(map(abs, z)) - 310,
    "luo-f5": lambda z: sum(map(abs, z)) + prod(map(abs, z)) - 180,
    "luo-f6": lambda z: squares(z) - 450,
    "rotated-ackley": ackley,
    "rotated-griewank": griewank,
    "rotated-rastrigin": rastrigin,
    "rotated-salomon": lambda z: 1 - cos(2 * pi * sqrt(squares(z))) + 0.1 * sqrt(squares(z)),
    "rotated-schaffer": lambda z: schaffer([*z, z[0]]),
    "rotated-alpine": lambda z: sum(abs(v * sin(v) + 0.1 * v) for v in z),
    "schwefel": lambda x: 418.9829 * len(x) - sum(v * sin(sqrt(abs(v))) for v in x),
    "sphere": squares,
    "rosenbrock": rosenbrock,
    "rastrigin": rastrigin,
    "griewank": griewank,
    "sine-envelope": pairs(lambda a, b, q: -0.5 - sin(q - 0.5) ** 2 / (1 + 0.001 * q) ** 2),
    "stretched-v": pairs(lambda a, b, q: q**0.25 * sin(50 * q**0.1) ** 2 + 1),
    "ackley-one": pairs(lambda a, b, q: exp(-0.2) * sqrt(q) + 3 * (cos(2 * a) + sin(2 * b))),
    "ackley-two": pairs(lambda a, b, q: ackley([a, b])),
    "egg-holder": pairs(
        lambda a, b, q: -a * sin(sqrt(abs(a - b - 47))) - (b + 47) * sin(sqrt(abs(b + 47 + a / 2)))
    ),
    "rana": pairs(rana),
    "pathological": pairs(
        lambda a, b, q: 0.5 + (sin(sqrt(99 * a * a + q)) ** 2 - 0.5) / (1 + 0.001 * (a - b) ** 4)
    ),
    "michalewicz": lambda x: -sum(sin(v) * sin(i * v * v / pi) ** 20 for i, v in enumerate(x, 1)),
    "masters-cosine": pairs(
        lambda a, b, q: -exp(-(q + a * b / 2) / 8) * cos(4 * sqrt(q + a * b / 2))
    ),
}


@pytest.mark.parametrize("name", FAMILIES)
def test_a_function_is_its_formula(name):
    problem, z = problems.get(name, dimension=4), [0.3, 2.9, -1.7, 1.1]
    exact = problem.noise_free or problem.objective
    x = z if name in UNROTATED else exact.shift + exact.rotation.T @ z
    assert exact({"x": x}) == pytest.approx(FORMULAS[name](z), rel=1e-9)


@pytest.mark.parametrize("name", [*LUO, *STAND_INS])
@pytest.mark.parametrize("dimension", [2, 30])
def test_the_optimum_is_at_the_shift(name, dimension):
    problem = problems.get(f"{name}:{dimension}")
    shift, rotation = problem.objective.shift, problem.objective.rotation
    assert {"x": shift} in problem.space
    assert problem.objective({"x": shift}) == problem.best_known
    assert rotation @ rotation.T == pytest.approx(np.eye(dimension), abs=1e-12)
    assert ("Our own" in problem.source) == (name in STAND_INS)


@pytest.mark.parametrize(
    "name", [name for name in UNROTATED if UNROTATED[name].least_value(5) is not None]
)
def test_a_known_least_value_is_reached(name):
    problem, at = problems.get(name), {"schwefel": 420.968746, "rosenbrock": 1}.get(name, 0)
    assert 0 <= problem.objective({"x": [at] * 20}) - problem.best_known < 3e-4


def test_published_minima_in_two_variables():
    assert problems.get("michalewicz").objective({"x": [2.20, 1.57]}) == pytest.approx(-1.801, 1e-3)
    assert problems.get("egg-holder").objective({"x": [512, 404.2319]}) == pytest.approx(-959.6407)


def test_the_product_of_f5_is_capped():
    problem = problems.get("luo-f5:400")
    assert problem.noise_free(problem.space.sample(1, seed=1)[0]) == pytest.approx(1e300)


def test_noise_is_half_normal_and_follows_the_seed():
    problem, again, other = (problems.get("luo-f6:3", seed=seed) for seed in (4, 4, 5))
    designs = problem.space.sample(3000, seed=1)
    factors = np.array(
        [(problem.objective(d) + 450) / (problem.noise_free(d) + 450) for d in designs]
    )
    draws = (factors - 1) / 0.4
    assert draws.min() >= 0
    assert (draws.mean(), (draws**2).mean()) == pytest.approx((sqrt(2 / pi), 1), rel=0.05)
    assert (
        again.objective(designs[9]) == problem.objective(designs[9]) != other.objective(designs[9])
    )


def test_noise_is_the_same_with_workers():
    problem = problems.get("luo-f4:3")
    run = {"max_evals": 40, "method": "nshs", "batch_size": 4, "seed": 1}
    alone, shared = (
        hx.minimize(problem.objective, problem.space, workers=n, **run) for n in (1, 2)
    )
    assert alone.trials == shared.trials


@pytest.mark.parametrize(
    ("name", "point", "cost"),
    [
        ("ellipse-and-line", ((sqrt(7) - 1) / 2, (sqrt(7) + 1) / 4), 9 - 2.875 * sqrt(7)),
        ("crescent", (2.246826, 2.381865), 13.590839),
    ],
)
def test_the_two_small_constrained_problems(name, point, cost):
    from scipy.optimize import minimize

    problem = problems.get(name)

    def evaluate(x):
        value, checks = problem.objective(dict(zip(("x1", "x2"), x, strict=True)))
        excesses = [(c.sense or 1) * (c.value - c.limit) - c.tolerance for c in checks.values()]
        return value, -np.array(excesses)

    assert evaluate(point)[0] == pytest.approx(cost, abs=1e-6)
    assert evaluate(point)[1].min() > -1e-6
    limits = {"type": "ineq", "fun": lambda x: evaluate(x)[1]}
    least = minimize(
        lambda x: evaluate(x)[0], np.round(point, 2), constraints=limits, tol=1e-13
    ).fun
    assert 0 <= least - problem.best_known < 1e-6


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("rosenbrock:1", {}, "at least 2"),
        ("sphere:ten", {}, "sphere:30"),
        ("sphere:3", {"dimension": 4}, "one dimension"),
        ("sphere", {"dimension": 2.5}, "whole number"),
        ("spring:3", {}, "fixed size"),
        ("sfere:3", {}, "Did you mean 'sphere'"),
        ("luo-f3", {"seed": -1}, "seed"),
    ],
)
def test_a_wrong_size_is_explained(name, options, message):
    with pytest.raises(hx.HarmonixError, match=message):
        problems.get(name, **options)
