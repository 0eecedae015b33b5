"""Dependent bounds and rules as numbers, and how they change with one slot."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from harmonix.space.context import NO_DRAWS, Context
from harmonix.space.entries import Codes, Entry
from harmonix.space.rules import Rule, Verdict
from harmonix.space.slots import Slots
from harmonix.space.variables import Ranged
from harmonix.values.numbers import Floats


class _Source(NamedTuple):
    """A bound or a rule: the values that it sees, and its columns among all the sides."""

    sides: Callable[[Context, Codes], Floats]
    ctx: Context
    columns: slice


def _sides_of_bounds(part: Entry, variable: Ranged, ctx: Context, codes: Codes) -> Floats:
    (lo, hi), value = variable._bounds(ctx), codes.item(part.slots.start)
    if callable(variable.lo) and callable(variable.hi):
        return np.array([[lo, value], [value, hi]], dtype=float)
    return np.array([[lo], [value]] if callable(variable.lo) else [[value], [hi]], dtype=float)


def _sides_of_box(part: Entry, slot: int, ctx: Context, codes: Codes) -> Floats:
    assert isinstance(part.built_in, Ranged)
    (lo, hi), value = part.built_in._fixed_bounds(), part.to_value(codes.item(slot))
    return np.array([[lo, value], [value, hi]], dtype=float)[:, np.isfinite([lo, hi])]


def _sides_of_rule(rule: Rule, ctx: Context, codes: Codes) -> Floats:
    return rule.sides(ctx)


class Gaps:
    """The known constraints at some codes, which need not lie in the space.

    Rules that give only a bool are left out. A change to one slot asks again only what has
    read it, so a chain costs about its length.

    Parameters
    ----------
    without
        Rules to leave out.
    boxed
        Slots whose fixed bounds count too.

    Attributes
    ----------
    sides
        Two rows. A constraint is kept where the first is not above the second.
    owners
        For each column the slot whose bound it is, or -1 for a rule.
    """

    def __init__(
        self,
        slots: Slots,
        codes: Codes,
        without: Collection[Rule] = (),
        boxed: Collection[int] = (),
    ) -> None:
        self._slots, self.codes, self._without = slots, codes, without
        self._sources: list[_Source] = []
        self._readers: dict[str | int, list[int]] = defaultdict(list)
        self._derived: list[tuple[Entry, Context]] = []
        self._found: list[Floats] = [np.empty((2, 0))]
        self._owners: list[int] = []
        with np.errstate(all="ignore"):
            self._walk()
        for slot in boxed:
            self._add(partial(_sides_of_box, slots.entry_at[slot], slot), Context(NO_DRAWS), slot)
        self.sides: Floats = np.hstack(self._found)
        self.owners = np.array(self._owners, dtype=np.intp)

    def _walk(self) -> None:
        slots, codes, ctx = self._slots, self.codes, Context(NO_DRAWS)
        rules: dict[int, list[Rule]] = defaultdict(list)
        for rule in slots.rules:
            rules[rule.after] += [rule] * (rule not in self._without)
        for count, entry in enumerate(slots.entries[: max([len(slots.walked), *rules])], 1):
            if entry.derived:
                self._derived.append((entry, own := ctx.twin()))
                ctx[entry.name] = _derived_value(entry, own)
            else:
                ranged = entry.built_in if isinstance(entry.built_in, Ranged) else None
                if ranged and ranged.dependent and not math.isnan(codes[entry.slots.start]):
                    own = ctx.twin()
                    for part in entry.parts:
                        assert isinstance(part.built_in, Ranged)
                        self._add(
                            partial(_sides_of_bounds, part, part.built_in), own, part.slots.start
                        )
                ctx[entry.name] = entry.value_in(codes)
            own = ctx.twin() if count in rules else ctx
            for rule in rules.get(count, ()):
                self._add(partial(_sides_of_rule, rule), own, -1)

    def _add(self, sides: Callable[[Context, Codes], Floats], ctx: Context, owner: int) -> None:
        ctx.reads = set()
        try:
            found = sides(ctx, self.codes)
        except Exception:
            # Outside the space, a user's function need not have a value.
            return
        if isinstance(found, Verdict):
            return
        for key in (*(ctx.reads or ctx), owner):
            self._readers[key].append(len(self._sources))
        first = len(self._owners)
        self._sources.append(_Source(sides, ctx, slice(first, first + found.shape[1])))
        self._found.append(found)
        self._owners += [owner] * found.shape[1]

    @property
    def excesses(self) -> Floats:
        """By how much each constraint is broken: kept at or below 0."""
        excesses: Floats = self.sides[0] - self.sides[1]
        return excesses

    def bears_on(self, slot: int) -> bool:
        """Tell whether a slot may change any constraint."""
        name = self._slots.entry_at[slot].name
        read = slot in self._readers or name in self._readers
        return read or any(name in ctx.reads for _, ctx in self._derived)

    def with_code(self, slot: int, code: float) -> Floats | None:
        """Return the sides with one slot changed, or None if they cannot be compared."""
        return self.with_codes({slot: code})

    def with_codes(self, new: Mapping[int, float]) -> Floats | None:
        """Return the sides with some slots changed, or None if they cannot be compared."""
        slots, codes, sides = self._slots, self.codes.copy(), self.sides.copy()
        for slot, code in new.items():
            codes[slot] = code
        names = {slots.entry_at[slot].name for slot in new}
        changes = {name: slots.entries[slots.order[name]].value_in(codes) for name in names}
        with np.errstate(all="ignore"):
            for derived, ctx in self._derived:
                if not ctx.reads.isdisjoint(changes):
                    changes[derived.name] = _derived_value(derived, _changed(ctx, changes))
            keys: list[str | int] = [*new, *changes]
            for index in {i for key in keys for i in self._readers.get(key, ())}:
                source = self._sources[index]
                try:
                    found = source.sides(_changed(source.ctx, changes), codes)
                except Exception:
                    return None
                if found.shape != sides[:, source.columns].shape:
                    return None
                sides[:, source.columns] = found
        return sides


def _changed(ctx: Context, changes: dict[str, object]) -> Context:
    twin = ctx.twin()
    twin.update({name: value for name, value in changes.items() if name in ctx})
    return twin


def _derived_value(entry: Entry, ctx: Context) -> object:
    try:
        return entry.variable.sample(ctx) if entry.when is None or entry.when(ctx) else None
    except Exception:
        return math.nan
