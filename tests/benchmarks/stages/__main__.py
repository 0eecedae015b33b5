"""Objectives in two stages: frames beside the engineer's resizing loop, trusses, and bad checks."""

import argparse
import importlib.util
import time
from functools import cache
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

import harmonix as hx
from harmonix.problems.frames import FRAMES
from tests.benchmarks.harness import command
from tests.benchmarks.harness.case import plain
from tests.benchmarks.harness.suites import CLASSICS, TRUSSES
from tests.benchmarks.stages import checks, variety

MISS = 3000


@cache
def yardstick(path):
    spec = importlib.util.spec_from_file_location("frames", path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


@cache
def resized(path, name):
    """Return the loop's least feasible weight, its analyses to that, and its seconds for each."""
    frames, began = yardstick(path), time.process_time()
    runs = list(frames.resize(frames.FRAMES[name]()))
    weights = [weight if excesses.max() <= 0 else np.inf for weight, excesses in runs]
    return min(weights), np.argmin(weights) + 1, (time.process_time() - began) / len(runs)


def run(objective, space, judge, **options):
    """Return the least feasible cost after each evaluation, and the seconds for each."""
    began = time.process_time()
    result = hx.minimize(objective, space, **options)
    seconds = (time.process_time() - began) / result.n_evals
    if result.feasible:
        cost, excesses = judge(result.design)
        assert np.isclose(cost, result.objective) and excesses.max() <= 1e-9, "A wrong Feasible"
    costs = [trial.objective if trial.feasible else np.inf for trial in result.trials]
    return np.minimum.accumulate(costs), seconds


def evaluations_to(target, objective, space, judge, cap, seed):
    costs, seconds = run(objective, space, judge, max_evals=cap, target=target, seed=seed)
    return (len(costs) if costs[-1] <= target else np.inf), seconds


def frames(args, names):
    table = command.Table(
        names, "resize", "analyses", "After 10", "worst", "After 30", "worst", "Lighter", "Lightest"
    )
    for name in names:
        problem, (weight, count, _) = hx.problems.get(name), resized(args.yardstick, name)
        given = problem.objective, problem.space, plain(problem.objective)
        runs = np.array([run(*given, max_evals=30, seed=seed)[0] for seed in args.seeds])
        gaps = [f"{f(runs[:, at] / weight - 1):+.2%}" for at in (9, 29) for f in (median, max)]
        lighter = f"{(runs[:, 29] < weight).sum()} of {len(runs)}"
        table.row(name, f"{weight:,.0f}", count, *gaps, lighter, f"{runs.min():,.0f}")


def learnt(args, names, within, each, form):
    table = command.Table(names, "Groups", "Analyses", "For each", "worst", "Own ms")
    for name in names:
        problem, groups = hx.problems.get(f"{name}-plain-drift"), len(FRAMES[name]().choices)
        target = (1 + within) * resized(args.yardstick, name)[0]
        given = form(problem.objective), problem.space, plain(problem.objective), each * groups
        counts, seconds = zip(*(evaluations_to(target, *given, s) for s in args.seeds), strict=True)
        shares = (f"{f(counts) / groups:.1f}" for f in (median, max))
        table.row(name, groups, median(counts), *shares, f"{1000 * median(seconds):.0f}")


def blind(args, names):
    learnt(args, names, 0.01, 10, lambda objective: objective)


def black_box(args, names):
    learnt(args, names, 0.02, 40, lambda objective: lambda design: objective(design))


def own_time(args, names):
    """Both use the yardstick's own analysis and check."""
    table = command.Table(names, "Groups", "resize, s", "harmonix, s", "Ratio", "ms a group")
    for name in names:
        frame, theirs = yardstick(args.yardstick).FRAMES[name](), resized(args.yardstick, name)[2]
        space = hx.DesignSpace({f"g{n}": hx.Catalogue(r) for n, r in enumerate(frame.choices)})
        objective = hx.Staged(
            lambda d, frame=frame: frame.analyse(list(d.values())),
            lambda d, response, frame=frame: frame.check(list(d.values()), response),
        )
        ours = median(run(objective, space, objective, max_evals=30, seed=s)[1] for s in args.seeds)
        groups = len(frame.choices)
        figures = (f"{each:.2f}" for each in (theirs, ours, ours / theirs, 1000 * ours / groups))
        table.row(name, groups, *figures)


def counts_for(problem, objective, seeds):
    target = problem.best_known + 1e-3 * abs(problem.best_known)
    given = objective, problem.space, plain(problem.objective), MISS
    return [min(evaluations_to(target, *given, seed)[0], MISS) for seed in seeds]


def trusses(args, names):
    table, medians = command.Table(names, "Plain", "Two stages", "worst"), []
    for name in names:
        problems = hx.problems.get(name), hx.problems.get(f"{name}-staged")
        whole, split = (counts_for(each, each.objective, args.seeds) for each in problems)
        medians.append((median(whole), median(split)))
        table.row(name, *medians[-1], max(split))
    table.row("Geometric mean", *(f"{geometric_mean(each):.1f}" for each in np.transpose(medians)))


def bad_checks(args, names):
    estimates = checks.useless, checks.mirrored, checks.random_slopes
    table, rows = command.Table(names, "Plain", *(each.__name__ for each in estimates)), []
    for name in names:
        problem = hx.problems.get(name)
        evaluate = plain(problem.objective, relative=name in TRUSSES)
        forms = [evaluate, *(checks.staged(evaluate, each) for each in estimates)]
        rows.append([median(counts_for(problem, form, args.seeds)) for form in forms])
        table.row(name, *rows[-1])
    table.row("Geometric mean", *(f"{geometric_mean(each):.1f}" for each in np.transpose(rows)))


def few_shapes(args, names, most=6):
    table = command.Table(names, "Reference", "After 10", "After 30", "worst")
    for name in names:
        problem, reference = hx.problems.get(name), variety.resized(frame := FRAMES[name](), most)

        def shapes(design, groups=tuple(frame.choices)):
            return hx.at_most(len({design[group].name for group in groups}), most)

        problem.space.require("few shapes", shapes)
        given = problem.objective, problem.space, plain(problem.objective)
        runs = np.array([run(*given, max_evals=30, seed=s)[0] for s in args.seeds]) / reference - 1
        gaps = median(runs[:, 9]), median(runs[:, 29]), max(runs[:, 29])
        table.row(name, f"{reference:,.0f}", *(f"{gap:+.2%}" for gap in gaps))


PARTS = {
    "frames": (frames, list(FRAMES)),
    "blind": (blind, list(FRAMES)),
    "black-box": (black_box, list(FRAMES)),
    "time": (own_time, list(FRAMES)),
    "trusses": (trusses, TRUSSES),
    "bad-checks": (bad_checks, CLASSICS + TRUSSES),
    "few-shapes": (few_shapes, ["frame15"]),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("yardstick", type=Path, help="the file that defines the frames and their loop, resize")
    add("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    add("--problems", nargs="+")
    add("--seeds", type=command.seed_range, default="0-9", help="FIRST-LAST (default 0-9)")
    args = parser.parse_args()
    for measure, names in map(PARTS.get, args.parts):
        if chosen := [name for name in names if not args.problems or name in args.problems]:
            measure(args, chosen)


if __name__ == "__main__":
    main()
