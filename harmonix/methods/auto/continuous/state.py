"""What one descent has seen on its way, and the model that follows from it."""

from collections.abc import Sequence

import numpy as np

from harmonix.methods.auto.continuous.axes import Axes
from harmonix.methods.auto.continuous.jacobian import Jacobian
from harmonix.methods.auto.continuous.model import Model
from harmonix.methods.auto.continuous.subproblem import Plan, Subproblem, Tangents
from harmonix.methods.auto.goal import Goal
from harmonix.methods.auto.local.context import DescentContext
from harmonix.methods.auto.settings import Kinks, TrustRegion
from harmonix.methods.base import Batch, Steps
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.space.geometry import Mask
from harmonix.space.layout import Codes


class TrustRegionState:
    """A descent along some numeric slots. It may pass through infeasible designs.

    Attributes
    ----------
    centre, best
        Where the descent stands, and the best trial that it has seen.
    radius
        The longest step that its model is trusted for.
    rejected
        The last trial that was turned down from this centre.
    null_steps
        Jacobians at rejected trials, made for their tangents.
    kinked
        Marks the outputs that have shown a kink, as the largest of several stresses has.
    """

    def __init__(
        self,
        context: DescentContext,
        goal: Goal,
        start: Record,
        slots: Sequence[int],
        radius: float,
    ) -> None:
        self._context, self.goal, self.slots, self.radius = context, goal, slots, radius
        self.centre = self.best = start
        self.rejected: Record | None = None
        self.null_steps: list[Jacobian] = []
        self._past: list[Jacobian] = []
        self._samples: list[tuple[Codes, Vector]] = []
        outputs = goal.outputs(start)
        for record in (start, *context.first_trials):
            self._remember(record)
        self.kinked = np.zeros(len(outputs), dtype=bool)
        self._multipliers = np.eye(1, len(outputs))[0]
        self._heading = np.zeros(len(slots))

    @property
    def ended(self) -> bool:
        """Whether the descent has had its evaluations, or a step would be lost in roughness."""
        blur = self._context.differences.length / TrustRegion.RADII_PER_PROBE
        return self._context.overdue or self.radius < max(TrustRegion.LEAST_RADIUS, blur)

    @property
    def clipped(self) -> Mask:
        """Marks the outputs that look like penalties."""
        return np.append(np.zeros(self.goal.own, dtype=bool), self._context.penalties)

    def cost_size(self) -> float:
        """Return what tolerances on the cost are shares of."""
        return self._context.cost_size(self.goal, self.goal.outputs(self.centre).item(0))

    def _remember(self, record: Record) -> None:
        outputs = self.goal.outputs(record)
        self._context.observe(outputs[self.goal.own :])
        self._samples.append((self._context.search.codes(record), outputs))
        del self._samples[: -TrustRegion.SAMPLES_KEPT]

    def axes_at(self, record: Record) -> Axes | None:
        """Return the axes at a trial, or None if one of them is switched off there."""
        around = self._context.around(record)
        return (
            None
            if np.isnan(around.codes[self.slots]).any()
            else self._context.axes(around, self.slots)
        )

    def evaluate(
        self, axes: Axes, codes: Codes, heading: Vector, label: str = "step"
    ) -> Steps[Record]:
        """Evaluate one design, and remember it. Spare workers probe around it meanwhile."""
        context = self._context

        def probes() -> Batch:
            if not axes.shares_the_rest(codes):
                return Batch([], "probe")
            there = context.axes(context.around_codes(codes), self.slots)
            return Batch(context.differences.first_probes(there, heading), "probe")

        batch = Batch([codes], label)
        batch.ahead = probes
        trial, *_ = yield batch.join(probes()) if context.differences.has_room(axes) else batch
        if not trial.failed:
            self._remember(trial)
        self.best = min(self.best, trial, key=self.goal.rank)
        return trial

    def jacobian(self, record: Record, axes: Axes) -> Steps[Jacobian]:
        """Probe around a trial."""
        jacobian = yield from self._context.differences.jacobian(
            self.goal, record, axes, self._heading
        )
        self.best = min([self.best, *jacobian.probes], key=self.goal.rank)
        # A probe that crosses a penalty's edge shows only part of its slope.
        jacobian.changes[:, self.clipped & (jacobian.outputs == 0)] = 0
        return jacobian

    def null_step(self, axes: Axes, trial: Record) -> Steps[bool]:
        """Probe around a rejected trial, and tell whether that gave a new tangent."""
        there = self.axes_at(trial)
        known = any(trial is jacobian.record for jacobian in self.null_steps)
        if known or there is None or not axes.shares_the_rest(there.around.codes):
            return False
        del self.null_steps[: -Kinks.NULL_STEPS_KEPT.at(len(self.slots))]
        self.null_steps.append((yield from self.jacobian(trial, there)))
        return bool(self.null_steps[-1].changes[:, self.kinked | self.clipped].any())

    def move(self, jacobian: Jacobian, trial: Record, step: Vector) -> None:
        """Leave the centre, whose Jacobian this is, for a trial."""
        self._past = [*self._past, jacobian][-TrustRegion.JACOBIANS_KEPT :]
        self.centre, self._heading, self.rejected = trial, step, None

    def learn_multipliers(self, model: Model, plan: Plan) -> None:
        """Keep the Lagrange multipliers, in the user's units, for the next model's curvature."""
        self._multipliers = plan.multipliers * model.sizes[0] / model.sizes

    def within_reach(self, axes: Axes, jacobian: Jacobian) -> bool:
        """Tell whether another Jacobian's tangents still count."""
        return bool(np.abs(axes.steps(jacobian.values)).max() <= Kinks.TANGENT_REACH * self.radius)

    def subproblem(self, axes: Axes, jacobian: Jacobian) -> Subproblem:
        """Model the surroundings of the centre from all that has been seen."""
        seen = [each for each in self._samples if axes.shares_the_rest(each[0])]
        values = np.reshape([axes.values(codes) for codes, _ in seen], (-1, len(self.slots)))
        outputs, kinked = np.array([outputs for _, outputs in seen]), self.kinked | self.clipped
        model = Model(
            axes, jacobian, self._past[-1] if self._past else None, values, outputs, kinked
        )
        multipliers = self._multipliers * model.sizes / model.sizes[0]
        multipliers[1:] *= ~kinked[1:]
        hessian = model.missed_curvature(self._past, multipliers)
        if self.rejected is not None:
            # Whatever the model missed at a rejected trial is put down to curvature all round.
            step = axes.steps(axes.values(self._context.search.codes(self.rejected)))
            errors = model.scaled(self.goal.outputs(self.rejected)) - model.at(step)[0]
            missed = 2 * (multipliers * ~kinked) @ errors - step @ hessian @ step
            hessian += np.eye(len(step)) * np.nan_to_num(max(missed, 0) / (step @ step), posinf=0)
        return Subproblem(model, hessian, self._tangents(model, kinked))

    def _tangents(self, model: Model, kinked: Mask) -> Tangents:
        rows = np.flatnonzero(kinked)
        clipped, here = self.clipped[rows], model.start[rows]
        parts = [Tangents(rows[:0], np.empty(0), np.empty((0, len(self.slots))))]
        for jacobian in self._past + self.null_steps if rows.size else ():
            if not self.within_reach(model.axes, jacobian):
                continue
            slopes = model.slopes_found(jacobian)[0][rows]
            starts = model.scaled(jacobian.outputs)[rows] - slopes @ model.axes.steps(
                jacobian.values
            )
            # A tangent that passes above the centre is from a concave stretch: mirror it below.
            starts = here * ~clipped - np.abs(here - starts)
            # The parts of a penalty may be in any units, so each is scaled by its own slope.
            sizes = np.where(clipped, np.linalg.norm(slopes, axis=1), 1)
            kept = (sizes > 0) & (~clipped | (jacobian.outputs[rows] > 0))
            parts.append(
                Tangents(rows[kept], (starts / sizes)[kept], (slopes / sizes[:, None])[kept])
            )
        return Tangents(*map(np.concatenate, zip(*parts, strict=True)))
