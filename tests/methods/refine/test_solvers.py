"""The refinement's own solvers, against SciPy's and brute force."""

import itertools

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from harmonix.methods.refine.beam import BeamSearch
from harmonix.methods.refine.branching import branch_and_bound
from harmonix.methods.refine.interior import solve_interior
from harmonix.methods.refine.moves import Moves
from harmonix.methods.refine.program import Program, Sliders

GROUPS, LIMITS = 6, 3


@pytest.mark.parametrize("seed", range(10))
def test_the_interior_point_agrees_with_the_simplex(seed):
    rng = np.random.default_rng(seed)
    cost, rows = rng.normal(size=5), np.vstack([rng.normal(size=(8, 5)), np.eye(5), -np.eye(5)])

    def limits(x, _):
        return rows @ x - 1, rows, np.zeros((5, 5))

    x, multipliers = solve_interior(cost, limits, np.zeros(5), np.ones(18), np.full(5, np.inf))
    exact = linprog(cost, rows, np.ones(18), bounds=(None, None))
    assert x == pytest.approx(exact.x, abs=1e-7)
    assert multipliers == pytest.approx(-exact.ineqlin.marginals, abs=1e-6)


def random_program(seed, reals):
    """Each slot can go down, which saves and uses up the limits, or up."""
    rng = np.random.default_rng(seed)
    signs = np.outer(np.tile([-1, 1], GROUPS), [1] + [-1] * LIMITS)
    slots = np.repeat(np.arange(GROUPS), 2).tolist()
    effects = signs * rng.uniform(0.1, 1, signs.shape)
    probed = [None] * len(slots)
    moves = Moves(slots, [{slot: 0.0} for slot in slots], effects, probed, probed)
    sliders = Sliders(
        rng.normal(size=(reals, 1 + LIMITS)), np.full(reals, -0.3), np.full(reals, 0.3)
    )
    program = Program(moves, np.array([10.0] + [-0.6] * LIMITS), sliders, rng)
    return program, program.relax(np.ones(len(program.groups), dtype=bool)), rng


def outputs_of(program, choice):
    return program.origin + program.moves.effects[choice[choice < 2 * GROUPS]].sum(axis=0)


@pytest.mark.parametrize("seed", range(10))
def test_the_beam_finds_what_brute_force_does(seed):
    program, root, rng = random_program(seed, reals=0)
    options = [np.flatnonzero(program.groups == group) for group in range(GROUPS)]
    everything = np.array([outputs_of(program, np.array(c)) for c in itertools.product(*options)])
    best = everything[(everything[:, 1:] <= 0).all(axis=1), 0].min()
    assert outputs_of(program, BeamSearch(program, root, rng).next(0.0))[0] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(10))
def test_branching_comes_close_to_an_exact_solver(seed):
    program, root, _ = random_program(seed, reals=2)
    columns = np.vstack([program.moves.effects, program.sliders.slopes]).T
    one_each = np.pad(np.eye(GROUPS).repeat(2, axis=1), ((0, 0), (0, 2)))
    exact = milp(
        columns[0],
        integrality=[1] * 2 * GROUPS + [0, 0],
        bounds=Bounds([0] * 2 * GROUPS + [-0.3] * 2, [1] * 2 * GROUPS + [0.3] * 2),
        constraints=[LinearConstraint(columns[1:], ub=0.6), LinearConstraint(one_each, ub=1)],
    )
    choice, step = branch_and_bound(program, root, 0.0)
    outputs = outputs_of(program, choice) + step @ program.sliders.slopes
    assert outputs[1:].max() < 1e-6
    assert outputs[0] - 10 == pytest.approx(exact.fun, rel=0.1)
