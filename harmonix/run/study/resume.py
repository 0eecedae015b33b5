"""Resumes a study: by replaying its last leg if it can, and otherwise with a new one."""

import dataclasses
import json
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import takewhile
from typing import Any

from harmonix.errors import StudyError
from harmonix.ranking.measurement import Measurement
from harmonix.ranking.schema import Schema
from harmonix.run.known.trials import Known
from harmonix.run.loop import Cause, Journal, Loop, errand, traceback_of
from harmonix.run.result import ParetoResult, Result
from harmonix.run.settings import Settings
from harmonix.run.study import problem
from harmonix.run.study.contents import StoredTrial, restore_scales, scales_data
from harmonix.run.study.designs import DesignCoder, DesignReader
from harmonix.run.study.file import Leg, Pending, release, reporting_damage
from harmonix.run.study.journal import Appendix, StudyJournal, store_rules
from harmonix.run.study.recheck import check_again
from harmonix.run.study.store import Store
from harmonix.run.study.verification import Verification
from harmonix.run.trial import OutsideKey
from harmonix.space.design_space import DesignSpace
from harmonix.space.layout import Layout

_MOST_DIFFERENCES = 8


class _Mending(Journal):
    """Puts new evaluations in the place of failed ones."""

    def __init__(self, store: Store, trials: list[StoredTrial], parent: Loop) -> None:
        self._store, self._trials, self._schema = store, trials, parent.ledger.schema

    def finished(self, ticket: int, measurement: Measurement, cause: Cause) -> None:
        with self._store.writing():
            self._store.replace(
                self._trials[ticket], measurement, traceback_of(cause), self._schema
            )


class Study:
    """A study that is open for a run, and is known to be of the run's problem.

    Attributes
    ----------
    settings
        The run's, with the study's seed if the run was given none.
    n_legs
        How many legs it has.
    pending_ids
        Once it has resumed, the id of each pending design, by ticket.
    """

    def __init__(self, space: DesignSpace, settings: Settings) -> None:
        assert settings.study is not None
        self._space, self.settings = space, settings
        layout = space._layout()
        self._coder = DesignCoder(layout)
        present = problem.describe_problem(layout, settings)
        self._store = Store(settings.study, settings.waits)
        try:
            self._stored = stored = self._store.contents
            self.n_legs = len(stored.legs)
            self._problem = self._reconciled(present) if stored.legs else present
            self._reader = DesignReader(self._problem)
            if stored.legs and not settings.seed_given:
                self.settings = dataclasses.replace(settings, seed=stored.legs[-1].settings["seed"])
            self._verification = Verification(settings, stored.facts.get("fingerprints", {}))
        except BaseException:
            self._store.close()
            raise

    def _reconciled(self, present: problem.Problem) -> problem.Problem:
        stored = self._stored.facts["problem"]
        with reporting_damage(self._store.path):
            found = [
                *problem.differences(stored, present),
                *problem.objective_differences(self._stored.form, self.settings),
            ]
            if not found:
                return problem.merged(stored, present)
        hidden = len(found) - _MOST_DIFFERENCES
        more = f"; and {hidden:,} more" if hidden > 0 else ""
        raise StudyError(
            f"The study {self._store.path} is of a different problem: "
            f"{'; '.join(found[:_MOST_DIFFERENCES])}{more}. Undo the change, or name a new file."
        )

    def verifications(self) -> Iterator[Loop]:
        """Yield the evaluations that show the objective to be the study's, if that is in doubt."""
        verification = self._verification
        return verification.errands(self._loop_after(self.n_legs) if verification.is_due else None)

    def errands(self) -> Iterator[Loop]:
        """Yield the evaluations that must come before the search, each as a loop to be run."""
        yield from self.verifications()
        if self.settings.staged is not None:
            check_again(self._store, self.settings, partial(self._design_of, self._space._layout()))
        if self.settings.retry_failed:
            yield from self._mending()

    def _mending(self) -> Iterator[Loop]:
        parent, outside = self._loop_after(self.n_legs), set(self._outside)
        inside = [trial for trial in self._stored.trials if trial.id not in outside]
        pairs = zip(inside, parent.ledger.records, strict=True)
        failed = [(trial, record) for trial, record in pairs if record.failed and not trial.free]
        if failed:
            journal = _Mending(self._store, [trial for trial, _ in failed], parent)
            designs = [parent.layout.unpack(record.key) for _, record in failed]
            yield errand(parent, designs, journal)

    def _design_of(self, layout: Layout, trial: StoredTrial) -> tuple[dict[str, Any], bool]:
        codes = self._coder.codes(trial.design, layout)
        if codes is None:
            return self._reader.design_of(trial.design), False
        return layout.design(codes), True

    def _key_of(self, text: str, layout: Layout) -> bytes:
        codes = self._coder.codes(text, layout)
        if codes is None:
            return OutsideKey.of(text, partial(self._reader.design_of, text))
        return layout.pack(codes)

    def _take(self, loop: Loop, trial: StoredTrial) -> bytes:
        """Return a stored trial's key in a loop, and note if it lies outside the space."""
        key = self._key_of(trial.design, loop.layout)
        if isinstance(key, OutsideKey):
            self._outside.append(trial.id)
        return key

    def _loop_after(self, legs: int) -> Loop:
        """Return a new loop that has the trials of the first so many legs."""
        loop = Loop(self._space, self.settings)
        if legs:
            restore_scales(loop.ledger, self._stored.legs[legs - 1])
        self._outside: list[int] = []
        for trial in takewhile(lambda trial: trial.leg < legs, self._stored.trials):
            loop.inherit(self._take(loop, trial), trial.measurement, trial.origin, trial.free)
        return loop

    def _leg_settings(self, loop: Loop) -> Any:
        settings = self.settings
        starts = (self._coder.text(loop.layout.design(codes)) for codes in loop.starts)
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
            | ({"asynchronous": True} if settings.asynchronous else {})
        )

    def resume(self) -> Loop:
        """Return the run's loop, as far on as the study can take it."""
        stored, store = self._stored, self._store
        settings = self._leg_settings(Loop(self._space, self.settings))
        last = dict(stored.legs[-1].settings) if stored.legs else {}
        adopted, leg, new_leg = last.pop("adopted", []), self.n_legs - 1, None
        loop = self._replayed(leg, adopted) if last == settings else None
        pending = [each for each in stored.pending if each.leg == leg]
        if loop is None:
            leg, loop = self.n_legs, self._loop_after(self.n_legs)
            loop.begin_leg()
            pending = self._adopt_pending(loop, leg)
            settings |= (
                {"adopted": [[each.design, each.origin] for each in pending]} if pending else {}
            )
            if loop.stop_reason is None or pending:
                new_leg = Leg(settings, scales_data(loop.ledger), release())
        with store.writing():
            store.set_facts(problem=self._problem, outside=self._outside)
            store.set_facts(stop_reason=loop.stop_reason)
            store_rules(store, self._coder, loop)
            store.set_facts(fingerprints=dict(self._verification.fingerprints))
            if new_leg is not None:
                store.file.add_leg(new_leg)
                for each in pending:
                    store.file.set_pending(*each)
        self.n_legs += new_leg is not None
        self.pending_ids = ids = {each.position: each.id for each in pending}
        if leg == self.n_legs:
            loop.go_live(Appendix(store, self._coder, loop))
            return loop
        journal = StudyJournal(store, self._coder, loop, leg, ids)
        journal.ranked()
        loop.go_live(journal)
        return loop

    def append_from(self, loop: Loop) -> None:
        """Store whatever is added to a loop that has stopped."""
        schema, stored = Schema(self.settings.objectives, self.settings.maximize), self._stored
        if not stored.legs:
            raise StudyError(
                f"The study {self._store.path} is gone, so nothing can be added to it."
            )
        # An edit of the check may have given the file other constraints since.
        examples = [trial.measurement for trial in stored.trials if not trial.measurement.failure]
        own = [record.measurement for record in loop.ledger.records if not record.failed]
        for measurement in (*own[:1], *examples[:1]):
            schema.conform(dataclasses.replace(measurement))
        with self._store.writing():
            self._store.set_facts(problem=self._problem)
        loop.go_live(Appendix(self._store, self._coder, loop))

    def correct(self, known: Known) -> None:
        """Store the present outcomes of designs for which an earlier ``known`` gave others."""
        loop = self._loop_after(self.n_legs)
        for record, measurement in list(known.corrections(loop)):
            trial = self._stored.trials[loop.ledger.number_of(record)]
            with self._store.writing():
                self._store.replace(trial, measurement, None, loop.ledger.schema)

    def _adopt_pending(self, loop: Loop, leg: int) -> list[Pending]:
        """Let a new asynchronous leg wait for the designs that the earlier ones handed out."""
        adopted: list[Pending] = []
        for each in self._stored.pending if self.settings.asynchronous else ():
            key = self._key_of(each.design, loop.layout)
            seen = key in loop.numbers or key in loop.unfinished().values()
            if not isinstance(key, OutsideKey) and (self.settings.noisy or not seen):
                text = self._coder.text(loop.design_of(key))
                adopted.append(each._replace(leg=leg, position=len(adopted), design=text))
                loop.adopt(key, each.origin or "")
        return adopted

    def _replayed(self, leg: int, adopted: list[Any]) -> Loop | None:
        """Answer the method from the study. Return None unless it proposes every stored design."""
        loop = self._loop_after(leg)
        loop.begin_leg()
        for text, origin in adopted:
            if isinstance(key := self._key_of(text, loop.layout), OutsideKey):
                return None
            loop.adopt(key, origin)
        trials = [trial for trial in self._stored.trials if trial.leg == leg]
        for trial in sorted(trials, key=lambda trial: trial.id):
            if not (loop.issue_up_to(trial.asked) and (trial.free or self._is_open(loop, trial))):
                return None
            if trial.free:
                loop.add(self._take(loop, trial), trial.measurement, trial.origin or "")
            else:
                loop.finish(trial.position, trial.measurement, trial.traceback)
        for each in self._stored.pending:
            if each.leg == leg and not (
                loop.issue_up_to(each.position + 1) and self._is_open(loop, each)
            ):
                return None
        return loop

    def _is_open(self, loop: Loop, stored: Any) -> bool:
        key = loop.unfinished().get(stored.position)
        return key is not None and self._coder.text(loop.design_of(key)) == stored.design

    def result(self, stop_reason: str | None) -> Result | ParetoResult:
        """Return every stored trial as a result, before the search has resumed."""
        if self._verification.is_due and stop_reason == "interrupted":
            raise KeyboardInterrupt
        if self._verification.is_due:
            raise StudyError(
                f"The time was up before the study {self._store.path} could be verified against "
                "the objective. Give it longer, or set verify=False."
            )
        loop = self._loop_after(self.n_legs)
        loop.stop_reason = stop_reason
        if stop_reason is not None and self._store.is_begun:
            with self._store.writing():
                self._store.set_facts(stop_reason=stop_reason)
        return loop.result(self.n_legs)

    def close(self) -> None:
        store = self._store
        try:
            if store.is_begun and self.settings.objective is not None:
                # Without them the next run merely verifies, which is no reason to fail now.
                with suppress(StudyError), store.writing():
                    store.set_facts(fingerprints=self._verification.after_the_run())
        finally:
            store.close()
