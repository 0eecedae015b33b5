"""What a study holds, read and checked, and the result that it makes."""

import math
from dataclasses import dataclass, field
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
from harmonix.run.study.designs import DesignReader, StoredKey
from harmonix.run.study.file import Leg, read_tables, reporting_damage
from harmonix.run.study.outcomes import OutcomeForm
from harmonix.run.trial import Book

_ENOUGH_TO_SHOW_LIMITS = 20


@dataclass(slots=True)
class StoredTrial:
    """One finished evaluation. ``position`` counts the designs that its leg proposed before."""

    leg: int
    position: int
    id: int
    design: str
    measurement: Measurement
    traceback: str | None

    @property
    def key(self) -> StoredKey:
        return StoredKey(self.design.encode())


@dataclass
class Contents:
    """A study in memory, with its trials in the order proposed."""

    facts: dict[str, Any] = field(default_factory=dict)
    legs: list[Leg] = field(default_factory=list)
    trials: list[StoredTrial] = field(default_factory=list)
    form: OutcomeForm = field(default_factory=lambda: OutcomeForm(None))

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
        trials = []
        for leg_number, position, trial_id, design, *outcome in tables.trials:
            if leg_number not in range(len(tables.legs)) or type(position) is not int:
                raise ValueError(f"trial {trial_id} has no place in a leg")
            reader.design_of(design)
            measurement = form.measurement(outcome)
            trials.append(
                StoredTrial(leg_number, position, trial_id, design, measurement, outcome[-1])
            )
    return Contents(tables.facts, tables.legs, trials, form)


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
        return _result_of(contents)


def _result_of(contents: Contents) -> Result | ParetoResult:
    form, leg = contents.form, contents.legs[-1]
    facts = _run_facts(contents.facts, contents.legs)
    names = form.names if form.data else None
    maximize = np.flatnonzero(form.maximised).tolist() if form.data else []
    ledger = Ledger(names, maximize, archive_for(facts.method, leg.settings["archive_size"]))
    restore_scales(ledger, leg)
    outside = set(contents.facts["outside"])
    for trial in contents.trials:
        ledger.schema.conform(trial.measurement)
        (ledger.set_aside if trial.id in outside else ledger.enter)(trial.key, trial.measurement)
    book = Book(ledger, DesignReader(contents.facts["problem"]).design_of)
    return (ParetoResult if facts.goal == "pareto" else Result)(book, facts)
