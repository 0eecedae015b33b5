"""Judges a noisy run by the means of its repeated designs."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record, rank_of
from harmonix.ranking.scales import Scales

# The origin of a trial that was made to confirm an earlier one ends with this.
REPEAT = "/repeat"


class Repeated(NamedTuple):
    """A design's repeats, their mean as one record, and the standard errors of that mean."""

    records: list[Record]
    mean: Record
    objective_error: float
    value_errors: Vector


def best_repeated(records: Iterable[Record], scales: Scales) -> Repeated | None:
    """Return the best, by its means, of the designs that were repeated to confirm them.

    A design's first trial is left out, since it was picked for its luck. So is a design with
    fewer than half the repeats of another, unless it alone keeps the limits.
    """
    groups: dict[bytes, list[Record]] = {}
    for record in records:
        if (record.origin or "").endswith(REPEAT) and not record.failed:
            groups.setdefault(record.key, []).append(record)
    found = [_averaged(group, scales) for group in groups.values() if len(group) > 1]
    most = max((len(each.records) for each in found), default=0)
    return min(
        found,
        key=lambda each: (not each.mean.feasible, 2 * len(each.records) < most, each.mean.rank),
        default=None,
    )


def _averaged(group: list[Record], scales: Scales) -> Repeated:
    last = group[-1]
    table = np.array([[r.cost, r.measurement.objectives[0], *r.measurement.values] for r in group])
    with np.errstate(invalid="ignore"):
        # Counted from the last trial, so that a value without noise keeps every digit.
        changes = np.nan_to_num(table - table[-1])
        means = table[-1] + changes.mean(axis=0)
    errors = changes.std(axis=0, ddof=1) / np.sqrt(len(group))
    measurement = replace(last.measurement, objectives=(means.item(1),), values=means[2:])
    cost, violation = means.item(0), scales.violation(measurement, freeze=False)
    mean = Record(
        last.number,
        last.key,
        measurement,
        (cost,),
        violation,
        rank_of(cost, violation),
        last.origin,
    )
    return Repeated(group, mean, errors.item(1), errors[2:])
