"""Discrete slots that a rule or a long chain ties together, so that few can move alone.

They are probed in whatever company keeps the design in the space. Each slot's own effect is then
solved for, and the ties become rows of the integer program, where they cost no evaluation.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from harmonix.methods.auto.discrete.alternatives import Alternatives, alternatives_in, properties_of
from harmonix.methods.auto.local.neighbourhood import Neighbourhood
from harmonix.methods.auto.settings import Discrete
from harmonix.ranking.measurement import Vector
from harmonix.space.building.gaps import Gaps
from harmonix.space.building.variety import Variety
from harmonix.space.catalogue import AllowedRows
from harmonix.space.domains import Finite, Grid, Numbers
from harmonix.space.layout import Codes
from harmonix.space.variables import Ranged

Single = tuple[int, float]
"""A slot, and its new code."""

# How strongly a step down is expected to undo a step up, where the probes cannot tell.
_SYMMETRY = 1e-3
_FARTHEST_GRID_STEP = 1000


class Coupling:
    """The ties between some slots around a design.

    Attributes
    ----------
    slots
        Those whose moves the program may combine, even if they cannot be made alone.
    """

    def __init__(self, around: Neighbourhood, slots: Sequence[int]) -> None:
        self._around, self._layout, layout = around, around.layout, around.layout
        self._movable = set(slots)
        self._varieties = {slot: each for each in layout.varieties for slot in each.slots}
        numeric = layout.rules.checks(around.codes)
        read = {slot for r in layout.rules if r.name in numeric for slot in layout.slots_in(r)}
        self.slots = {
            slot
            for slot in slots
            if isinstance(domain := around.domains[slot], Finite)
            if slot in read
            or slot in self._varieties
            or (domain.ordered and layout.entry_at[slot] in layout.chains)
        }
        self._groups = {each: each.groups(around.codes) for each in layout.varieties}
        self._found: dict[int, list[Codes]] = {}

    def alternatives(self, slot: int, reach: int) -> Alternatives:
        """List a slot's alternatives, whether or not the earlier values allow them now."""
        listed = alternatives_in(self._around, slot, self._wide_domain(slot), reach)
        variety = self._varieties.get(slot)
        return listed if variety is None else self._among_kinds(slot, variety, listed)

    def _wide_domain(self, slot: int) -> Finite:
        around, part = self._around, self._layout.entry_at[slot]
        domain, variable = around.domains[slot], part.built_in
        assert isinstance(domain, Finite)
        if part not in self._layout.chains or variable is None or not variable.dependent:
            return domain
        if isinstance(domain, AllowedRows):
            return AllowedRows(domain.table, None, {})
        if isinstance(domain, Grid) and isinstance(variable, Ranged):
            (lo, hi), far = variable._fixed_bounds(), _FARTHEST_GRID_STEP * domain.step
            here = around.value(slot)
            return Grid(max(lo, here - far), min(hi, here + far), domain.origin, domain.step)
        lists = (each for each in around.domains if isinstance(each, Numbers))
        like = [each.values for each in lists if around.value(slot) in each.values]
        return Numbers([value for values in like for value in values]) if like else domain

    def _among_kinds(self, slot: int, variety: Variety, listed: Alternatives) -> Alternatives:
        """Where no new kind is allowed, probe those in use. Predict the rest from them."""
        around, part, groups = self._around, self._layout.entry_at[slot], self._groups[variety]
        here = around.codes.item(slot)
        used = [code for kind in groups for code in variety.kinds.codes(slot, kind) if code != here]
        used = variety.kinds.by_nearness(slot, here, used)
        alone = groups.get(variety.kinds.of(slot, here)) == [slot]
        full = len(groups) >= variety.most and not alone
        free = [code for code in listed.near if variety.kinds.of(slot, code) in variety.free]
        near = used[: Discrete.KINDS_PROBED] + free if full else listed.near
        beside = (code + step for code in used for step in (-1, 1)) if part.domain else ()
        others = [*used, *listed.near, *listed.far]
        others += [code for code in beside if 0 <= code <= self._layout.high[slot] and code != here]
        far = [code for code in dict.fromkeys(others) if code not in near]
        if listed.numbers is None:
            return Alternatives(near, [], [])
        return Alternatives(near, far, [], properties_of(around, slot, [here, *near, *far]))

    def design(self, slot: int, code: float) -> Codes | None:
        """Return a design in which a slot has a code, and as few others change as must."""
        around, layout, rng = self._around, self._layout, self._around.search.rng
        parents = [] if layout.free[slot] else layout.slots_read_by(layout.entry_at[slot])
        bases = (base for each in parents[-2:] for base in self._found.get(each, ()))
        for base in (around.codes, *bases):
            codes = around.changed({slot: code}, base)
            if codes is not None and codes[slot] == code:
                break
        else:
            wanted = around.codes.copy()
            wanted[slot] = code
            discrete = (s for s, each in enumerate(around.domains) if isinstance(each, Finite))
            held = {slot, *(each for each in discrete if each not in self._movable)}
            codes = layout.repair(wanted, rng, sorted(held))
        if codes is not None:
            self._found.setdefault(slot, []).append(codes)
        return codes

    def rows(self, slots: Sequence[int], changes: Sequence[Mapping[int, float]]) -> Vector:
        """Return a column for each tie: its excess now, and then what each move adds to that."""
        if not self.slots:
            return np.empty((1 + len(changes), 0))
        return np.hstack([self._numeric_rows(changes), *self._list_rows(slots, changes)])

    def _numeric_rows(self, changes: Sequence[Mapping[int, float]]) -> Vector:
        counted = [variety.rule for variety in self._layout.varieties]
        gaps = Gaps(self._layout, self._around.codes, without=counted)
        here = gaps.excesses
        rows = np.vstack([here, np.zeros((len(changes), len(here)))])
        for index, change in enumerate(changes if len(here) else (), 1):
            sides = gaps.with_codes(change)
            rows[index] = 0 if sides is None else sides[0] - sides[1] - here
        # A real slot follows its bounds by itself.
        tied = np.isin(gaps.owners, [-1, *self.slots]) & rows[1:].any(axis=0)
        return rows[:, tied]

    def _list_rows(
        self, slots: Sequence[int], changes: Sequence[Mapping[int, float]]
    ) -> Iterator[Vector]:
        """Tie each listed slot to those that it reads: it needs no more room than they leave."""
        layout, codes = self._layout, self._around.codes
        options: dict[int, dict[float, int]] = {slot: {codes.item(slot): 0} for slot in slots}
        for change in changes:
            for slot in change.keys() & options.keys():
                options[slot].setdefault(change[slot], len(options[slot]))
        for child in sorted(self.slots & options.keys()):
            part = layout.entry_at[child]
            if part not in layout.chains or layout.free[child] or isinstance(part.built_in, Ranged):
                continue
            parents = [each for each in layout.slots_read_by(part) if each in options]
            for parent in parents[-Discrete.MOST_PARENTS :] or [child]:
                own = options[parent] if parent != child else {codes.item(child): 0}
                allowed = self._allowed(parent, list(own), child, list(options[child]))
                room = allowed.sum(axis=1)
                need = np.where(allowed, room[:, None], allowed.shape[1] + 1).min(axis=0)
                row = np.zeros(1 + len(changes))
                for index, change in enumerate(changes, 1):
                    if child in change:
                        row[index] += need[options[child][change[child]]] - need[0]
                    if parent in change and parent != child:
                        row[index] -= room[own[change[parent]]] - room[0]
                row[0] = need[0] - room[0] - 0.25
                yield row[:, None]

    def _allowed(self, parent: int, own: list[float], child: int, theirs: list[float]) -> Any:
        """Mark, for each code of one slot, the codes of a later one that it allows."""
        layout, codes = self._layout, self._around.codes.copy()
        part, allowed = layout.entry_at[child], np.zeros((len(own), len(theirs)), dtype=bool)
        first, last = (layout.order[layout.entry_at[slot].name] for slot in (parent, child))
        before = layout.visit(codes, None, layout.entries[:first])
        values = list(map(part.to_value, theirs))
        for index, codes[parent] in enumerate(own):
            # These values need not make a design, so a user's function may raise.
            with suppress(Exception):
                ctx = layout.visit(codes, None, layout.entries[first:last], before.twin())
                assert part.built_in is not None
                domain = part.built_in._domain(ctx)
                if isinstance(domain, AllowedRows):
                    allowed[index] = [domain.allows(int(code)) for code in theirs]
                else:
                    allowed[index] = list(map(domain.contains, values))
        return allowed


def separated(
    together: Sequence[tuple[list[Single], Vector]], known: Mapping[Single, Vector], codes: Codes
) -> dict[Single, Vector]:
    """Return the effects of single changes that best explain those of changes made together."""
    unknown = list(dict.fromkeys(s for each, _ in together for s in each if s not in known))
    if not unknown:
        return {}
    place = {single: index for index, single in enumerate(unknown)}
    sums = [(singles, effect, 1.0) for singles, effect in together]
    for slot, code in unknown:
        if (back := (slot, 2 * codes.item(slot) - code)) in place or back in known:
            sums.append(([(slot, code), back], 0 * together[0][1], _SYMMETRY))
    system, effects = np.zeros((len(sums), len(unknown))), []
    for row, (singles, effect, weight) in enumerate(sums):
        system[row, [place[each] for each in singles if each in place]] = weight
        effects.append(weight * (effect - sum(known[each] for each in singles if each in known)))
    solved = np.linalg.lstsq(system, np.nan_to_num(effects), rcond=1e-9)[0]
    return dict(zip(unknown, solved, strict=True))
