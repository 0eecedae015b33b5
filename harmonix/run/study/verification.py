"""Makes sure that a study's outcomes are still those of the run's objective."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from harmonix.errors import StudyError
from harmonix.ranking.measurement import Measurement, element_names
from harmonix.ranking.record import Record, by_rank
from harmonix.run.loop import Cause, Journal, Loop, errand
from harmonix.run.settings import Settings
from harmonix.run.study.fingerprint import fingerprint
from harmonix.space.encoding import describe

Numbers = dict[str, Any]
"""The arrays of an outcome or of a response, by what to call them."""

_SAME_WITHIN, _ROUNDING = 1e-6, 1e-12
# For a noisy objective: how many more evaluations, and how many standard deviations then pass.
_NOISY_ROUNDS = ((1, 4.0), (2, 4.0), (7, 6.0))
_MOST_FINGERPRINTS = 16


class _Collecting(Journal):
    def __init__(self) -> None:
        self.measurements: list[Measurement] = []

    def finished(self, ticket: int, measurement: Measurement, cause: Cause) -> None:
        self.measurements.append(measurement)


class _Stage(NamedTuple):
    """What some of the stored trials rest on: the whole objective, or the analysis alone."""

    name: str
    function: Any

    def rests_on(self, record: Record, staged: bool) -> bool:
        analysed = staged and record.measurement.response is not None
        return analysed == (self.name == "analysis") and (analysed or not record.failed)

    def numbers(self, measurement: Measurement) -> Numbers | None:
        if self.name == "analysis":
            response = measurement.response
            return None if response is None else dict(_leaves(response.load(), "response"))
        return None if measurement.failure is not None else _outcome_numbers(measurement)


class Verification:
    """Evaluates the best stored design again, if the objective's fingerprint is new to the study.

    Attributes
    ----------
    fingerprints
        For each stage, those under which the stored trials are known to hold. An objective that
        counts its calls has another after each run, so there may be several.
    """

    def __init__(self, settings: Settings, stored: Mapping[str, list[str]]) -> None:
        self._settings, self.fingerprints = settings, dict(stored)
        objective = settings.objective
        self._stages = [] if objective is None else [_Stage("objective", objective)]
        if self._stages and settings.staged is not None:
            self._stages.append(_Stage("analysis", objective.analyse))
        # A command that states the facts of its objective has had those compared.
        self._stages = [] if settings.subject and not settings.verify else self._stages
        self._present = {stage.name: fingerprint(stage.function) for stage in self._stages}
        self._doubted = [stage for stage in self._stages if self._is_doubted(stage)]

    def _is_doubted(self, stage: _Stage) -> bool:
        # A study with no fingerprint at all is believed, as in the release that wrote it.
        is_new = self._present[stage.name] not in self.fingerprints.get(stage.name, ())
        return bool(self._settings.verify or (is_new and self.fingerprints))

    @property
    def is_due(self) -> bool:
        """Whether the stored trials may not be believed yet."""
        return bool(self._doubted)

    def errands(self, stored: Loop | None) -> Iterator[Loop]:
        """Yield the evaluations that are needed, and raise `StudyError` if an outcome differs."""
        for stage in self._stages:
            records, staged = stored.ledger.records if stored else [], len(self._stages) > 1
            records = [record for record in records if stage.rests_on(record, staged)]
            # Known trials may come from a lab, and need not agree with the objective.
            records = [each for each in records if not (each.origin or "").startswith("known/")]
            accepted, present = self.fingerprints.get(stage.name, []), self._present[stage.name]
            if stored and records and stage in self._doubted:
                if self._settings.verify is False:
                    self.fingerprints[stage.name] = []
                    continue
                yield from self._verify(stage, stored, records)
            self.fingerprints[stage.name] = accepted if present in accepted else [present]
        if self._stages:
            self.fingerprints = {name: self.fingerprints[name] for name in self._present}
        self._doubted = []

    def _verify(self, stage: _Stage, stored: Loop, records: list[Record]) -> Iterator[Loop]:
        best, noisy = min(records, key=by_rank), self._settings.noisy
        repeats = [each for each in records if each.key == best.key] if noisy else [best]
        old = [numbers for each in repeats if (numbers := stage.numbers(each.measurement))]
        sizes = {} if stage.name == "analysis" else _usual_sizes(records)
        journal, change = _Collecting(), None
        for count, deviations in _NOISY_ROUNDS if noisy else ((1, 0.0),):
            blank = Loop(stored.space, stored.settings, stored.layout)
            yield errand(blank, [stored.layout.unpack(best.key)] * count, journal)
            new = [n for each in journal.measurements if (n := stage.numbers(each)) is not None]
            failure = f"it now fails ({journal.measurements[-1].failure})"
            change = next(_changes(old, new, sizes, deviations), None) if new else failure
            if change is None:
                return
        scatter = "" if noisy else " If its outcomes scatter, set noisy=True."
        raise StudyError(
            f"The {stage.name} has changed since the study {self._settings.study} was made: for "
            f"its best design, {change}. Name a new file, or undo the change. To believe the "
            f"stored outcomes all the same, set verify=False.{scatter}\n"
            f"The design is: {describe(stored.design_of(best.key))}"
        )

    def after_the_run(self) -> dict[str, list[str]]:
        """Return the fingerprints, with those of the objective as its own calls have left it."""
        for stage in self._stages:
            accepted = self.fingerprints.get(stage.name, [])
            if self._present[stage.name] in accepted:
                first, *others = dict.fromkeys([*accepted, fingerprint(stage.function)])
                self.fingerprints[stage.name] = [first, *others[1 - _MOST_FINGERPRINTS :]]
        return dict(self.fingerprints)


def change_of_outcome(old: Measurement, new: Measurement) -> str | None:
    """Say how a success differs from a later outcome of the same design, if it does."""
    if new.failure is not None:
        return f"it now fails ({new.failure})"
    return next(_changes([_outcome_numbers(old)], [_outcome_numbers(new)], {}, 0.0), None)


def _outcome_numbers(measurement: Measurement) -> Numbers:
    count = len(measurement.objectives)
    names = measurement.objective_names
    numbers: Numbers = {"the objective": measurement.objectives[0]} if count == 1 else {}
    if count > 1:
        pairs = zip(names or range(count), measurement.objectives, strict=True)
        numbers = {f"objective {name!r}": value for name, value in pairs}
    columns = (measurement.values, *measurement.limits)
    for name, *row in zip(
        element_names(measurement.blocks, measurement.labels), *columns, strict=True
    ):
        titles = (repr(name), *(f"the {part} of {name!r}" for part in ("sense", "limit", "tol")))
        numbers |= dict(zip(titles, row, strict=True))
    return numbers | {"the number of constraints": measurement.values.size}


def _usual_sizes(records: Sequence[Record]) -> dict[str, float]:
    """Return the size of each number, beside which a value near 0 may be mere rounding."""
    some = [_outcome_numbers(record.measurement) for record in records[:9]]
    return {name: float(np.median([abs(each[name]) for each in some])) for name in some[0]}


def _leaves(value: Any, where: str) -> Iterator[tuple[str, Any]]:
    if dataclasses.is_dataclass(value):
        value = {
            field.name: getattr(value, field.name, None) for field in dataclasses.fields(value)
        }
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _leaves(item, f"{where}[{key!r}]")
    elif isinstance(value, list | tuple) and not all(isinstance(item, float) for item in value):
        for index, item in enumerate(value):
            yield from _leaves(item, f"{where}[{index}]")
    elif np.asarray(value).dtype.kind in "biufc":
        yield where, np.asarray(value) * 1.0


def _changes(
    old: list[Numbers], new: list[Numbers], sizes: dict[str, float], deviations: float
) -> Iterator[str]:
    """Say which numbers differ by more than rounding, and than so many standard deviations."""
    for name in old[0] if old else ():
        if len({np.shape(each[name]) if name in each else None for each in old + new}) > 1:
            yield f"{name} is gone, or has another shape"
            continue
        then, now = (np.array([np.ravel(each[name]) for each in side]) for side in (old, new))
        with np.errstate(all="ignore"):
            before, after = then.mean(axis=0), now.mean(axis=0)
            squares = (abs(then - before) ** 2).sum(axis=0) + (abs(now - after) ** 2).sum(axis=0)
            scatter = np.sqrt(squares / max(len(old) + len(new) - 2, 1))
            size = sizes.get(name, np.max(abs(before), where=np.isfinite(before), initial=0.0))
            allowed = np.nan_to_num(deviations * scatter + _ROUNDING * size, posinf=0.0)
            same = np.isclose(after, before, _SAME_WITHIN, allowed, equal_nan=True)
        if not same.all():
            at = int(same.argmin())
            part = f"value {at} of " if same.size > 1 else ""
            yield f"{part}{name} was {before[at]:.8g} and is now {after[at]:.8g}"
