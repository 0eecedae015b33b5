"""Long chains of dependent variables, and bounds at the edge of rounding."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harmonix as hx
from harmonix.errors import EmptyDomainError, SpaceError
from harmonix.methods.registry import METHODS
from tests.benchmarks.ties.problems import PLATES, PROBLEMS, TUBES, chain, values_of

# Each with its first variable, its link, and what its running values must do.
CHAINS = {
    "positions": (
        hx.Continuous(0, 200),
        lambda p: hx.Continuous(lambda c: c[p] + 2, 200),
        lambda x: (x[1:] >= x[:-1] + 2).all() and x[-1] <= 200,
    ),
    "whole positions": (
        hx.Integer(0, 200),
        lambda p: hx.Integer(lambda c: c[p] + 2, 200),
        lambda x: (np.diff(x) >= 2).all() and x[-1] <= 200,
    ),
    "spans": (
        hx.Continuous(0, 9),
        lambda p: hx.Continuous(lambda c: c[p] + 2, lambda c: min(c[p] + 9, 200)),
        lambda x: ((x[1:] >= x[:-1] + 2) & (x[1:] <= x[:-1] + 9)).all() and x[-1] <= 200,
    ),
    "plates": (
        hx.Discrete(PLATES),
        lambda p: hx.Discrete(lambda c: [t for t in PLATES if t <= c[p]]),
        lambda x: (np.diff(x) <= 0).all() and set(x) <= set(PLATES),
    ),
    "columns": (
        hx.Catalogue(TUBES[::2] + TUBES[1::2]),
        lambda p: hx.Catalogue(
            TUBES[::2] + TUBES[1::2], where=lambda r, c: r["area"] <= c[p]["area"]
        ),
        lambda x: (np.diff(x) <= 0).all(),
    ),
    "shares": (
        hx.Continuous(0.002, 1),
        lambda p: hx.Continuous(0.002, lambda c: 1 - sum(c.values())),
        lambda x: x.min() >= 0.002 and x.sum() <= 1 + 1e-12,
    ),
}


@pytest.mark.parametrize("name", CHAINS)
def test_draws_from_a_chain_of_fifty_are_valid_and_spread_out(name):
    first, link, keeps = CHAINS[name]
    values = np.array([values_of(design) for design in chain(50, first, link).sample(20, seed=1)])
    assert all(map(keeps, values))
    values = values.cumsum(axis=1) if name == "shares" else values
    # In an even draw, the middle link is near the middle of all the values.
    rank = (np.unique(values) < np.median(values[:, 25])).mean()
    share = (np.median(values[:, 25]) - values.min()) / np.ptp(values)
    assert 0.3 < (rank if name in ("plates", "columns") else share) < 0.7
    assert len(np.unique(values[:, 25])) > 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["positions", "plates"])
def test_every_method_moves_along_a_chain(name, method):
    first, link, keeps = CHAINS[name]
    space = chain(12, first, link)
    result = hx.minimize(lambda d: values_of(d).std(), space, max_evals=40, method=method, seed=1)
    assert result.n_evals == 40 or result.objective == 0
    assert all(keeps(values_of(trial.design)) for trial in result.trials)


def test_the_work_of_a_draw_grows_with_the_length():
    def calls(length):
        made = []
        link = lambda p: hx.Continuous(lambda c: made.append(p) or c[p] + 1, 4 * length)  # noqa: E731
        chain(length, hx.Continuous(0, 4 * length), link).sample(10, seed=1)
        return len(made)

    assert calls(200) < 8 * calls(50)


def test_a_chain_with_one_design_gives_it_and_one_with_none_says_so():
    link = lambda p: hx.Integer(lambda c: c[p] + 2, 38)  # noqa: E731
    assert values_of(chain(20, hx.Integer(0, 38), link).sample(1)[0]).tolist() == [*range(0, 40, 2)]
    with pytest.raises(EmptyDomainError, match="No design can be built: variable 'x"):
        chain(6, hx.Integer(30, 38), link).sample(1)


@pytest.mark.parametrize("name", ["supports", "tower", "tank", "columns", "shares"])
def test_a_chain_is_refined_to_its_least_cost(name):
    problem = PROBLEMS[name]()
    target = 1.01 * problem.least
    result = hx.minimize(problem.objective, problem.space, max_evals=900, seed=1, target=target)
    assert result.feasible and problem.least * (1 - 1e-9) <= result.objective <= target


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.sampled_from([0.1, 0.05, 0.2, 0.01, 0.7, 1e-4]), st.integers(2, 7))
def test_stepped_shares_hold_every_recipe(step, parts):
    total = round(step * parts, 9)
    space = hx.DesignSpace({"a": hx.Continuous(0, total, step=step)})
    space.add("b", hx.Continuous(0, lambda c: total - c["a"], step=step))
    space.add("c", hx.Continuous(0, lambda c: total - c["a"] - c["b"], step=step))
    space.add("rest", hx.Derived(lambda c: total - c["a"] - c["b"] - c["c"]))
    for counts in product(range(parts + 1), repeat=3):
        design = {name: round(count * step, 9) for name, count in zip("abc", counts, strict=True)}
        assert (design in space) == (sum(counts) <= parts)


def test_a_whole_number_within_rounding_of_its_bound_is_inside():
    space = hx.DesignSpace({"n": hx.Integer(0.1 * 3 * 10, lambda c: 0.7 / 0.1)})
    assert [n for n in range(10) if {"n": n} in space] == [3, 4, 5, 6, 7]
    assert {"n": 7} not in hx.DesignSpace({"n": hx.Integer(0, 6.999999)})


@pytest.mark.parametrize("method", ["auto", "hs", "classic"])
def test_each_element_keeps_its_own_bounds(method, tmp_path):
    space = hx.DesignSpace().add("n", hx.Integer([1, 20, 3], [5, 26, 3]), size=3)
    space.add("x", hx.Continuous(lambda c: c["n"] / 2, [9, 30, 2]), size=3)
    space.add("t", hx.Continuous([0.5, 1], 2, step=0.5), size=2, when=lambda c: c["n"][0] > 2)
    options = {"method": method, "seed": 1, "study": tmp_path / "run.db"}
    for budget in 30, 120:
        result = hx.minimize(lambda d: d["x"].sum(), space, max_evals=budget, **options)
    for design in (trial.design for trial in result.trials):
        assert design in space and design["n"].dtype.kind == "i"
        assert (design["n"] >= [1, 20, 3]).all() and (design["n"] <= [5, 26, 3]).all()
        assert (design["x"] >= design["n"] / 2).all() and (design["x"] <= [9, 30, 2]).all()
    assert method != "auto" or result.objective == pytest.approx(12)


@pytest.mark.parametrize(
    ("variable", "size", "words"),
    [
        (hx.Integer([1, 2], 5), None, "size=2"),
        (hx.Integer([1, 2], 5), 3, "Give one, or 3"),
        (hx.Continuous([1, 7], 5), 2, "above hi .5. in element 1"),
        (hx.Continuous([1, math.nan], 5), 2, "finite"),
        (hx.Integer(0, 5, log=True), None, "above 0"),
    ],
)
def test_bounds_that_do_not_fit_are_refused(variable, size, words):
    with pytest.raises(SpaceError, match=words):
        hx.DesignSpace().add("x", variable, size=size)


def test_an_integer_may_have_a_logarithmic_scale():
    space = hx.DesignSpace({"turns": hx.Integer(1, 10**6, log=True)})
    drawn = [design["turns"] for design in space.sample(200, seed=1)]
    assert {type(turns) for turns in drawn} == {int} and 70 < sum(t < 1000 for t in drawn) < 130
    miss = lambda d: math.log(d["turns"] / 37) ** 2  # noqa: E731
    result = hx.minimize(miss, space, max_evals=150, seed=1, target=0)
    assert result.design == {"turns": 37}
