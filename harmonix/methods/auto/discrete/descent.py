"""Sequential integer programming: probe single moves, then try their best combinations."""

import logging
from collections.abc import Collection, Iterator

import numpy as np

from harmonix.methods.auto.continuous.axes import Axes
from harmonix.methods.auto.continuous.descent import trust_region_descent
from harmonix.methods.auto.continuous.state import TrustRegionState
from harmonix.methods.auto.discrete.cache import EffectCache
from harmonix.methods.auto.discrete.moves import measure_moves
from harmonix.methods.auto.discrete.palettes import PaletteSearch
from harmonix.methods.auto.discrete.program import MoveProgram
from harmonix.methods.auto.goal import Goal
from harmonix.methods.auto.local.context import DescentContext
from harmonix.methods.auto.local.neighbourhood import Neighbourhood
from harmonix.methods.auto.settings import Discrete, Local
from harmonix.methods.base import Batch, Steps
from harmonix.numerics.arrays import Status
from harmonix.numerics.beam import BeamSearch
from harmonix.numerics.integer import RealVariables
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.space.layout import Codes

_log = logging.getLogger("harmonix")


class SequentialIntegerProgramming:
    """One descent. Real variables follow each discrete move.

    Parameters
    ----------
    cutoff
        The cost to beat.

    Attributes
    ----------
    best
        The best trial that it has seen.
    """

    def __init__(
        self,
        context: DescentContext,
        goal: Goal,
        best: Record,
        held: Collection[int],
        cutoff: float = np.inf,
    ) -> None:
        self._cutoff = cutoff
        self._context, self._goal, self._held, self.best = context, goal, held, best

    def run(
        self, centre: Record, reach: int, rounds: int, settled: Collection[bytes]
    ) -> Steps[bool]:
        """Descend, and tell whether that ended at a local optimum that is not yet ``settled``."""
        longest, wins = reach, 0
        for count in range(1, rounds + 1):
            around = self._context.around(centre)
            slots = self._context.discrete_slots(around, self._held)
            if not slots or centre.key in settled or self._context.overdue:
                return False
            before = self._goal.cost_to_beat(self.best)
            wins = wins + 1 if (yield from self._round(centre, around, slots, reach)) else 0
            after = self._goal.cost_to_beat(self.best)
            _log.debug(
                "integer program: reach %d, %d slots, best cost %.8g", reach, len(slots), after
            )
            if wins and after - Discrete.HORIZON * (before - after) > self._cutoff:
                return False
            if self._held and after == np.inf > self._cutoff and count >= Discrete.HELD_REPAIRS:
                return False
            if wins > Discrete.WINS_THAT_SHOW_A_CRAWL and reach >= longest:
                reach *= Discrete.REACH_FACTOR
            elif wins:
                reach = min(longest, reach + reach // Discrete.REGROWTH_DIVISOR)
            elif reach > 1:
                # The nearest moves are probed already, so a shorter reach costs no new probes.
                reach //= 2 if reach < Discrete.SHORT_REACH else Discrete.REACH_FACTOR
                continue
            elif centre is self.best:
                return True
            else:
                self.best = yield from self._retuned(self.best)
            centre = self.best
        return False

    def _round(
        self, centre: Record, around: Neighbourhood, slots: list[int], reach: int
    ) -> Steps[bool]:
        """Probe and combine, and tell whether a combination became the best."""
        goal, context = self._goal, self._context
        cache = (
            context.cache(goal) if len(slots) <= Discrete.MOST_CACHED_SLOTS else EffectCache(goal)
        )
        moves = yield from measure_moves(around, centre, cache, slots, reach)
        if not moves.near:
            return False
        self.best = min([self.best, *moves.probes], key=goal.rank)
        axes, reals = yield from self._real_variables(centre, around)
        program = MoveProgram(moves, goal.outputs(centre), reals)
        won = False
        for taken, expected, codes in self._combinations(program, around, axes, cache):
            (trial,) = yield Batch([codes], "combination")
            if trial.failed:
                continue
            if axes is None and taken:
                program.correct(taken, goal.outputs(trial) - expected)
            trial = yield from self._retuned(trial)
            if goal.rank(trial) < goal.rank(self.best):
                self.best, won = trial, True
                if axes is not None or goal.met_by(trial):
                    break
        if not won and axes is not None and (probe := self._switched_on(moves.probes, reals)):
            trial = yield from self._retuned(probe)
            won, self.best = (
                goal.rank(trial) < goal.rank(self.best),
                min(self.best, trial, key=goal.rank),
            )
        return won

    def _switched_on(self, probes: list[Record], reals: RealVariables) -> Record | None:
        """Return the cheapest probe that breaks a limit on which no real variable had a bearing."""
        goal, blind = self._goal, ~reals.slopes[:, 1:].any(axis=0)
        cutoff = min(goal.cost_to_beat(self.best), self._cutoff)
        for probe in sorted(probes, key=lambda probe: goal.outputs(probe).item(0)):
            outputs = goal.outputs(probe)
            broken = np.flatnonzero(blind & (outputs[1:] > 0)).tolist()
            # Most such limits depend on discrete values alone, so each is tried only once.
            if outputs[0] < cutoff and not self._context.tried_limits.issuperset(broken):
                self._context.tried_limits.update(broken)
                return probe
        return None

    def _real_variables(
        self, centre: Record, around: Neighbourhood
    ) -> Steps[tuple[Axes | None, RealVariables]]:
        """Return the real variables that may move with a combination, and their slopes."""
        context, reach = self._context, Discrete.REAL_REACH
        if not (slots := context.numeric_slots(around, self._held)):
            count = len(self._goal.outputs(centre))
            return None, RealVariables(np.empty((0, count)), np.empty(0), np.empty(0))
        axes, heading = context.axes(around, slots), np.zeros(len(slots))
        jacobian = yield from context.differences.jacobian(self._goal, centre, axes, heading)
        slopes = np.nan_to_num(jacobian.slopes_by_step(axes).T)
        return axes, RealVariables(slopes, axes.lowest.clip(-reach, 0), axes.highest.clip(0, reach))

    def _combinations(
        self, program: MoveProgram, around: Neighbourhood, axes: Axes | None, cache: EffectCache
    ) -> Iterator[tuple[list[int], Vector, Codes]]:
        """Yield the moves, expected outputs and design of each combination that may win."""
        moves, root = program.moves, program.relax()
        if root.status is Status.FAILED:
            return
        cache.judge(moves.near, program.margins(root.multipliers))
        beam = BeamSearch(program, root, program.stay, around.search.rng, len(moves.near))
        palettes = PaletteSearch(program, root, around) if around.layout.varieties else None
        tried = [program.stay]
        for _ in range(Discrete.TRIES if axes is None else Discrete.MIXED_TRIES):
            cutoff = self._goal.cost_to_beat(self.best)
            ceiling = (cutoff - program.origin[0]) / program.sizes[0] - 1e-5
            if palettes is not None:
                choice, step = palettes.next(ceiling) or (None, root.step)
            elif axes is None:
                choice, step = beam.next(ceiling), root.step
            else:
                choice, step = program.best_untried(root, ceiling, tried) or (None, root.step)
            if choice is None:
                return
            tried.append(choice)
            taken = choice[choice < len(moves.changes)].tolist()
            expected = program.expected(taken, step)
            if cutoff < np.inf and program.overrun(expected) > Discrete.MOST_EXPECTED_OVERRUN:
                return
            changes = {slot: code for move in taken for slot, code in moves.changes[move].items()}
            codes = None if axes is None else around.changed(changes, axes.wanted(step))
            codes = around.repaired(changes) if codes is None else codes
            if codes is not None:
                yield taken, expected, codes

    def _retuned(self, trial: Record) -> Steps[Record]:
        reals = self._context.numeric_slots(self._context.around(trial), self._held)
        if not reals:
            return trial
        state = TrustRegionState(self._context, self._goal, trial, reals, Discrete.REAL_REACH)
        cutoff = self._goal.cost_to_beat(self.best)
        yield from trust_region_descent(state, Local.FINE, cutoff, Discrete.RETUNING_HORIZON)
        return state.best
