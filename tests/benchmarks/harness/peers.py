"""The other optimizers, each with its default population and operators.

A peer is a function of a flat problem, `evaluate(x) -> (cost, excesses)`, a random generator and
the number of its earlier starts. It is started again until `evaluate` stops it.
"""

import json
import subprocess
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path
from time import process_time

import numpy as np

from tests.benchmarks.harness.tally import Finished, Tally

# Repeats are free, so a converged peer that has no stopping rule would never reach the cap.
STALL_PROPOSALS, STALL_NEW = 4000, 100


class Stalled(Exception):
    """Raised through a peer that hardly proposes anything new, to start it again."""


def scipy_de(flat, evaluate, rng, starts):
    from scipy.optimize import NonlinearConstraint, differential_evolution

    limits = NonlinearConstraint(lambda x: evaluate(x)[1], -np.inf, 0)
    differential_evolution(
        lambda x: evaluate(x)[0],
        flat.bounds.T,
        constraints=limits if count_constraints(flat) else (),
        integrality=flat.indexed,
        tol=1e-6,
        maxiter=10**6,
        polish=False,
        rng=rng,
    )


def count_constraints(flat):
    return len(flat.evaluate(flat.decode(flat.bounds.mean(axis=0)))[1])


def pymoo_problem(flat, evaluate, objectives=1):
    from pymoo.core.problem import Problem

    class Wrapped(Problem):
        def _evaluate(self, points, out, *args, **kwargs):
            costs, excesses = zip(*map(evaluate, points), strict=True)
            out["F"] = np.array(costs)
            if self.n_ieq_constr:
                out["G"] = np.array(excesses)

    lower, upper = flat.bounds
    constraints = count_constraints(flat)
    return Wrapped(len(lower), objectives, n_ieq_constr=constraints, xl=lower, xu=upper)


def _pymoo(algorithm, flat, evaluate, rng):
    from pymoo.optimize import minimize

    minimize(pymoo_problem(flat, evaluate), algorithm, ("n_gen", 10**6), seed=_seed(rng))


def pymoo_ga(flat, evaluate, rng, starts):
    from pymoo.algorithms.soo.nonconvex.ga import GA

    _pymoo(GA(), flat, evaluate, rng)


def pymoo_de(flat, evaluate, rng, starts):
    from pymoo.algorithms.soo.nonconvex.de import DE

    _pymoo(DE(), flat, evaluate, rng)


def pycma(flat, evaluate, rng, starts):
    import cma

    lower, upper = flat.bounds
    # Real axes are mapped to 0..1. Indices stay as they are, for pycma to round.
    origin = np.where(flat.indexed, 0, lower)
    unit = np.where(flat.indexed, 1, upper - lower)
    lower, upper = (lower - origin) / unit, (upper - origin) / unit
    options = {
        "bounds": [list(lower), list(upper)],
        "CMA_stds": upper - lower,
        "integer_variables": np.flatnonzero(flat.indexed).tolist(),
        "popsize": (4 + int(3 * np.log(len(lower)))) * 2 ** min(starts, 9),
        "seed": _seed(rng),
        "verbose": -9,
    }
    start = rng.uniform(lower, upper)

    def cost(z):
        return evaluate(origin + unit * z)[0]

    def excesses(z):
        return list(evaluate(origin + unit * z)[1])

    if count_constraints(flat):
        cma.fmin_con2(cost, start, 0.3, excesses, options=options)
    else:
        cma.fmin2(cost, start, 0.3, options=options)


def slsqp(flat, evaluate, rng, starts):
    from scipy.optimize import minimize

    lower, upper = flat.bounds

    def at(position):
        return evaluate(lower + position * (upper - lower))

    start = rng.random(len(lower))
    cost, excesses = at(start)
    cost_scale, scales = abs(cost) or 1, np.maximum(np.abs(excesses), 1)
    # SLSQP ends on either side of a limit. Aiming just inside it makes the end feasible.
    limits = {"type": "ineq", "fun": lambda u: -at(u)[1] / scales - 1e-8}
    minimize(
        lambda u: at(u)[0] / cost_scale,
        start,
        method="SLSQP",
        bounds=[(0, 1)] * len(lower),
        constraints=[limits] if len(scales) else [],
        options={"ftol": 1e-10, "maxiter": 200},
    )


def harmonix_opt(python, flat, evaluate, rng, starts):
    """It has our import name, so it runs in its own environment and asks through a pipe."""
    axes = [axis if isinstance(axis, tuple) else len(axis) for axis in flat.axes.values()]
    script = Path(__file__).with_name("harmonix_opt.py")
    command = [python, "-I", script, json.dumps(axes), str(_seed(rng))]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as child:
        try:
            for line in child.stdout:
                cost, excesses = evaluate(json.loads(line))
                print(cost, np.maximum(excesses, 0).sum(), file=child.stdin, flush=True)
        finally:
            child.kill()
    if child.returncode > 0:
        raise RuntimeError(f"{python} could not run harmonix-opt")


def _seed(rng):
    return int(rng.integers(1, 2**31))


POPULATION = {
    "harmonix-opt": harmonix_opt,
    "SciPy DE": scipy_de,
    "pymoo GA": pymoo_ga,
    "pymoo DE": pymoo_de,
    "pycma": pycma,
}
PEERS = {**POPULATION, "SLSQP": slsqp}
PACKAGES = dict(
    zip(PEERS, ["harmonix-opt", "scipy", "pymoo", "pymoo", "cma", "scipy"], strict=True)
)


def run_peer(name, case, seed, cap, python=None):
    """Run a peer on a case's flat form, again and again, until its hit or the cap."""
    peer = partial(PEERS[name], python) if name == "harmonix-opt" else PEERS[name]
    tally = Tally(case.flat.evaluate, case.best, cap)
    proposals = count_before = 0

    def evaluate(x):
        nonlocal proposals, count_before
        outcome = tally(case.flat.decode(x))
        if tally.finished:
            raise Finished
        proposals += 1
        if proposals % STALL_PROPOSALS == 0:
            new, count_before = tally.count - count_before, tally.count
            if new < STALL_NEW:
                raise Stalled
        return outcome

    rng = np.random.default_rng(seed)
    began = process_time()
    with suppress(Finished), warnings.catch_warnings(action="ignore"):
        for starts in range(cap):
            with suppress(Stalled):
                peer(case.flat, evaluate, rng, starts)
    return tally.run(process_time() - began)
