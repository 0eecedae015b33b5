import pandas
import pytest

import harmonix as hx
from harmonix.errors import OptionError
from tests.spaces import Recorder, beam, beam_space

LINE = hx.DesignSpace({"x": hx.Continuous(0, 10)})


def capped(design):
    return -design["x"], {"cap": hx.at_most(design["x"], 7)}


def awkward_space():
    parts = [{"name": name, "w": w} for w, name in enumerate(["007", "=A1", "1/2"])]
    space = beam_space().add("part", hx.Catalogue(parts))
    space.add("grid", hx.Categorical([(2, 3), (4, 1)])).add("law", hx.Categorical([min, max]))
    return space.add("objective", hx.Categorical(["12", "x"]))


def awkward(design):
    if design["legs"] == 1:
        return float("nan")
    cost, checks = beam(design)
    checks["ends"] = hx.at_least([design["width"], 250], design["depth"] / 3, labels=["a", "b"])
    return hx.Outcome(cost, checks, info={"note": "fine"})


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("t.csv", str),
        ("t.xlsx", lambda path: path),
        ("t.json", hx.read_table),
        ("t.csv", lambda path: pandas.read_csv(path, index_col="depth")),
        ("t.json", lambda path: pandas.read_json(path, precise_float=True).convert_dtypes()),
    ],
)
def test_an_export_comes_back_with_its_verdicts(name, read, tmp_path):
    first = hx.minimize(awkward, awkward_space(), max_evals=30, seed=1, method="hs")
    first.save(tmp_path / name)
    objective = Recorder(awkward)
    result = hx.minimize(
        objective, awkward_space(), max_evals=5, seed=1, known=read(tmp_path / name)
    )
    known = [trial for trial in result.trials if trial.origin == "known/given"]
    assert len(objective.designs) == 5
    for old, new in zip(first.trials, known, strict=True):
        assert (new.in_space, new.feasible, new.failure) == (True, old.feasible, old.failure)
        assert all(
            new.design[key] == old.design[key] for key in ("part", "grid", "law", "objective")
        )
        if old.failure is None:
            assert new.constraints["ends"].margin == pytest.approx(old.constraints["ends"].margin)
            assert (new.objective, new.info) == (pytest.approx(old.objective), old.info)


def test_a_table_is_judged_by_the_objective_s_limits_and_resumes(tmp_path):
    table = {"x": [6.5, 9.0, 3.0], "objective": [-6.5, -9, None], "cap": [6.5, 9, None]}
    options = {"max_evals": 12, "seed": 1, "known": table}
    for stop in 1, 5, None:
        result = hx.minimize(
            capped,
            LINE,
            study=tmp_path / "s.db",
            callback=lambda p, n=stop: p.n_evals == n,
            **options,
        )
    assert [trial.feasible for trial in result.trials[1:4]] == [True, False, False]
    assert result.trials == hx.minimize(capped, LINE, **options).trials
    assert (hx.load(tmp_path / "s.db").trials, result.settings.legs) == (result.trials, 1)


def test_no_design_of_a_waiting_table_is_evaluated():
    space, objective = hx.DesignSpace({"x": hx.Integer(0, 9)}), Recorder(capped)
    table = [{"x": x, "objective": -x, "cap": x} for x in range(9)]
    result = hx.minimize(objective, space, max_evals=5, known=table, start=[{"x": 2}])
    assert (objective.designs, result.design, result.stop_reason) == (
        [{"x": 9}],
        {"x": 7},
        "exhausted",
    )


def test_a_front_s_table_is_read_by_the_objectives_names():
    table = [{"x": 1, "b": 5, "a": 2}]
    result = hx.pareto(lambda d: {"a": 9, "b": 9}, LINE, max_evals=1, known=table)
    assert dict(result.front[0].objectives) == {"a": 2, "b": 5}


def test_a_row_that_is_marked_infeasible_is_never_the_result():
    with pytest.warns(UserWarning, match="marked as not feasible"):
        known = [{"x": 1, "objective": -99, "Feasible": "FALSE"}]
        assert hx.minimize(lambda d: d["x"], LINE, max_evals=1, known=known).objective >= 0


@pytest.mark.parametrize(
    ("objective", "row", "words"),
    [
        (capped, {"x": 1, "objective": 1, "caps": 1}, "no column 'cap'.*Did you mean 'caps'"),
        (capped, {"x (mm)": 1, "objective": 1}, "no column 'x'"),
        (capped, {"x": 1, "objective": "3 kg", "cap": 1}, "Row 1.*'3 kg' under 'objective'"),
        (
            lambda d: (1, {"cap": hx.at_most(5, d["x"])}),
            {"x": 1, "objective": 0, "cap": 5},
            "depends on the design.*'cap limit'",
        ),
    ],
)
def test_a_table_that_cannot_be_judged_is_refused(objective, row, words):
    with pytest.raises(OptionError, match=words):
        hx.minimize(objective, LINE, max_evals=5, seed=1, known=[row])


def test_a_unit_in_the_file_is_not_dropped(tmp_path):
    (tmp_path / "t.csv").write_text("x,objective,cap\n1,-1,0.002 km\n2,-2,0.009 km\n")
    with pytest.raises(OptionError, match="002 km' under 'cap'"):
        hx.minimize(capped, LINE, max_evals=2, known=tmp_path / "t.csv")


@pytest.mark.parametrize("stop", [{"target": -8}, {}], ids=["target", "full space"])
def test_a_table_without_the_constraints_cannot_end_the_run(stop):
    space = hx.DesignSpace({"x": hx.Integer(6, 9)})
    rows = [{"x": x, "objective": -x} for x in ([9] if stop else range(6, 10))]
    with pytest.raises(OptionError, match="no column 'cap'"):
        hx.minimize(capped, space, max_evals=9, seed=1, known=rows, **stop)


def test_one_evaluation_shows_that_a_table_needs_no_constraints():
    objective, rows = Recorder(lambda design: -design["x"]), [{"x": 10, "objective": -10}]
    result = hx.minimize(objective, LINE, max_evals=9, seed=1, known=rows, target=-10)
    assert (result.objective, result.stop_reason, len(objective.designs)) == (-10, "target", 1)
