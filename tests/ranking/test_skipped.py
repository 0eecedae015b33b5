"""A simulation that is skipped once a cheap check has failed."""

import math

import numpy as np
import pytest

import harmonix as hx
from harmonix.errors import EvaluationError

SPACE = hx.DesignSpace().add("x", hx.Continuous(0, 1), size=6)
LEAST = 2 - 0.1 * math.sqrt(6)


def fitting(rest):
    """Five millionths of the box pass the cheap check."""

    def evaluate(d):
        fit = {"fit": hx.at_most(off := np.linalg.norm(d["x"] - 0.7), 0.1)}
        return (
            (math.nan, fit | rest) if off > 0.1 else (2 + (d["x"] - 0.7).sum(), fit | {"sag": -1})
        )

    return evaluate


@pytest.mark.parametrize("rest", [{}, {"sag": math.nan, "tilt": None}])
def test_the_search_follows_the_check_in_and_along_its_edge(rest):
    result = hx.minimize(fitting(rest), SPACE, max_evals=300, seed=1, target=1.005 * LEAST)
    first = result.trials[0]
    assert (first.feasible, first.failure) == (False, "the objective is NaN, and fit is violated")
    assert first.constraints["fit"].margin < 0
    assert result.stop_reason == "target"


@pytest.mark.parametrize("method", ["hs", "classic"])
def test_other_methods_rank_by_the_check(method):
    assert hx.minimize(fitting({}), SPACE, max_evals=3000, seed=1, method=method, target=3).feasible


def test_a_study_replays_skipped_trials(tmp_path):
    options = {"max_evals": 60, "seed": 1, "study": tmp_path / "run.db"}
    whole = hx.minimize(fitting({}), SPACE, max_evals=60, seed=1)
    hx.minimize(fitting({}), SPACE, callback=lambda progress: progress.n_evals == 12, **options)
    assert hx.minimize(fitting({}), SPACE, **options).trials == whole.trials
    assert hx.load(options["study"]).trials[0].constraints == whole.trials[0].constraints


def test_failures_that_no_check_explains_still_end_the_run():
    with pytest.raises(EvaluationError, match="all failed"):
        hx.minimize(lambda d: (math.nan, {"fit": -1}), SPACE, max_evals=99)
