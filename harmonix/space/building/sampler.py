"""Draws and completes designs, going from cheap ways to sure ones."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NoReturn

import numpy as np

from harmonix.errors import EmptyDomainError
from harmonix.space.building.chains import Chains
from harmonix.space.building.repair import Repairer
from harmonix.space.catalogue import AllowedRows
from harmonix.space.context import DEFAULT_BANDWIDTH, Context
from harmonix.space.domains import Domain, Finite
from harmonix.space.encoding import describe
from harmonix.space.entries import Codes, Entry
from harmonix.space.rules import is_broken
from harmonix.space.slots import Choose, DeadEnd, Slots, draw
from harmonix.values.numbers import Floats

# Thirty tries for each success, where one draw in a thousand gets through.
_MOST_REDRAWS = 30_000
_REDRAWS_BEFORE_SAMPLING, _REDRAWS_BEFORE_REPAIR = 20, 300
# A function may read its context in ways that leave no trace, so at times all is redrawn.
_REDRAWS_BEFORE_RESTART = 10_000
_REJECTIONS, _FEW_REJECTIONS, _PATIENCE, _REPAIR_EVERY = 30, 3, 3, 8
# Repairs to try for each design, and for the first before it is said that there is none.
_REPAIRS, _FIRST_REPAIRS, _FIRST_GUESSES = 2, 20, 30
_MOST_SLOTS_SHAKEN, _MOST_DEPENDENT_SHAKEN, _SHRINKS = 60, 10, 5


class Sampler:
    """Tries plain draws, then repairs, and last a random walk from a design that it has built."""

    def __init__(self, slots: Slots, chains: Chains, repairer: Repairer) -> None:
        self._slots, self._chains, self._repairer = slots, chains, repairer
        self._last_built: Codes | None = None
        self._witness: Codes | None = None
        self._dead_end = ""
        self._rejected = self._unrepaired = 0

    def witness(self, codes: Codes) -> None:
        """Note a design of the user's, to fall back on if none can be built."""
        self._witness = codes.copy() if self._witness is None else self._witness

    def draw(self, codes: Codes, rng: np.random.Generator) -> Codes:
        """Return a random design, given random codes for the free slots."""
        slots = self._slots
        tries = _FEW_REJECTIONS if self._chains or self._rejected > _PATIENCE else _REJECTIONS
        for _ in range(tries):
            drawn = self._within_domains(codes, rng)
            if drawn is None:
                break
            if slots.rules.hold(drawn):
                self._rejected = 0
                return self._built(drawn)
            codes = slots.sample_free(rng, 1)[0]
        else:
            self._rejected += 1
            # Where repairs mostly fail, they are tried only now and then.
            hopeful = self._unrepaired < _PATIENCE or self._rejected % _REPAIR_EVERY == 0
            for repaired in self._repairs(rng, _REPAIRS * hopeful):
                return self._built(self._shaken(repaired, rng))
            if self._last_built is None:
                self._last_built = self._first(rng)
        base = self._witness if self._last_built is None else self._last_built
        return self._built(self._shaken(self._give_up() if base is None else base, rng))

    def complete(
        self, codes: Codes, choose: Choose, rng: np.random.Generator, bandwidth: float
    ) -> Codes:
        """Return a design whose dependent slots are chosen by a function, or one near to it."""
        if self._chains:
            filled = self._slots.fill(codes, choose, rng, bandwidth)
            if filled is None:
                filled = self._chains.push(codes, choose, Context(rng, bandwidth))
            elif self._slots.rules.hold(filled):
                return self._built(filled)
        else:
            filled = self._redrawn(codes, choose, rng, bandwidth)
            if filled is not None and self._slots.rules.hold(filled):
                return self._built(filled)
        repaired = None if filled is None else self._repairer.repair(filled, rng)
        if repaired is None:
            return self.draw(self._slots.sample_free(rng, 1)[0], rng)
        return self._built(repaired)

    def _built(self, codes: Codes) -> Codes:
        self._last_built = codes.copy()
        return codes

    def _within_domains(self, codes: Codes, rng: np.random.Generator) -> Codes | None:
        """Return a random design that need not keep the rules, or None if none is found."""
        if not self._chains:
            return self._redrawn(codes, draw, rng, DEFAULT_BANDWIDTH)
        for _ in range(_REPAIRS if self._last_built is not None else _FIRST_REPAIRS):
            if self._chains.draw(codes, rng):
                return codes
            if (repaired := self._repairer.repair(codes, rng, interior=True)) is not None:
                return repaired
            codes = self._slots.sample_free(rng, 1)[0]
        if self._last_built is not None or self._witness is not None:
            return None
        return self._redrawn(codes, self._chains.choose, rng, DEFAULT_BANDWIDTH)

    def _redrawn(
        self, codes: Codes, choose: Choose, rng: np.random.Generator, bandwidth: float
    ) -> Codes | None:
        """Fill in the slots that are not free. Where a domain is empty, redraw its causes."""
        slots, ctx, failures = self._slots, Context(rng, bandwidth), Counter[str]()
        settled = {entry.name for entry in slots.walked if entry.free}
        restart, chooser = 0, choose
        while (dead_end := slots.walk(codes, chooser, ctx, settled, restart)) is not None:
            entry = dead_end[0]
            failures[entry.name] += 1
            count = failures[entry.name]
            hopeless = failures.total() >= (
                _MOST_REDRAWS // 10 if self._chains else _MOST_REDRAWS * 3
            )
            if count >= _MOST_REDRAWS or hopeless or entry is slots.entries[0]:
                self._dead_end = _account_of(dead_end, ctx)
                return None
            if count == _REDRAWS_BEFORE_REPAIR:
                pushed = self._chains.push(slots.sample_free(rng, 1)[0], draw, Context(rng))
                if (repaired := self._repairer.repair(pushed, rng, interior=True)) is not None:
                    return repaired
            causes = self._causes(entry, count)
            settled -= causes
            restart = min(map(slots.order.__getitem__, causes))
            for name in slots.names[restart : slots.order[entry.name]]:
                del ctx[name]
            chooser = draw if count > _REDRAWS_BEFORE_SAMPLING and count % 3 else choose
        return codes

    def _causes(self, entry: Entry, failures: int) -> set[str]:
        """Name what to redraw: what the entry reads, and now and then what lies behind that."""
        causes = self._slots.names_read_by(entry, indirectly=failures % 2 == 0)
        earlier = self._slots.names[: self._slots.order[entry.name]]
        return causes if causes and failures % _REDRAWS_BEFORE_RESTART else set(earlier)

    def _drawn(self, rng: np.random.Generator, count: int) -> Iterator[Codes]:
        """Yield up to so many random designs that need not keep the rules."""
        for _ in range(count):
            codes = self._within_domains(self._slots.sample_free(rng, 1)[0], rng)
            if codes is None:
                return
            yield codes

    def _repairs(self, rng: np.random.Generator, count: int) -> Iterator[Codes]:
        for codes in self._drawn(rng, count):
            start = self._ordered(codes, rng)
            repaired = self._repairer.repair(start, rng, interior=True)
            self._unrepaired = max(self._unrepaired + (1 if repaired is None else -1), 0)
            if repaired is not None:
                yield repaired

    def _ordered(self, codes: Codes, rng: np.random.Generator) -> Codes:
        """Return a design with like values sorted, if that is what the rules mostly ask for."""
        slots, like = self._slots, dict[tuple[object, ...], list[int]]()
        for slot in np.flatnonzero(slots.free).tolist():
            part = slots.entry_at[slot]
            name = part.name if part.size else None
            like.setdefault((name, slots.low[slot], slots.high[slot], slots.real[slot]), []).append(
                slot
            )
        scales: dict[str, float] = {}
        miss = self._repairer.miss(codes, scales)
        for way in 1, -1:
            ordered = codes.copy()
            for group in like.values():
                ordered[group] = np.sort(codes[group])[::way]
            settled = slots.settle(ordered, rng)
            if settled is not None and self._repairer.miss(settled, scales) < miss / 3:
                return settled
        return codes

    def _first(self, rng: np.random.Generator) -> Codes | None:
        """Search hard for any design that keeps the rules."""
        hold = self._slots.rules.hold
        for found in (filter(hold, self._guesses(rng)), self._repairs(rng, _FIRST_REPAIRS)):
            for codes in found:
                return codes
        if self._witness is not None:
            return self._witness
        # Luck is the only way left for a bool. A number would have been followed.
        miss = self._repairer.nearest_miss
        followed = miss is not None and self._slots.rules.hold_as_bools(miss)
        count = _MOST_REDRAWS // (1 + len(self._slots.walked)) // (20 if followed else 1)
        return next(filter(hold, self._drawn(rng, count)), None)

    def _guesses(self, rng: np.random.Generator) -> Iterator[Codes]:
        """Yield regular designs, which a rule that gives only a bool often asks for."""
        slots = self._slots
        for base in self._drawn(rng, _FIRST_GUESSES):
            domains = slots.domains(base)
            for shares in _patterns(slots, rng):
                codes = base.copy()
                for slot, domain in enumerate(domains):
                    if domain is not None:
                        codes[slot] = _code_at(slots.entry_at[slot], domain, shares.item(slot))
                if (settled := slots.settle(codes, rng)) is not None:
                    yield settled

    def _shaken(self, codes: Codes, rng: np.random.Generator) -> Codes:
        """Redraw each slot in turn within the space, by slice sampling (Neal 2003)."""
        slots, domains = self._slots, self._slots.domains(codes)
        most = _MOST_DEPENDENT_SHAKEN if slots.walked else _MOST_SLOTS_SHAKEN
        for slot in rng.permutation(slots.size)[:most].tolist():
            if (domain := domains[slot]) is None or math.isnan(codes[slot]):
                continue
            part, ends = slots.entry_at[slot], [0.0, 1.0]
            here = _share_of(part, domain, codes.item(slot))
            for _ in range(_SHRINKS):
                share, wanted = rng.uniform(ends[0], ends[1]), codes.copy()
                wanted[slot] = _code_at(part, domain, share)
                trial = slots.settle(wanted, rng)
                if trial is not None and slots.rules.hold(trial):
                    codes = trial
                    break
                ends[int(share > here)] = share
        return self._swapped(codes.copy(), rng)

    def _swapped(self, codes: Codes, rng: np.random.Generator) -> Codes:
        """Exchange values between slots, which moves a design where all must differ."""
        slots = self._slots
        for a, b in rng.integers(slots.size, size=(min(slots.size, _MOST_DEPENDENT_SHAKEN), 2)):
            first, second = slots.entry_at[a], slots.entry_at[b]
            if not np.isnan(codes[[a, b]]).any() and slots.free[a] and slots.free[b]:
                values = second.to_value(codes.item(b)), first.to_value(codes.item(a))
                swapped, trial = (
                    [first.code_for(values[0]), second.code_for(values[1])],
                    codes.copy(),
                )
                trial[[a, b]] = np.array(swapped, dtype=float)
                codes = trial if slots.holds(trial) else codes
        return codes

    def _give_up(self) -> NoReturn:
        slots, codes = self._slots, self._repairer.nearest_miss
        if codes is None:
            raise EmptyDomainError(f"No design can be built: {self._dead_end}")
        pairs = zip(slots.rules, slots.rules.sides(codes), strict=True)
        broken = [slots.rules.describe(rule, codes) for rule, sides in pairs if is_broken(sides)]
        count = max(
            rule.after
            for rule in slots.rules
            if slots.rules.first_broken(codes, rule.after - 1) is None
        )
        design = slots.visit(codes, None, slots.entries[:count]).design()
        raise EmptyDomainError(
            f"No design can be built that keeps the rules. The nearest miss breaks "
            f"{' and '.join(broken[:3])}, with {describe(design)}. Loosen the rule or widen the "
            "bounds. If there is such a design, give it as start, or have the rule return "
            "at_most(value, limit), which the search can follow."
        )


def _account_of(dead_end: DeadEnd, ctx: Context) -> str:
    (entry, error), earlier = dead_end, f" with {describe(ctx.design())}" if ctx else ""
    return (
        f"variable {entry.name!r} had no possible value in any try. In the last, {error}{earlier}. "
        "Widen its domain, or narrow the earlier variables."
    )


def _patterns(slots: Slots, rng: np.random.Generator) -> Iterator[Floats]:
    """Yield positions near an end or the middle, alike, and in order within each entry."""
    shares, scale = rng.random(slots.size), 0.5 ** rng.integers(1, 12)
    yield from (shares * scale, 1 - shares * scale, 0.5 + (shares - 0.5) * scale)
    yield np.full(slots.size, shares[0])
    evenly = (np.arange(slots.size) + 0.5) / slots.size
    for entry in (entry for entry in slots.entries if entry.size):
        evenly[entry.span] = (np.arange(len(entry.slots)) + 0.5) / len(entry.slots)
    yield from (evenly, 1 - evenly)


def _code_at(part: Entry, domain: Domain, share: float) -> float:
    """Return the code at a share of a domain. Rows count whether they are allowed or not."""
    if isinstance(domain, AllowedRows):
        return float(min(int(share * len(domain.table.rows)), len(domain.table.rows) - 1))
    if isinstance(domain, Finite):
        return part.to_code(domain.value(min(int(share * domain.count), domain.count - 1)))
    return part.to_code(domain.at(share))


def _share_of(part: Entry, domain: Domain, code: float) -> float:
    if isinstance(domain, AllowedRows):
        return (code + 0.5) / len(domain.table.rows)
    if isinstance(domain, Finite):
        return (domain.nearest_index(part.to_value(code)) + 0.5) / domain.count
    return domain.position(part.to_value(code))
