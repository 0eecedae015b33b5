import os
import shutil
import sqlite3
import subprocess
import sys

import pytest

import harmonix as hx
from harmonix.run.study import writer
from tests.spaces import box, sphere

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="open files cannot be touched")

VIEW = "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('SELECT * FROM trials')"
WRITE = "import fcntl, sys; fcntl.flock(open(sys.argv[1]), fcntl.LOCK_EX | fcntl.LOCK_NB)"


def copy_and_view(study):
    shutil.copytree(study.parent, study.parent.with_name("backup"), dirs_exist_ok=True)
    subprocess.run([sys.executable, "-S", "-c", f"{VIEW}.fetchall(); c.close()", study], check=True)


def tidy_up(study):
    for path in study.parent.glob("*.db-*"):
        path.unlink()


def fork_and_leave(study):
    if (child := os.fork()) == 0:
        os._exit(0)
    os.waitpid(child, 0)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("guarded", [True, False], ids=["guarded", "as on other systems"])
@pytest.mark.parametrize("meddle", [copy_and_view, tidy_up, fork_and_leave])
def test_an_objective_cannot_lose_a_trial_or_let_a_writer_in(
    meddle, guarded, tmp_path, monkeypatch
):
    study, calls = tmp_path / "project" / "s.db", []
    study.parent.mkdir()
    if not guarded:
        monkeypatch.setattr("harmonix.run.study.lock._SIGNS_OF_USE", ())
    monkeypatch.setattr(writer, "_SECONDS_BETWEEN_FLUSHES", 1e9)

    def objective(design):
        calls.append(design)
        if len(calls) == 3:
            meddle(study)
        if len(calls) == 6:
            second = [sys.executable, "-S", "-c", WRITE, f"{study}-lock"]
            assert b"BlockingIOError" in subprocess.run(second, capture_output=True).stderr
            # This is what a kill would leave.
            shutil.copytree(study.parent, tmp_path / "killed")
        return sphere(design)

    assert hx.minimize(objective, box(), max_evals=7, method="hs", study=study).n_evals == 7
    assert (hx.load(tmp_path / "killed" / "s.db").n_evals, hx.load(study).n_evals) == (5, 7)
    assert sqlite3.connect(study).execute("PRAGMA integrity_check").fetchone() == ("ok",)
