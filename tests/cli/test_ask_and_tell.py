import csv
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import harmonix as hx
from harmonix.cli import main

SPACE = """
import harmonix as hx
print("this is no design")
parts = [{"name": "=A", "w": 2.5}, {"name": "007", "w": 3}]
space = hx.DesignSpace({"depth": hx.Continuous(1, 9), "part": hx.Catalogue(parts)})
space.add("bars", hx.Integer(1, 3), size=2).add("twice", hx.Derived(lambda c: 2 * c["depth"]))
"""
STUDY = ["s.db", "--space", "space.py"]


@pytest.fixture(autouse=True)
def in_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("space.py").write_text(SPACE)


@pytest.fixture
def ask(capsys):
    def ask(*flags):
        capsys.readouterr()
        assert main(["ask", *STUDY, *flags]) == 0
        out = capsys.readouterr().out
        return list(csv.DictReader(io.StringIO(out))) if "csv" in flags else json.loads(out)

    return ask


@pytest.fixture
def tell(capsys, monkeypatch):
    def tell(given):
        text = given if isinstance(given, str) else json.dumps(given)
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        return main(["tell", *STUDY]), capsys.readouterr().err

    return tell


def test_a_run_goes_from_the_first_ask_to_its_end(ask, tell):
    asked = ask("--max-evals", "12", "--seed", "1", "--count", "3")
    assert ask("--pending") == asked
    assert asked[0]["design"]["part"] in ({"name": "=A", "w": 2.5}, {"name": "007", "w": 3})
    while asked:
        each = asked.pop()
        depth = each["design"]["depth"]
        outcome = {"objective": depth, "constraints": {"sag": {"value": 9 / depth, "at_most": 3}}}
        assert tell(each | outcome)[0] == 0
        asked = ask() + asked
    result = hx.load("s.db")
    assert (result.n_evals, result.stop_reason, result.settings.legs) == (12, "max_evals", 1)
    assert all(trial.feasible == (trial.design["depth"] >= 3) for trial in result.trials)


def test_the_csv_of_ask_is_told_with_more_columns(ask, tell):
    rows = ask("--max-evals", "9", "-n", "6", "--format", "csv")
    assert list(rows[0]) == ["id", "depth", "part", "bars[0]", "bars[1]", "twice"]
    lines = [",".join([*rows[0], "objective", "p >= 30", "info.host", "failure"])]
    lines += [",".join([*row.values(), "2.5", "31", "node", ""]) for row in rows[1:]]
    lines += [",".join([*rows[0].values(), "", "", "", "no mesh"]), ",4.5,007,1,2,,1,29,lab,"]
    assert tell("\n".join(lines)) == (0, "this is no design\n")
    *good, bad, own = hx.load("s.db").trials
    assert [(t.constraints["p"].margin, t.info) for t in good] == [(1, {"host": "node"})] * 5
    assert (bad.failure, own.design["depth"], own.feasible) == ("Failure: no mesh", 4.5, False)


def test_a_check_beside_the_space_is_told_responses(ask, tell):
    more = """
options = {"max_evals": 5, "goal": "pareto", "maximize": ["depth"]}
def check(d, r):
    return {"cost": r["cost"], "depth": d["depth"]}, {"N": hx.at_most(r["N"] / 2, 5)}
"""
    Path("space.py").write_text(SPACE + more)
    ask("-n", "3")
    assert tell('{"id": 1, "cost": 3, "N": [4, 12]}\n{"id": 2, "cost": 3, "N": [4, null]}')[0] == 0
    assert "space.py, line 10: KeyError: 'N'" in tell("id,cost\n3,1")[1]
    assert tell("id,cost,N[1],N[0]\n3,1,2,4")[0] == 0
    trials = hx.load("s.db").trials
    assert [(t.feasible, bool(t.failure)) for t in trials] == [(0, 0), (0, 1), (1, 0)]
    assert trials[2].response["N"].tolist() == [4, 2]


@pytest.mark.parametrize(
    ("record", "words"),
    [
        ({"id": 1, "objective": 1}, "told already"),
        ({"id": [2], "objective": 1}, "No design with the id"),
        ({"id": 2}, "no 'objective'"),
        ({"objective": 1}, "no 'id'"),
        ({"id": 2, "objective": 1, "stress": 900}, "'stress <= 235'"),
        ({"id": 2, "objective": 1, "stress <= 2 kN": 900}, "Cannot tell what 'stress' is"),
        ({"id": 2, "objective": 1, "depth": 5}, "not the one with the id 2"),
        ({"id": 2, "objective": "low"}, "must be a real number"),
        ({"id": 2, "objective": 1, "constraints": {"u": {"value": 1}}}, "'at_most'"),
        ({"id": 2, "objective": 1, "constraints": [1]}, "number of constraints"),
    ],
)
def test_a_faulty_outcome_is_refused_and_the_others_are_kept(record, words, ask, tell):
    ask("--max-evals", "9", "-n", "3")
    status, said = tell([{"id": 1, "objective": 1}, record, {"id": 3, "objective": 1}])
    assert (status, "outcome 2 is not stored" in said, words in said) == (2, True, True)
    assert [each["id"] for each in ask("--pending")] == [2]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (SPACE, "ask with --max-evals"),
        ("x = 1", "defines no space"),
        ("\nspace = (", "space.py, line 2: SyntaxError"),
        (SPACE + "options = {'max_eval': 3}", "Did you mean 'max_evals'"),
    ],
)
def test_a_mistake_in_the_file_is_explained(code, words, capsys):
    Path("space.py").write_text(code)
    assert main(["ask", *STUDY]) == 2
    assert words in capsys.readouterr().err


def test_callers_at_once_wait_their_turn():
    Path("space.py").write_text(SPACE + "options = {'max_evals': 99, 'method': 'hs'}")
    caller = """
import contextlib, io, json, os, sys
from harmonix.cli import main
for _ in range(6):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(["ask", *sys.argv[1:]]) == 0
    (asked,) = json.loads(out.getvalue())
    with open(f"{os.getpid()}.json", "w") as file:
        json.dump({"id": asked["id"], "objective": asked["design"]["depth"]}, file)
    assert main(["tell", *sys.argv[1:], "--outcomes", file.name]) == 0
"""
    environment = os.environ | {"PYTHONPATH": str(Path(hx.__file__).parents[1])}
    callers = [
        subprocess.Popen([sys.executable, "-c", caller, *STUDY], env=environment) for _ in "abc"
    ]
    assert [each.wait() for each in callers] == [0, 0, 0]
    result = hx.load("s.db")
    assert (len({repr(trial.design) for trial in result.trials}), result.settings.legs) == (18, 1)
    assert all(trial.objective == trial.design["depth"] for trial in result.trials)


@pytest.mark.parametrize(
    ("limit", "value"), [("80", "95%"), ("0.8", "95 %"), ("80%", "0.95"), ("80%", "95")]
)
def test_a_percentage_beside_a_plain_number_is_refused(limit, value, ask, tell):
    ask("--max-evals", "9")
    status, said = tell(f"id,objective,use <= {limit}\n1,5,{value}\n")
    assert (status, "Write both as percentages" in said) == (2, True)
    assert [each["id"] for each in ask("--pending")] == [1]


def test_a_percentage_is_judged_by_a_limit_in_percent(ask, tell):
    ask("--max-evals", "9", "-n", "3")
    assert tell("id,objective,use <= 80%\n1,5,95%\n2,6,79.5%\n")[0] == 0
    assert tell({"id": 3, "objective": 7, "use <= 80%": "81%"})[0] == 0
    told = [(t.constraints["use"].value, t.feasible) for t in hx.load("s.db").trials]
    assert told == [(0.95, False), (0.795, True), (0.81, False)]
