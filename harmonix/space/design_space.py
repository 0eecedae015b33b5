"""The named variables of a design, in the order in which they are chosen."""

from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any, Self

import numpy as np

from harmonix.errors import OptionError, SpaceError
from harmonix.space.context import BANDWIDTH_KEY
from harmonix.space.entries import Declaration
from harmonix.space.layout import Layout, OutsideSpaceError
from harmonix.space.variables import BuiltIn, Derived, Variable


class DesignSpace:
    """What a design may be. Each variable may depend on those added before it.

    Parameters
    ----------
    variables : mapping of str to Variable, optional
        Variables to add, in order.

    Examples
    --------
    >>> import harmonix as hx
    >>> space = hx.DesignSpace({"depth": hx.Continuous(300, 900)})
    >>> space = space.add("width", hx.Continuous(200, lambda c: c["depth"] / 1.5))
    >>> {"depth": 450, "width": 300} in space, {"depth": 450, "width": 310} in space
    (True, False)
    """

    def __init__(self, variables: Mapping[str, Variable] | None = None) -> None:
        self._declarations: dict[str, Declaration] = {}
        if variables is not None and not isinstance(variables, Mapping):
            raise SpaceError("DesignSpace takes a dict by name, such as {'x': Continuous(0, 1)}.")
        for name, variable in (variables or {}).items():
            self.add(name, variable)

    def add(
        self,
        name: str,
        variable: Variable,
        *,
        when: Callable[[Any], Any] | None = None,
        size: int | None = None,
    ) -> Self:
        """Add a variable, and return the space.

        Parameters
        ----------
        name : str
        variable : Variable
        when : callable, optional
            A function of the earlier values. Where it is false, the value is ``None``.
        size : int, optional
            Make this many independent copies under one name: a NumPy array of numbers, or a
            tuple of rows or choices.
        """
        declaration = Declaration(name, variable, when, size)
        try:
            self._check(declaration)
        except SpaceError as error:
            raise SpaceError(f"Variable {name!r}: {error}.") from None
        self._declarations[name] = declaration
        return self

    def _check(self, declaration: Declaration) -> None:
        name, variable, when, size = declaration
        if not isinstance(name, str) or not name:
            raise SpaceError("a name must be text. Give the name first, then the variable")
        if name == BANDWIDTH_KEY:
            raise SpaceError("that name is reserved for the bandwidth. Choose another")
        if name in self._declarations:
            raise SpaceError("that name is already in the space. Choose another")
        if not isinstance(variable, Variable):
            raise SpaceError(f"{variable!r} is not a Variable. Use one such as Continuous(0, 1)")
        if when is not None and not callable(when):
            raise SpaceError("when must be a function, such as lambda c: c['braced']")
        if size is not None and (not is_whole(size) or size < 1):
            raise SpaceError(f"size is {size!r}. Give a whole number of at least 1")
        if isinstance(variable, Derived) and not callable(variable.function):
            raise SpaceError("Derived takes a function, such as lambda c: c['b'] * c['h']")
        if isinstance(variable, Derived) and size is not None:
            raise SpaceError("a Derived has no size. Return an array from its function")
        if isinstance(variable, BuiltIn):
            variable._check()

    def sample(self, n: int, seed: int | None = None) -> list[dict[str, Any]]:
        """Return a list of ``n`` random designs."""
        if not is_whole(n) or n < 0:
            raise OptionError(f"n is {n!r}. Give the number of designs to draw.")
        layout = self._layout()
        return [layout.design(codes) for codes in layout.sample(np.random.default_rng(seed), n)]

    def __contains__(self, design: object) -> bool:
        try:
            self._layout().codes_of(design)
        except OutsideSpaceError:
            return False
        return True

    def __repr__(self) -> str:
        parts = (f"{name!r}: {each.variable!r}" for name, each in self._declarations.items())
        return f"DesignSpace({{{', '.join(parts)}}})"

    def _layout(self) -> Layout:
        return Layout(self._declarations.values())


def is_whole(value: object) -> bool:
    """Tell whether a value is an integer, which a boolean is not."""
    return isinstance(value, Integral) and not isinstance(value, bool)
