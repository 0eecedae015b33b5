"""One row of a catalogue."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, NoReturn
from unicodedata import normalize

from harmonix.errors import SpaceError, suggestion

_BRACKETED_UNIT = re.compile(r"(?<=.)(?:\([^()]*\)|\[[^][]*\])$")


class UnknownColumnError(SpaceError, KeyError, AttributeError):
    """A row was asked for a column that it does not have."""

    def __str__(self) -> str:
        return str(self.args[0])


def fold(name: object) -> str:
    """Return a name without its letter case and spacing. Both Turkish i's count as one."""
    text = normalize("NFKC", str(name)).replace("_", " ").casefold()
    return "".join(text.split()).replace("i\u0307", "i").replace("\u0131", "i")


def find_column(wanted: object, columns: Iterable[Any]) -> Any:
    """Return the column meant by ``wanted``, whatever its letter case, spacing or unit."""
    columns = tuple(columns)
    alike = _alike(wanted, columns)
    if len(alike) == 1:
        return alike[0]
    if alike:
        raise UnknownColumnError(f"Column {wanted!r} could be any of {alike}. Spell it exactly.")
    hint = suggestion(wanted, map(without_unit, columns))
    if not hint.endswith("?"):
        hint = suggestion(wanted, columns)
    raise UnknownColumnError(f"There is no column {wanted!r}. {hint}")


@lru_cache(maxsize=1024)
def _alike(wanted: object, columns: tuple[Any, ...]) -> list[Any]:
    if wanted in columns:
        return [wanted]
    folded = fold(wanted)
    return [column for column in columns if fold(column) == folded] or [
        column for column in columns if fold(without_unit(column)) == folded
    ]


def without_unit(column: object) -> str:
    return _BRACKETED_UNIT.sub("", str(column)).strip()


class Row(dict[str, Any]):
    """A read-only dict of cells that also reads as ``row.column``.

    ``key`` is the column that names the row, ``origin`` says where it was read, for error
    messages, and ``source`` is the user's own object, whose methods stay in reach. ``units``
    holds the units that the file states under its headings, by column.
    """

    __slots__ = ("_key", "_origin", "_source", "_units")

    def __init__(
        self,
        cells: Mapping[str, Any],
        key: str | None = None,
        origin: str | None = None,
        source: Any = None,
        units: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(cells)
        self._key = key
        self._origin = origin
        self._source = source
        self._units = units

    def __missing__(self, column: str) -> Any:
        return self[find_column(column, self)]

    def __contains__(self, column: object) -> bool:
        return dict.__contains__(self, column) or bool(_alike(column, tuple(self)))

    def get(self, column: str, default: Any = None) -> Any:
        return self[column] if column in self else default  # noqa: SIM401

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if (
            self._source is not None
            and not dict.__contains__(self, name)
            and hasattr(self._source, name)
        ):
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
        return Row, (dict(self), self._key, self._origin, self._source, self._units)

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


def units_of(row: Mapping[str, Any]) -> Mapping[str, str]:
    """Return the units that a row's file states under its headings, by column."""
    return (row._units if isinstance(row, Row) else None) or {}
