"""The tanks' levels over an extended period, as sums of the flows before them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.water.epanet.network import Indices, Mask, Network
from harmonix.water.linear.equations import Equations
from harmonix.water.simulation.solution import Snapshot

_LOWS_WATCHED, _FORGOTTEN = 5, 1e-3
_DRY, _LEAST_LACK = 1e-4, 0.1  # feet


class Level(NamedTuple):
    """A level's ``shortfall`` in feet, and what each flow at each step adds to the level."""

    shortfall: float
    steps: Indices
    links: Indices
    factors: Vector


class Storage:
    """The tanks in the file's own run, whose snapshots are the first of the equations'."""

    def __init__(
        self, network: Network, snapshots: Sequence[Snapshot], equations: Equations
    ) -> None:
        self._network, self._equations, foot = network, equations, network.units.foot
        self._seconds = np.diff([each.time for each in snapshots])
        heads = np.array([each.heads[network.tanks] for each in snapshots])
        self._levels = (heads - network.tank_floors).T / foot
        self._areas = network.tank_areas / foot**2
        self._links, sides = np.nonzero(np.isin(network.ends, network.tanks))
        self._signs = 2.0 * sides - 1
        self._owners = 1.0 * (network.ends[self._links, sides, None] == network.tanks)
        self._shares = self._transitions()
        # A tank that starts empty has not run dry.
        is_dry = self._levels < _DRY
        self._is_dry: Mask = is_dry & np.logical_or.accumulate(~is_dry, axis=1)

    @property
    def dry_steps(self) -> Mask:
        """At which steps some tank has run dry."""
        return np.asarray(self._is_dry.any(axis=0))

    def refills(self) -> Iterator[Level]:
        """Yield each tank's last level against its first."""
        for tank, levels in enumerate(self._levels):
            yield self._level(tank, len(levels) - 1, levels[0] - levels[-1])

    def reserves(self, mend_dry: bool) -> Iterator[Level]:
        """Yield each tank's lowest levels against empty, past which the pressures may collapse.

        One that runs dry is left so, unless ``mend_dry``. It then lacks what it would have given.
        """
        for tank, (levels, is_dry) in enumerate(zip(self._levels, self._is_dry, strict=True)):
            if is_dry.any() and not mend_dry:
                continue
            changes = np.diff(levels)
            lows = np.flatnonzero(np.append(False, changes < 0) & np.append(changes >= 0, True))
            shortfalls = {
                step: self._lack(tank, step) if is_dry[step] else -levels[step]
                for step in lows.tolist()
            }
            for step in sorted(shortfalls, key=shortfalls.__getitem__)[-_LOWS_WATCHED:]:
                yield self._level(tank, step, shortfalls[step])

    def _lack(self, tank: int, step: int) -> float:
        """Return how far a tank that has just run dry would fall, at its last rate, while dry."""
        rate = self._levels[tank, step - 1] / self._seconds[step - 1]
        spell = np.logical_and.accumulate(self._is_dry[tank, step:-1])
        return float(rate * self._seconds[step:][spell].sum() + _LEAST_LACK)

    def _transitions(self) -> Vector:
        """Return for each step how a rise in each tank's level is shared out by the step's end.

        A higher tank takes less in, and feeds the others. One that is full or dry forgets it.
        """
        equations, count = self._equations, self._network.junction_count
        steps, owns = np.arange(len(self._seconds)), self._owners
        conductances = equations.conductances[self._links][:, steps].T
        inlets = equations.ends[self._links].min(axis=1)
        heads = [
            equations.influences(steps, np.full_like(steps, at), np.full_like(steps, count))[inlets]
            for at in inlets
        ]
        yields = -conductances[:, :, None] * np.transpose(heads, (2, 0, 1)) * conductances[:, None]
        yields += conductances[:, :, None] * np.eye(len(inlets))
        rates = owns.T @ yields @ owns / self._areas[:, None]
        is_open = equations.is_open[self._links][:, steps].T @ owns > 0
        shared = np.linalg.inv(np.eye(len(self._areas)) + self._seconds[:, None, None] * rates)
        return np.asarray(shared * is_open[:, None, :])

    def _level(self, tank: int, step: int, shortfall: float) -> Level:
        """Go back in time from a level, to what each earlier inflow to any tank adds to it."""
        weights, lasting = np.zeros((step, len(self._areas))), np.eye(len(self._areas))[tank]
        for earlier in reversed(range(step)):
            weights[earlier] = lasting = lasting @ self._shares[earlier]
        steps, links = np.nonzero(weights @ self._owners.T > _FORGOTTEN)
        factors = (
            (weights * self._seconds[:step, None] / self._areas) @ self._owners.T * self._signs
        )
        return Level(shortfall, steps, self._links[links], factors[steps, links])
