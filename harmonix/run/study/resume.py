"""The loop with a study: it stores each trial, and resumes by replaying them."""

import dataclasses
import heapq
import json
import warnings
from itertools import chain, takewhile
from typing import Any

import numpy as np

from harmonix.errors import OutcomeError, StudyError
from harmonix.ranking.measurement import Measurement
from harmonix.ranking.record import by_rank
from harmonix.run.loop import MOST_FIRST_FAILURES, Cause, Loop, traceback_of
from harmonix.run.result import ParetoResult, Result
from harmonix.run.settings import Settings
from harmonix.run.study import problem
from harmonix.run.study.contents import (
    Contents,
    StoredTrial,
    read_contents,
    restore_scales,
    scales_data,
)
from harmonix.run.study.designs import DesignCoder, DesignReader, StoredKey
from harmonix.run.study.file import Leg, StudyFile, release, reporting_damage
from harmonix.run.study.outcomes import OutcomeForm
from harmonix.space.design_space import DesignSpace

# A new leg's method starts from this many of the best stored trials.
_MOST_KNOWN = 50
_MOST_DIFFERENCES = 8


def open_loop(space: DesignSpace, settings: Settings, keeps_late: bool = False) -> Loop:
    """Return the loop of a run, with its study if it has one."""
    return (Loop if settings.study is None else StudyLoop)(space, settings, keeps_late)


class StudyLoop(Loop):
    """Replays the study's last leg if it can, and otherwise begins a new one from its trials.

    With ``retry_failed`` it first has the failed designs evaluated again.
    """

    def _reset(self) -> None:
        super()._reset()
        self._texts: dict[int, str] = {}
        self._unused_designs: dict[bytes, dict[str, Any]] = {}

    def _begin(self) -> None:
        assert self.settings.study is not None
        self._coder = DesignCoder(self._space._layout())
        present = problem.describe_problem(self.layout, self.settings)
        self._mending: dict[int, StoredTrial] = {}
        self._file = StudyFile(self.settings.study)
        try:
            self._stored = read_contents(self._file.path) or Contents()
            self._form = self._stored.form
            self._checks_limits = self._stored.has_constant_limits()
            self._problem = self._reconciled(present) if self._stored.legs else present
            self._reader = DesignReader(self._problem)
            if self._stored.legs and not self.settings.seed_given:
                seed = self._stored.legs[-1].settings["seed"]
                self.settings = dataclasses.replace(self.settings, seed=seed)
            if not (self.settings.retry_failed and self._begin_mending()):
                self._resume()
        except BaseException:
            self.close()
            raise

    def _reconciled(self, present: problem.Problem) -> problem.Problem:
        stored = self._stored.facts["problem"]
        with reporting_damage(self._file.path):
            found = [
                *problem.differences(stored, present),
                *problem.objective_differences(self._form, self.settings),
            ]
            if not found:
                return problem.merged(stored, present)
        hidden = len(found) - _MOST_DIFFERENCES
        more = f"; and {hidden:,} more" if hidden > 0 else ""
        raise StudyError(
            f"The study {self._file.path} is of a different problem: "
            f"{'; '.join(found[:_MOST_DIFFERENCES])}{more}. Undo the change, or name a new file."
        )

    def _leg_settings(self) -> Any:
        settings = self.settings
        starts = (self._coder.text(self.layout.design(codes)) for codes in self._starts)
        return problem.plain(
            {
                "method": settings.method.name,
                "options": settings.method.model_dump(mode="json"),
                "max_evals": settings.max_evals,
                "seed": settings.seed,
                "start": list(map(json.loads, starts)),
                "noisy": settings.noisy,
                "batch_size": settings.batch_size,
                "archive_size": settings.archive_size,
            }
        )

    def _resume(self) -> None:
        legs, settings = self._stored.legs, self._leg_settings()
        new_leg = None
        self._replaying = True
        if not (legs and legs[-1].settings == settings and self._replay(len(legs) - 1)):
            self._begin_leg(len(legs))
            if self.stop_reason is None:
                new_leg = Leg(settings, scales_data(self.ledger), release())
        self._replaying = False
        self._store_beginning(new_leg)
        self._stored = Contents()
        self._times_frozen = 0
        if self.stop_reason is None:
            self._show_bar()
            if len(self.ledger.records) - self._first >= MOST_FIRST_FAILURES:
                self._require_a_success()

    def _store_beginning(self, new_leg: Leg | None) -> None:
        facts = {
            "problem": self._problem,
            "outside": self._outside,
            "stop_reason": self.stop_reason,
        }
        stored = self._stored.facts
        changed = {k: value for k, value in facts.items() if k not in stored or stored[k] != value}
        self._file.begin(changed, new_leg, create=not self._stored.legs)
        stored |= changed
        self._legs = len(self._stored.legs) + (new_leg is not None)

    def _inherit(self, leg: int) -> list[StoredTrial]:
        """Start afresh with the trials of the legs before this one. Return those in the space."""
        self._reset()
        if leg:
            restore_scales(self.ledger, self._stored.legs[leg - 1])
        inside: list[StoredTrial] = []
        self._outside: list[int] = []
        for trial in takewhile(lambda trial: trial.leg < leg, self._stored.trials):
            self.ledger.schema.conform(trial.measurement)
            codes = self._coder.codes(trial.design, self.layout)
            if codes is None:
                self.ledger.set_aside(trial.key, trial.measurement)
                self._outside.append(trial.id)
            else:
                key = self.layout.pack(codes)
                self._numbers[key] = self.ledger.enter(key, trial.measurement).number
                inside.append(trial)
        return inside

    def _begin_leg(self, leg: int) -> None:
        self._inherit(leg)
        ledger, seed = self.ledger, self.settings.seed
        self._leg = leg
        self._first = ledger.improved_at = len(ledger.records)
        self._budget -= len(ledger.outside)
        self.stop_reason = self._stopping.reason_not_to_begin()
        best = heapq.nsmallest(_MOST_KNOWN, ledger.records, key=by_rank)
        known = dict.fromkeys(r for r in chain(best, ledger.archive or ()) if not r.failed)
        # The first leg's numbers would only draw the first leg's designs again.
        rng = np.random.default_rng([seed, ledger.count] if ledger.count else seed)
        self._proposals = self._propose(rng, list(known))

    def _replay(self, leg: int) -> bool:
        """Answer the method from the study, and tell whether it proposed every stored trial."""
        self._begin_leg(leg)
        waiting = {self._first + t.position: t for t in self._stored.trials if t.leg == leg}
        while waiting:
            # A batch is proposed only once the one before is complete.
            pending = {} if self._open else self.pending()
            answers = {number: waiting.pop(number) for number in pending if number in waiting}
            if not answers or any(self._texts[n] != trial.design for n, trial in answers.items()):
                return False
            for number, trial in answers.items():
                self.finish(number, trial.measurement, trial.traceback)
        return True

    def _begin_mending(self) -> bool:
        inside = self._inherit(len(self._stored.legs))
        self._mending = {n: t for n, t in enumerate(inside) if t.measurement.failure is not None}
        self._open = {number: self.ledger.records[number].key for number in self._mending}
        if self._mending:
            self._store_beginning(None)
        return bool(self._mending)

    def _next_batch(self) -> None:
        super()._next_batch()
        # Before the evaluation, which must not be spent on a design that cannot be stored.
        designs = {key: Loop.design_of(self, key) for key in self._open.values()}
        self._texts = {n: self._coder.text(designs[key]) for n, key in self._open.items()}
        self._unused_designs = designs

    def design_of(self, key: bytes) -> dict[str, Any]:
        if type(key) is StoredKey:
            return self._reader.design_of(key)
        return self._unused_designs.pop(key, None) or super().design_of(key)

    def finish(self, number: int, measurement: Measurement, cause: Cause = None) -> None:
        if not self._mending:
            super().finish(number, measurement, cause)
            return
        self._accept(number, measurement, cause)
        del self._open[number], self._mending[number]
        if self._mending:
            self.check_time()
        elif self.stop_reason is None:
            self._resume()
        else:
            self._rank_all_stored()

    def _accept(self, number: int, measurement: Measurement, cause: Cause) -> None:
        try:
            super()._accept(number, measurement, cause)
        except OutcomeError as error:
            error.add_note(f"If the objective has changed, name a new study for {self._file.path}.")
            raise
        if self._replaying:
            return
        if self._form.data is None and measurement.failure is None:
            form = OutcomeForm.like(measurement, self.ledger.schema)
            self._file.set_fact("outcomes", form.data)
            self._form = form
        traceback = traceback_of(cause)
        outcome = self._form.columns(measurement, traceback)
        if self._mending:
            trial = self._mending[number]
            self._file.replace_outcome(trial.id, outcome)
            trial.measurement, trial.traceback = measurement, traceback
        else:
            self._file.add_trial(self._leg, number - self._first, self._texts[number], outcome)
        if self._checks_limits and measurement.failure is None:
            self._warn_of_changed_limits(measurement)

    def _warn_of_changed_limits(self, measurement: Measurement) -> None:
        # Only a warning, since a limit may depend on the design in a way not met before.
        self._checks_limits = False
        if changed := self._form.changed_limits(measurement):
            warnings.warn(
                f"The limit of {changed[0]!r} is not the one in every stored trial of "
                f"{self._file.path}. Those keep their old verdicts: if the objective has changed, "
                "name a new study.",
                stacklevel=1,
            )

    def _admit(self, key: bytes, measurement: Measurement) -> None:
        super()._admit(key, measurement)
        if not self._replaying and self._times_frozen != self.ledger.scales.times_frozen:
            self._times_frozen = self.ledger.scales.times_frozen
            self._file.set_scales(self._leg, scales_data(self.ledger))

    def stop(self, reason: str) -> None:
        is_news = self.stop_reason is None and not self._replaying
        super().stop(reason)
        if is_news:
            self._file.set_fact("stop_reason", reason)

    def close(self) -> None:
        super().close()
        self._file.close()

    def result(self) -> Result | ParetoResult:
        if self._mending or self._replaying:
            self._rank_all_stored()
        return super().result()

    def _rank_all_stored(self) -> None:
        """Put every stored trial in the ledger as it now stands, and keep what is pending."""
        reason, pending = self.stop_reason, list(self._mending)
        self._inherit(len(self._stored.legs))
        self.stop_reason = reason
        self._open = {number: self.ledger.records[number].key for number in pending}
