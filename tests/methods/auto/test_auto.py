"""The default method, against known optima and on what simulators really give."""

import itertools
import math

import numpy as np
import pytest

import harmonix as hx
from harmonix.methods import Auto
from tests.spaces import SECTIONS

LOADS = np.arange(1.0, 7.0)
# Lagrange's rule gives the least sum of x for which the sum of LOADS / x**3 is 1.
CANTILEVER_COST = (LOADS**0.25).sum() ** (4 / 3)
# For problems on which one run in twenty is slow, and the processor's rounding decides which.
LONG_TAIL = {"hits": 6, "spare": 2}


def array_of(variable, size):
    return hx.DesignSpace().add("x", variable, size=size)


def cantilever(d):
    return d["x"].sum(), {"sag": hx.at_most((LOADS / d["x"] ** 3).sum(), 1)}


def solves(objective, space, optimum, budget, within=1e-3, hits=2, spare=0, **options):
    target, misses = optimum + within * abs(optimum), []
    for seed in range(1, hits + spare + 1):
        result = hx.minimize(
            objective, space, max_evals=budget, seed=seed, target=target, **options
        )
        assert not result.feasible or result.objective >= optimum - 1e-5 * abs(optimum)
        if result.stop_reason != "target":
            misses.append(result)
        assert len(misses) <= spare, misses
        if seed - len(misses) == hits:
            break
    return True


@pytest.mark.parametrize(
    ("name", "budget"),
    [
        *[("welded-beam", 100), ("welded-beam-dependent", 100), ("spring", 150), ("g07", 200)],
        *[("spring-dependent", 100), ("pressure-vessel", 400), ("speed-reducer", 200)],
        *[("himmelblau", 100), ("g09", 500), ("heat-exchanger", 400), ("truss10", 1500)],
        *[("truss25", 800), ("truss72", 600)],
    ],
)
def test_published_optima_take_few_evaluations(name, budget):
    problem = hx.problems.get(name)
    assert solves(problem.objective, problem.space, problem.best_known, budget)


@pytest.mark.parametrize("bounds", [(0.1, 20), (1e-9, 1e9)])
def test_the_optimum_is_polished_over_any_range(bounds):
    space = array_of(hx.Continuous(*bounds, log=True), 6)
    assert solves(cantilever, space, CANTILEVER_COST, 800, within=1e-6, **LONG_TAIL)


def test_equalities_are_met_in_units_a_billion_apart():
    def objective(d):
        x, y, z = d["x"]
        circle, plane = hx.equal(1e9 * (x**2 + y**2), 2e9, tol=1), hx.equal(z - x, 0, tol=1e-9)
        return 10 + y + z, {"circle": circle, "plane": plane}

    assert solves(objective, array_of(hx.Continuous(-3, 3), 3), 8, 300, within=1e-6)


def _rounded(d):
    return float(f"{d['x'].sum():.5g}"), [float(f"{(LOADS / d['x'] ** 3).sum():.5g}") - 0.99995]


def _failing(d):
    return (math.nan, [0.0]) if hash(tuple(d["x"])) % 10 == 0 else cantilever(d)


@pytest.mark.parametrize(
    ("objective", "optimum"),
    [
        (_rounded, CANTILEVER_COST),
        (_failing, CANTILEVER_COST),
        (lambda d: (d["x"].sum(), [hx.at_most((LOADS / d["x"]).max(), 1)]), LOADS.sum()),
        (lambda d: (d["x"].sum(), np.maximum(LOADS / d["x"] - 1, 0) @ 10**LOADS), LOADS.sum()),
    ],
    ids=["five digits", "failures", "the largest stress", "a summed penalty"],
)
def test_rough_simulators_are_solved(objective, optimum):
    assert solves(objective, array_of(hx.Continuous(0.1, 20), 6), optimum, 2000)


def test_noise_does_not_stop_the_descent():
    rng = np.random.default_rng(1)

    def noisy(d):
        sag = (LOADS / d["x"] ** 3).sum() * rng.normal(1, 1e-3)
        return d["x"].sum() * rng.normal(1, 1e-3), {"sag": hx.at_most(sag, 1)}

    space = array_of(hx.Continuous(0.1, 20), 6)
    result = hx.minimize(noisy, space, max_evals=400, seed=1, noisy=True)
    assert result.design["x"].sum() == pytest.approx(CANTILEVER_COST, rel=0.01)


def test_pass_or_fail_is_left_to_the_memory():
    def objective(d):
        return d["x"].sum(), float((d["x"] < LOADS).any())

    assert solves(objective, array_of(hx.Continuous(0.1, 20), 6), LOADS.sum(), 1500, within=0.1)


def test_sharp_curvature_is_not_taken_for_a_kink():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6))).Q

    def valley(d):
        return 1 + np.logspace(0, 4, 6) @ (turn @ (d["x"] - 1)) ** 2

    assert solves(valley, array_of(hx.Continuous(-5, 5), 6), 1, 800, **LONG_TAIL)


def test_the_better_of_two_close_optima_is_found():
    problem = hx.problems.get("truss10-continuous")
    assert solves(problem.objective, problem.space, problem.best_known, 4000)


def test_rows_that_are_close_in_mass_and_far_in_stiffness():
    rows = [row | {"I": row["I"] * (1 + 4 * (row["h"] // 20 % 2))} for row in SECTIONS]
    shares = (5, 2, 1)

    def sway(picked):
        return sum(share / row["I"] for share, row in zip(shares, picked, strict=True))

    def mass(picked):
        return sum(row["mass"] for row in picked)

    lightest = min(mass(each) for each in itertools.product(rows, repeat=3) if sway(each) <= 1e-3)
    space = array_of(hx.Catalogue(rows, order_by="mass"), 3)
    assert solves(lambda d: (mass(d["x"]), [sway(d["x"]) - 1e-3]), space, lightest, 400, 1e-9)


def test_more_discrete_variables_than_one_beam_takes():
    """Sixty pipes in thirty separate pairs, so that each pair can be enumerated."""
    sizes = [1, 1.5, 2, 3, 4, 6]
    flows = np.random.default_rng(0).uniform(1, 30, (30, 2))
    pairs = np.array(list(itertools.product(sizes, repeat=2)))
    cheapest = sum(pairs.sum(axis=1)[(flow / pairs**3).sum(axis=1) <= 1].min() for flow in flows)

    def objective(d):
        return d["x"].sum(), (flows / d["x"].reshape(30, 2) ** 3).sum(axis=1) - 1

    space = array_of(hx.Discrete(sizes), 60)
    assert solves(objective, space, cheapest, 2500, within=1e-9)


def test_a_value_that_an_earlier_choice_bars_is_reached_with_it():
    space = hx.DesignSpace({"width": hx.Continuous(100, 900)})
    space.add("bars", hx.Integer(1, lambda c: c["width"] // 50))
    assert solves(lambda d: d["width"] + 7200 / d["bars"], space, 1200, 300, within=1e-5)


def test_one_whole_number_in_a_trillion():
    space = hx.DesignSpace({"n": hx.Integer(0, 10**12)})
    result = hx.minimize(lambda d: (d["n"] - 123_456_789_012) ** 2, space, max_evals=300, seed=1)
    assert result.objective == 0


@pytest.mark.parametrize("scale", [0.0, 1e-320, 1e300])
def test_extreme_outputs_raise_nothing(scale):
    space = array_of(hx.Continuous(0, 1), 2).add("n", hx.Integer(0, 3), size=2)

    def objective(d):
        total = float(d["x"].sum() + d["n"].sum())
        return scale * total, [scale * (2 - total), -math.inf]

    assert hx.minimize(objective, space, max_evals=150, seed=1).feasible


def batch_sizes(budget, **options):
    sizes = []

    def together(designs):
        sizes.append(len(designs))
        return list(map(cantilever, designs))

    space = array_of(hx.Continuous(0.1, 20), 6)
    result = hx.minimize(together, space, max_evals=budget, seed=1, vectorized=True, **options)
    return np.array(sizes), result


def test_two_workers_seldom_idle():
    sizes, _ = batch_sizes(400)
    assert sizes.sum() / np.ceil(sizes / 2).sum() > 1.85


def test_wide_batches_are_filled_and_take_fewer_rounds():
    target = 1.001 * CANTILEVER_COST
    narrow, _ = batch_sizes(3000, target=target)
    wide, result = batch_sizes(3000, target=target, batch_size=32)
    assert result.stop_reason == "target"
    assert wide.mean() > 30
    assert len(wide) < len(narrow)


def test_numpy_is_not_silenced_for_the_objective():
    seen = []
    hx.minimize(
        lambda d: seen.append(np.geterr()) or 0.0, array_of(hx.Continuous(0, 1), 2), max_evals=30
    )
    assert seen == [np.geterr()] * 30


@pytest.mark.parametrize("part", Auto.model_fields)
def test_each_part_can_be_turned_off(part):
    def run(method):
        space = array_of(hx.Continuous(0.1, 20), 6)
        return hx.minimize(cantilever, space, max_evals=400, seed=1, method=method)

    without = run(Auto(**{part: False}))
    assert without.feasible
    assert [t.objective for t in without.trials] != [t.objective for t in run("auto").trials]


@pytest.mark.parametrize(
    ("name", "budget", "reference", "volume"),
    [("zdt1", 1000, (1, 1), 2 / 3), ("zdt2", 1000, (1, 1), 1 / 3)],
)
def test_a_front_has_nearly_the_true_volume(name, budget, reference, volume):
    problem = hx.problems.get(name)
    runs = (hx.pareto(problem.objective, problem.space, max_evals=budget, seed=s) for s in range(5))
    least, _, median, _, most = sorted(run.hypervolume(reference) / volume for run in runs)
    assert least > 0.9
    assert 0.98 < median <= most < 1


def test_a_constrained_front_lies_on_its_limit_from_end_to_end():
    def objective(d):
        return tuple(d["x"]), {"product": hx.at_least(d["x"].prod(), 1)}

    front = hx.pareto(objective, array_of(hx.Continuous(0.2, 9), 2), max_evals=1500, seed=1).front
    points = np.array([trial.objectives for trial in front])
    assert np.median(points.prod(axis=1)) < 1.005
    assert points.min(axis=0) == pytest.approx([0.2, 0.2], rel=1e-3)
    assert np.linalg.norm(np.diff(points, axis=0), axis=1).min() > 1e-5
