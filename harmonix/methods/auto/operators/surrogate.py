"""Bayesian optimization, in a trust region (Eriksson et al. 2019) and over the whole space."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.progress import Progress
from harmonix.methods.auto.settings import Surrogates
from harmonix.methods.auto.shared import Shared
from harmonix.methods.auto.surrogate.acquisition import Region, minimiser, ranked_candidates
from harmonix.methods.auto.surrogate.model import Surrogate
from harmonix.methods.auto.surrogate.samples import Sampler, Samples
from harmonix.methods.base import Batch, Steps
from harmonix.ranking.record import Record, by_rank
from harmonix.space.geometry import Positions


def surrogate_operators(shared: Shared, progress: Progress) -> list[Operator]:
    """Return the two operators, or none where a model of all variables would not pay."""
    options, geometry = shared.options, shared.geometry
    if not (options.surrogates and options.refinement) or geometry.opaque.all():
        return []
    if geometry.size > Surrogates.MOST_SLOTS:
        return []
    sampler = Sampler(shared)
    return [LocalSurrogate(shared, progress, sampler), GlobalSurrogate(shared, progress, sampler)]


class _SurrogateOperator(Operator):
    """Fits a model, and evaluates a batch of its best designs. Its weight fades without gains."""

    name = "surrogate"
    step: ClassVar[str]

    def __init__(self, shared: Shared, progress: Progress, sampler: Sampler, weight: float) -> None:
        self._shared, self._progress, self._sampler = shared, progress, sampler
        self._model, self._size = Surrogate(sampler.embed), shared.geometry.size
        self._geometry = sampler.geometry
        patience = Surrogates.SHORT_PATIENCE if progress.suits_descents else Surrogates.PATIENCE
        self._patience = patience * (self._size + 1)
        self._full_weight = weight * min(Surrogates.FEW_SLOTS / self._size, 1) ** 2
        self.weight, self._fruitless = self._full_weight, 0.0

    def turn(self) -> Steps[None]:
        best = self._progress.best
        trials = yield from self._shared.filled(self._search(best), self._progress.population)
        won = self._progress.is_gain(best, min(trials, key=by_rank, default=best))
        spent = max(len(trials), Surrogates.BATCH_SIZE)
        self._reweigh(self._fruitless / 2 if won else self._fruitless + spent)

    def _reweigh(self, fruitless: float) -> None:
        self._fruitless, unit = fruitless, self._size + 1
        tired = fruitless / self._patience
        late = len(self._shared.search.records) / (Surrogates.SPAN * unit)
        self.bonus_share = 1 / (1 + tired**2)
        self.weight = self._full_weight * self.bonus_share / (1 + late**2)

    def _search(self, best: Record) -> Steps[list[Record]]:
        search = self._shared.search
        count = min(Surrogates.SAMPLES.at(self._size), Surrogates.MOST_SAMPLES)
        samples = self._sampler.around(best, count, spread=self.step == "global")
        enough = len(samples.positions) >= Surrogates.FEWEST_SAMPLES.at(self._size)
        if enough and self._model.fit(samples):
            batch = self._batch(best, samples, *self._candidates(best, samples))
        else:
            batch = Batch(search.layout.sample(search.rng, Surrogates.BATCH_SIZE), "random")
        return (yield batch) if batch else []

    @abstractmethod
    def _candidates(self, best: Record, samples: Samples) -> tuple[Region, Positions]:
        """Return the region searched, and positions in it, the most wanted first."""

    def _batch(self, best: Record, samples: Samples, region: Region, ranked: Positions) -> Batch:
        """Take the first candidates that are new, and not too near each other."""
        search, batch, taken = self._shared.search, Batch([], self.step), set[bytes]()
        count, base = search.batch_size or Surrogates.BATCH_SIZE, search.codes(best)
        for _ in range(count + Surrogates.SPARE_TRIES):
            if len(batch) == count or not len(ranked):
                break
            position, ranked = ranked[0], ranked[1:]
            target = np.where(region.upper > region.lower, position, np.nan)
            codes = self._geometry.move(base, target)
            if (key := search.layout.pack(codes)) not in search.numbers and key not in taken:
                taken.add(key)
                batch.join(Batch([codes], self.step))
                gap = np.linalg.norm(np.nan_to_num(samples.positions - position), axis=1).min()
                ranked = ranked[np.linalg.norm(ranked - position, axis=1) > Surrogates.APART * gap]
        return batch


class LocalSurrogate(_SurrogateOperator):
    """Models the nearest trials, and searches a box around the best, which shrinks as it loses."""

    step = "local"

    def __init__(self, shared: Shared, progress: Progress, sampler: Sampler) -> None:
        super().__init__(shared, progress, sampler, Surrogates.LOCAL_WEIGHT)
        self._radius = Surrogates.FIRST_RADIUS
        self._optimum: Record | None = None

    def _search(self, best: Record) -> Steps[list[Record]]:
        progress, shared = self._progress, self._shared
        optimum = progress.optima[0] if progress.optima else None
        if optimum and optimum is not self._optimum and not progress.is_gain(optimum, best):
            # A descent has converged here, so little is left nearby.
            self._optimum = optimum
            self._fruitless = max(self._fruitless, Surrogates.AT_OPTIMUM * self._patience)
            return []
        trials = yield from super()._search(best)
        if (found := min([best, *trials], key=by_rank)) is best:
            self._radius *= Surrogates.AFTER_LOSS
        else:
            here, there = (self._geometry.positions(shared.search.codes(r)) for r in (best, found))
            wanted = Surrogates.AFTER_WIN * np.nan_to_num(np.abs(there - here)).max()
            self._radius = min(max(self._radius, wanted), Surrogates.MOST_RADIUS)
        if self._radius < Surrogates.LEAST_RADIUS:
            self._radius = Surrogates.FIRST_RADIUS
        return trials

    def _candidates(self, best: Record, samples: Samples) -> tuple[Region, Positions]:
        shared, model = self._shared, self._model
        region = Region.around(self._geometry, shared.search.codes(best), self._radius)
        least = minimiser(model, region, region.centre)
        if np.array_equal(least, region.centre):
            narrow = Region.around(
                self._geometry, shared.search.codes(best), self._radius * Surrogates.NARROWED
            )
            least = minimiser(model, narrow, region.centre)
        seeds, doubts = [region.centre, least], model.excesses(least[None])[1][0, 1:]
        if len(doubts):
            seeds.append(minimiser(model, region, least, Surrogates.SAFE_MARGIN * doubts))
        ranked = ranked_candidates(model, region, np.array(seeds), 1.0, shared.rng)
        moves = np.abs(least - region.centre).max() > Surrogates.LEAST_STEP * self._radius
        return region, np.vstack([least, ranked]) if moves and not region.strides.any() else ranked


class GlobalSurrogate(_SurrogateOperator):
    """Models trials from all over the space, and searches all of it."""

    step = "global"

    def __init__(self, shared: Shared, progress: Progress, sampler: Sampler) -> None:
        super().__init__(shared, progress, sampler, Surrogates.GLOBAL_WEIGHT)

    def _candidates(self, best: Record, samples: Samples) -> tuple[Region, Positions]:
        shared = self._shared
        region = Region.around(self._geometry, shared.search.codes(best), 1.0)
        cheapest = np.argsort(samples.outputs[:, 0], kind="stable")[: Surrogates.GLOBAL_SEEDS]
        seeds = np.nan_to_num(samples.positions[[0, *cheapest]], nan=0.5)
        return region, ranked_candidates(
            self._model, region, seeds, Surrogates.BOLDNESS, shared.rng
        )
