import pytest

from harmonix import problems
from harmonix.cli import main


def test_without_a_name_it_lists_the_problems(capsys):
    assert main(["solve"]) == 0
    words = capsys.readouterr().out.split()
    assert all(words.count(name) == 1 for name in problems.names())
    in_order = ["Design", "truss10", "Fronts:", "zdt1", "Test", "sphere"]
    assert sorted(in_order, key=words.index) == in_order


@pytest.mark.parametrize(
    ("name", "words"), [("truss10", "Best known: 5490.74"), ("tnk", "A front")]
)
def test_it_solves_and_prints(capsys, name, words):
    assert main(["solve", name, "--max-evals", "300", "--seed", "1"]) == 0
    assert words in capsys.readouterr().out


def test_the_status_tells_an_infeasible_result():
    assert main(["solve", "g07", "--max-evals", "1", "--seed", "1"]) == 1


def test_a_mistake_gets_a_hint_and_no_traceback(capsys):
    assert main(["solve", "trus10"]) == 2
    assert capsys.readouterr().err == (
        "harmonix: There is no problem 'trus10'. Did you mean 'truss10'?\n"
    )
