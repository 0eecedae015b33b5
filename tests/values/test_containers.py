"""Masks and labels keep their meaning, and what was returned stays as it was."""

import threading
from collections import namedtuple

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import harmonix as hx
from harmonix.errors import OutcomeError, SpaceError
from tests.spaces import box

HIDDEN = np.ma.array([1.0, 0.0], mask=[False, True])
LABELLED = {
    "dict": dict,
    "series": pd.Series,
    "frame": lambda cells: pd.DataFrame([cells]),
    "polars": lambda cells: pl.DataFrame([cells]),
    "xarray": lambda cells: xr.DataArray(list(cells.values()), coords={"member": list(cells)}),
    "named tuple": lambda cells: namedtuple("Members", cells)(**cells),
}


def trial_of(outcome):
    return hx.minimize(lambda d: outcome, box(1), max_evals=1).trials[0]


@pytest.mark.parametrize(
    "outcome",
    [
        np.ma.masked,
        np.ma.array([1.0], mask=True),
        pd.NA,
        (1, np.ma.masked),
        (1, -HIDDEN),
        (1, [-1, np.ma.masked]),
        (1, hx.at_most(HIDDEN, 5)),
        (1, hx.at_most([HIDDEN, HIDDEN], 5)),
        (1, hx.at_least(5, HIDDEN)),
        (1, hx.at_most(pd.Series([1, None], dtype="Int64"), 5)),
        (1, hx.at_most(pl.Series([1, None]), 5)),
    ],
    ids=lambda outcome: "",
)
def test_a_missing_value_fails_the_trial(outcome):
    assert "NaN" in trial_of(outcome).failure


def test_a_masked_bound_value_or_rule_is_not_read_as_a_number():
    for variable in hx.Continuous(0, HIDDEN), hx.Continuous(np.ma.masked, 1), hx.Discrete(HIDDEN):
        with pytest.raises(SpaceError):
            hx.DesignSpace().add("x", variable, size=2)
    space = hx.DesignSpace().add("x", hx.Continuous(0, 1), size=2)
    assert {"x": HIDDEN} not in space
    assert {"x": [1, 0]} not in space.require("seen", lambda c: HIDDEN < 5)


@pytest.mark.parametrize("kind", LABELLED)
@settings(max_examples=10, derandomize=True, deadline=None)
@given(order=st.permutations("abcd"), numbers=st.lists(st.integers(1, 9), min_size=8, max_size=8))
def test_two_containers_are_matched_by_label(kind, order, numbers):
    values, limits = (dict(zip("abcd", each, strict=False)) for each in (numbers, numbers[4:]))
    stated = hx.at_most(
        LABELLED[kind](values), LABELLED[kind]({name: limits[name] for name in order})
    )
    margins = trial_of((1, {"stress": stated})).constraints["stress"].margin
    assert margins.ravel().tolist() == [limits[name] - values[name] for name in "abcd"]


@pytest.mark.parametrize("kind", ["dict", "series", "xarray"])
def test_labels_name_the_values_in_whatever_order_they_come(kind):
    make = LABELLED[kind]
    outcomes = iter([{"tie": 1, "post": 2}, {"post": 4, "tie": 3}])
    result = hx.minimize(
        lambda d: (1, {"s": hx.at_most(make(next(outcomes)), 9)}), box(1), max_evals=2
    )
    second = result.trials[1].constraints["s"]
    assert (second.labels, second.value.tolist()) == (("tie", "post"), [3, 4])
    with pytest.raises(OutcomeError, match="'post' on one side only"):
        trial_of((1, hx.at_most(make({"tie": 1, "post": 2}), make({"tie": 1, "strut": 2}))))


def test_a_table_of_load_cases_takes_a_limit_for_each_member():
    stress = pd.DataFrame({"dead": [100, 300], "live": [250, 100]}, index=["tie", "post"])
    limits = pd.Series({"post": 355, "tie": 235})
    for values, allowed in [
        (stress, limits),
        (stress.T, limits),
        (xr.DataArray(stress, dims=["member", "case"]), xr.DataArray(limits, dims="member")),
    ]:
        check = trial_of((1, {"s": hx.at_most(values, allowed)})).constraints["s"]
        broken = [name for name, m in zip(check.labels, check.margin.flat, strict=True) if m < 0]
        assert broken in (["tie, live"], ["live, tie"])


@pytest.mark.parametrize("kind", ["series", "xarray"])
def test_objectives_weights_references_bounds_and_starts_go_by_label(kind):
    make, space = LABELLED[kind], hx.DesignSpace({"x": hx.Integer(1, 2)})

    def beam(d):
        pairs = [("cost", d["x"]), ("sag", 10 / d["x"])]
        return make(dict(pairs[:: 1 if d["x"] == 1 else -1]))

    result = hx.pareto(beam, space, max_evals=2, start=[{"x": 1}])
    assert [tuple(trial.objectives) for trial in result.front] == [(1, 10), (2, 5)]
    assert result.pick(make({"sag": 1, "cost": 0})).design == {"x": 2}
    assert result.hypervolume(make({"sag": 11, "cost": 3})) == 7
    assert (
        hx.pareto(
            beam, space, max_evals=2, start=[{"x": 1}], target=make({"sag": 10, "cost": 1})
        ).n_evals
        == 1
    )
    bounds = hx.Integer(make({"a": 1, "b": 7}), make({"b": 7, "a": 1}))
    assert hx.DesignSpace().add("n", bounds, size=2).sample(1)[0]["n"].tolist() == [1, 7]
    first = hx.minimize(lambda d: 0, box(2), max_evals=1, start=[make({"x1": 2.0, "x0": 1.0})])
    assert first.design == {"x0": 1, "x1": 2}


def test_stated_labels_match_plain_values_to_labelled_limits():
    stated = hx.at_most([9, 1], pd.Series({"post": 10, "tie": 5}), labels=["tie", "post"])
    assert trial_of((1, {"s": stated})).constraints["s"].margin.tolist() == [-4, 9]


def test_a_vectorized_objective_may_sort_its_table():
    result = hx.minimize(
        lambda designs: pd.DataFrame(designs)["x0"].sort_values(),
        box(1),
        max_evals=4,
        vectorized=True,
        seed=1,
    )
    assert all(trial.objective == trial.design["x0"] for trial in result.trials)


def test_no_value_is_dropped_without_a_word():
    with pytest.raises(OutcomeError, match="empty array as its limit"):
        trial_of((1, hx.at_most(5, [])))
    with pytest.warns(UserWarning, match="no truth value"):
        trial_of((1, hx.at_most(5, 1) and hx.at_most(0, 1)))


def test_info_is_kept_as_it_was_returned():
    shared, lock = {"stress": np.zeros(1), "log": [[]]}, threading.Lock()

    def solve(d):
        shared["stress"][:], shared["log"][0][:] = d["x0"], [d["x0"]]
        return hx.Outcome(1, info=shared | {"lock": lock})

    for trial in hx.minimize(solve, box(1), max_evals=4).trials:
        trial.info["stress"][:] = 0
        assert trial.info["stress"][0] == trial.info["log"][0][0] == trial.design["x0"]
        assert trial.info["lock"] is lock


def test_load_cases_may_share_one_array():
    stress, checks = np.zeros(1), {}
    for case, load in ("wind", 300), ("dead", 100):
        stress[:] = load
        checks[case] = hx.at_most(stress, 235)
    assert not trial_of((1, checks)).feasible


def test_limits_made_before_the_run_read_the_array_that_each_evaluation_fills():
    stress = np.zeros(1)
    checks = {"high": hx.at_most(stress, 235), "low": hx.at_least(stress, 100)}

    def solve(d):
        stress[:] = 470_000 / d["area"]
        return d["area"], checks

    space = hx.DesignSpace({"area": hx.Discrete([1500, 2000, 2500, 5000])})
    result = hx.minimize(solve, space, max_evals=4)
    assert {t.design["area"] for t in result.trials if t.feasible} == {2000, 2500}


def test_a_limit_kept_from_an_earlier_evaluation_is_refused_once_its_array_changes():
    stress, checks = np.zeros(1), {}

    def solve(d):
        stress[:] += 100
        return 1, checks.setdefault("stress", hx.at_most(stress, 235))

    with pytest.raises(OutcomeError, match="inside the objective"):
        hx.minimize(solve, box(1), max_evals=3)


def test_bounds_rows_and_told_outcomes_are_kept_as_they_were():
    top, rows = np.array([1, 2]), [{"name": "P", "curve": [30, 20]}]
    space = hx.DesignSpace({"pump": hx.Catalogue(rows)}).add("n", hx.Integer(top, top), size=2)
    top[:], rows[0]["curve"][0] = 9, 99
    optimizer = hx.Optimizer(space, max_evals=1)
    (design,) = optimizer.ask()
    assert (design["n"].tolist(), design["pump"].curve) == ([1, 2], [30, 20])
    optimizer.tell(design, hx.Outcome(1, top, info=[top]))
    top[:] = -1
    assert (optimizer.result().feasible, optimizer.result().info[0][0]) == (False, 9)


def test_an_array_called_g_is_found_whole_and_by_element():
    constraints = trial_of((1, {"g": hx.at_most([1, 2], 5)})).constraints
    assert ("g" in constraints, constraints["g"].margin.tolist()) == (True, [4, 3])
    assert constraints["g[1]"].margin == 3


@pytest.mark.parametrize("first", [False, True])
def test_an_equality_may_apply_to_some_designs_only(first):
    space = box(2, 1, 9).add("tied", hx.Categorical([False, True]))

    def portal(d):
        a, b = d["x0"], d["x1"]
        level = hx.equal(a - b, 1, tol=1e-3) if d["tied"] else 0.0
        return a + b + 3 * (not d["tied"]), {"level": level, "area": hx.at_least(a * b, 12)}

    start = [{"x0": x, "x1": 5, "tied": first} for x in (3, 4, 5, 6)]
    assert (
        hx.minimize(portal, space, max_evals=300, seed=1, start=start, target=7.01).objective < 7.01
    )
