"""Set harmonix's fronts beside NSGA-II's, by hypervolume."""

from functools import partial
from itertools import islice, product
from math import inf
from statistics import geometric_mean, median
from time import process_time

import moocore
import numpy as np

import harmonix as hx
from harmonix import problems
from tests.benchmarks.harness import command, held_out_fronts
from tests.benchmarks.harness.case import Case, identity
from tests.benchmarks.harness.peers import pymoo_problem

SHORT, LONG, FRONT_SIZE = 5000, 25_000, 100
# The reference point, once each objective is scaled to run from 0 to 1 along the front.
REFERENCE = 1.1

# The best and the worst value of each objective on the true front.
EXTENTS = {
    "zdt1": [(0, 1), (0, 1)],
    "zdt2": [(0, 1), (0, 1)],
    "zdt3": [(0, 0.8518), (-0.7734, 1)],
    "zdt4": [(0, 1), (0, 1)],
    "zdt6": [(0.2808, 1), (0, 0.9212)],
    "dtlz2": [(0, 1), (0, 1), (0, 1)],
    "osy": [(-274, -42), (4, 76)],
    "tnk": [(0.0417, 1.0384), (0.0417, 1.0384)],
    "two-bar-truss": [(0.004, 0.05139), (8433, 1e5)],
    "welded-beam-front": [(2.381, 36.42), (0.000439, 0.01576)],
}
SUITES = {"published": list(EXTENTS), "held-out": list(held_out_fronts.RECIPES)}


def build(name):
    if name in EXTENTS:
        return Case.of(problems.get(name), relative=True)
    return held_out_fronts.RECIPES[name].case()


def hypervolume(name, points):
    best, worst = np.array((EXTENTS | held_out_fronts.EXTENTS)[name]).T
    if not len(points):
        return 0.0
    scaled = (np.array(points) - best) / (worst - best)
    return float(moocore.hypervolume(scaled, ref=np.full(len(best), REFERENCE)))


def nsga2_fronts(case, seed):
    """Return NSGA-II's feasible front after the short and the long count of distinct designs."""
    from pymoo.algorithms.moo.nsga2 import NSGA2

    seen = set()

    def evaluate(x):
        design = case.flat.decode(x)
        seen.add(identity(design))
        return case.flat.evaluate(design)

    objectives = len(case.flat.evaluate(case.flat.decode(case.flat.bounds.mean(axis=0)))[0])
    search = NSGA2(pop_size=FRONT_SIZE)
    search.setup(
        pymoo_problem(case.flat, evaluate, objectives), termination=("n_gen", 10**6), seed=seed
    )
    fronts = []
    for budget in SHORT, LONG:
        while len(seen) < budget:
            search.next()
        fronts.append([member.F for member in search.opt if member.feas])
    return fronts


def run_nsga2(name, seed):
    return [round(hypervolume(name, front), 6) for front in nsga2_fronts(build(name), seed)]


def checked_hypervolume(name, case, front):
    """Evaluate a reported front again with the plain objective."""
    outcomes = [case.exact(trial.design) for trial in front]
    assert len(front) <= FRONT_SIZE, f"The front of {name} has {len(front)} designs"
    assert all((excesses <= 0).all() for _, excesses in outcomes), f"{name}: infeasible design"
    return hypervolume(name, [objectives for objectives, _ in outcomes])


def search(case, method, seed, budget, callback=None):
    options = {"archive_size": FRONT_SIZE, "callback": callback, "progress": False}
    return hx.pareto(
        case.objective, case.space, max_evals=budget, method=method, seed=seed, **options
    )


def evaluations_to_reach(name, case, method, seed, cap):
    """Look at the front after every 2% more evaluations, and stop once it is large enough."""
    goal, due, reached = nsga2_medians(name)[1], 50, inf

    def look(progress):
        nonlocal due, reached
        if progress.n_evals < due:
            return False
        due = min(cap, progress.n_evals * 1.02)
        front = progress.front
        claimed = hypervolume(name, [tuple(trial.objectives) for trial in front])
        if claimed >= goal and checked_hypervolume(name, case, front) >= goal:
            reached = progress.n_evals
        return reached < inf

    search(case, method, seed, cap, look)
    return reached


def run_harmonix(method, cap, only, task):
    """Each measure has its own run, since a method may plan by its budget."""
    name, seed = task
    case, began = build(name), process_time()
    volume = reached = None
    if only != "reach":
        volume = checked_hypervolume(name, case, search(case, method, seed, SHORT).front)
    if only != "hypervolume":
        reached = evaluations_to_reach(name, case, method, seed, cap)
    return volume, reached, process_time() - began


def nsga2_medians(name):
    return np.median(command.load("nsga2")[name]["hypervolumes"], axis=0)


def report(names, results, args):
    headings = ["HV 5,000", "NSGA-II", "Ahead", "NSGA-II 25,000", "Reached", "Evaluations", "Ratio"]
    table = command.Table(names, *headings, "CPU s")
    ratios, ahead, misses = [], [], False
    for name, runs in zip(names, results, strict=True):
        volumes, counts, seconds = zip(*runs, strict=True)
        short, long = nsga2_medians(name)
        cells = ["-", f"{short:.4f}", "-", f"{long:.4f}", "-", "-", "-"]
        if args.only != "reach":
            ahead.append(median(volumes) >= short)
            cells[0], cells[2] = f"{median(volumes):.4f}", "yes" if ahead[-1] else "no"
        if args.only != "hypervolume":
            missed, needed = median(counts) == inf, min(median(counts), args.cap)
            misses |= missed
            ratios.append(LONG / needed)
            reached = f"{sum(count < inf for count in counts)}/{len(counts)}"
            cells[4:] = reached, f"{'>' * missed}{needed:,.0f}", f"{'<' * missed}{ratios[-1]:.2f}"
        table.row(name, *cells, f"{sum(seconds):.1f}")
        if args.runs:
            print("   ", *(f"{volume or 0:.4f}/{count}" for volume, count, _ in runs))
    mean = f"{'<' * misses}{geometric_mean(ratios):.2f}" if ratios else "-"
    table.row("Geometric mean", "", "", f"{sum(ahead)}/{len(ahead)}", "", "", "", mean)


def main():
    parser = command.make_parser(__doc__, SUITES, LONG)
    parser.add_argument("--only", choices=["hypervolume", "reach"], help="take one measure only")
    args = parser.parse_args()
    run = partial(run_harmonix, command.make_method(parser, args), args.cap, args.only)
    with command.mapper(args.jobs) as run_all:
        for names in command.chosen(parser, args, SUITES).values():
            if not args.rerun_peers:
                runs = run_all(run, product(names, args.seeds))
                report(names, (list(islice(runs, len(args.seeds))) for _ in names), args)
                continue
            for name in names:
                volumes = list(run_all(partial(run_nsga2, name), range(10)))
                command.store("nsga2", name, command.version("pymoo"), hypervolumes=volumes)
                print(name, *nsga2_medians(name), flush=True)


if __name__ == "__main__":
    main()
