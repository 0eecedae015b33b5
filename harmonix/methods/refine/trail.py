"""What one descent has seen on its way, and the model that follows from it."""

from collections.abc import Sequence

import numpy as np

from harmonix.methods.base import Steps
from harmonix.methods.refine.axes import Axes
from harmonix.methods.refine.goal import Goal
from harmonix.methods.refine.model import Model
from harmonix.methods.refine.probes import Survey
from harmonix.methods.refine.subproblem import Plan, Subproblem, Tangents
from harmonix.methods.refine.terrain import Terrain
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.space.geometry import Mask
from harmonix.space.layout import Codes

_WITNESSES_KEPT, _MOST_PAST_SURVEYS = 40, 30
# A tangent counts while it lies within this many trust radii.
_TANGENT_REACH = 5


class Trail:
    """A descent along some numeric slots. It may pass through infeasible designs.

    Attributes
    ----------
    centre, best
        Where the descent stands, and the best trial that it has seen.
    radius
        The longest step that its model is trusted for.
    rejected
        The last trial that was turned down from this centre.
    detours
        Surveys of rejected trials, made for their tangents.
    kinked
        Marks the outputs that have shown a kink, as the largest of several stresses has.
    """

    def __init__(
        self, terrain: Terrain, goal: Goal, start: Record, slots: Sequence[int], radius: float
    ) -> None:
        self._terrain, self.goal, self.slots, self.radius = terrain, goal, slots, radius
        self.centre = self.best = start
        self.rejected: Record | None = None
        self.detours: list[Survey] = []
        self._past: list[Survey] = []
        self._witnesses: list[tuple[Codes, Vector]] = []
        outputs = goal.outputs(start)
        for record in (start, *terrain.landmarks):
            self._witness(record)
        self.kinked = np.zeros(len(outputs), dtype=bool)
        self._prices = np.eye(1, len(outputs))[0]
        self._heading = np.zeros(len(slots))

    @property
    def ended(self) -> bool:
        """Whether the descent has had its evaluations, or a step would be lost in roughness."""
        return self._terrain.overdue or self.radius < max(1e-7, self._terrain.prober.length / 30)

    @property
    def clipped(self) -> Mask:
        """Marks the outputs that look like penalties."""
        return np.append(np.zeros(self.goal.own, dtype=bool), self._terrain.penalties)

    def _witness(self, record: Record) -> None:
        outputs = self.goal.outputs(record)
        self._terrain.observe(outputs[self.goal.own :])
        self._witnesses.append((self._terrain.search.codes(record), outputs))
        del self._witnesses[:-_WITNESSES_KEPT]

    def axes_at(self, record: Record) -> Axes | None:
        """Return the axes at a trial, or None if one of them is switched off there."""
        site = self._terrain.site(record)
        return (
            None if np.isnan(site.codes[self.slots]).any() else self._terrain.axes(site, self.slots)
        )

    def evaluate(self, axes: Axes, codes: Codes, heading: Vector) -> Steps[Record]:
        """Evaluate one design, and remember it. Spare workers probe around it meanwhile."""
        terrain, probes = self._terrain, []
        if terrain.prober.has_room(axes) and axes.shares_the_rest(codes):
            there = terrain.axes(terrain.site_of(codes), self.slots)
            probes = terrain.prober.first_probes(there, heading)
        trial, *_ = yield [codes, *probes]
        if not trial.failed:
            self._witness(trial)
        self.best = min(self.best, trial, key=self.goal.rank)
        return trial

    def survey(self, record: Record, axes: Axes) -> Steps[Survey]:
        """Probe around a trial."""
        survey = yield from self._terrain.prober.survey(self.goal, record, axes, self._heading)
        self.best = min([self.best, *survey.probes], key=self.goal.rank)
        # A probe that crosses a penalty's edge shows only part of its slope.
        survey.changes[:, self.clipped & (survey.outputs == 0)] = 0
        return survey

    def detour(self, axes: Axes, trial: Record) -> Steps[bool]:
        """Survey a rejected trial, and tell whether that gave a new tangent."""
        there = self.axes_at(trial)
        known = any(trial is survey.record for survey in self.detours)
        if known or there is None or not axes.shares_the_rest(there.site.codes):
            return False
        del self.detours[: -4 * len(self.slots) - 10]
        self.detours.append((yield from self.survey(trial, there)))
        return bool(self.detours[-1].changes[:, self.kinked | self.clipped].any())

    def move(self, survey: Survey, trial: Record, step: Vector) -> None:
        """Leave the centre, whose survey this is, for a trial."""
        self._past = [*self._past, survey][-_MOST_PAST_SURVEYS:]
        self.centre, self._heading, self.rejected = trial, step, None

    def learn_prices(self, model: Model, plan: Plan) -> None:
        """Keep what each limit is worth, in the user's units, for the next model's curvature."""
        self._prices = plan.prices * model.sizes[0] / model.sizes

    def within_reach(self, axes: Axes, survey: Survey) -> bool:
        """Tell whether another survey's tangents still count."""
        return bool(np.abs(axes.steps(survey.values)).max() <= _TANGENT_REACH * self.radius)

    def subproblem(self, axes: Axes, survey: Survey) -> Subproblem:
        """Model the surroundings of the centre from all that has been seen."""
        seen = [each for each in self._witnesses if axes.shares_the_rest(each[0])]
        values = np.reshape([axes.values(codes) for codes, _ in seen], (-1, len(self.slots)))
        outputs, kinked = np.array([outputs for _, outputs in seen]), self.kinked | self.clipped
        model = Model(axes, survey, self._past[-1] if self._past else None, values, outputs, kinked)
        prices = self._prices * model.sizes / model.sizes[0]
        prices[1:] *= ~kinked[1:]
        hessian = model.missed_curvature(self._past, prices)
        if self.rejected is not None:
            # Whatever the model missed at a rejected trial is put down to curvature all round.
            step = axes.steps(axes.values(self._terrain.search.codes(self.rejected)))
            errors = model.scaled(self.goal.outputs(self.rejected)) - model.at(step)[0]
            missed = 2 * (prices * ~kinked) @ errors - step @ hessian @ step
            hessian += np.eye(len(step)) * np.nan_to_num(max(missed, 0) / (step @ step), posinf=0)
        return Subproblem(model, hessian, self._tangents(model, kinked))

    def _tangents(self, model: Model, kinked: Mask) -> Tangents:
        rows = np.flatnonzero(kinked)
        clipped, here = self.clipped[rows], model.start[rows]
        parts = [Tangents(rows[:0], np.empty(0), np.empty((0, len(self.slots))))]
        for survey in self._past + self.detours if rows.size else ():
            if not self.within_reach(model.axes, survey):
                continue
            slopes = model.slopes_found(survey)[0][rows]
            starts = model.scaled(survey.outputs)[rows] - slopes @ model.axes.steps(survey.values)
            # A tangent that passes above the centre is from a concave stretch: mirror it below.
            starts = here * ~clipped - np.abs(here - starts)
            # The parts of a penalty may be in any units, so each is scaled by its own slope.
            sizes = np.where(clipped, np.linalg.norm(slopes, axis=1), 1)
            kept = (sizes > 0) & (~clipped | (survey.outputs[rows] > 0))
            parts.append(
                Tangents(rows[kept], (starts / sizes)[kept], (slopes / sizes[:, None])[kept])
            )
        return Tangents(*map(np.concatenate, zip(*parts, strict=True)))
