"""Known trials in a table, such as ``harmonix export`` writes.

A table has the values of the constraints, but not their senses nor, as a rule, their limits.
Those are taken from an outcome of the run's own.
"""

import math
import os
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from harmonix.errors import OptionError, suggestion
from harmonix.ranking.measurement import Limits, Measurement, element_names, failed
from harmonix.run.known.designs import Located, locate, number_in
from harmonix.run.settings import Settings
from harmonix.space.catalogue import Catalogue
from harmonix.space.domains import is_number
from harmonix.space.entries import Entry
from harmonix.space.layout import Layout
from harmonix.space.row import units_of
from harmonix.space.variables import Categorical
from harmonix.tables.reading import read_table
from harmonix.values.numbers import by_label

Rows = list[dict[str, Any]]

OVERRULED = "the table marks it as not feasible"
_BOOKKEEPING = ("trial", "feasible", "violation", "failure", "in space", "origin")
_TRUTHS = {"true": True, "yes": True, "1": True, "1.0": True}
_TRUTHS |= {"false": False, "no": False, "0": False, "0.0": False}


def rows_in(table: Any, layout: Layout) -> Rows | None:
    """Return the rows of a path, a data frame or a dict of columns. None if it is none of these."""
    if isinstance(table, str | os.PathLike):
        named = [e for e in layout.entries if isinstance(e.variable, Categorical | Catalogue)]
        names = {"failure", *(entry.name for entry in named)}
        return plain_rows(read_table(table, text=lambda column: column.split("[")[0] in names))
    if hasattr(table, "columns") and hasattr(table, "to_dict"):
        if any(getattr(getattr(table, "index", None), "names", ())):
            table = table.reset_index()
        table = {name: list(table[name]) for name in table.columns}
    if not isinstance(table, Mapping):
        return None
    lengths = {len(cells) if hasattr(cells, "__len__") else None for cells in table.values()}
    if len(lengths) != 1 or None in lengths or any(isinstance(c, str) for c in table.values()):
        return plain_rows([table])
    rows = zip(*_aligned(table), strict=True)
    return plain_rows([dict(zip(table, cells, strict=True)) for cells in rows])


def _aligned(table: Mapping[Any, Any]) -> Iterator[Any]:
    """Yield the columns, with the labelled ones in the order of the first one's labels."""
    first: tuple[Any, list[Any]] | None = None
    for name, cells in table.items():
        if not hasattr(cells, "keys"):
            cells = by_label(cells)
        if not hasattr(cells, "keys"):
            yield cells
            continue
        labels = list(cells.keys())
        first = first or (name, labels)
        if labels == first[1]:
            yield cells.values() if isinstance(cells, Mapping) else cells
        elif set(labels) == set(first[1]) and len(set(labels)) == len(labels):
            yield [cells[label] for label in first[1]]
        else:
            raise OptionError(
                f"The columns {first[0]!r} and {name!r} of the table have different labels, so "
                "their rows cannot be matched. Give them the same labels, or give lists."
            )


def plain_rows(rows: Sequence[Mapping[Any, Any]]) -> Rows:
    """Return rows with text for their names, and None for every kind of empty cell."""
    return [{str(name).lstrip("\ufeff'"): _cell(row, name) for name in row} for row in rows]


def _cell(row: Mapping[Any, Any], name: Any) -> Any:
    """Return a cell with any unit that its file states, so that it passes for no plain number."""
    cell, unit = _plain(row[name]), units_of(row).get(name)
    return f"{cell:g} {unit}" if unit and is_number(cell) else cell


def _plain(cell: Any) -> Any:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    empty = type(cell).__name__ in ("NAType", "MaskedConstant") or (
        isinstance(cell, str) and not cell
    )
    return None if empty or (isinstance(cell, float) and math.isnan(cell)) else cell


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


class Columns:
    """The columns of a table that nothing has claimed yet.

    Unless it ``requires`` them, variables may lack theirs, and a name must match in case too.
    """

    def __init__(self, names: Sequence[str], requires: bool = True) -> None:
        self.left, self._requires = dict.fromkeys(names), requires

    def take(self, name: str, kind: str) -> str | None:
        """Claim a column. The second of one name has its kind after it, as in ``cost (limit)``."""
        for column in f"{name} ({kind})", name:
            if self.left.pop(column, False) is None:
                return column
        alike = [
            column for column in self.left if self._requires and _folded(column) == _folded(name)
        ]
        return self.take(alike[0], kind) if len(alike) == 1 else None

    def require(self, name: str, kind: str) -> str:
        """Claim a column that must be there."""
        if (column := self.take(name, kind)) is None:
            raise OptionError(
                f"The table has no column {name!r}, for that {kind}. {suggestion(name, self.left)}"
            )
        return column

    def of_variable(self, entry: Entry) -> str | list[str] | None:
        """Claim a variable's column, or one for each of its values."""
        if whole := self.take(entry.name, "variable"):
            return whole
        parts: list[str] = []
        while part := self.take(f"{entry.name}[{len(parts)}]", "variable"):
            parts.append(part)
        if parts or entry.derived or entry.when is not None or not self._requires:
            return parts or None
        return self.require(entry.name + "[0]" * bool(entry.size), "variable")


def designs_in(rows: Rows, columns: Columns, layout: Layout) -> Iterator[dict[str, Any]]:
    """Claim the variables' columns, and yield the design of each row."""
    places = {entry.name: columns.of_variable(entry) for entry in layout.entries}
    derived = {entry.name for entry in layout.entries if entry.derived}
    for row in rows:
        design = {}
        for name, place in places.items():
            if isinstance(place, list):
                cells = tuple(row.get(column) for column in place)
                design[name] = None if all(cell is None for cell in cells) else cells
            elif place is not None:
                design[name] = row.get(place)
        # A cell shows any other derived value only as text.
        yield {name: v for name, v in design.items() if name not in derived or is_number(v)}


class KnownTable:
    """A table with a design and its outcome in each row.

    Its rows are read only beside an outcome of the objective: a table without columns of
    constraints does not show that the objective has none.
    """

    def __init__(self, rows: Rows, layout: Layout, settings: Settings) -> None:
        self._rows = rows
        columns = Columns([name for row in rows for name in row])
        designs = enumerate(designs_in(rows, columns, layout), start=1)
        # Only an export has every digit of the derived values.
        exact = "violation" in columns.left
        self.designs: list[Located] = [
            locate(design, layout, f"Row {number} of the table", as_evaluated=exact)
            for number, design in designs
        ]
        self._left = list(columns.left)
        self._several, self._names = settings.several, settings.objectives
        self._assumed: list[int] = []
        self._example: Measurement | None = None
        if not settings.several:
            columns.require("objective", "objective")
        elif self._names is not None:
            self._objective_columns(columns, len(self._names))

    def _objective_columns(self, columns: Columns, count: int) -> list[str]:
        if not self._several:
            return [columns.require("objective", "objective")]
        numbered = [f"objective {index}" for index in range(count)]
        names = numbered if self._names is None or numbered[0] in columns.left else self._names
        return [columns.require(name, "objective") for name in names]

    def measurements(self, example: Measurement) -> list[Measurement]:
        """Return each row's outcome, with the constraints and the limits of the example."""
        self._example, self._names = example, example.objective_names
        columns, names = Columns(self._left), element_names(example.blocks, example.labels)
        objectives = self._objective_columns(columns, len(example.objectives))
        values = [columns.require(name, "constraint") for name in names]
        limits = [columns.take(f"{name} limit", "limit") for name in names]
        kept = {name: columns.take(name, "trial") for name in _BOOKKEEPING}
        if kept["feasible"] is None:
            self._assumed = [index for index, column in enumerate(limits) if column is None]
        measurements = []
        for number, cells in enumerate(self._rows, start=1):
            row = _Row(cells, number)
            info = {name: cells[name] for name in columns.left if cells.get(name) is not None}
            measurement = row.measurement(example, objectives, values, limits)
            if reason := cells.get(kept["failure"] or ""):
                measurement = failed(str(reason))
            elif row.truth(kept["feasible"]) is False and _is_feasible(measurement):
                measurement = failed(OVERRULED)
            measurement.info = info or None
            measurements.append(measurement)
        return measurements

    def require_constant_limits(self, measurement: Measurement) -> None:
        """Raise if a new outcome shows that a limit taken for all rows depends on the design."""
        example = self._example
        if example is None or measurement.failure is not None or not self._assumed:
            return
        differs = measurement.limits.limits[self._assumed] != example.limits.limits[self._assumed]
        if differs.any():
            name = element_names(example.blocks, example.labels)[self._assumed[differs.argmax()]]
            raise OptionError(
                f"The limit of {name!r} depends on the design, so the table of known trials "
                f"cannot be judged. Give it a column '{name} limit'."
            )


def _is_feasible(measurement: Measurement) -> bool:
    return measurement.failure is None and bool((measurement.excesses() <= 0).all())


class _Row:
    def __init__(self, cells: dict[str, Any], number: int) -> None:
        self._cells, self._number = cells, number

    def _refuse(self, column: str, wanted: str) -> OptionError:
        return OptionError(
            f"Row {self._number} of the table has {self._cells[column]!r} under {column!r}. "
            f"Give {wanted}."
        )

    def _value(self, column: str) -> float:
        cell = number_in(self._cells.get(column))
        if cell is not None and not is_number(cell):
            raise self._refuse(column, "a plain number, or leave it empty for a failed trial")
        return math.nan if cell is None else float(cell)

    def truth(self, column: str | None) -> bool | None:
        if column is None or self._cells.get(column) is None:
            return None
        if (text := str(self._cells[column]).casefold()) not in _TRUTHS:
            raise self._refuse(column, "true or false")
        return _TRUTHS[text]

    def measurement(
        self,
        example: Measurement,
        objectives: list[str],
        values: list[str],
        limits: list[str | None],
    ) -> Measurement:
        numbers = {name: self._value(name) for name in (*objectives, *values, *limits) if name}
        for name, number in numbers.items():
            if math.isnan(number) or (name in objectives and math.isinf(number)):
                return failed(f"the table has no number under {name!r}")
        senses, usual, tolerances = example.limits
        stated = [numbers[name] if name else usual[index] for index, name in enumerate(limits)]
        measurement = Measurement(
            tuple(numbers[name] for name in objectives),
            example.objective_names,
            example.blocks,
            np.array([numbers[name] for name in values]),
            Limits(senses, np.array(stated, dtype=float), tolerances),
            labels=example.labels,
        )
        with np.errstate(invalid="ignore"):
            rankable = (measurement.excesses() < math.inf).all()
        return measurement if rankable else failed("a constraint is infinite")
