"""What a unit of each limit and bound is worth, where the design has real variables."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from harmonix.analysis.continuous.locality import Locality
from harmonix.analysis.continuous.multipliers import Multipliers, multipliers_of
from harmonix.analysis.continuous.slopes import Slopes
from harmonix.analysis.evidence import Evidence, Point
from harmonix.analysis.limits import Limits
from harmonix.ranking.measurement import PENALTY, Vector
from harmonix.ranking.outcome import EQUAL
from harmonix.space.layout import Codes

# A price is given if two standard errors are within this share of it.
_PRECISION = 0.02
# It is 0 if it cannot be told from 0, and would balance at most this share of the cost's slope.
_NEGLIGIBLE = 0.005
# Past this imbalance, or error in it, the design is not known to be an optimum, and has no prices.
_BALANCED = 0.01
# Limits bind as one if each alone might balance this share of it, more or less.
_UNDETERMINED = 0.1
_NEAR_UTILISATION, _NEAR_BOUND = 0.95, 0.01
# Slopes are measured if they are less sure than this: by short steps, then by long ones for noise.
# Round lengths could hide that an output is rounded.
_SURE_SLOPES = 1e-3
_DIFFERENCES = ((1.37e-4, False), (2.13e-2, True))
_TRIALS_TO_TEST_CHECK = 8
# A variable has been moved if this much of its direction lies among those seen.
_SEEN = 0.01


@dataclass
class Prices:
    """The change in cost for each unit by which a limit or a bound rises. NaN is unknown.

    Attributes
    ----------
    totals
        For each constraint, the price of raising all its limits at once.
    shared
        The limits that bind as one, and so have an equal share of one price.
    bounds, sides
        By slot: the price of the bound that it rests on, and 1 for the upper or -1 for the lower.
    complete
        Whether the ``slopes`` cover every way in which the design can move.
    """

    limits: Vector
    totals: dict[str, float]
    bounds: Vector
    sides: Vector
    shared: list[int] = field(default_factory=list)
    complete: bool = False
    slopes: Slopes | None = None
    multipliers: Multipliers | None = None

    def withhold(self, limits: Limits, which: NDArray[np.bool_]) -> None:
        """Give no number for some limits, nor for the constraints that they belong to."""
        self.limits[which] = np.nan
        self.totals |= {name: np.nan for name, span in limits.spans.items() if which[span].any()}


def prices_at(evidence: Evidence, locality: Locality) -> Prices:
    """Return the prices, with evaluations for the slopes that the trials leave in doubt."""
    if not locality.slots.size or not evidence.base.passes:
        return without_slopes(evidence)
    prices = _prices_from(evidence, locality, evidence.points)
    estimates: list[Point] = []
    for length, both_ways in _DIFFERENCES:
        if _is_sure(prices, locality.slots) or not evidence.knows_space:
            break
        if _check_is_exact(evidence):
            estimates += map(evidence.estimate, locality.differences(length, True))
        elif not _evaluate_all(evidence, locality.differences(length, both_ways)):
            break
        prices = _prices_from(evidence, locality, evidence.points + estimates)
    return prices


def _evaluate_all(evidence: Evidence, designs: list[Codes]) -> bool:
    """Evaluate the designs if the budget holds them all, since only all of them show a slope."""
    affordable = sum(not evidence.known(codes) for codes in designs) <= evidence.budget
    if affordable:
        evidence.evaluate(designs, "slope")
    return affordable


def _is_sure(prices: Prices, slots: NDArray[np.intp]) -> bool:
    slopes, multipliers = prices.slopes, prices.multipliers
    if slopes is None or multipliers is None or slopes.basis.shape[1] < len(slots):
        return False
    priced = not np.isnan([*prices.limits, *prices.bounds[slots]]).any()
    return multipliers.slope_error <= _SURE_SLOPES * (1 if priced else 0.1)


def _check_is_exact(evidence: Evidence) -> bool:
    """Tell whether ``check`` alone gives other trials' outcomes, as in a determinate structure."""
    others = [point for point in evidence.points[1:] if not point.failed]
    if evidence.estimator is None or not others:
        return False
    others.sort(key=lambda point: -np.sum(point.codes != evidence.base.codes))
    others = others[:_TRIALS_TO_TEST_CHECK]
    moved = np.any([point.codes != evidence.base.codes for point in others], axis=0)
    pairs = ((point, evidence.estimate(point.codes)) for point in others)
    return bool(moved[evidence.geometry.real].all()) and all(
        np.allclose([a.cost, *a.gaps], [b.cost, *b.gaps], rtol=1e-9, atol=0) for a, b in pairs
    )


def without_slopes(evidence: Evidence) -> Prices:
    """Return 0 for what is clearly slack, and NaN for the rest."""
    limits, base, geometry = evidence.limits, evidence.base.codes, evidence.geometry
    slack = [c.utilisation < _NEAR_UTILISATION and c.sense != "=" for c in limits.checks]
    row = np.where(np.array(slack, dtype=bool) & evidence.base.passes, 0.0, np.nan)
    positions = geometry.positions(base)
    near = _NEAR_BOUND * geometry.real
    sides = np.where(positions <= near, -1.0, np.where(positions >= 1 - near, 1.0, 0.0))
    totals = {name: float(row[span].sum()) for name, span in limits.spans.items()}
    return Prices(row, totals, np.where(sides == 0, 0.0, np.nan), sides)


def _prices_from(evidence: Evidence, locality: Locality, points: list[Point]) -> Prices:
    prices = without_slopes(evidence)
    prices.slopes = slopes = locality.slopes(points)
    if slopes is None:
        return prices
    blind = _blind(evidence, locality, slopes)
    margins = np.where(blind[locality.sides.targets], np.inf, locality.margins)
    prices.multipliers = multipliers = multipliers_of(slopes, margins)
    prices.complete = _sees_enough(evidence, locality, slopes, prices.sides)
    if max(multipliers.imbalance, multipliers.slope_error) > _BALANCED or not prices.complete:
        return prices
    count = len(evidence.limits)
    targets, signs = (each[multipliers.binding] for each in locality.sides)
    # Raising a limit eases the side that a value meets from below, and tightens the other.
    rises = (targets == np.arange(count + len(locality.slots))[:, None]) * -signs
    every = np.array([_price(multipliers, row) for row in rises])
    every[blind] = np.append(prices.limits, prices.bounds[locality.slots])[blind]
    if list(evidence.limits.spans) != [PENALTY]:
        prices.limits = every[:count]
    for name, span in evidence.limits.spans.items():
        _add_total(prices, name, span, rises[span], multipliers)
    prices.bounds[locality.slots] = every[count:]
    return prices


def _add_total(
    prices: Prices, name: str, span: slice, rises: Vector, multipliers: Multipliers
) -> None:
    """Price a constraint as a whole, which may be sure where the prices of its values are not."""
    own = prices.limits[span]
    unknown = np.flatnonzero(np.isnan(own))
    prices.totals[name] = float(own.sum())
    if not (unknown.size and len(own) > 1 and rises[unknown].any(axis=1).all()):
        return
    prices.totals[name] = _price(multipliers, rises.sum(axis=0))
    spreads = np.einsum("ij,jk,ik->i", rises, multipliers.covariance, rises) ** 0.5
    shared = unknown[spreads[unknown] > _UNDETERMINED * np.abs(rises[unknown]) @ multipliers.worth]
    if len(shared) > 1 and not np.isnan(_price(multipliers, rises[shared].sum(axis=0))):
        own[shared] = rises[shared] @ multipliers.values
        prices.shared += (span.start + shared[own[shared] != 0]).tolist()


def _price(multipliers: Multipliers, rises: Vector) -> float:
    if not rises.any():
        return 0.0
    price = float(rises @ multipliers.values)
    doubt = 2 * max(float(rises @ multipliers.covariance @ rises), 0.0) ** 0.5
    if doubt <= _PRECISION * abs(price):
        return price
    return (
        0.0 if abs(price) <= doubt <= _NEGLIGIBLE * multipliers.worth[rises != 0].min() else np.nan
    )


def _blind(evidence: Evidence, locality: Locality, slopes: Slopes) -> NDArray[np.bool_]:
    """Mark the limits and bounds whose slopes the trials do not show, if they have any."""
    blind = np.zeros(len(evidence.limits) + len(locality.slots), dtype=bool)
    blind[locality.sides.targets] = ~slopes.gradients[:, 1:].any(axis=0)
    if slopes.basis.shape[1] < len(locality.slots):
        blind[evidence.rule_span] |= evidence.limits.senses[evidence.rule_span] == EQUAL
        blind[len(evidence.limits) :] |= np.linalg.norm(slopes.basis, axis=1) < _SEEN
    return blind


def _sees_enough(evidence: Evidence, locality: Locality, slopes: Slopes, sides: Vector) -> bool:
    """Tell whether the slopes cover every direction but those that bounds and rules hold still."""
    size = len(locality.slots)
    held = np.eye(size)[:, sides[locality.slots] != 0]
    equalities = np.sum(evidence.limits.senses[evidence.rule_span] == EQUAL)
    rank = np.linalg.matrix_rank(np.hstack([slopes.basis, held]), tol=_SEEN)
    return bool(rank + equalities >= size)
