"""Running many cases on one design, in this process or in several."""

import weakref
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from harmonix.errors import EvaluationError
from harmonix.ranking.measurement import Vector
from harmonix.run.progress import shows_bar
from harmonix.water.epanet.network import Indices
from harmonix.water.job.case import FIRE, Case
from harmonix.water.simulation.fire_flow import available_flows
from harmonix.water.simulation.simulator import Simulator
from harmonix.water.simulation.solution import Solution, Wanted

if TYPE_CHECKING:
    from harmonix.run.parallel.pool import Pool

# Below this many cases, sending them to other processes costs more than it saves.
FEWEST_SPREAD = 16
_LOTS_FOR_A_WORKER, _MOST_IN_A_LOT = 3, 100
_SECONDS_BEFORE_A_BAR = 3.0

Task = Callable[[Simulator, Indices, Sequence[Case]], list[Any]]
Lot = tuple[Task, Indices, Sequence[int]]


class Sweep:
    """A job's cases, and the processes that solve them. A copy by pickle uses only its own.

    Attributes
    ----------
    solutions
        The count of hydraulic solutions so far.
    """

    def __init__(self, simulator: Simulator, cases: Sequence[Case], workers: int = 1) -> None:
        self.simulator, self.cases, self._workers = simulator, cases, workers
        self.solutions = 0
        self._pool: Pool | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Sweep, (self.simulator, self.cases)

    def solve(
        self, picks: Indices, wanted: Wanted, only: Sequence[int] | None = None
    ) -> list[Solution]:
        """Return the solution of every case, or of those at some positions."""
        positions = range(len(self.cases)) if only is None else only
        solutions: list[Solution] = self._map(
            partial(Simulator.solve, wanted=wanted), picks, positions
        )
        self.solutions += sum(each.steps for each in solutions)
        return solutions

    def available_fire_flows(self, picks: Indices) -> dict[int, float]:
        """Return the most that each hydrant can draw, by its junction."""
        fires = [at for at, case in enumerate(self.cases) if case.series == FIRE]
        found = self._map(available_flows, picks, fires)
        self.solutions += sum(count for _, count in found)
        return {self.cases[at].subject: flow for at, (flow, _) in zip(fires, found, strict=True)}

    def _map(self, task: Task, picks: Indices, positions: Sequence[int]) -> list[Any]:
        if len(positions) < FEWEST_SPREAD:
            return _work(self.simulator, self.cases, (task, picks, positions))
        size = min(-(-len(positions) // (self._workers * _LOTS_FOR_A_WORKER)), _MOST_IN_A_LOT)
        lots = [(task, picks, positions[at : at + size]) for at in range(0, len(positions), size)]
        done: dict[int, list[Any]] = {}
        with closing(self._ends(lots)) as ends, closing(_Bar(len(positions))) as bar:
            for number, answers in ends:
                done[number] = answers
                bar.advance(len(answers))
        return [answer for number in sorted(done) for answer in done[number]]

    def _ends(self, lots: list[Lot]) -> Generator[tuple[int, list[Any]], None, None]:
        work = partial(_work, self.simulator, self.cases)
        if self._workers > 1:
            yield from self._ends_in_workers(work, lots)
        else:
            yield from enumerate(map(work, lots))

    def _ends_in_workers(self, work: Any, lots: list[Lot]) -> Iterator[tuple[int, list[Any]]]:
        from harmonix.run.parallel.pool import Pool

        # A pool that is left with work, as by Ctrl-C, is not used again.
        pool, self._pool = self._pool, None
        if pool is None:
            pool = Pool(work, self._workers, None)
            weakref.finalize(self, pool.close)
        try:
            for number, lot in enumerate(lots):
                pool.submit(number, lot)
            for _ in lots:
                number, ending = pool.next_ending()
                if ending.error is not None:
                    raise ending.error
                if ending.lost is not None:
                    raise EvaluationError(f"Some cases were not solved: {ending.lost}.")
                yield number, ending.value
        except BaseException:
            pool.close()
            raise
        self._pool = pool

    def close(self) -> None:
        """End the workers. They start again when needed."""
        pool, self._pool = self._pool, None
        if pool is not None:
            pool.close()


def _work(simulator: Simulator, cases: Sequence[Case], lot: Lot) -> list[Any]:
    task, picks, positions = lot
    return task(simulator, picks, [cases[at] for at in positions])


def values_of(solutions: Sequence[Solution]) -> Vector:
    """Return the values of every case as one vector."""
    return np.concatenate([np.zeros(0), *(each for s in solutions for each in s.values)])


class _Bar:
    """On a terminal, shows how far a slow sweep has come."""

    def __init__(self, total: int) -> None:
        self._bar: Any = None
        if shows_bar(None):
            from tqdm import tqdm

            self._bar = tqdm(total=total, unit=" cases", leave=False, delay=_SECONDS_BEFORE_A_BAR)

    def advance(self, count: int) -> None:
        if self._bar is not None:
            self._bar.update(count)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
