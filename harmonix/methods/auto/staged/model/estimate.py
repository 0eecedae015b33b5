"""What the check says of other designs against one analysis: the estimate."""

from collections.abc import Iterable

import numpy as np

from harmonix.methods.auto.staged.model.moves import Block
from harmonix.ranking.linearisation import Linearisation
from harmonix.ranking.measurement import Measurement, Vector
from harmonix.ranking.record import Record
from harmonix.ranking.staged import Stages
from harmonix.ranking.table import limit_rows
from harmonix.space.layout import Codes

# Outputs are held within this, so that their squares stay finite.
_HUGE = 1e100


def outputs_of(costs: Iterable[float], measurement: Measurement) -> Vector:
    """Return the costs and then the limit rows. An infinite margin counts as 1."""
    outputs: Vector = np.concatenate([costs, limit_rows(measurement)])
    if not np.abs(outputs).max() < _HUGE:
        outputs = np.where(outputs == -np.inf, -1.0, outputs.clip(-_HUGE, _HUGE))
    return outputs


class Estimate:
    """The outputs of any design by one trial's response. Without stages, they never change."""

    def __init__(self, stages: Stages | None, record: Record) -> None:
        self.origin = outputs_of(record.costs, record.measurement)
        self.objectives, self.constant, self._stages = len(record.costs), stages is None, stages
        self._check = stages.estimator(record) if stages else None

    def __call__(self, codes: Codes) -> Vector | None:
        """Return the outputs, or None if the check fails."""
        if self._check is None or self._stages is None:
            return self.origin
        measurement = self._check(codes)
        if measurement.failure is not None:
            return None
        outputs = outputs_of(self._stages.costs(measurement.objectives), measurement)
        return outputs if len(outputs) == len(self.origin) else None


def blocks_of(linear: Linearisation, stages: Stages, codes: Codes) -> list[Block]:
    """Return a model's own derivatives slot by slot."""
    costs = stages.costs(np.reshape(linear.costs, (len(linear.slots), -1)))
    order, count = np.argsort(linear.slots, kind="stable"), costs.shape[1]
    slots, starts = np.unique(linear.slots[order], return_index=True)
    effects, blocks = linear.effects.tocsr()[order], []
    effects.sum_duplicates()
    owners = np.repeat(np.arange(len(order)), np.diff(effects.indptr))
    for slot, begin, end in zip(slots.tolist(), starts, [*starts[1:], len(order)], strict=True):
        moves, span = order[begin:end], slice(effects.indptr[begin], effects.indptr[end])
        rows, columns = np.unique(effects.indices[span], return_inverse=True)
        table = np.hstack([costs[moves], np.zeros((len(moves), len(rows)))])
        table[owners[span] - begin, count + columns] = effects.data[span]
        options = np.append(codes[slot], linear.codes[moves])
        outputs = np.append(np.arange(count), count + rows)
        blocks.append(Block(slot, options, outputs, np.pad(table, ((1, 0), (0, 0)))))
    return blocks
