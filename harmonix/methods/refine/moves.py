"""What each single change of a discrete slot does to the cost and to every constraint."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harmonix.methods.base import Steps
from harmonix.methods.refine.alternatives import Alternatives, alternatives, make_room
from harmonix.methods.refine.recall import Recall, Step
from harmonix.methods.refine.site import Site
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.space.layout import Codes

# The simpler powers come first, and win a tie. A power near 0 acts as a logarithm.
_POWERS = np.array([1, -1, 2, -2, 0.01, 0.5, -0.5, 3, -3, -4, -5, 4])[:, None, None]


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
        For those and the recalled moves after them, the step, or None if other slots change too.
        The effects of the rest are predicted.
    """

    slots: list[int]
    changes: list[dict[int, float]]
    effects: Vector
    probes: list[Record]
    near: list[Step | None]

    def charge(self, taken: list[int], error: Vector) -> None:
        """Share out the error of a combination among its moves, most to the large and predicted."""
        doubts = np.where(np.array(taken) < len(self.probes), 1, 4)
        sizes = np.abs(self.effects[taken]) * doubts[:, None]
        sizes += 0.01 * sizes.mean(axis=0) + 1e-300
        self.effects[taken] += error * (sizes / sizes.sum(axis=0))


class _Near(NamedTuple):
    """A design to probe. ``row`` is its place in the slot's numbers, or 0 if it has none."""

    slot: int
    row: int
    codes: Codes
    changed: list[int]
    step: Step | None


def _near_designs(site: Site, listed: dict[int, Alternatives]) -> Iterator[_Near]:
    for slot, each in listed.items():
        wanted = [(row, site.changed({slot: code})) for row, code in enumerate(each.near, 1)]
        wanted += [(0, make_room(site, slot, code)) for code in each.barred]
        for row, codes in wanted:
            if codes is None:
                continue
            changed = site.differences(codes) if site.layout.walked else [slot]
            step = Step(slot, site.codes.item(slot), codes.item(slot))
            if changed:
                yield _Near(slot, row, codes, changed, step if row and changed == [slot] else None)


def survey_moves(
    site: Site, record: Record, recall: Recall, slots: Sequence[int], reach: int
) -> Steps[Moves]:
    """Evaluate the nearest alternatives of each slot in one batch, and predict the farther."""
    listed = {slot: alternatives(site, slot, reach) for slot in slots}
    asked, recalled = [], []
    for each in _near_designs(site, listed):
        effect = recall.effect(each.step, site.codes) if each.step else None
        if effect is None or site.layout.pack(each.codes) in site.search.numbers:
            asked.append(each)
        else:
            recalled.append((each, effect))
    trials = (yield [each.codes for each in asked]) if asked else []

    origin, measured = recall.goal.outputs(record), []
    moves, effects = Moves([], [], np.empty(0), [], []), [np.empty((0, len(origin)))]
    for each, trial in zip(asked, trials, strict=True):
        if not trial.failed:
            moves.probes.append(trial)
            measured.append((each, effect := recall.goal.outputs(trial) - origin))
            if each.step:
                recall.measured(each.step, site.codes, effect)
    alone: dict[int, dict[int, Vector]] = {slot: {} for slot in slots}
    for (slot, row, codes, changed, step), effect in measured + recalled:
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
    moves.effects = np.vstack(effects)
    return moves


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
