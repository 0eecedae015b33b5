"""Which junctions have no open path to a tank or reservoir.

EPANET lets a closed link pass a trickle, so it still gives such a junction a head, and looks for
it only after some other warning.
"""

import numpy as np

from harmonix.water.epanet.network import Mask, Network

_MOST_REMEMBERED = 8192


class Supply:
    """Finds cut-off junctions. The same few sets of links close again and again."""

    def __init__(self, network: Network) -> None:
        self._count = network.junction_count
        self._ends = np.minimum(network.ends, self._count)  # All the sources are one node.
        self._known: dict[bytes, Mask | None] = {}

    def cut_off(self, closed: Mask) -> Mask | None:
        """Return which junctions are cut off while these links are closed, or None if none is."""
        key = np.flatnonzero(closed).tobytes()
        if key not in self._known:
            if len(self._known) >= _MOST_REMEMBERED:
                self._known.clear()
            self._known[key] = self._search(closed)
        return self._known[key]

    def _search(self, closed: Mask) -> Mask | None:
        from scipy.sparse import coo_array, csgraph

        tails, heads = self._ends[~closed].T
        graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(self._count + 1,) * 2)
        parts = csgraph.connected_components(graph, directed=False)[1]
        cut_off: Mask = parts[:-1] != parts[-1]
        return cut_off if cut_off.any() else None
