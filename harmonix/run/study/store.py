"""A study that is open for writing: what it holds, kept in step with its file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from harmonix.ranking.measurement import Measurement
from harmonix.ranking.schema import Schema
from harmonix.run.study.contents import Contents, StoredTrial, read_contents
from harmonix.run.study.outcomes import OutcomeForm
from harmonix.run.study.responses import Columns, StoredResponse, columns_of
from harmonix.run.study.writer import Place, StudyWriter


def _response_columns(measurement: Measurement) -> Columns | None:
    return None if measurement.response is None else columns_of(measurement.response)


class Store:
    """Stores measurements, each in one transaction with its response.

    Attributes
    ----------
    contents
        What the file held when it was opened, with its facts and its form as they are now.
    """

    def __init__(self, path: Path, waits: bool = False) -> None:
        self.path, self.file, self.is_begun = path, StudyWriter(path, waits), False
        try:
            self.contents = read_contents(path) or Contents()
        except BaseException:
            self.close()
            raise

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Open a transaction. The first also brings the file up to date and starts its log."""
        form, facts = self.contents.form, dict(self.contents.facts)
        try:
            with self.file.transaction():
                if not self.is_begun:
                    self.file.upgrade()
                yield
        except BaseException:
            self.contents.form, self.contents.facts = form, facts
            raise
        self.is_begun = True
        self.file.use_log()

    def set_facts(self, **facts: Any) -> None:
        """Store those of these facts that are news."""
        stored = self.contents.facts
        for name, value in facts.items():
            if name not in stored or stored[name] != value:
                self.file.set_fact(name, value)
                stored[name] = value

    def _outcome(self, measurement: Measurement, traceback: str | None, schema: Schema) -> Any:
        form = self.contents.form
        if form.data is None and measurement.failure is None:
            self.contents.form = OutcomeForm.like(measurement, schema)
            self.set_facts(outcomes=self.contents.form.data)
        elif form.data is not None and measurement.units not in (None, form.units):
            self.contents.form = OutcomeForm(form.data | {"units": measurement.units})
            self.set_facts(outcomes=self.contents.form.data)
        return self.contents.form.columns(measurement, traceback)

    def _set_response(self, trial: int, measurement: Measurement, columns: Columns | None) -> None:
        self.file.set_response(trial, columns)
        measurement.response = columns and StoredResponse(self.path, trial, columns)

    def add(
        self, place: Place, measurement: Measurement, traceback: str | None, schema: Schema
    ) -> int:
        """Store a trial and return its id. From then on its response is read from the file."""
        response = _response_columns(measurement)
        trial = self.file.add_trial(place, self._outcome(measurement, traceback, schema))
        if response:
            self._set_response(trial, measurement, response)
        return trial

    def replace(
        self, trial: StoredTrial, measurement: Measurement, traceback: str | None, schema: Schema
    ) -> None:
        """Store another evaluation of a trial's design."""
        response = _response_columns(measurement)
        self.file.set_outcome(trial.id, self._outcome(measurement, traceback, schema))
        self._set_response(trial.id, measurement, response)
        trial.measurement, trial.traceback = measurement, traceback

    def rewrite(self, trials: Sequence[StoredTrial], schema: Schema) -> None:
        """Store anew the outcomes of all the trials, which may now have other constraints."""
        contents = self.contents
        contents.form = OutcomeForm(None)
        for trial in trials:
            self.file.set_outcome(
                trial.id, self._outcome(trial.measurement, trial.traceback, schema)
            )
        contents.legs = [leg._replace(scales=[]) for leg in contents.legs]
        for leg in range(len(contents.legs)):
            self.file.set_scales(leg, [])

    def close(self) -> None:
        self.file.close()
