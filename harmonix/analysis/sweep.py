"""What `sweep` returns."""

import os
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, overload

import numpy as np

from harmonix.run.printing import Section, Table, as_html, as_text, some
from harmonix.run.result import Result
from harmonix.run.views.columns import elements, owner_of, text_of
from harmonix.run.views.table import TrialTable, data_frame, table_path
from harmonix.space.domains import is_number
from harmonix.space.encoding import label
from harmonix.space.variables import Continuous
from harmonix.tables.writing import write_table
from harmonix.values.units import has_unit

_MOST_CHANGES = 4


class Sweep(Sequence[Result]):
    """A result for each value of a parameter. Printed, it is a table.

    Attributes
    ----------
    values : list

    Examples
    --------
    >>> import harmonix as hx
    >>> def tie(load):
    ...     return lambda d: (d["area"], {"stress": hx.at_most(1000 * load / d["area"], 235)})
    >>> space = hx.DesignSpace({"area": hx.Discrete([500, 700, 900])})
    >>> hx.sweep(tie, space, [100, 150, 160], max_evals=9).changes
    [[], ['area = 700'], []]
    """

    def __init__(self, values: list[Any], results: list[Result]) -> None:
        self.values, self._results = values, results

    @overload
    def __getitem__(self, index: int) -> Result: ...

    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...

    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        return self._results[index]

    def __len__(self) -> int:
        return len(self._results)

    @property
    def n_evals(self) -> int:
        """The number of evaluations, for all the values together."""
        return sum(result.n_evals for result in self)

    @cached_property
    def changes(self) -> list[list[str]]:
        """For each value, how its design differs in kind from that of the feasible one below.

        That is a discrete variable's new value or, with none, a constraint that begins or ceases
        to govern.
        """
        order = list(range(len(self)))
        if all(map(is_number, self.values)):
            order.sort(key=self.values.__getitem__)
        order = [index for index in order if self[index].feasible]
        found = {i: _changes(self[below], self[i]) for below, i in pairwise(order)}
        return [found.get(index, []) for index in range(len(self))]

    def to_pandas(self) -> Any:
        """Return the table that `save` writes as a data frame. It needs pandas."""
        return data_frame(*self._table())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a row for each value, with its best trial, as CSV, TSV, XLSX or JSON."""
        write_table(table_path(path, *(result.settings.study for result in self)), *self._table())

    def _table(self) -> tuple[list[str], list[list[Any]]]:
        # The spaces and the constraints may differ from value to value.
        rows = []
        for result in self:
            table = TrialTable([result.best] if result.best else [], result._book.ledger.schema)
            rows.append(dict(zip(table.header[1:], next(table.rows(), [])[1:], strict=False)))
        names = list(dict.fromkeys(name for row in rows for name in row))
        own = [name + " (sweep)" * (name in names) for name in ("value", "evaluations", "changes")]
        return [*own, *names], [
            [value, result.n_evals, "; ".join(changes), *map(row.get, names)]
            for value, result, changes, row in zip(
                self.values, self, self.changes, rows, strict=True
            )
        ]

    def _sections(self) -> list[Section]:
        rows = [
            (
                str(value) if has_unit(value) else label(value),
                label(result.objective) if result.feasible else "not feasible",
                f"{result.n_evals:,}",
                some(_governing(result), 3),
                some(changes, _MOST_CHANGES),
            )
            for value, result, changes in zip(self.values, self, self.changes, strict=True)
        ]
        header = ("Value", "Objective", "Evaluations", "Governed by", "Changes")
        count = f"{len(self)} value{'s' * (len(self) != 1)}"
        ending = " It was interrupted." * any(r.stop_reason == "interrupted" for r in self)
        return [
            f"A sweep of {count} in {self.n_evals:,} evaluations.{ending}",
            Table(header, rows, ">>><<"),
        ]

    def __repr__(self) -> str:
        return as_text(self._sections())

    def _repr_html_(self) -> str:
        return as_html(self._sections())


def _governing(result: Result) -> list[str]:
    constraints = result.constraints if result.feasible else {}
    return [name for name, each in constraints.items() if np.any(each.governs)]


def _changes(before: Result, after: Result) -> list[str]:
    assert after._book.layout is not None
    entries = after._book.layout.entries
    real = {e.name for e in entries if isinstance(e.variable, Continuous) and not e.variable.step}
    passive = real | {entry.name for entry in entries if entry.derived}
    old = elements(before.design)
    choices = [
        f"{name} = {text_of(value)}"
        for name, value in elements(after.design).items()
        if not {name, owner_of(name)} & passive and text_of(value) != text_of(old.get(name))
    ]
    if choices or not real:
        return choices
    then, now = _governing(before), _governing(after)
    begun = [f"{name} governs" for name in now if name not in then]
    return begun + [f"{name} no longer governs" for name in then if name not in now]
