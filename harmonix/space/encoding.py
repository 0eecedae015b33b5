"""One canonical form of a value, for telling values apart and for storing them."""

import dataclasses
import enum
import json
import math
import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from harmonix.errors import SpaceError
from harmonix.space.row import Row, key_of


class UnstorableError(SpaceError):
    """A value has no canonical form."""


def encode(value: Any) -> Any:
    """Return strict JSON data for a value. Every JSON object in it is a tag."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else {"float": repr(value)}
    if isinstance(value, list):
        return [encode(item) for item in value]
    if isinstance(value, tuple):
        return {"tuple": [encode(item) for item in value]}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufU":
        return {"array": encode(value.tolist())}
    if isinstance(value, Mapping):
        pairs = [[encode(key), encode(item)] for key, item in value.items()]
        return {"dict": sorted(pairs, key=lambda pair: json.dumps(pair[0]))}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = [[f.name, encode(getattr(value, f.name))] for f in dataclasses.fields(value)]
        return {"dataclass": type(value).__qualname__, "fields": fields}
    raise UnstorableError(f"a value of type {type(value).__name__} cannot be stored")


def identity(value: Any) -> Hashable:
    """Return a key that is equal for equal values of one type: 1, 1.0 and True all differ."""
    if type(value) in (str, int, bool):
        return (type(value).__name__, value)
    if isinstance(value, np.generic) and type(value.item()) in (str, int, bool):
        return identity(value.item())
    try:
        return json.dumps(encode(value))
    except UnstorableError:
        return _Unstorable(value)


class _Unstorable:
    """Makes any object a key, by its own equality where that gives a plain answer."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        try:
            return hash(self.value)
        except TypeError:
            return hash(type(self.value))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Unstorable) or type(self.value) is not type(other.value):
            return False
        try:
            return self.value is other.value or bool(self.value == other.value)
        except (TypeError, ValueError):
            return False


def label(value: Any) -> str:
    """Return short text for a value, the same in every process."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Row):
        return label(key_of(value))
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e10 else f"{value:.6g}"
    if isinstance(value, np.ndarray) and value.ndim:
        return f"[{', '.join(map(label, value))}]"
    if type(value) is tuple:
        return f"({', '.join(map(label, value))})"
    if isinstance(value, set | frozenset):
        return f"{{{', '.join(sorted(map(label, value)))}}}"
    if callable(value) and hasattr(value, "__name__"):
        return str(value.__name__)
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def describe(design: Mapping[str, Any], most: int = 40) -> str:
    """Return a design as one line, with numbers in full so that it can be run again."""

    def exact(value: Any) -> str:
        value = value.tolist() if isinstance(value, np.ndarray) else value
        text = repr(value) if isinstance(value, float | str | list) else label(value)
        return text if len(text) <= 2000 else text[:2000] + " ..."

    parts = [f"{name}={exact(value)}" for name, value in list(design.items())[:most]]
    if len(design) > most:
        parts.append(f"and {len(design) - most} more")
    return ", ".join(parts)
