import numpy as np
import pytest

import harmonix as hx
from harmonix.cli import main
from harmonix.errors import OutcomeError

SPACE = hx.DesignSpace({"area": hx.Integer(1, 4)})


def chords(design):
    stresses = np.array([300, 600]) / design["area"]
    return design["area"], {
        "stress": hx.at_most(stresses, 200, labels=["top", np.int64(7)]),
        "plain": hx.at_least(stresses, 1),
    }


def test_labels_name_the_values_live_stored_and_exported(tmp_path):
    study = tmp_path / "run.db"
    first = hx.minimize(chords, SPACE, max_evals=2, study=study, seed=1)
    resumed = hx.minimize(chords, SPACE, max_evals=4, study=study)
    for result in (first, resumed, hx.load(study)):
        assert result.constraints["stress"].labels == ("top", "7")
        assert result.constraints["plain"].labels is None
        assert {"stress[top]", "stress[7]", "plain[0]"} <= set(str(result).split())
    for command, name in (("export", "trials.csv"), ("report", "page.html")):
        assert main([command, str(study), "--out", str(tmp_path / name)]) == 0
        assert "stress[top]" in (tmp_path / name).read_text("utf-8")


def test_a_failure_names_the_label():
    def broken(design):
        return 1, hx.equal([0, np.nan], 0, tol=1, labels=("left", "right"))

    assert hx.minimize(broken, SPACE, max_evals=1).trials[0].failure == "constraint g[right] is NaN"


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        (hx.at_most([1, 2], 3, labels=["a"]), r"2 value\(s\) but 1 label"),
        (hx.at_most([1, 2], 3, labels="ab"), r"2 value\(s\) but 1 label"),
        (hx.at_most([1, 2], 3, labels=[1, "1"]), "'1' more than once"),
        ([hx.at_most([1], 3, labels=["a"])], "labels inside a list"),
    ],
)
def test_labels_that_do_not_fit_are_refused(constraint, words):
    with pytest.raises(OutcomeError, match=words):
        hx.minimize(lambda design: (1, {"stress": constraint}), SPACE, max_evals=1)
