"""Hold explanations against solving again, and sweeps against separate runs."""

import argparse
from dataclasses import replace
from statistics import median

import numpy as np

import harmonix as hx
from harmonix.ranking.measurement import measure
from tests.analysis.resolving import Resolver
from tests.benchmarks.harness import command
from tests.benchmarks.harness.suites import CLASSICS

CONTINUOUS = [*CLASSICS, "truss10-continuous"]
DISCRETE = ["truss10", "truss25", "truss72", "truss72-staged", "frame10", "frame15", "frame24"]
# The budget of each value, and the limits that the value eases or tightens.
SWEEPS = {
    "welded-beam": (300, ["shear", "bending"]),
    "pressure-vessel": (300, ["volume"]),
    "truss10-continuous": (500, ["displacement"]),
    "truss10": (500, ["displacement"]),
    "truss25": (500, ["displacement"]),
    "truss72": (1000, ["displacement"]),
    "frame10": (60, ["drift"]),
}
FACTORS = np.linspace(0.8, 1.25, 10).round(2)


def prices(name, seeds):
    """Return the binding limits and bounds, and how many were priced how well, in two ways."""
    problem, truths, counts, errors, evaluations = (
        hx.problems.get(name),
        {},
        [0, 0, 0],
        [[], []],
        [],
    )
    for seed in seeds:
        result = hx.minimize(problem.objective, problem.space, max_evals=1000, seed=seed)
        key = f"{result.objective:.5g}"
        if key not in truths:
            truths[key] = (resolver := Resolver(problem, result.design)), resolver.prices()
        resolver, truth = truths[key]
        counts[0] += np.count_nonzero(truth)
        for way, objective in enumerate((None, problem.objective)):
            why = hx.explain(result, objective)
            given = resolver.given(why)
            assert not np.nan_to_num(given[truth == 0]).any(), "A slack limit has a price"
            priced = (truth != 0) & ~np.isnan(given)
            counts[way + 1] += priced.sum()
            errors[way] += np.abs(given[priced] / truth[priced] - 1).tolist()
        evaluations.append(why.n_evals)
    worst = [f"{max(each):.2%}" if each else "" for each in errors]
    return counts[0], counts[1], worst[0], counts[2], worst[1], f"{np.mean(evaluations):.1f}"


def cheaper(name, seeds):
    """Return the options, the evaluations spent, the estimates, and how many of them held."""
    problem, options, spent, estimated, held = hx.problems.get(name), 0, 0, 0, 0
    budget = 60 if isinstance(problem.objective, hx.Staged) else 1000
    for seed in seeds:
        result = hx.minimize(problem.objective, problem.space, max_evals=budget, seed=seed)
        why = hx.explain(result, problem.objective, max_evals=200)
        spent += why.n_evals
        for variable, option in why.cheaper.items():
            options += option is not None
            if option is not None and option.basis != "evaluated":
                outcome = problem.objective(result.design | {variable: option.value})
                estimated += 1
                held += bool(option.fails) and measure(outcome, False).excesses().max() > 0
    return options, spent, estimated, held


def scaled(objective, names, factor):
    def rescale(outcome):
        cost, limits = (
            outcome if type(outcome) is tuple else (outcome.objective, outcome.constraints)
        )
        return cost, limits | {n: replace(limits[n], limit=factor * limits[n].limit) for n in names}

    if isinstance(objective, hx.Staged):
        return hx.Staged(objective.analyse, lambda d, r: rescale(objective.check(d, r)))
    return lambda d: rescale(objective(d))


def sweeps(name, seeds):
    """Return the sweep's share of the evaluations, and its costs against the separate runs'."""
    problem, (budget, names) = hx.problems.get(name), SWEEPS[name]
    shares, to_reach, gaps = [], [], []

    def objective_for(factor):
        return scaled(problem.objective, names, factor)

    for seed in seeds:
        options = {"max_evals": budget, "seed": seed}
        warm = hx.sweep(objective_for, problem.space, FACTORS, **options)
        cold = [hx.minimize(objective_for(factor), problem.space, **options) for factor in FACTORS]
        assert all(result.feasible for result in warm)
        shares.append(warm.n_evals / sum(result.n_evals for result in cold))
        gaps += [
            w.objective / c.objective - 1 for w, c in zip(warm, cold, strict=True) if c.feasible
        ]
        goals = [1.001 * max(w.objective, c.objective) for w, c in zip(warm, cold, strict=True)]
        to_reach.append(sum(map(reached, warm, goals)) / sum(map(reached, cold, goals)))
    worse, better = (sum(sign * gap > 1e-3 for gap in gaps) for sign in (1, -1))
    shown = (f"{median(shares):.2f}", f"{median(to_reach):.2f}", f"{np.mean(gaps):+.2%}")
    return budget, *shown, f"{better} / {len(gaps) - better - worse} / {worse}", f"{max(gaps):+.2%}"


def reached(result, goal):
    """Return after how many evaluations a run was as good as a goal."""
    hits = (n for n, best in enumerate(result.history, 1) if best is not None and best <= goal)
    return next(hits, len(result.history))


PARTS = {
    "prices": (
        prices,
        CONTINUOUS,
        "Binding|From trials|Worst error|With objective|Worst error|Evaluations",
    ),
    "cheaper": (cheaper, DISCRETE, "Options|Evaluations|Estimated|Confirmed"),
    "sweeps": (sweeps, SWEEPS, "Budget|Spent|To reach|Mean cost|Better / same / worse|Worst"),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--problems", nargs="+")
    parser.add_argument("--seeds", type=command.seed_range, default="0-4")
    args = parser.parse_args()
    row, names, headings = PARTS[args.part]
    table = command.Table(names, *headings.split("|"))
    for name in args.problems or names:
        table.row(name, *row(name, args.seeds))


if __name__ == "__main__":
    main()
