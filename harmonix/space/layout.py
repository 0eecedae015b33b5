"""Builds designs variable by variable, and turns them to and from vectors of codes."""

import math
from collections.abc import Callable, Iterable, Mapping
from operator import getitem
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from harmonix.errors import EmptyDomainError, SpaceError, suggestion
from harmonix.space.catalogue import Catalogue
from harmonix.space.context import DEFAULT_BANDWIDTH, Context, UnassignedNameError
from harmonix.space.domains import Finite, Interval
from harmonix.space.encoding import describe, label
from harmonix.space.entries import Declaration, Entry

Codes = NDArray[np.float64]
Choose = Callable[[Entry, int, Context], Any]

# Thirty tries for each success, where one draw in a thousand gets through.
_MOST_REDRAWS = 30_000
_REDRAWS_BEFORE_SAMPLING = 20
# A function may read its context in ways that leave no trace, so at times all is redrawn.
_REDRAWS_BEFORE_RESTART = 10_000
_HALF_PRECISION_COUNT = 2048


def draw(entry: Entry, slot: int, ctx: Context) -> Any:
    """Choose a slot's value at random."""
    return entry.variable.sample(ctx)


class Layout:
    """A space as one run sees it.

    Attributes
    ----------
    size
        The number of slots.
    count
        The number of designs, or infinity where it is not known.
    free
        Marks the slots of free entries, whose codes run from ``low`` to ``high``.
    real, log
        Mark the free slots that hold any real number, and those on a logarithmic scale.
    """

    def __init__(self, declarations: Iterable[Declaration]) -> None:
        self.entries: list[Entry] = []
        self.entry_at: list[Entry] = []
        for declaration in declarations:
            entry = Entry(declaration, len(self.entry_at))
            self.entries.append(entry)
            self.entry_at += [entry] * len(entry.slots)
        self.size = len(self.entry_at)
        if not self.size:
            raise SpaceError("The space has nothing to choose. Add a variable with space.add().")
        self.names = [entry.name for entry in self.entries]
        self._order = {name: order for order, name in enumerate(self.names)}
        domains = [entry.domain for entry in self.entry_at]
        self.free = np.array([domain is not None for domain in domains])
        self.real = np.array([isinstance(domain, Interval) for domain in domains])
        self.log = np.array([isinstance(domain, Interval) and domain.log for domain in domains])
        self.low, self.high = np.array([_code_range(domain) for domain in domains]).T.copy()

        dependent = [self._order[entry.name] for entry in self.entry_at if entry.domain is None]
        self.walked = self.entries[: max(dependent, default=-1) + 1]
        counted = not self.walked and not self.real.any()
        self.count = math.prod(self.high.astype(int).astype(object) + 1) if counted else math.inf
        self._reads: list[set[str]] = [set() for _ in self.entries]
        self._last_built: Codes | None = None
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
    ) -> Context:
        """Go through a valid design, showing each active entry that is not free its context."""
        ctx = Context(_NO_DRAWS)
        for entry in self.walked if entries is None else entries:
            if entry.derived:
                try:
                    active = entry.when is None or entry.when(ctx)
                    ctx[entry.name] = entry.variable.sample(ctx) if active else None
                except Exception as error:
                    self._blame(error, entry, ctx)
                continue
            if at_dependent and entry.domain is None and not math.isnan(codes[entry.slots.start]):
                at_dependent(entry, ctx)
            ctx[entry.name] = entry.value_in(codes)
        return ctx

    def sample_free(self, rng: np.random.Generator, count: int) -> Codes:
        """Return ``count`` rows of random codes, of which only the free slots mean anything."""
        shares = rng.random((count, self.size))
        codes: Codes = self.low + shares * (self.high - self.low + ~self.real)
        if self.log.any():
            low, high = self.low[self.log], self.high[self.log]
            codes[:, self.log] = low * (high / low) ** shares[:, self.log]
        np.floor(codes, out=codes, where=~self.real)
        return codes.clip(self.low, self.high, out=codes)

    def sample(self, rng: np.random.Generator, count: int) -> list[Codes]:
        """Return ``count`` random designs."""
        return [self.complete(codes, draw, rng) for codes in self.sample_free(rng, count)]

    def complete(
        self,
        codes: Codes,
        choose: Choose,
        rng: np.random.Generator,
        bandwidth: float = DEFAULT_BANDWIDTH,
    ) -> Codes:
        """Fill in the slots that are not free. Where a domain is empty, redraw its causes."""
        if not self.walked:
            return codes
        ctx = Context(rng, bandwidth)
        settled = {entry.name for entry in self.walked if entry.domain is not None}
        failures = dict.fromkeys(self.names, 0)
        restart, chooser = 0, choose
        while (dead_end := self._fill(codes, chooser, ctx, settled, restart)) is not None:
            entry, error = dead_end
            failures[entry.name] += 1
            count = failures[entry.name]
            if count >= _MOST_REDRAWS or entry is self.entries[0]:
                return self._give_up(entry, error, ctx)
            causes = self._causes(entry, count)
            settled -= causes
            restart = min(map(self._order.__getitem__, causes))
            for name in self.names[restart : self._order[entry.name]]:
                del ctx[name]
            chooser = draw if count > _REDRAWS_BEFORE_SAMPLING and count % 3 else choose
        self._last_built = codes
        return codes

    def attempt(
        self, codes: Codes, choose: Choose, rng: np.random.Generator, bandwidth: float
    ) -> Codes | None:
        """Fill in the slots that are not free, or return None if a domain is empty."""
        settled = {entry.name for entry in self.walked if entry.domain is not None}
        return None if self._fill(codes, choose, Context(rng, bandwidth), settled, 0) else codes

    def _fill(
        self, codes: Codes, choose: Choose, ctx: Context, settled: set[str], restart: int
    ) -> tuple[Entry, EmptyDomainError] | None:
        for order in range(restart, len(self.walked)):
            entry = self.walked[order]
            ctx.reads = self._reads[order]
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
                            codes[slot] = entry.to_code(choose(entry, slot, ctx))
                        settled.add(entry.name)
                    ctx[entry.name] = entry.value_in(codes)
            except EmptyDomainError as error:
                return entry, error
            except Exception as error:
                self._blame(error, entry, ctx)
        return None

    def _causes(self, entry: Entry, failures: int) -> set[str]:
        """Name what to redraw: what the entry reads, and now and then what lies behind that."""
        earlier = self.names[: self._order[entry.name]]
        causes = set(self._reads[len(earlier)])
        for order in reversed(range(len(earlier))):
            if earlier[order] in causes and (failures % 2 == 0 or self.entries[order].derived):
                causes |= self._reads[order]
        causes.intersection_update(earlier)
        return causes if causes and failures % _REDRAWS_BEFORE_RESTART else set(earlier)

    def slots_read_by(self, entry: Entry) -> list[int]:
        """Return the slots that an entry's functions have read, directly or derived."""
        read = [self.entries[self._order[name]] for name in self._causes(entry, 1)]
        return sorted(slot for earlier in read for slot in earlier.slots)

    def _give_up(self, entry: Entry, error: EmptyDomainError, ctx: Context) -> Codes:
        # A space that has yielded a design is only very narrow, which must not end a run.
        if self._last_built is not None:
            return self._last_built.copy()
        earlier = f" with {describe(ctx.design())}" if ctx.design() else ""
        raise EmptyDomainError(
            f"No design can be built: variable {entry.name!r} had no possible value in any try. "
            f"In the last, {error}{earlier}. Widen its domain, or narrow the earlier variables."
        ) from None

    def _blame(self, error: Exception, entry: Entry, ctx: Context) -> NoReturn:
        where = f"Variable {entry.name!r}"
        if isinstance(error, UnassignedNameError):
            name = error.args[0]
            if name == entry.name:
                advice = "its own name. It may read only earlier variables."
            elif name in self._order:
                advice = f"which is defined later. Add {name!r} to the space first."
            else:
                advice = f"which is not in the space. {suggestion(name, ctx.design())}"
            raise SpaceError(f"{where} reads {name!r}, {advice}") from None
        earlier = f"Earlier values: {describe(ctx.design()) or 'none'}."
        if isinstance(error, SpaceError):
            raise SpaceError(f"{where}: {str(error).rstrip('.?')}. {earlier}") from None
        error.add_note(f"{where} raised this. {earlier}")
        raise error

    def codes_of(self, design: Any, *, lenient: bool = False) -> Codes:
        """Return a design's codes, or raise `OutsideSpaceError` with the reason.

        A lenient reading lets a design leave out derived and inactive variables, and name a
        catalogue's row by its key.
        """
        if not isinstance(design, Mapping):
            raise OutsideSpaceError(f"a design is a dict, not {type(design).__name__}")
        for name in design:
            if name not in self._order:
                hint = suggestion(name, self.names)
                raise OutsideSpaceError(f"there is no variable {name!r}. {hint}")
        codes, ctx = np.full(self.size, np.nan), Context(_NO_DRAWS)
        for entry in self.entries:
            try:
                ctx[entry.name] = read_entry(entry, design, codes, ctx, lenient)
            except OutsideSpaceError:
                raise
            except EmptyDomainError as error:
                raise OutsideSpaceError(f"{entry.name!r} has no possible value: {error}") from None
            except Exception as error:
                self._blame(error, entry, ctx)
        return codes


class OutsideSpaceError(SpaceError):
    """A design does not lie in the space."""


# Lets a user's `filter` find a generator where nothing should be drawn from the run's own.
_NO_DRAWS = np.random.default_rng(0)


def _code_range(domain: Interval | Finite | None) -> tuple[float, float]:
    if isinstance(domain, Interval):
        return domain.lo, domain.hi
    return 0.0, 0.0 if domain is None else domain.count - 1.0


def _still_allowed(entry: Entry, codes: Codes, ctx: Context) -> bool:
    if entry.domain is not None:
        return True
    values = [entry.to_value(code) for code in codes[entry.span].tolist()]
    return all(len(entry.variable.filter([value], ctx)) for value in values)


def read_entry(
    entry: Entry, design: Mapping[str, Any], codes: Codes, ctx: Context, lenient: bool
) -> Any:
    """Check one entry of a design under a context, write its codes, and return its value."""
    name, variable = entry.name, entry.variable
    active = entry.when is None or entry.when(ctx)
    if name not in design and not (lenient and (entry.derived or not active)):
        raise OutsideSpaceError(f"it has no value for {name!r}")
    if not active:
        if design.get(name) is not None:
            raise OutsideSpaceError(f"{name!r} must be None, since its when is false")
        return None
    if entry.derived:
        if not lenient and not variable.filter([design[name]], ctx):
            raise OutsideSpaceError(f"{name!r} is not the value derived for it")
        return variable.sample(ctx)
    values = [design[name]] if entry.size is None else design[name]
    if not isinstance(values, list | tuple | np.ndarray) or getattr(values, "ndim", 1) == 0:
        raise OutsideSpaceError(f"{name!r} must hold {entry.size} values")
    if len(values) != len(entry.slots):
        raise OutsideSpaceError(f"{name!r} must hold {entry.size} values, not {len(values)}")
    values = values.tolist() if isinstance(values, np.ndarray) else values
    for slot, value in zip(entry.slots, values, strict=True):
        if lenient and isinstance(variable, Catalogue):
            row_index = variable._table.index_of_key(value)
            value = value if row_index is None else variable.rows[row_index]
        if not len(variable.filter([value], ctx)):
            raise OutsideSpaceError(f"{name!r} cannot be {label(value)}")
        clean = entry.built_in._domain(ctx).nearest(value) if entry.built_in else value
        codes[slot] = entry.to_code(clean)
    return entry.value_in(codes)
