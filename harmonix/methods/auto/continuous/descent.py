"""Trust-region descent: measure a Jacobian, model, solve the subproblem, step, and again."""

import logging

import numpy as np

from harmonix.methods.auto.continuous.axes import Axes
from harmonix.methods.auto.continuous.cutting_planes import advance_by_cuts
from harmonix.methods.auto.continuous.jacobian import Jacobian
from harmonix.methods.auto.continuous.model import Model
from harmonix.methods.auto.continuous.state import TrustRegionState
from harmonix.methods.auto.continuous.subproblem import Plan, Subproblem
from harmonix.methods.auto.settings import Kinks, TrustRegion
from harmonix.methods.base import Steps
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record

_log = logging.getLogger("harmonix")


def trust_region_descent(
    state: TrustRegionState, tolerance: float, cutoff: float = np.inf, horizon: float = 0
) -> Steps[None]:
    """Descend until a step would gain less than a share of the cost.

    It gives up where ``horizon`` steps like the next would not bring the cost under ``cutoff``.
    """
    stalls, costs = 0, []
    for _ in range(TrustRegion.ITERATIONS.at(len(state.slots))) if state.slots else ():
        axes = state.axes_at(state.centre)
        if axes is None or state.ended:
            return
        jacobian = yield from state.jacobian(state.centre, axes)
        if state.clipped.any():
            moved = yield from advance_by_cuts(state, axes, jacobian, tolerance)
        else:
            moved = yield from _advance(state, axes, jacobian, tolerance, cutoff, horizon)
        progress = _progress(
            jacobian.outputs, state.goal.outputs(state.centre), tolerance, size := state.cost_size()
        )
        stalls = 0 if progress else stalls + 1
        violation, cost = state.goal.rank(state.centre)[0], state.goal.outputs(state.centre)[0]
        _log.debug(
            "trust region: cost %.8g, violation %.3g, radius %.3g", cost, violation, state.radius
        )
        costs.append(state.goal.cost_to_beat(state.best))
        feasible = state.goal.met_by(state.best)
        most = TrustRegion.STALLS if feasible else TrustRegion.INFEASIBLE_STALLS
        if not moved or _crawling(costs, size) or stalls > most:
            return


def _progress(before: Vector, after: Vector, tolerance: float, size: float) -> bool:
    """Tell whether a step has lowered the violation, or changed the cost, by enough to count."""
    if 0 < after[1:].clip(0).sum() < TrustRegion.MENDING * before[1:].clip(0).sum():
        return True
    least = max(TrustRegion.STALL_TOLERANCES * tolerance, TrustRegion.LEAST_PROGRESS)
    return bool(abs(after[0] - before[0]) > least * size)


def _crawling(costs: list[float], size: float) -> bool:
    span, least = TrustRegion.CRAWL_ITERATIONS, TrustRegion.CRAWL_GAIN
    return len(costs) > span and costs[-span] - costs[-1] < least * size


class _Merit:
    """Weighs cost against violation at a little above the Lagrange multipliers."""

    def __init__(self, model: Model, plan: Plan) -> None:
        weight = TrustRegion.MERIT_FACTOR * float(plan.multipliers[1:].sum())
        self._model, self._penalty = model, max(weight, TrustRegion.LEAST_MERIT_WEIGHT)

    def gain(self, scaled: Vector) -> float:
        """Return how much better some scaled outputs are than the centre's."""
        model = self._model
        return float(self._penalty * (model.worst(model.start) - model.worst(scaled)) - scaled[0])


def _advance(
    state: TrustRegionState,
    axes: Axes,
    jacobian: Jacobian,
    tolerance: float,
    cutoff: float,
    horizon: float,
) -> Steps[bool]:
    """Try steps until one is good enough to move to, and tell whether there was one."""
    errors = np.zeros(len(jacobian.outputs))
    for attempt in range(TrustRegion.TRIES.at(len(state.slots))):
        if state.ended:
            break
        subproblem = state.subproblem(axes, jacobian)
        model, plan = subproblem.model, (yield from _plan(state, subproblem))
        state.learn_multipliers(model, plan)
        merit, cost = _Merit(model, plan), jacobian.outputs[0]
        hoped, change = merit.gain(plan.expected), plan.expected[0] * model.sizes[0]
        if hoped < -1e-4 * plan.length < -1e-8:
            # Standing still would be better, so the region is too wide for the solver.
            state.radius = TrustRegion.AFTER_REJECTION * plan.length
            continue
        converged = (
            hoped * model.sizes[0] <= tolerance * state.cost_size()
            and (jacobian.outputs[1:] <= 0).all()
        )
        trapped = model.worst(plan.expected) > 0.999 * model.worst(model.start) > 1e-6
        hopeless = cost + change - horizon * abs(change) > cutoff
        if not hoped > 0 or converged or trapped or hopeless or _within_grain(axes, plan.step):
            break
        label = "retry" if attempt else "step"
        first = yield from state.evaluate(axes, axes.approach(plan.step), plan.step, label)
        if first.measurement.skipped is not None:
            first = yield from _within_checks(state, subproblem, plan, first)
        if first.failed:
            state.radius = TrustRegion.AFTER_FAILURE * plan.length
            continue
        trial = yield from _correct(state, subproblem, plan, merit, first)
        ratio = merit.gain(model.scaled(state.goal.outputs(trial))) / hoped
        if ratio > TrustRegion.ACCEPTED_RATIO:
            state.radius = _next_radius(state.radius, plan.length, ratio)
            state.move(jacobian, trial, plan.step)
            return True
        errors = yield from _reject(state, jacobian, model, plan, first, errors)
    return False


def _plan(state: TrustRegionState, subproblem: Subproblem) -> Steps[Plan]:
    """Return the best step that leaves all other slots as they are."""
    axes, plan = subproblem.model.axes, subproblem.solve(state.radius, TrustRegion.LEAST_MARGIN)
    if axes.shares_the_rest(codes := axes.approach(plan.step)):
        return plan
    # The step switches something else. That may pay, but the model knows nothing of it.
    yield from state.evaluate(axes, codes, plan.step)
    axes.stop_at_walls(plan.step)
    return subproblem.solve(state.radius, TrustRegion.LEAST_MARGIN)


def _next_radius(radius: float, length: float, ratio: float) -> float:
    """Return the radius after an accepted step, from the ratio of its actual to its hoped gain."""
    if ratio > TrustRegion.GOOD_RATIO:
        return min(1.0, max(radius, TrustRegion.AFTER_GOOD * length))
    return TrustRegion.AFTER_POOR * length if ratio < TrustRegion.POOR_RATIO else radius


def _reject(
    state: TrustRegionState,
    jacobian: Jacobian,
    model: Model,
    plan: Plan,
    trial: Record,
    earlier: Vector,
) -> Steps[Vector]:
    """Learn from a rejected step, and return the linear model's errors for each unit of length."""
    axes, outputs = model.axes, state.goal.outputs(trial)
    missed = outputs - jacobian.outputs - jacobian.slopes_by_step(axes) @ plan.step
    errors: Vector = missed / (model.sizes * plan.length)
    if plan.length < Kinks.LONGEST_STEP:
        # On a smooth output the error shrinks faster than the step does.
        state.kinked |= (earlier > Kinks.LEAST_ERROR) & (errors > Kinks.PERSISTENCE * earlier)
    state.rejected = trial if axes.shares_the_rest(axes.around.search.codes(trial)) else None
    blamed = state.kinked & (model.scaled(outputs) > np.maximum(plan.expected, 0))
    learnt = blamed.any() and (yield from state.null_step(axes, trial))
    state.radius = plan.length * (Kinks.AFTER_NULL_STEP if learnt else TrustRegion.AFTER_REJECTION)
    return errors


def _within_grain(axes: Axes, step: Vector) -> bool:
    """Tell whether there are discrete axes, and a step moves none by more than one value."""
    grids = np.flatnonzero(~axes.real).tolist()
    return bool(grids) and all(
        abs(step[axis]) <= max(axes.grain(axis, 1), axes.grain(axis, -1)) for axis in grids
    )


def _within_checks(
    state: TrustRegionState, subproblem: Subproblem, plan: Plan, trial: Record
) -> Steps[Record]:
    """Correct a step whose simulation was skipped, by the checks that it did return."""
    model, axes = subproblem.model, subproblem.model.axes
    for _ in range(TrustRegion.CORRECTIONS):
        codes = axes.around.search.codes(trial)
        if trial.measurement.skipped is None or not axes.shares_the_rest(codes):
            break
        known = state.goal.known_outputs(trial, state.centre)
        actual = np.where(np.isnan(known), -np.inf, model.scaled(known))
        if not 0 < (miss := model.worst(actual)) <= plan.length:
            break
        errors = np.where(
            np.isnan(known), 0, actual - subproblem.expected(axes.steps(axes.values(codes)))
        )
        margins = TrustRegion.LEAST_MARGIN + TrustRegion.OVERSHOOT * miss * ~np.isnan(known)
        step = subproblem.solve(state.radius, margins, errors).step
        trial = yield from state.evaluate(axes, axes.approach(step), plan.step, "correction")
    return trial


def _correct(
    state: TrustRegionState, subproblem: Subproblem, plan: Plan, merit: _Merit, trial: Record
) -> Steps[Record]:
    """Make second-order corrections while a step narrowly misses the limits."""
    model, axes = subproblem.model, subproblem.model.axes
    for _ in range(TrustRegion.CORRECTIONS):
        codes, actual = axes.around.search.codes(trial), model.scaled(state.goal.outputs(trial))
        miss = model.worst(actual)
        if not 2 * model.worst(plan.expected) < miss <= plan.length / 2 or not axes.shares_the_rest(
            codes
        ):
            break
        errors = actual - subproblem.expected(axes.steps(axes.values(codes)))
        errors[0] = 0
        again = subproblem.solve(
            state.radius, TrustRegion.LEAST_MARGIN + TrustRegion.OVERSHOOT * miss, errors
        )
        other = yield from state.evaluate(axes, axes.approach(again.step), plan.step, "correction")
        if other.failed or merit.gain(model.scaled(state.goal.outputs(other))) <= merit.gain(
            actual
        ):
            break
        trial = other
    return trial
