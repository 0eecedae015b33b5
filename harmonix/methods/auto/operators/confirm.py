"""Repeats at the end of a noisy run, shared out by successive halving (Karnin et al. 2013)."""

import numpy as np

from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.settings import Repeats
from harmonix.methods.auto.shared import Shared
from harmonix.methods.base import Batch, Steps
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record, by_rank
from harmonix.ranking.table import limit_rows


def _outputs(record: Record) -> Vector:
    return np.append(record.cost, limit_rows(record.measurement))


class Confirm(Operator):
    """Measures the noise at the best trial, and then races designs of growing safety.

    The best trial of a noisy run is a lucky one, and as a rule lies just outside its limits.
    """

    name, side_by_side, weight = "confirm", True, 0.0

    def __init__(self, shared: Shared) -> None:
        self._search = search = shared.search
        reserve = min(int(Repeats.SHARE * search.max_evals), Repeats.MOST)
        wanted = search.noisy and search.archive is None and reserve >= Repeats.FEWEST
        self._reserve = reserve if wanted else 0
        self._repeats: dict[bytes, list[Vector]] = {}
        self._racing: list[bytes] = []
        self._entrants = 0

    def is_due(self) -> bool:
        """Tell whether the rest of the budget is for repeats."""
        search = self._search
        if not self._reserve or len(search.records) < search.max_evals - self._reserve:
            return False
        return any(not record.failed for record in search.records)

    def turn(self) -> Steps[None]:
        search = self._search
        if not self._repeats:
            self._repeats[min(search.records, key=by_rank).key] = []
        first = next(iter(self._repeats))
        if len(self._repeats[first]) < Repeats.FOR_THE_NOISE and not self._racing:
            keys = [first] * Repeats.FOR_THE_NOISE
        else:
            keys = self._survivors()
        keys *= -(-(search.batch_size or 2) // len(keys))
        for trial in (yield Batch(map(search.layout.unpack, keys), "repeat")):
            if not trial.failed:
                self._repeats[trial.key].append(_outputs(trial))

    def _noise(self) -> Vector:
        """Return each output's standard deviation, pooled over the designs."""
        groups = [np.array(each) for each in self._repeats.values() if each]
        squares = sum(((group - group.mean(axis=0)) ** 2).sum(axis=0) for group in groups)
        noise: Vector = np.nan_to_num(np.sqrt(squares / sum(len(group) - 1 for group in groups)))
        return noise

    def _survivors(self) -> list[bytes]:
        """Return the designs still in the race. Their number halves at even intervals."""
        search, noise = self._search, self._noise()
        if not self._racing:
            self._racing = self._ladder(noise)
            self._repeats = {key: [] for key in self._racing} | self._repeats
            self._entrants = len(self._racing)
            return list(self._racing)

        def standing(key: bytes) -> tuple[float, float]:
            if not (outputs := self._repeats[key]):
                return np.inf, np.inf
            means = np.mean(outputs, axis=0)
            excesses = means + Repeats.STANDARD_ERRORS * noise / np.sqrt(len(outputs))
            return np.nansum((excesses / (noise + 1e-300))[1:].clip(0, 1e100)), means[0]

        left = (search.max_evals - len(search.records)) / self._reserve
        count = max(round(self._entrants ** min(Repeats.PACE * left, 1)), 2)
        self._racing = sorted(self._racing, key=standing)[:count]
        return list(self._racing)

    def _ladder(self, noise: Vector) -> list[bytes]:
        """Return the cheapest trial that keeps each of several margins, in standard deviations."""
        records = sorted((each for each in self._search.records if not each.failed), key=by_rank)
        records = records[: Repeats.TRIALS_CONSIDERED]
        rows = np.array([_outputs(record)[1:] for record in records])
        count = min(self._reserve // Repeats.PER_ENTRANT + 1, len(Repeats.MARGINS))
        chosen: dict[bytes, None] = {}
        for margin in Repeats.MARGINS[:count]:
            safe = (rows + margin * noise[1:] <= 0).all(axis=1)
            order = (records[index].key for index in np.argsort(~safe, kind="stable"))
            chosen[next((key for key in order if key not in chosen), records[0].key)] = None
        return list(chosen)
