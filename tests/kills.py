"""Kills runs at seeded points until they end, for a test and for a benchmark."""

import multiprocessing
import os
import random
import resource
import signal
import sqlite3
import threading
import warnings
from collections import Counter
from functools import partial
from typing import NamedTuple

import harmonix as hx
from harmonix.errors import StudyError
from harmonix.space.encoding import describe
from tests.spaces import beam, beam_space

BUDGET = 120
WAYS = ("in an evaluation", "in a statement", "in a write", "at a moment")


class Run(NamedTuple):
    """With ``seed=None`` the study must remember the one that it drew."""

    method: str = "auto"
    goal: str = "minimize"
    workers: int = 1
    seed: int | None = None
    by_telling: bool = False
    asynchronous: bool = False


def outcome_of(design, goal):
    cost, checks = beam(design)
    if design["legs"] == 5:
        return float("nan")
    checks["slender"] = design["depth"] / design["width"] - 2.8
    return ((cost, -design["depth"]) if goal == "pareto" else cost), checks


def search(run, objective, **options):
    options |= {"max_evals": BUDGET, "method": run.method, "seed": run.seed}
    options["asynchronous"] = run.asynchronous
    if not run.by_telling:
        # The objective holds the way in which it is to die, which is another each time.
        options["verify"] = False
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return getattr(hx, run.goal)(objective, beam_space(), workers=run.workers, **options)
    with hx.Optimizer(beam_space(), goal=run.goal, **options) as optimizer:
        while run.asynchronous and not optimizer.done:
            optimizer.ask(4 - len(optimizer.pending))
            design = min(optimizer.pending, key=lambda design: design["depth"] * 1e3 % 1)
            optimizer.tell(design, objective(design))
        while designs := optimizer.ask():
            optimizer.tell(designs[-1], objective(designs[-1]))
        return optimizer.result()


def die(pid):
    os.kill(pid, signal.SIGKILL)


def die_in_a_statement(steps):
    """Die after so many steps of SQLite's machine, counted over the statements that write."""
    connect = sqlite3.connect

    def count():
        nonlocal steps
        steps -= 1
        if steps < 0:
            die(os.getpid())

    def watched(path, **options):
        database = connect(path, **options)
        if str(path).endswith("rwc"):
            database.set_progress_handler(count, 1)
        return database

    sqlite3.connect = watched


def die_in_a_write(size):
    """Let the system write part of a page, up to this size of file, and then kill the process."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def doomed(run, folder, way, share):
    pid, calls = os.getpid(), []

    def objective(design):
        calls.append(design)
        if way == "in an evaluation" and len(calls) > share * 40 / run.workers:
            die(pid)
        outcome = outcome_of(design, run.goal)
        with open(folder / "calls", "a") as log:
            log.write(describe(design) + "\n")
        return outcome

    # Squaring brings more kills to the start, where the file is being set up.
    if way == "in a statement":
        die_in_a_statement(int(share**2 * 1500))
    elif way == "in a write":
        die_in_a_write(int(share**2 * 200_000) + 1)
    elif way == "at a moment":
        threading.Timer(share * (0.08 if run.workers == 1 else 2), die, [pid]).start()
    search(run, objective, study=folder / "study.db")
    os._exit(0)


def stored_designs(folder):
    try:
        return {describe(trial.design) for trial in hx.load(folder / "study.db").trials}
    except StudyError as error:
        assert "There is no study" in str(error)
        return set()


def kill_until_done(run, folder, seed):
    """Return the kills by way, having checked that none cost a stored trial or changed the run."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    chance, kills, stored, status = random.Random(seed), Counter(), set(), None
    while status != 0:
        way = chance.choice(WAYS)
        (folder / "calls").write_text("")
        process = context.Process(target=doomed, args=(run, folder, way, chance.random()))
        process.start()
        process.join()
        status = process.exitcode
        assert status in (0, -signal.SIGKILL, -signal.SIGXFSZ), status
        kills[way] += status != 0
        called = set((folder / "calls").read_text().splitlines())
        before, stored = stored, stored_designs(folder)
        assert before <= stored, "a stored trial was lost"
        assert not called & before, "a stored trial was evaluated again"
        assert len(called - stored) <= run.workers, "more was lost than was under way"
    survivor = hx.load(folder / "study.db")
    assert (survivor.n_evals, survivor.settings.legs) == (BUDGET, 1) or not run.asynchronous
    if run.asynchronous and run.workers > 1:
        return kills
    plain = run._replace(
        seed=survivor.seed, workers=1, by_telling=run.asynchronous and run.by_telling
    )
    unbroken = search(plain, partial(outcome_of, goal=run.goal))
    assert survivor.trials == unbroken.trials
    assert repr(survivor) == repr(unbroken)
    return kills
