"""What each single change of a discrete slot does to the cost and to every constraint."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from harmonix.methods.auto.discrete.alternatives import Alternatives, alternatives, make_room
from harmonix.methods.auto.discrete.cache import Change, EffectCache
from harmonix.methods.auto.discrete.coupling import Coupling, separated
from harmonix.methods.auto.local.neighbourhood import Neighbourhood
from harmonix.methods.auto.settings import Discrete
from harmonix.methods.base import NOT_WAITED_FOR, Batch, Steps
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.space.layout import Codes

_POWERS = np.array(Discrete.POWERS)[:, None, None]


@dataclass
class Moves:
    """Changes to a design, whose effects are taken to add up.

    Attributes
    ----------
    slots, changes
        Each move's own slot, and its new codes by slot. One change may force others.
    effects
        A row for each move: what it adds to each output.
    probes
        The trials of the first moves.
    near
        For those and the cached moves after them, the step, or None if other slots change too.
        The effects of the rest are predicted.
    ties
        A column for each bound or rule between slots: its excess, then what each move adds.
    """

    slots: list[int]
    changes: list[dict[int, float]]
    effects: Vector
    probes: list[Record]
    near: list[Change | None]
    ties: Vector = field(default_factory=lambda: np.empty((0, 0)))

    def charge(self, taken: list[int], error: Vector) -> None:
        """Share out the error of a combination among its moves, most to the large and predicted."""
        doubts = np.where(np.array(taken) < len(self.probes), 1, Discrete.PREDICTION_DOUBT)
        sizes = np.abs(self.effects[taken]) * doubts[:, None]
        sizes += Discrete.LEAST_BLAME * sizes.mean(axis=0) + 1e-300
        self.effects[taken] += error * (sizes / sizes.sum(axis=0))


class _Near(NamedTuple):
    """A design to probe. ``row`` is its place in the slot's numbers, or 0 if it has none."""

    slot: int
    row: int
    codes: Codes
    changed: list[int]
    step: Change | None


def _near_designs(
    around: Neighbourhood, listed: dict[int, Alternatives], coupling: Coupling
) -> Iterator[_Near]:
    layout = around.layout
    for slot, each in listed.items():
        tied = layout.rules or slot in coupling.slots
        near = (coupling.design(slot, c) if tied else around.changed({slot: c}) for c in each.near)
        wanted = list(enumerate(near, 1))
        if slot not in coupling.slots:
            wanted += [(0, make_room(around, slot, code)) for code in each.barred]
        for row, codes in wanted:
            if codes is None:
                continue
            changed = around.differences(codes) if layout.walked or tied else [slot]
            step = Change(slot, around.codes.item(slot), codes.item(slot))
            if changed:
                yield _Near(slot, row, codes, changed, step if row and changed == [slot] else None)


def measure_moves(
    around: Neighbourhood, record: Record, cache: EffectCache, slots: Sequence[int], reach: int
) -> Steps[Moves]:
    """Evaluate the nearest alternatives of each slot in one batch, and predict the farther."""
    coupling = Coupling(around, slots)
    listed = {
        slot: coupling.alternatives(slot, reach)
        if slot in coupling.slots
        else alternatives(around, slot, reach)
        for slot in slots
    }
    asked, cached = [], []
    for each in _near_designs(around, listed, coupling):
        effect = cache.effect(each.step, around.codes) if each.step else None
        if effect is None or around.layout.pack(each.codes) in around.search.numbers:
            asked.append(each)
        else:
            cached.append((each, effect))
    batch = Batch((each.codes for each in asked), "neighbour")
    batch.dispensable = True
    trials = (yield batch) if asked else []

    origin, measured = cache.goal.outputs(record), []
    moves, effects = Moves([], [], np.empty(0), [], []), [np.empty((0, len(origin)))]
    for each, trial in zip(asked, trials, strict=True):
        if not trial.failed:
            moves.probes.append(trial)
            measured.append((each, effect := cache.goal.outputs(trial) - origin))
            if each.step:
                cache.measured(each.step, around.codes, effect)
        elif trial.measurement.failure == NOT_WAITED_FOR and each.step:
            cached += [(each, effect) for effect in cache.earlier(each.step)]
    alone: dict[int, dict[int, Vector]] = {slot: {} for slot in slots}
    for (slot, row, codes, changed, step), effect in _one_by_one(
        around, coupling, listed, measured + cached
    ):
        moves.slots.append(slot)
        moves.changes.append({other: codes.item(other) for other in changed})
        moves.near.append(step)
        effects.append(effect)
        if step:
            alone[slot][row] = effect
    for slot, (near, far, _, numbers) in listed.items():
        if far and numbers is not None and len(alone[slot]) > 1:
            predicted = _extrapolated(numbers, alone[slot], 1 + len(near))
            moves.slots += [slot] * len(predicted)
            moves.changes += [{slot: code} for code in far[: len(predicted)]]
            effects.append(predicted)
    moves.effects, moves.ties = np.vstack(effects), coupling.rows(moves.slots, moves.changes)
    return moves


def _one_by_one(
    around: Neighbourhood,
    coupling: Coupling,
    listed: dict[int, Alternatives],
    measured: list[tuple[_Near, Vector]],
) -> list[tuple[_Near, Vector]]:
    """Put single changes in the place of those that coupled slots had to make together."""
    kept, together = [], []
    for each, effect in measured:
        if (
            len(each.changed) > 1
            and coupling.slots.issuperset(each.changed)
            and not np.isnan(each.codes[each.changed]).any()
        ):
            together.append(([(slot, each.codes.item(slot)) for slot in each.changed], effect))
        else:
            kept.append((each, effect))
    known = {(each.slot, each.codes.item(each.slot)): effect for each, effect in kept if each.step}
    for (slot, code), effect in separated(together, known, around.codes).items():
        if code in (near := listed[slot].near):
            codes, step = around.codes.copy(), Change(slot, around.codes.item(slot), code)
            codes[slot] = code
            kept.append((_Near(slot, 1 + near.index(code), codes, [slot], step), effect))
    return kept


def _extrapolated(numbers: Vector, probed: dict[int, Vector], first_far: int) -> Vector:
    """Predict far values' effects: each output follows the power of a property that fits best."""
    effects = np.array(list(probed.values()))
    terms = (numbers / np.abs(numbers).max(axis=0)).T ** _POWERS
    terms = (terms - terms[..., :1]).reshape(-1, len(numbers))
    terms /= np.linalg.norm(terms[:, list(probed)], axis=1, keepdims=True)
    terms = terms[np.abs(terms).max(axis=1, initial=0) < 1e30]
    if not len(terms):
        return effects[:0]
    seen, unseen = terms[:, list(probed)], terms[:, first_far:]
    predicted = np.zeros((unseen.shape[1], effects.shape[1]))
    preferences = 1 - 1e-12 * np.arange(len(terms))
    for _ in range(1 + (len(probed) > 3)):
        shares = effects.T @ seen.T
        best = (np.abs(shares) * preferences).argmax(axis=1)
        share = shares[np.arange(len(best)), best]
        predicted += unseen[best].T * share
        effects = effects - seen[best].T * share
    return predicted
