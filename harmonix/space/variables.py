"""The variable types, and the base class for a user's own."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from harmonix.errors import EmptyDomainError, SpaceError
from harmonix.space.bounds import bounds_of
from harmonix.space.context import bandwidth_of, generator_of
from harmonix.space.domains import (
    Choices,
    Domain,
    Grid,
    Interval,
    LogGrid,
    Numbers,
    is_number,
    listed,
    rounding,
)
from harmonix.values.snapshot import snapshot

Ctx = Mapping[str, Any]
Bound = ArrayLike | Callable[[Any], ArrayLike]
Values = Iterable[Any] | Callable[[Any], Iterable[Any]]


class Variable(ABC):
    """Base class of variable types. Define ``sample``, ``filter`` and ``neighbor``.

    Each receives ``ctx``, the values assigned so far. Draw random numbers from ``ctx.rng`` so
    that a seed repeats the run. Raise `EmptyDomainError` when no value is possible.

    Examples
    --------
    >>> import harmonix as hx
    >>> class PowerOfTwo(hx.Variable):
    ...     def sample(self, ctx):
    ...         return 2 ** int(ctx.rng.integers(8))
    ...
    ...     def filter(self, candidates, ctx):
    ...         return [c for c in candidates if c in [2**k for k in range(8)]]
    ...
    ...     def neighbor(self, value, ctx):
    ...         return min(value * 2, 128) if ctx.rng.random() < 0.5 else max(value // 2, 1)
    >>> {"cells": 16} in hx.DesignSpace({"cells": PowerOfTwo()})
    True
    """

    @abstractmethod
    def sample(self, ctx: Ctx) -> Any:
        """Return a random value that is allowed under ``ctx``."""

    @abstractmethod
    def filter(self, candidates: Sequence[Any], ctx: Ctx) -> list[Any]:
        """Return those candidates that are allowed under ``ctx``."""

    @abstractmethod
    def neighbor(self, value: Any, ctx: Ctx) -> Any:
        """Return an allowed value near ``value``."""

    def encode(self, value: Any) -> Any:
        """Return a value as plain data. Override it for values of your own classes."""
        return value

    def decode(self, data: Any) -> Any:
        """Return the value that `encode` turned into ``data``."""
        return data


class BuiltIn(Variable):
    """A variable whose values have positions from 0 to 1."""

    dependent: bool

    @abstractmethod
    def _domain(self, ctx: Ctx) -> Domain: ...

    def _check(self) -> None:
        """Raise `SpaceError` for a mistake that shows without a context."""
        if not self.dependent:
            self._domain({})

    def sample(self, ctx: Ctx) -> Any:
        """Return a random value that is allowed under ``ctx``."""
        return self._domain(ctx).sample(generator_of(ctx))

    def filter(self, candidates: Sequence[Any], ctx: Ctx) -> list[Any]:
        """Return those candidates that are allowed under ``ctx``."""
        try:
            contains = self._domain(ctx).contains
        except EmptyDomainError:
            return []
        return [candidate for candidate in candidates if contains(candidate)]

    def neighbor(self, value: Any, ctx: Ctx) -> Any:
        """Return an allowed value near ``value``."""
        return self._domain(ctx).neighbor(value, generator_of(ctx), bandwidth_of(ctx))

    def to_position(self, value: Any, ctx: Ctx) -> float:
        """Return where a value lies, from 0 to 1, in the domain as it stands under ``ctx``."""
        return self._domain(ctx).position(value)

    def from_position(self, position: float, ctx: Ctx) -> Any:
        """Return the value at a position from 0 to 1 in the domain under ``ctx``."""
        return self._domain(ctx).at(position)


class _Described(BuiltIn):
    """A variable whose domain follows from a few arguments, each fixed or a function."""

    _fixed_domain: Domain | None = None

    @abstractmethod
    def _resolve(self, ctx: Ctx) -> Domain: ...

    def _domain(self, ctx: Ctx) -> Domain:
        if self.dependent:
            return self._resolve(ctx)
        if self._fixed_domain is None:
            self._fixed_domain = self._resolve(ctx)
        return self._fixed_domain


class Ranged(_Described):
    """A number between two bounds."""

    # Which element of a sized variable this stands for, and of how many.
    _element: tuple[int, int] | None = None

    def __init__(self, lo: Bound, hi: Bound, step: float | None, log: bool) -> None:
        self.lo: Any = lo if callable(lo) else snapshot(lo)
        self.hi: Any = hi if callable(hi) else snapshot(hi)
        self.step, self.log = step, log
        self.dependent = callable(lo) or callable(hi)

    def _bounds(self, ctx: Ctx) -> tuple[float, float]:
        return bounds_of(self.lo, self.hi, ctx, self._element)

    def _fixed_bounds(self) -> tuple[float, float]:
        """Return the bounds that hold whatever comes before: infinite for a function."""
        lo, hi = (0 if callable(bound) else bound for bound in (self.lo, self.hi))
        lo, hi = bounds_of(lo, hi, {}, self._element)
        return -math.inf if callable(self.lo) else lo, math.inf if callable(self.hi) else hi

    def _scaled_bounds(self, ctx: Ctx) -> tuple[float, float]:
        lo, hi = self._bounds(ctx)
        if self.log and lo <= 0:
            raise SpaceError(f"lo is {lo:g}, but log=True needs it above 0. Raise it or drop log")
        return lo, hi

    def _elements(self, size: int) -> "list[Ranged] | None":
        """Return a variable for each element, or None if they all have the same bounds."""
        if all(map(is_number, (self.lo, self.hi))):
            return None
        elements = [copy.copy(self) for _ in range(size)]
        for index, element in enumerate(elements):
            element._element, element._fixed_domain = (index, size), None
        return elements

    def _check(self) -> None:
        self._fixed_bounds()
        if self.step is not None and not (is_number(self.step) and 0 < self.step < math.inf):
            raise SpaceError(f"step is {self.step!r}. Give a plain number above 0")
        try:
            super()._check()
        except EmptyDomainError as error:
            where = "" if self._element is None else f" in element {self._element[0]}"
            raise SpaceError(f"{error}{where}. Swap the bounds or widen them") from None

    def __repr__(self) -> str:
        lo, hi = ("<function>" if callable(bound) else bound for bound in (self.lo, self.hi))
        step = "" if self.step is None else f", step={self.step}"
        return f"{type(self).__name__}({lo}, {hi}{step})"


class Continuous(Ranged):
    """A real number.

    Parameters
    ----------
    lo, hi : float, array or callable
        The bounds, both allowed. Each may be a function of the earlier values. Equal bounds fix
        the value. With ``size``, an array gives each element its own.
    step : float, optional
        Allow only ``lo``, ``lo + step`` and so on. Under a dependent ``lo``, allow only the
        multiples of ``step``.
    log : bool
        Search evenly over orders of magnitude. ``lo`` must be above 0.

    Examples
    --------
    >>> import harmonix as hx
    >>> width = hx.Continuous(lambda c: c["depth"] / 3, 400, step=10)
    >>> width.filter([200.0, 205.0, 210.0], {"depth": 610})
    [210.0]
    """

    def __init__(
        self, lo: Bound, hi: Bound, *, step: float | None = None, log: bool = False
    ) -> None:
        super().__init__(lo, hi, step, log)

    def _resolve(self, ctx: Ctx) -> Domain:
        lo, hi = self._scaled_bounds(ctx)
        if self.step is None:
            return Interval(lo, hi, self.log)
        origin = 0.0 if callable(self.lo) else float(lo)
        return (LogGrid if self.log else Grid)(lo, hi, origin, float(self.step))


class Integer(Ranged):
    """A whole number, as a Python ``int``.

    Parameters
    ----------
    lo, hi : float, array or callable
        The bounds, both allowed. Each may be a function of the earlier values. Fractions round
        inwards. With ``size``, an array gives each element its own.
    step : int
        Allow only ``lo``, ``lo + step`` and so on. Under a dependent ``lo``, allow only the
        multiples of ``step``.
    log : bool
        Search evenly over orders of magnitude. ``lo`` must be above 0.

    Examples
    --------
    >>> import harmonix as hx
    >>> bars = hx.Integer(2, lambda c: c["width"] / 50)
    >>> bars.filter([1, 2, 5, 6], {"width": 280})
    [2, 5]
    """

    step: int

    def __init__(self, lo: Bound, hi: Bound, *, step: int = 1, log: bool = False) -> None:
        super().__init__(lo, hi, step, log)

    def _check(self) -> None:
        if not is_number(self.step) or self.step % 1 != 0:
            raise SpaceError(f"step is {self.step!r}. Give a whole number, or use Continuous")
        super()._check()

    def _resolve(self, ctx: Ctx) -> Domain:
        lo, hi = self._scaled_bounds(ctx)
        origin = 0 if callable(self.lo) else math.ceil(lo - rounding(lo, 1))
        return (LogGrid if self.log else Grid)(lo, hi, origin, int(self.step))


class _Listed(_Described):
    """One of some listed values."""

    def __init__(self, values: Values) -> None:
        self._values: Any = list(values) if isinstance(values, Iterator) else values
        # An enumeration is callable, yet lists its members.
        self.dependent = callable(values) and not isinstance(values, Iterable)

    def _list(self, ctx: Ctx, what: str) -> list[Any]:
        return listed(self._values(ctx) if self.dependent else self._values, what)

    def _check(self) -> None:
        try:
            super()._check()
        except EmptyDomainError as error:
            raise SpaceError(f"{error}. List at least one") from None

    def __repr__(self) -> str:
        return f"{type(self).__name__}({'<function>' if self.dependent else self._values})"


class Discrete(_Listed):
    """One of some numbers, ordered by size.

    Parameters
    ----------
    values : iterable of float, or callable
        The numbers, in any order, or a function of the earlier values that returns them.

    Examples
    --------
    >>> import harmonix as hx
    >>> hx.Discrete([12, 8, 10, 16]).neighbor(8, {})
    10
    """

    def __init__(self, values: Values) -> None:
        super().__init__(values)

    def _resolve(self, ctx: Ctx) -> Domain:
        return Numbers(self._list(ctx, "values"))


class Categorical(_Listed):
    """One of some unordered values of any type.

    Parameters
    ----------
    choices : iterable or callable
        The values, or a function of the earlier values that returns them. ``1``, ``1.0`` and
        ``True`` are three choices.

    Examples
    --------
    >>> import harmonix as hx
    >>> hx.Categorical(["steel", "timber"]).neighbor("steel", {})
    'timber'
    """

    def __init__(self, choices: Values) -> None:
        super().__init__(choices)

    def _resolve(self, ctx: Ctx) -> Domain:
        return Choices(self._list(ctx, "choices"))


class Derived(Variable):
    """A value computed from earlier ones, for later bounds and for the objective.

    Parameters
    ----------
    function : callable
        Takes the earlier values. It must give the same answer for the same values.

    Examples
    --------
    >>> import harmonix as hx
    >>> space = hx.DesignSpace({"b": hx.Integer(3, 3), "area": hx.Derived(lambda c: c["b"] ** 2)})
    >>> space.sample(1)
    [{'b': 3, 'area': 9}]
    """

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function

    def sample(self, ctx: Ctx) -> Any:
        """Return the computed value."""
        return self.function(ctx)

    def filter(self, candidates: Sequence[Any], ctx: Ctx) -> list[Any]:
        """Return those candidates that equal the computed value."""
        value = self.function(ctx)
        if is_number(value):
            return [c for c in candidates if is_number(c) and math.isclose(c, value)]
        return [candidate for candidate in candidates if Choices([value]).contains(candidate)]

    def neighbor(self, value: Any, ctx: Ctx) -> Any:
        """Return the computed value: there is no other."""
        return self.function(ctx)
