"""Whether the design is a local optimum, and a better one if it is not."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from harmonix.analysis.continuous.locality import Locality
from harmonix.analysis.continuous.multipliers import Multipliers
from harmonix.analysis.continuous.prices import Prices
from harmonix.analysis.continuous.slopes import Slopes
from harmonix.analysis.discrete.cheaper import Cheaper
from harmonix.analysis.evidence import Evidence, Point
from harmonix.ranking.measurement import PENALTY, Vector
from harmonix.run.trial import Trial

# Real variables can always gain a little. It counts from this share of the cost if a trial shows
# it, and from the second if only the slopes do.
_LEAST_GAIN, _LEAST_PROMISE = 1e-4, 1e-3
# A cost near 0 is measured against this share of the costs' spread instead.
_LEAST_SIZE = 1e-3
# The limits balance the cost if no more than this share of its slope is left.
_SETTLED = 0.005
# The slopes alone show a way down if their error is at most this share of it.
_CLEAR = 0.1
_RADII = (0.1, 0.02, 0.004)
_CORRECTIONS = 3
# A corrected step stays back from a limit by this share of the correction.
_CAUTION = 0.1


class Optimality(NamedTuple):
    """A better trial if one is known, and whether the design is a local optimum if that is.

    It is ``far`` from one if its real variables can gain so much that its slopes are no prices.
    """

    better: Trial | None
    local_optimum: bool | None
    far: bool = False


def optimality_of(
    evidence: Evidence, locality: Locality, prices: Prices, cheaper: Mapping[int, Cheaper | None]
) -> Optimality:
    """Judge the design, with a few evaluations downhill if its slopes lead there."""
    if not evidence.base.passes:
        return Optimality(None, False)
    size, slopes, multipliers = _size_of_cost(evidence), prices.slopes, prices.multipliers
    promise, count = 0.0, len(evidence.points)
    if slopes is not None and multipliers is not None:
        _descend(evidence, locality, slopes, multipliers, _LEAST_GAIN * size)
        promise = _promised_gain(locality, slopes, multipliers)
    better = [point for point in evidence.points if _is_better(evidence, point, _LEAST_GAIN * size)]
    best = min(better, key=lambda point: point.cost).trial if better else None
    options = [each for each in cheaper.values() if each is not None]
    options += [each.closest for each in options if each.closest]
    gains = [evidence.base.cost - p.cost for p in better if evidence.same_choices(p.codes)]
    far = max([promise, *gains]) > _LEAST_PROMISE * size
    if gains or any(each.fails == {} for each in options):
        return Optimality(best, False, far)
    if far:
        tried = len(evidence.points) > count
        return Optimality(best, None if tried or _may_mislead(evidence, prices) else False, far)
    settled = _is_stationary(locality, prices, _LEAST_GAIN * size)
    settled &= all(each.fails or each.trial for each in options)
    return Optimality(best, True if settled else None)


def _may_mislead(evidence: Evidence, prices: Prices) -> bool:
    """Tell whether the slopes may lead across something that they do not show."""
    multipliers = prices.multipliers
    assert multipliers is not None
    # A study stores no bounds or rules, a penalty is flat until it bites, and a kink blurs slopes.
    return (
        not evidence.knows_space
        or list(evidence.limits.spans) == [PENALTY]
        or multipliers.slope_error > _CLEAR * multipliers.imbalance
    )


def _size_of_cost(evidence: Evidence) -> float:
    costs = np.array([point.cost for point in evidence.points if not point.failed][:100])
    spread = float(np.quantile(np.abs(costs - evidence.base.cost), 0.9))
    cost = abs(evidence.base.cost)
    return cost if cost > _LEAST_SIZE**2 * spread else _LEAST_SIZE * spread


def _is_better(evidence: Evidence, point: Point, least_gain: float) -> bool:
    gain = evidence.base.cost - point.cost
    if not (gain > 1e-12 * abs(evidence.base.cost) and point.passes):
        return False
    return gain > least_gain or not evidence.same_choices(point.codes)


def _is_stationary(locality: Locality, prices: Prices, least_gain: float) -> bool:
    """Tell whether the limits balance the cost's slope, or that slope is too slight to gain by."""
    slopes, multipliers = prices.slopes, prices.multipliers
    if slopes is None or multipliers is None or not prices.complete:
        return not locality.slots.size
    if max(multipliers.imbalance, multipliers.slope_error) <= _SETTLED:
        return True
    steepness = np.linalg.norm(slopes.gradients[:, 0]) * (1 + 2 * multipliers.slope_error)
    return bool(steepness * _RADII[-1] <= least_gain)


def _promised_gain(locality: Locality, slopes: Slopes, multipliers: Multipliers) -> float:
    """Return what a step in the space would save, less its curvature and the slopes' errors."""
    weights = multipliers.weights(len(locality.margins))
    curvature, errors = np.linalg.norm(weights * slopes.curvatures), slopes.covariance(weights)
    gains = [0.0]
    for radius in _RADII:
        step = _step(slopes, locality.margins, radius)
        if step is not None and locality.design_at(slopes.basis @ step, projected=True) is not None:
            doubt = curvature * step @ step + 2 * max(float(step @ errors @ step), 0.0) ** 0.5
            gains.append(float(-slopes.gradients[:, 0] @ step - doubt))
    return max(gains)


def _descend(
    evidence: Evidence,
    locality: Locality,
    slopes: Slopes,
    multipliers: Multipliers,
    least_gain: float,
) -> None:
    """Evaluate steps downhill, each corrected for what the one before missed, until one gains."""
    # Along the limits the cost falls no faster than the part of its slope that they leave.
    left = np.linalg.norm(slopes.gradients[:, 0]) * multipliers.imbalance
    if not evidence.budget or left * _RADII[0] <= least_gain:
        return
    margins = dict.fromkeys(_RADII, locality.margins)
    for _ in range(_CORRECTIONS):
        designs = {}
        for radius, room in margins.items():
            step = _step(slopes, room, radius)
            if step is not None and -slopes.gradients[:, 0] @ step > least_gain:
                designs[radius] = locality.design_at(slopes.basis @ step, projected=True)
        evidence.evaluate([codes for codes in designs.values() if codes is not None], "descent")
        margins = {}
        for radius, codes in designs.items():
            point = None if codes is None else evidence.known(codes)
            if point is None or not point.cost < evidence.base.cost - least_gain:
                continue
            if point.passes:
                return
            predicted = locality.step_to(point.codes) @ slopes.basis @ slopes.gradients[:, 1:]
            with np.errstate(invalid="ignore"):
                missed = np.nan_to_num(locality.outputs(point)[1:] + locality.margins - predicted)
            margins[radius] = locality.margins - missed - _caution(locality, missed)


def _caution(locality: Locality, missed: Vector) -> Vector:
    """Return how far to stay back from each side, which must leave an equality some room."""
    targets = locality.sides.targets
    widths = np.bincount(targets, locality.margins)[targets]
    two_sided = np.bincount(targets)[targets] > 1
    return np.minimum(_CAUTION * np.abs(missed) + 1e-12, np.where(two_sided, widths / 2, np.inf))


def _step(slopes: Slopes, margins: Vector, radius: float) -> Vector | None:
    """Minimise the cost's slope within the linearised limits and a box, along the seen axes."""
    from scipy.optimize import linprog

    gradient, normals = slopes.gradients[:, 0], slopes.gradients[:, 1:].T
    reaches = radius * np.abs(normals).sum(axis=1)
    near = (reaches > 0) & (margins < reaches)
    if not gradient.any():
        return None
    solution = linprog(
        gradient / np.abs(gradient).max(),
        A_ub=radius * normals[near] / reaches[near, None],
        b_ub=margins[near] / reaches[near],
        bounds=(-1, 1),
    )
    return None if solution.x is None else radius * solution.x
