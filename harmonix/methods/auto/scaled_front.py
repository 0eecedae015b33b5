"""The front as it stands: its extent, its neighbours and its gaps."""

from collections.abc import Container, Iterable

import numpy as np
from numpy.typing import NDArray

from harmonix.methods.auto.settings import Fronts
from harmonix.ranking.archive import ParetoArchive
from harmonix.ranking.record import Record


class ScaledFront:
    """Distinct members of the archive, with each objective scaled to run from 0 to 1 along it.

    Parameters
    ----------
    among
        The keys of the members to take, if not all.

    Attributes
    ----------
    ideal, spans
        Each objective's least value and range.
    points, distances
        The members' scaled objectives, and the squares of the distances between them.
    """

    def __init__(
        self,
        archive: ParetoArchive[Record],
        rng: np.random.Generator,
        among: Container[bytes] | None = None,
    ) -> None:
        costs = archive.objectives
        self.ideal, spans = costs.min(axis=0), np.ptp(costs, axis=0)
        self.spans = np.where(spans > 1e-4 * np.abs(self.ideal), spans, np.abs(self.ideal) + 1e-9)
        self._all_points = (costs - self.ideal) / self.spans
        cells = {
            tuple(cell): index
            for index, cell in enumerate(np.round(Fronts.CELLS * self._all_points).tolist())
            if among is None or archive[index].key in among
        }
        kept = rng.permutation(list(cells.values()))[: Fronts.MOST_MEMBERS].tolist()
        self.members, self.points = [archive[index] for index in kept], self._all_points[kept]
        columns = self.points.T.astype(np.float32)
        self.distances = ((columns[:, None] - columns[:, :, None]) ** 2).sum(axis=0)

    def gaps(self) -> NDArray[np.intp]:
        """Return the pairs of members with no third between them."""
        if self.points.shape[1] == 2:
            order = np.argsort(self.points[:, 0], kind="stable")
            return np.column_stack([order[:-1], order[1:]])
        # A third lies between two if it is inside the ball that they span (Gabriel's graph).
        null_steps = (self.distances[:, :, None] + self.distances[:, None]).min(
            axis=0, initial=np.inf
        )
        return np.argwhere(np.triu(null_steps >= self.distances, 1))

    def gain(self, records: Iterable[Record]) -> float:
        """Return how far some later trials stand out from the front, counting large steps more."""
        points, total = self._all_points, 0.0
        for record in records:
            if record.feasible:
                point = (np.array(record.costs) - self.ideal) / self.spans
                if (ahead := float((points - point).max(axis=1).min())) > 0:
                    advances = (point < points.min(axis=0)).any() or (point <= points).all(
                        axis=1
                    ).any()
                    points = np.vstack([points, point])
                    total += min(ahead, 1.0) ** Fronts.GAIN_POWER * (
                        1 if advances else Fronts.FILLING
                    )
        return total
