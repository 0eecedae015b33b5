"""The best designs that differ from the best, and from each other, in more than their digits."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from harmonix.ranking.record import by_rank
from harmonix.report.columns import Column, columns_of, elements, sample_of, text_of
from harmonix.report.reading import spread
from harmonix.run.result import Result
from harmonix.run.trial import Trial
from harmonix.space.domains import is_number

# Two numbers differ if they lie this share of the range tried apart.
_APART = 0.05
# So many of the best trials are all looked at, and as many more from among the rest.
_CANDIDATES = 2000


class Alternative(NamedTuple):
    """A feasible trial, with its values where they are not the best design's."""

    trial: Trial
    changes: dict[str, str]


def alternatives_to(result: Result, most: int = 5) -> list[Alternative]:
    """Return feasible runners-up, the best first. Their clear differences are listed first."""
    ranked = sorted((record for record in result._records if record.feasible), key=by_rank)
    if len(ranked) < 2:
        return []
    columns = columns_of(sample_of(result.trials))
    best = elements(result.design)
    designs = [best]
    found: list[Alternative] = []
    for record in ranked[1:_CANDIDATES] + spread(ranked[_CANDIDATES:], _CANDIDATES):
        trial = result.trials[record.number]
        design = elements(trial.design)
        if all(
            any(_differ(name, design, other, columns) for name in columns)
            for other in reversed(designs)
        ):
            changed = [n for n in columns if text_of(design.get(n)) != text_of(best.get(n))]
            changed.sort(key=lambda name: not _differ(name, design, best, columns))
            found.append(Alternative(trial, {n: text_of(design.get(n)) for n in changed}))
            designs.append(design)
            if len(found) == most:
                break
    return found


def _differ(
    name: str, one: Mapping[str, Any], other: Mapping[str, Any], columns: Mapping[str, Column]
) -> bool:
    column, first, second = columns[name], one.get(name), other.get(name)
    if first is second:
        return False
    if column.levels or not (is_number(first) and is_number(second)):
        return text_of(first) != text_of(second)
    here, there = column.places_of([first, second])
    return bool(abs(here - there) >= _APART)
