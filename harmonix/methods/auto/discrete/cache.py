"""Moves so far from paying that the effect last measured will do in place of a new probe."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from harmonix.methods.auto.goal import Goal
from harmonix.methods.auto.settings import Discrete
from harmonix.ranking.measurement import Vector
from harmonix.space.layout import Codes


class Change(NamedTuple):
    """A move of one slot alone, from one code to another."""

    slot: int
    old: float
    new: float


class _Memo(NamedTuple):
    effect: Vector
    measured_at: Codes
    uses: int


class EffectCache:
    """What the last round's steps did to a goal's outputs, and how clearly each lost."""

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self._memos: dict[Change, _Memo] = {}
        self._margins: dict[Change, float] = {}

    def effect(self, step: Change, here: Codes) -> Vector | None:
        """Return a step's effect if that may go unprobed once more."""
        margin = self._margins.get(step, 0) - Discrete.CACHE_MARGIN
        if margin <= 0:
            return None
        memo = self._memos[step]
        if memo.uses >= Discrete.CACHE_USES or margin < np.mean(
            np.abs(memo.measured_at - here) > 0
        ):
            return None
        self._memos[step] = memo._replace(uses=memo.uses + 1)
        return memo.effect

    def earlier(self, step: Change) -> list[Vector]:
        """Return a step's effect in the last round, if it has one, however nearly it won."""
        return [self._memos[step].effect] if step in self._memos else []

    def measured(self, step: Change, here: Codes, effect: Vector) -> None:
        """Note a probe's result."""
        self._memos[step] = _Memo(effect, here, 0)

    def judge(self, steps: Iterable[Change | None], margins: Vector) -> None:
        """Note by how much the first moves of a round lose, and forget all other steps."""
        pairs = zip(steps, margins.tolist(), strict=False)
        self._margins = {step: margin for step, margin in pairs if step and step in self._memos}
        self._memos = {step: self._memos[step] for step in self._margins}
