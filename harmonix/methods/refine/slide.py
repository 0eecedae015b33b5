"""Trust-region descent along numeric variables: survey, model, step, and again."""

import numpy as np

from harmonix.methods.base import Steps
from harmonix.methods.refine.axes import Axes
from harmonix.methods.refine.cuts import advance_by_cuts
from harmonix.methods.refine.model import Model
from harmonix.methods.refine.probes import Survey
from harmonix.methods.refine.subproblem import Plan, Subproblem
from harmonix.methods.refine.trail import Trail
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record

_LEAST_MARGIN = 1e-9
# A correction aims this share of the miss inside the limits.
_OVERSHOOT = 0.15
# A descent that gains less than this share of the cost in this many surveys is crawling.
_CRAWL_GAIN, _CRAWL_SURVEYS = 1e-4, 12
# A longer step may fail for other reasons than a kink.
_KINK_LENGTH = 0.03


def slide(trail: Trail, tolerance: float, bar: float = np.inf, faith: float = 0) -> Steps[None]:
    """Descend until a step would gain less than a share of the cost.

    It gives up where ``faith`` more steps like the next would not bring the cost under ``bar``.
    """
    stalls, costs = 0, []
    for _ in range(40 + 10 * len(trail.slots)) if trail.slots else ():
        axes = trail.axes_at(trail.centre)
        if axes is None or trail.ended:
            return
        survey = yield from trail.survey(trail.centre, axes)
        if trail.clipped.any():
            moved = yield from advance_by_cuts(trail, axes, survey, tolerance)
        else:
            moved = yield from _advance(trail, axes, survey, tolerance, bar, faith)
        before, after = survey.outputs, trail.goal.outputs(trail.centre)
        mending = 0 < after[1:].clip(0).sum() < 0.95 * before[1:].clip(0).sum()
        gaining = abs(after[0] - before[0]) > max(10 * tolerance, 1e-6) * abs(before[0])
        stalls = 0 if mending or gaining else stalls + 1
        costs.append(trail.goal.cost_to_beat(trail.best))
        crawling = len(costs) > _CRAWL_SURVEYS and costs[-_CRAWL_SURVEYS] - costs[
            -1
        ] < _CRAWL_GAIN * abs(costs[-1])
        if not moved or crawling or stalls > (2 if trail.goal.met_by(trail.best) else 6):
            return


class _Merit:
    """Weighs cost against violation at a little above the limits' own prices."""

    def __init__(self, model: Model, plan: Plan) -> None:
        self._model, self._penalty = model, max(1.5 * float(plan.prices[1:].sum()), 0.1)

    def gain(self, scaled: Vector) -> float:
        """Return how much better some scaled outputs are than the centre's."""
        model = self._model
        return float(self._penalty * (model.worst(model.start) - model.worst(scaled)) - scaled[0])


def _advance(
    trail: Trail, axes: Axes, survey: Survey, tolerance: float, bar: float, faith: float
) -> Steps[bool]:
    """Try steps until one is good enough to move to, and tell whether there was one."""
    errors = np.zeros(len(survey.outputs))
    for _ in range(12 + 2 * len(trail.slots)):
        if trail.ended:
            break
        subproblem = trail.subproblem(axes, survey)
        model, plan = subproblem.model, subproblem.solve(trail.radius, _LEAST_MARGIN)
        if not axes.shares_the_rest(codes := axes.approach(plan.step)):
            # The step switches something else. That may pay, but the model knows nothing of it.
            yield from trail.evaluate(axes, codes, plan.step)
            axes.stop_at_walls(plan.step)
            plan = subproblem.solve(trail.radius, _LEAST_MARGIN)
        trail.learn_prices(model, plan)
        merit, cost = _Merit(model, plan), survey.outputs[0]
        hoped, change = merit.gain(plan.expected), plan.expected[0] * model.sizes[0]
        if hoped < -1e-4 * plan.length < -1e-8:
            # Standing still would be better, so the region is too wide for the solver.
            trail.radius = 0.4 * plan.length
            continue
        converged = (
            hoped * model.sizes[0] <= tolerance * abs(cost) and (survey.outputs[1:] <= 0).all()
        )
        trapped = model.worst(plan.expected) > 0.999 * model.worst(model.start) > 1e-6
        hopeless = cost + change - faith * abs(change) > bar
        if not hoped > 0 or converged or trapped or hopeless or _within_grain(axes, plan.step):
            break
        first = yield from trail.evaluate(axes, axes.approach(plan.step), plan.step)
        if first.failed:
            trail.radius = 0.7 * plan.length
            continue
        trial = yield from _correct(trail, subproblem, plan, merit, first)
        ratio = merit.gain(model.scaled(trail.goal.outputs(trial))) / hoped
        if ratio > 0.01:
            if ratio > 0.6:
                trail.radius = min(1.0, max(trail.radius, 2 * plan.length))
            elif ratio < 0.25:
                trail.radius = 0.6 * plan.length
            trail.move(survey, trial, plan.step)
            return True
        actual = model.scaled(trail.goal.outputs(first))
        # On a smooth output the error shrinks faster than the step does.
        missed = (
            trail.goal.outputs(first) - survey.outputs - survey.slopes_by_step(axes) @ plan.step
        )
        earlier, errors = errors, missed / (model.sizes * plan.length)
        if plan.length < _KINK_LENGTH:
            trail.kinked |= (earlier > 0.2) & (errors > 0.7 * earlier)
        trail.rejected = first if axes.shares_the_rest(axes.site.search.codes(first)) else None
        blamed = trail.kinked & (actual > np.maximum(plan.expected, 0))
        learnt = blamed.any() and (yield from trail.detour(axes, first))
        trail.radius = plan.length * (0.8 if learnt else 0.4)
    return False


def _within_grain(axes: Axes, step: Vector) -> bool:
    """Tell whether there are discrete axes, and a step moves none by more than one value."""
    grids = np.flatnonzero(~axes.real).tolist()
    return bool(grids) and all(
        abs(step[axis]) <= max(axes.grain(axis, 1), axes.grain(axis, -1)) for axis in grids
    )


def _correct(
    trail: Trail, subproblem: Subproblem, plan: Plan, merit: _Merit, trial: Record
) -> Steps[Record]:
    """Aim again, allowing for the model's error, while a step narrowly misses the limits."""
    model, axes = subproblem.model, subproblem.model.axes
    for _ in range(2):
        codes, actual = axes.site.search.codes(trial), model.scaled(trail.goal.outputs(trial))
        miss = model.worst(actual)
        if not 2 * model.worst(plan.expected) < miss <= plan.length / 2 or not axes.shares_the_rest(
            codes
        ):
            break
        errors = actual - subproblem.expected(axes.steps(axes.values(codes)))
        errors[0] = 0
        again = subproblem.solve(trail.radius, _LEAST_MARGIN + _OVERSHOOT * miss, errors)
        other = yield from trail.evaluate(axes, axes.approach(again.step), plan.step)
        if other.failed or merit.gain(model.scaled(trail.goal.outputs(other))) <= merit.gain(
            actual
        ):
            break
        trial = other
    return trial
