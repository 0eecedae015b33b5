"""What the runs of a comparison add up to."""

import math
import statistics as exact
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from harmonix.experiments import statistics
from harmonix.experiments.runs import Entrant, Run
from harmonix.experiments.statistics import Array, Effect, Friedman
from harmonix.problems.problem import Problem

LEVEL = 0.05
# Costs that agree to this many digits are tied, so that rounding is never significant.
_DIGITS = 12
_LARGEST_ERROR = 1e300


class Summary(NamedTuple):
    """The runs of one method on one problem.

    Attributes
    ----------
    feasible, reached
        The shares of the runs that found a feasible design, and that reached the target.
    best, median, worst
        Over all runs, an infeasible one counting as infinite.
    mean, deviation
        Over the feasible runs. NaN if there are too few.
    evals_to_target
        The median over all runs: infinite unless more than half reached it.
    n_evals, seconds
        The means for a run.
    """

    problem: str
    method: str
    runs: int
    feasible: float
    best: float
    median: float
    worst: float
    mean: float
    deviation: float
    reached: float
    evals_to_target: float
    n_evals: float
    seconds: float


class Pair(NamedTuple):
    """A test of two methods on one problem, or over all of them if ``problem`` is None."""

    problem: str | None
    better: str
    worse: str
    p: float
    p_holm: float
    significant: bool


@dataclass(frozen=True)
class Analysis:
    """Every method's runs on every problem, as many of each."""

    entrants: Sequence[Entrant]
    problems: Sequence[Problem]
    runs: Sequence[Run]
    seed: int
    target_gap: float
    control: str | None
    runs_wanted: int

    @property
    def methods(self) -> list[str]:
        return [entrant.name for entrant in self.entrants]

    @property
    def count(self) -> int:
        """The number of runs of each method on each problem."""
        return len(self.runs) // (len(self.entrants) * len(self.problems))

    @cached_property
    def cells(self) -> dict[tuple[str, str], list[Run]]:
        """The runs by method and problem."""
        cells: dict[tuple[str, str], list[Run]] = {
            (method, problem.name): [] for problem in self.problems for method in self.methods
        }
        for run in self.runs:
            cells[run.method, run.problem].append(run)
        return cells

    def costs(self, method: str, problem: str) -> Array:
        """Return the runs' costs, rounded so that those that differ by rounding alone are tied."""
        return np.array([float(f"{run.cost:.{_DIGITS}g}") for run in self.cells[method, problem]])

    @cached_property
    def references(self) -> dict[str, float]:
        """Each problem's least cost, known or found here. Infinite if there is none."""
        least = {p.name: math.inf if p.best_known is None else p.best_known for p in self.problems}
        for run in self.runs:
            least[run.problem] = min(least[run.problem], run.cost)
        return least

    def errors(self, problem: str, costs: Array) -> Array:
        """Return how far costs lie above the reference, as a share of it unless that is 0."""
        reference = self.references[problem]
        if reference == math.inf:
            return np.full(costs.shape, math.inf)
        with np.errstate(over="ignore"):
            errors = np.clip((costs - reference) / (abs(reference) or 1.0), 0, _LARGEST_ERROR)
        return np.where(costs == math.inf, math.inf, errors)

    def final_errors(self, method: str, problem: str) -> Array:
        return self.errors(problem, np.array([run.cost for run in self.cells[method, problem]]))

    def evals_to_target(self, run: Run) -> float:
        reference = self.references[run.problem]
        target = reference + self.target_gap * (abs(reference) or 1.0)
        return next((count for count, cost in run.improvements if cost <= target), math.inf)

    @cached_property
    def summary(self) -> dict[tuple[str, str], Summary]:
        return {cell: self._summarise(runs) for cell, runs in self.cells.items()}

    def _summarise(self, runs: list[Run]) -> Summary:
        costs = [run.cost for run in runs]
        feasible = [run.cost for run in runs if run.feasible]
        needed = list(map(self.evals_to_target, runs))
        return Summary(
            problem=runs[0].problem,
            method=runs[0].method,
            runs=len(runs),
            feasible=len(feasible) / len(runs),
            best=min(costs),
            median=exact.median(costs),
            worst=max(costs),
            mean=exact.mean(feasible) if feasible else math.nan,
            deviation=exact.stdev(feasible) if len(feasible) > 1 else math.nan,
            reached=sum(count < math.inf for count in needed) / len(runs),
            evals_to_target=exact.median(needed),
            n_evals=exact.fmean(run.n_evals for run in runs),
            seconds=exact.fmean(run.seconds for run in runs),
        )

    def places(self, problem: str) -> list[int]:
        """Return how many methods beat each one: by median, and then by feasible runs."""
        standings = [
            (exact.median(self.costs(m, problem).tolist()), -self.summary[m, problem].feasible)
            for m in self.methods
        ]
        return [sum(other < standing for other in standings) for standing in standings]

    @cached_property
    def always_feasible(self) -> list[str]:
        """The problems on which every run has a cost, as an analysis of variance needs."""
        spoilt = {run.problem for run in self.runs if not run.feasible}
        return [problem.name for problem in self.problems if problem.name not in spoilt]

    @cached_property
    def anova(self) -> dict[str, Effect]:
        if len(self.methods) < 2 or not self.always_feasible:
            return {}
        errors = [
            [self.errors(problem, self.costs(method, problem)) for problem in self.always_feasible]
            for method in self.methods
        ]
        return statistics.two_way_anova(np.array(errors))

    @cached_property
    def friedman(self) -> Friedman | None:
        if len(self.methods) < 2 or len(self.problems) < 2:
            return None
        places = np.array([self.places(problem.name) for problem in self.problems], dtype=float)
        return statistics.friedman(self.methods, places.T)

    @cached_property
    def pairs(self) -> list[Pair]:
        pairs = self._overall_pairs()
        for problem in self.problems:
            pairs += self._pairs_on(problem.name)
        return pairs

    def _overall_pairs(self) -> list[Pair]:
        if (friedman := self.friedman) is None:
            return []

        def test(first: str, second: str) -> tuple[float, float]:
            gap = friedman.ranks[first] - friedman.ranks[second]
            return gap, statistics.rank_difference_p(gap, len(self.methods), len(self.problems))

        # A pair counts only once the test of all the methods has found a difference.
        return self._family(None, test, admitted=friedman.p < LEVEL)

    def _pairs_on(self, problem: str) -> list[Pair]:
        def test(first: str, second: str) -> tuple[float, float]:
            return statistics.rank_sum(self.costs(first, problem), self.costs(second, problem))

        return self._family(problem, test, admitted=True)

    @property
    def matches(self) -> list[tuple[str, str]]:
        """The pairs of methods to test: all of them, or those with the control."""
        return [pair for pair in combinations(self.methods, 2) if self.control in (None, *pair)]

    def _family(
        self,
        problem: str | None,
        test: Callable[[str, str], tuple[float, float]],
        *,
        admitted: bool,
    ) -> list[Pair]:
        outcomes = [test(*match) for match in self.matches]
        adjusted = statistics.holm([p for _, p in outcomes])
        pairs = []
        for match, (gap, p), p_holm in zip(self.matches, outcomes, adjusted, strict=True):
            better, worse = match if gap <= 0 else match[::-1]
            pairs.append(Pair(problem, better, worse, p, p_holm, admitted and p_holm < LEVEL))
        return pairs
