"""Makes a model agree with the trials near its centre, so that no mistake is made twice.

Each output's residual is a sum over slots of Brownian motions that start at the centre,
and this is their posterior mean (Rasmussen and Williams 2006). A slot's variance begins in
proportion to what it does to the output, and is then learnt by relevance determination
(Tipping 2001), which finds the few neighbours that a member's force depends on.
"""

import numpy as np

from harmonix.methods.auto.settings import Secants
from harmonix.methods.auto.staged.model.metric import Metric
from harmonix.methods.auto.staged.model.moves import Block
from harmonix.numerics.arrays import Indices
from harmonix.ranking.measurement import Vector
from harmonix.space.layout import Codes


class Secant:
    """The posterior mean, given a row of ``residuals`` for each of some ``designs``.

    Parameters
    ----------
    slopes
        A row for each slot: how fast it changes each output with distance.
    """

    def __init__(
        self, metric: Metric, centre: Codes, designs: Vector, residuals: Vector, slopes: Vector
    ) -> None:
        self._metric, self._centre = metric, centre
        self._designs = np.where(np.isnan(designs), centre, designs)
        moved = (self._designs != centre).any(axis=0) & ~np.isnan(centre)
        slots, outputs = np.flatnonzero(moved), np.flatnonzero(residuals.any(axis=0))
        self._weights: dict[int, tuple[Indices, Vector]] = {}
        if not (slots.size and outputs.size):
            return
        kernels = np.array([self._kernel(slot, self._designs[:, slot]) for slot in slots.tolist()])
        relative = np.nan_to_num(slopes[slots][:, outputs] / slopes[:, outputs].max(axis=0))
        prior = relative.T**2 + Secants.NEIGHBOURS
        variances, duals = _posterior(kernels, prior, residuals[:, outputs].T)
        # Leaving out the slightest keeps most limits the business of one slot, which is quick.
        kept = variances > Secants.NEGLIGIBLE * variances.max(axis=1, keepdims=True)
        kept |= prior > 2 * Secants.NEIGHBOURS
        for slot, rows, own in zip(slots.tolist(), kept.T, variances.T, strict=True):
            self._weights[slot] = outputs[rows], (own[rows, None] * duals[rows]).T

    def _kernel(self, slot: int, codes: Vector) -> Vector:
        """Return the covariance of some codes of a slot with those of the designs."""
        known = np.append(self._designs[:, slot], self._centre[slot])
        apart = self._metric.between(slot, np.append(codes, known[-1]), known)
        return np.asarray(apart[:-1, -1:] + apart[-1, :-1] - apart[:-1, :-1]) / 2

    def add_to(self, outputs: Vector, design: Codes) -> None:
        """Add the secant to a design's outputs."""
        for slot in np.flatnonzero((design != self._centre) & ~np.isnan(design)).tolist():
            if slot in self._weights:
                rows, weights = self._weights[slot]
                outputs[rows] += self._kernel(slot, design[slot : slot + 1])[0] @ weights

    def applied_to(self, block: Block) -> Block:
        """Return a block with the secant added."""
        if block.slot not in self._weights:
            return block
        rows, weights = self._weights[block.slot]
        return block.plus(rows, self._kernel(block.slot, block.codes) @ weights)


def _posterior(kernels: Vector, prior: Vector, targets: Vector) -> tuple[Vector, Vector]:
    """Return a row for each output: the variance of each slot, and the weight of each design."""
    noise = Secants.NUGGET + (np.einsum("stt->t", kernels) / Secants.REACH) ** 2

    def solved(variances: Vector) -> Vector:
        covariances = np.tensordot(variances, kernels, 1)
        diagonal = np.einsum("jtt->jt", covariances)
        diagonal += diagonal * noise + 1e-12
        return np.asarray(np.linalg.solve(covariances, targets[:, :, None])[:, :, 0])

    variances, duals = prior, solved(prior)
    for _ in range(Secants.REWEIGHTINGS):
        energies = variances**2 * ((duals @ kernels) * duals).sum(axis=2).T
        shares = np.nan_to_num(energies / energies.max(axis=1, keepdims=True)).clip(0, 1)
        variances = np.sqrt(shares * prior) + 1e-6
        duals = solved(variances)
    return variances, duals
