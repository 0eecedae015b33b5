"""Size the published water networks as `harmonix pipes` does, and check each design with WNTR."""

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
from tests.benchmarks.harness import command, networks

BENCHMARKS = networks.PUBLISHED | {"generated": networks.GENERATED}


class Run(NamedTuple):
    reached_at: int | None
    evaluations: int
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
    sizing._simulator.solve = timed(sizing._simulator.solve, in_epanet)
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
    costs = enumerate(result.history, start=1)
    reached_at = next((n for n, cost in costs if cost and cost <= benchmark.target), None)
    margin = None
    if result.feasible and not args.no_wntr:
        margin = networks.wntr_margin(sizing, result.design, benchmark.options)
    ratio = (seconds - in_epanet[0]) / in_epanet[0]
    outcome = reached_at, result.n_evals, result.objective, result.feasible
    return Run(*outcome, ratio, seconds, megabytes, margin, sizing.diameters(result.design))


def cells(run):
    cost = f"{run.cost:,.0f}" if run.feasible else "infeasible"
    margin = "-" if run.margin is None else f"{run.margin:.4f}{' FAILS' * (run.margin < 0)}"
    reached = f"{run.reached_at:,}" if run.reached_at else "-"
    figures = f"{run.time_ratio:.2f}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}"
    return reached, f"{run.evaluations:,}", cost, *figures, margin


def keep_record(folder, name, seed, run):
    """Save the diameters of a design that is cheaper than any known, and feasible in WNTR too."""
    if run.feasible and run.cost < BENCHMARKS[name].best_known - 0.5 and (run.margin or 0) >= 0:
        path = folder / f"{name}-{run.cost:.0f}.json"
        record = {"cost": run.cost, "seed": seed, "wntr_margin": run.margin}
        path.write_text(json.dumps(record | {"diameters": run.diameters}) + "\n")
        print(f"Below the best known cost: saved in {path}")


def summarise(by_network):
    headings = "Target", "Within", "Runs", "Median evaluations", "Best cost"
    table = command.Table(by_network, *headings, first="Network")
    for name, runs in by_network.items():
        benchmark = BENCHMARKS[name]
        counts = [run.reached_at or float("inf") for run in runs]
        hits = f"{sum(count <= benchmark.within for count in counts)} of {len(runs)}"
        best = min((run.cost for run in runs if run.feasible), default=float("inf"))
        figures = f"{median(counts):,.0f}".replace("inf", "-"), f"{best:,.0f}"
        table.row(name, f"{benchmark.target:,}", f"{benchmark.within:,}", hits, *figures)


def make_parser():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("path", type=Path, help="a folder with NAME/network.inp and NAME/prices.csv")
    add("--networks", nargs="+", choices=BENCHMARKS, default=list(networks.PUBLISHED))
    add("--seeds", type=command.seed_range, help="FIRST-LAST (default 0-4, and 0-2 for balerma)")
    add("--cap", type=int, help="stop after this many evaluations (default: the command's budget)")
    add("--jobs", type=int, default=1, help="processes")
    add("--method", default="auto")
    add("--options", type=json.loads, default={}, help="the options of auto or hs, as JSON")
    add("--run-on", action="store_true", help="do not stop at the target cost")
    add("--no-wntr", action="store_true", help="skip the second simulation, to save time")
    add("--records", type=Path, default=command.RESULTS, help="where a record's diameters go")
    return parser


def main():
    parser = make_parser()
    args = parser.parse_args()
    run_one = partial(run, args, command.make_method(parser, args))
    tasks = [
        (name, seed) for name in args.networks for seed in args.seeds or BENCHMARKS[name].seeds
    ]
    headings = "Seed", "To target", "Evaluations", "Final cost", "Own / EPANET time", "CPU s"
    table = command.Table(args.networks, *headings, "Peak MB", "WNTR margin, m", first="Network")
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
        sys.exit("A design is not feasible in WNTR.")


if __name__ == "__main__":
    main()
