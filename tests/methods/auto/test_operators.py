"""Each part of the default method, on a problem that is not solved without it."""

import logging
import math
from collections import Counter
from statistics import median

import numpy as np
import pytest

import harmonix as hx
from harmonix.methods import Auto

PRICES = np.arange(1, 6)
# By Lagrange's rule, the least PRICES @ x for which the sum of 1 / x is 10.
LEAST_PRICE = np.sqrt(PRICES).sum() ** 2 / 10
SIZES = hx.DesignSpace().add("x", hx.Continuous(0.05, 2), size=5)
TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5))).Q


def cube(size):
    return hx.DesignSpace().add("x", hx.Continuous(-2, 2), size=size)


def with_and_without(part, objective, space, budget, **others):
    """Return the median results of three seeds, with a part on and with it off."""
    return [
        median(
            hx.minimize(objective, space, max_evals=budget, seed=seed, method=method).objective
            for seed in range(3)
        )
        for method in (Auto(**others), Auto(**others, **{part: False}))
    ]


def test_refinement_reaches_a_limit():
    def priced(d):
        return PRICES @ d["x"], {"sag": hx.at_most((1 / d["x"]).sum(), 10)}

    on, off = with_and_without("refinement", priced, SIZES, 60)
    assert on < 1.001 * LEAST_PRICE < 1.05 * LEAST_PRICE < off


def test_jumps_cross_from_well_to_well():
    """Each even number is a well, between ridges that no single step crosses."""

    def wells(d):
        return float((d["x"] % 2 * 9 + d["x"] // 2).sum())

    space = hx.DesignSpace().add("x", hx.Integer(0, 5), size=16)
    on, off = with_and_without("jumps", wells, space, 600, surrogates=False, tweaks=False)
    assert on < off


def test_tweaks_cross_plateaus():
    def terraces(d):
        return float(np.floor(8 * np.abs(d["x"] - 0.7)).sum())

    on, off = with_and_without("tweaks", terraces, cube(60), 1200, refinement=False)
    assert on < 0.85 * off


def test_differential_steps_follow_a_turned_valley():
    def valley(d):
        return np.logspace(0, 3, 5) @ (TURN @ (d["x"] - 1)) ** 2

    on, off = with_and_without("differential", valley, cube(5), 2500, refinement=False)
    assert on < off / 3


def test_surrogates_follow_a_valley_of_whole_numbers():
    def valley(d):
        return np.logspace(0, 3, 5) @ (TURN @ (d["x"] - [3, 11, 7, 2, 9])) ** 2

    space = hx.DesignSpace().add("x", hx.Integer(0, 15), size=5)
    on, off = with_and_without("surrogates", valley, space, 60)
    assert on < off / 3


def test_surrogates_learn_where_the_simulation_fails():
    def fails_past_a_limit(d):
        return PRICES @ d["x"] if (1 / d["x"]).sum() <= 10 else math.nan

    on, off = with_and_without("surrogates", fails_past_a_limit, SIZES, 100)
    assert on < 1.08 * LEAST_PRICE < off


def noisy_prices(seed, sign=1):
    rng = np.random.default_rng(seed)

    def objective(d):
        cost, sag = np.array([PRICES @ d["x"], (1 / d["x"]).sum()]) * rng.normal(1, 0.01, 2)
        return sign * cost, {"sag": hx.at_most(sag, 10)}

    return objective


@pytest.mark.parametrize(("search", "sign"), [(hx.minimize, 1), (hx.maximize, -1)])
def test_a_noisy_result_is_the_mean_of_repeats_and_truly_keeps_its_limit(search, sign, tmp_path):
    study = tmp_path / "noisy.db"
    result = search(noisy_prices(0, sign), SIZES, max_evals=250, seed=1, noisy=True, study=study)
    x, values = result.design["x"], [trial.objective for trial in result.repeats]
    assert result.feasible
    assert (1 / x).sum() < 10.07
    assert PRICES @ x < 1.08 * LEAST_PRICE
    assert len(values) >= 5
    assert all((trial.design["x"] == x).all() for trial in result.repeats)
    assert result.objective == pytest.approx(np.mean(values)) == hx.load(study).objective
    assert result.standard_error == pytest.approx(np.std(values, ddof=1) / len(values) ** 0.5)
    assert f"means of {len(values)} evaluations" in str(result)


def test_a_noisy_result_without_repeats_says_so():
    result = hx.minimize(noisy_prices(0), SIZES, max_evals=20, seed=1, noisy=True)
    assert not result.repeats
    assert math.isnan(result.standard_error)
    assert "may be a lucky one" in str(result)


def test_each_operator_of_a_front_adds_to_it_unless_it_is_off():
    def operators(method):
        problem, archive = hx.problems.get("tnk"), hx.ParetoArchive(1000)
        result = hx.pareto(problem.objective, problem.space, max_evals=500, seed=1, method=method)
        names = [trial.origin.split("/")[0] for trial in result.trials]
        pairs = zip(names, result.trials, strict=True)
        gains = {name for name, t in pairs if archive.add(name, t.objectives, t.violation)}
        return set(names) - {"start", "descent", "jump"}, gains

    tried, gained = operators(Auto())
    assert tried >= {"gap", "blend", "hop", "tweak", "harmony", "evolution"}
    assert gained >= {"gap", "blend"}
    assert operators(Auto(refinement=False, tweaks=False))[0] <= {"end", "harmony", "evolution"}


def test_the_log_has_a_line_for_each_iteration_and_turn(caplog):
    problem, method = hx.problems.get("truss25"), Auto(surrogates=False)
    with caplog.at_level(logging.DEBUG, logger="harmonix"):
        result = hx.minimize(problem.objective, problem.space, max_evals=400, seed=1, method=method)
    lines = Counter(message.split(":")[0] for message in caplog.messages)
    assert lines["trust region"] and lines["integer program"] and lines["descent"]
    assert {"descent/probe", "descent/step", "descent/combination"} <= {
        trial.origin for trial in result.trials
    }
