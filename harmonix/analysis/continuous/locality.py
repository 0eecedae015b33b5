"""The real variables around the design: their bounds, and how the outputs slope along them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.analysis.continuous.slopes import Slopes, informative, slopes_from
from harmonix.analysis.evidence import Evidence, Point
from harmonix.ranking.measurement import Vector
from harmonix.space.layout import Codes

# A variable's unit is its own size, but no less than this share of its range.
_LEAST_UNIT = 0.01
_REPLICATES = 3
# A step counts if its own variable moves by this share of it. One that a rule stops is shortened.
_LEAST_MOVE, _SHORTENINGS = 0.05, (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)


class Sides(NamedTuple):
    """Every limit and bound as one or two inequalities, each met at or below 0.

    ``targets`` says whose each side is: a limit's index or, after those, a variable's. ``signs``
    is 1 for a side that a value meets from below, and -1 from above.
    """

    targets: NDArray[np.intp]
    signs: Vector


class Locality:
    """Steps from the design in its real variables, with every other choice held.

    Attributes
    ----------
    slots
        The real variables that can move. A step has an entry for each, in its own unit.
    margins
        The room that each of the ``sides`` has at the design.
    """

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        base = evidence.base.codes
        low, high = evidence.geometry.bounds(base)
        self.slots = np.flatnonzero(evidence.geometry.real & ~np.isnan(base) & (low < high))
        self.low, self.high, self._centre = low[self.slots], high[self.slots], base[self.slots]
        span, logs = self.high - self.low, evidence.layout.log[self.slots]
        sized = np.clip(np.abs(self._centre), _LEAST_UNIT * span * ~logs, span)
        self.units = np.where((self.low > 0) | (self.high < 0), sized, span)
        senses, count = evidence.limits.senses, len(evidence.limits)
        upper, lower = np.flatnonzero(senses >= 0), np.flatnonzero(senses <= 0)
        variables = count + np.arange(len(self.slots))
        self._limit_sides = len(upper) + len(lower)
        self.sides = Sides(
            np.concatenate([upper, lower, variables, variables]),
            np.repeat([1.0, -1, 1, -1], [len(upper), len(lower), *[len(variables)] * 2]),
        )
        self._tolerances = np.array([check.tol for check in evidence.limits.checks])
        self.margins = np.fmax(-self.outputs(evidence.base)[1:], 0)

    def outputs(self, point: Point) -> Vector:
        """Return a point's cost, and then the value of each side."""
        evidence = self._evidence
        targets = self.sides.targets[: self._limit_sides]
        signs = self.sides.signs[: self._limit_sides]
        low, high = self.low, self.high
        if evidence.layout.walked and evidence.knows_space:
            low, high = evidence.geometry.bounds(point.codes)[:, self.slots]
        values = point.codes[self.slots]
        gaps = point.gaps.copy()
        gaps[evidence.rule_span] = evidence.rule_gaps(point.codes)
        limits = signs * gaps[targets] - self._tolerances[targets]
        return np.concatenate([[point.cost], limits, values - high, low - values])

    def step_to(self, codes: Vector) -> Vector:
        """Return the step to a design, or to each row of designs."""
        steps: Vector = (codes[..., self.slots] - self._centre) / self.units
        return steps

    def design_at(self, step: Vector, *, projected: bool = False) -> Codes | None:
        """Return the design a step away, held to its bounds. None if it needs other choices.

        A step that breaks a rule gives None too, unless it is to be ``projected`` onto the rules.
        """
        evidence, values = self._evidence, self._centre + step * self.units
        layout = evidence.layout
        values = np.where(layout.free[self.slots], values.clip(self.low, self.high), values)
        codes = evidence.changed(self.slots, values)
        if codes is not None and not layout.rules.hold(codes):
            moved = self.slots.tolist()
            codes = layout.repairer.project(codes, evidence.rng, moved) if projected else None
        return codes if codes is not None and evidence.same_choices(codes) else None

    def _along(self, step: Vector, both_ways: bool) -> list[Codes]:
        """Return the designs that a step along one variable leads to, forwards and backwards."""
        length = np.abs(step).max()
        tries = [(1.0, False)]
        if self._evidence.layout.rules:
            # Only a step within an equality's tolerance shows what lies across it.
            tries += [(share, False) for share in _SHORTENINGS if not both_ways] + [(1.0, True)]
        for share, projected in tries:
            found = (self.design_at(sign * share * step, projected=projected) for sign in (1, -1))
            least = _LEAST_MOVE * share * length
            if moved := [
                c for c in found if c is not None and abs(self.step_to(c) @ step) > least * length
            ]:
                return moved if both_ways else moved[:1]
        return []

    def differences(self, length: float, both_ways: bool) -> list[Codes]:
        """Return a design a short way along each variable, or one on either side.

        A few more lie among those, since only they can tell noise from slope.
        """
        steps = length * np.eye(len(self.slots))
        designs = [codes for step in steps for codes in self._along(step, both_ways)]
        if not designs:
            return []
        # A step that is part of the way to others stays within whatever holds those.
        shares = np.random.default_rng(0).dirichlet(np.ones(len(designs) + 1), _REPLICATES)
        among = map(self.design_at, shares[:, 1:] @ self.step_to(np.array(designs)))
        return designs + [codes for codes in among if codes is not None]

    def slopes(self, points: list[Point]) -> Slopes | None:
        """Return the slopes of the `outputs`, from those points that have the design's choices."""
        points = [point for point in points if not point.failed]
        codes = np.array([point.codes for point in points])
        alike = np.flatnonzero(self._evidence.same_choices(codes))
        chosen = alike[informative(self.step_to(codes[alike]))]
        if not chosen.size:
            return None
        with np.errstate(invalid="ignore"):
            changes = np.array([self.outputs(points[index]) for index in chosen])
            changes -= self.outputs(self._evidence.base)
        # An infinite margin has no slope.
        changes[:, ~(np.abs(changes) < 1e150).all(axis=0)] = 0.0
        return slopes_from(self.step_to(codes[chosen]), changes)
