import copy

import pytest

import harmonix as hx
from tests.spaces import beam, beam_space, box


def test_ask_returns_what_is_not_yet_told():
    optimizer = hx.Optimizer(box(), max_evals=4, seed=1)
    designs = optimizer.ask()
    assert optimizer.ask() == designs
    optimizer.tell(designs[2], 1.0)
    assert optimizer.ask() == designs[:2] + designs[3:]
    with pytest.raises(hx.HarmonixError, match="told already"):
        optimizer.tell(designs[2], 1.0)
    with pytest.raises(hx.HarmonixError, match="Is a return missing"):
        optimizer.tell(designs[0], None)
    optimizer.tell(designs[0], 3.0)
    assert (optimizer.done, optimizer.result().stop_reason) == (False, None)
    optimizer.tell(designs[1], RuntimeError("no licence"))
    optimizer.tell(designs[3], 2.0)
    result = optimizer.result()
    assert (optimizer.done, optimizer.ask(), result.design) == (True, [], designs[2])
    assert result.trials[1].failure == "RuntimeError: no licence"


def test_copies_of_designs_may_be_told():
    optimizer = hx.Optimizer(beam_space(), max_evals=60, seed=1, goal="maximize")
    while not optimizer.done:
        for design in copy.deepcopy(optimizer.ask()):
            optimizer.tell(design, beam(design))
    assert optimizer.result().trials == hx.maximize(beam, beam_space(), max_evals=60, seed=1).trials


def test_outcomes_told_after_the_stop_are_kept():
    optimizer = hx.Optimizer(box(), max_evals=4, target=1)
    for design in optimizer.ask():
        optimizer.tell(design, 0.0)
    assert (optimizer.result().stop_reason, optimizer.result().n_evals) == ("target", 4)


def test_options_of_a_front_need_that_goal():
    with pytest.raises(hx.HarmonixError, match="goal='pareto'"):
        hx.Optimizer(box(), max_evals=4, maximize=[0])
    with pytest.raises(hx.HarmonixError, match="Did you mean 'minimize'"):
        hx.Optimizer(box(), max_evals=4, goal="minimise")
