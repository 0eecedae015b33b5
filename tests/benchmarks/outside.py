"""Score harmonix on four public suites, beside the stored runs of model-based solvers.

It needs the `suites` extra. Each task has four targets, each ten times closer to the best-known
cost than the last. The score is the percentage reached within k(n+1) distinct evaluations.
"""

import argparse
import warnings
from collections import defaultdict
from fnmatch import fnmatch
from functools import partial
from importlib import import_module
from statistics import mean, median
from time import process_time

import numpy as np

import harmonix as hx
from tests.benchmarks.harness import command

BUDGETS = 10, 30, 100
INEQUALITY_TOLERANCE, EQUALITY_TOLERANCE = 1e-6, 1e-4


def cutest(name):
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    problem = s2mpj_load(name)
    free = np.flatnonzero(problem.xl < problem.xu)

    def simulate(values):
        x = problem.xl.copy()
        x.put(free, values)
        below = np.append(problem.aub @ x - problem.bub, problem.cub(x))
        return problem.fun(x), below, np.append(problem.aeq @ x - problem.beq, problem.ceq(x))

    return [hx.Continuous(problem.xl[i], problem.xu[i]) for i in free], simulate


def coco(suite, name):
    from cocoex import Suite

    function, instance, size = name.split("-")
    only = f"dimensions:{size} function_indices:{function}"
    problem = Suite(suite, f"instances:{instance}", only).get_problem(0)
    ranges = list(zip(problem.lower_bounds, problem.upper_bounds, strict=True))
    count = problem.number_of_integer_variables
    variables = [hx.Integer(int(lo), int(hi)) for lo, hi in ranges[:count]]
    variables += [hx.Continuous(lo, hi) for lo, hi in ranges[count:]]
    limited = problem.number_of_constraints
    return variables, lambda x: (problem(x), problem.constraint(x) if limited else [], [])


def arch(name):
    from pymoo.core.variable import Choice, Real

    module, kind = name.split(".")
    problem = getattr(import_module(f"sb_arch_opt.problems.{module}"), kind)()

    def variable(declared, lo, hi):
        if isinstance(declared, Choice):
            return hx.Categorical(range(int(hi) + 1))
        return hx.Continuous(lo, hi) if isinstance(declared, Real) else hx.Integer(int(lo), int(hi))

    def simulate(x):
        found = problem.evaluate(x[None], return_as_dictionary=True)
        return found["F"].item(0), found["G"][0] if problem.n_ieq_constr else [], []

    return list(map(variable, problem.des_vars, problem.xl, problem.xu)), simulate


LOADERS = {
    "cutest": cutest,
    "constrained": partial(coco, "bbob-constrained"),
    "mixint": partial(coco, "bbob-mixint"),
    "arch": arch,
}


def run(name, facts, seed, k=BUDGETS[-1]):
    """Return the evaluation at which each target was reached, and harmonix's own ms for each."""
    suite, task = name.split(":")
    variables, simulate = LOADERS[suite](task)
    targets = facts["best"] + facts["first_gap"] / 10.0 ** np.arange(4)
    costs, simulating = [], 0.0

    def objective(design):
        nonlocal simulating
        began = process_time()
        with warnings.catch_warnings(action="ignore"):
            cost, below, equal = simulate(np.array(list(design.values()), float))
        simulating += process_time() - began
        sound = np.isfinite([cost, *below, *equal]).all()
        kept = all(g <= INEQUALITY_TOLERANCE for g in below)
        kept = kept and all(abs(h) <= EQUALITY_TOLERANCE for h in equal)
        costs.append(cost if sound and kept else np.inf)
        limits = {"g": hx.at_most(below, INEQUALITY_TOLERANCE)} if len(below) else {}
        limits |= {"h": hx.equal(equal, 0, tol=EQUALITY_TOLERANCE)} if len(equal) else {}
        return (float(cost), limits) if sound else np.nan

    space = hx.DesignSpace({f"x{index}": each for index, each in enumerate(variables)})
    began, per_k = process_time(), len(variables) + 1
    hx.minimize(
        objective,
        space,
        max_evals=BUDGETS[-1] * per_k,
        seed=seed,
        callback=lambda _: costs[-1] <= targets[-1] or len(costs) >= k * per_k,
        progress=False,
    )
    own = 1000 * (process_time() - began - simulating) / len(costs)
    reached = np.array(costs) <= targets[:, None]
    return [int(each.argmax()) + 1 if each.any() else None for each in reached], own


def scores(hits, size):
    return [25 * sum(0 < (hit or 0) <= k * (size + 1) for hit in hits) for k in BUDGETS]


def report(rows, times):
    """Print each solver's scores by suite. ``rows`` holds those of each run."""
    table = command.Table(["constrained: optuna-tpe"], *(f"k = {k}" for k in BUDGETS), first="")
    own = []
    for suite, solvers in rows.items():
        for solver, runs in solvers.items():
            table.row(f"{suite}: {solver}", *(f"{each:.0f}" for each in np.mean(runs, axis=0)))
        own.append(np.mean(solvers["harmonix"], axis=0))
    table.row("Mean: harmonix", *(f"{each:.1f}" for each in np.mean(own, axis=0)))
    print(f"\nOwn ms for each evaluation: median {median(times):.1f}, mean {mean(times):.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", nargs="+", default=["*"], help="patterns, such as 'mixint:*'")
    parser.add_argument("--seeds", type=command.seed_range, default="1-3", help="FIRST-LAST")
    parser.add_argument("--k", type=int, default=BUDGETS[-1], help="stop harmonix's runs early")
    parser.add_argument("--runs", action="store_true", help="list each run's hits")
    args = parser.parse_args()
    rows, times = defaultdict(lambda: defaultdict(list)), []
    for name, facts in command.load("outside").items():
        if not any(fnmatch(name, pattern) for pattern in args.tasks):
            continue
        solvers = rows[name.split(":")[0]]
        for seed in args.seeds:
            hits, own = run(name, facts, seed, args.k)
            solvers["harmonix"].append(scores(hits, facts["size"]))
            times.append(own)
            if args.runs:
                print(name, seed, hits, flush=True)
        for rival, hits in facts["rivals"].items():
            solvers[rival].append(scores(hits, facts["size"]))
    report(rows, times)


if __name__ == "__main__":
    main()
