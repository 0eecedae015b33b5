"""Trials as users see them, built on demand from the run's compact records."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, overload

from harmonix.errors import suggestion
from harmonix.ranking.ledger import Ledger
from harmonix.ranking.record import Record
from harmonix.run.checks import Constraint, constraints_of
from harmonix.space.design_space import DesignSpace
from harmonix.space.encoding import describe, identity, label
from harmonix.space.layout import Layout
from harmonix.values.constraints import Checks
from harmonix.values.snapshot import snapshot


@dataclass(frozen=True)
class Book:
    """A run's trials, and the way from a record's key to its design.

    A loaded study has no ``space`` or ``layout``, but the name, kind and size of its ``variables``.
    """

    ledger: Ledger
    design_of: Callable[[bytes], dict[str, Any]]
    space: DesignSpace | None = None
    layout: Layout | None = None
    variables: Sequence[dict[str, Any]] = ()
    stored_rules: Mapping[bytes, Mapping[str, Checks]] | None = None

    def rules_of(self, key: bytes) -> Mapping[str, Checks] | None:
        """Return what the rules say of a design. A study stores that for its best ones alone."""
        if self.layout is None or isinstance(key, OutsideKey):
            return (self.stored_rules or {}).get(key)
        return self.layout.rules.checks(self.layout.unpack(key)) if self.layout.rules else None


class OutsideKey(bytes):
    """The key of a trial that lies outside the space, and so must bring its own design."""

    design: Callable[[], dict[str, Any]]

    @classmethod
    def of(cls, text: str, design: Callable[[], dict[str, Any]]) -> "OutsideKey":
        key = cls(text.encode(errors="replace"))
        key.design = design
        return key


class Objectives(tuple[float, ...]):
    """A trial's objectives: a tuple that also reads by name, if they have names."""

    names: tuple[str, ...] = ()

    def __getitem__(self, item: Any) -> Any:
        if not isinstance(item, str):
            return super().__getitem__(item)
        if item not in self.names:
            raise KeyError(f"There is no objective {item!r}. {suggestion(item, self.names)}")
        return super().__getitem__(self.names.index(item))

    def keys(self) -> tuple[str, ...]:
        """Return the names, so that ``dict(objectives)`` works."""
        return self.names

    def __repr__(self) -> str:
        pairs = [f"{name}={value!r}" for name, value in zip(self.names, self, strict=False)]
        return f"({', '.join(pairs)})" if pairs else super().__repr__()


class Trial:
    """One evaluated design.

    Examples
    --------
    >>> import harmonix as hx
    >>> space = hx.DesignSpace({"n": hx.Integer(1, 9)})
    >>> trial = hx.minimize(lambda d: 2 * d["n"], space, max_evals=5, start=[{"n": 4}]).trials[0]
    >>> trial.number, trial.design, trial.objective, trial.feasible
    (0, {'n': 4}, 8.0, True)
    """

    __slots__ = ("_book", "_record")

    def __init__(self, record: Record, book: Book) -> None:
        self._record, self._book = record, book

    @property
    def number(self) -> int:
        """Its place among the trials, from 0, in the order proposed."""
        return self._book.ledger.number_of(self._record)

    @property
    def design(self) -> dict[str, Any]:
        """The design, in a dict of its own."""
        return self._book.design_of(self._record.key)

    @property
    def objective(self) -> float:
        """The objective, or the first of several. NaN if the trial failed."""
        return math.nan if self._record.failed else self._record.measurement.objectives[0]

    @property
    def objectives(self) -> Objectives:
        """The objectives, by position or by name. All are NaN if the trial failed."""
        schema = self._book.ledger.schema
        unknown = (math.nan,) * max(len(schema.signs), 1)
        objectives = Objectives(self._record.measurement.objectives or unknown)
        objectives.names = schema.names or ()
        return objectives

    @property
    def constraints(self) -> dict[str, Constraint]:
        """Each constraint's ``value``, ``limit`` and ``margin``, by name, and each rule's."""
        book, record = self._book, self._record
        return constraints_of(record.measurement, book.ledger.scales, book.rules_of(record.key))

    @property
    def violation(self) -> float:
        """The sum of the scaled excesses: 0 if feasible, and infinite if the trial failed."""
        return self._record.violation

    @property
    def feasible(self) -> bool:
        """Whether it was evaluated and keeps every limit."""
        return self._record.feasible

    @property
    def in_space(self) -> bool:
        """False for a trial that an edit of the space has left outside it. It is never the best."""
        return self._record.number >= 0

    @property
    def failure(self) -> str | None:
        """Why the evaluation failed, or None."""
        return self._record.measurement.failure

    @property
    def info(self) -> Any:
        """A copy of the ``info`` of its `Outcome`, or None."""
        return snapshot(self._record.measurement.info)

    @property
    def response(self) -> Any:
        """A copy of its analysis if the objective is `Staged`, and otherwise None."""
        response = self._record.measurement.response
        return None if response is None else response.load()

    @property
    def origin(self) -> str | None:
        """What proposed it, as ``operator/step``. None if its study did not record that."""
        return self._record.origin

    def _essence(self) -> tuple[Any, ...]:
        measurement = self._record.measurement
        numbers = (measurement.objectives, measurement.values.tolist(), self.violation)
        design = {name: identity(value) for name, value in self.design.items()}
        return self.number, numbers, self.failure, design

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trial):
            return NotImplemented
        return self._record is other._record or self._essence() == other._essence()

    def __hash__(self) -> int:
        return hash((self.number, self._record.measurement.objectives))

    def __repr__(self) -> str:
        state = "feasible" if self.feasible else f"violation {self.violation:.3g}"
        outcome = f"{', '.join(map(label, self.objectives))}, {state}"
        outcome = outcome if self.failure is None else f"failed ({self.failure})"
        return f"<Trial {self.number}: {outcome}; {describe(self.design, most=8)}>"


class Trials(Sequence[Trial]):
    """A read-only list of trials."""

    def __init__(self, records: Sequence[Record], book: Book) -> None:
        self._records, self._book = records, book

    @overload
    def __getitem__(self, index: int) -> Trial: ...

    @overload
    def __getitem__(self, index: slice) -> "Trials": ...

    def __getitem__(self, index: int | slice) -> "Trial | Trials":
        if isinstance(index, slice):
            return Trials(self._records[index], self._book)
        return Trial(self._records[index], self._book)

    def __len__(self) -> int:
        return len(self._records)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trials | list | tuple) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"<{len(self)} trials>"
