"""Set harmonix's front of cost against resilience on Hanoi beside NSGA-II's."""

import argparse
import json
from functools import partial
from pathlib import Path
from statistics import median

import moocore
import numpy as np

import harmonix as hx
from tests.benchmarks.harness import command, networks

BUDGET, FRONT_SIZE = 20_000, 100
BEST_COST = networks.PUBLISHED["hanoi"].best_known
# The best and the worst of each objective: those of the best-known and the all-largest design.
BEST, WORST = np.array([BEST_COST, 0.3538]), np.array([10_969_798, 0.1756])
REFERENCE = 1.1


def figures(sizing, designs):
    """Evaluate a front again, and return its hypervolume and its least cost."""
    assert len(designs) <= FRONT_SIZE, f"The front has {len(designs)} designs"
    assert all(sizing.check(design).feasible for design in designs), "A design is not feasible"
    points = np.array([[*sizing.cost_and_resilience(d).objective.values()] for d in designs])
    volume = moocore.hypervolume((points - BEST) / (WORST - BEST), ref=[REFERENCE] * 2)
    return round(float(volume), 6), round(float(points[:, 0].min()), 2)


def run_harmonix(folder, method, seed):
    sizing = networks.load(folder, "hanoi")
    result = hx.pareto(
        sizing.cost_and_resilience,
        sizing.space,
        maximize=["resilience"],
        max_evals=BUDGET,
        archive_size=FRONT_SIZE,
        start=[sizing.largest],
        method=method,
        seed=seed,
        progress=False,
    )
    return figures(sizing, [trial.design for trial in result.front])


def run_nsga2(folder, seed):
    """Use pymoo's documented operators for integers, and the start that harmonix has."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.operators.repair.rounding import RoundingRepair

    sizing, seen = networks.load(folder, "hanoi"), set()
    names, rows = list(sizing.largest), sizing._sized.catalogues["1"].rows

    def design_of(x):
        return {name: rows[round(index)] for name, index in zip(names, x.tolist(), strict=True)}

    class Hanoi(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            seen.add(np.rint(x).astype(int).tobytes())
            outcome = sizing.cost_and_resilience(design_of(x))
            pressure = outcome.constraints["min_pressure"]
            out["F"] = [outcome.objective["cost"], -outcome.objective["resilience"]]
            out["G"] = 1 - pressure.value / pressure.limit

    junctions = len(sizing.check(sizing.largest).margins["min_pressure"])
    first = np.random.default_rng(seed).integers(len(rows), size=(FRONT_SIZE, len(names)))
    first[0] = len(rows) - 1
    whole = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
    search = NSGA2(FRONT_SIZE, sampling=first, crossover=SBX(**whole), mutation=PM(**whole))
    problem = Hanoi(n_var=len(names), n_obj=2, n_ieq_constr=junctions, xl=0, xu=len(rows) - 1)
    search.setup(problem, termination=("n_gen", 10**6), seed=seed)
    while len(seen) < BUDGET:
        search.next()
    return figures(sizing, [design_of(member.X) for member in search.opt if member.feas])


def add_row(table, name, runs):
    volumes, costs = zip(*runs, strict=True)
    spread = f"{min(volumes):.4f} to {max(volumes):.4f}"
    cheap_end = f"{median(costs):,.0f}", f"{median(costs) / BEST_COST - 1:.2%}"
    table.row(name, len(runs), f"{median(volumes):.4f}", spread, *cheap_end)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("path", type=Path, help="a folder with hanoi/network.inp and hanoi/prices.csv")
    add("--seeds", type=command.seed_range, default="0-9", help="FIRST-LAST (default 0-9)")
    add("--jobs", type=int, default=1, help="processes")
    add("--method", default="auto")
    add("--options", type=json.loads, default={}, help="the options of auto or hs, as JSON")
    add("--runs", action="store_true", help="list each seed's result")
    add("--rerun-peers", action="store_true", help="renew NSGA-II's stored results, and stop")
    args = parser.parse_args()
    run = partial(run_harmonix, args.path, command.make_method(parser, args))
    headings = "Seeds", "Hypervolume", "Least to greatest", "Cheap end", "Above best known"
    table = command.Table(["harmonix"], *headings, first="Optimizer")
    with command.mapper(args.jobs) as run_all:
        if args.rerun_peers:
            runs = list(run_all(partial(run_nsga2, args.path), range(10)))
            command.store("nsga2_water", "hanoi", command.version("pymoo"), runs=runs)
        else:
            runs = list(run_all(run, args.seeds))
            add_row(table, "harmonix", runs)
    add_row(table, "NSGA-II", command.load("nsga2_water")["hanoi"]["runs"])
    if args.runs:
        print(*(f"{volume:.4f}/{cost:,.0f}" for volume, cost in runs))


if __name__ == "__main__":
    main()
