"""The bounded archive of designs that no other beats in every objective."""

from collections.abc import Iterator, Sequence
from typing import Generic, TypeVar

import numpy as np

from harmonix.errors import OptionError
from harmonix.ranking.measurement import Vector

Member = TypeVar("Member")

# Designs this close, as a share of the front's extent, are one design to an engineer.
_TWINS = 1e-5


def crowding_distances(points: Vector) -> Vector:
    """Return how isolated each point is (Deb et al. 2002). The ends are infinitely so."""
    distances = np.zeros(len(points))
    for column in points.T if len(points) else ():
        order = np.argsort(column, kind="stable")
        values = column[order]
        if values[-1] > values[0]:
            distances[order[1:-1]] += (values[2:] - values[:-2]) / (values[-1] - values[0])
        distances[order[0]] = distances[order[-1]] = np.inf
    return distances


class ParetoArchive(Generic[Member]):
    """Feasible designs that trade one objective against another. Less is better in each.

    Parameters
    ----------
    size : int
        The most that it holds. Past that, the most crowded design leaves.

    Examples
    --------
    >>> import harmonix as hx
    >>> archive = hx.ParetoArchive(10)
    >>> archive.add("cheap", (1, 9)), archive.add("stiff", (8, 2)), archive.add("neither", (9, 9))
    (True, True, False)
    >>> list(archive)
    ['cheap', 'stiff']
    """

    def __init__(self, size: int = 100) -> None:
        if size < 1:
            raise OptionError(f"The archive's size is {size!r}. Give 1 or more.")
        self._size = size
        self._members: list[Member] = []
        self._points: Vector = np.empty((0, 0))
        self._crowding: Vector | None = None
        self._rng = np.random.default_rng(0)

    def add(self, design: Member, objectives: Sequence[float], violation: float = 0.0) -> bool:
        """Offer a design, and tell whether it is now in the archive.

        It is refused if it is infeasible, or if a member is as good in every objective.
        """
        point = np.array(objectives, dtype=float)
        if not violation <= 0 or not np.isfinite(point).all():
            return False
        points = self._points if self._members else np.empty((0, point.size))
        if points.shape[1] != point.size:
            raise OptionError(f"The archive holds {points.shape[1]} objectives, not {point.size}.")
        if (points <= point).all(axis=1).any():
            return False
        survives = np.flatnonzero(~(point <= points).all(axis=1))
        members = [*(self._members[index] for index in survives.tolist()), design]
        points = np.vstack([points[survives], point])
        stays = True
        if (leaver := self._leaver(points)) is not None:
            stays = leaver != len(members) - 1
            del members[leaver]
            points = np.delete(points, leaver, axis=0)
        if stays:
            self._members, self._points, self._crowding = members, points, None
        return stays

    def _leaver(self, points: Vector) -> int | None:
        """Return the index of the point that must go, if one must."""
        if len(points) <= self._size:
            return None
        distances = crowding_distances(points)
        leaver = int(np.argmin(distances))
        return int(self._rng.integers(len(points))) if np.isinf(distances[leaver]) else leaver

    @property
    def objectives(self) -> Vector:
        """The members' objectives, one row each."""
        return self._points.copy()

    @property
    def crowding(self) -> Vector:
        """The members' crowding distances: the larger, the more isolated."""
        if self._crowding is None:
            self._crowding = crowding_distances(self._points)
            self._crowding.flags.writeable = False
        return self._crowding

    def __getitem__(self, index: int) -> Member:
        return self._members[index]

    def __iter__(self) -> Iterator[Member]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)


class VolumeArchive(ParetoArchive[Member]):
    """Drops the design that adds the least hypervolume (Beume et al. 2007), and near twins.

    Unlike crowding, that sees when a design lags behind its neighbours. It is quick for up to
    three objectives, so crowding decides beyond that.
    """

    def _leaver(self, points: Vector) -> int | None:
        from moocore import hv_contributions

        count, spans = points.shape[1], np.ptp(points, axis=0)
        scaled = (points - points.min(axis=0)) / np.where(spans > 0, spans, 1)
        twins = np.flatnonzero((np.abs(scaled - scaled[-1]) < _TWINS).all(axis=1))
        if len(twins) > 1:
            return int(twins[scaled[twins].sum(axis=1).argmax()])
        if len(points) <= self._size or not 2 <= count <= 3:
            return super()._leaver(points)
        volumes = hv_contributions(scaled, ref=np.full(count, 1.1))
        if count == 2:
            volumes[scaled.argmin(axis=0)] = np.inf
        return int(np.argmin(volumes))
