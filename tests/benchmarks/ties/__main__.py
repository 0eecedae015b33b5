"""Count the evaluations to come within 1% of the least cost, with ties in the space and without."""

import argparse
import time

import numpy as np

import harmonix as hx
from tests.benchmarks.ties.problems import PROBLEMS


def evaluations(problem, space, objective, seed):
    """Return how many it took, or infinity if the budget did not do."""
    target = 1.01 * problem.least
    result = hx.minimize(
        objective, space, max_evals=problem.budget, target=target, seed=seed, progress=False
    )
    assert not result.feasible or result.objective > problem.least * (1 - 1e-4)
    return result.n_evals if result.stop_reason == "target" else np.inf


def summary(counts, budget):
    """A run that missed counts as its budget, which flatters it."""
    low, middle, high = np.percentile(np.minimum(counts, budget), [25, 50, 75])
    return middle, f"{middle:.0f} ({low:.0f} to {high:.0f}) | {np.isfinite(counts).sum()}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=PROBLEMS)
    parser.add_argument("--seeds", type=int, default=8)
    args = parser.parse_args()
    print("| Problem | In the space | Solved | As constraints | Solved | Ratio | CPU s |")
    ratios = []
    for name in args.names:
        problem, began = PROBLEMS[name](), time.process_time()
        forms = (problem.space, problem.objective), (problem.box, problem.constrained)
        (ours, our_text), (theirs, their_text) = (
            summary(
                [evaluations(problem, *form, seed) for seed in range(100, 100 + args.seeds)],
                problem.budget,
            )
            for form in forms
        )
        ratios.append(ours / theirs)
        spent = time.process_time() - began
        print(
            f"| {name} | {our_text} | {their_text} | {ratios[-1]:.2f} | {spent:.0f} |", flush=True
        )
    print(f"Geometric mean of the ratios: {np.exp(np.log(ratios).mean()):.2f}")


if __name__ == "__main__":
    main()
