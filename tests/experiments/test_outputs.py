import csv
import os
import shutil
import subprocess

import pytest

import harmonix as hx
from harmonix.cli import main
from harmonix.experiments.descriptions import paragraph_on
from harmonix.experiments.latex import escaped
from harmonix.methods.registry import METHODS
from tests.benchmarks import davendra, luo
from tests.spaces import box, sphere

AWKWARD = "_50% R&D #1 $x^2$ ~{a|b} <i>\\input -- \N{GREEK SMALL LETTER SIGMA} é 梁"


@pytest.fixture(scope="module")
def comparison():
    problems = [hx.Problem(AWKWARD, sphere, box()), "ellipse-and-line", "luo-f5:200"]
    methods = {AWKWARD: "hs", "=1+1": "soma", "[*]": "nshs"}
    return hx.compare(methods, problems, runs=2, max_evals=25, seed=1)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_csv_keeps_numbers_and_runs_no_formula(comparison, tmp_path):
    comparison.write(tmp_path / "summary.csv")
    comparison.write_runs(tmp_path / "runs.csv")
    summary, runs = rows_of(tmp_path / "summary.csv"), rows_of(tmp_path / "runs.csv")
    assert [row["method"] for row in summary[:3]] == [AWKWARD, "'=1+1", "[*]"]
    assert float(summary[0]["median"]) == comparison.summary[AWKWARD, AWKWARD].median
    assert (summary[3]["feasible"], summary[3]["best"]) == ("0.0", "")
    assert [float(row["cost"] or "inf") for row in runs] == [run.cost for run in comparison.runs]


def test_names_stay_text_in_markdown_and_in_a_notebook(comparison, tmp_path):
    comparison.write(tmp_path / "page.md")
    page = (tmp_path / "page.md").read_text("utf-8")
    assert r"| \_50% R\&D \#1 \$x^2\$ \~{a\|b} \<i\>\\input" in page
    assert "## Condensed results" in page
    assert "<i>" not in comparison._repr_html_()


def test_latex_s_special_characters_are_escaped():
    assert escaped("a_b 5% R&D") == r"a\_\allowbreak{}b 5\% R\&D"
    assert escaped("\\x{}\n--梁") == r"\textbackslash{}x\{\} -{}-{[}U+6881]"


@pytest.mark.skipif(
    not shutil.which("pdflatex") and os.environ.get("CI") != "true",
    reason="pdflatex is not installed",
)
def test_the_report_compiles(comparison, tmp_path):
    comparison.write(tmp_path / "lab 4.tex")
    every_letter = escaped("".join(map(chr, [*range(0x180), *range(0x391, 0x3CA)])) + " ≤ ≥ €")
    source = (tmp_path / "lab 4.tex").read_text("utf-8")
    source = source.replace(r"\end{document}", every_letter + r"\end{document}")
    (tmp_path / "report.tex").write_text(source, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert source.count(r"\includegraphics") == len(list(tmp_path.glob("lab-4-figures/*"))) == 3
    if shutil.which("pdftotext"):
        text = subprocess.check_output(["pdftotext", "report.pdf", "-"], cwd=tmp_path).decode()
        assert "_50% R&D #1 $x^2$ ~{a|b} <i>\\input --" in text


@pytest.mark.parametrize("name", METHODS)
def test_every_method_has_a_paragraph(name):
    assert len(paragraph_on(METHODS[name]()).partition("Options")[0]) > 150


def test_the_command(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = "compare --methods hs nshs:memory_size=5 --problems sphere:2 spring --runs 2"
    rest = "--max-evals 30 --seed 1 --study runs.db --out a.md b.csv --runs-out c.csv"
    assert main([*command.split(), *rest.split()]) == 0
    methods = {"hs": "hs", "nshs:memory_size=5": hx.methods.NSHS(memory_size=5)}
    same = hx.compare(methods, ["sphere:2", "spring"], runs=2, max_evals=30, study="runs.db")
    assert capsys.readouterr().out == f"{same}\n"
    assert {path.name for path in tmp_path.iterdir()} == {"runs.db", "a.md", "b.csv", "c.csv"}


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ("--methods nshs:memory=5", "Did you mean 'memory_size'"),
        ("--methods nshs:5", "OPTION=VALUE"),
        ("--problems sprung", "Did you mean 'spring'"),
        ("--out report.pdf", ".tex"),
        ("--out missing/report.tex", "no folder"),
        ("--runs-out runs.md", ".csv"),
    ],
)
def test_the_command_refuses_a_mistake_before_it_runs(wrong, message, capsys):
    command = f"compare --methods hs --problems spring --max-evals 1000000000 {wrong}"
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err


def test_luo_s_protocol_at_a_reduced_size(capsys):
    luo.main(
        [
            "--runs",
            "1",
            "--max-evals",
            "12",
            "--add",
            "hs",
            "--parts",
            "memory",
            "range",
            "10",
            "100",
            "constrained",
        ]
    )
    claims = capsys.readouterr().out.partition("### Claims")[2]
    assert sum(claims.count(f"| {word} |") for word in ("holds", "in part", "fails")) == 8
    assert "only on f3 and f4 | undecided |" in claims
    assert "| The error is tiny except on f2 | fails |" in claims
    assert "\n| hs | " in claims


def test_davendra_s_experiment_at_a_reduced_size(capsys):
    davendra.main(["--runs", "1", "--max-evals", "60", "--iterations", "1"])
    equal_evaluations, equal_iterations = capsys.readouterr().out.split("### equal-iterations")
    assert "| soma | 60 |" in equal_evaluations
    assert f"| soma | {50 + 49 * 27:,} |" in equal_iterations
    assert "| classic | 51 |" in equal_iterations
