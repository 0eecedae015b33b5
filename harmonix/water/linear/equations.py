"""The network's equations, linearised about some snapshots. All is in feet and seconds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.water.epanet.losses import Losses
from harmonix.water.epanet.network import Indices, Mask, Network, PumpCurve
from harmonix.water.linear.elimination import Factors, Pattern
from harmonix.water.simulation.solution import Snapshot, State

# As conductances, in ft³/s for each foot: a closed link, an open valve, and a head that is held.
_CLOSED, _OPEN, _HELD = 1e-10, 1e5, 1e8
# A pipe that carries nothing has no slope, so it is given that of this flow.
LEAST_FLOW = 1e-5
_MOST_VALVES_IN_SERIES = 3


class Regulator(NamedTuple):
    """A valve that holds the head at one end in some snapshots, and passes flow to its other."""

    held: int
    free: int
    is_active: Mask
    reduces: bool


class Equations:
    """How heads and flows answer small changes. Arrays have a column for each snapshot.

    ``pipes`` are the coefficients of every link, and ``is_built`` tells which links have a bore.
    """

    def __init__(
        self,
        network: Network,
        pattern: Pattern,
        snapshots: Sequence[Snapshot],
        pipes: Vector,
        is_built: Mask,
    ) -> None:
        self._network, self.ends = network, pattern.ends
        units = network.units
        self.flows = np.array([each.flows for each in snapshots]).T / units.cubic_foot_a_second
        heads = np.array([each.heads for each in snapshots]).T / units.foot
        self._states = np.array([each.states for each in snapshots]).T
        self.is_open = (self._states > State.CLOSED) & is_built[:, None]
        self.flows[~self.is_open] = 0.0
        self.drops = heads[network.ends[:, 0]] - heads[network.ends[:, 1]]
        self.conductances = self._conductances(snapshots, pipes)
        ground = self._leakage(snapshots, heads)
        self.regulators = self._regulators()
        for each in self.regulators:
            ground[each.held, each.is_active] += _HELD
        self._factors = Factors(pattern, self.conductances, ground)
        own = 1 / self.conductances
        self.resistances = np.clip(self._factors.resistances(), np.minimum(own, 1 / _HELD), own)

    def _conductances(self, snapshots: Sequence[Snapshot], pipes: Vector) -> Vector:
        """Return dq/dh of every link. A pipe's loss is also made to agree with its flow."""
        network, flows = self._network, np.maximum(np.abs(self.flows), LEAST_FLOW)
        slopes = 2 * np.abs(self.drops) / flows
        at = network.pipes
        losses, exponents = Losses(network).at(pipes[:, at, None], flows[at])
        slopes[at] = exponents * losses / flows[at]
        exact = np.sign(self.flows[at]) * losses
        self.drops[at] = np.where(self.is_open[at], exact, self.drops[at])
        speeds = np.array([each.speeds for each in snapshots]).T
        for pump, speed in zip(network.pumps, speeds, strict=True):
            lift = -self.drops[pump.link]
            slopes[pump.link] = self._pump_slope(pump, flows[pump.link], lift, speed)
        slopes[network.valves["PBV"]] = 0.0
        conductances: Vector = 1 / np.maximum(slopes, 1 / _OPEN)
        conductances[~self.is_open] = _CLOSED
        at = np.concatenate([network.valves[kind] for kind in ("PRV", "PSV", "FCV")])
        conductances[at] = np.where(self._states[at] == State.ACTIVE, _CLOSED, conductances[at])
        return conductances

    def _pump_slope(self, pump: PumpCurve, flows: Vector, lifts: Vector, speeds: Vector) -> Vector:
        units = self._network.units
        q, h = np.array(pump.flows) / units.cubic_foot_a_second, np.array(pump.heads) / units.foot
        if not pump.flows:
            return np.abs(lifts) / flows
        if len(q) == 1:
            shutoff, exponent = 4 / 3 * h[0], 2.0
        elif len(q) == 3 and q[0] == 0:
            shutoff, exponent = h[0], np.log((h[0] - h[2]) / (h[0] - h[1])) / np.log(q[2] / q[1])
        else:
            segments = np.searchsorted(q[1:-1], flows / np.maximum(speeds, 1e-3))
            return np.asarray(-speeds * (np.diff(h) / np.diff(q))[segments])
        return np.asarray(exponent * (speeds**2 * shutoff - lifts) / flows)

    def _leakage(self, snapshots: Sequence[Snapshot], heads: Vector) -> Vector:
        """Return how each junction's outflow grows with its head, taken as through an orifice."""
        network, count = self._network, self._network.junction_count
        if not network.leaks:
            return np.zeros((count, len(snapshots)))
        leaks = np.array([each.leaks for each in snapshots]).T[:count]
        pressures = np.abs(heads[:count] - network.elevations[:, None] / network.units.foot)
        return np.asarray(
            np.abs(leaks) / network.units.cubic_foot_a_second / (2 * pressures + 1e-3)
        )

    def _regulators(self) -> list[Regulator]:
        found = []
        for kind in ("PRV", "PSV"):
            for link in self._network.valves[kind].tolist():
                inlet, outlet = self.ends[link].tolist()
                held, free = (outlet, inlet) if kind == "PRV" else (inlet, outlet)
                if (is_active := self._states[link] == State.ACTIVE).any():
                    found.append(Regulator(held, free, is_active, kind == "PRV"))
        return found

    def influences(self, snapshots: Indices, plus: Indices, minus: Indices) -> Vector:
        """Return what an inflow at each node adds to the head at ``plus`` less that at ``minus``.

        These are adjoint solutions, a column for each pair. The last row is for the fixed heads.
        """
        count, columns = self._network.junction_count, np.arange(len(snapshots))
        weights = np.zeros((count + 1, len(snapshots)))
        weights[plus, columns] += 1
        weights[minus, columns] -= 1
        weights[count] = 0.0
        influences = self._factors.solve(weights, snapshots)
        # What flows in at a held junction passes the valve, as if it came in at the other end.
        for _ in range(min(len(self.regulators), _MOST_VALVES_IN_SERIES)):
            passed = weights.copy()
            for each in self.regulators:
                passed[each.held] += _HELD * influences[each.free] * each.is_active[snapshots]
            influences = self._factors.solve(passed, snapshots)
        return influences

    def reach(self, regulator: Regulator) -> Vector:
        """Return how far each junction's head follows the head that a valve holds, from 0 to 1."""
        inflows = np.zeros((self._network.junction_count + 1, self.flows.shape[1]))
        inflows[regulator.held] = _HELD * regulator.is_active
        return self._factors.solve(inflows, np.arange(self.flows.shape[1]))
