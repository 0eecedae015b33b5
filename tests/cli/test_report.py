import pytest

from harmonix.cli import main
from tests.report import cases


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_page_is_written_beside_the_study_or_where_asked(tmp_path, capsys):
    cases.one_trial(study="floor.db")
    assert main(["report", "floor.db"]) == 0
    assert capsys.readouterr().out == "Wrote floor.html\n"
    page = (tmp_path / "floor.html").read_text("utf-8")
    assert "<h1>Design report: floor</h1>" in page
    assert "IPE 240" in page
    assert main(["report", "floor.db", "--out", "b.html", "--title", "A & B"]) == 0
    assert "<h1>A &amp; B</h1>" in (tmp_path / "b.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.db"], "does not exist"),
        (["notes.txt"], "notes.txt"),
        (["study.html"], "is the study itself"),
        (["study.html", "--out", "page.pdf"], "end its name in .html"),
    ],
)
def test_a_mistake_is_explained_and_changes_no_file(arguments, message, tmp_path, capsys):
    cases.one_trial(study="study.html")
    (tmp_path / "notes.txt").write_text("not a study")
    before = (tmp_path / "study.html").read_bytes()
    assert main(["report", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "study.html").read_bytes() == before
