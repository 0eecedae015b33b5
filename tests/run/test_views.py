"""A result's alternatives, and its table."""

import itertools
import math
import sys

import pandas as pd
import pytest

import harmonix as hx
from harmonix.cli import main
from harmonix.errors import OptionError


def enumerated(objective, variables, options, search=hx.minimize):
    designs = [dict(zip(variables, row, strict=True)) for row in itertools.product(*options)]
    return search(objective, hx.DesignSpace(variables), max_evals=len(designs), start=designs)


def test_another_family_comes_before_a_cheaper_row_of_the_same_one():
    masses = {"IPE 200": 100, "IPE 220": 101, "IPE 240": 102, "HEA 160": 104, "HEA 180": 104.5}
    masses |= {"HEB 140": 104.9, "UB 203": 106}
    rows = hx.Catalogue([{"name": name, "mass": mass} for name, mass in masses.items()])
    result = enumerated(lambda d: d["beam"].mass, {"beam": rows}, [masses])
    assert [t.design["beam"].name for t in result.alternatives(2)] == ["HEA 160", "HEB 140"]
    assert "UB 203" in [t.design["beam"].name for t in result.alternatives(3, within=0.1)]
    assert len(result.alternatives(9)) == 5


def test_a_column_of_text_makes_families_too():
    rows = [{"size": n, "material": "iron" if n == 4 else "PVC"} for n in (1, 2, 3, 4, 9)]
    variables = {"pipe": hx.Catalogue(rows, key="size")}
    result = enumerated(lambda d: 1000 + d["pipe"].size, variables, [(1, 2, 3, 4, 9)])
    assert result.alternatives(1)[0].design["pipe"].material == "iron"


def test_alternatives_are_feasible_near_and_best_first_when_maximising():
    def profit(d):
        return 100 - d["n"] - 2 * (d["layout"] == "ring"), {"n": hx.at_least(d["n"], 2)}

    variables = {"layout": hx.Categorical(["tree", "ring"]), "n": hx.Integer(1, 9)}
    result = enumerated(profit, variables, [("tree", "ring"), range(1, 10)], hx.maximize)
    assert result.alternatives(1)[0].design == {"layout": "ring", "n": 2}
    objectives = [trial.objective for trial in result.alternatives(20)]
    assert objectives == [97, 96, 96, 95, 95, 94, 94]


@pytest.mark.parametrize("variable", [hx.Continuous(0, 1000), hx.Integer(0, 1000)])
def test_last_digits_make_no_alternative(variable):
    tried = [0, 500, 501, 502, 700, 701, 1000]
    result = enumerated(lambda d: 1e4 + abs(d["x"] - 500), {"x": variable}, [tried])
    assert [trial.design["x"] for trial in result.alternatives(5, within=0.03)] == [700]


def test_without_a_feasible_design_there_are_none():
    result = enumerated(lambda d: (1.0, [1.0]), {"n": hx.Integer(1, 3)}, [(1, 2, 3)])
    assert result.alternatives(within=math.inf) == []
    with pytest.raises(OptionError, match="within is -1"):
        result.alternatives(within=-1)
    with pytest.raises(OptionError, match=r"count is 0\.05"):
        result.alternatives(0.05)


@pytest.mark.parametrize("front", [False, True])
def test_save_and_to_pandas_give_the_table_of_export(front, tmp_path):
    truss = hx.problems.get("two-bar-truss")
    study, saved, exported = (str(tmp_path / name) for name in ("s.db", "a.csv", "b.csv"))
    result = hx.pareto(truss.objective, truss.space, max_evals=40, method="hs", seed=1, study=study)
    result.save(saved, front=front)
    main(["export", study, "--out", exported, *["--front"] * front])
    frame = result.to_pandas(front=front)
    assert list(frame["trial"]) == [t.number for t in (result.front if front else result.trials)]
    for path in saved, exported:
        read = pd.read_csv(path).drop(columns="failure")
        pd.testing.assert_frame_equal(read, frame.drop(columns="failure"))


def test_a_table_is_refused_with_a_reason(tmp_path, monkeypatch):
    study = tmp_path / "run.json"
    result = hx.minimize(
        lambda d: 1, hx.DesignSpace({"n": hx.Integer(1, 2)}), max_evals=2, study=study
    )
    with pytest.raises(OptionError, match="the study itself"):
        result.save(study)
    with pytest.raises(OptionError, match="no front"):
        result.save(tmp_path / "a.csv", front=True)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(OptionError, match="pip install pandas"):
        result.to_pandas()
