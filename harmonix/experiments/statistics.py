"""The tests of a comparison. Less is better, and infinity stands for an infeasible run."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# SciPy's exact test assumes no ties. Up to this many runs, every split can be tried instead.
_MOST_TO_PERMUTE = 6
_ROUNDING = 1e-28


class Effect(NamedTuple):
    """A row of an analysis of variance. ``share`` is its part of the total sum of squares."""

    source: str
    df: int
    share: float
    f: float
    p: float


class Friedman(NamedTuple):
    """Each method's mean rank over the problems, 1 being the best, and the test on them."""

    ranks: dict[str, float]
    statistic: float
    df: int
    p: float


def two_way_anova(values: Array) -> dict[str, Effect]:
    """Analyse finite values, indexed by method, problem and run.

    With one run the interaction has to serve as the error. Without either, there is no answer.
    """
    from scipy import stats

    a, b, runs = values.shape
    # F does not depend on the scale, and the squares of very large errors would overflow.
    values = values / (np.abs(values).max() or 1.0)
    values = values - values.mean()
    cells = values.mean(axis=2, keepdims=True)
    methods, problems = cells.mean(axis=1, keepdims=True), cells.mean(axis=0, keepdims=True)
    parts = [
        ("method", a - 1, methods),
        ("problem", b - 1, problems),
        ("interaction", (a - 1) * (b - 1), cells - methods - problems),
        ("error", a * b * (runs - 1), values - cells),
    ]
    mean_squares = [(name, df, float((part**2).mean())) for name, df, part in parts if df]
    rows = [(name, df, square * (square > _ROUNDING)) for name, df, square in mean_squares]
    if len(rows) < 2:
        return {}
    total = sum(square for *_, square in rows) or 1.0
    _, error_df, error = rows.pop()
    effects = {}
    for name, df, square in rows:
        f = (square / df) / (error / error_df) if error else math.inf if square else 0.0
        effects[name] = Effect(name, df, square / total, f, float(stats.f.sf(f, df, error_df)))
    return effects | {"error": Effect("error", error_df, error / total, math.nan, math.nan)}


def friedman(names: Sequence[str], scores: Array) -> Friedman:
    """Rank scores, indexed by method and problem. Ties share a rank and are corrected for."""
    from scipy import stats

    ranks = stats.rankdata(scores, axis=0)
    if (ranks == ranks[0]).all():
        statistic, p = 0.0, 1.0
    elif len(names) == 2:
        # SciPy wants three methods. With two, the test is that of wins against losses.
        statistic, p = stats.chisquare([(ranks[0] == 1).sum(), (ranks[1] == 1).sum()])
    else:
        test = stats.friedmanchisquare(*ranks)
        statistic, p = float(test.statistic), float(test.pvalue)
    means = dict(zip(names, ranks.mean(axis=1).tolist(), strict=True))
    return Friedman(means, max(float(statistic), 0.0), len(names) - 1, float(p))


def rank_difference_p(difference: float, methods: int, problems: int) -> float:
    """Return the two-sided p-value of a difference between two of Friedman's mean ranks."""
    z = abs(difference) / math.sqrt(methods * (methods + 1) / (6 * problems))
    return math.erfc(z / math.sqrt(2))


def rank_sum(first: Array, second: Array) -> tuple[float, float]:
    """Return how far the first sample's mean rank is above the second's, and Mann-Whitney's p."""
    from scipy import stats

    ranks = stats.rankdata(np.concatenate((first, second)))
    first, second = ranks[: len(first)], ranks[len(first) :]
    difference = float(first.mean() - second.mean())
    if difference == 0 or len(ranks) == 2:
        return difference, 1.0
    if len(set(ranks)) < len(ranks) <= 2 * _MOST_TO_PERMUTE:
        test = stats.mannwhitneyu(first, second, method=stats.PermutationMethod())
    else:
        test = stats.mannwhitneyu(first, second)
    return difference, float(test.pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """Return Holm's adjusted p-values, to be compared with the level itself."""
    adjusted, highest = list(p_values), 0.0
    for place, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = max(highest, min(1.0, (len(p_values) - place) * p_values[index]))
        adjusted[index] = highest
    return adjusted
