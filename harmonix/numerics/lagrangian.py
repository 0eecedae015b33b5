"""A heuristic for multiple-choice programs that are too large for branch and cut.

    minimise    sum(costs[g, x_g])
    subject to  start + sum(effects of each x_g) <= 0,  with one option x_g in each group g

The rows are priced by ascent on the Lagrangian dual, smoothed by entropy. Each group then takes its
best option at those prices, broken rows are repaired greedily, and ejection chains (Glover 1996)
use up the slack. The work is linear in the number of effects, which are sparse.
"""

from collections.abc import Collection

import numpy as np
from scipy.sparse import csr_array

from harmonix.numerics.arrays import Floats, Indices

_ASCENT_STEPS, _SMOOTHING = 80, 0.15
# Steps in the logarithm of a multiplier grow while its row keeps its sign (Riedmiller and Braun).
_FIRST_STEP, _LEAST_STEP, _MOST_STEP, _GROWTH, _SHRINKAGE = 0.5, 0.01, 0.7, 1.2, 0.5
# In a repair, this share of an option's own cost counts beside its cost at the rows' prices.
_OWN_COST, _MOST_REPAIRS = 0.3, 3
_LONGEST_CHAIN, _NEXT_CHEAPER = 6, 2


class SparseProgram:
    """The problem above.

    Parameters
    ----------
    costs
        A row for each group, padded with infinity.
    effects
        A row for each cell of ``costs``, in its order. Scale the columns to about 1.
    """

    def __init__(self, costs: Floats, effects: "csr_array[np.float64]", start: Floats) -> None:
        self.costs, self.effects, self.start = costs, effects, start
        self._by_row = csr_array(effects.T)
        self._tables: dict[int, tuple[Indices, Floats]] = {}
        self.multipliers = self._ascend()
        self.losses = self._losses(self.multipliers)

    def _losses(self, multipliers: Floats) -> Floats:
        return np.asarray(self.costs + (self.effects @ multipliers).reshape(self.costs.shape))

    def _ascend(self) -> Floats:
        steps = np.abs(self.costs - self.costs[:, :1])
        steps = np.where(steps > 0, steps, np.inf).min(axis=1)
        usual = np.median(steps[np.isfinite(steps)]) if np.isfinite(steps).any() else 1.0
        widths = _SMOOTHING * np.where(np.isfinite(steps), np.maximum(steps, usual / 50), usual)
        multipliers = usual / 100 / np.maximum(np.abs(self.start), 0.05)
        least, most = 1e-4 * multipliers, 1e8 * multipliers
        strides, signs = np.full(len(self.start), _FIRST_STEP), np.zeros(len(self.start))
        for left in np.linspace(1, 0, _ASCENT_STEPS):
            losses = self._losses(multipliers)
            excess = losses - losses.min(axis=1, keepdims=True)
            shares = np.exp(-excess / (widths * (1 + 3 * left**2))[:, None])
            shares /= shares.sum(axis=1, keepdims=True)
            before, signs = signs, np.sign(self.start + self._by_row @ shares.ravel())
            strides *= np.where(signs * before < 0, _SHRINKAGE, _GROWTH)
            strides = strides.clip(_LEAST_STEP, _MOST_STEP)
            multipliers = np.clip(multipliers * np.exp(signs * strides), least, most)
        return np.asarray(multipliers)

    def table(self, row: int) -> tuple[Indices, Floats]:
        """Return the groups that move a row, and what each of their options adds to it."""
        if row not in self._tables:
            span = slice(*self._by_row.indptr[row : row + 2])
            groups, options = np.divmod(self._by_row.indices[span], self.costs.shape[1])
            members, places = np.unique(groups, return_inverse=True)
            table = np.zeros((len(members), self.costs.shape[1]))
            table[places, options] = self._by_row.data[span]
            self._tables[row] = members, table
        return self._tables[row]

    def choices(self, chains: int) -> list["Choice"]:
        """Return a choice made from the prices, and one made from every group's first option."""
        starts = self.losses.argmin(axis=1), np.zeros(len(self.costs), dtype=np.intp)
        found = [Choice(self, options) for options in starts]
        for each in found:
            each.repair()
            each.improve(chains)
        return sorted(found, key=Choice.rank)


class Choice:
    """An option in each group, with the rows that they give."""

    def __init__(self, program: SparseProgram, options: Indices) -> None:
        self._program, self.options = program, options.copy()
        self._groups, self._width = np.arange(len(options)), program.costs.shape[1]
        taken = program.effects[self._groups * self._width + options]
        self.rows: Floats = program.start + taken.sum(axis=0)

    def rank(self) -> tuple[float, float]:
        """Return the violation and the cost."""
        cost = self._program.costs[self._groups, self.options].sum()
        return float(np.maximum(self.rows - 1e-9, 0).sum()), float(cost)

    def take(self, group: int, option: int) -> float:
        """Change a group's option, and return what that adds to the cost."""
        effects, old = self._program.effects, self.options.item(group)
        begin, end = effects.indptr[group * self._width + old :][:2]
        self.rows[effects.indices[begin:end]] -= effects.data[begin:end]
        begin, end = effects.indptr[group * self._width + option :][:2]
        self.rows[effects.indices[begin:end]] += effects.data[begin:end]
        self.options[group] = option
        return float(self._program.costs[group, option] - self._program.costs[group, old])

    def _remedy(
        self, row: int, excess: float, left: Collection[tuple[int, int]]
    ) -> tuple[int, int] | None:
        """Return the group and option that lower a row most cheaply, other than those just left."""
        program = self._program
        groups, table = program.table(row)
        now = np.arange(len(groups)), self.options[groups]
        gains = table[now][:, None] - table
        costs, losses = program.costs[groups], program.losses[groups]
        prices = np.maximum(losses - losses[now][:, None] + program.multipliers[row] * gains, 0)
        prices += _OWN_COST * np.abs(costs - costs[now][:, None])
        ratios = np.where(gains > 1e-12, prices / gains.clip(1e-12, excess), np.inf).ravel()
        while ratios.size and np.isfinite(ratios[best := int(ratios.argmin())]):
            if (move := (groups.item(best // self._width), best % self._width)) not in left:
                return move
            ratios[best] = np.inf
        return None

    def repair(self) -> None:
        """Mend the worst row, a few times for each group at most. No option is taken twice."""
        left: set[tuple[int, int]] = set()
        hopeless = np.zeros(len(self.rows))
        for _ in range(_MOST_REPAIRS * len(self.options)):
            if (excesses := self.rows - hopeless).max(initial=0) <= 0:
                return
            row = int(excesses.argmax())
            if (move := self._remedy(row, excesses[row], left)) is None:
                hopeless[row] = np.inf
                continue
            left.add((move[0], self.options.item(move[0])))
            self.take(*move)

    def improve(self, chains: int) -> None:
        """Try cheaper options, the likeliest first: alone, and then with the repairs they need."""
        program, ceilings = self._program, np.maximum(self.rows, 0)
        for longest, most in ((0, None), (_LONGEST_CHAIN, chains), (0, None)):
            now = self._groups, self.options
            savings = program.costs[now][:, None] - program.costs
            # Only the next cheaper options are tried, since the others seldom fit.
            nearest = np.sort(np.where(savings > 0, savings, np.inf), axis=1)[:, :_NEXT_CHEAPER]
            savings = np.where(savings <= nearest[:, -1:], savings, 0).ravel()
            losses = (program.losses - program.losses[now][:, None]).ravel()
            cheaper = np.flatnonzero(savings > 0)
            order = cheaper[np.argsort(losses[cheaper] / savings[cheaper], kind="stable")]
            for cell in order[:most].tolist():
                self._eject(cell // self._width, cell % self._width, ceilings, longest)

    def _eject(self, group: int, option: int, ceilings: Floats, longest: int) -> None:
        """Take an option and repair what it breaks. Undo it all unless that saves something."""
        left, change, move = [], 0.0, (group, option)
        while True:
            left.append((move[0], self.options.item(move[0])))
            change += self.take(*move)
            excesses = self.rows - ceilings
            if change >= -1e-12:
                break
            if not excesses.size or excesses[row := int(excesses.argmax())] <= 0:
                return
            if len(left) > longest or not (remedy := self._remedy(row, excesses[row], left)):
                break
            move = remedy
        for move in reversed(left):
            self.take(*move)
