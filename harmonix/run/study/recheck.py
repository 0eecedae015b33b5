"""Runs the second stage of an objective again on the analyses that a study holds."""

from collections.abc import Callable
from typing import Any

import numpy as np

from harmonix.errors import OutcomeError, StudyError
from harmonix.ranking.measurement import Measurement, failed
from harmonix.ranking.schema import Schema
from harmonix.run.evaluators import checked
from harmonix.run.loop import traceback_of
from harmonix.run.settings import Settings
from harmonix.run.study.contents import StoredTrial
from harmonix.run.study.outcomes import checks_data, info_text
from harmonix.run.study.store import Store
from harmonix.space.encoding import describe

DesignOf = Callable[[StoredTrial], tuple[dict[str, Any], bool]]
"""Gives a trial's design, and whether it lies in the space."""


def check_again(store: Store, settings: Settings, design_of: DesignOf) -> None:
    """Give each analysed trial the outcome of the present check, and store those if they differ."""
    trials = sorted(store.contents.trials, key=lambda trial: trial.id)
    schema, changed = Schema(settings.objectives, settings.maximize), False
    for trial in trials:
        if trial.measurement.response is not None:
            before = trial.measurement
            _check(trial, settings, schema, *design_of(trial))
            changed = changed or not _same(before, trial.measurement)
    if not changed:
        return
    try:
        for trial in trials:
            schema.conform(trial.measurement)
    except OutcomeError as error:
        raise StudyError(
            f"Some trials of {store.path} have no analysis to check again, and do not fit the "
            f"present check. Undo the change, or name a new file. {error}"
        ) from None
    with store.writing():
        store.rewrite(trials, schema)


def _check(
    trial: StoredTrial, settings: Settings, schema: Schema, design: dict[str, Any], inside: bool
) -> None:
    response = trial.measurement.response
    assert response is not None
    try:
        measurement, cause = checked(settings, dict(design), response)
        schema.conform(measurement)
    except Exception as error:
        # Such a design is about to be analysed again, which may be what it needs.
        if settings.retry_failed and trial.measurement.failure is not None:
            return
        if inside:
            error.add_note(f"While checking the stored analysis of: {describe(design)}")
            error.add_note(
                f"Nothing is lost. Mend the check, or if analyse now returns something else, "
                f"name a new study for {settings.study}."
            )
            raise
        measurement, cause = failed("it lies outside the space, where the check fails"), error
        measurement.response = response
    trial.measurement, trial.traceback = measurement, traceback_of(cause)


def _same(old: Measurement, new: Measurement) -> bool:
    def summary(each: Measurement) -> Any:
        names = each.objective_names, each.blocks, each.labels or None
        skipped = each.skipped and checks_data(each.skipped)
        return skipped, each.failure, each.objectives, names, info_text(each.info)

    numbers = zip((old.values, *old.limits), (new.values, *new.limits), strict=True)
    return summary(old) == summary(new) and all(np.array_equal(*pair) for pair in numbers)
