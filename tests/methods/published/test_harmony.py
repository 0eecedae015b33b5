import numpy as np
import pytest
from scipy import stats

import harmonix as hx
from harmonix.methods import HarmonySearch
from harmonix.methods.improviser import Improviser
from tests.spaces import SECTIONS, box


class Spy(hx.Variable):
    def __init__(self):
        self.samples, self.bandwidths = 0, []

    def sample(self, ctx):
        self.samples += 1
        return ctx.rng.random()

    def filter(self, candidates, ctx):
        return list(candidates)

    def neighbor(self, value, ctx):
        self.bandwidths.append(ctx["__bw__"])
        return value + 1e-9 * ctx.rng.random()


def test_rates_follow_hmcr_and_par():
    spy = Spy()
    space = hx.DesignSpace({"x": spy})
    hx.minimize(lambda d: d["x"], space, max_evals=4020, seed=1, method="hs", noisy=True)
    assert (spy.samples - 20) / 4000 == pytest.approx(0.15, abs=0.02)
    assert len(spy.bandwidths) / 4000 == pytest.approx(0.85 * 0.35, abs=0.02)


def test_the_bandwidth_decays_exponentially():
    spy, method = Spy(), HarmonySearch(hmcr=1, par=1, bw_max=0.5, bw_min=0.005)
    hx.minimize(lambda d: d["x"], hx.DesignSpace({"x": spy}), max_evals=100, seed=1, method=method)
    assert spy.bandwidths == pytest.approx([0.5 * 0.01 ** (t / 100) for t in range(20, 100)])


@pytest.mark.parametrize(
    "variable",
    [
        hx.Continuous(-2, 6),
        hx.Continuous(1, 1e4, log=True),
        hx.Integer(0, 6),
        hx.Categorical([0, 1, 2, 3, 4]),
        hx.Catalogue(SECTIONS[:8]),
    ],
    ids=repr,
)
def test_improvising_in_numpy_matches_the_three_methods(variable):
    def improvised(when):
        layout = hx.DesignSpace().add("v", variable, when=when)._layout()
        pool = [layout.codes_of({"v": variable.from_position(p, {})}) for p in (0, 0.5, 0.5, 1)]
        improviser = Improviser(layout, np.random.default_rng(1), hmcr=0.8, par=0.6)
        return [improviser.improvise(np.array(pool), 0.1)[0] for _ in range(4000)]

    assert stats.ks_2samp(improvised(None), improvised(lambda c: True)).pvalue > 0.01


@pytest.mark.parametrize("when", [None, lambda c: True])
def test_the_more_isolated_of_two_members_wins(when):
    layout = hx.DesignSpace().add("n", hx.Integer(0, 2), when=when)._layout()
    improviser = Improviser(layout, np.random.default_rng(1), hmcr=1, par=0)
    pool, crowding = np.array([[0.0], [1.0], [2.0]]), np.array([np.inf, 0.1, 0.5])
    picks = [int(improviser.improvise(pool, 0.1, crowding)[0]) for _ in range(3000)]
    assert np.bincount(picks) / 3000 == pytest.approx([2 / 3, 0, 1 / 3], abs=0.03)


@pytest.mark.parametrize(("method", "gap"), [("hs", 0.01), ("auto", 1e-6)])
def test_the_search_reaches_the_edge_where_a_domain_closes(method, gap):
    space = hx.DesignSpace({"a": hx.Continuous(0, 10), "b": hx.Continuous(lambda c: c["a"], 5)})
    result = hx.maximize(lambda d: d["a"], space, max_evals=1000, seed=1, method=method)
    assert 5 - gap < result.objective <= 5
    assert all(t.design["a"] <= t.design["b"] <= 5 for t in result.trials)


def test_mistakes_in_a_method_get_a_suggestion():
    with pytest.raises(hx.HarmonixError, match="Did you mean 'hmcr'"):
        HarmonySearch(hmrc=0.9)
    with pytest.raises(hx.HarmonixError, match="par is 2"):
        HarmonySearch(par=2)
    with pytest.raises(hx.HarmonixError, match="bw_min"):
        HarmonySearch(bw_min=0.5)
    with pytest.raises(hx.HarmonixError, match="Did you mean 'auto'"):
        hx.minimize(sum, box(), max_evals=1, method="atuo")
