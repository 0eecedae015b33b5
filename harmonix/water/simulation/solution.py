"""What a design gave in one case."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.ranking.measurement import Vector
from harmonix.water.epanet.network import Indices


class State(IntEnum):
    """A link's state in EPANET's solver. Up to ``CLOSED``, it carries nothing."""

    LACKS_HEAD = 0
    CLOSED = 2
    ACTIVE = 4
    BEYOND_CURVE = 5
    LACKS_FLOW = 6
    LACKS_PRESSURE = 7


class Wanted(NamedTuple):
    """What to record beside the limits' values."""

    detail: bool = False
    resilience: bool = False
    snapshots: bool = False


class Snapshot(NamedTuple):
    """The network at one time. ``leaks`` are the outflows that follow a junction's pressure."""

    time: int
    flows: Vector
    heads: Vector
    states: NDArray[np.int8]
    speeds: Vector
    leaks: Vector | None


@dataclass
class Solution:
    """The worst over all the time steps of a case.

    Attributes
    ----------
    values
        For each requirement, the value at each of its places. In a series, only the lowest, which
        is at the junction ``lowest``.
    unsolved, cut_off
        Why EPANET's numbers mean nothing, and which junctions have no supply, in words.
    steps
        How many hydraulic solutions it took.
    times, pressures, warnings
        In detail: the second at which each value arose, each junction's least pressure, and for
        each warning and what it is about, the second at which it first arose.
    """

    values: list[Vector]
    unsolved: str | None = None
    cut_off: str | None = None
    steps: int = 0
    lowest: int = -1
    resilience: float | None = None
    times: list[Indices] = field(default_factory=list)
    pressures: Vector | None = None
    warnings: dict[tuple[str, str], int] = field(default_factory=dict)
    snapshots: list[Snapshot] = field(default_factory=list)
