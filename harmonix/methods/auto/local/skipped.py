"""Learns from trials that were given up, with no cost, once a cheap check had failed."""

import dataclasses
from contextlib import suppress

import numpy as np

from harmonix.methods.auto.goal import Goal
from harmonix.methods.auto.local.search import LocalSearch
from harmonix.methods.auto.settings import Descents, Skipping
from harmonix.methods.base import Search, Steps
from harmonix.ranking.measurement import Measurement, failed
from harmonix.ranking.record import Record, by_rank, rank_of
from harmonix.values.constraints import Checks, Limits


def first_success(search: Search, start: Record) -> Steps[Record | None]:
    """Follow the checks that have had every simulation skipped, until one is made."""
    for count in range(Skipping.DESCENTS):
        # Meeting one check may break an earlier one, so later descents aim past the edge.
        found = yield from _descend(search, start, Skipping.OVERSHOOT * bool(count))
        if found is None or not found.failed:
            return found
        start = found
    return None


def _descend(search: Search, start: Record, overshoot: float) -> Steps[Record | None]:
    """Return the first trial that passes a skipped one's checks, or else one that nearly does."""
    assert start.measurement.skipped is not None
    stand_in = _StandIn(start.measurement.skipped, overshoot)
    first, best = stand_in(start), start
    steps = LocalSearch(search, first).descend(Goal(), first, first, Descents.BOLD_RADIUS)
    with suppress(StopIteration):
        batch = next(steps)
        while True:
            trials = yield batch.by("checks")
            best = min(best, *trials, key=by_rank)
            if passed := [trial for trial in trials if stand_in.is_passed_by(trial)]:
                return min(passed, key=by_rank)
            batch = steps.send(list(map(stand_in, trials)))
    return best if best.rank[1] < start.rank[1] / 2 else None


class _StandIn:
    """Shows a descent each skipped trial as an infeasible one of constant cost."""

    def __init__(self, checks: Checks, overshoot: float) -> None:
        self._checks, excesses = checks, checks.excesses()
        self._known = np.isfinite(excesses)
        self._shifts = (overshoot * checks.limits.senses * excesses.clip(0))[self._known]

    def _found_in(self, own: Checks) -> Checks:
        _, values, limits, *_ = own.arranged_as(self._checks.blocks, self._checks.limits)
        blocks = (("checks", (len(self._shifts),)),)
        return Checks(blocks, values[self._known], Limits(*(row[self._known] for row in limits)))

    def is_passed_by(self, trial: Record) -> bool:
        """Tell whether a trial succeeded, or was skipped for another check."""
        own = trial.measurement.skipped
        return not (trial.failed if own is None else self._found_in(own).miss())

    def __call__(self, trial: Record) -> Record:
        if trial.measurement.skipped is None:
            return trial
        found = self._found_in(trial.measurement.skipped)
        if not np.isfinite(found.excesses()).all():
            return dataclasses.replace(trial, measurement=failed("a check is missing"))
        found = found._replace(values=found.values + self._shifts)
        measurement, miss = Measurement((1.0,), None, *found[:3]), found.miss()
        return Record(trial.number, trial.key, measurement, (1.0,), miss, rank_of(1.0, miss))
