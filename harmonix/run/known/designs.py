"""Finds in the space a design that was written elsewhere: in a table, a study or by hand."""

import copy
import json
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from harmonix.errors import EmptyDomainError, SpaceError, suggestion
from harmonix.run.study.designs import alike, outside_text
from harmonix.run.trial import OutsideKey
from harmonix.space.catalogue import Catalogue
from harmonix.space.context import Context
from harmonix.space.domains import Choices
from harmonix.space.encoding import encode, identity, label
from harmonix.space.entries import Entry
from harmonix.space.layout import Layout, OutsideSpaceError, read_entry
from harmonix.space.row import Row, key_of
from harmonix.space.variables import Categorical


class Located(NamedTuple):
    """A design in the space's own values or, with the reason why it is ``outside``, as given."""

    design: dict[str, Any]
    outside: str | None = None

    def key(self, layout: Layout) -> bytes:
        """Return what stands for it in a run with this layout."""
        if self.outside is None:
            return layout.pack(layout.codes_of(self.design, lenient=True))
        return OutsideKey.of(outside_text(self.design, layout), lambda: copy.deepcopy(self.design))


def locate(design: Any, layout: Layout, where: str, *, as_evaluated: bool = False) -> Located:
    """Return a design as the space has it, or raise `SpaceError` if it has other variables.

    A design ``as_evaluated`` has the derived values that the objective saw, which must still hold.
    """
    _require_the_variables(design, layout, where)
    try:
        try:
            codes = layout.codes_of(design, lenient=True)
        except OutsideSpaceError:
            codes = layout.codes_of(_respelt(design, layout), lenient=True)
    except OutsideSpaceError as error:
        given = {name: copy.deepcopy(design.get(name)) for name in layout.names}
        return Located(given, str(error).rstrip("."))
    own = layout.design(codes)
    for name in (entry.name for entry in layout.entries if entry.derived and as_evaluated):
        then, now = (encode(each.get(name), lenient=True) for each in (design, own))
        if name in design and not alike(then, now) and label(design[name]) != label(own[name]):
            return Located(dict(design), f"{name!r} is no longer the value derived for it")
    return Located(own)


def _require_the_variables(design: Any, layout: Layout, where: str) -> None:
    if not isinstance(design, Mapping):
        raise SpaceError(f"{where}: a design is a dict by variable, not {type(design).__name__}.")
    for name in design:
        if name not in layout.names:
            raise SpaceError(
                f"{where}: there is no variable {name!r}. {suggestion(name, layout.names)}"
            )
    for entry in (entry for entry in layout.entries if not entry.derived):
        value = design.get(entry.name)
        if entry.name not in design and entry.when is None:
            raise SpaceError(f"{where} has no value for {entry.name!r}. Give every variable one.")
        several = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
        if entry.size and value is not None and not (several and len(value) == entry.size):
            raise SpaceError(f"{where}: {entry.name!r} must hold {entry.size} values.")


def _respelt(design: Mapping[str, Any], layout: Layout) -> dict[str, Any]:
    """Return a design with the space's own choices in the place of their names."""
    own = dict(design)
    codes, ctx = np.full(layout.size, np.nan), Context(np.random.default_rng(0))
    with suppress(OutsideSpaceError, EmptyDomainError):
        for entry in layout.entries:
            value = own.get(entry.name)
            if value is not None and not entry.derived and (entry.when is None or entry.when(ctx)):
                items = [
                    _own_value(entry, item, ctx) for item in (value if entry.size else [value])
                ]
                own[entry.name] = items if entry.size else items[0]
            ctx[entry.name] = read_entry(entry, own, codes, ctx, True)
    return own


def _own_value(entry: Entry, given: Any, ctx: Context) -> Any:
    variable = entry.variable
    if isinstance(variable, Catalogue):
        # A row with other cells is another part, whatever its name.
        if isinstance(given, Mapping) or variable._table.index_of_key(given) is not None:
            return given
        return _named(given, ((key_of(row), row) for row in variable.rows))
    if isinstance(variable, Categorical):
        domain = variable._domain(ctx)
        assert isinstance(domain, Choices)
        if domain.index(given) is not None:
            return given
        return _named(given, ((choice, choice) for choice in domain.values))
    return number_in(given)


def _named(given: Any, candidates: Iterable[tuple[Any, Any]]) -> Any:
    """Return the one value whose name could have been written so, or else what was given."""
    pairs, text = list(candidates), given if isinstance(given, str) else repr(given)
    loose = _loosely(given)
    for matches in (
        lambda name: text in _spellings(name),
        lambda name: text.startswith("'") and text[1:] == name,
        lambda name: _loosely(name) == loose,
    ):
        if len(found := [value for name, value in pairs if matches(name)]) == 1:
            return found[0]
    return given


def _spellings(name: Any) -> set[str]:
    spellings = {str(name), repr(name)} | (set() if isinstance(name, float) else {label(name)})
    if isinstance(name, list | tuple | dict) and not isinstance(name, Row):
        with suppress(TypeError, ValueError):
            spellings.add(json.dumps(name, ensure_ascii=False))
    return spellings


def _loosely(value: Any) -> Any:
    """Return a key that a table's changes of type leave alone: 7, 7.0 and "007" have one."""
    if isinstance(value, list | tuple):
        return tuple(map(_loosely, value))
    value = unicodedata.normalize("NFC", value) if isinstance(value, str) else value
    value = number_in({"true": 1, "false": 0}.get(str(value).casefold(), value))
    return float(value) if isinstance(value, int | float | np.number) else identity(value)


def number_in(cell: Any) -> Any:
    """Return text that is a plain number as that number, and anything else as it is."""
    if isinstance(cell, str):
        with suppress(ValueError):
            return float(cell)
    return cell
