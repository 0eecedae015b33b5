"""Steps for a penalty, which is 0 within the limits and so says nothing there.

The descent stays as feasible as it is. Each infeasible trial is probed, and its tangent cuts it
off from the next steps (Kelley 1960).
"""

import numpy as np

from harmonix.methods.auto.continuous.axes import Axes
from harmonix.methods.auto.continuous.jacobian import Jacobian
from harmonix.methods.auto.continuous.model import Model
from harmonix.methods.auto.continuous.state import TrustRegionState
from harmonix.methods.auto.continuous.subproblem import Plan, Subproblem
from harmonix.methods.auto.settings import Cuts
from harmonix.methods.base import Steps


def advance_by_cuts(
    state: TrustRegionState, axes: Axes, jacobian: Jacobian, tolerance: float
) -> Steps[bool]:
    """Try steps until one is better than the centre, and tell whether there was one."""
    goal = state.goal
    feasible = goal.met_by(state.centre)
    for _ in range(Cuts.TRIES.at(len(state.slots))):
        if state.ended or state.radius < Cuts.LEAST_RADIUS * tolerance:
            break
        subproblem = state.subproblem(axes, jacobian)
        plan = _plan(state, subproblem, feasible)
        no_gain = feasible and plan.expected[0] > -Cuts.LEAST_GAIN * state.radius
        hemmed_in = plan.length < Cuts.HEMMED_IN * state.radius and plan.expected[1:].max() > -1e-12
        if no_gain or hemmed_in:
            # That drops the farthest cuts, which may be wrong here.
            state.radius /= 2
            continue
        codes = axes.approach(plan.step)
        if np.array_equal(codes, axes.around.codes, equal_nan=True):
            break
        trial = yield from state.evaluate(axes, codes, plan.step, "cut")
        if goal.rank(trial) < goal.rank(state.centre):
            state.radius = min(1.0, max(state.radius, Cuts.AFTER_GAIN * plan.length))
            state.move(jacobian, trial, plan.step)
            return True
        if not (trial.failed or goal.met_by(trial)) and (yield from state.null_step(axes, trial)):
            state.radius *= (
                Cuts.AFTER_RENEWAL if _replace_alike(state, subproblem.model) else Cuts.AFTER_CUT
            )
        else:
            state.radius = min(state.radius, plan.length) / 2
            if any(
                each.record is trial and not each.changes[:, 1:].any() for each in state.null_steps
            ):
                # Pass or fail, with no slope, is left to the memory.
                break
    return False


def _plan(state: TrustRegionState, subproblem: Subproblem, feasible: bool) -> Plan:
    margin = Cuts.CLEARANCE * state.radius
    if feasible:
        bold = subproblem.solve(state.radius, 0.0)
        margin = min(
            margin, Cuts.GAIN_GIVEN_UP * abs(bold.expected[0]) / (bold.multipliers[1:].sum() + 1e-9)
        )
    return subproblem.solve(state.radius, state.clipped * margin + 1e-9)


def _replace_alike(state: TrustRegionState, model: Model) -> bool:
    """Drop the tangents that the newest renews. Tell whether one still counted: it was curved."""
    *older, newest = state.null_steps
    slopes = np.array(
        [model.slopes_found(each)[0][state.clipped].sum(axis=0) for each in state.null_steps]
    )
    slopes /= np.linalg.norm(slopes, axis=1, keepdims=True)
    alike = list(zip(older, slopes[:-1] @ slopes[-1] > Cuts.ALIKE, strict=True))
    state.null_steps = [*(jacobian for jacobian, renewed in alike if not renewed), newest]
    return any(renewed and state.within_reach(model.axes, jacobian) for jacobian, renewed in alike)
