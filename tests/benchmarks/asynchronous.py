"""Asynchronous runs against synchronous ones, when evaluations take uneven times.

The clock is simulated. Each evaluation takes a log-normal time with sigma 1, and the search none.
"""

import argparse
import heapq
import statistics
import warnings
from typing import NamedTuple

import numpy as np

import harmonix as hx
from tests.benchmarks.harness.command import Table, seed_range
from tests.benchmarks.harness.suites import CASES, SUITES
from tests.benchmarks.harness.tally import Tally


class Timing(NamedTuple):
    """A run until its first trial within 0.1% of the best known, or until the cap."""

    time: float
    hit: bool
    evaluations: int
    busy: float
    gap: float


def simulate(ask, tell, case, workers, seed, cap):
    """Run workers that each ask for a design when free. ``ask`` returns None if it has none."""
    durations, tally = np.random.default_rng([seed, 1]), Tally(case.exact, case.best, cap)
    now, worked, running, started = 0.0, 0.0, [], 0
    while not tally.finished:
        while len(running) < workers and (job := ask()) is not None:
            heapq.heappush(running, (now + durations.lognormal(0, 1), started := started + 1, job))
        if not running:
            break
        worked += len(running) * (running[0][0] - now)
        now, _, (handle, design) = heapq.heappop(running)
        tell(handle, design, tally(design, repeats_are_free=False))
    return Timing(now, tally.hit_at is not None, tally.count, worked / (workers * now), tally.gap)


def harmonix(case, workers, seed, cap, **options):
    optimizer = hx.Optimizer(case.space, max_evals=10 * cap, seed=seed, **options)
    queue, out = [], set()

    def ask():
        if options.get("asynchronous"):
            queue.extend(optimizer.ask(1))
        elif not (queue or out):
            queue.extend(optimizer.ask())
        if not queue:
            return None
        out.add(id(design := queue.pop(0)))
        return id(design), design

    def tell(handle, design, _):
        out.remove(handle)
        optimizer.tell(design, case.objective(design))

    return simulate(ask, tell, case, workers, seed, cap)


def tpe(case, workers, seed, cap):
    """Optuna's TPE with a constant liar, given each constraint by itself."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        sampler = optuna.samplers.TPESampler(
            seed=seed, constant_liar=True, constraints_func=lambda trial: trial.user_attrs["g"]
        )
    study = optuna.create_study(sampler=sampler)

    def ask():
        trial = study.ask()
        point = [
            trial.suggest_float(name, *axis)
            if isinstance(axis, tuple)
            else trial.suggest_int(name, 0, len(axis) - 1)
            for name, axis in case.flat.axes.items()
        ]
        return trial, case.flat.decode(point)

    def tell(trial, _, outcome):
        trial.set_user_attr("g", outcome[1].tolist())
        study.tell(trial, float(outcome[0]))

    return simulate(ask, tell, case, workers, seed, cap)


def time_to_hit(runs):
    """Return all the time spent, divided by the hits. Without a hit it is a lower bound."""
    return sum(run.time for run in runs) / max(sum(run.hit for run in runs), 1)


def shown(runs):
    return f"{'' if any(run.hit for run in runs) else '>'}{time_to_hit(runs):,.1f}"


def report_times(args):
    sizes = [None, args.workers, 2 * args.workers]
    headings = [f"batch_size={size}" for size in sizes]
    table = Table(args.problems, *headings, "Asynchronous", "Over the best", "Evaluations")
    ratios, over_default = [], []
    busy = {heading: [] for heading in [*headings, "asynchronous"]}
    for name in args.problems:
        settings = [*({"batch_size": size} for size in sizes), {"asynchronous": True}]
        *waiting, free = all_runs = [
            [harmonix(CASES[name](), args.workers, seed, args.cap, **each) for seed in args.seeds]
            for each in settings
        ]
        best = min(waiting, key=time_to_hit)
        ratios.append(time_to_hit(free) / time_to_hit(best))
        over_default.append(time_to_hit(free) / time_to_hit(waiting[0]))
        counts = [sum(run.evaluations for run in runs) for runs in (free, best)]
        table.row(name, *map(shown, all_runs), f"{ratios[-1]:.2f}", f"{counts[0] / counts[1]:.2f}")
        for shares, runs in zip(busy.values(), all_runs, strict=True):
            shares += [run.busy for run in runs]
    print(f"\nOver the best, in geometric mean: {statistics.geometric_mean(ratios):.2f}")
    print(f"Over the default: {statistics.geometric_mean(over_default):.2f}")
    print("Busy:", ", ".join(f"{key} {statistics.mean(each):.1%}" for key, each in busy.items()))


def report_tpe(args):
    table, ratios = Table(args.problems, "harmonix", "TPE", "TPE's hits", "Its gap", "Ratio"), []
    for name in args.problems:
        case = CASES[name]()
        ours = [harmonix(case, args.workers, s, args.cap, asynchronous=True) for s in args.seeds]
        theirs = [tpe(case, args.workers, seed, args.tpe_cap) for seed in args.seeds]
        ratios.append(time_to_hit(ours) / time_to_hit(theirs))
        hits = f"{sum(run.hit for run in theirs)}/{len(theirs)}"
        gap = statistics.median(run.gap for run in theirs)
        table.row(name, shown(ours), shown(theirs), hits, f"{gap:.1%}", f"{ratios[-1]:.3f}")
    print(f"\nOver TPE, in geometric mean: {statistics.geometric_mean(ratios):.3f}")


PARTS = {"times": report_times, "tpe": report_tpe}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=["times"])
    add("--problems", nargs="+", choices=CASES, default=list(SUITES["published"]), metavar="NAME")
    add("--seeds", type=seed_range, default="0-9", help="FIRST-LAST, or one seed (default 0-9)")
    add("--workers", type=int, default=8)
    add("--cap", type=int, default=5000, help="evaluations before a run is a miss")
    add("--tpe-cap", type=int, default=400, help="the same for TPE, which is slow to propose")
    args = parser.parse_args()
    for name in args.parts:
        PARTS[name](args)


if __name__ == "__main__":
    main()
