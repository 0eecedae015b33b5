import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import harmonix as hx
from harmonix.errors import StudyError
from tests.spaces import SECTIONS, Recorder, beam, beam_space, box, sphere

FIXTURE = Path(__file__).with_name("format1.sql")


def sql(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def assert_refused(study, words, run=lambda **o: hx.minimize(sphere, box(), **o)):
    before = {path: path.read_bytes() for path in study.parent.iterdir()}
    with pytest.raises(StudyError, match=words):
        run(max_evals=99, study=study)
    assert {path: path.read_bytes() for path in study.parent.iterdir()} == before


@pytest.mark.parametrize(
    ("space", "words"),
    [
        (box(4), "'x3' is new"),
        (box(2), "'x2' is gone"),
        (box(2).add("x2", hx.Integer(0, 5)), "'x2' was Continuous and is now Integer"),
        (box(2).add("x2", hx.Continuous(0, 5), size=2), "is now Continuous of size 2"),
    ],
)
def test_other_variables_are_refused(space, words, study):
    hx.minimize(sphere, box(), max_evals=5, study=study)
    assert_refused(study, words, lambda **o: hx.minimize(sphere, space, **o))


@pytest.mark.parametrize(
    ("run", "options", "words"),
    [
        (hx.minimize, {}, "goal was pareto and is now minimize"),
        (hx.pareto, {"maximize": ["x1"]}, r"maximize was \[\] and is now \['x1'\]"),
        (hx.pareto, {"objectives": ["x0", "mass"]}, "objectives were"),
    ],
)
def test_other_goals_are_refused(run, options, words, study):
    hx.pareto(dict, box(2), max_evals=5, study=study)
    assert_refused(study, words, lambda **o: run(dict, box(2), **o, **options))


def test_a_changed_price_is_refused(study):
    def run(rows, **options):
        return hx.minimize(lambda d: 1, hx.DesignSpace({"s": hx.Catalogue(rows)}), **options)

    run(SECTIONS, max_evals=5, study=study)
    dearer = [SECTIONS[0] | {"mass": 15}, *SECTIONS[1:]]
    assert_refused(
        study, "'mass' of row 'S100' was 14.0 and is now 15", lambda **o: run(dearer, **o)
    )


def test_a_file_that_is_no_study_is_refused(study):
    for content in (b"x", b"name,price\n" * 200):
        study.write_bytes(content)
        assert_refused(study, "not a harmonix study")
    study.unlink()
    sql(study, "CREATE TABLE trials (id)")
    assert_refused(study, "not a harmonix study")
    with pytest.raises(StudyError, match="not a harmonix study"):
        hx.load(study.parent)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("PRAGMA user_version = 3", "format 3.*Update harmonix"),
        ("DROP TABLE legs", "damaged"),
        ("DELETE FROM study", "damaged"),
        ("UPDATE trials SET design = '{}' WHERE id = 2", "damaged"),
        ("UPDATE trials SET objectives = '[1, 2]' WHERE id = 2", "damaged"),
        ("UPDATE trials SET objectives = '[null]' WHERE id = 2", "damaged"),
        ("UPDATE trials SET leg = 'one'", "damaged"),
        ("UPDATE legs SET settings = 'eval(1)'", "damaged"),
    ],
)
def test_a_newer_or_damaged_study_is_refused(change, words, study):
    hx.minimize(sphere, box(), max_evals=5, study=study)
    sql(study, change)
    assert_refused(study, words)
    assert_refused(study, words, lambda study, **_: hx.load(study))


def test_a_truncated_study_is_refused(study):
    hx.minimize(sphere, box(), max_evals=200, method="hs", study=study)
    study.write_bytes(study.read_bytes()[:-9000])
    assert_refused(study, "damaged")


def test_a_missing_file_or_folder_is_named_and_not_made(study):
    assert_refused(study, "beam.db: the file does not exist", lambda study, **_: hx.load(study))
    with pytest.raises(StudyError, match="no such folder"):
        hx.minimize(sphere, box(), max_evals=5, study=study / "inner.db")


def test_any_name_will_do_and_the_study_is_one_file(tmp_path):
    study = tmp_path / "köprü #1 100%?.db"
    study.touch()
    result = hx.minimize(sphere, box(), max_evals=5, study=str(study))
    assert hx.load(study).trials == result.trials
    assert list(tmp_path.iterdir()) == [study]


def test_a_reader_may_look_but_a_second_writer_may_not(study):
    second = [sys.executable, "-m", "harmonix", "solve", "truss10", "--study", study]

    def callback(progress):
        assert hx.load(study).trials[-1] == progress.trial
        with pytest.raises(StudyError, match="Another run is writing"):
            hx.minimize(sphere, box(), max_evals=5, study=study)
        if progress.n_evals == 2:
            assert b"Another run is writing" in subprocess.run(second, capture_output=True).stderr

    assert hx.minimize(sphere, box(), max_evals=4, study=study, callback=callback).n_evals == 4


def test_a_reader_that_stays_does_not_hold_the_run_up(study):
    with closing(sqlite3.connect(study)) as reader:

        def look(progress):
            if progress.n_evals == 1:
                reader.execute("BEGIN").execute("SELECT * FROM trials").fetchone()

        hx.minimize(sphere, box(), max_evals=9, study=study, callback=look)
        assert hx.minimize(sphere, box(), max_evals=12, study=study).n_evals == 12
    assert hx.load(study).n_evals == 12


def test_an_optimizer_that_is_dropped_or_done_frees_its_study(study):
    hx.Optimizer(box(), max_evals=1, study=study).ask()
    optimizer = hx.Optimizer(box(), max_evals=1, study=study)
    optimizer.tell(optimizer.ask()[0], 1.0)
    assert hx.minimize(sphere, box(), max_evals=2, study=study).n_evals == 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_stops_the_run_and_the_study_still_opens(study):
    code = f"""
import resource, harmonix as hx
from tests.spaces import *
resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))
objective = Recorder(sphere)
try:
    hx.minimize(objective, box(), max_evals=99, seed=1, study={str(study)!r})
except hx.HarmonixError as error:
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
    print(len(objective.designs) - hx.load({str(study)!r}).n_evals, error)
"""
    said = subprocess.check_output([sys.executable, "-c", code], cwd=FIXTURE.parents[3], text=True)
    assert said.startswith("1 Cannot write to the study")
    assert "disk may be full" in said
    resumed = hx.minimize(sphere, box(), max_evals=99, study=study)
    assert resumed.trials == hx.minimize(sphere, box(), max_evals=99, seed=1).trials


def test_format_1_still_reads_and_goes_on(study):
    """The fixture is never written again: a later format gets a file of its own."""
    sql(study, FIXTURE.read_text("utf-8"))
    old = hx.load(study)
    assert (old.n_evals, old.seed, old.stop_reason, old._facts.legs) == (8, 3, "max_evals", 2)
    braced = old.trials[0]
    assert (braced.design["brace"].name, braced.design["brace"].mass) == ("S200", 24.0)
    assert np.array_equal(braced.design["size"], [12, 20])
    assert (braced.design["area"], braced.info) == (120_000, {"mesh": (4, 2)})
    assert braced.objective == beam(braced.design)[0]
    assert (braced.constraints["moment"].value, braced.feasible) == (979_200, False)
    assert old.trials[1].failure == "OSError: no licence"
    objective = Recorder(beam)
    new = hx.minimize(objective, beam_space(), max_evals=20, study=study)
    assert (new.trials[:8], len(objective.designs)) == (old.trials, 12)
    assert "no longer" not in repr(new)
