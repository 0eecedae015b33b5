"""The limits that govern, or nearly do, as rows that are linear in the heads and the flows."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.water.epanet.network import Indices, Network
from harmonix.water.job.case import FIRE, Case
from harmonix.water.job.limits import Requirement
from harmonix.water.linear.equations import Equations
from harmonix.water.linear.storage import Level, Storage
from harmonix.water.simulation.solution import Snapshot

# A row of 1 is this many feet of head short, or of a tank's level.
_HEAD_SCALE, _LEVEL_SCALE = 100.0, 10.0
# How many rows all the whole cases share, and all the cases of the series.
_OF_CASES, _OF_SERIES = 1200, 2400
_FEWEST_OF_A_LIMIT, _FEWEST_OF_A_CASE = 20, 2
_BEHIND_A_VALVE = 0.3


class Terms(NamedTuple):
    """What rows are sums of: a factor times a junction's head or a link's flow in a snapshot."""

    rows: Indices
    snapshots: Indices
    places: Indices
    factors: Vector
    is_flow: np.ndarray


class Bores(NamedTuple):
    """The rows of velocities, which also change by a factor times the area of their own pipe."""

    rows: Indices
    links: Indices
    factors: Vector


class Rows:
    """Collects rows, which are met at or below 0. Heads and flows are in feet and seconds.

    ``areas`` has each link's area, or for a pipe that is not built the area to scale its row by.
    """

    def __init__(self, network: Network, snapshots: Sequence[Snapshot], areas: Vector) -> None:
        self._network, self._snapshots, self._areas = network, snapshots, areas
        self.values = np.zeros(0)
        self._terms: list[Terms] = []
        self._bores: list[Bores] = []

    @property
    def terms(self) -> Terms:
        return Terms(*map(np.concatenate, zip(*self._terms, strict=True)))

    @property
    def bores(self) -> Bores | None:
        return Bores(*map(np.concatenate, zip(*self._bores, strict=True))) if self._bores else None

    def _new(self, values: Vector) -> Indices:
        self.values = np.append(self.values, values)
        return np.arange(len(self.values) - len(values), len(self.values))

    def _add(
        self, rows: Indices, snapshots: Indices, places: Indices, factors: Vector, is_flow: bool
    ) -> None:
        self._terms.append(Terms(rows, snapshots, places, factors, np.full(len(rows), is_flow)))

    def add_cases(self, cases: Sequence[tuple[Case, range]], equations: Equations) -> None:
        """Add the rows of cases, each given with the positions of its snapshots."""
        whole = [(r, span) for case, span in cases if not case.series for r in case.requirements]
        quota = max(_OF_CASES // max(len(whole), 1), _FEWEST_OF_A_LIMIT)
        (first, steps), storage = cases[0], None
        if first.loading is None and len(steps) > 1 and self._network.tanks:
            storage = Storage(self._network, self._snapshots[: steps.stop], equations)
            self._add_reserves(storage, first.requirements)
        for each, span in whole:
            if storage and each.quantity == "refill":
                self._add_levels(storage.refills())
            elif each.quantity == "velocity":
                self._add_velocities(each, span, quota, equations)
            else:
                self._add_heads(each, span, quota)
        if series := [(case, span.start) for case, span in cases if case.series]:
            self._add_series(series)
        self._add_open_valves(equations)

    def _add_reserves(self, storage: Storage, limits: Sequence[Requirement]) -> None:
        """Keep the tanks from running dry, unless one does so already and no head is the worse."""
        dry = np.flatnonzero(storage.dry_steps)
        least = [each for each in limits if each.is_least and each.element == "junction"]
        fails = dry.size and any(
            (self._heads(dry.tolist()) < self._head_limits(r)).any() for r in least
        )
        self._add_levels(storage.reserves(mend_dry=bool(fails)))

    def _heads(self, snapshots: Sequence[int]) -> Vector:
        heads = np.array([self._snapshots[at].heads for at in snapshots])
        return heads[:, : self._network.junction_count] / self._network.units.foot

    def _head_limits(self, each: Requirement) -> Vector:
        """Return a limit as a head at every junction, which is infinite where it does not apply."""
        network, limits = self._network, each.limits
        if each.quantity == "delivery" and network.demands.pressure_driven:
            least, required, exponent = network.demands.pressure_driven
            limits = least + (required - least) * (limits / 100) ** (1 / exponent)
        if each.quantity != "head":
            limits = network.elevations[each.places] + limits / network.pressure_per_head
        heads = np.full(network.junction_count, -np.inf if each.is_least else np.inf)
        heads[each.places] = limits / network.units.foot
        return heads

    def _add_heads(self, each: Requirement, span: range, quota: int) -> None:
        sign = 1 if each.is_least else -1
        margins = sign * (self._heads(span) - self._head_limits(each))
        urgency = self._urgency(margins, _HEAD_SCALE / 3)
        steps, junctions = _most_urgent(urgency + _after_the_worst_time(margins), quota)
        rows = self._new(-margins[steps, junctions] / _HEAD_SCALE)
        factors = np.full(len(rows), -sign / _HEAD_SCALE)
        self._add(rows, span.start + steps, junctions, factors, False)

    def _add_series(self, series: Sequence[tuple[Case, int]]) -> None:
        snapshots = np.array([at for _, at in series])
        distinct = {id(case.requirements[0]): case.requirements[0] for case, _ in series}
        limits = {key: self._head_limits(each) for key, each in distinct.items()}
        heads = self._heads(snapshots.tolist())
        margins = heads - np.array([limits[id(case.requirements[0])] for case, _ in series])
        # A junction that a case hardly touches is as well watched in any other.
        urgency = self._urgency(margins, heads.max(axis=0) - heads + _HEAD_SCALE / 100)
        each_case = np.arange(len(series))
        urgency[each_case, margins.argmin(axis=1)] = -np.inf
        for at, (case, _) in enumerate(series):
            if case.series == FIRE:
                urgency[at, case.subject] = -np.inf
        quota = min(max(_OF_SERIES // len(series), _FEWEST_OF_A_CASE), margins.shape[1])
        junctions = np.argpartition(urgency, quota - 1, axis=1)[:, :quota].ravel()
        cases = np.repeat(each_case, quota)
        kept = np.isfinite(margins[cases, junctions])
        cases, junctions = cases[kept], junctions[kept]
        rows = self._new(-margins[cases, junctions] / _HEAD_SCALE)
        self._add(rows, snapshots[cases], junctions, np.full(len(rows), -1 / _HEAD_SCALE), False)

    def _urgency(self, margins: Vector, scale: Vector | float) -> Vector:
        """Return a rank, least first, that puts a junction after any tighter neighbour."""
        ends = self._network.ends
        first, second = ends[(ends < self._network.junction_count).all(axis=1)].T
        steps, links = np.nonzero(margins[:, first] != margins[:, second])
        first, second = first[links], second[links]
        looser = np.where(margins[steps, first] > margins[steps, second], first, second)
        urgency: Vector = margins / scale
        urgency[steps, looser] = 0.2 + 2 * np.maximum(urgency[steps, looser], 0)
        return urgency

    def _add_velocities(
        self, each: Requirement, span: range, quota: int, equations: Equations
    ) -> None:
        """Add flow <= limit * area, in both directions, so that a pipe's own size acts exactly."""
        limits, areas = each.limits / self._network.units.foot, self._areas[each.places]
        flows = equations.flows[each.places, span.start : span.stop].T
        capacities = limits * np.abs(areas)
        margins = (np.vstack([-flows, flows]) + limits * np.maximum(areas, 0)) / capacities
        steps, at = _most_urgent(margins + _after_the_worst_time(margins), quota)
        rows, signs = self._new(-margins[steps, at]), np.where(steps < len(span), 1.0, -1.0)
        links = each.places[at]
        self._add(rows, span.start + steps % len(span), links, signs / capacities[at], True)
        self._bores.append(Bores(rows, links, -limits[at] / capacities[at]))

    def _add_levels(self, levels: Iterable[Level]) -> None:
        for shortfall, steps, links, factors in levels:
            row = self._new(np.array([shortfall / _LEVEL_SCALE]))
            self._add(row.repeat(len(steps)), steps, links, -factors / _LEVEL_SCALE, True)

    def _add_open_valves(self, equations: Equations) -> None:
        """Repeat the rows behind a reducing valve as they would be once its inlet lacks head."""
        terms = self.terms
        is_least = ~terms.is_flow & (terms.factors < 0)
        rows, snapshots, junctions, factors, _ = (each[is_least] for each in terms)
        for valve in (each for each in equations.regulators if each.reduces):
            shares = equations.reach(valve)[junctions, snapshots]
            at = np.flatnonzero(shares > _BEHIND_A_VALVE)
            if not at.size:
                continue
            heads = self._heads(snapshots[at].tolist())
            spare = heads[:, valve.free] - heads[:, valve.held]
            twins = self._new(self.values[rows[at]] - shares[at] * spare / _HEAD_SCALE)
            self._add(twins, snapshots[at], junctions[at], factors[at], False)
            inlets = np.full(len(at), valve.free)
            self._add(twins, snapshots[at], inlets, shares[at] * factors[at], False)


def _after_the_worst_time(margins: Vector) -> Vector:
    """Return what puts a place's other times behind the worst times of the tight places."""
    return np.where(margins > margins.min(axis=0), 0.5, 0.0)


def _most_urgent(urgency: Vector, quota: int) -> tuple[Indices, Indices]:
    flat = urgency.ravel()
    chosen = np.sort(np.argsort(flat, kind="stable")[:quota])
    steps, places = np.unravel_index(chosen[np.isfinite(flat[chosen])], urgency.shape)
    return steps, places
