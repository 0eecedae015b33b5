"""The result of an analysis, kept as it was when the analysis returned it."""

import copy
import dataclasses
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from harmonix.errors import OutcomeError

WHAT_TO_RETURN = "Return numbers and arrays, in dicts, lists, tuples or dataclasses."
_ATOMS = (float, int, str, bool, type(None), np.number, np.bool_)


class Response(Protocol):
    """Gives a new copy of an analysis each time, so that no reader can spoil it."""

    def load(self) -> Any: ...


class HeldResponse:
    """A response in memory."""

    def __init__(self, value: Any) -> None:
        if value is None:
            raise OutcomeError(f"The response is None. Is a return missing? {WHAT_TO_RETURN}")
        try:
            self.value = copy.deepcopy(value)
        except Exception as error:
            raise OutcomeError(
                f"The response cannot be kept ({type(error).__name__}: {error}). {WHAT_TO_RETURN}"
            ) from None

    def load(self) -> Any:
        return copy.deepcopy(self.value)


def sharing_arrays(value: Any) -> Callable[[], Any]:
    """Make a value's arrays read-only, and return a quick maker of copies that share them."""
    if isinstance(value, _ATOMS):
        return lambda: value
    if type(value) is np.ndarray and value.dtype != object:
        value.flags.writeable = False
        return value.view
    kind = type(value)
    if kind is dict:
        parts = _makers(value.items())
        return lambda: value | {key: make() for key, make in parts}
    if kind in (list, tuple) or (isinstance(value, tuple) and hasattr(value, "_make")):
        parts, build = _makers(enumerate(value)), getattr(kind, "_make", kind)

        def sequence() -> Any:
            items = list(value)
            for index, make in parts:
                items[index] = make()
            return build(items)

        return sequence
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        parts = _makers((f.name, getattr(value, f.name, None)) for f in dataclasses.fields(value))

        def instance() -> Any:
            twin = copy.copy(value)
            for name, make in parts:
                object.__setattr__(twin, name, make())
            return twin

        return instance
    return lambda: copy.deepcopy(value)


def _makers(items: Any) -> list[tuple[Any, Callable[[], Any]]]:
    return [(key, sharing_arrays(item)) for key, item in items if not isinstance(item, _ATOMS)]
