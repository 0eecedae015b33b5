import dataclasses
import functools
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas
import pytest

import harmonix as hx
from harmonix.errors import StudyError
from harmonix.run.study.fingerprint import fingerprint
from tests.spaces import Recorder

SPACE = hx.DesignSpace({"area": hx.Continuous(100, 5000)})


def tie(load=235e3, limit=235, price=1, name="stress"):
    return lambda d: (price * d["area"], {name: hx.at_most(load / d["area"], limit)})


def run(objective, study, **options):
    return hx.minimize(objective, SPACE, max_evals=25, seed=1, study=study, **options)


@pytest.mark.parametrize(
    ("edited", "words"),
    [
        (tie(load=470e3), r"'stress' was [\d.]+ and is now 4"),
        (tie(limit=200), "the limit of 'stress' was 235 and is now 200"),
        (tie(price=1.001), "the objective was"),
        (tie(name="shear"), "'stress' is gone"),
        (lambda d: (d["area"], tie()(d)[1] | {"sag": -1.0}), "number of constraints was 1"),
        (lambda d: float("nan"), "it now fails"),
    ],
)
def test_an_edit_that_changes_an_outcome_is_refused(edited, words, study):
    run(tie(), study)
    before = study.read_bytes()
    with pytest.raises(StudyError, match=f"{words}.*Name a new file"):
        run(edited, study)
    assert study.read_bytes() == before


def test_a_harmless_edit_costs_one_evaluation_once(study):
    first, objective = run(tie(), study), Recorder(tie())
    for _ in range(3):
        assert run(objective, study).trials == first.trials
    assert objective.designs == [first.design]
    objective.designs.clear()
    run(objective, study)
    assert objective.designs == []


def test_the_check_can_be_forced_and_skipped(study, tmp_path):
    def objective(design):
        return tie(float((tmp_path / "load").read_text()))(design)

    (tmp_path / "load").write_text("235e3")
    first = run(objective, study, verify=True)
    (tmp_path / "load").write_text("470e3")
    assert run(objective, study).trials == first.trials
    with pytest.raises(StudyError, match="objective has changed"):
        run(objective, study, verify=True)
    assert run(tie(470e3), study, verify=False).trials == first.trials
    with pytest.raises(StudyError, match="objective has changed"):
        run(tie(470e3), study)


def test_an_interrupted_check_gives_no_stale_result(study):
    def interrupted(design):
        raise KeyboardInterrupt

    run(tie(), study)
    with pytest.raises(KeyboardInterrupt):
        run(interrupted, study)


def test_noise_is_not_taken_for_an_edit_but_a_doubled_load_is(study):
    rng = np.random.default_rng(1)

    def noisy(load):
        return lambda d: tie(load * rng.normal(1, 0.02), price=rng.normal(1, 0.02))(d)

    run(noisy(235e3), study, noisy=True)
    for _ in range(10):
        run(noisy(235e3), study, noisy=True, verify=True)
    with pytest.raises(StudyError, match="'stress' was"):
        run(noisy(470e3), study, noisy=True)


def test_an_edited_analysis_is_refused(study):
    def staged(load):
        return hx.Staged(lambda d: {"N": np.array([1, load])}, lambda d, r: tie(r["N"][1])(d))

    run(staged(235e3), study)
    with pytest.raises(StudyError, match=r"analysis has changed.*value 1 of response\['N'\]"):
        run(staged(470e3), study)


def built(source):
    names = {"__name__": "__main__", "np": np, "pandas": pandas, "hx": hx}
    names |= {"functools": functools, "dataclasses": dataclasses, "threading": threading}
    exec(source, names)
    return fingerprint(names["f"])


@pytest.mark.parametrize(
    "source",
    [
        "f = lambda d: d * VALUE",
        "L = VALUE\nf = lambda d: [L for _ in d]",
        "L = VALUE\nf = lambda d: globals()['L']",
        "def f(d, load=VALUE): pass",
        "def f(d, *, load=VALUE): pass",
        "f = (lambda load: lambda d: load)(VALUE)",
        "f = functools.partial(lambda load, d: 1, VALUE)",
        "P = {'a': [(VALUE, {3})]}\ng = lambda: P\nf = lambda d: g()",
        "A = np.zeros(5000); A[2500] = VALUE\nf = lambda d: A",
        "T = pandas.DataFrame({'a': [VALUE], 'b': ['x']})\nf = lambda d: T",
        "@functools.cache\ndef g(): return VALUE\nf = lambda d: g()",
        "class C:\n load = VALUE\n def __call__(self, d): return self.load\nf = C()",
        "class C:\n def g(self): return VALUE\nclass D(C):\n def f(self, d): self.g()\nf = D().f",
        "class C:\n @property\n def g(self): return VALUE\nc = C()\nf = lambda d: c.g",
        "class C: pass\nc = C(); c.lock = threading.Lock(); c.me = c; c.a = VALUE\nf = lambda d: c",
        "@dataclasses.dataclass(slots=True)\nclass C: a: int\nc = C(VALUE)\nf = lambda d: c",
        "f = hx.Staged(lambda d: VALUE, max)",
        "m = type(np)('loads'); m.__file__ = 'loads.py'; m.WIND = VALUE\nf = lambda d: m.WIND",
    ],
)
def test_the_fingerprint_follows_what_a_function_reads(source):
    one, again, other = (built(source.replace("VALUE", value)) for value in "112")
    assert one == again != other


def test_the_fingerprint_leaves_out_what_cannot_matter():
    method = "class C:\n def f(self, d): return 1\n def other(self): return {}\nf = C().f"
    assert built(method.format(1)) == built(method.format(2))
    noisy = "rng = np.random.default_rng()\nf = lambda d: rng.random()"
    assert built(noisy) == built(f"# A comment\nUNUSED = 2\n\n{noisy}")


def test_a_script_resumes_freely_until_a_module_of_its_own_is_edited(tmp_path):
    (tmp_path / "script.py").write_text("""
import harmonix as hx
KINDS = {name: 1 for name in {"a", "b", "c", "d"}}
frame = hx.problems.get("truss10")
def objective(d):
    from loads import LOAD
    print("call")
    return LOAD * len(KINDS) * ("a" in {"a", "b", "c"}) + frame.objective(d)[0]
hx.minimize(objective, frame.space, max_evals=2, method="hs", study="s.db")
""")
    said = []
    for seed, load in enumerate([1, 1, 22]):
        (tmp_path / "loads.py").write_text(f"LOAD = {load}")
        more = {"PYTHONPATH": str(Path(hx.__file__).parents[1]), "PYTHONHASHSEED": str(seed)}
        options = {"cwd": tmp_path, "env": os.environ | more, "capture_output": True, "text": True}
        done = subprocess.run([sys.executable, "script.py"], **options)
        said.append((done.stdout.count("call"), "has changed" in done.stderr))
    assert said == [(2, False), (0, False), (1, True)]
