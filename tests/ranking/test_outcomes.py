import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import harmonix as hx
from tests.spaces import box


def trial_of(outcome):
    return hx.minimize(lambda d: outcome, box(1), max_evals=1).trials[0]


@pytest.mark.parametrize(
    "two", [2, 2.0, np.float32(2), np.int64(2), np.array(2.0), np.array([2.0]), Fraction(2)]
)
def test_any_kind_of_number_will_do(two):
    trial = trial_of((two, {"g": hx.at_most(two, 3), "h": -two}))
    assert (type(trial.objective), trial.objective, trial.feasible) == (float, 2, True)


@pytest.mark.parametrize(
    ("constraints", "margins"),
    [
        (0.5, {"penalty": -0.5}),
        ([], {}),
        ({}, {}),
        (None, {}),
        ([-1, 2.0], {"g[0]": 1, "g[1]": -2}),
        (np.array([[-1.0], [0.0]]), {"g[0]": 1, "g[1]": 0}),
        ([hx.at_least(3, 1), -4], {"g[0]": 2, "g[1]": 4}),
        (hx.at_most(3, 1), {"g": -2}),
        ({"a": hx.equal(5.25, 5, tol=0.5), "b": hx.equal(4, 5, tol=0.5)}, {"a": 0.25, "b": -0.5}),
        ({"a": hx.at_least([1, 5], [2, 3]), "b": -1.0}, {"a": [-1, 2], "b": 1}),
        ({"a": hx.at_most(1, [2, 3])}, {"a": [1, 2]}),
        ({"safety": hx.at_least(math.inf, 2)}, {"safety": math.inf}),
    ],
)
def test_every_form_of_constraint(constraints, margins):
    trial = trial_of((1.0, constraints))
    assert {n: np.array(c.margin).tolist() for n, c in trial.constraints.items()} == margins
    assert trial.feasible == all(np.min(margin) >= 0 for margin in margins.values())


@pytest.mark.parametrize(
    ("outcome", "reason"),
    [
        (math.nan, "the objective is NaN"),
        (-math.inf, "the objective is infinite"),
        ((math.inf, None), "the objective is infinite"),
        ((1, {"sag": [0, math.nan]}), "constraint sag[1] is NaN"),
        ((1, {"sag": hx.at_most(math.inf, 1)}), "constraint sag is infinite"),
    ],
)
def test_what_cannot_be_ranked_fails_and_comes_last(outcome, reason):
    outcomes = iter([outcome, (5, {"sag": [1e300, 1]}), outcome])
    result = hx.minimize(lambda d: next(outcomes), box(1), max_evals=3, seed=1)
    assert [trial.failure for trial in result.trials] == [reason, None, reason]
    assert result.objective == 5


@pytest.mark.parametrize(
    ("outcome", "words"),
    [
        (None, "Is a return missing"),
        ("3", "real number"),
        (1j, "real number"),
        ([1, 2], "use pareto"),
        ((1, 2, 3), "use pareto"),
        ((1, True), "boolean.*at_most"),
        ((1, [0.5, False]), "boolean.*at_most"),
        ((1, {"ok": np.float64(1) < 2}), "'ok' is a boolean.*at_most"),
        ((1, {"ok": np.zeros(2) > 1}), "'ok' is a boolean"),
        ((1, {"sag": None}), "'sag' is None"),
        ((1, {"sag": hx.at_most([1, 2], [1, 2, 3])}), "'sag'.*shape"),
        ((1, {"gap": hx.equal(1, 1, tol=-1)}), "'gap' has tol"),
    ],
)
def test_an_unreadable_outcome_is_explained(outcome, words):
    with pytest.raises(hx.HarmonixError, match=words) as caught:
        trial_of(outcome)
    assert "x0=" in caught.value.__notes__[0]


@pytest.mark.parametrize("later", [(1, [0, 0, 0]), 1, (1, {"sag": 0, "tilt": 0})])
def test_the_constraints_may_not_change(later):
    outcomes = itertools.chain([(1, [0, 0])], itertools.repeat(later))
    with pytest.raises(hx.HarmonixError, match="number of constraints changed"):
        hx.minimize(lambda d: next(outcomes), box(1), max_evals=5)


def test_names_may_come_in_any_order():
    outcomes = iter(
        [({"f": 1, "h": 2}, {"a": -1, "b": [-2, -3]}), ({"h": 1, "f": 2}, {"b": [-5, -6], "a": -4})]
    )
    second = hx.pareto(lambda d: next(outcomes), box(1), max_evals=2).trials[1]
    assert dict(second.objectives) == {"f": 2, "h": 1}
    assert (second.constraints["a"].value, second.constraints["b"].value.tolist()) == (-4, [-5, -6])


def test_an_objective_may_reuse_its_arrays():
    buffer = np.zeros(2)

    def outcome(d):
        buffer[:] = d["x0"]
        return 0, buffer

    for trial in hx.minimize(outcome, box(1), max_evals=5).trials:
        assert trial.constraints["g[1]"].value == trial.design["x0"]
