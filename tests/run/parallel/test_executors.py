import multiprocessing
import os
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import psutil
import pytest

import harmonix as hx
from harmonix.errors import EvaluationError
from tests.spaces import Recorder, beam, beam_space, box, sphere

OPTIONS = {"max_evals": 60, "seed": 1, "method": "hs", "batch_size": 8}
# Even without a dashboard the scheduler serves HTTP, which must stay on loopback too.
NO_DASHBOARD = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
ON_LOOPBACK = {"host": "127.0.0.1", "scheduler_kwargs": NO_DASHBOARD, "silence_logs": 100}


@pytest.fixture
def threads():
    with ThreadPoolExecutor(4) as executor:
        yield executor


@pytest.mark.parametrize(
    "stop",
    [{}, {"target": 6}, {"patience": 11}, {"callback": lambda p: p.n_evals == 30}],
    ids=["budget", "target", "patience", "callback"],
)
def test_every_stop_gives_the_run_of_one_worker(stop, threads):
    def uneven(design, lock=threading.Lock()):  # noqa: B008 (a thread needs nothing pickled)
        time.sleep(abs(design["x0"]) / 2000)
        return sphere(design)

    alone = hx.minimize(sphere, box(), **OPTIONS, **stop)
    for run in (
        hx.minimize(uneven, box(), executor=threads, **OPTIONS, **stop),
        hx.minimize(
            lambda ds: list(map(uneven, ds)),
            box(),
            vectorized=True,
            executor=threads,
            **OPTIONS,
            **stop,
        ),
    ):
        assert (run.trials, run.stop_reason) == (alone.trials, alone.stop_reason)


def test_max_time_keeps_what_is_under_way_and_starts_no_more(threads):
    objective = Recorder(lambda d: time.sleep(0.2) or 1)
    result = hx.minimize(objective, box(), max_time=0.1, executor=threads, workers=3, **OPTIONS)
    assert (result.stop_reason, result.n_evals, len(objective.designs)) == ("max_time", 3, 3)


def test_idle_workers_are_pointed_out():
    with ThreadPoolExecutor(64) as executor:
        with pytest.warns(UserWarning, match="64 workers are idle.*batch_size to 64") as said:
            hx.minimize(sphere, box(), executor=executor, **OPTIONS)
        assert [warning.filename for warning in said] == [__file__]
        everyone = threading.Barrier(64, timeout=60)
        objective = Recorder(lambda d: everyone.wait() if len(objective.designs) > 20 else 1)
        wide = OPTIONS | {"max_evals": 20 + 6 * 64, "batch_size": 64}
        with warnings.catch_warnings(action="error"):
            hx.minimize(objective, box(40), executor=executor, **wide)


def test_a_broken_executor_blames_no_design(tmp_path):
    study, spawn = tmp_path / "s.db", multiprocessing.get_context("spawn")
    doomed = hx.minimize(sphere, box(), **OPTIONS).trials[9].design
    with ProcessPoolExecutor(1, spawn) as executor, pytest.raises(EvaluationError, match="Broken"):
        objective = lambda d: os._exit(1) if d == doomed else sphere(d)  # noqa: E731
        hx.minimize(objective, box(), executor=executor, study=study, **OPTIONS)
    assert [trial.failure for trial in hx.load(study).trials] == [None] * 9


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **ON_LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_a_dask_cluster_may_lose_a_worker_in_mid_run(client, tmp_path):
    alone = hx.minimize(beam, beam_space(), **OPTIONS)
    fatal, killed = alone.trials[25].objective, tmp_path / "killed"

    def objective(design):
        if beam(design)[0] == fatal and not killed.exists():
            killed.write_text(str(os.getpid()))
            psutil.Process().kill()
        return beam(design)

    pids = client.run(os.getpid).values()
    result = hx.minimize(objective, beam_space(), executor=client.get_executor(), **OPTIONS)
    assert int(killed.read_text()) in pids
    assert result.trials == alone.trials


def test_an_asynchronous_study_on_dask_loses_nothing_with_a_worker(client, tmp_path):
    study, killed = tmp_path / "s.db", tmp_path / "killed"

    def objective(design):
        with open(tmp_path / "calls", "a") as calls:
            calls.write(f"{beam(design)[0]!r}\n")
        if len((tmp_path / "calls").read_text().split()) > 20 and not killed.exists():
            killed.touch()
            psutil.Process().kill()
        return beam(design)

    client.wait_for_workers(2)
    options = {"executor": client.get_executor(), "asynchronous": True, "study": study}
    result = hx.minimize(objective, beam_space(), max_evals=50, **options)
    assert (killed.exists(), result.n_evals, hx.load(study).trials) == (True, 50, result.trials)
    called = set(map(float, (tmp_path / "calls").read_text().split()))
    assert called == {trial.objective for trial in result.trials}


@pytest.mark.parametrize("options", [{}, {"workers": 4, "asynchronous": True}], ids=str)
def test_a_cluster_without_workers_does_not_outlast_the_time(options):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=0, **ON_LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as client,
        pytest.warns(UserWarning, match="No worker came") as said,
    ):
        result = hx.minimize(
            sphere, box(), max_evals=9, max_time=0.2, executor=client.get_executor(), **options
        )
    assert (result.stop_reason, result.n_evals, said[0].filename) == ("max_time", 0, __file__)


def test_a_timeout_works_on_a_dask_cluster(client):
    space = hx.DesignSpace({"seconds": hx.Discrete([0, 600])})
    result = hx.minimize(
        lambda d: time.sleep(d["seconds"]) or 1,
        space,
        max_evals=2,
        timeout=1,
        executor=client.get_executor(),
    )
    failures = {trial.design["seconds"]: trial.failure for trial in result.trials}
    assert failures == {0: None, 600: "timed out after 1 s"}


def test_dask_evaluates_a_noisy_design_each_time(client):
    space, executor = hx.DesignSpace({"n": hx.Integer(1, 1)}), client.get_executor()
    result = hx.minimize(lambda d: time.time(), space, max_evals=6, noisy=True, executor=executor)
    assert len({trial.objective for trial in result.trials}) == 6


def test_an_objective_that_dask_cannot_send_is_explained(client):
    lock = threading.Lock()
    with pytest.raises(hx.HarmonixError, match="objective cannot be sent"):
        hx.minimize(lambda d: lock and 1, box(), max_evals=3, executor=client.get_executor())
