"""Size the published water networks as `harmonix pipes` does, and check each written file."""

import argparse
import json
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from time import process_time
from typing import NamedTuple

import harmonix as hx
from tests.benchmarks.harness import command, networks, sweeps

BENCHMARKS = networks.PUBLISHED | {"generated": networks.GENERATED}
ROUNDS = 12


class Run(NamedTuple):
    reached_at: int | None
    evaluations: int
    solutions: int
    cost: float
    feasible: bool
    time_ratio: float
    seconds: float
    megabytes: float
    margin: float | None
    diameters: dict


def timed(function, clock):
    def call(*args, **options):
        began = process_time()
        answer = function(*args, **options)
        clock[0] += process_time() - began
        return answer

    return call


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def run(args, method, task):
    """EPANET's time is setting the pipes, solving and reading. All the rest is the optimizer's."""
    name, seed = task
    benchmark, sizing = BENCHMARKS[name], networks.load(args.path, name)
    cap = args.cap or sizing.max_evals
    in_epanet = [0.0]
    sizing._sweep.solve = timed(sizing._sweep.solve, in_epanet)
    began = process_time()
    result = hx.minimize(
        sizing.objective,
        sizing.space,
        max_evals=max(cap, sizing.max_evals),
        method=method,
        seed=seed,
        start=[sizing.largest],
        target=None if args.run_on else benchmark.target,
        callback=lambda progress: progress.n_evals >= cap,
        progress=False,
    )
    seconds, megabytes = process_time() - began, peak_megabytes()
    solutions = sizing._sweep.solutions
    costs = enumerate(result.history, start=1)
    reached_at = next((n for n, cost in costs if cost and cost <= benchmark.target), None)
    margin = None
    if result.feasible and not args.no_check:
        margin = networks.margin_on_file(
            sizing, result.design, networks.options_of(args.path, name)
        )
    ratio = (seconds - in_epanet[0]) / in_epanet[0]
    outcome = reached_at, result.n_evals, solutions, result.objective, result.feasible
    return Run(*outcome, ratio, seconds, megabytes, margin, sizing.diameters(result.design))


def cells(run):
    cost = f"{run.cost:,.0f}" if run.feasible else "infeasible"
    margin = "-" if run.margin is None else f"{run.margin:.4f}{' FAILS' * (run.margin < 0)}"
    reached = f"{run.reached_at:,}" if run.reached_at else "-"
    figures = f"{run.time_ratio:.2f}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}"
    return reached, f"{run.evaluations:,}", f"{run.solutions:,}", cost, *figures, margin


def keep_record(folder, name, seed, run):
    """Save the diameters of a design that is cheaper than any known, and feasible on file too."""
    if run.feasible and run.cost < BENCHMARKS[name].best_known - 0.5 and (run.margin or 0) >= 0:
        path = folder / f"{name}-{run.cost:.0f}.json"
        record = {"cost": run.cost, "seed": seed, "margin": run.margin}
        path.write_text(json.dumps(record | {"diameters": run.diameters}) + "\n")
        print(f"Below the best known cost: saved in {path}")


def summarise(by_network):
    headings = "Target", "Within", "Runs", "Median designs", "Best cost"
    table = command.Table(by_network, *headings, first="Network")
    for name, runs in by_network.items():
        benchmark = BENCHMARKS[name]
        counts = [run.reached_at or float("inf") for run in runs]
        hits = f"{sum(count <= benchmark.within for count in counts)} of {len(runs)}"
        best = min((run.cost for run in runs if run.feasible), default=float("inf"))
        figures = f"{median(counts):,.0f}".replace("inf", "-"), f"{best:,.0f}"
        table.row(name, f"{benchmark.target:,}", f"{benchmark.within:,}", hits, *figures)


def upsizing(folder):
    """Print what the plain rule reaches on ky4."""
    files = (Path(folder, "ky4", name) for name in ("network.inp", "prices.csv"))
    began = process_time()
    cost = sweeps.upsizing_cost(*files, networks.KY4)
    print(f"The plain rule sizes ky4 for {cost:,.0f} in {process_time() - began:.1f} s.")


def rounds(folder, name):
    """Return the pipes times the cases, and the time and memory of some rounds of the search."""
    if name == "ky4":
        sizing = networks.load(folder, name)
    else:
        text = networks.town(name, int((name / 1.17) ** 0.5)).encode()
        fire = {"min_pressure": 20, "fire_flow": 16, "fire_pressure": 14}
        sizing = networks.from_text(text, networks.TOWN_PRICES, **fire)
    options = {"seed": 0, "start": [sizing.largest], "progress": False}
    import scipy.optimize  # noqa: F401  Its loading is no part of a round.

    before, began = peak_megabytes(), process_time()
    hx.minimize(sizing.objective, sizing.space, max_evals=ROUNDS, **options)
    seconds, megabytes = (process_time() - began) / ROUNDS, peak_megabytes() - before
    return len(sizing.largest), len(sizing._job.cases), seconds, megabytes


def scaling(folder):
    """Print how a round grows from a town of a tenth of ky4's size to ky4."""
    names = [116, 360, "ky4"]
    headings = "Pipes", "Cases", "s a round", "MB added", "µs a pipe and case", "Bytes for each"
    table = command.Table(["town"], *headings, first="Network")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for name, figures in zip(names, pool.map(partial(rounds, folder), names), strict=True):
            pipes, cases, seconds, megabytes = figures
            shares = (f"{1e6 * each / (pipes * cases):,.1f}" for each in (seconds, megabytes))
            label = name if name == "ky4" else "town"
            table.row(label, pipes, cases, f"{seconds:.2f}", f"{megabytes:.0f}", *shares)


def make_parser():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("path", type=Path, help="a folder with NAME/network.inp and NAME/prices.csv")
    add("--networks", nargs="+", choices=BENCHMARKS, default=list(networks.PUBLISHED))
    add("--seeds", type=command.seed_range, help="FIRST-LAST (default 0-4, fewer for the largest)")
    add("--cap", type=int, help="stop after this many evaluations (default: the command's budget)")
    add("--jobs", type=int, default=1, help="processes")
    add("--method", default="auto")
    add("--options", type=json.loads, default={}, help="the options of auto or hs, as JSON")
    add("--run-on", action="store_true", help="do not stop at the target cost")
    add("--no-check", action="store_true", help="skip the second simulation, to save time")
    add("--upsizing", action="store_true", help="only run the plain rule on ky4")
    add("--scaling", action="store_true", help="only time the rounds on networks of three sizes")
    add("--records", type=Path, default=command.RESULTS, help="where a record's diameters go")
    return parser


def main():
    parser = make_parser()
    args = parser.parse_args()
    if args.upsizing or args.scaling:
        (upsizing if args.upsizing else scaling)(args.path)
        return
    run_one = partial(run, args, command.make_method(parser, args))
    tasks = [
        (name, seed) for name in args.networks for seed in args.seeds or BENCHMARKS[name].seeds
    ]
    headings = "Seed", "To target", "Designs", "Solutions", "Final cost", "Own / EPANET time"
    table = command.Table(
        args.networks, *headings, "CPU s", "Peak MB", "Margin on file", first="Network"
    )
    by_network, margins = {}, []
    # A process for each run, so that its peak memory is its own.
    with ProcessPoolExecutor(args.jobs, max_tasks_per_child=1) as pool:
        for (name, seed), each in zip(tasks, pool.map(run_one, tasks), strict=True):
            table.row(name, seed, *cells(each))
            keep_record(args.records, name, seed, each)
            margins.append(each.margin or 0)
            if name in networks.PUBLISHED:
                by_network.setdefault(name, []).append(each)
    if by_network:
        summarise(by_network)
    if min(margins) < 0:
        sys.exit("A written file is not feasible.")


if __name__ == "__main__":
    main()
