"""A design as a vector of codes, and the walk through its variables in order."""

import math
from collections.abc import Callable, Iterable
from operator import getitem
from typing import Any, NoReturn

import numpy as np

from harmonix.errors import EmptyDomainError, SpaceError, suggestion
from harmonix.space.context import DEFAULT_BANDWIDTH, NO_DRAWS, Context, UnassignedNameError
from harmonix.space.domains import Domain, Finite, Interval
from harmonix.space.encoding import describe
from harmonix.space.entries import Codes, Declaration, Entry
from harmonix.space.rules import Rule, Rules

Choose = Callable[[Entry, int, Context], Any]
DeadEnd = tuple[Entry, EmptyDomainError]

_HALF_PRECISION_COUNT = 2048


def draw(entry: Entry, slot: int, ctx: Context) -> Any:
    """Choose a slot's value at random."""
    return entry.variable.sample(ctx)


def nearest_allowed(entry: Entry, code: float, ctx: Context) -> Any:
    """Return a code's value, or the nearest allowed, or a random one where none is near."""
    if not math.isnan(code):
        value = entry.to_value(code)
        if entry.built_in:
            return entry.built_in._domain(ctx).nearest(value)
        if len(entry.variable.filter([value], ctx)):
            return value
    return entry.variable.sample(ctx)


class Slots:
    """The variables and rules of a space, with one slot for each copy of each variable.

    Attributes
    ----------
    size
        The number of slots.
    count
        The number of designs before any rule, or infinity where it is not known.
    free
        Marks the slots of free entries, whose codes run from ``low`` to ``high``.
    real, log
        Mark the free slots that hold any real number, and those on a logarithmic scale.
    walked
        The entries up to the last that is not free.
    reads
        For each entry, the names that its functions have read so far.
    """

    def __init__(self, declarations: Iterable[Declaration], rules: Iterable[Rule] = ()) -> None:
        self.entries: list[Entry] = []
        self.entry_at: list[Entry] = []
        for declaration in declarations:
            entry = Entry(declaration, len(self.entry_at))
            self.entries.append(entry)
            self.entry_at += [part for part in entry.parts for _ in part.slots]
        self.size = len(self.entry_at)
        if not self.size:
            raise SpaceError("The space has nothing to choose. Add a variable with space.add().")
        self.names = [entry.name for entry in self.entries]
        self.order = {name: order for order, name in enumerate(self.names)}
        domains = [entry.domain for entry in self.entry_at]
        self.free = np.array([domain is not None for domain in domains])
        self.real = np.array([isinstance(domain, Interval) for domain in domains])
        self.log = np.array([isinstance(domain, Interval) and domain.log for domain in domains])
        self.low, self.high = np.array([_code_range(domain) for domain in domains]).T.copy()

        dependent = [self.order[entry.name] for entry in self.entry_at if entry.domain is None]
        self.walked = self.entries[: max(dependent, default=-1) + 1]
        counted = not self.walked and not self.real.any()
        self.count = math.prod(self.high.astype(int).astype(object) + 1) if counted else math.inf
        self.reads: list[set[str]] = [set() for _ in self.entries]
        self.rules = Rules(rules, self._assign, self.blame)
        scalars = all(entry.size is None and not entry.derived for entry in self.entries)
        self._free_scalars = scalars and not self.walked
        lists = [entry.listed for entry in self.entries if entry.listed is not None]
        self._lists = lists if scalars and len(lists) == self.size else []
        self._real_scalars = scalars and bool(self.real.all())
        small = counted and self.high.max() < _HALF_PRECISION_COUNT
        self._key_type = np.dtype(np.float16 if small else np.float64)

    def pack(self, codes: Codes) -> bytes:
        """Return a design's compact key: equal designs have equal keys."""
        # Adding 0 turns -0 into 0.
        return (codes + 0.0).astype(self._key_type, copy=False).tobytes()

    def unpack(self, key: bytes) -> Codes:
        """Return the codes of a key, in an array of their own."""
        return np.frombuffer(key, self._key_type).astype(np.float64)

    def design(self, codes: Codes) -> dict[str, Any]:
        """Return a new dict of the design's values."""
        if self._real_scalars:
            return dict(zip(self.names, codes.tolist(), strict=True))
        if self._lists:
            indices = codes.astype(np.intp).tolist()
            return dict(zip(self.names, map(getitem, self._lists, indices), strict=True))
        if self._free_scalars:
            pairs = zip(self.entries, codes.tolist(), strict=True)
            return {entry.name: entry.to_value(code) for entry, code in pairs}
        return self.visit(codes, None, self.entries).design()

    def visit(
        self,
        codes: Codes,
        at_dependent: Callable[[Entry, Context], None] | None,
        entries: list[Entry] | None = None,
        ctx: Context | None = None,
    ) -> Context:
        """Go through a valid design, showing each active part that is not free its context."""
        ctx = Context(NO_DRAWS) if ctx is None else ctx
        for entry in self.walked if entries is None else entries:
            if entry.derived:
                try:
                    active = entry.when is None or entry.when(ctx)
                    ctx[entry.name] = entry.variable.sample(ctx) if active else None
                except Exception as error:
                    self.blame(error, entry, ctx)
                continue
            if at_dependent and not entry.free and not math.isnan(codes[entry.slots.start]):
                for part in entry.parts:
                    at_dependent(part, ctx)
            ctx[entry.name] = entry.value_in(codes)
        return ctx

    def _assign(self, ctx: Context, codes: Codes, count: int) -> None:
        """Give a context the values of the first so many entries."""
        if count == len(self.entries) and self._free_scalars:
            ctx.update(self.design(codes))
        else:
            self.visit(codes, None, self.entries[len(ctx) : count], ctx)

    def domains(self, codes: Codes) -> list[Domain | None]:
        """Return each slot's domain, or None where it is switched off or of a user's type."""
        domains = [entry.domain for entry in self.entry_at]

        def note(entry: Entry, ctx: Context) -> None:
            if entry.built_in:
                domains[entry.span] = [entry.built_in._domain(ctx)] * len(entry.slots)

        self.visit(codes, note)
        return domains

    def sample_free(self, rng: np.random.Generator, count: int) -> Codes:
        """Return ``count`` rows of random codes, of which only the free slots mean anything."""
        shares = rng.random((count, self.size))
        codes: Codes = self.low + shares * (self.high - self.low + ~self.real)
        if self.log.any():
            low, high = self.low[self.log], self.high[self.log]
            codes[:, self.log] = low * (high / low) ** shares[:, self.log]
        np.floor(codes, out=codes, where=~self.real)
        return codes.clip(self.low, self.high, out=codes)

    def attempt(
        self, codes: Codes, choose: Choose, rng: np.random.Generator, bandwidth: float
    ) -> Codes | None:
        """Fill in the slots that are not free. Return None for an empty domain or a broken rule."""
        filled = self.fill(codes, choose, rng, bandwidth)
        return filled if filled is not None and self.rules.hold(filled) else None

    def fill(
        self,
        codes: Codes,
        choose: Choose,
        rng: np.random.Generator,
        bandwidth: float = DEFAULT_BANDWIDTH,
    ) -> Codes | None:
        """Fill in the slots that are not free, whatever the rules, or return None at a dead end."""
        settled = {entry.name for entry in self.walked if entry.free}
        return None if self.walk(codes, choose, Context(rng, bandwidth), settled) else codes

    def settle(self, wanted: Codes, rng: np.random.Generator) -> Codes | None:
        """Return the nearest codes that the domains allow, whatever the rules, or else None."""
        if self.rules:
            wanted = np.where(self.real, wanted.clip(self.low, self.high), wanted)
        if not self.walked:
            return wanted
        return self.fill(
            wanted.copy(),
            lambda part, slot, ctx: nearest_allowed(part, wanted.item(slot), ctx),
            rng,
        )

    def holds(self, codes: Codes) -> bool:
        """Tell whether some codes are a design of the space."""
        free = codes[self.free]
        if not ((free >= self.low[self.free]) & (free <= self.high[self.free])).all():
            return False
        settled = self.settle(codes, NO_DRAWS)
        return (
            settled is not None and np.array_equal(settled, codes, True) and self.rules.hold(codes)
        )

    def walk(
        self, codes: Codes, choose: Choose, ctx: Context, settled: set[str], first: int = 0
    ) -> DeadEnd | None:
        """Choose values from one entry on, but keep the settled ones that are still allowed."""
        for order in range(first, len(self.walked)):
            entry = self.walked[order]
            ctx.reads = self.reads[order]
            try:
                if entry.when is not None and not entry.when(ctx):
                    codes[entry.span] = np.nan
                    settled.discard(entry.name)
                    ctx[entry.name] = None
                elif entry.derived:
                    ctx[entry.name] = entry.variable.sample(ctx)
                else:
                    if entry.name not in settled or not _still_allowed(entry, codes, ctx):
                        for slot in entry.slots:
                            part = self.entry_at[slot]
                            codes[slot] = part.to_code(choose(part, slot, ctx))
                        settled.add(entry.name)
                    ctx[entry.name] = entry.value_in(codes)
            except EmptyDomainError as error:
                return entry, error
            except Exception as error:
                # A function may count on the rules that were added before it.
                if broken := self.rules.first_broken(codes, order):
                    return entry, EmptyDomainError(f"rule {broken.name!r} is broken")
                self.blame(error, entry, ctx)
        return None

    def names_read_by(self, entry: Entry, indirectly: bool = False) -> set[str]:
        """Name what an entry's functions have read, and what lies behind the derived ones."""
        count = self.order[entry.name]
        names, earlier = set(self.reads[count]), self.names[:count]
        for order in reversed(range(count)):
            if earlier[order] in names and (indirectly or self.entries[order].derived):
                names |= self.reads[order]
        return names.intersection(earlier)

    def slots_read_by(self, entry: Entry) -> list[int]:
        """Return the slots that an entry's functions have read, or else all the earlier ones."""
        return self._slots_of(self.names_read_by(entry) or self.names[: self.order[entry.name]])

    def slots_in(self, rule: Rule) -> list[int]:
        """Return the slots that a rule has read, or all that it may if it reads a derived value."""
        names, earlier = self.rules.reads[rule.name], self.entries[: rule.after]
        if not names or any(entry.derived and entry.name in names for entry in earlier):
            return self._slots_of(entry.name for entry in earlier)
        return self._slots_of(entry.name for entry in earlier if entry.name in names)

    def _slots_of(self, names: Iterable[str]) -> list[int]:
        return sorted(slot for name in names for slot in self.entries[self.order[name]].slots)

    def blame(self, error: Exception, reader: Entry | Rule, ctx: Context) -> NoReturn:
        """Raise an error from a user's function again, with whose it is and what it was given."""
        where = f"{'Rule' if isinstance(reader, Rule) else 'Variable'} {reader.name!r}"
        if isinstance(error, UnassignedNameError):
            name = error.args[0]
            if name == reader.name and isinstance(reader, Entry):
                advice = "its own name. It may read only earlier variables."
            elif name in self.order:
                advice = f"which is defined later. Add {name!r} to the space first."
            else:
                advice = f"which is not in the space. {suggestion(name, ctx.design())}"
            raise SpaceError(f"{where} reads {name!r}, {advice}") from None
        earlier = f"Earlier values: {describe(ctx.design()) or 'none'}."
        if isinstance(error, SpaceError):
            raise SpaceError(f"{where}: {str(error).rstrip('.?')}. {earlier}") from None
        error.add_note(f"{where} raised this. {earlier}")
        raise error


def _code_range(domain: Interval | Finite | None) -> tuple[float, float]:
    if isinstance(domain, Interval):
        return domain.lo, domain.hi
    return 0.0, 0.0 if domain is None else domain.count - 1.0


def _still_allowed(entry: Entry, codes: Codes, ctx: Context) -> bool:
    return entry.free or all(
        len(part.variable.filter([part.to_value(code)], ctx))
        for part in entry.parts
        for code in codes[part.span].tolist()
    )
