"""Units are converted or refused, at every door, whichever library holds them."""

import math
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harmonix as hx
from harmonix.errors import OptionError, OutcomeError, SpaceError

AREAS = hx.DesignSpace({"area": hx.Discrete([100, 1000, 1999, 2001, 5000])})


@cache
def units_of(library):
    module = pytest.importorskip("astropy.units" if library == "astropy" else library)
    if library == "forallpeople":
        module.environment("default")
        m, n, pa, kg = module.m, module.N, module.Pa, module.kg
        return SimpleNamespace(
            mm=m / 1e3, m=m, kN=1e3 * n, MPa=1e6 * pa, GPa=1e9 * pa, kg=kg, g=kg / 1e3
        )
    return module.UnitRegistry() if library == "pint" else module


@pytest.fixture(params=["pint", "unyt", "astropy", "forallpeople"])
def u(request):
    return units_of(request.param)


def trial_of(outcome):
    return hx.minimize(lambda d: outcome, AREAS, max_evals=1).trials[0]


@pytest.mark.parametrize(
    "form",
    [
        lambda stress, u: hx.at_most(stress, 235 * u.MPa),
        lambda stress, u: hx.at_least(0.235 * u.GPa, stress),
        lambda stress, u: hx.at_most([stress, 1 * u.MPa], 235 * u.MPa),
        lambda stress, u: hx.at_most({"tie": stress}, {"tie": 235 * u.MPa}),
        lambda stress, u: hx.at_most(stress / (235 * u.MPa), 1),
        lambda stress, u: stress - 235 * u.MPa,
        lambda stress, u: [hx.at_most(stress, 235 * u.MPa), -1.0],
        lambda stress, u: hx.equal(stress, 0.2 * u.GPa, tol=35 * u.MPa),
    ],
)
def test_a_stress_meets_its_limit_in_any_unit(u, form):
    def tie(d):
        return d["area"], {"stress": form(470 * u.kN / (d["area"] * u.mm**2), u)}

    assert hx.minimize(tie, AREAS, max_evals=5, seed=1).design == {"area": 2001}


@pytest.mark.parametrize(
    ("form", "words"),
    [
        (lambda u: hx.at_most(4.7 * u.GPa, 235), "plain number"),
        (lambda u: hx.at_most(4.7, 235 * u.MPa), "plain number"),
        (lambda u: hx.at_most([1 * u.MPa, 4.7], 235 * u.MPa), "plain number"),
        (lambda u: hx.at_most(4.7 * u.kN, 235 * u.MPa), "cannot be converted"),
        (lambda u: hx.equal(1 * u.m, 1 * u.m, tol=5), "plain number"),
    ],
)
def test_what_cannot_be_compared_is_refused(u, form, words):
    with pytest.raises(OutcomeError, match=f"'stress'.*{words}"):
        trial_of((1, {"stress": form(u)}))


def test_costs_in_changing_units_are_compared_truly_and_stay_so_in_a_study(u, tmp_path):
    def mass(d):
        return d["area"] * u.g if d["area"] < 1500 else d["area"] / 1000 * u.kg

    options = {"study": tmp_path / "run.db", "start": [{"area": 5000}], "verify": False}
    hx.minimize(mass, AREAS, max_evals=1, **options)
    for result in hx.minimize(mass, AREAS, max_evals=5, **options), hx.load(options["study"]):
        assert (result.design, result.objective) == ({"area": 100}, pytest.approx(0.1))
    assert (
        hx.minimize(mass, AREAS, max_evals=5, start=[{"area": 1000}], target=2 * u.kg).n_evals == 1
    )


def test_a_reference_point_is_converted_and_weights_are_refused(u):
    front = hx.pareto(lambda d: (2 * u.m, 3 * u.kg), AREAS, max_evals=1)
    assert front.hypervolume([4000 * u.mm, 4 * u.kg]) == pytest.approx(2)
    with pytest.raises(OptionError, match="reference mixes"):
        front.hypervolume([4 * u.kg, 4 * u.kg])
    with pytest.raises(OptionError, match="weights is in"):
        front.pick([1 * u.m, 1])


def test_a_design_holds_no_units(u):
    plain = hx.DesignSpace({"x": hx.Continuous(0, 9)})
    for attempt in (
        lambda: hx.DesignSpace({"x": hx.Continuous(0, 5 * u.m)}),
        lambda: hx.DesignSpace({"x": hx.Continuous(0, 5, step=1 * u.mm)}),
        lambda: hx.DesignSpace({"x": hx.Discrete([1 * u.m, 5 * u.mm])}),
        lambda: hx.DesignSpace({"x": hx.Integer(0, lambda c: 5 * u.m)}).sample(1),
        lambda: hx.DesignSpace().add("x", hx.Continuous(0, [1 * u.m, 2 * u.m]), size=2),
        lambda: hx.minimize(lambda d: 1, plain, max_evals=1, start=[{"x": 5 * u.mm}]),
    ):
        with pytest.raises(SpaceError, match="plain number"):
            attempt()


def test_choices_rows_rules_and_responses_keep_their_units(u):
    rows = [{"name": "short", "length": 900 * u.mm}, {"name": "long", "length": 2 * u.m}]
    space = hx.DesignSpace({"gap": hx.Categorical([1 * u.m, 1 * u.mm]), "bar": hx.Catalogue(rows)})
    space.require("fits", lambda c: hx.at_most(c["bar"]["length"], c["gap"]))
    assert {(d["bar"].name, str(d["gap"])) for d in space.sample(4)} == {("short", str(1 * u.m))}
    staged = hx.Staged(
        lambda d: {"force": 470 * u.kN},
        lambda d, r: (d["area"], hx.at_most(r["force"] / (d["area"] * u.mm**2), 235 * u.MPa)),
    )
    assert hx.minimize(staged, AREAS, max_evals=5, method="hs").design == {"area": 2001}


def test_temperatures_and_percentages():
    q = units_of("pint").Quantity
    assert not trial_of((1, hx.at_most(q(50, "degC"), q(100, "degF")))).feasible
    assert trial_of((1, hx.equal(q(293.5, "K"), q(20, "degC"), tol=q(1, "delta_degF")))).feasible
    for unclear in hx.at_most(q(5, "percent"), 2), hx.at_most(q(20, "degC"), 0):
        with pytest.raises(OutcomeError, match="plain number"):
            trial_of((1, unclear))


@pytest.mark.parametrize("library", ["unyt", "astropy"])
def test_a_mask_does_not_hide_a_unit(library):
    with pytest.raises(OutcomeError, match="masked array of quantities"):
        trial_of((1, hx.at_most(np.ma.array([4.7] * units_of(library).GPa), 235)))


def test_two_libraries_may_meet():
    assert not trial_of(
        (1, hx.at_most(3 * units_of("pint").ft, 900 * units_of("unyt").mm))
    ).feasible


LENGTHS = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "km": 1e3}


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.sampled_from(["pint", "unyt", "astropy"]),
    st.lists(st.floats(1e-3, 1e3), min_size=2, max_size=2),
    st.lists(st.sampled_from(list(LENGTHS)), min_size=2, max_size=2),
)
def test_the_margin_is_that_of_the_numbers_in_the_limits_unit(library, numbers, names):
    value, limit = (
        np.array([n]) * getattr(units_of(library), name)
        for n, name in zip(numbers, names, strict=True)
    )
    margin = trial_of((1, {"sag": hx.at_most(value, limit)})).constraints["sag"].margin[0]
    wanted = numbers[1] - numbers[0] * LENGTHS[names[0]] / LENGTHS[names[1]]
    assert math.isclose(margin, wanted, rel_tol=1e-9, abs_tol=1e-9)
