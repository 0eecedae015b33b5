"""What the models of one run share."""

from collections import deque

import numpy as np

from harmonix.methods.auto.local.neighbourhood import Neighbourhood
from harmonix.methods.auto.settings import Offers, Secants
from harmonix.methods.auto.staged.model.accuracy import Accuracy
from harmonix.methods.auto.staged.model.correction import Correction
from harmonix.methods.auto.staged.model.metric import Metric, table_of
from harmonix.methods.auto.staged.model.moves import Block
from harmonix.methods.base import Search
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.space.geometry import Geometry
from harmonix.space.layout import Codes


class Knowledge:
    """What earlier analyses have taught. *Outputs* are the costs and then the limit rows.

    Attributes
    ----------
    references
        The largest design and the smallest.
    tables
        For each slot with a long catalogue, its effects as last checked or predicted.
    slopes
        A row for each slot: how fast it changed each output with distance, in the last survey.
    prices
        What a unit of each output was worth in the last program.
    maxima
        The outputs that have proved to be the greatest of several, whose effects do not add up.
    history
        The latest trials that steps began or ended at.
    """

    def __init__(self, search: Search, geometry: Geometry) -> None:
        self.search, self.geometry = search, geometry
        self.references = [Neighbourhood(search, self._extreme(end)) for end in (1, 0)]
        self.metric = Metric(search.layout, self.references)
        self.correction = Correction(self.metric, geometry.real)
        self.accuracy = Accuracy()
        self.tables: dict[int, Block] = {}
        self.slopes: Vector | None = None
        self.prices: Vector | None = None
        self.maxima: set[int] = set()
        self.history: deque[Record] = deque(maxlen=Secants.HISTORY)

    def _extreme(self, end: int) -> Codes:
        """Return the design whose every value is as large, or as small, as it can be."""
        geometry, layout = self.geometry, self.search.layout
        positions = np.where(geometry.unordered | geometry.opaque, np.nan, float(end))
        for slot, table in enumerate(map(table_of, layout.entry_at)):
            if table and table.features.size:
                sizes = table.features.sum(axis=1)
                positions[slot] = (sizes.argmax() if end else sizes.argmin()) / (len(sizes) - 1)
        return geometry.move(layout.sample(self.search.rng, 1)[0], positions)

    def slopes_of(self, block: Block) -> Vector:
        """Return how fast a slot changes each of its block's outputs with distance."""
        steps = self.metric.distances(block.slot, block.codes, block.codes.item(0))
        near = np.argsort(steps, kind="stable")[1 : 1 + Offers.NEAREST]
        return np.asarray(np.abs(block.effects[near]).sum(axis=0) / (steps[near].sum() + 1e-300))

    def note_slopes(self, blocks: list[Block], outputs: int) -> None:
        """Keep the slopes of a survey."""
        if self.slopes is None:
            self.slopes = np.zeros((self.search.layout.size, outputs))
        for block in blocks:
            self.slopes[block.slot] = 0
            self.slopes[block.slot, block.outputs] = self.slopes_of(block)

    def is_tried(self, codes: Codes) -> bool:
        """Tell whether a design has been analysed."""
        return self.search.layout.pack(codes) in self.search.numbers

    def can_centre_on(self, trial: Record) -> bool:
        """Tell whether a model can be built about a trial. One given as known has no response."""
        return not trial.failed and bool(trial.measurement.response or not self.search.stages)
