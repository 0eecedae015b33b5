import pickle
from operator import itemgetter

import numpy as np
import pytest
from scipy.optimize import brentq

import harmonix as hx
from harmonix.catalogues import ASTM_BARS, Reinforcement
from harmonix.space.context import Context

STEEL = Reinforcement(
    itemgetter("b"), itemgetter("h"), cover=40, fc=itemgetter("fc"), fy=itemgetter("fy")
)
BEAM = {"b": 300, "h": 600, "fc": 30, "fy": 420}


def named(variable, name):
    return next(row for row in variable.rows if row.name == name)


def strength_by_strains(bars, b, h, fc, fy):
    """The code's rules written out afresh: the design moment, or None if one is broken."""
    db, one = bars.diameter, np.pi * bars.diameter**2 / 4
    clear = (b - 100 - bars.outer * db) / (bars.outer - 1)
    k = 420 / fy
    if clear < max(25, db, 80 / 3) - 1e-9 or clear + db > min(380 * k - 125, 300 * k) + 1e-9:
        return None
    dt = h - 50 - db / 2
    layers = [(bars.outer * one, dt), (bars.inner * one, dt - db - 25)][: bars.layers]
    if layers[-1][1] - db / 2 < 50:
        return None
    beta1 = 0.85 if fc <= 28 else 0.65 if fc >= 55 else 0.85 - 0.05 * (fc - 28) / 7

    def forces(c):
        return [area * max(-fy, min(fy, 600 * (y - c) / c)) for area, y in layers]

    c = brentq(lambda c: sum(forces(c)) - 0.85 * fc * b * beta1 * c, 1e-6, h)
    d = sum(area * y for area, y in layers) / bars.area
    enough = bars.area >= max(0.25 * fc**0.5, 1.4) * b * d / min(fy, 550)
    if not enough or 0.003 * (dt - c) / c < fy / 2e5 + 0.003 or layers[-1][1] <= c:
        return None
    return 0.9 * sum(f * (y - beta1 * c / 2) for f, (_, y) in zip(forces(c), layers, strict=True))


def test_the_worked_check():
    steel = Reinforcement(12, 24, cover=1.5, fc=5000, fy=60_000, units="US")
    bars = named(steel, "3+2 x #8")
    assert (bars.area, bars.layers) == (3.95, 2)
    expected = (20.825, 21.625, 4.6471, 5.8088, 0.008168, 0.8835, 4384.8e3, 3946.4e3)
    assert steel.flexure(bars, {}) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "beam",
    [(300, 600, 30, 420), (200, 400, 25, 500), (900, 1200, 60, 690), (500, 150, 50, 550)],
)
def test_it_offers_exactly_what_the_rules_allow(beam):
    ctx = dict(zip(BEAM, beam, strict=True))
    moments = {row.name: strength_by_strains(row, **ctx) for row in STEEL.rows}
    offered = {row.name: STEEL.flexure(row, ctx).phi_Mn for row in STEEL.filter(STEEL.rows, ctx)}
    assert len(offered) > 10
    assert offered == pytest.approx({name: value for name, value in moments.items() if value})


def test_an_inner_layer_that_stays_elastic_counts_for_less():
    ctx = {"b": 400, "h": 145, "fc": 50, "fy": 690}
    bars = named(STEEL, "4+2 x 10 mm")
    section = STEEL.flexure(bars, ctx)
    assert section.a < bars.area * 690 / (0.85 * 50 * 400) * 0.999
    assert section.phi_Mn == pytest.approx(strength_by_strains(bars, **ctx))


@pytest.mark.parametrize(
    ("name", "change", "clause"),
    [
        ("6 x 20 mm", {}, "25.2.1"),
        ("2 x 25 mm", {"b": 400}, "24.3.2"),
        ("2 x 12 mm", {}, "9.6.1.2"),
        ("3+3 x 32 mm", {}, "9.3.3.1"),
    ],
)
def test_a_refusal_names_its_clause(name, change, clause):
    with pytest.raises(hx.HarmonixError, match=clause):
        STEEL.flexure(named(STEEL, name), BEAM | change)


def test_an_exact_fit_is_offered():
    def fits(width):
        steel = Reinforcement(width, 30, cover=1.5, fc=4000, fy=60_000, units="US")
        return bool(steel.filter([named(steel, "3 x #9")], {}))

    assert fits(3.75 + 5 * 1.128)
    assert not fits(3.75 + 5 * 1.128 - 0.001)


def test_neighbours_are_the_nearest_in_area():
    ctx = Context(np.random.default_rng(1))
    ctx.update(BEAM)
    offered = STEEL.filter(STEEL.rows, ctx)
    for here in offered[::7]:
        gaps = sorted(abs(row.area - here.area) for row in offered if row is not here)
        index = offered.index(here)
        for other in {STEEL.neighbor(here, ctx) for _ in range(40)}:
            adjacent = abs(offered.index(other) - index) == 1
            assert other is not here
            assert adjacent or abs(other.area - here.area) <= gaps[4] + 1e-6


@pytest.mark.parametrize("method", ["auto", "hs"])
def test_a_beam_that_cannot_be_built_is_never_evaluated(method):
    space = hx.DesignSpace({"b": hx.Continuous(100, 400), "h": hx.Continuous(100, 700)})
    space.add("fc", hx.Discrete([25, 40])).add("fy", hx.Discrete([420, 500])).add("bars", STEEL)

    def evaluate(design):
        moment = strength_by_strains(**design)
        assert moment
        return design["b"] * design["h"] + 60 * design["bars"].area, [1 - moment / 5e7]

    assert hx.minimize(evaluate, space, max_evals=200, method=method, seed=1).feasible


def test_a_beam_too_small_for_any_bars_says_so():
    with pytest.raises(hx.EmptyDomainError, match="no bars fit a beam 120 wide"):
        STEEL.sample(BEAM | {"b": 120})


def test_it_travels_to_workers():
    assert pickle.loads(pickle.dumps(STEEL)).filter(STEEL.rows, BEAM) == STEEL.filter(
        STEEL.rows, BEAM
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fc": 4000}, "fc is 4000.*MPa"),
        ({"fy": 60, "fc": 4000, "units": "US"}, "fy is 60.*psi"),
        ({"bars": ASTM_BARS}, "diameter of bar #3.*mm"),
        ({"bars": [{"name": "a", "diametre": 8}]}, "Did you mean 'diametre'"),
        ({"bars": []}, "empty"),
        ({"cover": -1}, "cover is -1"),
        ({"fc": lambda c: "C30"}, "fc is C30"),
        ({"units": "metric"}, "'SI'"),
        ({"max_per_layer": 1}, "max_per_layer"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(hx.HarmonixError, match=message):
        steel = Reinforcement(300, 600, **{"cover": 40, "fc": 30, "fy": 420} | options)
        hx.DesignSpace({"bars": steel}).sample(1)
