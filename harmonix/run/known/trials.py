"""Reads whatever ``known=`` is given, and enters it in a run."""

import dataclasses
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from harmonix.errors import OptionError
from harmonix.ranking.measurement import Measurement, element_names, failed_by, measure
from harmonix.ranking.outcome import Limit, Outcome
from harmonix.ranking.record import Record
from harmonix.ranking.response import HeldResponse
from harmonix.run.evaluators import checked
from harmonix.run.known.designs import Located, locate
from harmonix.run.known.table import OVERRULED, KnownTable, plain_rows, rows_in
from harmonix.run.loop import Loop
from harmonix.run.result import ParetoResult, Result
from harmonix.run.settings import Settings
from harmonix.run.trial import OutsideKey, Trial
from harmonix.space.encoding import describe
from harmonix.space.layout import Layout

GIVEN, ADDED = "known/given", "known/added"
# Tables and data frames may round the last digits.
_SAME_WITHIN = 1e-12


class KnownTrial(NamedTuple):
    """A finished evaluation that is not yet in the run."""

    place: Located
    measurement: Measurement


def known_pair(
    design: Any, told: Any, layout: Layout, settings: Settings, where: str
) -> KnownTrial:
    """Return a design with what was told of it: an outcome, an exception or a response."""
    place = locate(design, layout, where)
    if isinstance(told, BaseException):
        return KnownTrial(place, failed_by(told))
    if settings.staged is None or _states_limits(told):
        return KnownTrial(place, measure(told, settings.several))
    try:
        return KnownTrial(place, _checked(place, HeldResponse(told), settings))
    except Exception as error:
        error.add_note(
            "In two stages a design comes with its response. Wrap an outcome in Outcome."
        )
        raise


def _states_limits(told: Any) -> bool:
    if isinstance(told, Mapping | list | tuple):
        return any(map(_states_limits, told.values() if isinstance(told, Mapping) else told))
    return isinstance(told, Outcome | Limit)


def _checked(place: Located, response: Any, settings: Settings) -> Measurement:
    if place.outside is not None:
        settings = dataclasses.replace(settings, catch=(Exception,))
    return checked(settings, dict(place.design), response)[0]


class Known:
    """The trials that a run was given.

    Attributes
    ----------
    reserved
        The designs of the tables that wait for an outcome of the run's own.
    """

    def __init__(self, given: Any, layout: Layout, settings: Settings) -> None:
        self._layout, self._settings = layout, settings
        self._trials: list[KnownTrial] = []
        self._tables: list[KnownTable] = []
        self._read(given, "known")
        self.reserved = [
            place.design for table in self._tables for place in table.designs if not place.outside
        ]
        self.waits = bool(self._tables)

    def _read(self, given: Any, where: str) -> None:
        given = given.trials if isinstance(given, Result | ParetoResult) else given
        if isinstance(given, Trial):
            self._trials.append(self._from_trial(given, where))
        elif (rows := rows_in(given, self._layout)) is not None:
            self._tables += [KnownTable(rows, self._layout, self._settings)] if rows else []
        elif isinstance(given, Iterable) and not isinstance(given, bytes):
            self._read_items(list(given), where)
        elif given is not None:
            raise OptionError(
                f"{where} is {given!r:.80}. Give a result, trials, a table, or pairs of a design "
                "and its outcome."
            )

    def _read_items(self, items: list[Any], where: str) -> None:
        if self._is_pair(items):
            try:
                self._trials.append(known_pair(*items, self._layout, self._settings, where))  # type: ignore[call-arg]
            except Exception as error:
                error.add_note(f"In {where}.")
                raise
        elif items and all(isinstance(item, Mapping) for item in items):
            self._tables.append(KnownTable(plain_rows(items), self._layout, self._settings))
        else:
            for index, item in enumerate(items):
                self._read(item, f"{where}[{index}]")

    @staticmethod
    def _is_pair(items: list[Any]) -> bool:
        if len(items) != 2 or not isinstance(items[0], Mapping):
            return False
        # Two rows of a table have the same columns.
        return not (isinstance(items[1], Mapping) and items[0].keys() == items[1].keys())

    def _from_trial(self, trial: Trial, where: str) -> KnownTrial:
        settings, measurement = self._settings, trial._record.measurement
        place = locate(trial.design, self._layout, where, as_evaluated=True)
        if settings.staged is not None and measurement.response is not None:
            return KnownTrial(place, _checked(place, measurement.response, settings))
        if measurement.failure is None and (len(measurement.objectives) > 1) != settings.several:
            raise OptionError(
                f"{where} has {len(measurement.objectives)} objective(s), which does not suit "
                f"{settings.goal}. Give pairs of a design and its outcome."
            )
        return KnownTrial(place, dataclasses.replace(measurement, response=None))

    def at_hand(self, loop: Loop) -> list[KnownTrial]:
        """Return the trials that can be read, given what the loop has seen."""
        trials = list(self._trials)
        successes = [record for record in loop.ledger.everything() if not record.failed]
        own = [record for record in successes if record.origin != GIVEN]
        examples = [each.measurement for each in own + successes] + [
            each.measurement for each in trials
        ]
        example = next((each for each in examples if each.failure is None), None)
        self.waits = bool(self._tables) and example is None
        if example is None:
            return trials
        for table in self._tables:
            trials += map(KnownTrial, table.designs, table.measurements(example))
            for record in own:
                table.require_constant_limits(record.measurement)
        return trials

    def enter(self, loop: Loop) -> None:
        """Add to a loop the trials that it lacks: now, or for tables at its first success."""
        trials = self.at_hand(loop)
        loop.on_success = lambda record: self._note_success(loop, record)
        if not self.waits:
            enter(loop, trials, GIVEN)
            _report(trials)

    def _note_success(self, loop: Loop, record: Record) -> None:
        if self.waits:
            self.enter(loop)
        for table in self._tables:
            table.require_constant_limits(record.measurement)

    def corrections(self, loop: Loop) -> Iterator[tuple[Record, Measurement]]:
        """Yield the records from an earlier ``known`` whose designs now have other outcomes."""
        unmatched = _records_by_key(loop)
        new = [pair for pair in _keyed(loop, self.at_hand(loop)) if not _strike(unmatched, *pair)]
        for key, measurement in [] if self._settings.noisy else new:
            for record in [record for record in unmatched[key] if record.origin == GIVEN][:1]:
                unmatched[key].remove(record)
                yield record, measurement


def _records_by_key(loop: Loop) -> defaultdict[bytes, list[Record]]:
    records = defaultdict(list)
    for record in loop.ledger.everything():
        records[record.key].append(record)
    return records


def _keyed(loop: Loop, trials: Sequence[KnownTrial]) -> Iterator[tuple[bytes, Measurement]]:
    for place, measurement in trials:
        try:
            loop.ledger.schema.conform(measurement)
        except Exception as error:
            error.add_note(f"In the known trial of the design: {describe(place.design)}")
            raise
        yield place.key(loop.layout), measurement


def _strike(records: defaultdict[bytes, list[Record]], key: bytes, new: Measurement) -> bool:
    """Remove one record of this design and outcome, and tell whether there was one."""
    for record in records[key]:
        if _same(record.measurement, new):
            records[key].remove(record)
            return True
    return False


def _same(old: Measurement, new: Measurement) -> bool:
    if old.failure is not None or new.failure is not None:
        return old.failure is not None and new.failure is not None
    one, other = (np.hstack([m.objectives, m.values, m.limits.limits]) for m in (old, new))
    return bool(np.allclose(one, other, rtol=_SAME_WITHIN, atol=0))


def enter(loop: Loop, trials: Sequence[KnownTrial], origin: str) -> None:
    """Add trials to a loop, but for those that it has already."""
    keyed, noisy, contradicted = list(_keyed(loop, trials)), loop.settings.noisy, []
    any_seen = any(key in loop.numbers or isinstance(key, OutsideKey) for key, _ in keyed)
    records = _records_by_key(loop) if any_seen else defaultdict(list)
    for key, measurement in keyed:
        if noisy and origin == GIVEN and _strike(records, key, measurement):
            continue
        if not noisy and any(_same(each.measurement, measurement) for each in records[key]):
            continue
        record = loop.add(key, measurement, origin)
        if not noisy:
            if not record.failed and not all(each.failed for each in records[key]):
                contradicted.append(key)
            records[key].append(record)
    if contradicted:
        warnings.warn(
            f"{len(contradicted):,} known design(s) have two different outcomes, and the better "
            "may be the result. If outcomes scatter, set noisy=True. The first is: "
            f"{describe(loop.design_of(contradicted[0]))}",
            stacklevel=1,
        )


def _report(trials: Sequence[KnownTrial]) -> None:
    report_outside(trials)
    if overruled := sum(trial.measurement.failure == OVERRULED for trial in trials):
        warnings.warn(
            f"{overruled:,} row(s) of the table keep the objective's limits but are marked as not "
            "feasible, so they count as failed. To judge them by the limits alone, leave out the "
            "column 'feasible'.",
            stacklevel=1,
        )


def report_other_limits(loop: Loop) -> None:
    """Warn if the result is a known trial that breaks a limit which all the run's own share."""
    ledger = loop.ledger
    shown = [ledger.best] if ledger.archive is None else list(ledger.archive)
    given = [each for each in shown if each and each.origin == GIVEN and each.feasible]
    own = [r.measurement.limits for r in ledger.records if r.origin != GIVEN and not r.failed]
    if not (given and own):
        return
    shared = np.logical_and.reduce([(np.array(each) == own[0]).all(axis=0) for each in own])
    for record in given:
        measurement = dataclasses.replace(record.measurement, limits=own[0])
        for index in np.flatnonzero(shared & (measurement.excesses() > 0)):
            name = element_names(measurement.blocks, measurement.labels)[index]
            warnings.warn(
                f"The result has a known trial that was judged by another limit: its {name!r} is "
                f"{measurement.values[index]:g}, which breaks the limit of "
                f"{own[0].limits[index]:g} in every evaluation of this run. Unless that limit "
                "depends on the design, it is not feasible: give the known designs as start "
                f"instead. It is: {describe(loop.design_of(record.key))}",
                stacklevel=1,
            )
            return


def report_outside(trials: Sequence[KnownTrial]) -> None:
    """Warn of the trials that do not lie in the space."""
    if outside := [trial.place for trial in trials if trial.place.outside]:
        warnings.warn(
            f"{len(outside):,} known trial(s) lie outside the space, and so cannot be the result. "
            f"In the first, {outside[0].outside}: {describe(outside[0].design)}",
            stacklevel=1,
        )
