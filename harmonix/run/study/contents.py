"""What a study holds, read and checked, and the result that it makes."""

import math
import sys
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from harmonix.errors import StudyError
from harmonix.methods.registry import archive_for
from harmonix.ranking.ledger import Ledger
from harmonix.ranking.measurement import Measurement
from harmonix.run.result import ParetoResult, Result, RunFacts
from harmonix.run.settings import StudyPath, study_path
from harmonix.run.stopping import EXPLANATIONS
from harmonix.run.study.designs import DesignReader
from harmonix.run.study.file import Leg, Pending, Tables, read_tables, reporting_damage
from harmonix.run.study.outcomes import OutcomeForm, stored_checks
from harmonix.run.study.responses import Columns, StoredResponse
from harmonix.run.trial import Book

_ENOUGH_TO_SHOW_LIMITS = 20


@dataclass(slots=True)
class StoredTrial:
    """One finished evaluation, with the columns of its row."""

    id: int
    leg: int
    position: int
    design: str
    origin: str | None
    asked: int
    free: bool
    measurement: Measurement
    traceback: str | None


@dataclass
class Contents:
    """A study in memory, with its trials in the order of ranking."""

    facts: dict[str, Any] = field(default_factory=dict)
    legs: list[Leg] = field(default_factory=list)
    trials: list[StoredTrial] = field(default_factory=list)
    form: OutcomeForm = field(default_factory=lambda: OutcomeForm(None))
    pending: list[Pending] = field(default_factory=list)

    def has_constant_limits(self) -> bool:
        """Tell whether enough trials share their limits to show that no design changes them."""
        limits = [id(t.measurement.limits) for t in self.trials if t.measurement.failure is None]
        return len(limits) >= _ENOUGH_TO_SHOW_LIMITS and len(set(limits)) == 1


def read_contents(path: Path) -> Contents | None:
    """Return all that a study holds, or None if it has not been begun."""
    tables = read_tables(path)
    if tables is None:
        return None
    with reporting_damage(path):
        # A run may have been killed between storing the form and its first success.
        succeeded = any(row[-2] is None for row in tables.trials)
        form = OutcomeForm(tables.facts["outcomes"] if succeeded else None)
        reader = DesignReader(tables.facts["problem"])
        if not tables.legs:
            raise ValueError("it has no legs")
        _run_facts(tables.facts, tables.legs)
        for leg in tables.legs:
            if leg.scales and succeeded:
                np.array(leg.scales, dtype=float).reshape(form.size)
        trials = [_trial_of(row, form, path, tables) for row in tables.trials]
        for each in chain[StoredTrial | Pending](trials, tables.pending):
            if each.leg not in range(len(tables.legs)) or type(each.position) is not int:
                raise ValueError(f"design {each.id} has no place in a leg")
            reader.design_of(each.design)
        trials.sort(key=partial(_order_of_ranking, tables.legs))
    return Contents(tables.facts, tables.legs, trials, form, tables.pending)


def _trial_of(row: Any, form: OutcomeForm, path: Path, tables: Tables) -> StoredTrial:
    trial_id, leg, position, design, origin, asked, free, *outcome = row
    measurement = form.measurement(outcome)
    if trial_id in tables.responses:
        measurement.response = StoredResponse(path, trial_id, Columns(*tables.responses[trial_id]))
    origin = None if origin is None else sys.intern(origin)
    place = (leg, position, design, origin, int(asked), bool(free))
    return StoredTrial(trial_id, *place, measurement, outcome[-1])


def _order_of_ranking(legs: list[Leg], trial: StoredTrial) -> tuple[int, ...]:
    if legs[trial.leg].settings.get("asynchronous"):
        return trial.leg, trial.id
    return trial.leg, trial.position, not trial.free, trial.id


def _run_facts(facts: dict[str, Any], legs: list[Leg]) -> RunFacts:
    leg = legs[-1]
    names = ("method", "options", "max_evals", "batch_size", "seed", "noisy")
    # A later release may know more reasons.
    reason = facts["stop_reason"] if facts["stop_reason"] in EXPLANATIONS else None
    settings = {name: leg.settings[name] for name in names}
    return RunFacts(
        goal=facts["problem"]["goal"],
        stop_reason=reason,
        n_starts=len(set(map(repr, leg.settings["start"]))),
        legs=len(legs),
        asynchronous=bool(leg.settings.get("asynchronous")),
        version=leg.release,
        **settings,
    )


def scales_data(ledger: Ledger) -> list[float | None]:
    """Return the scales that a run has frozen, as they are stored."""
    return [None if math.isnan(scale) else scale for scale in ledger.scales.frozen.tolist()]


def restore_scales(ledger: Ledger, leg: Leg) -> None:
    """Freeze the scales that a leg froze, so that its trials keep their order."""
    ledger.scales.frozen = np.array(leg.scales, dtype=float)


def load(study: StudyPath) -> Result | ParetoResult:
    """Return a stored study as a result. It needs none of the code or the files of the run.

    It may be called while the run goes on, and changes nothing.

    Parameters
    ----------
    study : str or path
        The file that a run was given as ``study``.

    Returns
    -------
    Result or ParetoResult
        With every stored trial. A value that is not plain data comes back as its label.

    Examples
    --------
    >>> import os, tempfile
    >>> import harmonix as hx
    >>> space = hx.DesignSpace({"bolts": hx.Integer(2, 6)})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = os.path.join(folder, "joint.db")
    ...     _ = hx.minimize(lambda d: abs(d["bolts"] - 4), space, max_evals=5, study=path)
    ...     hx.load(path).design
    {'bolts': 4}
    """
    path = study_path(study)
    contents = read_contents(path)
    if contents is None:
        state = "is empty" if path.exists() else "does not exist"
        raise StudyError(f"There is no study at {path}: the file {state}. Check the name.")
    with reporting_damage(path):
        return _result_of(contents, path)


def _result_of(contents: Contents, path: Path) -> Result | ParetoResult:
    form, leg = contents.form, contents.legs[-1]
    facts = replace(_run_facts(contents.facts, contents.legs), study=path)
    names = form.names if form.data else None
    maximize = np.flatnonzero(form.maximised).tolist() if form.data else []
    ledger = Ledger(names, maximize, archive_for(facts.method, leg.settings["archive_size"]))
    restore_scales(ledger, leg)
    outside = set(contents.facts["outside"])
    for trial in contents.trials:
        ledger.schema.conform(trial.measurement)
        enter = ledger.set_aside if trial.id in outside else ledger.enter
        enter(trial.design.encode(), trial.measurement, origin=trial.origin)
        ledger.n_free += trial.free
    problem = contents.facts["problem"]
    rules = {
        text.encode(): {name: stored_checks(data) for name, data in dict(each).items()}
        for text, each in dict(contents.facts.get("rules", {})).items()
    }
    design_of = DesignReader(problem).design_of
    book = Book(ledger, design_of, variables=problem["variables"], stored_rules=rules)
    return (ParetoResult if facts.goal == "pareto" else Result)(book, facts)
