"""Which moves may go unprobed."""

import numpy as np
import pytest

from harmonix.methods.refine.goal import Goal
from harmonix.methods.refine.recall import Recall, Step

STEP, HERE, EFFECT = Step(0, 0.0, 1.0), np.zeros(10), np.array([3.0, -1.0])


def recall_of(margin):
    recall = Recall(Goal())
    recall.measured(STEP, HERE, EFFECT)
    recall.judge([None, STEP], np.array([0.0, margin]))
    return recall


def test_a_clear_loser_is_recalled_four_times_and_then_probed():
    recall = recall_of(0.9)
    assert [recall.effect(STEP, HERE) is EFFECT for _ in range(5)] == [True] * 4 + [False]


@pytest.mark.parametrize(
    ("margin", "changed", "recalled"),
    [(-0.5, 0, False), (0.3, 0, False), (0.65, 2, True), (0.65, 3, False)],
)
def test_a_close_call_or_a_changed_design_is_probed(margin, changed, recalled):
    elsewhere = HERE + (np.arange(10) >= 10 - changed)
    assert (recall_of(margin).effect(STEP, elsewhere) is not None) == recalled


def test_a_step_missing_from_the_last_survey_is_forgotten():
    recall = recall_of(0.9)
    recall.judge([], np.empty(0))
    assert recall.effect(STEP, HERE) is None
