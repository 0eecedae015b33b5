"""A variable whose value is one row of a table."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harmonix.errors import EmptyDomainError, SpaceError
from harmonix.space.columns import (
    cells_of,
    key_column,
    ordered,
    warn_of_mixed_units,
    warn_of_strays,
)
from harmonix.space.domains import Domain, Finite, is_number
from harmonix.space.encoding import identity, label
from harmonix.space.row import Row, find_column, key_of, origin_of, units_of
from harmonix.space.variables import BuiltIn, Ctx
from harmonix.values.snapshot import snapshot

# These bound the calls of `where`, so that a long catalogue costs about what a short one does.
_RANDOM_TRIES = 64
_LONGEST_WALK = 128
_CLOSE_ROWS_KEPT = 48
_CLOSE_ROWS_USED = 5


class Catalogue(BuiltIn):
    """One row of a table. The design holds the row itself: ``row["h"]`` or ``row.h``.

    Parameters
    ----------
    rows : iterable of mappings or dataclasses, or a data frame
    where : callable, optional
        ``where(row, ctx)`` tells whether a row is allowed, given the earlier values.
    order_by : str, optional
        The column along which rows are adjacent. The default is the order given. Text is ordered
        by the sizes in it: ``IPE 80`` comes before ``IPE 100``, and ``3/4`` before ``1``.
    key : str, optional
        The column that names a row. The default is ``name``, or else the first column whose
        values are unique.

    Examples
    --------
    >>> import harmonix as hx
    >>> rows = [{"name": "IPE 200", "h": 200}, {"name": "IPE 300", "h": 300}]
    >>> brace = hx.Catalogue(rows, where=lambda row, c: row.h <= c["depth"], order_by="h")
    >>> brace.sample({"depth": 250}).name
    'IPE 200'
    """

    def __init__(
        self,
        rows: Any,
        *,
        where: Callable[[Any, Any], Any] | None = None,
        order_by: str | None = None,
        key: str | None = None,
    ) -> None:
        self.where = where
        self.dependent = where is not None
        self._table = Table(rows, order_by, key)

    @property
    def rows(self) -> Sequence[Row]:
        """All the rows, allowed or not, in the order of ``order_by``."""
        return self._table.rows

    def _check(self) -> None:
        if not self._table.rows:
            raise SpaceError("the catalogue is empty. Give it at least one row")
        if self.where is not None and not callable(self.where):
            raise SpaceError("where must be a function, such as lambda row, c: row['h'] < 300")

    def _domain(self, ctx: Ctx) -> Domain:
        return AllowedRows(self._table, self.where, ctx)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self.rows)} rows)"


class Table:
    """A catalogue's rows, checked, ordered and indexed by key."""

    def __init__(self, rows: Any, order_by: str | None, key: str | None) -> None:
        given = list(as_rows(rows))
        columns = list(dict.fromkeys(column for row in given for column in row))
        self.key = key_column(given, columns, key) if given else None
        if given and order_by is not None:
            given = ordered(given, find_column(order_by, columns))
        warn_of_strays(given, columns)
        warn_of_mixed_units(given)
        for row in given:
            row._key = self.key
        self.rows = tuple(given)
        self.columns = columns
        self._indices = {identity(key_of(row)): index for index, row in enumerate(given)}
        self._close: dict[int, list[int]] = {}

    def index(self, value: Any) -> int | None:
        """Return the index of a row, given as a row, or None."""
        if not isinstance(value, Row) or value._key != self.key:
            cells = _cells(value)
            if cells is None or (self.key is not None and self.key not in cells):
                return None
            value = Row(cells, self.key)
        index = self.index_of_key(key_of(value))
        if index is None:
            return None
        row = self.rows[index]
        return index if row is value or row == value or identity(row) == identity(value) else None

    def index_of_key(self, key: Any) -> int | None:
        return self._indices.get(identity(key))

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """The numeric columns that vary, as they are."""
        columns = [[row.get(column) for row in self.rows] for column in self.columns]
        numeric = [each for each in columns if all(is_number(c) and abs(c) < 1e300 for c in each)]
        numbers = np.array(numeric, dtype=float).reshape(len(numeric), len(self.rows)).T
        return numbers[:, np.ptp(numbers, axis=0) > 0]

    @cached_property
    def features(self) -> NDArray[np.float64]:
        """The numeric columns that vary, each from 0 to 1, and in logarithms if positive."""
        scaled = []
        for column in self.columns:
            cells = cells_of(self.rows, column)
            if all(is_number(cell) and abs(cell) < 1e300 for cell in cells):
                values = np.array(cells, dtype=float)
                values = np.log(values) if values.min() > 0 else values
                if np.ptp(values) > 0:
                    scaled.append((values - values.min()) / np.ptp(values))
        return np.array(scaled).reshape(len(scaled), len(self.rows)).T

    @cached_property
    def _coordinates(self) -> NDArray[np.float64]:
        """Where each row lies, for telling which are close."""
        return self.features

    def close_to(self, index: int) -> list[int]:
        """Return the rows nearest to one in the numeric columns, nearest first."""
        if index not in self._close:
            distances = ((self._coordinates - self._coordinates[index]) ** 2).sum(axis=1)
            distances[index] = np.inf
            count = min(_CLOSE_ROWS_KEPT, len(self.rows) - 1) if self.features.size else 0
            nearest = np.flatnonzero(distances <= np.partition(distances, count)[count])
            nearest = nearest[np.argsort(distances[nearest], kind="stable")]
            self._close[index] = nearest[:count].tolist()
        return self._close[index]


class AllowedRows(Finite):
    """The rows that pass ``where`` under a context. Only positions need them all listed."""

    def __init__(self, table: Table, where: Callable[[Any, Any], Any] | None, ctx: Ctx) -> None:
        self.table, self._where, self._ctx = table, where, ctx

    def allows(self, row_index: int) -> bool:
        return self._where is None or bool(self._where(self.table.rows[row_index], self._ctx))

    @cached_property
    def _allowed(self) -> Sequence[int]:
        rows, where, ctx = self.table.rows, self._where, self._ctx
        everything = range(len(rows))
        allowed = everything if where is None else [i for i in everything if where(rows[i], ctx)]
        if not allowed:
            raise self._emptiness()
        return allowed

    def _emptiness(self) -> EmptyDomainError:
        count = len(self.table.rows)
        return EmptyDomainError(f"none of the catalogue's {count} rows passes its where")

    @property
    def count(self) -> int:  # type: ignore[override]
        return len(self._allowed)

    def value(self, index: int) -> Row:
        return self.table.rows[self._allowed[index]]

    def _row_index(self, value: Any) -> int:
        row_index = self.table.index(value)
        if row_index is None:
            raise SpaceError(f"{label(value)} is not a row of the catalogue")
        return row_index

    def contains(self, value: Any) -> bool:
        row_index = self.table.index(value)
        return row_index is not None and self.allows(row_index)

    def index(self, value: Any) -> int | None:
        return self.nearest_index(value) if self.contains(value) else None

    def nearest_index(self, value: Any) -> int:
        return self._allowed.index(self._nearest_allowed(self._row_index(value)))

    def nearest(self, value: Any) -> Row:
        return self.table.rows[self._nearest_allowed(self._row_index(value))]

    def _nearest_allowed(self, row_index: int) -> int:
        for distance in range(len(self.table.rows)):
            for other in {row_index - distance: 0, row_index + distance: 0}:
                if 0 <= other < len(self.table.rows) and self.allows(other):
                    return other
        return self._allowed[0]

    def sample(self, rng: np.random.Generator) -> Row:
        rows = self.table.rows
        for _ in range(min(_RANDOM_TRIES, len(rows))):
            row_index = int(rng.random() * len(rows))
            if self.allows(row_index):
                return rows[row_index]
        return self.value(int(rng.integers(self.count)))

    def neighbor(self, value: Any, rng: np.random.Generator, bandwidth: float) -> Row:
        here = self._row_index(value)
        if rng.random() < 0.5:
            close = self.close_to(here, _CLOSE_ROWS_USED)
            if close:
                return self.table.rows[close[int(rng.random() * len(close))]]
        step = 1 if rng.random() < 0.5 else -1
        for reach in (_LONGEST_WALK, len(self.table.rows)):
            for direction in (step, -step):
                adjacent = self.adjacent(here, direction, reach)
                if adjacent is not None:
                    return self.table.rows[adjacent]
        return self.nearest(value)

    def close_to(self, row_index: int, count: int) -> list[int]:
        """Return up to ``count`` allowed rows that are close in the numeric columns."""
        close = []
        for other in self.table.close_to(row_index):
            if self.allows(other):
                close.append(other)
                if len(close) == count:
                    break
        return close

    def adjacent(self, row_index: int, direction: int, reach: int) -> int | None:
        """Return the next allowed row in a direction, if one lies within ``reach`` rows."""
        end = min(max(row_index + direction * (reach + 1), -1), len(self.table.rows))
        return next(filter(self.allows, range(row_index + direction, end, direction)), None)


def _cells(item: Any) -> Mapping[str, Any] | None:
    if isinstance(item, Mapping):
        return item
    if dataclasses.is_dataclass(item) and not isinstance(item, type):
        return {field.name: getattr(item, field.name) for field in dataclasses.fields(item)}
    return item._asdict() if hasattr(item, "_asdict") else None


def _own(cell: Any) -> Any:
    """Return a cell as a plain value, or as a copy if the user could change it in place."""
    if isinstance(cell, np.generic):
        return cell.item()
    return snapshot(cell) if type(cell) in (list, np.ndarray) else cell


def as_rows(rows: Any) -> Iterator[Row]:
    """Yield new rows from mappings, dataclasses or a data frame."""
    if hasattr(rows, "to_dicts"):
        rows = rows.to_dicts()
    elif hasattr(rows, "reset_index"):
        index_names_rows = rows.index.name is not None or rows.index.dtype.kind not in "iu"
        keep_index = index_names_rows and rows.index.name not in rows.columns
        rows = rows.reset_index(drop=not keep_index).to_dict("records")
    if isinstance(rows, str | bytes | Mapping) or not isinstance(rows, Iterable):
        raise SpaceError(
            f"A Catalogue takes a list of rows or a data frame, not {type(rows).__name__}. "
            "For a file, use Catalogue(read_table(path))."
        )
    for number, item in enumerate(rows, start=1):
        cells = _cells(item)
        if cells is None:
            raise SpaceError(
                f"Catalogue row {number} is {item!r}, not a mapping or a dataclass. "
                "Use Discrete for plain numbers and Categorical for other values."
            )
        plain = {column: _own(cell) for column, cell in cells.items()}
        source = item._source if isinstance(item, Row) else None if cells is item else item
        yield Row(plain, None, origin_of(cells) or f"row {number}", source, units_of(cells))
