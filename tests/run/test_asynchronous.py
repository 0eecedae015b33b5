import random
import threading
from concurrent.futures import Executor, ThreadPoolExecutor

import pytest

import harmonix as hx
from harmonix.errors import OptionError
from harmonix.methods.registry import METHODS
from tests.spaces import Recorder, beam, beam_space, box, sphere

both_methods = pytest.mark.parametrize("method", ["auto", "hs"])


def shuffled(optimizer, objective, workers=6, stop=None, seed=0):
    """Keep so many designs out, and tell them in a random order."""
    while not optimizer.done and optimizer.result().n_evals != stop:
        optimizer.ask(workers - len(optimizer.pending))
        if pending := optimizer.pending:
            design = random.Random(seed + optimizer.result().n_evals).choice(pending)
            optimizer.tell(design, objective(design))
    return optimizer.result()


def two_goals(design):
    cost, checks = beam(design)
    return (cost, -design["depth"]), checks


@both_methods
def test_ask_gives_new_designs_whatever_is_untold(method):
    optimizer = hx.Optimizer(beam_space(), max_evals=70, method=method, asynchronous=True, seed=1)
    asked = optimizer.ask(3) + optimizer.ask() + optimizer.ask(30)
    for design in asked[:20]:
        optimizer.tell(design, beam(design))
    asked += optimizer.ask(99)
    assert len({repr(design) for design in asked}) == len(asked) == 70
    assert all(design in beam_space() for design in asked)
    assert (repr(optimizer.pending), optimizer.ask(), optimizer.done) == (
        repr(asked[20:]),
        [],
        False,
    )
    for design in reversed(asked[20:]):
        optimizer.tell(design, beam(design))
    assert (optimizer.done, optimizer.pending, optimizer.result().n_evals) == (True, [], 70)
    assert repr(optimizer.result().trials[-1].design) == repr(asked[20])


def test_threads_may_share_an_optimizer(tmp_path):
    optimizer = hx.Optimizer(box(), max_evals=80, asynchronous=True, study=tmp_path / "s.db")

    def work(_):
        while designs := optimizer.ask():
            optimizer.tell(designs[0] | {"job": 7}, sphere(designs[0]))

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(work, range(4)))
    assert (optimizer.done, hx.load(tmp_path / "s.db").n_evals) == (True, 80)


def test_by_default_ask_gives_part_of_the_same_batch():
    optimizer = hx.Optimizer(box(), max_evals=9, method="hs")
    assert optimizer.pending == []
    assert optimizer.ask(2) == optimizer.ask()[:2] == optimizer.pending[:2]
    with pytest.raises(OptionError, match="n is -1"):
        optimizer.ask(-1)


def test_the_search_converges_though_some_designs_never_come_back():
    problem = hx.problems.get("welded-beam")
    target = 1.01 * problem.best_known
    optimizer = hx.Optimizer(
        problem.space, max_evals=3000, asynchronous=True, seed=1, target=target
    )
    for count in range(3000):
        for design in optimizer.ask() if not optimizer.done else ():
            if count % 23:
                optimizer.tell(design, problem.objective(design))
    assert optimizer.result().stop_reason == "target"


@both_methods
@pytest.mark.parametrize("noisy", [False, True])
def test_a_small_space_is_searched_whole(method, noisy):
    space = hx.DesignSpace({"a": hx.Integer(1, 4), "b": hx.Integer(1, lambda c: c["a"])})
    options = {"method": method, "noisy": noisy, "asynchronous": True, "seed": 1}
    result = shuffled(hx.Optimizer(space, max_evals=40, **options), lambda d: d["a"] - d["b"])
    assert (result.n_evals, result.stop_reason) == (
        (40, "max_evals") if noisy else (10, "exhausted")
    )


@both_methods
@pytest.mark.parametrize("goal", ["minimize", "pareto"])
def test_a_study_replays_the_order_of_events(method, goal, tmp_path):
    objective = two_goals if goal == "pareto" else beam
    options = {"max_evals": 90, "goal": goal, "method": method, "asynchronous": True, "seed": 1}
    options["start"] = beam_space().sample(2, seed=5)
    for stop in 3, 41, None:
        with hx.Optimizer(beam_space(), study=tmp_path / "s.db", **options) as optimizer:
            result = shuffled(optimizer, objective, stop=stop)
    assert result.trials == shuffled(hx.Optimizer(beam_space(), **options), objective).trials
    assert (hx.load(tmp_path / "s.db").trials, result.settings.legs) == (result.trials, 1)
    assert result.feasible


def test_pending_designs_outlast_a_change_of_settings(tmp_path):
    options = {"asynchronous": True, "study": tmp_path / "s.db"}
    with hx.Optimizer(box(), max_evals=9, **options) as optimizer:
        asked = optimizer.ask(5)
    for told, design in enumerate(asked[:2]):
        with hx.Optimizer(box(), max_evals=12, method="hs", **options) as optimizer:
            assert optimizer.pending == asked[told:]
            optimizer.tell(design, sphere(design))
    objective = Recorder(sphere)
    result = hx.minimize(objective, box(), max_evals=12, method="hs", **options)
    assert (objective.designs[:3], len(objective.designs)) == (asked[2:], 10)
    assert result.settings.legs == 2


@both_methods
def test_a_straggler_holds_up_no_other_worker(method):
    others_are_done, first = threading.Event(), iter([True])

    def objective(design):
        if next(first, False):
            assert others_are_done.wait(60)
        return sphere(design)

    def callback(progress):
        if progress.n_evals == 49:
            others_are_done.set()

    with ThreadPoolExecutor(3) as threads:
        options = {"executor": threads, "asynchronous": True, "callback": callback}
        assert hx.minimize(objective, box(), max_evals=50, method=method, **options).n_evals == 50


@pytest.mark.parametrize("options", [{}, {"vectorized": True, "batch_size": 3}], ids=str)
@pytest.mark.parametrize("apart", [False, True])
def test_two_stages_and_known_trials_work_on_every_evaluator(options, apart):
    def analyse(design):
        return [sphere(each) for each in design] if options else sphere(design)

    known = [{"x0": 1, "x1": 1, "x2": 1, "objective": 0, "cap": 0}]
    staged = hx.Staged(analyse, lambda d, r: (r, {"cap": hx.at_most(r, 9)}))
    with ThreadPoolExecutor(2) as threads:
        more = {"executor": threads if apart else None, "known": known, "asynchronous": True}
        result = hx.minimize(staged, box(), max_evals=20, **options, **more)
    assert (result.n_evals, len(result.trials), result.objective) == (20, 21, 0)


def test_an_error_ends_the_run_but_the_study_keeps_what_was_under_way(tmp_path):
    everyone, first = threading.Barrier(3, timeout=60), iter([True])

    def objective(design):
        everyone.wait()
        if next(first, False):
            raise OSError("no licence")
        return sphere(design)

    with ThreadPoolExecutor(3) as threads, pytest.raises(OSError, match="no licence"):
        options = {"executor": threads, "asynchronous": True, "study": tmp_path / "s.db"}
        hx.minimize(objective, box(), max_evals=3, **options)
    assert hx.load(tmp_path / "s.db").n_evals == 2


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"auto", "hs"}))
def test_a_method_that_needs_whole_generations_says_so(method):
    with pytest.raises(OptionError, match=r"generation.*'auto' or 'hs'"):
        hx.Optimizer(box(), max_evals=9, method=method, asynchronous=True)


def test_an_executor_of_unknown_size_needs_workers():
    with pytest.raises(OptionError, match="how many workers"):
        hx.minimize(sphere, box(), max_evals=9, executor=Executor(), asynchronous=True)
