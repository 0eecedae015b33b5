"""Measure studies and workers: kills, the cost of storing, opening, and the gain from workers."""

import argparse
import itertools
import statistics
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import harmonix as hx
from harmonix.methods.registry import METHODS
from tests.benchmarks.harness.command import Table
from tests.kills import WAYS, Run, kill_until_done

PROBLEM = "truss10"
# Runs differ among themselves by as much as a study adds.
STORING_REPEATS = 9


def slowed(objective, seconds, *, sleeping=False):
    def slow(design):
        if sleeping:
            time.sleep(seconds)
            return objective(design)
        end = time.thread_time() + seconds
        outcome = objective(design)
        while time.thread_time() < end:
            pass
        return outcome

    return slow


def timed(function, *args, clock=time.perf_counter, **options):
    began = clock()
    result = function(*args, **options)
    return clock() - began, result


def report_kills(folder, args):
    """Each kill is checked: no stored trial is lost or repeated, and the end is the same."""
    runs = [
        Run(),
        Run(goal="pareto"),
        Run(by_telling=True),
        Run(workers=2),
        *(Run(method, seed=1) for method in METHODS),
    ]
    kill_often(runs, 200 * args.scale, folder)


def report_asynchronous_kills(folder, args):
    """With workers no two runs are alike, so each must only replay whole, as one leg."""
    runs = [
        Run(workers=2, asynchronous=True),
        Run(by_telling=True, asynchronous=True),
        Run("hs", "pareto", workers=2, asynchronous=True),
        Run(goal="pareto", by_telling=True, asynchronous=True),
    ]
    kill_often(runs, 100 * args.scale, folder)


def kill_often(runs, least, folder):
    kills, count = Counter(), 0
    for count, run in enumerate(itertools.cycle(runs), start=1):
        (folder / str(count)).mkdir()
        kills += kill_until_done(run, folder / str(count), seed=count)
        if kills.total() >= least:
            break
    table = Table(WAYS, "Kills", first="Killed")
    for way in WAYS:
        table.row(way, kills[way])
    print(f"\n{kills.total()} kills in {count} runs, none of which lost or repeated a trial.")


def report_storing(folder, args):
    problem, budget = hx.problems.get(PROBLEM), int(1000 * args.scale)
    objective = slowed(problem.objective, 0.005)
    table = Table(["5 ms evaluations"], "Plain, s", "Study, s", "Added", first="5 ms evaluations")
    for method in ("auto", "hs"):
        options = {"max_evals": budget, "method": method, "seed": 1, "clock": args.clock}
        hx.minimize(problem.objective, problem.space, max_evals=200, method=method)
        times = [
            timed(hx.minimize, objective, problem.space, study=study, **options)[0]
            for repeat in range(STORING_REPEATS)
            for study in (None, folder / f"{method}{repeat}.db")
        ]
        plain, stored = statistics.median(times[::2]), statistics.median(times[1::2])
        table.row(method, f"{plain:.2f}", f"{stored:.2f}", f"{stored / plain - 1:.1%}")


def report_opening(folder, args):
    """Replaying costs the method's own time too, so this uses the cheapest: hs."""
    space = hx.DesignSpace({f"x{number}": hx.Continuous(-5, 5) for number in range(10)})

    def run(study, budget):
        def objective(design):
            values = list(design.values())
            return sum(v * v for v in values), {"floor": hx.at_least(values[:5], 1)}

        return hx.minimize(objective, space, max_evals=budget, method="hs", seed=1, study=study)

    table = Table(["Growth"], "Load, s", "Resume, s", "New leg, s", "File, MB", first="Trials")
    rows = []
    for size in (int(10_000 * args.scale), int(100_000 * args.scale)):
        study = folder / f"{size}.db"
        assert run(study, size).n_evals == size
        steps = ((hx.load, study), (run, study, size), (run, study, size + 1))
        rows.append([*(timed(*s, clock=args.clock)[0] for s in steps), study.stat().st_size / 1e6])
        table.row(f"{size:,}", *(f"{figure:.2f}" for figure in rows[-1]))
    table.row("Growth", *(f"{large / small:.1f}" for small, large in zip(*rows, strict=True)))


def report_computing(folder, args):
    """The workers' start is in the time."""
    table = Table(["50 ms of computing"], "1 worker, s", "2 workers, s", "Gain", first="50 ms each")
    for name in (PROBLEM, "welded-beam"):
        problem = hx.problems.get(name)
        objective = slowed(problem.objective, 0.05)
        hx.minimize(problem.objective, problem.space, max_evals=200)
        options = {"max_evals": int(600 * args.scale), "seed": 1}
        (one, alone), (two, together) = (
            timed(hx.minimize, objective, problem.space, workers=workers, **options)
            for workers in (1, 2)
        )
        assert alone.trials == together.trials
        table.row(name, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}")


def report_sleeping(folder, args):
    """The time to come within 1% of the best known, as the median of the seeds."""
    problem = hx.problems.get(PROBLEM)
    objective, target = (
        slowed(problem.objective, args.sleep, sleeping=True),
        problem.best_known * 1.01,
    )
    headings = "batch_size", "Reached", "Evaluations", "Time, s", "Of which starting, s"
    table = Table(["Workers"], *headings, first="Workers")
    for workers, batch_size in ((1, None), (8, None), (8, 8), (64, None), (64, 64)):
        runs = []
        for seed in range(args.seeds):
            first = []
            seconds, result = timed(
                hx.minimize,
                objective,
                problem.space,
                max_evals=int(5000 * args.scale),
                target=target,
                seed=seed,
                workers=workers,
                batch_size=batch_size,
                callback=lambda progress, first=first: first.append(progress.elapsed),
            )
            runs.append((result.stop_reason == "target", result.n_evals, seconds, first[0]))
        reached, *figures = zip(*runs, strict=True)
        evaluations, seconds, starting = map(statistics.median, figures)
        cells = f"{evaluations:,.0f}", f"{seconds:.1f}", f"{starting - args.sleep:.1f}"
        table.row(str(workers), batch_size or "default", f"{sum(reached)}/{args.seeds}", *cells)


PARTS = {
    "kills": report_kills,
    "asynchronous-kills": report_asynchronous_kills,
    "storing": report_storing,
    "opening": report_opening,
    "computing": report_computing,
    "sleeping": report_sleeping,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=PARTS)
    add("--scale", type=float, default=1, help="a factor on every budget and count")
    add("--sleep", type=float, default=0.25, help="seconds that a sleeping evaluation takes")
    add("--seeds", type=int, default=1, help="runs for each row of the sleeping part")
    add("--cpu", action="store_true", help="time storing and opening by CPU, on a busy machine")
    args = parser.parse_args()
    args.clock = time.process_time if args.cpu else time.perf_counter
    warnings.filterwarnings("ignore", "Most of the .* workers are idle")
    for name, report in PARTS.items():
        if name in args.parts:
            with tempfile.TemporaryDirectory() as folder:
                report(Path(folder), args)


if __name__ == "__main__":
    main()
