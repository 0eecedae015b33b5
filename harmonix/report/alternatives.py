"""The best designs that differ from the best, and from each other, in more than their digits."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple

from harmonix.ranking.record import by_rank
from harmonix.report.columns import Column, columns_of, elements, sample_of, text_of
from harmonix.report.reading import spread, usable
from harmonix.run.result import Result
from harmonix.run.trial import Trial
from harmonix.space.domains import is_number

Design = Mapping[str, Any]

# Two numbers differ if they lie this share of the range tried apart.
_APART = 0.05
# So many of the best trials are all looked at, and as many more from among the rest.
_CANDIDATES = 2000


class Alternative(NamedTuple):
    """A feasible trial, with its values where they are not the best design's."""

    trial: Trial
    changes: dict[str, str]


def alternatives_to(result: Result, most: int = 5) -> list[Alternative]:
    """Return feasible runners-up, the best first. Their largest changes are listed first."""
    ranked = sorted(compress(result._records, usable(result)), key=by_rank)
    if len(ranked) < 2:
        return []
    candidates = ranked[1:_CANDIDATES] + spread(ranked[_CANDIDATES:], _CANDIDATES)
    columns = columns_of(sample_of(result.trials))
    best = elements(result.design)
    kept = {ranked[0].number: best}
    # Another choice is worth more to the reader than the same choices with more to spare.
    for names in ([name for name in columns if columns[name].levels], list(columns)):
        for record in candidates if names else ():
            if len(kept) > most:
                break
            design = elements(Trial(record, result._book).design)
            if all(_apart(design, other, names, columns) for other in reversed(kept.values())):
                kept[record.number] = design
    return [
        Alternative(Trial(record, result._book), _changes(kept[record.number], best, columns))
        for record in candidates
        if record.number in kept
    ]


def _changes(design: Design, best: Design, columns: Mapping[str, Column]) -> dict[str, str]:
    changed = [name for name in columns if text_of(design.get(name)) != text_of(best.get(name))]
    changed.sort(key=lambda name: -_gap(design.get(name), best.get(name), columns[name]))
    return {name: text_of(design.get(name)) for name in changed}


def _apart(one: Design, other: Design, names: Sequence[str], columns: Mapping[str, Column]) -> bool:
    return any(_gap(one.get(name), other.get(name), columns[name]) >= _APART for name in names)


def _gap(first: Any, second: Any, column: Column) -> float:
    """Return how far apart two values are, where 1 is another choice or the whole range."""
    if first is second:
        return 0.0
    if column.levels or not (is_number(first) and is_number(second)):
        return float(text_of(first) != text_of(second))
    return column.share_between(first, second)
