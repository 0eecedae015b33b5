"""What another option for one pipe does to that pipe's own flow and loss.

To pipe l, the rest of the linearised network is one conductance c = 1/r - P_l, where r is the
resistance between its ends. So its new flow Q solves Q + c h_new(Q) = q + c h, with the exact loss
of the new option: a change of size is no small change.
"""

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.water.epanet.losses import Losses
from harmonix.water.epanet.network import PLACEHOLDER, Indices, Network
from harmonix.water.job.sized import SizedPipes
from harmonix.water.linear.equations import Equations

_NEWTON_STEPS = 4
_LEAST_CONDUCTANCE = 1e-12


class Options:
    """Every sized pipe's options, as loss coefficients and areas, by pipe and option."""

    def __init__(self, network: Network, sized: SizedPipes) -> None:
        self.losses, self.sized = Losses(network), sized
        self._network = network
        self.coefficients = self._coefficients(
            sized.links[:, None], sized.diameters, sized.roughnesses
        )
        self.areas = self._areas(sized.diameters)
        roughnesses = np.where(network.is_pipe, network.roughnesses, 1.0)
        self._own = self._coefficients(np.arange(len(roughnesses)), network.diameters, roughnesses)

    def _coefficients(self, links: Indices, diameters: Vector, roughnesses: Vector) -> Vector:
        network, bores = self._network, np.maximum(diameters, PLACEHOLDER)
        lengths, minor_losses = network.lengths[links], network.minor_losses[links]
        return self.losses.coefficients(lengths, bores, roughnesses, minor_losses)

    def _areas(self, diameters: Vector) -> Vector:
        return np.pi / 4 * (diameters / self._network.units.diameter_of_a_foot) ** 2

    def link_coefficients(self, picks: Indices) -> Vector:
        """Return the coefficients of every link in a design."""
        coefficients = self._own.copy()
        coefficients[:, self.sized.links] = self.coefficients[:, self.sized.everyone, picks]
        return coefficients

    def link_areas(self, picks: Indices) -> Vector:
        """Return every link's area, or for one that is not built minus a typical area."""
        areas = self._areas(self.sized.link_diameters(picks))
        return np.where(areas > 0, areas, -max(np.median(self.areas[:, -1]) / 4, 1e-3))


class Moves:
    """The options within ``reach`` of each sized pipe's own, as a table by pipe and move.

    ``bypass`` is the share of the rest's conductance that is counted on. Where many pipes shrink
    at once, each cannot shed its flow on the others as it would alone.

    Attributes
    ----------
    codes, is_offered
        The option in each cell of the table, and whether that is a move.
    rest, across
        By pipe and snapshot, the conductance of the rest of the network, and that with its own.
    """

    def __init__(
        self, options: Options, picks: Indices, reach: int, bypass: float, equations: Equations
    ) -> None:
        sized, links = options.sized, options.sized.links
        self._options = options
        width = min(2 * reach + 1, int(sized.counts.max()))
        first = np.clip(picks - reach, 0, np.maximum(sized.counts - width, 0))
        others = np.arange(width - 1) + first[:, None]
        codes = others + (others >= picks[:, None])
        self.is_offered = codes < sized.counts[:, None]
        self.codes = np.where(self.is_offered, codes, picks[:, None])
        self._coefficients = options.coefficients[:, sized.everyone[:, None], self.codes]
        self._is_built = sized.diameters[sized.everyone[:, None], self.codes] > 0
        self._growth = self._coefficients[0].max(axis=1, initial=0)
        self._growth /= options.coefficients[0, sized.everyone, picks]
        self._flows, self._drops = equations.flows[links], equations.drops[links]
        rest = 1 / equations.resistances[links] - equations.conductances[links]
        self.rest = np.maximum(bypass * rest, _LEAST_CONDUCTANCE)
        self.across = self.rest + equations.conductances[links]

    def greatest_change(self) -> Vector:
        """Return a bound on what any move adds to a pipe's loss, by pipe and snapshot."""
        drops = np.abs(self._drops)
        closing = np.abs(self._flows) / self.rest
        return np.asarray(np.maximum(drops, np.minimum(drops * self._growth[:, None], closing)))

    def changes(self, pipes: Indices, snapshots: Indices) -> tuple[Vector, Vector]:
        """Return what each move adds to the loss and to the flow, for each pipe and snapshot."""
        flow, drop, rest = (
            a[pipes, snapshots, None] for a in (self._flows, self._drops, self.rest)
        )
        total = flow + rest * drop
        size, coefficients = np.maximum(np.abs(total), 1e-30), self._coefficients[:, pipes]
        new = size.repeat(self.codes.shape[1], axis=1)
        # Newton's method in logarithms, in which the left side is nearly straight.
        for _ in range(_NEWTON_STEPS):
            loss, exponent = self._options.losses.at(coefficients, new)
            bypass = rest * loss
            step = (size / (new + bypass)) ** ((new + bypass) / (new + exponent * bypass))
            new *= step
        is_built = self._is_built[pipes]
        loss = np.where(is_built, loss * step**exponent, size / rest)
        return np.sign(total) * loss - drop, np.sign(total) * new * is_built - flow
