import sys

import pytest

if sys.platform == "win32":
    pytest.skip("the kills are POSIX signals", allow_module_level=True)

from tests.kills import Run, kill_until_done

RUNS = [
    Run(),
    Run(goal="pareto", seed=2),
    Run("hs", "maximize", by_telling=True),
    Run("hs", by_telling=True, asynchronous=True),
    Run("soma", seed=4),
]


@pytest.mark.parametrize("run", RUNS, ids=lambda run: f"{run.method}-{run.goal}")
def test_a_killed_run_ends_as_the_unbroken_one(run, tmp_path):
    assert kill_until_done(run, tmp_path, seed=RUNS.index(run)).total() >= 2
