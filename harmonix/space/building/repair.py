"""Changes a design as little as it can, until it lies in the space."""

import math
from collections.abc import Collection, Hashable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from harmonix.space.building.chains import Chains
from harmonix.space.building.projection import Projection, is_numeric
from harmonix.space.building.variety import Variety, varieties_of
from harmonix.space.catalogue import AllowedRows
from harmonix.space.context import Context
from harmonix.space.domains import Domain, Finite
from harmonix.space.entries import Codes, Entry
from harmonix.space.rules import Rule, is_broken
from harmonix.space.slots import Slots, nearest_allowed
from harmonix.space.variables import Ranged

_EXAMPLES, _BOLD_SWEEP = 12, 6
_ROUNDS, _MERGES, _SWEEPS, _IDLE_SWEEPS = 2, 3, 24, 2


class Repairer:
    """Merges kinds of value, projects numbers, and then changes one slot at a time.

    Attributes
    ----------
    nearest_miss
        The codes that came nearest to keeping the rules, in a repair that failed.
    """

    def __init__(self, slots: Slots, chains: Chains) -> None:
        self._slots, self._chains = slots, chains
        self.nearest_miss: Codes | None = None
        self._least_miss = math.inf

    @cached_property
    def varieties(self) -> list[Variety]:
        """The rules that limit how many different values some slots hold."""
        if not self._slots.rules:
            return []
        rng = np.random.default_rng(0)
        examples = list(self._slots.sample_free(rng, _EXAMPLES))
        for codes in examples:
            self._chains.draw(codes, rng)
        return varieties_of(self._slots, examples)

    def repair(
        self,
        wanted: Codes,
        rng: np.random.Generator,
        held: Collection[int] = (),
        interior: bool = False,
    ) -> Codes | None:
        """Return a design near some codes, with the ``held`` slots as they are, or else None."""
        slots, held = self._slots, list(held)
        codes = self._within_domains(wanted, rng, held, interior)
        if codes is None or slots.rules.hold(codes):
            return codes
        for variety in self.varieties:
            codes = self._merged(variety, codes, rng, held)
        counted = [slot for variety in self.varieties for slot in variety.slots]
        for _ in range(_ROUNDS):
            before = codes
            if not slots.rules.hold(codes):
                near = self._projected(codes, rng, [*held, *counted], interior)
                codes = self._stepped(codes if near is None else near, rng, held, interior)
            if slots.rules.hold(codes):
                return codes if np.array_equal(codes[held], wanted[held], True) else None
            if np.array_equal(codes, before, True):
                break
        if (miss := self.miss(codes)) < self._least_miss:
            self.nearest_miss, self._least_miss = codes, miss
        return None

    def project(self, wanted: Codes, rng: np.random.Generator, moved: list[int]) -> Codes | None:
        """Return the design nearest to some codes in a few numeric slots, or else None."""
        codes = self._slots.settle(Projection(self._slots, moved)(wanted), rng)
        return codes if codes is not None and self._slots.rules.hold(codes) else None

    def _within_domains(
        self, wanted: Codes, rng: np.random.Generator, held: list[int], interior: bool
    ) -> Codes | None:
        codes = self._slots.settle(wanted, rng)
        if codes is None or not np.array_equal(codes[held], wanted[held], True):
            codes = self._projected(wanted, rng, held, interior)
        return (
            codes if codes is not None and np.array_equal(codes[held], wanted[held], True) else None
        )

    def _projected(
        self, codes: Codes, rng: np.random.Generator, held: list[int], interior: bool
    ) -> Codes | None:
        slots = self._slots
        active = set(np.flatnonzero(~np.isnan(codes)).tolist()).difference(held)
        numeric = [slot for slot in sorted(active) if is_numeric(slots.entry_at[slot])]
        reals = [slot for slot in numeric if _is_real(slots.entry_at[slot])]
        # Rounding may leave a miss, which the real slots can make up alone.
        for moved in (numeric, reals) if len(reals) < len(numeric) else (reals,):
            codes = Projection(slots, moved, interior)(codes) if moved else codes
        return slots.settle(codes, rng)

    def _merged(
        self, variety: Variety, codes: Codes, rng: np.random.Generator, held: list[int]
    ) -> Codes:
        """Give up the least used kinds, each slot for the nearest of those that remain."""
        for _ in range(_MERGES):
            groups = variety.groups(codes)
            if len(groups) <= variety.most:
                break
            worth = {
                kind: math.inf if set(group).intersection(held) else len(group) + rng.random()
                for kind, group in groups.items()
            }
            kept = sorted(groups, key=worth.__getitem__)[-variety.most :]
            merged = self.with_kinds(variety, codes, kept, rng)
            codes = codes if merged is None else merged
        return codes

    def with_kinds(
        self, variety: Variety, codes: Codes, kept: list[Hashable], rng: np.random.Generator
    ) -> Codes | None:
        """Return a design whose slots take the nearest allowed values of some kinds."""
        slots, members, kinds = self._slots, set(variety.slots), variety.kinds

        def choose(part: Entry, slot: int, ctx: Context) -> Any:
            code = codes.item(slot)
            if (
                slot in members
                and not math.isnan(code)
                and kinds.of(slot, code) not in variety.free
            ):
                others = [other for kind in kept for other in kinds.codes(slot, kind)]
                others = others or [c for kind in variety.free for c in kinds.codes(slot, kind)]
                for other in kinds.by_nearness(slot, code, others):
                    if part.domain or part.variable.filter([part.to_value(other)], ctx):
                        return part.to_value(other)
            return nearest_allowed(part, code, ctx)

        merged, ctx = codes.copy(), Context(rng)
        for slot in (slot for slot in variety.slots if slots.free[slot]):
            if kinds.of(slot, codes.item(slot)) not in kept:
                merged[slot] = slots.entry_at[slot].to_code(choose(slots.entry_at[slot], slot, ctx))
        return slots.fill(merged, choose, rng)

    def miss(self, codes: Codes, scales: dict[str, float] | None = None) -> float:
        """Sum the rules' excesses, each over its first in ``scales``, or over its own size."""
        return sum(self._misses(codes, list(self._slots.rules), scales).values())

    def _misses(
        self, codes: Codes, rules: list[Rule], scales: dict[str, float] | None
    ) -> dict[Rule, float]:
        misses = dict.fromkeys(rules, 0.0)
        for rule, sides in zip(rules, self._slots.rules.sides(codes, rules), strict=True):
            if not is_broken(sides):
                continue
            below, above = np.asarray(sides)
            excesses = np.maximum(below - above, 0)
            if scales is None:
                excesses /= np.where(below * above > 0, np.minimum(abs(below), abs(above)), 1)
            total = float(excesses.sum())
            misses[rule] = total if scales is None else total / scales.setdefault(rule.name, total)
        return misses

    def _stepped(
        self, codes: Codes, rng: np.random.Generator, held: list[int], bold: bool
    ) -> Codes:
        """Change one slot at a time while that lowers the miss, by short strides unless bold."""
        slots, scales, idle = self._slots, dict[str, float](), 0
        misses = self._misses(codes, list(slots.rules), scales)
        reads = {rule: set(slots.slots_in(rule)) for rule in misses}
        for sweep in range(_BOLD_SWEEP * bold, _SWEEPS):
            read = set[int]().union(*(reads[rule] for rule in misses if misses[rule]))
            suspects = [s for s in sorted(read.difference(held)) if not math.isnan(codes[s])]
            if not suspects or idle == _IDLE_SWEEPS:
                break
            domains, idle = slots.domains(codes), idle + 1
            for slot in rng.permutation(suspects).tolist():
                if not any(miss and slot in reads[rule] for rule, miss in misses.items()):
                    continue
                for code in self._others(codes, slot, domains[slot], suspects, sweep, rng):
                    trial, changed = self._changed(codes, slot, code, rng)
                    if not changed or not changed.isdisjoint(held):
                        continue
                    asked = [rule for rule in misses if not changed.isdisjoint(reads[rule])]
                    found = self._misses(trial, asked, scales)
                    if sum(found.values()) < sum(misses[rule] for rule in asked):
                        codes, misses, idle = trial, misses | found, 0
                        break
        return codes

    def _changed(
        self, codes: Codes, slot: int, code: float, rng: np.random.Generator
    ) -> tuple[Codes, set[int]]:
        """Return a design with a new code, and the slots that differ: none at a dead end."""
        wanted = codes.copy()
        wanted[slot] = code
        trial = self._slots.settle(wanted, rng) if self._slots.walked else wanted
        if trial is None:
            return codes, set()
        differ = (trial != codes) & ~(np.isnan(trial) & np.isnan(codes))
        return trial, set(np.flatnonzero(differ).tolist())

    def _others(
        self,
        codes: Codes,
        slot: int,
        domain: Domain | None,
        suspects: list[int],
        sweep: int,
        rng: np.random.Generator,
    ) -> Iterator[float]:
        """Yield codes for a slot: near ones, and after the first sweep another's, and any."""
        part, here = self._slots.entry_at[slot], codes.item(slot)
        if math.isnan(here):
            return
        strides = dict.fromkeys((1 << int(rng.integers(min(sweep, _BOLD_SWEEP) + 1)), 1))
        for stride in (
            sign * each for each in strides for sign in rng.permutation([-1, 1]).tolist()
        ):
            if isinstance(domain, AllowedRows):
                if 0 <= here + stride < len(domain.table.rows):
                    yield here + stride
            elif isinstance(domain, Finite):
                index = domain.nearest_index(part.to_value(here)) + stride
                if 0 <= index < domain.count:
                    yield part.to_code(domain.value(index))
        other = suspects[rng.integers(len(suspects))]
        if sweep and not math.isnan(codes[other]):
            code = part.code_for(self._slots.entry_at[other].to_value(codes.item(other)))
            yield from () if code is None else (code,)
        if sweep and domain is not None:
            yield part.to_code(domain.sample(rng))


def _is_real(part: Entry) -> bool:
    return isinstance(part.built_in, Ranged) and part.built_in.step is None
