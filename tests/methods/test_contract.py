"""What every method promises."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harmonix as hx
from harmonix.methods.registry import METHODS
from tests.spaces import SECTIONS, Odd, Recorder, beam, beam_space, box, in_beam_space, sphere

pytestmark = pytest.mark.parametrize("method", METHODS)


@pytest.mark.parametrize("budget", [1, 3, 137])
def test_the_budget_is_exact_and_no_design_is_evaluated_twice(method, budget):
    objective = Recorder(sphere)
    result = hx.minimize(objective, box(), max_evals=budget, seed=1, method=method)
    assert (result.n_evals, result.stop_reason) == (budget, "max_evals")
    assert [trial.design for trial in result.trials] == objective.designs
    assert len({tuple(design.values()) for design in objective.designs}) == budget
    assert result.objective == min(map(sphere, objective.designs))


def test_a_seed_repeats_the_run_without_the_global_generators(method):
    def run(seed):
        return hx.minimize(beam, beam_space(), max_evals=120, seed=seed, method=method).trials

    def global_state():
        return random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002

    before = global_state()
    first = run(5)
    assert global_state() == before
    random.random(), np.random.random()  # noqa: NPY002
    assert run(5) == first
    assert run(6) != first


@pytest.mark.parametrize("batch_size", [None, 7])
def test_it_stays_in_a_dependent_space_and_improves_there(method, batch_size):
    objective = Recorder(beam)
    result = hx.minimize(
        objective, beam_space(), max_evals=600, seed=2, method=method, batch_size=batch_size
    )
    assert all(map(in_beam_space, objective.designs))
    assert result.feasible
    assert result.objective < min(
        t.objective if t.feasible else math.inf for t in result.trials[:10]
    )


def test_a_small_space_ends_as_exhausted(method):
    space = hx.DesignSpace({"n": hx.Integer(1, 3), "c": hx.Categorical(["a", "b"])})
    result = hx.minimize(lambda d: d["n"], space, max_evals=50, seed=1, method=method)
    assert result.stop_reason in ("exhausted", "converged")
    assert result.n_evals <= 6
    assert result.design["n"] == 1


def test_it_survives_failures_and_keeps_a_start(method):
    start = {"x0": 1.0, "x1": 1.0, "x2": 1.0}

    def objective(d):
        return math.nan if d["x0"] < 0 else (sphere(d), [d["x1"] - 2])

    result = hx.minimize(objective, box(), max_evals=150, seed=1, method=method, start=[start])
    assert result.trials[0].design == result.design == start
    assert any(trial.failure for trial in result.trials)


def test_ask_and_tell_gives_the_same_run(method):
    optimizer = hx.Optimizer(box(), max_evals=90, seed=3, method=method)
    while not optimizer.done:
        for design in reversed(optimizer.ask()):
            optimizer.tell(design, sphere(design))
    assert (
        optimizer.result().trials
        == hx.minimize(sphere, box(), max_evals=90, seed=3, method=method).trials
    )


def _size(value):
    if value is None or isinstance(value, str):
        return 4.0
    if isinstance(value, dict):
        return value["h"] / 60
    return float(np.mean([_size(v) for v in value])) if np.ndim(value) else float(value)


# Each builds a variable on the size s of an earlier value, with its own test of membership.
KINDS = [
    (lambda s: hx.Continuous(s, 8), lambda v, s: s <= v <= 8),
    (lambda s: hx.Continuous(0.5, lambda c: s(c) + 1, log=True), lambda v, s: 0.5 <= v <= s + 1),
    (lambda s: hx.Continuous(s, 9, step=0.5), lambda v, s: s <= v <= 9 and v % 0.5 == 0),
    (lambda s: hx.Integer(1, s), lambda v, s: 1 <= v <= s and v % 1 == 0),
    (lambda s: hx.Integer(0, 9), lambda v, s: v in range(10)),
    (lambda s: hx.Discrete(lambda c: [v for v in (1, 3, 7) if v < s(c)]), lambda v, s: v < s),
    (
        lambda s: hx.Categorical(lambda c: ["a", "b"][: 1 + (s(c) > 3)]),
        lambda v, s: v < "b" or s > 3,
    ),
    (
        lambda s: hx.Catalogue(SECTIONS, where=lambda row, c: row.h >= 70 * s(c), order_by="I"),
        lambda v, s: v.h >= 70 * s,
    ),
    (Odd, lambda v, s: v % 2 == 1 and v <= s),
]
recipes = st.lists(
    st.tuples(
        st.sampled_from(KINDS), st.integers(0, 9), st.booleans(), st.sampled_from([None, None, 2])
    ),
    min_size=1,
    max_size=5,
)


@settings(derandomize=True, deadline=None, max_examples=12)
@given(recipe=recipes, seed=st.integers(0, 99))
def test_every_design_evaluated_lies_in_a_random_space(method, recipe, seed):
    space, rules = hx.DesignSpace({"v0": hx.Continuous(0, 10)}), []
    for index, ((build, allows), pick, optional, size) in enumerate(recipe, start=1):
        parent = f"v{pick % index}"
        when = (lambda c, p=parent: _size(c[p]) > 2) if optional else None
        space.add(f"v{index}", build(lambda c, p=parent: _size(c[p])), when=when, size=size)
        rules.append((f"v{index}", parent, allows, optional, size))

    def objective(d):
        for name, parent, allows, optional, size in rules:
            if optional and _size(d[parent]) <= 2:
                assert d[name] is None
            else:
                assert all(allows(v, _size(d[parent])) for v in (d[name] if size else [d[name]]))
        assert d in space
        sizes = [_size(value) for value in d.values()]
        return -sum(sizes), [sizes[-1] - 5]

    assert hx.minimize(objective, space, max_evals=70, seed=seed, method=method).n_evals > 0
