"""The named variables of a design, in the order in which they are chosen."""

from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any, Self

import numpy as np

from harmonix.errors import OptionError, SpaceError
from harmonix.space.context import BANDWIDTH_KEY
from harmonix.space.entries import Declaration
from harmonix.space.layout import Layout, OutsideSpaceError
from harmonix.space.rules import Rule
from harmonix.space.variables import BuiltIn, Derived, Ranged, Variable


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
        self._rules: dict[str, Rule] = {}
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
        elements = variable._elements(size) if size and isinstance(variable, Ranged) else None
        for each in elements or (variable,):
            if isinstance(each, BuiltIn):
                each._check()

    def require(self, name: str, rule: Callable[[Any], Any]) -> Self:
        """Add a rule across variables, and return the space.

        A design that breaks a rule is outside the space, so the objective never sees it.

        Parameters
        ----------
        name : str
        rule : callable
            A cheap function of the variables added so far. It returns a bool, or what a
            constraint may be. Prefer the second: the search follows a number into a small region
            and along its edge, and the result shows its margin.

        Examples
        --------
        >>> import harmonix as hx
        >>> space = hx.DesignSpace().add("share", hx.Continuous(0, 1), size=3)
        >>> space = space.require("total", lambda c: hx.at_most(c["share"].sum(), 1))
        >>> {"share": [0.5, 0.25, 0.25]} in space, {"share": [0.5, 0.5, 0.25]} in space
        (True, False)
        """
        if not isinstance(name, str) or not name:
            raise SpaceError(f"A rule's name is {name!r}. Give a name first, then the function.")
        if name in self._rules:
            raise SpaceError(f"Rule {name!r}: that name is already a rule's. Choose another.")
        if not callable(rule):
            raise SpaceError(
                f"Rule {name!r} must be a function, such as lambda c: hx.at_most(c['x'].sum(), 1)."
            )
        if not self._declarations:
            raise SpaceError(f"Rule {name!r} has no variable to read. Add the variables first.")
        self._rules[name] = Rule(name, rule, len(self._declarations))
        return self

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
        rules = "".join(f".require({name!r}, <function>)" for name in self._rules)
        return f"DesignSpace({{{', '.join(parts)}}}){rules}"

    def _layout(self) -> Layout:
        return Layout(self._declarations.values(), self._rules.values())


def is_whole(value: object) -> bool:
    """Tell whether a value is an integer, which a boolean is not."""
    return isinstance(value, Integral) and not isinstance(value, bool)
