"""The trials of a run as arrays, for models to read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.ranking.measurement import Measurement, Vector
from harmonix.ranking.outcome import EQUAL
from harmonix.ranking.record import Record
from harmonix.space.layout import Layout

# The table holds the latest trials that fit into about this many numbers, and at least these.
_MOST_NUMBERS, _FEWEST_TRIALS = 1_000_000, 64


def two_sided(measurement: Measurement) -> NDArray[np.bool_] | None:
    """Mark the values that are an equality in this trial or in another of its run, if any are."""
    if measurement.equalities is not None:
        return measurement.equalities.mask
    senses = measurement.limits.senses
    return None if senses.all() else senses == EQUAL


def limit_rows(measurement: Measurement) -> Vector:
    """Return the constraints as numbers that must not pass 0. Each `two_sided` makes two, last."""
    excesses, both = measurement.excesses(), two_sided(measurement)
    if both is None:
        return excesses
    senses, limits, tolerances = (row[both] for row in measurement.limits)
    off = measurement.values[both] - limits
    sides = np.where(senses == EQUAL, [off - tolerances, -off - tolerances], excesses[both])
    return np.concatenate([excesses[~both], *sides])


class Trials(NamedTuple):
    """A row for each trial: its number, its codes X, its costs F and its `limit_rows` G.

    F and G are NaN for a failed trial. The arrays are read-only, and never change.
    """

    numbers: NDArray[np.intp]
    X: Vector
    F: Vector
    G: Vector

    @property
    def failed(self) -> NDArray[np.bool_]:
        return np.isnan(self.F[:, 0])


class TrialTable:
    """Follows a growing list of records. It does no work until it is read."""

    def __init__(self, records: Sequence[Record], layout: Layout) -> None:
        self._records, self._layout = records, layout
        self._example: Record | None = None
        self._rows: Vector = np.empty((0, 0))
        self._first = self._end = 0

    def latest(self, count: int | None = None) -> Trials:
        """Return the latest trials in order: all that the table holds, or at most ``count``."""
        if self._example is None:
            self._example = next((each for each in self._records if not each.failed), None)
            self._rows, self._first, self._end = np.empty((0, 0)), 0, 0
        example, size = self._example, self._layout.size
        costs = 1 if example is None else len(example.costs)
        width = size + costs + (0 if example is None else len(limit_rows(example.measurement)))
        kept = max(_MOST_NUMBERS // width, _FEWEST_TRIALS)
        self._catch_up(width, kept)
        begin = max(self._end - min(kept, kept if count is None else count), 0)
        rows = self._rows[begin - self._first : self._end - self._first]
        rows.flags.writeable = False
        return Trials(np.arange(begin, self._end), *np.hsplit(rows, [size, size + costs]))

    def _catch_up(self, width: int, kept: int) -> None:
        end, size = len(self._records), self._layout.size
        if end - self._first > len(self._rows) or width != self._rows.shape[1]:
            first = max(end - kept, 0)
            rows = np.full((2 * (end - first), width), np.nan)
            if self._end > first:
                rows[: self._end - first] = self._rows[
                    first - self._first : self._end - self._first
                ]
            self._rows, self._first, self._end = rows, first, max(self._end, first)
        for number in range(self._end, end):
            record, row = self._records[number], self._rows[number - self._first]
            row[:size] = self._layout.unpack(record.key)
            if not record.failed:
                row[size:] = np.concatenate([record.costs, limit_rows(record.measurement)])
        self._end = end
