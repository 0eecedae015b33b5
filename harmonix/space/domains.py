"""The values that a built-in variable may take once its bounds are known."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from numbers import Real
from typing import Any, TypeGuard

import numpy as np

from harmonix.errors import EmptyDomainError, SpaceError
from harmonix.space.encoding import identity, label
from harmonix.values.units import has_unit, is_masked

# Designs are held as vectors of doubles, which count exactly up to here.
LARGEST_COUNT = 2**53
PLAIN_NUMBERS = "A design holds plain numbers: divide by the unit, and multiply in the objective"


def is_number(value: Any) -> TypeGuard[float]:
    """Tell whether a value is a real number, which a boolean is not."""
    kind = type(value)
    return kind is float or kind is int or (kind is not bool and isinstance(value, Real))


def _require_order(lo: float, hi: float) -> None:
    if lo > hi:
        raise EmptyDomainError(f"lo ({lo:.12g}) is above hi ({hi:.12g})")


class Interval:
    """All real numbers from ``lo`` to ``hi``."""

    def __init__(self, lo: float, hi: float, log: bool = False) -> None:
        _require_order(lo, hi)
        self.lo, self.hi, self.log = float(lo), float(hi), log
        if math.isinf(self.hi / self.lo if log else self.hi - self.lo):
            raise SpaceError(f"the range {lo:g} to {hi:g} is too wide to compute with. Narrow it")

    def contains(self, value: Any) -> bool:
        return is_number(value) and self.lo <= value <= self.hi

    def sample(self, rng: np.random.Generator) -> float:
        return self.at(rng.random())

    def neighbor(self, value: float, rng: np.random.Generator, bandwidth: float) -> float:
        return self.at(self.position(value) + bandwidth * rng.standard_normal())

    def nearest(self, value: float) -> float:
        return min(max(float(value), self.lo), self.hi)

    def position(self, value: float) -> float:
        if self.lo == self.hi:
            return 0.0
        value = self.nearest(value)
        if self.log:
            return math.log(value / self.lo) / math.log(self.hi / self.lo)
        return (value - self.lo) / (self.hi - self.lo)

    def at(self, position: float) -> float:
        if position >= 1:
            return self.hi
        if self.log:
            return self.nearest(self.lo * (self.hi / self.lo) ** position)
        return self.nearest(self.lo + position * (self.hi - self.lo))


class Finite(ABC):
    """A domain whose values can be counted off from 0."""

    count: int
    ordered = True

    @abstractmethod
    def value(self, index: int) -> Any: ...

    @abstractmethod
    def index(self, value: Any) -> int | None:
        """Return the index of a value, or None if it is not in the domain."""

    @abstractmethod
    def nearest_index(self, value: Any) -> int: ...

    def contains(self, value: Any) -> bool:
        return self.index(value) is not None

    def sample(self, rng: np.random.Generator) -> Any:
        return self.value(int(rng.integers(self.count)))

    def neighbor(self, value: Any, rng: np.random.Generator, bandwidth: float) -> Any:
        index = self.nearest_index(value)
        if self.count == 1:
            return self.value(0)
        if not self.ordered:
            return self.value((index + int(rng.integers(1, self.count))) % self.count)
        step = 1 if rng.random() < 0.5 else -1
        return self.value(index + step if 0 <= index + step < self.count else index - step)

    def nearest(self, value: Any) -> Any:
        return self.value(self.nearest_index(value))

    def position(self, value: Any) -> float:
        return self.nearest_index(value) / max(self.count - 1, 1)

    def at(self, position: float) -> Any:
        return self.value(round(min(max(position, 0.0), 1.0) * (self.count - 1)))


@cache
def _decimals(number: float) -> int:
    return max(0, -int(Decimal(repr(number)).as_tuple().exponent))


def rounding(bound: float, step: float) -> float:
    """Return how far a computed bound may lie from the grid point that it stands for."""
    return (
        0 if type(bound) is type(step) is int else min(1e-10 * step + 4e-15 * abs(bound), step / 8)
    )


class Grid(Finite):
    """The points ``origin + k * step`` from ``lo`` to ``hi``: ints if those two are.

    A point within rounding of a bound is inside, as 0.1 is under ``1 - 0.9``.
    """

    def __init__(self, lo: float, hi: float, origin: float, step: float) -> None:
        below, above = lo - rounding(lo, step), hi + rounding(hi, step)
        if below > above:
            _require_order(lo, hi)
        if max(abs(lo), abs(hi), hi - lo) / min(step, 1) >= LARGEST_COUNT:
            raise SpaceError(
                f"the range {lo:g} to {hi:g} is too large to count in steps of {step:g}. "
                "Use a Continuous without a step"
            )
        self.origin, self.step = origin, step
        self._decimals = max(_decimals(origin), _decimals(step))
        # Division rounds, so the ends are settled on the clean values themselves.
        first, last = round((lo - origin) / step), round((hi - origin) / step)
        self.first = first + (self._point(first) < below)
        self.count = last - (self._point(last) > above) - self.first + 1
        if self.count < 1:
            raise EmptyDomainError(f"no step of {step:g} lies from {lo:.12g} to {hi:.12g}")

    def _point(self, k: int) -> float:
        return round(self.origin + k * self.step, self._decimals) + 0

    def value(self, index: int) -> float:
        return self._point(self.first + index)

    def nearest_index(self, value: float) -> int:
        return min(max(round((value - self.origin) / self.step) - self.first, 0), self.count - 1)

    def index(self, value: Any) -> int | None:
        if not is_number(value) or not math.isfinite(value):
            return None
        index = self.nearest_index(value)
        return index if abs(self.value(index) - value) <= 1e-9 * self.step else None


class LogGrid(Grid):
    """A grid that is drawn from, and moved through, on a logarithmic scale."""

    def _span(self) -> Interval:
        return Interval(self.value(0), self.value(self.count - 1), log=True)

    def sample(self, rng: np.random.Generator) -> Any:
        return self.at(rng.random())

    def position(self, value: Any) -> float:
        return self._span().position(value)

    def at(self, position: float) -> Any:
        return self.nearest(self._span().at(position))


class Numbers(Finite):
    """Listed numbers in rising order."""

    def __init__(self, values: Sequence[Any]) -> None:
        for value in values:
            if not is_number(value) and has_unit(value):
                raise SpaceError(f"{value!r} has a unit. {PLAIN_NUMBERS}")
            if not is_number(value) or not math.isfinite(value):
                raise SpaceError(
                    f"{value!r} is not a finite number. Use Categorical for other kinds of value"
                )
        self.values = sorted({v.item() if isinstance(v, np.generic) else v for v in values})
        if not self.values:
            raise EmptyDomainError("there are no values")
        self.count = len(self.values)
        self._indices = {value: index for index, value in enumerate(self.values)}

    def value(self, index: int) -> Any:
        return self.values[index]

    def index(self, value: Any) -> int | None:
        return self._indices.get(value) if is_number(value) else None

    def nearest_index(self, value: Any) -> int:
        index = self.index(value)
        if index is None:
            return min(range(self.count), key=lambda i: abs(self.values[i] - value))
        return index


class Choices(Finite):
    """Listed values of any type, in no order."""

    ordered = False

    def __init__(self, values: Sequence[Any]) -> None:
        distinct: dict[Any, Any] = {}
        for value in values:
            distinct.setdefault(identity(value), value)
        if not distinct:
            raise EmptyDomainError("there are no choices")
        self.values = list(distinct.values())
        self.count = len(self.values)
        self._indices = {key: index for index, key in enumerate(distinct)}
        # A choice that the objective has changed in place is still the same choice.
        self._by_object = {id(value): index for index, value in enumerate(self.values)}

    def __reduce__(self) -> tuple[Any, ...]:
        return Choices, (self.values,)

    def value(self, index: int) -> Any:
        return self.values[index]

    def index(self, value: Any) -> int | None:
        index = self._by_object.get(id(value))
        return self._indices.get(identity(value)) if index is None else index

    def nearest_index(self, value: Any) -> int:
        return self.index(value) or 0


def listed(values: Any, what: str) -> list[Any]:
    """Return a collection as a list whose order is the same in every process."""
    if isinstance(values, set | frozenset):
        return sorted(values, key=label)
    if isinstance(values, str | bytes) or not hasattr(values, "__iter__"):
        raise SpaceError(f"{what} must be a list, not {values!r}")
    if is_masked(values):
        raise SpaceError(f"some of the {what} are masked. Leave them out with .compressed()")
    return list(values)


Domain = Interval | Finite
