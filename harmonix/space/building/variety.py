"""Recognises a rule that limits how many different values some slots may hold.

A rule is opaque code, so this only asks it about designs. What it finds guides the search, and
the rule itself still decides what lies in the space.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from harmonix.space.catalogue import Catalogue
from harmonix.space.domains import Finite, is_number
from harmonix.space.encoding import identity
from harmonix.space.entries import Codes, Entry
from harmonix.space.row import Row, key_of
from harmonix.space.rules import Rule, is_broken
from harmonix.space.slots import Slots

_MOST_LISTED = 5000
_PASSES, _CHECKS, _FIRST_SLOTS = 6, 12, 40


class Kinds:
    """Sorts values into kinds: each value is its own, or rows go by one ``column``.

    Parameters
    ----------
    examples
        Designs that show the values of slots whose values stand in no list.
    """

    def __init__(self, slots: Slots, examples: Sequence[Codes], column: str | None) -> None:
        self._slots, self._examples, self.column = slots, examples, column
        self._options: dict[Entry, dict[Hashable, list[float]]] = {}

    def of(self, slot: int, code: float) -> Hashable:
        """Return the kind of a slot's code."""
        return self.of_value(self._slots.entry_at[slot].to_value(code))

    def of_value(self, value: Any) -> Hashable:
        """Return a value's kind."""
        if isinstance(value, Row):
            value = key_of(value) if self.column is None else dict.get(value, self.column)
        return value if is_number(value) or type(value) is str else identity(value)

    def options(self, slot: int) -> dict[Hashable, list[float]]:
        """Return a slot's codes by kind: all of them if they are listed, or else some."""
        part = self._slots.entry_at[slot]
        if part not in self._options:
            options = self._options[part] = dict[Hashable, list[float]]()
            for code in _listed_codes(part) or self._seen_codes(part):
                options.setdefault(self.of(slot, code), []).append(code)
        return self._options[part]

    def _seen_codes(self, part: Entry) -> list[float]:
        entries = self._slots.entry_at
        like = [s for s, each in enumerate(entries) if type(each.variable) is type(part.variable)]
        seen = ((slot, design.item(slot)) for design in self._examples for slot in like)
        values = [entries[slot].to_value(code) for slot, code in seen if not math.isnan(code)]
        codes = (part.code_for(value) for value in values[:: 1 + len(values) // 200])
        return list(dict.fromkeys(code for code in codes if code is not None))

    def codes(self, slot: int, kind: Hashable) -> list[float]:
        """Return a slot's codes of one kind."""
        listed = self.options(slot).get(kind)
        if listed is None and is_number(kind) and self.column is None:
            code = self._slots.entry_at[slot].code_for(kind)
            return [] if code is None else [code]
        return listed or []

    def by_nearness(self, slot: int, code: float, others: list[float]) -> list[float]:
        """Sort some of a slot's codes by how near they are to one."""
        part, distances = self._slots.entry_at[slot], np.abs(np.array(others) - code)
        if isinstance(part.variable, Catalogue) and part.variable._table.features.size and others:
            features = part.variable._table.features
            apart = features[np.array(others, dtype=np.intp)] - features[int(code)]
            distances = np.linalg.norm(apart, axis=1) + 1e-9 * distances
        elif is_number(value := part.to_value(code)):
            values = map(part.to_value, others)
            distances = np.array([abs(v - value) if is_number(v) else math.inf for v in values])
        return [others[index] for index in np.argsort(distances, kind="stable")]


def _listed_codes(part: Entry) -> list[float]:
    variable, count = part.built_in, 0
    if isinstance(variable, Catalogue):
        count = len(variable.rows)
    elif variable and not variable.dependent and isinstance(domain := variable._domain({}), Finite):
        count = domain.count if domain.count <= _MOST_LISTED else 0
    return list(map(float, range(count)))


class Variety:
    """A rule that is kept just when its ``slots`` hold at most ``most`` kinds of value.

    The ``free`` kinds, such as a pipe that is not built, do not count.
    """

    def __init__(
        self,
        rule: Rule,
        slots: Sequence[int],
        most: int,
        kinds: Kinds,
        free: Sequence[Hashable] = (),
    ) -> None:
        self.rule, self.slots, self.most, self.kinds = rule, list(slots), most, kinds
        self.free = dict.fromkeys(free)

    def groups(self, codes: Codes) -> dict[Hashable, list[int]]:
        """Return the active slots by the kind that they hold, but for the free kinds."""
        groups: dict[Hashable, list[int]] = {}
        for slot, code in zip(self.slots, codes[self.slots].tolist(), strict=True):
            if not math.isnan(code) and (kind := self.kinds.of(slot, code)) not in self.free:
                groups.setdefault(kind, []).append(slot)
        return groups


class _Probe:
    """Tests the guess that a rule counts kinds of one sort."""

    def __init__(self, slots: Slots, rule: Rule, base: Codes, kinds: Kinds) -> None:
        self._slots, self._rule, self._base, self._kinds = slots, rule, base, kinds
        self._rng, self._is_sample = np.random.default_rng(0), False
        self._read = [
            slot
            for slot in slots.slots_in(rule)
            if not math.isnan(base[slot]) and kinds.options(slot)
        ]

    def _passes(self, codes: Codes) -> bool:
        return not is_broken(self._slots.rules.sides(codes, [self._rule])[0])

    def _plainest(self, among: list[int]) -> Codes:
        """Return a design with as few kinds as a greedy cover finds, among some slots."""
        codes, left, options = self._base.copy(), among, self._kinds.options
        while left:
            parts = Counter(self._slots.entry_at[slot] for slot in left)
            votes = Counter[Hashable]()
            for part, count in parts.items():
                votes.update(dict.fromkeys(options(part.slots.start), count))
            kind = votes.most_common(1)[0][0]
            for slot in left:
                codes[slot] = options(slot).get(kind, [codes[slot]])[0]
            left = [slot for slot in left if kind not in options(slot)]
        return codes

    def _spread(self, plain: Codes, order: list[int]) -> tuple[Codes, list[int]]:
        """Give each slot in turn a new kind. Return the design, and the slots that were refused."""
        codes, refused = plain.copy(), []
        uses = Counter(self._kinds.of(slot, plain.item(slot)) for slot in order)
        for slot in order:
            options = self._kinds.options(slot)
            kind = min(options, key=uses.__getitem__)
            codes[slot] = options[kind][-1]
            if self._passes(codes):
                uses[kind] += 1
            else:
                codes[slot] = plain[slot]
                refused.append(slot)
        return codes, refused

    def variety(self) -> Variety | None:
        """Return the limit, if the rule behaves as one. A few of many slots are tried first."""
        self._base, read = self._plainest(self._read), self._read
        if not self._passes(self._base):
            return None
        if len(read) > 2 * _FIRST_SLOTS:
            self._read = sorted(self._rng.choice(read, _FIRST_SLOTS, replace=False).tolist())
            refused, self._is_sample = self._spread(self._base, self._read)[1], True
            if refused and self._among_read() is None:
                return None
        self._read, self._is_sample = read, False
        return self._among_read()

    def _among_read(self) -> Variety | None:
        members = list[int]()
        # The first slots to change use up the limit unseen, so known members go first.
        for _ in range(_PASSES):
            known = set(members)
            others = [slot for slot in self._read if slot not in known]
            order = members[-_FIRST_SLOTS:] + others
            codes, refused = self._spread(self._base, order)
            if not (new := [slot for slot in refused if slot not in known]):
                break
            members += new
        if not refused:
            return None
        free, plain = self._free_kinds(codes, members, refused), self._base.item(members[0])
        for kinds in free, [*free, self._kinds.of(members[0], plain)]:
            variety = Variety(self._rule, sorted(members), 0, self._kinds, kinds)
            variety.most = len(variety.groups(codes))
            if len(members) > variety.most > 0 and self._confirms(variety):
                return variety
        return None

    def _free_kinds(self, full: Codes, members: list[int], refused: list[int]) -> list[Hashable]:
        """Return the kinds that a design which is at the limit can take besides its own."""
        kinds, base = self._kinds, self._base
        held = {kinds.of(slot, full.item(slot)) for slot in members}
        free, tried, counted = [], set(held), None
        for slot in [*refused, *(each for each in members if full[each] == base[each])]:
            for kind in (kind for kind in kinds.options(slot) if kind not in tried):
                tried.add(kind)
                codes = full.copy()
                codes[slot] = kinds.options(slot)[kind][0]
                if self._passes(codes):
                    free.append(kind)
                else:
                    counted = slot, codes.item(slot)
        # One that it holds is free if giving it up makes no room for another.
        for slot in (each for each in members if full[each] != base[each]) if counted else ():
            assert counted is not None
            codes, kind = full.copy(), kinds.of(slot, full.item(slot))
            holders = [each for each in members if kinds.of(each, full.item(each)) == kind]
            codes[holders], codes[counted[0]] = base[holders], counted[1]
            if kind not in free and not self._passes(codes):
                free.append(kind)
        return free

    def _confirms(self, variety: Variety) -> bool:
        """Tell whether the rule agrees with the count on random designs on both sides of it."""
        verdicts = set()
        for count in [variety.most, variety.most + 1] * _CHECKS:
            codes = self._random_design(variety, count)
            within = len(variety.groups(codes)) <= variety.most
            if self._passes(codes) != within:
                return False
            verdicts.add(within)
        return len(verdicts) == 2 and not any(map(self._passes, self._with_twins(variety)))

    def _with_twins(self, variety: Variety) -> Iterator[Codes]:
        """Yield designs with a kind too many, in which two rows agree in some other column."""
        tight = self._random_design(variety, variety.most)
        group = max(variety.groups(tight).values(), key=len, default=variety.slots)
        parts = [self._slots.entry_at[slot] for slot in group]
        if not isinstance(catalogue := parts[0].variable, Catalogue):
            return
        for column in catalogue._table.columns:
            first: dict[Hashable, Row] = {}
            for row in catalogue.rows:
                twin = first.setdefault(identity(dict.get(row, column)), row)
                if self._kinds.of_value(twin) != self._kinds.of_value(row):
                    codes = [parts[0].code_for(twin), *(part.code_for(row) for part in parts[1:])]
                    design = tight.copy()
                    design[group] = np.array(codes, dtype=float)
                    if None not in codes and len(variety.groups(design)) > variety.most:
                        yield design
                        break

    def _random_design(self, variety: Variety, count: int) -> Codes:
        codes, palette, rng = self._base.copy(), list[Hashable](), self._rng
        members = set(variety.slots)
        read = rng.permutation(self._read).tolist()
        if self._is_sample:
            # The other slots keep their kinds, and so must one of these.
            palette += variety.groups(codes)
            read.remove(variety.slots[0])
        for slot in read:
            options = self._kinds.options(slot)
            used = [kind for kind in palette if kind in options and slot in members]
            fresh = not used or len(palette) < count
            pool = ([kind for kind in options if kind not in used] if fresh else used) or used
            kind = pool[rng.integers(len(pool))]
            codes[slot] = options[kind][rng.integers(len(options[kind]))]
            counts = slot in members and kind not in variety.free
            palette += [kind] * (counts and kind not in palette)
        return codes


def _columns(slots: Slots, rule: Rule) -> Iterator[str | None]:
    yield None
    variables = (slots.entry_at[slot].variable for slot in slots.slots_in(rule))
    tables = dict.fromkeys(each._table for each in variables if isinstance(each, Catalogue))
    yield from dict.fromkeys(c for table in tables for c in table.columns if c != table.key)


def varieties_of(slots: Slots, examples: Sequence[Codes]) -> list[Variety]:
    """Return the variety limits among a space's rules, given some designs within its domains."""
    base, found = min(examples, key=lambda codes: int(np.isnan(codes).sum())), []
    slots.rules.sides(base)
    kinds: dict[str | None, Kinds] = {}
    for rule in slots.rules:
        for column in _columns(slots, rule) if len(slots.slots_in(rule)) > 1 else ():
            sorting = kinds.setdefault(column, Kinds(slots, examples, column))
            if variety := _Probe(slots, rule, base, sorting).variety():
                found.append(variety)
                break
    return found
