"""Which options of a variable are the cheaper, learnt from the costs of other designs.

Most costs are a sum over the parts, each in proportion to one number: a mass, a price, the square
of a diameter. So the cost is fitted as such a sum, with the best such number for each list.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from harmonix.analysis.evidence import Point
from harmonix.ranking.measurement import Vector
from harmonix.run.views.columns import spread
from harmonix.space.catalogue import Catalogue
from harmonix.space.domains import is_number
from harmonix.space.entries import Entry
from harmonix.space.layout import Layout

_SPARE_POINTS, _POINTS_PER_SLOT, _MORE_POINTS = 3, 3, 200
_EXACT = 1e-9

Measure = Any
"""A catalogue's column, or the power of a number."""


class CostModel:
    """A cost as the sum of one term for each slot.

    Attributes
    ----------
    exact
        Whether that sum gives the cost of every design that it was fitted to.
    """

    def __init__(self, layout: Layout, points: Sequence[Point]) -> None:
        self._layout, self.exact = layout, False
        self._rates = np.full(layout.size, np.nan)
        offered = {id(entry.variable): entry for entry in layout.entry_at}
        measures = {key: _measures(entry) for key, entry in offered.items()}
        self._offers = [measures[id(entry.variable)] for entry in layout.entry_at]
        self._chosen = {offer: offer[0] for offer in self._offers}
        points = [point for point in points if not point.failed]
        if len(points) >= layout.size + 1 + _SPARE_POINTS:
            points = spread(points, _POINTS_PER_SLOT * layout.size + _MORE_POINTS)
            self._learn(np.array([p.codes for p in points]), np.array([p.cost for p in points]))

    def _learn(self, codes: Vector, costs: Vector) -> None:
        terms = np.array([self._terms(slot, column) for slot, column in enumerate(codes.T)]).T
        costs = costs - costs.mean()
        costs /= (size := np.abs(costs).max() or 1.0)
        misfit, rates = _fitted(terms, costs)
        for offer in list(self._chosen) * min(len(self._chosen), 2):
            slots = [slot for slot, each in enumerate(self._offers) if each == offer]
            for measure in offer:
                if misfit <= _EXACT or measure == self._chosen[offer]:
                    continue
                other = terms.copy()
                other[:, slots] = np.array([self._terms(s, codes[:, s], measure) for s in slots]).T
                if (fit := _fitted(other, costs))[0] < misfit:
                    (misfit, rates), terms, self._chosen[offer] = fit, other, measure
        self._rates, self.exact = rates * size, misfit <= _EXACT

    def _terms(self, slot: int, codes: Vector, measure: Measure = None) -> Vector:
        entry = self._layout.entry_at[slot]
        measure = self._chosen[self._offers[slot]] if measure is None else measure
        distinct, places = np.unique(codes, return_inverse=True)
        terms: Vector = np.array([_measured(entry, code, measure) for code in distinct])[places]
        return terms

    def savings(self, slot: int, code: float, others: Vector) -> Vector:
        """Return what each other code would save in a slot: NaN if the trials do not show it."""
        terms = self._terms(slot, np.append(code, others))
        savings: Vector = self._rates[slot] * (terms[0] - terms[1:])
        return savings


def _measures(entry: Entry) -> tuple[Measure, ...]:
    if not isinstance(entry.variable, Catalogue):
        return 1, 2
    rows = entry.variable.rows
    return tuple(c for c in rows[0] if all(_is_finite(row.get(c)) for row in rows)) or (None,)


def _is_finite(value: Any) -> bool:
    return is_number(value) and abs(value) < 1e100


def _measured(entry: Entry, code: float, measure: Measure) -> float:
    if np.isnan(code):
        return 0.0
    value = entry.to_value(code)
    if isinstance(entry.variable, Catalogue):
        return float(code if measure is None else value[measure])
    return float(value**measure if _is_finite(value) else code)


def _fitted(terms: Vector, costs: Vector) -> tuple[float, Vector]:
    """Return the root mean square misfit, and each term's rate: NaN where it is not determined."""
    centred = terms - terms[0]
    centred -= centred.mean(axis=0)
    sizes = np.linalg.norm(centred, axis=0)
    sizes[sizes == 0] = 1.0
    left, singular, right = np.linalg.svd(centred / sizes, full_matrices=False)
    kept = singular > 1e-9
    left, singular, right = left[:, kept], singular[kept], right[kept]
    rates = right.T @ (left.T @ costs / singular)
    determined = (right**2).sum(axis=0) > 1 - 1e-6
    rates = np.where(np.abs(rates) > _EXACT, rates, 0.0) / sizes
    misfit = float(np.sqrt(np.mean((costs - left @ (left.T @ costs)) ** 2)))
    return misfit, np.where(determined, rates, np.nan)
