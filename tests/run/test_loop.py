import itertools
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import ClassVar

import pytest

import harmonix as hx
from harmonix.methods.base import Method
from tests.spaces import Recorder, beam, beam_space, box, sphere


def python(code, **environment):
    root = Path(__file__).parents[2]
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, cwd=root, env=os.environ | environment, text=True)


def test_importing_loads_nothing_heavy():
    code = "import sys, harmonix; print([m for m in ('scipy', 'matplotlib') if m in sys.modules])"
    assert python(code) == "[]\n"


def test_a_seed_gives_the_same_run_in_another_process():
    code = (
        "import harmonix as hx; from tests.spaces import *;"
        "space = beam_space().add('grade', hx.Categorical({'a', 'b', 'c'}));"
        "print([t.design for t in hx.minimize(beam, space, max_evals=200, seed=7).trials])"
    )
    assert python(code, PYTHONHASHSEED="1") == python(code, PYTHONHASHSEED="2")


def test_the_reported_seed_repeats_an_unseeded_run():
    first = hx.minimize(sphere, box(), max_evals=40)
    assert hx.minimize(sphere, box(), max_evals=40, seed=first.seed).trials == first.trials


@pytest.mark.parametrize("method", ["hs", "auto"])
def test_a_space_smaller_than_the_budget_is_searched_whole(method):
    space = hx.DesignSpace({"a": hx.Integer(1, 6), "b": hx.Integer(1, lambda c: c["a"])})
    result = hx.minimize(lambda d: d["a"] - d["b"], space, max_evals=99, seed=1, method=method)
    assert (result.n_evals, result.stop_reason) == (21, "exhausted")


def test_noisy_turns_the_cache_off():
    space = hx.DesignSpace({"n": hx.Integer(0, 1)})
    assert hx.minimize(lambda d: d["n"], space, max_evals=60, noisy=True).n_evals == 60


def test_target_stops_at_the_first_feasible_design_that_meets_it():
    result = hx.maximize(
        lambda d: (d["x0"], [d["x1"]]), box(), max_evals=999, target=4.5, seed=1, method="hs"
    )
    meets = [trial.feasible and trial.objective >= 4.5 for trial in result.trials]
    assert (result.stop_reason, meets.index(True)) == ("target", result.n_evals - 1)


def test_patience_counts_evaluations_since_the_last_gain():
    costs = itertools.chain([5, 4, 6, 3], itertools.repeat(3))
    result = hx.minimize(lambda d: next(costs), box(), max_evals=999, patience=30)
    assert (result.stop_reason, result.n_evals) == ("patience", 34)


def test_max_time_stops_between_evaluations():
    result = hx.minimize(lambda d: time.sleep(0.02) or 1, box(), max_evals=999, max_time=0.05)
    assert result.stop_reason == "max_time"
    assert 1 <= result.n_evals <= 3


def test_a_callback_sees_each_trial_and_can_stop():
    seen = []

    def callback(progress):
        seen.append((progress.n_evals, progress.trial.number, progress.best.objective))
        return progress.n_evals == 5

    result = hx.minimize(sphere, box(), max_evals=99, callback=callback)
    assert result.stop_reason == "callback"
    assert seen == [(n + 1, n, best) for n, best in enumerate(result.history)]


def test_ctrl_c_returns_the_best_so_far():
    def objective(design):
        if len(recorder.designs) > 30:
            raise KeyboardInterrupt
        return sphere(design)

    recorder = Recorder(objective)
    result = hx.minimize(recorder, box(), max_evals=99)
    assert (result.stop_reason, result.n_evals) == ("interrupted", 30)
    assert result.objective == min(map(sphere, recorder.designs[:30]))


def test_an_exception_is_raised_again_unless_caught():
    error = ZeroDivisionError("singular")

    def objective(design):
        if design["x0"] > 0:
            raise error
        return sphere(design)

    result = hx.minimize(objective, box(), max_evals=50, seed=1, catch=ArithmeticError)
    assert {t.failure for t in result.trials} == {None, "ZeroDivisionError: singular"}
    with pytest.raises(ZeroDivisionError) as caught:
        hx.minimize(objective, box(), max_evals=50, start=[{"x0": 2.5, "x1": 0, "x2": 0}])
    assert caught.value is error
    assert "x0=2.5" in error.__notes__[0]


def test_an_objective_may_change_what_it_is_given():
    def vandal(design):
        outcome = beam(design)
        design["size"][:] = 0
        design.clear()
        return outcome

    runs = [hx.minimize(f, beam_space(), max_evals=150, seed=1) for f in (beam, vandal)]
    assert runs[0].trials == runs[1].trials


def test_vectorized_gives_the_same_run_in_batches():
    sizes = []

    def together(designs):
        sizes.append(len(designs))
        return [sphere(design) for design in designs]

    options = {"max_evals": 50, "seed": 1, "method": "hs", "batch_size": 8}
    result = hx.minimize(together, box(9), vectorized=True, **options)
    assert sizes == [20, 8, 8, 8, 6]
    assert result.trials == hx.minimize(sphere, box(9), **options).trials
    with pytest.raises(hx.HarmonixError, match="given 20 and returned 1"):
        hx.minimize(lambda designs: [1.0], box(), vectorized=True, **options)


def test_starts_come_first_and_may_name_rows_and_omit_derived_values():
    start = {"depth": 600, "width": 200, "bars": 3, "size": [12, 20], "legs": 3, "braced": True}
    result = hx.minimize(beam, beam_space(), max_evals=1, start=[start | {"brace": "S200"}])
    assert (result.design["area"], result.design["brace"].h) == (120_000, 200)
    many = box().sample(70, seed=1)
    assert [
        t.design for t in hx.minimize(sphere, box(), max_evals=90, start=many).trials[:70]
    ] == many


def test_a_start_outside_the_space_is_refused_before_any_evaluation():
    recorder = Recorder(sphere)
    with pytest.raises(hx.HarmonixError, match=r"start\[1\].*'x0' cannot be 6"):
        hx.minimize(recorder, box(1), max_evals=9, start=[{"x0": 0}, {"x0": 6}])
    assert recorder.designs == []


@pytest.mark.parametrize(
    "option",
    [
        {"max_evals": 0},
        {"max_evals": 2.5},
        {"max_time": -1},
        {"patience": 0},
        {"seed": -1},
        {"target": "low"},
        {"batch_size": 0},
        {"callback": 3},
        {"catch": ["ValueError"]},
        {"method": 3},
    ],
    ids=str,
)
def test_a_bad_option_is_named(option):
    with pytest.raises(hx.HarmonixError, match=next(iter(option))):
        hx.minimize(sphere, box(), **{"max_evals": 5} | option)


def test_the_bar_shows_only_when_asked_or_on_a_terminal(capsys):
    hx.minimize(sphere, box(), max_evals=30)
    assert capsys.readouterr() == ("", "")
    hx.minimize(sphere, box(), max_evals=30, progress=True)
    assert "/30" in capsys.readouterr().err


def test_a_method_may_yield_plain_lists():
    class Draws(Method):
        name: ClassVar[str] = "draws"

        def _search(self, search):
            while True:
                yield search.layout.sample(search.rng, 2)

    space = hx.DesignSpace({"x": hx.Continuous(0, 1)})
    result = hx.minimize(lambda design: design["x"], space, max_evals=5, method=Draws())
    assert [trial.origin for trial in result.trials] == ["draws/step"] * 5
