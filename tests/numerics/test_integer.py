"""The integer program's solvers, against brute force."""

import ctypes
import itertools
import os

import numpy as np
import pytest
from scipy.optimize import linprog

from harmonix.numerics.arrays import Status
from harmonix.numerics.beam import BeamSearch
from harmonix.numerics.highs import without_stray_output
from harmonix.numerics.integer import IntegerProgram, RealVariables

GROUPS = 6
STAY = 3 * np.arange(GROUPS)
CHOICES = STAY + np.array(list(itertools.product(range(3), repeat=GROUPS)))


def random_program(seed, rows=3, reals=None):
    """Each group can stay, go down, which saves and uses up the limits, or go up."""
    signs = np.outer(np.tile([0, -1, 1], GROUPS), [1] + [-1] * rows)
    effects = signs * np.random.default_rng(seed).uniform(0.1, 1, signs.shape)
    start = np.array([0] + [-0.6] * rows)
    return IntegerProgram(np.arange(GROUPS).repeat(3), start, effects, reals, penalty=1e4)


def feasible_costs(program):
    outputs = program.start + program.effects[CHOICES].sum(axis=1)
    return np.sort(outputs[(outputs[:, 1:] <= 0).all(axis=1), 0])


@pytest.mark.parametrize("seed", range(10))
def test_the_beam_finds_what_brute_force_does(seed):
    program = random_program(seed)
    beam = BeamSearch(program, program.relax(), STAY, np.random.default_rng(seed))
    assert program.outputs(beam.next(0.0))[0] == pytest.approx(feasible_costs(program)[0])


@pytest.mark.parametrize(("seed", "rows"), [(0, 3), (1, 3), (2, 3), (3, 100), (4, 100)])
def test_branch_and_cut_finds_the_best_and_then_the_second_best(seed, rows):
    program = random_program(seed, rows)
    root, costs = program.relax(), feasible_costs(program)
    first = program.solve(root, core=18, nodes=1000)
    second = program.solve(root, core=18, nodes=1000, barred=[first.choice])
    assert first.status is second.status is Status.SOLVED
    assert root.cost <= costs[0] + 1e-9
    assert [first.outputs[0], second.outputs[0]] == pytest.approx(costs[:2])


def test_real_variables_take_up_what_a_choice_leaves():
    slopes = np.array([[-1.0, 0.5, 1, 0.2], [0.4, -1, -0.1, -0.5]])
    program = random_program(0, reals=RealVariables(slopes, np.full(2, -0.3), np.full(2, 0.3)))
    found, least = program.solve(program.relax(), core=18, nodes=1000), np.inf
    for outputs in map(program.outputs, CHOICES):
        if outputs[0] - 0.42 < least and outputs[1:].max() < 0.45:
            best = linprog(slopes[:, 0], slopes[:, 1:].T, -outputs[1:], bounds=(-0.3, 0.3))
            least = min(least, outputs[0] + best.fun) if best.success else least
    assert found.outputs[0] == pytest.approx(least)
    assert found.outputs[1:].max() < 1e-6


def test_an_empty_core_still_holds_the_choice_to_keep():
    program = random_program(0)
    found = program.solve(program.relax(), core=0, nodes=10, keep=STAY)
    assert found.outputs.max() <= 1e-9


@pytest.mark.skipif(os.name == "nt", reason="calls the C library of Unix")
def test_only_the_solvers_stray_line_is_dropped(capfd):
    with without_stray_output():
        os.write(1, b"from another thread\n")
        ctypes.CDLL(None).puts(b"HighsMipSolverData::transformNewIntegerFeasibleSolution run();")
    assert capfd.readouterr().out == "from another thread\n"
