"""The parts that learn, against functions whose form is known."""

import numpy as np
import pytest

import harmonix as hx
from harmonix.methods.auto.staged.model.correction import Correction
from harmonix.methods.auto.staged.model.metric import Metric
from harmonix.methods.auto.staged.model.moves import Block
from harmonix.methods.auto.staged.model.screening import Prediction
from harmonix.methods.auto.staged.model.secant import Secant
from harmonix.methods.auto.staged.program import presolved
from harmonix.space.layout import Layout

SHAPES = hx.Catalogue(hx.catalogues.W)
INERTIAS, WEIGHTS = (np.array([row[name] for row in SHAPES.rows]) for name in ("Ix", "weight"))


def metric(slots):
    space = hx.DesignSpace({f"g{slot}": SHAPES for slot in range(slots)})
    return Metric(Layout(space._declarations.values()), [])


def test_three_probes_find_the_column_and_the_power_of_each_output():
    def outputs(codes):
        rows = np.asarray(codes, dtype=int)
        return np.column_stack([3 * WEIGHTS[rows], 500 / INERTIAS[rows]])

    correction, probed = Correction(metric(1), np.array([False])), np.array([120.0, 110, 133, 141])
    correction.fit({0: (probed, outputs(probed[1:]) - outputs(probed[:1]))})
    predicted = correction.between(np.array([120.0]), np.array([30.0]))
    assert predicted == pytest.approx((outputs([30]) - outputs([120]))[0], rel=1e-6)


def test_a_secant_blames_the_slot_that_the_trials_single_out():
    centre = np.full(4, 100.0)
    moved = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1]])
    secant = Secant(metric(4), centre, centre + moved, 0.1 * moved[:, [1]], np.ones((4, 1)))
    alone = np.zeros((4, 1))
    for outputs, design in zip(alone, centre + np.eye(4), strict=True):
        secant.add_to(outputs, design)
    assert alone.ravel() == pytest.approx([0, 0.1, 0, 0], abs=0.015)


def test_two_checks_rescale_a_whole_table_to_a_new_force():
    def effects(force, origin):
        return np.column_stack(
            [WEIGHTS - WEIGHTS[origin], force / INERTIAS - force / INERTIAS[origin]]
        )

    codes = np.arange(len(WEIGHTS), dtype=float)
    prediction = Prediction(Block(0, codes, np.arange(2), effects(10, 0)), np.roll(codes, -50))
    prediction.refresh(np.arange(3), lambda code: effects(17, 50)[int(code)])
    assert prediction.block.effects == pytest.approx(np.roll(effects(17, 50), -50, axis=0))


@pytest.mark.parametrize("seed", range(5))
def test_presolving_keeps_every_feasible_choice(seed):
    rng = np.random.default_rng(seed)
    tables, start = rng.normal(size=(3, 5, 4)) * [1, 1, 3, 1], np.array([0, -1.0, -0.5, -1])
    tables[1:, :, 2] = 0
    blocks = [Block(slot, np.arange(5.0), np.arange(4), tables[slot]) for slot in range(3)]
    kept = presolved(start, blocks)
    totals = start + tables[0][:, None, None] + tables[1][:, None] + tables[2]
    for choice in np.argwhere((totals[..., 1:] <= 0).all(axis=-1)):
        assert all(option in block.codes for option, block in zip(choice, kept, strict=True))
    assert sum(len(block.codes) for block in kept) < 15
