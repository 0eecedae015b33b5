"""Steps for a penalty, which is 0 within the limits and so says nothing there.

The descent stays as feasible as it is. Each infeasible trial is surveyed, and its tangent cuts it
off from the next steps (Kelley 1960).
"""

import numpy as np

from harmonix.methods.base import Steps
from harmonix.methods.refine.axes import Axes
from harmonix.methods.refine.model import Model
from harmonix.methods.refine.probes import Survey
from harmonix.methods.refine.subproblem import Plan, Subproblem
from harmonix.methods.refine.trail import Trail

# A step keeps clear of the cuts by this share of the radius, but gives up at most this of its gain.
_CLEARANCE, _GAIN_GIVEN_UP = 0.05, 0.4
# Two tangents with this cosine are taken to be of one constraint.
_ALIKE = 0.98


def advance_by_cuts(trail: Trail, axes: Axes, survey: Survey, tolerance: float) -> Steps[bool]:
    """Try steps until one is better than the centre, and tell whether there was one."""
    goal = trail.goal
    feasible = goal.met_by(trail.centre)
    for _ in range(20 + 4 * len(trail.slots)):
        if trail.ended or trail.radius < 3 * tolerance:
            break
        subproblem = trail.subproblem(axes, survey)
        plan = _plan(trail, subproblem, feasible)
        no_gain = feasible and plan.expected[0] > -1e-3 * trail.radius
        hemmed_in = plan.length < 0.2 * trail.radius and plan.expected[1:].max() > -1e-12
        if no_gain or hemmed_in:
            # That drops the farthest cuts, which may be wrong here.
            trail.radius /= 2
            continue
        codes = axes.approach(plan.step)
        if np.array_equal(codes, axes.site.codes, equal_nan=True):
            break
        trial = yield from trail.evaluate(axes, codes, plan.step)
        if goal.rank(trial) < goal.rank(trail.centre):
            trail.radius = min(1.0, max(trail.radius, 1.5 * plan.length))
            trail.move(survey, trial, plan.step)
            return True
        if not (trial.failed or goal.met_by(trial)) and (yield from trail.detour(axes, trial)):
            trail.radius *= 0.75 if _replace_alike(trail, subproblem.model) else 0.97
        else:
            trail.radius = min(trail.radius, plan.length) / 2
            if any(
                each.record is trial and not each.changes[:, 1:].any() for each in trail.detours
            ):
                # Pass or fail, with no slope, is left to the memory.
                break
    return False


def _plan(trail: Trail, subproblem: Subproblem, feasible: bool) -> Plan:
    margin = _CLEARANCE * trail.radius
    if feasible:
        bold = subproblem.solve(trail.radius, 0.0)
        margin = min(
            margin, _GAIN_GIVEN_UP * abs(bold.expected[0]) / (bold.prices[1:].sum() + 1e-9)
        )
    return subproblem.solve(trail.radius, trail.clipped * margin + 1e-9)


def _replace_alike(trail: Trail, model: Model) -> bool:
    """Drop the tangents that the newest renews. Tell whether one still counted: it was curved."""
    *older, newest = trail.detours
    slopes = np.array(
        [model.slopes_found(each)[0][trail.clipped].sum(axis=0) for each in trail.detours]
    )
    slopes /= np.linalg.norm(slopes, axis=1, keepdims=True)
    alike = list(zip(older, slopes[:-1] @ slopes[-1] > _ALIKE, strict=True))
    trail.detours = [*(survey for survey, renewed in alike if not renewed), newest]
    return any(renewed and trail.within_reach(model.axes, survey) for survey, renewed in alike)
