"""Feasible designs that are nearly as good as the best, and differ from it in kind."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from harmonix.errors import OptionError
from harmonix.ranking.measurement import Vector
from harmonix.run.trial import Trial
from harmonix.run.views.columns import Column, columns_of, elements, sample_of, spread, text_of
from harmonix.space.design_space import is_whole
from harmonix.space.domains import is_number
from harmonix.space.row import Row

# Two numbers differ if they lie this share of the range tried apart.
_APART = 0.05
# Of designs that are at least this nearly as unlike as the most unlike, the best is taken.
_NEARLY = 0.8
# A long run is sampled, so that about this many values are compared.
_MOST_VALUES, _FEWEST_CANDIDATES = 500_000, 1000


def alternatives_to(best: Trial, trials: Sequence[Trial], count: int, within: float) -> list[Trial]:
    """Choose by farthest points: each is as unlike the best and those before it as can be."""
    if not is_whole(count) or count < 0:
        raise OptionError(f"count is {count!r}. Give the number of alternatives wanted.")
    if not (is_number(within) and within >= 0):
        raise OptionError(f"within is {within!r}. Give a share of the best, such as 0.05 for 5%.")
    candidates = [best, *_near(best, trials, within)]
    comparison = _Comparison(candidates, columns_of(sample_of(trials) + candidates))
    distances = comparison.distances_from(0)
    chosen: list[int] = []
    while len(chosen) < count and distances.max() > 0:
        chosen.append(int(np.argmax(distances >= _NEARLY * distances.max())))
        distances = np.minimum(distances, comparison.distances_from(chosen[-1]))
    return [candidates[index] for index in sorted(chosen)]


def _near(best: Trial, trials: Sequence[Trial], within: float) -> list[Trial]:
    """Return the feasible trials whose objective is near the best's, the nearest first."""

    def gap(trial: Trial) -> float:
        return abs(trial.objective - best.objective)

    allowed = math.inf if math.isinf(within) else within * abs(best.objective)
    near = sorted((t for t in trials if t.feasible and t.in_space and gap(t) <= allowed), key=gap)
    return spread(near, max(_MOST_VALUES // len(elements(best.design)), _FEWEST_CANDIDATES))


class _Comparison:
    """Tells how unlike some trials are. One difference in kind outweighs all those in size."""

    def __init__(self, trials: Sequence[Trial], columns: Mapping[str, Column]) -> None:
        designs = [elements(trial.design) for trial in trials]
        pairs = [(column, [d.get(name) for d in designs]) for name, column in columns.items()]
        self._kinds = np.array([_kinds(column, values) for column, values in pairs]).T
        self._sizes = np.array([_sizes(column, values) for column, values in pairs]).T
        self._of_rows = np.array([any(isinstance(v, Row) for v in c.values) for c, _ in pairs])

    def gaps_from(self, index: int) -> Vector:
        """Return each variable's gap: 2 for another kind, up to 1 for another size, or else 0."""
        gaps = np.nan_to_num(np.abs(self._sizes - self._sizes[index]))
        gaps = np.where((gaps >= _APART) | self._of_rows, gaps, 0.0)
        return np.where(self._kinds == self._kinds[index], gaps, 2.0)

    def distances_from(self, index: int) -> Vector:
        gaps = self.gaps_from(index)
        distances: Vector = (gaps > 1).sum(axis=1) + np.where(gaps > 1, 0, gaps).mean(axis=1)
        return distances


def _sizes(column: Column, values: Sequence[Any]) -> Vector:
    """Return the values' places from 0 to 1: numbers by size, and rows in their order."""
    numbers = [value for value in column.values if value is not None]
    if not (column.levels and numbers and all(map(is_number, numbers))):
        return column.places_of(values)
    tried, sizes = np.array(numbers, dtype=float), np.array(values, dtype=float)
    if tried.min() > 0:
        # Listed sizes differ by their ratio, and a short list makes no small step a large one.
        tried, sizes = np.log([1, math.e, *(tried / tried.min())]), np.log(sizes)
    places: Vector = sizes / (np.ptp(tried) or 1.0)
    return places


def _kinds(column: Column, values: Sequence[Any]) -> list[int]:
    """Number the values so that those of one kind are equal: all numbers, or one family of rows."""
    distinct = {id(value): value for value in values}
    rows = list({id(v): v for v in column.values if isinstance(v, Row)}.values())
    grouping = _grouping_columns(rows)
    numbers: dict[Any, int] = {}
    kinds = {
        key: numbers.setdefault(_kind(value, grouping), len(numbers))
        for key, value in distinct.items()
    }
    return [kinds[id(value)] for value in values]


def _grouping_columns(rows: Sequence[Row]) -> list[str]:
    """Return the columns of text that put rows into groups, such as a material or a maker."""
    texts = [name for name, cell in rows[0].items() if isinstance(cell, str)] if rows else []
    return [name for name in texts if len({text_of(row.get(name)) for row in rows}) < len(rows)]


def _kind(value: Any, grouping: Sequence[str]) -> Any:
    if isinstance(value, Row):
        # A section's family is its name up to the first digit: IPE, HEA or W.
        family = re.split(r"\d", text_of(value), maxsplit=1)[0].strip()
        return family, *(text_of(value.get(name)) for name in grouping)
    return None if is_number(value) else text_of(value)


def changes_from(
    best: Trial, others: Sequence[Trial], trials: Sequence[Trial]
) -> list[dict[str, str]]:
    """Return the values of each other trial that are not the best's, the largest change first."""
    columns = columns_of([*sample_of(trials), best, *others])
    names, ours = list(columns), elements(best.design)
    changes = []
    for trial, gaps in zip(
        others, _Comparison([best, *others], columns).gaps_from(0)[1:], strict=True
    ):
        theirs = elements(trial.design)
        ranked = (names[index] for index in np.argsort(-gaps, kind="stable"))
        texts = ((name, text_of(theirs.get(name))) for name in ranked)
        changes.append({name: text for name, text in texts if text != text_of(ours.get(name))})
    return changes
