"""When a run stops, and how to say why."""

import time
from collections.abc import Mapping
from typing import Any

from harmonix.errors import OptionError
from harmonix.ranking.ledger import Ledger
from harmonix.ranking.record import Record
from harmonix.ranking.schema import Schema, position_of
from harmonix.run.settings import Settings
from harmonix.values.numbers import by_label, number_in_unit, one_by_one
from harmonix.values.units import UnreadableError

EXPLANATIONS = {
    "max_evals": "the budget is spent",
    "max_time": "the time is up",
    "target": "the target is met",
    "patience": "nothing improved for a while",
    "callback": "the callback asked to stop",
    "interrupted": "it was interrupted",
    "converged": "the method has converged",
    "exhausted": "no new design turned up, so the space may hold no more",
}


def per_objective(
    given: Any, schema: Schema, option: str, *, in_own_units: bool = True
) -> dict[int, float]:
    """Return an option's values by objective position, from a sequence or a dict.

    A quantity is converted to its objective's unit, or without ``in_own_units`` refused.
    """
    count, given = len(schema.signs), by_label(given)
    if isinstance(given, Mapping):
        items = {position_of(item, schema.names, count, option): given[item] for item in given}
    else:
        items = dict(enumerate(one_by_one(given)))
        if len(items) != count:
            raise OptionError(f"{option} has {len(items)} value(s). Give one for each of {count}.")
    units = schema.units.objectives if schema.units and in_own_units else (None,) * count
    try:
        return {index: number_in_unit(item, units[index]) for index, item in items.items()}
    except UnreadableError as error:
        raise OptionError(f"{option} {error}.") from None


class Stopping:
    """The rules that end a run, checked after each trial."""

    def __init__(self, settings: Settings, ledger: Ledger) -> None:
        self._settings, self._ledger = settings, ledger

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._settings.began

    def out_of_time(self) -> bool:
        return self._settings.max_time is not None and self.elapsed >= self._settings.max_time

    def reason(self, record: Record) -> str | None:
        """Return why the run stops at this trial, if it does, whatever the clock says."""
        settings, count = self._settings, len(self._ledger.records)
        if settings.target is not None and self.meets_target(record):
            return "target"
        if self._ledger.n_evals >= settings.max_evals:
            return "max_evals"
        if settings.patience is not None and count - self._ledger.improved_at >= settings.patience:
            return "patience"
        return None

    def reason_not_to_begin(self) -> str | None:
        """Return why the trials that a study has already are enough, if they are."""
        if any(map(self.meets_target, self._ledger.records)):
            return "target"
        return "max_evals" if self._ledger.n_evals >= self._settings.max_evals else None

    def meets_target(self, record: Record) -> bool:
        """Tell whether the run has a target, and a trial is feasible and that good."""
        if self._settings.target is None or not record.feasible:
            return False
        schema = self._ledger.schema
        targets = per_objective(self._settings.target, schema, "target")
        return all(record.costs[i] <= schema.signs[i] * value for i, value in targets.items())
