"""A space's variables as columns of numbers.

Inside a run a design is a vector of *codes*, one for each copy of each variable, with NaN where
``when`` is false. That makes designs cheap to store, compare and improvise together.
"""

import copy
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.space.catalogue import Catalogue
from harmonix.space.domains import Choices, Domain, Finite, Interval, LogGrid, Numbers, is_number
from harmonix.space.encoding import identity
from harmonix.space.variables import (
    BuiltIn,
    Categorical,
    Continuous,
    Derived,
    Integer,
    Ranged,
    Variable,
)

Codes = NDArray[np.float64]


class Declaration(NamedTuple):
    """A variable as the user added it."""

    name: str
    variable: Variable
    when: Callable[[Any], Any] | None
    size: int | None


def _is_unaltered(variable: Variable) -> bool:
    return isinstance(variable, BuiltIn) and all(
        getattr(getattr(variable, method), "__func__", None) is getattr(BuiltIn, method)
        for method in ("sample", "filter", "neighbor")
    )


class Entry:
    """One named variable, its slots in the vector, and the coding of its values.

    Attributes
    ----------
    built_in
        The variable, if its values have positions. A type with its own ``sample``, ``filter``
        or ``neighbor`` has none, since only those three know what it allows.
    domain
        The domain of a free entry: one that depends on nothing, so that NumPy can draw it.
        Its code is the value itself for an interval, and an index otherwise.
    listed
        The values of a free entry by code, if they stand in a list.
    parts
        The entries that hold its slots: itself, or one for each element if those have bounds of
        their own. Only a part has a domain and a coding.
    free
        Whether every part has a domain.
    """

    to_code: Callable[[Any], float]
    to_value: Callable[[float], Any]

    def __init__(self, declaration: Declaration, first_slot: int) -> None:
        self.name, self.variable, self.when, self.size = declaration
        variable = self.variable
        self.derived = isinstance(variable, Derived)
        self.slots = range(first_slot, first_slot + (0 if self.derived else self.size or 1))
        self.span = slice(self.slots.start, self.slots.stop)
        self.built_in = (
            variable if isinstance(variable, BuiltIn) and _is_unaltered(variable) else None
        )
        self.domain: Domain | None = None
        self.listed: Sequence[Any] | None = None
        self.parts = [self]
        ranged = self.built_in if isinstance(self.built_in, Ranged) else None
        if elements := ranged and self.size and ranged._elements(self.size):
            declared = (Declaration(self.name, each, self.when, None) for each in elements)
            self.parts = list(map(Entry, declared, self.slots))
        else:
            self._take_domain()
        self.free: bool = all(part.domain is not None for part in self.parts)

    def _take_domain(self) -> None:
        fixed = self.built_in._domain({}) if self.built_in and not self.built_in.dependent else None
        if self.when is None and not isinstance(fixed, LogGrid):
            self.domain = fixed
        self._choose_coding(fixed)
        if self.domain is not None and isinstance(self.variable, Catalogue):
            self.listed = self.variable.rows
        elif isinstance(self.domain, Numbers | Choices):
            self.listed = self.domain.values

    def _choose_coding(self, fixed: Domain | None) -> None:
        variable = self.variable
        if isinstance(variable, Catalogue):
            table, rows = variable._table, variable.rows
            self.to_code = lambda row: _found(table.index(row))
            self.to_value = lambda code: rows[int(code)]
        elif isinstance(fixed, Finite):
            self.to_code = lambda value: _found(fixed.index(value))
            self.to_value = lambda code: fixed.value(int(code))
        elif isinstance(self.built_in, Continuous | Integer):
            self.to_code = float
            self.to_value = float if isinstance(variable, Continuous) else int
        else:
            self._codes: dict[Any, int] = {}
            self._values: list[Any] = []
            self.to_code, self.to_value = self._intern, self._look_up

    def _intern(self, value: Any) -> float:
        code = self._codes.setdefault(identity(self.variable.encode(value)), len(self._values))
        if code == len(self._values):
            self._values.append(self._detached(value))
        return code

    def _look_up(self, code: float) -> Any:
        return self._detached(self._values[int(code)])

    def _detached(self, value: Any) -> Any:
        # The objective may change what it is given. Choices are the user's own objects.
        if isinstance(self.variable, BuiltIn) or type(value) in (float, int, str):
            return value
        by_value = type(self.variable).encode is not Variable.encode or isinstance(
            identity(value), str
        )
        return copy.deepcopy(value) if by_value else value

    def code_for(self, value: Any) -> float | None:
        """Return the code of a value from another slot, or None if this one could never hold it."""
        variable = self.built_in
        if isinstance(variable, Catalogue):
            return variable._table.index(value)
        if variable is None or not variable.dependent:
            known = variable is not None and variable._domain({}).contains(value)
            return self.to_code(value) if known else None
        fits = isinstance(variable, Categorical) or is_number(value)
        return self.to_code(value) if fits else None

    def value_in(self, codes: Codes) -> Any:
        """Return what a design holds under this name."""
        first = codes.item(self.slots.start)
        if math.isnan(first):
            return None
        if self.size is None:
            return self.to_value(first)
        if self.parts[0] is not self:
            pairs = zip(self.parts, codes[self.span].tolist(), strict=True)
            return np.array([part.to_value(code) for part, code in pairs])
        if self.listed is not None and isinstance(self.variable, Catalogue):
            return tuple(map(self.listed.__getitem__, codes[self.span].astype(np.intp).tolist()))
        if self.to_value is float or isinstance(self.domain, Interval):
            return codes[self.span].copy()
        values = [self.to_value(code) for code in codes[self.span].tolist()]
        numeric = not isinstance(self.variable, Categorical) and all(map(is_number, values))
        return np.array(values) if numeric else tuple(values)


def _found(index: int | None) -> int:
    assert index is not None
    return index
