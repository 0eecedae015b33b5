"""A stand-in for the space of a loaded study, which does not store its bounds or its rules."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.space.catalogue import Catalogue
from harmonix.space.design_space import DesignSpace
from harmonix.space.domains import is_number
from harmonix.space.layout import Layout
from harmonix.space.row import Row
from harmonix.space.variables import Categorical, Continuous, Discrete, Variable

Designs = Sequence[Mapping[str, Any]]


def inferred_layout(
    variables: Sequence[Mapping[str, Any]], designs: Designs
) -> tuple[Layout, Vector]:
    """Return the space of just the values that some designs have, and the designs' codes in it."""
    space, tried = DesignSpace(), {}
    for each in variables:
        name, size = each["name"], each["size"]
        if each["kind"] != "Derived":
            tried[name] = values = _values(designs, name, size)
            used = [value for value in _distinct(values).values() if value is not None]
            sometimes = any(value is None for value in values)
            when = (lambda _: True) if sometimes else None
            space.add(name, _variable(each["kind"], used), size=size, when=when)
    layout = space._layout()
    codes = np.empty((len(designs), layout.size))
    for entry in layout.entries:
        distinct = _distinct(tried[entry.name]).items()
        known = {key: np.nan if v is None else entry.to_code(v) for key, v in distinct}
        column = [known[_key(value)] for value in tried[entry.name]]
        codes[:, entry.span] = np.reshape(column, (len(designs), -1))
    return layout, codes


def _values(designs: Designs, name: str, size: int | None) -> list[Any]:
    values = [design[name] for design in designs]
    if size is None:
        return values
    lists = (value.tolist() if isinstance(value, np.ndarray) else value for value in values)
    return [item for each in lists for item in each or [None] * size]


def _key(value: Any) -> Any:
    """Rows recur as the same objects, and numbers and text as equal ones."""
    return (type(value), value) if type(value) in (int, float, str) else id(value)


def _distinct(values: Sequence[Any]) -> dict[Any, Any]:
    return {_key(value): value for value in values}


def _variable(kind: str, values: list[Any]) -> Variable:
    if values and all(isinstance(value, Row) for value in values) and kind == "Catalogue":
        return Catalogue(values, key=values[0]._key)
    if not values or kind in ("Categorical", "Variable") or not all(map(is_number, values)):
        return Categorical(values or [None])
    if kind == "Continuous" and not _on_a_grid(values):
        return Continuous(min(values), max(values))
    return Discrete(values)


def _on_a_grid(values: list[float]) -> bool:
    """Tell whether a `Continuous` had a step: a search leaves any other with all its digits."""
    gaps = np.diff(np.unique(values))
    if all(value == float(f"{value:.9g}") for value in values):
        return True
    steps = gaps / gaps.min(initial=np.inf)
    return len(gaps) > 3 and bool(steps.max() < 1e4 and np.allclose(steps, steps.round(), 0, 1e-6))
