"""Analyses to and from a study: their structure as JSON, and their arrays as plain bytes."""

import dataclasses
import json
import math
import re
import sys
import zlib
from collections import OrderedDict, defaultdict
from collections.abc import Iterator
from functools import cache, reduce
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from harmonix.errors import OutcomeError, StudyError
from harmonix.ranking.response import WHAT_TO_RETURN, HeldResponse, Response
from harmonix.run.study.file import SMALL_RESPONSE, dumps, read_response, reporting_damage
from harmonix.space.encoding import Fields, decode, encode
from harmonix.space.row import Row

_PLAIN_DTYPE = re.compile(r"[<>|][biufcUS]\d+")
# The classes that this process has stored, by module and name.
_CLASSES: dict[tuple[str, str], type] = {}


class Columns(NamedTuple):
    """A response as its table holds it."""

    size: int
    checksum: int
    structure: str
    arrays: bytes


class _Packer:
    def __init__(self) -> None:
        self.arrays = bytearray()

    def pack(self, value: Any, where: str) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, str):
            return value
        if kind is float:
            return value if math.isfinite(value) else {"float": repr(value)}
        if kind is complex:
            return {"complex": self._items((value.real, value.imag), where)}
        if kind is np.ndarray or isinstance(value, np.generic):
            return self._array(value, where)
        if kind is list or kind is tuple:
            items = self._items(value, where)
            return items if kind is list else {"tuple": items}
        if kind in (dict, OrderedDict, defaultdict):
            pairs = value.items()
            return {"dict": [self._items(pair, f"{where}[{pair[0]!r}]", False) for pair in pairs]}
        if isinstance(value, Row):
            return {"value": encode(value, lenient=True)}
        return self._record(value, where)

    def _items(self, items: Any, where: str, numbered: bool = True) -> list[Any]:
        return [
            self.pack(item, f"{where}[{index}]" if numbered and type(item) is not float else where)
            for index, item in enumerate(items)
        ]

    def _array(self, value: Any, where: str) -> Any:
        array = np.asarray(value)
        if not _PLAIN_DTYPE.fullmatch(array.dtype.str):
            raise _refusal(where, f"an array of {array.dtype}")
        order: Any = "F" if np.isfortran(array) else "C"
        data = {"numpy": array.dtype.str, "at": len(self.arrays)}
        self.arrays += array.tobytes(order)
        return data | ({"shape": array.shape, "order": order} if array is value else {})

    def _record(self, value: Any, where: str) -> Any:
        kind = type(value)
        if isinstance(value, Fields):
            tag, name, fields = "dataclass", ("", value._class_name), dict(value)
        elif _is_named_tuple(kind):
            tag, name, fields = "namedtuple", _register(kind), zip(kind._fields, value, strict=True)  # type: ignore[assignment]
        elif dataclasses.is_dataclass(kind):
            declared = (each.name for each in dataclasses.fields(kind))
            fields = {each: getattr(value, each) for each in declared if hasattr(value, each)}
            tag, name, fields = (
                "dataclass",
                _register(kind),
                fields | getattr(value, "__dict__", {}),
            )
        else:
            raise _refusal(where, f"a {kind.__name__}")
        pairs = [[key, self.pack(item, f"{where}.{key}")] for key, item in dict(fields).items()]
        return {tag: name, "fields": pairs}


def _refusal(where: str, what: str) -> OutcomeError:
    return OutcomeError(
        f"A study cannot store the analysis, since {where} is {what}. {WHAT_TO_RETURN} Take them "
        "out of a model, a table or a quantity inside analyse."
    )


def _is_named_tuple(kind: type) -> bool:
    return issubclass(kind, tuple) and hasattr(kind, "_fields")


def _register(kind: type) -> tuple[str, str]:
    name = kind.__module__, kind.__qualname__
    _CLASSES[name] = kind
    return name


def _subclasses(kind: type) -> Iterator[type]:
    children: list[type] = type.__subclasses__(kind)
    for each in children:
        yield each
        yield from _subclasses(each)


def _live_class(module: str, name: str) -> Any:
    """Find a class that is defined already. Nothing is imported on the word of a file."""
    found: Any = sys.modules.get(module)
    found = reduce(lambda at, part: getattr(at, "__dict__", {}).get(part), name.split("."), found)
    if isinstance(found, type):
        return found
    if (module, name) not in _CLASSES:
        # One that a function defines, or a script that is now imported as a module.
        namesakes: list[type] = [each for each in _subclasses(object) if each.__qualname__ == name]
        same = [each for each in namesakes if "__main__" in (module, each.__module__)]
        same += [each for each in namesakes if each.__module__ == module]
        if same:
            _CLASSES[module, name] = same[-1]
    return _CLASSES.get((module, name))


@cache
def _tuple_with(names: tuple[str, ...]) -> type:
    """Stand in for a named tuple whose class is not at hand."""
    fields = {name: property(itemgetter(at)) for at, name in enumerate(names) if name[0] != "_"}
    return type("tuple", (tuple,), fields | {"_fields": names})


class _Unpacker:
    def __init__(self, arrays: bytes) -> None:
        self._arrays, self._class_of = arrays, cache(_live_class)

    def unpack(self, data: Any) -> Any:
        if type(data) is list:
            return [self.unpack(item) for item in data]
        if type(data) is not dict:
            return data
        match next(iter(data)):
            case "float":
                return float(data["float"])
            case "complex":
                return complex(*self.unpack(data["complex"]))
            case "tuple":
                return tuple(self.unpack(data["tuple"]))
            case "dict":
                return dict(self.unpack(data["dict"]))
            case "value":
                return decode(data["value"])
            case "numpy":
                return self._array(data)
            case "namedtuple":
                return self._named_tuple(data["namedtuple"], dict(self.unpack(data["fields"])))
        return self._dataclass(data["dataclass"], dict(self.unpack(data["fields"])))

    def _array(self, data: dict[str, Any]) -> Any:
        if not _PLAIN_DTYPE.fullmatch(data["numpy"]):
            raise ValueError("an array has an unknown type")
        shape, order = data.get("shape", ()), data.get("order", "C")
        array: Any = np.ndarray(shape, data["numpy"], self._arrays, data["at"], order=order)
        return array.copy(order) if "shape" in data else array[()]

    def _named_tuple(self, name: list[str], fields: dict[str, Any]) -> Any:
        kind = self._class_of(*name)
        if not (kind and _is_named_tuple(kind) and kind._fields == tuple(fields)):
            kind = _tuple_with(tuple(fields))
        return tuple.__new__(kind, fields.values())

    def _dataclass(self, name: list[str], fields: dict[str, Any]) -> Any:
        kind: Any = self._class_of(*name)
        if dataclasses.is_dataclass(kind) and isinstance(kind, type):
            # As a copy is made: ``__post_init__`` has had its turn.
            instance: Any = object.__new__(kind)
            try:
                for key, value in fields.items():
                    object.__setattr__(instance, key, value)
            except AttributeError:
                pass
            else:
                return instance
        stand_in = Fields(fields)
        stand_in._class_name = name[1]
        return stand_in


def columns_of(response: Response) -> Columns:
    """Return a response as it is stored, or raise `OutcomeError` with what to return instead."""
    packer = _Packer()
    value = response.value if isinstance(response, HeldResponse) else response.load()
    try:
        structure = dumps(packer.pack(value, "response"))
    except RecursionError:
        raise _refusal("a part of it", "inside itself") from None
    arrays = bytes(packer.arrays)
    return Columns(len(structure) + len(arrays), _checksum(structure, arrays), structure, arrays)


def _checksum(structure: str, arrays: bytes) -> int:
    return zlib.crc32(arrays, zlib.crc32(structure.encode()))


class StoredResponse:
    """A response in a study. Unless it is small, it is read from the file whenever it is needed."""

    __slots__ = ("_checksum", "_content", "_path", "_trial")

    def __init__(self, path: Path, trial: int, columns: Columns) -> None:
        self._path, self._trial, self._checksum = path, trial, columns.checksum
        small = columns.size <= SMALL_RESPONSE
        self._content = (columns.structure, columns.arrays) if small else None

    def load(self) -> Any:
        content = self._content or read_response(self._path, self._trial)
        with reporting_damage(self._path):
            if content is None or _checksum(*content) != self._checksum:
                raise StudyError(
                    f"The analysis of a trial is no longer in {self._path}: the file has been "
                    "moved, replaced or damaged. Load the study from where it is now."
                )
            return _Unpacker(content[1]).unpack(json.loads(content[0]))
