"""Draws values along a long chain of dependent variables so that each leaves room for the rest.

Drawn evenly from its own domain, each of fifty ordered positions takes half of what is left. In
an even draw from the whole space, the first of k is instead the least of k even draws. So each
link gets a *depth* k, which is found by probing how much room its value leaves to the next.
"""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from harmonix.errors import EmptyDomainError
from harmonix.space.catalogue import AllowedRows, Catalogue
from harmonix.space.context import NO_DRAWS, Context
from harmonix.space.domains import Domain, Finite, Interval, LogGrid
from harmonix.space.entries import Codes, Entry
from harmonix.space.slots import Choose, Slots
from harmonix.space.variables import Ranged

_SHORTEST_CHAIN = 5
_FOLLOWERS_PROBED, _PAIRS_PROBED, _ORDERED_PAIRS = 3, 24, 3
# Where steps have a least size, depths grow by this factor until a draw reaches the end.
_GROWTH, _MOST_GROWTHS = 1.3, 36
_TRIES = 6


class _Link(NamedTuple):
    """How a value bears on a later entry's room: from 0, not at all, to 1, in proportion.

    ``toward`` is the position, 0 or 1, that leaves more.
    """

    follower: int
    strength: float
    toward: int


class Chains:
    """The entries of a space that lie on long chains. It is false if there are none."""

    def __init__(self, slots: Slots) -> None:
        self._slots = slots
        self._links: dict[str, _Link] = {}
        self._depths: dict[str, float] = {}
        self._groups: dict[str, set[str]] = {}
        self._example, self._reads = Context(NO_DRAWS), list[set[str]]()
        if sum(not (entry.free or entry.derived) for entry in slots.walked) >= _SHORTEST_CHAIN - 1:
            with np.errstate(all="ignore"):
                self._find(np.random.default_rng(0))

    def __bool__(self) -> bool:
        return bool(self._groups)

    def __contains__(self, entry: Entry) -> bool:
        return entry.name in self._groups

    def _find(self, rng: np.random.Generator) -> None:
        slots, codes = self._slots, self._slots.sample_free(rng, 1)[0]
        self._example, self._reads = self._push(codes, self.choose, Context(rng), set())
        followers = self._followers()
        self._group(followers)
        if not self._groups:
            return
        links: dict[str, list[_Link]] = {}

        def probe(part: Entry, slot: int, ctx: Context) -> Any:
            if part.built_in is None or part not in self:
                return part.variable.sample(ctx)
            domain, order = part.built_in._domain(ctx), slots.order[part.name]
            if part.name not in links:
                later = followers[order][:_FOLLOWERS_PROBED]
                links[part.name] = [self._link(order, each, domain, ctx) for each in later]
            link = max(links[part.name], key=lambda link: link.strength, default=_Link(0, 0, 0))
            if isinstance(domain, AllowedRows):
                return domain.sample(rng)
            return domain.at(0.5 + (link.toward - 0.5) * 0.998 * min(2 * link.strength, 1))

        self._push(codes, probe, Context(rng), set())
        for name in reversed(links):
            for link in links[name]:
                depth = 1 + link.strength * self._depths.get(slots.names[link.follower], 1.0)
                if depth > self._depths.get(name, 1.01):
                    self._depths[name], self._links[name] = depth, link
        self._calibrate(codes, rng)

    def _followers(self) -> list[list[int]]:
        """Return for each entry the later ones that read it, directly or through derived ones."""
        slots = self._slots
        followers: list[list[int]] = [[] for _ in slots.walked]
        sources: list[set[int]] = []
        for order, entry in enumerate(slots.walked):
            read = (slots.order[name] for name in self._reads[order] if name in slots.order)
            sources.append(set())
            for each in (each for each in read if each < order):
                sources[order] |= sources[each] if slots.entries[each].derived else {each}
            for each in () if entry.derived else sources[order]:
                followers[each].append(order)
        return followers

    def _group(self, followers: list[list[int]]) -> None:
        """Find the sets of entries that hang together and hold a long chain."""
        names, lengths = self._slots.names, [1] * len(followers)
        groups = {name: {name} for name in names}
        for order in reversed(range(len(followers))):
            lengths[order] += max((lengths[each] for each in followers[order]), default=0)
            for each in followers[order]:
                small, large = sorted((groups[names[order]], groups[names[each]]), key=len)
                if small is not large:
                    large |= small
                    groups.update(dict.fromkeys(small, large))
        for name, length in zip(names, lengths, strict=False):
            if length >= _SHORTEST_CHAIN and name not in self._groups:
                self._groups.update(dict.fromkeys(groups[name], groups[name]))

    def _context_of(self, follower: int, order: int, value: Any, ctx: Context) -> Context:
        """Return what a later entry would see if this one had a value."""
        entries, there = self._slots.entries, ctx.twin()
        if size := entries[order].size:
            value = np.full(size, value) if isinstance(value, int | float) else (value,) * size
        there[entries[order].name] = value
        for entry in entries[order + 1 : follower]:
            there[entry.name] = dict.get(self._example, entry.name)
            if entry.derived:
                with suppress(Exception):
                    there[entry.name] = entry.variable.sample(there)
        return there

    def _link(self, order: int, follower: int, domain: Domain, ctx: Context) -> _Link:
        try:
            if isinstance(domain, AllowedRows):
                rows = domain.table.rows
                pairs = ctx.rng.integers(len(rows), size=(_PAIRS_PROBED, 2)).tolist()
                one_way = sum(
                    self._allows(order, follower, rows[a], rows[b], ctx)
                    != self._allows(order, follower, rows[b], rows[a], ctx)
                    for a, b in pairs
                )
                return _Link(follower, float(one_way >= _ORDERED_PAIRS), 0)
            if isinstance(domain, Finite) and (domain.count < 2 or not domain.ordered):
                return _Link(follower, 0.0, 0)
            values = domain.at(0.25), domain.at(0.75)
            low, high = (
                self._room(follower, self._context_of(follower, order, v, ctx)) for v in values
            )
            # The strength is the share of the room that is lost from one end to the other.
            slope = abs(high - low) / (domain.position(values[1]) - domain.position(values[0]))
            strength = slope / (slope / 2 + (high + low) / 2)
        except Exception:
            return _Link(follower, 0.0, 0)
        return _Link(follower, 1.0 if strength > 0.8 else strength, int(high > low))

    def _room(self, follower: int, ctx: Context) -> float:
        variable = self._slots.entries[follower].parts[0].built_in
        assert variable is not None
        try:
            domain = variable._domain(ctx)
            return domain.hi - domain.lo if isinstance(domain, Interval) else domain.count - 1
        except EmptyDomainError:
            return 0.0

    def _allows(self, order: int, follower: int, own: Any, other: Any, ctx: Context) -> bool:
        """Tell whether one row here lets the follower be another. It then leaves more room."""
        variable = self._slots.entries[follower].variable
        with suppress(Exception):
            return bool(variable.filter([other], self._context_of(follower, order, own, ctx)))
        return False

    def _calibrate(self, codes: Codes, rng: np.random.Generator) -> None:
        before = dict(self._depths), dict(self._links)
        for _ in range(_MOST_GROWTHS):
            dead_end = self._walk(codes, rng, 1.0)
            if dead_end is None:
                return
            self._deepen(self._groups.get(dead_end.name, set()))
            if dead_end.name not in self._groups:
                codes = self._slots.sample_free(rng, 1)[0]
        self._depths, self._links = before

    def _deepen(self, group: set[str]) -> None:
        """Have a chain that ran out of room leave more."""
        links = [self._links[name] for name in sorted(group & self._links.keys())]
        if links and 2 * len(links) < len(group):
            # Where each step has a greatest size, only the last links feel the end.
            for entry in self._slots.walked:
                if entry.name in group and isinstance(entry.built_in, Ranged):
                    self._links[entry.name], self._depths[entry.name] = links[0], 1.0
        for name in group & self._depths.keys():
            self._depths[name] *= _GROWTH

    def _walk(self, codes: Codes, rng: np.random.Generator, greed: float) -> Entry | None:
        """Draw every slot that is not free or is on a chain, and return where that fails."""

        def choose(part: Entry, slot: int, ctx: Context) -> Any:
            return self.choose(part, slot, ctx, greed)

        dead_end = self._slots.walk(codes, choose, Context(rng), self._settled())
        return dead_end and dead_end[0]

    def _settled(self) -> set[str]:
        return {entry.name for entry in self._slots.walked if entry.free and entry not in self}

    def draw(self, codes: Codes, rng: np.random.Generator) -> bool:
        """Fill in a random design, whatever the rules, and tell whether that met no dead end."""
        if any(self._walk(codes, rng, _GROWTH ** (each // 2)) is None for each in range(_TRIES)):
            return True
        self._push(codes, self.choose, Context(rng), self._settled())
        return False

    def choose(self, part: Entry, slot: int, ctx: Context, greed: float = 1.0) -> Any:
        """Return a random value for a slot, which on a chain leaves room for those that follow."""
        link = self._links.get(part.name)
        if link is None or part.built_in is None:
            return part.variable.sample(ctx)
        domain, depth = part.built_in._domain(ctx), self._depths[part.name] * greed
        if isinstance(domain, AllowedRows):
            return self._roomy_row(part, domain, depth, ctx)
        share = 1 - ctx.rng.random() ** (1 / depth)
        share = 1 - share if link.toward else share
        if isinstance(domain, Interval | LogGrid):
            return domain.at(share)
        return domain.value(int(ctx.rng.binomial(domain.count - 1, share)))

    def _roomy_row(self, part: Entry, domain: AllowedRows, depth: float, ctx: Context) -> Any:
        """Return the roomiest of some allowed rows: mk/(m + k - 1) of m, since rows may repeat."""
        rows, order = domain.table.rows, self._slots.order[part.name]
        follower, best, found = self._links[part.name].follower, None, ctx.rng.random() - 0.5
        for seen, index in enumerate(ctx.rng.permutation(len(rows)).tolist(), 1):
            if best is not None and found + seen / len(rows) * (depth - 1) >= depth:
                break
            if domain.allows(index):
                found += 1
                if best is None or self._allows(order, follower, rows[index], best, ctx):
                    best = rows[index]
        return domain.sample(ctx.rng) if best is None else best

    def exponents(self) -> Codes:
        """Return each slot's depth: positive where room lies at the low end, and 0 off a chain."""
        exponents = np.zeros(self._slots.size)
        for name, link in self._links.items():
            entry = self._slots.entries[self._slots.order[name]]
            exponents[entry.span] = self._depths[name] * (1 - 2 * link.toward)
        return exponents

    def push(self, codes: Codes, choose: Choose, ctx: Context) -> Codes:
        """Fill in the slots that are not free, and go on past dead ends, for a repair to mend."""
        self._push(codes, choose, ctx, {entry.name for entry in self._slots.walked if entry.free})
        return codes

    def _push(
        self, codes: Codes, choose: Choose, ctx: Context, settled: set[str]
    ) -> tuple[Context, list[set[str]]]:
        reads = []
        for entry in self._slots.walked:
            ctx.reads = set()
            reads.append(ctx.reads)
            try:
                ctx[entry.name] = self._pushed(entry, codes, choose, ctx, entry.name in settled)
            except Exception:
                # Past a dead end, a user's function need not have a value.
                codes[entry.span], ctx[entry.name] = math.nan, None
        return ctx, reads

    def _pushed(self, entry: Entry, codes: Codes, choose: Choose, ctx: Context, keep: bool) -> Any:
        if entry.when is not None and not entry.when(ctx):
            codes[entry.span] = math.nan
            return None
        if entry.derived:
            return entry.variable.sample(ctx)
        for slot in () if keep else entry.slots:
            part = self._slots.entry_at[slot]
            try:
                codes[slot] = part.to_code(choose(part, slot, ctx))
            except EmptyDomainError:
                codes[slot] = self._stand_in(part, slot, codes, ctx)
        return entry.value_in(codes)

    def _stand_in(self, part: Entry, slot: int, codes: Codes, ctx: Context) -> float:
        """Return a code for a slot that has no allowed value."""
        variable = part.built_in
        if isinstance(variable, Ranged):
            lo, hi = variable._bounds(ctx)
            value, step = hi if callable(variable.lo) else lo, variable.step
            origin = 0 if callable(variable.lo) else lo
            return float(origin + round((value - origin) / step) * step if step else value)
        if isinstance(variable, Catalogue):
            return 0.0
        return part.to_code(self._slots.entry_at[slot - 1].to_value(codes[slot - 1]))
