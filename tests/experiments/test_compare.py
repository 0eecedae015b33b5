import math
import os
import sqlite3
import statistics
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import harmonix as hx
from harmonix.experiments.api import hold
from harmonix.experiments.runs import Entrant
from harmonix.methods import NSHS, SOMA, Classic
from tests.spaces import Recorder, beam, beam_space, box, sphere

SMALL = {"runs": 3, "max_evals": 40, "seed": 1}


def counted(stop_at=None):
    # Like Ctrl-C, the stop comes from outside. In the closure it would make another objective.
    os.environ["HARMONIX_TEST_STOP_AT"] = str(stop_at)

    def objective(design):
        if str(len(recorder.designs)) == os.environ["HARMONIX_TEST_STOP_AT"]:
            raise KeyboardInterrupt
        return sphere(design)

    recorder = Recorder(objective)
    return hx.Problem("bowl", recorder, box(), best_known=0), recorder.designs


def test_methods_get_equal_evaluations_and_the_head_of_one_list_of_designs():
    recorder = Recorder(beam)
    methods = [Classic(memory_size=4, threefold_pool=True), SOMA(population=15), "hs", "auto"]
    comparison = hx.compare(methods, hx.Problem("beam", recorder, beam_space()), **SMALL)
    assert [run.n_evals for run in comparison.runs] == [40] * 12
    runs = [list(map(str, recorder.designs[i : i + 40])) for i in range(0, 480, 40)]
    for classic, soma, hs, auto in (runs[:4], runs[4:8]):
        assert (classic[:12], soma[:15], auto[:10]) == (hs[:12], hs[:15], hs[:10])
        assert classic[12] != hs[12]
        assert soma[15] != hs[15]
    assert runs[0][0] != runs[4][0]
    assert comparison.runs[0].method == "classic(memory_size=4, threefold_pool=True)"


def test_a_start_can_be_kept_to_half_of_each_range():
    problem, designs = counted()
    halves = [Entrant(str(span), NSHS(), 10, span) for span in ((0, 0.5), (0.5, 1))]
    hold(halves, problem, runs=1, seed=1, workers=1, study=None)
    assert {value > 0 for design in designs[:10] for value in design.values()} == {False}
    assert {value > 0 for design in designs[10:] for value in design.values()} == {True}


def test_the_summary_is_that_of_the_evaluations():
    problem, designs = counted()
    summary = hx.compare("hs", problem, runs=5, max_evals=60, seed=2, target_gap=4).summary
    runs = [list(map(sphere, designs[i : i + 60])) for i in range(0, 300, 60)]
    costs = list(map(min, runs))
    needed = [next((n for n, cost in enumerate(run, 1) if cost <= 4), math.inf) for run in runs]
    row = summary["hs", "bowl"]
    assert (row.best, row.median, row.worst) == tuple(sorted(costs)[::2])
    assert (row.mean, row.deviation) == (statistics.mean(costs), statistics.stdev(costs))
    assert row.evals_to_target == statistics.median(needed) < math.inf
    assert row.reached == sum(cost <= 4 for cost in costs) / 5
    assert (row.feasible, row.n_evals) == (1, 60)
    assert row.seconds > 0


def test_an_infeasible_run_never_wins_on_cost():
    problems = [hx.Problem(n, lambda d: (d["x0"], [-d["x0"]]), box(1)) for n in ("p", "q")]
    entrants = [Entrant("cheap", NSHS(), 5, (0, 0.4)), Entrant("sound", NSHS(), 5, (0.6, 1))]
    comparison = hold(entrants, problems, runs=5, seed=1, workers=1, study=None)
    cheap = comparison.summary["cheap", "p"]
    assert (cheap.feasible, cheap.best, cheap.reached) == (0, math.inf, 0)
    assert math.isnan(cheap.mean)
    assert comparison.friedman.ranks == {"cheap": 2, "sound": 1}
    assert [(pair.better, pair.significant) for pair in comparison.pairs[1:]] == [
        ("sound", True)
    ] * 2
    assert comparison.anova == {}


def test_a_noisy_problem_is_scored_without_its_noise():
    problem = hx.problems.get("luo-f6:2")
    for run in hx.compare("nshs", problem, **SMALL).runs:
        assert run.cost == problem.noise_free(run.design) < problem.objective(run.design)


@pytest.mark.parametrize("outcome", [7.0, (7.0, 1.0)])
def test_identical_samples_differ_in_nothing(outcome):
    problems = [hx.Problem(name, lambda d: outcome, box()) for name in "pq"]
    comparison = hx.compare(["hs", "ihs", "ghs"], problems, **SMALL)
    assert comparison.friedman.p == 1
    assert {(pair.p_holm, pair.significant) for pair in comparison.pairs} == {(1, False)}
    assert "do not differ significantly" in comparison.verdict
    assert "make more runs" in comparison.verdict
    assert ("No run found a feasible design" in comparison.verdict) == (outcome != 7)
    assert "nan" not in str(comparison).replace("dominate", "")


def test_rounding_is_not_a_difference():
    problem = hx.Problem("flat", lambda d: 1 + 1e-14 * (d["x0"] > 0), box(1))
    entrants = [Entrant("a", NSHS(), 2, (0, 0.4)), Entrant("b", NSHS(), 2, (0.6, 1))]
    comparison = hold(entrants, problem, runs=8, seed=1, workers=1, study=None)
    assert comparison.verdict == "On flat, a is not significantly different from b."


def test_a_control_is_tested_against_each_of_the_others():
    run = {"runs": 5, "max_evals": 400, "seed": 1}
    comparison = hx.compare(["soma", "nshs", "sghs"], "sphere:8", control="soma", **run)
    assert [pair.p_holm for pair in comparison.pairs] == pytest.approx([2 * 2 / 252] * 2)
    assert comparison.verdict == "On sphere:8, soma is significantly worse than nshs and sghs."


def test_workers_give_the_same_runs():
    problems = ["luo-f3:3", hx.Problem("own", lambda d: beam(d), beam_space())]
    alone, shared = (hx.compare(["sghs", "soma"], problems, workers=n, **SMALL) for n in (1, 2))
    assert alone.runs == shared.runs


def test_an_interrupted_comparison_resumes_with_its_seed_and_repeats_no_run(tmp_path):
    run = {"runs": 3, "max_evals": 40, "study": tmp_path / "runs.db"}
    with pytest.raises(KeyboardInterrupt):
        hx.compare(["hs", "ihs"], counted(stop_at=50)[0], **run)
    part = hx.compare(["hs", "ihs"], counted(stop_at=90)[0], **run)
    assert (part.interrupted, len(part.runs)) == (True, 2)
    assert "interrupted" in str(part)
    problem, designs = counted()
    whole = hx.compare(["hs", "ihs"], problem, **run)
    assert (whole.interrupted, len(designs)) == (False, 3 * 40)
    assert whole.runs == hx.compare(["hs", "ihs"], problem, **SMALL | {"seed": part.seed}).runs


@pytest.mark.parametrize(
    ("change", "new_runs"),
    [
        ({"methods": {"renamed": "hs"}}, 0),
        ({"methods": ["hs", "ihs", "nshs"]}, 3),
        ({"methods": [hx.methods.IHS(hmcr=0.5)]}, 3),
        ({"runs": 4}, 2),
        ({"redo": "ihs"}, 3),
        ({"redo": ["bowl"]}, 6),
        ({"seed": 2}, 6),
        ({"max_evals": 41}, 6),
        ({"space": box(hi=6)}, 6),
    ],
)
def test_a_study_makes_only_the_runs_that_it_lacks(tmp_path, change, new_runs):
    run = {"methods": ["hs", "ihs"], "study": tmp_path / "runs.db", "space": box(), **SMALL}
    for settings in (dict(run), run | change):
        problem, designs = counted()
        hx.compare(problems=replace(problem, space=settings.pop("space")), **settings)
    assert len(designs) == new_runs * settings["max_evals"]


def test_an_edited_objective_is_noticed(tmp_path):
    def run(least, **more):
        problem = hx.Problem("tie", lambda d: (d["x0"], [least - d["x0"]]), box(1))
        options = {"runs": 2, "max_evals": 30, "seed": 1, "study": tmp_path / "runs.db"}
        return min(run.cost for run in hx.compare(["hs"], [problem], **options, **more).runs)

    assert run(1) == run(3, verify=False) < 3
    with pytest.raises(hx.HarmonixError, match=r"now is not feasible.*redo=\['tie'\]"):
        run(3)
    assert run(3, redo="tie") == run(3, verify=True) >= 3


def test_a_study_of_format_1_still_reads(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as db:
        db.executescript(Path(__file__).with_name("comparison-1.sql").read_text())
    problem = hx.Problem("tie", pytest.fail, hx.DesignSpace({"n": hx.Integer(1, 9)}))
    comparison = hx.compare(NSHS(), problem, runs=2, max_evals=2, study=tmp_path / "old.db")
    assert comparison.seed == 7
    assert [(run.cost, run.design, run.improvements) for run in comparison.runs] == [
        (8.0, {"n": 8}, [(1, 8.0)]),
        (7.0, {"n": 7}, [(2, 7.0)]),
    ]


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        (None, "not a database"),
        ("CREATE TABLE parts (name)", "not a stored comparison"),
        (f"PRAGMA application_id = {0x48586370}; PRAGMA user_version = 2", "format 2"),
    ],
)
def test_another_file_is_refused_and_left_alone(tmp_path, sql, message):
    path = tmp_path / "other.db"
    if sql is None:
        path.write_text("name,mass\n" * 20)
    else:
        with closing(sqlite3.connect(path)) as db:
            db.executescript(sql)
    before = path.read_bytes()
    with pytest.raises(hx.HarmonixError, match=message):
        hx.compare("hs", "spring", study=path, **SMALL)
    assert path.read_bytes() == before


def test_the_user_s_error_names_its_run():
    with pytest.raises(ZeroDivisionError) as caught:
        hx.compare("hs", hx.Problem("faulty", lambda d: 1 / 0, box()), **SMALL)
    assert "In run 0 of 'hs' on 'faulty'." in caught.value.__notes__


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"methods": []}, "methods is empty"),
        ({"methods": ["hs", "hs"]}, "Two methods"),
        ({"methods": ["nsh"]}, "Did you mean 'nshs'"),
        ({"methods": {3: "hs"}}, "named 3"),
        ({"problems": [sphere]}, "Problem\\(name"),
        ({"problems": ["spring", "spring"]}, "Two problems"),
        ({"problems": [hx.Problem("front", len, box(), objectives=("a", "b"))]}, "several"),
        ({"runs": 0}, "runs is 0"),
        ({"workers": 0}, "workers is 0"),
        ({"control": "ihs"}, "control has 'ihs'"),
        ({"redo": ["sprung"]}, "Did you mean 'spring'"),
        ({"target_gap": -1}, "target_gap"),
        ({"study": 3}, "study is 3"),
        ({"study": "no/such/folder/runs.db"}, "Check the folder"),
    ],
)
def test_a_wrong_argument_is_named(wrong, message):
    with pytest.raises(hx.HarmonixError, match=message):
        hx.compare(**{"methods": ["hs"], "problems": ["spring"], **SMALL} | wrong)


def test_stored_runs_outlast_a_new_option_of_their_method(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as db:
        db.executescript(Path(__file__).with_name("comparison-1-auto.sql").read_text())
    problem = hx.Problem("tie", pytest.fail, hx.DesignSpace({"n": hx.Integer(1, 9)}))
    comparison = hx.compare("auto", problem, runs=2, max_evals=2, study=tmp_path / "old.db")
    assert [run.cost for run in comparison.runs] == [2.0, 4.0]
