"""The two-stage search, against closed forms, brute force and published optima."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harmonix as hx
from harmonix.problems.frames import Frame
from tests.benchmarks.harness.case import plain
from tests.benchmarks.stages import checks

LOADS, LENGTHS = np.array([9.0, 4.0, 1.0, 6.0]), np.array([1.0, 2.0, 3.0, 1.5])
AREAS = [0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10]


def bars(sway=4.0, worst=lambda stresses: stresses):
    """Bars in series, whose forces do not depend on their areas."""

    def check(design, response):
        areas = np.array([design[name] for name in "abcd"], dtype=float)
        return areas @ LENGTHS, {
            "stress": hx.at_most(worst(response["forces"] / areas), 3),
            "sway": hx.at_most((response["forces"] * LENGTHS / areas).sum(), sway),
        }

    return hx.Staged(lambda design: {"forces": LOADS}, check)


def listed():
    return hx.DesignSpace({name: hx.Discrete(AREAS) for name in "abcd"})


def least_by_enumeration(sway=4.0, allowed=lambda *areas: True):
    areas = np.array([each for each in product(AREAS, repeat=4) if allowed(*each)])
    feasible = ((LOADS / areas).max(axis=1) <= 3) & ((LOADS * LENGTHS / areas).sum(axis=1) <= sway)
    return (areas[feasible] @ LENGTHS).min()


def watched(objective, space):
    """Return the objective with a check that notes the designs outside the space."""
    strays = []

    def check(design, response):
        strays.extend([] if design in space else [design])
        return objective.check(design, response)

    return hx.Staged(objective.analyse, check), strays


@pytest.mark.parametrize("worst", [lambda stresses: stresses, np.max])
@pytest.mark.parametrize("sway", [4.0, 7.0, 100.0])
def test_an_exact_estimate_gives_the_optimum_at_once(sway, worst):
    result = hx.minimize(bars(sway, worst), listed(), max_evals=3, seed=1)
    assert result.objective == least_by_enumeration(sway)
    assert {trial.origin.split("/")[0] for trial in result.trials} == {"resize"}


def test_real_areas_reach_the_closed_form():
    space = hx.DesignSpace({name: hx.Continuous(0.1, 20) for name in "abcd"})
    result = hx.minimize(bars(), space, max_evals=4, seed=1)
    assert result.feasible
    assert result.objective == pytest.approx((LENGTHS @ np.sqrt(LOADS)) ** 2 / 4, rel=2e-4)


def test_an_exact_check_solves_a_problem_whose_variables_do_not_separate():
    spring = hx.problems.get("spring")
    objective = checks.staged(plain(spring.objective), checks.exact)
    result = hx.minimize(objective, spring.space, max_evals=8, seed=1)
    assert result.feasible and result.objective < 1.001 * spring.best_known


def tapering():
    space = hx.DesignSpace({"a": hx.Discrete(AREAS)})
    for name, before in zip("bcd", "abc", strict=True):
        space.add(name, hx.Discrete(lambda c, before=before: [a for a in AREAS if a <= c[before]]))
    return space


def ruled(rule):
    space = listed()
    space.require("rule", lambda c: rule(*(c[name] for name in "abcd")))
    return space


@pytest.mark.parametrize(
    ("space", "allowed"),
    [
        (tapering(), lambda a, b, c, d: a >= b >= c >= d),
        (ruled(lambda a, b, c, d: hx.at_most(a + d, 9)), lambda a, b, c, d: a + d <= 9),
        (ruled(lambda *a: hx.at_most(len(set(a)), 2)), lambda *a: len(set(a)) <= 2),
        (ruled(lambda *a: len(set(a)) <= 2), lambda *a: len(set(a)) <= 2),
        (ruled(lambda a, b, c, d: b != d), lambda a, b, c, d: b != d),
    ],
)
def test_chains_and_rules_hold_for_the_check_too_and_cost_few_analyses(space, allowed):
    objective, strays = watched(bars(7.0), space)
    least = least_by_enumeration(7.0, allowed)
    result = hx.minimize(objective, space, max_evals=8, target=least, seed=1)
    assert result.objective == least
    assert not strays


def test_real_areas_follow_the_edge_of_a_rule():
    space = hx.DesignSpace({name: hx.Continuous(0.1, 20) for name in "abcd"})
    space.require("rule", lambda c: hx.at_most(c["a"] + c["d"], 15))
    objective, strays = watched(bars(), space)
    # With a + d fixed, the two share it in closed form, and b and c take the sway that is left.
    a = np.linspace(3, 12, 9001)
    left = 4 - 9 / a - 9 / (15 - a)
    least = np.min((a + 1.5 * (15 - a) + 7**2 / left)[left > 0])
    result = hx.minimize(objective, space, max_evals=8, target=1.002 * least, seed=1)
    assert result.feasible and least <= result.objective <= 1.002 * least
    assert not strays


def test_a_conditional_variable_is_switched_on_and_sized():
    space = hx.DesignSpace({"column": hx.Discrete(AREAS), "braced": hx.Categorical([False, True])})
    space.add("brace", hx.Continuous(0.1, 5), when=lambda c: c["braced"])

    def check(design, load):
        brace = design["brace"] or 0
        cost = 3 * design["column"] + brace + design["braced"]
        return cost, {"sway": hx.at_most(load / (design["column"] + 4 * brace), 1)}

    result = hx.minimize(hx.Staged(lambda design: 9.0, check), space, max_evals=10, seed=1)
    assert result.objective == pytest.approx(1.5 + 8.5 / 4 + 1, rel=1e-3)


@pytest.mark.parametrize("far", [lambda: 1 / 0, lambda: float("nan")])
def test_a_check_that_fails_for_far_designs_still_leads_there(far):
    def check(design, response):
        ratios = np.array(list(design.values())) / response["areas"]
        return bars().check(design, response) if 0.55 < ratios.min() <= ratios.max() < 2 else far()

    def analyse(design):
        return {"forces": LOADS, "areas": np.array(list(design.values()))}

    result = hx.minimize(hx.Staged(analyse, check), listed(), max_evals=10, seed=1)
    assert result.objective == least_by_enumeration()


def test_a_failed_first_analysis_does_not_end_the_resizing():
    def analyse(design):
        return {"forces": LOADS if design["a"] < 10 else 1 / 0}

    objective = hx.Staged(analyse, bars(7.0).check)
    result = hx.minimize(objective, listed(), max_evals=8, seed=1, catch=ZeroDivisionError)
    assert result.objective == least_by_enumeration(7.0)


def test_a_front_is_filled_from_estimates():
    def check(design, response):
        weight, limits = bars().check(design, response)
        return (weight, limits["sway"].value), {"stress": limits["stress"]}

    space = hx.DesignSpace({name: hx.Continuous(0.1, 100) for name in "abcd"})
    front = hx.pareto(hx.Staged(bars().analyse, check), space, max_evals=20, seed=1)
    least = (LENGTHS @ np.sqrt(LOADS)) ** 2
    points = [trial.objectives for trial in front.trials if trial.feasible]
    on_the_front = [weight for weight, sway in points if weight * sway < 1.005 * least]
    assert len(set(np.round(on_the_front))) >= 6


@pytest.mark.parametrize("estimate", [checks.useless, checks.mirrored, checks.random_slopes])
def test_a_bad_check_is_soon_given_up(estimate):
    beam = hx.problems.get("welded-beam")
    objective, target = checks.staged(plain(beam.objective), estimate), 1.001 * beam.best_known
    result = hx.minimize(objective, beam.space, max_evals=300, target=target, seed=1)
    assert result.feasible and result.objective <= target
    assert sum(trial.origin.startswith("resize/") for trial in result.trials) <= 8


def test_a_truss_reaches_its_published_optimum_in_few_analyses():
    truss = hx.problems.get("truss72-staged")
    target = 1.001 * truss.best_known
    result = hx.minimize(truss.objective, truss.space, max_evals=30, target=target, seed=1)
    assert result.feasible and truss.best_known - 0.01 <= result.objective <= target


@pytest.mark.parametrize(
    ("name", "staged", "analyses"),
    [("frame10", True, 10), ("frame10-plain-drift", True, 100), ("frame10", False, 300)],
)
def test_a_frame_comes_within_a_percent_and_a_half_of_the_lightest_known(name, staged, analyses):
    frame = hx.problems.get(name)
    objective = frame.objective if staged else lambda design: frame.objective(design)
    target = 1.015 * frame.best_known
    result = hx.minimize(objective, frame.space, max_evals=analyses, target=target, seed=1)
    weight, excesses = plain(frame.objective)(result.design)
    assert weight <= target and excesses.max() <= 0
    probed = any(trial.origin == "resize/probe" for trial in result.trials)
    assert probed == (analyses > 10)


def test_later_analyses_check_only_a_shortlist():
    problem, calls = Frame([24], 4, gravity=3, wind=8, grouping=2).problem("small"), []

    def analyse(design):
        calls.append(0)
        return problem.objective.analyse(design)

    def check(design, response):
        calls[-1] += 1
        return problem.objective.check(design, response)

    hx.minimize(hx.Staged(analyse, check), problem.space, max_evals=4, seed=1)
    assert calls[0] > 600 and calls[1] < calls[0] / 3


def test_wide_batches_are_filled_with_variants():
    truss = hx.problems.get("truss25-staged")
    result = hx.minimize(truss.objective, truss.space, max_evals=12, batch_size=4, seed=1)
    assert sum(trial.origin == "resize/variant" for trial in result.trials) >= 4


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_whatever_the_check_says_every_trial_is_checked_against_its_own_analysis(seed):
    space = hx.DesignSpace({"n": hx.Integer(1, 60), "kind": hx.Categorical(["a", "b", "c"])})
    space.add("x", hx.Continuous(0, lambda c: c["n"]), when=lambda c: c["kind"] != "b")
    factors = np.random.default_rng(seed).normal(size=(3, 3))

    def values(design):
        return np.array([design["n"], design["x"] or 0, ord(design["kind"]) - 98.0])

    def check(design, analysed):
        outputs = factors @ analysed + factors.T @ np.sin(seed * (values(design) - analysed))
        return outputs[0], outputs[1:]

    objective, strays = watched(hx.Staged(values, check), space)
    result = hx.minimize(objective, space, max_evals=6, seed=seed)
    assert not strays
    for trial in result.trials:
        outputs = factors @ values(trial.design)
        assert (trial.objective, trial.feasible) == (outputs[0], outputs[1:].max() <= 0)
