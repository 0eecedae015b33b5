"""Measure the optimizer's own CPU time and memory, with the objective's time taken out."""

import argparse
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from multiprocessing import get_context
from time import process_time
from timeit import timeit

import numpy as np

import harmonix as hx
from tests.benchmarks.harness.command import Table

METHODS = ["hs", "auto"]
FORMS = ["named", "array"]
REACH, REPEATS = 5.0, 3


def sphere(x):
    return float((x - 1) @ (x - 1))


def sphere_problem(size, form):
    """Return the sphere on `size` named variables, or on one variable of that size."""
    variable = hx.Continuous(-REACH, REACH)
    if form == "array":
        return (lambda design: sphere(design["x"])), hx.DesignSpace().add("x", variable, size=size)
    space = hx.DesignSpace({f"x{number}": variable for number in range(size)})
    return (lambda design: sphere(np.fromiter(design.values(), float))), space


def seconds_per_call(objective, argument):
    return timeit(partial(objective, argument), timer=process_time, number=2000) / 2000


def time_harmonix(method, size, form, budget):
    """Return the optimizer's microseconds per evaluation, and the result."""
    objective, space = sphere_problem(size, form)
    began = process_time()
    result = hx.minimize(objective, space, max_evals=budget, method=method, seed=1, progress=False)
    each = (process_time() - began) / result.n_evals
    return 1e6 * (each - seconds_per_call(objective, result.design)), result


def time_scipy(size, budget):
    from scipy.optimize import differential_evolution

    generations = max(1, budget // (15 * size) - 1)
    bounds = [(-REACH, REACH)] * size
    began = process_time()
    result = differential_evolution(sphere, bounds, maxiter=generations, tol=0, polish=False, rng=1)
    each = (process_time() - began) / result.nfev
    return 1e6 * (each - seconds_per_call(sphere, result.x))


def least_time(method, size, form, budget):
    """The least of a few runs leaves out imports and most of the other load on the machine."""
    return min(time_harmonix(method, size, form, budget)[0] for _ in range(REPEATS))


def report_ratios(methods, scale):
    budget = int(10_000 * scale)
    table = Table(["auto, 100 named"], "µs each", "SciPy DE", "Ratio", first="Beside SciPy DE")
    for size in 10, 100:
        peer = min(time_scipy(size, budget) for _ in range(REPEATS))
        for method, form in product(methods, FORMS):
            own = least_time(method, size, form, budget)
            table.row(f"{method}, {size} {form}", f"{own:.1f}", f"{peer:.1f}", f"{own / peer:.2f}")


def report_growth(methods, scale):
    table = Table(["hs, named"], "µs at 100", "µs at 1,000", "Growth", first="More variables")
    for form in FORMS:
        small, large = (least_time("hs", size, form, int(3000 * scale)) for size in (100, 1000))
        table.row(f"hs, {form}", f"{small:.1f}", f"{large:.1f}", f"{large / small:.1f}")


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def in_new_process(function, *args):
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def wide_run(method, budget):
    micros, result = time_harmonix(method, 1000, "named", budget)
    start = min(trial.objective for trial in result.trials[:40])
    return f"{start:.4g}", f"{result.objective:.4g}", f"{micros:,.0f}", f"{peak_megabytes():.0f}"


def report_wide(methods, scale):
    headings = "Best of first 40", "Best at the end", "µs each", "Peak MB"
    table = Table(["1,000 variables"], *headings, first="1,000 variables")
    for method in methods:
        table.row(method, *in_new_process(wide_run, method, int(10_000 * scale)))


def long_run(method, budget):
    """Time the first and the last tenth of a run with 100 variables and 100 constraints."""
    tenth, calls, stamps = budget // 10, 0, []
    _, space = sphere_problem(100, "named")

    def evaluate(design):
        x = np.fromiter(design.values(), float)
        return sphere(x), {"pairs": hx.at_most(x**2 + np.roll(x, 1), 1.5)}

    def objective(design):
        nonlocal calls
        calls += 1
        if calls % tenth == 0:
            stamps.append(process_time())
        return evaluate(design)

    run = partial(hx.minimize, space=space, method=method, seed=1, progress=False)
    run(evaluate, max_evals=min(500, tenth))  # Loads what the method imports on first use.
    stamps.append(process_time())
    result = run(objective, max_evals=budget)
    micros = 1e6 * (np.diff(stamps) / tenth - seconds_per_call(evaluate, result.design))
    times = f"{micros[0]:.1f}", f"{micros[-1]:.1f}", f"{micros[-1] / micros[0]:.2f}"
    return f"{result.n_evals:,}", *times, f"{peak_megabytes():.0f}"


def report_long(methods, scale):
    headings = "Evaluations", "µs, first tenth", "µs, last tenth", "Growth", "Peak MB"
    table = Table(["100 constraints"], *headings, first="100 constraints")
    for method in methods:
        table.row(method, *in_new_process(long_run, method, int(100_000 * scale)))


# Memory comes first: on Linux a child's peak starts from the size of its parent.
PARTS = {"long": report_long, "wide": report_wide, "ratios": report_ratios, "growth": report_growth}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--scale", type=float, default=1, help="a factor on every budget")
    args = parser.parse_args()
    if args.scale < 0.01:
        parser.error("--scale must be at least 0.01")
    for name, report in PARTS.items():
        if name in args.parts:
            report(args.methods, args.scale)


if __name__ == "__main__":
    main()
