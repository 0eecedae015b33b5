"""Find the best designs of the tuning and held-out problems without any harmonix method.

The two catalogue problems are solved exactly, as integer programs. In the others, SLSQP tunes the
real variables from several starts for every combination of the discrete ones.
"""

import argparse
import warnings
from itertools import product
from math import inf, prod

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import Bounds, LinearConstraint, milp, minimize

from tests.benchmarks.harness import held_out, tuning

RECIPES = tuning.RECIPES | held_out.RECIPES
FINALISTS = 10


def choose_one_each(groups, limit):
    """Pick one (names, mass, share) from each group, at the least mass with shares in the limit."""
    names, masses, shares = zip(*(option for group in groups for option in group), strict=True)
    one_each = LinearConstraint(block_diag(*(np.ones(len(group)) for group in groups)), 1, 1)
    solved = milp(
        masses,
        integrality=1,
        bounds=Bounds(0, 1),
        constraints=[one_each, LinearConstraint(shares, ub=limit)],
        options={"mip_rel_gap": 0},
    )
    return solved.fun, [names[index] for index in np.flatnonzero(solved.x > 0.5)]


def solve_sway_frame():
    storeys = [[], [], []]
    for floor, column, beam in product(range(3), tuning.SECTIONS, tuning.SECTIONS):
        mass, sway, *stresses = tuning.storey(column, beam, 3 - floor)
        if max(stresses) <= 215 and column["depth"] <= 400 and beam["depth"] <= 480:
            storeys[floor].append(((column["name"], beam["name"]), mass, sway))
    mass, pairs = choose_one_each(storeys, 21)
    return mass, [pair[member] for member in (0, 1) for pair in pairs]


def solve_tube_truss():
    groups = []
    table = held_out.COUNTS, held_out.LENGTHS, held_out.FORCES, held_out.UNIT_FORCES
    for number, (count, length, force, unit_force) in enumerate(zip(*table, strict=True)):
        stretch = count * length * force * unit_force / 2.1e5
        groups.append(
            [
                (row["name"], count * length * row["mass"] / 1000, stretch / row["area"])
                for row in held_out.TUBES
                if abs(force) <= 235 * row["area"]
                and -force * length**2 <= 0.55 * np.pi**2 * 2.1e5 * row["inertia"]
                and (number < 4 or row["diameter"] <= 140)
            ]
        )
    return choose_one_each(groups, 34)


def tune(flat, indices, rng):
    """Run SLSQP from one random start. Return the cost, or infinity, and the design's values."""
    lower, upper = flat.bounds[:, ~flat.indexed]
    x, seen = np.empty(len(flat.axes)), {}
    x[flat.indexed] = indices

    def at(position):
        if (key := position.tobytes()) not in seen:
            x[~flat.indexed] = lower + position * (upper - lower)
            design = flat.decode(x)
            seen[key] = (*flat.evaluate(design), list(design.values()))
        return seen[key]

    start = rng.random(len(lower))
    cost, excesses, _ = at(start)
    elsewhere = at(rng.random(len(lower)))[1]
    scales = np.abs([excesses, elsewhere]).max(axis=0) + 1e-300
    margins = 1e-9 * (excesses != elsewhere)
    end = minimize(
        lambda u: at(u)[0] / abs(cost),
        start,
        method="SLSQP",
        bounds=[(0, 1)] * len(lower),
        constraints={"type": "ineq", "fun": lambda u: -at(u)[1] / scales - margins},
        options={"ftol": 1e-12, "maxiter": 80},
    ).x
    cost, excesses, values = at(end)
    return (cost if (excesses <= 0).all() else inf), values


def search(flat, starts):
    """Spread the starts over every discrete combination, then try the best few again."""
    rng = np.random.default_rng(0)
    choices = [range(len(axis)) for axis in flat.axes.values() if isinstance(axis, list)]
    each = max(1, starts // prod(map(len, choices)))

    def best_of(indices, tries):
        ends = (tune(flat, indices, rng) for _ in range(tries))
        return *min(ends, key=lambda end: end[0]), indices

    found = sorted((best_of(indices, each) for indices in product(*choices)), key=lambda f: f[0])
    found += [best_of(indices, 20) for *_, indices in found[:FINALISTS]]
    return min(found, key=lambda f: f[0])[:2]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="+", choices=RECIPES, metavar="PROBLEM")
    parser.add_argument("--starts", type=int, default=1500, help="SLSQP runs for each problem")
    args = parser.parse_args()
    exact = {"sway-frame": solve_sway_frame, "tube-truss": solve_tube_truss}
    for name in args.problems:
        with warnings.catch_warnings(action="ignore"):
            best = exact[name]() if name in exact else search(RECIPES[name].flat(), args.starts)
        print(name, *best, flush=True)


if __name__ == "__main__":
    main()
