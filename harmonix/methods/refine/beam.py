"""Beam search for programs without real variables, guided by the relaxation's prices.

An exact solver spends ten times as long to prove what the model's own error then undoes.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.methods.refine.program import Choice, Program, Relaxation
from harmonix.ranking.measurement import Vector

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
    """Finds one good choice after another, each from the last."""

    def __init__(self, program: Program, root: Relaxation, rng: np.random.Generator) -> None:
        self._program, self._prices, self._rng = program, root.prices, rng
        self._rounded = program.highest(root.shares)
        # While most groups have much to gain, a rounding that merely keeps the limits will do.
        self._nearly_done = root.cost > -0.3 * len(program.stay)
        self._last: Choice | None = None

    def next(self, ceiling: float) -> Choice | None:
        """Return the best untried choice found under a ceiling on the cost."""
        program = self._program
        losses = program.losses(self._prices)
        regrets = losses - losses[program.highest(-losses)][program.groups]
        if len(program.stay) > _MOST_GROUPS:
            choice = self._last = self._by_parts(regrets)
            usable = (
                program.outputs(choice)[0] < ceiling and program.name(choice) not in program.tried
            )
            return choice if usable else None
        starts = np.array(
            [self._rounded, program.stay, *([] if self._last is None else [self._last])]
        )
        regrets[: len(program.moves.near)] *= 0.3
        regrets[starts] = -1
        options = np.argsort(regrets, kind="stable")[: 3 * len(program.stay) + 40]
        self._last = self._among(options, starts, _WHOLE, ceiling, program.tried)
        return self._last

    def _by_parts(self, regrets: Vector) -> Choice:
        """Improve around each binding limit in turn. After the first time, only mend."""
        program, fresh = self._program, self._last is None and self._nearly_done
        choice = self._rounded if self._last is None else self._last
        outputs = program.outputs(choice)
        for sweep in range(_SWEEPS + _REPAIR_SWEEPS):
            binding = (self._prices > 0) & (fresh and sweep < _SWEEPS)
            for row in self._rng.permutation(np.flatnonzero((binding | (outputs > 0))[1:]) + 1):
                if not (binding[row] or outputs[row] > 0):
                    continue
                # Take the swaps that matter to this limit and lose least at the prices.
                present = choice[program.groups]
                bearings = np.abs(program.effects[:, row] - program.effects[present, row])
                bearings = np.minimum(bearings / (bearings[regrets < 0.3].max() + 1e-12), 0.1)
                appeals = bearings / (np.maximum(regrets - regrets[present], 0) + 0.02)
                options = _least(
                    -appeals * self._rng.uniform(0.4, 1, len(appeals)), _OPTIONS_IN_A_PART
                )
                found = self._among(np.union1d(options, present[options]), choice[None], _PART)
                if found is not None:
                    new = outputs + self._change(choice, found)
                    if _score(new) <= _score(outputs):
                        choice, outputs = found, new
        return choice

    def _change(self, old: Choice, new: Choice) -> Vector:
        effects, differ = self._program.effects, old != new
        change: Vector = (effects[new[differ]] - effects[old[differ]]).sum(axis=0)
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
            (here + 1e-9) / (swings + 1e-9), np.where(self._prices > 0, -3, -np.inf)
        )
        dangers[np.ptp(effects, axis=0) == 0], dangers[0] = -np.inf, np.inf
        columns = _least(-dangers, _FIRST_LIMITS)
        choice: Choice = starts[0].copy()
        for _ in range(4):
            part = _Part(
                effects[:, columns],
                groups,
                program.tags[options],
                origin[columns],
                self._prices[columns[1:]],
            )
            found = part.search(local[starts[:, opened]], effort, ceiling, barred)
            if found is None:
                return None
            choice[opened] = options[found]
            worsened = origin + effects[found].sum(axis=0) - np.maximum(here, 0) - 1e-6
            worsened[columns] = 0
            if worsened.max() <= 0:
                break
            columns = np.append(columns, _least(-worsened, min(6, int((worsened > 0).sum()))))
        return choice


class _Part(NamedTuple):
    """Some options and limits of a program."""

    effects: Vector
    groups: Choice
    tags: NDArray[np.int64]
    origin: Vector
    prices: Vector

    def search(
        self, states: Choice, effort: _Effort, ceiling: float, barred: Collection[int]
    ) -> Choice | None:
        """Swap one option at a time, following the most promising choices, and return the best."""
        effects, groups, tags, origin, prices = self
        columns = np.ascontiguousarray(effects.T, dtype=np.float32)
        # A choice promises more for slack, at under its price, and less for excess, at over it.
        credits = np.append(1, 0.6 * prices).astype(np.float32)
        charges = 1.2 * prices + 0.3 * (prices.sum() / max(len(prices), 1) + 0.3)
        weights = np.pad([charges, np.full(len(prices), _PENALTY)], ((0, 0), (1, 0))).astype(
            np.float32
        )
        seen, best, least = set(tags[states].sum(axis=1).tolist()), None, np.inf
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
            while scores[found := int(scores.argmin())] < least:
                if names.item(found) not in barred:
                    state, option = divmod(found, len(groups))
                    best, least = states[state].copy(), scores[found]
                    best[groups[option]] = option
                scores[found] = np.inf
            promises[(replaced == np.arange(len(groups))).ravel()] = np.inf
            order = _least(promises, 6 * effort.width)
            named = dict(zip(names[order].tolist(), order.tolist(), strict=True))
            picks = [pick for name, pick in named.items() if name not in seen][: effort.width]
            if not picks:
                break
            seen.update(names[picks].tolist())
            parents, options = np.divmod(picks, len(groups))
            states = states[parents]
            states[np.arange(len(picks)), groups[options]] = options
        return best


def _least(values: NDArray[np.floating], count: int) -> Choice:
    """Return the indices of the smallest values, in order, the same on every machine."""
    if count >= len(values):
        return np.argsort(values, kind="stable")
    low = np.flatnonzero(values <= np.partition(values, count)[count])
    return low[np.argsort(values[low], kind="stable")[:count]]


def _score(outputs: Vector) -> float:
    return float(outputs[0] + _PENALTY * np.maximum(outputs[1:], 0).sum())
