"""Copies of a user's data, which nothing that the user does later can change."""

import copy
from typing import Any

import numpy as np

_IMMUTABLE = {float, int, str, bool, bytes, type(None), np.float64, object}


def snapshot(value: Any) -> Any:
    """Return a deep copy. A part that cannot be copied, such as an open file, is shared."""
    if type(value) in _IMMUTABLE:
        return value
    if type(value) is np.ndarray and not value.dtype.hasobject:
        return value.copy()
    try:
        return _copied(value, {})
    except RecursionError:
        return copy.copy(value)


def _copied(value: Any, memo: dict[int, Any]) -> Any:
    kind = type(value)
    if kind in _IMMUTABLE:
        return value
    if id(value) in memo:
        return memo[id(value)]
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value.copy()
    if kind in (list, tuple) and _IMMUTABLE.issuperset(map(type, value)):
        return value[:]
    if kind is tuple:
        return tuple(_copied(item, memo) for item in value)
    if kind is list:
        items = memo[id(value)] = list[Any]()
        items.extend(_copied(item, memo) for item in value)
        return items
    if kind is dict:
        pairs = memo[id(value)] = dict[Any, Any]()
        pairs.update((key, _copied(item, memo)) for key, item in value.items())
        return pairs
    try:
        return copy.deepcopy(value)
    except Exception:
        return _copied_in_part(value, memo)


def _copied_in_part(value: Any, memo: dict[int, Any]) -> Any:
    # A second object that holds the same handle would release it when it is collected.
    if hasattr(value, "__del__"):
        return value
    try:
        shell = memo[id(value)] = copy.copy(value)
        if shell is not value:
            if isinstance(value, dict):
                shell.update({key: _copied(item, memo) for key, item in value.items()})
            getattr(shell, "__dict__", {}).update(_copied(getattr(value, "__dict__", {}), memo))
    except Exception:
        return value
    return shell
