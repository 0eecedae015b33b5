"""Descent over discrete variables: probe single moves, then try their best combinations."""

from collections.abc import Collection, Iterator

import numpy as np

from harmonix.methods.base import Steps
from harmonix.methods.refine.axes import Axes
from harmonix.methods.refine.beam import BeamSearch
from harmonix.methods.refine.branching import branch_and_bound
from harmonix.methods.refine.goal import Goal
from harmonix.methods.refine.moves import survey_moves
from harmonix.methods.refine.program import Program, Sliders
from harmonix.methods.refine.recall import Recall
from harmonix.methods.refine.site import Site
from harmonix.methods.refine.slide import slide
from harmonix.methods.refine.terrain import Terrain
from harmonix.methods.refine.trail import Trail
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.space.layout import Codes

# Combinations tried for each survey: fewer where each needs its real variables tuned again.
_TRIES, _MIXED_TRIES = 5, 3
_WINS_THAT_SHOW_A_CRAWL = 8
# A descent is dropped when this many gains like its last would not make it the best, or when this
# many surveys have not made up for the slots that are held.
_FAITH, _HELD_REPAIRS = 10, 2
# How far real variables may move with a combination.
_REAL_REACH = 0.25
# The model errs both ways, so a combination that should pass the limits by less is worth a try.
_MOST_EXPECTED_OVERRUN = 0.1
# With more slots, recall saves a tenth of the evaluations but doubles the time spent on each.
_MOST_RECALLED_SLOTS = 100


class Recombination:
    """One descent. Real variables follow each discrete move.

    Parameters
    ----------
    bar
        The cost to beat.

    Attributes
    ----------
    best
        The best trial that it has seen.
    """

    def __init__(
        self, terrain: Terrain, goal: Goal, best: Record, held: Collection[int], bar: float = np.inf
    ) -> None:
        self._bar = bar
        self._terrain, self._goal, self._held, self.best = terrain, goal, held, best

    def run(
        self, centre: Record, reach: int, rounds: int, settled: Collection[bytes]
    ) -> Steps[bool]:
        """Descend, and tell whether that ended at a local optimum that is not yet ``settled``."""
        longest, wins = reach, 0
        for count in range(1, rounds + 1):
            site = self._terrain.site(centre)
            slots = self._terrain.discrete_slots(site, self._held)
            if not slots or centre.key in settled or self._terrain.overdue:
                return False
            before = self._goal.cost_to_beat(self.best)
            wins = wins + 1 if (yield from self._round(centre, site, slots, reach)) else 0
            after = self._goal.cost_to_beat(self.best)
            if wins and after - _FAITH * (before - after) > self._bar:
                return False
            if self._held and after == np.inf > self._bar and count >= _HELD_REPAIRS:
                return False
            if wins > _WINS_THAT_SHOW_A_CRAWL and reach >= longest:
                reach *= 4
            elif wins:
                reach = min(longest, reach + reach // 3)
            elif reach > 1:
                # The nearest moves are probed already, so a shorter reach costs no new survey.
                reach //= 2 if reach < 16 else 4
                continue
            elif centre is self.best:
                return True
            else:
                self.best = yield from self._retuned(self.best)
            centre = self.best
        return False

    def _round(self, centre: Record, site: Site, slots: list[int], reach: int) -> Steps[bool]:
        """Survey and combine, and tell whether a combination became the best."""
        goal, terrain = self._goal, self._terrain
        recall = terrain.recall(goal) if len(slots) <= _MOST_RECALLED_SLOTS else Recall(goal)
        moves = yield from survey_moves(site, centre, recall, slots, reach)
        if not moves.near:
            return False
        self.best = min([self.best, *moves.probes], key=goal.rank)
        origin, axes = goal.outputs(centre), None
        sliders = Sliders(np.empty((0, len(origin))), np.empty(0), np.empty(0))
        if reals := terrain.numeric_slots(site, self._held):
            axes = terrain.axes(site, reals)
            survey = yield from terrain.prober.survey(goal, centre, axes, np.zeros(len(reals)))
            ends = axes.lowest.clip(-_REAL_REACH, 0), axes.highest.clip(0, _REAL_REACH)
            sliders = Sliders(np.nan_to_num(survey.slopes_by_step(axes).T), *ends)
        program = Program(moves, origin, sliders, terrain.search.rng)
        won = False
        for taken, expected, codes in self._combinations(program, site, axes, recall):
            (trial,) = yield [codes]
            if trial.failed:
                continue
            if axes is None and taken:
                moves.charge(taken, goal.outputs(trial) - expected)
                program.refresh()
            trial = yield from self._retuned(trial)
            if goal.rank(trial) < goal.rank(self.best):
                self.best, won = trial, True
                if reals or goal.met_by(trial):
                    break
        return won

    def _combinations(
        self, program: Program, site: Site, axes: Axes | None, recall: Recall
    ) -> Iterator[tuple[list[int], Vector, Codes]]:
        """Yield the moves, expected outputs and design of each combination that may win."""
        moves, root = program.moves, program.relax(np.ones(len(program.groups), dtype=bool))
        if root is None:
            return
        recall.judge(moves.near, program.margins(root.prices))
        beam = BeamSearch(program, root, site.search.rng)
        for _ in range(_TRIES if axes is None else _MIXED_TRIES):
            bar = self._goal.cost_to_beat(self.best)
            ceiling = (bar - program.origin[0]) / program.sizes[0] - 1e-5
            if axes is None:
                choice, step = beam.next(ceiling), root.step
            else:
                choice, step = branch_and_bound(program, root, ceiling) or (None, root.step)
            if choice is None:
                return
            program.tried.add(program.name(choice))
            taken = choice[choice < len(moves.changes)].tolist()
            expected = (
                program.origin + moves.effects[taken].sum(axis=0) + step @ program.sliders.slopes
            )
            if bar < np.inf and program.overrun(expected) > _MOST_EXPECTED_OVERRUN:
                return
            changes = {slot: code for move in taken for slot, code in moves.changes[move].items()}
            codes = None if axes is None else site.changed(changes, axes.wanted(step))
            codes = site.changed(changes) if codes is None else codes
            if codes is not None:
                yield taken, expected, codes

    def _retuned(self, trial: Record) -> Steps[Record]:
        reals = self._terrain.numeric_slots(self._terrain.site(trial), self._held)
        if not reals:
            return trial
        trail = Trail(self._terrain, self._goal, trial, reals, _REAL_REACH)
        yield from slide(trail, 1e-5, self._goal.cost_to_beat(self.best), faith=0.5)
        return trail.best
