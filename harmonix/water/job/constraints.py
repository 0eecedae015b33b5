"""All the cases' values as one vector, and that vector as a trial's constraints."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.ranking.outcome import Limit, at_least, at_most
from harmonix.water.epanet.network import Network
from harmonix.water.job.case import FIRE, Case
from harmonix.water.job.limits import Requirement


class Block(NamedTuple):
    """A constraint's part of the vector: one limit in one case, or a whole series of cases."""

    name: str
    span: slice
    requirement: Requirement
    cases: Sequence[Case]


class Constraints:
    """The layout of the vector, which follows the order of the cases and of their limits."""

    def __init__(self, network: Network, cases: Sequence[Case]) -> None:
        self.blocks: list[Block] = []
        for series, members in groupby(cases, key=lambda case: case.series):
            if series is not None:
                self._add_series(network, series, list(members))
                continue
            for case in members:
                for each in case.requirements:
                    self._add(f"{case.name}: {each.name}" if case.name else each.name, each, [case])
        parts = [block.requirement for block in self.blocks]
        self._limits = np.concatenate([[], *(each.limits for each in parts)])
        self._signs = np.repeat([2 * p.is_least - 1.0 for p in parts], [len(p.ids) for p in parts])
        self.size = len(self._limits)

    def _add(self, name: str, requirement: Requirement, cases: Sequence[Case]) -> None:
        start = self.blocks[-1].span.stop if self.blocks else 0
        span = slice(start, start + len(requirement.ids))
        self.blocks.append(Block(name, span, requirement, cases))

    def _add_series(self, network: Network, series: str, cases: list[Case]) -> None:
        ids = network.node_ids if series == FIRE else network.link_ids
        subjects, model = np.array([case.subject for case in cases]), cases[0].requirements[0]
        whole = model._replace(
            places=subjects,
            ids=tuple(ids[at] for at in subjects),
            limits=np.full(len(cases), model.limits[0]),
        )
        self._add(series, whole, cases)

    def ids(self) -> dict[str, tuple[str, ...]]:
        """Return the places of each constraint."""
        return {block.name: block.requirement.ids for block in self.blocks}

    def margins(self, values: Vector) -> Vector:
        """Return the room left at each value, which is negative where a limit is missed."""
        return np.asarray(self._signs * (values - self._limits))

    def limited(self, values: Vector) -> dict[str, Limit]:
        """Return the constraints of a trial."""
        return {
            name: (at_least if each.is_least else at_most)(
                values[span], each.limits, labels=each.ids
            )
            for name, span, each, _ in self.blocks
        }
