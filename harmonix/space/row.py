"""One row of a catalogue."""

from collections.abc import Iterable, Mapping
from typing import Any, NoReturn

from harmonix.errors import SpaceError, suggestion


class UnknownColumnError(SpaceError, KeyError, AttributeError):
    """A row was asked for a column that it does not have."""

    def __str__(self) -> str:
        return str(self.args[0])


def _fold(column: object) -> str:
    return "".join(str(column).replace("_", " ").split()).casefold()


def find_column(wanted: object, columns: Iterable[Any]) -> Any:
    """Return the column meant by ``wanted``, whatever its letter case or spacing."""
    columns = list(columns)
    if wanted in columns:
        return wanted
    alike = [column for column in columns if _fold(column) == _fold(wanted)]
    if len(alike) == 1:
        return alike[0]
    if alike:
        raise UnknownColumnError(f"Column {wanted!r} could be any of {alike}. Spell it exactly.")
    raise UnknownColumnError(f"There is no column {wanted!r}. {suggestion(wanted, columns)}")


class Row(dict[str, Any]):
    """A read-only dict of cells that also reads as ``row.column``.

    ``key`` is the column that names the row, ``origin`` says where it was read, for error
    messages, and ``source`` is the user's own object, whose methods stay in reach.
    """

    __slots__ = ("_key", "_origin", "_source")

    def __init__(
        self,
        cells: Mapping[str, Any],
        key: str | None = None,
        origin: str | None = None,
        source: Any = None,
    ) -> None:
        super().__init__(cells)
        self._key = key
        self._origin = origin
        self._source = source

    def __missing__(self, column: str) -> Any:
        return self[find_column(column, self)]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self and hasattr(self._source, name):
            return getattr(self._source, name)
        return self[name]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, dict):
            return self is other or dict.__eq__(self, other)
        return self._source is not None and bool(self._source == other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(value for value in self.values() if type(value) in (str, int, float)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Row, (dict(self), self._key, self._origin, self._source)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("A catalogue row is read-only. Change a copy instead: dict(row).")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse


def key_of(row: Row) -> Any:
    """Return what names a row: its key cell, or all its cells where no column is unique."""
    return tuple(row.values()) if row._key is None else row[row._key]


def origin_of(row: Mapping[str, Any]) -> str | None:
    """Return where a row was read, such as ``"parts.xlsx, row 7"``, if that is known."""
    return row._origin if isinstance(row, Row) else None
