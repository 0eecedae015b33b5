"""The multiple-choice integer program (Kellerer et al. 2004, chapter 11), solved by HiGHS.

    minimise    y_0 + penalty * sum(max(y_i, 0) for i > 0)
    where       y = start + x' effects + s' slopes
    subject to  x_j is 0 or 1, with exactly one 1 in each group,  lower <= s <= upper

Scale the rows so that a typical option moves each by about 1. Work is limited by nodes, never by
time, which would make the answer depend on the machine's load.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import csr_array

from harmonix.numerics.arrays import Floats, Indices, Mask, Status, least
from harmonix.numerics.highs import without_stray_output

Choice = Indices
"""The option taken in each group."""

_NEGLIGIBLE_EFFECT = 1e-5


class RealVariables(NamedTuple):
    """A row of slopes for each real variable, and how far each may step down and up."""

    slopes: Floats
    lower: Floats
    upper: Floats


class Relaxation(NamedTuple):
    """The least cost with fractions of options, and each row's multiplier: 0 for the cost's."""

    cost: float
    shares: Floats
    step: Floats
    multipliers: Floats
    status: Status


class Solution(NamedTuple):
    """A choice, the step of the real variables, the outputs y that they give, and x itself."""

    choice: Choice
    step: Floats
    outputs: Floats
    status: Status
    shares: Floats


class IntegerProgram:
    """The problem above.

    Parameters
    ----------
    groups
        The group of each option, numbered from 0 with none left out.
    start, effects
        The outputs before any option, and a row for each option. Column 0 is the cost.
    divisible
        Marks the options that may be taken in fractions, as the breakpoints of a piecewise linear
        function are.
    first_rows
        So many of the rows nearest their limits take part at first. The others join once passed.
    """

    def __init__(
        self,
        groups: Indices,
        start: Floats,
        effects: Floats,
        reals: RealVariables | None = None,
        penalty: float = 100.0,
        *,
        divisible: Mask | None = None,
        first_rows: int = 40,
    ) -> None:
        self._divisible = np.zeros(len(groups), dtype=bool) if divisible is None else divisible
        self.groups, self.start, self.effects, self.penalty = groups, start, effects, penalty
        self.reals = reals or RealVariables(np.empty((0, len(start))), np.empty(0), np.empty(0))
        self.group_count = int(groups.max()) + 1
        self._rows = np.argsort(-start[1:], kind="stable")[:first_rows] + 1

    def outputs(self, choice: Choice) -> Floats:
        """Return the outputs of a choice, with the real variables at 0."""
        outputs: Floats = self.start + self.effects[choice].sum(axis=0)
        return outputs

    def highest(self, merits: Floats) -> Choice:
        """Return the option with the highest merit in each group."""
        choice, order = np.zeros(self.group_count, np.intp), np.argsort(merits, kind="stable")
        choice[self.groups[order]] = order
        return choice

    def losses(self, multipliers: Floats) -> Floats:
        """Return what each option adds to the Lagrangian."""
        losses: Floats = self.effects[:, 0] + self.effects @ multipliers
        return losses

    def reduced_costs(self, multipliers: Floats) -> Floats:
        """Return how much more each option loses than the best of its group."""
        losses = self.losses(multipliers)
        reduced: Floats = losses - losses[self.highest(-losses)][self.groups]
        return reduced

    def relax(self, allowed: Mask | None = None) -> Relaxation:
        """Solve with fractions of the options, or of the ``allowed`` ones."""
        options = np.arange(len(self.groups)) if allowed is None else np.flatnonzero(allowed)
        effects = np.vstack([self.effects[options], self.reals.slopes])
        shares, multipliers = np.zeros(len(self.groups)), np.zeros(len(self.start))
        while True:
            rows, (cost, limits, one_each, bounds) = self._rows, self._matrices(options, effects)
            solved = linprog(  # type: ignore[call-overload, unused-ignore]
                *(cost, limits, -self.start[rows], one_each, np.ones(self.group_count), bounds),
                options={"presolve": False},
            )
            if solved.x is None:
                return Relaxation(np.inf, shares, 0 * self.reals.lower, multipliers, Status.FAILED)
            if not self._add_passed_rows(self.start + solved.x[: len(effects)] @ effects, 1e-3):
                break
        shares[options], multipliers[rows] = solved.x[: len(options)], -solved.ineqlin.marginals
        step = solved.x[len(options) : len(effects)]
        return Relaxation(solved.fun, shares, step, multipliers, Status.SOLVED)

    def solve(
        self,
        root: Relaxation,
        *,
        core: int,
        nodes: int,
        gap: float = 1e-4,
        keep: Choice | None = None,
        barred: Collection[Choice] = (),
    ) -> Solution:
        """Branch and cut among the options with the least reduced costs (Balas and Zemel 1980).

        Parameters
        ----------
        root
            The relaxation of the whole program.
        core
            How many options take part, besides those of the relaxation and of ``keep``.
        nodes, gap
            It stops after so many nodes, or within this share of the least cost.
        barred
            Choices that must not be returned.
        """
        options = self._core(root, core, keep)
        effects = np.vstack([self.effects[options], self.reals.slopes])
        while True:
            solved = self._branch(
                options, effects, barred, {"node_limit": nodes, "mip_rel_gap": gap}
            )
            if solved.x is None:
                choice = self.highest(root.shares)
                outputs = self.outputs(choice)
                return Solution(choice, 0 * root.step, outputs, Status.FAILED, root.shares)
            shares = np.zeros(len(self.groups))
            shares[options], step = solved.x[: len(options)], solved.x[len(options) : len(effects)]
            choice, shares = self.highest(shares), np.where(self._divisible, shares, shares.round())
            outputs = self.start + shares @ self.effects + step @ self.reals.slopes
            if not self._add_passed_rows(outputs.copy(), 1e-6):
                status = Status.SOLVED if solved.status == 0 else Status.STOPPED
                return Solution(choice, step, outputs, status, shares)

    def _core(self, root: Relaxation, count: int, keep: Choice | None) -> Indices:
        chosen, reduced = root.shares > 1e-9, self.reduced_costs(root.multipliers)
        chosen[self.highest(root.shares) if keep is None else keep] = True
        chosen |= self._divisible
        chosen[least(np.where(chosen, np.inf, reduced), count)] = True
        return np.flatnonzero(chosen)

    def _branch(
        self, options: Indices, effects: Floats, barred: Collection[Choice], limits: Any
    ) -> Any:
        cost, rows, one_each, bounds = self._matrices(options, effects)
        bounds[: len(options), 1] = 1
        constraints = [
            LinearConstraint(rows, ub=-self.start[self._rows]),
            LinearConstraint(one_each, 1, 1),
        ]
        if barred:
            taken = np.zeros((len(barred), len(cost)))
            taken[:, : len(options)] = [np.isin(options, choice) for choice in barred]
            constraints.append(LinearConstraint(taken, ub=self.group_count - 1))
        whole = np.pad(~self._divisible[options], (0, len(cost) - len(options))).astype(int)
        with without_stray_output():
            return milp(
                cost,
                integrality=whole,
                bounds=Bounds(*bounds.T),
                constraints=constraints,
                options=limits,
            )

    def _matrices(self, options: Indices, effects: Floats) -> tuple[Floats, Any, Any, Floats]:
        """Return the cost, the rows, the groups and the bounds, over x, s and each row's excess."""
        rows, count = self._rows, len(effects) + len(self._rows)
        limits = np.hstack([effects[:, rows].T, -np.eye(len(rows))])
        bounds = np.tile([0.0, np.inf], (count, 1))
        bounds[len(options) : len(effects)] = np.column_stack(self.reals[1:])
        one_each = (np.ones(len(options)), (self.groups[options], np.arange(len(options))))
        return (
            np.append(effects[:, 0], np.full(len(rows), self.penalty)),
            csr_array(limits * (np.abs(limits) > _NEGLIGIBLE_EFFECT)),
            csr_array(one_each, (self.group_count, count)),
            bounds,
        )

    def _add_passed_rows(self, outputs: Floats, tolerance: float) -> bool:
        """Let the worst of the rows that were left out and are passed take part, if any are."""
        outputs[0] = outputs[self._rows] = -np.inf
        passed = min(np.count_nonzero(outputs > tolerance), len(self._rows))
        self._rows = np.append(self._rows, np.argsort(-outputs, kind="stable")[:passed])
        return bool(passed)
