import csv
import json

import openpyxl
import pytest

import harmonix as hx
from harmonix.cli import main
from tests.spaces import beam, beam_space


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def exported(*options):
    assert main(["export", "s.db", "--out", "t.csv", *options]) == 0
    with open("t.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_solve_goes_on_from_its_study_and_show_prints_it(capsys):
    solve = ["solve", "truss10", "--study", "s.db", "--batch-size", "4", "--max-evals"]
    main([*solve, "30"])
    first = hx.load("s.db")
    main([*solve, "40", "--workers", "2"])
    assert hx.load("s.db").trials[:30] == first.trials
    solved = capsys.readouterr().out
    assert main(["show", "s.db"]) == 0
    shown = capsys.readouterr().out
    assert "40 evaluations" in shown
    assert shown in solved


def test_solve_refuses_the_study_of_another_problem_with_the_same_variables(capsys):
    main(["solve", "zdt1", "--study", "s.db", "--max-evals", "5"])
    assert main(["solve", "zdt2", "--study", "s.db"]) == 2
    assert "the problem was 'zdt1' and is now 'zdt2'" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::ResourceWarning", "always::UserWarning")
def test_idle_workers_get_a_plain_warning(capsys):
    main(["solve", "truss10", "--method", "hs", "--max-evals", "30", "--workers", "2"])
    assert capsys.readouterr().err.startswith("harmonix: warning: Most of the 2 workers are idle")


def test_export_writes_a_row_for_each_trial():
    result = hx.minimize(beam, beam_space(), max_evals=30, seed=1, study="s.db")
    for trial, row in zip(result.trials, exported(), strict=True):
        design = trial.design
        assert (int(row["trial"]), float(row["objective"])) == (trial.number, trial.objective)
        assert (float(row["depth"]), int(row["size[1]"])) == (design["depth"], design["size"][1])
        assert row["brace"] == (design["brace"].name if design["braced"] else "")
        assert float(row["moment"]) == trial.constraints["moment"].value
        assert (row["feasible"], row["failure"]) == (str(trial.feasible), "")


def test_front_writes_only_the_front_and_names_no_two_columns_alike():
    space = hx.DesignSpace({"cost": hx.Integer(1, 5)})
    hx.pareto(
        lambda d: ({"cost": d["cost"], "sag": abs(d["cost"] - 3)}, {"u": hx.at_most(0, d["cost"])}),
        space,
        max_evals=5,
        study="s.db",
    )
    rows = [(r["cost"], r["cost (objective)"], r["sag"], r["u limit"]) for r in exported("--front")]
    assert rows == [(f"{n}", f"{n}.0", f"{3 - n}.0", f"{n}.0") for n in (1, 2, 3)]


def test_formulas_stay_text_and_negative_numbers_stay_numbers():
    def objective(design):
        if design["=name"] == "@bad":
            raise OSError("no licence")
        return hx.Outcome(-2.5, info={"note": "+1"})

    space = hx.DesignSpace({"=name": hx.Categorical(["=1+1", "@bad"])})
    hx.minimize(
        objective, space, max_evals=2, start=[{"=name": "=1+1"}], catch=OSError, study="s.db"
    )
    good, bad = exported()
    assert (good["'=name"], good["objective"], good["note"]) == ("'=1+1", "-2.5", "'+1")
    assert (bad["objective"], bad["failure"], bad["note"]) == ("", "OSError: no licence", "")
    assert main(["export", "s.db", "--out", "t.xlsx"]) == 0
    cells = openpyxl.load_workbook("t.xlsx").active[2][1:3]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), (-2.5, "n")]
    assert main(["export", "s.db", "--out", "t.json"]) == 0
    with open("t.json", encoding="utf-8") as file:
        assert [row["=name"] for row in json.load(file)] == ["=1+1", "@bad"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("show none.db", "does not exist"),
        ("export s.db --out t.csv --front", "no front"),
        ("export s.db --out s.db", "the study itself"),
        ("export s.db --out t.doc", ".csv"),
        ("solve truss10 --workers 0", "workers is 0"),
    ],
)
def test_a_mistake_is_explained(arguments, words, capsys):
    hx.minimize(beam, beam_space(), max_evals=2, study="s.db")
    assert main(arguments.split()) == 2
    assert words in capsys.readouterr().err
