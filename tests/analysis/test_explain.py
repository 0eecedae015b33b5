"""What `explain` costs, keeps, prints and refuses."""

import os

import pytest

import harmonix as hx
from harmonix.cli import main
from harmonix.errors import OptionError
from tests.analysis.test_cheaper import floor, floor_space
from tests.report import cases

START = [{"girder": "IPE 240", "bolts": 4}]


def counting(calls):
    def objective(d):
        calls.append(d)
        return floor(d)

    return objective


@pytest.mark.parametrize("max_evals", [0, 1, 3])
def test_it_evaluates_at_most_max_evals_and_leaves_the_result_alone(max_evals):
    result, calls = hx.minimize(floor, floor_space(), max_evals=1, start=START), []
    why = hx.explain(result, counting(calls), max_evals=max_evals)
    assert len(calls) == why.n_evals == max_evals
    assert (len(result.trials), len(why.result.trials)) == (1, 1 + max_evals)


def test_the_workers_evaluate_and_the_study_keeps_what_they_find(tmp_path, capsys):
    def objective(d):
        return hx.Outcome(*floor(d), info=os.getpid())

    study = tmp_path / "floor.db"
    hx.minimize(objective, floor_space(), max_evals=1, start=START, study=study)
    why = hx.explain(hx.load(study), objective, space=floor_space(), workers=2)
    added = hx.load(study).trials[1:]
    assert len(added) == why.n_evals > 0
    assert all(t.origin == "explain/cheaper" and t.info != os.getpid() for t in added)
    assert hx.explain(hx.load(study), objective, space=floor_space()).n_evals == 0
    assert main(["explain", str(study)]) == 0
    assert "girder: HEA 140 in place of IPE 240 would save 36" in capsys.readouterr().out
    assert main(["explain", str(study), "--trial", "99"]) == 2
    assert "--trial is 99" in capsys.readouterr().err


def test_ctrl_c_keeps_what_has_finished():
    calls = []

    def objective(d):
        if len(calls) == 2:
            raise KeyboardInterrupt
        return counting(calls)(d)

    assert (
        hx.explain(hx.minimize(floor, floor_space(), max_evals=1, start=START), objective).n_evals
        == 2
    )


def test_with_nothing_feasible_it_says_how_far_a_limit_must_move(tmp_path):
    def objective(d):
        return floor(d)[0], floor(d)[1] | {"joint": hx.at_least(60 * d["bolts"], 600)}

    why = hx.explain(hx.minimize(objective, floor_space(), max_evals=56, study=tmp_path / "a.db"))
    assert [step.move for step in why.steps["joint"]] == [-60]
    assert "If the limit on joint (600) fell by 60" in str(why)
    assert main(["explain", str(tmp_path / "a.db")]) == 0


def test_a_network_s_study_names_the_junctions_whose_limits_cost_most(tmp_path, capsys):
    examples = os.path.join(os.path.dirname(__file__), "..", "..", "examples")
    files = [os.path.join(examples, name) for name in ("hillside.inp", "pipe_prices.csv")]
    study = str(tmp_path / "network.db")
    main(
        [
            "pipes",
            files[0],
            "--prices",
            files[1],
            *["--min-pressure", "25", "--max-evals", "25", "--seed", "1", "--study"],
            study,
        ]
    )
    capsys.readouterr()
    assert main(["explain", study]) == 0
    named = " ".join(capsys.readouterr().out.split()).partition("cost most (evaluated): ")[2]
    step = hx.explain(hx.load(study)).steps[named.partition(",")[0]][0]
    pressures = step.trial.constraints["min_pressure"]
    assert step.at[0] == f"min_pressure[{pressures.labels[pressures.margin.argmin()]}]"
    assert step.move == pressures.margin.min() < 0


@pytest.mark.parametrize("case", [c for c in cases.ALL if c is not cases.all_failed])
def test_awkward_runs_are_explained_live_and_loaded(case, tmp_path):
    live = hx.explain(case(study=tmp_path / "a.db"))
    loaded = hx.explain(hx.load(tmp_path / "a.db"))
    assert live.trial.number == loaded.trial.number
    assert list(live.limits) == list(loaded.limits)
    for why in live, loaded:
        assert not {"nan", "inf", "None"} & set(str(why).replace(".", " ").split())
        assert "<img" not in why._repr_html_()


def test_mistakes_are_named(tmp_path):
    result = hx.minimize(floor, floor_space(), max_evals=3, study=tmp_path / "a.db")
    for call, words in [
        (lambda: hx.explain("a.db"), r"load\(path\)"),
        (lambda: hx.explain(result, floor_space()), "objective is a DesignSpace"),
        (lambda: hx.explain(result, floor, max_evals=-1), "max_evals is -1"),
        (lambda: hx.explain(result, floor, workers=0), "workers is 0"),
        (lambda: hx.explain(result, trial=2), "one of this result's trials"),
        (lambda: hx.explain(hx.load(tmp_path / "a.db"), floor), "give it as space"),
        (lambda: hx.explain(cases.all_failed()), "no design to explain"),
        (lambda: hx.explain(cases.no_trials()), "no trials"),
        (
            lambda: hx.report.write_html(
                cases.floor(), tmp_path / "a.html", why=hx.explain(result)
            ),
            "another result",
        ),
    ]:
        with pytest.raises(OptionError, match=words):
            call()


@pytest.mark.parametrize("edit", ["plain", "analysis", "check"])
def test_another_objective_adds_nothing_to_the_study(tmp_path, edit):
    def tie(load, limit):
        staged = hx.Staged(
            lambda d: load / d["area"],
            lambda d, stress: (d["area"], {"stress": hx.at_most(stress, limit)}),
        )
        return (lambda d: staged(d)) if edit == "plain" else staged

    space, study = hx.DesignSpace({"area": hx.Integer(100, 5000, step=100)}), tmp_path / "tie.db"
    result = hx.minimize(tie(470e3, 235), space, max_evals=1, start=[{"area": 2000}], study=study)
    with pytest.raises(hx.HarmonixError, match=r"has changed.*Give the objective that the run had"):
        hx.explain(result, tie(470e3, 355) if edit == "check" else tie(100e3, 235))
    assert len(hx.load(study).trials) == 1
    assert hx.explain(result, tie(470e3, 235)).better is None
