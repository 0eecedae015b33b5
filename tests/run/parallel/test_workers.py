import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

import harmonix as hx
from harmonix.errors import EvaluationError
from harmonix.run.parallel.pool import map_in_workers
from tests.spaces import beam, beam_space, box, sphere

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def each_of(*names):
    """Return the arguments of a run that evaluates these cases, in this order."""
    space = hx.DesignSpace({"case": hx.Categorical(names)})
    return {"space": space, "start": [{"case": n} for n in names], "max_evals": len(names)}


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_gone(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_result_is_the_same_for_any_number_of_workers(tmp_path):
    def uneven(design):
        time.sleep(design["bars"] % 3 / 500)
        return beam(design)

    options = {"max_evals": 200, "seed": 1, "batch_size": 8, "patience": 37}
    alone = hx.minimize(beam, beam_space(), **options)
    together = hx.minimize(uneven, beam_space(), workers=3, study=tmp_path / "s.db", **options)
    assert (together.trials, together.stop_reason) == (alone.trials, alone.stop_reason)


def test_what_ends_beyond_the_stop_goes_to_the_study_and_not_the_result(tmp_path):
    def objective(design, done=tmp_path / "done"):
        if design["case"] == "meets":
            wait_for(done.exists)
            return 1.0
        if design["case"] == "raises":
            done.touch()
            raise ValueError("a single worker would not get here")
        return 0.0

    options = each_of("meets", "better", "raises") | {"target": 1, "study": tmp_path / "s.db"}
    for workers in (2, 1):
        result = hx.minimize(objective, workers=workers, **options)
        assert (result.n_evals, result.objective, result.stop_reason) == (1, 1, "target")
        assert [trial.objective for trial in hx.load(tmp_path / "s.db").trials] == [1, 0]


def test_a_script_without_a_guard_sends_its_objective_once(tmp_path):
    (tmp_path / "script.py").write_text("""
import multiprocessing, os, harmonix as hx
multiprocessing.set_start_method("spawn")

class Model:
    def __setstate__(self, state):
        os.write(1, b"loaded\\n")
    def __getstate__(self):
        return True

model, steel = Model(), object()
space = hx.DesignSpace({"n": hx.Integer(1, 30), "of": hx.Categorical([steel])})
cost = lambda d: d["n"] if model and d["of"] is steel else None
print(hx.minimize(cost, space, max_evals=30, timeout=60).objective)
""")
    environment = os.environ | {"PYTHONPATH": str(Path(hx.__file__).parents[1])}
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert (done.stdout.split(), done.stderr) == (["loaded", "1.0"], "")


def test_an_objective_may_have_a_pool_of_its_own(tmp_path):
    (tmp_path / "script.py").write_text("""
import concurrent.futures, dataclasses, harmonix as hx

@dataclasses.dataclass
class Case:
    load: float

def doubled(case):
    return Case(2 * case.load)

def objective(design):
    with concurrent.futures.ProcessPoolExecutor(1) as pool:
        return pool.submit(doubled, Case(design["n"])).result().load

print(hx.minimize(objective, hx.DesignSpace({"n": hx.Integer(3, 3)}), max_evals=1, timeout=60))
""")
    environment = os.environ | {"PYTHONPATH": str(Path(hx.__file__).parents[1])}
    command = [sys.executable, "script.py"]
    assert "objective 6" in subprocess.check_output(
        command, cwd=tmp_path, env=environment, text=True
    )


@posix
def test_crashes_fail_their_own_trials_after_the_retries(tmp_path):
    def objective(design):
        case = design["case"]
        with open(tmp_path / "calls", "a") as calls:
            calls.write(f"{case}\n")
        tries = (tmp_path / "calls").read_text().split().count(case)
        if case == "bystander":
            wait_for((tmp_path / "last").exists)
        elif case == "segfault":
            import ctypes
            import resource

            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            ctypes.string_at(0)
        elif case == "killed once" and not (tmp_path / "once").exists():
            (tmp_path / "once").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        elif case == "caught":
            raise OSError(f"try {tries}")
        elif case == "last":
            (tmp_path / "last").touch()
        return 1

    cases = each_of("bystander", "segfault", "killed once", "caught", "last")
    result = hx.minimize(objective, workers=2, retries=1, catch=OSError, **cases)
    crash = f"the worker was killed by SIGSEGV ({signal.strsignal(signal.SIGSEGV)})"
    assert [trial.failure for trial in result.trials] == [None, crash, None, "OSError: try 2", None]
    calls = (tmp_path / "calls").read_text().split()
    assert (calls.count("bystander"), calls.count("segfault")) == (1, 2)


@posix
def test_a_timeout_or_an_exit_ends_the_programs_that_were_started(tmp_path):
    def objective(design):
        if design["case"] == "fine":
            return 1
        os.system(f"sleep 600 & echo $! >> '{tmp_path}/pids'")
        if design["case"] == "exits":
            os._exit(3)
        apart = subprocess.Popen(["sleep", "600"], start_new_session=True)
        with open(tmp_path / "pids", "a") as pids:
            pids.write(f"{apart.pid} {os.getpid()}\n")
        return apart.wait()

    result = hx.minimize(objective, timeout=1.5, **each_of("hangs", "exits", "fine"))
    failures = ["timed out after 1.5 s", "the worker exited with status 3", None]
    assert [trial.failure for trial in result.trials] == failures
    pids = (tmp_path / "pids").read_text().split()
    assert len(pids) == 4
    wait_for(lambda: all(map(is_gone, pids)))


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_keeps_finished_work_and_leaves_no_process(name, tmp_path):
    code = """
import signal, subprocess, harmonix as hx
signal.signal(signal.SIGINT, signal.default_int_handler)
def objective(d):
    if d["n"] in (1, 5):
        program = subprocess.Popen(["sleep", "600"])
        open(f"hung{d['n']}", "w").close()
        program.wait()
    return d["n"]
space, starts = hx.DesignSpace({"n": hx.Integer(0, 9)}), [{"n": n} for n in range(9)]
result = hx.minimize(objective, space, max_evals=9, start=starts, workers=2, study="s.db")
print(result.stop_reason, [trial.objective for trial in result.trials])
"""
    environment = os.environ | {"PYTHONPATH": str(Path(hx.__file__).parents[1])}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, **options
    ) as run:
        wait_for(lambda: len(list(tmp_path.glob("hung*"))) == 2)
        family = psutil.Process(run.pid).children(recursive=True)
        run.send_signal(getattr(signal, name))
        said = run.communicate(timeout=60)[0]
    assert said == ("" if name == "SIGKILL" else "interrupted [0.0, 2.0, 3.0, 4.0]\n")
    assert [trial.objective for trial in hx.load(tmp_path / "s.db").trials] == [0, 2, 3, 4]
    wait_for(lambda: all(is_gone(process.pid) for process in family))


def test_the_user_s_own_error_comes_back_with_its_design_and_traceback():
    class MeshError(Exception):
        def __init__(self, cells, reason):
            super().__init__(f"{cells} cells: {reason}")
            self.cells = cells

    def objective(design):
        if design["case"] == "coarse":
            raise MeshError(4, "too few")
        return hx.Outcome(1, info={"lock": threading.Lock()})

    seen = []
    with pytest.raises(MeshError, match="4 cells: too few") as caught:
        hx.minimize(objective, timeout=60, callback=seen.append, **each_of("fine", "coarse"))
    notes = "\n".join(caught.value.__notes__)
    assert (caught.value.cells, "case='coarse'" in notes, "in objective" in notes) == (
        4,
        True,
        True,
    )
    assert "lock" in seen[0].trial.info["lock"]


def test_an_objective_that_cannot_travel_is_explained():
    class Unloadable:
        def __reduce__(self):
            return int, ("no such module",)

    lock, model = threading.Lock(), Unloadable()
    with pytest.raises(hx.HarmonixError, match=r"cannot be sent.*inside the objective"):
        hx.minimize(lambda d: lock and 1, box(), max_evals=5, workers=2)
    with pytest.raises(EvaluationError, match="cannot load the objective"):
        hx.minimize(lambda d: model and 1, box(), max_evals=5, timeout=60)


def test_twenty_first_failures_stop_the_run_with_the_first_traceback():
    calls = []

    def broken(design):
        calls.append(design)
        raise OSError(f"call {len(calls)}")

    for options in ({}, {"timeout": 60}, {"vectorized": True}):
        calls.clear()
        with pytest.raises(EvaluationError, match=r"(?s)first 20.*in broken.*OSError: call 1\n$"):
            hx.minimize(broken, box(), max_evals=999, catch=OSError, **options)
        assert len(calls) <= 20
    with pytest.raises(EvaluationError, match="the objective is NaN"):
        hx.minimize(lambda d: float("nan"), box(), max_evals=999)


def test_retries_need_no_workers():
    answers = [1.0, OSError(), OSError()]

    def flaky(design):
        if isinstance(answer := answers.pop(), OSError):
            raise answer
        return answer

    assert hx.minimize(flaky, box(), max_evals=1, catch=OSError, retries=2).objective == 1


@pytest.mark.parametrize(
    "option",
    [
        {"workers": 0},
        {"workers": -1},
        {"timeout": 0},
        {"timeout": "1h"},
        {"retries": -1},
        {"executor": map},
        {"study": 3},
        {"study": ""},
        {"retry_failed": True},
    ],
    ids=str,
)
def test_a_bad_option_is_named(option):
    with pytest.raises(hx.HarmonixError, match=next(iter(option))):
        hx.minimize(sphere, box(), max_evals=5, **option)


def test_the_pool_maps_any_function():
    assert dict(map_in_workers(lambda n: n * n, [3, 4, 5], 1)) == {0: 9, 1: 16, 2: 25}
