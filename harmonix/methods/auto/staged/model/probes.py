"""Analyses of single moves, for what the estimate does not explain."""

import numpy as np

from harmonix.methods.auto.settings import Learning
from harmonix.methods.auto.staged.model.approximation import Approximation
from harmonix.methods.auto.staged.model.estimate import outputs_of
from harmonix.methods.auto.staged.model.moves import Block
from harmonix.methods.auto.staged.model.screening import least_outputs, overshoot
from harmonix.methods.base import Batch, Steps
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.space.layout import Codes


def probe(model: Approximation, count: int) -> Steps[list[Record]]:
    """Analyse ``count`` moves of each slot from the centre, and fit the correction to them."""
    knowledge = model.knowledge
    blocks = model.blocks(model.codes, model.origin, Learning.REAL_PROBE, probing=True)
    lowest = least_outputs(model.origin, blocks)
    asked = [(b.slot, design) for b in blocks for design in _designs(model, b, lowest, count)]
    trials = (yield Batch([design for _, design in asked], "probe")) if asked else []
    seen = []
    for (slot, design), trial in zip(asked, trials, strict=True):
        if not trial.failed and (estimated := model.estimate(design)) is not None:
            actual = outputs_of(trial.costs, trial.measurement)
            seen.append((slot, design.item(slot), estimated - model.origin, actual - model.origin))
    if seen:
        slots, codes, estimated, actual = map(np.array, zip(*seen, strict=True))
        slopes = np.nan_to_num((estimated * actual).sum(axis=0) / (estimated**2).sum(axis=0))
        trust = np.where(knowledge.accuracy.unexplained, slopes, np.ones(len(slopes)))
        knowledge.correction.trust = trust
        missed = actual - trust * estimated
        missed[np.abs(missed) < 1e-11 * (np.abs(model.origin) + np.abs(actual))] = 0
        if knowledge.search.stages and knowledge.accuracy.steps:
            # Extrapolating what little the estimate misses would only spoil it.
            missed *= knowledge.accuracy.unexplained
        knowledge.correction.fit(
            {
                slot: (np.append(model.codes[slot], codes[slots == slot]), missed[slots == slot])
                for slot in np.unique(slots).tolist()
            }
        )
    return trials


def _designs(model: Approximation, block: Block, lowest: Vector, count: int) -> list[Codes]:
    """Return designs with a slot's most promising options, not too near it or each other."""
    knowledge, slot, moves = model.knowledge, block.slot, model.moves(model.codes)
    distances = knowledge.metric.distances(slot, block.codes, block.codes.item(0))
    if block.positions is not None:
        losses = -distances
    elif knowledge.correction and knowledge.prices is not None:
        losses = block.effects @ knowledge.prices[block.outputs]
        over = overshoot(block, lowest, model.objectives)
        losses = np.where(over > Learning.NEAR_MISS, np.abs(losses).max() * (2 + over), losses)
    else:
        losses = np.abs(distances - Learning.FIRST_DISTANCE)
    if not knowledge.metric.sample(slot).size:
        count = Learning.CHOICES
    designs: list[Codes] = []
    crowded, left = np.zeros(len(losses), dtype=bool), np.arange(len(losses)) > 0
    if knowledge.correction.rounds > Learning.FREE_ROUNDS and knowledge.search.stages is None:
        crowded = np.isin(block.codes, knowledge.correction.measured(slot))
        left &= ~crowded | crowded.all()
    while len(designs) < count and left.any():
        option = np.lexsort((losses, crowded, ~left))[0]
        left[option], code = False, block.codes.item(option)
        if block.positions is not None:
            design = moves.shifted(model.codes, {slot: block.positions.item(option)})
        else:
            contrast = moves.contrast(slot, code)
            design = contrast.after if contrast and contrast.before is moves.here.codes else None
        if design is not None:
            designs.append(design)
            apart = np.minimum(distances, knowledge.metric.distances(slot, block.codes, code))
            crowded |= apart < Learning.LEAST_DISTANCE
    return designs
