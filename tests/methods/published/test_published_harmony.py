"""The rules of the published harmony searches, measured on what they propose."""

import math
import statistics

import numpy as np
import pytest

import harmonix as hx
from harmonix.methods import DLHS, GHS, IHS, NSHS, SAHS, SGHS, Classic
from harmonix.methods.published.dlhs import RateList
from harmonix.methods.published.sghs import LearntRates

WIDE = 400


def cube(size, lo=-100, hi=100):
    return hx.DesignSpace().add("x", hx.Continuous(lo, hi), size=size)


def proposals(method, members, count, costs=None, later=()):
    """Return what follows a memory of members. Only designs given costs in `later` can enter it.

    A member that is one number has that value in each of 400 variables.
    """
    members = [np.full(WIDE, float(m)) if np.ndim(m) == 0 else np.array(m, float) for m in members]
    answers, seen = iter([*(costs or range(len(members))), *later]), []

    def objective(design):
        seen.append(design["x"])
        return next(answers, 1e9)

    start, budget = [{"x": member} for member in members], len(members) + count
    space = cube(len(members[0]))
    hx.minimize(objective, space, max_evals=budget, method=method, start=start, seed=1, noisy=True)
    return np.array(seen[len(members) :])


def share(mask):
    return pytest.approx(float(np.mean(mask)), abs=0.012)


def test_classic_remembers_adjusts_and_draws_at_its_rates():
    x = proposals(Classic(memory_size=2, hmcr=0.8, par=0.25, bw=0.01), [-50, 50], 50)
    step = np.abs(x) - 50
    adjusted = (step != 0) & (np.abs(step) <= 0.01)
    assert share(step == 0) == 0.8 * 0.75
    assert share(adjusted) == 0.8 * 0.25
    assert share(x == 50) == 0.8 * 0.75 / 2
    assert step[adjusted].std() == pytest.approx(0.01 / math.sqrt(3), rel=0.03)
    assert x[np.abs(step) > 0.01].std() == pytest.approx(200 / math.sqrt(12), rel=0.03)


def test_a_bandwidth_is_in_own_units_and_values_are_clamped():
    space = hx.DesignSpace({"mm": hx.Continuous(0, 5000), "m": hx.Continuous(0, 5)})
    space.add("dependent", hx.Continuous(0, lambda c: 400))
    start = {"mm": 900.0, "m": 5.0, "dependent": 100.0}
    method = Classic(memory_size=1, hmcr=1, par=1, bw=2)
    result = hx.minimize(
        lambda d: float(d != start), space, max_evals=300, method=method, start=start, seed=1
    )
    x = np.array([list(trial.design.values()) for trial in result.trials])
    assert x.min(axis=0) == pytest.approx([898, 3, 98], abs=0.1)
    assert x.max(axis=0) == pytest.approx([902, 5, 102], abs=0.1)


def test_a_counted_variable_is_adjusted_to_a_neighbour():
    space = hx.DesignSpace({"n": hx.Integer(0, 50), "d": hx.Discrete([1, 2, 40, 41, 900])})
    start, method = {"n": 7, "d": 40}, Classic(memory_size=1, hmcr=1, par=1)
    result = hx.minimize(
        lambda d: float(d != start), space, max_evals=5, method=method, start=start, seed=1
    )
    found = {tuple(trial.design.values()) for trial in result.trials[1:]}
    assert found == {(6, 2), (6, 41), (8, 2), (8, 41)}


def test_the_threefold_pool_keeps_its_best_third():
    method = Classic(memory_size=2, hmcr=1, par=0, threefold_pool=True)
    run = {"max_evals": 60, "method": method, "seed": 1, "noisy": True}
    x = [t.design["x"][0] for t in hx.minimize(lambda d: d["x"][0], cube(1), **run).trials]
    assert len(set(x[:6])) == 6
    assert set(x[6:]) <= set(sorted(x[:6])[:2])


@pytest.mark.parametrize(("replace", "gone"), [("worst", 60), ("most_similar", 0)])
def test_a_tie_replaces_the_worst_or_the_most_similar(replace, gone):
    # The members differ only in the last variable, so a child is nearest to its parent there.
    members = [[*np.zeros(5), 0], [*np.zeros(5), 60]]
    method = Classic(memory_size=2, hmcr=1, par=1, bw=1e-3, replace=replace)
    first = proposals(method, members, 1)[0, -1]
    members = members if abs(first) < 1 else members[::-1]
    costs = [1 + (member[-1] == 60) for member in members]
    x = proposals(method, members, 200, costs, later=[2 if gone else 1])[:, -1]
    assert abs(x[0]) < 1
    assert (np.abs(x[1:] - 60) < 1).any() == (gone != 60)
    if replace == "most_similar":
        about_zero = x[1:][np.abs(x[1:]) < 1]
        assert np.abs(about_zero - x[0]).max() <= 1e-3 < np.abs(about_zero).max()


def test_brownlee_s_sphere_demonstration():
    method = Classic(memory_size=20, hmcr=0.95, par=0.7, bw=0.05, threefold_pool=True)
    run = {"max_evals": 560, "method": method}
    costs = [
        hx.minimize(lambda d: d["x"] @ d["x"], cube(3, -5, 5), seed=seed, **run).objective
        for seed in range(30)
    ]
    assert statistics.median(costs) < 1e-3


def test_ihs_adjusts_more_often_and_more_finely():
    x = proposals(IHS(memory_size=1, hmcr=1, par_min=0.2, par_max=0.9, bw_min=1e-3), [0], 100)
    t = np.arange(100) / 100
    assert np.polyfit(t, (x != 0).mean(axis=1), 1) == pytest.approx([0.7, 0.2], abs=0.02)
    reach = np.abs(x).max(axis=1) / (200 / 20 * np.exp(np.log(1e-3 / 10) * t))
    assert reach.min() > 0.9
    assert reach.max() <= 1


@pytest.mark.parametrize("form", ["published", "scaled", "corrected"])
def test_ghs_copies_from_the_best_at_a_rising_rate(form):
    best = np.linspace(1, 2, WIDE)
    x = proposals(GHS(memory_size=2, hmcr=1, form=form), [best, np.full(WIDE, -7.0)], 100)
    par = 0.01 + 0.98 * np.arange(100) / 100
    assert set(x.ravel()) <= {*best, -7}
    assert (x == -7).mean(axis=1) == pytest.approx((1 - par) / 2, abs=0.09)
    assert share((x != best) & (x != -7)) == (0 if form == "corrected" else 0.5)


@pytest.mark.parametrize(
    ("form", "expected"),
    [("published", ({0.25, 1}, {100, 175})), ("scaled", ({0.25, 0.75}, {125, 175}))],
)
def test_ghs_between_unlike_variables(form, expected):
    space = hx.DesignSpace({"a": hx.Continuous(0, 1), "b": hx.Continuous(100, 200)})
    method = GHS(memory_size=1, hmcr=1, par_min=1, par_max=1, form=form)
    run = {"max_evals": 4, "method": method, "start": {"a": 0.25, "b": 175}, "seed": 1}
    designs = [t.design for t in hx.minimize(lambda d: 0, space, **run).trials]
    assert tuple({design[name] for design in designs} for name in "ab") == expected


def test_sahs_steps_within_the_memory_at_a_falling_rate():
    x = proposals(SAHS(memory_size=3, hmcr=1), [0, -10, 30], 100)
    moved = ~np.isin(x, [0, -10, 30])
    # A member at an end that is sent toward that end stays put: one adjustment in three.
    line = np.polyfit(np.arange(100) / 100, moved.mean(axis=1), 1)
    assert line == pytest.approx([-2 / 3, 2 / 3], abs=0.02)
    assert (x.min(), x.max()) == (-10, 30)
    assert x[moved].mean() == pytest.approx((15 - 5 + 10 + 10) / 4, abs=0.3)


def test_sghs_copies_the_best_or_steps_within_a_bandwidth_that_falls_until_halfway():
    x = proposals(SGHS(memory_size=1, hmcr=1, par=0.4, bw_max=0.02, bw_min=0.002), [0], 100)
    assert share(x == 0) == 0.4
    bandwidth = np.maximum(0.02 - 0.018 * 2 * np.arange(100) / 100, 0.002)
    steps = np.abs(x) / bandwidth[:, None]
    assert np.where(steps <= 1 + 1e-9, steps, 0).max(axis=1).min() > 0.95
    # HMCR is normal about 1 with a deviation of 0.01, and is redrawn above 1.
    assert (steps > 1 + 1e-9).mean() == pytest.approx(0.01 * math.sqrt(2 / math.pi), abs=0.002)


def test_sghs_learns_only_from_successes_and_only_after_its_period():
    rates = LearntRates(np.random.default_rng(1), 0.95, 0.5, period=3)
    assert np.std([rates.draw() for _ in range(2000)], axis=0) == pytest.approx([0.01, 0.05], 0.06)
    rates.learn((0.92, 0.2), succeeded=True)
    rates.learn((1.0, 1.0), succeeded=False)
    assert (rates.hmcr, rates.par) == (0.95, 0.5)
    rates.learn((0.94, 0.4), succeeded=True)
    assert (rates.hmcr, rates.par) == pytest.approx((0.93, 0.3))
    for succeeded in (False, False, False, False, False, True):
        assert (rates.hmcr, rates.par) == pytest.approx((0.93, 0.3))
        rates.learn((0.99, 0.9), succeeded=succeeded)
    assert (rates.hmcr, rates.par) == (0.99, 0.9)


def test_dlhs_plays_its_groups_in_turn_regroups_and_ends_with_the_best_three():
    members = np.arange(9) * 10.0 + 10
    x = proposals(DLHS(regroup_period=10, bw_max=1e-6, bw_min=1e-6), list(members), 91)
    used = [{m for m in members if (np.abs(row - m) <= 1e-6).any()} for row in x]

    def groups(rows):
        return [set().union(*rows[k::3]) for k in range(3)]

    first, second = groups(used[:30]), groups(used[30:60])
    assert sorted(m for group in first for m in group) == list(members)
    assert list(map(len, first)) == list(map(len, second)) == [3, 3, 3]
    assert set(map(frozenset, first)) != set(map(frozenset, second))
    for turn, row in enumerate(x[:30]):
        assert set(row[np.isin(row, members)]) <= {min(first[turn % 3])}
    assert set().union(*used[81:]) == {10, 20, 30}


def test_dlhs_reuses_its_list_or_refills_it_mostly_from_winners():
    rates = RateList(np.random.default_rng(1), 2000)
    first = [rates.take() for _ in range(2000)]
    assert np.min(first, axis=0) == pytest.approx([0.9, 0], abs=0.01)
    assert np.max(first, axis=0) == pytest.approx([1, 1], abs=0.01)
    assert [rates.take() for _ in range(2000)] == first
    rates.winners.append(first[5])
    assert [rates.take() for _ in range(2000)].count(first[5]) == pytest.approx(1500, abs=60)
    assert rates.winners == []


def test_nshs_adjusts_every_value_while_the_costs_differ():
    x = proposals(NSHS(memory_size=2, threshold=1e-4), [[0] * 9, [1e-9] * 9], 2000, [0, 2.1e-4])
    steps = np.abs(x) / (200 / 100 * (1 - np.arange(2000) / 2000))[:, None]
    assert (x != 0).all()
    assert share(steps > 1.001) == 1 / (9 + 1) * 0.99
    assert steps[steps <= 1.001].mean() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(("reading", "ends"), [("memory", (-20, 30)), ("best_to_worst", (0, 30))])
def test_nshs_narrows_once_the_costs_agree(reading, ends):
    method = NSHS(memory_size=3, threshold=1e-4, narrow_bw=1e-4, narrow_range=reading)
    # Their deviation is 0.98e-4 with the divisor 3, and would be above 1e-4 with 2.
    x = proposals(method, [[0], [-20], [30]], 2000, [0, 1.2e-4, 2.4e-4]).ravel()
    steps = np.abs(x[:, None] - [0, -20, 30]).min(axis=1)
    fresh = x[steps > 1e-4]
    assert len(fresh) == pytest.approx(1000, abs=60)
    assert (fresh.min(), fresh.max()) == pytest.approx(ends, abs=0.3)
    assert steps[steps <= 1e-4].mean() == pytest.approx(0.5e-4, rel=0.06)


def test_nshs_stays_wide_while_a_member_is_infeasible():
    x = proposals(NSHS(memory_size=2, threshold=1), [[0], [1]], 50, [(0, 0), (0, 1)], [(0, 2)] * 50)
    assert np.abs(x).max() > 50


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        (IHS, {"par_min": 0.9, "par_max": 0.1}, "par_min"),
        (SGHS, {"bw_min": 2, "bw_max": 1}, "bw_min"),
        (SGHS, {"hmcr": 0.5}, "hmcr is 0.5"),
        (DLHS, {"memory_size": 10}, "multiple of groups"),
        (Classic, {"bw": 0}, "bw is 0"),
        (NSHS, {"memory": 5}, "Did you mean 'memory_size'"),
        (GHS, {"form": "pan"}, "'corrected'"),
    ],
)
def test_a_wrong_option_is_named(kind, options, message):
    with pytest.raises(hx.HarmonixError, match=message):
        kind(**options)
