"""Network resilience (Prasad and Park 2004): Todini's index, weighted by even pipe sizes."""

from collections.abc import Sequence

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.water.epanet.network import Network
from harmonix.water.epanet.project import Project
from harmonix.water.job.limits import Requirement


class Resilience:
    """The share of the power beyond the junctions' needs that reaches them, and is not lost."""

    def __init__(self, network: Network, requirements: Sequence[Requirement]) -> None:
        self._network = network
        self._pumps = np.flatnonzero(network.is_pump)
        needed = np.full(network.junction_count, np.nan)
        for each in requirements:
            heads = each.limits
            if each.name == "min_pressure":
                heads = network.elevations[each.places] + heads / network.pressure_per_head
            if each.name in ("min_pressure", "min_head"):
                needed[each.places] = np.fmax(needed[each.places], heads)
        self._needed_heads = np.where(np.isnan(needed), network.elevations, needed)

    def uniformity(self, diameters: Vector) -> Vector:
        """Return the mean diameter over the largest at each junction. 0 is a pipe not built."""
        network = self._network
        built = network.pipes[diameters[network.pipes] > 0]
        nodes, sizes = network.ends[built].ravel(), np.repeat(diameters[built], 2)
        count = len(network.node_ids)
        largest = np.zeros(count)
        np.maximum.at(largest, nodes, sizes)
        if_even = np.bincount(nodes, minlength=count) * largest
        totals = np.bincount(nodes, sizes, minlength=count)
        shares: Vector = np.divide(totals, if_even, out=np.ones(count), where=if_even > 0)
        return shares[: network.junction_count]

    def at_step(self, project: Project, uniformity: Vector) -> float | None:
        """Return the index for the step just solved, or None if no water is drawn."""
        api, count = project.api, self._network.junction_count
        heads, outflows = project.nodes(api.HEAD), project.nodes(api.DEMAND)
        drawn = np.maximum(outflows[:count], 0.0)
        if not drawn.any():
            return None
        # What is left are the sources. A tank that fills counts against them.
        outflows[:count] -= drawn
        supplied = -(outflows * heads).sum()
        if self._pumps.size:
            inlets, outlets = heads[self._network.ends[self._pumps].T]
            supplied += (project.links(api.FLOW)[self._pumps] * (outlets - inlets)).sum()
        spare = supplied - (drawn * self._needed_heads).sum()
        surplus = (uniformity * drawn * (heads[:count] - self._needed_heads)).sum()
        return float(surplus / spare) if spare > 0 else 0.0
