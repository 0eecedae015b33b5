"""The trials that a surrogate learns from, as points of the unit cube."""

from typing import NamedTuple

import numpy as np

from harmonix.methods.auto.settings import Surrogates
from harmonix.methods.auto.shared import Shared
from harmonix.numerics.arrays import Indices
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.ranking.table import limit_rows
from harmonix.space.geometry import Geometry, Positions

# Outputs are held within this, so that their squares stay finite.
_HUGE = 1e100


class Samples(NamedTuple):
    """A row for each trial. The outputs are the cost and the limit rows, or NaN after a failure."""

    positions: Positions
    outputs: Vector


class Embedding:
    """Turns positions into coordinates. A choice gets one for each option, so none lies between.

    Attributes
    ----------
    numeric
        The slots that are the first coordinates, as they are.
    """

    def __init__(self, shared: Shared) -> None:
        layout = shared.search.layout
        counts = np.where(shared.geometry.unordered & layout.free, layout.high + 1, 0).astype(int)
        listed = (counts > 2) & (counts <= Surrogates.MOST_CHOICES)
        self.numeric, choices = np.flatnonzero(~listed), np.flatnonzero(listed)
        self._slots = choices.repeat(counts[choices])
        self._options = np.concatenate([[], *(np.linspace(0, 1, n) for n in counts[choices])])
        self.size = len(self.numeric) + len(self._slots)

    def __call__(self, positions: Positions) -> Vector:
        numbers = positions[:, self.numeric]
        taken = np.abs(positions[:, self._slots] - self._options) < 1e-6
        return np.hstack([np.where(np.isnan(numbers), 0.5, numbers), 0.5 * taken])


class Sampler:
    """Follows the table of trials, and picks those that a model is fitted to."""

    def __init__(self, shared: Shared) -> None:
        self._shared, self.embed = shared, Embedding(shared)
        self.geometry = Geometry(
            shared.search.layout, shared.rng, whole_catalogues=True, log_ratio=Surrogates.LOG_RATIO
        )
        self._read = 0
        self._kept: Samples | None = None

    def around(self, centre: Record, count: int, *, spread: bool) -> Samples:
        """Return a trial, and then its nearest others, or else others from all over."""
        positions, outputs = self._catch_up()
        here = self.geometry.positions(self._shared.search.codes(centre))
        points = self.embed(positions) - self.embed(here[None])
        order = np.argsort(distances := np.linalg.norm(points, axis=1), kind="stable")
        order = order[distances[order] > 0]
        chosen = order[_spread_out(points[order], count)] if spread else order[:count]
        own = np.append(centre.cost, limit_rows(centre.measurement)).clip(-_HUGE, _HUGE)
        return Samples(np.vstack([here, positions[chosen]]), np.vstack([own, outputs[chosen]]))

    def _catch_up(self) -> Samples:
        shared, most = self._shared, Surrogates.TRIALS_KEPT
        count = len(shared.search.records)
        if self._kept is None or count > self._read:
            trials, self._read = shared.table.latest(min(count - self._read, most)), count
            positions = np.array([self.geometry.positions(codes) for codes in trials.X])
            fresh = Samples(positions, np.hstack([trials.F, trials.G]).clip(-_HUGE, _HUGE))
            both = (
                fresh if self._kept is None else map(np.vstack, zip(self._kept, fresh, strict=True))
            )
            self._kept = Samples(*(each[-most:] for each in both))
            _stretch_probes(self._kept, len(positions))
        return self._kept


def _stretch_probes(samples: Samples, count: int) -> None:
    """Carry each of the last samples that is a probe along its slope, to where a model sees it."""
    positions, outputs = samples
    for row in range(max(len(positions) - count, 1), len(positions)):
        first = max(row - Surrogates.PROBE_LOOKBACK, 0)
        apart = np.nan_to_num(np.abs(positions[first:row] - positions[row])).max(axis=1)
        base, length = first + int(apart.argmin()), apart.min()
        if 0 < length < Surrogates.PROBE_LENGTH and not np.isnan(outputs[[base, row], 0]).any():
            for each in samples:
                each[row] += (Surrogates.STRETCHED_LENGTH / length - 1) * (each[row] - each[base])


def _spread_out(points: Vector, count: int) -> Indices:
    """Pick points, each as far as can be from the origin and from those before."""
    if len(points) <= count:
        return np.arange(len(points))
    squares = (points**2).sum(axis=1)
    gaps, chosen = squares.copy(), []
    for _ in range(count):
        chosen.append(index := int(gaps.argmax()))
        np.minimum(gaps, squares + (squares[index] - points @ (2 * points[index])), out=gaps)
    return np.unique(chosen)
