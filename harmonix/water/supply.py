"""Which junctions have no open path to a tank or reservoir.

EPANET lets a closed link pass a trickle, so it still gives such a junction a head, and looks for
it only after some other warning.
"""

import numpy as np

from harmonix.water.network import Indices, Mask, Network


class Supply:
    """Finds cut-off junctions. Few links ever close, so the rest are joined into zones once."""

    def __init__(self, network: Network) -> None:
        self._ends, self._junction_count = network.ends, network.junction_count
        self._node_count = len(network.node_ids)
        self._make_zones(np.zeros(len(self._ends), dtype=bool))

    def _make_zones(self, may_close: Mask) -> None:
        self._may_close = may_close
        # The extra, last node stands for the source of all the tanks and reservoirs.
        feeds = [[node, self._node_count] for node in range(self._junction_count, self._node_count)]
        roots = _roots(self._node_count + 1, [*self._ends[~may_close].tolist(), *feeds])
        zones, self._zone_of = np.unique(roots, return_inverse=True)
        self._zone_count = len(zones)

    def cut_off(self, closed: Mask) -> Mask | None:
        """Return which junctions are cut off while these links are closed, or None if none is."""
        if (closed > self._may_close).any():
            self._make_zones(self._may_close | closed)
        if self._zone_count == 1:
            return None
        open_between_zones = self._zone_of[self._ends[self._may_close > closed]]
        root_of = _roots(self._zone_count, open_between_zones.tolist())[self._zone_of]
        cut_off: Mask = root_of[: self._junction_count] != root_of[-1]
        return cut_off if cut_off.any() else None


def _roots(count: int, pairs: list[list[int]]) -> Indices:
    """Return for each item one member of its connected set, by union and find."""
    parents = list(range(count))

    def root(item: int) -> int:
        while parents[item] != item:
            parents[item] = parents[parents[item]]
            item = parents[item]
        return item

    for first, second in pairs:
        parents[root(first)] = root(second)
    return np.array([root(item) for item in range(count)])
