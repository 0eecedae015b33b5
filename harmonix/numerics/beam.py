"""Beam search (Ow and Morton 1988) for the integer program, where it has no real variables.

It swaps one option at a time, guided by the relaxation's multipliers. It proves nothing, and takes
a fraction of the time of branch and cut.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.numerics.arrays import Floats, least
from harmonix.numerics.integer import Choice, IntegerProgram, Relaxation

# What a unit of violation costs when two choices are compared.
_PENALTY = 1e4
# A larger program is searched in parts, one limit at a time.
_MOST_GROUPS = 48
_OPTIONS_IN_A_PART, _SWEEPS, _REPAIR_SWEEPS = 28, 2, 3
_FIRST_LIMITS = 12


class _Effort(NamedTuple):
    """How many choices are followed, and for how many swaps."""

    width: int
    depth: int


_WHOLE, _PART = _Effort(16, 14), _Effort(14, 7)


class BeamSearch:
    """Finds one good choice after another, each from the last, and never the same one twice.

    Parameters
    ----------
    stay
        The present choice, which is not returned.
    trusted
        How many of the first options have measured effects. They are preferred.
    """

    def __init__(
        self,
        program: IntegerProgram,
        root: Relaxation,
        stay: Choice,
        rng: np.random.Generator,
        trusted: int = 0,
    ) -> None:
        self._program, self._multipliers, self._rng = program, root.multipliers, rng
        self._stay, self._trusted, self._rounded = stay, trusted, program.highest(root.shares)
        # A choice is known by the sum of its options' random tags.
        self._tags = rng.integers(2**48, size=len(program.groups))
        self._tried = {self._name(stay)}
        # While most groups have much to gain, a rounding that merely keeps the limits will do.
        self._nearly_done = root.cost > -0.3 * len(stay)
        self._last: Choice | None = None

    def _name(self, choice: Choice) -> int:
        return int(self._tags[choice].sum())

    def next(self, ceiling: float) -> Choice | None:
        """Return the best new choice found under a ceiling on the cost, or None."""
        choice = self._search(ceiling)
        if choice is not None:
            self._tried.add(self._name(choice))
        return choice

    def _search(self, ceiling: float) -> Choice | None:
        program = self._program
        reduced = program.reduced_costs(self._multipliers)
        if len(self._stay) > _MOST_GROUPS:
            choice = self._last = self._by_parts(reduced)
            usable = program.outputs(choice)[0] < ceiling and self._name(choice) not in self._tried
            return choice if usable else None
        starts = np.array(
            [self._rounded, self._stay, *([] if self._last is None else [self._last])]
        )
        reduced[: self._trusted] *= 0.3
        reduced[starts] = -1
        options = np.argsort(reduced, kind="stable")[: 3 * len(self._stay) + 40]
        self._last = self._among(options, starts, _WHOLE, ceiling, self._tried)
        return self._last

    def _by_parts(self, reduced: Floats) -> Choice:
        """Improve around each binding limit in turn. After the first time, only mend."""
        program, fresh = self._program, self._last is None and self._nearly_done
        choice = self._rounded if self._last is None else self._last
        outputs = program.outputs(choice)
        for sweep in range(_SWEEPS + _REPAIR_SWEEPS):
            binding = (self._multipliers > 0) & (fresh and sweep < _SWEEPS)
            for row in self._rng.permutation(np.flatnonzero((binding | (outputs > 0))[1:]) + 1):
                if not (binding[row] or outputs[row] > 0):
                    continue
                # Take the swaps that matter to this limit and lose least at the multipliers.
                present = choice[program.groups]
                bearings = np.abs(program.effects[:, row] - program.effects[present, row])
                bearings = np.minimum(bearings / (bearings[reduced < 0.3].max() + 1e-12), 0.1)
                appeals = bearings / (np.maximum(reduced - reduced[present], 0) + 0.02)
                options = least(
                    -appeals * self._rng.uniform(0.4, 1, len(appeals)), _OPTIONS_IN_A_PART
                )
                found = self._among(np.union1d(options, present[options]), choice[None], _PART)
                if found is not None:
                    new = outputs + self._change(choice, found)
                    if _score(new) <= _score(outputs):
                        choice, outputs = found, new
        return choice

    def _change(self, old: Choice, new: Choice) -> Floats:
        effects, differ = self._program.effects, old != new
        change: Floats = (effects[new[differ]] - effects[old[differ]]).sum(axis=0)
        return change

    def _among(
        self,
        options: Choice,
        starts: Choice,
        effort: _Effort,
        ceiling: float = np.inf,
        barred: Collection[int] = (),
    ) -> Choice | None:
        """Search among some options, and keep the first start's choice in the other groups."""
        program = self._program
        opened, groups = np.unique(program.groups[options], return_inverse=True)
        local = np.zeros(len(program.groups), dtype=np.intp)
        local[options] = np.arange(len(options))
        effects, present = program.effects[options], program.effects[starts[0, opened]]
        here = program.outputs(starts[0])
        origin = here - present.sum(axis=0) + 1e-6
        # Single precision must not spend its digits on the cost of the other groups.
        ceiling, origin[0] = ceiling - origin[0], 0
        swings = np.maximum(effects - present[groups], 0).mean(axis=0)
        dangers = np.maximum(
            (here + 1e-9) / (swings + 1e-9), np.where(self._multipliers > 0, -3, -np.inf)
        )
        dangers[np.ptp(effects, axis=0) == 0], dangers[0] = -np.inf, np.inf
        columns = least(-dangers, _FIRST_LIMITS)
        choice: Choice = starts[0].copy()
        for _ in range(4):
            part = _Part(
                effects[:, columns],
                groups,
                self._tags[options],
                origin[columns],
                self._multipliers[columns[1:]],
            )
            found = part.search(local[starts[:, opened]], effort, ceiling, barred)
            if found is None:
                return None
            choice[opened] = options[found]
            worsened = origin + effects[found].sum(axis=0) - np.maximum(here, 0) - 1e-6
            worsened[columns] = 0
            if worsened.max() <= 0:
                break
            columns = np.append(columns, least(-worsened, min(6, int((worsened > 0).sum()))))
        return choice


class _Part(NamedTuple):
    """Some options and limits of a program."""

    effects: Floats
    groups: Choice
    tags: NDArray[np.int64]
    origin: Floats
    multipliers: Floats

    def search(
        self, states: Choice, effort: _Effort, ceiling: float, barred: Collection[int]
    ) -> Choice | None:
        """Swap one option at a time, following the most promising choices, and return the best."""
        effects, groups, tags, origin, multipliers = self
        columns = np.ascontiguousarray(effects.T, dtype=np.float32)
        # A choice promises more for slack, under its multiplier, and less for excess, over it.
        credits = np.append(1, 0.6 * multipliers).astype(np.float32)
        charges = 1.2 * multipliers + 0.3 * (multipliers.sum() / max(len(multipliers), 1) + 0.3)
        weights = np.pad([charges, np.full(len(multipliers), _PENALTY)], ((0, 0), (1, 0))).astype(
            np.float32
        )
        seen, best, lowest = set(tags[states].sum(axis=1).tolist()), None, np.inf
        for _ in range(effort.depth):
            totals = (origin + effects[states].sum(axis=1)).T.astype(np.float32)
            replaced = states[:, groups]
            outputs = columns[:, None] - columns.take(replaced, axis=1)
            outputs += totals[:, :, None]
            outputs = outputs.reshape(len(origin), -1)
            names = (tags[states].sum(axis=1)[:, None] + tags - tags[replaced]).ravel()
            promises, scores = weights @ np.maximum(outputs, 0)
            promises += credits @ outputs
            scores += np.where(outputs[0] < ceiling, outputs[0], np.inf)
            while scores[found := int(scores.argmin())] < lowest:
                if names.item(found) not in barred:
                    state, option = divmod(found, len(groups))
                    best, lowest = states[state].copy(), scores[found]
                    best[groups[option]] = option
                scores[found] = np.inf
            promises[(replaced == np.arange(len(groups))).ravel()] = np.inf
            order = least(promises, 6 * effort.width)
            named = dict(zip(names[order].tolist(), order.tolist(), strict=True))
            picks = [pick for name, pick in named.items() if name not in seen][: effort.width]
            if not picks:
                break
            seen.update(names[picks].tolist())
            parents, options = np.divmod(picks, len(groups))
            states = states[parents]
            states[np.arange(len(picks)), groups[options]] = options
        return best


def _score(outputs: Floats) -> float:
    return float(outputs[0] + _PENALTY * np.maximum(outputs[1:], 0).sum())
