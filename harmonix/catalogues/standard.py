"""The rows of a bundled catalogue."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from harmonix.errors import SpaceError, suggestion
from harmonix.space.row import Row, fold

STEEL_DENSITY = 7850  # kg/m^3


class StandardRows(tuple[Row, ...]):
    """A tuple of rows that also finds one by its name, as in ``IPE["IPE 300"]``.

    Attributes
    ----------
    units : dict
        The unit of each numeric column.
    source : str
        Where the figures come from.
    """

    units: dict[str, str]
    source: str

    def __new__(
        cls, rows: Iterable[Mapping[str, Any]], units: Mapping[str, str], source: str
    ) -> Self:
        self = super().__new__(cls, (Row(cells, "name") for cells in rows))
        self.units, self.source = dict(units), source
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (tuple(self), self.units, self.source)

    def __getitem__(self, index: Any) -> Any:
        if not isinstance(index, str):
            return super().__getitem__(index)
        for row in self:
            if fold(row.name) == fold(index):
                return row
        raise SpaceError(f"There is no row {index!r}. {suggestion(index, (r.name for r in self))}")
