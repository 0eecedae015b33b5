import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from harmonix.numerics.lagrangian import SparseProgram


def paths(seed, groups=24, width=4, rows=12):
    """Options that cost more and load their rows less, as pipes do along paths."""
    rng = np.random.default_rng(seed)
    costs = rng.uniform(1, 3, (groups, 1)) * np.arange(1, width + 1)
    loads = rng.uniform(0.2, 1, (groups, 1, 1)) * 0.4 ** np.arange(width)[:, None]
    effects = loads * (rng.random((groups, 1, rows)) < 0.3)
    start = -effects[:, 1].sum(axis=0) * rng.uniform(0.6, 1.4, rows)
    return costs, effects.reshape(-1, rows), start


@pytest.mark.parametrize("seed", range(4))
def test_it_comes_near_branch_and_cut(seed):
    costs, effects, start = paths(seed)
    one_each = LinearConstraint(np.kron(np.eye(24), np.ones(4)), 1, 1)
    limits = LinearConstraint(effects.T, ub=-start)
    exact = milp(costs.ravel(), integrality=1, bounds=Bounds(0, 1), constraints=[one_each, limits])
    program = SparseProgram(costs, csr_array(effects), start)
    best = program.choices(100)[0]
    rows = start + effects[4 * np.arange(24) + best.options].sum(axis=0)
    assert rows.max() <= 1e-12
    assert best.rank() == (0, pytest.approx(costs[np.arange(24), best.options].sum()))
    assert exact.fun * (1 - 1e-4) <= best.rank()[1] < 1.04 * exact.fun
    assert (
        0.9 * exact.fun
        < program.losses.min(axis=1).sum() + program.multipliers @ start
        <= exact.fun
    )


def test_a_row_that_cannot_be_met_is_brought_as_near_as_can_be():
    costs, effects = np.array([[0, 1.0], [0, np.inf]]), csr_array([[0.0], [-1], [0], [0]])
    assert SparseProgram(costs, effects, np.array([3.0])).choices(9)[0].rank() == pytest.approx(
        (2, 1)
    )
