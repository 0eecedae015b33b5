"""Designs to and from the text that a study stores: values, never the run's own codes."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from harmonix.errors import EmptyDomainError
from harmonix.run.study.file import dumps
from harmonix.run.study.problem import Problem, key_data, kind_of, plain
from harmonix.space.catalogue import Catalogue
from harmonix.space.context import Context
from harmonix.space.domains import Choices, Numbers, is_number
from harmonix.space.encoding import UnstorableError, classes_in, decode, encode, identity, label
from harmonix.space.entries import Entry
from harmonix.space.layout import Codes, Layout, OutsideSpaceError, read_entry
from harmonix.space.variables import Categorical, Derived, Discrete, Ranged, Variable

# How many random values of a user's own type are taken to show what its values are like.
_SAMPLES = 50
_SCALARS = (str, int, bool, float)


class _Coder:
    """Stores the values of a user's own type, through its ``encode`` and ``decode``."""

    # Whether every value is known to be stored as it is, so that `store` may be skipped.
    verbatim = False

    def __init__(self, variable: Variable) -> None:
        self._variable = variable
        self._classes: dict[str | int, Any] = {}
        self._samples_left = _SAMPLES

    def store(self, value: Any, design: Mapping[str, Any]) -> Any:
        return encode(self._variable.encode(value))

    def restore(self, data: Any, ctx: Context) -> Any:
        # The classes to build again are learnt from live values, never from the file.
        while self._samples_left and type(data) in (dict, list):
            self._samples_left -= 1
            self._classes |= classes_in(self._variable.encode(self._variable.sample(ctx)))
        return self._variable.decode(decode(data, self._classes))


class _Listing:
    """Some values, and what stands for each in a study."""

    def __init__(self, pairs: Iterable[tuple[Any, Any]]) -> None:
        self._pairs = list(pairs)
        self.by_object = {id(value): data for value, data in self._pairs}
        self.by_data = {repr(data): value for value, data in self._pairs}

    def is_verbatim(self) -> bool:
        return all(type(v) in _SCALARS and repr(v) == repr(data) for v, data in self._pairs)

    def data_of(self, value: Any) -> Any:
        if id(value) in self.by_object:
            return self.by_object[id(value)]
        wanted = identity(value)
        for listed, data in self._pairs:
            if identity(listed) == wanted:
                return data
        return encode(value)


def _listing_of(choices: Iterable[Any]) -> _Listing:
    pairs = []
    namesakes: Counter[str] = Counter()
    for choice in choices:
        try:
            data = plain(encode(choice))
        except UnstorableError:
            data = {"label": label(choice), "index": namesakes[label(choice)]}
            namesakes[label(choice)] += 1
        pairs.append((choice, data))
    return _Listing(pairs)


class _ChoiceCoder(_Coder):
    """Stores a listed value as itself, or by its label if it has no canonical form."""

    _variable: Categorical | Discrete

    def __init__(self, variable: Categorical | Discrete) -> None:
        super().__init__(variable)
        # Taken now, before an objective can change a choice in place.
        self._fixed = None if variable.dependent else self._listed({})
        self.verbatim = self._fixed is not None and self._fixed.is_verbatim()

    def _listed(self, ctx: Mapping[str, Any]) -> _Listing:
        domain = self._variable._domain(ctx)
        assert isinstance(domain, Choices | Numbers)
        return _listing_of(domain.values)

    def store(self, value: Any, design: Mapping[str, Any]) -> Any:
        if type(value) in _SCALARS:
            return encode(value)
        return (self._fixed or self._listed(design)).data_of(value)

    def restore(self, data: Any, ctx: Context) -> Any:
        by_data = (self._fixed or self._listed(ctx)).by_data
        return by_data[repr(data)] if repr(data) in by_data else decode(data)


class _RowCoder(_Coder):
    """Stores a row by its key."""

    def __init__(self, variable: Catalogue) -> None:
        super().__init__(variable)
        self._rows = _Listing((row, key_data(row)) for row in variable.rows)

    def store(self, value: Any, design: Mapping[str, Any]) -> Any:
        return self._rows.by_object[id(value)]

    def restore(self, data: Any, ctx: Context) -> Any:
        if repr(data) not in self._rows.by_data:
            raise OutsideSpaceError("the row has left the catalogue")
        return self._rows.by_data[repr(data)]


class _DerivedCoder(_Coder):
    """Stores a derived value to be shown. In a run it is computed again."""

    def store(self, value: Any, design: Mapping[str, Any]) -> Any:
        return encode(value, lenient=True)


def _coder_for(entry: Entry) -> _Coder | None:
    """Return how to store a variable's values, or None if they are plain numbers."""
    variable = entry.variable
    if isinstance(variable, Catalogue):
        return _RowCoder(variable)
    if isinstance(variable, Derived):
        return _DerivedCoder(variable)
    if isinstance(variable, Categorical | Discrete) and type(variable).encode is Variable.encode:
        return _ChoiceCoder(variable)
    return None if isinstance(entry.built_in, Ranged) else _Coder(variable)


def alike(old: Any, new: Any) -> bool:
    """Tell whether two encoded values are equal, but for another machine's rounding."""
    if is_number(old) and is_number(new):
        return old == new or math.isclose(old, new, rel_tol=1e-9)
    if isinstance(old, dict) and isinstance(new, dict):
        return alike([list(pair) for pair in old.items()], [list(pair) for pair in new.items()])
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(alike, old, new))
    return bool(old == new)


class DesignCoder:
    """Writes the designs of one space as text, and finds stored ones in it again."""

    def __init__(self, layout: Layout) -> None:
        by_variable = {id(entry.variable): entry for entry in layout.entries}
        shared = {key: _coder_for(entry) for key, entry in by_variable.items()}
        self._coders = {entry.name: shared[id(entry.variable)] for entry in layout.entries}
        self._coded = [
            entry
            for entry in layout.entries
            if entry.size or ((coder := self._coders[entry.name]) and not coder.verbatim)
        ]
        self._rng = np.random.default_rng(0)
        if any(kind_of(entry.variable) == "Variable" for entry in layout.entries):
            for codes in layout.sample(self._rng, _SAMPLES):
                self.text(layout.design(codes))

    def text(self, design: dict[str, Any]) -> str:
        """Return a design as JSON, or raise `UnstorableError`."""
        data = dict(design)
        for entry in self._coded:
            value, coder = design[entry.name], self._coders[entry.name]
            if value is None:
                continue
            if entry.size is not None and isinstance(value, np.ndarray):
                value = value.tolist()
            try:
                if coder is not None and entry.size is not None:
                    value = [coder.store(item, design) for item in value]
                elif coder is not None:
                    value = coder.store(value, design)
            except UnstorableError as error:
                raise UnstorableError(
                    f"Variable {entry.name!r}: {error} in a study. Give its type an encode "
                    "method that returns plain data, and a decode method."
                ) from None
            data[entry.name] = value
        return dumps(data)

    def codes(self, text: str, layout: Layout) -> Codes | None:
        """Return the codes of a stored design, or None if it no longer lies in the space."""
        design = json.loads(text)
        codes, ctx = np.full(layout.size, np.nan), Context(self._rng)
        rules_after = {rule.after for rule in layout.rules}
        try:
            for order, entry in enumerate(layout.entries):
                name, coder = entry.name, self._coders[entry.name]
                data = design[name]
                if coder and data is not None and not entry.derived and _is_active(entry, ctx):
                    items = [coder.restore(item, ctx) for item in (data if entry.size else [data])]
                    design[name] = items if entry.size else items[0]
                ctx[name] = read_entry(entry, design, codes, ctx, True)
                # The objective saw the old derived value, so its outcome holds only for that.
                if entry.derived and not alike(data, encode(ctx[name], lenient=True)):
                    return None
                if order + 1 in rules_after:
                    layout.require_rules(codes, order + 1)
        except (OutsideSpaceError, EmptyDomainError):
            return None
        return codes


def _is_active(entry: Entry, ctx: Context) -> bool:
    return entry.when is None or bool(entry.when(ctx))


def outside_text(design: Mapping[str, Any], layout: Layout) -> str:
    """Return as JSON a design that does not lie in the space, so that it can be shown again."""

    data = {}
    for entry in layout.entries:
        value: Any = design.get(entry.name)
        whole = entry.size is None or value is None
        data[entry.name] = encode(value if whole else list(value), lenient=True)
    return dumps(data)


class DesignReader:
    """Builds stored designs without the user's space."""

    def __init__(self, problem: Problem) -> None:
        self._variables = problem["variables"]
        self._rows = [
            {repr(key): decode({"row": cells, "key": table["key"]}) for key, cells in table["rows"]}
            for table in problem["catalogues"]
        ]

    def design_of(self, text: str | bytes) -> dict[str, Any]:
        """Return a new dict of a stored design."""
        data = json.loads(text)
        return {each["name"]: self._value(each, data[each["name"]]) for each in self._variables}

    def _value(self, variable: dict[str, Any], data: Any) -> Any:
        if data is None:
            return None
        if variable["size"] is None:
            return self._item(variable, data)
        items = [self._item(variable, item) for item in data]
        numeric = variable["kind"] != "Categorical" and all(map(is_number, items))
        return np.array(items) if numeric else tuple(items)

    def _item(self, variable: dict[str, Any], data: Any) -> Any:
        # A known trial may be of a part that the catalogue never had.
        if "catalogue" in variable and repr(data) in (rows := self._rows[variable["catalogue"]]):
            return rows[repr(data)]
        return decode(data)
