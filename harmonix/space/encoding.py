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
from harmonix.values.units import has_unit


class UnstorableError(SpaceError):
    """A value has no canonical form."""


class Fields(dict[str, Any]):
    """A stored dataclass whose class is not at hand: its fields, also read as attributes."""

    _class_name = ""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]

    def __repr__(self) -> str:
        return f"{self._class_name}({', '.join(f'{k}={v!r}' for k, v in self.items())})"


def encode(value: Any, lenient: bool = False) -> Any:
    """Return strict JSON data for a value. Every JSON object in it is a tag.

    The lenient form is for a value that is only shown again. It keeps the order of a dict, and
    stands a label in for whatever has no canonical form.
    """
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else {"float": repr(value)}
    if isinstance(value, list):
        return [encode(item, lenient) for item in value]
    if isinstance(value, tuple):
        return {"tuple": [encode(item, lenient) for item in value]}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufU" and not has_unit(value):
        return {"array": encode(value.tolist(), lenient)}
    if isinstance(value, Fields):
        return _encode_fields(value._class_name, value, lenient)
    if isinstance(value, Mapping):
        pairs = [[encode(key, lenient), encode(item, lenient)] for key, item in value.items()]
        if lenient and isinstance(value, Row):
            return {"row": pairs, "key": encode(value._key, lenient)}
        return {"dict": pairs if lenient else sorted(pairs, key=lambda pair: json.dumps(pair[0]))}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = {f.name: getattr(value, f.name, None) for f in dataclasses.fields(value)}
        return _encode_fields(type(value).__qualname__, fields, lenient)
    if lenient:
        return {"label": label(value)}
    raise UnstorableError(f"a value of type {type(value).__name__} cannot be stored")


def _encode_fields(class_name: str, fields: Mapping[str, Any], lenient: bool) -> Any:
    pairs = [[name, encode(item, lenient)] for name, item in fields.items()]
    return {"dataclass": class_name, "fields": pairs}


def decode(data: Any, classes: Mapping[str | int, Any] | None = None) -> Any:
    """Return the value that `encode` turned into ``data``. A label comes back as text.

    Nothing is imported on the word of the data: it builds only the `classes_in` a live value.
    """
    if type(data) is list:
        return [decode(item, classes) for item in data]
    if type(data) is not dict:
        return data
    if "float" in data:
        return float(data["float"])
    if "label" in data:
        return str(data["label"])
    if "array" in data:
        return np.array(decode(data["array"]))
    if "tuple" in data:
        items = decode(data["tuple"], classes)
        return classes[len(items)](*items) if classes and len(items) in classes else tuple(items)
    if "row" in data:
        return Row(_decode_pairs(data["row"], classes), decode(data["key"]))
    if "dict" in data:
        return _decode_pairs(data["dict"], classes)
    fields = Fields(_decode_pairs(data["fields"], classes))
    fields._class_name = data["dataclass"]
    if not classes or data["dataclass"] not in classes:
        return fields
    kind = classes[data["dataclass"]]
    return kind(**{f.name: fields[f.name] for f in dataclasses.fields(kind) if f.init})


def _decode_pairs(pairs: Any, classes: Mapping[str | int, Any] | None) -> dict[Any, Any]:
    keys = (decode(key, classes) for key, _ in pairs)
    keys = (key if _hashes(key) else label(key) for key in keys)
    return {key: decode(item, classes) for key, (_, item) in zip(keys, pairs, strict=True)}


def _hashes(value: Any) -> bool:
    return all(map(_hashes, value)) if isinstance(value, tuple) else isinstance(value, Hashable)


def classes_in(value: Any) -> dict[str | int, Any]:
    """Return the dataclasses in a value by name, and its named tuples by length."""
    classes: dict[str | int, Any] = {}
    parts: Any = value if isinstance(value, list | tuple) else ()
    if isinstance(value, Mapping):
        parts = [*value, *value.values()]
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        classes[type(value).__qualname__] = type(value)
        parts = [getattr(value, field.name) for field in dataclasses.fields(value)]
    elif isinstance(value, tuple) and hasattr(value, "_fields"):
        classes[len(value)] = type(value)
    for part in parts:
        classes |= classes_in(part)
    return classes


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
    if isinstance(value, np.ndarray) and has_unit(value):
        return str(value)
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
