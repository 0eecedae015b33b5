"""Why not smaller, and prices as steps, against plain evaluation and brute force."""

import itertools
import math

import numpy as np
import pytest

import harmonix as hx
from harmonix.ranking.measurement import element_names, measure
from tests.analysis.test_prices import at

# Ordered by depth, which is not the order of their masses.
ROWS = [
    {"name": name, "h": h, "mass": mass, "W": modulus}
    for name, h, mass, modulus in [
        ("HEA 140", 133, 24.7, 155),
        ("IPE 160", 160, 15.8, 109),
        ("HEA 180", 171, 35.5, 294),
        ("IPE 200", 200, 22.4, 194),
        ("HEB 200", 201, 61.3, 570),
        ("IPE 240", 240, 30.7, 324),
        ("IPE 270", 270, 36.1, 429),
    ]
]


def floor_space():
    return hx.DesignSpace({"girder": hx.Catalogue(ROWS, order_by="h"), "bolts": hx.Integer(2, 9)})


def floor(d):
    limits = {
        "stress": hx.at_most(70_000 / d["girder"].W, 235),
        "joint": hx.at_least(60 * d["bolts"], 200),
    }
    return 6 * d["girder"].mass + 2 * d["bolts"], limits | {"depth": hx.at_most(d["girder"].h, 400)}


def failures(objective, design):
    measurement = measure(objective(design), False)
    pairs = zip(
        element_names(measurement.blocks, measurement.labels), measurement.excesses(), strict=True
    )
    return measurement.objectives[0], {name: excess for name, excess in pairs if excess > 0}


def test_the_next_cheaper_row_goes_by_cost_and_not_by_the_catalogue_s_order():
    why = hx.explain(hx.minimize(floor, floor_space(), max_evals=56, seed=1))
    girder, bolts = why.cheaper["girder"], why.cheaper["bolts"]
    assert (girder.value.name, girder.basis) == ("HEA 140", "evaluated")
    assert girder.saving == pytest.approx(6 * (30.7 - 24.7))
    assert girder.fails == pytest.approx({"stress": 70_000 / 155 - 235})
    assert (girder.closest.value.name, bolts.closest) == ("IPE 200", None)
    assert (bolts.value, bolts.saving, bolts.fails) == (3, pytest.approx(2), {"joint": 20})
    assert why.local_optimum is True
    assert "girder: HEA 140 in place of IPE 240 would save 36" in str(why)


def test_a_discrete_price_is_a_step_as_brute_force_finds_it():
    result = hx.minimize(floor, floor_space(), max_evals=56, seed=1)
    why = hx.explain(result)
    assert np.isnan([why.limits["stress"], why.limits["joint"]]).all()
    assert (why.limits["depth"], why.steps["depth"]) == (0, [])
    assert [(step.move, round(step.saving)) for step in why.steps["joint"]] == [(-20, 2), (-80, 4)]
    assert len(why.steps["stress"]) == 2
    for step, share in itertools.product(why.steps["stress"], (0.999, 1.001)):

        def eased(d, limit=235 + share * step.move):
            return floor(d)[0], floor(d)[1] | {"stress": hx.at_most(70_000 / d["girder"].W, limit)}

        saving = result.objective - hx.minimize(eased, floor_space(), max_evals=56).objective
        assert (saving == pytest.approx(step.saving)) == (share > 1)


def test_an_option_that_passes_is_returned_as_the_better_design():
    why = at({"girder": "IPE 240", "bolts": 5}, floor, floor_space())
    assert (why.cheaper["bolts"].fails, why.local_optimum) == ({}, False)
    assert why.better.design["bolts"] == 4


def test_without_the_objective_an_untried_option_has_no_verdict():
    start = [{"girder": "IPE 240", "bolts": 4}]
    start += [{"girder": row["name"], "bolts": 5 + n % 4} for n, row in enumerate(ROWS)]
    why = hx.explain(hx.minimize(floor, floor_space(), max_evals=8, start=start))
    option = why.cheaper["girder"]
    assert (option.value.name, option.fails, option.basis) == ("HEA 140", None, "estimated")
    assert math.isnan(why.limits["stress"])
    assert (option.saving, why.local_optimum) == (pytest.approx(36), None)
    option = hx.explain(hx.minimize(floor, floor_space(), max_evals=1, start=start[:1])).cheaper[
        "girder"
    ]
    assert (option.value, option.basis, math.isnan(option.saving)) == (None, "unknown", True)


def test_cheaper_may_be_larger_unordered_or_one_of_several_copies():
    prices = {"oak": 9, "pine": 4, "ash": 7, "card": 1}

    def objective(d):
        cost = prices[d["wood"]] * 600 / d["spacing"] + d["plies"].sum()
        limits = {"span": hx.at_most(d["spacing"], 400), "plies": hx.at_least(d["plies"], [1, 3])}
        return -cost, limits | {"grade": hx.at_least(prices[d["wood"]], 6)}

    space = hx.DesignSpace(
        {"wood": hx.Categorical(prices), "spacing": hx.Discrete([300, 400, 600])}
    )
    space.add("plies", hx.Integer(1, 5), size=2)
    why = at({"wood": "ash", "spacing": 400, "plies": [1, 3]}, objective, space, hx.maximize)
    assert (why.cheaper["wood"].value, why.cheaper["wood"].saving) == ("pine", 4.5)
    assert (why.cheaper["spacing"].value, why.cheaper["spacing"].fails) == (600, {"span": 200})
    assert [option and option.fails for option in why.cheaper["plies"]] == [None, {"plies[1]": 1}]
    assert "would gain 4.5" in str(why)


def test_a_later_variable_follows_and_every_design_lies_in_the_space():
    space = hx.DesignSpace({"width": hx.Discrete([200, 250, 300])})
    space.add("bars", hx.Integer(2, lambda c: c["width"] / 50))
    space.add("links", hx.Integer(1, 3), when=lambda c: c["bars"] > 5)

    def objective(d):
        assert d in space
        return d["width"] + 10 * d["bars"], {"steel": hx.at_least(d["bars"], 5)}

    why = at({"width": 250, "bars": 5}, objective, space)
    assert why.cheaper["width"].trial.design == {"width": 200, "bars": 4, "links": None}
    assert "links" not in why.cheaper
    assert "200 in place of 250, and so bars = 4," in str(why)


def test_an_option_that_cannot_be_evaluated_says_why():
    def fragile(d):
        if d["bolts"] < 4:
            raise ArithmeticError("a mechanism")
        return floor(d)

    space = floor_space()
    result = hx.minimize(fragile, space, max_evals=56, catch=ArithmeticError, seed=1)
    why = hx.explain(result)
    assert (why.cheaper["bolts"].fails, why.cheaper["bolts"].trial.failure) == (
        None,
        "ArithmeticError: a mechanism",
    )
    assert "3 in place of 4 could not be evaluated" in str(why)


@pytest.mark.parametrize(
    "name",
    [
        "truss10",
        "truss25",
        "truss72",
        "truss10-staged",
        "truss25-staged",
        "truss72-staged",
        "frame10",
        "frame15",
        "frame24",
        "frame10-plain-drift",
    ],
)
def test_each_why_not_smaller_is_confirmed_by_an_evaluation(name):
    problem = hx.problems.get(name)
    staged = isinstance(problem.objective, hx.Staged)
    variables = {name: each.variable for name, each in problem.space._declarations.items()}
    options = {
        n: v.rows if isinstance(v, hx.Catalogue) else v._domain({}) for n, v in variables.items()
    }
    options = {
        n: o if isinstance(o, tuple) else list(map(o.value, range(o.count)))
        for n, o in options.items()
    }
    largest = {name: values[-1] for name, values in options.items()}
    result = hx.minimize(
        problem.objective,
        problem.space,
        max_evals=(1 if name == "frame24" else 6) if staged else 100,
        seed=1,
        start=[largest],
    )
    why = hx.explain(result, problem.objective, max_evals=2 * len(options))
    assert set(why.cheaper) == set(options)
    for variable, option in why.cheaper.items():
        # These lists are in the order of their weights.
        below = options[variable][: options[variable].index(result.design[variable])]
        costs = [failures(problem.objective, result.design | {variable: v})[0] for v in below[-4:]]
        cheaper = [cost for cost in costs if cost < result.objective - 1e-6]
        assert (option is None) == (not cheaper)
        if option is not None:
            cost, fails = failures(problem.objective, result.design | {variable: option.value})
            assert cost == pytest.approx(cheaper[-1]) == result.objective - option.saving
            if option.basis == "evaluated":
                assert option.fails == pytest.approx(fails)
            else:
                assert next(iter(option.fails)) in fails


def test_in_two_stages_check_does_most():
    forces = np.linspace(100, 1000, 12)

    def check(d, response):
        return d["area"].sum(), {"stress": hx.at_most(response / d["area"], 10)}

    space = hx.DesignSpace().add("area", hx.Integer(1, 200), size=12)
    why = at({"area": np.ceil(forces / 10).astype(int)}, hx.Staged(lambda d: forces, check), space)
    assert why.n_evals == 3
    assert [list(option.fails) for option in why.cheaper["area"]] == [
        [f"stress[{n}]"] for n in range(12)
    ]
    assert [option.basis for option in why.cheaper["area"]].count("estimated") == 9


def test_an_option_that_breaks_a_rule_is_named_and_never_evaluated():
    space = floor_space().require("rolled here", lambda c: c["girder"].name.startswith("IPE"))
    space.require("pairs", lambda c: hx.at_least(c["bolts"], 4))

    def objective(d):
        assert d in space
        return floor(d)

    why = hx.explain(hx.minimize(objective, space, max_evals=24, seed=1), objective)
    girder, bolts = why.cheaper["girder"], why.cheaper["bolts"]
    assert (girder.value.name, list(girder.fails), girder.trial) == (
        "HEA 140",
        ["rolled here"],
        None,
    )
    assert girder.closest.value.name == "IPE 200"
    assert (bolts.value, bolts.saving, bolts.fails) == (3, pytest.approx(2), {"pairs": 1})
    assert math.isnan(why.limits["pairs"])
    assert "but fails the rule rolled here" in " ".join(str(why).split())
