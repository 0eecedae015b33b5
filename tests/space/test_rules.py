"""Rules across variables: no design breaks one, and the search makes use of their numbers."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harmonix as hx
from harmonix.errors import EmptyDomainError, SpaceError
from harmonix.methods.registry import METHODS
from tests.benchmarks.ties.problems import PROBLEMS, TUBES, box
from tests.spaces import Recorder, beam, beam_space

# Each as the space is told it, and as a plain test.
RULES = {
    "budget": (lambda c: hx.at_most(c["x"].sum(), 0.4), lambda d: d["x"].sum() <= 0.4),
    "bool": (lambda c: c["x"][0] > 2 * c["x"][1], lambda d: d["x"][0] > 2 * d["x"][1]),
    "total": (lambda c: hx.equal(c["n"].sum(), 11, tol=0), lambda d: d["n"].sum() == 11),
    "order": (lambda c: np.diff(c["n"]) >= 0, lambda d: (np.diff(d["n"]) >= 0).all()),
    "mixed": (lambda c: c["x"][2] - c["n"][0] / 9, lambda d: d["x"][2] <= d["n"][0] / 9),
    "variety": (lambda c: len(set(c["tube"])) <= 2, lambda d: len(set(d["tube"])) <= 2),
}


def ruled(names, dependent=False):
    space = box(3, hx.Continuous(0, 1)).add("n", hx.Integer(0, 9), size=3)
    space.add("tube", hx.Catalogue(TUBES), size=4)
    if dependent:
        space.add("y", hx.Continuous(lambda c: c["x"][0], 0.9), when=lambda c: c["n"][1] > 1)
    for name in names:
        space.require(name, RULES[name][0])
    return space


def costs(d):
    areas = np.array([row["area"] for row in d["tube"]])
    return areas.sum() / 99 - d["x"].sum() - d["n"] @ [3, 2, 1], ([1, 2, 4, 8] / areas).sum()


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=2, derandomize=True, deadline=None)
@given(
    st.sets(st.sampled_from(sorted(RULES)), min_size=2, max_size=3),
    st.booleans(),
    st.integers(0, 99),
)
def test_no_method_evaluates_a_design_that_breaks_a_rule(method, names, dependent, seed):
    objective, space = Recorder(lambda d: sum(costs(d))), ruled(sorted(names), dependent)
    hx.minimize(
        objective, space, max_evals=80 if method == "auto" else 30, method=method, seed=seed
    )
    assert len(objective.designs) >= 30
    assert all(RULES[name][1](design) for design in objective.designs for name in names)


@pytest.mark.parametrize("options", [{"method": "hs"}, {"batch_size": 5}])
def test_nor_does_a_front(options):
    objective = Recorder(costs)
    assert len(hx.pareto(objective, ruled(RULES), max_evals=50, seed=1, **options).front) > 1
    assert all(keeps(design) for design in objective.designs for _, keeps in RULES.values())


def test_nor_do_the_estimates_of_two_stages():
    seen = []

    def check(design, response):
        seen.append(design)
        return sum(costs(design)) + response

    hx.minimize(hx.Staged(lambda d: d["x"][0] ** 2, check), ruled(RULES), max_evals=2, seed=1)
    assert all(keeps(design) for design in seen for _, keeps in RULES.values())


def test_a_rule_may_read_every_kind_of_variable():
    space = beam_space().require("slim", lambda c: hx.at_most(c["area"] + 1e4 * c["legs"], 9e4))
    result = hx.minimize(beam, space, max_evals=25, seed=1)
    assert all(t.design["area"] + 1e4 * t.design["legs"] <= 9e4 for t in result.trials)


@pytest.mark.parametrize(
    "name", ["budget", "mix", "ball", "stiffest", "few-sections", "few-diameters"]
)
def test_the_least_cost_on_a_rules_edge_is_found(name):
    problem = PROBLEMS[name]()
    target = 1.01 * problem.least
    result = hx.minimize(problem.objective, problem.space, max_evals=900, seed=1, target=target)
    assert result.feasible and problem.least * (1 - 1e-4) <= result.objective <= target
    assert result.constraints["ties"].satisfied


def test_the_edge_of_a_bool_is_followed_too():
    space = box(5, hx.Continuous(0, 1)).require("budget", lambda c: c["x"].sum() <= 1)
    result = hx.maximize(lambda d: d["x"].prod(), space, max_evals=400, seed=1, target=0.99 / 5**5)
    assert result.stop_reason == "target" and not result.constraints


@pytest.mark.parametrize(
    ("variable", "rule"),
    [
        (hx.Continuous(0, 1), lambda c: hx.at_most(abs(c["x"] - 0.8).max(), 0.01)),
        (hx.Continuous(0, 1), lambda c: hx.at_least(c["x"].prod(), 0.9)),
        (hx.Continuous(0, 1), lambda c: c["x"].sum() <= 0.5),
        (hx.Continuous(0, 1), lambda c: np.diff(c["x"]) > 0),
        (hx.Integer(1, 12), lambda c: len(set(c["x"])) == 12),
        (hx.Catalogue(TUBES), lambda c: hx.at_most(sum(row.area for row in c["x"]), 150)),
    ],
)
def test_a_tiny_region_is_drawn_from(variable, rule):
    space = box(12, variable).require("tiny", rule)
    designs = space.sample(4, seed=1)
    assert all(design in space for design in designs) and len(set(map(str, designs))) == 4


SIZES = [{"name": f"P{k}", "bore": 50 * (k // 2), "price": k} for k in range(12)]


@pytest.mark.parametrize(
    ("rule", "found"),
    [
        (lambda c: len(set(c["x"])) <= 3, (0, 3, None, 0)),
        (lambda c: hx.at_most(len({row.name for row in c["x"][4:]}), 2), (4, 2, None, 0)),
        (lambda c: len({row.bore for row in c["x"]}) - 4, (0, 4, "bore", 0)),
        (lambda c: len({row.bore for row in c["x"] if row.bore}) <= 2, (0, 2, "bore", 1)),
        (lambda c: len({row.bore for row in c["x"]} - {250}) <= 2, (0, 2, "bore", 1)),
        (lambda c: hx.at_most(sum(row.price for row in c["x"]), 30), None),
        (lambda c: c["x"][0] != c["x"][1], None),
    ],
)
@pytest.mark.parametrize("size", [9, 84])
def test_variety_limits_are_recognised(rule, found, size):
    varieties = box(size, hx.Catalogue(SIZES)).require("few", rule)._layout().varieties
    facts = [(size - len(v.slots), v.most, v.kinds.column, len(v.free)) for v in varieties]
    assert facts == [found] * bool(found)


def test_a_study_treats_an_edited_rule_as_an_edited_bound(tmp_path):
    def run(limit, budget):
        space = box(2, hx.Continuous(0, 1)).require(
            "sum", lambda c: hx.at_most(c["x"].sum(), limit)
        )
        return hx.maximize(lambda d: d["x"].prod(), space, max_evals=budget, seed=1, study=study)

    study = tmp_path / "run.db"
    assert run(1, 40).objective == pytest.approx(0.25, rel=1e-3)
    for result in run(0.5, 90), hx.load(study):
        assert result.objective == pytest.approx(0.0625, rel=1e-3)
        assert [t.in_space for t in result.trials] == [
            t.design["x"].sum() <= 0.5 for t in result.trials
        ]
        assert (result.constraints["sum"].limit, result.constraints["sum"].governs) == (0.5, True)
        assert "Governed by sum" in str(result)


def test_a_rule_and_a_constraint_may_share_a_name():
    space = box(1, hx.Integer(1, 3)).require("size", lambda c: hx.at_least(c["x"][0], 2))
    result = hx.minimize(lambda d: (d["x"][0], {"size": -5.0}), space, max_evals=9)
    assert {name: c.margin for name, c in result.constraints.items()} == {
        "size": 5,
        "size (rule)": 0,
    }
    assert (result.n_evals, result.stop_reason) == (2, "exhausted")


def test_what_follows_a_rule_may_count_on_it():
    space = box(2, hx.Continuous(0, 1)).require("sum", lambda c: hx.at_most(c["x"].sum(), 0.3))
    space.require("root", lambda c: math.sqrt(0.3 - c["x"].sum()) < 0.5)
    space.add("y", hx.Continuous(0, lambda c: math.sqrt(0.3 - c["x"].sum())))
    assert {"x": [1, 1], "y": 0} not in space
    assert hx.maximize(lambda d: d["x"][0] + d["y"], space, max_evals=60, seed=1).objective > 0.45


def test_a_rule_cannot_spoil_the_design():
    space = box(3, hx.Continuous(0, 1)).require("zeroes", lambda c: c["x"].fill(0) is None)
    space.require("first", lambda c: c["x"][0] > 0.5)
    assert all(design["x"][0] > 0.5 for design in space.sample(5))


def test_rules_that_no_design_keeps_name_the_nearest_miss():
    space = box(3, hx.Integer(0, 4)).require("fine", lambda c: True)
    space.require("enough", lambda c: hx.at_least(c["x"].sum(), 13))
    with pytest.raises(EmptyDomainError, match=r"'enough' \(it is 12, .* least 13\).*\[4, 4, 4\]"):
        space.sample(1)


def test_a_start_must_keep_the_rules_and_may_be_the_only_way_in():
    space = box(2, hx.Continuous(0, 1)).require(
        "near", lambda c: abs(c["x"] - [0.3, 0.8]).max() < 1e-4
    )
    with pytest.raises(SpaceError, match=r"start\[0\] .* breaks rule 'near'"):
        hx.minimize(lambda d: 0, space, max_evals=1, start=[{"x": [0.5, 0.5]}])
    result = hx.minimize(lambda d: d["x"].sum(), space, max_evals=30, start=[{"x": [0.3, 0.8]}])
    assert result.objective < 1.1


@pytest.mark.parametrize(
    ("rule", "error", "words"),
    [
        (lambda c: None, SpaceError, "Rule 'r': it returned None"),
        (lambda c: "yes", SpaceError, "Rule 'r': its answer is 'yes'"),
        (lambda c: c["X"], SpaceError, "Rule 'r' reads 'X'.*Did you mean 'x'"),
        (lambda c: c["later"], SpaceError, "Rule 'r' reads 'later', which is defined later"),
        (lambda c: 1 / 0, ZeroDivisionError, "Rule 'r' raised this"),
        (lambda c: c["x"][0] and c["x"][0] > 0, SpaceError, "Rule 'r': it gives a bool for some"),
        (True, SpaceError, "must be a function"),
    ],
)
def test_a_faulty_rule_is_named(rule, error, words):
    with pytest.raises(error, match=words):
        box(1, hx.Integer(0, 1)).require("r", rule).add("later", hx.Integer(0, 1)).sample(
            20, seed=1
        )
