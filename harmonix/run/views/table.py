"""Trials as a table, for a spreadsheet or pandas."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from harmonix.errors import OptionError
from harmonix.ranking.measurement import element_names
from harmonix.ranking.schema import Schema
from harmonix.run.trial import Trial
from harmonix.space.encoding import Fields
from harmonix.space.row import Row, key_of

Column = tuple[str, str]
"""What a column holds, and its name. The first tells apart two of one name."""


class TrialTable:
    """One row for each trial: its design, its outcome, its ``info`` and its origin."""

    def __init__(self, trials: Sequence[Trial], schema: Schema) -> None:
        self._trials = trials
        self._outside = not all(trial.in_space for trial in trials)
        self._sizes = _sizes(trials)
        numbered = [f"objective {index}" for index in range(len(schema.signs))]
        self._objectives = schema.names or (numbered if len(numbered) > 1 else ["objective"])
        self._constraints = element_names(schema.blocks, schema.labels)
        self._varying = _varying_limits(trials)
        self._columns: list[Column] = [
            ("trial", "trial"),
            *(("variable", name) for name in chain(*map(self._names_of, self._sizes))),
            *(("objective", name) for name in self._objectives),
            ("trial", "feasible"),
            ("trial", "violation"),
            *(("constraint", name) for name in self._constraints),
            *(("limit", f"{self._constraints[index]} limit") for index in self._varying),
            ("trial", "failure"),
            *([("trial", "in space")] if self._outside else []),
            *dict.fromkeys(column for trial in trials for column, _ in _info_cells(trial.info)),
            ("trial", "origin"),
        ]

    def _names_of(self, variable: str) -> list[str]:
        size = self._sizes[variable]
        return [variable] if size is None else [f"{variable}[{index}]" for index in range(size)]

    @property
    def header(self) -> list[str]:
        names: dict[str, None] = {}
        for kind, name in self._columns:
            while name in names:
                name = f"{name} ({kind})"
            names[name] = None
        return list(names)

    def rows(self) -> Iterator[list[Any]]:
        return map(self._row, self._trials)

    def _row(self, trial: Trial) -> list[Any]:
        cells: list[Any] = [trial.number]
        for name, value in trial.design.items():
            size = self._sizes[name]
            items = [value] if size is None else [None] * size if value is None else value
            cells += map(_cell, items)
        if trial.failure is None:
            measurement = trial._record.measurement
            cells += [*trial.objectives, trial.feasible, trial.violation]
            cells += measurement.values.tolist() + measurement.limits.limits[self._varying].tolist()
        else:
            cells += [*(None for _ in self._objectives), False, None]
            cells += [None] * (len(self._constraints) + len(self._varying))
        cells.append(trial.failure)
        if self._outside:
            cells.append(trial.in_space)
        info = dict(_info_cells(trial.info)) | {("trial", "origin"): trial.origin}
        return cells + [info.get(column) for column in self._columns[len(cells) :]]


def table_path(path: Any, *studies: Path | None) -> Path:
    """Return where to write a table, which is never over a study."""
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"path is {path!r}. Give a file name, such as 'trials.csv'.")
    target = Path(path).expanduser()
    if any(study is not None and study.resolve() == target.resolve() for study in studies):
        raise OptionError(f"{target} is the study itself. Name another file.")
    return target


def data_frame(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Any:
    """Return rows as a pandas data frame, or say that pandas is missing."""
    try:
        import pandas
    except ImportError:
        raise OptionError(
            "to_pandas needs pandas. Install it with: pip install pandas. Or use save(path)."
        ) from None
    return pandas.DataFrame(list(rows), columns=list(header))


def _sizes(trials: Sequence[Trial]) -> dict[str, int | None]:
    """Return how many columns each variable spreads over, or None for one that is whole."""
    lengths: dict[str, set[int | None]] = {}
    for trial in trials:
        for name, value in trial.design.items():
            seen = lengths.setdefault(name, set())
            if value is not None:
                several = isinstance(value, tuple) or (type(value) is np.ndarray and value.ndim)
                seen.add(len(value) if several and len(value) else None)
    return {name: seen.pop() if len(seen) == 1 else None for name, seen in lengths.items()}


def _varying_limits(trials: Sequence[Trial]) -> list[int]:
    """Return the constraints whose limit depends on the design, and so needs a column."""
    limits = [t._record.measurement.limits.limits for t in trials if t.failure is None]
    varies = np.zeros(len(limits[0]) if limits else 0, dtype=bool)
    for row in limits:
        varies |= row != limits[0]
    return list(map(int, np.flatnonzero(varies)))


def _info_cells(info: Any) -> Iterator[tuple[Column, Any]]:
    if isinstance(info, Mapping) and not isinstance(info, Row):
        yield from ((("info", str(name)), _cell(value)) for name, value in info.items())
    elif info is not None:
        yield ("info", "info"), _cell(info)


def _cell(value: Any) -> Any:
    if isinstance(value, Row):
        return key_of(value)
    return repr(value) if isinstance(value, Fields) else value
