"""Prices of limits and bounds, against closed forms and against solving again."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harmonix as hx
from tests.analysis.resolving import Resolver

PLANE = {"x": hx.Continuous(0.1, 10), "y": hx.Continuous(0.1, 10)}


def at(design, objective, variables=PLANE, goal=hx.minimize, **options):
    """Explain a design that is given exactly, so that no test depends on the search."""
    space = variables if isinstance(variables, hx.DesignSpace) else hx.DesignSpace(variables)
    result = goal(objective, space, max_evals=5, start=[design], method="hs", seed=1)
    return hx.explain(result, objective, trial=result.trials[0], **options)


def near(value):
    return pytest.approx(value, rel=0.005)


# The least 2x + 8y with xy >= A is 8 sqrt(A), at x = 2 sqrt(A). At A = 4 its slope is 2.
@pytest.mark.parametrize(("goal", "sign"), [(hx.minimize, 1), (hx.maximize, -1)])
@pytest.mark.parametrize(
    ("limit", "price"),
    [
        (lambda area: hx.at_least(area, 4), 2),
        (lambda area: hx.at_most(1000 / area, 250), -2 * 4 / 250),
        (lambda area: hx.equal(area, 4, tol=1e-9), 2),
        (lambda area: hx.equal(area, 5, tol=1), 2),
        (lambda area: hx.equal(-area, -4, tol=0), -2),
        (lambda area: 4 - area, -2),
    ],
)
def test_a_price_has_the_sign_and_units_of_its_limit(goal, sign, limit, price):
    def objective(d):
        limits = {"area": limit(d["x"] * d["y"]), "width": hx.at_most(d["x"], 9)}
        return sign * (2 * d["x"] + 8 * d["y"]), limits

    why = at({"x": 4, "y": 1}, objective, goal=goal)
    assert why.limits == {"area": near(sign * price), "width": 0}
    assert why.bounds == {"x": 0, "y": 0}
    assert (why.local_optimum, why.better) == (True, None)
    assert f"{'raises' if sign * price > 0 else 'lowers'} the objective by" in str(why)


def test_arrays_keep_their_shape_and_their_labels():
    rates, needs = np.array([1.0, 2, 3, 4]), np.array([[2.0, 0.5], [3, 4]])

    def objective(d):
        limit = hx.at_least(d["t"].reshape(2, 2), needs, labels=["a", "b", "c", "d"])
        return rates @ d["t"] ** 2, {"need": limit}

    space = hx.DesignSpace().add("t", hx.Continuous(1, 9), size=4)
    why = at({"t": [2, 1, 3, 4]}, objective, space)
    assert why.limits["need"] == near(np.array([[4, 0], [18, 32]]))
    assert why.bounds["t"] == near([0, 4, 0, 0])
    assert "need[d] 32, need[c] 18, need[a] 4" in " ".join(str(why).split())


def test_limits_that_bind_as_one_share_their_price_and_say_so():
    def objective(d):
        area = d["x"] * d["y"]
        return 2 * d["x"] + 8 * d["y"], {"area": hx.at_least([area, area, 2 * area], 4)}

    why = at({"x": 4, "y": 1}, objective)
    assert why.limits["area"] == near([1, 1, 0])
    assert "bind as one" in str(why)


def test_two_constraints_that_bind_as_one_have_no_price():
    def objective(d):
        area = d["x"] * d["y"]
        return 2 * d["x"] + 8 * d["y"], {"a": hx.at_least(area, 4), "b": hx.at_most(4 / area, 1)}

    assert np.isnan(list(at({"x": 4, "y": 1}, objective).limits.values())).all()


def test_bounds_may_be_logarithmic_or_depend_on_other_variables():
    space = hx.DesignSpace({"leak": hx.Continuous(1e-3, 1e3, log=True), "h": hx.Continuous(1, 6)})
    space.add("b", hx.Continuous(lambda c: c["h"] / 3, 9))

    def objective(d):
        return 500 * d["leak"] + 3 * d["b"] - d["h"] ** 2

    why = at({"leak": 1e-3, "h": 6, "b": 2}, objective, space)
    assert why.bounds == near({"leak": 500, "h": -11, "b": 3})
    assert "upper bound of h (6)" in str(why)


def test_outputs_rounded_by_another_program_give_a_right_price_or_none():
    for digits in (3, 5, 8):

        def objective(d, digits=digits):
            cost, area = (
                float(f"{v:.{digits}g}") for v in (2 * d["x"] + 8 * d["y"], d["x"] * d["y"])
            )
            return cost, {"area": hx.at_least(area, 4)}

        price = at({"x": 4, "y": 1}, objective).limits["area"]
        assert price == pytest.approx(2, rel=0.02) or (digits == 3 and math.isnan(price))


def test_a_kink_or_a_summed_penalty_gives_no_wrong_price():
    def worst(d):
        return d["x"] + 3 * d["y"], {"worst": hx.at_most(max(2 / d["x"], 1 / d["y"]), 1)}

    price = at({"x": 2, "y": 1}, worst).limits["worst"]
    assert math.isnan(price) or price == near(-5)
    why = at({"x": 2, "y": 1}, lambda d: (d["x"] + d["y"], max(4 - d["x"] * d["y"] - d["x"], 0)))
    assert math.isnan(why.limits["penalty"])


def plain(d):
    return 2 * d["x"] + 8 * d["y"], {"area": hx.at_least(d["x"] * d["y"], 4)}


def test_a_few_scattered_trials_give_no_number():
    why = at({"x": 4, "y": 1}, plain, max_evals=0)
    assert math.isnan(why.limits["area"])
    assert (why.local_optimum, why.n_evals) == (None, 0)
    assert "no price per unit for area" in str(why)


@pytest.mark.parametrize("design", [{"x": 2, "y": 2}, {"x": 3.2, "y": 1.25}, {"x": 4, "y": 1.01}])
def test_a_design_that_is_no_optimum_has_no_price_and_a_better_one_is_returned(design):
    why = at(design, plain)
    assert why.local_optimum is False
    assert math.isnan(why.limits["area"])
    assert why.better.design["x"] * why.better.design["y"] >= 4
    assert plain(why.better.design)[0] == why.better.objective < plain(design)[0]
    assert "not a local optimum" in str(why)


def test_an_optimum_inside_every_limit_has_only_zeros():
    def bowl(d):
        return (d["x"] - 3) ** 2 + (d["y"] - 4) ** 2, {"sum": hx.at_most(d["x"] + d["y"], 12)}

    why = at({"x": 3, "y": 4}, bowl)
    assert (why.limits, why.bounds, why.local_optimum) == ({"sum": 0}, {"x": 0, "y": 0}, True)


def test_on_a_front_the_other_objectives_have_prices():
    def beam(d):
        return {"cost": d["x"] ** 2 + d["y"], "stiffness": 5 * d["x"]}

    def search(*arguments, **options):
        return hx.pareto(*arguments, maximize=["stiffness"], **options)

    why = at({"x": 3, "y": 0.1}, beam, goal=search)
    assert why.limits == {"stiffness": near(2 * 3 / 5)}
    assert why.bounds == near({"x": 0, "y": 1})


def test_where_check_is_exact_it_gives_the_slopes_with_no_analysis():
    staged = hx.Staged(
        lambda d: {"area": 4.0},
        lambda d, r: (plain(d)[0], {"area": hx.at_least(d["x"] * d["y"], r["area"])}),
    )
    why = at({"x": 4, "y": 1}, staged)
    assert (why.limits["area"], why.n_evals) == (near(2), 0)
    blind = hx.Staged(
        lambda d: d["x"] * d["y"], lambda d, r: (plain(d)[0], {"area": hx.at_least(r, 4)})
    )
    why = at({"x": 4, "y": 1}, blind)
    assert why.limits["area"] == near(2)
    assert why.n_evals >= 2


@pytest.mark.parametrize("name", ["welded-beam", "pressure-vessel", "speed-reducer", "himmelblau"])
def test_prices_agree_with_solving_again(name, tmp_path):
    problem = hx.problems.get(name)
    study = tmp_path / "run.db"
    result = hx.minimize(problem.objective, problem.space, max_evals=300, seed=1, study=study)
    resolver = Resolver(problem, result.design)
    truth = resolver.prices()
    for stored in result, hx.load(study):
        found = resolver.given(hx.explain(stored))
        assert found[~np.isnan(found)] == pytest.approx(truth[~np.isnan(found)], rel=0.02)
    assert resolver.given(hx.explain(result, problem.objective)) == pytest.approx(truth, rel=0.02)


@pytest.mark.parametrize(
    "rule", [lambda total: hx.at_most(total, 1), lambda total: hx.equal(total, 1, tol=1e-6)]
)
def test_a_rule_has_a_price_and_is_never_broken(rule):
    space = hx.DesignSpace().add("x", hx.Continuous(0, [1, 1, 0.1, 1]), size=4)
    space.require("budget", lambda c: rule(c["x"].sum()))

    def profit(d):
        assert d in space
        return np.array([3, 3, 5, 1]) @ d["x"] - d["x"] @ d["x"], {
            "cap": hx.at_most(d["x"][0], 0.3)
        }

    # The second share is free, so a unit of budget is worth its marginal profit, 3 - 2 * 0.6.
    why = at({"x": [0.3, 0.6, 0.1, 0]}, profit, space, hx.maximize)
    assert why.limits == near({"cap": 0.6, "budget": 1.8})
    assert why.bounds["x"] == near([0, 0, 3, -0.8])
    assert "upper bound of x[2]" in str(why)


def test_an_exact_rule_has_no_price_but_the_limits_beside_it_do():
    space = hx.DesignSpace(PLANE | {"z": hx.Continuous(0.1, 10)})
    space.require("twins", lambda c: hx.equal(c["z"], c["x"], tol=1e-13))
    why = at({"x": 4, "y": 1, "z": 4}, lambda d: (d["x"] + d["z"] + 8 * d["y"], plain(d)[1]), space)
    assert why.limits["area"] == near(2)
    assert math.isnan(why.limits["twins"])


def test_a_study_does_not_take_a_binding_rule_for_a_slack_one(tmp_path):
    space = hx.DesignSpace(PLANE).require("area", lambda c: hx.at_least(c["x"] * c["y"], 4))
    hx.minimize(lambda d: plain(d)[0], space, max_evals=100, seed=1, study=tmp_path / "a.db")
    why = hx.explain(hx.load(tmp_path / "a.db"))
    assert math.isnan(why.limits["area"])
    assert why.local_optimum is None
    why = hx.explain(hx.load(tmp_path / "a.db"), lambda d: plain(d)[0], space=space)
    assert why.limits["area"] == pytest.approx(2, rel=0.02)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 7), st.sampled_from([0, 1e-10, 1e-7, 1e-4]))
def test_a_price_is_right_or_absent_whatever_the_units_and_the_noise(seed, size, noise):
    rng = np.random.default_rng(seed)
    count, optimum = rng.integers(1, size + 1), rng.uniform(2, 8, size)
    normals, multipliers = rng.normal(size=(count, size)), rng.uniform(0.3, 3, count)
    money, units = 10 ** rng.uniform(-6, 6), 10 ** rng.uniform(-6, 6, count)

    def objective(d):
        step, errors = (
            d["x"] - optimum,
            noise * rng.normal(size=count + 1) * (d["x"] != optimum).any(),
        )
        cost = 50 - multipliers @ normals @ step + step @ step + errors[0]
        values = normals @ step + 0.1 * step @ step + errors[1:]
        return money * cost, {"limits": hx.at_most(units * values, 0)}

    space = hx.DesignSpace().add("x", hx.Continuous(1, 10), size=size)
    prices = at({"x": optimum}, objective, space).limits["limits"]
    known = ~np.isnan(prices)
    assert prices[known] == pytest.approx(-(money * multipliers / units)[known], rel=0.03, abs=0)
    assert known.all() or noise
