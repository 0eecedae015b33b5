"""A digest of a function's code and of the data that it reads.

It follows closures, defaults, globals and attributes through the user's own code, and stops at
the code of installed libraries. Comments, layout, docstrings and file names play no part. A
digest that changes for no good reason only costs one evaluation, so in doubt a thing counts.
"""

import dis
import functools
import hashlib
import importlib.util
import random
import sys
import sysconfig
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from harmonix.space.encoding import label

_ATOMS = frozenset((type(None), bool, int, float, complex, str, bytes, range))
# Their state is no data, and differs from run to run.
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
_MOST_OBJECTS = 300_000
_MOST_ELEMENTS = 30_000_000
_NOT_BEHAVIOUR = {"__doc__", "__module__", "__dict__", "__weakref__", "__firstlineno__"}
_NOT_BEHAVIOUR |= {"__dataclass_fields__", "__annotations__", "__slotnames__"}


def fingerprint(function: Any) -> str:
    """Return a digest that is the same in every process while a function is not edited."""
    with warnings.catch_warnings(action="ignore"):
        return _Reading().digest_of(function)


@functools.cache
def _is_library(file: str | None) -> bool:
    if file is None or file.startswith("<frozen"):
        return True
    path = Path(file)
    homes = (Path(sysconfig.get_path("stdlib")), Path(__file__).parents[2])
    installed = {"site-packages", "dist-packages"}.intersection(path.parts)
    return bool(installed) or any(map(path.is_relative_to, homes))


def _is_the_user_s(module: ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return True
    found = vars(module)
    # A folder without an __init__.py has no file.
    return not _is_library(found.get("__file__") or next(iter(found.get("__path__", ())), None))


def _instructions(code: CodeType) -> Iterator[tuple[str, Any]]:
    """Yield what a function does, and what those inside it do."""
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from _instructions(step.argval)
        else:
            yield step.opname, step.argval


def _in_order(items: Iterable[Any]) -> list[Any]:
    """Sort what may come in the order of its hashes."""
    return sorted(items, key=lambda item: repr(item) if type(item) in (*_ATOMS, tuple) else "")


class _Reading:
    def __init__(self) -> None:
        self._hash = hashlib.blake2b(digest_size=16)
        self._queue: deque[Any] = deque()
        self._seen: dict[int, tuple[int, Any]] = {}
        # Of the user's modules and classes, only what some code names is read.
        self._names: set[str] = set()
        self._unread: list[dict[str, Any]] = []

    def digest_of(self, function: Any) -> str:
        self._queue.append(function)
        while self._queue and len(self._seen) < _MOST_OBJECTS:
            self._read(self._queue.popleft())
            if not self._queue:
                self._queue_what_is_named()
        return self._hash.hexdigest()

    def _queue_what_is_named(self) -> None:
        for members in self._unread:
            for name in sorted(self._names.intersection(members)):
                self._queue += (name, members.pop(name))

    def _note(self, fact: Any) -> None:
        self._hash.update(repr(fact).encode(errors="backslashreplace") + b"\0")

    def _read(self, value: Any) -> None:
        kind = type(value)
        if kind in _ATOMS:
            self._note(hex(value) if kind is int else value)
        elif id(value) in self._seen:
            self._note(("again", self._seen[id(value)][0]))
        else:
            self._seen[id(value)] = len(self._seen), value
            self._note(kind.__qualname__)
            # What will not show its state, as an open file, is known by its type.
            with suppress(Exception):
                parts = list(self._parts(value))
                self._note(len(parts))
                if _ATOMS.issuperset(map(type, parts)):
                    self._note(parts)
                else:
                    self._queue += parts

    def _parts(self, value: Any) -> Iterable[Any]:
        kind = type(value)
        if kind in (list, tuple):
            return value  # type: ignore[no-any-return]
        if kind in (set, frozenset):
            return sorted(_in_order(value), key=label)
        if kind is dict:
            return [part for key in _in_order(value) for part in (key, value[key])]
        if kind in (np.ndarray, np.memmap):
            return self._array_parts(value)
        if kind is FunctionType:
            return self._function_parts(value)
        if kind is MethodType:
            return value.__func__, value.__self__
        if issubclass(kind, ModuleType):
            self._unread += [dict(vars(value))] if _is_the_user_s(value) else []
            return [value.__name__]
        if issubclass(kind, type):
            return self._class_parts(value)
        # A registry of units is no data either, and its caches differ from process to process.
        no_data = issubclass(kind, _GENERATORS) or kind.__name__.endswith("UnitRegistry")
        return () if no_data else _state_of(value)

    def _array_parts(self, array: Any) -> Iterable[Any]:
        if array.dtype.hasobject:
            return [array.tolist()]
        sample = array.reshape(-1)[:: array.size // _MOST_ELEMENTS + 1]
        self._hash.update(sample.tobytes())
        return str(array.dtype), repr(array.shape)

    def _function_parts(self, function: FunctionType) -> Iterator[Any]:
        yield from (function.__defaults__, function.__kwdefaults__, vars(function))
        for cell in function.__closure__ or ():
            with suppress(ValueError):
                yield cell.cell_contents
        if _is_library(function.__code__.co_filename):
            yield function.__qualname__
            return
        by_text = "globals" in function.__code__.co_names
        for operation, argument in _instructions(function.__code__):
            self._note(
                (operation, _in_order(argument) if type(argument) is frozenset else argument)
            )
            if not isinstance(argument, str):
                continue
            self._names.add(argument)
            if operation in ("LOAD_GLOBAL", "LOAD_NAME") or (by_text and operation == "LOAD_CONST"):
                yield function.__globals__.get(argument)
            elif operation == "IMPORT_NAME":
                yield _source_of(argument)
                if package := function.__globals__.get("__package__"):
                    yield _source_of(f"{package}.{argument}".rstrip("."))

    def _class_parts(self, kind: type) -> Iterator[Any]:
        yield kind.__name__
        if not _is_the_user_s(sys.modules.get(kind.__module__)):
            return
        members = {name: each for name, each in vars(kind).items() if name not in _NOT_BEHAVIOUR}
        # A library calls the methods of its own classes' heirs by names that are not read here.
        if all(
            base is object or _is_the_user_s(sys.modules.get(base.__module__))
            for base in kind.__mro__
        ):
            methods = [name for name, each in members.items() if isinstance(each, FunctionType)]
            self._unread.append({name: members.pop(name) for name in methods if name[:2] != "__"})
        yield from (members, kind.__bases__)


def _source_of(name: str) -> bytes | None:
    """Return the text of a module of the user's that a function imports only when it runs."""
    with suppress(Exception):
        top, *inner = name.split(".")
        spec = importlib.util.find_spec(top)
        assert spec is not None
        places = [Path(folder, *inner) for folder in spec.submodule_search_locations or ()]
        files = [f for place in places for f in (place.with_suffix(".py"), *place.glob("*.py"))]
        files = sorted(filter(Path.is_file, files if places else [Path(str(spec.origin))]))
        return b"".join(file.read_bytes() for file in files if not _is_library(str(file)))
    return None


def _state_of(value: Any) -> Iterator[Any]:
    """Yield what an object would be built again from, as `copy` finds it."""
    kind = type(value)
    yield kind
    if kind in (staticmethod, classmethod):
        yield value.__func__
    elif kind is property:
        yield value.fget
    elif kind is functools.cached_property:
        yield value.func
    elif isinstance(own := getattr(value, "__dict__", None), dict) and "__wrapped__" in own:
        yield own["__wrapped__"]
    else:
        try:
            recipe = value.__reduce_ex__(4)
        except Exception:
            yield dict(value) if isinstance(value, Mapping) else own
            return
        if isinstance(recipe, str):
            yield recipe
        else:
            yield from recipe[1:3]
            yield from (list(items) for items in recipe[3:5] if items is not None)
