"""The tests, against examples worked another way."""

import math
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from harmonix.experiments.statistics import (
    friedman,
    holm,
    rank_difference_p,
    rank_sum,
    two_way_anova,
)

INF = math.inf


def test_anova_by_hand():
    # Cell means 2, 6, 4 and 12 about 6: the sums of squares are 32, 72, 8 and 8.
    table = two_way_anova(np.array([[[1, 3], [5, 7]], [[3, 5], [11, 13]]], float))
    assert [effect.df for effect in table.values()] == [1, 1, 1, 4]
    assert [effect.share * 120 for effect in table.values()] == pytest.approx([32, 72, 8, 8])
    assert [effect.f for effect in table.values()][:3] == pytest.approx([16, 36, 4])
    assert table["method"].p == pytest.approx(2 * stats.t.sf(4, 4))


@pytest.mark.parametrize("scale", [1, 1e-200, 1e290])
def test_anova_agrees_with_nested_regressions(scale):
    values = np.random.default_rng(1).normal(size=(3, 4, 5)) + np.arange(3)[:, None, None] / 2
    method, problem, _ = (index.ravel() for index in np.indices(values.shape))

    def residual(*factors):
        columns = np.hstack([np.eye(factor.max() + 1)[factor] for factor in factors])
        fit = columns @ np.linalg.lstsq(columns, values.ravel())[0]
        return ((values.ravel() - fit) ** 2).sum()

    additive, error = residual(method, problem), residual(4 * method + problem)
    gains = [residual(problem) - additive, residual(method) - additive, additive - error]
    expected = np.array(gains) / [2, 3, 6] / (error / 48)
    assert [effect.f for effect in two_way_anova(values * scale).values()][:3] == pytest.approx(
        expected
    )


def test_anova_with_one_problem_or_one_run():
    values = np.random.default_rng(2).normal(size=(2, 6))
    assert two_way_anova(values[:, None])["method"].p == pytest.approx(stats.f_oneway(*values)[1])
    assert two_way_anova(values[..., None])["method"].p == pytest.approx(
        stats.ttest_rel(*values)[1]
    )
    assert two_way_anova(values[:, :1, None]) == {}


def test_anova_without_any_spread():
    same = two_way_anova(np.broadcast_to(np.array([0.1, 0.7, 0.3])[:, None], (3, 3, 7)))
    assert (same["method"].p, same["interaction"].p, same["problem"].p) == (1, 1, 0)
    assert two_way_anova(np.zeros((2, 2, 2)))["method"].p == 1


def test_friedman_by_hand():
    # Rank sums 5, 8 and 11 give 12 / (4·3·4) · (25 + 64 + 121) - 3·4·4 = 4.5.
    test = friedman("abc", np.array([[1, 1, 5, 0], [2, 3, 4, 7], [3, 2, 6, INF]]))
    assert test.ranks == {"a": 1.25, "b": 2.0, "c": 2.75}
    assert (test.statistic, test.df, test.p) == pytest.approx((4.5, 2, math.exp(-4.5 / 2)))


def test_friedman_with_ties_and_with_two_methods():
    # Rank sums 2.5, 3.5 and 6 give 3.25, and one tie divides that by 1 - 6 / (2·24).
    assert friedman("abc", np.array([[1, 1], [1, 2], [9, 9]])).statistic == pytest.approx(26 / 7)
    assert friedman("abc", np.full((3, 4), INF))[1:] == (0, 2, 1)
    two = friedman("ab", np.array([[0] * 10, [1] * 8 + [-1, 0]]))
    assert (two.statistic, two.p) == pytest.approx((49 / 9, 2 * stats.norm.sf(7 / 3)))


def test_a_difference_of_mean_ranks():
    # With 4 methods on 30 problems the standard error is 1/3.
    assert rank_difference_p(-1.959964 / 3, 4, 30) == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([1, 2, 3, 4, 5], [6, 7, 8, 9, 10]),
        ([1, 4, 2, 9], [3, 8, 7, 11]),
        ([1, 1, 1], [2, 2, 2]),
        ([1, 2, 2, INF], [2, INF, INF, INF]),
        ([3, 3, 3], [3, 3, 3]),
        ([INF, INF], [INF, INF]),
        ([1], [2]),
    ],
)
def test_mann_whitney_against_every_split(first, second):
    pooled, size = first + second, len(first)

    def lead(chosen):
        rest = [pooled[i] for i in range(2 * size) if i not in chosen]
        return sum((pooled[i] > other) - (pooled[i] < other) for i in chosen for other in rest)

    observed = lead(range(size))
    extreme = [abs(lead(chosen)) >= abs(observed) for chosen in combinations(range(2 * size), size)]
    difference, p = rank_sum(np.array(first, float), np.array(second, float))
    assert p == pytest.approx(np.mean(extreme))
    assert np.sign(difference) == np.sign(observed)


def test_holm_by_hand():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.9, 0.6]) == [1, 1]
