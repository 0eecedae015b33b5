"""Which moves may go unprobed."""

import numpy as np
import pytest

from harmonix.methods.auto.discrete.cache import Change, EffectCache
from harmonix.methods.auto.goal import Goal

STEP, HERE, EFFECT = Change(0, 0.0, 1.0), np.zeros(10), np.array([3.0, -1.0])


def recall_of(margin):
    cache = EffectCache(Goal())
    cache.measured(STEP, HERE, EFFECT)
    cache.judge([None, STEP], np.array([0.0, margin]))
    return cache


def test_a_clear_loser_is_recalled_four_times_and_then_probed():
    cache = recall_of(0.9)
    assert [cache.effect(STEP, HERE) is EFFECT for _ in range(5)] == [True] * 4 + [False]


@pytest.mark.parametrize(
    ("margin", "changed", "cached"),
    [(-0.5, 0, False), (0.3, 0, False), (0.65, 2, True), (0.65, 3, False)],
)
def test_a_close_call_or_a_changed_design_is_probed(margin, changed, cached):
    elsewhere = HERE + (np.arange(10) >= 10 - changed)
    assert (recall_of(margin).effect(STEP, elsewhere) is not None) == cached


def test_a_step_missing_from_the_last_round_is_forgotten():
    cache = recall_of(0.9)
    cache.judge([], np.empty(0))
    assert cache.effect(STEP, HERE) is None
