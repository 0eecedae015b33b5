import json
import subprocess
import sys
import warnings
from functools import partial

import pytest

import harmonix as hx
from harmonix.errors import EvaluationError, StudyError
from harmonix.methods.published.harmony import HarmonySearch
from harmonix.methods.registry import METHODS
from tests.spaces import Recorder, beam, beam_space, box, sphere


def never(design):
    raise AssertionError("nothing should be evaluated")


# These tests swap the objective on purpose, to see what is evaluated.
trusting = partial(hx.minimize, verify=False)


def at(count):
    return lambda progress: progress.n_evals == count


def two_goals(design):
    cost, checks = beam(design)
    return {"cost": cost, "depth": design["depth"]}, checks


@pytest.mark.parametrize("method", METHODS)
def test_every_method_resumes_without_a_seed(method, study):
    options = {"max_evals": 90, "method": method}
    objective = Recorder(beam)
    for stop in (7, 65, None):
        result = hx.minimize(objective, beam_space(), study=study, callback=at(stop), **options)
    assert result.trials == hx.minimize(beam, beam_space(), seed=result.seed, **options).trials
    assert len(objective.designs) == result.n_evals
    assert hx.load(study)._facts.legs == 1


@pytest.mark.parametrize("stop", [{}, {"target": 3}, {"patience": 9}], ids=str)
def test_a_finished_run_is_given_again_without_a_call(stop, study):
    objective = Recorder(sphere)
    first = hx.minimize(objective, box(), max_evals=99, seed=1, study=study, **stop)
    again = hx.minimize(objective, box(), max_evals=99, study=study, callback=never, **stop)
    assert len(objective.designs) == first.n_evals
    assert (again.trials, again.stop_reason) == (first.trials, first.stop_reason)
    assert repr(hx.load(study)) == repr(first)


def test_a_front_resumes_and_loads(study):
    options = {"max_evals": 150, "seed": 1, "maximize": ["depth"], "archive_size": 6}
    hx.pareto(two_goals, beam_space(), study=study, callback=at(70), **options)
    result = hx.pareto(two_goals, beam_space(), study=study, **options)
    assert result.front == hx.pareto(two_goals, beam_space(), **options).front
    assert hx.load(study).front == result.front
    assert hx.load(study).knee().objectives["depth"] == result.knee().objectives["depth"]


def test_starts_and_noise_are_replayed(study):
    space, noise = hx.DesignSpace({"n": hx.Integer(0, 2)}), iter(range(99))
    options = {"max_evals": 30, "noisy": True, "start": [{"n": 2}], "study": study}
    hx.minimize(lambda d: next(noise), space, callback=at(12), **options)
    result = hx.minimize(lambda d: next(noise), space, **options)
    assert [trial.objective for trial in result.trials] == list(range(30))
    assert (result.trials[0].design, result._facts.legs) == ({"n": 2}, 1)


@pytest.mark.parametrize("change", [{}, {"method": "soma"}, {"seed": 9}], ids=str)
def test_other_settings_go_on_from_the_stored_trials(change, study):
    first = hx.minimize(beam, beam_space(), max_evals=60, seed=1, study=study)
    objective = Recorder(beam)
    second = trusting(objective, beam_space(), max_evals=100, study=study, **change)
    assert (second.trials[:60], len(objective.designs)) == (first.trials, 40)
    assert len({repr(trial.design) for trial in second.trials}) == 100
    assert hx.load(study).trials == second.trials


def test_a_second_leg_resumes_too(tmp_path):
    results = []
    for name, stops in (("whole.db", [None]), ("broken.db", [61, 80, None])):
        options = {"study": tmp_path / name, "seed": 1}
        hx.minimize(beam, beam_space(), max_evals=60, **options)
        for stop in stops:
            result = hx.minimize(beam, beam_space(), max_evals=99, callback=at(stop), **options)
        results.append(result.trials)
    assert results[0] == results[1]


def test_a_new_leg_starts_from_the_best(study):
    best = hx.minimize(sphere, box(1), max_evals=60, seed=1, study=study).design["x0"]
    nudge = HarmonySearch(memory_size=1, hmcr=1, par=1, bw_max=1e-6, bw_min=1e-6)
    result = hx.minimize(sphere, box(1), max_evals=65, method=nudge, study=study)
    assert [trial.design["x0"] for trial in result.trials[60:]] == pytest.approx([best] * 5, 1e-3)


def test_a_release_that_proposes_otherwise_loses_nothing(study, monkeypatch):
    options = {"max_evals": 80, "seed": 1, "method": "hs", "study": study}
    first = hx.minimize(sphere, box(), callback=at(50), **options)
    monkeypatch.setattr("harmonix.methods.published.harmony.decayed", lambda *_: 0.2)
    objective = Recorder(sphere)
    second = trusting(objective, box(), **options)
    assert (second.trials[:50], len(objective.designs), second._facts.legs) == (first.trials, 30, 2)
    assert trusting(never, box(), **options).trials == second.trials


def test_a_budget_or_target_that_is_met_already_gives_all_that_is_stored(study):
    first = hx.minimize(sphere, box(), max_evals=90, seed=1, study=study, callback=at(70))
    smaller = trusting(never, box(), max_evals=10, study=study)
    aimed = trusting(never, box(), max_evals=90, target=1e3, study=study)
    assert (smaller.trials, smaller.stop_reason) == (first.trials, "max_evals")
    assert (aimed.trials, aimed.stop_reason) == (first.trials, "target")
    rest = hx.minimize(sphere, box(), max_evals=90, study=study)
    assert rest.trials == hx.minimize(sphere, box(), max_evals=90, seed=1).trials


@pytest.mark.parametrize("method", ["auto", "hs"])
def test_trials_outside_an_edited_bound_count_but_are_never_the_best(method, study):
    first = hx.minimize(sphere, box(2), max_evals=60, seed=1, study=study)
    numbers, objective = [], Recorder(sphere)
    second = trusting(
        objective,
        box(2, lo=2),
        max_evals=100,
        method=method,
        study=study,
        callback=lambda progress: numbers.append((progress.trial.number, progress.n_evals)),
    )
    assert numbers == [(n, n + 1) for n in range(60, 100)]
    assert all(design in box(2, lo=2) for design in [*objective.designs, second.design])
    assert second.trials[:60] == first.trials
    assert second.history[-1] == second.objective > first.objective
    assert "no longer lie in the space" in repr(second)
    assert repr(hx.load(study)) == repr(second)
    assert trusting(never, box(2), max_evals=100, study=study).objective == first.objective


def test_outcomes_of_an_edited_derived_value_are_not_reused(study):
    def space(factor):
        return hx.DesignSpace({"n": hx.Integer(1, 3), "m": hx.Derived(lambda c: factor * c["n"])})

    hx.minimize(lambda d: d["m"], space(1), max_evals=3, study=study)
    assert hx.minimize(lambda d: d["m"], space(5), max_evals=6, study=study).objective == 5


def test_ask_and_tell_go_on_in_successive_processes(study):
    code = f"""
import json, sys, harmonix as hx
space = hx.DesignSpace({{"x": hx.Continuous(0, 9)}})
optimizer = hx.Optimizer(space, max_evals=4, method="hs", study={str(study)!r})
for design in json.load(sys.stdin):
    optimizer.tell(design, design["x"])
print(json.dumps(optimizer.ask()))
"""

    def tell(designs):
        command = [sys.executable, "-c", code]
        return json.loads(subprocess.check_output(command, input=json.dumps(designs), text=True))

    asked = tell([])
    assert tell(asked[1:3]) == [asked[0], asked[3]]
    assert (hx.load(study).n_evals, hx.load(study).stop_reason) == (2, None)
    assert tell([asked[3], asked[0]]) == []
    assert [trial.design for trial in hx.load(study).trials] == asked


def test_a_new_leg_closes_the_gaps_of_an_unfinished_batch(study):
    with hx.Optimizer(box(), max_evals=9, method="hs", study=study) as optimizer:
        told = optimizer.ask()[3::2]
        for design in told:
            optimizer.tell(design, sphere(design))
    result = hx.minimize(sphere, box(), max_evals=12, study=study)
    assert [trial.design for trial in result.trials[:3]] == told
    assert [trial.number for trial in hx.load(study).trials] == list(range(12))


def fragile(design):
    if design["x0"] > 0:
        raise OSError("no licence")
    return sphere(design)


def test_failed_designs_are_tried_again_only_on_request(study):
    options = {"max_evals": 40, "seed": 1, "study": study, "catch": OSError}
    first = hx.minimize(fragile, box(), **options)
    assert trusting(never, box(), **options).trials == first.trials
    objective = Recorder(sphere)
    mended = trusting(objective, box(), retry_failed=True, **options)
    assert objective.designs == [trial.design for trial in first.trials if trial.failure]
    assert [t.objective for t in mended.trials] == [sphere(t.design) for t in first.trials]
    assert hx.load(study).trials == mended.trials


def test_an_interrupted_retry_keeps_what_it_mended(study):
    options = {"max_evals": 40, "seed": 1, "study": study, "catch": OSError}
    failures = sum(bool(trial.failure) for trial in hx.minimize(fragile, box(), **options).trials)
    outcomes = [1.0, 2.0]

    def objective(design):
        if not outcomes:
            raise KeyboardInterrupt
        return outcomes.pop()

    result = trusting(objective, box(), retry_failed=True, **options)
    assert (result.stop_reason, result.n_evals) == ("interrupted", 40)
    assert sum(bool(trial.failure) for trial in result.trials) == failures - 2
    assert hx.load(study).trials == result.trials


def test_a_study_whose_first_trials_all_failed_says_how_to_go_on(study):
    options = {"max_evals": 50, "study": study, "catch": ZeroDivisionError}
    for objective in (lambda d: 1 / 0, never):
        with pytest.raises(EvaluationError, match=r"(?s)retry_failed=True.*Traceback.*1 / 0"):
            hx.minimize(objective, box(), **options)
    assert hx.load(study).n_evals == 20
    result = hx.minimize(sphere, box(), retry_failed=True, **options)
    assert [trial.failure for trial in result.trials] == [None] * 50


def test_an_exception_keeps_the_trials_and_frees_the_study(study):
    starts = [{"x0": -1}, {"x0": -2}, {"x0": 1}]
    with pytest.raises(OSError, match="no licence"):
        hx.minimize(fragile, box(1), max_evals=9, start=starts, study=study)
    objective = Recorder(sphere)
    trusting(objective, box(1), max_evals=9, start=starts, study=study)
    assert (objective.designs[0], len(objective.designs)) == (starts[2], 7)


def test_violations_keep_their_scale_from_leg_to_leg(study):
    def tight(design):
        return 0, [design["x0"] - 0.5]

    starts = [{"x0": x} for x in (0.5001, 3, -4, 4, 2)]
    first = hx.minimize(tight, box(1), max_evals=30, start=starts, seed=1, study=study)
    assert hx.load(study).trials == first.trials
    assert hx.minimize(tight, box(1), max_evals=40, study=study).trials[:30] == first.trials


def test_a_changed_limit_is_pointed_out(study):
    def run(limit, budget):
        trusting(lambda d: (0, {"u": hx.at_most(1, limit)}), box(), max_evals=budget, study=study)

    with warnings.catch_warnings(action="error"):
        run(235, 20)
        run(235, 25)
    with pytest.warns(UserWarning, match="limit of 'u'"):
        run(355, 30)


def test_a_closed_optimizer_refuses_an_outcome_that_it_cannot_store(study):
    with hx.Optimizer(box(), max_evals=9, study=study) as optimizer:
        design = optimizer.ask()[0]
    with pytest.raises(StudyError, match="closed"):
        optimizer.tell(design, 1.0)
