"""The pipes that are sized, and what a size does to each."""

from collections.abc import Iterator, Sequence

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.run.printing import some
from harmonix.water.inp import Pipe
from harmonix.water.network import PLACEHOLDER, Indices, Network
from harmonix.water.prices import Size


class SizedPipes:
    """The sized pipes, in the file's order. ``picks`` give each one's position in ``sizes``."""

    def __init__(self, network: Network, links: Indices, sizes: Sequence[Size]) -> None:
        self._network = network
        self.links, self.sizes = links, sizes
        self.ids = [network.link_ids[link] for link in links]
        self.lengths = network.lengths[links]
        self.diameters = np.array([size.diameter for size in sizes])
        self.optional = sizes[0].diameter == 0
        self._prices = np.array([size.price for size in sizes])
        self._originals = [network.pipe(link) for link in links.tolist()]
        self._opened_by_size: list[bool] = (self.optional & ~network.keeps_status[links]).tolist()

    def pipe(self, position: int, pick: int) -> Pipe:
        """Return a pipe at a size, as it is both simulated and written."""
        length, _, own_roughness, minor_loss, _ = self._originals[position]
        diameter, _, roughness = self.sizes[pick]
        is_open = diameter > 0 if self._opened_by_size[position] else None
        return Pipe(
            length, diameter or PLACEHOLDER, roughness or own_roughness, minor_loss, is_open
        )

    def cost(self, picks: Indices) -> float:
        """Return the sum of length times price, without the rounding of the sum."""
        return float(f"{(self.lengths * self._prices[picks]).sum():.13g}")

    def link_diameters(self, picks: Indices) -> Vector:
        """Return the diameter of every link of the network, with 0 for a pipe not built."""
        own = self._network.diameters
        diameters = np.where(own <= PLACEHOLDER, 0.0, own)
        diameters[self.links] = self.diameters[picks]
        return diameters

    def doubts(self) -> Iterator[str]:
        """Yield a sentence for pipes that carry no water, which the user may not expect."""
        network = self._network
        closed = self.links[network.is_closed[self.links] & ~np.array(self._opened_by_size)]
        if closed.size:
            names = some([network.link_ids[link] for link in closed])
            yield f"These pipes are sized and priced, but stay closed as in the file: {names}."
        others = np.setdiff1d(network.pipes, self.links)
        unset = others[(network.diameters[others] <= PLACEHOLDER) & ~network.is_closed[others]]
        if unset.size:
            names = some([network.link_ids[link] for link in unset])
            yield f"These pipes are not sized, and have only a placeholder diameter: {names}."
